//! The flaws that connectivity forces, before any node has moved.
//!
//! The number of hexes around an edge, and of quads between two curves at a node, bounds their
//! scaled Jacobians (Reberol et al. 2023).

use std::f64::consts::{PI, TAU};

use hexwright_part::geometry::Geometry;

use super::bill::flaw;
use crate::binding::allowance;
use crate::sheets::{Editable, Fan, SheetEdit};

/// `None` if the edit cannot be made.
pub(super) fn change_in_defects(
    mesh: &Editable,
    geometry: &Geometry,
    edit: &SheetEdit,
) -> Option<f64> {
    let seam = mesh.seam(edit);
    let excerpt = mesh.excerpt(&mesh.rings(seam.iter().copied(), 1));
    let seam = Vec::from_iter(seam.iter().filter_map(|it| excerpt.nodes.binary_search(it).ok()));
    let old_nodes = excerpt.nodes.len();
    let total = |mesh: &Editable| -> f64 {
        let nodes = seam.iter().copied().chain(old_nodes..mesh.nodes.len());
        nodes.map(|node| defects(mesh, geometry, node as u32)).sum()
    };
    let before = total(&excerpt.mesh);
    Some(total(&excerpt.edited(edit)?.mesh) - before)
}

/// The flaws that the connectivity at a node forces.
fn defects(mesh: &Editable, geometry: &Geometry, node: u32) -> f64 {
    let it = mesh.node(node);
    let shared = |angle: f64, count: usize| {
        let each = (angle / count as f64).min(PI);
        flaw(libm::sin(each).max(0.05 * (PI - each).min(1.0)) / allowance(angle))
    };
    let at_edge = |to: u32| {
        let dihedral = mesh.link(node, to).map_or(PI, |link| {
            let curve = geometry.curve(link.curve);
            curve.dihedral(curve.foot(&it.point.lerp(&mesh.node(to).point, 0.5)).element)
        });
        // Each end of the edge bears half.
        shared(dihedral, mesh.cells_around([node, to]).count()) / 2.0
    };
    let in_sector = |sector: &Fan| {
        shared(angle_of(mesh, geometry, node, sector), sector.len()) * sector.len() as f64
            + sector.iter().map(|blade| at_edge(blade.next)).sum::<f64>()
    };
    mesh.sectors(node).iter().map(in_sector).sum()
}

/// The angle that the part has between the curves that bound a sector, in radians.
pub(super) fn angle_of(mesh: &Editable, geometry: &Geometry, node: u32, sector: &Fan) -> f64 {
    let it = mesh.node(node);
    let Some(corner) = it.corner else { return TAU / it.links.len().max(1) as f64 };
    let spokes = &geometry.corner(corner).spokes;
    let spoke_of = |to: u32| {
        let link = mesh.link(node, to)?;
        spokes.iter().position(|it| (it.curve, it.is_forward) == (link.curve, link.is_forward))
    };
    let [first, last] =
        [sector[0].next, sector[sector.len() - 1].previous].map(|to| spoke_of(to).unwrap_or(0));
    let count = (last + spokes.len() - first - 1) % spokes.len() + 1;
    spokes.iter().cycle().skip(first).take(count).map(|spoke| spoke.angle).sum()
}
