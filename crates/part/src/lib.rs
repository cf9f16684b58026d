//! A clean solid: its bodies, faces, curves and corners, their names, and the sizes that its cells should have.
//!
//! "The paper", and any section or equation that is cited without a name, is Li et al. 2021:
//! "Interactive All-Hex Meshing via Cuboid Decomposition", ACM Transactions on Graphics 40(6).
//! `docs/method.md` lists the departures from it, and `docs/glossary.md` explains the words.
//!
//! This crate serves Hexwright alone and promises no stable interface.

pub mod assembly;
pub mod features;
pub mod geometry;
pub mod imported;
pub mod label;
pub mod lattice;
pub mod materials;
pub mod pieces;
pub mod prepare;
pub mod shells;
pub mod sizing;
pub mod solid;
pub mod symmetry;
