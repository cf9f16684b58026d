//! Raises the poor hexes of a mesh that is on the part and mostly good, and leaves the rest as it is.

use hexwright_kernels::problem::{HexWeights, Term};
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::scaled_jacobian;
use hexwright_part::geometry::FACETING;

use crate::descent::Frame;
use crate::mesh::{Mesh, NodeId};
use crate::relaxation::{Relaxation, Round, WEIGHTS};
use crate::repair::{Patience, move_places, untangle};

/// A hex below this scaled Jacobian is worth raising, with so many rings of hexes around it.
const POOR: f64 = 0.62;
const RINGS: usize = 3;
/// The stiffness of the springs that hold the boundary, in each round, and its steps.
const ROUNDS: [(f32, u32); 4] = [(300.0, 20), (2000.0, 20), (6000.0, 20), (20_000.0, 15)];

/// Nodes stay on the part's smooth edges too. `None` if no hex is poor.
pub fn raised(mesh: &Mesh, backend: &Backend) -> Result<Option<Mesh>, Failure> {
    let poor =
        Vec::from_iter(mesh.hex_ids().filter(|&it| scaled_jacobian(mesh.corners(it)) < POOR));
    if poor.is_empty() {
        return Ok(None);
    }
    let (smooth_edges, geometry) = (&mesh.part().geometry.edges().smooth, &mesh.part().geometry);
    let (mut mesh, frame) = (mesh.clone(), Frame::on_part(mesh));
    let reach = 2.0 * FACETING * geometry.surface().extent().diagonal();
    // Where two of those edges meet, a node is on both.
    let mut junctions = mesh.boundary_nodes();
    junctions.retain(|&node| {
        let Some((first, _)) = smooth_edges.closest(&mesh.points[node], reach, |_| true) else {
            return false;
        };
        let crosses =
            |it: usize| smooth_edges.direction(it).dot(&smooth_edges.direction(first)).abs() < 0.8;
        smooth_edges.closest(&mesh.points[node], reach, crosses).is_some()
    });
    mesh.pin(junctions);
    let around = (mesh.nodes_of(&poor), RINGS);
    move_places(&mut mesh, backend, around, |submesh, backend| {
        let mesh = &mut submesh.mesh;
        let mut held = mesh.boundary_nodes();
        held.retain(|&it| {
            !mesh.is_pinned(it) && smooth_edges.closest(&mesh.points[it], reach, |_| true).is_some()
        });
        let closest = |mesh: &Mesh, node: NodeId| {
            smooth_edges.closest(&mesh.points[node], f64::INFINITY, |_| true).unwrap_or_default()
        };
        untangle(mesh, backend, frame, Patience::FULL)?;
        let mut relaxation = Relaxation::new(mesh, frame);
        relaxation.isolates_flaws = !mesh.crushed_nodes().is_empty();
        for (stiffness, steps) in ROUNDS {
            let round = Round {
                weights: HexWeights { floor: 0.7, shortest: 0.0, ..WEIGHTS },
                ..Round::new(stiffness, steps)
            };
            let spring = |&node: &NodeId| {
                let ((segment, point), weight) =
                    (closest(mesh, node), relaxation.constraints.local(4.0 * stiffness, node));
                frame.spring(node, &point, weight).in_line(smooth_edges.direction(segment).cast())
            };
            let springs = Term::Springs(held.iter().map(spring).collect());
            relaxation.relax(mesh, backend, round, vec![springs])?;
        }
        held.into_iter().for_each(|node| mesh.points[node] = closest(mesh, node).1);
        Ok(())
    })?;
    Ok(Some(mesh.unpinned()))
}
