//! Moves a few nodes where an optimizer has left hexes folded, or the boundary cutting itself.

mod knots;
mod mending;
mod parting;

pub use knots::{descend_at_places, descend_past_knots, knots};
pub use mending::mend;
pub use parting::{part_cuts, parted};
