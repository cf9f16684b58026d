//! Separates a boundary that passes through itself, as it may across a narrow gap.
//!
//! Not in the paper. No energy sees such a cut, so the quads that meet draw back from each other.

use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::validity::cut_quads;
use hexwright_mesh::{Point, area_vector, scaled_jacobian};

use crate::mesh::{Mesh, NodeId, positions, raw};

/// Each round's move, as a share of the shortest edge at the node. Most cuts are very shallow.
const MOVES: [f64; 10] = [0.005, 0.01, 0.02, 0.04, 0.06, 0.1, 0.1, 0.15, 0.2, 0.2];
/// A hex may lose quality down to this, or to nine tenths of what it has.
const SPARE: f64 = 0.2;

/// Moves no pinned node, and inverts no hex. It leaves the mesh as it was if it cannot separate every cut. A node that
/// is a little off the part is better than a boundary that cuts itself.
pub fn separate(mesh: &mut Mesh) {
    let (quads, start) = (mesh.boundary_quads(), mesh.points.clone());
    for share in MOVES {
        let cuts = cut_quads(&mesh.points, raw(&quads));
        if cuts.is_empty() {
            return;
        }
        let mut nodes = distinct(cuts.iter().flat_map(|&quad| quads[quad]));
        nodes.retain(|&node| !mesh.is_pinned(node));
        for node in nodes {
            let here = mesh.points[node];
            let normal = |quad: [NodeId; 4]| area_vector(positions(&mesh.points, quad)).normalize();
            let own = cuts.iter().map(|&quad| quads[quad]).filter(|quad| quad.contains(&node));
            let outward = own.map(normal).sum::<Point>().try_normalize(0.0).unwrap_or_default();
            let others = mesh.nodes_of(mesh.star(node)).into_iter().filter(|&it| it != node);
            let distances = others.map(|other| (mesh.points[other] - here).norm());
            let there = here - outward * share * distances.fold(f64::INFINITY, f64::min);
            let least = |mesh: &Mesh| {
                let quality = |hex| if is_valid_hex(&hex) { scaled_jacobian(hex) } else { -1.0 };
                mesh.star(node).iter().map(|&hex| quality(mesh.corners(hex))).fold(1.0, f64::min)
            };
            let before = least(mesh);
            mesh.points[node] = there;
            if least(mesh) < SPARE.min(0.9 * before.abs()) {
                mesh.points[node] = here;
            }
        }
    }
    if !cut_quads(&mesh.points, raw(&quads)).is_empty() {
        mesh.points = start;
    }
}

#[cfg(test)]
mod tests {
    use hexwright_mesh::shapes;

    use super::*;

    #[test]
    fn a_shallow_cut_is_separated_unless_its_nodes_are_pinned() {
        let mut mesh = shapes::hex_grid([5, 4, 4], |[x, ..]| x != 2);
        for point in mesh.points.iter_mut().filter(|point| point.x > 2.5) {
            let is_tip = *point == Point::new(3.0, 2.0, 2.0);
            *point += Point::new(if is_tip { -1.05 } else { -0.9 }, 0.23, 0.31);
        }
        let is_cut = |mesh: &Mesh| !cut_quads(&mesh.points, raw(&mesh.boundary_quads())).is_empty();
        let mut mesh = Mesh::new(mesh);
        let mut held = mesh.clone();
        held.pin(held.node_ids());
        separate(&mut held);
        assert!(held.points == mesh.points && is_cut(&mesh));
        separate(&mut mesh);
        assert!(!is_cut(&mesh) && mesh.plain().scaled_jacobians().iter().all(|&it| it > 0.9));
    }
}
