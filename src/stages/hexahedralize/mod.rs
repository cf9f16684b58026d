//! The last stage: carrying the voxels back onto the input, and improving the hexes there.

mod leap;
mod mending;
mod pullback;
mod quality;
mod subdivision;
mod terms;
mod thinness;

pub(crate) use mending::mend;
pub(crate) use pullback::Pullback;
pub(crate) use quality::{Guide, improve};
pub(crate) use subdivision::subdivide;
