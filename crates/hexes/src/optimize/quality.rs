//! The paper's quality optimization.

use std::sync::Arc;

use hexwright_kernels::problem::{Constraint, Distortion, Form, HexWeights, Problem, Target, Term};
use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{HexMesh, Indexed, Point, corners};
use hexwright_part::geometry::Geometry;

use super::exact::Holding;
use super::terms::{Samples, Terms};
use crate::binding::{Binding, Chords, Holds, Reach};
use crate::descent::Task;
use crate::layout::Layout;
use crate::sheets::Editable;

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
/// In a bound mesh, the weight of a chord that sags too far.
const TAUTNESS: f64 = 20.0;
/// It keeps up with the barrier, as this share of it, or firmer floors would let chords go.
const TAUT_SHARE: f64 = 0.1;
/// The stiffness with which a landmark is drawn to its place from a cell away. From further off the
/// force is no greater, since it would only crush the hexes in the way.
const LANDMARK: f64 = 100.0;
/// The softness of the worst-element forms, as in the authors' program.
const WORST_DISTORTION: f32 = 1.0;
const WORST_DEFICIT: f32 = 0.1;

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
    /// Vertices, each with where it should be. One that is there already stays.
    pub landmarks: Vec<(u32, Point)>,
    /// Further terms, over positions in cells.
    pub energies: Vec<Term>,
}

/// Improves the hexes and their fit to the input.
///
/// Li et al. 2021, §4.4: Eqs. 8, 12, 14 and 17, or Eq. 18 for the worst elements, with rescaled
/// weights. Creases, the barriers and the allowance for thin walls are not in the paper, and its
/// landmarks are only ever fixed (§3.4).
///
/// `points` are the layout's vertices, near the input, as the pullback leaves them. The run fails
/// only if the device does. No step inverts a hex of a mesh that has none inverted; any other mesh
/// has no such guard. Nothing keeps the boundary from passing through itself.
///
/// It comes with the vertices that should be constrained but stay free, lest they spoil a hex.
pub fn improve(
    input: &Indexed,
    layout: Arc<Layout>,
    points: &[Point],
    goals: &Goals,
    guide: Guide,
) -> (Task, Vec<u32>) {
    let mut terms = Terms::new(layout, input);
    terms.allow_for_thinness(input, points);
    let mut free = terms.surface_vertices();
    let landmarks = distinct(guide.landmarks.iter().map(|it| it.0));
    free.retain(|vertex| landmarks.binary_search(vertex).is_err());
    let task = pose(Aim::at(input, &terms, points, goals), &terms, points, goals, guide, None);
    let latent = task.problem.constraint.as_ref().map(|constraint| &constraint.rows);
    free.retain(|vertex| latent.is_some_and(|rows| rows.binary_search(vertex).is_err()));
    (task, free)
}

/// [`improve`], with the nodes of a conformed mesh held on what they are bound to, and the hexes of
/// wedges asked for no more than they can give. Landmarks are not held. `goals.freedom` is free.
pub fn improve_exactly(
    geometry: Arc<Geometry>,
    reach: Reach,
    layout: Arc<Layout>,
    points: &[Point],
    goals: &Goals,
    guide: Guide,
) -> Holding {
    let (mesh, binding) = Binding::recover(&layout, points, geometry.clone(), reach);
    let terms = Terms::new(layout, geometry.surface());
    let aim = Aim::at(geometry.surface(), &terms, points, goals);
    hold(aim, terms, (&mesh, binding.into()), points, goals, guide)
}

/// The surface that a mesh is drawn to.
pub(super) struct Aim<'a> {
    pub input: &'a Indexed,
    pub target: Arc<Target>,
    pub samples: Samples,
}

impl<'a> Aim<'a> {
    fn at(input: &'a Indexed, terms: &Terms, points: &[Point], goals: &Goals) -> Self {
        let samples = terms.samples(input, points, goals.samples as usize, goals.seed);
        Self { input, target: terms.target(input), samples }
    }
}

pub(super) fn hold(
    aim: Aim,
    mut terms: Terms,
    (mesh, binding): (&Editable, Arc<Binding>),
    points: &[Point],
    goals: &Goals,
    guide: Guide,
) -> Holding {
    let landmarks = guide.landmarks.iter().map(|&(vertex, _)| vertex);
    let exempt = distinct(landmarks.chain(terms.rim.iter().copied()));
    let holds = Holds::new(mesh, binding.clone(), terms.frame, &exempt);
    let chords = Chords::new(mesh, binding, terms.frame);
    terms.hexes = holds.hexes.as_slice().into();
    let task = pose(aim, &terms, points, goals, guide, Some(&holds));
    let barrier = [goals.floor, goals.custom * goals.firmness * BARRIER];
    Holding {
        task,
        holds,
        chords: (chords, terms.averaged((goals.details * TAUTNESS).max(barrier[1] * TAUT_SHARE))),
        barrier,
    }
}

pub(super) fn pose(
    Aim { input, target, samples }: Aim,
    terms: &Terms,
    points: &[Point],
    goals: &Goals,
    guide: Guide,
    holds: Option<&Holds>,
) -> Task {
    let (held, drawn): (Vec<_>, Vec<_>) =
        guide.landmarks.iter().partition(|&&(vertex, place)| points[vertex as usize] == place);
    let mut problem = Problem {
        terms: element_terms(terms, goals, holds),
        pinned: held.into_iter().map(|(vertex, _)| vertex).collect(),
        constraint: None,
    };
    problem.terms.extend(guide.energies);
    let barrier = goals.custom * goals.firmness * BARRIER;
    problem.terms.extend(
        (goals.step_length > 0.0).then(|| terms.lengthening(points, goals.step_length, barrier)),
    );
    let landmarks = distinct(guide.landmarks.iter().map(|it| it.0));
    let is_landmark = |vertex: &u32| landmarks.binary_search(vertex).is_ok();
    let mut start = points.to_vec();
    let is_all_held = holds.is_some_and(|it| it.binding.reach.is_everywhere);
    let projection = if is_all_held { 0.0 } else { goals.projection * PROJECTION };
    let distances = [projection, goals.details * DETAILS];
    match goals.freedom {
        Freedom::Free => {}
        Freedom::Fixed => {
            problem.pinned.extend(terms.surface_vertices());
            return terms.task(problem, start);
        }
        Freedom::Constrained => {
            let mut rows = terms.surface_vertices();
            rows.retain(|vertex| !is_landmark(vertex) && terms.rim.binary_search(vertex).is_err());
            start = settle_on_surface(input, &terms.layout, points, &mut rows);
            let tether = terms.averaged(distances[0].max(PROJECTION));
            problem.constraint = Some(Constraint { rows, target: target.clone(), tether });
        }
    }
    problem.terms.extend([
        terms.laplacian(goals.smoothness * SMOOTHNESS),
        terms.proximity(input, target, distances, goals.outliers * OUTLIERS, samples),
    ]);
    problem.terms.extend(drawn.into_iter().map(|(vertex, place): (u32, Point)| {
        let cells =
            (place - points[vertex as usize]).norm() / (terms.frame.unit * terms.size(vertex));
        terms.springs([(vertex, place)].into_iter(), LANDMARK / cells.max(1.0))
    }));
    let [curves, ends] = terms.creases(
        points,
        |chain| &chain.curve,
        distances.map(|it| it * CREASES),
        holds.is_some(),
    );
    problem.terms.push(curves);
    problem.terms.push(ends);
    terms.task(problem, start)
}

fn element_terms(terms: &Terms, goals: &Goals, holds: Option<&Holds>) -> Vec<Term> {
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
    match holds {
        Some(holds) => {
            list.extend(holds.terms(mean, Form::Sum { weight: terms.averaged(1.0) }, 0.0))
        }
        None => list.push(terms.mean(mean)),
    }
    list
}

/// Projects `vertices` onto the surface, except those whose projection would spoil a hex: they are
/// dropped from the list, and stay free.
fn settle_on_surface(
    input: &Indexed,
    layout: &Layout,
    points: &[Point],
    vertices: &mut Vec<u32>,
) -> Vec<Point> {
    /// Clear of the optimizers' test for inversion.
    const SPOILT: f64 = 0.02;
    let index = input.index();
    let mut mesh = HexMesh { points: points.to_vec(), hexes: layout.mesh.hexes.clone() };
    for &vertex in &*vertices {
        mesh.points[vertex as usize] = index.closest(&points[vertex as usize]).point;
    }
    loop {
        let mut freed = vec![false; points.len()];
        let is_spoilt = |&(hex, quality): &(&[u32; 8], f64)| {
            quality < SPOILT || !is_valid_hex(&corners(&mesh.points, hex))
        };
        for (hex, _) in mesh.hexes.iter().zip(mesh.scaled_jacobians()).filter(is_spoilt) {
            hex.iter().for_each(|&vertex| freed[vertex as usize] = true);
        }
        let freed: Vec<_> = vertices.extract_if(.., |vertex| freed[*vertex as usize]).collect();
        if freed.is_empty() {
            return mesh.points;
        }
        freed.into_iter().for_each(|vertex| mesh.points[vertex as usize] = points[vertex as usize]);
    }
}
