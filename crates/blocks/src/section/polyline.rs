//! Directions and polylines in the plane.

use std::f64::consts::TAU;

use hexwright_mesh::Point;

pub type Vec2 = nalgebra::Vector2<f64>;

pub fn heading(direction: Vec2) -> f64 {
    libm::atan2(direction.y, direction.x)
}

pub fn unit(heading: f64) -> Vec2 {
    Vec2::new(libm::cos(heading), libm::sin(heading))
}

pub fn left(direction: Vec2) -> Vec2 {
    Vec2::new(-direction.y, direction.x)
}

/// The signed angle from one direction to another.
pub fn turn(from: Vec2, to: Vec2) -> f64 {
    libm::atan2(from.perp(&to), from.dot(&to))
}

/// The product of two complex numbers: the first, turned by the second's heading.
pub fn times(a: Vec2, b: Vec2) -> Vec2 {
    a * b.x + left(a) * b.y
}

/// For the trees, which work in space.
pub fn in_space(point: Vec2) -> Point {
    point.push(0.0)
}

/// How far along each of two segments they cross. One that ends on the other counts.
pub fn crossing([a, b]: [Vec2; 2], [c, d]: [Vec2; 2]) -> Option<[f64; 2]> {
    let shares = [d - c, b - a].map(|span| (c - a).perp(&span) / (b - a).perp(&(d - c)));
    shares.iter().all(|it| (-1e-9..=1.0 + 1e-9).contains(it)).then_some(shares)
}

/// How far along a segment its closest point is.
fn share_on([from, to]: [Vec2; 2], point: Vec2) -> f64 {
    ((point - from).dot(&(to - from)) / (to - from).norm_squared().max(f64::MIN_POSITIVE))
        .clamp(0.0, 1.0)
}

pub fn distance_to(segment: [Vec2; 2], point: Vec2) -> f64 {
    (segment[0].lerp(&segment[1], share_on(segment, point)) - point).norm()
}

/// Of the circle through three points. It is not finite if they are in line.
pub fn circumcentre([a, b, c]: [Vec2; 3]) -> Vec2 {
    let (u, v) = (b - a, c - a);
    a + left(v * u.norm_squared() - u * v.norm_squared()) / (-2.0 * u.perp(&v))
}

#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub low: Vec2,
    pub high: Vec2,
}

impl Bounds {
    pub fn around(points: impl IntoIterator<Item = Vec2>) -> Self {
        let none = Self { low: Vec2::repeat(f64::INFINITY), high: Vec2::repeat(f64::NEG_INFINITY) };
        points.into_iter().fold(none, |it, p| Self { low: it.low.inf(&p), high: it.high.sup(&p) })
    }

    pub fn diagonal(&self) -> f64 {
        (self.high - self.low).norm()
    }

    pub fn is_near(&self, point: Vec2, reach: f64) -> bool {
        (point.sup(&self.low).inf(&self.high) - point).amax() <= reach
    }
}

/// A station is a length along it. A loop ends with its first point.
#[derive(Clone, Debug)]
pub struct Polyline {
    pub points: Vec<Vec2>,
    pub stations: Vec<f64>,
    pub bounds: Bounds,
}

impl Polyline {
    pub fn new(mut points: Vec<Vec2>) -> Self {
        points.dedup();
        points.resize(points.len().max(2), points[0]);
        let mut stations = vec![0.0];
        points.windows(2).for_each(|it| {
            stations.push(stations[stations.len() - 1] + (it[1] - it[0]).norm());
        });
        Self { bounds: Bounds::around(points.iter().copied()), points, stations }
    }

    /// It starts on the side toward +x.
    pub fn arc(radius: f64, angle: f64) -> Self {
        let count = (256.0 * angle / TAU).ceil() as u32;
        let at = |step: u32| radius * unit(angle * f64::from(step) / f64::from(count) % TAU);
        Self::new((0..=count).map(at).collect())
    }

    pub fn length(&self) -> f64 {
        self.stations[self.stations.len() - 1]
    }

    pub fn ends(&self) -> [Vec2; 2] {
        [self.points[0], self.points[self.points.len() - 1]]
    }

    pub fn is_loop(&self) -> bool {
        self.ends()[0] == self.ends()[1]
    }

    pub fn segment(&self, index: usize) -> [Vec2; 2] {
        [self.points[index], self.points[index + 1]]
    }

    pub fn segments(&self) -> impl Iterator<Item = [Vec2; 2]> + Clone {
        self.points.array_windows().copied()
    }

    pub fn segment_at(&self, station: f64) -> usize {
        self.stations.partition_point(|&it| it <= station).clamp(1, self.points.len() - 1) - 1
    }

    /// The station that is a share of the way along a segment.
    pub fn station(&self, segment: usize, share: f64) -> f64 {
        self.stations[segment] + share * (self.stations[segment + 1] - self.stations[segment])
    }

    pub fn at(&self, station: f64) -> Vec2 {
        let segment = self.segment_at(station);
        self.points[segment] + self.along(segment) * (station - self.stations[segment])
    }

    /// A segment's direction.
    pub fn along(&self, segment: usize) -> Vec2 {
        (self.points[segment + 1] - self.points[segment]).try_normalize(0.0).unwrap_or_default()
    }

    pub fn direction(&self, station: f64) -> Vec2 {
        self.along(self.segment_at(station))
    }

    /// The direction in which it leaves its start, or else its end.
    pub fn leaving(&self, is_start: bool) -> Vec2 {
        if is_start { self.along(0) } else { -self.along(self.points.len() - 2) }
    }

    /// The closest point's station, and its distance.
    pub fn project(&self, point: Vec2) -> (f64, f64) {
        let found = self.segments().enumerate().map(|(index, ends)| {
            let share = share_on(ends, point);
            ((ends[0].lerp(&ends[1], share) - point).norm_squared(), index, share)
        });
        let (squared, index, share) = found.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        (self.station(index, share), squared.sqrt())
    }

    /// The closest point's station, if it is within reach.
    pub fn passes(&self, point: Vec2, reach: f64) -> Option<f64> {
        let found = self.bounds.is_near(point, reach).then(|| self.project(point));
        found.filter(|it| it.1 <= reach).map(|it| it.0)
    }

    /// Its points between two stations, without those that are within a margin of either. Round a loop, the second
    /// may be past its end.
    pub fn between(&self, from: f64, to: f64, margin: f64) -> impl Iterator<Item = Vec2> {
        let lap = |start: f64| self.stations.iter().map(move |it| it + start).zip(&self.points);
        let all = lap(0.0).chain(lap(self.length()));
        all.filter(move |it| it.0 > from + margin && it.0 < to - margin).map(|it| *it.1)
    }

    /// The angle by which it turns between two stations, either way.
    pub fn winding(&self, from: f64, to: f64) -> f64 {
        let segments = self.segment_at(from)..self.segment_at(to);
        segments.map(|it| turn(self.along(it), self.along(it + 1)).abs()).sum()
    }

    /// Twice the area between it and the origin.
    pub fn swept_area(&self) -> f64 {
        self.segments().map(|[from, to]| from.perp(&to)).sum()
    }

    /// Whether a ray from a point toward +x crosses it an odd number of times.
    pub fn flips(&self, point: Vec2) -> bool {
        let crosses = |[a, b]: &[Vec2; 2]| {
            (a.y > point.y) != (b.y > point.y) && ((b - a).perp(&(point - a)) > 0.0) == (b.y > a.y)
        };
        self.segments().filter(crosses).count() % 2 == 1
    }

    /// The centre of the circle that all its points lie on, if there is one.
    pub fn centre(&self, tolerance: f64) -> Option<Vec2> {
        let count = self.points.len() - 1;
        let centre = circumcentre([0, count / 3, 2 * count / 3].map(|it| self.points[it]));
        let radius = (self.points[0] - centre).norm();
        let is_round = |it: &Vec2| ((it - centre).norm() - radius).abs() < tolerance;
        (count >= 6 && self.points.iter().all(is_round)).then_some(centre)
    }

    /// That of a circle through its own points, which are spread until it sags by `least_sag` between them.
    pub fn curvature(&self, station: f64, least_sag: f64) -> f64 {
        let (last, segment) = (self.points.len() - 1, self.segment_at(station));
        let (mut curvature, mut span) = (0.0, 1);
        while span < last {
            span = (2 * span).min(last);
            let first = (segment + 1).saturating_sub(span.div_ceil(2)).min(last - span);
            let [a, b, c] = [0, span / 2, span].map(|it| self.points[first + it]);
            let bend = turn(b - a, c - b).abs();
            curvature = 2.0 * libm::sin(bend) / (c - a).norm();
            if bend > 0.25 || distance_to([a, c], b) > least_sag {
                break;
            }
        }
        if curvature.is_finite() { curvature } else { 0.0 }
    }

    /// The points at which it turns by more than a `kink` or far more than beside them, and where an arc runs out.
    pub fn breaks(&self, kink: f64) -> Vec<Vec2> {
        const JUMP: f64 = 3.3;
        let count = self.points.len() - 1;
        let bend = |at: usize| {
            let [before, after] =
                [at + count - 1, at].map(|it| self.segment(it % count)).map(|[a, b]| b - a);
            let angle = if self.is_loop() || !at.is_multiple_of(count) {
                turn(before, after).abs()
            } else {
                0.0
            };
            (angle, 2.0 * angle / (before.norm() + after.norm()))
        };
        let beside = |at: usize| [at + count - 1, at + 1];
        let is_kink = |at: usize| {
            let (angle, curvature) = bend(at);
            angle > kink
                || angle > 0.2 * kink && beside(at).iter().all(|&it| curvature > JUMP * bend(it).1)
        };
        let runs_out =
            |at: usize| beside(at).iter().any(|&it| !is_kink(it) && bend(it).1 > JUMP * bend(at).1);
        let inner = usize::from(!self.is_loop())..count;
        inner.filter(|&it| is_kink(it) || runs_out(it)).map(|it| self.points[it]).collect()
    }

    /// Without the points that it passes within a tolerance anyway (Douglas and Peucker 1973).
    pub fn simplified(&self, tolerance: f64) -> Self {
        let last = self.points.len() - 1;
        let (mut kept, mut spans) = (vec![self.points[0]], vec![(0, last)]);
        while let Some((from, to)) = spans.pop() {
            let gap =
                |it: usize| distance_to([self.points[from], self.points[to]], self.points[it]);
            match (from + 1..to).max_by_key(|&it| gap(it).to_bits()) {
                Some(furthest) if gap(furthest) > tolerance => {
                    spans.extend([(furthest, to), (from, furthest)]);
                }
                _ => kept.push(self.points[to]),
            }
        }
        Self::new(kept)
    }
}
