//! Exact curves, and the stations at which chords follow them.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::Point;
use super::spline::{Knots, Weighted, unweighted};

/// The fewest chords around a circle. Finer circles double it, so that coaxial ones line up.
const FEWEST_AROUND: f64 = 32.0;
const MOST_HALVINGS: u32 = 12;
/// In millimetres: a tolerance under which the ends of a closed spline meet.
const SEAM: f64 = 1e-3;

/// A right-handed frame.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Frame {
    pub origin: Point,
    pub x: Point,
    pub z: Point,
}

impl Frame {
    /// Frames with parallel axes get the same x, so that their round things have chords in line. A
    /// narrow band between two circles would otherwise be crumpled.
    pub fn around(origin: Point, z: Point) -> Self {
        let across = if z.x.abs() < 0.8 { Point::x() } else { Point::y() };
        Self { origin, x: (across - z * z.dot(&across)).normalize(), z }
    }

    pub fn y(&self) -> Point {
        self.z.cross(&self.x)
    }

    pub fn place(&self, x: f64, y: f64, z: f64) -> Point {
        self.origin + self.x * x + self.y() * y + self.z * z
    }

    pub fn local(&self, point: &Point) -> Point {
        Point::from([self.x, self.y(), self.z].map(|axis| axis.dot(&(point - self.origin))))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Curve {
    /// Along the frame's z.
    Line(Frame),
    Ellipse(Frame, [f64; 2]),
    Hyperbola(Frame, [f64; 2]),
    /// With its focal length.
    Parabola(Frame, f64),
    Spline(Knots, Vec<Weighted>),
    /// Between two parameters, which may pass the end of a closed curve.
    Piece(Box<Curve>, [f64; 2]),
}

/// How many chords of a circle keep within a distance of it.
pub fn chords_around(radius: f64, tolerance: f64) -> f64 {
    let needed = TAU * (radius.abs() / (8.0 * tolerance)).sqrt();
    FEWEST_AROUND
        * libm::exp2(libm::log2(needed / FEWEST_AROUND).ceil().clamp(0.0, MOST_HALVINGS.into()))
}

/// Whether the chord between two stations of a path is too far from it, or turns too far.
pub fn is_coarse(at: impl Fn(f64) -> Point, [from, to]: [f64; 2], tolerance: f64) -> bool {
    let (start, end) = (at(from), at(to));
    let (way, span) = ((end - start).try_normalize(0.0).unwrap_or_default(), (end - start).norm());
    // An arc that turns by an angle sags by an eighth of that angle times its length.
    let most = tolerance.min((1.01 * span * TAU / FEWEST_AROUND / 8.0).max(tolerance / 100.0));
    [0.25, 0.5, 0.75].into_iter().any(|share| {
        let arm = at(from + (to - from) * share) - start;
        (arm - way * way.dot(&arm)).norm() > most
    })
}

impl Curve {
    pub fn at(&self, t: f64) -> Point {
        match self {
            Self::Line(frame) => frame.place(0.0, 0.0, t),
            Self::Ellipse(frame, [a, b]) => frame.place(a * libm::cos(t), b * libm::sin(t), 0.0),
            Self::Hyperbola(frame, [a, b]) => {
                frame.place(a * libm::cosh(t), b * libm::sinh(t), 0.0)
            }
            Self::Parabola(frame, focus) => frame.place(focus * t * t, 2.0 * focus * t, 0.0),
            Self::Spline(knots, points) => unweighted(knots.blend(t, |index| points[index])),
            Self::Piece(whole, _) if whole.is_closed(SEAM) => whole.around(t),
            Self::Piece(whole, _) => whole.at(t),
        }
    }

    pub fn domain(&self) -> Option<[f64; 2]> {
        match self {
            Self::Ellipse(..) => Some([0.0, TAU]),
            Self::Spline(knots, _) => Some(knots.domain()),
            Self::Piece(_, range) => Some(*range),
            _ => None,
        }
    }

    /// The parameter of a point that is on or near the curve.
    pub fn locate(&self, point: &Point) -> f64 {
        match self {
            Self::Line(frame) => frame.local(point).z,
            Self::Ellipse(frame, [a, b]) => {
                libm::atan2(frame.local(point).y / b, frame.local(point).x / a).rem_euclid(TAU)
            }
            Self::Hyperbola(frame, [_, b]) => libm::asinh(frame.local(point).y / b),
            Self::Parabola(frame, focus) => frame.local(point).y / (2.0 * focus),
            Self::Spline(knots, _) => self.search(&split(&knots.breaks(), 8), point),
            Self::Piece(_, range) => self.search(&split(range, 64), point),
        }
    }

    /// Beside the few nearest stations.
    fn search(&self, stations: &[f64], point: &Point) -> f64 {
        let distance = |t: f64| (self.at(t) - point).norm();
        let mut order = Vec::from_iter(0..stations.len());
        order.sort_by_cached_key(|&at| distance(stations[at]).to_bits());
        let best_beside = |&at: &usize| least_beside(stations, at, distance);
        order.iter().take(4).map(best_beside).min_by_key(|&t| distance(t).to_bits()).unwrap_or(0.0)
    }

    /// Stations from one point to another, with or against the curve. On a closed curve they may
    /// leave the domain, and [`Self::around`] takes them back.
    pub fn stations(&self, ends: [Point; 2], is_forward: bool, tolerance: f64) -> Vec<f64> {
        let [from, mut to] = ends.map(|end| self.locate(&end));
        let is_loop = (ends[0] - ends[1]).norm() < 1e-4 * tolerance;
        if let Some([low, high]) = self.domain().filter(|_| is_loop || self.is_closed(tolerance)) {
            let sign = if is_forward { 1.0 } else { -1.0 };
            to = from
                + sign
                    * if is_loop {
                        high - low
                    } else {
                        (sign * (to - from)).rem_euclid(high - low)
                    };
        }
        let mut stations = match self {
            Self::Line(_) => return vec![from, to],
            &Self::Ellipse(_, [a, b]) if a == b => {
                let step = TAU / chords_around(a, tolerance);
                let inner = (from.min(to) / step + 0.25).ceil() as i32
                    ..=(from.max(to) / step - 0.25).floor() as i32;
                let mut inner = Vec::from_iter(inner.map(|it| f64::from(it) * step));
                inner.sort_by(|a, b| (a - from).abs().total_cmp(&(b - from).abs()));
                inner.extend(inner.is_empty().then_some((from + to) / 2.0));
                return [vec![from], inner, vec![to]].concat();
            }
            Self::Spline(knots, _) => split(&[from, to], (knots.count() / 4).clamp(2, 200)),
            _ => split(&[from, to], 2),
        };
        for _ in 0..MOST_HALVINGS {
            let marks = stations
                .windows(2)
                .map(|it| is_coarse(|t| self.around(t), [it[0], it[1]], tolerance));
            let marks = Vec::from_iter(marks);
            if !marks.contains(&true) {
                break;
            }
            stations = halved(&stations, &marks);
        }
        stations
    }

    pub fn is_closed(&self, tolerance: f64) -> bool {
        self.domain()
            .is_some_and(|[low, high]| (self.at(low) - self.at(high)).norm() < 0.01 * tolerance)
    }

    /// As [`Self::at`], and it starts over beyond the domain.
    pub fn around(&self, t: f64) -> Point {
        match self.domain() {
            Some([low, high]) if !(low..=high).contains(&t) => {
                self.at(low + (t - low).rem_euclid(high - low))
            }
            _ => self.at(t),
        }
    }
}

/// Where a function is least between the two neighbours of a station, by golden section.
pub fn least_beside(stations: &[f64], at: usize, function: impl Fn(f64) -> f64) -> f64 {
    let [mut low, mut high] =
        [at.saturating_sub(1), (at + 1).min(stations.len() - 1)].map(|it| stations[it]);
    for _ in 0..60 {
        let [first, second] = [0.382, 0.618].map(|share| low + (high - low) * share);
        (low, high) =
            if function(first) < function(second) { (low, second) } else { (first, high) };
    }
    low
}

/// With so many even steps between each two.
pub fn split(stations: &[f64], steps: usize) -> Vec<f64> {
    let between = |it: &[f64]| {
        let (from, to) = (it[0], it[1]);
        (0..steps).map(move |step| from + (to - from) * step as f64 / steps as f64)
    };
    stations.windows(2).flat_map(between).chain(stations.last().copied()).collect()
}

/// With a station in the middle of each marked step.
pub fn halved(stations: &[f64], marks: &[bool]) -> Vec<f64> {
    let step = |(it, &mark): (&[f64], &bool)| [Some(it[0]), mark.then(|| (it[0] + it[1]) / 2.0)];
    stations
        .windows(2)
        .zip(marks)
        .flat_map(step)
        .flatten()
        .chain(stations.last().copied())
        .collect()
}
