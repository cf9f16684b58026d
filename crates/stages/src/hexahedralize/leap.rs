//! Moves a mesh a long way in one go, without inverting it.
//!
//! An optimizer that drags a limb over many cells crumples it on the way. The pull's displacements
//! are nearly right as they are, and need only be smoothed where they would spoil a hex. The paper
//! leaves the whole way to the optimizer (§4.3.2).

use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::{HexMesh, Point, centre, corners, scaled_jacobian};
use nalgebra::Matrix3;
use rayon::prelude::*;

/// A hex is spoilt below this scaled Jacobian, or below half the one that it had.
const SPOILT: f64 = 0.1;
const MOST_SMOOTHINGS: usize = 80;
/// Smoothings after which the smoothed zone takes in another ring of hexes.
const WIDEN_EVERY: usize = 8;
/// The parts of the way to try, in turn.
const SHARES: [f64; 3] = [1.0, 0.4, 0.15];

/// Points near the targets or on the way to them, and whether they went the whole way.
pub(super) fn leap(mesh: &HexMesh, targets: &[Point]) -> (Vec<Point>, bool) {
    let mesh = &HexMesh { points: turned_toward(&mesh.points, targets), hexes: mesh.hexes.clone() };
    let mut hexes_at = vec![Vec::new(); mesh.points.len()];
    for (index, hex) in mesh.hexes.iter().enumerate() {
        hex.iter().for_each(|&vertex| hexes_at[vertex as usize].push(index));
    }
    let landed = SHARES.into_iter().find_map(|share| {
        let moves = mesh.points.iter().zip(targets).map(|(point, target)| (target - point) * share);
        Some((smooth_until_sound(mesh, &hexes_at, moves.collect())?, share == 1.0))
    });
    landed.unwrap_or((mesh.points.clone(), false))
}

/// The rigid motion of the points that comes nearest to the targets (Kabsch 1976).
fn turned_toward(points: &[Point], targets: &[Point]) -> Vec<Point> {
    let [from, to] = [points, targets].map(|list| list.iter().sum::<Point>() / list.len() as f64);
    let covariance: Matrix3<f64> =
        points.iter().zip(targets).map(|(p, t)| (t - to) * (p - from).transpose()).sum();
    let factors = covariance.svd(true, true);
    let rotation = factors.u.zip(factors.v_t).map_or_else(Matrix3::identity, |(left, right)| {
        // Never a reflection, which would invert every hex.
        left * Matrix3::from_diagonal(&Point::new(1.0, 1.0, (left * right).determinant().signum()))
            * right
    });
    points.iter().map(|point| to + rotation * (point - from)).collect()
}

fn smooth_until_sound(
    mesh: &HexMesh,
    hexes_at: &[Vec<usize>],
    mut moves: Vec<Point>,
) -> Option<Vec<Point>> {
    let vertices_of = |hexes: &[usize]| {
        distinct(hexes.iter().flat_map(|&hex| mesh.hexes[hex]).map(|v| v as usize))
    };
    let hexes_around =
        |vertices: &[usize]| distinct(vertices.iter().flat_map(|&v| hexes_at[v].iter().copied()));
    let mut suspects: Vec<_> = (0..mesh.hexes.len()).collect();
    for round in 0..MOST_SMOOTHINGS {
        let is_spoilt = |&hex: &usize| {
            let after =
                mesh.hexes[hex].map(|vertex| mesh.points[vertex as usize] + moves[vertex as usize]);
            let quality = scaled_jacobian(after);
            (quality < SPOILT && quality < scaled_jacobian(mesh.corners(hex)) / 2.0)
                || (!is_valid_hex(&after) && is_valid_hex(&mesh.corners(hex)))
        };
        suspects = suspects.into_par_iter().filter(is_spoilt).collect();
        if suspects.is_empty() {
            return Some(mesh.points.iter().zip(moves).map(|(point, way)| point + way).collect());
        }
        let mut zone = vertices_of(&suspects);
        for _ in 0..(round / WIDEN_EVERY).min(3) {
            zone = vertices_of(&hexes_around(&zone));
        }
        for &vertex in &zone {
            let around =
                hexes_at[vertex].iter().map(|&hex| centre(corners(&moves, &mesh.hexes[hex])));
            moves[vertex] = around.sum::<Point>() / hexes_at[vertex].len() as f64;
        }
        suspects = hexes_around(&zone);
    }
    None
}

fn distinct(items: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut items: Vec<_> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}
