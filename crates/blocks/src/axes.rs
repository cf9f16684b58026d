//! The axes that a part may have been extruded along, or turned about.

use std::collections::BTreeMap;

use hexwright_mesh::topology::distinct;
use hexwright_mesh::{Point, centre};
use hexwright_part::features::length;
use nalgebra::Matrix3;

use crate::facets::{Facets, UPRIGHT};
use crate::section::polyline::Polyline;

/// So many axes of each kind are tried.
const MOST: usize = 6;
/// The sine of an angle under which two directions are one.
const PARALLEL: f64 = 2e-3;

/// Right-handed. The axis is z.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub origin: Point,
    pub axes: Matrix3<f64>,
}

impl Frame {
    /// Its x is as near as can be to one of the part's own axes.
    pub fn along(origin: Point, direction: Point) -> Self {
        let main = direction.iamax();
        Self::square(origin, direction * direction[main].signum(), Point::ith((main + 1) % 3, 1.0))
    }

    /// Its x is as near as can be to a direction.
    pub fn square(origin: Point, axis: Point, toward: Point) -> Self {
        let (y, z) = (axis.cross(&toward).normalize(), axis.normalize());
        Self { origin, axes: Matrix3::from_columns(&[y.cross(&z), y, z]) }
    }

    pub fn axis(&self) -> Point {
        self.axes.column(2).into()
    }

    /// Counter-clockwise about its axis.
    pub fn turned(&self, angle: f64) -> Self {
        let x = self.axes * Point::new(libm::cos(angle), libm::sin(angle), 0.0);
        Self { axes: Matrix3::from_columns(&[x, self.axis().cross(&x), self.axis()]), ..*self }
    }

    pub fn local(&self, point: &Point) -> Point {
        self.axes.tr_mul(&(point - self.origin))
    }

    pub fn global(&self, point: &Point) -> Point {
        self.origin + self.axes * point
    }

    /// As a person would call its axis.
    pub fn name(&self) -> String {
        let (axis, main) = (self.axis(), self.axis().iamax());
        match axis[main] > 1.0 - 1e-6 {
            true => ["x", "y", "z"][main].into(),
            false => {
                format!("({:.2}, {:.2}, {:.2})", axis.x, axis.y, axis.z).replace("-0.00", "0.00")
            }
        }
    }
}

/// Those across the largest flat faces. The first has the least that is neither wall nor flat, then the fewest flats, and then the least height.
pub fn across_flats(facets: &Facets) -> Vec<Frame> {
    let mut sums: BTreeMap<[i32; 3], Point> = BTreeMap::new();
    for (normal, area) in facets.normals.iter().zip(&facets.areas) {
        let normal = normal * normal.dot(&Point::new(0.83, 0.47, 0.29)).signum();
        *sums.entry(normal.map(|it| (it / PARALLEL).round() as i32).into()).or_default() +=
            normal * *area;
    }
    let mut sums = Vec::from_iter(sums.into_values());
    sums.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
    // The ends of a long bar are smaller than its sides.
    let along = sums[1..]
        .iter()
        .map(|it| sums[0].normalize().cross(&it.normalize()))
        .find(|it| it.norm() > 0.1);
    let ends = along
        .and_then(|along| sums.iter().find(|it| it.normalize().cross(&along).norm() < PARALLEL));
    let mut frames: Vec<Frame> = Vec::new();
    for sum in ends.into_iter().chain(sums.iter().take(MOST)) {
        let frame = Frame::along(facets.surface.extent().centre(), *sum);
        frames.extend(
            frames
                .iter()
                .all(|it| it.axis().cross(&frame.axis()).norm() > PARALLEL)
                .then_some(frame),
        );
    }
    let rank = |frame: &Frame| {
        let leans = facets.over_faces(|it| facets.normals[it].dot(&frame.axis()).abs());
        let slanted = leans
            .iter()
            .zip(&facets.areas)
            .filter(|it| (UPRIGHT..1.0 - 1e-5).contains(it.0))
            .map(|it| it.1);
        let flat = (0..leans.len()).filter(|&it| leans[it] >= 1.0 - 1e-5);
        let heights = flat.map(|it| {
            (frame.local(&facets.surface.corners(it)[0]).z / (10.0 * facets.tolerance)).round()
                as i64
        });
        let levels = distinct(heights);
        (
            (1e3 * slanted.sum::<f64>() / facets.surface.area()).ceil() as u32,
            levels.len(),
            levels.last().zip(levels.first()).map(|it| it.0 - it.1),
        )
    };
    frames.sort_by_cached_key(rank);
    frames
}

/// Those with the longest circles around them. Without a circle, the one that the normals miss least.
pub fn through_circles(facets: &Facets) -> Vec<Frame> {
    let mut axes: Vec<(Frame, f64)> = Vec::new();
    let mut curves = Vec::from_iter(facets.geometry.curves.iter().map(|it| &it.points));
    curves.sort_by_cached_key(|it| !length(it).to_bits());
    for points in curves {
        let Some(frame) = circle(points, 0.1 * facets.tolerance) else { continue };
        let is_same = |(it, _): &&mut (Frame, f64)| {
            it.axis().cross(&frame.axis()).norm() < PARALLEL
                && it.local(&frame.origin).xy().norm() < facets.tolerance
        };
        match axes.iter_mut().find(is_same) {
            Some(known) => known.1 += length(points),
            None => axes.push((frame, length(points))),
        }
    }
    axes.sort_by(|a, b| b.1.total_cmp(&a.1));
    let fitted = axes.is_empty().then(|| fitted_to_normals(facets));
    axes.into_iter().map(|it| it.0).take(MOST).chain(fitted).collect()
}

/// The part's corners and the centres of its circles, which no facets blur.
pub fn exact_points(facets: &Facets) -> Vec<Point> {
    let circles =
        facets.geometry.curves.iter().filter_map(|it| circle(&it.points, 0.1 * facets.tolerance));
    facets.geometry.corners.iter().map(|it| it.point).chain(circles.map(|it| it.origin)).collect()
}

fn circle(points: &[Point], tolerance: f64) -> Option<Frame> {
    let [a, b, c] = [0, 1, 2].map(|it| points[it * (points.len() - 1) / 3]);
    let plane = Frame::along(a, (b - a).cross(&(c - a)).try_normalize(tolerance * tolerance)?);
    let local = Vec::from_iter(points.iter().map(|it| plane.local(it)));
    local.iter().all(|it| it.z.abs() < tolerance).then_some(())?;
    let centre = Polyline::new(local.iter().map(Point::xy).collect()).centre(tolerance)?;
    Some(Frame { origin: plane.global(&centre.push(0.0)), ..plane })
}

/// The line that best meets all normals (Pottmann and Randrup 1998).
fn fitted_to_normals(facets: &Facets) -> Frame {
    let middle = facets.surface.extent().centre();
    let [mut moments, mut mixed, mut normals] = [Matrix3::zeros(); 3];
    for (triangle, (normal, &area)) in facets.normals.iter().zip(&facets.areas).enumerate() {
        let moment = (centre(facets.surface.corners(triangle)) - middle).cross(normal);
        moments += area * moment * moment.transpose();
        mixed += area * normal * moment.transpose();
        normals += area * normal * normal.transpose();
    }
    let shift = -normals.pseudo_inverse(1e-9 * normals.trace()).unwrap_or_default() * mixed;
    let eigen = (moments + mixed.transpose() * shift).symmetric_eigen();
    let axis: Point = eigen.eigenvectors.column(eigen.eigenvalues.imin()).into();
    Frame::along(middle + axis.cross(&(shift * axis)), axis)
}
