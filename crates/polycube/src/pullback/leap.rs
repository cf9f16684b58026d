//! Moves a mesh a long way in one go, without inverting it.
//!
//! An optimizer that drags a limb over many cells crumples it on the way. The pull's displacements
//! are nearly right as they are, and need only be smoothed where they would spoil a hex. The paper
//! leaves the whole way to the optimizer (§4.3.2).

use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::topology::distinct_below;
use hexwright_mesh::{HexMesh, Point, centre, corners, scaled_jacobian};
use nalgebra::Matrix3;
use rayon::prelude::*;

/// A hex is spoilt below this scaled Jacobian, or below half the one that it had.
const SPOILT: f64 = 0.1;
const MOST_SMOOTHINGS: usize = 80;
/// Smoothings after which the smoothed zone takes in another ring of hexes.
const WIDEN_EVERY: usize = 8;
/// The share of a stiffened ball's radius that is wholly rigid,
const CORE: f64 = 0.35;
/// and how much larger the next ball at that place is.
const WIDENING: f64 = 1.3;
/// How often a vertex may be stiffened, on average.
const MOST_STIFFENINGS: usize = 30;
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
        let moves = Vec::from_iter(moves);
        let smoothed = smooth_until_sound(mesh, &hexes_at, moves.clone());
        Some((smoothed.or_else(|| stiffen_until_sound(mesh, &hexes_at, &moves))?, share == 1.0))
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

fn is_spoilt(before: [Point; 8], after: [Point; 8]) -> bool {
    let quality = scaled_jacobian(after);
    // One that was inverted can only get better.
    (quality < SPOILT && quality.max(0.0) < scaled_jacobian(before) / 2.0)
        || (!is_valid_hex(&after) && is_valid_hex(&before))
}

/// Moves a ball around each spoilt hex as a rigid body, and blends that into the rest. A ball grows
/// until that helps. Unlike smoothing, it bridges a tear that is many small cells wide.
fn stiffen_until_sound(
    mesh: &HexMesh,
    hexes_at: &[Vec<usize>],
    moves: &[Point],
) -> Option<Vec<Point>> {
    let mut places = Vec::from_iter(mesh.points.iter().zip(moves).map(|(point, way)| point + way));
    // For each vertex, the largest ball that it has been in, and the last one.
    let (mut radii, mut last_ball) = (vec![0.0; places.len()], vec![0; places.len()]);
    let (mut suspects, mut balls, mut work) = (Vec::from_iter(0..mesh.hexes.len()), 0, 0);
    while work < MOST_STIFFENINGS * places.len() {
        let is_bad = |hex: usize, places: &[Point]| {
            is_spoilt(mesh.corners(hex), corners(places, &mesh.hexes[hex]))
        };
        let spoilt: Vec<_> = suspects.into_par_iter().filter(|&hex| is_bad(hex, &places)).collect();
        if spoilt.is_empty() {
            return Some(places);
        }
        let (mut moved, earlier) = (Vec::new(), radii.clone());
        for hex in spoilt {
            if !is_bad(hex, &places) {
                continue;
            }
            let (middle, mut ball) =
                (centre(mesh.corners(hex)), mesh.hexes[hex].map(|it| it as usize).to_vec());
            let distance = |vertex: usize| (mesh.points[vertex] - middle).norm();
            let radius = ball
                .iter()
                .map(|&it| (distance(it) / CORE).max(WIDENING * earlier[it]))
                .fold(0.0, f64::max);
            balls += 1;
            ball.iter().for_each(|&vertex| last_ball[vertex] = balls);
            let mut visited = 0;
            while let Some(&vertex) = ball.get(visited) {
                for next in
                    hexes_at[vertex].iter().flat_map(|&hex| mesh.hexes[hex]).map(|it| it as usize)
                {
                    if std::mem::replace(&mut last_ball[next], balls) != balls
                        && distance(next) < radius
                    {
                        ball.push(next);
                    }
                }
                visited += 1;
            }
            let [from, to] =
                [&mesh.points, &places].map(|list| Vec::from_iter(ball.iter().map(|&it| list[it])));
            for (&vertex, rigid) in ball.iter().zip(turned_toward(&from, &to)) {
                let share = ((1.0 - distance(vertex) / radius) / (1.0 - CORE)).min(1.0);
                places[vertex] = places[vertex].lerp(&rigid, share * share * (3.0 - 2.0 * share));
                radii[vertex] = (radius * share).max(radii[vertex]);
            }
            work += ball.len();
            moved.extend(ball);
        }
        let moved = distinct_below(places.len(), moved);
        suspects =
            distinct_below(mesh.hexes.len(), moved.iter().flat_map(|&it| &hexes_at[it]).copied());
    }
    None
}

fn smooth_until_sound(
    mesh: &HexMesh,
    hexes_at: &[Vec<usize>],
    mut moves: Vec<Point>,
) -> Option<Vec<Point>> {
    let vertices_of = |hexes: &[usize]| {
        let vertices = hexes.iter().flat_map(|&hex| &mesh.hexes[hex]);
        distinct_below(mesh.points.len(), vertices.map(|&it| it as usize))
    };
    let hexes_around = |vertices: &[usize]| {
        distinct_below(mesh.hexes.len(), vertices.iter().flat_map(|&it| &hexes_at[it]).copied())
    };
    let mut suspects: Vec<_> = (0..mesh.hexes.len()).collect();
    for round in 0..MOST_SMOOTHINGS {
        let after = |hex: usize| {
            let mut places = mesh.corners(hex);
            places
                .iter_mut()
                .zip(&mesh.hexes[hex])
                .for_each(|(place, &it)| *place += moves[it as usize]);
            places
        };
        suspects = suspects
            .into_par_iter()
            .filter(|&hex| is_spoilt(mesh.corners(hex), after(hex)))
            .collect();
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

#[cfg(test)]
mod tests {
    use hexwright_mesh::shapes;

    use super::*;

    #[test]
    fn a_hex_that_is_inverted_already_does_not_hold_up_the_leap() {
        let mut mesh = shapes::hex_grid([4, 1, 1], |_| true);
        mesh.points[0] = Point::repeat(0.8);
        assert!(scaled_jacobian(mesh.corners(0)) < 0.0);
        let targets = Vec::from_iter(mesh.points.iter().map(|point| point * 2.0));
        let (points, has_arrived) = leap(&mesh, &targets);
        assert!(has_arrived && points.iter().zip(&targets).all(|(it, to)| (it - to).norm() < 1e-9));
    }
}
