//! The input decks of Abaqus and CalculiX.
//!
//! Reading has three steps. `files` and `deck` note what the lines say, part by part. `sets` then
//! places the instances and resolves names, which may be used before they are defined. `tagging`
//! turns the sets and surfaces into regions and patches.

mod deck;
mod elements;
mod files;
mod part;
mod sets;
mod syntax;
mod tagging;
mod write;

use std::path::{Path, PathBuf};

use files::Files;
use hexwright_mesh::Model;
pub(super) use write::write;

use crate::error::{Fault, Parsed};

pub(super) fn read(path: &Path, bytes: &[u8]) -> Parsed<Model> {
    let mut files = Files::new(path);
    files.read(path, bytes, 0)?;
    let mut budget = sets::Budget::for_bytes(files.bytes_read);
    let assembly = sets::Assembly::place(files.deck.finish()?, &mut budget)?;
    if assembly.bodies.iter().all(|body| body.points.is_empty()) {
        return Err(Fault::new(
            "this is no Abaqus deck, as it has no *NODE; AVS UCD files share the extension",
            "Convert it to .vtu, with ParaView for instance",
        ));
    }
    tagging::model(&assembly.bodies, assembly.groups(&mut budget)?)
}

/// The files that a deck includes, as far as it can be read.
pub(super) fn included_files(path: &Path, bytes: &[u8]) -> Vec<PathBuf> {
    let mut files = Files::new(path);
    _ = files.read(path, bytes, 0);
    files.included
}
