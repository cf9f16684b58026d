//! The last stage: carrying the voxels back onto the input, and improving the hexes there.
//!
//! Li et al. 2021, §3.4, §4.3 and §4.4.

mod leap;
mod mending;
mod pullback;
mod quality;
mod subdivision;
mod terms;
mod thinness;

pub use mending::mend;
pub use pullback::Pullback;
pub use quality::{Freedom, Goals, Guide, improve};
pub use subdivision::subdivide;
