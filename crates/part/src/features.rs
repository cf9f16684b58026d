//! Creases as curves in space, with how sharply the surface bends across them.

use std::collections::HashMap;

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::creases::Curve;
use hexwright_mesh::index::CellIndex;
use hexwright_mesh::topology::edge_ends;
use hexwright_mesh::{Point, Surface, corners};
use hexwright_proximity::closest::on_segment;

/// A crease of the input: a curve of feature edges.
#[derive(Clone, Debug)]
pub struct Feature {
    pub points: Vec<Point>,
    /// The surface vertices at its ends, which features that meet there share.
    pub ends: [u32; 2],
    /// The mean angle between the normals on its two sides, in degrees. Negative in a valley.
    pub bend: f64,
}

pub fn describe(surface: &Surface, curves: &[Curve]) -> Vec<Feature> {
    let pairs = curves.iter().flat_map(|curve| curve.windows(2));
    let mut left_of: HashMap<_, _> =
        pairs.flat_map(|pair| [([pair[0], pair[1]], 0), ([pair[1], pair[0]], 0)]).collect();
    if !left_of.is_empty() {
        for edge in 0..3 * surface.triangles.len() {
            left_of.entry(edge_ends(&surface.triangles, edge)).and_modify(|face| *face = edge / 3);
        }
    }
    let feature = |curve: &Curve| {
        let points: Vec<_> = curve.iter().map(|&vertex| surface.points[vertex as usize]).collect();
        let bends = curve.windows(2).zip(points.windows(2)).map(|(pair, ends)| {
            let [left, right] =
                [[pair[0], pair[1]], [pair[1], pair[0]]].map(|e| surface.normal(left_of[&e]));
            let span = ends[1] - ends[0];
            span.norm()
                * angle_between(&left, &right).to_degrees().copysign(left.cross(&right).dot(&span))
        });
        let bend = bends.sum::<f64>() / length(&points);
        Feature { ends: [curve[0], curve[curve.len() - 1]], points, bend }
    };
    curves.iter().map(feature).collect()
}

pub fn length(polyline: &[Point]) -> f64 {
    polyline.windows(2).map(|ends| (ends[1] - ends[0]).norm()).sum()
}

/// Evenly spaced points from end to end, at most `spacing` apart.
pub fn resample(polyline: &[Point], spacing: f64) -> Vec<Point> {
    let total = length(polyline);
    let count = (total / spacing).ceil().max(1.0) as usize;
    let mut samples = vec![polyline[0]];
    let mut passed = 0.0;
    for ends in polyline.windows(2) {
        let span = (ends[1] - ends[0]).norm();
        while samples.len() < count {
            let ahead = samples.len() as f64 * total / count as f64 - passed;
            if ahead >= span {
                break;
            }
            samples.push(ends[0].lerp(&ends[1], ahead / span));
        }
        passed += span;
    }
    samples.push(polyline[polyline.len() - 1]);
    samples
}

/// Polylines, ready for distance queries.
pub struct Wires {
    points: Vec<Point>,
    segments: Vec<[u32; 2]>,
    index: CellIndex,
}

impl Wires {
    pub fn new<'a>(polylines: impl IntoIterator<Item = &'a [Point]>) -> Self {
        let (mut points, mut segments) = (Vec::new(), Vec::new());
        for polyline in polylines {
            let first = points.len() as u32;
            points.extend_from_slice(polyline);
            segments.extend((first + 1..points.len() as u32).map(|end| [end - 1, end]));
        }
        Self { index: CellIndex::new(&points, &segments), points, segments }
    }

    pub fn of(features: &[Feature]) -> Self {
        Self::new(features.iter().map(|feature| &feature.points[..]))
    }

    pub fn direction(&self, segment: usize) -> Point {
        let [from, to] = corners(&self.points, &self.segments[segment]);
        (to - from).try_normalize(0.0).unwrap_or_default()
    }

    /// Infinite when there are no polylines.
    pub fn distance(&self, query: &Point) -> f64 {
        let closest = self.closest(query, f64::INFINITY, |_| true);
        closest.map_or(f64::INFINITY, |(_, point)| (point - query).norm())
    }

    /// For places along a line. A distance that is under `near` may not be the least.
    pub fn distances(&self, places: &[Point], near: f64) -> impl Iterator<Item = f64> {
        let mut last = None;
        places.iter().map(move |place| {
            let known = last.map(|it| (self.on_segment(it, place) - place).norm());
            known.filter(|&it| it < near).unwrap_or_else(|| {
                let closest = self.closest(place, f64::INFINITY, |_| true);
                last = closest.map(|it| it.0);
                closest.map_or(f64::INFINITY, |it| (it.1 - place).norm())
            })
        })
    }

    fn on_segment(&self, segment: usize, query: &Point) -> Point {
        let ends = corners(&self.points, &self.segments[segment]);
        ends[0].lerp(&ends[1], on_segment(*query, ends))
    }

    /// The closest point within `reach` of the segments that it `accepts`, with that segment. They
    /// are numbered through all the polylines.
    pub fn closest(
        &self,
        query: &Point,
        reach: f64,
        accepts: impl Fn(usize) -> bool,
    ) -> Option<(usize, Point)> {
        let nearest = self.index.nearest(query, |segment| {
            let point = self.on_segment(segment, query);
            match (point - query).norm_squared() {
                squared if squared < reach * reach && accepts(segment) => {
                    (squared, Some((segment, point)))
                }
                _ => (reach * reach, None),
            }
        });
        nearest?.1
    }
}

/// The closest point of a face or a curve.
#[derive(Clone, Copy, Debug, Default)]
pub struct Projection {
    pub point: Point,
    /// A face's normal, or a curve's tangent.
    pub direction: Point,
    /// The triangle or the segment.
    pub element: usize,
}
