//! Writing both versions as text. Each patch and region is one entity in one physical group, and
//! both have its number.

use std::io::{self, Write};
use std::ops::RangeFrom;

use hexwright_mesh::Extent;

use crate::GmshVersion;
use crate::export::{Export, Order, Spaced, order, xyz};
use crate::names::{PATCH, Style};

/// The types with 8, 20 and 27 nodes to a hex.
const QUADS: [u8; 3] = [3, 16, 10];
const HEXES: [u8; 3] = [5, 17, 12];
pub(super) const ORDER: Order =
    order([8, 11, 16, 9, 17, 10, 18, 19, 12, 15, 13, 14], [24, 22, 20, 21, 23, 25, 26]);

pub(crate) fn write(out: &mut dyn Write, export: &Export) -> io::Result<()> {
    let version = export.gmsh_version;
    let number = if version == GmshVersion::V2 { "2.2" } else { "4.1" };
    writeln!(out, "$MeshFormat\n{number} 0 8\n$EndMeshFormat")?;
    let key = export.key(Style::Quoted);
    writeln!(out, "$PhysicalNames\n{}", key.len())?;
    for (kind, number, name) in key {
        writeln!(out, "{} {number} \"{name}\"", if kind == PATCH { 2 } else { 3 })?;
    }
    writeln!(out, "$EndPhysicalNames")?;
    match version {
        GmshVersion::V2 => write_version_2(out, export)?,
        GmshVersion::V4 => write_version_4(out, export)?,
    }
    write_pairings(out, export, version)
}

/// The second patch of each is the copy, and the matrix takes the first to it.
fn write_pairings(out: &mut dyn Write, export: &Export, version: GmshVersion) -> io::Result<()> {
    if export.pairings.is_empty() {
        return Ok(());
    }
    writeln!(out, "$Periodic\n{}", export.pairings.len())?;
    for (places, pairing) in &export.pairings {
        let [original, copy] = places.map(|place| export.patches[place].number);
        let lead = if version == GmshVersion::V2 { "Affine" } else { "16" };
        write!(out, "2 {copy} {original}\n{lead}")?;
        let by_rows = pairing.motion.isometry().to_homogeneous().transpose();
        by_rows.iter().try_for_each(|entry| write!(out, " {entry:?}"))?;
        let pairs = export.paired_nodes(pairing);
        writeln!(out, "\n{}", pairs.len())?;
        for [node, image] in pairs {
            writeln!(out, "{}", Spaced([image, node].map(|it| export.node_number(it))))?;
        }
    }
    writeln!(out, "$EndPeriodic")
}

/// Those of the quads, and of each hex. The quads come first, unless the hexes have numbers of their own.
fn element_labels(export: &Export) -> (RangeFrom<u32>, Vec<u32>) {
    let (quads, own) = (export.quad_count() as u32, &export.numbers.hexes);
    match (export.labels.numbers.hexes.is_empty(), export.gmsh_version) {
        (true, GmshVersion::V2) => (1.., own.iter().map(|it| it + quads).collect()),
        (true, _) => (1.., export.places_by_region().iter().map(|it| it + quads).collect()),
        (false, _) => (bounds(own)[1] + 1.., own.clone()),
    }
}

fn bounds(labels: &[u32]) -> [u32; 2] {
    [labels.iter().min(), labels.iter().max()].map(|it| it.copied().unwrap_or(0))
}

fn write_version_2(out: &mut dyn Write, export: &Export) -> io::Result<()> {
    let mesh = export.mesh;
    writeln!(out, "$Nodes\n{}", export.points().len())?;
    for (label, point) in export.numbered_points() {
        writeln!(out, "{label} {}", xyz(point))?;
    }
    writeln!(out, "$EndNodes\n$Elements\n{}", export.quad_count() + mesh.hexes.len())?;
    let (mut of_quads, of_hexes) = element_labels(export);
    let mut write_element = |label: u32, kind: u8, number: u32, nodes: &[u32]| {
        writeln!(out, "{label} {kind} 2 {number} {number} {}", Spaced(nodes))
    };
    for patch in &export.patches {
        for (&side, label) in patch.members.iter().zip(&mut of_quads) {
            write_element(label, export.by_nodes(QUADS), patch.number, &export.face(side))?;
        }
    }
    for (hex, region) in (0..).zip(export.region_numbers()) {
        write_element(
            of_hexes[hex as usize],
            export.by_nodes(HEXES),
            region,
            &export.hex_in(&ORDER, hex),
        )?;
    }
    writeln!(out, "$EndElements")
}

fn write_version_4(out: &mut dyn Write, export: &Export) -> io::Result<()> {
    let Export { mesh, patches, regions, .. } = export;
    writeln!(out, "$Entities\n0 0 {} {}", patches.len(), regions.len())?;
    let mut write_entity = |number: u32, vertices: Vec<u32>| {
        let extent = Extent::around(vertices.iter().map(|&vertex| &mesh.points[vertex as usize]));
        writeln!(out, "{number} {} {} 1 {number} 0", xyz(&extent.low), xyz(&extent.high))
    };
    for patch in patches {
        let quads = patch.members.iter().map(|&side| export.quad(side));
        write_entity(patch.number, quads.flatten().collect())?;
    }
    for region in regions {
        let hexes = region.members.iter().map(|&hex| mesh.hexes[hex as usize]);
        write_entity(region.number, hexes.flatten().collect())?;
    }

    // One block keeps the nodes in the mesh's own order.
    let (count, range) = (export.points().len(), Spaced(bounds(&export.numbers.nodes)));
    writeln!(out, "$EndEntities\n$Nodes\n1 {count} {range}\n3 {} 0 {count}", regions[0].number)?;
    export.numbers.nodes.iter().try_for_each(|label| writeln!(out, "{label}"))?;
    export.points().iter().try_for_each(|point| writeln!(out, "{}", xyz(point)))?;

    let (mut labels, of_hexes) = element_labels(export);
    let all =
        Vec::from_iter(labels.clone().take(export.quad_count()).chain(of_hexes.iter().copied()));
    writeln!(
        out,
        "$EndNodes\n$Elements\n{} {} {}",
        patches.len() + regions.len(),
        all.len(),
        Spaced(bounds(&all))
    )?;
    for patch in patches {
        writeln!(out, "2 {} {} {}", patch.number, export.by_nodes(QUADS), patch.members.len())?;
        for (&side, label) in patch.members.iter().zip(&mut labels) {
            writeln!(out, "{label} {}", Spaced(export.face(side)))?;
        }
    }
    for region in regions {
        writeln!(out, "3 {} {} {}", region.number, export.by_nodes(HEXES), region.members.len())?;
        for &hex in &region.members {
            writeln!(out, "{} {}", of_hexes[hex as usize], Spaced(export.hex_in(&ORDER, hex)))?;
        }
    }
    writeln!(out, "$EndElements")
}
