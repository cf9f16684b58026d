//! A small labelled hex mesh for the tests of writers.

use hexwright_mesh::{HexMesh, Labels, Patch, Point, Region};

const CELLS: [u32; 3] = [4, 3, 3];

/// A box from the origin to `size`, whose inner vertices are off the grid. Its sides are patches,
/// from `x_min` to `z_max`, and its halves along x are the regions `steel` and `region_7`.
pub fn block(size: Point) -> (HexMesh, Labels) {
    let mut mesh = HexMesh::default();
    for place in places(CELLS.map(|count| count + 1)) {
        let is_inner = |axis: usize| 0 < place[axis] && place[axis] < CELLS[axis];
        let phase = mesh.points.len() as f64;
        mesh.points.push(Point::from_fn(|axis, _| {
            let shift =
                if is_inner(axis) { 0.15 * libm::sin(phase * (axis + 1) as f64) } else { 0.0 };
            (f64::from(place[axis]) + shift) / f64::from(CELLS[axis]) * size[axis]
        }));
    }

    let patch = |name: &str| Patch { name: name.into(), faces: Vec::new() };
    let region = |name: &str| Region { name: name.into(), hexes: Vec::new() };
    let mut labels = Labels::default();
    labels.patches = ["x_min", "x_max", "y_min", "y_max", "z_min", "z_max"].map(patch).into();
    labels.regions = ["steel", "region_7"].map(region).into();
    for (hex, place @ [x, y, z]) in (0..).zip(places(CELLS)) {
        let vertex = |x, y, z| x + (CELLS[0] + 1) * (y + (CELLS[1] + 1) * z);
        let ring = [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)];
        mesh.hexes
            .push(std::array::from_fn(|i| vertex(ring[i % 4].0, ring[i % 4].1, z + i as u32 / 4)));
        labels.regions[usize::from(2 * x >= CELLS[0])].hexes.push(hex);
        for side in 0..6 {
            if place[side / 2] == [0, CELLS[side / 2] - 1][side % 2] {
                labels.patches[side].faces.push((hex, side as u8));
            }
        }
    }
    (mesh, labels)
}

fn places([width, depth, height]: [u32; 3]) -> impl Iterator<Item = [u32; 3]> {
    (0..width * depth * height).map(move |n| [n % width, n / width % depth, n / width / depth])
}
