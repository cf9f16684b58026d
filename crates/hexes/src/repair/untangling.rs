//! Turns inverted hexes right way out, under a barrier that hardens by degrees (Garanzha et al. 2021).

use hexwright_kernels::optimizer::{Method, Step};
use hexwright_kernels::problem::{Distortion, Form, HexWeights, Problem, Term};
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::Point;

use super::{move_places, unfold};
use crate::descent::{Frame, Iterate, Minimizer, Task, plain_hexes};
use crate::mesh::{Mesh, NodeId, Submesh};

/// The barrier's softness in the first round, and in the last.
const SOFTNESS: [f32; 2] = [0.05, 5e-4];
const MINIMIZER: Minimizer = Minimizer { method: Method::Lbfgs, tolerance: 1e-3 };
/// Keeps the boundary near where it was, against a conformal weight of one.
const TETHER: f32 = 2.0;
/// In cells.
const LONGEST_MOVE: f32 = 0.5;

/// How long to try.
#[derive(Clone, Copy)]
pub struct Patience {
    rounds: u32,
    steps: u32,
}

impl Patience {
    /// For a trial, most of whose tangles are there to stay.
    pub const BRIEF: Self = Self { rounds: 4, steps: 15 };
    pub const FULL: Self = Self { rounds: 8, steps: 40 };
}

/// Moves only the nodes near each tangle, and no pinned one. Returns whether no hex is left tangled.
pub fn untangle(
    mesh: &mut Mesh,
    backend: &Backend,
    frame: Frame,
    patience: Patience,
) -> Result<bool, Failure> {
    let start = mesh.points.clone();
    for round in 0..patience.rounds {
        if take_round(mesh, backend, (frame, &start), patience, round)? == 0 {
            return Ok(true);
        }
    }
    Ok(mesh.tangled().is_empty())
}

/// Returns how many hexes were tangled before it.
fn take_round(
    mesh: &mut Mesh,
    backend: &Backend,
    tether: (Frame, &[Point]),
    Patience { rounds, steps }: Patience,
    round: u32,
) -> Result<usize, Failure> {
    let tangled = mesh.tangled();
    let [first, last] = SOFTNESS;
    let epsilon = first * libm::powf(last / first, round as f32 / (rounds - 1) as f32);
    let distortion = Distortion { conformal: 1.0, authalic: 0.05, epsilon };
    let around = (mesh.nodes_of(&tangled), 3 + round as usize / 3);
    let weights = HexWeights { distortion, ..HexWeights::default() };
    smooth_places(mesh, backend, tether, around, weights, steps).map(|()| tangled.len())
}

/// Optimizes the hexes within so many rings of some nodes for their shapes alone. The boundary is tethered to the
/// points that come with the frame.
pub fn smooth_places(
    mesh: &mut Mesh,
    backend: &Backend,
    (frame, tethers): (Frame, &[Point]),
    around: (Vec<NodeId>, usize),
    weights: HexWeights,
    steps: u32,
) -> Result<(), Failure> {
    move_places(mesh, backend, around, |Submesh { mesh, nodes, .. }, backend| {
        let tether = |node: NodeId| {
            frame.spring(node, &tethers[nodes[node]], TETHER / mesh.size(node).powi(2) as f32)
        };
        let terms = vec![
            Term::Hexes(plain_hexes(mesh), weights, Form::Sum { weight: 1.0 }),
            Term::Springs(mesh.boundary_nodes().into_iter().map(tether).collect()),
        ];
        let problem = Problem { terms, pinned: mesh.pinned_rows(), constraint: None };
        let task = Task { problem, frame, start: mesh.points.clone(), longest_move: LONGEST_MOVE };
        mesh.points = task.run(backend, MINIMIZER, steps)?.0;
        unfold(mesh);
        Ok(())
    })
}

/// A step is a round. The pinned nodes stay, but those of hexes that a pass has left tangled are
/// released for the next. It settles when every hex is valid, or when it gives up: the caller has to check which.
pub struct Untangling {
    mesh: Mesh,
    backend: Backend,
    frame: Frame,
    start: Vec<Point>,
    round: u32,
}

impl Untangling {
    const PASSES: u32 = 3;
    pub const STEPS: u32 = Self::PASSES * Patience::FULL.rounds;

    pub fn new(mesh: Mesh, backend: Backend, frame: Frame) -> Self {
        Self { start: mesh.points.clone(), mesh, backend, frame, round: 0 }
    }
}

impl Iterate for Untangling {
    type Output = Vec<Point>;

    fn step(&mut self) -> Result<Step, Failure> {
        let Self { mesh, backend, frame, start, round } = self;
        let in_pass = *round % Patience::FULL.rounds;
        if *round > 0 && in_pass == 0 {
            mesh.nodes_of(&mesh.tangled()).into_iter().for_each(|node| mesh.unpin(node));
        }
        let tangled = take_round(mesh, backend, (*frame, start), Patience::FULL, in_pass)?;
        *round += 1;
        Ok(Step { energy: tangled as f64, settled: tangled == 0 || *round >= Self::STEPS })
    }

    fn output(&mut self) -> Result<Vec<Point>, Failure> {
        Ok(self.mesh.points.clone())
    }
}
