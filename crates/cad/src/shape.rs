//! Exact surfaces. Their parameters run as in ISO 10303-42, so that u × v is the normal.

use std::f64::consts::{PI, TAU};

use nalgebra::Matrix3x2;
use serde::{Deserialize, Serialize};

use super::angles::rotation;
use super::curve::{Curve, Frame, split};
use super::profile::{self, Clues};
use super::spline::{Knots, Weighted, unweighted};
use super::{Point, Uv};

/// Of a parameter's domain: the step of finite differences.
const STEP: f64 = 1e-6;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Shape {
    Plane(Frame),
    /// A cylinder has no slope.
    Cone {
        frame: Frame,
        radius: f64,
        slope: f64,
    },
    /// A sphere has no major radius. Where it is under the minor one, the surface ends at the axis.
    Torus {
        frame: Frame,
        major: f64,
        minor: f64,
    },
    /// The control points run fastest along v.
    Spline([Knots; 2], Vec<Weighted>),
    Extrusion(Curve, Point),
    Revolution(Curve, Frame),
    Offset(Box<Shape>, f64),
}

impl Shape {
    pub fn at(&self, uv @ [u, v]: Uv) -> Point {
        let round = |frame: &Frame, radius: f64, z: f64| {
            frame.place(radius * libm::cos(u), radius * libm::sin(u), z)
        };
        match self {
            Self::Plane(frame) => frame.place(u, v, 0.0),
            Self::Cone { frame, radius, slope } => round(frame, radius + slope * v, v),
            Self::Torus { frame, major, minor } => {
                round(frame, major + minor * libm::cos(v), minor * libm::sin(v))
            }
            Self::Spline([along, across], points) => unweighted(
                along.blend(u, |row| across.blend(v, |it| points[row * across.count() + it])),
            ),
            Self::Extrusion(curve, way) => curve.at(u) + way * v,
            Self::Revolution(curve, Frame { origin, z, .. }) => {
                origin + rotation(z * u) * (curve.at(v) - origin)
            }
            Self::Offset(base, distance) => {
                base.at(uv) + base.normal(uv).unwrap_or_default() * *distance
            }
        }
    }

    /// Of each parameter, unless it has no ends.
    pub fn domain(&self) -> [Option<[f64; 2]>; 2] {
        let turn = Some([0.0, TAU]);
        match self {
            Self::Plane(_) => [None; 2],
            Self::Cone { .. } => [turn, None],
            Self::Torus { major, minor, .. } => {
                let reach = if major < minor { libm::acos((-major / minor).max(-1.0)) } else { PI };
                [turn, Some([-reach, reach])]
            }
            Self::Spline(knots, _) => knots.each_ref().map(|it| Some(it.domain())),
            Self::Extrusion(curve, _) => [curve.domain(), None],
            Self::Revolution(curve, _) => [turn, curve.domain()],
            Self::Offset(base, _) => base.domain(),
        }
    }

    fn tangents(&self, uv: Uv) -> Matrix3x2<f64> {
        let tangent = |axis: usize| {
            let step =
                STEP * self.domain()[axis].map_or(1.0 + uv[axis].abs(), |[low, high]| high - low);
            let [mut before, mut after] = [uv; 2];
            (before[axis], after[axis]) = (uv[axis] - step, uv[axis] + step);
            (self.at(after) - self.at(before)) / (2.0 * step)
        };
        Matrix3x2::from_columns(&[tangent(0), tangent(1)])
    }

    /// `None` at a pole.
    pub fn normal(&self, uv: Uv) -> Option<Point> {
        let tangents = self.tangents(uv);
        tangents.column(0).cross(&tangents.column(1)).try_normalize(1e-9 * tangents.norm_squared())
    }

    /// The parameters of the nearest point. Where there is no formula, it is sought from `near` on.
    pub fn locate(&self, point: &Point, near: Uv) -> Uv {
        let polar = |frame: &Frame| {
            let local = frame.local(point);
            (libm::atan2(local.y, local.x).rem_euclid(TAU), local.xy().norm(), local.z)
        };
        match self {
            Self::Plane(frame) => frame.local(point).xy().into(),
            Self::Cone { frame, radius, slope } => {
                let (u, out, z) = polar(frame);
                [u, (z + slope * (out - radius)) / (1.0 + slope * slope)]
            }
            Self::Torus { frame, major, .. } => {
                let (u, out, z) = polar(frame);
                [u, libm::atan2(z, out - major)]
            }
            // A search that began at a pole would not find its way round.
            Self::Revolution(curve @ Curve::Piece(_, [low, high]), frame) => {
                let profile = frame.local(&curve.at((low + high) / 2.0));
                let u = polar(frame).0 - libm::atan2(profile.y, profile.x);
                self.descend(point, [u.rem_euclid(TAU), near[1]])
            }
            _ => self.descend(point, near),
        }
    }

    /// By the method of Gauss and Newton, with steps halved until they come nearer.
    fn descend(&self, point: &Point, mut uv: Uv) -> Uv {
        let domain = self.domain();
        let mut gap = point - self.at(uv);
        for _ in 0..30 {
            let tangents = self.tangents(uv);
            let mut system = tangents.transpose() * tangents;
            let damping = 1e-12 * system.trace();
            (system[(0, 0)], system[(1, 1)]) = (system[(0, 0)] + damping, system[(1, 1)] + damping);
            let pull = tangents.transpose() * gap;
            let Some(step) = system.try_inverse().map(|inverse| inverse * pull) else { break };
            // At the domain's rim, the step goes along it.
            let along = [0, 1].map(|axis| {
                [0, 1].map(|it| if it == axis { pull[it] / system[(it, it)] } else { 0.0 })
            });
            let halves = (0..8).map(|halvings| (step / f64::from(1 << halvings)).into());
            let tried = halves.chain(along).map(|step: Uv| {
                let moved = |axis: usize| uv[axis] + step[axis];
                let uv = [0, 1].map(|axis| {
                    domain[axis].map_or(moved(axis), |[low, high]| moved(axis).clamp(low, high))
                });
                (uv, point - self.at(uv))
            });
            let Some(nearer) = tried.into_iter().find(|it| it.1.norm() < (1.0 - 1e-9) * gap.norm())
            else {
                break;
            };
            (uv, gap) = nearer;
        }
        uv
    }

    /// Places from which to seek any of these points. There are none where a formula finds them.
    pub fn seeds(&self, points: &[Point]) -> Vec<Uv> {
        const MOST: usize = 96;
        let along_knots = |knots: &Knots| {
            let stations = split(&knots.breaks(), 3.max(12 / knots.breaks().len()));
            Vec::from_iter(stations.iter().copied().step_by(1 + stations.len() / MOST))
        };
        let along = |curve: &Curve| match curve {
            Curve::Spline(knots, _) => along_knots(knots),
            Curve::Ellipse(..) => split(&[0.0, TAU], 24),
            Curve::Piece(_, range) => split(range, 48),
            _ => points.iter().step_by(1 + points.len() / 8).map(|it| curve.locate(it)).collect(),
        };
        let [us, vs] = match self {
            Self::Plane(_) | Self::Cone { .. } | Self::Torus { .. } => return Vec::new(),
            Self::Spline(knots, _) => knots.each_ref().map(along_knots),
            Self::Revolution(curve, _) => [split(&[0.0, TAU], 24), along(curve)],
            Self::Extrusion(curve, way) => {
                let (us, height) = (along(curve), |point: &Point| point.dot(way));
                let middle = points.iter().map(height).sum::<f64>() / points.len().max(1) as f64;
                return us.into_iter().map(|u| [u, middle - height(&curve.at(u))]).collect();
            }
            Self::Offset(base, _) => {
                let located = points
                    .iter()
                    .step_by(1 + points.len() / MOST)
                    .map(|it| base.locate(it, [0.0; 2]));
                let seeds = base.seeds(points);
                return if seeds.is_empty() { located.collect() } else { seeds };
            }
        };
        us.iter().flat_map(|&u| vs.iter().map(move |&v| [u, v])).collect()
    }

    /// The same surface, with parameters that suit a face. The flag is whether its
    /// normal has turned over.
    pub fn suited_to(self, clues: &Clues) -> (Self, bool) {
        let points = clues.border;
        let miss = |shape: &Self| {
            points.iter().map(|it| (shape.at(shape.locate(it, [0.0; 2])) - it).norm()).sum::<f64>()
        };
        let (other, is_turned) = match self {
            Self::Torus { frame, major: 0.0, minor } => {
                return (Self::Torus { frame: away_from(frame, points), major: 0.0, minor }, false);
            }
            // Each of these has a second sheet, beyond the axis.
            Self::Torus { frame, major, minor } => {
                (Self::Torus { frame, major: -major, minor }, true)
            }
            Self::Cone { frame, radius, slope } => {
                (Self::Cone { frame, radius: -radius, slope: -slope }, false)
            }
            Self::Revolution(curve, axis) => {
                let piece = profile::piece(&curve, &axis, clues);
                return (Self::Revolution(piece.unwrap_or(curve), axis), false);
            }
            _ => return (self, false),
        };
        if miss(&other) < miss(&self) / 2.0 { (other, is_turned) } else { (self, false) }
    }
}

/// A sphere's frame whose poles are far from some points.
fn away_from(frame: Frame, points: &[Point]) -> Frame {
    const TRIES: usize = 60;
    let nearness = |axis: &Point| {
        let cosines = points.iter().map(|it| (it - frame.origin).normalize().dot(axis).abs());
        cosines.fold(0.0, f64::max)
    };
    if nearness(&frame.z) < 0.98 {
        return frame;
    }
    let on_spiral = |step: usize| {
        let (z, angle) = ((step as f64 + 0.5) / TRIES as f64, 2.4 * step as f64);
        Point::new(
            (1.0 - z * z).sqrt() * libm::cos(angle),
            (1.0 - z * z).sqrt() * libm::sin(angle),
            z,
        )
    };
    let axis = (0..TRIES).map(on_spiral).min_by_key(|axis| nearness(axis).to_bits());
    Frame::around(frame.origin, axis.unwrap_or(frame.z))
}
