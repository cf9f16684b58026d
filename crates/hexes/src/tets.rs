//! Four hexes from each tet. Not in the paper.

use hexwright_mesh::{HexMesh, Point, TetMesh};
use rustc_hash::FxHashMap;

/// A tet's vertices in an order of the same handedness, with each one first.
const TURNS: [[usize; 4]; 4] = [[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1], [3, 2, 1, 0]];
/// For each corner of a hex, the vertices of its turned tet that it is the mean of.
const CORNERS: [&[usize]; 8] =
    [&[0], &[0, 1], &[0, 1, 2], &[0, 2], &[0, 3], &[0, 1, 3], &[0, 1, 2, 3], &[0, 2, 3]];

/// The hexes fill just the tets' space, and are valid wherever those are positive.
pub fn split_tets(tets: &TetMesh) -> HexMesh {
    let (mut points, mut numbers) = (Vec::new(), FxHashMap::default());
    let mut node = |tet: &[u32; 4], among: &[usize]| {
        let mut key: [u32; 4] =
            std::array::from_fn(|at| among.get(at).map_or(u32::MAX, |&it| tet[it]));
        key.sort_unstable();
        *numbers.entry(key).or_insert_with(|| {
            let sum: Point = among.iter().map(|&it| tets.points[tet[it] as usize]).sum();
            points.push(sum / among.len() as f64);
            points.len() as u32 - 1
        })
    };
    let turned = tets.tets.iter().flat_map(|tet| TURNS.map(|turn| turn.map(|at| tet[at])));
    let hexes = turned.map(|tet| CORNERS.map(|among| node(&tet, among))).collect();
    HexMesh { points, hexes }
}

#[cfg(test)]
mod tests {
    use hexwright_mesh::jacobian::is_valid_hex;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn two_tets_of_any_shape_give_eight_valid_hexes_that_share_their_face() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
        for _ in 0..200 {
            let mut apex = |z: f64| Point::from_fn(|_, _| random.random_range(0.05..3.0) * z);
            let points = vec![Point::zeros(), Point::x(), Point::y(), apex(1.0), apex(-1.0)];
            let mesh = split_tets(&TetMesh { points, tets: vec![[0, 1, 2, 3], [0, 2, 1, 4]] });
            assert!((0..8).all(|hex| is_valid_hex(&mesh.corners(hex))));
            assert_eq!((mesh.points.len(), mesh.boundary_quads().len()), (5 + 9 + 7 + 2, 6 * 3));
        }
    }
}
