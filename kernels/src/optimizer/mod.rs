//! Optimizers, written once over burn tensors.

mod adam;
mod lbfgs;

use crate::Vec3;
use crate::problem::Problem;
use crate::seam::Device;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// Kingma and Ba 2015, the optimizer of Li et al. 2021 (§5).
    Adam { rate: f32, betas: [f32; 2] },
    /// Limited-memory BFGS, preconditioned by each row's stiffness. Not in the paper.
    Lbfgs,
}

/// What L-BFGS must know of a problem's scale.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// No unknown changes by more in one step.
    pub longest_move: f32,
    /// Steps between searches for closest points, and between tests for convergence.
    pub round: u32,
    /// The run has settled when a round lowers the energy by less than this share of it.
    pub tolerance: f64,
}

/// The outcome of a step.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub energy: f64,
    /// More steps would change little or nothing.
    pub settled: bool,
}

pub(crate) trait Optimizer: Send {
    fn step(&mut self) -> Step;
    fn positions(&mut self) -> Vec<Vec3>;
}

pub(crate) fn start<D: Device>(
    device: &D,
    problem: Problem,
    start: &[Vec3],
    method: Method,
    pace: Pace,
) -> Box<dyn Optimizer> {
    let (objective, rows) = (device.compile(problem, start), device.upload(start));
    match method {
        Method::Adam { rate, betas } => {
            Box::new(adam::Adam::new(device.clone(), objective, rows, rate, betas))
        }
        Method::Lbfgs => Box::new(lbfgs::Lbfgs::new(device.clone(), objective, rows, pace)),
    }
}
