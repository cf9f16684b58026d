//! Distortion, scaled Jacobian and the inversion check of a hex, in one pass.
//!
//! Li et al. 2021, §4.3.1, Eq. 8, and §4.4, Eq. 17: see `problem::HexWeights`.

use pulp::Simd;

use super::blocks::{Body, Output};
use super::distortion::{cofactors, densities};
use super::lanes::{Lanes, Vector};
use crate::constants::TINY;
use crate::constants::hex::{
    DEFICIT_ROUNDING, DEFICIT_STIFFNESS, EDGES, FRAMES, LEAST_DIVISOR, LEAST_SCALED_JACOBIAN,
    LEAST_UNTWISTED, SHORT_EDGES, TWIST_BOUND, TWISTS,
};
use crate::problem::{Distortion, HexWeights};

/// A hex's warp is the sum, over its edges, of the squared difference from their axis's mean edge, relative to
/// that. The Jacobian of three edges then differs from the centre's by at most (1 + √warp / 2)³ − 1, so it
/// is positive while the warp is under this times the square of the centre's scaled Jacobian.
const UNTWISTED: f32 = 0.26;

/// A loop from zero, written out. Left to itself the compiler keeps these loops, and with them the
/// tables, the bounds checks and every vector in memory.
macro_rules! unrolled {
    (3, $($rest:tt)*) => { unrolled!([0 1 2], $($rest)*) };
    (8, $($rest:tt)*) => { unrolled!([0 1 2 3 4 5 6 7], $($rest)*) };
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

/// A hex's edges, each against the length that it should have: the twelve, then the mean along each axis.
struct Shape<S: Simd> {
    edges: [Vector<S>; 15],
    squares: [Lanes<S>; 15],
    /// Of each frame.
    determinants: [Lanes<S>; 9],
}

impl<S: Simd> Shape<S> {
    #[inline(always)]
    fn of(simd: S, corners: &[Vector<S>; 8], inverse_shape: [Lanes<S>; 3]) -> Self {
        let (zero, mut edges) = (Lanes::zero(simd), [Vector::zero(simd); 15]);
        let (mut squares, mut determinants) = ([zero; 15], [zero; 9]);
        unrolled!(12, |edge| {
            let [from, to] = EDGES[edge];
            edges[edge] = (corners[to] - corners[from]) * inverse_shape[edge / 4];
            squares[edge] = edges[edge].norm_squared();
        });
        unrolled!(3, |axis| {
            let four =
                [edges[4 * axis], edges[4 * axis + 1], edges[4 * axis + 2], edges[4 * axis + 3]];
            edges[12 + axis] = (four[0] + four[1] + (four[2] + four[3])) * zero.splat(0.25);
            squares[12 + axis] = edges[12 + axis].norm_squared();
        });
        unrolled!(9, |frame| {
            let [u, v, w] = FRAMES[frame];
            determinants[frame] = edges[u].dot(edges[v].cross(edges[w]));
        });
        Self { edges, squares, determinants }
    }

    /// Negative where a frame's scaled Jacobian is under a level. It takes no root and no division.
    #[inline(always)]
    fn clearance(&self, frame: usize, level_squared: Lanes<S>) -> Lanes<S> {
        let ([u, v, w], determinant) = (FRAMES[frame], self.determinants[frame]);
        let least = self.squares[u] * self.squares[v] * (self.squares[w] * level_squared);
        determinant.mul_add(determinant.abs(), -least)
    }

    /// The edge times this is twice the middle Bézier coefficient of the Jacobian along it.
    #[inline(always)]
    fn across(&self, edge: usize) -> Vector<S> {
        let ([start, end], v, w) = (EDGES[edge], (edge / 4 + 1) % 3, (edge / 4 + 2) % 3);
        let (edges, near, far) = (&self.edges, FRAMES[start], FRAMES[end]);
        edges[near[v]].cross(edges[far[w]]) + edges[far[v]].cross(edges[near[w]])
    }

    /// Negative where a scaled Jacobian may be under a floor.
    #[inline(always)]
    fn room_above(&self, floor: f32) -> Lanes<S> {
        let level_squared = self.squares[0].splat(floor * floor);
        let mut least = self.clearance(8, level_squared);
        unrolled!(8, |frame| { least = least.min(self.clearance(frame, level_squared)) });
        least - TINY
    }

    /// Negative where the Jacobian may fall below zero along an edge.
    #[inline(always)]
    fn room_to_twist(&self) -> Lanes<S> {
        let mut warp = self.squares[0].splat(-12.0);
        unrolled!(3, |axis| {
            let four = &self.squares[4 * axis..];
            warp += (four[0] + four[1] + (four[2] + four[3])) / (self.squares[12 + axis] + TINY);
        });
        self.clearance(8, warp * UNTWISTED.recip()) - TINY
    }
}

/// The energy so far, and its derivatives against a [`Shape`].
struct Loads<S: Simd> {
    value: Lanes<S>,
    margin: Lanes<S>,
    /// For each corner, the slope against its determinant, and the curvature.
    pressures: [Lanes<S>; 8],
    bulks: [Lanes<S>; 8],
    /// An edge's gradient has the edge itself times this.
    stretches: [Lanes<S>; 12],
    stiffnesses: [Lanes<S>; 12],
    /// On each edge along an axis, from the centre's frame.
    shared_forces: [Vector<S>; 3],
}

impl<S: Simd> Loads<S> {
    #[inline(always)]
    fn of_distortion(shape: &Shape<S>, weights: &Distortion, eighth: Lanes<S>) -> Self {
        let zero = eighth.splat(0.0);
        let (mut value, mut norms) = (zero, [zero; 8]);
        unrolled!(8, |corner| {
            let [u, v, w] = FRAMES[corner];
            norms[corner] = shape.squares[u] + shape.squares[v] + shape.squares[w];
        });
        let (mut pressures, mut bulks, mut at_corners) = ([zero; 8], [zero; 8], [zero; 8]);
        let [determinants @ .., _] = shape.determinants;
        let densities = densities(weights, norms, determinants);
        unrolled!(8, |corner| {
            let density = densities[corner];
            value += density.value;
            pressures[corner] = density.pressure * eighth;
            bulks[corner] = density.bulk * eighth;
            at_corners[corner] = density.stretch * eighth;
        });
        let mut stretches = [zero; 12];
        unrolled!(12, |edge| {
            stretches[edge] = at_corners[EDGES[edge][0]] + at_corners[EDGES[edge][1]];
        });
        Self {
            value: value * eighth,
            margin: zero,
            pressures,
            bulks,
            stretches,
            stiffnesses: stretches,
            shared_forces: [Vector([zero; 3]); 3],
        }
    }

    /// Adds nothing where `room` is not negative.
    #[inline(always)]
    fn add_scaled_jacobians(&mut self, shape: &Shape<S>, weights: &HexWeights, room: Lanes<S>) {
        let zero = self.value.splat(0.0);
        let mut inverse_lengths = [zero; 15];
        unrolled!(15, |edge| {
            inverse_lengths[edge] = (shape.squares[edge] + TINY).sqrt().recip()
        });
        let (mut scales, mut scaled, mut least) = ([zero; 9], [zero; 9], zero.splat(1.0));
        unrolled!(9, |frame| {
            let [u, v, w] = FRAMES[frame];
            scales[frame] = inverse_lengths[u] * inverse_lengths[v] * inverse_lengths[w];
            scaled[frame] = shape.determinants[frame] * scales[frame];
            least = least.min(scaled[frame]);
        });
        let least = room.if_negative(least, zero.splat(1.0));
        self.margin = least - LEAST_SCALED_JACOBIAN;

        // For each frame, the slope of the energy against its scaled Jacobian, and its curvature.
        let (mut pulls, mut turnings) = ([zero; 9], [zero; 9]);
        if weights.jacobian_deficit != 0.0 {
            let mut eighth_powers = zero.splat(DEFICIT_ROUNDING.powi(8));
            unrolled!(9, |frame| {
                eighth_powers += ((-scaled[frame] + 1.0).square() + 1e-9).square().square();
            });
            let deficit = eighth_powers.sqrt().sqrt().sqrt();
            let inverse_deficit = deficit.recip();
            self.value += deficit * weights.jacobian_deficit;
            unrolled!(9, |frame| {
                // The small addend keeps the seventh power from turning subnormal.
                let ratio = (-scaled[frame] + 1.0).abs().mul_add(inverse_deficit, zero.splat(1e-4));
                pulls[frame] = ratio * (ratio * ratio.square()).square() * weights.jacobian_deficit;
                turnings[frame] = pulls[frame] * DEFICIT_STIFFNESS;
            });
        }
        let above = least - weights.floor;
        if above.is_any_negative() {
            unrolled!(9, |frame| {
                let level = above.if_negative(scaled[frame], zero.splat(weights.floor));
                let Barrier { value, pull, curvature } =
                    Barrier::of(level, weights.floor, weights.barrier);
                self.value += value;
                pulls[frame] += pull;
                turnings[frame] += curvature;
            });
        }

        unrolled!(8, |corner| { self.pressures[corner] += -(pulls[corner] * scales[corner]) });
        unrolled!(12, |edge| {
            let ([start, end], inverse_square) = (EDGES[edge], inverse_lengths[edge].square());
            let pull = pulls[start].mul_add(scaled[start], pulls[end] * scaled[end]);
            self.stretches[edge] = pull.mul_add(inverse_square, self.stretches[edge]);
            self.stiffnesses[edge] =
                (turnings[start] + turnings[end]).mul_add(inverse_square, self.stiffnesses[edge]);
        });
        let (means, pull) = ([shape.edges[12], shape.edges[13], shape.edges[14]], pulls[8] * 0.25);
        let cofactors = cofactors(means);
        unrolled!(3, |axis| {
            let stretch = pull * scaled[8] * inverse_lengths[12 + axis].square();
            self.shared_forces[axis] =
                means[axis].mul_add(stretch, cofactors[axis] * -(pull * scales[8]));
        });
    }

    /// Likewise. Returns the forces on the edges that no pressure accounts for, if there are any.
    #[inline(always)]
    fn add_twists(
        &mut self,
        shape: &Shape<S>,
        weight: f32,
        room: Lanes<S>,
    ) -> Option<[Vector<S>; 12]> {
        let (Shape { edges, determinants, .. }, zero) = (shape, self.value.splat(0.0));
        let (mut middles, mut least) = ([zero; 12], zero);
        unrolled!(12, |edge| {
            middles[edge] = room.if_negative(edges[edge].dot(shape.across(edge)).min(zero), zero);
            least = least.min(middles[edge]);
        });
        if !least.is_any_negative() {
            return None;
        }
        let mut forces = [Vector([zero; 3]); 12];
        unrolled!(12, |edge| {
            let middle = middles[edge];
            if middle.is_any_negative() {
                let ([start, end], v, w) = (EDGES[edge], (edge / 4 + 1) % 3, (edge / 4 + 2) % 3);
                let (near, far) = (FRAMES[start], FRAMES[end]);
                let ends = [determinants[start], determinants[end]];
                let slack =
                    (ends[0] * ends[1]).mul_add(zero.splat(TWIST_BOUND), middle * middle.abs());
                self.margin = middle.if_negative(self.margin.min(slack), self.margin);
                let least = zero.splat(LEAST_UNTWISTED);
                let inverses = [ends[0].max(least).recip(), ends[1].max(least).recip()];
                let scale = (ends[0].min(ends[1]) - least)
                    .if_negative(zero, (inverses[0] * inverses[1]).sqrt());
                let scale = middle.if_negative(scale, zero);
                let twist = middle * scale;
                let Barrier { value, pull, curvature } = Barrier::of(twist + 2.0, 2.0, weight);
                self.value += value;
                let slopes = [
                    (edge, shape.across(edge)),
                    (near[v], edges[far[w]].cross(edges[edge])),
                    (far[v], edges[near[w]].cross(edges[edge])),
                    (near[w], edges[edge].cross(edges[far[v]])),
                    (far[w], edges[edge].cross(edges[near[v]])),
                ];
                for (other, slope) in slopes {
                    forces[other] = slope.mul_add(-(pull * scale), forces[other]);
                    self.stiffnesses[other] += (slope * scale).norm_squared() * curvature;
                }
                for (corner, inverse) in [(start, inverses[0]), (end, inverses[1])] {
                    let slope = twist * inverse * 0.5;
                    self.pressures[corner] += pull * slope;
                    self.bulks[corner] += slope.square() * curvature;
                }
            }
        });
        Some(forces)
    }

    #[inline(always)]
    fn add_short_edges(&mut self, shape: &Shape<S>, shortest: Lanes<S>, weight: f32) {
        let (squares, zero, one) = (&shape.squares, shortest.splat(0.0), shortest.splat(1.0));
        let mut least_square = squares[0];
        unrolled!(12, |edge| { least_square = least_square.min(squares[edge]) });
        let room = least_square - shortest.square();
        if !room.is_any_negative() {
            return;
        }
        let weight = room.if_negative(zero.splat(weight), zero);
        let inverse_shortest = (shortest + TINY).recip();
        unrolled!(12, |edge| {
            let length = (squares[edge] + TINY).sqrt();
            let inverse_length = length.recip();
            // 1 / r, or one for an edge that is long enough.
            let excess = (shortest * inverse_length).max(one);
            let share = (length * inverse_shortest).min(one);
            let scale = inverse_length.square() * weight;
            self.value += (excess + share - 2.0) * weight;
            self.stretches[edge] += (share - excess) * scale;
            self.stiffnesses[edge] += (share - excess).if_negative(excess * scale * 2.0, zero);
        });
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
        let inverse_shape = [x, y, z];
        let shape = Shape::of(simd, corners, inverse_shape);
        let eighth = relative_thickness.square() * 0.125;
        let mut loads = Loads::of_distortion(&shape, &self.distortion, eighth);
        // Most hexes are nearly parallelepipeds, above the floor and without a short edge. Each part
        // is skipped if no lane needs it, and adds exactly nothing to a lane that does not.
        let room = match self.jacobian_deficit {
            0.0 => shape.room_above(self.floor.max(2.0 * LEAST_SCALED_JACOBIAN)),
            _ => eighth.splat(-1.0),
        };
        if room.is_any_negative() {
            loads.add_scaled_jacobians(&shape, self, room);
        }
        let room = shape.room_to_twist();
        let twists = match room.is_any_negative() {
            true => loads.add_twists(&shape, self.barrier * TWISTS, room),
            false => None,
        };
        let shortest = relative_thickness * self.shortest;
        loads.add_short_edges(&shape, shortest, self.barrier * SHORT_EDGES);

        // Edge by edge, so that each sum stays in a register.
        let (edges, mut output) = (&shape.edges, Output::zero(simd));
        (output.value, output.margin) = (loads.value, loads.margin);
        unrolled!(12, |edge| {
            let (axis, [from, to]) = (edge / 4, EDGES[edge]);
            let mut force = edges[edge].mul_add(loads.stretches[edge], loads.shared_forces[axis]);
            let mut stiffness = loads.stiffnesses[edge];
            unrolled!([0 1], |end| {
                let (corner, frame) = (EDGES[edge][end], FRAMES[EDGES[edge][end]]);
                let cofactor = edges[frame[(axis + 1) % 3]].cross(edges[frame[(axis + 2) % 3]]);
                force = cofactor.mul_add(loads.pressures[corner], force);
                stiffness = cofactor.norm_squared().mul_add(loads.bulks[corner], stiffness);
            });
            if let Some(twists) = &twists {
                force = force + twists[edge];
            }
            let (inverse, inverse_square) = (inverse_shape[axis], inverse_shape[axis].square());
            output.gradient[to] = force.mul_add(inverse, output.gradient[to]);
            output.gradient[from] = force.mul_add(-inverse, output.gradient[from]);
            output.stiffness[to] = stiffness.mul_add(inverse_square, output.stiffness[to]);
            output.stiffness[from] = stiffness.mul_add(inverse_square, output.stiffness[from]);
        });
        output
    }
}
