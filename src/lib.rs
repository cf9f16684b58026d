//! All-hexahedral meshing by cuboid decomposition.

pub mod formats;
pub mod mesh;
mod stages;
