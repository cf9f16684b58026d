//! All-hexahedral meshing by cuboid decomposition.

#[doc(hidden)]
pub mod cli;
#[cfg(feature = "editor")]
#[doc(hidden)]
pub mod editor;
pub mod formats;
pub mod mesh;
pub mod session;
mod stages;

/// Has `cargo test` compile the examples of the library's manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
