//! How much of each voxel a closed surface holds.

use hexwright_mesh::index::crossing;
use hexwright_mesh::lattice::between;
use hexwright_mesh::{Extent, Point, Surface};

use super::{Grid, GridTooLarge};

/// Lines through a voxel along each of y and z. Along x the coverage is exact.
const LINES: i32 = 3;
/// Empty voxels around the shape, so that it can grow.
const MARGIN: f64 = 2.0;

/// Each voxel's share inside the surface, from 0 to 1, on the grid with a vertex at `origin`.
pub(super) fn occupancy(
    surface: &Surface,
    origin: Point,
    cell: f64,
) -> Result<Grid<f32>, GridTooLarge> {
    let in_cells = |point: Point| (point - origin) / cell;
    let extent = surface.extent();
    let low = in_cells(extent.low).map(|at| (at - MARGIN).floor() as i32).into();
    let high = in_cells(extent.high).map(|at| (at + MARGIN).ceil() as i32).into();
    // First each voxel holds the change from the one before it along x.
    let mut grid: Grid<f32> = Grid::new(low, high)?;
    for triangle in 0..surface.triangles.len() {
        let corners = surface.corners(triangle).map(in_cells);
        let normal = (corners[1] - corners[0]).cross(&(corners[2] - corners[0]));
        let bounds = Extent::around(&corners);
        let lines = |axis: usize| {
            let line = |at: f64| at * f64::from(LINES) - 0.5;
            (line(bounds.low[axis]).ceil() as i32..=line(bounds.high[axis]).floor() as i32)
                .map(|line| (line.div_euclid(LINES), (f64::from(line) + 0.5) / f64::from(LINES)))
        };
        for ((row, y), (slice, z)) in lines(1).flat_map(|y| lines(2).map(move |z| (y, z))) {
            let facing = crossing(corners, y, z);
            if facing != 0 {
                let rise = normal.y * (y - corners[0].y) + normal.z * (z - corners[0].z);
                let x = (corners[0].x - rise / normal.x).max(bounds.low.x).min(bounds.high.x);
                let (change, past) = (-facing as f32 / LINES.pow(2) as f32, (x - x.floor()) as f32);
                for (column, share) in
                    [(x.floor() as i32, 1.0 - past), (x.floor() as i32 + 1, past)]
                {
                    let voxel = [column, row, slice];
                    grid.set(voxel, grid.get(voxel) + change * share);
                }
            }
        }
    }
    for [x, y, z] in between(low, high) {
        grid.set([x, y, z], grid.get([x, y, z]) + grid.get([x - 1, y, z]));
    }
    Ok(grid.map(|winding| winding.clamp(0.0, 1.0)))
}
