//! Energies, closest points and optimizers behind Hexwright.

pub mod closest;
pub mod tree;
