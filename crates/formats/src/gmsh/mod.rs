//! Gmsh's `.msh`, versions 2.2 and 4.1. Physical groups are patches and regions.

mod elements;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;
