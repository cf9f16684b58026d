//! The regularized distortion energy of a Jacobian, and of a tet.
//!
//! Li et al. 2021, §4.1, Eqs. 1 and 2: see `problem::Distortion`.

use pulp::Simd;

use super::blocks::{Body, Output};
use super::lanes::{Lanes, Vector};
use crate::problem::Distortion;

/// The energy as a function of a Jacobian's squared norm and determinant.
#[derive(Clone, Copy)]
pub struct Density<S: Simd> {
    pub value: Lanes<S>,
    /// The gradient for a column is `stretch` · column + `pressure` · cofactor,
    pub stretch: Lanes<S>,
    pub pressure: Lanes<S>,
    /// and its stiffness about `stretch` + `bulk` · |cofactor|².
    pub bulk: Lanes<S>,
}

/// Each is a long chain of slow operations, so several go step by step together.
#[inline(always)]
pub fn densities<S: Simd, const N: usize>(
    weights: &Distortion,
    norms: [Lanes<S>; N],
    determinants: [Lanes<S>; N],
) -> [Density<S>; N] {
    let one = norms[0].splat(1.0);
    let epsilon_squared = one * (weights.epsilon * weights.epsilon);
    let (mut roots, mut inverses) = ([one; N], [one; N]);
    for (root, determinant) in roots.iter_mut().zip(determinants) {
        *root = determinant.mul_add(determinant, epsilon_squared).sqrt();
    }
    for (index, determinant) in determinants.into_iter().enumerate() {
        // (x + root) / 2 cancels for a negative x. There it equals ε² / 4 over the same sum with |x|.
        let half_sum = (determinant.abs() + roots[index]) * 0.5;
        inverses[index] = determinant.if_negative(half_sum * 4.0, one)
            / determinant.if_negative(epsilon_squared, half_sum);
    }
    let cube_roots = Lanes::inverse_cube_roots(inverses);
    let mut densities = [Density { value: one, stretch: one, pressure: one, bulk: one }; N];
    for (index, determinant) in determinants.into_iter().enumerate() {
        let power = inverses[index] * weights.conformal * cube_roots[index];
        let conformal = norms[index] * power;
        let inverse = inverses[index] * weights.authalic;
        let authalic = determinant.mul_add(determinant, one) * inverse;
        // The regularizer's derivative over itself.
        let rate = roots[index].recip();
        let falling = conformal.mul_add(one.splat(2.0 / 3.0), authalic);
        densities[index] = Density {
            value: conformal + authalic - (3.0 * weights.conformal + 2.0 * weights.authalic),
            stretch: power * 2.0,
            pressure: (determinant * 2.0).mul_add(inverse, -(falling * rate)),
            bulk: falling * (rate.square() * 0.5),
        };
    }
    densities
}

#[inline(always)]
pub fn cofactors<S: Simd>([u, v, w]: [Vector<S>; 3]) -> [Vector<S>; 3] {
    [v.cross(w), w.cross(u), u.cross(v)]
}

impl Body<4, 10> for Distortion {
    #[inline(always)]
    fn evaluate<S: Simd>(
        &self,
        simd: S,
        corners: &[Vector<S>; 4],
        constants: &[Lanes<S>; 10],
    ) -> Output<S, 4> {
        let zero = Vector::zero(simd);
        // Each vertex's derivative of the Jacobian's rows.
        let mut slopes = [zero; 4];
        let mut columns = [zero; 3];
        for vertex in 1..4 {
            slopes[vertex] = Vector::at(constants, 3 * (vertex - 1));
            slopes[0] = slopes[0] - slopes[vertex];
            let edge = corners[vertex] - corners[0];
            for (column, slope) in columns.iter_mut().zip(slopes[vertex].0) {
                *column = edge.mul_add(slope, *column);
            }
        }
        let cofactors = cofactors(columns);
        let norm =
            columns[0].norm_squared() + columns[1].norm_squared() + columns[2].norm_squared();
        let [density] = densities(self, [norm], [columns[0].dot(cofactors[0])]);

        let weight = constants[9];
        let mut output = Output::zero(simd);
        output.value = density.value * weight;
        for axis in 0..3 {
            let force = columns[axis]
                .mul_add(density.stretch * weight, cofactors[axis] * (density.pressure * weight));
            let stiffness =
                cofactors[axis].norm_squared().mul_add(density.bulk, density.stretch) * weight;
            for (vertex, slope) in slopes.iter().enumerate() {
                output.gradient[vertex] = force.mul_add(slope.0[axis], output.gradient[vertex]);
                output.stiffness[vertex] += slope.0[axis].square() * stiffness;
            }
        }
        output
    }
}
