//! Fills a face with facets that end at the chords of its edges.
//!
//! The chords and a lattice are triangulated on the face's map. Where the map wraps, its rim is
//! repeated beyond the other rim, so a face needs no seam, and the file's own seams are ignored.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::chart::{Chart, End};
use super::{Point, Uv};

/// In units of the map. A longer chord is halved,
const LONGEST: f64 = 2.2;
/// the lattice keeps this far from the chords,
const CLEARANCE: f64 = 0.55;
/// and so much more of a rim is repeated than a chord spans.
const MARGIN: f64 = 4.0;
/// Places are whole multiples of this, so that a repeated rim is triangulated exactly alike.
const GRAIN: f64 = 1.0 / (1u64 << 30) as f64;
/// The map is sheared by so much, so that no four corners of a square are on one circle.
const SHEAR: f64 = 1.0 / 64.0;

type Place = [f64; 2];
/// The edges between sites that lie on chords, in the chords' sense.
type Borders = BTreeSet<[usize; 2]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Corner {
    /// A point of the solid's edges.
    Shared(u32),
    /// One of the face's own.
    Own(u32),
}

pub struct Facets {
    pub points: Vec<Point>,
    /// Each with the parameters of its middle.
    pub triangles: Vec<([Corner; 3], Uv)>,
}

pub enum Failure {
    /// These chords are too long, or cross.
    Coarse(BTreeSet<usize>),
    /// The chords enclose nothing.
    Open,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    OnEdge(u32),
    Lattice,
    /// By its axis and side.
    Pole(usize, usize),
    /// Beyond the face.
    Frame,
}

struct Map<'a> {
    chart: &'a Chart,
    /// Along each axis, or zero.
    periods: [f64; 2],
    sites: Vec<(Place, Kind)>,
    numbers: FxHashMap<[u64; 2], usize>,
    /// The point of the edges that is at a pole.
    poles: BTreeMap<(usize, usize), u32>,
}

/// `chords` number `points`. The face is to their left if the surface's normal `is_outward`.
pub fn fill(
    chart: &Chart,
    points: &[Point],
    chords: &[[u32; 2]],
    is_outward: bool,
) -> Result<Facets, Failure> {
    let periods = [0, 1].map(|axis| {
        if chart.ends[axis][0] == End::Wrapped { chart.units()[axis] as f64 } else { 0.0 }
    });
    let mut map = Map {
        chart,
        periods,
        sites: Vec::new(),
        numbers: FxHashMap::default(),
        poles: BTreeMap::new(),
    };
    let segments = map.add_chords(points, chords);
    // Right beside a pole, no chord is short on the map.
    let is_long = |&at: &usize| {
        let [from, to] = chords[at].map(|end| points[end as usize]);
        map.way(segments[at]).iter().any(|it| it.abs() > LONGEST)
            && !chart.is_same(&from, &from.lerp(&to, 0.02))
    };
    let long = BTreeSet::from_iter((0..segments.len()).filter(is_long));
    if !long.is_empty() {
        return Err(Failure::Coarse(long));
    }
    map.add_lattice(&segments);
    let (triangles, borders) = map.triangulate(&segments)?;
    let inside = map.inside(&triangles, &borders, is_outward).ok_or(Failure::Open)?;
    Ok(map.facets(inside, &borders, is_outward))
}

impl Map<'_> {
    fn site(&mut self, place: Place, kind: Kind) -> usize {
        let place = [0, 1].map(|axis| {
            let at = (place[axis] / GRAIN).round() * GRAIN;
            // Adding zero turns −0 into 0.
            (if self.periods[axis] > 0.0 { at.rem_euclid(self.periods[axis]) } else { at }) + 0.0
        });
        *self.numbers.entry(place.map(f64::to_bits)).or_insert_with(|| {
            self.sites.push((place, kind));
            self.sites.len() - 1
        })
    }

    /// The shortest from one site to another.
    fn way(&self, [from, to]: [usize; 2]) -> Place {
        [0, 1].map(|axis| {
            let (way, period) =
                (self.sites[to].0[axis] - self.sites[from].0[axis], self.periods[axis]);
            if period > 0.0 { way - period * (way / period).round() } else { way }
        })
    }

    /// A chord that ends at a pole runs straight to the pole's side of the map.
    fn add_chords(&mut self, points: &[Point], chords: &[[u32; 2]]) -> Vec<[usize; 2]> {
        let chart = self.chart;
        let mut places = FxHashMap::default();
        let mut end = |vertex: u32, other: u32| {
            let mut place_of = |vertex: u32| {
                *places.entry(vertex).or_insert_with(|| chart.place(&points[vertex as usize]))
            };
            let Some((axis, side)) = chart.pole_at(&points[vertex as usize]) else {
                return self.site(place_of(vertex), Kind::OnEdge(vertex));
            };
            let mut place = place_of(other);
            place[axis] = (side * chart.units()[axis]) as f64;
            self.poles.entry((axis, side)).or_insert(vertex);
            self.site(place, Kind::Pole(axis, side))
        };
        chords.iter().map(|&[from, to]| [end(from, to), end(to, from)]).collect()
    }

    fn add_lattice(&mut self, segments: &[[usize; 2]]) {
        let (ends, units) = (self.chart.ends, self.chart.units().map(|it| it as i32));
        let mut crowded = FxHashSet::default();
        for &segment in segments {
            let (from, way) = (self.sites[segment[0]].0, self.way(segment));
            for step in 0..=12 {
                let at = [0, 1].map(|axis| from[axis] + way[axis] * f64::from(step) / 12.0);
                for (dx, dy) in [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)] {
                    let near = [(at[0] + dx * CLEARANCE).round(), (at[1] + dy * CLEARANCE).round()];
                    let near = [0, 1].map(|axis| {
                        if (near[axis] - at[axis]).abs() > CLEARANCE {
                            at[axis].round()
                        } else {
                            near[axis]
                        }
                    });
                    crowded.insert([0, 1].map(|axis| match ends[axis][0] {
                        End::Wrapped => (near[axis] as i32).rem_euclid(units[axis]),
                        _ => near[axis] as i32,
                    }));
                }
            }
        }
        let span = |axis: usize| {
            let beyond = |side: usize| match ends[axis][side] {
                End::Open => 2,
                End::Wrapped => -(side as i32),
                End::Pole(_) => 0,
            };
            -beyond(0)..=units[axis] + beyond(1)
        };
        for at in span(0).flat_map(|x| span(1).map(move |y| [x, y])) {
            let is_beyond = |margin: i32| {
                (0..2).any(|axis| at[axis] < -margin || at[axis] > units[axis] + margin)
            };
            let is_pole = |&(axis, side): &(usize, usize)| {
                matches!(ends[axis][side], End::Pole(_)) && at[axis] == side as i32 * units[axis]
            };
            let kind = match [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(is_pole) {
                _ if is_beyond(1) => Kind::Frame,
                _ if is_beyond(0) => continue,
                Some((axis, side)) => Kind::Pole(axis, side),
                None if crowded.contains(&at) => continue,
                None => Kind::Lattice,
            };
            self.site(at.map(f64::from), kind);
        }
    }

    /// The triangles of the whole map, counter-clockwise, and their edges that lie on chords.
    fn triangulate(&self, segments: &[[usize; 2]]) -> Result<(Vec<[usize; 3]>, Borders), Failure> {
        let mut delaunay = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
        let shifts = |axis: usize| {
            if self.periods[axis] > 0.0 {
                vec![0.0, -self.periods[axis], self.periods[axis]]
            } else {
                vec![0.0]
            }
        };
        let shifts = Vec::from_iter(
            shifts(0).into_iter().flat_map(|x| shifts(1).into_iter().map(move |y| [x, y])),
        );
        let moved = |place: Place, by: Place| [place[0] + by[0] + 0.0, place[1] + by[1] + 0.0];
        let margin =
            MARGIN + segments.iter().flat_map(|&it| self.way(it)).map(f64::abs).fold(0.0, f64::max);
        let (mut handles, mut copies) = (FxHashMap::default(), Vec::new());
        for (shift, (site, &(place, _))) in
            shifts.iter().flat_map(|it| std::iter::repeat(it).zip(self.sites.iter().enumerate()))
        {
            let at = moved(place, *shift);
            if (0..2).all(|axis| {
                shift[axis] == 0.0 || (-margin..self.periods[axis] + margin).contains(&at[axis])
            }) {
                let handle = delaunay
                    .insert(Point2::new(at[0] + SHEAR * at[1], at[1]))
                    .or(Err(Failure::Open))?;
                handles.insert(at.map(f64::to_bits), handle);
                copies.resize(copies.len().max(handle.index() + 1), (site, at));
            }
        }
        let (mut borders, mut crossing) = (BTreeSet::new(), BTreeSet::new());
        for (shift, (index, &segment)) in
            shifts.iter().flat_map(|it| std::iter::repeat(it).zip(segments.iter().enumerate()))
        {
            let start = moved(self.sites[segment[0]].0, *shift);
            let ends = [start, moved(start, self.way(segment))]
                .map(|it| handles.get(&it.map(f64::to_bits)));
            let ([Some(&from), Some(&to)], false) = (ends, segment[0] == segment[1]) else {
                continue;
            };
            let sites = |edge: spade::handles::DirectedEdgeHandle<_, _, _, _>| {
                edge.vertices().map(|it| copies[it.index()].0)
            };
            let edges = delaunay.try_add_constraint(from, to);
            if edges.is_empty() {
                let others = Vec::from_iter(
                    delaunay.get_conflicting_edges_between_vertices(from, to).map(sites),
                );
                let is_crossed = |&at: &usize| {
                    others.iter().any(|&[a, b]| [[a, b], [b, a]].contains(&segments[at]))
                };
                crossing.extend((0..segments.len()).filter(is_crossed).chain([index]));
            }
            for edge in edges.into_iter().filter(|_| *shift == [0.0; 2]) {
                // Chords that run both ways between two sites are a seam.
                let [a, b] = sites(delaunay.directed_edge(edge));
                _ = borders.remove(&[b, a]) || borders.remove(&[a, b]) || borders.insert([a, b]);
            }
        }
        if !crossing.is_empty() {
            return Err(Failure::Coarse(crossing));
        }
        let corners =
            delaunay.inner_faces().map(|face| face.vertices().map(|it| copies[it.index()]));
        let is_original = |corners: &[(usize, Place); 3]| {
            let sum = |axis: usize| corners.iter().map(|it| it.1[axis]).sum::<f64>();
            (0..2).all(|axis| {
                self.periods[axis] == 0.0 || (0.0..3.0 * self.periods[axis]).contains(&sum(axis))
            })
        };
        Ok((corners.filter(is_original).map(|it| it.map(|corner| corner.0)).collect(), borders))
    }

    /// Triangles change sides at each border. The face is the side that the frame is not on, or on a
    /// closed surface the side with a pole that is known to be inside, or else the one that the borders' sense points to.
    fn inside(
        &self,
        triangles: &[[usize; 3]],
        borders: &Borders,
        is_outward: bool,
    ) -> Option<Vec<[usize; 3]>> {
        let edges =
            |at: usize| [0, 1, 2].map(|it| [triangles[at][it], triangles[at][(it + 1) % 3]]);
        let left_of: FxHashMap<_, _> =
            (0..triangles.len()).flat_map(|at| edges(at).map(|edge| (edge, at))).collect();
        let (mut sides, mut pending) = (vec![None; triangles.len()], vec![(0, true)]);
        while let Some((at, side)) = pending.pop() {
            if let Some(known) = sides.get_mut(at)?.replace(side) {
                (known == side).then_some(())?;
                continue;
            }
            for [a, b] in edges(at) {
                let changes = borders.contains(&[a, b]) || borders.contains(&[b, a]);
                pending.extend(left_of.get(&[b, a]).map(|&other| (other, side != changes)));
            }
        }
        let side_of = |kind: Kind| {
            let has_it = |it: &[usize; 3]| it.iter().any(|&site| self.sites[site].1 == kind);
            sides[triangles.iter().position(has_it)?]
        };
        let by_pole = || side_of(self.chart.inner_pole.map(|(axis, side)| Kind::Pole(axis, side))?);
        let known = side_of(Kind::Frame).map(|outside| !outside).or_else(by_pole);
        let votes = borders
            .iter()
            .filter(|edge| left_of.get(*edge).is_some_and(|&at| sides[at] == Some(is_outward)))
            .count();
        let face = known.or(Some(2 * votes >= borders.len()));
        Some(Vec::from_iter(triangles.iter().zip(sides).filter(|it| it.1 == face).map(|it| *it.0)))
    }

    /// They turn as most borders run, which holds even where a file has the surface's sense wrong.
    fn facets(&self, triangles: Vec<[usize; 3]>, borders: &Borders, is_outward: bool) -> Facets {
        let edges = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let agree = edges.filter(|edge| borders.contains(edge)).count();
        let is_turned = if borders.is_empty() { !is_outward } else { 2 * agree < borders.len() };
        let (mut points, mut numbers) = (Vec::new(), BTreeMap::new());
        let mut corner = |site: usize| {
            let key = match self.sites[site].1 {
                Kind::OnEdge(vertex) => return Corner::Shared(vertex),
                Kind::Pole(axis, side) => match self.poles.get(&(axis, side)) {
                    Some(&vertex) => return Corner::Shared(vertex),
                    None => Err((axis, side)),
                },
                _ => Ok(site),
            };
            Corner::Own(*numbers.entry(key).or_insert_with(|| {
                points.push(self.chart.shape.at(self.chart.uv(self.sites[site].0)));
                points.len() as u32 - 1
            }))
        };
        let facet = |[a, b, c]: [usize; 3]| {
            let [first, second] = [self.way([a, b]), self.way([a, c])];
            let middle = [0, 1].map(|axis| {
                let at = self.sites[a].0[axis] + (first[axis] + second[axis]) / 3.0;
                if self.periods[axis] > 0.0 { at.rem_euclid(self.periods[axis]) } else { at }
            });
            let corners @ [p, q, r] =
                if is_turned { [a, c, b] } else { [a, b, c] }.map(&mut corner);
            (p != q && q != r && r != p).then(|| (corners, self.chart.uv(middle)))
        };
        let triangles = triangles.into_iter().filter_map(facet).collect();
        Facets { points, triangles }
    }
}
