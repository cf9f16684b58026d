//! The fused hex distortion beside the same energy through burn's autodiff, on the same threads.

#[path = "../tests/common/mod.rs"]
mod common;

use std::hint::black_box;
use std::time::Instant;

use common::{DISTORTION, Grid};
use hexwright_kernels::optimizer::{Method, Pace};
use hexwright_kernels::problem::{Form, HexWeights, Problem, Term};
use hexwright_kernels::{Backend, Probe, Run, reference};

/// The least time of several calls, in nanoseconds a hex.
fn time<T>(hexes: usize, calls: usize, mut call: impl FnMut() -> T) -> f64 {
    let timed = |_| {
        let start = Instant::now();
        black_box(call());
        start.elapsed().as_secs_f64() * 1e9 / hexes as f64
    };
    (0..calls).map(timed).fold(f64::INFINITY, f64::min)
}

fn main() {
    let grid = Grid::new([50, 50, 40], 0.2, 0);
    let hexes = grid.hexes.len();
    let weights = HexWeights { distortion: DISTORTION, ..HexWeights::default() };
    let distortion = Term::Hexes(grid.elements(), weights, Form::Sum { weight: 1.0 });
    let problem = |terms: &[Term]| Problem { terms: terms.to_vec(), ..Problem::default() };
    let terms = [distortion, Term::Proximity(grid.proximity())];
    let pace = Pace { longest_move: 0.5, round: 10, tolerance: 0.0 };

    println!("{hexes} hexes, in ns a hex");
    println!("threads  fused distortion  autodiff  ratio  L-BFGS step with surface terms");
    let mut counts = vec![1, rayon::current_num_threads()];
    counts.dedup();
    for threads in counts {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads");
        pool.install(|| {
            let mut probe = Probe::new(Backend::Cpu, problem(&terms[..1]), grid.points.len());
            let fused = time(hexes, 50, || probe.read(&grid.points));
            let plain = time(hexes, 3, || reference::read(&terms[0], &grid.points));
            let mut run =
                Run::new(Backend::Cpu, problem(&terms), &grid.points, Method::Lbfgs, pace);
            let steps = pace.round as usize;
            let step =
                time(hexes * steps, 4, || (0..steps).map(|_| run.step().energy).sum::<f64>());
            println!("{threads:7}  {fused:16.1}  {plain:8.0}  {:5.0}  {step:30.1}", plain / fused);
        });
    }
}
