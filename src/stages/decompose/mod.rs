//! The second stage: approximating the deformed shape by a union of cuboids.

mod cover;
mod cuboid;
mod fitting;
mod suggestions;

pub(crate) use cover::cover;
pub use cuboid::Cuboid;
pub(crate) use fitting::{Fitting, anchors};
pub(crate) use suggestions::Survey;
