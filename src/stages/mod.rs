//! The steps from a solid to a hex mesh, as plain functions.

pub(crate) mod body;
pub(crate) mod decompose;
pub(crate) mod deform;
pub(crate) mod descent;
pub(crate) mod discretize;
pub(crate) mod features;
pub(crate) mod hexahedralize;
pub(crate) mod label;
pub(crate) mod prepare;
pub(crate) mod settings;
mod snapping;
