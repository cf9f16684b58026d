//! The discrepancy and gap-closing energies of a union of cuboids.
//!
//! Li et al. 2021, §4.2, Eqs. 6 and 7: see `problem::Cuboids`.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::blocks::{BATCH, BLOCK, Block, Share};
use super::instructions::dispatch;
use super::lanes::{Lanes, Vector};
use crate::Vec3;
use crate::problem::Cuboids;

pub fn blocks(term: &Cuboids, row_count: usize) -> Vec<Box<dyn Block>> {
    let block = |first: usize| {
        let rows = (0..row_count as u32).collect();
        Box::new(Anchors {
            term: term.clone(),
            range: first..term.anchors.len().min(first + BLOCK),
            cuboids: Vec::new(),
            share: Share { rows, sums: vec![[0.0; 4]; row_count], ..Share::default() },
        }) as Box<dyn Block>
    };
    (0..term.anchors.len()).step_by(BLOCK).map(block).collect()
}

struct Anchors {
    term: Cuboids,
    range: Range<usize>,
    /// Centres and half-extents.
    cuboids: Vec<[Vec3; 2]>,
    share: Share,
}

impl Block for Anchors {
    fn evaluate(&mut self, rows: &[[f32; 3]]) {
        let pairs = rows.as_chunks::<2>().0.iter();
        self.cuboids =
            pairs.map(|&[centre, size]| [centre.into(), size.map(libm::expf).into()]).collect();
        self.share.sums.fill([0.0; 4]);
        self.share.value = 0.0;
        dispatch(self);
    }

    fn share(&self) -> &Share {
        &self.share
    }
}

impl WithSimd for &mut Anchors {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let zero = Lanes::zero(simd);
        for batch in self.term.anchors[self.range.clone()].chunks(BATCH) {
            let mut points = [[0.0; BATCH]; 3];
            for (lane, (point, _)) in batch.iter().enumerate() {
                [points[0][lane], points[1][lane], points[2][lane]] = (*point).into();
            }
            let (mut distances, mut nearest) = ([0.0; BATCH], [0.0; BATCH]);
            for part in 0..BATCH / S::F32_LANES {
                let (mut least, mut best) = (zero.splat(f32::MAX), zero);
                for (index, [centre, half]) in self.cuboids.iter().enumerate() {
                    let (mut outside, mut deepest) = (Vector::zero(simd), zero.splat(f32::MIN));
                    for axis in 0..3 {
                        let beyond = (Lanes::load(simd, &points[axis], part) - centre[axis]).abs()
                            - half[axis];
                        outside.0[axis] = beyond.max(zero);
                        deepest = deepest.max(beyond);
                    }
                    let distance = outside.norm_squared().sqrt() + deepest.min(zero);
                    best = (distance - least).if_negative(zero.splat(index as f32), best);
                    least = least.min(distance);
                }
                least.store(&mut distances, part);
                best.store(&mut nearest, part);
            }
            for (lane, &(point, wanted)) in batch.iter().enumerate() {
                let (weight, error) = if wanted > 0.0 {
                    (self.term.discrepancy, distances[lane] - wanted)
                } else if distances[lane] > 0.0 {
                    (self.term.gap_closing, distances[lane])
                } else {
                    continue;
                };
                self.share.value += f64::from(weight * error * error);
                let index = nearest[lane] as usize;
                let [centre, half] = self.cuboids[index];
                let offset = point - centre;
                let beyond = offset.abs() - half;
                let outward = (beyond.sup(&Vec3::zeros()).try_normalize(0.0))
                    .unwrap_or_else(|| Vec3::ith(beyond.imax(), 1.0));
                for axis in 0..3 {
                    let force = 2.0 * weight * error * outward[axis];
                    self.share.sums[2 * index][axis] -= force * offset[axis].signum();
                    self.share.sums[2 * index + 1][axis] -= force * half[axis];
                }
                self.share.sums[2 * index][3] += weight;
                self.share.sums[2 * index + 1][3] += weight * outward.dot(&half).powi(2);
            }
        }
    }
}
