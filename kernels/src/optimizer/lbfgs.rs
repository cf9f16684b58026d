//! L-BFGS (Nocedal 1980) with a line search that refuses to invert a hex.
//!
//! The two-loop recursion is rearranged so that each loop is one batch of inner products and one
//! linear combination: few passes over memory, and few scalars for a device to hand back. Those that the next
//! step needs come with a trial's value, so a step waits for the device once.

use std::collections::VecDeque;

use super::{Optimizer, Pace, Step};
use crate::Vec3;
use crate::seam::{Device, Evaluation, Objective, Rows};

/// Pairs kept. More cost memory traffic and save few steps.
const MEMORY: usize = 5;
/// Armijo's share of the decrease that the slope promises.
const SUFFICIENT_DECREASE: f64 = 1e-4;
const MOST_TRIALS: usize = 16;
/// A row keeps this share of its stiffness from one step to the next. Rows at a barrier's edge go in and
/// out of it, and without a memory they would overshoot each time, and shorten the step of all.
const LINGERING: f32 = 0.8;
/// A step first tries so many times the share of its length that the last one took, and no less than this.
const RECOVERY: f64 = 2.0;
const LEAST_BOLDNESS: f64 = 0.05;

struct Pair<D: Device> {
    movement: Rows<D>,
    gradient_change: Rows<D>,
    /// `gradient_change` times the movement of each kept pair up to this one, newest first.
    products: Vec<f64>,
}

/// A point on the line, and what is known of it.
struct Trial<D: Device> {
    rows: Rows<D>,
    there: Evaluation<D>,
    /// The movement and the gradient's change, unless the trial is known to have failed.
    changes: Option<[Rows<D>; 2]>,
    /// The direction's slope and greatest magnitude. With the changes, also that of the gradient times its
    /// preconditioned self and the movements, and the gradient times the movements.
    sums: Vec<Vec<f64>>,
}

pub struct Lbfgs<D: Device> {
    device: D,
    objective: D::Objective,
    rows: Rows<D>,
    here: Evaluation<D>,
    /// Newest first.
    pairs: VecDeque<Pair<D>>,
    /// The gradient times each pair's movement.
    slopes: Vec<f64>,
    /// Fits the preconditioner's size to the newest pair.
    scale: f64,
    /// The share of a whole step to try first. It is less than one after a step that had to be shortened.
    boldness: f64,
    pace: Pace,
    steps: u32,
    value_at_round_start: f64,
}

impl<D: Device> Lbfgs<D> {
    pub fn new(device: D, mut objective: D::Objective, rows: Rows<D>, pace: Pace) -> Self {
        objective.rematch(&rows);
        let here = objective.evaluate(&rows);
        let value_at_round_start = here.value;
        let pairs = VecDeque::new();
        Self {
            device,
            objective,
            rows,
            here,
            pairs,
            slopes: Vec::new(),
            scale: 1.0,
            boldness: 1.0,
            pace,
            steps: 0,
            value_at_round_start,
        }
    }

    /// The estimated inverse Hessian times the gradient: a step goes against it.
    fn direction(&self) -> Rows<D> {
        let (pairs, gradient) = (&self.pairs, &self.here.gradient);
        if pairs.is_empty() {
            return self.objective.precondition(&self.here, gradient);
        }
        let count = pairs.len();
        let mut alphas = self.slopes.clone();
        for i in 0..count {
            let newer: f64 = (0..i).map(|j| alphas[j] * pairs[j].products[i - j]).sum();
            alphas[i] = (alphas[i] - newer) / pairs[i].products[0];
        }
        let changes = pairs.iter().zip(&alphas).map(|(p, &a)| (-a as f32, &p.gradient_change));
        let reduced = self.device.combine(&Vec::from_iter(changes.chain([(1.0, gradient)])));
        let seed = self.objective.precondition(&self.here, &reduced);

        let dots =
            self.device.dots(&seed, &Vec::from_iter(pairs.iter().map(|p| &p.gradient_change)));
        let factors = |dots: &[f64]| {
            let mut gains = dots.to_vec();
            for i in (0..count).rev() {
                let older: f64 = (i + 1..count).map(|j| gains[j] * pairs[i].products[j - i]).sum();
                gains[i] = alphas[i] - (self.scale * gains[i] + older) / pairs[i].products[0];
            }
            gains.push(self.scale);
            gains.iter_mut().for_each(|gain| *gain *= self.boldness);
            gains
        };
        self.device.combine_by(
            &dots,
            factors,
            &Vec::from_iter(pairs.iter().map(|p| &p.movement).chain([&seed])),
        )
    }

    /// Moves to a lower point against the direction, if there is one.
    fn descend(&mut self) -> bool {
        let (direction, most) = (self.direction(), self.pace.longest_move);
        let measure = self.device.dot_and_longest(&direction, &self.here.gradient);
        let mut trial =
            self.try_at(self.device.stepped(&self.rows, &direction, &measure, most), &measure);
        let (slope, longest) = (trial.sums[0][0], trial.sums[0][1] as f32);
        if !(slope > 0.0 && slope.is_finite()) {
            return false;
        }

        let first = f64::from(most / longest).min(1.0);
        let mut length = first;
        for trials in 1..=MOST_TRIALS {
            let rise = trial.there.value - self.here.value;
            if !rise.is_finite() || (trial.there.inverted && !self.here.inverted) {
                length *= 0.3;
            } else if rise > -SUFFICIENT_DECREASE * length * slope {
                // The least of the parabola through what is known.
                length *= (0.5 * length * slope / (rise + length * slope)).clamp(0.2, 0.5);
            } else {
                self.boldness =
                    (RECOVERY * self.boldness * length / first).clamp(LEAST_BOLDNESS, 1.0);
                return self.move_to(trial);
            }
            if trials == MOST_TRIALS {
                break;
            }
            let rows = self.device.combine(&[(1.0, &self.rows), (-length as f32, &direction)]);
            trial = self.try_at(rows, &measure);
        }
        false
    }

    fn try_at(&mut self, rows: Rows<D>, measure: &D::Sums) -> Trial<D> {
        let (Self { device, objective, here, pairs, rows: start, .. }, mut changes) = (self, None);
        let (there, sums) = objective.evaluate_with(&rows, !here.inverted, |objective, there| {
            if there.value >= here.value || (there.inverted && !here.inverted) {
                return vec![measure.clone()];
            }
            device.stiffen(there, here, LINGERING);
            let movement = device.combine(&[(1.0, &rows), (-1.0, start)]);
            let change = device.combine(&[(1.0, &there.gradient), (-1.0, &here.gradient)]);
            let preconditioned = objective.precondition(there, &change);
            let movements =
                || [&movement].into_iter().chain(pairs.iter().map(|pair| &pair.movement));
            let factors = [&preconditioned].into_iter().chain(movements().take(MEMORY));
            let products = device.dots(&change, &Vec::from_iter(factors));
            let slopes = device.dots(&there.gradient, &Vec::from_iter(movements()));
            changes = Some([movement, change]);
            vec![measure.clone(), products, slopes]
        });
        Trial { rows, there, changes, sums }
    }

    /// Returns whether the trial was lower.
    fn move_to(&mut self, Trial { rows, there, changes, sums }: Trial<D>) -> bool {
        let (Some([movement, gradient_change]), [_, products, slopes]) = (changes, &sums[..])
        else {
            return false;
        };
        (self.rows, self.here) = (rows, there);
        let (preconditioned_square, products) = (products[0], products[1..].to_vec());
        // Only a pair with positive curvature keeps the estimate positive definite.
        let is_kept = products[0] > 1e-6 * preconditioned_square && preconditioned_square > 0.0;
        if is_kept {
            self.scale = products[0] / preconditioned_square;
            self.pairs.truncate(MEMORY - 1);
            self.pairs.push_front(Pair { movement, gradient_change, products });
        }
        self.slopes = slopes[usize::from(!is_kept)..][..self.pairs.len()].to_vec();
        true
    }

    /// After new closest points.
    fn evaluate_again(&mut self) {
        let Self { device, objective, here, pairs, .. } = self;
        let (again, sums) = objective.evaluate_with(&self.rows, false, |_, again| {
            device.stiffen(again, here, 1.0);
            let movements = Vec::from_iter(pairs.iter().map(|pair| &pair.movement));
            Vec::from_iter((!pairs.is_empty()).then(|| device.dots(&again.gradient, &movements)))
        });
        (self.here, self.slopes) = (again, sums.concat());
    }
}

impl<D: Device> Optimizer for Lbfgs<D> {
    fn step(&mut self) -> Step {
        let mut moved = self.descend();
        if !moved && !self.pairs.is_empty() {
            self.pairs.clear();
            moved = self.descend();
        }
        self.steps += 1;
        let mut settled = false;
        if !moved || self.steps.is_multiple_of(self.pace.round) {
            let gain = self.value_at_round_start - self.here.value;
            settled = gain <= self.pace.tolerance * self.here.value.abs();
            if !settled && self.objective.rematch(&self.rows) {
                self.evaluate_again();
            }
            self.value_at_round_start = self.here.value;
        }
        Step { energy: self.here.value, settled }
    }

    fn positions(&mut self) -> Vec<Vec3> {
        self.device.download(&self.objective.positions(&self.rows))
    }
}
