//! Slides the nodes of periodic patches onto each other's images.

use std::sync::Arc;

use hexwright_kernels::optimizer::Step;
use hexwright_kernels::problem::{Spring, Term};
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::Point;
use hexwright_mesh::topology::distinct;

use super::pairing::{Orbits, Periodic, Unmatched};
use crate::binding::{Binding, Holds, Relaxation, Round, WEIGHTS};
use crate::descent::{Frame, Iterate};
use crate::sheets::Editable;

/// The springs between images stiffen by degrees, so that the hexes make way.
const STIFFNESSES: [f32; 6] = [10.0, 30.0, 100.0, 1e3, 6e3, 6e3];
const ROUND: Round = Round { stiffness: 6e3, evenness: 0.0, thinnest: 0.0, steps: 25 };
/// Of the cells that make way.
const RINGS: usize = 4;

/// A step is a round. The output matches exactly, and is valid if the rounds have brought the nodes near.
pub struct Matching {
    mesh: Editable,
    relaxation: Relaxation,
    orbits: Orbits,
    backend: Backend,
    rounds_done: usize,
}

impl Matching {
    pub const STEPS: u32 = STIFFNESSES.len() as u32;

    pub fn new(
        backend: Backend,
        (mesh, binding): (Editable, Binding),
        regions: Option<&[u32]>,
        periodic: &[Periodic],
    ) -> Result<Self, Unmatched> {
        let orbits = Orbits::of(&mesh, &binding, periodic)?;
        let near = mesh.rings(orbits.nodes(), RINGS);
        let near = distinct(near.into_iter().flat_map(|cell| mesh.cell(cell).vertices));
        let far = Vec::from_iter(
            (0..mesh.nodes.len() as u32).filter(|it| near.binary_search(it).is_err()),
        );
        let frame =
            Frame::of_cells(binding.geometry.surface(), mesh.cells.iter().map(|cell| cell.shape));
        let relaxation =
            Relaxation::new(&mesh, &Arc::new(binding), frame, &far).with_regions(&mesh, regions);
        Ok(Self { mesh, relaxation, orbits, backend, rounds_done: 0 })
    }
}

/// The points with the nodes of each orbit at their common place on the part.
fn united(orbits: &Orbits, mesh: &Editable, Holds { binding, .. }: &Holds) -> Vec<Point> {
    let mut points = mesh.points();
    orbits.unite(&mut points, |node, place| {
        let bond = binding.bond(mesh, node).filter(|_| binding.holds(mesh, node));
        bond.map_or(place, |bond| binding.foot(bond, &place).point)
    });
    points
}

pub(super) fn hold_together(
    orbits: &Orbits,
    mesh: &Editable,
    holds: &Holds,
    stiffness: f32,
) -> Vec<Spring<1>> {
    let places = united(orbits, mesh, holds);
    let spring = |node: u32| {
        Spring::to_point(
            [node],
            [1.0],
            holds.frame.row(&places[node as usize]),
            holds.local(stiffness, node),
        )
    };
    orbits.nodes().map(spring).collect()
}

pub(super) fn land_together(orbits: &Orbits, mesh: &mut Editable, relaxation: &Relaxation) {
    mesh.move_to(&relaxation.landed(&mesh.points()));
    mesh.move_to(&united(orbits, mesh, &relaxation.holds));
}

impl Iterate for Matching {
    type Output = Vec<Point>;

    fn step(&mut self) -> Result<Step, Failure> {
        let Self { mesh, relaxation, orbits, backend, rounds_done } = self;
        let stiffness = STIFFNESSES[(*rounds_done).min(STIFFNESSES.len() - 1)];
        let springs = Term::Springs(hold_together(orbits, mesh, &relaxation.holds, stiffness));
        let points = relaxation.descend(backend, WEIGHTS, ROUND, mesh.points(), vec![springs])?;
        relaxation.advance(mesh, points);
        *rounds_done += 1;
        let energy = orbits.gap(&mesh.points()) / relaxation.holds.frame.unit;
        Ok(Step { energy, settled: *rounds_done >= STIFFNESSES.len() })
    }

    fn output(&mut self) -> Result<Vec<Point>, Failure> {
        let mut mesh = self.mesh.clone();
        land_together(&self.orbits, &mut mesh, &self.relaxation);
        Ok(mesh.points())
    }
}
