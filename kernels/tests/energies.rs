//! Each fused energy against the same energy through autodiff, and against finite differences.

mod common;

use std::sync::Arc;

use common::{DISTORTION, Grid};
use hexwright_kernels::problem::{
    Chain, Constraint, Creases, Cuboids, Distortion, Form, HexWeights, Hinge, Problem, Proximity,
    Spring, Term, Tet, Triangle,
};
use hexwright_kernels::{Backend, Probe, Reading, Vec3, reference};
use nalgebra::Matrix3;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// No multiple of a batch.
const SIZE: [u32; 3] = [5, 3, 3];
const SUM: Form = Form::Sum { weight: 0.5 };
const QUALITY: HexWeights =
    HexWeights { distortion: DISTORTION, skew: 2.0, floor: 0.9, shortfall: 3.0, shortest: 1.0 };

fn probe(term: &Term, rows: &[Vec3]) -> Probe {
    Probe::new(
        Backend::Cpu,
        Problem { terms: vec![term.clone()], ..Problem::default() },
        rows.len(),
    )
}

fn norm(vectors: impl Iterator<Item = Vec3>) -> f64 {
    vectors.map(|vector| vector.cast::<f64>().norm_squared()).sum::<f64>().sqrt()
}

#[track_caller]
fn assert_matches_autodiff(term: &Term, rows: &[Vec3], tolerance: f64) {
    let (fused, plain) = (probe(term, rows).read(rows), reference::read(term, rows));
    assert!(
        (fused.value / plain.value - 1.0).abs() < tolerance,
        "{} against {}",
        fused.value,
        plain.value
    );
    let error = norm(fused.gradient.iter().zip(&plain.gradient).map(|(a, b)| a - b));
    let size = norm(plain.gradient.into_iter());
    assert!(error < tolerance * size, "gradients differ by {error} of {size}");
}

#[track_caller]
fn assert_matches_differences(mut probe: Probe, rows: &[Vec3], tolerance: f64) {
    const STEP: f32 = 2e-3;
    let Reading { gradient, .. } = probe.read(rows);
    let mut difference = |row: usize, axis: usize| {
        let [below, above] = [-STEP, STEP].map(|step| {
            let mut moved = rows.to_vec();
            moved[row][axis] += step;
            probe.read(&moved).value
        });
        (above - below) as f32 / (2.0 * STEP)
    };
    let errors =
        (0..rows.len()).map(|row| Vec3::from_fn(|axis, _| difference(row, axis)) - gradient[row]);
    let (error, size) = (norm(errors), norm(gradient.iter().copied()));
    assert!(error < tolerance * size, "differences are off by {error} of {size}");
}

#[track_caller]
fn check(term: Term, rows: &[Vec3]) {
    assert_matches_autodiff(&term, rows, 1e-3);
    assert_matches_differences(probe(&term, rows), rows, 1e-2);
}

fn tets(grid: &Grid) -> Term {
    let rest = Grid::new(grid.size, 0.1, 77).points;
    let tet = |vertices: [u32; 4]| {
        let [a, b, c, d] = vertices.map(|vertex| rest[vertex as usize]);
        let inverse = Matrix3::from_columns(&[b - a, c - a, d - a]).try_inverse().unwrap();
        Tet { vertices, inverse_rest: [0, 1, 2].map(|i| inverse.row(i).transpose()), weight: 0.3 }
    };
    let corners =
        grid.hexes.iter().flat_map(|h| [[h[0], h[1], h[3], h[4]], [h[1], h[3], h[4], h[6]]]);
    Term::Tets(corners.map(tet).collect(), DISTORTION)
}

#[test]
fn tet_distortion() {
    for seed in 0..3 {
        let grid = Grid::new(SIZE, 0.2, seed);
        check(tets(&grid), &grid.points);
    }
}

#[test]
fn hex_distortion_and_scaled_jacobian_in_both_forms() {
    let alone = [
        HexWeights { distortion: DISTORTION, ..HexWeights::default() },
        HexWeights {
            distortion: Distortion { conformal: 0.0, authalic: 0.0, ..DISTORTION },
            ..QUALITY
        },
    ];
    for (seed, weights) in (0..).zip([alone[0], alone[1], QUALITY]) {
        let grid = Grid::new(SIZE, 0.2, seed);
        check(Term::Hexes(grid.elements(), weights, SUM), &grid.points);
        let worst = Form::Worst { weight: 2.0, softness: 0.3 };
        check(Term::Hexes(grid.elements(), weights, worst), &grid.points);
    }
}

#[test]
fn the_worst_form_joins_blocks_with_different_peaks() {
    let grid = Grid::new([15, 15, 11], 0.2, 1);
    let worst = Form::Worst { weight: 1.0, softness: 0.1 };
    assert_matches_autodiff(&Term::Hexes(grid.elements(), QUALITY, worst), &grid.points, 1e-3);
}

#[test]
fn inverted_elements_keep_a_true_gradient_and_are_reported() {
    let (valid, tangled) = (Grid::new(SIZE, 0.15, 4), Grid::new(SIZE, 0.8, 4));
    let term = Term::Hexes(tangled.elements(), QUALITY, SUM);
    assert_matches_autodiff(&term, &tangled.points, 1e-3);
    assert_matches_autodiff(&tets(&tangled), &tangled.points, 1e-3);
    assert!(probe(&term, &tangled.points).read(&tangled.points).inverted);
    assert!(!probe(&term, &valid.points).read(&valid.points).inverted);
}

#[test]
fn a_twisted_hex_is_inverted_though_its_corners_and_centre_are_positive() {
    let grid = Grid::new([1; 3], 0.0, 0);
    let term = Term::Hexes(grid.elements(), QUALITY, SUM);
    // The top is the bottom with x and y scaled, so the Jacobian is the product of the two scales.
    let is_inverted = |top: Vec3| {
        let scaled = |point: &Vec3| if point.z > 0.5 { point.component_mul(&top) } else { *point };
        let points: Vec<_> = grid.points.iter().map(scaled).collect();
        probe(&term, &points).read(&points).inverted
    };
    assert!(is_inverted(Vec3::new(-0.2, -0.6, 1.0)) && !is_inverted(Vec3::new(0.2, 0.6, 1.0)));
}

#[test]
fn a_collapsed_hex_is_inverted_and_finite() {
    let mut grid = Grid::new(SIZE, 0.0, 0);
    grid.points[1] = grid.points[0];
    let reading =
        probe(&Term::Hexes(grid.elements(), QUALITY, SUM), &grid.points).read(&grid.points);
    assert!(reading.inverted && reading.value.is_finite());
    assert!(norm(reading.gradient.into_iter()).is_finite());
}

#[test]
fn cubeness_and_smoothness() {
    let grid = Grid::new(SIZE, 0.25, 5);
    let triangles = grid.triangles().into_iter().map(|vertices| Triangle { vertices, weight: 2.0 });
    check(Term::Triangles(triangles.collect()), &grid.points);
    let hinge = |&[a, b, c, d]: &[u32; 4]| Hinge { vertices: [c, a, b, d], weight: 1.3 };
    check(Term::Hinges(grid.boundary().iter().map(hinge).collect()), &grid.points);
}

#[test]
fn springs_and_the_laplacian() {
    let grid = Grid::new(SIZE, 0.25, 6);
    let slant = Vec3::new(0.6, 0.0, 0.8);
    let springs = (0..).zip(Grid::new(SIZE, 0.3, 7).points).map(|(vertex, target)| {
        let spring = Spring::to_point([vertex], [1.0], target, 2.0);
        [spring, spring.in_plane(slant), spring.in_line(slant)][vertex as usize % 3]
    });
    check(Term::Springs(springs.collect()), &grid.points);
    let link =
        |hex: &[u32; 8]| Spring::to_point([hex[0], hex[6]], [1.0, -1.0], slant, 0.7).hardened(0.3);
    check(Term::Links(grid.hexes.iter().map(link).collect()), &grid.points);
    let shares = [1.0, -0.25, -0.25, -0.25, -0.25, 0.0, 0.0, 0.0];
    let rings = grid.hexes.iter().map(|&ring| Spring::to_point(ring, shares, Vec3::zeros(), 0.4));
    check(Term::Laplacian(rings.collect()), &grid.points);
}

#[test]
fn surface_distances_both_ways() {
    let grid = Grid::new(SIZE, 0.05, 8);
    // The fused search tries one triangle of a quad, and the oracle all four.
    assert_matches_autodiff(&Term::Proximity(grid.proximity()), &grid.points, 1e-2);
    // A projection's weight is held constant, so differences see only the other direction.
    let details = Term::Proximity(Proximity { projection: 0.0, ..grid.proximity() });
    assert_matches_differences(probe(&details, &grid.points), &grid.points, 2e-2);
    let projection = Term::Proximity(Proximity { details: 0.0, ..grid.proximity() });
    assert_matches_autodiff(&projection, &grid.points, 1e-3);
}

#[test]
fn crease_distances_both_ways() {
    let grid = Grid::new(SIZE, 0.1, 9);
    let samples =
        (0..17).map(|i| Vec3::new(i as f32 / 3.0 - 0.2, (i as f32 / 4.0).sin() * 0.3, -0.4));
    let chains = Arc::new([Chain { vertices: (0..6).collect(), samples: samples.collect() }]);
    check(Term::Creases(Creases { chains, projection: 1.5, details: 0.5 }), &grid.points);
}

#[test]
fn cuboid_discrepancy_and_gap_closing() {
    let mut random = Pcg64Mcg::seed_from_u64(10);
    let mut point = |reach: f32| Vec3::from_fn(|_, _| random.random_range(-reach..reach));
    let anchors: Arc<[_]> = (0..2500).map(|_| point(1.5)).map(|at| (at, at.norm() - 1.0)).collect();
    let rows: Vec<_> = (0..3).flat_map(|_| [point(0.6), point(0.3).add_scalar(-1.0)]).collect();
    for (discrepancy, gap_closing) in [(1.0, 0.0), (0.0, 1.0)] {
        check(Term::Cuboids(Cuboids { anchors: anchors.clone(), discrepancy, gap_closing }), &rows);
    }
}

#[test]
fn a_custom_energy_is_differentiated() {
    let grid = Grid::new([2, 2, 2], 0.2, 11);
    let term = Term::Custom(Arc::new(|rows| rows.sin().sum()));
    assert_matches_differences(probe(&term, &grid.points), &grid.points, 1e-2);
}

#[test]
fn latent_rows_are_differentiated_through_their_projection() {
    let grid = Grid::new(SIZE, 0.03, 12);
    // One large triangle: on its edges the gradient is by design not the true one.
    let floor =
        [Vec3::new(-50.0, -50.0, -0.2), Vec3::new(90.0, 0.0, -0.3), Vec3::new(0.0, 90.0, 0.0)];
    let target = Arc::new(hexwright_kernels::problem::Target::new(vec![floor]));
    let problem = Problem {
        terms: vec![Term::Hexes(grid.elements(), QUALITY, SUM)],
        constraint: Some(Constraint { rows: (0..24).collect(), target, tether: 0.5 }),
        pinned: Vec::new(),
    };
    assert_matches_differences(
        Probe::new(Backend::Cpu, problem, grid.points.len()),
        &grid.points,
        2e-2,
    );
}
