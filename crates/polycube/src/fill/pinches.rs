//! The last resort at cusps, where no amount of refinement makes the boundary manifold.

use hexwright_mesh::index::depth_behind;
use hexwright_mesh::topology::{Groups, non_manifold_vertices};

use super::delaunay::{FRAME_VERTICES, State, Triangulation};

/// Curing a pinch may make one at the next vertex; a chain longer than this is going in circles.
const PASSES: usize = 12;

/// Moves small groups of tets to the other side until the boundary is manifold, and returns whether
/// it is.
pub(super) fn open(mesh: &mut Triangulation) -> bool {
    let mut moves = vec![0; mesh.tets.len()];
    for _ in 0..PASSES {
        let pinched = non_manifold_vertices(&mesh.boundary());
        if pinched.is_empty() {
            return true;
        }
        for vertex in pinched {
            for tet in least_wedge(mesh, vertex, &moves) {
                let state = if mesh.is_inside(tet) { State::Outside } else { State::Inside };
                mesh.states[tet as usize] = state;
                moves[tet as usize] += 1;
            }
        }
    }
    false
}

/// Around a manifold vertex the tets form one wedge inside and one outside. Where there are more,
/// returns the one that is cheapest to move: the smallest of those moved least often.
fn least_wedge(mesh: &mut Triangulation, vertex: u32, moves: &[u32]) -> Vec<u32> {
    let mut star = mesh.star(vertex);
    star.sort_unstable();
    let mut groups = Groups::new(star.len());
    for (index, &tet) in star.iter().enumerate() {
        let alike = |&other: &u32| mesh.is_inside(other) == mesh.is_inside(tet);
        let neighbours = mesh.neighbours_at(tet, vertex).filter(alike);
        for other in neighbours.filter_map(|other| star.binary_search(&other).ok()) {
            groups.join(index, other);
        }
    }
    let (wedges, count) = groups.numbered();
    let mut costs = vec![(0, 0.0_f64); count];
    for (&tet, &wedge) in star.iter().zip(&wedges) {
        let [a, b, c, d] = mesh.corners(tet);
        let is_frame = mesh.tets[tet as usize].iter().any(|&vertex| vertex < FRAME_VERTICES);
        let cost = &mut costs[wedge as usize];
        cost.0 = cost.0.max(if is_frame { u32::MAX } else { moves[tet as usize] });
        cost.1 += depth_behind([a, c, b], &d);
    }
    let cheapest = (0..count)
        .filter(|&wedge| count > 2 && costs[wedge].0 < u32::MAX)
        .min_by(|&a, &b| costs[a].0.cmp(&costs[b].0).then(costs[a].1.total_cmp(&costs[b].1)));
    let members = star.into_iter().zip(wedges);
    members.filter(|&(_, wedge)| Some(wedge as usize) == cheapest).map(|(tet, _)| tet).collect()
}
