//! Gmsh's `.msh`, versions 2.2 and 4.1. Physical groups are patches and regions.

mod elements;
mod read;
mod write;

use hexwright_mesh::Item;
use read::read;
use write::write;

use crate::format::Writer;
use crate::scanner::Scanner;
use crate::{Format, detect};

pub(super) const FORMAT: Format = Format {
    read: Some(|_, bytes| read(bytes).map(|it| it.0)),
    read_sited: Some(|_, bytes| read(bytes)),
    is_marked: |_, bytes| detect::opens_with(bytes, "$MeshFormat"),
    writer: Some(Writer::File(write)),
    node_counts: &[8, 20, 27],
    has_quads: true,
    selects: &[Item::Side],
    numbers: &[Item::Node, Item::Hex],
    has_names_apart: false,
    ..Format::named("gmsh", "Gmsh", &["msh"])
};

pub(super) fn is_version_4(bytes: &[u8]) -> bool {
    let mut scanner = Scanner::new(bytes);
    std::iter::from_fn(|| scanner.word())
        .skip_while(|it| !crate::text::is(it, "$MeshFormat"))
        .nth(1)
        .is_some_and(|it| it[0] == b'4')
}
