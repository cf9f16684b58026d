//! Closest points on simplices, and the tree that finds the nearest of many.
//!
//! The meshes and the kernels both need these, and neither may know the other. This crate serves
//! Hexwright alone and promises no stable interface.

pub mod closest;
mod slanted;
pub mod tree;
