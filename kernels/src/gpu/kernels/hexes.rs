//! Distortion, scaled Jacobian and the inversion check of a hex, in one pass.
//!
//! Li et al. 2021, §4.3.1, Eq. 8, and §4.4, Eq. 17: see `problem::HexWeights`.

use cubecl::prelude::*;

use super::distortion::density;
use super::vector::*;
use crate::constants::hex::{
    DEFICIT_ROUNDING, DEFICIT_STIFFNESS, EDGES, FRAMES, LEAST_DIVISOR, LEAST_SCALED_JACOBIAN,
    LEAST_UNTWISTED, SHORT_EDGES, TWIST_BOUND, TWISTS,
};
use crate::constants::{FADED, TINY};

/// An inverted hex raises `inverted` to the evaluation's `serial` number, so it is never cleared.
/// Only the values are multiplied by `weight`.
#[cube(launch)]
pub fn hexes(
    points: &Array<f32>,
    vertices: &Array<u32>,
    constants: &Array<f32>,
    parts: &mut Array<Four>,
    values: &mut Array<f32>,
    inverted: &mut Array<Atomic<u32>>,
    offset: usize,
    serial: u32,
    weight: f32,
    conformal: f32,
    authalic: f32,
    epsilon: f32,
    deficit_weight: f32,
    floor: f32,
    barrier_weight: f32,
    shortest_edge: f32,
) {
    let hex = ABSOLUTE_POS;
    if hex >= constants.len() / 4 {
        terminate!();
    }
    let edges = edges_of(points, vertices, constants, hex);
    let mut squares = Array::<f32>::new(15usize);
    let mut inverse_lengths = Array::<f32>::new(15usize);
    // An edge's gradient is its force plus itself times its stretch.
    let mut forces = Array::<Four>::new(15usize);
    let mut stretches = Array::<f32>::new(15usize);
    let mut stiffnesses = Array::<f32>::new(15usize);
    #[unroll]
    for edge in 0..15usize {
        squares[edge] = square(edges[edge]);
        inverse_lengths[edge] = 1.0f32 / (squares[edge] + TINY).sqrt();
        forces[edge] = zero();
        stretches[edge] = 0.0f32;
        stiffnesses[edge] = 0.0f32;
    }

    let mut volumes = Array::<f32>::new(9usize);
    let mut scales = Array::<f32>::new(9usize);
    // The slope of the twists' energy against each volume, and its curvature.
    let mut pressures = Array::<f32>::new(9usize);
    let mut bulks = Array::<f32>::new(9usize);
    let mut least = 1.0f32;
    let mut eighth_powers = comptime!(DEFICIT_ROUNDING.powi(8)).runtime();
    #[unroll]
    for frame in 0..9usize {
        let u = comptime!(FRAMES[frame][0]);
        let v = comptime!(FRAMES[frame][1]);
        let w = comptime!(FRAMES[frame][2]);
        volumes[frame] = dot(edges[u], cross(edges[v], edges[w]));
        scales[frame] = inverse_lengths[u] * inverse_lengths[v] * inverse_lengths[w];
        let scaled = volumes[frame] * scales[frame];
        least = f32::min(least, scaled);
        pressures[frame] = 0.0f32;
        bulks[frame] = 0.0f32;
        eighth_powers += squared(squared(squared(1.0f32 - scaled) + 1e-9f32));
    }
    let deficit = eighth_powers.sqrt().sqrt().sqrt();
    let inverse_deficit = 1.0f32 / deficit;
    let mut value = deficit * deficit_weight;

    let mut margin = least - LEAST_SCALED_JACOBIAN;
    #[unroll]
    for edge in 0..12usize {
        let start = comptime!(EDGES[edge][0]);
        let end = comptime!(EDGES[edge][1]);
        let near_v = comptime!(FRAMES[start][(edge / 4 + 1) % 3]);
        let near_w = comptime!(FRAMES[start][(edge / 4 + 2) % 3]);
        let far_v = comptime!(FRAMES[end][(edge / 4 + 1) % 3]);
        let far_w = comptime!(FRAMES[end][(edge / 4 + 2) % 3]);
        let across = cross(edges[near_v], edges[far_w]) + cross(edges[far_v], edges[near_w]);
        let middle = dot(edges[edge], across);
        if middle < 0.0f32 {
            let product = volumes[start] * volumes[end];
            margin = margin.min(product * TWIST_BOUND - middle * middle);
            if volumes[start].min(volumes[end]) >= LEAST_UNTWISTED {
                let scale = 1.0f32 / product.sqrt();
                let twist = middle * scale;
                let wall = barrier(twist + 2.0f32, 2.0f32, barrier_weight * TWISTS);
                value += wall[0];
                push(&mut forces, &mut stiffnesses, edge, times(across, scale), wall);
                let along = times(edges[edge], scale);
                push(&mut forces, &mut stiffnesses, near_v, cross(edges[far_w], along), wall);
                push(&mut forces, &mut stiffnesses, far_v, cross(edges[near_w], along), wall);
                push(&mut forces, &mut stiffnesses, near_w, cross(along, edges[far_v]), wall);
                push(&mut forces, &mut stiffnesses, far_w, cross(along, edges[near_v]), wall);
                #[unroll]
                for side in 0..2usize {
                    let frame = comptime!(EDGES[edge][side]);
                    let slope = twist * 0.5f32 / volumes[frame];
                    pressures[frame] += wall[1] * slope;
                    bulks[frame] += wall[2] * slope * slope;
                }
            }
        }
    }
    if margin < 0.0f32 {
        inverted[0].fetch_max(serial);
    }

    let relative_thickness = constants[4 * hex + 3];
    let eighth = relative_thickness * relative_thickness * 0.125f32;
    #[unroll]
    for frame in 0..9usize {
        let scaled = volumes[frame] * scales[frame];
        let ratio = (1.0f32 - scaled).abs() * inverse_deficit + 1e-4f32;
        let deficit_pull = ratio * squared(ratio * ratio * ratio) * deficit_weight;
        let wall = barrier(scaled, floor, barrier_weight);
        value += wall[0];
        let pull = wall[1] + deficit_pull;
        let turning = deficit_pull * DEFICIT_STIFFNESS + wall[2];

        let mut stretch = 0.0f32;
        let mut pressure = pressures[frame] - pull * scales[frame];
        let mut bulk = bulks[frame];
        if comptime!(frame < 8) {
            let norm = squares[comptime!(FRAMES[frame][0])]
                + squares[comptime!(FRAMES[frame][1])]
                + squares[comptime!(FRAMES[frame][2])];
            let density = density(conformal, authalic, epsilon, norm, volumes[frame]);
            value += density.value * eighth;
            stretch = density.stretch * eighth;
            pressure += density.pressure * eighth;
            bulk += density.bulk * eighth;
        }
        #[unroll]
        for axis in 0..3usize {
            let edge = comptime!(FRAMES[frame][axis]);
            let cofactor = cross(
                edges[comptime!(FRAMES[frame][(axis + 1) % 3])],
                edges[comptime!(FRAMES[frame][(axis + 2) % 3])],
            );
            let inverse_square = squared(inverse_lengths[edge]);
            forces[edge] += times(cofactor, pressure);
            stretches[edge] += pull * scaled * inverse_square + stretch;
            stiffnesses[edge] += square(cofactor) * bulk + turning * inverse_square + stretch;
        }
    }

    let shortest = relative_thickness * shortest_edge;
    let inverse_shortest = 1.0f32 / (shortest + TINY);
    let short_weight = barrier_weight * SHORT_EDGES;
    let mut sums = Array::<Four>::new(8usize);
    #[unroll]
    for vertex in 0..8usize {
        sums[vertex] = zero();
    }
    #[unroll]
    for edge in 0..12usize {
        // 1 / r, or one for an edge that is long enough.
        let excess = (shortest * inverse_lengths[edge]).max(1.0f32);
        let share = ((squares[edge] + TINY) * inverse_lengths[edge] * inverse_shortest).min(1.0f32);
        let scale = squared(inverse_lengths[edge]) * short_weight;
        value += (excess + share - 2.0f32) * short_weight;
        let stretch = stretches[edge] + (share - excess) * scale;
        let stiffness = stiffnesses[edge] + select(share < excess, excess * scale * 2.0f32, 0.0f32);

        let mean = comptime!(12 + edge / 4);
        let force = forces[edge]
            + times(edges[edge], stretch)
            + times(forces[mean] + times(edges[mean], stretches[mean]), 0.25f32);
        let inverse_shape = constants[4 * hex + comptime!(edge / 4)];
        let part = times(force, inverse_shape);
        sums[comptime!(EDGES[edge][1])] += with_spare(part, stiffness * squared(inverse_shape));
        sums[comptime!(EDGES[edge][0])] -= with_spare(part, -stiffness * squared(inverse_shape));
    }
    values[offset + hex] = value * weight;
    #[unroll]
    for vertex in 0..8usize {
        parts[8 * hex + vertex] = sums[vertex];
    }
}

#[cube]
fn squared(value: f32) -> f32 {
    value * value
}

/// The twelve edges, then the mean edge along each axis, in units of the hex's shape.
#[cube]
fn edges_of(
    points: &Array<f32>,
    vertices: &Array<u32>,
    constants: &Array<f32>,
    hex: usize,
) -> Array<Four> {
    let mut corners = Array::<Four>::new(8usize);
    #[unroll]
    for vertex in 0..8usize {
        corners[vertex] = corner(points, vertices, 8 * hex + vertex);
    }
    let mut edges = Array::<Four>::new(15usize);
    #[unroll]
    for axis in 0..3usize {
        let mut sum = zero();
        #[unroll]
        for place in 0..4usize {
            let edge = comptime!(4 * axis + place);
            let span = corners[comptime!(EDGES[edge][1])] - corners[comptime!(EDGES[edge][0])];
            edges[edge] = times(span, constants[4 * hex + axis]);
            sum += edges[edge];
        }
        edges[comptime!(12 + axis)] = times(sum, 0.25f32);
    }
    edges
}

/// weight · (floor − level)² / level under the floor, its slope against a falling level, and its curvature.
#[cube]
fn barrier(level: f32, floor: f32, weight: f32) -> Four {
    let shortfall = (floor - level).max(0.0f32);
    let steepness = shortfall / level.max(LEAST_DIVISOR);
    let rising = select(level < LEAST_DIVISOR, 0.0f32, steepness);
    let curvature = (steepness + 1.0f32) * squared(rising + 1.0f32) * 2.0f32;
    let bent = select(shortfall > 0.0f32, curvature, 0.0f32);
    times(three(shortfall * steepness, steepness * (rising + 2.0f32), bent), weight)
}

/// Adds what a [`barrier`] does to an edge, against which its level has this slope.
#[cube]
fn push(
    forces: &mut Array<Four>,
    stiffnesses: &mut Array<f32>,
    #[comptime] edge: usize,
    slope: Four,
    wall: Four,
) {
    forces[edge] -= times(slope, wall[1]);
    stiffnesses[edge] += square(slope) * wall[2];
}

/// The worst-element form (Eq. 18): turns the hexes' energies into exponentials relative to the
/// greatest, and scales their parts by them.
#[cube(launch)]
pub fn soften(
    parts: &mut Array<Four>,
    values: &mut Array<f32>,
    offset: usize,
    peak: f32,
    softness: f32,
) {
    let hex = ABSOLUTE_POS;
    if hex >= parts.len() / 8 {
        terminate!();
    }
    let exponent = (values[offset + hex] - peak) / softness;
    let weight = select(exponent < FADED, 0.0f32, exponent.exp());
    values[offset + hex] = weight;
    #[unroll]
    for vertex in 0..8usize {
        let part = parts[8 * hex + vertex];
        parts[8 * hex + vertex] =
            times(with_spare(part, part[3] + square(part) / softness), weight);
    }
}
