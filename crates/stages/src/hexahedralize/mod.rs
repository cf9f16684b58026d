//! The last stage: carrying the voxels back onto the input, and improving the hexes there.
//!
//! Li et al. 2021, §3.4, §4.3 and §4.4.

mod exact;
mod leap;
mod mending;
mod parting;
mod polishing;
mod pullback;
mod quality;
mod retraction;
mod splitting;
mod subdivision;
mod terms;
pub(crate) mod thinness;
mod untangling;

pub use mending::mend;
pub use parting::part_cuts;
pub(crate) use parting::parted;
pub use polishing::{Polishing, Subject};
pub use pullback::Pullback;
pub use quality::{Freedom, Goals, Guide, improve, improve_exactly};
pub use splitting::split_tets;
pub use subdivision::subdivide;
pub use untangling::Untangling;
