//! Writing a mesh for a deck to `*INCLUDE`, with an element set for each region, and a node set and a
//! surface for each patch.

use std::io::{self, Write};

use hexwright_mesh::Item;

use super::elements::{FACE_OF_SIDE, is_thin};
use crate::export::{Export, Order, UPRIGHT_LAST, joined, order, short};
use crate::names::Style;

/// CalculiX reads no more of a number.
pub(super) const MOST_CHARACTERS: usize = 20;
/// The format's limit is 16, which only an element's first line reaches.
const LABELS_PER_LINE: [usize; 2] = [10, 16];
pub(crate) const ORDER: Order = order(UPRIGHT_LAST, [26, 24, 25, 22, 21, 23, 20]);

/// Whether it is a continuum shell, a cohesive element or a gasket, whose thickness runs from its first four nodes to the rest.
pub fn is_stacked(element: &str) -> bool {
    const FAMILIES: [&str; 4] = ["SC8R", "CSS8", "COH3D8", "GK3D8"];
    let element = element.to_ascii_uppercase();
    FAMILIES
        .iter()
        .filter_map(|it| element.strip_prefix(it))
        .any(|rest| rest.bytes().all(|it| it.is_ascii_uppercase()))
}

/// Of those, and of the solids, as `C3D20R` and `DC3D8`.
pub(super) fn element_nodes(name: &str) -> Option<usize> {
    if is_stacked(name) {
        return Some(8);
    }
    let (family, rest) = name.split_once("3D").filter(|_| !is_thin(name))?;
    let nodes = rest.trim_end_matches(|it: char| it.is_ascii_uppercase()).parse().ok();
    let is_family = !family.is_empty() && family.bytes().all(|it| it.is_ascii_uppercase());
    nodes.filter(|nodes| is_family && [8, 20, 27].contains(nodes))
}

pub(super) fn write(out: &mut dyn Write, export: &Export) -> io::Result<()> {
    writeln!(out, "** Hexwright\n*NODE, NSET=NALL")?;
    for (label, point) in export.numbered_points() {
        let [x, y, z] = [point.x, point.y, point.z].map(|it| short(it, MOST_CHARACTERS));
        writeln!(out, "{label}, {x}, {y}, {z}")?;
    }
    let usual = export.by_nodes(["C3D8I", "C3D20", "C3D27"]);
    writeln!(out, "*ELEMENT, TYPE={}, ELSET=EALL", export.element.as_deref().unwrap_or(usual))?;
    for hex in 0..export.mesh.hexes.len() as u32 {
        let labels = [vec![export.hex_number(hex)], export.hex_in(&ORDER, hex)].concat();
        match labels.split_at_checked(LABELS_PER_LINE[1]) {
            Some((first, rest)) => writeln!(out, "{},\n{}", joined(first, ","), joined(rest, ","))?,
            None => write_labels(out, &labels)?,
        }
    }

    for (keyword, of) in [("ELSET", Item::Hex), ("NSET", Item::Node)] {
        for list in export.lists(of, Style::Identifier, false) {
            writeln!(out, "*{keyword}, {keyword}={}", list.name)?;
            write_labels(out, &list.labels)?;
        }
    }
    let (patch_names, _) = export.names(Style::Identifier);
    for (patch, name) in export.patches.iter().zip(&patch_names) {
        writeln!(out, "*SURFACE, NAME={name}, TYPE=ELEMENT")?;
        for &(hex, side) in &patch.members {
            writeln!(out, "{}, S{}", export.hex_number(hex), FACE_OF_SIDE[side as usize])?;
        }
    }
    Ok(())
}

fn write_labels(out: &mut dyn Write, labels: &[u32]) -> io::Result<()> {
    labels.chunks(LABELS_PER_LINE[0]).try_for_each(|line| writeln!(out, "{}", joined(line, ", ")))
}
