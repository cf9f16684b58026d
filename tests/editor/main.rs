//! The editor, worked through input events: with no window, and in a real one.
#![cfg(feature = "editor")]

mod blocks;
mod cuboids;
mod files;
mod flow;
mod hexes;
mod history;
mod parts;
mod runs;
mod sheets;
mod sizes;
mod solver;
mod user;
mod voxels;
#[cfg(target_os = "linux")]
mod window;
