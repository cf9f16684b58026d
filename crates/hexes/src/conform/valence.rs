//! The flaws that connectivity forces, before any node has moved.
//!
//! The number of hexes around an edge, and of quads between two curves at a node, bounds their
//! scaled Jacobians (Reberol et al. 2023).

use std::f64::consts::{PI, TAU};

use super::score::flaw;
use crate::mesh::{Fan, Mesh, NodeId, SheetEdit};
use crate::quality::allowance;

/// `None` if the edit cannot be made.
pub(super) fn change_in_forced_flaws(mesh: &Mesh, edit: &SheetEdit) -> Option<f64> {
    let seam = mesh.seam(edit);
    let submesh = mesh.submesh(&mesh.rings(seam.iter().copied(), 1));
    let seam = Vec::from_iter(seam.iter().filter_map(|&it| submesh.own(it)));
    let old_nodes = submesh.nodes.len();
    let total = |mesh: &Mesh| -> f64 {
        let nodes = seam.iter().copied().chain(mesh.node_ids().skip(old_nodes));
        nodes.map(|node| forced_flaws(mesh, node)).sum()
    };
    let before = total(&submesh.mesh);
    Some(total(&submesh.edited(edit)?.mesh) - before)
}

/// The flaws that the connectivity at a node forces.
fn forced_flaws(mesh: &Mesh, node: NodeId) -> f64 {
    let shared = |angle: f64, count: usize| {
        let each = (angle / count as f64).min(PI);
        flaw(libm::sin(each).max(0.05 * (PI - each).min(1.0)) / allowance(angle))
    };
    let at_edge = |to: NodeId| {
        let dihedral = mesh.link(node, to).map_or(PI, |link| {
            let curve = mesh.part().geometry.curve(link.curve);
            curve.dihedral(curve.project(&mesh.points[node].lerp(&mesh.points[to], 0.5)).element)
        });
        // Each end of the edge bears half.
        shared(dihedral, mesh.hexes_around([node, to]).count()) / 2.0
    };
    let in_sector = |sector: &Fan| {
        shared(angle_of(mesh, node, sector), sector.len()) * sector.len() as f64
            + sector.iter().map(|blade| at_edge(blade.next)).sum::<f64>()
    };
    mesh.sectors(node).iter().map(in_sector).sum()
}

/// The angle that the part has between the curves that bound a sector, in radians.
pub(super) fn angle_of(mesh: &Mesh, node: NodeId, sector: &Fan) -> f64 {
    let it = mesh.node(node);
    let Some(corner) = it.corner else { return TAU / it.links.len().max(1) as f64 };
    let spokes = &mesh.part().geometry.corner(corner).spokes;
    let spoke_of = |to: NodeId| {
        let link = mesh.link(node, to)?;
        spokes.iter().position(|it| (it.curve, it.is_forward) == (link.curve, link.is_forward))
    };
    let [first, last] =
        [sector[0].next, sector[sector.len() - 1].previous].map(|to| spoke_of(to).unwrap_or(0));
    let count = (last + spokes.len() - first - 1) % spokes.len() + 1;
    spokes.iter().cycle().skip(first).take(count).map(|spoke| spoke.angle).sum()
}
