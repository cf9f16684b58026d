//! Parts a boundary that passes through itself, as it may across a narrow gap.
//!
//! Not in the paper. No energy sees such a cut, so the quads that meet draw back from each other.

use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{HexMesh, Point, corners, scaled_jacobian, validity};

use crate::layout::Layout;

/// Each round's move, as a share of the shortest edge at the node. Most cuts are very shallow.
const MOVES: [f64; 10] = [0.005, 0.01, 0.02, 0.04, 0.06, 0.1, 0.1, 0.15, 0.2, 0.2];
/// A hex may lose quality down to this, or to nine tenths of what it has.
const SPARE: f64 = 0.2;

/// Moves only nodes that `is_free`, and inverts no hex. It leaves the mesh as it was if it cannot
/// part every cut.
pub fn part_cuts(mesh: &mut HexMesh, is_free: impl Fn(u32) -> bool) {
    let (quads, start) = (mesh.boundary_quads(), mesh.points.clone());
    for share in MOVES {
        let cuts = validity::cut_quads(&mesh.points, &quads);
        if cuts.is_empty() {
            return;
        }
        let mut nodes = distinct(cuts.iter().flat_map(|&quad| quads[quad]));
        nodes.retain(|&node| is_free(node));
        let mut stars = vec![Vec::new(); nodes.len()];
        for hex in &mesh.hexes {
            let places = hex.iter().filter_map(|node| nodes.binary_search(node).ok());
            places.for_each(|at| stars[at].push(hex));
        }
        for (node, star) in nodes.into_iter().zip(stars) {
            let here = mesh.points[node as usize];
            let normal = |quad: &[u32; 4]| {
                let [a, b, c, d] = corners(&mesh.points, quad);
                (c - a).cross(&(d - b)).normalize()
            };
            let own = cuts.iter().map(|&quad| &quads[quad]).filter(|quad| quad.contains(&node));
            let outward = own.map(normal).sum::<Point>().try_normalize(0.0).unwrap_or_default();
            let others = star.iter().copied().flatten().filter(|&&other| other != node);
            let distances = others.map(|&other| (mesh.points[other as usize] - here).norm());
            let there = here - outward * share * distances.fold(f64::INFINITY, f64::min);
            let least = |points: &[Point]| {
                let quality = |hex| if is_valid_hex(&hex) { scaled_jacobian(hex) } else { -1.0 };
                star.iter().map(|hex| quality(corners(points, hex))).fold(1.0, f64::min)
            };
            let before = least(&mesh.points);
            mesh.points[node as usize] = there;
            if least(&mesh.points) < SPARE.min(0.9 * before.abs()) {
                mesh.points[node as usize] = here;
            }
        }
    }
    if !validity::cut_quads(&mesh.points, &quads).is_empty() {
        mesh.points = start;
    }
}

/// The points of a bound layout with its cuts parted. A node that is a little off the part is better than a
/// boundary that cuts itself.
pub fn parted(layout: &Layout, points: Vec<Point>, pinned: &[u32]) -> Vec<Point> {
    let mut mesh = HexMesh { points, hexes: layout.mesh.hexes.clone() };
    part_cuts(&mut mesh, |node| !pinned.contains(&node));
    mesh.points
}

#[cfg(test)]
mod tests {
    use hexwright_mesh::shapes;

    use super::*;

    #[test]
    fn a_shallow_cut_is_parted_unless_its_nodes_are_held() {
        let mut mesh = shapes::hex_grid([5, 4, 4], |[x, ..]| x != 2);
        for point in mesh.points.iter_mut().filter(|point| point.x > 2.5) {
            let is_tip = *point == Point::new(3.0, 2.0, 2.0);
            *point += Point::new(if is_tip { -1.05 } else { -0.9 }, 0.23, 0.31);
        }
        let is_cut =
            |mesh: &HexMesh| !validity::cut_quads(&mesh.points, &mesh.boundary_quads()).is_empty();
        let mut held = mesh.clone();
        part_cuts(&mut held, |_| false);
        assert!(held == mesh && is_cut(&mesh));
        part_cuts(&mut mesh, |_| true);
        assert!(!is_cut(&mesh) && mesh.scaled_jacobians().iter().all(|&quality| quality > 0.9));
    }
}
