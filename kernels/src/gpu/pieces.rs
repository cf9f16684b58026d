//! A term on the device, in pieces that each fit a buffer and take one launch.

use burn_cubecl::CubeRuntime;

use super::Gpu;
use super::cells::{CHUNK, Cells};
use super::kernels::{NONE, cuboids, distortion, hexes, normals, springs};
use super::memory::{Buffer, launch};
use crate::problem::{Cuboids, Distortion, HexWeights, Spring};

/// Anchors that one thread sifts for its cuboid's,
const SLICE: usize = 512;
/// unless there are so many that the parts of 10,000 cuboids would not fit a buffer.
const MOST_SLICES: usize = 256;

#[derive(Clone)]
pub enum Body {
    Tets(Distortion),
    Cubeness,
    Smoothness,
    Hexes(HexWeights),
    /// See [`springs`].
    Springs {
        links: Buffer,
        heads: usize,
    },
    Cuboids {
        slices: usize,
        discrepancy: f32,
        gap_closing: f32,
    },
}

pub struct Piece {
    pub body: Body,
    pub cells: Cells,
    pub constants: Buffer,
}

/// Where an evaluation's pieces write.
pub struct Outputs<'a> {
    /// One for each cell, from `offset` on.
    pub values: &'a Buffer,
    pub offset: usize,
    /// Of the hexes' values.
    pub weight: f32,
    pub inverted: &'a Buffer,
    pub serial: u32,
}

impl Piece {
    /// `describe` gives an element's vertices and constants.
    pub fn split<R: CubeRuntime, T, const N: usize, const C: usize>(
        gpu: &Gpu<R>,
        elements: &[T],
        describe: impl Fn(&T) -> ([u32; N], [f32; C]),
        body: impl Fn(usize) -> Body,
    ) -> Vec<Self> {
        let piece = |chunk: &[T]| {
            let (cells, constants): (Vec<_>, Vec<_>) = chunk.iter().map(&describe).unzip();
            let constants = gpu.write(constants.as_flattened());
            Self { body: body(chunk.len()), cells: Cells::new(gpu, &cells), constants }
        };
        elements.chunks(CHUNK).map(piece).collect()
    }

    pub fn springs<R: CubeRuntime, const N: usize, const C: usize>(
        gpu: &Gpu<R>,
        springs: &[Spring<N>],
    ) -> Vec<Self> {
        let describe = |spring: &Spring<N>| (spring.vertices, spring.constants::<C>());
        Self::split(gpu, springs, describe, |count| Body::single_springs(gpu, count))
    }

    pub fn cuboids<R: CubeRuntime>(gpu: &Gpu<R>, term: &Cuboids, row_count: usize) -> Option<Self> {
        let Cuboids { ref anchors, discrepancy, gap_closing } = *term;
        let slices = anchors.len().div_ceil(SLICE).min(MOST_SLICES);
        let rows = |cell: usize| [0, 1].map(|row| (2 * (cell / slices) + row) as u32);
        let cells: Vec<_> = (0..row_count / 2 * slices).map(rows).collect();
        let anchors = anchors.iter().map(|&(at, distance)| [at.x, at.y, at.z, distance]);
        (!cells.is_empty()).then(|| Self {
            body: Body::Cuboids { slices, discrepancy, gap_closing },
            cells: Cells::new(gpu, &cells),
            constants: gpu.write(&Vec::from_iter(anchors)),
        })
    }

    /// Writes the cells' values, and returns their parts.
    pub fn evaluate<R: CubeRuntime>(&self, gpu: &Gpu<R>, points: &Buffer, to: &Outputs) -> Buffer {
        let (constants, parts) = (&self.constants, self.cells.parts(gpu));
        let Cells { count, width, ref vertices, .. } = self.cells;
        let Outputs { values, offset, weight, inverted, serial } = *to;
        match self.body {
            Body::Tets(Distortion { conformal, authalic, epsilon }) => {
                launch!(gpu, count, distortion::tets(
                    points, vertices, constants, parts, values; offset, conformal, authalic, epsilon
                ))
            }
            Body::Cubeness => {
                launch!(gpu, count, normals::cubeness(points, vertices, constants, parts, values; offset))
            }
            Body::Smoothness => {
                launch!(gpu, count, normals::smoothness(points, vertices, constants, parts, values; offset))
            }
            Body::Hexes(HexWeights { distortion, jacobian_deficit, floor, barrier, shortest }) => {
                let Distortion { conformal, authalic, epsilon } = distortion;
                launch!(gpu, count, hexes::hexes(
                    points, vertices, constants, parts, values, inverted;
                    offset, serial, weight, conformal, authalic, epsilon,
                    jacobian_deficit, floor, barrier, shortest
                ))
            }
            Body::Springs { ref links, heads } => launch!(gpu, count, springs::spring_forces(
                points, vertices, constants, links, parts, values; offset, heads, width
            )),
            Body::Cuboids { slices, discrepancy, gap_closing } => {
                let nearest = gpu.empty(constants.words / 4);
                launch!(gpu, nearest.words, cuboids::nearest_cuboids(points, constants, nearest;));
                launch!(gpu, count, cuboids::cuboid_forces(
                    points, constants, nearest, parts, values;
                    offset, slices, discrepancy, gap_closing
                ))
            }
        }
        parts
    }

    /// Adds the second derivatives of a piece of springs to their rows' matrices.
    pub fn add_matrices<R: CubeRuntime>(&self, gpu: &Gpu<R>, matrices: &[Buffer; 2]) {
        if let Body::Springs { ref links, heads } = self.body {
            let (cells, parts) = (&self.cells, [(); 2].map(|()| self.cells.parts(gpu)));
            launch!(gpu, cells.count * cells.width, springs::spring_matrices(
                self.constants, links, parts[0], parts[1]; heads, cells.width
            ));
            for (parts, totals) in parts.iter().zip(matrices) {
                cells.gather(gpu, parts, totals, 1.0);
            }
        }
    }
}

impl Body {
    /// One spring on each of so many cells.
    pub fn single_springs<R: CubeRuntime>(gpu: &Gpu<R>, count: usize) -> Self {
        let links = std::iter::repeat_n(NONE, count).chain(0..count as u32);
        Self::Springs { links: gpu.write(&Vec::from_iter(links)), heads: count }
    }
}
