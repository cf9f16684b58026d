//! The connected pieces of voxels and of the space around them, and walls that are thinner than a voxel.

use hexwright_mesh::Side;
use hexwright_mesh::lattice::between;
use hexwright_mesh::topology::Groups;

use super::grid::{beside, offset};
use super::{Grid, Voxel};

/// A voxel with a lower share of a wall, or of a gap, has only been grazed.
const GRAZED: f32 = 0.04;

/// The bodies and the cavities, the largest first. Each has a shell of its own.
pub(super) fn pieces(solid: &Grid<bool>) -> Vec<Vec<Voxel>> {
    // Runs along x are joined to those in the rows before them. The first stands for the outside.
    let [low, high] = solid.bounds();
    let (mut runs, mut rows) = (vec![(low, low[0], false)], Vec::new());
    for [_, y, z] in between(low, [low[0] + 1, high[1], high[2]]) {
        let (first, mut x) = (runs.len(), low[0]);
        for run in solid.row(y, z).chunk_by(|a, b| a == b) {
            runs.push(([x, y, z], x + run.len() as i32, run[0]));
            x += run.len() as i32;
        }
        rows.push(first..runs.len());
    }
    let (mut groups, depth) = (Groups::new(runs.len()), (high[1] - low[1]) as usize);
    for (index, row) in rows.iter().enumerate() {
        for own in row.clone() {
            let (start @ [x, y, z], end, is_solid) = runs[own];
            let is_at_rim = end == high[0]
                || (0..3).any(|it| start[it] == low[it])
                || y + 1 == high[1]
                || z + 1 == high[2];
            if is_at_rim && !is_solid {
                groups.join(0, own);
            }
            let earlier = [(y > low[1]).then(|| index - 1), (z > low[2]).then(|| index - depth)];
            for other in earlier.into_iter().flatten().flat_map(|it| rows[it].clone()) {
                let (other_start, other_end, is_other_solid) = runs[other];
                if is_other_solid == is_solid && other_start[0] < end && x < other_end {
                    groups.join(own, other);
                }
            }
        }
    }
    let (numbers, count) = groups.numbered();
    let mut pieces = vec![Vec::new(); count - 1];
    for (([x, y, z], end, _), number) in runs.into_iter().zip(numbers).filter(|it| it.1 > 0) {
        pieces[number as usize - 1].extend((x..end).map(|x| [x, y, z]));
    }
    pieces.sort_by_key(|piece| std::cmp::Reverse(piece.len()));
    pieces
}

/// With each wall and gap that is thinner than a voxel widened to one, so that it gets no holes.
pub(super) fn widened(occupancy: &Grid<f32>) -> Grid<f32> {
    let mut widened = occupancy.clone();
    for (voxel, share) in occupancy.iter().filter(|it| (GRAZED..1.0 - GRAZED).contains(&it.1)) {
        // Of what the voxel would not become.
        let lesser = |voxel: Voxel| {
            if share > 0.5 { 1.0 - occupancy.get(voxel) } else { occupancy.get(voxel) }
        };
        let is_crest = |side: Side| {
            let [before, after] = [-1, 1].map(|steps| lesser(beside(voxel, side, steps)));
            lesser(voxel) > before && lesser(voxel) >= after && before.min(after) < GRAZED
        };
        // The tip of a thick body is a crest too.
        let is_thin = || {
            between(offset(voxel, [-1; 3]), offset(voxel, [2; 3]))
                .all(|it| lesser(it) < 1.0 - GRAZED)
        };
        if [Side::PlusX, Side::PlusY, Side::PlusZ].into_iter().any(is_crest) && is_thin() {
            widened.set(voxel, if share > 0.5 { 0.2 } else { 0.8 });
        }
    }
    widened
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bodies_and_cavities_are_pieces_but_a_dent_and_a_touch_along_an_edge_are_not() {
        let mut solid = Grid::new([-1; 3], [6; 3]).unwrap();
        between([-1; 3], [4; 3]).chain([[4, 4, 0], [5, 4, 0]]).for_each(|it| solid.set(it, true));
        [[1, 1, 1], [-1, 2, 2], [3, 0, 0]].into_iter().for_each(|it| solid.set(it, false));
        assert_eq!(Vec::from_iter(pieces(&solid).iter().map(Vec::len)), [122, 2, 1]);
    }
}
