//! Distortion, scaled Jacobian and the inversion check of a hex, in one pass.
//!
//! Li et al. 2021, §4.3.1, Eq. 8, and §4.4, Eq. 17: see `problem::HexWeights`.

use pulp::Simd;

use super::blocks::{Body, Output};
use super::distortion::{cofactors, density};
use super::lanes::{Lanes, Vector};
use crate::constants::TINY;
use crate::constants::hex::{
    DEFICIT_ROUNDING, DEFICIT_STIFFNESS, EDGES, FRAMES, LEAST_DIVISOR, LEAST_SCALED_JACOBIAN,
    LEAST_UNTWISTED, SHORT_EDGES, TWIST_BOUND, TWISTS,
};
use crate::problem::HexWeights;

/// A hex's warp is the sum, over its edges, of the squared difference from their axis's mean edge, relative to
/// that. The Jacobian of three edges then differs from the centre's by at most (1 + √warp / 2)³ − 1, so it
/// is positive while the warp is under this times the square of the centre's scaled Jacobian.
const UNTWISTED: f32 = 0.26;

/// A loop from zero, written out. Left to itself the compiler keeps these loops, and with them the
/// tables, the bounds checks and every vector in memory.
macro_rules! unrolled {
    (3, $($rest:tt)*) => { unrolled!([0 1 2], $($rest)*) };
    (9, $($rest:tt)*) => { unrolled!([0 1 2 3 4 5 6 7 8], $($rest)*) };
    (12, $($rest:tt)*) => { unrolled!([0 1 2 3 4 5 6 7 8 9 10 11], $($rest)*) };
    (15, $($rest:tt)*) => { unrolled!([0 1 2 3 4 5 6 7 8 9 10 11 12 13 14], $($rest)*) };
    ([$($value:literal)*], |$index:ident| $body:block) => {
        $({
            let $index: usize = $value;
            $body
        })*
    };
}

/// weight · (floor − s)² / s for an s under the floor.
struct Barrier<S: Simd> {
    value: Lanes<S>,
    /// Its slope against a falling s.
    pull: Lanes<S>,
    curvature: Lanes<S>,
}

impl<S: Simd> Barrier<S> {
    #[inline(always)]
    fn of(level: Lanes<S>, floor: f32, weight: f32) -> Self {
        let zero = level.splat(0.0);
        let shortfall = (-level + floor).max(zero);
        let steepness = shortfall / level.max(zero.splat(LEAST_DIVISOR));
        let rising = (level - LEAST_DIVISOR).if_negative(zero, steepness);
        let curvature = (steepness + 1.0) * (rising + 1.0).square() * (2.0 * weight);
        Self {
            value: shortfall * steepness * weight,
            pull: steepness * (rising + 2.0) * weight,
            curvature: (-shortfall).if_negative(curvature, zero),
        }
    }
}

impl Body<8, 4> for HexWeights {
    #[inline(always)]
    fn evaluate<S: Simd>(
        &self,
        simd: S,
        corners: &[Vector<S>; 8],
        &[x, y, z, relative_thickness]: &[Lanes<S>; 4],
    ) -> Output<S, 8> {
        let (zero, inverse_shape) = (Lanes::zero(simd), [x, y, z]);
        // The twelve edges, then the mean edge along each axis.
        let mut edges = [Vector::zero(simd); 15];
        unrolled!(12, |edge| {
            let [from, to] = EDGES[edge];
            edges[edge] = (corners[to] - corners[from]) * inverse_shape[edge / 4];
            edges[12 + edge / 4] = edges[edge].mul_add(zero.splat(0.25), edges[12 + edge / 4]);
        });
        let (mut squares, mut inverse_lengths) = ([zero; 15], [zero; 15]);
        unrolled!(15, |edge| {
            squares[edge] = edges[edge].norm_squared();
            inverse_lengths[edge] = (squares[edge] + TINY).sqrt().recip();
        });

        let mut output = Output::zero(simd);
        let (mut determinants, mut scales, mut scaled) = ([zero; 9], [zero; 9], [zero; 9]);
        let mut least = zero.splat(1.0);
        unrolled!(9, |frame| {
            let [u, v, w] = FRAMES[frame];
            determinants[frame] = edges[u].dot(edges[v].cross(edges[w]));
            scales[frame] = inverse_lengths[u] * inverse_lengths[v] * inverse_lengths[w];
            scaled[frame] = determinants[frame] * scales[frame];
            least = least.min(scaled[frame]);
        });
        output.margin = least - LEAST_SCALED_JACOBIAN;

        // Most hexes are nearly parallelepipeds, above the floor and without a short edge. Each part below
        // is skipped where it would add nothing in any lane.
        let mut warp = zero;
        unrolled!(3, |axis| {
            let [a, b, c, d] = [
                squares[4 * axis],
                squares[4 * axis + 1],
                squares[4 * axis + 2],
                squares[4 * axis + 3],
            ];
            warp +=
                (a + b + (c + d)).mul_add(inverse_lengths[12 + axis].square(), zero.splat(-4.0));
        });
        // An edge's gradient is its `force` plus itself times its `stretch`.
        let mut forces = [Vector::zero(simd); 15];
        let (mut stretches, mut stiffnesses) = ([zero; 15], [zero; 15]);
        // For each frame, the slope of the twists' energy against its determinant, and its curvature.
        let (mut pressures, mut bulks) = ([zero; 9], [zero; 9]);
        if (scaled[8] * scaled[8].abs()).mul_add(zero.splat(UNTWISTED), -warp).is_any_negative() {
            unrolled!(12, |edge| {
                let [start, end] = EDGES[edge];
                let (v, w) = ((edge / 4 + 1) % 3, (edge / 4 + 2) % 3);
                let (near, far) = (FRAMES[start], FRAMES[end]);
                let across =
                    edges[near[v]].cross(edges[far[w]]) + edges[far[v]].cross(edges[near[w]]);
                let middle = edges[edge].dot(across);
                if middle.is_any_negative() {
                    let ends = [determinants[start], determinants[end]];
                    let slack =
                        (ends[0] * ends[1]).mul_add(zero.splat(TWIST_BOUND), middle * middle.abs());
                    output.margin = output.margin.min(slack);
                    let least = zero.splat(LEAST_UNTWISTED);
                    let inverses = [ends[0].max(least).recip(), ends[1].max(least).recip()];
                    let scale = (ends[0].min(ends[1]) - least)
                        .if_negative(zero, (inverses[0] * inverses[1]).sqrt());
                    let twist = middle * scale;
                    let Barrier { value, pull, curvature } =
                        Barrier::of(twist + 2.0, 2.0, self.barrier * TWISTS);
                    output.value += value;
                    let slopes = [
                        (edge, across),
                        (near[v], edges[far[w]].cross(edges[edge])),
                        (far[v], edges[near[w]].cross(edges[edge])),
                        (near[w], edges[edge].cross(edges[far[v]])),
                        (far[w], edges[edge].cross(edges[near[v]])),
                    ];
                    for (other, slope) in slopes {
                        forces[other] = slope.mul_add(-(pull * scale), forces[other]);
                        stiffnesses[other] += (slope * scale).norm_squared() * curvature;
                    }
                    for (frame, inverse) in [(start, inverses[0]), (end, inverses[1])] {
                        let slope = twist * inverse * 0.5;
                        pressures[frame] += pull * slope;
                        bulks[frame] += slope.square() * curvature;
                    }
                }
            });
        }

        // For each frame, the slope of the energy against its scaled Jacobian, and its curvature.
        let (mut pulls, mut turnings) = ([zero; 9], [zero; 9]);
        if self.jacobian_deficit != 0.0 {
            let mut eighth_powers = zero.splat(DEFICIT_ROUNDING.powi(8));
            unrolled!(9, |frame| {
                eighth_powers += ((-scaled[frame] + 1.0).square() + 1e-9).square().square();
            });
            let deficit = eighth_powers.sqrt().sqrt().sqrt();
            let inverse_deficit = deficit.recip();
            output.value += deficit * self.jacobian_deficit;
            unrolled!(9, |frame| {
                // The small addend keeps the seventh power from turning subnormal.
                let ratio = (-scaled[frame] + 1.0).abs().mul_add(inverse_deficit, zero.splat(1e-4));
                pulls[frame] = ratio * (ratio * ratio.square()).square() * self.jacobian_deficit;
                turnings[frame] = pulls[frame] * DEFICIT_STIFFNESS;
            });
        }
        if (least - self.floor).is_any_negative() {
            unrolled!(9, |frame| {
                let Barrier { value, pull, curvature } =
                    Barrier::of(scaled[frame], self.floor, self.barrier);
                output.value += value;
                pulls[frame] += pull;
                turnings[frame] += curvature;
            });
        }

        let eighth = relative_thickness.square() * 0.125;
        unrolled!(9, |frame| {
            let [u, v, w] = FRAMES[frame];
            let (scaled, pull, turning) = (scaled[frame], pulls[frame], turnings[frame]);
            let (mut stretch, mut pressure, mut bulk) =
                (zero, pressures[frame] - pull * scales[frame], bulks[frame]);
            if frame < 8 {
                let norm = squares[u] + squares[v] + squares[w];
                let density = density(&self.distortion, norm, determinants[frame]);
                output.value += density.value * eighth;
                (stretch, bulk) = (density.stretch * eighth, density.bulk.mul_add(eighth, bulk));
                pressure += density.pressure * eighth;
            }
            let cofactors = cofactors([edges[u], edges[v], edges[w]]);
            unrolled!(3, |axis| {
                let (edge, cofactor) = (FRAMES[frame][axis], cofactors[axis]);
                let inverse_square = inverse_lengths[edge].square();
                forces[edge] = cofactor.mul_add(pressure, forces[edge]);
                stretches[edge] += (pull * scaled).mul_add(inverse_square, stretch);
                stiffnesses[edge] +=
                    cofactor.norm_squared().mul_add(bulk, turning.mul_add(inverse_square, stretch));
            });
        });

        let (shortest, weight) = (relative_thickness * self.shortest, self.barrier * SHORT_EDGES);
        let mut least_square = squares[0];
        unrolled!(12, |edge| { least_square = least_square.min(squares[edge]) });
        if (least_square - shortest.square()).is_any_negative() {
            let inverse_shortest = (shortest + TINY).recip();
            unrolled!(12, |edge| {
                // 1 / r, or one for an edge that is long enough.
                let excess = (shortest * inverse_lengths[edge]).max(zero.splat(1.0));
                let share = ((squares[edge] + TINY) * inverse_lengths[edge] * inverse_shortest)
                    .min(zero.splat(1.0));
                let scale = inverse_lengths[edge].square() * weight;
                output.value += (excess + share - 2.0) * weight;
                stretches[edge] += (share - excess) * scale;
                stiffnesses[edge] += (share - excess).if_negative(excess * scale * 2.0, zero);
            });
        }
        unrolled!(15, |edge| {
            forces[edge] = edges[edge].mul_add(stretches[edge], forces[edge]);
        });
        unrolled!(12, |edge| {
            let [from, to] = EDGES[edge];
            let force = forces[12 + edge / 4].mul_add(zero.splat(0.25), forces[edge]);
            let force = force * inverse_shape[edge / 4];
            let stiffness = stiffnesses[edge] * inverse_shape[edge / 4].square();
            output.gradient[to] = output.gradient[to] + force;
            output.gradient[from] = output.gradient[from] - force;
            output.stiffness[to] += stiffness;
            output.stiffness[from] += stiffness;
        });
        output
    }
}
