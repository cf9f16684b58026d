//! What a format's module says of it, for the table of formats.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use hexwright_mesh::{Item, Model};

use super::WriteError;
use super::error::Parsed;
use super::export::Export;
use super::sites::Sites;

pub(super) type Read = fn(&Path, &[u8]) -> Parsed<Model>;
type ReadSited = fn(&Path, &[u8]) -> Parsed<(Model, Sites)>;
/// From the extension and the content, which may be only the file's start.
type Mark = fn(&str, &[u8]) -> bool;

/// A kind of file.
pub struct Format {
    /// What `--format` calls it.
    pub name: &'static str,
    pub title: &'static str,
    /// In lower case, the usual one first.
    pub extensions: &'static [&'static str],
    /// The nodes that a written hex may have. It is empty if the format is only read.
    pub node_counts: &'static [usize],
    pub is_for_flow: bool,
    /// Whether its patches are elements of their own, which some solvers refuse inside a mesh.
    pub has_quads: bool,
    /// The kinds of selection that a written file holds.
    pub selects: &'static [Item],
    /// The kinds of item whose own numbers it holds.
    pub numbers: &'static [Item],
    /// Whether a patch and a region may have the same name.
    pub(super) has_names_apart: bool,
    /// The names that no set may have, in lower case.
    pub(super) reserved: &'static [&'static str],
    pub(super) read: Option<Read>,
    /// For a format whose files can take new coordinates.
    pub(super) read_sited: Option<ReadSited>,
    pub(super) is_marked: Mark,
    /// Its zeros are not to be taken for wide text.
    pub(super) is_binary: bool,
    pub(super) companions: fn(&Path) -> Vec<PathBuf>,
    pub(super) writer: Option<Writer>,
    /// The nodes of the solver's element with this name, which is in upper case.
    pub(super) element_nodes: fn(&str) -> Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) enum Writer {
    File(fn(&mut dyn Write, &Export) -> io::Result<()>),
    /// The named file stands for a folder beside it.
    Case {
        folder: fn(&Path) -> PathBuf,
        check: fn(&Path, &[&Path]) -> Result<(), WriteError>,
        write: fn(&Path, &Export) -> Result<(), WriteError>,
    },
}

impl Format {
    /// One that is neither read nor written.
    pub(super) const fn named(
        name: &'static str,
        title: &'static str,
        extensions: &'static [&'static str],
    ) -> Self {
        Self {
            name,
            title,
            extensions,
            node_counts: &[],
            is_for_flow: false,
            has_quads: false,
            selects: &[],
            numbers: &[],
            has_names_apart: true,
            reserved: &[],
            read: None,
            read_sited: None,
            is_marked: |_, _| false,
            is_binary: false,
            companions: |_| Vec::new(),
            writer: None,
            element_nodes: |_| None,
        }
    }

    /// Whether the solver has a hex of this name.
    pub fn has_element(&self, name: &str) -> bool {
        (self.element_nodes)(&name.to_ascii_uppercase()).is_some()
    }

    /// Whether its files say which of the solver's elements the hexes are.
    pub fn names_elements(&self) -> bool {
        ["C3D8", "ELFORM1", "SOLID185"].iter().any(|it| self.has_element(it))
    }

    /// Whether the named file stands for a folder.
    pub fn is_case(&self) -> bool {
        matches!(self.writer, Some(Writer::Case { .. }))
    }
}
