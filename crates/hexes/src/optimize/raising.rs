//! Raises the poor hexes of a mesh that is on the part and mostly good, and leaves the rest as it is.

use hexwright_kernels::problem::HexWeights;
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::scaled_jacobian;

use crate::descent::Frame;
use crate::mesh::Mesh;
use crate::relaxation::{Relaxation, Round, WEIGHTS};
use crate::repair::{Patience, move_places, untangle};

/// A hex below this scaled Jacobian is worth raising, with so many rings of hexes around it.
const POOR: f64 = 0.62;
const RINGS: usize = 3;
/// The stiffness of the springs that hold the boundary, in each round, and its steps.
const ROUNDS: [(f32, u32); 4] = [(300.0, 20), (2000.0, 20), (6000.0, 20), (20_000.0, 15)];
/// A chord that was slack when a round began may sag when it ends. These follow for as long as one does.
const TIGHTENING: [(f32, u32); 3] = [(20_000.0, 4); 3];

/// `None` if no hex is poor.
pub fn raised(mesh: &Mesh, backend: &Backend) -> Result<Option<Mesh>, Failure> {
    let poor =
        Vec::from_iter(mesh.hex_ids().filter(|&it| scaled_jacobian(mesh.corners(it)) < POOR));
    if poor.is_empty() {
        return Ok(None);
    }
    let (mut mesh, frame) = (mesh.clone(), Frame::on_part(mesh));
    let around = (mesh.nodes_of(&poor), RINGS);
    move_places(&mut mesh, backend, around, |submesh, backend| {
        let mesh = &mut submesh.mesh;
        untangle(mesh, backend, frame, Patience::FULL)?;
        let mut relaxation = Relaxation::new(mesh, frame);
        relaxation.isolates_flaws = !mesh.crushed_nodes().is_empty();
        for (at, (stiffness, steps)) in ROUNDS.into_iter().chain(TIGHTENING).enumerate() {
            if at >= ROUNDS.len() && relaxation.chords.excesses(mesh).next().is_none() {
                break;
            }
            let round = Round {
                weights: HexWeights { floor: 0.7, shortest: 0.0, ..WEIGHTS },
                // Nothing slices the edges again once nodes have slid along a bend.
                tautness: stiffness / 200.0,
                ..Round::new(stiffness, steps)
            };
            relaxation.relax(mesh, backend, round, Vec::new())?;
        }
        Ok(())
    })?;
    Ok(Some(mesh))
}
