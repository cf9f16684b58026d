//! Pairs the faces and the edges of a part with those of a changed one.

use std::collections::{BTreeMap, HashMap};

use hexwright_mesh::topology::{NONE, edge_ends};
use hexwright_mesh::{Extent, Point, centre, coordinates, creases};
use nalgebra::{Matrix3, SVector};
use rayon::prelude::*;

use super::Geometry;
use crate::features::{Wires, length};

/// No more faces than this are listed in an error.
const MOST_LISTED: usize = 5;

#[derive(Clone, Debug, thiserror::Error)]
#[error("the faces no longer correspond: {0}. Mesh the new part on its own")]
pub struct Mismatch(String);

/// Polylines, with the share of its length at which each has any of its points.
pub struct Polylines {
    lines: Vec<Vec<Point>>,
    stations: Vec<Vec<f64>>,
    wires: Wires,
    /// For each segment of those, its polyline and its place in that.
    segments: Vec<(usize, usize)>,
}

impl Polylines {
    pub fn new(lines: Vec<Vec<Point>>) -> Self {
        let stations = |line: &Vec<Point>| {
            let (mut stations, whole) = (vec![0.0], length(line));
            line.windows(2)
                .for_each(|it| stations.push(stations[stations.len() - 1] + length(it) / whole));
            stations
        };
        let segments = lines
            .iter()
            .enumerate()
            .flat_map(|(id, it)| (0..it.len() - 1).map(move |at| (id, at)))
            .collect();
        let wires = Wires::new(lines.iter().map(|it| &it[..]));
        Self { stations: lines.iter().map(stations).collect(), segments, wires, lines }
    }

    /// The nearest within `reach`, with the share at which it is nearest.
    pub fn closest(&self, point: &Point, reach: f64) -> Option<(usize, f64)> {
        let (segment, foot) = self.wires.closest(point, reach, |_| true)?;
        let (line, at) = self.segments[segment];
        let (points, stations) = (&self.lines[line], &self.stations[line]);
        let share = (foot - points[at]).norm() / (points[at + 1] - points[at]).norm();
        Some((line, stations[at] + share.min(1.0) * (stations[at + 1] - stations[at])))
    }

    pub fn at(&self, line: usize, share: f64) -> Point {
        let (points, stations) = (&self.lines[line], &self.stations[line]);
        let at = stations.partition_point(|&it| it <= share).clamp(1, points.len() - 1);
        points[at - 1]
            .lerp(&points[at], (share - stations[at - 1]) / (stations[at] - stations[at - 1]))
    }
}

/// The faces are those of [`super::Edges`].
pub struct Correspondence {
    /// For each old face, the new one.
    pub faces: Vec<u32>,
    /// The old edges, and the new ones in the same order and from the same ends.
    pub edges: [Polylines; 2],
}

/// What tells a face from the others, in the part's box.
struct Face {
    signature: SVector<f64, 17>,
    /// Its largest.
    triangle: usize,
}

/// With the faces to its left and to its right.
struct Edge {
    points: Vec<Point>,
    faces: [u32; 2],
}

fn in_box(extent: &Extent, point: &Point) -> Point {
    (point - extent.centre()).component_div(&extent.size())
}

fn faces(geometry: &Geometry) -> Vec<Face> {
    let (surface, face_of) = (geometry.surface(), &geometry.edges().face_of);
    let (extent, areas, whole) = (surface.extent(), surface.areas(), surface.area());
    let mut members = vec![Vec::new(); face_of.iter().max().map_or(0, |&it| it as usize + 1)];
    (0..).zip(face_of).for_each(|(triangle, &face)| members[face as usize].push(triangle));
    let face = |triangles: &Vec<usize>| {
        let (mut middle, mut normal, mut spread, mut bulge) =
            (Point::zeros(), Point::zeros(), Matrix3::zeros(), 0.0);
        let area = triangles.iter().map(|&it| areas[it]).sum::<f64>().max(f64::MIN_POSITIVE);
        for &it in triangles {
            let (place, own, share) = (
                in_box(&extent, &centre(surface.corners(it))),
                surface.normal(it),
                areas[it] / area,
            );
            (middle, normal) = (middle + share * place, normal + share * own);
            (spread, bulge) =
                (spread + share * own * own.transpose(), bulge + share * own.dot(&place));
        }
        // The last two tell a bore from the tube around it.
        let rest = [bulge - normal.dot(&middle), 0.05 * libm::log(area / whole)];
        let signature = SVector::from_iterator(
            middle.iter().chain(&normal).chain(&spread).chain(&rest).copied(),
        );
        Face {
            signature,
            triangle: triangles.iter().copied().max_by_key(|&it| areas[it].to_bits()).unwrap_or(0),
        }
    };
    members.iter().map(face).collect()
}

fn edges(geometry: &Geometry) -> Vec<Edge> {
    let (surface, edges) = (geometry.surface(), geometry.edges());
    let sides = (0..edges.twins.len()).filter(|&it| edges.is_edge[it] && edges.twins[it] != NONE);
    let sides =
        Vec::from_iter(sides.map(|it| (edge_ends(&surface.triangles, it), edges.face_of[it / 3])));
    let (left_of, once) = (
        HashMap::<_, _>::from_iter(sides.iter().copied()),
        sides.iter().map(|it| it.0).filter(|[a, b]| a < b),
    );
    let edge = |chain: Vec<u32>| Edge {
        points: chain.iter().map(|&it| surface.points[it as usize]).collect(),
        faces: [left_of[&[chain[0], chain[1]]], left_of[&[chain[1], chain[0]]]],
    };
    creases::chain(&surface.points, &Vec::from_iter(once)).into_iter().map(edge).collect()
}

/// Pairs those that are nearest to each other, until one side has none left. Returns what is left too.
fn pair_off(
    mut open: [Vec<usize>; 2],
    distance: impl Fn([usize; 2]) -> f64 + Sync,
) -> (Vec<[usize; 2]>, [Vec<usize>; 2]) {
    let mut pairs = Vec::new();
    while open.iter().all(|it| !it.is_empty()) {
        let rank = |pair: &[usize; 2]| (distance(*pair).to_bits(), *pair);
        let mutual = |&old: &usize| {
            let best = open[1].iter().map(|&it| [old, it]).min_by_key(rank)?;
            open[0].iter().map(|&it| [it, best[1]]).min_by_key(rank).filter(|it| *it == best)
        };
        let found: Vec<_> = open[0].par_iter().filter_map(mutual).collect();
        (0..2).for_each(|side| open[side].retain(|&own| found.iter().all(|it| it[side] != own)));
        pairs.extend(found);
    }
    (pairs, open)
}

impl Correspondence {
    pub fn between(old: &Geometry, new: &Geometry) -> Result<Self, Mismatch> {
        let (parts, names) = ([old, new], ["old", "new"]);
        let (faces, mut edges, extents) =
            (parts.map(faces), parts.map(edges), parts.map(|it| it.surface().extent()));
        let distance =
            |[old, new]: [usize; 2]| (faces[0][old].signature - faces[1][new].signature).norm();
        let (pairs, left) = pair_off(faces.each_ref().map(|it| (0..it.len()).collect()), distance);
        if let Some(side) = left.iter().position(|it| !it.is_empty()) {
            let told = |&face: &usize| {
                let (part, triangle) = (parts[side], faces[side][face].triangle);
                let patch = part.patch_of[triangle].name(&part.solid.patches.names);
                format!(
                    "one of {patch:?} near {}",
                    coordinates(&centre(part.surface().corners(triangle)))
                )
            };
            let listed =
                Vec::from_iter(left[side].iter().take(MOST_LISTED).map(told)).join(", and ");
            return Err(Mismatch(format!(
                "the {} part has {} more, such as {listed}",
                names[side],
                left[side].len()
            )));
        }
        let mut face_of = vec![0; pairs.len()];
        pairs.iter().for_each(|&[old, new]| face_of[old] = new as u32);
        edges[0].iter_mut().for_each(|it| it.faces = it.faces.map(|it| face_of[it as usize]));

        let mut between = BTreeMap::<[u32; 2], [Vec<usize>; 2]>::new();
        for (side, (id, Edge { faces: [a, b], .. })) in
            (0..2).flat_map(|side| edges[side].iter().enumerate().map(move |it| (side, it)))
        {
            between.entry([*a.min(b), *a.max(b)]).or_default()[side].push(id);
        }
        let middles = [0, 1].map(|side| {
            Vec::from_iter(
                edges[side]
                    .iter()
                    .map(|it| in_box(&extents[side], &Extent::around(&it.points).centre())),
            )
        });
        let mut images = vec![Vec::new(); edges[0].len()];
        for open in between.into_values() {
            let (pairs, left) =
                pair_off(open, |[old, new]| (middles[0][old] - middles[1][new]).norm());
            let is_loop = |edge: &Edge| edge.points.first() == edge.points.last();
            let unlike = pairs
                .iter()
                .find(|it| is_loop(&edges[0][it[0]]) != is_loop(&edges[1][it[1]]))
                .map(|it| (0, it[0]));
            if let Some((side, id)) =
                (0..2).find_map(|side| Some((side, *left[side].first()?))).or(unlike)
            {
                let place = coordinates(&centre([0, 1].map(|it| edges[side][id].points[it])));
                return Err(Mismatch(format!(
                    "the two that meet near {place} in the {} part do not meet so in the other",
                    names[side]
                )));
            }
            pairs
                .into_iter()
                .for_each(|[old, new]| images[old] = aligned(&edges[1][new], &edges[0][old]));
        }
        let [old, _] = edges;
        Ok(Self {
            faces: face_of,
            edges: [old.into_iter().map(|it| it.points).collect(), images].map(Polylines::new),
        })
    }

    /// Where a point goes that is within `reach` of an old edge, and where it is on that.
    pub fn on_edge(&self, point: &Point, reach: f64) -> Option<[Point; 2]> {
        self.edges[0]
            .closest(point, reach)
            .map(|(edge, share)| self.edges.each_ref().map(|it| it.at(edge, share)))
    }
}

/// The points of a `new` edge, in the direction of an `old` one and from a like place.
fn aligned(new: &Edge, old: &Edge) -> Vec<Point> {
    let (mut points, span) =
        (new.points.clone(), |it: &Edge| it.points[it.points.len() - 1] - it.points[0]);
    if new.faces != old.faces || new.faces[0] == new.faces[1] && span(new).dot(&span(old)) < 0.0 {
        points.reverse();
    }
    if points.first() != points.last() {
        return points;
    }
    let [from, to] = [old, new].map(|it| Extent::around(&it.points));
    let start = to.centre() + (old.points[0] - from.centre()) * to.diagonal() / from.diagonal();
    let (segment, start) = Wires::new([&points[..]])
        .closest(&start, f64::INFINITY, |_| true)
        .unwrap_or((0, points[0]));
    points = [&[start], &points[segment + 1..], &points[1..=segment], &[start]].concat();
    points.dedup();
    points
}
