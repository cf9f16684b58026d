//! The paper's inversion-free pullback: onto the deformed shape, then through the deformation.

use std::sync::Arc;

use hexwright_hexes::descent::{Descent, Iterate, Minimizer};
use hexwright_hexes::layout::Layout;
use hexwright_hexes::optimize::{Terms, tangled_vertices};
use hexwright_hexes::repair::{descend_at_places, knots, mend};
use hexwright_kernels::optimizer::{Method, Step};
use hexwright_kernels::problem::{Distortion, HexWeights, Problem, Term};
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::{HexMesh, Indexed, Point};

use super::leap::leap;
use super::retraction::retracted;
use crate::body::Body;

/// The barrier's softness in the first round of untangling. Each round halves it.
const SOFTEST: f32 = 0.05;
const UNTANGLING_ROUNDS: i32 = 8;
const OPENING_ROUNDS: usize = 3;
const UNTANGLER: Minimizer = Minimizer { method: Method::Lbfgs, tolerance: 1e-3 };
/// Fewer let quads tilt between them.
const SAMPLES_PER_QUAD: usize = 4;
/// Steps in a round of untangling, and between two leaps.
const ROUND_STEPS: u32 = 30;
const MOST_LEAPS: u32 = 3;
const EPSILON: f32 = 1e-4;
// Against a conformal weight of one.
const AUTHALIC: f32 = 0.05;
const SMOOTHNESS: f64 = 1.0;
const PROXIMITY: f64 = 5.0;
const CREASES: f64 = 10.0;
const PULL: f64 = 5.0;
/// Holds the mesh in place while it is untangled.
const HOME: f64 = 0.5;
/// Distortion alone lets a needle or a twisted hex reach the test for inversion, which would then
/// hold up every step.
const FLOOR: f32 = 0.3;
const BARRIER: f32 = 100.0;

enum Phase {
    /// §4.3.1.
    Fit,
    /// §4.3.2.
    Pull { targets: Vec<Point>, leaps_left: u32 },
}

/// What every phase works from.
struct Plan {
    terms: Terms,
    body: Arc<Body>,
    deformed: Arc<Vec<Point>>,
    fit_steps: u32,
    minimizer: Minimizer,
    backend: Backend,
}

/// Carries a layout from the PolyCube onto the input.
///
/// Li et al. 2021, §4.3: a fit to the deformed shape (§4.3.1: Eqs. 8, 9 and 12), then a pull to the
/// input (§4.3.2: Eqs. 8, 12 and 13). The paper's weights are all one. Untangling, creases, the
/// floor and the leap are not in it.
///
/// The layout must lie roughly on the deformed shape. A step fails only if the device does, so the
/// caller has to check the result: padding that could not be untangled stays inverted, and a run
/// that is stopped early has not reached the input.
pub struct Pullback {
    plan: Plan,
    phase: Phase,
    descent: Descent,
    steps_in_phase: u32,
}

impl Pullback {
    pub fn new(
        backend: Backend,
        body: Arc<Body>,
        deformed: Arc<Vec<Point>>,
        layout: Arc<Layout>,
        fit_steps: u32,
        minimizer: Minimizer,
    ) -> Result<Self, Failure> {
        let start = layout.mesh.points.clone();
        let terms = Terms::new(layout, &body.boundary);
        let plan = Plan { terms, body, deformed, fit_steps, minimizer, backend };
        let descent = plan.fit(plan.untangled(start)?);
        Ok(Self { plan, phase: Phase::Fit, descent, steps_in_phase: 0 })
    }
}

impl Plan {
    fn mesh(&self, points: Vec<Point>) -> HexMesh {
        HexMesh { points, hexes: self.terms.layout.mesh.hexes.clone() }
    }

    fn mended(&self, mut points: Vec<Point>) -> Vec<Point> {
        mend(&self.terms.layout.mesh.hexes, &mut points, |_| true);
        points
    }

    fn distortion(&self, epsilon: f32, barrier: f32) -> Term {
        let distortion = Distortion { conformal: 1.0, authalic: AUTHALIC, epsilon };
        self.terms.mean(HexWeights {
            distortion,
            jacobian_deficit: 0.0,
            floor: FLOOR,
            barrier,
            shortest: 0.0,
        })
    }

    /// Padding at a twisted vertex starts flat, so it is opened up first (Garanzha et al. 2021).
    fn untangled(&self, mut points: Vec<Point>) -> Result<Vec<Point>, Failure> {
        let Terms { layout, hexes, .. } = &self.terms;
        let descend = |distortion: Term, around: (&[u32], usize), points| {
            let homes = (0..).zip(layout.mesh.points.iter().copied());
            let terms = vec![distortion, self.terms.springs(homes, HOME)];
            let task = self.terms.task(Problem { terms, ..Problem::default() }, points);
            descend_at_places(task, hexes, around, UNTANGLER, ROUND_STEPS).map(|it| self.mended(it))
        };
        for round in 0..UNTANGLING_ROUNDS {
            let tangled = tangled_vertices(&layout.mesh.hexes, &points);
            if tangled.is_empty() {
                break;
            }
            let soft = self.distortion(SOFTEST * 0.5f32.powi(round), 0.0);
            points = descend(soft, (&tangled, 2 + round as usize / 3), points)?;
        }
        // A hex that is all but folded counts as inverted to the optimizer, which would then guard no other.
        for rings in 1..=OPENING_ROUNDS {
            let knots = knots(hexes, &points);
            if knots.is_empty() {
                break;
            }
            points = descend(self.distortion(EPSILON, BARRIER), (&knots, rings), points)?;
        }
        Ok(points)
    }

    fn fit(&self, points: Vec<Point>) -> Descent {
        let (terms, shape) =
            (&self.terms, Indexed::from(self.body.deformed_boundary(&self.deformed)));
        let points = self.mended(retracted(self.mesh(points), &shape, terms.frame.unit));
        let samples = terms.samples(&shape, &points, SAMPLES_PER_QUAD, 0);
        let mut goals =
            vec![terms.proximity(&shape, terms.target(&shape), [PROXIMITY; 2], 0.0, samples)];
        goals.extend(terms.creases(&points, |chain| &chain.deformed_curve, [CREASES; 2], false));
        self.pursue(goals, points)
    }

    fn pull(&self, targets: Vec<Point>, leaps_left: u32, points: Vec<Point>) -> (Phase, Descent) {
        let (points, arrived) = leap(&self.mesh(points), &targets);
        let points = self.mended(points);
        let goal = self.terms.springs((0..).zip(targets.iter().copied()), PULL);
        (
            Phase::Pull { targets, leaps_left: if arrived { 0 } else { leaps_left - 1 } },
            self.pursue(vec![goal], points),
        )
    }

    fn pursue(&self, mut terms: Vec<Term>, points: Vec<Point>) -> Descent {
        terms.extend([self.distortion(EPSILON, BARRIER), self.terms.laplacian(SMOOTHNESS)]);
        self.terms
            .task(Problem { terms, ..Problem::default() }, points)
            .begin(&self.backend, self.minimizer)
    }
}

impl Iterate for Pullback {
    type Output = Vec<Point>;

    fn step(&mut self) -> Result<Step, Failure> {
        let (step, plan) = (self.descent.step()?, &self.plan);
        self.steps_in_phase += 1;
        let limit = match self.phase {
            Phase::Pull { leaps_left: 0, .. } => return Ok(step),
            Phase::Fit => plan.fit_steps,
            _ => ROUND_STEPS,
        };
        if step.settled || self.steps_in_phase >= limit {
            let (points, plan) = (self.output()?, &self.plan);
            (self.phase, self.descent) = match &self.phase {
                Phase::Fit => {
                    let targets = plan.body.pull(&plan.backend, &plan.deformed, &points)?;
                    plan.pull(targets, MOST_LEAPS, points)
                }
                Phase::Pull { targets, leaps_left } => {
                    plan.pull(targets.clone(), *leaps_left, points)
                }
            };
            self.steps_in_phase = 0;
        }
        Ok(Step { settled: false, ..step })
    }

    fn output(&mut self) -> Result<Vec<Point>, Failure> {
        self.descent.output().map(|points| self.plan.mended(points))
    }
}
