//! The third stage: voxels, their editing, and the connectivity of the hex mesh.

mod collars;
mod edits;
mod grid;
mod layout;
mod padding;
mod raster;
mod shell;
#[cfg(test)]
mod tests;
mod tidying;
mod tracing;
mod voxelization;
mod voxels;

pub(crate) use edits::{Edit, EditKind};
#[cfg(feature = "editor")]
pub(crate) use grid::beside;
pub(crate) use grid::{Grid, GridTooLarge, between};
pub(crate) use layout::{Chain, Layout, LayoutError, lay_out};
pub(crate) use tidying::voxelize_shape;
pub(crate) use voxelization::voxelize_cuboids;
pub use voxels::LayerId;
pub(crate) use voxels::{Layer, Voxels};

/// A cell of the grid, by its lowest corner. Also a vertex of the grid.
pub(crate) type Voxel = [i32; 3];
