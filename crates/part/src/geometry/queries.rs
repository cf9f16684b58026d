//! Closest points on faces and curves, and the room that the part leaves there.

use std::f64::consts::PI;

use hexwright_mesh::Point;
use hexwright_mesh::angles::angle_between;
use hexwright_proximity::closest::{blend, on_triangle};

use super::{Curve, Face, Geometry};
use crate::features::{Projection, Wires};

/// Two curves run side by side where the cosine of their angle is above this.
const ALONGSIDE: f64 = 0.7;

impl Geometry {
    pub fn face_at(&self, query: &Point) -> u32 {
        self.face_of[self.surface().index().closest(query).triangle]
    }

    /// On the triangles that it `accepts`. If there are none, the point is the query.
    pub fn project(&self, query: &Point, accepts: impl Fn(usize) -> bool) -> Projection {
        let none = || Projection { point: *query, direction: self.surface().normal(0), element: 0 };
        self.project_within(query, f64::INFINITY, accepts).unwrap_or_else(none)
    }

    pub fn project_on_face(&self, face: u32, query: &Point) -> Projection {
        let (surface, Face { is_flat, own_index, .. }) =
            (self.surface(), &self.faces[face as usize]);
        let found = own_index.as_ref().and_then(|(triangles, index)| {
            index.nearest(query, |at| {
                let corners = surface.corners(triangles[at]);
                let shares = on_triangle(*query, corners);
                // In a plane, the triangle under the query ends the search.
                let is_last = *is_flat && shares.iter().all(|&share| share > 0.0);
                let point = blend(corners, shares);
                (if is_last { 0.0 } else { (point - query).norm_squared() }, (triangles[at], point))
            })
        });
        match found {
            Some((_, (element, point))) => {
                Projection { point, direction: surface.normal(element), element }
            }
            None => self.project(query, |triangle| self.face_of[triangle] == face),
        }
    }

    /// A search that may find nothing needs a `reach`, or it visits every triangle.
    pub fn project_within(
        &self,
        query: &Point,
        reach: f64,
        accepts: impl Fn(usize) -> bool,
    ) -> Option<Projection> {
        let surface = self.surface();
        let found = surface.index().cells.nearest(query, |triangle| {
            if !accepts(triangle) {
                return (reach * reach, (triangle, *query));
            }
            let corners = surface.corners(triangle);
            let point = blend(corners, on_triangle(*query, corners));
            ((point - query).norm_squared(), (triangle, point))
        });
        let (_, (element, point)) = found.filter(|found| found.0 < reach * reach)?;
        Some(Projection { point, direction: surface.normal(element), element })
    }

    /// The distance from a place on a curve to another curve that runs beside it, or `most`.
    pub fn clearance(&self, curve: u32, projection: &Projection, most: f64) -> f64 {
        let is_beside = |segment: usize| {
            let (other, at) = self.segments[segment];
            other != curve
                && self.curve(other).tangent(at).dot(&projection.direction).abs() > ALONGSIDE
        };
        // The tail of a cusp stands for the curves beside it.
        let is_own = (curve as usize) < self.curves.len();
        let nearest =
            self.all_curves.closest(&projection.point, most, is_beside).filter(|_| is_own);
        nearest.map_or(most, |(_, point)| (point - projection.point).norm())
    }
}

impl Curve {
    pub(super) fn new(
        points: Vec<Point>,
        corners: Option<[u32; 2]>,
        faces: [u32; 2],
        normals: Vec<[Point; 2]>,
    ) -> Self {
        let mut stations = vec![0.0];
        for ends in points.windows(2) {
            stations.push(stations[stations.len() - 1] + (ends[1] - ends[0]).norm());
        }
        let wires = Wires::new([&points[..]]);
        Self { wires, points, corners, faces, is_smooth: false, normals, stations }
    }

    pub fn project(&self, query: &Point) -> Projection {
        let found = self.wires.closest(query, f64::INFINITY, |_| true);
        let (element, point) = found.unwrap_or((0, self.points[0]));
        Projection { point, direction: self.tangent(element), element }
    }

    /// Halfway from one place on the curve to another. Round a loop, that is in the curve's direction.
    pub fn halfway(&self, ends: [Point; 2]) -> Point {
        let [from, to] = ends.map(|end| {
            let projection = self.project(&end);
            self.stations[projection.element]
                + (projection.point - self.points[projection.element]).norm()
        });
        let (last, total) = (self.points.len() - 1, self.stations[self.points.len() - 1]);
        let station = match self.points[0] == self.points[last] {
            true => (from + (to - from).rem_euclid(total) / 2.0) % total,
            false => (from + to) / 2.0,
        };
        let segment = self.stations.partition_point(|&it| it <= station).clamp(1, last) - 1;
        self.points[segment] + self.tangent(segment) * (station - self.stations[segment])
    }

    fn tangent(&self, segment: usize) -> Point {
        (self.points[segment + 1] - self.points[segment]).try_normalize(0.0).unwrap_or_default()
    }

    /// The solid's angle at a segment, in radians: under π on a ridge.
    pub fn dihedral(&self, segment: usize) -> f64 {
        let [left, right] = self.normals[segment];
        PI - angle_between(&left, &right).copysign(left.cross(&right).dot(&self.tangent(segment)))
    }

    /// Across the plane that halves that angle, from the left face's normal toward the right's.
    pub fn across(&self, segment: usize) -> Point {
        let [left, right] = self.normals[segment];
        (right - left).try_normalize(0.0).unwrap_or_default()
    }

    /// How well a normal agrees with the better of the two faces at a segment, as a cosine.
    pub fn agreement(&self, segment: usize, normal: &Point) -> f64 {
        let [left, right] = self.normals[segment];
        left.dot(normal).max(right.dot(normal))
    }
}
