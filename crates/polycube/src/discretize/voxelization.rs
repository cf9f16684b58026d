//! Snaps cuboids to a grid.

use hexwright_mesh::Point;
use hexwright_mesh::lattice::between;

use super::{FinePlanes, Grid, GridTooLarge, Voxel, Voxels};
use crate::cuboid::Cuboid;
use crate::snapping::{self, Link, Plane, Relation};

/// Faces closer than this many cells are meant to meet.
const GLUE: f64 = 0.3;
const ROUNDING: f64 = 1e-6;

/// The voxels inside the snapped cuboids. Each cuboid keeps at least one cell, cuboids that overlap
/// stay joined, and a gap either closes or keeps a cell.
///
/// Li et al. 2021, §3.3, but the planes of an axis are snapped together. The cuboids and `cell`
/// have positive size. It fails only for too large a grid. The voxels may still touch along an edge
/// only, which [`super::lay_out`] refuses.
pub fn voxelize_cuboids(
    cuboids: &[Cuboid],
    origin: Point,
    cell: f64,
    fine: &FinePlanes,
) -> Result<Voxels, GridTooLarge> {
    let numbered = |corner: [f64; 3]| {
        [0, 1, 2].map(|axis| fine.nearest_number(axis, (corner[axis] - origin[axis]) / cell))
    };
    let cuboids =
        cuboids.iter().map(|it| Cuboid { low: numbered(it.low), high: numbered(it.high) });
    let cuboids = Vec::from_iter(cuboids);
    let planes = [0, 1, 2].map(|axis| snap_axis(&cuboids, axis));
    let corner = |plane: usize| -> Voxel { std::array::from_fn(|axis| planes[axis][plane]) };
    let low = planes.each_ref().map(|planes| planes.iter().copied().min().unwrap_or(0));
    let high = planes.each_ref().map(|planes| planes.iter().copied().max().unwrap_or(0));
    let mut solid = Grid::new(low, high)?;
    for cuboid in 0..cuboids.len() {
        between(corner(2 * cuboid), corner(2 * cuboid + 1))
            .for_each(|voxel| solid.set(voxel, true));
    }
    Ok(Voxels { origin, cell, planes: fine.clone(), solid })
}

/// The low and the high plane of each cuboid, which is measured in voxels.
fn snap_axis(cuboids: &[Cuboid], axis: usize) -> Vec<i32> {
    let across = [(axis + 1) % 3, (axis + 2) % 3];
    let planes: Vec<_> = (cuboids.iter())
        .flat_map(|cuboid| {
            let weight = across.iter().map(|&other| cuboid.half()[other]).product();
            [cuboid.low[axis], cuboid.high[axis]].map(|position| Plane { position, weight })
        })
        .collect();
    // The thousands of cuboids that cover a grid's stairs are on it already, and have too many pairs.
    if planes.iter().all(|it| (it.position - it.position.round()).abs() < ROUNDING)
        && cuboids.iter().all(|it| it.half()[axis] > GLUE)
    {
        return planes.iter().map(|it| it.position.round() as i32).collect();
    }
    let mut links: Vec<Link> =
        (0..cuboids.len()).map(|i| (2 * i, 2 * i + 1, Relation::Apart)).collect();
    for (i, first) in cuboids.iter().enumerate() {
        for (j, second) in cuboids.iter().enumerate().take(i) {
            if across.iter().any(|&other| first.overlap(second, other) < -GLUE) {
                continue;
            }
            for (a, b) in [(0, 0), (1, 1), (0, 1), (1, 0)] {
                let gap = (planes[2 * i + a].position - planes[2 * j + b].position).abs();
                let relation = match (gap < GLUE, a == b) {
                    (true, _) => Relation::Level,
                    (false, true) => Relation::Ordered,
                    (false, false) => Relation::Apart,
                };
                links.push((2 * i + a, 2 * j + b, relation));
            }
        }
    }
    let positions = snapping::spread(&planes, &links, 2.0 * GLUE);
    positions.into_iter().map(|position| snapping::round(position, 0.0)).collect()
}
