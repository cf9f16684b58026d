//! Measures the layers on a mesh, whatever made them.

use hexwright_mesh::topology::{self, NONE};
use hexwright_mesh::{HEX_FACES, HexMesh, Point, area_vector, centre};

use super::Grading;

/// A layer is as wished if its height is within this share of the wish.
const TOLERANCE: f64 = 0.25;

#[derive(Clone, Copy, Debug)]
pub struct Cover {
    /// Of the walls' quads, the share that has every layer as wished.
    pub share: f64,
    /// The least, the median and the greatest.
    pub first_heights: [f64; 3],
    /// The median of the steepest step in height from the last layer into the core.
    pub jump: f64,
    /// Where a layer is furthest from the wish.
    pub worst: Point,
}

impl Cover {
    /// `walls` are hexes with their sides, and `slices` counts the layers and the transition above them.
    pub fn of(
        mesh: &HexMesh,
        walls: &[(u32, u8)],
        grading: Grading,
        slices: usize,
    ) -> Option<Self> {
        let twins = topology::twins(&mesh.hexes, &HEX_FACES);
        let quad =
            |side: u32| HEX_FACES[side as usize % 6].map(|at| mesh.corners(side as usize / 6)[at]);
        let (mut firsts, mut jumps, mut misses) = (Vec::new(), Vec::new(), Vec::new());
        for wall in walls.iter().map(|&(hex, side)| 6 * hex + u32::from(side)) {
            let outward = area_vector(quad(wall)).normalize();
            let behind = |&side: &u32| Some(twins[side as usize ^ 1]).filter(|&it| it != NONE);
            let height = |side: u32| (centre(quad(side)) - centre(quad(side ^ 1))).dot(&outward);
            let heights = Vec::from_iter(
                std::iter::successors(Some(wall), behind).take(slices + 1).map(height),
            );
            let miss = |at: u32| {
                heights.get(at as usize).map_or(1.0, |it| (it / grading.height(at) - 1.0).abs())
            };
            misses.push(((0..grading.count).map(miss).fold(0.0, f64::max), centre(quad(wall))));
            let steps = heights.windows(2).skip(grading.count as usize - 1).map(|it| it[1] / it[0]);
            jumps.push(steps.fold(1.0, f64::max));
            firsts.push(heights[0]);
        }
        firsts.sort_by(f64::total_cmp);
        jumps.sort_by(f64::total_cmp);
        Some(Self {
            worst: misses.iter().max_by(|a, b| a.0.total_cmp(&b.0))?.1,
            share: misses.iter().filter(|it| it.0 < TOLERANCE).count() as f64 / walls.len() as f64,
            first_heights: [0, walls.len() / 2, walls.len() - 1].map(|at| firsts[at]),
            jump: jumps[walls.len() / 2],
        })
    }
}
