//! Energies and optimizers behind Hexwright.
//!
//! A [`Problem`](problem::Problem) describes an energy as plain data. A [`Run`] minimizes it on a
//! [`Backend`]. This crate serves Hexwright alone and promises no stable interface.

mod autodiff;
pub mod backend;
mod constants;
mod cpu;
#[cfg(feature = "gpu")]
mod gpu;
pub mod optimizer;
pub mod problem;
pub mod reference;
mod run;
pub mod samples;
mod seam;
pub mod trial;
pub mod verify;

pub use backend::{Backend, Failure};
pub use burn_tensor as tensor;
pub use cpu::instructions;
pub use run::{Probe, Reading, Run, locate};
pub use seam::Location;

/// A position, a direction or a row of unknowns.
pub type Vec3 = nalgebra::Vector3<f32>;
