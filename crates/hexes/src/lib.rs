//! All that is done to any hex mesh, whichever method has made it: sheets, fitting, repair, regions, layers,
//! quadratic nodes, and the verdict.
//!
//! "The paper", and any section or equation that is cited without a name, is Li et al. 2021:
//! "Interactive All-Hex Meshing via Cuboid Decomposition", ACM Transactions on Graphics 40(6).
//! `docs/method.md` lists the departures from it, and `docs/glossary.md` explains the words.
//!
//! This crate serves Hexwright alone and promises no stable interface.

pub mod block_edits;
pub mod cad_projection;
pub mod conform;
pub mod counts;
pub mod curving;
mod cut;
pub mod descent;
pub mod fit;
pub mod flow;
pub mod mesh;
pub mod mirroring;
pub mod misses;
pub mod morphing;
pub mod optimize;
pub mod quality;
pub mod regions;
pub mod relaxation;
pub mod repair;
pub mod stacking;
pub mod tets;
mod thinness;
pub mod thinning;
pub mod verdict;
pub mod walls;
