//! Straightens a pipe or a coil along its centre line, so that its mesh is one section, swept.
//!
//! Not in the paper, whose energy finds no way to unroll a coil.

use std::f64::consts::FRAC_PI_2;

use hexwright_mesh::angles::{rotation, rotation_between};
use hexwright_mesh::paths::Paths;
use hexwright_mesh::{Point, TetMesh, centre, corners};
use hexwright_part::features::{length, resample};
use nalgebra::{Complex, Rotation3};

use crate::body::Body;

/// A tube is at least this many of its radii long,
const SLENDER: f64 = 10.0;
/// and nowhere much thicker than usual.
const MOST_SWELLING: f64 = 2.0;
/// It is bent if its centre line is this much longer than the way between its ends.
const BENT: f64 = 1.25;
/// In radii: the steps in which the centre line is found, and those in which it is followed.
const STEPS: [f64; 2] = [0.7, 0.1];
/// A section has sides to be turned toward the axes if its normals agree this well, modulo right angles.
const SQUARE: f64 = 0.4;

/// The body's vertices with its centre line along x. `None` unless it is a bent tube with two ends.
pub fn straighten(body: &Body) -> Option<Vec<Point>> {
    let mesh = &body.rest;
    let stations = stations(mesh)?;
    let span = stations.iter().copied().fold(0.0, f64::max);
    let guess = (body.boundary.volume() / span / std::f64::consts::PI).sqrt();
    let radius = guess.max(body.boundary.area() / span / std::f64::consts::TAU / 2.0);
    let rough = centre_line(body, &stations, span, (span / (STEPS[0] * radius)) as usize)?;
    if length(&rough) < BENT * (rough[0] - rough[rough.len() - 1]).norm() {
        return None;
    }
    let spine = Spine::new(&rough, radius);
    let place = |(point, station): (&Point, &f64)| spine.unrolled(point, station / span);
    let mut points = Vec::from_iter(mesh.points.iter().zip(&stations).map(place));
    let mut radii =
        Vec::from_iter(body.boundary.triangles.iter().map(|it| points[it[0] as usize].yz().norm()));
    radii.sort_by(f64::total_cmp);
    let (usual, widest) = (radii[radii.len() / 2], radii[radii.len() - 1]);
    untwist(body, &mut points, 2.0 * radius);
    let is_kept = |tet: &&[u32; 4]| {
        let [a, b, c, d] = corners(&points, tet);
        (b - a).cross(&(c - a)).dot(&(d - a)) > 0.0
    };
    // The deformation that follows can undo a few inversions.
    let is_sound =
        100 * body.sound_tets.iter().filter(is_kept).count() > 99 * body.sound_tets.len();
    let shift = body.frame.origin - Point::x() * length(&spine.points) / 2.0;
    (is_sound && widest < MOST_SWELLING * usual && span > SLENDER * usual)
        .then(|| points.iter().map(|point| point + shift).collect())
}

/// For each vertex, how far along the tube it is. `None` for several bodies.
fn stations(mesh: &TetMesh) -> Option<Vec<f64>> {
    let mut neighbours = vec![Vec::<u32>::new(); mesh.points.len()];
    for tet in &mesh.tets {
        tet.iter().for_each(|&vertex| neighbours[vertex as usize].extend(tet));
    }
    for around in &mut neighbours {
        around.sort_unstable();
        around.dedup();
    }
    let distances_from = |start: usize| {
        let onward = |from: usize, _| {
            let step = move |to: usize| (to, (mesh.points[to] - mesh.points[from]).norm());
            neighbours[from].iter().map(move |&to| step(to as usize))
        };
        let reached = Paths::search([(start, 0.0)], onward, |_| false).reached;
        Vec::from_iter(
            (0..neighbours.len()).map(|it| reached.get(&it).map_or(f64::INFINITY, |it| it.0)),
        )
    };
    let furthest = |distances: &[f64]| {
        (0..distances.len()).max_by(|&a, &b| distances[a].total_cmp(&distances[b]))
    };
    let there = distances_from(furthest(&distances_from(0))?);
    let end = furthest(&there).filter(|&end| there[end].is_finite())?;
    let back = distances_from(end);
    Some(there.iter().zip(back).map(|(from, to)| (from - to + there[end]) / 2.0).collect())
}

/// The smoothed centroids of so many slices, without those at the ends, which are lopsided.
fn centre_line(body: &Body, stations: &[f64], span: f64, slices: usize) -> Option<Vec<Point>> {
    const LOPSIDED: usize = 2;
    const SMOOTHINGS: usize = 2;
    let mut sums = vec![(Point::zeros(), 0.0); slices + 2];
    for (index, tet) in body.rest.tets.iter().enumerate() {
        let at =
            tet.iter().map(|&it| stations[it as usize]).sum::<f64>() / 4.0 / span * slices as f64;
        for (slice, share) in [(at as usize, 1.0 - at.fract()), (at as usize + 1, at.fract())] {
            let weight = share * body.rest.signed_volume(index);
            sums[slice] =
                (sums[slice].0 + centre(body.rest.corners(index)) * weight, sums[slice].1 + weight);
        }
    }
    let inner = sums.get(LOPSIDED..=slices.checked_sub(LOPSIDED)?)?.iter().filter(|it| it.1 > 0.0);
    let mut line = Vec::from_iter(inner.map(|(sum, weight)| sum / *weight));
    for _ in 0..SMOOTHINGS {
        line = smoothed(&line);
    }
    (line.len() > 4).then_some(line)
}

fn smoothed(line: &[Point]) -> Vec<Point> {
    let mut result = line.to_vec();
    for (point, near) in result.iter_mut().skip(1).zip(line.windows(3)) {
        *point = (near[0] + 2.0 * near[1] + near[2]) / 4.0;
    }
    result
}

/// A centre line in short steps, with frames that turn as little as they can.
struct Spine {
    points: Vec<Point>,
    /// Each takes x along the line.
    frames: Vec<Rotation3<f64>>,
    stations: Vec<f64>,
}

impl Spine {
    fn new(rough: &[Point], radius: f64) -> Self {
        const ROUNDINGS: usize = 30;
        let points =
            (0..ROUNDINGS).fold(resample(rough, STEPS[1] * radius), |line, _| smoothed(&line));
        let (mut frames, mut stations) = (Vec::<Rotation3<f64>>::new(), vec![0.0]);
        for at in 0..points.len() {
            let tangent = points[(at + 1).min(points.len() - 1)] - points[at.saturating_sub(1)];
            let last = frames.last().copied().unwrap_or_default();
            let half_turn = rotation(last * Point::y() * 2.0 * FRAC_PI_2);
            frames.push(
                rotation_between(&(last * Point::x()), &tangent)
                    .unwrap_or(half_turn)
                    .to_rotation_matrix()
                    * last,
            );
            stations
                .extend(points.get(at + 1).map(|next| stations[at] + (next - points[at]).norm()));
        }
        Self { points, frames, stations }
    }

    /// `share` is about how far along the point is, which tells one turn of a coil from the next.
    fn unrolled(&self, point: &Point, share: f64) -> Point {
        let local = |at: usize| self.frames[at].inverse() * (point - self.points[at]);
        let last = self.points.len() - 1;
        let mut at = ((share * last as f64) as usize).min(last - 1);
        while at > 0 && local(at).x < 0.0 {
            at -= 1;
        }
        while at < last - 1 && local(at + 1).x > 0.0 {
            at += 1;
        }
        let [before, after] = [at, at + 1].map(local);
        let placed = |at: usize, local: Point| local + Point::x() * self.stations[at];
        let share = (before.x / (before.x - after.x)).clamp(0.0, 1.0);
        let [mut from, mut to] = [placed(at, before), placed(at + 1, after)];
        if before.x >= 0.0 && after.x <= 0.0 {
            (from.x, to.x) = (self.stations[at], self.stations[at + 1]);
        }
        from.lerp(&to, if share.is_nan() { 0.0 } else { share })
    }
}

/// Turns each section about x so that its sides face the axes, as those of a square wire do not.
fn untwist(body: &Body, points: &mut [Point], step: f64) {
    let slice = |point: &Point| (point.x / step).max(0.0);
    let count = points.iter().map(slice).fold(0.0, f64::max) as usize + 2;
    let (mut sums, mut area) = (vec![Complex::new(0.0, 0.0); count], 0.0);
    for triangle in &body.boundary.triangles {
        let corners @ [a, b, c] = corners(points, triangle);
        let normal = (b - a).cross(&(c - a));
        let (size, angle) = (normal.yz().norm(), 4.0 * libm::atan2(normal.z, normal.y));
        sums[slice(&centre(corners)).round() as usize] +=
            Complex::new(libm::cos(angle), libm::sin(angle)) * size;
        area += size;
    }
    if sums.iter().map(|sum| libm::hypot(sum.re, sum.im)).sum::<f64>() < SQUARE * area {
        return;
    }
    let mut angles: Vec<f64> = Vec::new();
    for sum in sums {
        let last = angles.last().copied().unwrap_or(0.0);
        let turn = if sum == Complex::new(0.0, 0.0) {
            0.0
        } else {
            libm::atan2(sum.im, sum.re) / 4.0 - last
        };
        angles.push(last + turn - FRAC_PI_2 * (turn / FRAC_PI_2).round());
    }
    for point in points {
        let at = slice(point);
        let angle = angles[at as usize] * (1.0 - at.fract()) + angles[at as usize + 1] * at.fract();
        *point = rotation(Point::x() * -angle) * *point;
    }
}
