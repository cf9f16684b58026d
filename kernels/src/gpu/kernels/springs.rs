//! Squared distances of blends of rows to points, lines and planes.
//!
//! Li et al. 2021, Eqs. 10 to 13, 15 and 16: see `problem::Spring`.
//!
//! A thread takes a cell of `width` rows and a list of springs on it, since any number of samples
//! may have found one quad. `links` holds each spring's successor, and from `heads` on each cell's
//! first spring.

use cubecl::prelude::*;

use super::NONE;
use super::distortion::chain;
use super::vector::*;
use crate::constants::SHARES;

/// Writes all of a spring but its shares, at `first`.
#[cube]
pub fn store_spring(
    springs: &mut Array<f32>,
    first: usize,
    target: Four,
    direction: Four,
    even: f32,
    along: f32,
    hardening: f32,
) {
    store(springs, first, target);
    store(springs, first + 3, direction);
    store(springs, first + 6, three(even, along, hardening));
}

#[cube(launch)]
pub fn spring_forces(
    points: &Array<f32>,
    vertices: &Array<u32>,
    springs: &Array<f32>,
    links: &Array<u32>,
    parts: &mut Array<Four>,
    values: &mut Array<f32>,
    offset: usize,
    heads: usize,
    #[comptime] width: usize,
) {
    let cell = ABSOLUTE_POS;
    if cell >= parts.len() / width {
        terminate!();
    }
    // Blending offsets from the first corner keeps the digits that the coordinates would lose.
    let origin = corner(points, vertices, width * cell);
    let mut offsets = Array::<Four>::new(width);
    let mut sums = Array::<Four>::new(width);
    #[unroll]
    for vertex in 0..width {
        offsets[vertex] = corner(points, vertices, width * cell + vertex) - origin;
        sums[vertex] = zero();
    }
    let mut value = 0.0f32;
    let mut spring = links[heads + cell];
    while spring != NONE {
        let first = spring as usize * comptime!(SHARES + width);
        let mut total = 0.0f32;
        let mut residual = zero();
        #[unroll]
        for vertex in 0..width {
            let share = springs[first + comptime!(SHARES + vertex)];
            total += share;
            residual += times(offsets[vertex], share);
        }
        residual += times(origin, total) - load(springs, first);
        let direction = load(springs, first + 3);
        let even = springs[first + 6];
        let along = springs[first + 7];
        let force = times(direction, along * dot(direction, residual)) + times(residual, even);
        let square = dot(force, residual);
        let excess = square * springs[first + 8];
        value += square * excess + square;
        let part =
            with_spare(times(force, excess * 4.0f32 + 2.0f32), even.max(along) * excess * 6.0f32);
        #[unroll]
        for vertex in 0..width {
            sums[vertex] += chain(part, springs[first + comptime!(SHARES + vertex)]);
        }
        spring = links[spring as usize];
    }
    values[offset + cell] = value;
    #[unroll]
    for vertex in 0..width {
        parts[width * cell + vertex] = sums[vertex];
    }
}

/// Each corner's exact second derivative, as (xx, yy, zz) and (yz, zx, xy).
#[cube(launch)]
pub fn spring_matrices(
    springs: &Array<f32>,
    links: &Array<u32>,
    diagonals: &mut Array<Four>,
    shears: &mut Array<Four>,
    heads: usize,
    width: usize,
) {
    let part = ABSOLUTE_POS;
    if part >= diagonals.len() {
        terminate!();
    }
    let mut diagonal = zero();
    let mut shear = zero();
    let mut spring = links[heads + part / width];
    while spring != NONE {
        let first = spring as usize * (width + SHARES);
        let share = springs[first + SHARES + part % width];
        let way = load(springs, first + 3);
        let along = springs[first + 7];
        let factor = 2.0f32 * share * share;
        diagonal += times(times(way * way, along) + Four::new(springs[first + 6]), factor);
        shear += times(three(way[1] * way[2], way[2] * way[0], way[0] * way[1]), along * factor);
        spring = links[spring as usize];
    }
    diagonals[part] = diagonal;
    shears[part] = shear;
}

/// Puts each spring on its cell's heap, in whatever order the threads come.
#[cube(launch)]
pub fn heap_springs(owners: &Array<u32>, tops: &mut Array<Atomic<u32>>, below: &mut Array<u32>) {
    let spring = ABSOLUTE_POS;
    if spring < owners.len() {
        below[spring] = tops[owners[spring] as usize].swap(spring as u32);
    }
}

/// Links each cell's springs in rising order, so that their sum is the same on every run.
#[cube(launch)]
pub fn link_springs(
    owners: &Array<u32>,
    tops: &Array<u32>,
    below: &Array<u32>,
    links: &mut Array<u32>,
) {
    let spring = ABSOLUTE_POS;
    if spring >= owners.len() {
        terminate!();
    }
    let own = spring as u32;
    let cell = owners[spring] as usize;
    let mut first = own;
    let mut successor = NONE.runtime();
    let mut other = tops[cell];
    while other != NONE {
        first = first.min(other);
        successor = successor.min(select(other > own, other, NONE));
        other = below[other as usize];
    }
    links[spring] = successor;
    if first == own {
        links[owners.len() + cell] = own;
    }
}
