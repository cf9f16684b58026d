//! The paper's inversion-free pullback: onto the deformed shape, then through the deformation.

use std::sync::Arc;

use hexwright_kernels::Backend;
use hexwright_kernels::optimizer::Step;
use hexwright_kernels::problem::{Distortion, HexWeights, Problem, Term};

use super::terms::Terms;
use crate::mesh::{HexMesh, Point};
use crate::stages::body::Body;
use crate::stages::descent::{Descent, Iterate};
use crate::stages::discretize::Layout;
use crate::stages::knob;
use crate::stages::settings::{Method, PullBack};

/// The barrier's softness in the first round of untangling. Each round halves it.
const SOFTEST: f32 = 0.2;
const UNTANGLING_ROUNDS: i32 = 8;
const UNTANGLING_STEPS: u32 = 30;
/// Scaled Jacobians above this are clear of the optimizers' test for inversion.
const UNTANGLED: f64 = 0.01;
const EPSILON: f32 = 1e-4;
// Against a conformal weight of one.
const AUTHALIC: f32 = 0.3;
const SMOOTHNESS: f64 = 1.0;
const PROXIMITY: f64 = 5.0;
const CREASES: f64 = 10.0;
const PULL: f64 = 3.0;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// Padding at a twisted vertex starts flat, so it is opened up first (Garanzha et al. 2021).
    Untangle(i32),
    Fit,
    Pull,
}

/// What every phase works from.
struct Plan {
    terms: Terms,
    body: Arc<Body>,
    deformed: Arc<Vec<Point>>,
    settings: PullBack,
    backend: Backend,
}

pub(crate) struct Pullback {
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
        settings: &PullBack,
    ) -> Self {
        let start = layout.mesh.points.clone();
        let terms = Terms::new(layout, &body.boundary);
        let plan = Plan { terms, body, deformed, settings: settings.clone(), backend };
        let (phase, descent) = plan.begin(Phase::Untangle(0), start);
        Self { plan, phase, descent, steps_in_phase: 0 }
    }
}

impl Plan {
    /// Begins a phase, or the next one when nothing is left to untangle.
    fn begin(&self, phase: Phase, points: Vec<Point>) -> (Phase, Descent) {
        let terms = &self.terms;
        let distortion = |epsilon: f32| {
            let distortion = Distortion { conformal: 1.0, authalic: AUTHALIC, epsilon };
            terms.mean(HexWeights { distortion, ..HexWeights::default() })
        };
        let (mut method, mut list): (_, Vec<Term>) = (self.settings.method, Vec::new());
        match phase {
            Phase::Untangle(round) => {
                let mesh = HexMesh { points, hexes: terms.layout.mesh.hexes.clone() };
                if round == UNTANGLING_ROUNDS
                    || mesh.scaled_jacobians().iter().all(|&j| j > UNTANGLED)
                {
                    return self.begin(Phase::Fit, mesh.points);
                }
                let homes = (0..).zip(terms.layout.mesh.points.iter().copied());
                list.extend([distortion(SOFTEST * 0.5f32.powi(round)), terms.springs(homes, 0.5)]);
                method = Method::default();
                let task = terms.task(Problem { terms: list, ..Problem::default() }, mesh.points);
                return (phase, task.begin(self.backend, method));
            }
            Phase::Fit => {
                let shape = self.body.deformed_boundary(&self.deformed);
                list.push(terms.proximity(
                    &shape,
                    terms.target(&shape),
                    [knob("FITPROX", PROXIMITY); 2],
                    0,
                ));
                list.extend(terms.creases(|chain| &chain.deformed_curve, [CREASES; 2]));
            }
            Phase::Pull => {
                let targets = self.body.pull(&self.deformed, &points);
                list.push(terms.springs((0..).zip(targets), knob("PULL", PULL)));
            }
        }
        list.extend([distortion(EPSILON), terms.laplacian(SMOOTHNESS)]);
        let task = terms.task(Problem { terms: list, ..Problem::default() }, points);
        (phase, task.begin(self.backend, method))
    }
}

impl Iterate for Pullback {
    type Output = Vec<Point>;

    fn step(&mut self) -> Step {
        let step = self.descent.step();
        self.steps_in_phase += 1;
        let (limit, next) = match self.phase {
            Phase::Untangle(round) => (UNTANGLING_STEPS, Phase::Untangle(round + 1)),
            Phase::Fit => (self.plan.settings.fit_steps, Phase::Pull),
            Phase::Pull => return step,
        };
        if step.settled || self.steps_in_phase >= limit {
            (self.phase, self.descent) = self.plan.begin(next, self.descent.output());
            self.steps_in_phase = 0;
        }
        Step { settled: false, ..step }
    }

    fn output(&mut self) -> Vec<Point> {
        self.descent.output()
    }
}
