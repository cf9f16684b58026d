//! The first stage: deforming the part until it is nearly a PolyCube.
//!
//! Li et al. 2021, §3.1 and §4.1. Only [`deform`] is the paper's. The other steps bring the shape
//! so near to a PolyCube that nobody has to place cuboids.

mod alignment;
mod charts;
mod grading;
mod orientation;
mod risers;
mod straightening;

pub use alignment::{Aligner, Faces, Placement};
use hexwright_hexes::descent::Task;
use hexwright_kernels::Vec3;
use hexwright_kernels::problem::{Distortion, Hinge, Problem, Spring, Term, Tet, Triangle};
use hexwright_mesh::topology::{NONE, edge_ends};
use hexwright_mesh::{Point, corners};
use hexwright_part::features::Feature;
use hexwright_part::sizing::{Levels, SizeField};
use nalgebra::Matrix3;
pub use orientation::orientations;
use rayon::prelude::*;
pub use straightening::straighten;

use crate::body::Body;
use crate::discretize::FinePlanes;

/// In the body's unit. Longer steps mostly end in the barrier.
const LONGEST_MOVE: f32 = 0.05;
/// Soft enough for the faces of a levelled step to fold away, and for a tangle to come undone.
const YIELDING: Distortion = Distortion { conformal: 1.0, authalic: 1.0, epsilon: 0.15 };

/// The area, in triangles, of a bump that equal weights of cubeness and smoothness take away.
const BUMPS: f64 = 1.5;

/// What every way of deforming starts from.
pub struct Subject<'a> {
    pub body: &'a Body,
    pub features: &'a [Feature],
    pub deformed: &'a [Point],
    /// See [`grading::magnification`].
    pub grading: f64,
    /// Where its cells are small, so are the details that are kept.
    pub field: &'a SizeField,
}

/// Turns the faces toward the axes, against distortion.
///
/// Li et al. 2021, §4.1: Eq. 1 plus Eq. 3, without slivers and without smoothing across creases. It
/// goes on from any deformation of the body, even a tangled one. The run fails only if the device
/// does, but it finds a local minimum: a high cubeness at once leaves stairs (§3.1), tets may
/// invert, and limbs may pass through each other.
pub fn deform(subject: &Subject, distortion: Distortion, cubeness: f64, smoothness: f64) -> Task {
    let body = subject.body;
    let triangle = |(&vertices, share)| Triangle { vertices, weight: (cubeness * share) as f32 };
    let triangles = Term::Triangles(
        body.boundary.triangles.iter().zip(body.boundary.area_shares()).map(triangle).collect(),
    );
    let sharp = body.sharp_edges(subject.features);
    // Smoothing takes away bumps of about this size.
    let triangle_area = body.boundary.area() / body.boundary.triangles.len() as f64;
    let bump = (BUMPS * triangle_area * smoothness / cubeness).sqrt();
    let share = |size: f64| if size < bump { (size / bump).powi(2) } else { 1.0 };
    let sizes = body.sizes(subject.field, bump).into_iter();
    let smoothness = Vec::from_iter(sizes.map(|size| smoothness * share(size)));
    task(subject, &sharp, distortion, vec![triangles, hinges(body, &sharp, &smoothness)])
}

/// Levels each chart. Unlike an energy of normals, this one stays smooth where a face must vanish.
///
/// Not in the paper. The shape should be near a PolyCube already, since each face starts from its
/// nearest axis. Charts narrower than about `detail`, a length, join their neighbours. A chart that
/// cannot be flat crushes the tets behind it, and that is not reported.
pub fn flatten(subject: &Subject, detail: f64, strength: f64) -> Task {
    let body = subject.body;
    let (surface, sharp) =
        (body.deformed_boundary(subject.deformed), body.sharp_edges(subject.features));
    let sides = charts::label(&surface, &body.twins, &sharp, &body.sizes(subject.field, detail));
    // On even triangles, these squared rises of the edges add up to the mean squared slope.
    let area = body.boundary.area() / body.frame.unit.powi(2);
    let weight = (strength / (2.0 * 3f64.sqrt() * area)) as f32;
    let rise = |edge: usize| {
        Spring::to_point(edge_ends(&surface.triangles, edge), [1.0, -1.0], Vec3::zeros(), weight)
            .in_plane(sides[edge / 3].vector().cast())
    };
    task(subject, &sharp, YIELDING, vec![Term::Links((0..body.twins.len()).map(rise).collect())])
}

/// Draws each chart to its plane of the grid, which has a vertex at the body's origin.
///
/// Not in the paper. It takes a flattened shape, the grid with its levels, and the height in cells
/// under which a smooth step is levelled. It comes with the planes of the finer charts. The planes only attract, so a chart can miss its
/// own; the voxels' topology has to be checked afterwards.
pub fn align(subject: &Subject, levels: &Levels, stairs: f64, faces: Faces) -> (Task, FinePlanes) {
    /// Against the distortion of the cells behind it, a chart misses its plane by a few hundredths
    /// of a cell.
    const STIFFNESS: f64 = 100.0;
    let &Subject { body, features, deformed, .. } = subject;
    let placement =
        Aligner::new(body, features, deformed, levels, faces).place(levels.cell, stairs);
    let mut areas = vec![0.0; deformed.len()];
    for (triangle, area) in body.boundary.triangles.iter().zip(body.boundary.areas()) {
        triangle.iter().for_each(|&vertex| areas[vertex as usize] += area / 3.0);
    }
    let spring = |&(vertex, axis): &(u32, usize)| {
        let cell = levels.cell_at(&body.rest.points[vertex as usize]);
        let scale = STIFFNESS * body.frame.unit.powi(2) / (cell * body.boundary.volume());
        let target = body.frame.row(&placement.snapped[vertex as usize]);
        Spring::to_point([vertex], [1.0], target, (scale * areas[vertex as usize]) as f32)
            .in_plane(Vec3::ith(axis, 1.0))
    };
    let springs = Term::Springs(placement.held.iter().map(spring).collect());
    let mut task = task(subject, &body.sharp_edges(features), YIELDING, vec![springs]);
    task.start.iter_mut().for_each(|point| *point += placement.shift);
    (task, placement.planes)
}

/// Adds the distortion energy, averaged by volume, to the given terms.
fn task(subject: &Subject, sharp: &[bool], distortion: Distortion, mut terms: Vec<Term>) -> Task {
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
    terms.push(Term::Tets(body.sound_tets.par_iter().filter_map(tet).collect(), distortion));
    let problem = Problem { terms, ..Problem::default() };
    Task {
        problem,
        frame: body.frame,
        start: subject.deformed.to_vec(),
        longest_move: LONGEST_MOVE,
    }
}

/// `smoothness` is each triangle's.
fn hinges(body: &Body, sharp: &[bool], smoothness: &[f64]) -> Term {
    let triangles = &body.boundary.triangles;
    // The paper's weight on even triangles. Scaling it by their areas, as the paper does, would leave
    // finely meshed places unsmoothed.
    let weight = |edge: usize| smoothness[edge / 3] * 2.0 / (3.0 * triangles.len() as f64);
    let apex = |edge: usize| triangles[edge / 3][(edge + 2) % 3];
    let hinge = |(edge, &twin): (usize, &u32)| {
        (twin != NONE && edge < twin as usize && !sharp[edge]).then(|| {
            let ([from, to], twin) = (edge_ends(triangles, edge), twin as usize);

            Hinge { vertices: [from, to, apex(edge), apex(twin)], weight: weight(edge) as f32 }
        })
    };
    Term::Hinges(body.twins.iter().enumerate().filter_map(hinge).collect())
}
