//! Compares a back end with the CPU, on samples that run every kernel.

use std::sync::Arc;

use crate::optimizer::{Method, Pace};
use crate::problem::{Constraint, Form, Problem, Proximity, Term};
use crate::samples::{self, Grid, QUALITY};
use crate::{Backend, Failure, Probe, Run, Vec3, locate};

/// As a share of the CPU's result. Devices differ in rounding, and so in the ties that they break.
pub const TOLERANCE: f64 = 2e-3;
/// No count of cells or vertices is a multiple of a workgroup.
const SIZE: [u32; 3] = [13, 7, 5];
const SUM: Form = Form::Sum { weight: 0.5 };

pub struct Check {
    pub name: String,
    /// The largest difference from the CPU, as a share.
    pub difference: Result<f64, Failure>,
}

impl Check {
    pub fn passed(&self) -> bool {
        self.difference.as_ref().is_ok_and(|&difference| difference < TOLERANCE)
    }
}

pub fn checks(backend: &Backend) -> Vec<Check> {
    let mut checks = Vec::new();
    let mut add = |name: String, difference| checks.push(Check { name, difference });
    for (state, grid) in grids() {
        for (name, problem) in problems(&grid) {
            add(format!("{name}, {state}"), compare(backend, &problem, &grid.points));
        }
        add(format!("closest tets, {state}"), compare_locations(backend, &grid));
    }
    let (term, rows) = samples::cuboids(2501, 1.0, 0.7);
    add("cuboids".into(), compare(backend, &alone(term), &rows));
    let adam = Method::Adam { rate: 0.01, betas: [0.9, 0.99] };
    for (name, method) in [("L-BFGS", Method::Lbfgs), ("Adam", adam)] {
        add(format!("{name} steps"), compare_steps(backend, method));
    }
    checks
}

pub(crate) fn grids() -> [(&'static str, Grid); 3] {
    let mut degenerate = Grid::new(SIZE, 0.15, 2);
    for vertex in (0..degenerate.points.len() - 1).step_by(37) {
        degenerate.points[vertex] = degenerate.points[vertex + 1];
    }
    let (random, inverted) = (Grid::new(SIZE, 0.15, 1), Grid::new(SIZE, 0.8, 3));
    [("random", random), ("degenerate", degenerate), ("inverted", inverted)]
}

pub(crate) fn alone(term: Term) -> Problem {
    Problem { terms: vec![term], ..Problem::default() }
}

pub(crate) fn problems(grid: &Grid) -> Vec<(&'static str, Problem)> {
    let hexes = |form| Term::Hexes(grid.elements(), QUALITY, form);
    // Without the normals, it does not matter which triangle of a ridge is found.
    let proximity = Proximity { wrong_side: 0.0, ..grid.proximity() };
    let bottom = (0..(SIZE[0] + 1) * (SIZE[1] + 1)).collect();
    let floor = [[-90.0, -90.0, -0.2], [200.0, 0.0, -0.3], [0.0, 200.0, 0.0]].map(Vec3::from);
    let target = Arc::new(crate::problem::Target::new(vec![floor]));
    let constrained = Problem {
        pinned: vec![200, 201],
        constraint: Some(Constraint { rows: bottom, target, tether: 0.5 }),
        terms: vec![grid.links(), Term::Custom(Arc::new(|rows| rows.sin().sum()))],
    };
    let terms = [
        ("tet distortion", grid.tet_distortion()),
        ("hexes, mean", hexes(SUM)),
        ("hexes, worst", hexes(Form::Worst { weight: 2.0, softness: 30.0 })),
        ("cubeness", grid.cubeness()),
        ("normal smoothness", grid.smoothness()),
        ("springs", grid.springs()),
        ("Laplacian", grid.laplacian()),
        ("vertices to surface", Term::Proximity(Proximity { details: 0.0, ..grid.proximity() })),
        ("surface to quads", Term::Proximity(Proximity { projection: 0.0, ..proximity })),
        ("creases", grid.creases()),
    ];
    let terms = terms.into_iter().map(|(name, term)| (name, alone(term)));
    terms.chain([("latent and pinned rows", constrained)]).collect()
}

/// The mean of the rows' differences, each as a share of the row or of the median row. A norm would
/// see nothing but the few rows of a degenerate element.
fn difference(wanted: &[Vec3], found: &[Vec3]) -> f64 {
    let length = |vector: Vec3| vector.cast::<f64>().norm();
    let mut lengths: Vec<_> =
        wanted.iter().map(|&row| length(row)).filter(|&it| it > 0.0).collect();
    lengths.sort_by(f64::total_cmp);
    let median = lengths[lengths.len() / 2];
    let shares = wanted.iter().zip(found).map(|(&a, b)| length(a - b) / length(a).max(median));
    shares.sum::<f64>() / lengths.len() as f64
}

/// Unlike `f64::max`, keeps a NaN.
fn largest(differences: impl IntoIterator<Item = f64>) -> f64 {
    differences.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

/// Starts from mirrored rows, so that trees have to be refitted and hints are wrong.
fn compare(backend: &Backend, problem: &Problem, rows: &[Vec3]) -> Result<f64, Failure> {
    let start: Vec<_> = rows.iter().map(|row| Vec3::new(13.0 - row.x, row.y, row.z)).collect();
    let read = |backend| Probe::new(backend, problem.clone(), &start)?.read(rows);
    let cpu = Backend::default();
    let (wanted, found) = (read(&cpu)?, read(backend)?);
    Ok(largest([
        found.value / wanted.value - 1.0,
        difference(&wanted.gradient, &found.gradient),
        difference(&wanted.direction, &found.direction),
        f64::from(found.inverted != wanted.inverted),
    ]))
}

/// Tets that share the closest point are equally right, so each is judged by its distance.
fn compare_locations(backend: &Backend, grid: &Grid) -> Result<f64, Failure> {
    let (tets, queries) = (grid.tets(), Grid::new(SIZE, 1.5, 4).points);
    let wanted = locate(&Backend::default(), &grid.points, &tets, &queries)?;
    let found = locate(backend, &grid.points, &tets, &queries)?;
    let errors = queries.iter().zip(wanted).zip(found).flat_map(|((&query, wanted), found)| {
        let corners = tets[found.tet as usize].map(|vertex| grid.points[vertex as usize]);
        [hexwright_proximity::closest::in_tet(query, corners).0, found.squared_distance]
            .map(|squared| f64::from(squared.sqrt() - wanted.squared_distance.sqrt()))
    });
    Ok(largest(errors))
}

/// Enough steps to fill L-BFGS's memory, and few enough that rounding has not yet parted the paths.
fn compare_steps(backend: &Backend, method: Method) -> Result<f64, Failure> {
    let grid = Grid::new(SIZE, 0.1, 5);
    let terms = vec![grid.tet_distortion(), grid.laplacian(), grid.springs()];
    let problem = Problem { terms, pinned: vec![7], constraint: None };
    let pace = Pace { longest_move: 0.05, round: 4, tolerance: 0.0 };
    let moves = |backend| -> Result<Vec<Vec3>, Failure> {
        let mut run = Run::new(backend, problem.clone(), &grid.points, method, pace);
        (0..9).try_for_each(|_| run.step().map(drop))?;
        Ok(run.positions()?.iter().zip(&grid.points).map(|(to, from)| to - from).collect())
    };
    let cpu = Backend::default();
    Ok(difference(&moves(&cpu)?, &moves(backend)?))
}
