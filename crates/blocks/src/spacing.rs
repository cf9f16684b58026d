//! How many cells a sheet gets, and where between its two sides their nodes lie.

use std::f64::consts::PI;

/// A count that is less than this over a whole number is that number.
const ROUNDING: f64 = 0.06;
/// Sizes are looked for at so many steps across a sheet at first. They crowd toward the sides, where sizes change fastest.
const STEPS: usize = 20;
/// No more looks than this are taken along one way.
const MOST_LOOKS: usize = 2000;

/// At some shares of the way across, the count that would give cells of the size wanted there.
#[derive(Clone)]
pub struct Density(Vec<(f64, f64)>);

impl Density {
    /// If it `has_spots`, it is looked at within each cell, so that no small zone is missed.
    pub fn new(at: impl Fn(f64) -> f64, has_spots: bool) -> Self {
        let shares =
            (0..=STEPS).rev().map(|it| (1.0 - libm::cos(PI * it as f64 / STEPS as f64)) / 2.0);
        let (mut ahead, mut samples) =
            (Vec::from_iter(shares.map(|it| (it, at(it)))), Vec::<(f64, f64)>::new());
        while let Some(next) = ahead.pop() {
            match samples.last().filter(|it| {
                has_spots && (next.0 - it.0) * next.1.max(it.1) > 1.0 && samples.len() < MOST_LOOKS
            }) {
                Some(last) => {
                    ahead.extend([next, ((last.0 + next.0) / 2.0, at((last.0 + next.0) / 2.0))])
                }
                None => samples.push(next),
            }
        }
        Self(samples)
    }

    /// Up to each of its shares.
    fn sums(&self) -> Vec<f64> {
        let mut sums = vec![0.0];
        self.0
            .array_windows()
            .for_each(|[a, b]| sums.push(sums[sums.len() - 1] + (b.0 - a.0) * (a.1 + b.1) / 2.0));
        sums
    }

    /// Not yet rounded.
    pub fn wish(&self) -> f64 {
        self.sums()[self.0.len() - 1]
    }

    pub fn count(&self) -> usize {
        ((self.wish() - ROUNDING).ceil() as usize).max(1)
    }

    /// Those of the nodes between so many cells.
    pub fn shares(&self, count: usize) -> Vec<f64> {
        let (sums, last) = (self.sums(), self.0.len() - 1);
        let share = |node: usize| {
            let sum = sums[last] * node as f64 / count as f64;
            let at = sums.partition_point(|&it| it <= sum).clamp(1, last);
            self.0[at - 1].0
                + (self.0[at].0 - self.0[at - 1].0) * (sum - sums[at - 1])
                    / (sums[at] - sums[at - 1])
        };
        (1..count).map(share).collect()
    }
}

/// The least size along a way of some `length`, where `size` takes a share of that. Sizes grow slowly away from their
/// zones, so the steps are as long as they are.
pub fn least_along(length: f64, size: impl Fn(f64) -> f64) -> f64 {
    let (mut share, mut least) = (0.0f64, size(1.0));
    while share < 1.0 {
        let here = size(share);
        (share, least) = (share + (here / length).max(1.0 / MOST_LOOKS as f64), least.min(here));
    }
    least
}
