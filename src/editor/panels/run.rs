//! The settings that every optimizer's run has.

use bevy_egui::egui::Ui;

use super::widgets::{choice, number, row};
use crate::session::Method;

/// The steps and the optimizer of a run.
pub fn method(ui: &mut Ui, steps: &mut u32, method: &mut Method) -> bool {
    let mut changed = number(ui, "Steps", "The most steps that one run takes", steps, 1..=100_000);
    let mut is_adam = matches!(method, Method::Adam { .. });
    let options = [
        (false, "L-BFGS", "Needs few steps, and stops when it has settled"),
        (true, "Adam", "The paper's optimizer"),
    ];
    if row(ui, "Optimizer", "How the energy is lowered", |ui| choice(ui, &mut is_adam, &options)) {
        *method = if is_adam {
            Method::Adam { rate: 1e-3, betas: (0.9, 0.9) }
        } else {
            Method::default()
        };
        changed = true;
    }
    changed
        | match method {
            Method::Lbfgs { tolerance } => number(
                ui,
                "Tolerance",
                "Stop once ten steps gain less than this share",
                tolerance,
                0.0..=1.0,
            ),
            Method::Adam { rate, betas } => {
                number(ui, "Learning rate", "The length of a step", rate, 1e-7..=10.0)
                    | number(
                        ui,
                        "Beta 1",
                        "How long the gradient is remembered",
                        &mut betas.0,
                        0.0..=0.9999,
                    )
                    | number(
                        ui,
                        "Beta 2",
                        "How long its size is remembered",
                        &mut betas.1,
                        0.0..=0.9999,
                    )
            }
        }
}

pub fn epsilon(ui: &mut Ui, epsilon: &mut f64) -> bool {
    number(ui, "Epsilon", "The softness of the barrier against inverted cells", epsilon, 1e-6..=1e3)
}
