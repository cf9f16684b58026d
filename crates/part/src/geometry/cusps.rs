//! Cuts off the cusps in which a face runs out between two tangent curves, as a rib does on a boss.
//!
//! No hex can fill such a point. The face ends instead at a short cap, where it is all but closed, and
//! one of the curves goes on alone to the tip. Every node still lies on the part.

use std::f64::consts::{FRAC_PI_2, PI};

use hexwright_mesh::Point;

use super::{Corner, Curve, Geometry, Spoke};
use crate::features::length;

/// In radians. Facets give even a true tangency some angle.
const SHARPEST_CORNER: f64 = 0.2;
/// In diagonals: the cap's width,
const CAP: f64 = 0.9e-3;
/// and the most that is cut off to reach it.
const LONGEST_TAIL: f64 = 0.03;
/// No more than this share of a curve is cut off.
const MOST_OF_CURVE: f64 = 0.3;

/// The curves and corners that can stand in for a cusp. Each pair is for its two spokes in turn,
/// between which the face lies.
pub struct Cusp {
    pub corner: u32,
    pub spokes: [Spoke; 2],
    /// The corners at which the spokes are cut off.
    pub ends: [u32; 2],
    /// From the second end to the first.
    pub cap: u32,
    /// From the ends to the tip.
    pub tails: [u32; 2],
    pub tip: u32,
}

impl Geometry {
    /// A corner with a third curve is left whole, since that curve must end there.
    pub(super) fn add_cusps(&mut self) {
        for corner in 0..self.corners.len() as u32 {
            let spokes = match self.corner(corner).spokes[..] {
                [first, second] | [second, first] if first.angle < SHARPEST_CORNER => {
                    [first, second]
                }
                _ => continue,
            };
            if let Some(tails) = self.tails(spokes) {
                self.add_cusp(corner, spokes, tails);
            }
        }
    }

    /// Each from the tip to where its curve is cut off.
    fn tails(&self, spokes: [Spoke; 2]) -> Option<[Vec<Point>; 2]> {
        const STEPS: usize = 100;
        let diagonal = self.surface().extent().diagonal();
        let rays = spokes.map(|spoke| {
            let mut points = self.curve(spoke.curve).points.clone();
            if !spoke.is_forward {
                points.reverse();
            }
            points
        });
        let shorter = length(&rays[0]).min(length(&rays[1]));
        let longest = (LONGEST_TAIL * diagonal).min(MOST_OF_CURVE * shorter);
        let at = |step: usize| {
            rays.each_ref().map(|it| start_of(it, longest * step as f64 / STEPS as f64))
        };
        let width = |[a, b]: &[Vec<Point>; 2]| (a[a.len() - 1] - b[b.len() - 1]).norm();
        let narrow = (1..=STEPS).map(at).take_while(|tails| width(tails) <= CAP * diagonal);
        narrow.last().filter(|tails| width(tails) > 0.1 * CAP * diagonal)
    }

    fn add_cusp(&mut self, corner: u32, spokes: [Spoke; 2], tails: [Vec<Point>; 2]) {
        let first_curve = (self.curves.len() + self.stand_in_curves.len()) as u32;
        let first_corner = (self.corners.len() + self.stand_in_corners.len()) as u32;
        let cusp = Cusp {
            corner,
            spokes,
            ends: [first_corner, first_corner + 1],
            tip: first_corner + 2,
            cap: first_curve,
            tails: [first_curve + 1, first_curve + 2],
        };
        let along = self.curve(spokes[0].curve);
        let sides = if spokes[0].is_forward { [0, 1] } else { [1, 0] };
        let normals = along.normals[along.project(&tails[0][0]).element];
        let ([inner, outer], normals) =
            (sides.map(|it| along.faces[it]), sides.map(|it| normals[it]));
        let ends = tails.each_ref().map(|tail| tail[tail.len() - 1]);
        let curve = |points: Vec<Point>, corners, faces, normal| {
            let normals = vec![[normal; 2]; points.len() - 1];
            Curve::new(points, Some(corners), faces, normals)
        };
        let cap = vec![ends[1], ends[0]];
        self.stand_in_curves.push(curve(
            cap,
            [cusp.ends[1], cusp.ends[0]],
            [inner, outer],
            normals[0],
        ));
        for (mut tail, end) in tails.into_iter().zip(cusp.ends) {
            tail.reverse();
            self.stand_in_curves.push(curve(tail, [end, cusp.tip], [outer; 2], normals[1]));
        }
        let spoke = |curve, is_forward, angle| Spoke { curve, is_forward, angle };
        let [first, second] =
            [(spokes[0], FRAC_PI_2), (spokes[1], PI)].map(|(it, angle)| Spoke { angle, ..it });
        let corners = [
            (
                ends[0],
                vec![first, spoke(cusp.cap, false, FRAC_PI_2), spoke(cusp.tails[0], true, PI)],
            ),
            (
                ends[1],
                vec![
                    spoke(cusp.cap, true, FRAC_PI_2),
                    second,
                    spoke(cusp.tails[1], true, FRAC_PI_2),
                ],
            ),
            (self.corner(corner).point, cusp.tails.map(|tail| spoke(tail, false, PI)).into()),
        ];
        self.stand_in_corners.extend(corners.map(|(point, spokes)| Corner { point, spokes }));
        self.cusps.push(cusp);
    }
}

/// The first `span` of a polyline that is longer than that.
fn start_of(polyline: &[Point], mut span: f64) -> Vec<Point> {
    let mut start = vec![polyline[0]];
    for ends in polyline.windows(2) {
        let step = (ends[1] - ends[0]).norm();
        if step >= span {
            start.push(ends[0].lerp(&ends[1], span / step));
            break;
        }
        start.push(ends[1]);
        span -= step;
    }
    start
}
