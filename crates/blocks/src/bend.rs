//! Straightens the bend of a part such as an elbow with flanges. The straight part is meshed, and its nodes are bent back.

use std::collections::BTreeMap;
use std::sync::Arc;

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::topology::Groups;
use hexwright_mesh::{Point, Surface, centre, corners, creases};
use hexwright_part::geometry::Geometry;
use hexwright_part::solid::Solid;

use crate::axes::Frame;
use crate::facets::Facets;
use crate::section::Sizing;
use crate::section::polyline::{Vec2, heading, times, unit};
use crate::squaring::components;

/// The sine of the least angle between the two ends of a bend.
const LEAST_ANGLE: f64 = 0.05;
/// On average, a bent face's normals lean along the bend by less than this.
const MOST_LEAN: f64 = 0.04;

/// It starts at its frame's x, and goes counter-clockwise about the axis.
#[derive(Clone, Copy)]
pub struct Bend {
    frame: Frame,
    pub angle: f64,
    /// That which keeps its length, and the greatest.
    radii: [f64; 2],
}

/// The edge of a face, if it is a plane loop.
struct Rim {
    centre: Point,
    normal: Point,
}

impl Bend {
    /// With the straight part, whose triangles are the same. `None` unless a face is bent, and all others are too or lie beyond its ends.
    pub fn of(facets: &Facets) -> Option<(Self, Geometry)> {
        let (surface, tolerance) = (facets.surface, facets.tolerance);
        let mut faces = BTreeMap::<u32, Vec<usize>>::new();
        (0..)
            .zip(&facets.face_of)
            .for_each(|(triangle, &face)| faces.entry(face).or_default().push(triangle));
        let bends = faces.values().filter_map(|it| Self::of_face(facets, it));
        let bend = bends.max_by_key(|it| it.radii[1].to_bits())?;
        // Plain facets have no edge where a bore runs on from the bend.
        let within = |face: &Vec<usize>| {
            let is_within = |&it: &usize| {
                (0.0..bend.angle).contains(&bend.azimuth(&centre(surface.corners(it))))
            };
            Vec::from_iter(face.iter().copied().filter(is_within))
        };
        let bent = faces.values().map(within).filter(|it| is_turned(facets, &bend.frame, it));

        let local = Vec::from_iter(surface.points.iter().map(|it| bend.frame.local(it)));
        let (mut straight, mut is_bent) =
            (vec![None; local.len()], vec![false; surface.triangles.len()]);
        for triangle in bent.flatten() {
            is_bent[triangle] = true;
            for vertex in surface.triangles[triangle].map(|it| it as usize) {
                let along = bend.radii[0] * bend.azimuth(&surface.points[vertex]);
                straight[vertex] =
                    Some(Point::new(local[vertex].xy().norm(), along, local[vertex].z));
            }
        }
        let pairs =
            facets.twins.iter().enumerate().map(|(side, &twin)| [side / 3, twin as usize / 3]);
        for piece in components(is_bent.len(), pairs, |it| !is_bent[it]) {
            let vertices = Vec::from_iter(
                piece.iter().flat_map(|&it| surface.triangles[it]).map(|it| it as usize),
            );
            let is_after = vertices.iter().find_map(|&it| straight[it])?.y > bend.length() / 2.0;
            for vertex in vertices {
                let place = local[vertex].xy();
                let place = if is_after { times(place, unit(-bend.angle)) } else { place };
                (if is_after { place.y > -tolerance } else { place.y < tolerance }).then_some(())?;
                straight[vertex] = Some(Point::new(
                    place.x,
                    place.y + bend.length() * f64::from(is_after),
                    local[vertex].z,
                ));
            }
        }
        let points = straight
            .into_iter()
            .map(|it| Some(bend.frame.global(&it?)))
            .collect::<Option<Vec<_>>>()?;
        let sharp = (0..facets.twins.len())
            .filter(|&it| it < facets.twins[it] as usize && facets.is_crease(it));
        let creases = creases::chain(&points, &Vec::from_iter(sharp.map(|it| facets.ends(it))));
        let solid = Solid {
            surface: Surface { points, triangles: surface.triangles.clone() }.into(),
            ..Solid::default()
        };
        Some((bend, Geometry::new(Arc::new(solid), &creases)))
    }

    /// `None` unless the face is turned from one plane loop to another.
    fn of_face(facets: &Facets, triangles: &[usize]) -> Option<Self> {
        let surface = facets.surface;
        let [first, last] = rims(facets, triangles)?;
        let [start, end] = [&first, &last]
            .map(|it| it.normal * it.normal.dot(&(last.centre - first.centre)).signum());
        let axis = start.cross(&end).try_normalize(LEAST_ANGLE)?;
        let outward = start.cross(&axis);
        let radius = (first.centre - last.centre).dot(&end) / outward.dot(&end);
        let frame = Frame::square(first.centre - radius * outward, axis, outward);
        let reach = |&it: &usize| frame.local(&centre(surface.corners(it))).xy().norm();
        is_turned(facets, &frame, triangles).then(|| Self {
            frame,
            angle: angle_between(&start, &end),
            radii: [radius, triangles.iter().map(reach).fold(0.0, f64::max)],
        })
    }

    /// It jumps opposite the middle of the bend.
    fn azimuth(&self, point: &Point) -> f64 {
        heading(times(self.frame.local(point).xy(), unit(-self.angle / 2.0))) + self.angle / 2.0
    }

    fn length(&self) -> f64 {
        self.radii[0] * self.angle
    }

    /// Where a point of the straight part is in the bent one.
    pub fn bent(&self, point: &Point) -> Point {
        let local = self.frame.local(point);
        let along = local.y.clamp(0.0, self.length());
        self.frame.global(
            &times(Vec2::new(local.x, local.y - along), unit(along / self.radii[0])).push(local.z),
        )
    }

    /// The longest edge at a point of the straight part.
    pub fn size(&self, point: &Point, sizing: &Sizing) -> f64 {
        let along = self.frame.local(point).y;
        sizing.around(self.radii[1]) * self.radii[0] / self.radii[1]
            + sizing.slope * (along - along.clamp(0.0, self.length())).abs()
    }
}

fn is_turned(facets: &Facets, frame: &Frame, triangles: &[usize]) -> bool {
    let excess = |&it: &usize| {
        let outward = frame.local(&centre(facets.surface.corners(it))).xy().normalize();
        let lean = outward.perp(&frame.axes.tr_mul(&facets.normals[it]).xy()).abs();
        (lean - MOST_LEAN) * facets.areas[it]
    };
    triangles.iter().map(excess).sum::<f64>() < 0.0
}

/// `None` unless a face has two, and both are plane.
fn rims(facets: &Facets, triangles: &[usize]) -> Option<[Rim; 2]> {
    let mut edges = Vec::from_iter(
        triangles
            .iter()
            .flat_map(|it| 3 * it..3 * it + 3)
            .filter(|&it| facets.is_edge[it])
            .map(|it| facets.ends(it)),
    );
    edges.sort_unstable();
    let (mut groups, mut loops) =
        (Groups::new(edges.len()), BTreeMap::<usize, Vec<[Point; 2]>>::new());
    for (at, edge) in edges.iter().enumerate() {
        groups.join(at, edges.binary_search_by_key(&edge[1], |it| it[0]).ok()?);
    }
    edges.iter().enumerate().for_each(|(at, it)| {
        loops.entry(groups.find(at)).or_default().push(corners(&facets.surface.points, it))
    });
    let rim = |edges: Vec<[Point; 2]>| {
        let length: f64 = edges.iter().map(|[a, b]| (b - a).norm()).sum();
        let centre =
            edges.iter().map(|[a, b]| (a + b) * (b - a).norm()).sum::<Point>() / (2.0 * length);
        let normal = edges
            .iter()
            .map(|[a, b]| (a - centre).cross(&(b - centre)))
            .sum::<Point>()
            .try_normalize(0.0)?;
        edges
            .iter()
            .all(|it| normal.dot(&(it[0] - centre)).abs() < 0.1 * facets.tolerance)
            .then_some(Rim { centre, normal })
    };
    loops.into_values().map(rim).collect::<Option<Vec<_>>>()?.try_into().ok()
}
