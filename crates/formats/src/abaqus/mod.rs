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

pub use write::is_stacked;

use std::path::{Path, PathBuf};

use files::Files;
use hexwright_mesh::{Item, Model};
pub(super) use write::ORDER;

use crate::detect::{first_word, head};
use crate::error::{Fault, Parsed};
use crate::format::Writer;
use crate::sites::Sites;
use crate::text::{find, starts_with};
use crate::{Format, read_companion};

pub(super) const FORMAT: Format = Format {
    read: Some(|path, bytes| read(path, bytes).map(|it| it.0)),
    read_sited: Some(read),
    // CalculiX's preprocessor names its decks .msh.
    is_marked: |_, bytes| {
        ["*node", "*heading"].iter().any(|mark| starts_with(first_word(bytes), mark))
            || first_word(bytes).starts_with(b"**") && find(head(bytes), "\n*node").is_some()
    },
    companions: included_files,
    writer: Some(Writer::File(write::write)),
    node_counts: &[8, 20, 27],
    element_nodes: write::element_nodes,
    selects: &[Item::Node, Item::Hex, Item::Side],
    numbers: &[Item::Node, Item::Hex],
    ..Format::named("abaqus", "Abaqus", &["inp"])
};

fn read(path: &Path, bytes: &[u8]) -> Parsed<(Model, Sites)> {
    let mut files = Files::new(path);
    files.read(0, bytes, 0)?;
    let mut budget = sets::Budget::for_bytes(files.includes.bytes_read);
    let hex_types = std::mem::take(&mut files.deck.hex_types);
    let others = std::mem::take(&mut files.deck.others);
    let assembly = sets::Assembly::place(files.deck.finish()?, &mut budget)?;
    if assembly.bodies.iter().all(|body| body.points.is_empty()) {
        return Err(Fault::new(
            "this is no Abaqus deck, as it has no *NODE; AVS UCD files share the extension",
            "Convert it to .vtu, with ParaView for instance",
        ));
    }
    let (mut model, sites) = tagging::model(&assembly.bodies, assembly.groups(&mut budget)?)?;
    let (selections, held) = assembly.selections(&mut budget);
    model.selections =
        selections.into_iter().filter(|it| it.of == Item::Node || model.is_all_hex()).collect();
    if model.is_all_hex() {
        model.elements = hex_types;
        model.particulars.others.extend(others);
        model.particulars.held.extend(held);
    }
    Ok((model, Sites { includes: Some(files.includes), ..sites }))
}

/// The files that a deck includes, as far as it can be read.
fn included_files(path: &Path) -> Vec<PathBuf> {
    let mut files = Files::new(path);
    _ = files.read(0, &read_companion(path).unwrap_or_default(), 0);
    files.includes.paths
}
