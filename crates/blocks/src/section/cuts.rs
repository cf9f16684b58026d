//! Cuts a section into four-sided patches, along its cross field.
//!
//! A cut starts at every corner and singularity that lacks an edge, and ends on the first track in its way: a motorcycle
//! graph (Eppstein et al. 2008). Short cuts go first, and one that passes near a vertex that lacks its edge ends there.

use std::f64::consts::PI;

use hexwright_mesh::topology::NONE;

use super::field::Field;
use super::graph::{Graph, Hit, Spoke};
use super::polyline::{Polyline, Vec2, turn};
use super::sketch::{Half, Kind};

/// The sine of the least angle at which a cut may end on a track.
const GRAZING: f64 = 0.5;
/// The cosine of the largest angle between a cut and the open spoke that it ends in.
const ALIGNED: f64 = 0.72;
/// The same for a [`Join`].
const JOINED: f64 = 0.5;
/// In radians. No edge of a curve turns further, or its patch could not be filled from its sides.
const MOST_WINDING: f64 = 1.75;
const MOST_STEPS: usize = 2000;

/// A stretch of one side of a track, between two of its stops.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub half: Half,
    /// In the direction of the half.
    pub stations: [f64; 2],
}

impl Run {
    pub fn length(&self) -> f64 {
        (self.stations[1] - self.stations[0]).abs()
    }
}

/// Counter-clockwise.
pub struct Patch {
    pub region: u32,
    pub sides: [Vec<Run>; 4],
}

/// A cut that must end at a vertex, however far that is from its way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Join {
    pub vertex: u32,
    pub spoke: usize,
    pub target: u32,
}

pub struct Cutter<'a> {
    pub graph: Graph,
    pub fields: &'a [Field],
    /// A cut may leave its way by this share of its length, to end at a vertex.
    pub skew: f64,
}

impl Cutter<'_> {
    pub fn cut_all(&mut self, joins: &[Join]) {
        for &join in joins {
            self.join(join);
        }
        let mut reach = 4.0 * self.graph.tolerance;
        while reach < 8.0 * self.graph.bounds.diagonal() {
            (0..self.graph.seeds).for_each(|vertex| self.cut_from(vertex, reach));
            reach *= 2.0;
        }
        for track in 0..self.graph.tracks.len() {
            while let Some(station) = self.too_bent(track) {
                let (vertex, _) = self.graph.add_junction(track, station, 0.0);
                self.cut_from(vertex, reach);
            }
        }
    }

    /// The error is a place that is not cut into quads.
    pub fn patches(&mut self) -> Result<Vec<Patch>, Vec2> {
        for sides in self.faces()?.into_iter().filter(|it| it.len() != 4) {
            self.split_around_centre(&sides)?;
        }
        let patch = |sides: Vec<Vec<Run>>| {
            let (region, place) = (self.graph.region(sides[0][0].half), self.start(sides[0][0]));
            Ok(Patch { region, sides: sides.try_into().or(Err(place))? })
        };
        self.faces()?.into_iter().map(patch).collect()
    }

    fn start(&self, run: Run) -> Vec2 {
        self.graph.tracks[run.half / 2].line.at(run.stations[0])
    }

    fn too_bent(&self, track: usize) -> Option<f64> {
        let it = Some(&self.graph.tracks[track]).filter(|it| it.kind != Kind::Cut)?;
        let mut edges = it.stops.array_windows().map(|[from, to]| (from.0, to.0));
        let is_bent = |&(from, to): &(f64, f64)| {
            to - from > 4.0 * self.graph.tolerance && it.line.winding(from, to) > MOST_WINDING
        };
        edges.find(is_bent).map(|(from, to)| (from + to) / 2.0)
    }

    fn join(&mut self, Join { vertex, spoke, target }: Join) -> Option<()> {
        let [start, end] = [vertex, target].map(|it| &self.graph.vertices[it as usize]);
        let Spoke::Open { direction, region } = start.spokes[spoke] else { return None };
        let reach = 2.0 * (end.point - start.point).norm();
        let path = self.trace(vertex, direction, &self.fields[region as usize], reach).0;
        let (line, end) = self.bent(&path, region, target, JOINED)?;
        self.graph.add_cut(line, region, [(vertex, spoke), end]);
        Some(())
    }

    pub fn cut_from(&mut self, vertex: u32, reach: f64) {
        (0..self.graph.vertices[vertex as usize].spokes.len())
            .for_each(|it| self.cut(vertex, it, reach));
    }

    /// It does nothing unless the spoke is open, and there is an end within reach.
    pub fn cut(&mut self, vertex: u32, spoke: usize, reach: f64) {
        let Spoke::Open { direction, region } = self.graph.vertices[vertex as usize].spokes[spoke]
        else {
            return;
        };
        let (path, hit) = self.trace(vertex, direction, &self.fields[region as usize], reach);
        if let Some((line, end)) = self.bent_to_vertex(vertex, region, &path) {
            self.graph.add_cut(line, region, [(vertex, spoke), end]);
        } else if let Some(Hit { track, station, .. }) = hit {
            let it = &self.graph.tracks[track];
            let sine = it.line.direction(station).perp(&path.leaving(false));
            let side = usize::from(sine < 0.0);
            let is_apart =
                |stop: &(f64, u32)| (stop.0 - station).abs() > 0.1 * self.graph.tolerance;
            if sine.abs() > GRAZING && it.regions[side] == region && it.stops.iter().all(is_apart) {
                let (end, spokes) = self.graph.add_junction(track, station, path.length());
                self.graph.add_cut(path, region, [(vertex, spoke), (end, spokes[side])]);
            }
        }
    }

    /// Follows the field by the midpoint rule, to a track or for as far as it may.
    fn trace(
        &self,
        vertex: u32,
        mut direction: Vec2,
        field: &Field,
        reach: f64,
    ) -> (Polyline, Option<Hit>) {
        let start = &self.graph.vertices[vertex as usize];
        let mut step = start.stride.unwrap_or_else(|| field.follow(start.point, direction).1 / 2.0);
        let (mut points, mut length, mut winding) = (vec![start.point], 0.0, 0.0f64);
        while length < reach && winding.abs() < 1.5 * PI && points.len() < MOST_STEPS {
            let here = points[points.len() - 1];
            let next = here + step * direction;
            if let Some(hit) = self.graph.first_hit([here, next], &[start.point]) {
                // A short last segment would have no direction to speak of.
                points.truncate(points.len() - usize::from(hit.share < 1e-3 && points.len() > 1));
                points.push(here.lerp(&next, hit.share));
                return (Polyline::new(points), Some(hit));
            }
            points.push(next);
            length += step;
            let (arm, stride) = field.follow(next, direction);
            step = stride.min(2.0 * step);
            let onward = field.follow(next + step / 2.0 * arm, arm).0;
            (winding, direction) = (winding + turn(direction, onward), onward);
        }
        (Polyline::new(points), None)
    }

    /// The path as far as the first vertex that it can end at, and that one's spoke.
    fn bent_to_vertex(
        &self,
        start: u32,
        region: u32,
        path: &Polyline,
    ) -> Option<(Polyline, (u32, usize))> {
        let is_open = |it: &Spoke| matches!(*it, Spoke::Open { region: own, .. } if own == region);
        let leeway = |way: f64, slack: f64| (self.skew * (way + slack)).min(0.6 * way);
        let mut near = Vec::new();
        for (id, vertex) in (0..).zip(&self.graph.vertices).filter(|it| it.0 != start) {
            if path.bounds.is_near(vertex.point, leeway(path.length(), vertex.slack))
                && vertex.spokes.iter().any(is_open)
            {
                let (way, gap) = path.project(vertex.point);
                let side = path.direction(way).perp(&(vertex.point - path.at(way)));
                near.extend((gap < leeway(way, vertex.slack)).then_some((
                    way,
                    gap.copysign(side),
                    id,
                )));
            }
        }
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        let bent = |(at, &(way, offset, id)): (usize, &(f64, f64, u32))| {
            // It must not pass another on that one's wrong side, nor take the place of one that lies straighter ahead.
            let is_between =
                |it: &(f64, f64, u32)| (0.0..1.0).contains(&(it.1 / offset * way / it.0));
            let is_rival =
                |it: &(f64, f64, u32)| it.0 < way + 2.0 * offset.abs() && it.1.abs() < offset.abs();
            (!near[..at].iter().any(is_between) && !near.iter().any(is_rival)).then_some(())?;
            self.bent(path, region, id, ALIGNED)
        };
        near.iter().enumerate().find_map(bent)
    }

    /// The path, sheared to end at a vertex, and the open spoke there that it is within a cosine of.
    fn bent(
        &self,
        path: &Polyline,
        region: u32,
        vertex: u32,
        cosine: f64,
    ) -> Option<(Polyline, (u32, usize))> {
        let end = &self.graph.vertices[vertex as usize];
        let (way, gap) = Some(path.project(end.point)).filter(|it| it.0 > 0.0)?;
        let (back, shift) =
            ((1.5 * gap).clamp(0.1 * way, 0.5 * way), (end.point - path.at(way)) / way);
        let kept = path.points.iter().zip(&path.stations).filter(|it| *it.1 <= way - back);
        let line = Polyline::new(kept.map(|it| it.0 + shift * *it.1).chain([end.point]).collect());
        let fits = |spoke: &Spoke| match *spoke {
            Spoke::Open { direction, region: own } if own == region => {
                direction.dot(&line.leaving(false))
            }
            _ => -1.0,
        };
        let spoke = (0..end.spokes.len())
            .max_by(|&a, &b| fits(&end.spokes[a]).total_cmp(&fits(&end.spokes[b])))?;
        let is_clear = line.segments().all(|it| self.graph.first_hit(it, &line.ends()).is_none());
        (fits(&end.spokes[spoke]) > cosine && is_clear).then_some((line, (vertex, spoke)))
    }

    /// The sides of each face. The error is a place where one is concave, or has no corner.
    fn faces(&self) -> Result<Vec<Vec<Vec<Run>>>, Vec2> {
        let Graph { tracks, vertices, .. } = &self.graph;
        let mut is_seen = Vec::from_iter(tracks.iter().map(|it| vec![[false; 2]; it.stops.len()]));
        let mut faces = Vec::new();
        for first in (0..2 * tracks.len()).filter(|&it| self.graph.region(it) != NONE) {
            for start in 0..tracks[first / 2].stops.len() - 1 {
                let (mut half, mut edge, mut sides) = (first, start, vec![Vec::new()]);
                while !std::mem::replace(&mut is_seen[half / 2][edge][half % 2], true) {
                    let [from, to] =
                        [half % 2, 1 - half % 2].map(|it| tracks[half / 2].stops[edge + it]);
                    sides
                        .last_mut()
                        .into_iter()
                        .for_each(|it| it.push(Run { half, stations: [from.0, to.0] }));
                    let vertex = &vertices[to.1 as usize];
                    let back =
                        vertex.spokes.iter().position(|it| *it == Spoke::Track(half ^ 1, to.0));
                    let count = vertex.spokes.len();
                    let clockwise =
                        |quads: usize| match vertex.spokes[(back? + 2 * count - quads) % count] {
                            Spoke::Track(half, station) => Some((quads, half, station)),
                            Spoke::Open { .. } => None,
                        };
                    let (quads, next, station) = (1..=2).find_map(clockwise).ok_or(vertex.point)?;
                    sides.extend((quads == 1).then(Vec::new));
                    (half, edge) = (next, tracks[next / 2].stop_at(station) - next % 2);
                }
                match sides.pop() {
                    Some(last) if !sides.is_empty() => drop(sides[0].splice(..0, last)),
                    Some(last) if !last.is_empty() => return Err(self.start(last[0])),
                    _ => continue,
                }
                faces.push(sides);
            }
        }
        Ok(faces)
    }

    /// For a face whose singularity the field has hidden in a corner.
    fn split_around_centre(&mut self, sides: &[Vec<Run>]) -> Result<(), Vec2> {
        let middle = |side: &Vec<Run>| {
            let run =
                side.iter().max_by_key(|it| it.length().to_bits()).copied().unwrap_or(side[0]);
            (
                run.half,
                (run.stations[0] + run.stations[1]) / 2.0
                    + 1e-3 * (run.stations[1] - run.stations[0]),
            )
        };
        let feet = Vec::from_iter(sides.iter().map(middle));
        let points =
            Vec::from_iter(feet.iter().map(|it| self.graph.tracks[it.0 / 2].line.at(it.1)));
        let centre = points.iter().sum::<Vec2>() / points.len() as f64;
        let is_clear = |&it: &Vec2| self.graph.first_hit([centre, it], &[it]).is_none();
        (sides.len() >= 3 && points.iter().all(is_clear)).then_some(()).ok_or(centre)?;
        let (id, region) = (self.graph.vertices.len() as u32, self.graph.region(feet[0].0));
        let spokes =
            points.iter().map(|it| Spoke::Open { direction: it - centre, region }).collect();
        self.graph.vertices.push(super::graph::Vertex {
            point: centre,
            spokes,
            slack: 0.0,
            stride: None,
        });
        for (spoke, ((half, station), foot)) in feet.into_iter().zip(points).enumerate() {
            let (end, spokes) = self.graph.add_junction(half / 2, station, (foot - centre).norm());
            self.graph.add_cut(
                Polyline::new(vec![centre, foot]),
                region,
                [(id, spoke), (end, spokes[half % 2])],
            );
        }
        Ok(())
    }
}
