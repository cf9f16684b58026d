//! Nastran's bulk data. Regions are the solids' properties.

mod cards;
mod read;
mod systems;

use std::io::{self, Write};

use hexwright_mesh::Item;

use crate::export::{Export, Order, TOP_LAST, columns, order, short};
use crate::format::Writer;
use crate::names::Style;
use crate::{Format, detect, text};

pub(super) const FORMAT: Format = Format {
    read: Some(|path, bytes| read::read(path, bytes).map(|it| it.0)),
    read_sited: Some(read::read),
    is_marked: |_, bytes| text::find(detect::head(bytes), "BEGIN BULK").is_some(),
    companions: read::included_files,
    writer: Some(Writer::File(write)),
    node_counts: &[8, 20],
    selects: &[Item::Node, Item::Side],
    numbers: &[Item::Node, Item::Hex],
    ..Format::named("nastran", "Nastran", &["bdf", "nas"])
};

const ORDER: Order = order(TOP_LAST, [0; 7]);
/// The format has no names, but most preprocessors read these comments.
const NAME_COMMENT: &str = "$ANSA_NAME_COMMENT";

/// For a deck to `INCLUDE`. Each patch is a set of nodes.
fn write(out: &mut dyn Write, export: &Export) -> io::Result<()> {
    writeln!(out, "$ Hexwright: bulk data")?;
    for (label, point) in export.numbered_points() {
        let [x, y, z] = [point.x, point.y, point.z].map(|it| short(it, 16).to_uppercase());
        writeln!(out, "GRID*   {label:16}{:16}{x:>16}{y:>16}*\n*       {z:>16}", "")?;
    }
    for (hex, region) in (0..).zip(export.region_numbers()) {
        write_card(
            out,
            "CHEXA",
            &[vec![export.hex_number(hex), region], export.hex_in(&ORDER, hex)].concat(),
        )?;
    }
    let (_, region_names) = export.names(Style::Identifier);
    for (region, name) in export.regions.iter().zip(region_names) {
        writeln!(out, "{NAME_COMMENT};{};PSOLID;{name};", region.number)?;
        write_card(out, "PSOLID", &[region.number; 2])?;
    }
    for list in export.lists(Item::Node, Style::Identifier, false) {
        writeln!(out, "{NAME_COMMENT};{};SET;{};", list.number, list.name)?;
        write_card(out, "SET1", &[vec![list.number], list.labels].concat())?;
    }
    Ok(())
}

fn write_card(out: &mut dyn Write, mut name: &str, numbers: &[u32]) -> io::Result<()> {
    if let Some(number) = numbers.iter().find(|&&it| it > 99_999_999) {
        return Err(io::Error::other(format!(
            "the number {number} has over Nastran's eight digits"
        )));
    }
    // Nastran would do without the mark at the end of a line, but some other readers would not.
    numbers.chunks(8).try_for_each(|line| {
        write!(out, "{:8}{}", std::mem::replace(&mut name, "+\n+       "), columns(line, 8))
    })?;
    writeln!(out)
}
