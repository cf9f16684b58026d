//! Draws a bound mesh, or an excerpt of one, to the part.

use std::sync::Arc;

use hexwright_kernels::optimizer::Method;
use hexwright_kernels::problem::{Distortion, Form, HexWeights, Problem, Spring, Term};
use hexwright_kernels::{Backend, Failure, Vec3};
use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{Point, corners, scaled_jacobian};
use rayon::prelude::*;

use super::bonds::Binding;
use super::chords::Chords;
use super::holds::Holds;
use super::interfaces::InterfaceHolds;
use crate::descent::{Frame, Minimizer, Task};
use crate::repair::{descend_past_knots, mend};
use crate::sheets::{Editable, Excerpt, Node};

const MINIMIZER: Minimizer = Minimizer { method: Method::Lbfgs, tolerance: 2e-3 };
/// In cells. Tangent planes are stale beyond this.
const LONGEST_MOVE: f32 = 0.3;
pub(crate) const WEIGHTS: HexWeights = HexWeights {
    distortion: Distortion { conformal: 0.04, authalic: 0.008, epsilon: 1e-4 },
    jacobian_deficit: 1.0,
    floor: 0.6,
    barrier: 20.0,
    shortest: 0.2,
};
/// The softness of each round of untangling (Garanzha et al. 2021).
const UNTANGLING: [f32; 4] = [0.03, 0.01, 0.003, 0.001];
const UNTANGLING_ROUND: Round = Round { stiffness: 10.0, evenness: 1.0, thinnest: 1.0, steps: 15 };
/// The rings of cells around a tangle that make way for it, in each try.
const TANGLE_RINGS: [usize; 3] = [1, 2, 4];
/// Clear of the optimizers' test for inversion.
const UNTANGLED: f64 = 2e-3;
const OPENING_ROUND: Round = Round { stiffness: 10.0, evenness: 20.0, thinnest: 1.0, steps: 20 };
const LOOSE_STIFFNESS: f32 = 200.0;
/// The weight of chords' sags. It is less while the springs are soft.
const TAUTNESS: f32 = 5.0;

/// One round of [`Relaxation::relax`].
#[derive(Clone, Copy)]
pub(crate) struct Round {
    /// Of the springs that hold the nodes.
    pub stiffness: f32,
    /// The weight that spaces a chain's nodes evenly. It slides them apart where the chain turns,
    /// before the springs can crush the edge between them.
    pub evenness: f32,
    /// No hex counts as thinner than this, so that early rounds open up a knot.
    pub thinnest: f32,
    pub steps: u32,
}

/// The springs stiffen by degrees, so that the hexes make way.
pub(crate) const ROUNDS: [Round; 5] = [
    Round { stiffness: 20.0, evenness: 20.0, thinnest: 0.5, steps: 14 },
    Round { stiffness: 150.0, evenness: 10.0, thinnest: 0.15, steps: 14 },
    Round { stiffness: 1000.0, evenness: 3.0, thinnest: 0.0, steps: 14 },
    Round { stiffness: 3000.0, evenness: 0.5, thinnest: 0.0, steps: 14 },
    Round { stiffness: 6000.0, evenness: 0.5, thinnest: 0.0, steps: 14 },
];

pub(crate) struct Relaxation {
    pub holds: Holds,
    pinned: Vec<u32>,
    pub chords: Chords,
    pub interfaces: Option<InterfaceHolds>,
    /// Whether knots and tangles are dealt with apart, so that they do not hold up the rest.
    pub has_many_places: bool,
    /// Each node inside a chain, between its neighbours.
    runs: Vec<[u32; 3]>,
}

impl Relaxation {
    /// `pinned` is in rising order.
    pub fn new(mesh: &Editable, binding: &Arc<Binding>, frame: Frame, pinned: &[u32]) -> Self {
        let run = |(node, it): (u32, &Node)| match it.links[..] {
            [before, after] if it.corner.is_none() => Some([before.to, node, after.to]),
            _ => None,
        };
        Self {
            holds: Holds::new(mesh, binding.clone(), frame, pinned),
            pinned: distinct(pinned.iter().copied().chain(mesh.pinned())),
            interfaces: None,
            has_many_places: false,
            chords: Chords::new(mesh, binding.clone(), frame),
            runs: (0..).zip(&mesh.nodes).filter_map(run).collect(),
        }
    }

    /// Also holds the nodes between the `regions` of a mesh that conforms to them.
    pub fn with_regions(mut self, mesh: &Editable, regions: Option<&[u32]>) -> Self {
        let both = regions.zip(regions.and_then(|_| self.holds.binding.geometry.materials()));
        self.interfaces =
            both.map(|(regions, it)| InterfaceHolds::of(&it, mesh, regions, &self.pinned));
        self
    }

    /// With every held node on the part or its interfaces, whatever that does to the hexes.
    pub fn snapped(&self, points: &[Point]) -> Vec<Point> {
        let mut snapped = self.holds.snapped(points, &self.holds.feet(points));
        self.interfaces.iter().for_each(|it| it.snap(&mut snapped, &self.holds));
        snapped
    }

    /// Likewise, but for the nodes that would spoil a hex.
    pub fn landed(&self, points: &[Point]) -> Vec<Point> {
        let land = |points: &[Point], snapped: Vec<Point>| {
            let has_moved = |&hex: &usize| {
                self.holds.hexes[hex]
                    .vertices
                    .iter()
                    .any(|&it| snapped[it as usize] != points[it as usize])
            };
            let hexes = Vec::from_iter((0..self.holds.hexes.len()).filter(has_moved));
            self.holds.backed_off(points, snapped, &hexes)
        };
        let (landed, is_aloft) = land(points, self.snapped(points));
        let mut again = landed.clone();
        self.interfaces.iter().for_each(|it| it.snap_loosely(&mut again, &self.holds, &is_aloft));
        land(&landed, again).0
    }

    pub fn is_valid(&self, points: &[Point]) -> bool {
        self.tangled(points).next().is_none()
    }

    fn tangled(&self, points: &[Point]) -> impl Iterator<Item = [u32; 8]> {
        let is_sound = |hex: [Point; 8]| scaled_jacobian(hex) > UNTANGLED && is_valid_hex(&hex);
        self.holds
            .hexes
            .iter()
            .map(|hex| hex.vertices)
            .filter(move |it| !is_sound(corners(points, it)))
    }

    /// Untangles each tangle on its own, as far as that can be done, and leaves the rest of the mesh alone.
    fn untangle_places(&self, mesh: &Editable, points: &mut [Point]) {
        for rings in TANGLE_RINGS {
            let cells = mesh.rings(distinct(self.tangled(points).flatten()), rings);
            if cells.is_empty() {
                return;
            }
            let untangled = |cells: Vec<u32>| {
                let Excerpt { mesh, nodes, mut rim, .. } = mesh.excerpt(&cells);
                let pinned = (0..).zip(&nodes).filter(|it| self.pinned.binary_search(it.1).is_ok());
                rim.extend(pinned.map(|it| it.0));
                let relaxation =
                    Self::new(&mesh, &self.holds.binding, self.holds.frame, &distinct(rim));
                let start = nodes.iter().map(|&it| points[it as usize]).collect();
                Some((nodes, relaxation.untangle(&Backend::default(), start).ok()??))
            };
            let places: Vec<_> =
                mesh.clusters(&cells).into_par_iter().filter_map(untangled).collect();
            for (node, point) in places.into_iter().flat_map(|it| it.0.into_iter().zip(it.1)) {
                points[node as usize] = point;
            }
        }
    }

    /// Moves the mesh to the points that a round has reached. The nodes of a hex that has folded between its
    /// corners stay behind, unless it can be opened.
    pub fn advance(&self, mesh: &mut Editable, mut points: Vec<Point>) {
        mend(&mesh.hex_mesh().hexes, &mut points, |node| self.pinned.binary_search(&node).is_err());
        // Nodes that stay behind spoil their neighbours in turn, which could undo a whole round.
        if self.has_many_places {
            self.untangle_places(mesh, &mut points);
        }
        if !self.is_valid(&points) {
            points = self
                .holds
                .backed_off(&mesh.points(), points, &Vec::from_iter(0..self.holds.hexes.len()))
                .0;
        }
        let tangles = |points: &[Point]| self.tangled(points).count();
        if self.is_valid(&points)
            || self.has_many_places && tangles(&points) <= tangles(&mesh.points())
        {
            mesh.move_to(&points);
        }
    }

    /// `None` if that fails.
    pub fn untangle(
        &self,
        backend: &Backend,
        mut points: Vec<Point>,
    ) -> Result<Option<Vec<Point>>, Failure> {
        for epsilon in UNTANGLING {
            if self.is_valid(&points) {
                break;
            }
            let distortion = Distortion { conformal: 1.0, authalic: 0.05, epsilon };
            let weights = HexWeights { distortion, ..HexWeights::default() };
            points = self.descend(backend, weights, UNTANGLING_ROUND, points, Vec::new())?;
        }
        Ok(self.is_valid(&points).then_some(points))
    }

    /// Lets squeezed hexes swell, at the cost of the fit.
    pub fn open_up(&self, backend: &Backend, points: Vec<Point>) -> Result<Vec<Point>, Failure> {
        let distortion = Distortion { conformal: 1.0, authalic: 0.2, epsilon: 1e-3 };
        self.descend(
            backend,
            HexWeights { distortion, ..WEIGHTS },
            OPENING_ROUND,
            points,
            Vec::new(),
        )
    }

    pub fn relax(
        &self,
        backend: &Backend,
        round: Round,
        points: Vec<Point>,
    ) -> Result<Vec<Point>, Failure> {
        self.descend(backend, WEIGHTS, round, points, Vec::new())
    }

    /// With the caller's further terms.
    pub fn descend(
        &self,
        backend: &Backend,
        weights: HexWeights,
        round: Round,
        start: Vec<Point>,
        further: Vec<Term>,
    ) -> Result<Vec<Point>, Failure> {
        let mut terms = self.holds.terms(weights, Form::Sum { weight: 1.0 }, round.thinnest);
        terms.extend(further);
        terms.extend(
            self.interfaces.iter().map(|it| it.springs(&start, &self.holds, round.stiffness)),
        );
        let evenly = |run: &[u32; 3]| {
            let shares =
                std::array::from_fn(|at| [-0.5, 1.0, -0.5].get(at).copied().unwrap_or(0.0));
            Spring::to_point(
                std::array::from_fn(|at| run[at % 3]),
                shares,
                Vec3::zeros(),
                self.holds.local(round.evenness, run[1]),
            )
        };
        terms.push(Term::Laplacian(self.runs.iter().map(evenly).collect()));
        let barrier = [WEIGHTS.floor, weights.barrier.max(WEIGHTS.barrier)];
        terms.push(
            self.holds.springs(&start, &self.holds.feet(&start), barrier, |_| round.stiffness),
        );
        terms.push(self.holds.loose_springs(&start, LOOSE_STIFFNESS));
        terms.extend(self.chords.terms(&start, TAUTNESS.min(round.stiffness / 200.0)));
        let problem = Problem { terms, pinned: self.pinned.clone(), constraint: None };
        let task = Task { problem, frame: self.holds.frame, start, longest_move: LONGEST_MOVE };
        if self.has_many_places {
            return descend_past_knots(task, &self.holds.hexes, (backend, MINIMIZER), round.steps);
        }
        Ok(task.run(backend, MINIMIZER, round.steps)?.0)
    }
}
