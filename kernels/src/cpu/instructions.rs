//! Which vector instructions the CPU back end computes with.

use std::sync::LazyLock;

use pulp::{Arch, WithSimd};

/// Names the widest set that may be used, so that the sets can be compared on one machine.
pub const LIMIT: &str = "HEXWRIGHT_INSTRUCTIONS";

static CHOSEN: LazyLock<(&str, Arch)> = LazyLock::new(|| {
    let (sets, limit) = (available(), std::env::var(LIMIT).unwrap_or_default());
    sets.iter().copied().find(|set| set.0 == limit).unwrap_or(sets[sets.len() - 1])
});

/// The narrowest first.
fn available() -> Vec<(&'static str, Arch)> {
    #[cfg(target_arch = "x86_64")]
    let vectors = [
        pulp::x86::V3::try_new().map(|it| ("avx2", Arch::V3(it))),
        pulp::x86::V4::try_new().map(|it| ("avx512", Arch::V4(it))),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let vectors = [Some(("vectors", Arch::new()))];
    [("scalar", Arch::Scalar)].into_iter().chain(vectors.into_iter().flatten()).collect()
}

/// Those that this processor has, the narrowest first.
pub fn names() -> Vec<&'static str> {
    available().into_iter().map(|set| set.0).collect()
}

pub fn chosen() -> &'static str {
    CHOSEN.0
}

#[inline(always)]
pub(super) fn dispatch<Work: WithSimd>(work: Work) -> Work::Output {
    #[cfg(test)]
    match tests::EMULATED_LANES.get() {
        4 => return work.with_simd(pulp::Scalar128b),
        16 => return work.with_simd(pulp::Scalar512b),
        _ => {}
    }
    CHOSEN.1.dispatch(work)
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use crate::optimizer::{Method, Pace};
    use crate::problem::{Form, HexWeights, Problem, Term};
    use crate::samples::{self, Grid, QUALITY};
    use crate::{Backend, Probe, Run, Vec3, verify};

    thread_local! {
        /// Stands in for the widths that this processor lacks.
        pub static EMULATED_LANES: Cell<usize> = const { Cell::new(0) };
    }

    fn bits(rows: &[Vec3]) -> impl Iterator<Item = u64> {
        // Adding zero turns −0 into 0.
        rows.iter().flatten().map(|it| (it + 0.0).to_bits().into())
    }

    fn results() -> Vec<(String, Vec<u64>)> {
        let (term, rows) = samples::cuboids(2501, 1.0, 0.7);
        let mut cases = vec![("cuboids".to_owned(), verify::alone(term), rows)];
        for (state, grid) in verify::grids() {
            let mut problems = verify::problems(&grid);
            // With these, whole parts of a hex's energy are skipped where no lane needs them.
            let sparing =
                HexWeights { jacobian_deficit: 0.0, floor: 0.7, shortest: 0.8, ..QUALITY };
            let hexes = Term::Hexes(grid.elements(), sparing, Form::Sum { weight: 1.0 });
            problems.push(("hexes with floors", verify::alone(hexes)));
            let case = |(name, it)| (format!("{name}, {state}"), it, grid.points.clone());
            cases.extend(problems.into_iter().map(case));
        }
        let read = |(name, problem, rows): (String, Problem, Vec<Vec3>)| {
            let found =
                Probe::new(&Backend::default(), problem, &rows).unwrap().read(&rows).unwrap();
            let whole = [found.value.to_bits(), found.inverted.into()];
            (name, bits(&found.gradient).chain(bits(&found.direction)).chain(whole).collect())
        };
        let grid = Grid::new([13, 11, 9], 0.2, 5);
        let hexes = Term::Hexes(grid.elements(), QUALITY, Form::Sum { weight: 1.0 });
        let terms = vec![hexes, Term::Proximity(grid.proximity()), grid.laplacian()];
        let (problem, pace) = (
            Problem { terms, ..Problem::default() },
            Pace { longest_move: 0.3, round: 4, tolerance: 0.0 },
        );
        let mut run = Run::new(&Backend::default(), problem, &grid.points, Method::Lbfgs, pace);
        (0..12).for_each(|_| _ = run.step().unwrap());
        let steps = ("steps".into(), bits(&run.positions().unwrap()).collect());
        cases.into_iter().map(read).chain([steps]).collect()
    }

    #[test]
    fn every_width_of_vectors_gives_the_same_bits() {
        let wanted = results();
        for lanes in [4, 16] {
            let pool =
                rayon::ThreadPoolBuilder::new().start_handler(move |_| EMULATED_LANES.set(lanes));
            for (found, wanted) in pool.build().unwrap().install(results).iter().zip(&wanted) {
                assert!(found == wanted, "{} differs with {lanes} lanes", wanted.0);
            }
        }
    }
}
