//! VTK's XML files: unstructured grids (`.vtu`) and, for reading, polygonal data (`.vtp`).

mod arrays;
mod piece;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;
