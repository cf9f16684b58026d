//! Adam, with a step shortened until it inverts nothing.

use super::{Optimizer, Step};
use crate::Vec3;
use crate::seam::{Device, Evaluation, Moments, Objective, Rows};

const MOST_HALVINGS: i32 = 12;

pub struct Adam<D: Device> {
    device: D,
    objective: D::Objective,
    rows: Rows<D>,
    here: Evaluation<D>,
    moments: Moments<D>,
    rate: f32,
    betas: [f32; 2],
    /// Steps since the moments were last cleared.
    age: i32,
}

impl<D: Device> Adam<D> {
    pub fn new(
        device: D,
        mut objective: D::Objective,
        rows: Rows<D>,
        rate: f32,
        betas: [f32; 2],
    ) -> Self {
        objective.rematch(&rows);
        let here = objective.evaluate(&rows);
        let moments = cleared(&device, &rows);
        Self { device, objective, rows, here, moments, rate, betas, age: 0 }
    }
}

fn cleared<D: Device>(device: &D, rows: &Rows<D>) -> Moments<D> {
    let zeros = device.combine(&[(0.0, rows)]);
    Moments { mean: zeros.clone(), square: zeros }
}

impl<D: Device> Optimizer for Adam<D> {
    fn step(&mut self) -> Step {
        self.age += 1;
        let [first, second] = self.betas;
        let bias_correction = 1.0 - second.powi(self.age);
        let direction =
            self.device.adam(&mut self.moments, &self.here.gradient, self.betas, bias_correction);
        let length = self.rate / (1.0 - first.powi(self.age));

        for halvings in 0..MOST_HALVINGS {
            let trial = self
                .device
                .combine(&[(1.0, &self.rows), (-length * 0.5f32.powi(halvings), &direction)]);
            self.objective.rematch(&trial);
            let there = self.objective.evaluate(&trial);
            if there.value.is_finite() && (self.here.inverted || !there.inverted) {
                (self.rows, self.here) = (trial, there);
                return Step { energy: self.here.value, settled: false };
            }
        }
        // Momentum points into the barrier. If the bare gradient does too, nothing more can be done.
        let settled = self.age == 1;
        self.moments = cleared(&self.device, &self.rows);
        self.age = 0;
        Step { energy: self.here.value, settled }
    }

    fn positions(&mut self) -> Vec<Vec3> {
        self.device.download(&self.objective.positions(&self.rows))
    }
}
