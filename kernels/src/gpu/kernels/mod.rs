//! The CubeCL kernels: one source for CUDA and wgpu.
//!
//! A thread takes one element, query or row, and writes only what is its own. An element writes a
//! *part* for each corner, a gradient with a stiffness as its fourth number, and
//! [`rows::gather`] adds up each row's parts in a fixed order. No kernel binds more than seven
//! arrays, which with the scalars is wgpu's default limit.

// CubeCL has no iterators, tuples as arguments or compound conditions that it could use instead.
#![allow(clippy::needless_range_loop, clippy::too_many_arguments, clippy::collapsible_if)]

pub mod closest;
pub mod cuboids;
pub mod distortion;
pub mod hexes;
pub mod matching;
pub mod normals;
pub mod rows;
pub mod springs;
pub mod tree;
pub mod update;
mod vector;

/// The end of a list, or a slot without a child.
pub const NONE: u32 = u32::MAX;
/// Stands for infinity, which WGSL does not promise to have.
pub const FAR: f32 = 1e30;
