//! The optimizers' passes over whole tensors, four numbers at a time.
//!
//! A thread of a sum takes every n-th value, n being the number of threads. That fixes the order
//! and needs no barrier.

use cubecl::prelude::*;

use super::FAR;
use super::vector::*;
use crate::constants::ADAM_GUARD;

/// Σ factor · array over the first `count` of them.
#[cube(launch)]
pub fn combine(
    first: &Array<Four>,
    second: &Array<Four>,
    third: &Array<Four>,
    fourth: &Array<Four>,
    fifth: &Array<Four>,
    sixth: &Array<Four>,
    sums: &mut Array<Four>,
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
    let mut sum = times(first[at], a) + times(second[at], b);
    if long {
        sum +=
            times(third[at], c) + times(fourth[at], d) + times(fifth[at], e) + times(sixth[at], f);
    }
    sums[at] = sum;
}

/// Partial results in `lanes` threads each: from list `list` on, the products of `vector` with
/// three others, and in the last list the greatest magnitude in `vector`.
#[cube(launch)]
pub fn dots(
    vector: &Array<Four>,
    first: &Array<Four>,
    second: &Array<Four>,
    third: &Array<Four>,
    partials: &mut Array<f32>,
    words: usize,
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
        let with_first = value * first[at];
        let with_second = value * second[at];
        let with_third = value * third[at];
        #[unroll]
        for place in 0..4usize {
            let is_spare = 4 * at + place >= words;
            a += select(is_spare, 0.0f32, with_first[place]);
            b += select(is_spare, 0.0f32, with_second[place]);
            c += select(is_spare, 0.0f32, with_third[place]);
            longest = f32::max(longest, select(is_spare, 0.0f32, value[place].abs()));
        }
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

/// Each factor is a row of `map` times `count` dots and a one.
#[cube(launch)]
pub fn map_dots(dots: &Array<f32>, map: &Array<f32>, factors: &mut Array<f32>, count: usize) {
    let row = ABSOLUTE_POS;
    if row >= factors.len() {
        terminate!();
    }
    let start = row * (count + 1);
    let mut factor = map[start + count];
    for index in 0..count {
        factor += map[start + index] * dots[index];
    }
    factors[row] = factor;
}

/// Adds four arrays to `sums`, with the four factors at `group`.
#[cube(launch)]
pub fn add_scaled(
    first: &Array<Four>,
    second: &Array<Four>,
    third: &Array<Four>,
    fourth: &Array<Four>,
    factors: &Array<Four>,
    sums: &mut Array<Four>,
    group: usize,
) {
    let at = ABSOLUTE_POS;
    if at >= sums.len() {
        terminate!();
    }
    let factor = factors[group];
    sums[at] += times(first[at], factor[0])
        + times(second[at], factor[1])
        + times(third[at], factor[2])
        + times(fourth[at], factor[3]);
}

/// A step against `direction`, whose greatest magnitude is the last of `measure`, by no more than `most`.
#[cube(launch)]
pub fn take_step(
    rows: &Array<Four>,
    direction: &Array<Four>,
    measure: &Array<f32>,
    moved: &mut Array<Four>,
    most: f32,
) {
    let at = ABSOLUTE_POS;
    if at >= moved.len() {
        terminate!();
    }
    moved[at] = rows[at] - times(direction[at], most / measure[measure.len() - 1].max(most));
}

/// The greater of each value and a share of the earlier one.
#[cube(launch)]
pub fn stiffen(own: &Array<Four>, earlier: &Array<Four>, greater: &mut Array<Four>, share: f32) {
    let at = ABSOLUTE_POS;
    if at >= greater.len() {
        terminate!();
    }
    greater[at] = own[at].max(times(earlier[at], share));
}

/// Adam's moments and its direction, before the mean's bias correction.
#[cube(launch)]
pub fn adam(
    gradient: &Array<Four>,
    old_mean: &Array<Four>,
    old_square: &Array<Four>,
    mean: &mut Array<Four>,
    squares: &mut Array<Four>,
    direction: &mut Array<Four>,
    first_beta: f32,
    second_beta: f32,
    bias_correction: f32,
) {
    let at = ABSOLUTE_POS;
    if at >= direction.len() {
        terminate!();
    }
    let slope = gradient[at];
    let new_mean = times(old_mean[at], first_beta) + times(slope, 1.0f32 - first_beta);
    let new_square =
        times(old_square[at], second_beta) + times(slope, 1.0f32 - second_beta) * slope;
    mean[at] = new_mean;
    squares[at] = new_square;
    direction[at] =
        new_mean / ((new_square / Four::new(bias_correction)).sqrt() + Four::new(ADAM_GUARD));
}
