//! A flat map of a face, in which a square of one unit is small enough to be two facets.

use std::f64::consts::TAU;

use super::curve::{chords_around, halved, is_coarse, split};
use super::shape::Shape;
use super::{Point, Uv};

/// A map of more squares is not refined further.
const MOST_SQUARES: usize = 100_000;
/// In tolerances: points this near are the same.
const SAME: f64 = 0.05;

/// What lies at one end of a parameter's range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    /// Nothing of the face.
    Open,
    /// The other end.
    Wrapped,
    /// One point, whatever the other parameter is.
    Pole(Point),
}

pub struct Chart {
    pub shape: Shape,
    /// For u and for v, the parameter at each whole unit.
    stations: [Vec<f64>; 2],
    pub ends: [[End; 2]; 2],
    /// For a parameter that wraps on the surface but not on the face: the least value that it has here.
    cuts: [Option<f64>; 2],
    /// A pole that is known to be inside the face, by its axis and side.
    pub inner_pole: Option<(usize, usize)>,
    seeds: Vec<(Uv, Point)>,
    tolerance: f64,
}

impl Chart {
    /// For the face within some chords, which has it to their left if the surface's normal `is_outward`.
    pub fn new(shape: Shape, chords: &[[Point; 2]], is_outward: bool, tolerance: f64) -> Self {
        let points = chords.as_flattened();
        let seeds = shape.seeds(points).into_iter().map(|uv| (uv, shape.at(uv))).collect();
        let mut chart = Self {
            shape,
            stations: Default::default(),
            ends: [[End::Open; 2]; 2],
            cuts: [None; 2],
            inner_pole: None,
            seeds,
            tolerance,
        };
        let places = Vec::from_iter(points.iter().map(|point| chart.parameters(point)));
        let domain = chart.shape.domain();
        let mut ranges = [0, 1].map(|axis| {
            let values = places.iter().map(|uv| uv[axis]);
            let range = [
                values.clone().fold(f64::INFINITY, f64::min),
                values.fold(f64::NEG_INFINITY, f64::max),
            ];
            if range[0] <= range[1] { range } else { domain[axis].unwrap_or([0.0, 1.0]) }
        });
        let spread = |[low, high]: [f64; 2]| [low, high.max(low + tolerance)];
        let across = |axis: usize| split(&domain[1 - axis].unwrap_or(spread(ranges[1 - axis])), 7);
        let mut sides = [0, 1].map(|axis| chart.sides(axis, &across(axis), spread(ranges[axis])));
        let periods = [0, 1].map(|axis| domain[axis].filter(|_| sides[axis][0].1 == End::Wrapped));
        // A fillet is a small piece of its torus, which is not worth dividing whole.
        for axis in (0..2).filter(|_| periods.iter().all(Option::is_some)) {
            if let Some(range) =
                covered(&places, axis, periods.map(Option::unwrap_or_default), is_outward)
            {
                (ranges[axis], sides[axis]) = (range, range.map(|at| (at, End::Open)));
                chart.cuts[axis] = Some(range[0]);
            }
        }
        for axis in 0..2 {
            let is_ring = sides[1 - axis][0].1 == End::Wrapped;
            let is_sphere = is_ring && sides[axis].iter().all(|it| matches!(it.1, End::Pole(_)));
            let is_circled = is_ring
                && domain[1 - axis].is_some_and(|it| winds(&places, 1 - axis, it[1] - it[0]));
            for (side, &(at, end)) in sides[axis].iter().enumerate() {
                let counts = match end {
                    End::Pole(pole) => {
                        is_sphere || is_circled || points.iter().any(|it| chart.is_same(it, &pole))
                    }
                    _ => end == End::Wrapped,
                };
                if counts {
                    (ranges[axis][side], chart.ends[axis][side]) = (at, end);
                }
            }
        }
        chart.divide(ranges);
        chart
    }

    /// Takes note of the face's vertices. One that no chord has lies inside it, at the end of a seam or alone.
    pub fn holding(mut self, vertices: impl Iterator<Item = Point>, chords: &[[Point; 2]]) -> Self {
        let is_inner = |it: &Point| !chords.as_flattened().iter().any(|end| self.is_same(it, end));
        let at_poles = vertices.filter_map(|it| Some((self.pole_at(&it)?, it)));
        self.inner_pole = at_poles.into_iter().find(|it| is_inner(&it.1)).map(|it| it.0);
        self
    }

    /// By its axis and side.
    pub fn pole_at(&self, point: &Point) -> Option<(usize, usize)> {
        let is_there = |&(axis, side): &(usize, usize)| matches!(self.ends[axis][side], End::Pole(pole) if self.is_same(&pole, point));
        [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(is_there)
    }

    pub fn is_same(&self, a: &Point, b: &Point) -> bool {
        (a - b).norm() < SAME * self.tolerance
    }

    /// The two ends of a parameter's domain, each with its value. `range` is what the face's edges span.
    fn sides(&self, axis: usize, across: &[f64], range: [f64; 2]) -> [(f64, End); 2] {
        let line = |at: f64| across.iter().map(move |&other| self.shape.at(pair(axis, at, other)));
        let side = |at: f64| {
            let first = self.shape.at(pair(axis, at, across[0]));
            (
                at,
                if line(at).all(|it| self.is_same(&it, &first)) {
                    End::Pole(first)
                } else {
                    End::Open
                },
            )
        };
        let Some([low, high]) = self.shape.domain()[axis] else {
            // A straight profile meets its axis where the circles that it sweeps shrink to nothing.
            let [low, high] = range;
            let [near, far] = [low, high].map(|at| {
                (self.shape.at(pair(axis, at, across[0]))
                    - self.shape.at(pair(axis, at, across[3])))
                .norm()
            });
            let apex = side(low - near * (high - low) / (far - near));
            return if far > near { [apex, (high, End::Open)] } else { [(low, End::Open), apex] };
        };
        let is_closed = line(low).zip(line(high)).all(|(a, b)| self.is_same(&a, &b));
        if is_closed && side(low).1 == End::Open {
            [(low, End::Wrapped), (high, End::Wrapped)]
        } else {
            [side(low), side(high)]
        }
    }

    /// Halves steps until no square is far from flat.
    fn divide(&mut self, mut ranges: [[f64; 2]; 2]) {
        if let Shape::Plane(_) = self.shape {
            let side = ranges.iter().map(|it| it[1] - it[0]).fold(self.tolerance, f64::max);
            self.stations = ranges.map(|[low, _]| vec![low, low + side]);
            return;
        }
        for [low, high] in &mut ranges {
            *high = high.max(*low + 1e-9 * (1.0 + low.abs()));
        }
        let domain = self.shape.domain().map(Option::unwrap_or_default);
        let wraps = |axis: usize| self.ends[axis][0] == End::Wrapped || self.cuts[axis].is_some();
        let share =
            |axis: usize| (ranges[axis][1] - ranges[axis][0]) / (domain[axis][1] - domain[axis][0]);
        let steps = |axis: usize| match &self.shape {
            _ if wraps(axis) => (chords_around(0.0, 1.0) * share(axis)).round() as usize,
            Shape::Spline(knots, _) => (knots[axis].count() / 4).clamp(1, 64),
            _ => 1,
        };
        let mut stations = [0, 1].map(|axis| split(&ranges[axis], steps(axis)));
        let is_round = wraps(0) && domain[0][1] == TAU;
        while stations[0].len() * stations[1].len() < MOST_SQUARES {
            let mut marks = [0, 1].map(|axis| {
                let across =
                    split(&stations[1 - axis], if stations[1 - axis].len() < 4 { 3 } else { 1 });
                let is_bent = |step: &[f64]| {
                    let mut lines = across.iter().step_by(1 + across.len() / 24);
                    lines.any(|&other| {
                        is_coarse(
                            |at| self.shape.at(self.in_domain(pair(axis, at, other))),
                            [step[0], step[1]],
                            self.tolerance,
                        )
                    })
                };
                Vec::from_iter(stations[axis].windows(2).map(is_bent))
            });
            if !marks.iter().flatten().any(|&mark| mark)
                && (is_round || !self.mark_twists(&stations, &mut marks))
            {
                break;
            }
            stations = [0, 1].map(|axis| halved(&stations[axis], &marks[axis]));
        }
        self.stations = stations;
    }

    /// Marks the longer side of each square whose diagonals pass each other. Returns whether there is one.
    fn mark_twists(&self, [us, vs]: &[Vec<f64>; 2], marks: &mut [Vec<bool>; 2]) -> bool {
        let grid =
            Vec::from_iter(us.iter().map(|&u| {
                Vec::from_iter(vs.iter().map(|&v| self.shape.at(self.in_domain([u, v]))))
            }));
        for (i, j) in (0..us.len() - 1).flat_map(|i| (0..vs.len() - 1).map(move |j| (i, j))) {
            let [a, b, c, d] = [grid[i][j], grid[i + 1][j], grid[i + 1][j + 1], grid[i][j + 1]];
            let normal = (c - a).cross(&(d - b)).try_normalize(0.0).unwrap_or_default();
            let [along, across] =
                [(b - a).norm() + (c - d).norm(), (d - a).norm() + (c - b).norm()];
            let most =
                (2.0 * self.tolerance).min((0.03 * along.min(across)).max(self.tolerance / 50.0));
            if (b - a).dot(&normal).abs() > most {
                *(if along > across { &mut marks[0][i] } else { &mut marks[1][j] }) = true;
            }
        }
        marks.iter().flatten().any(|&mark| mark)
    }

    fn parameters(&self, point: &Point) -> Uv {
        const TRIES: usize = 6;
        let mut seeds =
            Vec::from_iter(self.seeds.iter().map(|(uv, at)| ((at - point).norm_squared(), *uv)));
        let by_distance = |a: &(f64, Uv), b: &(f64, Uv)| a.0.total_cmp(&b.0);
        if seeds.len() > TRIES {
            seeds.select_nth_unstable_by(TRIES, by_distance);
            seeds.truncate(TRIES);
        }
        seeds.sort_by(by_distance);
        let mut best = (f64::INFINITY, [0.0; 2]);
        for seed in seeds.iter().map(|it| it.1).chain(seeds.is_empty().then_some([0.0; 2])) {
            let uv = self.shape.locate(point, seed);
            best = std::cmp::min_by(best, ((self.shape.at(uv) - point).norm(), uv), by_distance);
            if best.0 < SAME * self.tolerance {
                break;
            }
        }
        best.1
    }

    /// Along u and along v.
    pub fn units(&self) -> [usize; 2] {
        self.stations.each_ref().map(|it| it.len() - 1)
    }

    /// Where a point of the surface is on the map.
    pub fn place(&self, point: &Point) -> [f64; 2] {
        let uv = self.wrapped(self.parameters(point), |cut, _| cut);
        [0, 1].map(|axis| {
            let stations = &self.stations[axis];
            let step =
                stations.partition_point(|&it| it <= uv[axis]).clamp(1, stations.len() - 1) - 1;
            step as f64 + (uv[axis] - stations[step]) / (stations[step + 1] - stations[step])
        })
    }

    /// The parameters at a place on the map.
    pub fn uv(&self, place: [f64; 2]) -> Uv {
        self.in_domain([0, 1].map(|axis| {
            let stations = &self.stations[axis];
            let step = (place[axis] as usize).min(stations.len() - 2);
            stations[step] + (stations[step + 1] - stations[step]) * (place[axis] - step as f64)
        }))
    }

    fn in_domain(&self, uv: Uv) -> Uv {
        self.wrapped(uv, |_, low| low)
    }

    /// Takes each parameter that has a cut to the period that begins at the `start` for its cut and its domain.
    fn wrapped(&self, uv: Uv, start: impl Fn(f64, f64) -> f64) -> Uv {
        [0, 1].map(|axis| {
            match self.cuts[axis].and_then(|it| Some((it, self.shape.domain()[axis]?))) {
                Some((cut, [low, high])) => {
                    start(cut, low) + (uv[axis] - start(cut, low)).rem_euclid(high - low)
                }
                None => uv[axis],
            }
        })
    }
}

/// On a surface that wraps both ways, the part of one period that a face needs, unless that is all of it. It is made of
/// whole steps of the period, so that the facets of coaxial faces line up. `ends` are the parameters of the chords' ends.
fn covered(ends: &[Uv], axis: usize, domain: [[f64; 2]; 2], is_outward: bool) -> Option<[f64; 2]> {
    let periods = domain.map(|[low, high]| high - low);
    let step = periods[axis] / chords_around(0.0, 1.0);
    let way = |chord: &[Uv], axis: usize| {
        let turn = (chord[1][axis] - chord[0][axis]) / periods[axis];
        (turn - turn.round()) * periods[axis]
    };
    let span = |chord: &[Uv]| {
        let (from, way) = (chord[0][axis], way(chord, axis));
        let low =
            domain[axis][0] + (from + way.min(0.0) - domain[axis][0]).rem_euclid(periods[axis]);
        [[low, low + way.abs()], [low + periods[axis], low + periods[axis] + way.abs()]]
    };
    let mut spans = Vec::from_iter(ends.chunks(2).flat_map(span));
    spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let (mut reached, mut gaps) = (f64::NEG_INFINITY, Vec::new());
    for [low, high] in spans {
        gaps.extend(
            (low >= domain[axis][1] && low - reached > 4.0 * step).then_some([reached, low]),
        );
        reached = reached.max(high);
    }
    // The area that the chords enclose, with the surface cut open in a gap, is positive if that is outside the face.
    let is_outside = |&[from, to]: &[f64; 2]| {
        let unwrapped = |chord: &[Uv]| {
            (chord[0][axis] + way(chord, axis) / 2.0 - (from + to) / 2.0).rem_euclid(periods[axis])
        };
        let area: f64 = ends.chunks(2).map(|chord| unwrapped(chord) * way(chord, 1 - axis)).sum();
        (area > 0.0) == (is_outward == (axis == 0))
    };
    let [from, to] =
        gaps.into_iter().filter(is_outside).max_by_key(|it| (it[1] - it[0]).to_bits())?;
    let steps = |at: f64| (at - domain[axis][0]) / step;
    let range = [(steps(to - periods[axis]) - 0.01).floor(), (steps(from) + 0.01).ceil()];
    Some(range.map(|it| domain[axis][0] + it * step))
}

fn pair(axis: usize, at: f64, other: f64) -> Uv {
    if axis == 0 { [at, other] } else { [other, at] }
}

/// Whether chords, given by the parameters of their ends, go once around a period in all.
fn winds(ends: &[Uv], axis: usize, period: f64) -> bool {
    let turn = |chord: &[Uv]| (chord[1][axis] - chord[0][axis]) / period;
    ends.chunks(2).map(turn).map(|turn| turn - turn.round()).sum::<f64>().abs() > 0.5
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::curve::Frame;

    #[test]
    fn a_torus_is_divided_only_where_its_face_is() {
        let torus = Shape::Torus {
            frame: Frame::around(Point::zeros(), Point::z()),
            major: 50.0,
            minor: 1.0,
        };
        // Across both seams.
        let corners = [[-0.1, 3.0], [0.1, 3.0], [0.1, 3.3], [-0.1, 3.3]].map(|uv| torus.at(uv));
        let chords = [0, 1, 2, 3].map(|at| [corners[at], corners[(at + 1) % 4]]);
        let squares = |is_outward| {
            Chart::new(torus.clone(), &chords, is_outward, 0.01).units().iter().product::<usize>()
        };
        assert!(squares(true) <= 64 && squares(false) >= 32 * 128, "{}", squares(true));
    }
}
