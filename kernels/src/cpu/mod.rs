//! The CPU back end: SIMD chosen at run time, on rayon's threads.

mod blocks;
mod cuboids;
mod distortion;
mod hexes;
pub mod instructions;
mod lanes;
mod matching;
mod normals;
mod objective;
mod springs;

use std::ops::Range;

use burn_flex::Flex;
use burn_flex::{FlexDevice, FlexTensor};
use burn_tensor::{Tensor, TensorData};
use instructions::dispatch;
use lanes::{Aligned, Lanes, widened};
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use crate::backend::Tally;
use crate::constants::ADAM_GUARD;
use crate::problem::Problem;
use crate::seam::{self, Device, Evaluation, Location, Moments};
use crate::{Failure, Vec3};

type Rows = seam::Rows<Cpu>;

#[derive(Clone)]
pub struct Cpu;

impl Cpu {
    pub fn name(&self) -> Option<&str> {
        None
    }

    pub fn driver(&self) -> Option<String> {
        None
    }

    pub fn tally(&self) -> Tally {
        Tally::default()
    }
}

/// Values that a thread takes at once in a pass over tensors. Fixed, since it orders the sums.
const CHUNK: usize = 3072;

/// A tensor's memory, without a copy.
struct View {
    tensor: FlexTensor,
    /// In its storage. The layout is slow to work that out.
    range: Range<usize>,
}

impl View {
    fn of<const D: usize>(tensor: &Tensor<Flex, D>) -> Self {
        let tensor = tensor.clone().into_primitive().tensor();
        let (tensor, (start, end)) = match tensor.layout().contiguous_offsets() {
            Some(offsets) => (tensor, offsets),
            None => (tensor.to_contiguous(), (0, tensor.layout().num_elements())),
        };
        Self { tensor, range: start..end }
    }

    fn values(&self) -> &[f32] {
        &self.tensor.storage()[self.range.clone()]
    }

    fn rows(&self) -> &[[f32; 3]] {
        self.values().as_chunks().0
    }
}

fn tensor(values: Vec<f32>) -> Rows {
    let shape = [values.len() / 3, 3];
    Tensor::from_data(TensorData::new(values, shape), &FlexDevice)
}

/// Combines two tensors value by value.
fn each(left: &Rows, right: &Rows, combine: impl Fn(f32, f32) -> f32 + Sync) -> Rows {
    let (mut values, right) = (View::of(left).values().to_vec(), View::of(right));
    values.par_chunks_mut(CHUNK).zip(right.values().par_chunks(CHUNK)).for_each(|(left, right)| {
        left.iter_mut().zip(right).for_each(|(left, &right)| *left = combine(*left, right));
    });
    tensor(values)
}

impl Device for Cpu {
    type Tensors = Flex;
    type Objective = objective::CpuObjective;
    type Sums = Vec<f64>;

    fn guarded<T>(&self, work: impl FnOnce() -> T) -> Result<T, Failure> {
        Ok(work())
    }

    fn upload(&self, rows: &[Vec3]) -> Rows {
        tensor(Vec::from_iter(rows.iter().map(|&row| <[f32; 3]>::from(row))).into_flattened())
    }

    fn download(&self, rows: &Rows) -> Vec<Vec3> {
        View::of(rows).rows().iter().map(|&row| row.into()).collect()
    }

    fn compile(&self, problem: Problem, start: &[Vec3]) -> Self::Objective {
        objective::CpuObjective::new(problem, start.len())
    }

    fn dots(&self, vector: &Rows, others: &[&Rows]) -> Vec<f64> {
        let (vector, views) =
            (View::of(vector), Vec::from_iter(others.iter().copied().map(View::of)));
        let length = vector.values().len();
        let partial = |chunk: usize| {
            let range = chunk * CHUNK..length.min((chunk + 1) * CHUNK);
            let dot = |other: &View| {
                dispatch(Dot(&other.values()[range.clone()], &vector.values()[range.clone()]))
            };
            views.iter().map(dot).collect::<Vec<_>>()
        };
        let partials: Vec<_> = (0..length.div_ceil(CHUNK)).into_par_iter().map(partial).collect();
        (0..others.len()).map(|i| partials.iter().map(|chunk| f64::from(chunk[i])).sum()).collect()
    }

    fn dot_and_longest(&self, vector: &Rows, other: &Rows) -> Vec<f64> {
        let (vector, other) = (View::of(vector), View::of(other));
        let partial = |(values, others): (&[f32], &[f32])| {
            // The bits of magnitudes sort as the numbers do, and the compiler takes many at once.
            let longest = widened(
                #[inline(always)]
                || values.iter().fold(0, |most, value| value.abs().to_bits().max(most)),
            );
            (dispatch(Dot(values, others)), longest)
        };
        let chunks = vector.values().par_chunks(CHUNK).zip(other.values().par_chunks(CHUNK));
        let (dots, longest): (Vec<_>, Vec<_>) = chunks.map(partial).unzip();
        let longest = f32::from_bits(longest.into_iter().fold(0, u32::max));
        vec![dots.into_iter().map(f64::from).sum(), longest.into()]
    }

    fn combine(&self, terms: &[(f32, &Rows)]) -> Rows {
        let views: Vec<_> = terms.iter().map(|&(factor, rows)| (factor, View::of(rows))).collect();
        let mut sums = vec![0.0; views[0].1.values().len()];
        sums.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, sums)| {
            widened(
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

    fn combine_by(
        &self,
        dots: &Vec<f64>,
        factors: impl Fn(&[f64]) -> Vec<f64>,
        terms: &[&Rows],
    ) -> Rows {
        let factors = factors(dots).into_iter().map(|factor| factor as f32);
        self.combine(&Vec::from_iter(factors.zip(terms.iter().copied())))
    }

    fn stepped(&self, rows: &Rows, direction: &Rows, measure: &Vec<f64>, most: f32) -> Rows {
        self.combine(&[(1.0, rows), (-(most / measure[1] as f32).min(1.0), direction)])
    }

    fn stiffen(&self, now: &mut Evaluation<Self>, earlier: &Evaluation<Self>, share: f32) {
        let (own, earlier) = (View::of(&now.stiffness), View::of(&earlier.stiffness));
        let greater = |(&own, earlier): (&f32, &f32)| {
            if own > share * earlier { own } else { share * earlier }
        };
        let values = Vec::from_iter(own.values().iter().zip(earlier.values()).map(greater));
        let shape = [values.len()];
        now.stiffness = Tensor::from_data(TensorData::new(values, shape), &FlexDevice);
    }

    fn adam(
        &self,
        moments: &mut Moments<Self>,
        gradient: &Rows,
        [first, second]: [f32; 2],
        bias_correction: f32,
    ) -> Rows {
        let square = each(gradient, gradient, |slope, _| slope * slope);
        moments.mean = self.combine(&[(first, &moments.mean), (1.0 - first, gradient)]);
        moments.square = self.combine(&[(second, &moments.square), (1.0 - second, &square)]);
        each(&moments.mean, &moments.square, |mean, square| {
            mean / ((square / bias_correction).sqrt() + ADAM_GUARD)
        })
    }

    fn locate(&self, points: &[Vec3], tets: &[[u32; 4]], queries: &[Vec3]) -> Vec<Location> {
        matching::locate(points, tets, queries)
    }
}

struct Dot<'a>(&'a [f32], &'a [f32]);

impl WithSimd for Dot<'_> {
    type Output = f32;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f32 {
        /// Running sums, whatever the vectors' width. With several vectors of them, an addition need not wait
        /// for the one before.
        const SUMS: usize = 32;
        let ((left, left_rest), (right, right_rest)) =
            (self.0.as_chunks::<SUMS>(), self.1.as_chunks::<SUMS>());
        let Aligned(sums) = &mut Aligned([0.0; SUMS]);
        for (left, right) in left.iter().zip(right) {
            for part in 0..SUMS / S::F32_LANES {
                let (a, b) = (Lanes::load(simd, left, part), Lanes::load(simd, right, part));
                a.mul_add(b, Lanes::load(simd, sums, part)).store(sums, part);
            }
        }
        for half in [16, 8, 4, 2, 1] {
            for at in 0..half {
                sums[at] += sums[at + half];
            }
        }
        sums[0] + left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum::<f32>()
    }
}
