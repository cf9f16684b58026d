//! The faces that are drawn of a mesh, and rays against them.

use bevy::prelude::*;

use super::geometry::Geometry;

/// Faces that follow each other lie near each other, so a box around this many prunes well.
const FACES_PER_BOX: usize = 64;

/// Triangles or quads in the view's space.
pub struct Skin<const N: usize> {
    pub points: Vec<Vec3>,
    pub faces: Vec<[u32; N]>,
    boxes: Vec<[Vec3; 2]>,
}

impl<const N: usize> Skin<N> {
    pub fn new(points: Vec<Vec3>, faces: Vec<[u32; N]>) -> Self {
        let around = |faces: &[[u32; N]]| {
            let places = faces.as_flattened().iter().map(|&vertex| points[vertex as usize]);
            places.fold([Vec3::MAX, Vec3::MIN], |[low, high], at| [low.min(at), high.max(at)])
        };
        Self { boxes: faces.chunks(FACES_PER_BOX).map(around).collect(), points, faces }
    }

    pub fn corners(&self, face: usize) -> [Vec3; N] {
        self.faces[face].map(|vertex| self.points[vertex as usize])
    }

    /// `colour` is given a face. `light` is empty or has a share for each vertex.
    pub fn paint(&self, light: &[f32], colour: impl Fn(usize) -> LinearRgba) -> Geometry {
        let mut geometry = Geometry::default();
        for (face, vertices) in self.faces.iter().enumerate() {
            let colour = colour(face);
            let lit = |vertex: u32| {
                let share = light.get(vertex as usize).copied().unwrap_or(1.0);
                (colour * share).with_alpha(1.0)
            };
            geometry.face(self.corners(face), vertices.map(lit));
        }
        geometry
    }

    /// The first face on a ray, and how far along it is.
    pub fn cast(&self, ray: Ray3d) -> Option<(usize, f32)> {
        let mut nearest: Option<(usize, f32)> = None;
        for (index, &bounds) in self.boxes.iter().enumerate() {
            if enter_box(ray, bounds).is_none() {
                continue;
            }
            for face in (index * FACES_PER_BOX..self.faces.len()).take(FACES_PER_BOX) {
                let corners = self.corners(face);
                let hit = (2..N)
                    .find_map(|i| meet_triangle(ray, [corners[0], corners[i - 1], corners[i]]));
                if let Some(depth) =
                    hit.filter(|&depth| nearest.is_none_or(|(_, least)| depth < least))
                {
                    nearest = Some((face, depth));
                }
            }
        }
        nearest
    }
}

/// How far along a ray it enters a box.
pub fn enter_box(ray: Ray3d, bounds: [Vec3; 2]) -> Option<f32> {
    /// Keeps a flat box from being missed by rounding.
    const SLACK: f32 = 1e-5;
    let [low, high] = bounds.map(|corner| (corner - ray.origin) / *ray.direction);
    let (enter, leave) = (low.min(high).max_element().max(0.0), low.max(high).min_element());
    (enter <= leave + SLACK).then_some(enter)
}

fn meet_triangle(ray: Ray3d, [a, b, c]: [Vec3; 3]) -> Option<f32> {
    /// Lets no ray slip between two triangles.
    const OVERLAP: f32 = 1e-3;
    let normal = (b - a).cross(c - a);
    let depth = (a - ray.origin).dot(normal) / ray.direction.dot(normal);
    let place = ray.get_point(depth);
    let is_inside = |from: Vec3, to: Vec3| {
        (to - from).cross(place - from).dot(normal) >= -OVERLAP * normal.length_squared()
    };
    (depth > 0.0 && depth.is_finite() && is_inside(a, b) && is_inside(b, c) && is_inside(c, a))
        .then_some(depth)
}
