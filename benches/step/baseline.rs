//! The paper's way: Adam in plain tensor operations, autodiff and brute-force closest points.

use hexwright_kernels::problem::Term;
use hexwright_kernels::tensor::backend::Backend;
use hexwright_kernels::{Vec3, reference};

pub const RATE: f32 = 0.001;
pub const BETAS: [f32; 2] = [0.9, 0.9];

/// The median seconds of so many steps. Only the first compiles kernels, so three leave that out.
pub fn step<B: Backend>(terms: &[Term], start: &[Vec3], device: &B::Device, steps: usize) -> f64 {
    let mut rows = reference::upload::<B>(start, device);
    let (mut mean, mut square, [first, second]) = (rows.zeros_like(), rows.zeros_like(), BETAS);
    super::seconds(steps, || {
        let (value, gradient) = reference::evaluate(terms, rows.clone());
        mean = mean.clone() * first + gradient.clone() * (1.0 - first);
        square = square.clone() * second + gradient.square() * (1.0 - second);
        rows = rows.clone() - mean.clone() / (square.clone().sqrt() + 1e-12) * RATE;
        B::sync(device).expect("a working device");
        value
    })
}
