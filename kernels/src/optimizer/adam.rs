//! Adam, with a step shortened until it inverts nothing.

use super::{Optimizer, Step};
use crate::Vec3;
use crate::run::download;
use crate::seam::{Evaluation, Fused, Objective, Rows};

/// Keeps the division finite. Gradients of averaged energies are tiny, so this is tinier than usual.
const GUARD: f32 = 1e-12;
const MOST_HALVINGS: i32 = 12;

pub struct Adam<B: Fused> {
    objective: B::Objective,
    rows: Rows<B>,
    here: Evaluation<B>,
    mean: Rows<B>,
    mean_square: Rows<B>,
    rate: f32,
    betas: [f32; 2],
    /// Steps since the moments were last cleared.
    age: i32,
}

impl<B: Fused> Adam<B> {
    pub fn new(mut objective: B::Objective, rows: Rows<B>, rate: f32, betas: [f32; 2]) -> Self {
        objective.rematch(&rows);
        let here = objective.evaluate(&rows);
        let (mean, mean_square) = (rows.zeros_like(), rows.zeros_like());
        Self { objective, rows, here, mean, mean_square, rate, betas, age: 0 }
    }
}

impl<B: Fused> Optimizer for Adam<B> {
    fn step(&mut self) -> Step {
        self.age += 1;
        let [first, second] = self.betas;
        let gradient = &self.here.gradient;
        let square = gradient.clone().square();
        self.mean = B::combine(&[(first, &self.mean), (1.0 - first, gradient)]);
        self.mean_square = B::combine(&[(second, &self.mean_square), (1.0 - second, &square)]);
        let spread = (self.mean_square.clone() / (1.0 - second.powi(self.age))).sqrt() + GUARD;
        let direction = self.mean.clone() / spread;
        let length = self.rate / (1.0 - first.powi(self.age));

        for halvings in 0..MOST_HALVINGS {
            let trial =
                B::combine(&[(1.0, &self.rows), (-length * 0.5f32.powi(halvings), &direction)]);
            self.objective.rematch(&trial);
            let there = self.objective.evaluate(&trial);
            if there.value.is_finite() && (self.here.inverted || !there.inverted) {
                (self.rows, self.here) = (trial, there);
                return Step { energy: self.here.value, settled: false };
            }
        }
        // Momentum points into the barrier. If the bare gradient does too, nothing more can be done.
        let settled = self.age == 1;
        (self.mean, self.mean_square) = (self.rows.zeros_like(), self.rows.zeros_like());
        self.age = 0;
        Step { energy: self.here.value, settled }
    }

    fn positions(&mut self) -> Vec<Vec3> {
        download(self.objective.positions(&self.rows))
    }
}
