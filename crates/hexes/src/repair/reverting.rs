//! Takes back the moves that would spoil a hex, as after a projection onto the part.

use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{Point, corners, scaled_jacobian};
use rayon::prelude::*;

/// Hexes that a thread takes at once.
const GRAIN: usize = 512;

/// Sends nodes back to where they were `before`, until no hex has folded or is below `least`, which takes the hex's
/// number and the scaled Jacobian that it had. Returns those nodes, in rising order.
pub fn revert_spoilers(
    hexes: &[[u32; 8]],
    before: &[Point],
    after: &mut [Point],
    least: impl Fn(usize, f64) -> f64 + Sync,
) -> Vec<u32> {
    let has_moved: Vec<_> = before.iter().zip(&*after).map(|(from, to)| from != to).collect();
    let touched =
        |is_marked: &[bool], hex: usize| hexes[hex].iter().any(|&it| is_marked[it as usize]);
    let changed = Vec::from_iter((0..hexes.len()).filter(|&hex| touched(&has_moved, hex)));
    let (mut suspects, mut reverted) = (changed.clone(), Vec::new());
    while !suspects.is_empty() {
        // In each hex, the node that has come furthest goes back first.
        let spoiler = |&hex: &usize| {
            let [old, new] = [before, &*after].map(|it| corners(it, &hexes[hex]));
            let is_spoilt = old != new
                && (scaled_jacobian(new) < least(hex, scaled_jacobian(old))
                    || !is_valid_hex(&new) && is_valid_hex(&old));
            let way = |&corner: &usize| (new[corner] - old[corner]).norm().to_bits();
            is_spoilt.then(|| hexes[hex][(0..8).max_by_key(way).unwrap_or(0)])
        };
        let spoilers: Vec<_> =
            suspects.par_iter().with_min_len(GRAIN).filter_map(spoiler).collect();
        let mut is_back = vec![false; before.len()];
        for node in spoilers.iter().map(|&it| it as usize) {
            (after[node], is_back[node]) = (before[node], true);
        }
        suspects = changed.iter().copied().filter(|&hex| touched(&is_back, hex)).collect();
        reverted.extend(spoilers);
    }
    distinct(reverted)
}
