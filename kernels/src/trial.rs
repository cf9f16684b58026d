//! The trial that a GPU must pass before it is chosen unasked: right answers, and a quicker step.

use std::time::Instant;

use crate::optimizer::{Method, Pace};
use crate::problem::{Form, Problem, Term};
use crate::samples::{Grid, QUALITY};
use crate::verify::Check;
use crate::{Backend, Failure, Run};

/// Hexes along the sides of the two timed blocks: a coarse mesh, and a usual one.
const SIDES: [u32; 2] = [14, 36];
const PACE: Pace = Pace { longest_move: 0.5, round: 10, tolerance: 0.0 };
/// A GPU's step must be this much quicker, to pay for the uploads at the start of each run.
const MARGIN: f64 = 1.2;
/// Two timings say little about meshes beyond this many vertices.
const FURTHEST: f64 = 1e6;

/// What a trial has found.
#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// The check with this name gave another answer than the CPU's.
    Wrong { check: String },
    /// Its step on the larger block takes this many times the CPU's, and no mesh is likely to pay.
    Slower { times: f64 },
    /// It is right, and quicker from this many vertices on.
    Quicker { least_vertices: usize },
}

/// Judges a device by its [checks](crate::verify::checks), and then by the time of a full step of
/// L-BFGS. A failure may pass, so it is no verdict.
pub fn judge(backend: &Backend, checks: &[Check]) -> Result<Verdict, Failure> {
    if let Some(failed) = checks.iter().find(|check| !check.passed()) {
        return failed.difference.clone().map(|_| Verdict::Wrong { check: failed.name.clone() });
    }
    // Every core, since the verdict is kept and must not depend on one run's `--threads`.
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(cores).build();
    let pool = pool.map_err(|cause| Failure::Lost(cause.to_string()))?;
    let [small, large] = SIDES.map(|side| {
        let grid = Grid::new([side; 3], 0.15, 1);
        let cpu = pool.install(|| seconds(&Backend::default(), &grid))?;
        Ok(Timing { vertices: grid.points.len() as f64, cpu, gpu: seconds(backend, &grid)? })
    });
    Ok(compare(small?, large?))
}

struct Timing {
    vertices: f64,
    cpu: f64,
    gpu: f64,
}

/// The seconds of a full step of L-BFGS on a block of about so many hexes.
pub fn step_time(backend: &Backend, hexes: usize) -> Result<f64, Failure> {
    let side = libm::cbrt(hexes as f64).round().max(2.0) as u32;
    Ok(seconds(backend, &Grid::new([side; 3], 0.15, 1))? / f64::from(PACE.round))
}

/// The quickest of three rounds: the first compiles kernels, and another program may disturb one.
fn seconds(backend: &Backend, grid: &Grid) -> Result<f64, Failure> {
    let hexes = Term::Hexes(grid.elements(), QUALITY, Form::Sum { weight: 1.0 });
    let terms = vec![hexes, Term::Proximity(grid.proximity()), grid.laplacian()];
    let problem = Problem { terms, ..Problem::default() };
    let mut run = Run::new(backend, problem, &grid.points, Method::Lbfgs, PACE);
    (0..3).try_fold(f64::INFINITY, |least, _| {
        let start = Instant::now();
        (0..PACE.round).try_for_each(|_| run.step().map(drop))?;
        Ok(least.min(start.elapsed().as_secs_f64()))
    })
}

/// A step costs a fixed time and a time for each vertex, so the GPU's gain is a straight line.
fn compare(small: Timing, large: Timing) -> Verdict {
    let gain = |timing: &Timing| timing.cpu - MARGIN * timing.gpu;
    let slope = (gain(&large) - gain(&small)) / (large.vertices - small.vertices);
    let even = small.vertices - gain(&small) / slope;
    if slope > 0.0 && even < FURTHEST {
        Verdict::Quicker { least_vertices: (even as usize).next_power_of_two() }
    } else if gain(&large) > 0.0 {
        Verdict::Quicker { least_vertices: 1 }
    } else {
        Verdict::Slower { times: large.gpu / large.cpu }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Against a CPU that takes a unit of time for each vertex.
    fn verdict(latency: f64, per_vertex: f64) -> Verdict {
        let [small, large] = [4000.0, 50_000.0].map(|vertices| Timing {
            vertices,
            cpu: vertices,
            gpu: latency + per_vertex * vertices,
        });
        compare(small, large)
    }

    #[test]
    fn a_gpu_takes_over_at_the_size_where_its_latency_is_paid_for() {
        assert_eq!(verdict(0.0, 0.1), Verdict::Quicker { least_vertices: 1 });
        assert_eq!(verdict(10_000.0, 0.1), Verdict::Quicker { least_vertices: 16_384 });
        assert_eq!(verdict(100_000.0, 0.1), Verdict::Quicker { least_vertices: 262_144 });
        assert_eq!(verdict(0.0, 3.0), Verdict::Slower { times: 3.0 });
        assert!(matches!(verdict(1e7, 0.1), Verdict::Slower { .. }));
    }

    #[test]
    fn one_wrong_answer_is_a_verdict_and_a_failure_is_none() {
        let check = |name: &str, difference| Check { name: name.into(), difference };
        let judged = |last| judge(&Backend::default(), &[check("a", Ok(0.0)), check("b", last)]);
        for wrong in [0.5, f64::NAN] {
            assert_eq!(judged(Ok(wrong)).unwrap(), Verdict::Wrong { check: "b".into() });
        }
        assert!(matches!(judged(Err(Failure::OutOfMemory)), Err(Failure::OutOfMemory)));
    }
}
