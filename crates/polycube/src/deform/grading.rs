//! Enlarges thin, round parts of the body, so that a uniform grid gives them more cells.
//!
//! Not in the paper. It changes the resting size of the tets in Eq. 1.

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::lattice::between;
use hexwright_mesh::topology::edge_ends;
use hexwright_mesh::{Point, corners};
use nalgebra::Vector2;
use rayon::prelude::*;

use crate::body::Body;
use crate::discretize::{Grid, Voxel};

/// No part is enlarged by more than this along each axis.
const MOST: f64 = 2.0;
/// Bins to a `radius`. The factor varies no faster than they do: a rim or a bump that grew alone
/// would buckle.
const BINS: f64 = 3.0;
/// Bins along the body's diagonal at most.
const MOST_BINS: f64 = 100.0;

/// The factor by which to enlarge the body at each vertex. A limb thinner than `radius` asks for the
/// square root of the ratio, which evens out the distance of flat quads from it. `sharp` is from
/// [`Body::sharp_edges`].
pub(super) fn magnification(body: &Body, sharp: &[bool], radius: f64) -> Vec<f64> {
    let (points, extent) = (&body.rest.points, body.boundary.extent());
    let bin = (radius / BINS).max(extent.diagonal() / MOST_BINS);
    let size = (extent.size() / bin).map(|bins| bins as i32 + 3);
    // Each bin holds the surface's curvature times its area, and the volume.
    let (Ok(mut bins), true) = (Grid::<Vector2<f64>>::new([-1; 3], size.into()), radius > 0.0)
    else {
        return vec![1.0; points.len()];
    };
    let around = |point: Point| spline_weights((point - extent.low) / bin);
    let mut amounts = vec![Vector2::zeros(); points.len()];
    for (triangle, curvature) in curvatures(body, sharp).into_iter().enumerate() {
        let share = curvature * body.boundary.area_vector(triangle).norm() / 3.0;
        body.boundary.triangles[triangle].iter().for_each(|&v| amounts[v as usize].x += share);
    }
    for (tet, vertices) in body.rest.tets.iter().enumerate() {
        let share = body.rest.signed_volume(tet) / 4.0;
        vertices.iter().for_each(|&vertex| amounts[vertex as usize].y += share);
    }
    for (&point, amounts) in points.iter().zip(&amounts) {
        around(point).for_each(|(bin, weight)| bins.set(bin, bins.get(bin) + amounts * weight));
    }

    let factor = |&point: &Point| {
        let amounts: Vector2<f64> = around(point).map(|(bin, weight)| bins.get(bin) * weight).sum();
        // On a rod of radius r the two are in the ratio 2 / r².
        let limb = (2.0 * amounts.y.max(f64::MIN_POSITIVE) / amounts.x).sqrt();
        (radius / limb).sqrt().clamp(1.0, MOST)
    };
    let factors: Vec<_> = points.par_iter().map(factor).collect();
    // The whole keeps its volume.
    let grown = amounts.iter().zip(&factors).map(|(amounts, factor)| amounts.y * factor.powi(3));
    let scale = libm::cbrt(amounts.iter().map(|it| it.y).sum::<f64>() / grown.sum::<f64>());
    factors.into_iter().map(|factor| scale * factor).collect()
}

/// The 27 bins around a place, with the weights of a quadratic B-spline.
fn spline_weights(place: Point) -> impl Iterator<Item = (Voxel, f64)> {
    let nearest = place.map(f64::round);
    let weights =
        (place - nearest).map(|t| [(0.5 - t).powi(2) / 2.0, 0.75 - t * t, (0.5 + t).powi(2) / 2.0]);
    between([0; 3], [3; 3]).map(move |step| {
        let bin = std::array::from_fn(|axis| nearest[axis] as i32 + step[axis] - 1);
        (bin, (0..3).map(|axis| weights[axis][step[axis] as usize]).product())
    })
}

/// For each boundary triangle, how fast the normal turns across it. Creases do not count.
fn curvatures(body: &Body, sharp: &[bool]) -> Vec<f64> {
    let boundary = &body.boundary;
    let ends = |edge: usize| edge_ends(&boundary.triangles, edge);
    let mut normals = vec![Point::zeros(); boundary.points.len()];
    let mut creased = vec![false; normals.len()];
    for (edge, &sharp) in sharp.iter().enumerate() {
        normals[ends(edge)[0] as usize] += boundary.area_vector(edge / 3);
        creased[ends(edge)[0] as usize] |= sharp;
    }
    let curvature = |triangle: usize| {
        let edges = (3 * triangle..3 * triangle + 3).map(ends);
        let smooth = edges.filter(|ends| ends.iter().all(|&end| !creased[end as usize]));
        let rates = smooth.map(|ends| {
            let ([from, to], [here, there]) =
                (corners(&boundary.points, &ends), corners(&normals, &ends));
            angle_between(&here, &there) / (to - from).norm()
        });
        rates.fold(0.0, f64::max)
    };
    (0..boundary.triangles.len()).into_par_iter().map(curvature).collect()
}
