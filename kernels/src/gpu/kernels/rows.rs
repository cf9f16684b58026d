//! From the elements' parts to each row's gradient and stiffness.

use cubecl::prelude::*;

use super::vector::*;
use crate::constants::{CONDITIONING, LEAST_STIFFNESS, STIFFNESS_GUARD};

#[cube(launch)]
pub fn fill(words: &mut Array<Vector<u32, Const<4>>>, word: u32) {
    if ABSOLUTE_POS < words.len() {
        words[ABSOLUTE_POS] = Vector::new(word);
    }
}

/// Adds to each of `rows` its parts, which `entries` lists from the row's start to the next's.
#[cube(launch)]
pub fn gather(
    rows: &Array<u32>,
    starts: &Array<u32>,
    entries: &Array<u32>,
    parts: &Array<Four>,
    totals: &mut Array<Four>,
    factor: f32,
) {
    let index = ABSOLUTE_POS;
    if index >= rows.len() {
        terminate!();
    }
    let mut sum = zero();
    for entry in starts[index]..starts[index + 1] {
        sum += parts[entries[entry as usize] as usize];
    }
    let row = rows[index] as usize;
    totals[row] += times(sum, factor);
}

/// The median stiffness of every `stride`-th row. Each sample counts the ones before it.
#[cube(launch)]
pub fn median_stiffness(
    totals: &Array<Four>,
    median: &mut Array<f32>,
    samples: usize,
    stride: usize,
) {
    let sample = ABSOLUTE_POS;
    if sample >= samples {
        terminate!();
    }
    // The bits order even a NaN, so one thread always writes. No stiffness is negative.
    let own = u32::reinterpret(totals[sample * stride][3]);
    let mut rank = 0usize;
    for other in 0..samples {
        let bits = u32::reinterpret(totals[other * stride][3]);
        rank += usize::cast_from(bits < own || (bits == own && other < sample));
    }
    if rank == samples / 2 {
        median[0] = f32::reinterpret(own);
    }
}

#[cube(launch)]
pub fn finish_rows(
    totals: &Array<Four>,
    pinned: &Array<u32>,
    median: &Array<f32>,
    gradient: &mut Array<f32>,
    stiffness: &mut Array<f32>,
) {
    let row = ABSOLUTE_POS;
    if row >= stiffness.len() {
        terminate!();
    }
    let mut total = totals[row];
    stiffness[row] = total[3] + (LEAST_STIFFNESS * median[0] + STIFFNESS_GUARD);
    if pinned[row] != 0 {
        total = zero();
    }
    store(gradient, 3 * row, total);
}

/// Divides each row of `vector` by the row's stiffness plus its springs' matrix.
#[cube(launch)]
pub fn precondition(
    stiffness: &Array<f32>,
    diagonals: &Array<Four>,
    shears: &Array<Four>,
    vector: &Array<f32>,
    preconditioned: &mut Array<f32>,
) {
    let row = ABSOLUTE_POS;
    if row >= stiffness.len() {
        terminate!();
    }
    let inverse = 1.0f32 / stiffness[row];
    let scaled = times(load(vector, 3 * row), inverse);
    let relative = times(diagonals[row], inverse);
    let scale = 1.0f32 / (1.0f32 + CONDITIONING * (relative[0] + relative[1] + relative[2]));
    let diagonal = times(relative, scale) + Four::new(1.0f32);
    let shear = times(shears[row], inverse * scale);
    let a = three(diagonal[0], shear[2], shear[1]);
    let b = three(shear[2], diagonal[1], shear[0]);
    let c = three(shear[1], shear[0], diagonal[2]);
    let solution =
        three(dot(cross(b, c), scaled), dot(cross(c, a), scaled), dot(cross(a, b), scaled));
    store(preconditioned, 3 * row, times(solution, scale / dot(a, cross(b, c))));
}
