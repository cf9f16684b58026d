//! A hex mesh with the shapes that its hexes should have, and the edges that carry creases.

use hexwright_mesh::topology::Face;
use hexwright_mesh::{HEX_EDGES, HEX_FACES, HexMesh, Indexed, Point};
use rayon::prelude::*;

use crate::descent::Frame;

/// Rounds in which each edge's length becomes the median of those across from it.
const EVENINGS: usize = 4;

/// Boundary edges that follow a crease.
#[derive(Clone, Debug, PartialEq)]
pub struct Chain {
    pub vertices: Vec<u32>,
    /// The crease on the input,
    pub curve: Vec<Point>,
    /// and on the deformed shape.
    pub deformed_curve: Vec<Point>,
}

/// A hex mesh in the PolyCube's place.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    pub mesh: HexMesh,
    /// For each hex, a hex that lies in the voxel that it came from.
    pub sources: Vec<u32>,
    /// For each hex, the lengths that its edges should have along its three axes, in cells.
    pub shapes: Vec<[f32; 3]>,
    pub chains: Vec<Chain>,
    /// In a bound mesh, the nodes that may lie anywhere on the part. In rising order.
    pub loose: Vec<u32>,
}

/// The shape for a hex that stands on a side of another, with that side's vertices as its first.
pub fn shape_on_side(shape: [f32; 3], side: u8) -> [f32; 3] {
    const AXES: [[usize; 3]; 6] =
        [[1, 2, 0], [1, 2, 0], [0, 2, 1], [0, 2, 1], [1, 0, 2], [0, 1, 2]];
    AXES[usize::from(side)].map(|axis| shape[axis])
}

impl Layout {
    /// With no chains, and each hex meant to be a cell's cube.
    pub fn of_cubes(mesh: HexMesh) -> Self {
        let count = mesh.hexes.len();
        let (sources, shapes) = ((0..count as u32).collect(), vec![[1.0; 3]; count]);
        Self { mesh, sources, shapes, chains: Vec::new(), loose: Vec::new() }
    }

    /// Its unit is the cell with which the hexes' shapes would just fill a solid.
    pub fn frame(&self, solid: &Indexed) -> Frame {
        Frame::of_cells(solid, self.shapes.iter().copied())
    }

    /// For each vertex, in cells: the least of its hexes' sizes. A hex's size is its longest edge.
    pub fn sizes(&self) -> Vec<f32> {
        self.least_at_vertices(f32::max)
    }

    /// Likewise for their shortest edges.
    pub fn clearances(&self) -> Vec<f32> {
        self.least_at_vertices(f32::min)
    }

    fn least_at_vertices(&self, pick: impl Fn(f32, f32) -> f32) -> Vec<f32> {
        let mut least = vec![1f32; self.mesh.points.len()];
        for (hex, &[x, y, z]) in self.mesh.hexes.iter().zip(&self.shapes) {
            let size = pick(pick(x, y), z);
            hex.iter()
                .for_each(|&vertex| least[vertex as usize] = size.min(least[vertex as usize]));
        }
        least
    }

    /// Adds a hex between a face's old vertices and those that its hex has now.
    pub fn bridge(&mut self, face: &Face<4>) {
        let hex = self.mesh.hexes[face.cell as usize];
        let ([a, b, c, d], [e, f, g, h]) =
            (HEX_FACES[usize::from(face.side)].map(|i| hex[i]), face.vertices);
        self.mesh.hexes.push([a, b, c, d, e, f, g, h]);
        self.sources.push(self.sources[face.cell as usize]);
        self.shapes.push(shape_on_side(self.shapes[face.cell as usize], face.side));
    }

    /// Each hex is to have the lengths that are usual in its sheets nearby. That keeps layers and local sizes,
    /// and forgets a stray node.
    pub fn as_it_stands(mesh: HexMesh) -> Self {
        let HexMesh { points, hexes } = &mesh;
        let ends = |slot: usize| {
            let [from, to] = HEX_EDGES[slot % 12].map(|end| hexes[slot / 12][end]);
            [from.min(to), from.max(to)]
        };
        let mut slots = Vec::from_iter(0..12 * hexes.len());
        slots.par_sort_unstable_by_key(|&slot| (ends(slot), slot));
        let edges = Vec::from_iter(slots.chunk_by(|&a, &b| ends(a) == ends(b)));
        let length =
            |slot| (points[ends(slot)[0] as usize] - points[ends(slot)[1] as usize]).norm() as f32;
        let mut lengths = Vec::from_iter((0..slots.len()).map(length));
        for _ in 0..EVENINGS {
            let median = |slots: &&[usize]| {
                let mut parallel = Vec::from_iter(
                    slots.iter().flat_map(|it| &lengths[it / 4 * 4..][..4]).copied(),
                );
                let middle = (parallel.len() - 1) / 2;
                *parallel.select_nth_unstable_by(middle, f32::total_cmp).1
            };
            let medians: Vec<_> = edges.par_iter().map(median).collect();
            edges
                .iter()
                .zip(medians)
                .for_each(|(slots, median)| slots.iter().for_each(|&it| lengths[it] = median));
        }
        let means = Vec::from_iter(lengths.chunks(4).map(|it| it.iter().sum::<f32>() / 4.0));
        let mut longest = Vec::from_iter(means.chunks(3).map(|it| it[0].max(it[1]).max(it[2])));
        let cell = *longest.select_nth_unstable_by(hexes.len() * 9 / 10, f32::total_cmp).1;
        let shapes = means
            .as_chunks()
            .0
            .iter()
            .map(|it: &[f32; 3]| it.map(|length| (length / cell).clamp(1e-5, 1e3)));
        Self { shapes: shapes.collect(), ..Self::of_cubes(mesh) }
    }
}
