//! The curves and cuts of a section as a plane graph, in which each node knows the edges that it still lacks.

use hexwright_mesh::topology::NONE;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::field::{Field, opening, quads_at};
use super::polyline::{Bounds, Polyline, Vec2, crossing, left, times, unit};
use super::sketch::{Curve, Half, Kind, Sketch};

/// A curve or a cut. Nodes are added along it, and its line stays.
#[derive(Clone)]
pub struct Track {
    pub line: Polyline,
    pub kind: Kind,
    /// To its left and right, or [`NONE`] outside.
    pub regions: [u32; 2],
    /// Its nodes with their stations, in order.
    pub stops: Vec<(f64, u32)>,
}

impl Track {
    /// The place in `stops` of the first that is not before a station.
    pub fn stop_at(&self, station: f64) -> usize {
        self.stops.partition_point(|it| it.0 < station)
    }

    pub fn add_stop(&mut self, station: f64, node: u32) {
        self.stops.insert(self.stop_at(station), (station, node));
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spoke {
    /// An edge that a cut is yet to make.
    Open { direction: Vec2, region: u32 },
    /// Along one side of a track, numbered like a sketch's, from a station.
    Track(Half, f64),
}

#[derive(Clone)]
pub struct Vertex {
    pub point: Vec2,
    /// Counter-clockwise. There is one quad between two of them, unless that is outside.
    pub spokes: SmallVec<[Spoke; 4]>,
    /// The length of the cut that has ended here. Its end can slide by a share of that.
    pub slack: f64,
    /// How far a cut from here goes before it heeds the field, which says nothing at a singularity.
    pub stride: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct Hit {
    pub track: usize,
    pub station: f64,
    /// Of the segment that has met it.
    pub share: f64,
}

pub struct Graph {
    pub vertices: Vec<Vertex>,
    /// How many of them are corners and singularities, which come first.
    pub seeds: u32,
    pub tracks: Vec<Track>,
    pub tolerance: f64,
    pub bounds: Bounds,
    /// For each square, the tracks and their segments that may pass through it. Cuts keep adding to it, which rules out a tree.
    squares: FxHashMap<[i32; 2], Vec<(u32, u32)>>,
    square: f64,
}

impl Graph {
    /// Its first vertices are the sketch's corners, and its first tracks the curves.
    pub fn new(sketch: &Sketch, fields: &[Field]) -> Self {
        let bounds = Bounds::around(
            sketch.curves.iter().flat_map(|it| [it.line.bounds.low, it.line.bounds.high]),
        );
        let segments: usize = sketch.curves.iter().map(|it| it.line.points.len()).sum();
        let mut graph = Self {
            vertices: Vec::new(),
            seeds: 0,
            tracks: Vec::new(),
            tolerance: sketch.tolerance,
            square: bounds.diagonal() / (8.0 + 2.0 * (segments as f64).sqrt()),
            bounds,
            squares: FxHashMap::default(),
        };
        let mut spokes = sketch.spokes();
        let used = sketch.corners.iter().zip(&spokes).filter(|it| !it.1.is_empty()).map(|it| *it.0);
        let singular = fields.iter().flat_map(|it| &it.singularities).map(|it| it.point);
        let mut sources = Vec::from_iter(singular.chain(used));
        for (id, Curve { line, kind, corners, regions }) in sketch.curves.iter().enumerate() {
            let line = if corners.is_some() {
                line.clone()
            } else {
                restarted(line, &sources, sketch.tolerance)
            };
            let [first, last] = corners.unwrap_or_else(|| {
                sources.push(line.points[0]);
                spokes.push(vec![2 * id, 2 * id + 1]);
                [spokes.len() as u32 - 1; 2]
            });
            graph.add_track(line, *kind, *regions, [first, last]);
        }
        graph.vertices = spokes.iter().map(|it| graph.corner(it)).collect();
        for (region, field) in (0..).zip(fields) {
            graph.vertices.extend(field.singularities.iter().map(|it| Vertex {
                point: it.point,
                spokes:
                    it.spokes.iter().map(|&direction| Spoke::Open { direction, region }).collect(),
                slack: 0.0,
                stride: Some(0.4 * it.clearance),
            }));
        }
        graph.seeds = graph.vertices.len() as u32;
        graph
    }

    fn corner(&self, halves: &[Half]) -> Vertex {
        let line = |half: Half| &self.tracks[half / 2].line;
        let leaving = |half: Half| line(half).leaving(half.is_multiple_of(2));
        let mut spokes = SmallVec::new();
        for (at, &half) in halves.iter().enumerate() {
            spokes.push(Spoke::Track(half, (half % 2) as f64 * line(half).length()));
            let (next, region) = (halves[(at + 1) % halves.len()], self.region(half));
            let angle = if next == half {
                std::f64::consts::TAU
            } else {
                opening(leaving(half), leaving(next))
            };
            let count = if region == NONE { 0 } else { quads_at(angle) };
            let direction =
                |it: usize| times(leaving(half), unit(angle * it as f64 / count as f64));
            spokes.extend((1..count).map(|it| Spoke::Open { direction: direction(it), region }));
        }
        let point = halves.first().map_or(Vec2::zeros(), |&it| line(it).ends()[it % 2]);
        Vertex { point, spokes, slack: 0.0, stride: None }
    }

    pub fn region(&self, half: Half) -> u32 {
        self.tracks[half / 2].regions[half % 2]
    }

    pub fn add_track(&mut self, line: Polyline, kind: Kind, regions: [u32; 2], ends: [u32; 2]) {
        for (index, segment) in (0..).zip(line.segments()) {
            for square in Vec::from_iter(self.squares_of(segment)) {
                self.squares.entry(square).or_default().push((self.tracks.len() as u32, index));
            }
        }
        let stops = vec![(0.0, ends[0]), (line.length(), ends[1])];
        self.tracks.push(Track { line, kind, regions, stops });
    }

    /// Joins two open spokes of one region, each given as a vertex and a place among its spokes.
    pub fn add_cut(&mut self, line: Polyline, region: u32, ends: [(u32, usize); 2]) {
        for (end, (vertex, spoke)) in ends.into_iter().enumerate() {
            self.vertices[vertex as usize].spokes[spoke] =
                Spoke::Track(2 * self.tracks.len() + end, end as f64 * line.length());
        }
        self.add_track(line, Kind::Cut, [region; 2], ends.map(|it| it.0));
    }

    /// A vertex inside a track. Returns it, and its open spoke on either side that is inside.
    pub fn add_junction(&mut self, track: usize, station: f64, slack: f64) -> (u32, [usize; 2]) {
        let (id, it) = (self.vertices.len() as u32, &mut self.tracks[track]);
        let (mut spokes, mut places) = (SmallVec::new(), [0; 2]);
        for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
            spokes.push(Spoke::Track(2 * track + side, station));
            places[side] = spokes.len();
            let (direction, region) = (sign * left(it.line.direction(station)), it.regions[side]);
            spokes.extend((region != NONE).then_some(Spoke::Open { direction, region }));
        }
        it.add_stop(station, id);
        self.vertices.push(Vertex { point: it.line.at(station), spokes, slack, stride: None });
        (id, places)
    }

    fn squares_of(&self, [from, to]: [Vec2; 2]) -> impl Iterator<Item = [i32; 2]> {
        let count = ((to - from).norm() / self.square).ceil().max(1.0);
        (0..count as u32).flat_map(move |piece| {
            let ends = [0.0, 1.0].map(|it| from.lerp(&to, (f64::from(piece) + it) / count));
            let Bounds { low, high } = Bounds::around(ends);
            let [low, high] = [(low, -1e-6), (high, 1e-6)]
                .map(|(it, margin)| it.map(|it| (it / self.square + margin).floor() as i32));
            (low.x..=high.x).flat_map(move |x| (low.y..=high.y).map(move |y| [x, y]))
        })
    }

    /// Where a segment first meets a track, away from some vertices' places.
    pub fn first_hit(&self, segment: [Vec2; 2], spared: &[Vec2]) -> Option<Hit> {
        let near = self.squares_of(segment).filter_map(|it| self.squares.get(&it)).flatten();
        let hits = near.filter_map(|&(track, index)| {
            let (track, index) = (track as usize, index as usize);
            let line = &self.tracks[track].line;
            let [share, along] = crossing(segment, line.segment(index))?;
            let point = segment[0].lerp(&segment[1], share);
            let is_real = spared.iter().all(|it| (it - point).norm() > 1e-4 * self.tolerance);
            is_real.then(|| Hit { track, station: line.station(index, along), share })
        });
        hits.min_by(|a, b| a.share.total_cmp(&b.share))
    }
}

/// A smooth loop that starts where a cut will come anyway: beside the nearest of the places that cuts come from.
fn restarted(line: &Polyline, sources: &[Vec2], tolerance: f64) -> Polyline {
    let to_bounds = |it: &Vec2| (it.sup(&line.bounds.low).inf(&line.bounds.high) - it).norm();
    let nearest = sources.iter().fold((0.0, f64::INFINITY), |best, it| {
        (to_bounds(it) < best.1)
            .then(|| line.project(*it))
            .filter(|it| it.1 < best.1)
            .unwrap_or(best)
    });
    let start = line.at(nearest.0);
    let between = line.between(nearest.0, nearest.0 + line.length(), tolerance);
    Polyline::new([start].into_iter().chain(between).chain([start]).collect())
}
