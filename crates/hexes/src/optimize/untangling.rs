//! Turns inverted hexes right way out (Garanzha et al. 2021).

use std::sync::Arc;

use hexwright_kernels::optimizer::{Method, Step};
use hexwright_kernels::problem::{Distortion, HexWeights, Problem};
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{Indexed, Point, corners, scaled_jacobian};
use rayon::prelude::*;

use super::terms::Terms;
use crate::descent::{Descent, Iterate, Minimizer};
use crate::layout::Layout;
use crate::repair::mend;

/// The barrier's softness in the first round. Each round halves it,
const SOFTEST: f32 = 0.1;
/// for so many rounds. Then held nodes of the hexes that are still inverted may move, and it begins again.
const ROUNDS: u32 = 8;
const PASSES: u32 = 3;
const ROUND_STEPS: u32 = 40;
const MINIMIZER: Minimizer = Minimizer { method: Method::Lbfgs, tolerance: 1e-3 };
/// Scaled Jacobians above this are clear of the optimizers' test for inversion.
const UNTANGLED: f64 = 0.01;
/// Draws a released node back to its place, against a conformal weight of one.
const HOME: f64 = 5.0;

/// In rising order.
pub fn tangled_vertices(hexes: &[[u32; 8]], points: &[Point]) -> Vec<u32> {
    let is_tangled = |hex: &&[u32; 8]| {
        let hex = corners(points, hex);
        scaled_jacobian(hex) < UNTANGLED || !is_valid_hex(&hex)
    };
    distinct(hexes.par_iter().filter(is_tangled).flatten_iter().copied().collect::<Vec<_>>())
}

/// It settles as soon as every hex is valid, or when it gives up. The caller has to check which.
pub struct Untangling {
    terms: Terms,
    backend: Backend,
    /// In rising order.
    held: Vec<u32>,
    released: Vec<(u32, Point)>,
    points: Vec<Point>,
    descent: Option<(Descent, u32)>,
    round: u32,
}

impl Untangling {
    pub const STEPS: u32 = PASSES * ROUNDS * ROUND_STEPS + 1;

    /// The boundary and the `held` nodes stay, unless hexes cannot be untangled so.
    pub fn new(
        backend: Backend,
        part: &Indexed,
        layout: Arc<Layout>,
        points: Vec<Point>,
        held: Vec<u32>,
    ) -> Self {
        let terms = Terms::new(layout, part);
        let held = distinct(terms.surface_vertices().into_iter().chain(held));
        Self { terms, backend, held, released: Vec::new(), points, descent: None, round: 0 }
    }

    /// `None` if there is no more to do.
    fn begin_round(&mut self) -> Option<Descent> {
        let tangled = tangled_vertices(&self.terms.layout.mesh.hexes, &self.points);
        if tangled.is_empty() || self.round == PASSES * ROUNDS {
            return None;
        }
        if self.round > 0 && self.round.is_multiple_of(ROUNDS) {
            let released = self.held.extract_if(.., |it| tangled.binary_search(it).is_ok());
            self.released.extend(released.map(|node| (node, self.points[node as usize])));
        }
        let distortion = Distortion {
            conformal: 1.0,
            authalic: 0.1,
            epsilon: SOFTEST * 0.5f32.powi((self.round % ROUNDS) as i32),
        };
        let terms = vec![
            self.terms.mean(HexWeights { distortion, ..HexWeights::default() }),
            self.terms.springs(self.released.iter().copied(), HOME),
        ];
        self.round += 1;
        let problem = Problem { terms, pinned: self.held.clone(), constraint: None };
        Some(self.terms.task(problem, self.points.clone()).begin(&self.backend, MINIMIZER))
    }
}

impl Iterate for Untangling {
    type Output = Vec<Point>;

    fn step(&mut self) -> Result<Step, Failure> {
        if self.descent.is_none() {
            self.descent = self.begin_round().map(|it| (it, 0));
        }
        let Some((descent, steps)) = &mut self.descent else {
            return Ok(Step { energy: 0.0, settled: true });
        };
        let step = descent.step()?;
        *steps += 1;
        if step.settled || *steps == ROUND_STEPS {
            (self.points, self.descent) = (self.output()?, None);
        }
        Ok(Step { settled: false, ..step })
    }

    fn output(&mut self) -> Result<Vec<Point>, Failure> {
        let Some((descent, _)) = &mut self.descent else { return Ok(self.points.clone()) };
        let mut points = descent.output()?;
        mend(&self.terms.layout.mesh.hexes, &mut points, |node| {
            self.held.binary_search(&node).is_err()
        });
        Ok(points)
    }
}
