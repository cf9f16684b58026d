//! The last stage: carrying the voxels back onto the input.
//!
//! Li et al. 2021, §3.4 and §4.3.

mod leap;
mod retraction;
mod steps;

pub use steps::Pullback;
