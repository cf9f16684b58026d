//! The steps from a solid to a hex mesh, as plain functions.
//!
//! "The paper", and any section or equation that is cited without a name, is Li et al. 2021:
//! "Interactive All-Hex Meshing via Cuboid Decomposition", ACM Transactions on Graphics 40(6).
//! `docs/method.md` lists the departures from it, and `docs/glossary.md` explains the words.
//!
//! This crate serves Hexwright alone and promises no stable interface.

pub mod body;
pub mod conform;
pub mod curving;
mod cut;
pub mod decompose;
pub mod deform;
pub mod descent;
pub mod discretize;
pub mod features;
pub mod fit;
pub mod flow;
pub mod geometry;
pub mod given;
pub mod hexahedralize;
mod knots;
pub mod label;
pub mod landing;
pub mod materials;
pub mod prepare;
pub mod sheets;
mod side;
pub mod sizing;
mod snapping;
pub mod verdict;

pub use side::Side;
