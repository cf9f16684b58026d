//! LS-DYNA's keyword files. Regions are parts, and patches are sets of segments.

mod keywords;
mod read;

use std::io::{self, Write};

use hexwright_mesh::Item;

use crate::abaqus::ORDER;
use crate::export::{Export, columns, short};
use crate::format::Writer;
use crate::names::Style;
use crate::scanner::Scanner;
use crate::{Format, text};

const EXTENSIONS: &[&str] = &["k", "key", "dyn"];

pub(super) const FORMAT: Format = Format {
    read: Some(|path, bytes| read::read(path, bytes).map(|it| it.0)),
    read_sited: Some(read::read),
    // An included file may begin as an Abaqus deck does.
    is_marked: |extension, bytes| {
        let mut scanner = Scanner::new(bytes);
        let first = std::iter::from_fn(|| scanner.line())
            .map(|it| it.rest())
            .find(|it| !it.starts_with(b"$"));
        first.is_some_and(|it| {
            text::starts_with(it, if EXTENSIONS.contains(&extension) { "*" } else { "*KEYWORD" })
        })
    },
    companions: read::included_files,
    writer: Some(Writer::File(write)),
    node_counts: &[8, 20, 27],
    element_nodes: |name| match name.strip_prefix("ELFORM")? {
        "-18" | "-2" | "-1" | "0" | "1" | "2" | "3" | "5" | "6" | "7" | "8" | "9" | "11" | "12"
        | "18" | "62" => Some(8),
        "23" => Some(20),
        "24" => Some(27),
        _ => None,
    },
    selects: &[Item::Node, Item::Hex, Item::Side],
    numbers: &[Item::Node, Item::Hex],
    ..Format::named("lsdyna", "LS-DYNA", EXTENSIONS)
};

/// For a deck to `*INCLUDE`. Each part has the section and the material with its own number. Each patch is
/// also a set of nodes.
fn write(out: &mut dyn Write, export: &Export) -> io::Result<()> {
    let numbers = export
        .regions
        .iter()
        .map(|it| &it.number)
        .chain(&export.numbers.nodes)
        .chain(&export.numbers.hexes);
    if let Some(number) = numbers.max().filter(|&&it| it > 99_999_999) {
        return Err(io::Error::other(format!(
            "the number {number} has over the format's eight digits"
        )));
    }
    writeln!(out, "*KEYWORD\n$ Hexwright\n*NODE")?;
    for (label, point) in export.numbered_points() {
        let [x, y, z] = [point.x, point.y, point.z].map(|it| short(it, 16));
        writeln!(out, "{label:8}{x:>16}{y:>16}{z:>16}       0       0")?;
    }
    writeln!(out, "*ELEMENT_SOLID{}", export.by_nodes(["", "_H20", "_H27"]))?;
    for (hex, part) in (0..).zip(export.region_numbers()) {
        write!(
            out,
            "{}{}",
            columns(&[export.hex_number(hex), part], 8),
            export.by_nodes(["", "\n", "\n"])
        )?;
        export
            .hex_in(&ORDER, hex)
            .chunks(10)
            .try_for_each(|line| writeln!(out, "{}", columns(line, 8)))?;
    }
    let (patch_names, region_names) = export.names(Style::Identifier);
    let form = export
        .element
        .as_deref()
        .map_or(export.by_nodes(["-2", "23", "24"]), |it| it.trim_start_matches("ELFORM"));
    for (region, name) in export.regions.iter().zip(region_names) {
        writeln!(out, "*PART\n{name}\n{}", columns(&[region.number; 3], 10))?;
        writeln!(out, "*SECTION_SOLID\n{:10}{form:>10}", region.number)?;
    }
    for (patch, name) in export.patches.iter().zip(patch_names) {
        writeln!(out, "*SET_SEGMENT_TITLE\n{name}\n{:10}", patch.number)?;
        for &side in &patch.members {
            writeln!(out, "{}", columns(&export.face(side)[..4], 10))?;
        }
    }
    for (keyword, of) in [("NODE_LIST", Item::Node), ("SOLID", Item::Hex)] {
        // Regions are parts, and need no set.
        let is_wanted = of == Item::Node || export.labels.selections.iter().any(|it| it.of == of);
        for list in export.lists(of, Style::Identifier, false).into_iter().filter(|_| is_wanted) {
            writeln!(out, "*SET_{keyword}_TITLE\n{}\n{:10}", list.name, list.number)?;
            list.labels.chunks(8).try_for_each(|line| writeln!(out, "{}", columns(line, 10)))?;
        }
    }
    writeln!(out, "*END")
}
