//! Opens hexes whose Jacobian dips to zero between positive corners.
//!
//! The optimizers test a hex along its edges and at its centre. A warped face can still fold within,
//! and no energy sees it. Such hexes are few and barely folded, so a local search will do.

use std::collections::BTreeMap;

use hexwright_mesh::jacobian::{is_plainly_valid, is_provably_valid, least_fullness};
use hexwright_mesh::{Point, Side, corners, scaled_jacobian};
use rayon::prelude::*;

use crate::mesh::{Mesh, NodeId, raw};

/// A hex with less [`soundness`] is unfolded. This is clear of the optimizers' test for inversion.
const SOUND: f64 = 0.03;
/// More folded hexes than this are a tangle, which is the optimizers' work.
const MOST_HEXES: usize = 40;
/// The moves to try in turn, as shares of the hex's longest diagonal.
const REACHES: [f64; 8] = [0.02, 0.02, 0.05, 0.01, 0.1, 0.05, 0.02, 0.005];
const ROUNDS: usize = 24;
/// A hex that takes more to prove valid counts as folded, which bounds the cost of a move.
const MOST_PIECES: u32 = 73;
/// Hexes that a thread takes at once.
const GRAIN: usize = 1024;

/// Positive for a valid hex, and low also where a corner is nearly flat.
fn soundness(hex: &[Point; 8]) -> f64 {
    match scaled_jacobian(*hex) {
        corners if corners <= 0.0 => f64::NEG_INFINITY,
        corners if is_plainly_valid(hex) => corners,
        corners if is_provably_valid(hex, MOST_PIECES) => corners.min(least_fullness(hex)),
        _ => least_fullness(hex) - 1.0,
    }
}

/// Moves only the nodes of folded hexes, and no pinned one.
///
/// Not in the paper, which tests only a hex's corners (§4.3.1). It leaves alone a hex with an
/// inverted corner, and a mesh with very many folded hexes. It may not open them all, and does not
/// say so.
pub fn unfold(mesh: &mut Mesh) {
    let mut points = std::mem::take(&mut mesh.points);
    open(raw(mesh.hexes()), &mut points, |node| !mesh.is_pinned(NodeId(node)));
    mesh.points = points;
}

fn open(hexes: &[[u32; 8]], points: &mut [Point], is_free: impl Fn(u32) -> bool) {
    let is_folded = |hex: &&[u32; 8]| {
        let hex = corners(points, hex);
        !is_plainly_valid(&hex) && scaled_jacobian(hex) > 0.0 && soundness(&hex) < SOUND
    };
    let folded: Vec<_> = hexes.par_iter().with_min_len(GRAIN).filter(is_folded).collect();
    if !(1..=MOST_HEXES).contains(&folded.len()) {
        return;
    }
    let vertices = folded.iter().copied().flatten().filter(|&&vertex| is_free(vertex));
    let mut stars: BTreeMap<_, _> = vertices.map(|&vertex| (vertex, Vec::new())).collect();
    for hex in hexes {
        hex.iter().for_each(|vertex| stars.get_mut(vertex).into_iter().for_each(|it| it.push(hex)));
    }
    for (reach, hex) in REACHES
        .iter()
        .cycle()
        .take(ROUNDS)
        .flat_map(|reach| folded.iter().map(move |hex| (reach, hex)))
    {
        let ends = corners(points, hex);
        let diagonals = [[0, 6], [1, 7], [2, 4], [3, 5]].map(|[a, b]| (ends[a] - ends[b]).norm());
        let length = reach * diagonals.into_iter().fold(0.0, f64::max);
        for vertex in *hex {
            if let Some(star) =
                stars.get(vertex).filter(|_| soundness(&corners(points, hex)) < SOUND)
            {
                nudge(points, *vertex as usize, star, length);
            }
        }
    }
}

/// Moves a vertex along each axis, if that helps the least sound of its hexes.
fn nudge(points: &mut [Point], vertex: usize, star: &[&[u32; 8]], length: f64) {
    // The worst hex comes first, since it rules out most moves.
    let mut star = Vec::from_iter(star.iter().map(|hex| (soundness(&corners(points, hex)), hex)));
    star.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut best = (star[0].0, points[vertex]);
    for side in Side::ALL {
        points[vertex] = best.1 + side.vector() * length;
        let there = star.iter().try_fold(f64::INFINITY, |least, (_, hex)| {
            Some(soundness(&corners(points, hex)).min(least)).filter(|&it| it > best.0)
        });
        best = there.map_or(best, |there| (there, points[vertex]));
    }
    points[vertex] = best.1;
}

#[cfg(test)]
mod tests {
    use hexwright_mesh::jacobian::is_valid_hex;
    use hexwright_mesh::shapes;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn most_folded_hexes_are_opened_and_none_is_spoilt() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let (cube, mut folded, mut left) = (shapes::hex_grid([1; 3], |_| true), 0, 0);
        for _ in 0..10_000 {
            let shaken = |point: &Point| point.map(|at| at + random.random_range(-0.9..0.9));
            let before: Vec<_> = cube.points.iter().map(shaken).collect();
            let (hex, mut after) = (corners(&before, &cube.hexes[0]), before.clone());
            if scaled_jacobian(hex) > 0.0 {
                open(&cube.hexes, &mut after, |vertex| vertex != 0);
                let is_valid = is_valid_hex(&corners(&after, &cube.hexes[0]));
                assert!(is_valid || !is_valid_hex(&hex), "{hex:?}");
                left += usize::from(!is_valid);
                assert_eq!(after[0], before[0]);
                assert!(after == before || !is_plainly_valid(&hex));
                folded += usize::from(!is_valid_hex(&hex));
            }
        }
        assert!(folded > 20 && 5 * left < folded, "{left} of {folded} are left");
    }
}
