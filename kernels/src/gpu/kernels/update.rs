//! The optimizers' passes over whole tensors.
//!
//! A thread of a sum takes every n-th value, n being the number of threads. That fixes the order
//! and needs no barrier.

use cubecl::prelude::*;

use super::FAR;
use crate::constants::ADAM_GUARD;

/// Σ factor · array over the first `count` of them.
#[cube(launch)]
pub fn combine(
    first: &Array<f32>,
    second: &Array<f32>,
    third: &Array<f32>,
    fourth: &Array<f32>,
    fifth: &Array<f32>,
    sixth: &Array<f32>,
    sums: &mut Array<f32>,
    a: f32,
    b: f32,
    c: f32,
    d: f32,
    e: f32,
    f: f32,
    #[comptime] long: bool,
) {
    let at = ABSOLUTE_POS;
    if at >= sums.len() {
        terminate!();
    }
    let mut sum = a * first[at] + b * second[at];
    if long {
        sum += c * third[at] + d * fourth[at] + e * fifth[at] + f * sixth[at];
    }
    sums[at] = sum;
}

/// Partial results in `lanes` threads each: from list `list` on, the products of `vector` with
/// three others, and in the last list the greatest magnitude in `vector`.
#[cube(launch)]
pub fn dots(
    vector: &Array<f32>,
    first: &Array<f32>,
    second: &Array<f32>,
    third: &Array<f32>,
    partials: &mut Array<f32>,
    lanes: usize,
    list: usize,
) {
    let lane = ABSOLUTE_POS;
    if lane >= lanes {
        terminate!();
    }
    let mut a = 0.0f32;
    let mut b = 0.0f32;
    let mut c = 0.0f32;
    let mut longest = 0.0f32;
    for at in range_stepped(lane, vector.len(), lanes) {
        let value = vector[at];
        a += value * first[at];
        b += value * second[at];
        c += value * third[at];
        longest = f32::max(longest, value.abs());
    }
    partials[list * lanes + lane] = a;
    partials[(list + 1) * lanes + lane] = b;
    partials[(list + 2) * lanes + lane] = c;
    let last = partials.len() - lanes;
    partials[last + lane] = longest;
}

/// Shortens lists of `length` values to `lanes` each. The first `sums` lists are added up; of the
/// others, the greatest is kept.
#[cube(launch)]
pub fn fold(
    values: &Array<f32>,
    partials: &mut Array<f32>,
    length: usize,
    lanes: usize,
    sums: usize,
) {
    if ABSOLUTE_POS >= partials.len() {
        terminate!();
    }
    let list = ABSOLUTE_POS / lanes;
    let mut sum = 0.0f32;
    let mut greatest = -FAR.runtime();
    for at in range_stepped(ABSOLUTE_POS % lanes, length, lanes) {
        let value = values[list * length + at];
        sum += value;
        greatest = greatest.max(value);
    }
    partials[ABSOLUTE_POS] = select(list < sums, sum, greatest);
}

/// Adds three arrays to `sums`. Their factors are three rows of `map`, from `row` on, times `count` dots and a one.
#[cube(launch)]
pub fn add_mapped(
    first: &Array<f32>,
    second: &Array<f32>,
    third: &Array<f32>,
    dots: &Array<f32>,
    map: &Array<f32>,
    sums: &mut Array<f32>,
    count: usize,
    row: usize,
) {
    let at = ABSOLUTE_POS;
    if at >= sums.len() {
        terminate!();
    }
    sums[at] += mapped(dots, map, count, row) * first[at]
        + mapped(dots, map, count, row + 1) * second[at]
        + mapped(dots, map, count, row + 2) * third[at];
}

#[cube]
fn mapped(dots: &Array<f32>, map: &Array<f32>, count: usize, row: usize) -> f32 {
    let start = row * (count + 1);
    let mut factor = map[start + count];
    for index in 0..count {
        factor += map[start + index] * dots[index];
    }
    factor
}

/// A step against `direction`, whose greatest magnitude is the last of `measure`, by no more than `most`.
#[cube(launch)]
pub fn take_step(
    rows: &Array<f32>,
    direction: &Array<f32>,
    measure: &Array<f32>,
    moved: &mut Array<f32>,
    most: f32,
) {
    let at = ABSOLUTE_POS;
    if at >= moved.len() {
        terminate!();
    }
    moved[at] = rows[at] - most / measure[measure.len() - 1].max(most) * direction[at];
}

/// The greater of each value and a share of the earlier one.
#[cube(launch)]
pub fn stiffen(own: &Array<f32>, earlier: &Array<f32>, greater: &mut Array<f32>, share: f32) {
    let at = ABSOLUTE_POS;
    if at >= greater.len() {
        terminate!();
    }
    greater[at] = own[at].max(share * earlier[at]);
}

/// Adam's moments and its direction, before the mean's bias correction.
#[cube(launch)]
pub fn adam(
    gradient: &Array<f32>,
    old_mean: &Array<f32>,
    old_square: &Array<f32>,
    mean: &mut Array<f32>,
    square: &mut Array<f32>,
    direction: &mut Array<f32>,
    first_beta: f32,
    second_beta: f32,
    bias_correction: f32,
) {
    let at = ABSOLUTE_POS;
    if at >= direction.len() {
        terminate!();
    }
    let slope = gradient[at];
    let new_mean = first_beta * old_mean[at] + (1.0f32 - first_beta) * slope;
    let new_square = second_beta * old_square[at] + (1.0f32 - second_beta) * slope * slope;
    mean[at] = new_mean;
    square[at] = new_square;
    direction[at] = new_mean / ((new_square / bias_correction).sqrt() + ADAM_GUARD);
}
