//! Ties each boundary node to a face, a curve or a corner of the part, and draws it there without folding a hex.

mod bonds;
mod chords;
mod holds;
mod interfaces;
mod relaxation;
mod standing;

pub use bonds::{Binding, Bond, Reach, label_bound};
pub(crate) use bonds::{chains_by_curve, mark};
pub use chords::{Chords, QUADRATIC_SAG};
pub use holds::Holds;
pub(crate) use holds::allowance;
pub use interfaces::InterfaceHolds;
pub(crate) use interfaces::fronts;
pub(crate) use relaxation::{ROUNDS, Relaxation, Round, WEIGHTS};
pub use standing::Standing;
