//! The first stage: deforming the part until it is nearly a PolyCube.

mod alignment;
mod charts;
mod grading;
mod orientation;
mod risers;

use hexwright_kernels::Vec3;
use hexwright_kernels::problem::{Distortion, Hinge, Problem, Spring, Term, Tet, Triangle};
use nalgebra::Matrix3;
use rayon::prelude::*;

pub(crate) use alignment::Aligner;
pub(crate) use orientation::orientations;

use super::body::Body;
use super::descent::Task;
use super::features::Feature;
use super::settings::{Align, Deform, Flatten};
use crate::mesh::topology::{NONE, edge_ends};
use crate::mesh::{Point, corners};

/// In the body's unit. Longer steps mostly end in the barrier.
const LONGEST_MOVE: f32 = 0.05;
/// Soft enough for the faces of a levelled step to fold away, and for a tangle to come undone.
const YIELDING_EPSILON: f64 = 0.15;

/// What every way of deforming starts from.
pub(crate) struct Subject<'a> {
    pub body: &'a Body,
    pub features: &'a [Feature],
    pub deformed: &'a [Point],
    /// See [`grading::magnification`].
    pub grading: f64,
}

/// The paper's deformation: distortion, cubeness and smoothness.
pub(crate) fn deform(subject: &Subject, settings: &Deform) -> Task {
    let body = subject.body;
    let triangle =
        |(&vertices, share)| Triangle { vertices, weight: (settings.cubeness * share) as f32 };
    let triangles = Term::Triangles(
        body.boundary.triangles.iter().zip(body.boundary.area_shares()).map(triangle).collect(),
    );
    let sharp = body.sharp_edges(subject.features);
    task(subject, &sharp, settings, vec![triangles, hinges(body, &sharp, settings.smoothness)])
}

/// Levels each chart. Unlike an energy of normals, this one stays smooth where a face must vanish.
pub(crate) fn flatten(subject: &Subject, settings: &Flatten) -> Task {
    let body = subject.body;
    let (surface, sharp) =
        (body.deformed_boundary(subject.deformed), body.sharp_edges(subject.features));
    let sides = charts::label(&surface, &body.twins, &sharp, settings.detail);
    // On even triangles, these squared rises of the edges add up to the mean squared slope.
    let area = body.boundary.area() / body.frame.unit.powi(2);
    let weight = (settings.strength / (2.0 * 3f64.sqrt() * area)) as f32;
    let rise = |edge: usize| {
        Spring::to_point(edge_ends(&surface.triangles, edge), [1.0, -1.0], Vec3::zeros(), weight)
            .in_plane(sides[edge / 3].vector().cast())
    };
    task(subject, &sharp, &yielding(), vec![Term::Links((0..body.twins.len()).map(rise).collect())])
}

/// Draws each chart to its plane of the grid, which has a vertex at the body's origin.
pub(crate) fn align(subject: &Subject, settings: &Align) -> Task {
    /// Against the distortion of the cells behind it, a chart misses its plane by a few hundredths
    /// of a cell.
    const STIFFNESS: f64 = 100.0;
    let &Subject { body, features, deformed, .. } = subject;
    let placement =
        Aligner::new(body, features, deformed, settings.cell).place(settings.cell, settings.stairs);
    let mut areas = vec![0.0; deformed.len()];
    for (triangle, area) in body.boundary.triangles.iter().zip(body.boundary.areas()) {
        triangle.iter().for_each(|&vertex| areas[vertex as usize] += area / 3.0);
    }
    let scale = STIFFNESS * body.frame.unit.powi(2) / (settings.cell * body.boundary.volume());
    let spring = |&(vertex, axis): &(u32, usize)| {
        let target = body.frame.row(&placement.snapped[vertex as usize]);
        Spring::to_point([vertex], [1.0], target, (scale * areas[vertex as usize]) as f32)
            .in_plane(Vec3::ith(axis, 1.0))
    };
    let springs = Term::Springs(placement.held.iter().map(spring).collect());
    let mut task = task(subject, &body.sharp_edges(features), &yielding(), vec![springs]);
    task.start.iter_mut().for_each(|point| *point += placement.shift);
    task
}

fn yielding() -> Deform {
    Deform { epsilon: YIELDING_EPSILON, ..Deform::default() }
}

/// Adds the distortion energy, averaged by volume, to the given terms.
fn task(subject: &Subject, sharp: &[bool], settings: &Deform, mut terms: Vec<Term>) -> Task {
    let body = subject.body;
    let volume = body.boundary.volume() / body.frame.unit.powi(3);
    let magnification = grading::magnification(body, sharp, subject.grading);
    let tet = |vertices: &[u32; 4]| {
        let [a, b, c, d] = corners(&body.rest.points, vertices);
        let scale =
            vertices.iter().map(|&vertex| magnification[vertex as usize]).sum::<f64>() / 4.0;
        let edges = Matrix3::from_columns(&[b - a, c - a, d - a]) * (scale / body.frame.unit);
        let inverse = edges.try_inverse()?;
        Some(Tet {
            vertices: *vertices,
            inverse_rest: [0, 1, 2].map(|row| inverse.row(row).transpose().cast()),
            weight: (edges.determinant() / 6.0 / volume) as f32,
        })
    };
    let distortion = Distortion {
        conformal: settings.conformal as f32,
        authalic: settings.authalic as f32,
        epsilon: settings.epsilon as f32,
    };
    terms.push(Term::Tets(body.sound_tets.par_iter().filter_map(tet).collect(), distortion));
    let problem = Problem { terms, ..Problem::default() };
    Task {
        problem,
        frame: body.frame,
        start: subject.deformed.to_vec(),
        longest_move: LONGEST_MOVE,
    }
}

fn hinges(body: &Body, sharp: &[bool], smoothness: f64) -> Term {
    let triangles = &body.boundary.triangles;
    // The paper's weight on even triangles. Scaling it by their areas, as the paper does, would leave
    // finely meshed places unsmoothed.
    let weight = smoothness * 2.0 / (3.0 * triangles.len() as f64);
    let apex = |edge: usize| triangles[edge / 3][(edge + 2) % 3];
    let hinge = |(edge, &twin): (usize, &u32)| {
        (twin != NONE && edge < twin as usize && !sharp[edge]).then(|| {
            let ([from, to], twin) = (edge_ends(triangles, edge), twin as usize);

            Hinge { vertices: [from, to, apex(edge), apex(twin)], weight: weight as f32 }
        })
    };
    Term::Hinges(body.twins.iter().enumerate().filter_map(hinge).collect())
}
