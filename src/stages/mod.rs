//! The steps from a solid to a hex mesh, as plain functions.

pub(crate) mod label;
pub(crate) mod prepare;
