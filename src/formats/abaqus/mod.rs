//! The input decks of Abaqus and CalculiX.

mod deck;
mod elements;
mod part;
mod syntax;
mod write;

pub(super) use deck::{included_files, read};
pub(super) use write::write;
