//! The shapes that hexes should have, which every energy measures them against.

use hexwright_mesh::{HEX_EDGES, HexMesh};
use rayon::prelude::*;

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
        Self::new(mesh).with_shapes(shapes)
    }
}
