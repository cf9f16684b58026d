//! The paper's inversion-free pullback: onto the deformed shape, then through the deformation.

use std::sync::Arc;

use hexwright_hexes::descent::{Descent, Frame, Iterate, Minimizer};
use hexwright_hexes::mesh::Mesh;
use hexwright_hexes::optimize::Terms;
use hexwright_hexes::repair::{Patience, smooth_places, unfold, untangle};
use hexwright_kernels::optimizer::Step;
use hexwright_kernels::problem::{Distortion, HexWeights, Problem, Term};
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::{Indexed, Point};

use super::leap::leap;
use super::retraction::retracted;
use crate::body::Body;

const OPENING_ROUNDS: usize = 3;
/// Fewer let quads tilt between them.
const SAMPLES_PER_QUAD: usize = 4;
/// Steps in a round of opening, and between two leaps.
const ROUND_STEPS: u32 = 30;
const MOST_LEAPS: u32 = 3;
// Against a conformal weight of one.
const SMOOTHNESS: f64 = 1.0;
const PROXIMITY: f64 = 5.0;
const CREASES: f64 = 10.0;
const PULL: f64 = 5.0;
/// Distortion alone lets a needle or a twisted hex reach the test for inversion, which would then
/// hold up every step.
const WEIGHTS: HexWeights = HexWeights {
    distortion: Distortion { conformal: 1.0, authalic: 0.05, epsilon: 1e-4 },
    jacobian_deficit: 0.0,
    floor: 0.3,
    barrier: 100.0,
    shortest: 0.0,
};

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

/// Carries a mesh from the PolyCube onto the input.
///
/// Li et al. 2021, §4.3: a fit to the deformed shape (§4.3.1: Eqs. 8, 9 and 12), then a pull to the
/// input (§4.3.2: Eqs. 8, 12 and 13). The paper's weights are all one. Untangling, creases, the
/// floor and the leap are not in it.
///
/// The mesh must lie roughly on the deformed shape. A step fails only if the device does, so the
/// caller has to check the result: padding that could not be untangled stays inverted, and a run
/// that is stopped early has not reached the input.
pub struct Pullback {
    plan: Plan,
    phase: Phase,
    descent: Descent,
    steps_in_phase: u32,
}

impl Pullback {
    /// `curves` are the mesh's own on the deformed shape.
    pub fn new(
        backend: Backend,
        (body, deformed): (Arc<Body>, Arc<Vec<Point>>),
        (mut mesh, curves): (Mesh, &[Vec<Point>]),
        fit_steps: u32,
        minimizer: Minimizer,
    ) -> Result<Self, Failure> {
        let (frame, start) = (Frame::of(&mesh, &body.boundary), mesh.points.clone());
        // Padding at a twisted vertex starts flat.
        untangle(&mut mesh, &backend, frame, Patience::FULL)?;
        // A hex that is all but folded counts as inverted to the optimizer, which would then guard no other.
        for rings in (2..).take(OPENING_ROUNDS) {
            let crushed = mesh.crushed_nodes();
            if crushed.is_empty() {
                break;
            }
            smooth_places(
                &mut mesh,
                &backend,
                (frame, &start),
                (crushed, rings),
                WEIGHTS,
                ROUND_STEPS,
            )?;
        }
        let plan =
            Plan { terms: Terms::new(mesh, frame), body, deformed, fit_steps, minimizer, backend };
        Ok(Self { descent: plan.fit(curves), plan, phase: Phase::Fit, steps_in_phase: 0 })
    }
}

impl Plan {
    fn unfolded(&self, points: Vec<Point>) -> Vec<Point> {
        let mut mesh = self.terms.mesh.at(points);
        unfold(&mut mesh);
        mesh.points
    }

    fn fit(&self, curves: &[Vec<Point>]) -> Descent {
        let (terms, shape) =
            (&self.terms, Indexed::from(self.body.deformed_boundary(&self.deformed)));
        let points = self.unfolded(retracted(terms.mesh.plain(), &shape, terms.frame.unit));
        let samples = terms.samples(&shape, &points, SAMPLES_PER_QUAD, 0);
        let mut goals =
            vec![terms.proximity(&shape, terms.target(&shape), [PROXIMITY; 2], 0.0, samples)];
        goals.extend(terms.creases(&points, curves, [CREASES; 2], false));
        self.pursue(goals, points)
    }

    fn pull(&self, targets: Vec<Point>, leaps_left: u32, points: Vec<Point>) -> (Phase, Descent) {
        let (points, arrived) = leap(&self.terms.mesh.at(points).plain(), &targets);
        let points = self.unfolded(points);
        let goal =
            self.terms.springs(self.terms.mesh.node_ids().zip(targets.iter().copied()), PULL);
        (
            Phase::Pull { targets, leaps_left: if arrived { 0 } else { leaps_left - 1 } },
            self.pursue(vec![goal], points),
        )
    }

    fn pursue(&self, mut terms: Vec<Term>, points: Vec<Point>) -> Descent {
        terms.extend([self.terms.mean(WEIGHTS), self.terms.laplacian(SMOOTHNESS)]);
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
        self.descent.output().map(|points| self.plan.unfolded(points))
    }
}
