//! Voxelizes a near-PolyCube whose small details have planes of their own. Not in the paper.
//!
//! The grid's own cells are voxelized and tidied as ever. Only those at a detail are then carved.

use std::collections::BTreeSet;

use hexwright_mesh::lattice::between;
use hexwright_mesh::{Extent, Point, Surface};

use super::planes::{FinePlanes, TICKS};
use super::raster::occupancy;
use super::tidying::tidy_carved;
use super::{GridTooLarge, Voxel, Voxels};

/// In the cells that are wanted there: a vertex this near to a plane is meant to lie on it.
const MISS: f64 = 0.4;

/// `coarse` are the shape's voxels without the planes, and `level_at` gives the level at a vertex of
/// the shape. See [`super::voxelize_shape`] for the rest.
pub fn carve(
    coarse: &Voxels,
    (shape, level_at): (&Surface, &dyn Fn(u32) -> u32),
    planes: &FinePlanes,
    creases: &[Point],
    shells: Option<&[i64]>,
) -> Result<Voxels, GridTooLarge> {
    let in_cells = |point: &Point| (point - coarse.origin) / coarse.cell;
    let mut places = vec![None; shape.points.len()];
    for &vertex in shape.triangles.as_flattened() {
        places[vertex as usize].get_or_insert_with(|| {
            snapped(&in_cells(&shape.points[vertex as usize]), level_at(vertex), planes)
        });
    }
    let places = Vec::from_iter(places.into_iter().map(Option::unwrap_or_default));
    let mut is_carved = coarse.solid.map(|_| false);
    for triangle in &shape.triangles {
        let Extent { low, high } = Extent::around(triangle.iter().map(|&it| &places[it as usize]));
        if (0..3).any(|axis| low[axis] == high[axis] && low[axis].fract() != 0.0) {
            let [low, high] =
                [(low, -1), (high, 2)].map(|(it, by)| it.map(|at| at.floor() as i32 + by));
            between(low.into(), high.into()).for_each(|cell| is_carved.set(cell, true));
        }
    }
    let points = places.iter().map(|place| planes.numbered(place)).collect();
    let numbered = Surface { points, triangles: shape.triangles.clone() };
    let mut shares = occupancy(&numbered, Point::zeros(), 1.0)?;
    let [low, high] = shares.bounds();
    let cells = [0, 1, 2].map(|axis| {
        Vec::from_iter(
            (low[axis]..high[axis]).map(|at| planes.tick(axis, at).div_euclid(TICKS) as i32),
        )
    });
    for voxel in between(low, high) {
        let cell: Voxel = [0, 1, 2].map(|axis| cells[axis][(voxel[axis] - low[axis]) as usize]);
        if !is_carved.get(cell) {
            shares.set(voxel, coarse.solid.get(cell).into());
        }
    }
    let creases = Vec::from_iter(creases.iter().map(|point| planes.numbered(&in_cells(point))));
    let solid = tidy_carved(&shares, &creases, shells);
    Ok(Voxels { solid, planes: planes.clone(), ..*coarse })
}

/// Adds every plane of a level that passes through the triangles of that level, so that details can be
/// carved as stairs. Levels are capped where the grid would get too large. `levels` has each vertex's.
pub fn planes_through(
    shape: &Surface,
    levels: &[u32],
    (origin, cell): (Point, f64),
    planes: &FinePlanes,
) -> FinePlanes {
    const MOST_VOXELS: f64 = 6e6;
    let up_to = |deepest: u32| {
        let mut ticks = planes.ticks().clone().map(BTreeSet::from_iter);
        for (index, triangle) in shape.triangles.iter().enumerate() {
            let level =
                triangle.iter().map(|&it| levels[it as usize]).min().unwrap_or(0).min(deepest);
            let Extent { low, high } = Extent::around(&shape.corners(index));
            let [low, high] = [low, high].map(|it| (it - origin) / cell * f64::from(1 << level));
            for (axis, ticks) in ticks.iter_mut().enumerate() {
                let steps = low[axis].round() as i64..=high[axis].round() as i64;
                ticks.extend(steps.map(|step| step * (TICKS >> level)));
            }
        }
        FinePlanes::new(ticks.map(Vec::from_iter))
    };
    let cells = shape.extent().size() / cell;
    let is_small = |planes: &FinePlanes| {
        (0..3).map(|axis| cells[axis] + planes.ticks()[axis].len() as f64).product::<f64>()
            < MOST_VOXELS
    };
    let deepest = levels.iter().copied().max().unwrap_or(0);
    (1..=deepest).rev().map(up_to).find(is_small).unwrap_or_else(|| planes.clone())
}

/// Onto the planes that it is near, of those that its level has.
fn snapped(place: &Point, level: u32, planes: &FinePlanes) -> Point {
    let step = TICKS >> level;
    Point::from_fn(|axis, _| {
        let steps = place[axis] * TICKS as f64 / step as f64;
        let tick = steps.round() as i64 * step;
        let is_plane = planes.tick(axis, planes.number(axis, tick)) == tick;
        let is_near = (steps - steps.round()).abs() < MISS;
        if is_plane && is_near { tick as f64 / TICKS as f64 } else { place[axis] }
    })
}
