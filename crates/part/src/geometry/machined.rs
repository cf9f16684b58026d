//! Tells a surface that CAD has faceted from a scan or a sculpture, where no corner gives it away.
//!
//! Planes, cylinders, cones, spheres, tori, and all that is extruded or revolved, slide within
//! themselves under some rigid motion (Pottmann and Randrup 1998). No large piece of a scan does.

use std::collections::BTreeMap;

use hexwright_mesh::{Indexed, Point, centre};
use nalgebra::{Matrix6, Vector6};

/// In diagonals. It allows for coordinates in single precision.
const FLATNESS: f64 = 1e-6;
/// Pieces are this many diagonals across.
const PIECE: f64 = 0.15;
/// In radians: the sliding motion may cross the facets of a regular piece at this mean angle.
const MOST_SLIP: f64 = 0.012;
/// Enough to judge by.
const SAMPLES: usize = 20_000;
const LEAST_SAMPLES_IN_PIECE: usize = 20;

pub(super) fn is_flat(surface: &Indexed, triangles: &[usize]) -> bool {
    let across: Point = triangles.iter().map(|&triangle| surface.area_vector(triangle)).sum();
    let (origin, reach) =
        (surface.corners(triangles[0])[0], FLATNESS * surface.extent().diagonal());
    across.try_normalize(0.0).is_some_and(|normal| {
        let mut points = triangles.iter().flat_map(|&triangle| surface.corners(triangle));
        points.all(|point| (point - origin).dot(&normal).abs() < reach)
    })
}

/// Whether most of the area lies in pieces that slide within themselves.
pub(super) fn is_mostly_regular(surface: &Indexed, face_of: &[u32]) -> bool {
    let size = PIECE * surface.extent().diagonal();
    let mut pieces: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (point, triangle) in surface.samples(SAMPLES, 0) {
        let triangle = triangle as usize;
        let cell = ((point - surface.extent().low) / size).map(|at| at as i32);
        let piece = pieces.entry((face_of[triangle], <[i32; 3]>::from(cell))).or_default();
        piece.push((centre(surface.corners(triangle)), surface.normal(triangle)));
    }
    pieces.retain(|_, piece| piece.len() >= LEAST_SAMPLES_IN_PIECE);
    let regular = pieces.values().filter(|piece| slip(piece) < MOST_SLIP);
    2 * regular.map(Vec::len).sum::<usize>() > pieces.values().map(Vec::len).sum()
}

/// The least mean share of a rigid motion that is along the normals, at points with normals.
fn slip(piece: &[(Point, Point)]) -> f64 {
    let count = piece.len() as f64;
    let middle = piece.iter().map(|(point, _)| point).sum::<Point>() / count;
    let spread: f64 = piece.iter().map(|(point, _)| (point - middle).norm_squared()).sum();
    let radius = (spread / count).sqrt().max(f64::MIN_POSITIVE);
    let line = |(point, normal): &(Point, Point)| {
        let moment = ((point - middle) / radius).cross(normal);
        Vector6::from_iterator(moment.iter().chain(normal).copied())
    };
    let moments: Matrix6<f64> = piece.iter().map(line).map(|line| line * line.transpose()).sum();
    (moments.symmetric_eigenvalues().min().max(0.0) / count).sqrt()
}
