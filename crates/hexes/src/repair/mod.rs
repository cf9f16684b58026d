//! Works on the few places where a mesh is wrong, at a cost that follows the place and not the mesh.

mod local;
mod reverting;
mod separation;
mod unfolding;
mod untangling;

pub use local::{Attempt, Outcome, Place, Trial, move_places, repair};
pub use reverting::revert_spoilers;
pub use separation::separate;
pub use unfolding::unfold;
pub use untangling::{Patience, Untangling, smooth_places, untangle};
