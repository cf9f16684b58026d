//! Energies of triangle normals: cubeness and smoothness.
//!
//! Li et al. 2021, §4.1, Eqs. 4 and 5: see `problem::Triangle` and `problem::Hinge`.

use pulp::Simd;

use super::blocks::{Body, Output};
use super::lanes::{Lanes, Vector};
use crate::constants::{FLAT, TINY};
use crate::problem::{Hinge, Triangle};

struct Normal<S: Simd> {
    unit: Vector<S>,
    inverse_length: Lanes<S>,
    /// The edge opposite each corner.
    edges: [Vector<S>; 3],
}

impl<S: Simd> Normal<S> {
    #[inline(always)]
    fn new(a: Vector<S>, b: Vector<S>, c: Vector<S>) -> Self {
        let edges = [c - b, a - c, b - a];
        let normal = edges[1].cross(edges[2]);
        let square = normal.norm_squared();
        let noise = edges[1].norm_squared() * edges[2].norm_squared() * FLAT + TINY;
        let inverse_length = (square - noise).if_negative(square.splat(0.0), square.sqrt().recip());
        Self { unit: normal * inverse_length, inverse_length, edges }
    }

    /// Passes a gradient and a stiffness for the unit normal on to the corners.
    #[inline(always)]
    fn spread<const N: usize>(
        &self,
        gradient: Vector<S>,
        stiffness: Lanes<S>,
        corners: [usize; 3],
        output: &mut Output<S, N>,
    ) {
        let tangent = self.unit.mul_add(-self.unit.dot(gradient), gradient) * self.inverse_length;
        let stiffness = stiffness * self.inverse_length.square();
        for (corner, edge) in corners.into_iter().zip(self.edges) {
            output.gradient[corner] = output.gradient[corner] + tangent.cross(edge);
            output.stiffness[corner] += stiffness * edge.norm_squared();
        }
    }
}

#[derive(Clone, Copy)]
pub struct Cubeness;

impl Cubeness {
    pub fn describe(triangle: &Triangle) -> ([u32; 3], [f32; 1]) {
        (triangle.vertices, [triangle.weight])
    }
}

impl Body<3, 1> for Cubeness {
    #[inline(always)]
    fn evaluate<S: Simd>(
        &self,
        simd: S,
        corners: &[Vector<S>; 3],
        &[weight]: &[Lanes<S>; 1],
    ) -> Output<S, 3> {
        let normal = Normal::new(corners[0], corners[1], corners[2]);
        let [x, y, z] = normal.unit.0;
        let [xx, yy, zz] = [x * x, y * y, z * z];
        let mut output = Output::zero(simd);
        output.value = (xx * yy + yy * zz + zz * xx) * weight;
        let gradient = Vector([x * (yy + zz), y * (zz + xx), z * (xx + yy)]) * (weight * 2.0);
        normal.spread(gradient, weight * 2.0, [0, 1, 2], &mut output);
        output
    }
}

#[derive(Clone, Copy)]
pub struct Smoothness;

impl Smoothness {
    pub fn describe(hinge: &Hinge) -> ([u32; 4], [f32; 1]) {
        (hinge.vertices, [hinge.weight])
    }
}

impl Body<4, 1> for Smoothness {
    #[inline(always)]
    fn evaluate<S: Simd>(
        &self,
        simd: S,
        corners: &[Vector<S>; 4],
        &[weight]: &[Lanes<S>; 1],
    ) -> Output<S, 4> {
        let left = Normal::new(corners[0], corners[1], corners[2]);
        let right = Normal::new(corners[1], corners[0], corners[3]);
        let difference = left.unit - right.unit;
        let mut output = Output::zero(simd);
        output.value = difference.norm_squared() * weight;
        left.spread(difference * (weight * 2.0), weight * 3.0, [0, 1, 2], &mut output);
        right.spread(difference * (weight * -2.0), weight * 3.0, [1, 0, 3], &mut output);
        output
    }
}
