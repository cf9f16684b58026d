//! An optimizer's step on 100,000 hexes, on every available back end, beside the paper's way of
//! taking it and beside the processor's limit.

mod baseline;
mod peak;

use std::hint::black_box;
use std::time::Instant;

use hexwright_kernels::backend::Kind;
use hexwright_kernels::optimizer::{Method, Pace};
use hexwright_kernels::problem::{Form, HexWeights, Problem, Term};
use hexwright_kernels::samples::{DISTORTION, Grid};
use hexwright_kernels::{Backend, Probe, Run};

const PACE: Pace = Pace { longest_move: 0.5, round: 10, tolerance: 0.0 };
const ADAM: Method = Method::Adam { rate: baseline::RATE, betas: baseline::BETAS };

/// The median of several calls, in seconds.
fn seconds<T>(calls: usize, mut call: impl FnMut() -> T) -> f64 {
    let timed = |_| {
        let start = Instant::now();
        black_box(call());
        start.elapsed().as_secs_f64()
    };
    let mut times: Vec<_> = (0..calls).map(timed).collect();
    times.sort_by(f64::total_cmp);
    times[calls / 2]
}

struct Bench {
    grid: Grid,
    /// Distortion first, then both surface terms and smoothness.
    terms: [Term; 3],
}

impl Bench {
    fn problem(&self, terms: usize) -> Problem {
        Problem { terms: self.terms[..terms].to_vec(), ..Problem::default() }
    }

    fn line(&self, name: &str, seconds: f64, rest: &str) {
        let nanoseconds = seconds * 1e9 / self.grid.hexes.len() as f64;
        println!("  {name:36}{nanoseconds:10.1} ns a hex {:8.2} a second  {rest}", seconds.recip());
    }

    /// Times whole rounds, so that each has its search for closest points.
    fn fused(&self, name: &str, backend: &Backend, terms: usize, method: Method) -> f64 {
        const ROUNDS: usize = 5;
        let mut run = Run::new(backend, self.problem(terms), &self.grid.points, method, PACE);
        let mut round = || (0..PACE.round).for_each(|_| _ = run.step().expect("a working device"));
        round();
        let before = backend.tally();
        let step = seconds(ROUNDS, round) / f64::from(PACE.round);
        let after = backend.tally();
        let a_step = |count: u64| count as f64 / (ROUNDS as f64 * f64::from(PACE.round));
        let launches = after.launches.values().sum::<u64>() - before.launches.values().sum::<u64>();
        let traffic = format!(
            "{:.1} launches, {:.1} read-backs, {:.0} bytes read",
            a_step(launches),
            a_step(after.read_backs - before.read_backs),
            a_step(after.bytes_read - before.bytes_read),
        );
        self.line(name, step, if launches > 0 { &traffic } else { "" });
        step
    }

    /// Returns the seconds of a full step of L-BFGS and of Adam.
    fn report(&self, backend: &Backend) -> [f64; 2] {
        let fused = self.fused("distortion step, fused", backend, 1, ADAM);
        let (terms, start) = (&self.terms[..1], &self.grid.points[..]);
        let plain = match backend.kind() {
            #[cfg(feature = "cuda")]
            Kind::Cuda => baseline::step::<hexwright_kernels::backend::CudaTensors>(
                terms,
                start,
                &Default::default(),
                3,
            ),
            #[cfg(feature = "wgpu")]
            Kind::Wgpu => baseline::step::<hexwright_kernels::backend::WgpuTensors>(
                terms,
                start,
                &backend.wgpu_device().expect("wgpu"),
                3,
            ),
            _ => baseline::step::<burn_flex::Flex>(terms, start, &Default::default(), 3),
        };
        self.line(
            "distortion step, autodiff",
            plain,
            &format!("{:.1} times as long", plain / fused),
        );
        [("full step, L-BFGS", Method::Lbfgs), ("full step, Adam", ADAM)]
            .map(|(name, method)| self.fused(name, backend, 3, method))
    }

    fn report_limit(&self) {
        // Every hex is under the floor and has short edges, so that no counted operation is skipped.
        let weights = HexWeights {
            distortion: DISTORTION,
            jacobian_deficit: 1.0,
            floor: 1.0,
            barrier: 1.0,
            shortest: 2.0,
        };
        let terms = vec![Term::Hexes(self.grid.elements(), weights, Form::Sum { weight: 1.0 })];
        let mut probe = Probe::new(
            &Backend::default(),
            Problem { terms, ..Problem::default() },
            &self.grid.points,
        )
        .expect("the CPU does not fail");
        let fused = seconds(51, || probe.value());
        let rate = peak::multiply_adds_a_second();
        let limit = (peak::HEX_OPERATIONS * self.grid.hexes.len()) as f64 / rate;
        let share = format!("{:.0}% of the limit", 100.0 * limit / fused);
        self.line("distortion's value and gradient", fused, &share);
        let peak = format!("{} operations at {:.0} G a second", peak::HEX_OPERATIONS, rate / 1e9);
        self.line("its arithmetic at the peak rate", limit, &peak);
    }
}

fn main() {
    let grid = Grid::new([50, 50, 40], 0.2, 0);
    let weights = HexWeights { distortion: DISTORTION, ..HexWeights::default() };
    let distortion = Term::Hexes(grid.elements(), weights, Form::Sum { weight: 1.0 });
    let terms = [distortion, Term::Proximity(grid.proximity()), grid.laplacian()];
    let bench = Bench { grid, terms };

    let mut counts = vec![1, rayon::current_num_threads()];
    counts.dedup();
    let on_cpu = counts.into_iter().map(|threads| {
        println!("cpu, {threads} threads");
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads");
        pool.install(|| {
            bench.report_limit();
            bench.report(&Backend::default())
        })
    });
    let [lbfgs, adam] = Vec::from_iter(on_cpu).pop().expect("one count at least");
    let paper =
        baseline::step::<burn_flex::Flex>(&bench.terms, &bench.grid.points, &Default::default(), 1);
    let ratios = format!("{:.0} and {:.0} times as long", paper / lbfgs, paper / adam);
    bench.line("full step, autodiff and brute force", paper, &ratios);

    for kind in [Kind::Wgpu, Kind::Cuda] {
        match Backend::open(kind) {
            Ok(backend) => {
                println!("{}, {}", kind.name(), backend.device().unwrap_or_default());
                bench.report(&backend);
            }
            Err(reason) => println!("{}: {reason}", kind.name()),
        }
    }
}
