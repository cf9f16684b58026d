//! Describes a set of voxels by few, large cuboids.

use std::ops::Range;

use crate::cuboid::Cuboid;
use crate::discretize::{Voxel, Voxels};

type Block = [Range<i32>; 3];

/// Overlapping cuboids whose union is exactly the voxels, largest first. None could be larger, and
/// none could be left out.
///
/// Not in the paper. It accepts any voxels and cannot fail, but it is greedy, so fewer cuboids may
/// exist. No voxels give no cuboids.
pub fn cover(voxels: &Voxels) -> Vec<Cuboid> {
    let mut covers = voxels.solid.map(|_| 0u16);
    let mut blocks = Vec::new();
    for seed in voxels.iter() {
        if covers.get(seed) > 0 {
            continue;
        }
        let orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
        let fresh = |block: &Block| -> usize {
            covers.rows(block.clone()).map(|row| row.iter().filter(|&&it| it == 0).count()).sum()
        };
        if let Some(block) =
            orders.map(|order| grow(voxels, seed, order)).into_iter().max_by_key(fresh)
        {
            within(&block).for_each(|voxel| covers.set(voxel, covers.get(voxel) + 1));
            blocks.push(block);
        }
    }
    blocks.sort_by_key(|block| block.iter().map(|range| range.len()).product::<usize>());
    blocks.retain(|block| {
        let needed = within(block).any(|voxel| covers.get(voxel) == 1);
        if !needed {
            within(block).for_each(|voxel| covers.set(voxel, covers.get(voxel) - 1));
        }
        needed
    });
    let cuboid = |[x, y, z]: Block| Cuboid {
        low: voxels.point([x.start, y.start, z.start]).into(),
        high: voxels.point([x.end, y.end, z.end]).into(),
    };
    blocks.into_iter().rev().map(cuboid).collect()
}

fn within(block: &Block) -> impl Iterator<Item = Voxel> + use<> {
    hexwright_mesh::lattice::between(block.clone().map(|r| r.start), block.clone().map(|r| r.end))
}

/// Stretches a voxel as far as it goes along each axis in turn.
fn grow(voxels: &Voxels, seed: Voxel, order: [usize; 3]) -> Block {
    let mut block = seed.map(|at| at..at + 1);
    for axis in order {
        let is_solid = |block: &Block, at: i32| {
            let mut slice = block.clone();
            slice[axis] = at..at + 1;
            voxels
                .solid
                .rows(slice)
                .all(|row| !row.is_empty() && row.iter().fold(true, |a, b| a & b))
        };
        while is_solid(&block, block[axis].end) {
            block[axis].end += 1;
        }
        while is_solid(&block, block[axis].start - 1) {
            block[axis].start -= 1;
        }
    }
    block
}
