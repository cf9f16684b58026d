//! The first vertices: corners, points along creases, and a Poisson-disk set on the rest.

use std::collections::HashMap;

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::creases::Curve;
use hexwright_mesh::index::CellIndex;
use hexwright_mesh::{Extent, Point, corners};
use hexwright_proximity::closest;
use rand::Rng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;

use super::target::{MISALIGNMENT, Sample, Target};

/// The disk radius, in spacings, at which the mean edge is one spacing long. It also keeps samples
/// out of the sphere on a crease segment.
const DISK_RADIUS: f64 = 0.75;
/// A sample that has to be in line with another needs only this share of the radius.
const CROWDING: f64 = 0.6;
/// Darts for each square spacing; more would hardly add a sample.
const DART_DENSITY: f64 = 14.0;
/// The turn of a crease within one segment: ten to a circle.
const SEGMENT_DEGREES: f64 = 37.0;
/// Turning makes no segment shorter than this share of the spacing.
const SHORTEST_SEGMENT: f64 = 0.06;

/// A crease, measured in segments from its start.
pub(super) struct Path {
    points: Vec<Point>,
    measures: Vec<f64>,
    shell: u32,
}

impl Path {
    fn new(target: &Target, curve: &Curve, shell: u32, spacing: f64) -> Self {
        let surface = target.index.surface;
        let points: Vec<_> = curve.iter().map(|&vertex| surface.points[vertex as usize]).collect();
        let spans: Vec<_> = points.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut measures = vec![0.0];
        for (index, span) in spans.iter().enumerate() {
            // The turn at a vertex is shared out so that a short edge in an arc takes most of it.
            let turn_to = |other: Option<&Point>| {
                other.map_or(0.0, |o| angle_between(span, o) * o.norm() / (o.norm() + span.norm()))
            };
            let turn = turn_to(spans.get(index.wrapping_sub(1))) + turn_to(spans.get(index + 1));
            let length = span.norm() / spacing;
            let shortest =
                SHORTEST_SEGMENT * target.finest_at(&target.vertex(curve[index])) / spacing;
            let by_turn = (turn.to_degrees() / SEGMENT_DEGREES).min(length / shortest);
            measures.push(measures[index] + length.max(by_turn));
        }
        Self { points, measures, shell }
    }

    pub fn at(&self, measure: f64) -> Sample {
        let end = self.measures.partition_point(|&m| m < measure).clamp(1, self.points.len() - 1);
        let (from, to) = (self.measures[end - 1], self.measures[end]);
        let share = if to > from { (measure - from) / (to - from) } else { 0.0 };
        let (start, end) = (self.points[end - 1], self.points[end]);
        let point = if share < 1.0 { start + (end - start) * share } else { end };
        Sample { point, normal: Point::zeros(), shell: self.shell }
    }
}

/// The edges of all creases.
struct Wires<'a> {
    points: &'a [Point],
    edges: Vec<[u32; 2]>,
    curves: Vec<usize>,
    index: CellIndex,
}

impl<'a> Wires<'a> {
    fn new(points: &'a [Point], creases: &[Curve]) -> Self {
        let numbered = creases.iter().enumerate();
        let (edges, curves): (Vec<_>, _) = numbered
            .flat_map(|(number, curve)| curve.windows(2).map(move |e| ([e[0], e[1]], number)))
            .unzip();
        Self { points, index: CellIndex::new(points, &edges), edges, curves }
    }

    /// The distance to the nearest crease other than `curve`, or `reach` if that is less.
    fn clearance(&self, curve: usize, point: &Point, reach: f64) -> f64 {
        let around = Extent { low: point.add_scalar(-reach), high: point.add_scalar(reach) };
        let mut clearance = reach;
        self.index.overlapping(&around, |edge| {
            if self.curves[edge] != curve {
                let ends = corners(self.points, &self.edges[edge]);
                let nearest = ends[0].lerp(&ends[1], closest::on_segment(*point, ends));
                clearance = clearance.min((nearest - point).norm());
            }
        });
        clearance
    }
}

/// A piece of a crease that should be an edge of the boundary.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub ends: [u32; 2],
    pub path: usize,
    pub measures: [f64; 2],
}

#[derive(Default)]
pub(super) struct Seeds {
    pub samples: Vec<Sample>,
    pub paths: Vec<Path>,
    pub segments: Vec<Segment>,
}

impl Seeds {
    pub fn new(target: &Target, creases: &[Curve], random: &mut Pcg64Mcg) -> Self {
        let mut seeds = Self::default();
        let mut corners = HashMap::new();
        let wires = Wires::new(&target.index.surface.points, creases);
        for (number, curve) in creases.iter().enumerate().filter(|(_, curve)| curve.len() > 1) {
            let clearance = |point: &Point, reach: f64| wires.clearance(number, point, reach);
            seeds.follow(target, curve, clearance, &mut corners, random);
        }
        seeds.throw_darts(target, random);
        seeds
    }

    fn follow(
        &mut self,
        target: &Target,
        curve: &Curve,
        clearance: impl Fn(&Point, f64) -> f64,
        corners: &mut HashMap<u32, u32>,
        random: &mut Pcg64Mcg,
    ) {
        let (first, last) = (curve[0], curve[curve.len() - 1]);
        let start = target.vertex(first);
        let spacing = target.spacing_at(&start);
        let path = Path::new(target, curve, start.shell, spacing);
        let total = path.measures[curve.len() - 1];
        let count = (total.ceil() as usize).max(if first == last { 3 } else { 1 });
        let mut add = |measure: f64| {
            self.samples.push(path.at(measure));
            self.samples.len() as u32 - 1
        };
        let mut stops = vec![(*corners.entry(first).or_insert_with(|| add(0.0)), 0.0)];
        for step in 1..count {
            // Evenly spaced points on parallel creases would share circles and make flat tets.
            let even = path.at(total * step as f64 / count as f64).point;
            let free = clearance(&even, spacing) / spacing;
            let jitter = MISALIGNMENT * free * free * random.random_range(-1.0..1.0);
            let measure = total * (step as f64 + jitter) / count as f64;
            stops.push((add(measure), measure));
        }
        stops.push((*corners.entry(last).or_insert_with(|| add(total)), total));
        self.segments.extend(stops.windows(2).map(|pair| Segment {
            ends: [pair[0].0, pair[1].0],
            path: self.paths.len(),
            measures: [pair[0].1, pair[1].1],
        }));
        self.paths.push(path);
    }

    fn throw_darts(&mut self, target: &Target, random: &mut Pcg64Mcg) {
        // Samples may come closer to a finely divided crease, which grades the triangles there.
        let mut radii = vec![0.0_f64; self.samples.len()];
        for segment in &self.segments {
            let [a, b] = segment.ends.map(|end| end as usize);
            let length = (self.samples[a].point - self.samples[b].point).norm();
            let radius = DISK_RADIUS * (1.5 * length).min(target.spacing_at(&self.samples[a]));
            (radii[a], radii[b]) = (radii[a].max(radius), radii[b].max(radius));
        }
        let mut disks = Disks { target, grid: HashMap::new() };
        self.samples.iter().zip(radii).for_each(|(&sample, radius)| disks.add(sample, radius));
        let mut darts = target.scatter(DART_DENSITY, random);
        darts.shuffle(random);
        for dart in darts {
            if disks.cover(&dart, 1.0) {
                continue;
            }
            for sample in [dart].into_iter().chain(target.in_line_with(&dart, random)) {
                if !disks.cover(&sample, CROWDING) {
                    disks.add(sample, DISK_RADIUS * target.spacing_at(&sample));
                    self.samples.push(sample);
                }
            }
        }
    }
}

/// The disks that samples claim. A disk is listed in every cell that it reaches, so that a query looks
/// into only one.
struct Disks<'a> {
    target: &'a Target<'a>,
    grid: HashMap<(u32, [i64; 3]), Vec<Disk>>,
}

struct Disk {
    sample: Sample,
    radius: f64,
}

impl Disks<'_> {
    /// Cells are two full radii wide, and `shift` is in such radii.
    fn cell(&self, sample: &Sample, shift: f64) -> [i64; 3] {
        let place = sample.point - self.target.index.surface.points[0];
        let radius = DISK_RADIUS * self.target.spacing_at(sample);
        <[f64; 3]>::from(place).map(|x| ((x / radius + shift) / 2.0).floor() as i64)
    }

    fn add(&mut self, sample: Sample, radius: f64) {
        let low = self.cell(&sample, -1.0);
        for corner in 0..8 {
            let cell = [0, 1, 2].map(|axis| low[axis] + (corner >> axis & 1));
            self.grid.entry((sample.shell, cell)).or_default().push(Disk { sample, radius });
        }
    }

    /// Whether the sample is within `share` of a disk's radius from its centre, on the same sheet.
    fn cover(&self, sample: &Sample, share: f64) -> bool {
        let mut nearby =
            self.grid.get(&(sample.shell, self.cell(sample, 0.0))).into_iter().flatten();
        nearby.any(|Disk { sample: other, radius }| {
            (other.point - sample.point).norm() < share * radius && !other.is_apart_from(sample)
        })
    }
}
