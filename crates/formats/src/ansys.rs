//! Ansys's coded database, for `CDREAD`. Regions are materials and components of elements, and patches
//! are components of nodes.

use std::io::{self, Write};

use hexwright_mesh::Item;

use crate::Format;
use crate::export::{Export, VTK_ORDER, columns};
use crate::format::Writer;
use crate::lists::List;
use crate::names::Style;

pub(super) const FORMAT: Format = Format {
    writer: Some(Writer::File(write)),
    node_counts: &[8, 20],
    element_nodes: |name| match name.strip_prefix("SOLID")? {
        "5" | "45" | "65" | "70" | "96" | "164" | "185" | "225" | "278" => Some(8),
        "90" | "95" | "122" | "186" | "226" | "231" | "236" | "279" => Some(20),
        _ => None,
    },
    selects: &[Item::Node, Item::Hex, Item::Side],
    numbers: &[Item::Node, Item::Hex],
    has_names_apart: false,
    reserved: &["all", "stat", "defa"],
    ..Format::named("ansys", "Ansys", &["cdb"])
};

fn write(out: &mut dyn Write, export: &Export) -> io::Result<()> {
    let element =
        export.element.as_deref().unwrap_or(export.by_nodes(["SOLID185", "SOLID186", ""]));
    writeln!(out, "/COM,Hexwright\n/PREP7\nET,1,{}", element.trim_start_matches("SOLID"))?;
    if export.element.is_none() && export.nodes_per_hex() == 8 {
        // The simplified enhanced strain formulation does not lock in bending.
        writeln!(out, "KEYOPT,1,2,3")?;
    }
    let highest = |numbers: &[u32]| numbers.iter().copied().max().unwrap_or(0);
    let (count, last) = (export.points().len(), highest(&export.numbers.nodes));
    writeln!(out, "NBLOCK,6,SOLID,{last},{count}\n(3i9,6e21.13e3)")?;
    for (label, point) in export.numbered_points() {
        let [x, y, z] = [point.x, point.y, point.z].map(fortran);
        writeln!(out, "{}{x:>21}{y:>21}{z:>21}", columns(&[label, 0, 0], 9))?;
    }
    let (count, last) = (export.mesh.hexes.len(), highest(&export.numbers.hexes));
    writeln!(out, "N,R5.3,LOC,       -1,\nEBLOCK,19,SOLID,{last},{count}\n(19i10)")?;
    for (hex, material) in (0..).zip(export.region_numbers()) {
        // The type, the real constants and the section are the first ones.
        let lead = [
            material,
            1,
            1,
            1,
            0,
            0,
            0,
            0,
            export.nodes_per_hex() as u32,
            0,
            export.hex_number(hex),
        ];
        write_rows(out, &[&lead[..], &export.hex_in(&VTK_ORDER, hex)].concat(), 19)?;
    }
    writeln!(out, "        -1")?;
    for (kind, of) in [("NODE", Item::Node), ("ELEM", Item::Hex)] {
        for List { name, labels, .. } in export.lists(of, Style::Short, true) {
            writeln!(out, "CMBLOCK,{},{kind},{:8}\n(8i10)", name.to_uppercase(), labels.len())?;
            write_rows(out, &labels, 8)?;
        }
    }
    writeln!(out, "FINISH")
}

fn write_rows(out: &mut dyn Write, numbers: &[u32], length: usize) -> io::Result<()> {
    numbers.chunks(length).try_for_each(|row| writeln!(out, "{}", columns(row, 10)))
}

/// As Fortran's `e21.13e3` writes it.
fn fortran(value: f64) -> String {
    let text = format!("{value:.13E}");
    let (digits, exponent) = text.split_once('E').unwrap_or_default();
    format!("{digits}E{:+04}", exponent.parse().unwrap_or(0))
}
