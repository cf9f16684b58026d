//! Improves the hexes of any mesh, as a whole or place by place.
//!
//! Li et al. 2021, §4.4.

mod exact;
mod polishing;
mod quality;
mod raising;
mod terms;

pub use polishing::Polishing;
pub use quality::{Freedom, Goals, Guide, improve, improve_exactly};
pub use raising::raised;
pub use terms::Terms;
