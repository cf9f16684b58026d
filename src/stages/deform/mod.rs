//! The first stage: deforming the part until it is nearly a PolyCube.

mod alignment;
mod charts;
mod orientation;

use hexwright_kernels::Vec3;
use hexwright_kernels::problem::{Distortion, Hinge, Problem, Spring, Term, Tet, Triangle};
use nalgebra::Matrix3;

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

/// The paper's deformation: distortion, cubeness and smoothness.
pub(crate) fn deform(
    body: &Body,
    features: &[Feature],
    deformed: &[Point],
    settings: &Deform,
) -> Task {
    let triangles = triangles(body, |_| (settings.cubeness, Point::zeros()));
    let hinges = hinges(body, &body.sharp_edges(features), settings.smoothness);
    task(body, deformed.to_vec(), settings, vec![triangles, hinges])
}

/// Turns each face toward the axis of its chart.
pub(crate) fn flatten(
    body: &Body,
    features: &[Feature],
    deformed: &[Point],
    settings: &Flatten,
) -> Task {
    let surface = body.deformed_boundary(deformed);
    let sides = charts::label(&surface, &body.twins, &body.sharp_edges(features), settings.detail);
    let triangles = triangles(body, |triangle| (0.0, sides[triangle].vector() * settings.strength));
    task(body, deformed.to_vec(), &Deform::default(), vec![triangles])
}

/// Draws each chart to its plane of the grid, which has a vertex at the body's origin.
pub(crate) fn align(
    body: &Body,
    features: &[Feature],
    deformed: &[Point],
    settings: &Align,
) -> Task {
    /// Against the distortion of the cells behind it, a chart misses its plane by a few hundredths
    /// of a cell.
    const STIFFNESS: f64 = 100.0;
    let placement =
        Aligner::new(body, features, deformed, settings.cell).place(settings.cell, settings.stairs);
    let mut areas = vec![0.0; deformed.len()];
    for (triangle, area) in body.boundary.triangles.iter().zip(body.boundary.areas()) {
        triangle.iter().for_each(|&vertex| areas[vertex as usize] += area / 3.0);
    }
    let scale = super::knob("ALIGN", STIFFNESS) * body.frame.unit.powi(2)
        / (settings.cell * body.boundary.volume());
    let spring = |&(vertex, axis): &(u32, usize)| {
        let target = body.frame.row(&placement.snapped[vertex as usize]);
        Spring::to_point([vertex], [1.0], target, (scale * areas[vertex as usize]) as f32)
            .in_plane(Vec3::ith(axis, 1.0))
    };
    let springs = Term::Springs(placement.held.iter().map(spring).collect());
    let shifted = deformed.iter().map(|point| point + placement.shift).collect();
    // A softer barrier lets the faces of a levelled step fold away.
    task(
        body,
        shifted,
        &Deform { epsilon: super::knob("ALIGNEPS", 0.05), ..Deform::default() },
        vec![springs],
    )
}

/// Adds the distortion energy, averaged by volume, to the given terms.
fn task(body: &Body, start: Vec<Point>, settings: &Deform, mut terms: Vec<Term>) -> Task {
    let volume = body.boundary.volume() / body.frame.unit.powi(3);
    let tet = |vertices: &[u32; 4]| {
        let [a, b, c, d] = corners(&body.rest.points, vertices);
        let edges = Matrix3::from_columns(&[b - a, c - a, d - a]) / body.frame.unit;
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
    terms.push(Term::Tets(body.sound_tets.iter().filter_map(tet).collect(), distortion));
    Task {
        problem: Problem { terms, ..Problem::default() },
        frame: body.frame,
        start,
        longest_move: LONGEST_MOVE,
    }
}

/// Each boundary triangle's share of the area at rest.
fn area_shares(body: &Body) -> Vec<f64> {
    let areas = body.boundary.areas();
    let total: f64 = areas.iter().sum();
    areas.into_iter().map(|area| area / total).collect()
}

/// `weights` gives a triangle's cubeness and facing.
fn triangles(body: &Body, weights: impl Fn(usize) -> (f64, Point)) -> Term {
    let triangle = |(index, share): (usize, f64)| {
        let (cubeness, facing) = weights(index);
        Triangle {
            vertices: body.boundary.triangles[index],
            cubeness: (cubeness * share) as f32,
            facing: (facing * share).cast(),
        }
    };
    Term::Triangles(area_shares(body).into_iter().enumerate().map(triangle).collect())
}

fn hinges(body: &Body, sharp: &[bool], smoothness: f64) -> Term {
    let (triangles, shares) = (&body.boundary.triangles, area_shares(body));
    let apex = |edge: usize| triangles[edge / 3][(edge + 2) % 3];
    let hinge = |(edge, &twin): (usize, &u32)| {
        (twin != NONE && edge < twin as usize && !sharp[edge]).then(|| {
            let ([from, to], twin) = (edge_ends(triangles, edge), twin as usize);
            let weight = smoothness * (shares[edge / 3] + shares[twin / 3]) / 3.0;
            Hinge { vertices: [from, to, apex(edge), apex(twin)], weight: weight as f32 }
        })
    };
    Term::Hinges(body.twins.iter().enumerate().filter_map(hinge).collect())
}
