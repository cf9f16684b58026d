//! All-hexahedral meshing by cuboid decomposition.

#[doc(hidden)]
pub mod cli;
pub mod formats;
pub mod mesh;
pub mod session;
mod stages;
