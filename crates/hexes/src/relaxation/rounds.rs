//! One round of a relaxation, on a mesh or a submesh.

use hexwright_kernels::optimizer::Method;
use hexwright_kernels::problem::{Distortion, Form, HexWeights, Problem, Spring, Term};
use hexwright_kernels::{Backend, Failure, Vec3};
use hexwright_mesh::Point;
use hexwright_mesh::topology::distinct;

use super::chords::Chords;
use super::constraints::Constraints;
use super::interfaces::InterfaceConstraints;
use crate::descent::{Frame, Minimizer, Task};
use crate::mesh::{Mesh, NodeId};
use crate::repair::{Patience, move_places, unfold, untangle};

const MINIMIZER: Minimizer = Minimizer { method: Method::Lbfgs, tolerance: 2e-3 };
/// In cells. Tangent planes are stale beyond this.
const LONGEST_MOVE: f32 = 0.3;
pub const WEIGHTS: HexWeights = HexWeights {
    distortion: Distortion { conformal: 0.04, authalic: 0.008, epsilon: 1e-4 },
    jacobian_deficit: 1.0,
    floor: 0.6,
    barrier: 20.0,
    shortest: 0.2,
};
/// Of the springs that keep the nodes of a scan in their tangent planes.
const UNHELD_STIFFNESS: f32 = 200.0;

#[derive(Clone, Copy)]
pub struct Round {
    /// Of the springs that hold the nodes on the boundary, and on the interfaces.
    pub stiffness: f32,
    pub on_interfaces: f32,
    /// The weight that spaces a chain's nodes evenly. It slides them apart where the chain turns,
    /// before the springs can crush the edge between them.
    pub evenness: f32,
    /// No hex counts as thinner than this, so that early rounds open up crushed ones.
    pub thinnest: f32,
    /// The weight of chords' sags. It is less while the springs are soft.
    pub tautness: f32,
    pub weights: HexWeights,
    pub steps: u32,
}

impl Round {
    /// Lets squeezed hexes swell, at the cost of the fit.
    pub const OPENING: Self = Self {
        evenness: 20.0,
        thinnest: 1.0,
        weights: HexWeights {
            distortion: Distortion { conformal: 1.0, authalic: 0.2, epsilon: 1e-3 },
            ..WEIGHTS
        },
        ..Self::new(10.0, 20)
    };

    pub const fn new(stiffness: f32, steps: u32) -> Self {
        let (on_interfaces, tautness) = (stiffness, (stiffness / 200.0).min(5.0));
        Self {
            stiffness,
            on_interfaces,
            evenness: 0.0,
            thinnest: 0.0,
            tautness,
            weights: WEIGHTS,
            steps,
        }
    }
}

/// Takes a mesh that is near the part onto it.
pub const SETTLING: [Round; 5] = [
    Round { evenness: 20.0, thinnest: 0.5, ..Round::new(20.0, 14) },
    Round { evenness: 10.0, thinnest: 0.15, ..Round::new(150.0, 14) },
    Round { evenness: 3.0, ..Round::new(1000.0, 14) },
    Round { evenness: 0.5, ..Round::new(3000.0, 14) },
    Round { evenness: 0.5, ..Round::new(6000.0, 14) },
];

/// What holds one mesh, for as long as its connectivity and its pins stay the same.
pub struct Relaxation {
    pub constraints: Constraints,
    pub chords: Chords,
    pub interfaces: Option<InterfaceConstraints>,
    /// Whether crushed and tangled hexes are dealt with apart, so that they do not hold up the rest.
    pub isolates_flaws: bool,
    /// Each node inside a chain, between its neighbours.
    runs: Vec<[NodeId; 3]>,
}

impl Relaxation {
    pub fn new(mesh: &Mesh, frame: Frame) -> Self {
        let run = |node: NodeId| match mesh.node(node).links[..] {
            [before, after] if mesh.node(node).corner.is_none() => {
                Some([before.to, node, after.to])
            }
            _ => None,
        };
        Self {
            constraints: Constraints::new(mesh, frame),
            chords: Chords::new(mesh, frame),
            interfaces: None,
            isolates_flaws: false,
            runs: mesh.node_ids().filter_map(run).collect(),
        }
    }

    /// Also holds the nodes between the `regions` of a mesh that conforms to them.
    pub fn with_regions(mut self, mesh: &Mesh, regions: Option<&[u32]>) -> Self {
        let both = regions.zip(regions.and_then(|_| mesh.part().geometry.materials()));
        self.interfaces = both.map(|(regions, it)| InterfaceConstraints::of(&it, mesh, regions));
        self
    }

    /// The points with every held node on the part or its interfaces, whatever that does to the hexes.
    pub fn snapped(&self, mesh: &Mesh) -> Vec<Point> {
        let mut snapped = self.constraints.snapped(mesh, &self.constraints.projections(mesh));
        self.interfaces.iter().for_each(|it| it.snap(&mut snapped, mesh, &self.constraints));
        snapped
    }

    /// Likewise, but for the nodes that would spoil a hex.
    pub fn projected(&self, mesh: &Mesh) -> Vec<Point> {
        let mut points = self.snapped(mesh);
        let reverted = self.constraints.revert_spoilers(mesh, &mesh.points, &mut points);
        if let Some(interfaces) = &self.interfaces {
            let before = points.clone();
            interfaces.snap_loosely(&mut points, mesh, &reverted);
            self.constraints.revert_spoilers(mesh, &before, &mut points);
        }
        points
    }

    /// Takes a round, with the caller's further springs. It leaves no more hexes tangled than there were.
    pub fn relax(
        &self,
        mesh: &mut Mesh,
        backend: &Backend,
        round: Round,
        springs: Vec<Term>,
    ) -> Result<(), Failure> {
        let start = mesh.at(mesh.points.clone());
        let task = self.task(mesh, round, springs);
        match self.isolates_flaws {
            true => self.descend_past_crushed(mesh, backend, task, round)?,
            false => mesh.points = task.run(backend, MINIMIZER, round.steps)?.0,
        }
        unfold(mesh);
        // Nodes that go back spoil their neighbours in turn, which could undo a whole round.
        let is_valid = match self.isolates_flaws {
            true => untangle(mesh, backend, self.constraints.frame, Patience::BRIEF)?,
            false => mesh.tangled().is_empty(),
        };
        if !is_valid {
            self.constraints.revert_spoilers(&start, &start.points, &mut mesh.points);
            if mesh.tangled().len() > start.tangled().len() {
                mesh.points = start.points;
            }
        }
        Ok(())
    }

    /// The crushed hexes stay where they are while the rest moves, and then each place takes steps of its own.
    fn descend_past_crushed(
        &self,
        mesh: &mut Mesh,
        backend: &Backend,
        task: Task,
        round: Round,
    ) -> Result<(), Failure> {
        let (mut crushed, mut left) = (mesh.crushed_nodes(), round.steps);
        loop {
            let mut problem = task.problem.clone();
            problem.pinned.extend(crushed.iter().map(|it| it.0));
            let task = Task { problem, start: mesh.points.clone(), ..task };
            let (points, taken) = task.run(backend, MINIMIZER, left)?;
            let count = crushed.len();
            (mesh.points, left) = (points, left - taken);
            crushed = distinct(mesh.crushed_nodes().into_iter().chain(crushed));
            if left == 0 || crushed.len() == count {
                break;
            }
        }
        move_places(mesh, backend, (crushed, 2), |submesh, backend| {
            let interfaces = self.interfaces.as_ref().map(|it| it.within(submesh));
            let own = Self { interfaces, ..Self::new(&submesh.mesh, self.constraints.frame) };
            let task = own.task(&submesh.mesh, round, Vec::new());
            submesh.mesh.points = task.run(backend, MINIMIZER, round.steps)?.0;
            Ok(())
        })
    }

    fn task(&self, mesh: &Mesh, round: Round, springs: Vec<Term>) -> Task {
        let Self { constraints, chords, interfaces, runs, .. } = self;
        let mut terms = constraints.terms(round.weights, Form::Sum { weight: 1.0 }, round.thinnest);
        terms.extend(springs);
        terms
            .extend(interfaces.iter().map(|it| it.springs(mesh, constraints, round.on_interfaces)));
        let evenly = |run: &[NodeId; 3]| {
            let shares = std::array::from_fn(|at| *[-0.5, 1.0, -0.5].get(at).unwrap_or(&0.0));
            let weight = constraints.local(round.evenness, run[1]);
            Spring::to_point(std::array::from_fn(|at| run[at % 3].0), shares, Vec3::zeros(), weight)
        };
        terms.push(Term::Laplacian(runs.iter().map(evenly).collect()));
        let barrier = [WEIGHTS.floor, round.weights.barrier.max(WEIGHTS.barrier)];
        let projections = constraints.projections(mesh);
        terms.push(constraints.springs(mesh, &projections, barrier, |_| round.stiffness));
        terms.push(constraints.unheld_springs(mesh, UNHELD_STIFFNESS));
        terms.extend(chords.terms(mesh, round.tautness));
        let problem = Problem { terms, pinned: mesh.pinned_rows(), constraint: None };
        let (frame, start) = (constraints.frame, mesh.points.clone());
        Task { problem, frame, start, longest_move: LONGEST_MOVE }
    }
}
