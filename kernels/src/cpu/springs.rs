//! Squared distances of blends of rows to points, lines and planes.
//!
//! Li et al. 2021, Eqs. 10 to 13, 15 and 16: see `problem::Spring`.

use pulp::Simd;

use super::blocks::{Block, Body, Output, blocks};
use super::lanes::{Lanes, Vector};
use crate::constants::{CONDITIONING, SHARES};
use crate::problem::{Form, Spring};

/// Springs of any width, as blocks and as each row's exact second derivative.
pub struct Springs {
    pub blocks: Vec<Box<dyn Block>>,
    /// The entries xx, yy, zz, yz, zx and xy, each for all rows. Empty until there is a spring.
    pub matrices: [Vec<f32>; 6],
    row_count: usize,
}

impl Springs {
    pub fn new(row_count: usize) -> Self {
        Self { blocks: Vec::new(), matrices: Default::default(), row_count }
    }

    /// No springs yet, but matrices that start from these springs'.
    pub fn on_top(&self) -> Self {
        Self { matrices: self.matrices.clone(), ..Self::new(self.row_count) }
    }

    pub fn add<const N: usize, const C: usize>(&mut self, springs: &[Spring<N>]) {
        let describe = |spring: &Spring<N>| (spring.vertices, spring.constants::<C>());
        let add_matrices = || {
            self.matrices.iter_mut().for_each(|entries| entries.resize(self.row_count, 0.0));
            for spring in springs {
                let (way, pull) = (spring.direction, spring.direction * spring.along);
                let diagonal = way.component_mul(&pull).add_scalar(spring.even);
                let matrix = [
                    diagonal.x,
                    diagonal.y,
                    diagonal.z,
                    way.y * pull.z,
                    way.z * pull.x,
                    way.x * pull.y,
                ];
                for (vertex, share) in spring.vertices.into_iter().zip(spring.shares) {
                    for (entries, entry) in self.matrices.iter_mut().zip(matrix) {
                        entries[vertex as usize] += entry * (2.0 * share * share);
                    }
                }
            }
        };
        let form = Form::Sum { weight: 1.0 };
        self.blocks
            .extend(rayon::join(add_matrices, || blocks(springs, describe, Residual, form)).1);
    }

    /// Divides the rows from `first` on by their stiffness plus their matrix.
    #[inline(always)]
    pub fn precondition(
        &self,
        first: usize,
        stiffness: &[f32],
        rows: &[[f32; 3]],
        preconditioned: &mut [[f32; 3]],
    ) {
        let count = preconditioned.len();
        let (stiffness, rows) = (&stiffness[first..][..count], &rows[first..][..count]);
        if self.matrices[0].is_empty() {
            for ((preconditioned, row), stiffness) in
                preconditioned.iter_mut().zip(rows).zip(stiffness)
            {
                *preconditioned = [row[0] / stiffness, row[1] / stiffness, row[2] / stiffness];
            }
            return;
        }
        let [xx, yy, zz, yz, zx, xy] = &self.matrices;
        let (xx, yy, zz) = (&xx[first..][..count], &yy[first..][..count], &zz[first..][..count]);
        let (yz, zx, xy) = (&yz[first..][..count], &zx[first..][..count], &xy[first..][..count]);
        // Cramer's rule, spelt out so that the compiler takes many rows at once.
        for i in 0..count {
            let scale = (stiffness[i] + CONDITIONING * (xx[i] + yy[i] + zz[i])).recip();
            let (a, b, c) = (xx[i] * scale + 1.0, yy[i] * scale + 1.0, zz[i] * scale + 1.0);
            let (u, v, w) = (yz[i] * scale, zx[i] * scale, xy[i] * scale);
            let (aa, bb, cc) = (b * c - u * u, c * a - v * v, a * b - w * w);
            let (uu, vv, ww) = (v * w - a * u, w * u - b * v, u * v - c * w);
            let (factor, [x, y, z]) = (scale / (a * aa + w * ww + v * vv), rows[i]);
            preconditioned[i] = [
                (aa * x + ww * y + vv * z) * factor,
                (ww * x + bb * y + uu * z) * factor,
                (vv * x + uu * y + cc * z) * factor,
            ];
        }
    }
}

#[derive(Clone, Copy)]
struct Residual;

impl<const N: usize, const C: usize> Body<N, C> for Residual {
    #[inline(always)]
    fn evaluate<S: Simd>(
        &self,
        simd: S,
        corners: &[Vector<S>; N],
        constants: &[Lanes<S>; C],
    ) -> Output<S, N> {
        let (direction, even, along) = (Vector::at(constants, 3), constants[6], constants[7]);
        // Blending offsets from the first corner keeps the digits that the coordinates would lose.
        let mut total = constants[SHARES];
        let mut residual = Vector::zero(simd);
        for corner in 1..N {
            total += constants[SHARES + corner];
            residual = (corners[corner] - corners[0]).mul_add(constants[SHARES + corner], residual);
        }
        residual = residual + (corners[0] * total - Vector::at(constants, 0));
        let force = direction.mul_add(along * direction.dot(residual), residual * even);
        let mut output = Output::zero(simd);
        let square = force.dot(residual);
        let excess = square * constants[8];
        output.value = square.mul_add(excess, square);
        let (force, stiffness) = (force * (excess * 4.0 + 2.0), even.max(along) * excess * 6.0);
        for corner in 0..N {
            output.gradient[corner] = force * constants[SHARES + corner];
            output.stiffness[corner] = stiffness * constants[SHARES + corner].square();
        }
        output
    }
}
