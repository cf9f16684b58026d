//! The second stage: approximating the deformed shape by a union of cuboids.
//!
//! Li et al. 2021, §3.2 and §4.2. [`Survey`] and [`Fitting`] are the paper's tools for a user; the
//! pilot uses [`cover()`] instead.

mod cover;
mod fitting;
mod joining;
mod suggestions;

pub use cover::cover;
pub use fitting::{Fitting, Scatter, anchors};
pub use joining::{fill_slits, join, unbridged};
pub use suggestions::Survey;
