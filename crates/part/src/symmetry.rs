//! Finds the planes in which a part is its own image, and makes a mesh exactly symmetric that is so but for the
//! facets which have placed its nodes.

use hexwright_mesh::index::CellIndex;
use hexwright_mesh::{Point, centre};
use nalgebra::Matrix3;
use rayon::prelude::*;

use crate::features::{Wires, length, resample};
use crate::geometry::{FACETING, Geometry};

/// In diagonals: an image may be this far from the part, since the facets of two sides differ.
pub const ALIKE: f64 = 2.5 * FACETING;
/// So many places on the surface are compared, and so many flat faces give a candidate.
const SAMPLES: usize = 1500;
const MOST_FLATS: usize = 12;

#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub point: Point,
    pub normal: Point,
}

impl Plane {
    /// Near this one, that which best takes some exact `points` to each other, if each has an image within reach.
    pub fn fitted(self, points: &[Point], reach: f64) -> Self {
        let pair = |point: &Point| {
            Some((*point, *points.iter().find(|it| (*it - self.image(point)).norm() < reach)?))
        };
        let Some(pairs) =
            points.iter().map(pair).collect::<Option<Vec<_>>>().filter(|it| !it.is_empty())
        else {
            return self;
        };
        let point = pairs.iter().map(|it| it.0 + it.1).sum::<Point>() / (2 * pairs.len()) as f64;
        let across = |way: Point| Matrix3::identity() * way.norm_squared() - way * way.transpose();
        let misfit = |&(a, b): &(Point, Point)| {
            ((a + b) / 2.0 - point) * ((a + b) / 2.0 - point).transpose() + across(b - a)
        };
        // Where the points leave it open, the normal stays as it is.
        let eigen = (pairs.iter().map(misfit).sum::<Matrix3<f64>>()
            + across(0.01 * reach * self.normal))
        .symmetric_eigen();
        Self { point, normal: eigen.eigenvectors.column(eigen.eigenvalues.imin()).into() }
    }

    pub fn height(&self, point: &Point) -> f64 {
        self.normal.dot(&(point - self.point))
    }

    pub fn image(&self, point: &Point) -> Point {
        point - 2.0 * self.normal * self.height(point)
    }

    /// Whether it takes the part's surface and its curves to themselves.
    pub fn is_mirror_of(&self, geometry: &Geometry) -> bool {
        let (surface, curves) = (geometry.surface(), &geometry.curves);
        let (reach, wires) = (
            ALIKE * surface.extent().diagonal(),
            Wires::new(curves.iter().map(|it| &it.points[..])),
        );
        let mut on_curves =
            curves.iter().flat_map(|it| resample(&it.points, length(&it.points) / 4.0));
        let is_on_part = |it: &Point| surface.index().closest(&self.image(it)).distance < reach;
        on_curves.all(|it| wires.distance(&self.image(&it)) < reach)
            && surface.samples(SAMPLES, 0).iter().all(|it| is_on_part(&it.0))
            && surface.points.iter().all(is_on_part)
    }
}

/// Every mirror passes through the centroid, square to a principal axis. Where two moments are equal, flat faces and the
/// coordinate axes suggest which.
pub fn mirrors_of(geometry: &Geometry) -> Vec<Plane> {
    let (surface, areas) = (geometry.surface(), geometry.surface().areas());
    let triangles = || areas.iter().enumerate().map(|(it, area)| (surface.corners(it), *area));
    let middle = triangles().map(|it| centre(it.0) * it.1).sum::<Point>() / surface.area();
    let moment = |(corners, area): ([Point; 3], f64)| {
        let arms = corners.map(|it| it - middle);
        let outer = |it: &Point| it * it.transpose();
        (arms.iter().map(outer).sum::<Matrix3<f64>>() + outer(&arms.iter().sum())) * area
    };
    let principal = triangles().map(moment).sum::<Matrix3<f64>>().symmetric_eigen().eigenvectors;
    let flats = geometry.faces.iter().filter(|it| it.is_flat).take(MOST_FLATS);
    let normals = (0..3)
        .map(|it| Point::ith(it, 1.0))
        .chain(flats.map(|it| surface.normal(it.triangle)))
        .chain(principal.column_iter().map(Point::from));
    let corners = Vec::from_iter(geometry.corners.iter().map(|it| it.point));
    let (mut planes, reach) = (Vec::<Plane>::new(), ALIKE * surface.extent().diagonal());
    for normal in normals {
        // A box is exact where a part's facets are not, if the part reaches its sides at vertices.
        let heights = || surface.points.iter().map(|it| normal.dot(&(it - middle)));
        let shift = (heights().fold(0.0, f64::min) + heights().fold(0.0, f64::max)) / 2.0;
        let plane = Plane { point: middle + normal * shift, normal };
        let is_new = planes.iter().all(|it| it.normal.cross(&normal).norm() > 0.01);
        if is_new && shift.abs() < 2.0 * reach && plane.is_mirror_of(geometry) {
            planes.push(plane.fitted(&corners, reach));
        }
    }
    planes
}

/// Fans of planes, each through one line and in the order of their angles. A fan's images commute with the others'.
pub type Fans = Vec<Vec<Plane>>;

/// For each fan its first two planes in which the mesh has an image, with each node's.
pub struct Mirrors(Vec<Vec<(Plane, Vec<u32>)>>);

impl Mirrors {
    /// Each node must be within `reach` of another's image.
    pub fn of(points: &[Point], fans: &Fans, reach: f64) -> Self {
        let nodes = Vec::from_iter((0..points.len() as u32).map(|it| [it]));
        let index = (!fans.is_empty()).then(|| CellIndex::new(points, &nodes));
        let images = |plane: &Plane| {
            let image = |point: &Point| {
                let image = plane.image(point);
                let found = index
                    .as_ref()?
                    .nearest(&image, |it| ((points[it] - image).norm_squared(), it as u32));
                found.filter(|it| it.0 < reach * reach).map(|it| it.1)
            };
            let images: Vec<u32> =
                points.par_iter().with_min_len(1024).map(image).collect::<Option<_>>()?;
            (0..)
                .zip(&images)
                .all(|(node, &it)| images[it as usize] == node)
                .then_some((*plane, images))
        };
        Self(fans.iter().map(|fan| fan.iter().filter_map(images).take(2).collect()).collect())
    }

    /// Puts each node at the mean of its images.
    pub fn even_out(&self, points: &mut [Point]) {
        for mirrors in self.0.iter().filter(|it| !it.is_empty()) {
            let cosine =
                mirrors[0].0.normal.dot(&mirrors[mirrors.len() - 1].0.normal).abs().min(1.0);
            let count = if mirrors.len() == 1 {
                2
            } else {
                2 * (std::f64::consts::PI / libm::acos(cosine)).round() as usize
            };
            // Mirrored in the two planes by turns, a node passes all its images.
            let mean = |node: usize| {
                let own = |step: usize| &mirrors[step % mirrors.len()];
                let nodes = (0..count - 1).fold(vec![node], |mut nodes, step| {
                    nodes.push(own(step).1[nodes[step]] as usize);
                    nodes
                });
                let back = |sum: Point, step: usize| {
                    own(step).0.image(&sum).lerp(&points[nodes[step]], 1.0 / (count - step) as f64)
                };
                (0..count - 1).rev().fold(points[nodes[count - 1]], back)
            };
            let means: Vec<_> =
                (0..points.len()).into_par_iter().with_min_len(1024).map(mean).collect();
            points.copy_from_slice(&means);
        }
    }
}
