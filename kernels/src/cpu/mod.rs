//! The CPU back end: SIMD chosen at run time, on rayon's threads.

mod blocks;
mod cuboids;
mod distortion;
mod hexes;
mod lanes;
mod matching;
mod normals;
mod objective;
mod springs;

use burn::backend::Flex;
use burn::tensor::{Tensor, TensorData};
use burn_flex::{FlexDevice, FlexTensor};
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use crate::problem::Problem;
use crate::seam::{Fused, Rows};

/// Values that a thread takes at once in a pass over tensors. Fixed, since it orders the sums.
const CHUNK: usize = 8192;

/// A tensor's memory, without a copy.
struct View(FlexTensor);

impl View {
    fn of<const D: usize>(tensor: &Tensor<Flex, D>) -> Self {
        let tensor = tensor.clone().into_primitive().tensor();
        Self(if tensor.is_contiguous() { tensor } else { tensor.to_contiguous() })
    }

    fn values(&self) -> &[f32] {
        self.0.as_slice().expect("a contiguous, single-precision tensor")
    }

    fn rows(&self) -> &[[f32; 3]] {
        self.values().as_chunks().0
    }
}

fn tensor(values: Vec<f32>) -> Rows<Flex> {
    let shape = [values.len() / 3, 3];
    Tensor::from_data(TensorData::new(values, shape), &FlexDevice)
}

impl Fused for Flex {
    type Objective = objective::CpuObjective;

    fn compile(problem: Problem, row_count: usize, _: &FlexDevice) -> Self::Objective {
        objective::CpuObjective::new(problem, row_count)
    }

    fn dots(pairs: &[[&Rows<Self>; 2]]) -> Vec<f64> {
        let views: Vec<_> = pairs.iter().map(|pair| pair.map(View::of)).collect();
        let length = views.first().map_or(0, |[left, _]| left.values().len());
        let partial = |chunk: usize| {
            let range = chunk * CHUNK..length.min((chunk + 1) * CHUNK);
            let dot = |[a, b]: &[View; 2]| {
                Arch::new().dispatch(Dot(&a.values()[range.clone()], &b.values()[range.clone()]))
            };
            views.iter().map(dot).collect::<Vec<_>>()
        };
        let partials: Vec<_> = (0..length.div_ceil(CHUNK)).into_par_iter().map(partial).collect();
        (0..pairs.len()).map(|i| partials.iter().map(|chunk| f64::from(chunk[i])).sum()).collect()
    }

    fn combine(terms: &[(f32, &Rows<Self>)]) -> Rows<Self> {
        let views: Vec<_> = terms.iter().map(|&(factor, rows)| (factor, View::of(rows))).collect();
        let mut sums = vec![0.0; views[0].1.values().len()];
        sums.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, sums)| {
            Arch::new().dispatch(
                #[inline(always)]
                || {
                    for (factor, view) in &views {
                        for (sum, value) in sums.iter_mut().zip(&view.values()[chunk * CHUNK..]) {
                            *sum += factor * value;
                        }
                    }
                },
            );
        });
        tensor(sums)
    }
}

struct Dot<'a>(&'a [f32], &'a [f32]);

impl WithSimd for Dot<'_> {
    type Output = f32;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f32 {
        let ((left, left_rest), (right, right_rest)) =
            (S::as_simd_f32s(self.0), S::as_simd_f32s(self.1));
        let mut sum = simd.splat_f32s(0.0);
        for (&a, &b) in left.iter().zip(right) {
            sum = simd.add_f32s(sum, simd.mul_f32s(a, b));
        }
        simd.reduce_sum_f32s(sum)
            + left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum::<f32>()
    }
}
