//! SU2's own format. Patches are markers. Several regions are zones, each with its own nodes and with
//! a marker for each neighbour.

use std::collections::BTreeMap;
use std::io::{self, Write};

use hexwright_mesh::topology::{self, NONE};
use hexwright_mesh::{HEX_FACES, compact};

use crate::Format;
use crate::export::{Export, Spaced, xyz};
use crate::format::Writer;
use crate::names::{Namer, PATCH, Style};

pub(super) const FORMAT: Format = Format {
    writer: Some(Writer::File(write)),
    node_counts: &[8],
    is_for_flow: true,
    ..Format::named("su2", "SU2", &["su2"])
};

const QUAD: u8 = 9;
const HEX: u8 = 12;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Marker {
    Patch(u32),
    /// Toward the region with this number.
    Interface(u32),
}

fn write(out: &mut dyn Write, export: &Export) -> io::Result<()> {
    let Export { mesh, regions, .. } = export;
    let (twins, patches, owners) =
        (topology::twins(&mesh.hexes, &HEX_FACES), export.side_patches(), export.region_numbers());
    let mut namer = Namer::new(Style::Identifier);
    let outer = export.patches[..export.first_interface].iter();
    let patch_names = BTreeMap::from_iter(
        outer.map(|it| (it.number, export.name(&mut namer, PATCH, it.number, it.name))),
    );
    let region_names = BTreeMap::from_iter(regions.iter().map(|it| (it.number, it.name)));
    if regions.len() > 1 {
        writeln!(out, "NZONE= {}", regions.len())?;
    }
    for (zone, region) in (1..).zip(regions) {
        if regions.len() > 1 {
            writeln!(out, "IZONE= {zone}")?;
        }
        let mut hexes = Vec::from_iter(region.members.iter().map(|&hex| mesh.hexes[hex as usize]));
        let nodes = compact(mesh.points.len(), &mut hexes);
        writeln!(out, "NDIME= 3\nNELEM= {}", hexes.len())?;
        (0..)
            .zip(&hexes)
            .try_for_each(|(index, hex)| writeln!(out, "{HEX} {} {index}", Spaced(hex)))?;
        writeln!(out, "NPOIN= {}", nodes.len())?;
        (0..).zip(nodes).try_for_each(|(index, it)| {
            writeln!(out, "{} {index}", xyz(&mesh.points[it as usize]))
        })?;

        let mut markers: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for ((&hex, vertices), side) in
            region.members.iter().zip(&hexes).flat_map(|it| (0..6).map(move |side| (it, side)))
        {
            let marker = match twins[6 * hex as usize + side] {
                NONE => Marker::Patch(patches[hex as usize][side]),
                twin if owners[twin as usize / 6] == region.number => continue,
                twin => Marker::Interface(owners[twin as usize / 6]),
            };
            markers.entry(marker).or_default().push(HEX_FACES[side].map(|corner| vertices[corner]));
        }
        writeln!(out, "NMARK= {}", markers.len())?;
        for (marker, quads) in markers {
            let name = match marker {
                Marker::Patch(number) => patch_names[&number].clone(),
                Marker::Interface(other) => {
                    namer.name(PATCH, other, &format!("{}_{}", region.name, region_names[&other]))
                }
            };
            writeln!(out, "MARKER_TAG= {name}\nMARKER_ELEMS= {}", quads.len())?;
            quads.iter().try_for_each(|quad| writeln!(out, "{QUAD} {}", Spaced(quad)))?;
        }
    }
    Ok(())
}
