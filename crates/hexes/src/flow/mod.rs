//! What a flow asks of a finished mesh: graded layers on its walls, and matching nodes on periodic patches.
//!
//! Not in the paper. The layers are one thick sheet under the walls, cut into slices, so they cover
//! the walls by construction.

mod columns;
mod cover;
mod grading;
mod layers;
mod matching;
mod pairing;
mod slices;
mod symmetry;
#[cfg(test)]
mod tests;
mod valleys;
mod wake;

pub use cover::Cover;
pub use grading::Grading;
pub use layers::{LayerError, LayerSpec, Layered, Layers};
pub use matching::Matching;
pub use pairing::{Orbits, Periodic, Unmatched};
pub use slices::Columns;
pub use symmetry::{Unlike, motion_between};
