//! What both optimizers promise.

use hexwright_kernels::optimizer::{Method, Pace};
use hexwright_kernels::problem::{Distortion, Form, Hex, HexWeights, Problem, Spring, Term};
use hexwright_kernels::samples::{DISTORTION, Grid};
use hexwright_kernels::{Backend, Probe, Run, Vec3};

const PACE: Pace = Pace { longest_move: 0.5, round: 10, tolerance: 1e-6 };
const METHODS: [Method; 2] = [Method::Lbfgs, Method::Adam { rate: 0.01, betas: [0.9, 0.9] }];

fn distortion(grid: &Grid, distortion: Distortion) -> Problem {
    let weights = HexWeights { distortion, ..HexWeights::default() };
    let cubes = grid.elements().iter().map(|&hex| Hex { shape: [1.0; 3], ..hex }).collect();
    let terms = vec![Term::Hexes(cubes, weights, Form::Sum { weight: 1.0 })];
    Problem { terms, ..Problem::default() }
}

fn solve(problem: &Problem, start: &[Vec3], method: Method, steps: usize) -> Vec<Vec3> {
    let mut run = Run::new(&Backend::default(), problem.clone(), start, method, PACE);
    (0..steps).take_while(|_| !run.step().unwrap().settled).count();
    run.positions().unwrap()
}

#[test]
fn a_shaken_grid_returns_to_cubes_around_its_pinned_vertex() {
    let grid = Grid::new([4, 3, 3], 0.2, 1);
    let problem = Problem { pinned: vec![7], ..distortion(&grid, DISTORTION) };
    for method in METHODS {
        let points = solve(&problem, &grid.points, method, 300);
        assert_eq!(points[7], grid.points[7]);
        for hex in &*grid.hexes {
            let diagonal = (points[hex[6] as usize] - points[hex[0] as usize]).norm();
            assert!((diagonal - 3f32.sqrt()).abs() < 0.05, "{method:?}: {diagonal}");
        }
    }
}

#[test]
fn no_step_inverts_a_hex_however_hard_it_is_pulled() {
    let grid = Grid::new([3, 3, 3], 0.1, 2);
    // So soft a barrier would give way.
    let barrier = distortion(&grid, Distortion { conformal: 1e-4, authalic: 0.0, epsilon: 1.0 });
    let mut problem = Problem { pinned: (48..64).collect(), ..barrier.clone() };
    let through_the_top = Spring::to_point([5], [1.0], Vec3::new(1.0, 1.0, 9.0), 1e3);
    problem.terms.push(Term::Springs(vec![through_the_top]));
    let mut probe = Probe::new(&Backend::default(), barrier, &grid.points).unwrap();
    for method in METHODS {
        let mut run = Run::new(&Backend::default(), problem.clone(), &grid.points, method, PACE);
        for _ in 0..200 {
            run.step().unwrap();
            assert!(!probe.read(&run.positions().unwrap()).unwrap().inverted, "{method:?}");
        }
        assert!(run.positions().unwrap()[5].z > 0.5, "{method:?} did not move");
    }
}

#[test]
fn the_result_does_not_depend_on_the_number_of_threads() {
    let grid = Grid::new([20, 16, 12], 0.2, 3);
    let mut problem = distortion(&grid, DISTORTION);
    problem.terms.push(Term::Proximity(grid.proximity()));
    for method in METHODS {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| solve(&problem, &grid.points, method, 25))
        });
        assert!(one == three && one != grid.points);
    }
}

#[test]
fn the_barrier_untwists_a_hex_whose_corners_are_fair() {
    let grid = Grid::new([1, 1, 1], 0.0, 0);
    // So tall that its corners hardly feel the turn of its top.
    let twisted = |point: &Vec3| {
        let (sine, cosine) = (2.4 * point.z).sin_cos();
        let (x, y) = (point.x - 0.5, point.y - 0.5);
        Vec3::new(cosine * x - sine * y, sine * x + cosine * y, 9.0 * point.z)
    };
    let start = Vec::from_iter(grid.points.iter().map(twisted));
    let none = Distortion { conformal: 0.0, authalic: 0.0, epsilon: 1e-4 };
    let weights =
        HexWeights { distortion: none, barrier: 10.0, floor: 0.5, ..HexWeights::default() };
    let terms = vec![Term::Hexes(grid.elements(), weights, Form::Sum { weight: 1.0 })];
    let problem = Problem { terms, ..Problem::default() };
    let mut probe = Probe::new(&Backend::default(), problem.clone(), &start).unwrap();
    assert!(probe.read(&start).unwrap().value > 1.0);
    assert!(probe.read(&solve(&problem, &start, Method::Lbfgs, 50)).unwrap().value < 1e-3);
}
