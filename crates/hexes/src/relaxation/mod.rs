//! Draws the nodes of a classified mesh to what they lie on, by springs that stiffen until the hexes have made way.

mod chords;
mod constraints;
mod interfaces;
mod rounds;
mod standing;
mod stiffening;

pub use chords::{Chords, QUADRATIC_SAG};
pub use constraints::Constraints;
pub(crate) use interfaces::{InterfaceConstraints, fronts};
pub(crate) use rounds::{Relaxation, Round, SETTLING, WEIGHTS};
pub use standing::Standing;
pub(crate) use standing::{defects, rounding};
pub use stiffening::Stiffening;
pub(crate) use stiffening::{Schedule, Workpiece};
