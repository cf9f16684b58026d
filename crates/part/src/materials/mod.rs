//! The part's regions as solids that touch, and the interfaces between them.

mod complex;
mod thin;

pub use complex::Materials;
