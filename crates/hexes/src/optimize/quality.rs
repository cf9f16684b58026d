//! The paper's quality optimization.

use std::sync::Arc;

use hexwright_kernels::problem::{Constraint, Distortion, Form, HexWeights, Problem, Target, Term};
use hexwright_mesh::{Indexed, Point};

use super::exact::ExactTask;
use super::terms::{Samples, Terms};
use crate::descent::{Frame, Task};
use crate::mesh::{Mesh, NodeId, raw};
use crate::relaxation::{Chords, Constraints};
use crate::repair::revert_spoilers;

// What a weight of one stands for, against the scaled Jacobian's. Together they give a mesh close to
// the surface whose hexes are square before they are equal.
const SMOOTHNESS: f64 = 0.05;
const PROJECTION: f64 = 3.0;
const DETAILS: f64 = 30.0;
const CONFORMAL: f64 = 0.02;
const AUTHALIC: f64 = 0.005;
const BARRIER: f64 = 15.0;
/// A distance of a fifth of a cell counts double.
const OUTLIERS: f64 = 25.0;
/// A crease's distance weighs this much more than the surface's.
const CREASES: f64 = 3.0;
/// In an exact fit, the weight of a chord that sags too far.
const TAUTNESS: f64 = 20.0;
/// It keeps up with the barrier, as this share of it, or firmer floors would let chords go.
const TAUT_SHARE: f64 = 0.1;
/// The stiffness with which a landmark is drawn to its place from a cell away. From further off the
/// force is no greater, since it would only crush the hexes in the way.
const LANDMARK: f64 = 100.0;
/// The softness of the worst-element forms, as in the authors' program.
const WORST_DISTORTION: f32 = 1.0;
const WORST_DEFICIT: f32 = 0.1;
/// A constrained node stays free if its projection would leave a lower scaled Jacobian.
const LEAST_CONSTRAINED: f64 = 0.02;

/// How surface vertices may move (§4.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freedom {
    Free,
    /// Only along the input's surface.
    Constrained,
    Fixed,
}

/// What to optimize for. The first six weights are those of the paper's Table 1. Each is a multiple
/// of the constant with its name, if there is one.
#[derive(Clone, Copy)]
pub struct Goals {
    pub smoothness: f64,
    pub projection: f64,
    pub details: f64,
    pub conformal: f64,
    pub authalic: f64,
    /// The weight of the scaled Jacobian.
    pub custom: f64,
    pub worst_distortion: bool,
    pub worst_custom: bool,
    /// The barriers begin at this scaled Jacobian,
    pub floor: f64,
    /// and at this edge length in cells,
    pub shortest: f64,
    /// and at this [step length](hexwright_mesh::time_step::step_length), unless it is zero,
    pub step_length: f64,
    /// with this weight times `custom`.
    pub firmness: f64,
    pub outliers: f64,
    /// Samples of the input's surface for each quad.
    pub samples: u32,
    pub freedom: Freedom,
    pub epsilon: f64,
    pub seed: u64,
}

/// What steers the optimization beside its goals.
#[derive(Default)]
pub struct Guide {
    /// Nodes that are drawn to a place.
    pub landmarks: Vec<(NodeId, Point)>,
    /// Further terms, over positions in cells.
    pub energies: Vec<Term>,
}

/// Improves the hexes and their fit to the input.
///
/// Li et al. 2021, §4.4: Eqs. 8, 12, 14 and 17, or Eq. 18 for the worst elements, with rescaled
/// weights. Creases, the barriers and the allowance for thin walls are not in the paper, and its
/// landmarks are only ever fixed (§3.4).
///
/// The mesh is near the input, as the pullback leaves it. The run fails
/// only if the device does. No step inverts a hex of a mesh that has none inverted; any other mesh
/// has no such guard. Nothing keeps the boundary from passing through itself.
///
/// It comes with the nodes that should be constrained but stay free, lest they spoil a hex.
pub fn improve(input: &Indexed, mesh: Mesh, goals: &Goals, guide: Guide) -> (Task, Vec<NodeId>) {
    let frame = Frame::of(&mesh, input);
    let terms = Terms::new(mesh, frame);
    let thicknesses = terms.thicknesses(input);
    let terms = terms.with_thicknesses(thicknesses);
    pose(Aim::at(input, &terms, goals), &terms, goals, guide, None)
}

/// [`improve`], with the nodes of a classified mesh held on what they lie on, and the hexes of
/// wedges asked for no more than they can give. Landmarks are not held. `goals.freedom` is free.
pub fn improve_exactly(mesh: Mesh, goals: &Goals, guide: Guide) -> ExactTask {
    let (geometry, frame) = (mesh.part().geometry.clone(), Frame::on_part(&mesh));
    let terms = Terms::new(mesh, frame);
    pose_exactly(Aim::at(geometry.surface(), &terms, goals), terms, goals, guide)
}

/// The surface that a mesh is drawn to.
pub(super) struct Aim<'a> {
    pub input: &'a Indexed,
    pub target: Arc<Target>,
    pub samples: Samples,
}

impl<'a> Aim<'a> {
    fn at(input: &'a Indexed, terms: &Terms, goals: &Goals) -> Self {
        let samples = terms.samples(input, &terms.mesh.points, goals.samples as usize, goals.seed);
        Self { input, target: terms.target(input), samples }
    }
}

pub(super) fn pose_exactly(aim: Aim, mut terms: Terms, goals: &Goals, guide: Guide) -> ExactTask {
    let mut constraints = Constraints::new(&terms.mesh, terms.frame);
    constraints.held.retain(|held| guide.landmarks.iter().all(|it| it.0 != held.0));
    terms.hexes = constraints.hexes.as_slice().into();
    let task = pose(aim, &terms, goals, guide, Some(&constraints)).0;
    let barrier = [goals.floor, goals.custom * goals.firmness * BARRIER];
    let tautness = terms.averaged((goals.details * TAUTNESS).max(barrier[1] * TAUT_SHARE));
    let chords = (Chords::new(&terms.mesh, terms.frame), tautness);
    ExactTask { mesh: terms.mesh, task, constraints, chords, barrier }
}

pub(super) fn pose(
    Aim { input, target, samples }: Aim,
    terms: &Terms,
    goals: &Goals,
    Guide { landmarks, energies }: Guide,
    constraints: Option<&Constraints>,
) -> (Task, Vec<NodeId>) {
    let (mesh, points) = (&terms.mesh, &terms.mesh.points);
    let mut problem =
        Problem { terms: element_terms(terms, goals, constraints), ..Problem::default() };
    problem.terms.extend(energies);
    let barrier = goals.custom * goals.firmness * BARRIER;
    problem.terms.extend(
        (goals.step_length > 0.0).then(|| terms.lengthening(points, goals.step_length, barrier)),
    );
    let (mut start, mut freed) = (points.clone(), Vec::new());
    let is_all_held = constraints.is_some() && mesh.part().reach.is_everywhere;
    let projection = if is_all_held { 0.0 } else { goals.projection * PROJECTION };
    let distances = [projection, goals.details * DETAILS];
    match goals.freedom {
        Freedom::Free => {}
        Freedom::Fixed => {
            problem.pinned.extend(mesh.boundary_nodes().into_iter().map(|it| it.0));
            return (terms.task(problem, start), freed);
        }
        Freedom::Constrained => {
            let mut nodes = mesh.boundary_nodes();
            nodes.retain(|&node| !mesh.is_pinned(node) && landmarks.iter().all(|it| it.0 != node));
            nodes.iter().for_each(|&it| start[it] = input.index().closest(&points[it]).point);
            let reverted =
                revert_spoilers(raw(mesh.hexes()), points, &mut start, |_, _| LEAST_CONSTRAINED);
            let rows = nodes.iter().map(|it| it.0).filter(|it| reverted.binary_search(it).is_err());
            let tether = terms.averaged(distances[0].max(PROJECTION));
            problem.constraint =
                Some(Constraint { rows: rows.collect(), target: target.clone(), tether });
            freed.extend(reverted.into_iter().map(NodeId));
        }
    }
    problem.terms.extend([
        terms.laplacian(goals.smoothness * SMOOTHNESS),
        terms.proximity(input, target, distances, goals.outliers * OUTLIERS, samples),
    ]);
    problem.terms.extend(landmarks.into_iter().map(|(node, place)| {
        let cells = (place - points[node]).norm() / (terms.frame.unit * terms.size(node.0));
        terms.springs([(node, place)].into_iter(), LANDMARK / cells.max(1.0))
    }));
    let weights = distances.map(|it| it * CREASES);
    problem.terms.extend(terms.creases(points, mesh.curves(), weights, constraints.is_some()));
    (terms.task(problem, start), freed)
}

fn element_terms(terms: &Terms, goals: &Goals, constraints: Option<&Constraints>) -> Vec<Term> {
    let distortion = |conformal: f64, authalic: f64| Distortion {
        conformal: (conformal * goals.conformal) as f32,
        authalic: (authalic * goals.authalic) as f32,
        epsilon: goals.epsilon as f32,
    };
    let none = HexWeights { distortion: distortion(0.0, 0.0), ..HexWeights::default() };
    let mut mean =
        HexWeights { floor: goals.floor as f32, shortest: goals.shortest as f32, ..none };
    mean.barrier = (goals.custom * goals.firmness * BARRIER) as f32;
    let mut list = Vec::new();
    if goals.worst_distortion {
        let weights = HexWeights { distortion: distortion(1.0, AUTHALIC / CONFORMAL), ..none };
        list.push(terms.worst(weights, CONFORMAL, WORST_DISTORTION));
    } else {
        mean.distortion = distortion(CONFORMAL, AUTHALIC);
    }
    if goals.worst_custom {
        list.push(terms.worst(
            HexWeights { jacobian_deficit: 1.0, ..none },
            goals.custom,
            WORST_DEFICIT,
        ));
    } else {
        mean.jacobian_deficit = goals.custom as f32;
    }
    match constraints {
        Some(constraints) => {
            list.extend(constraints.terms(mean, Form::Sum { weight: terms.averaged(1.0) }, 0.0))
        }
        None => list.push(terms.mean(mean)),
    }
    list
}
