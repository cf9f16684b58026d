//! The `Mesh` section of FEBio's format 4.0. Regions are parts, and patches are surfaces and sets of nodes.

use std::io::{self, Write};

use hexwright_mesh::Item;

use crate::Format;
use crate::export::{Export, Order, UPRIGHT_LAST, joined, order};
use crate::format::Writer;
use crate::names::Style;

pub(super) const FORMAT: Format = Format {
    writer: Some(Writer::File(write)),
    node_counts: &[8, 20, 27],
    selects: &[Item::Node, Item::Side],
    numbers: &[Item::Node],
    ..Format::named("febio", "FEBio", &["feb"])
};

const ORDER: Order = order(UPRIGHT_LAST, [22, 21, 23, 20, 24, 25, 26]);

fn write(out: &mut dyn Write, export: &Export) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        "<febio_spec version=\"4.0\">\n<Module type=\"solid\"/>\n<Mesh>\n<Nodes name=\"NALL\">"
    )?;
    for (id, point) in export.numbered_points() {
        writeln!(out, r#"<node id="{id}">{:?},{:?},{:?}</node>"#, point.x, point.y, point.z)?;
    }
    writeln!(out, "</Nodes>")?;
    let (patch_names, region_names) = export.names(Style::Identifier);
    // FEBio wants the ids to rise through the file.
    let mut ids = 1..;
    for (region, name) in export.regions.iter().zip(region_names) {
        writeln!(out, r#"<Elements type="hex{}" name="{name}">"#, export.nodes_per_hex())?;
        for (&hex, id) in region.members.iter().zip(&mut ids) {
            writeln!(
                out,
                r#"<elem id="{id}">{}</elem>"#,
                joined(&export.hex_in(&ORDER, hex), ",")
            )?;
        }
        writeln!(out, "</Elements>")?;
    }
    let quad = export.by_nodes(["quad4", "quad8", "quad9"]);
    for (patch, name) in export.patches.iter().zip(&patch_names) {
        writeln!(out, r#"<Surface name="{name}">"#)?;
        for (id, &side) in (1..).zip(&patch.members) {
            writeln!(out, r#"<{quad} id="{id}">{}</{quad}>"#, joined(&export.face(side), ","))?;
        }
        writeln!(out, "</Surface>")?;
    }
    for list in export.lists(Item::Node, Style::Identifier, false) {
        writeln!(out, r#"<NodeSet name="{}">{}</NodeSet>"#, list.name, joined(&list.labels, ","))?;
    }
    writeln!(out, "</Mesh>\n</febio_spec>")
}
