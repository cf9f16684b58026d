//! The shapes that hexes should have, which every energy measures them against.

use hexwright_mesh::topology::matching_sides;
use hexwright_mesh::{HEX_EDGES, HexMesh, edge_lengths};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::{HexId, Mesh, NodeId};

/// Rounds in which each edge's length becomes the median of those across from it.
const EVENINGS: usize = 4;

/// The shape for a hex that stands on a side of another, with that side's nodes as its first.
pub(super) fn shape_on_side(shape: [f32; 3], side: u8) -> [f32; 3] {
    const AXES: [[usize; 3]; 6] =
        [[1, 2, 0], [1, 2, 0], [0, 2, 1], [0, 2, 1], [1, 0, 2], [0, 1, 2]];
    AXES[usize::from(side)].map(|axis| shape[axis])
}

impl Mesh {
    /// The lengths that its edges should have along its three axes, in cells.
    #[inline]
    pub fn shape(&self, hex: HexId) -> [f32; 3] {
        self.topology.cells[hex].shape
    }

    pub fn shape_mut(&mut self, hex: HexId) -> &mut [f32; 3] {
        &mut self.edit().cells[hex].shape
    }

    pub fn shapes(&self) -> impl Iterator<Item = [f32; 3]> {
        self.topology.cells.iter().map(|cell| cell.shape)
    }

    pub fn with_shapes(mut self, shapes: impl IntoIterator<Item = [f32; 3]>) -> Self {
        self.edit().cells.iter_mut().zip(shapes).for_each(|(cell, shape)| cell.shape = shape);
        self
    }

    /// In cells, and at most one: the least of its hexes' longest edges.
    pub fn size(&self, node: NodeId) -> f64 {
        self.star(node).iter().map(|&hex| self.longest(hex)).fold(1.0, f32::min).into()
    }

    /// Each node's [size](Self::size).
    pub fn sizes(&self) -> Vec<f32> {
        let mut sizes = vec![1f32; self.points.len()];
        for hex in self.hex_ids().filter(|&hex| self.longest(hex) < 1.0) {
            self.hex(hex).into_iter().for_each(|it| sizes[it] = sizes[it].min(self.longest(hex)));
        }
        sizes
    }

    fn longest(&self, hex: HexId) -> f32 {
        self.shape(hex).into_iter().fold(0.0, f32::max)
    }

    /// Each hex is to have the lengths that are usual in its sheets nearby. That keeps layers and local sizes,
    /// and forgets a stray node.
    pub fn as_it_stands(mesh: HexMesh) -> Self {
        let edges = matching_sides(&mesh.hexes, &HEX_EDGES, |copies| {
            Some(SmallVec::<[u32; 4]>::from_iter(copies.iter().map(|it| it.1)))
        });
        let mut lengths: Vec<_> =
            (0..mesh.hexes.len()).into_par_iter().map(|it| lengths(&mesh, it)).collect();
        let lengths = lengths.as_flattened_mut();
        for _ in 0..EVENINGS {
            let median = |slots: &SmallVec<[u32; 4]>| {
                let mut parallel = SmallVec::<[u32; 24]>::new();
                // Lengths are in the order of their bits.
                slots
                    .iter()
                    .for_each(|&it| parallel.extend(lengths[it as usize / 4].map(f32::to_bits)));
                let middle = (parallel.len() - 1) / 2;
                f32::from_bits(*parallel.select_nth_unstable(middle).1)
            };
            let medians: Vec<_> = edges.par_iter().map(median).collect();
            for (slots, median) in edges.iter().zip(medians) {
                slots.iter().for_each(|&it| lengths[it as usize / 4][it as usize % 4] = median);
            }
        }
        Self::with_lengths(mesh, lengths.as_chunks().0.iter().map(means).collect())
    }

    /// Each hex is to have its own lengths. That is for a mesh with no stray node.
    pub fn as_built(mesh: HexMesh) -> Self {
        let hexes = (0..mesh.hexes.len()).into_par_iter().with_min_len(1024);
        let lengths = hexes.map(|it| means(&lengths(&mesh, it))).collect();
        Self::with_lengths(mesh, lengths)
    }

    fn with_lengths(mesh: HexMesh, lengths: Vec<[f32; 3]>) -> Self {
        let mut longest = Vec::from_iter(lengths.iter().map(|it| it[0].max(it[1]).max(it[2])));
        let cell = *longest.select_nth_unstable_by(lengths.len() * 9 / 10, f32::total_cmp).1;
        let shape = |lengths: [f32; 3]| lengths.map(|length| (length / cell).clamp(1e-5, 1e3));
        Self::new(mesh).with_shapes(lengths.into_iter().map(shape))
    }
}

fn lengths(mesh: &HexMesh, hex: usize) -> [[f32; 4]; 3] {
    let (exact, mut lengths) = (edge_lengths(&mesh.corners(hex)), [[0.0; 4]; 3]);
    lengths
        .as_flattened_mut()
        .iter_mut()
        .zip(exact.as_flattened())
        .for_each(|(it, &exact)| *it = exact as f32);
    lengths
}

fn means(lengths: &[[f32; 4]; 3]) -> [f32; 3] {
    let mean = |axis: usize| lengths[axis].iter().sum::<f32>() / 4.0;
    [mean(0), mean(1), mean(2)]
}
