//! The third stage: voxels, their editing, and the connectivity of the hex mesh.
//!
//! Li et al. 2021, §3.3.

mod boundary;
mod carving;
mod collars;
mod edits;
mod grid;
mod layout;
mod marking;
mod padding;
mod pieces;
mod planes;
mod raster;
mod refinement;
#[cfg(test)]
mod refinement_tests;
#[cfg(test)]
mod tests;
mod tidying;
mod tracing;
mod voxelization;
mod voxels;

pub use carving::{carve, planes_through};
pub use edits::{Edit, EditKind};
pub use grid::{Grid, GridTooLarge, beside};
pub use layout::{LayoutError, Padding, Plan, lay_out};
pub use planes::{FinePlanes, TICKS};
pub use tidying::voxelize_shape;
pub use voxelization::voxelize_cuboids;
pub use voxels::{Layer, LayerId, Voxels};

/// A cell of the grid, by its lowest corner. Also a vertex of the grid.
pub type Voxel = [i32; 3];
