//! Squared distances of blends of rows to points, lines and planes.

use nalgebra::Matrix3;
use pulp::Simd;

use super::blocks::{Block, Body, Output, blocks};
use super::lanes::{Lanes, Vector};
use crate::problem::{Form, Spring};

/// The target, the direction and the three weights come before the shares.
const SHARES: usize = 9;

/// Springs of any width, as blocks and as each row's exact second derivative.
pub struct Springs {
    pub blocks: Vec<Box<dyn Block>>,
    pub stiffness: Vec<Matrix3<f32>>,
}

impl Springs {
    pub fn new(row_count: usize) -> Self {
        Self { blocks: Vec::new(), stiffness: vec![Matrix3::zeros(); row_count] }
    }

    /// C is N + 9, which Rust cannot yet work out.
    pub fn add<const N: usize, const C: usize>(&mut self, springs: &[Spring<N>]) {
        const { assert!(C == N + SHARES) };
        let describe = |spring: &Spring<N>| {
            let mut constants = [0.0; C];
            constants[..3].copy_from_slice(spring.target.as_slice());
            constants[3..6].copy_from_slice(spring.direction.as_slice());
            constants[6..SHARES].copy_from_slice(&[spring.even, spring.along, spring.hardening]);
            constants[SHARES..].copy_from_slice(&spring.shares);
            (spring.vertices, constants)
        };
        self.blocks.extend(blocks(springs, describe, Residual, Form::Sum { weight: 1.0 }));
        for spring in springs {
            let outer = spring.direction * (spring.direction.transpose() * spring.along);
            let matrix = outer + Matrix3::from_diagonal_element(spring.even);
            for (vertex, share) in spring.vertices.into_iter().zip(spring.shares) {
                self.stiffness[vertex as usize] += matrix * (2.0 * share * share);
            }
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
