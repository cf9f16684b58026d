//! The directions that rows of quads should take in a region, and the nodes at which three or five of them meet.
//!
//! A cross of heading θ is the number e^4iθ. Those along the boundary are spread inward by Laplace's equation, and
//! the zeros of the result are the irregular nodes (Kowalski et al. 2013).

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use hexwright_mesh::index::CellIndex;
use hexwright_mesh::{Point, corners, laplace};
use hexwright_proximity::closest::{blend, on_triangle};
use rustc_hash::FxHashMap;
use spade::{
    AngleLimit, ConstrainedDelaunayTriangulation, Point2, RefinementParameters, Triangulation,
};

use super::polyline::{Vec2, distance_to, heading, in_space, left, times, turn, unit};
use super::sketch::{Half, Region, Sketch};

/// In degrees. Refinement to this angle grades the triangles from the smallest features outward.
const LEAST_ANGLE: f64 = 26.0;
/// A corner that is this near, in radians, to a multiple of a right angle needs no easing.
const SQUARE: f64 = 0.15;
/// Irregular nodes of one kind are one if they are nearer than this share of their way to the boundary.
const CLUSTER: f64 = 0.45;
/// The strength of the field that parts the four zeros of a disc. It puts them at two thirds of the radius.
const BIAS: f64 = 0.4;

/// How many quads fill a corner. Halfway between two counts, the boundary is taken as straight.
pub fn quads_at(angle: f64) -> usize {
    let turns = angle / FRAC_PI_2;
    ((turns + 0.02f64.copysign(2.0 - turns)).round() as usize).max(1)
}

/// Counter-clockwise from one direction to another, in (0, 2π].
pub fn opening(from: Vec2, to: Vec2) -> f64 {
    PI + turn(-from, to)
}

#[derive(Clone, Debug)]
pub struct Singularity {
    pub point: Vec2,
    /// The directions of its edges, counter-clockwise.
    pub spokes: Vec<Vec2>,
    /// Its distance from the boundary and from other singularities.
    pub clearance: f64,
}

pub struct Field {
    points: Vec<Point>,
    triangles: Vec<[u32; 3]>,
    values: Vec<Vec2>,
    index: CellIndex,
    pub singularities: Vec<Singularity>,
}

/// A region's boundary, as segments with the heading of the cross at both ends.
struct Boundary {
    segments: Vec<([Vec2; 2], [f64; 2])>,
    index: CellIndex,
}

impl Boundary {
    fn of(sketch: &Sketch, region: &Region) -> Self {
        let mut segments = Vec::new();
        for halves in &region.loops {
            let length = |half: Half| sketch.curves[half / 2].line.length();
            // At the start of each half: what its corner has over a multiple of a right angle, and how far that is spread.
            let easing = |at: usize| {
                let (before, half) = (halves[(at + halves.len() - 1) % halves.len()], halves[at]);
                let angle = opening(sketch.leaving(half), sketch.leaving(before ^ 1));
                let angle = if before ^ 1 == half { TAU } else { angle };
                let corner = sketch.curves[half / 2].line.ends()[half % 2];
                let excess = angle - quads_at(angle) as f64 * FRAC_PI_2;
                let reach = (excess.abs() > SQUARE).then(|| {
                    let inward = times(sketch.leaving(half), unit(angle / 2.0));
                    let width = sketch.width(&region.loops, corner, inward);
                    0.45 * length(before).min(length(half)).min(2.0 * width)
                });
                (excess, reach)
            };
            let easings = Vec::from_iter((0..halves.len()).map(easing));
            for (at, &half) in halves.iter().enumerate() {
                segments.extend(eased(
                    sketch,
                    half,
                    [easings[at], easings[(at + 1) % halves.len()]],
                ));
            }
        }
        let points = Vec::from_iter(segments.iter().flat_map(|it| it.0.map(in_space)));
        let pairs = Vec::from_iter((0..segments.len() as u32).map(|it| [2 * it, 2 * it + 1]));
        Self { index: CellIndex::new(&points, &pairs), segments }
    }

    /// The distance, and the value at the closest point.
    fn closest(&self, point: Vec2) -> (f64, Vec2) {
        let measure = |it: usize| (distance_to(self.segments[it].0, point).powi(2), it);
        let (squared, segment) = self.index.nearest(&in_space(point), measure).unwrap_or_default();
        let ([from, to], [first, last]) = self.segments[segment];
        let share = ((point - from).norm() / (to - from).norm()).min(1.0);
        (squared.sqrt(), unit(4.0 * (first + share * (last - first))))
    }
}

/// A half's segments. Toward each corner the cross turns by half its excess, so that it goes on round without a jump.
fn eased(sketch: &Sketch, half: Half, ends: [(f64, Option<f64>); 2]) -> Vec<([Vec2; 2], [f64; 2])> {
    let line = &sketch.curves[half / 2].line;
    let (length, sign) = (line.length(), if half.is_multiple_of(2) { 1.0 } else { -1.0 });
    let [first, last] = [ends[half % 2], ends[1 - half % 2]];
    let mut stations = line.stations.clone();
    let near = |reach: Option<f64>| reach.into_iter().flat_map(|it| [it / 3.0, it]);
    for station in near(first.1).chain(near(last.1).map(|it| length - it)).chain([length / 2.0]) {
        let at = stations.partition_point(|&it| it < station);
        let (gap, room) = (
            (stations[at] - station).min(station - stations[at - 1]),
            station.min(length - station),
        );
        (gap > 0.3 * room).then(|| stations.insert(at, station));
    }
    let ease = |(excess, reach): (f64, Option<f64>), way: f64| {
        excess / 2.0 * (1.0 - way / reach.unwrap_or(1e-9 * length)).max(0.0)
    };
    let point = |station: f64| if station == length { line.ends()[1] } else { line.at(station) };
    let segment = |&[from, to]: &[f64; 2]| {
        let own = line.direction((from + to) / 2.0);
        let cross = |station: f64| {
            let [before, after] = [-1e-9, 1e-9].map(|it| line.direction(station + it * length));
            let eased = sign * (ease(first, station) - ease(last, length - station));
            heading(own) + turn(own, before + after) + eased
        };
        ([point(from), point(to)], [cross(from), cross(to)])
    };
    stations.array_windows().map(segment).collect()
}

impl Field {
    /// `None` if the region's curves cross. A disc's rows run along `usual`.
    pub fn new(sketch: &Sketch, region: &Region, usual: f64) -> Option<Self> {
        let boundary = Boundary::of(sketch, region);
        let (points, triangles) = quartered(triangulate(&boundary, sketch.tolerance)?);
        let held = |point: &Point| {
            let (distance, value) = boundary.closest(point.xy());
            (value, distance < 1e-4 * sketch.tolerance)
        };
        let (mut values, is_held): (Vec<_>, Vec<_>) = points.iter().map(held).unzip();
        let free = |node: usize, change: Vec2| change * f64::from(!is_held[node]);
        laplace::spread(&mut values, &weighted_edges(&points, &triangles), free, 1e-7);
        let index = CellIndex::new(&points, &triangles);
        let mut field = Self { points, triangles, values, index, singularities: Vec::new() };
        let mut zeros = field.zeros(&boundary);
        if zeros.iter().any(|it| it.1 > 1) {
            for value in &mut field.values {
                *value += (BIAS - value.norm()).max(0.0) * unit(4.0 * usual);
            }
            zeros = field.zeros(&boundary);
        }
        let singularity = |&(point, index): &(Vec2, i32)| {
            let others = zeros.iter().map(|it| (it.0 - point).norm()).filter(|&it| it > 0.0);
            let clearance = others.fold(boundary.closest(point).0, f64::min);
            // Around it the heading is θ + index · φ / 4, and an edge leaves where that is φ, give or take right angles.
            let around = (0..16).map(|it| f64::from(it) * TAU / 16.0).map(|angle| {
                let value = field.value(point + 0.5 * clearance * unit(angle)).0;
                times(value.normalize(), unit(-f64::from(index) * angle))
            });
            let (phase, valence) = (heading(around.sum()), 4 - index);
            let spoke = |it: i32| unit((phase + TAU * f64::from(it)) / f64::from(valence));
            Singularity { point, spokes: (0..valence).map(spoke).collect(), clearance }
        };
        field.singularities = zeros.iter().filter(|it| it.1 < 2).map(singularity).collect();
        Some(field)
    }

    /// Each with its index: 1 where three rows meet, and −1 where five do.
    fn zeros(&self, boundary: &Boundary) -> Vec<(Vec2, i32)> {
        let mut zeros: Vec<(Vec2, i32, f64)> = Vec::new();
        for triangle in &self.triangles {
            // The nudge keeps a zero on an edge from counting twice or not at all.
            let [a, b, c] = triangle.map(|it| self.values[it as usize] + Vec2::new(3e-9, 7e-9));
            let shares = [b.perp(&c), c.perp(&a), a.perp(&b)];
            let sum: f64 = shares.iter().sum();
            if shares.iter().all(|it| it * sum > 0.0) {
                let point = blend(corners(&self.points, triangle), shares.map(|it| it / sum)).xy();
                let reach = CLUSTER * boundary.closest(point).0;
                match zeros.iter_mut().find(|it| (it.0 - point).norm() < reach) {
                    Some((centre, index, count)) => {
                        (*index, *count) = (*index + sum.signum() as i32, *count + 1.0);
                        *centre += (point - *centre) / *count;
                    }
                    None => zeros.push((point, sum.signum() as i32, 1.0)),
                }
            }
        }
        zeros.into_iter().filter(|it| it.1 != 0).map(|it| (it.0, it.1)).collect()
    }

    /// With the size of the triangle there.
    fn value(&self, point: Vec2) -> (Vec2, f64) {
        let query = in_space(point);
        let measure = |triangle: usize| {
            let corners @ [a, b, c] = corners(&self.points, &self.triangles[triangle]);
            let shares = on_triangle(query, corners);
            let is_in = shares.iter().all(|&it| it > 0.0);
            let squared = if is_in { 0.0 } else { (blend(corners, shares) - query).norm_squared() };
            (squared, (triangle, shares, (b - a).cross(&(c - a)).z))
        };
        let (_, (triangle, shares, area)) = self.index.nearest(&query, measure).unwrap_or_default();
        let values = self.triangles[triangle].iter().zip(shares);
        (values.map(|(&it, share)| self.values[it as usize] * share).sum(), area.abs().sqrt())
    }

    /// The arm of the cross that is nearest to a direction, and how far it may be followed.
    pub fn follow(&self, point: Vec2, direction: Vec2) -> (Vec2, f64) {
        let (value, size) = self.value(point);
        let arm = unit(heading(value) / 4.0);
        let arm =
            if arm.dot(&direction).abs() > arm.perp(&direction).abs() { arm } else { left(arm) };
        (arm * arm.dot(&direction).signum(), 0.7 * size)
    }
}

fn triangulate(boundary: &Boundary, tolerance: f64) -> Option<(Vec<Point>, Vec<[u32; 3]>)> {
    let mut mesh = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
    for (ends, _) in &boundary.segments {
        let [from, to] =
            ends.map(|it| mesh.insert(spade::mitigate_underflow(Point2::new(it.x, it.y))).ok());
        let (from, to) = from.zip(to)?;
        mesh.can_add_constraint(from, to).then(|| mesh.add_constraint(from, to))?;
    }
    let settings = RefinementParameters::new()
        .with_angle_limit(AngleLimit::from_deg(LEAST_ANGLE))
        .with_min_required_area(0.1 * tolerance * tolerance)
        .with_max_additional_vertices(4000 + 20 * boundary.segments.len())
        .exclude_outer_faces(true);
    let mut is_outer = mesh.refine(settings).excluded_faces;
    is_outer.sort_unstable();
    let inner = mesh.inner_faces().filter(|it| is_outer.binary_search(&it.fix()).is_err());
    let triangles = Vec::from_iter(inner.map(|it| it.vertices().map(|it| it.index() as u32)));
    let points = mesh.vertices().map(|it| Point::new(it.position().x, it.position().y, 0.0));
    (!triangles.is_empty()).then(|| (points.collect(), triangles))
}

/// Gives every wall nodes inside, and parts each zero from its corner.
fn quartered((mut points, triangles): (Vec<Point>, Vec<[u32; 3]>)) -> (Vec<Point>, Vec<[u32; 3]>) {
    let mut middles = FxHashMap::default();
    let mut middle = |from: u32, to: u32| {
        *middles.entry([from.min(to), from.max(to)]).or_insert_with(|| {
            points.push((points[from as usize] + points[to as usize]) / 2.0);
            points.len() as u32 - 1
        })
    };
    let quarter = |[a, b, c]: [u32; 3]| {
        let [ab, bc, ca] = [middle(a, b), middle(b, c), middle(c, a)];
        [[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]]
    };
    let triangles = triangles.into_iter().flat_map(quarter).collect();
    (points, triangles)
}

/// With their cotangent weights, in a fixed order.
fn weighted_edges(points: &[Point], triangles: &[[u32; 3]]) -> Vec<([u32; 2], f64)> {
    let mut weights = FxHashMap::<[u32; 2], f64>::default();
    for [a, b, c] in triangles.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]) {
        let [u, v] = [a, b].map(|it| (points[it as usize] - points[c as usize]).xy());
        *weights.entry([a.min(b), a.max(b)]).or_default() += u.dot(&v) / u.perp(&v).abs();
    }
    let mut edges = Vec::from_iter(
        weights.into_iter().map(|(ends, weight)| (ends, f64::max(weight, 1e-2).clamp(0.0, 1e2))),
    );
    edges.sort_unstable_by_key(|it| it.0);
    edges
}
