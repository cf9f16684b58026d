//! The rotations under which a surface is most like a PolyCube.

use hexwright_mesh::{Point, Surface, angles};
use nalgebra::{Rotation3, SMatrix, SVector};

/// Rotation vectors on a grid this many steps each way cover the cube's fundamental domain.
const STARTS: i32 = 2;
/// Minima closer than this, in radians, are one.
const SAME: f64 = 0.2;
/// The pose that the file came in wins against one whose cubeness energy is lower by less than this,
/// as happens about the axis of a turned part.
const TIE: f64 = 2e-4;

/// The local minima of the cubeness energy over rotations, best first. There is at least one.
///
/// The energy is Eq. 4 of Li et al. 2021, but the search is not in the paper, whose result depends
/// on the pose (§7). It accepts any surface with area. The starts are a fixed grid, so a narrow
/// minimum can be missed.
pub fn orientations(surface: &Surface) -> Vec<Rotation3<f64>> {
    // The energy is quartic in the normals, so their fourth moments are all that it needs.
    let mut moments = SMatrix::<f64, 9, 9>::zeros();
    for (triangle, share) in surface.area_shares().into_iter().enumerate() {
        let products = products(surface.normal(triangle));
        moments += products * (products.transpose() * share);
    }
    let energy = |rotation: &Rotation3<f64>| {
        let axes = rotation.matrix().row_iter().map(|row| products(row.transpose()));
        (1.0 - axes.map(|axis| axis.dot(&(moments * axis))).sum::<f64>()) / 2.0
    };

    let steps = || (-STARTS..=STARTS).map(|step| f64::from(step) * 0.35);
    let starts =
        steps().flat_map(|x| steps().flat_map(move |y| steps().map(move |z| Point::new(x, y, z))));
    let minimum = |start: Point| {
        let rotation = descend(angles::rotation(start).into(), energy);
        (energy(&rotation) - if start == Point::zeros() { TIE } else { 0.0 }, rotation)
    };
    let mut minima: Vec<_> = starts.map(minimum).collect();
    minima.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut distinct: Vec<Rotation3<f64>> = Vec::new();
    for (_, rotation) in minima {
        // Rotations that differ by a symmetry of the cube have a signed permutation between them.
        let same = |other: &Rotation3<f64>| {
            (rotation * other.inverse()).matrix().row_iter().all(|row| row.amax() > libm::cos(SAME))
        };
        if !distinct.iter().any(same) {
            distinct.push(rotation);
        }
    }
    distinct
}

fn products(direction: Point) -> SVector<f64, 9> {
    SVector::from_fn(|i, _| direction[i / 3] * direction[i % 3])
}

/// A pattern search: turns about each axis while that helps, then halves the turn.
fn descend(
    mut rotation: Rotation3<f64>,
    energy: impl Fn(&Rotation3<f64>) -> f64,
) -> Rotation3<f64> {
    let (mut turn, mut least) = (0.1, energy(&rotation));
    while turn > 1e-6 {
        let before = least;
        for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
            let trial =
                angles::rotation(Point::ith(axis, sign * turn)).to_rotation_matrix() * rotation;
            let value = energy(&trial);
            if value < least - 1e-6 * turn {
                (rotation, least) = (trial, value);
            }
        }
        if least == before {
            turn /= 2.0;
        }
    }
    rotation
}
