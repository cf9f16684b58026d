//! The paper's method: fill, deform, decompose, discretize and pull back.
//!
//! "The paper", and any section or equation that is cited without a name, is Li et al. 2021:
//! "Interactive All-Hex Meshing via Cuboid Decomposition", ACM Transactions on Graphics 40(6).
//! `docs/method.md` lists the departures from it, and `docs/glossary.md` explains the words.
//!
//! This crate serves Hexwright alone and promises no stable interface.

pub mod body;
pub mod cuboid;
pub mod decompose;
pub mod deform;
pub mod discretize;
pub mod fill;
pub mod pullback;
mod snapping;
