//! The first vertices: corners, points along creases, and a Poisson-disk set on the rest.

use std::collections::HashMap;

use rand::Rng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;

use super::shape::circumcentre;
use crate::mesh::creases::Curve;
use crate::mesh::index::SurfaceIndex;
use crate::mesh::topology::Groups;
use crate::mesh::{Point, Surface, centre};

/// The disk radius, in spacings, at which the mean edge is one spacing long. It also keeps samples
/// out of the sphere on a crease segment.
const DISK_RADIUS: f64 = 0.75;
/// Darts for each square spacing; more would hardly add a sample.
const DART_DENSITY: f64 = 14.0;
/// A shell, however small, has the area of this many square spacings.
const LEAST_SHELL_AREA: f64 = 40.0;
/// The turn of a crease within one segment: ten to a circle.
const SEGMENT_DEGREES: f64 = 37.0;
/// Turning makes no segment shorter than this share of the spacing.
const SHORTEST_SEGMENT: f64 = 0.06;
/// In segments. Evenly spaced points on parallel creases share circles, which makes flat tets.
const CREASE_JITTER: f64 = 0.08;

/// Samples whose normals have a greater cosine are on one sheet of the surface.
const SHEET_COSINE: f64 = 0.7;

/// The surface to be filled, and how finely.
pub(super) struct Target<'a> {
    pub index: &'a SurfaceIndex<'a>,
    pub spacing: f64,
    /// Each surface vertex's shell, and each shell's spacing.
    shells: Vec<u32>,
    spacings: Vec<f64>,
}

/// A point of the surface.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub point: Point,
    /// Zero on a crease.
    pub normal: Point,
    pub shell: u32,
}

impl Sample {
    /// Samples across a thin wall or gap may come as close as they like.
    pub fn is_across_from(&self, other: &Self) -> bool {
        self.shell != other.shell || self.normal.dot(&other.normal) < -0.5
    }
}

impl<'a> Target<'a> {
    pub fn new(index: &'a SurfaceIndex<'a>, spacing: f64) -> Self {
        let surface = index.surface;
        let mut groups = Groups::new(surface.points.len());
        for &[a, b, c] in &surface.triangles {
            groups.join(a as usize, b as usize);
            groups.join(a as usize, c as usize);
        }
        let (shells, count) = groups.numbered();
        let mut areas = vec![0.0; count];
        for (triangle, area) in surface.triangles.iter().zip(surface.areas()) {
            areas[shells[triangle[0] as usize] as usize] += area;
        }
        let spacings = areas.iter().map(|area| spacing.min((area / LEAST_SHELL_AREA).sqrt()));
        Self { index, spacing, shells, spacings: spacings.collect() }
    }

    pub fn spacing_at(&self, sample: &Sample) -> f64 {
        self.spacings[sample.shell as usize]
    }

    pub fn sample(&self, triangle: usize, point: Point) -> Sample {
        let surface = self.index.surface;
        let shell = self.shells[surface.triangles[triangle][0] as usize];
        Sample { point, normal: surface.normal(triangle), shell }
    }

    pub fn project(&self, point: &Point) -> Sample {
        let closest = self.index.closest(point);
        self.sample(closest.triangle, closest.point)
    }

    /// Whether a Delaunay tet on these samples belongs to the solid. Its centre decides, unless all
    /// four lie on one sheet of the surface. Such flat tets stack up on either side of it, and the
    /// side that their spheres are on picks the best-shaped layer of triangles between them.
    pub fn holds(&self, samples: [Sample; 4]) -> bool {
        let corners = samples.map(|sample| sample.point);
        let middle = centre(corners);
        let agree = |normals: &[Point; 4]| {
            let pairs = (0..4).flat_map(|i| (0..i).map(move |j| (normals[i], normals[j])));
            pairs.into_iter().all(|(a, b)| a.dot(&b) >= SHEET_COSINE * a.norm() * b.norm())
        };
        let is_one_shell = samples.iter().all(|sample| sample.shell == samples[0].shell);
        if is_one_shell && agree(&samples.map(|sample| sample.normal)) {
            // A crease has the normal of the face that the tet leans to.
            let normals = samples.map(|Sample { point, normal, .. }| match normal.norm_squared() {
                0.0 => self.project(&point.lerp(&middle, 0.1)).normal,
                _ => normal,
            });
            let outward: Point = normals.iter().sum();
            if agree(&normals) && self.project(&middle).normal.dot(&outward) > 0.0 {
                return (circumcentre(corners) - middle).dot(&outward) < 0.0;
            }
        }
        self.index.contains(&middle)
    }

    /// Random points, `density` to a square spacing.
    pub fn scatter(&self, density: f64, random: &mut Pcg64Mcg) -> Vec<Sample> {
        let surface = self.index.surface;
        let mut samples = Vec::new();
        let mut owed: f64 = random.random();
        for (triangle, vertices) in surface.triangles.iter().enumerate() {
            let spacing = self.spacings[self.shells[vertices[0] as usize] as usize];
            owed += density * surface.area_vector(triangle).norm() / (spacing * spacing);
            while owed >= 1.0 {
                owed -= 1.0;
                let [a, b, c] = surface.corners(triangle);
                let (along, across): (f64, f64) = random.random();
                let point = a + (b - a + (c - b) * across) * along.sqrt();
                samples.push(self.sample(triangle, point));
            }
        }
        samples
    }
}

/// A crease, measured in segments from its start.
pub(super) struct Path {
    points: Vec<Point>,
    measures: Vec<f64>,
    shell: u32,
}

impl Path {
    fn new(surface: &Surface, curve: &Curve, shell: u32, spacing: f64) -> Self {
        let points: Vec<_> = curve.iter().map(|&vertex| surface.points[vertex as usize]).collect();
        let spans: Vec<_> = points.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut measures = vec![0.0];
        for (index, span) in spans.iter().enumerate() {
            // The turn at a vertex is shared out so that a short edge in an arc takes most of it.
            let turn_to = |other: Option<&Point>| {
                other.map_or(0.0, |o| span.angle(o) * o.norm() / (o.norm() + span.norm()))
            };
            let turn = turn_to(spans.get(index.wrapping_sub(1))) + turn_to(spans.get(index + 1));
            let length = span.norm() / spacing;
            let by_turn = (turn.to_degrees() / SEGMENT_DEGREES).min(length / SHORTEST_SEGMENT);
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
        for curve in creases.iter().filter(|curve| curve.len() > 1) {
            seeds.follow(target, curve, &mut corners, random);
        }
        seeds.throw_darts(target, random);
        seeds
    }

    fn follow(
        &mut self,
        target: &Target,
        curve: &Curve,
        corners: &mut HashMap<u32, u32>,
        random: &mut Pcg64Mcg,
    ) {
        let (first, last) = (curve[0], curve[curve.len() - 1]);
        let shell = target.shells[first as usize];
        let path = Path::new(target.index.surface, curve, shell, target.spacings[shell as usize]);
        let total = path.measures[curve.len() - 1];
        let count = (total.ceil() as usize).max(if first == last { 3 } else { 1 });
        let mut add = |measure: f64| {
            self.samples.push(path.at(measure));
            self.samples.len() as u32 - 1
        };
        let mut stops = vec![(*corners.entry(first).or_insert_with(|| add(0.0)), 0.0)];
        for step in 1..count {
            let jitter = random.random_range(-CREASE_JITTER..CREASE_JITTER);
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
        let origin = target.index.surface.points[0];
        let cell_of = |sample: &Sample, offset: f64| {
            let place = (sample.point - origin) / (DISK_RADIUS * target.spacing_at(sample));
            <[f64; 3]>::from(place).map(|x| ((x + offset) / 2.0).floor() as i64)
        };
        // A disk is listed in every cell that it reaches, so that a dart looks into only one.
        let mut grid: HashMap<(u32, [i64; 3]), Vec<usize>> = HashMap::new();
        let enter = |grid: &mut HashMap<_, Vec<_>>, sample: &Sample, index: usize| {
            let low = cell_of(sample, -1.0);
            for corner in 0..8 {
                let cell = [0, 1, 2].map(|axis| low[axis] + (corner >> axis & 1));
                grid.entry((sample.shell, cell)).or_default().push(index);
            }
        };
        for (index, sample) in self.samples.iter().enumerate() {
            enter(&mut grid, sample, index);
        }
        let mut darts = target.scatter(DART_DENSITY, random);
        darts.shuffle(random);
        for dart in darts {
            let covers = |&other: &usize| {
                let sample = &self.samples[other];
                (sample.point - dart.point).norm() < radii[other] && !sample.is_across_from(&dart)
            };
            let nearby = grid.get(&(dart.shell, cell_of(&dart, 0.0)));
            if !nearby.is_some_and(|nearby| nearby.iter().any(covers)) {
                enter(&mut grid, &dart, self.samples.len());
                radii.push(DISK_RADIUS * target.spacing_at(&dart));
                self.samples.push(dart);
            }
        }
    }
}
