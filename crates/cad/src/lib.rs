//! CAD models: exact surfaces, their tessellation, and the STEP files that hold them.
//!
//! This crate serves Hexwright alone. It knows nothing of files on disk or of hex meshes.

pub mod angles;
mod chart;
mod curve;
mod profile;
mod shape;
mod solid;
mod spline;
mod step;
mod trimming;

use nalgebra::{Isometry3, Matrix3, Vector3};
use serde::{Deserialize, Serialize};
use shape::Shape;
pub use step::{Fault, read_step};

type Point = Vector3<f64>;
/// The two parameters of a point on a surface.
type Uv = [f64; 2];

/// Solids as facets, in millimetres. Each facet knows the exact surface that it stands for.
///
/// Projects store it as it stands, so a new field of it or of its parts needs a default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cad {
    pub points: Vec<Point>,
    /// Those of one body are closed, and share no point with another's.
    pub facets: Vec<Facet>,
    pub faces: Vec<Face>,
    pub bodies: Vec<Body>,
    /// Sentences for the user, on what was converted or left out.
    pub notes: Vec<String>,
    /// What is nearer than this is in the same place, as the file states it.
    #[serde(default)]
    pub tolerance: f64,
    /// Whether the last body is a box, and the solid what the others leave of it.
    #[serde(default)]
    is_surrounded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Facet {
    pub vertices: [u32; 3],
    pub face: u32,
    middle: Uv,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Face {
    pub body: u32,
    /// From its own name or its colour.
    pub name: Option<String>,
    shape: Shape,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Body {
    /// No other body has it.
    pub name: String,
    /// The assemblies that it is in and its part, from the outside in.
    pub path: Vec<String>,
    placement: Isometry3<f64>,
    /// It comes before the placement, and is negative for a mirror image.
    #[serde(default = "one")]
    scale: f64,
}

fn one() -> f64 {
    1.0
}

impl Body {
    fn local(&self, point: &Point) -> Point {
        self.placement.inverse_transform_point(&(*point).into()).coords / self.scale
    }

    fn place(&self, point: &Point) -> Point {
        self.placement.transform_point(&(point * self.scale).into()).coords
    }
}

impl Cad {
    /// With a box of this name as the only body that counts. Each of its `sides` is a flat quad.
    pub fn surrounded(&self, name: &str, sides: [[Point; 4]; 6]) -> Self {
        let (mut cad, body) =
            (Self { is_surrounded: true, ..self.clone() }, self.bodies.len() as u32);
        cad.bodies.push(Body {
            name: name.into(),
            path: Vec::new(),
            placement: Isometry3::identity(),
            scale: 1.0,
        });
        for corners @ [a, b, c, _] in sides {
            let (first, face) = (cad.points.len() as u32, cad.faces.len() as u32);
            let shape = Shape::Plane(curve::Frame::around(a, (b - a).cross(&(c - a)).normalize()));
            let facet = |half: [u32; 3]| Facet {
                vertices: half.map(|at| first + at),
                face,
                middle: [0.0; 2],
            };
            cad.points.extend(corners);
            cad.facets.extend([[0, 1, 2], [0, 2, 3]].map(facet));
            cad.faces.push(Face { body, name: None, shape });
        }
        cad
    }

    /// With one more face of its last body, as where that has been cut.
    pub fn with_flat_face(&self, triangles: &[[Point; 3]], normal: Point) -> Self {
        let (mut cad, face) = (self.clone(), self.faces.len() as u32);
        let Some((last, first)) = self.facets.last().zip(triangles.first()) else { return cad };
        let body = self.faces[last.face as usize].body;
        let own = &self.bodies[body as usize];
        let frame =
            curve::Frame::around(own.local(&first[0]), own.placement.rotation.inverse() * normal);
        cad.faces.push(Face { body, name: None, shape: Shape::Plane(frame) });
        for corners in triangles {
            let vertices = [0, 1, 2].map(|it| cad.points.len() as u32 + it);
            cad.points.extend(corners);
            cad.facets.push(Facet { vertices, face, middle: [0.0; 2] });
        }
        cad
    }

    /// The name and a point of each body that has facets.
    pub fn present_bodies(&self) -> impl Iterator<Item = (&str, Point)> {
        let body_of = |facet: &Facet| self.faces[facet.face as usize].body as usize;
        let firsts = self.facets.chunk_by(move |a, b| body_of(a) == body_of(b)).map(|it| &it[0]);
        firsts
            .filter(move |it| !self.is_surrounded || body_of(it) + 1 == self.bodies.len())
            .map(move |it| (&*self.bodies[body_of(it)].name, self.points[it.vertices[0] as usize]))
    }

    /// A model for each body that has facets, with only its own points and faces.
    pub fn each_body(&self) -> impl Iterator<Item = Self> {
        let body_of = |facet: &Facet| self.faces[facet.face as usize].body as usize;
        let sorted = |mut numbers: Vec<u32>| {
            numbers.sort_unstable();
            numbers.dedup();
            numbers
        };
        let place = |among: &[u32], number: u32| among.partition_point(|&it| it < number) as u32;
        self.facets.chunk_by(move |a, b| body_of(a) == body_of(b)).map(move |facets| {
            let points = sorted(facets.iter().flat_map(|it| it.vertices).collect());
            let faces = sorted(facets.iter().map(|it| it.face).collect());
            let facet = |&Facet { vertices, face, middle }: &Facet| Facet {
                vertices: vertices.map(|it| place(&points, it)),
                face: place(&faces, face),
                middle,
            };
            let face = |&it: &u32| Face { body: 0, ..self.faces[it as usize].clone() };
            Self {
                points: points.iter().map(|&it| self.points[it as usize]).collect(),
                facets: facets.iter().map(facet).collect(),
                faces: faces.iter().map(face).collect(),
                bodies: vec![self.bodies[body_of(&facets[0])].clone()],
                tolerance: self.tolerance,
                ..Self::default()
            }
        })
    }

    /// The nearby point that lies on the exact surfaces of all these facets, or on the first where
    /// they touch and do not cross.
    pub fn land(&self, mut point: Point, facets: &[usize]) -> Point {
        const MOST_STEPS: usize = 12;
        /// The squared sine of about half the angle under which two surfaces only touch.
        const TANGENT: f64 = 0.004;
        let foot = |facet: usize, point: &Point| {
            let Facet { face, middle, .. } = self.facets[facet];
            let Face { body, shape, .. } = &self.faces[face as usize];
            let body @ Body { placement, .. } = &self.bodies[*body as usize];
            let uv = shape.locate(&body.local(point), middle);
            let normal = shape.normal(uv).or_else(|| shape.normal(middle)).unwrap_or_default();
            (body.place(&shape.at(uv)), placement * normal)
        };
        for _ in (0..MOST_STEPS).filter(|_| facets.len() > 1) {
            let (mut system, mut pull) = (Matrix3::zeros(), Point::zeros());
            for (foot, normal) in facets.iter().map(|&facet| foot(facet, &point)) {
                system += normal * normal.transpose();
                pull += normal * normal.dot(&(foot - point));
            }
            let step = system.pseudo_inverse(TANGENT).unwrap_or_default() * pull;
            point += step;
            if step.norm() <= f64::EPSILON * point.norm() {
                break;
            }
        }
        facets.first().map_or(point, |&facet| foot(facet, &point).0)
    }

    /// Whether two faces are pieces of one surface, as where an exporter has split a cylinder. Each is given by some of its facets.
    pub fn are_one_surface(&self, faces: [&[usize]; 2], tolerance: f64) -> bool {
        let lies_on = |own: &[usize], other: &[usize]| {
            own.iter().step_by(own.len().div_ceil(4)).all(|&facet| {
                let corners = self.facets[facet].vertices.map(|it| self.points[it as usize]);
                let point = self.land(corners.iter().sum::<Point>() / 3.0, &[facet]);
                (self.land(point, &other[..1]) - point).norm() < tolerance
            })
        };
        lies_on(faces[0], faces[1]) && lies_on(faces[1], faces[0])
    }

    /// Whether every number names something that there is.
    pub fn is_consistent(&self) -> bool {
        let is_sound = |it: &Facet| {
            (it.face as usize) < self.faces.len()
                && it.vertices.iter().all(|&it| (it as usize) < self.points.len())
        };
        self.facets.iter().all(is_sound)
            && self.faces.iter().all(|it| (it.body as usize) < self.bodies.len())
    }
}
