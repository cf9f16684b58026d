//! L-BFGS (Nocedal 1980) with a line search that refuses to invert a hex.
//!
//! The two-loop recursion is rearranged so that each loop is one batch of inner products and one
//! linear combination: few passes over memory, and few scalars for a device to hand back.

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

struct Pair<D: Device> {
    movement: Rows<D>,
    gradient_change: Rows<D>,
    /// `gradient_change` times the movement of each kept pair up to this one, newest first.
    products: Vec<f64>,
}

pub struct Lbfgs<D: Device> {
    device: D,
    objective: D::Objective,
    rows: Rows<D>,
    here: Evaluation<D>,
    /// Newest first.
    pairs: VecDeque<Pair<D>>,
    /// Fits the preconditioner's size to the newest pair.
    scale: f64,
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
            scale: 1.0,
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
        let mut alphas =
            self.device.dots(gradient, &Vec::from_iter(pairs.iter().map(|p| &p.movement)));
        for i in 0..count {
            let newer: f64 = (0..i).map(|j| alphas[j] * pairs[j].products[i - j]).sum();
            alphas[i] = (alphas[i] - newer) / pairs[i].products[0];
        }
        let changes = pairs.iter().zip(&alphas).map(|(p, &a)| (-a as f32, &p.gradient_change));
        let reduced = self.device.combine(&Vec::from_iter(changes.chain([(1.0, gradient)])));
        let seed = self.objective.precondition(&self.here, &reduced);

        let mut gains =
            self.device.dots(&seed, &Vec::from_iter(pairs.iter().map(|p| &p.gradient_change)));
        for i in (0..count).rev() {
            let older: f64 = (i + 1..count).map(|j| gains[j] * pairs[i].products[j - i]).sum();
            gains[i] = alphas[i] - (self.scale * gains[i] + older) / pairs[i].products[0];
        }
        let movements = pairs.iter().zip(&gains).map(|(p, &gain)| (gain as f32, &p.movement));
        self.device.combine(&Vec::from_iter(movements.chain([(self.scale as f32, &seed)])))
    }

    /// Moves to a lower point against the direction, if there is one.
    fn descend(&mut self) -> bool {
        let direction = self.direction();
        let (slope, longest) = self.device.dot_and_longest(&direction, &self.here.gradient);
        if !(slope > 0.0 && slope.is_finite()) {
            return false;
        }

        let mut length = f64::from(self.pace.longest_move / longest).min(1.0);
        for _ in 0..MOST_TRIALS {
            let trial = self.device.combine(&[(1.0, &self.rows), (-length as f32, &direction)]);
            let there = self.objective.evaluate(&trial);
            let rise = there.value - self.here.value;
            if !rise.is_finite() || (there.inverted && !self.here.inverted) {
                length *= 0.3;
            } else if rise > -SUFFICIENT_DECREASE * length * slope {
                // The least of the parabola through what is known.
                length *= (0.5 * length * slope / (rise + length * slope)).clamp(0.2, 0.5);
            } else {
                self.move_to(trial, there);
                return true;
            }
        }
        false
    }

    fn move_to(&mut self, rows: Rows<D>, mut there: Evaluation<D>) {
        self.device.stiffen(&mut there, &self.here, LINGERING);
        let movement = self.device.combine(&[(1.0, &rows), (-1.0, &self.rows)]);
        let gradient_change =
            self.device.combine(&[(1.0, &there.gradient), (-1.0, &self.here.gradient)]);
        (self.rows, self.here) = (rows, there);

        let preconditioned = self.objective.precondition(&self.here, &gradient_change);
        let older = self.pairs.iter().take(MEMORY - 1).map(|pair| &pair.movement);
        let factors = [&preconditioned, &movement].into_iter().chain(older);
        let mut products = self.device.dots(&gradient_change, &Vec::from_iter(factors));
        let preconditioned_square = products.remove(0);
        // Only a pair with positive curvature keeps the estimate positive definite.
        if products[0] > 1e-6 * preconditioned_square && preconditioned_square > 0.0 {
            self.scale = products[0] / preconditioned_square;
            self.pairs.truncate(MEMORY - 1);
            self.pairs.push_front(Pair { movement, gradient_change, products });
        }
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
                let mut here = self.objective.evaluate(&self.rows);
                self.device.stiffen(&mut here, &self.here, 1.0);
                self.here = here;
            }
            self.value_at_round_start = self.here.value;
        }
        Step { energy: self.here.value, settled }
    }

    fn positions(&mut self) -> Vec<Vec3> {
        self.device.download(&self.objective.positions(&self.rows))
    }
}
