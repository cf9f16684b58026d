//! Cells on the device: their vertices, the way back from rows to corners, and their tree.

use burn_cubecl::CubeRuntime;
use hexwright_proximity::tree::Tree;

use super::Gpu;
use super::kernels::{FAR, NONE, rows, tree};
use super::memory::{Buffer, launch};

/// Cells in a chunk. The parts of so many hexes take half of wgpu's default limit on a buffer.
pub const CHUNK: usize = 1 << 19;

/// One chunk of cells.
#[derive(Clone)]
pub struct Cells {
    pub count: usize,
    pub width: usize,
    pub vertices: Buffer,
    /// The rows that the cells touch, where each one's entries start, and their corners.
    incidence: [Buffer; 3],
}

impl Cells {
    /// There is at least one cell, and at most a chunk.
    pub fn new<R: CubeRuntime, const N: usize>(gpu: &Gpu<R>, cells: &[[u32; N]]) -> Self {
        let vertices = cells.as_flattened();
        let (low, high) = vertices.iter().fold((u32::MAX, 0), |(a, b), &v| (a.min(v), b.max(v)));
        let mut places = vec![0; (high - low) as usize + 1];
        vertices.iter().for_each(|&vertex| places[(vertex - low) as usize] += 1);
        let (mut rows, mut starts, mut end) = (Vec::new(), vec![0u32], 0);
        for (row, place) in (low..).zip(&mut places).filter(|(_, uses)| **uses > 0) {
            (*place, end) = (end, end + *place);
            rows.push(row);
            starts.push(end);
        }
        let mut entries = vec![0u32; vertices.len()];
        for (corner, &vertex) in (0..).zip(vertices) {
            let place = &mut places[(vertex - low) as usize];
            entries[*place as usize] = corner;
            *place += 1;
        }
        Self {
            count: cells.len(),
            width: N,
            vertices: gpu.write(vertices),
            incidence: [rows, starts, entries].map(|list| gpu.write(&list)),
        }
    }

    /// Room for four numbers at each corner.
    pub fn parts<R: CubeRuntime>(&self, gpu: &Gpu<R>) -> Buffer {
        gpu.empty(4 * self.width * self.count)
    }

    /// Adds the corners' parts to their rows' totals.
    pub fn gather<R: CubeRuntime>(
        &self,
        gpu: &Gpu<R>,
        parts: &Buffer,
        totals: &Buffer,
        factor: f32,
    ) {
        let [touched, starts, entries] = &self.incidence;
        launch!(gpu, touched.words, rows::gather(touched, starts, entries, parts, totals; factor));
    }
}

/// A [`Tree`] on the device.
pub struct Boxes {
    pub nodes: Buffer,
    level_ends: Vec<usize>,
}

impl Boxes {
    pub fn new<R: CubeRuntime>(gpu: &Gpu<R>, tree: &Tree) -> Self {
        let (nodes, level_ends) = tree.by_levels(NONE, FAR);
        Self { nodes: gpu.write(&nodes), level_ends }
    }

    /// Follows cells of `width` vertices that have moved.
    pub fn refit<R: CubeRuntime>(
        &self,
        gpu: &Gpu<R>,
        points: &Buffer,
        vertices: &Buffer,
        width: usize,
    ) {
        for (level, &end) in self.level_ends.iter().enumerate().rev() {
            let first = if level == 0 { 0 } else { self.level_ends[level - 1] };
            launch!(gpu, 3 * (end - first), tree::refit(points, vertices, self.nodes; first, end, width));
        }
    }
}
