//! A solid's boundary representation, and its watertight tessellation.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::chart::Chart;
use super::curve::{Curve, halved};
use super::profile::Clues;
use super::shape::Shape;
use super::trimming::{self, Corner, Facets, Failure};
use super::{Facet, Point};

/// In the solid's diagonals: how far a chord may be from its curve.
const TOLERANCE: f64 = 1.5e-4;
/// Chords that are too long for a face, or cross on it, are halved up to this often.
const MOST_ROUNDS: usize = 12;

#[derive(Default)]
pub struct Solid {
    pub vertices: Vec<Point>,
    pub edges: Vec<Edge>,
    pub faces: Vec<Face>,
}

pub struct Edge {
    pub ends: [u32; 2],
    pub curve: Curve,
    /// Whether it runs with its curve.
    pub is_forward: bool,
}

pub struct Face {
    /// The file's number for it.
    pub id: u64,
    pub shape: Shape,
    /// Whether the surface's normal points out of the solid.
    pub is_outward: bool,
    /// Each with whether it runs counter-clockwise around the face.
    pub edges: Vec<(usize, bool)>,
    /// Whether its shell is a void's, turned inside out.
    pub is_turned: bool,
    /// The vertices that bound it with no edge, as at a pole.
    pub lone_vertices: Vec<Point>,
    /// See [`Clues::on_profile`].
    pub on_profile: Option<Point>,
}

pub struct Tessellation {
    pub points: Vec<Point>,
    pub facets: Vec<Facet>,
    /// For each face, the surface that its facets' parameters belong to.
    pub shapes: Vec<Shape>,
}

/// An edge's chords.
struct Polyline {
    stations: Vec<f64>,
    vertices: Vec<u32>,
}

impl Solid {
    /// Reverses the edges of the faces that run the same way as their neighbours' do, which some
    /// programs write.
    pub fn make_faces_agree(&mut self) {
        let mut users = vec![Vec::new(); self.edges.len()];
        for (index, face) in self.faces.iter().enumerate() {
            face.borders().for_each(|(edge, is_along)| users[edge].push((index, is_along)));
        }
        let mut is_reversed = vec![None; self.faces.len()];
        for first in 0..self.faces.len() {
            let (mut shell, mut pending) = (Vec::new(), vec![(first, false)]);
            while let Some((face, reverse)) = pending.pop() {
                if is_reversed[face].is_none() {
                    is_reversed[face] = Some(reverse);
                    shell.push((face, reverse));
                    for (edge, is_along) in
                        self.faces[face].borders().filter(|it| users[it.0].len() == 2)
                    {
                        pending.extend(
                            users[edge]
                                .iter()
                                .map(|&(other, way)| (other, reverse != (way == is_along))),
                        );
                    }
                }
            }
            let most_are = 2 * shell.iter().filter(|it| it.1).count() > shell.len();
            for (face, _) in shell.into_iter().filter(|it| it.1 != most_are) {
                self.faces[face].edges.iter_mut().for_each(|edge| edge.1 ^= true);
            }
        }
    }

    /// It fails with the number of a face whose edges do not bound it.
    pub fn tessellate(&self) -> Result<Tessellation, u64> {
        let (tolerance, mut points) = (TOLERANCE * self.diagonal(), self.vertices.clone());
        let polyline = |Edge { ends, curve, is_forward }: &Edge| {
            let stations =
                curve.stations(ends.map(|it| self.vertices[it as usize]), *is_forward, tolerance);
            let inner =
                stations[1..stations.len() - 1].iter().map(|&t| add(&mut points, curve.around(t)));
            Polyline {
                vertices: [ends[0]].into_iter().chain(inner).chain([ends[1]]).collect(),
                stations,
            }
        };
        let mut lines = Vec::from_iter(self.edges.iter().map(polyline));
        let chart = |face: &Face| {
            let chords =
                Vec::from_iter(face.chords(&lines).map(|it| it.0.map(|end| points[end as usize])));
            let inner = |&(edge, _): &(usize, bool)| {
                let stations = &lines[edge].stations;
                let (from, to) = (stations[0], stations[stations.len() - 1]);
                [0.3, 0.6].map(|share| self.edges[edge].curve.around(from + (to - from) * share))
            };
            let on_edges = Vec::from_iter(face.edges.iter().map(inner));
            let (shape, is_turned) = face.suited_shape(chords.as_flattened(), &on_edges);
            let ends = face.edges.iter().flat_map(|it| self.edges[it.0].ends);
            let vertices =
                ends.map(|it| self.vertices[it as usize]).chain(face.lone_vertices.clone());
            let is_outward = face.is_outward != is_turned;
            (
                Chart::new(shape, &chords, is_outward, tolerance).holding(vertices, &chords),
                is_outward,
            )
        };
        let charts: Vec<_> = self.faces.par_iter().map(chart).collect();
        let mut filled: Vec<Option<Facets>> = self.faces.iter().map(|_| None).collect();
        for _ in 0..MOST_ROUNDS {
            let fill = |((face, (chart, is_outward)), filled): (
                (&Face, &(Chart, bool)),
                &mut Option<Facets>,
            )| {
                let (chords, origins): (Vec<_>, Vec<_>) = face.chords(&lines).unzip();
                match trimming::fill(chart, &points, &chords, *is_outward) {
                    Ok(facets) => *filled = Some(facets),
                    Err(Failure::Coarse(chords)) => {
                        return Ok(Vec::from_iter(chords.into_iter().map(|it| origins[it])));
                    }
                    Err(Failure::Open) => return Err(face.id),
                }
                Ok(Vec::new())
            };
            let faces = self.faces.par_iter().zip(&charts).zip(&mut filled);
            let outcomes: Vec<_> = faces.filter(|it| it.1.is_none()).map(fill).collect();
            let coarse =
                BTreeSet::from_iter(outcomes.into_iter().collect::<Result<Vec<_>, _>>()?.concat());
            if coarse.is_empty() {
                break;
            }
            let edges = BTreeSet::from_iter(coarse.iter().map(|it| it.0));
            for &edge in &edges {
                lines[edge].halve(
                    |chord| coarse.contains(&(edge, chord)),
                    &self.edges[edge].curve,
                    &mut points,
                );
            }
            for (face, filled) in self.faces.iter().zip(&mut filled) {
                filled.take_if(|_| face.edges.iter().any(|it| edges.contains(&it.0)));
            }
        }
        let mut facets = Vec::new();
        for ((face, it), filled) in (0..).zip(&self.faces).zip(filled) {
            let (filled, first) = (filled.ok_or(it.id)?, points.len() as u32);
            let vertex = |corner| match corner {
                Corner::Shared(vertex) => vertex,
                Corner::Own(vertex) => first + vertex,
            };
            points.extend(filled.points);
            facets.extend(filled.triangles.into_iter().map(|(corners, middle)| Facet {
                vertices: corners.map(vertex),
                face,
                middle,
            }));
        }
        Ok(Tessellation {
            points,
            facets,
            shapes: charts.into_iter().map(|it| it.0.shape).collect(),
        })
    }

    /// About that of its box, from some points of its edges and of the faces that have none but seams.
    fn diagonal(&self) -> f64 {
        let on_edge = |Edge { ends, curve, is_forward }: &Edge| {
            let stations =
                curve.stations(ends.map(|it| self.vertices[it as usize]), *is_forward, 1e-3);
            let some = stations.iter().step_by(1 + stations.len() / 8);
            Vec::from_iter(some.map(|&t| curve.around(t)))
        };
        let mut points: Vec<_> = self.edges.par_iter().flat_map_iter(on_edge).collect();
        points.extend(&self.vertices);
        for face in self.faces.iter().filter(|face| face.borders().next().is_none()) {
            let shape = &face.suited_shape(&[], &[]).0;
            if let [Some(us), Some(vs)] = shape.domain() {
                let [us, vs] = [us, vs].map(|it| super::curve::split(&it, 4));
                points.extend(us.iter().flat_map(|&u| vs.iter().map(move |&v| shape.at([u, v]))));
            }
        }
        let bound =
            |pick: fn(&Point, &Point) -> Point| points.iter().copied().reduce(|a, b| pick(&a, &b));
        bound(Point::sup).zip(bound(Point::inf)).map_or(1.0, |(high, low)| (high - low).norm())
    }
}

fn add(points: &mut Vec<Point>, point: Point) -> u32 {
    points.push(point);
    points.len() as u32 - 1
}

impl Face {
    fn suited_shape(&self, border: &[Point], on_edges: &[[Point; 2]]) -> (Shape, bool) {
        let points_outward = self.is_outward != self.is_turned;
        self.shape.clone().suited_to(&Clues {
            border,
            on_edges,
            on_profile: self.on_profile,
            points_outward,
        })
    }

    /// Its edges but the seams, which it has twice.
    fn borders(&self) -> impl Iterator<Item = (usize, bool)> {
        let mut edges = self.edges.clone();
        edges.sort_unstable();
        let lone = edges.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() % 2 == 1);
        Vec::from_iter(lone.map(|same| same[0])).into_iter()
    }

    /// Counter-clockwise, each with its edge and its place in that.
    fn chords<'a>(
        &'a self,
        lines: &'a [Polyline],
    ) -> impl Iterator<Item = ([u32; 2], (usize, usize))> {
        self.borders().flat_map(move |(edge, is_along)| {
            let chords =
                lines[edge].vertices.windows(2).enumerate().filter(|(_, it)| it[0] != it[1]);
            chords.map(move |(at, it)| {
                (if is_along { [it[0], it[1]] } else { [it[1], it[0]] }, (edge, at))
            })
        })
    }
}

impl Polyline {
    fn halve(&mut self, is_chosen: impl Fn(usize) -> bool, curve: &Curve, points: &mut Vec<Point>) {
        let marks = Vec::from_iter((0..self.stations.len() - 1).map(is_chosen));
        let mut vertices = vec![self.vertices[0]];
        for ((step, &end), &mark) in self.stations.windows(2).zip(&self.vertices[1..]).zip(&marks) {
            vertices.extend(mark.then(|| add(points, curve.around((step[0] + step[1]) / 2.0))));
            vertices.push(end);
        }
        (self.stations, self.vertices) = (halved(&self.stations, &marks), vertices);
    }
}
