//! How tightly the part's faces and curves bend.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::topology::{NONE, edge_ends, edge_twins};
use hexwright_mesh::{Point, corners};
use nalgebra::Matrix3;
use rayon::prelude::*;

use super::{Source, Zone};
use crate::geometry::Geometry;

/// Radii are sorted into so many classes for each doubling.
const CLASSES: f64 = 4.0;
/// In radians. Facets with a smaller angle between them are one plane, badly rounded.
const LEAST_BEND: f64 = 1e-3;

/// For each triangle the least radius of curvature, from the bends at its and its neighbours' edges
/// (Cohen-Steiner and Morvan 2003). Creases do not count.
pub(super) fn radii(geometry: &Geometry) -> Vec<f64> {
    let (surface, face_of) = (geometry.surface(), &geometry.face_of);
    let twins = edge_twins(&surface.triangles);
    let neighbours = |triangle: usize| {
        let edges = (3 * triangle..3 * triangle + 3).filter(|&edge| twins[edge] != NONE);
        let pairs = edges.map(|edge| (edge, twins[edge] as usize / 3));
        pairs.filter(move |&(_, other)| face_of[other] == face_of[triangle])
    };
    let bends = |triangle: usize| -> Matrix3<f64> {
        let bend = |(edge, other): (usize, usize)| {
            let [from, to] = corners(&surface.points, &edge_ends(&surface.triangles, edge));
            let ([here, there], span) = ([triangle, other].map(|it| surface.normal(it)), to - from);
            let angle = angle_between(&here, &there).copysign(here.cross(&there).dot(&span));
            let is_smooth = (LEAST_BEND..1.0).contains(&angle.abs());
            is_smooth.then(|| span * span.transpose() * (angle / (2.0 * span.norm())))
        };
        neighbours(triangle).filter_map(bend).sum()
    };
    let radius = |triangle: usize| {
        if geometry.faces[face_of[triangle] as usize].is_flat {
            return f64::INFINITY;
        }
        let patch = || neighbours(triangle).map(|(_, other)| other).chain([triangle]);
        let area: f64 = patch().map(|it| surface.area_vector(it).norm()).sum();
        area / patch().map(bends).sum::<Matrix3<f64>>().symmetric_eigenvalues().amax()
    };
    (0..surface.triangles.len()).into_par_iter().map(radius).collect()
}

/// The angle by which a polyline turns at each inner point.
pub(super) fn turns(points: &[Point]) -> impl Iterator<Item = f64> {
    points.windows(3).map(|run| angle_between(&(run[1] - run[0]), &(run[2] - run[1])))
}

/// Asks for `count` cells around a full circle, on every face and curve that bends.
pub fn around_circles(geometry: &Geometry, count: u32) -> Vec<Source> {
    let surface = geometry.surface();
    let mut classes: BTreeMap<i32, Vec<[Point; 3]>> = BTreeMap::new();
    let mut add = |radius: f64, corners: [Point; 3]| {
        if radius > 0.0 && radius < surface.extent().diagonal() {
            classes.entry((CLASSES * libm::log2(radius)).floor() as i32).or_default().push(corners);
        }
    };
    for (triangle, radius) in radii(geometry).into_iter().enumerate() {
        add(radius, surface.corners(triangle));
    }
    for points in geometry.curves.iter().map(|curve| &curve.points) {
        // A segment is part of an arc if the curve turns at both its ends.
        for (ends, turns) in points[1..].windows(2).zip(Vec::from_iter(turns(points)).windows(2)) {
            add((ends[1] - ends[0]).norm() / turns[0].min(turns[1]), [ends[0], ends[1], ends[1]]);
        }
    }
    let source = |(class, corners)| {
        let radius = libm::exp2(f64::from(class) / CLASSES);
        Source::new(Zone::near(corners, 0.0), TAU * radius / f64::from(count))
    };
    classes.into_iter().map(source).collect()
}
