//! Improves the hexes of any mesh, as a whole or place by place.
//!
//! Li et al. 2021, §4.4.

mod exact;
mod polishing;
mod quality;
mod terms;
mod untangling;

pub use polishing::{Polishing, Subject};
pub use quality::{Freedom, Goals, Guide, improve, improve_exactly};
pub use terms::Terms;
pub use untangling::{Untangling, tangled_vertices};
