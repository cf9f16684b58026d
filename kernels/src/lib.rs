//! Energies, closest points and optimizers behind Hexwright.
//!
//! A [`Problem`](problem::Problem) describes an energy as plain data. A [`Run`] minimizes it on a
//! back end. This crate serves Hexwright alone and promises no stable interface.

pub mod closest;
mod cpu;
pub mod optimizer;
pub mod problem;
pub mod reference;
mod run;
mod seam;
pub mod tree;

pub use burn;
pub use run::{Backend, Probe, Reading, Run};

/// A position, a direction or a row of unknowns.
pub type Vec3 = nalgebra::Vector3<f32>;
