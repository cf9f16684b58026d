//! Writing a mesh for a deck to `*INCLUDE`: C3D8 elements, with an element set for each region, and
//! a node set and a surface for each patch.

use std::io::{self, Write};

use super::elements::FACE_OF_SIDE;
use crate::export::{Export, one_based};
use crate::names::Style;

/// CalculiX reads no more of a number.
const MOST_CHARACTERS: usize = 20;
/// Under the format's limit of 16, and enough for an element to fit on one line.
const LABELS_PER_LINE: usize = 10;

pub(crate) fn write(out: &mut dyn Write, export: &Export) -> io::Result<()> {
    let mesh = export.mesh;
    writeln!(out, "** Hexwright\n*NODE, NSET=NALL")?;
    for (label, point) in (1..).zip(&mesh.points) {
        writeln!(out, "{label}, {}, {}, {}", short(point.x), short(point.y), short(point.z))?;
    }
    writeln!(out, "*ELEMENT, TYPE=C3D8, ELSET=EALL")?;
    for (label, &hex) in (1..).zip(&mesh.hexes) {
        write_labels(out, &[&[label], &one_based(hex)[..]].concat())?;
    }

    let (patch_names, region_names) = export.names(Style::Identifier);
    for (region, name) in export.regions.iter().zip(region_names) {
        writeln!(out, "*ELSET, ELSET={name}")?;
        write_labels(out, &region.members.iter().map(|hex| hex + 1).collect::<Vec<_>>())?;
    }
    for (patch, name) in export.patches.iter().zip(&patch_names) {
        let quads = patch.members.iter().map(|&side| one_based(export.quad(side)));
        let mut nodes: Vec<_> = quads.flatten().collect();
        nodes.sort_unstable();
        nodes.dedup();
        writeln!(out, "*NSET, NSET={name}")?;
        write_labels(out, &nodes)?;
    }
    for (patch, name) in export.patches.iter().zip(&patch_names) {
        writeln!(out, "*SURFACE, NAME={name}, TYPE=ELEMENT")?;
        for &(hex, side) in &patch.members {
            writeln!(out, "{}, S{}", hex + 1, FACE_OF_SIDE[side as usize])?;
        }
    }
    Ok(())
}

fn write_labels(out: &mut dyn Write, labels: &[u32]) -> io::Result<()> {
    for line in labels.chunks(LABELS_PER_LINE) {
        write!(out, "{}", line[0])?;
        line[1..].iter().try_for_each(|label| write!(out, ", {label}"))?;
        writeln!(out)?;
    }
    Ok(())
}

/// The number exactly if that fits, and otherwise with as many digits as do.
fn short(value: f64) -> String {
    let mut text = format!("{value:?}");
    let mut decimals = 16;
    while text.len() > MOST_CHARACTERS {
        text = format!("{value:.decimals$e}");
        decimals -= 1;
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_numbers_lose_digits_and_keep_their_exponent() {
        assert_eq!(short(0.1 + 0.2), "0.30000000000000004");
        assert_eq!(short(-1e-5 / 3.0), "-3.33333333333333e-6");
        assert_eq!(short(-1e-100 / 3.0), "-3.333333333333e-101");
    }
}
