//! Fluent's `.msh`, as text. Regions are zones of cells, and patches are zones of faces.
//!
//! Each section is a bracket that opens with its kind. Labels are hexadecimal and count from one.

use std::io::{self, Write};

use hexwright_mesh::topology::{self, NONE};
use hexwright_mesh::{HEX_FACES, PatchType};

use crate::Format;
use crate::export::{Export, Side, one_based, xyz};
use crate::format::Writer;
use crate::names::Style;

pub(super) const FORMAT: Format = Format {
    writer: Some(Writer::File(write)),
    node_counts: &[8],
    is_for_flow: true,
    has_names_apart: false,
    ..Format::named("fluent", "Fluent", &["msh"])
};

/// The code of a kind of face, and its name.
type Condition = (u32, &'static str);
const INTERIOR: Condition = (2, "interior");
const WALL: Condition = (3, "wall");
const OUTLET: Condition = (5, "pressure-outlet");
const SYMMETRY: Condition = (7, "symmetry");
const SHADOW: Condition = (8, "shadow");
const INLET: Condition = (10, "velocity-inlet");
const PERIODIC: Condition = (12, "periodic");

/// The zone of the nodes. Those of the cells follow, and then those of the faces.
const NODE_ZONE: usize = 1;

struct FaceZone {
    name: String,
    condition: Condition,
    /// Each an outward quad of a hex, with that hex and the one beyond.
    faces: Vec<([u32; 4], u32, Option<u32>)>,
}

/// The patches, and then the other inner faces.
fn face_zones(export: &Export, names: Vec<String>) -> io::Result<Vec<FaceZone>> {
    let (twins, named) = (topology::twins(&export.mesh.hexes, &HEX_FACES), export.side_patches());
    let face = |side @ (hex, at): Side| {
        let twin = twins[6 * hex as usize + usize::from(at)];
        (export.quad(side), hex, (twin != NONE).then_some(twin / 6))
    };
    let mut zones = Vec::new();
    for (index, (patch, name)) in export.patches.iter().zip(names).enumerate() {
        let condition = match export.patch_type(patch) {
            _ if index >= export.first_interface => INTERIOR,
            PatchType::Wall => WALL,
            PatchType::Symmetry | PatchType::Empty => SYMMETRY,
            _ if ["inlet", "inflow"].iter().any(|it| name.to_lowercase().contains(it)) => INLET,
            _ => OUTLET,
        };
        zones.push(FaceZone {
            name,
            condition,
            faces: patch.members.iter().copied().map(face).collect(),
        });
    }
    for &([first, second], pairing) in &export.pairings {
        let images = export.images([first, second], pairing)?.into_iter();
        zones[second].faces = images.map(|(quad, hex)| (quad, hex, None)).collect();
        (zones[first].condition, zones[second].condition) = (PERIODIC, SHADOW);
    }
    let is_plain = |side: u32| named.as_flattened()[side as usize] == 0;
    let inner = (0..)
        .zip(&twins)
        .filter(|&(side, &twin)| twin != NONE && side < twin && is_plain(side) && is_plain(twin));
    let faces = Vec::from_iter(inner.map(|(side, _)| face((side / 6, (side % 6) as u8))));
    // No name of a patch has a hyphen.
    zones.extend((!faces.is_empty()).then(|| FaceZone {
        name: "default-interior".into(),
        condition: INTERIOR,
        faces,
    }));
    Ok(zones)
}

fn write(out: &mut dyn Write, export: &Export) -> io::Result<()> {
    let Export { mesh, regions, .. } = export;
    let (patch_names, region_names) = export.names(Style::Identifier);
    let (zones, cells) = (face_zones(export, patch_names)?, export.places_by_region());
    let (nodes, faces) = (mesh.points.len(), zones.iter().map(|it| it.faces.len()).sum::<usize>());
    writeln!(out, "(0 \"Hexwright\")\n(2 3)\n(10 (0 1 {nodes:x} 0 3))")?;
    writeln!(out, "(12 (0 1 {:x} 0 0))\n(13 (0 1 {faces:x} 0 0))", cells.len())?;
    writeln!(out, "(10 ({NODE_ZONE:x} 1 {nodes:x} 1 3)(")?;
    mesh.points.iter().try_for_each(|point| writeln!(out, "{}", xyz(point)))?;
    writeln!(out, "))")?;
    let mut last = 0;
    for (id, region) in (NODE_ZONE + 1..).zip(regions) {
        writeln!(out, "(12 ({id:x} {:x} {:x} 1 4))", last + 1, last + region.members.len())?;
        last += region.members.len();
    }
    let (first_id, mut starts) = (NODE_ZONE + 1 + regions.len(), vec![1]);
    for (id, FaceZone { condition, faces, .. }) in (first_id..).zip(&zones) {
        let first = starts[id - first_id];
        writeln!(out, "(13 ({id:x} {first:x} {:x} {:x} 4)(", first + faces.len() - 1, condition.0)?;
        starts.push(first + faces.len());
        for &(quad, hex, beyond) in faces {
            // A face looks into its first cell.
            let ([a, b, c, d], beyond) =
                (one_based(quad), beyond.map_or(0, |it| cells[it as usize]));
            writeln!(out, "{a:x} {d:x} {c:x} {b:x} {:x} {beyond:x}", cells[hex as usize])?;
        }
        writeln!(out, "))")?;
    }
    for &([first, second], _) in &export.pairings {
        let count = zones[first].faces.len();
        writeln!(out, "(18 (1 {count:x} {:x} {:x})(", first_id + first, first_id + second)?;
        (0..count).try_for_each(|it| {
            writeln!(out, "{:x} {:x}", starts[first] + it, starts[second] + it)
        })?;
        writeln!(out, "))")?;
    }
    let face_names = zones.iter().map(|it| (it.condition.1, &it.name));
    let names = region_names.iter().map(|name| ("fluid", name)).chain(face_names);
    // Here alone the ids are decimal.
    (NODE_ZONE + 1..)
        .zip(names)
        .try_for_each(|(id, (kind, name))| writeln!(out, "(45 ({id} {kind} {name})())"))
}
