//! Foresees how many hexes a size field adds, in a time that does not depend on their number.

use hexwright_mesh::{Indexed, Point};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::Levels;

/// Of more cubes on one level, so many stand for the rest.
const MOST_CUBES: usize = 700;
/// In cells: the transitions around a refined zone add as much as this much more of it would.
const TRANSITION: f64 = 1.3;
/// In cells: a cube counts if its centre is in the part or this near, as in a thin wall.
const SKIN: f64 = 0.35;

impl Levels {
    /// About how many hexes more than a uniform grid the part gets. It descends an octree, of which
    /// it keeps a random share.
    pub fn added_hexes(&self, surface: &Indexed) -> f64 {
        if self.deepest() == 0 {
            return 0.0;
        }
        let (index, extent) = (surface.index(), surface.extent());
        let root = libm::log2(extent.size().max() / self.cell + 1.0).ceil() as i32;
        // Off the middle, so that no plane of the octree is a face of a symmetric part.
        let mut cubes = vec![extent.centre() + Point::new(0.13, 0.29, 0.41) * self.cell];
        let (mut random, mut weight, mut added) = (rand_pcg::Pcg64Mcg::seed_from_u64(0), 1.0, 0.0);
        for level in -root..self.deepest() as i32 {
            let edge = self.cell * 0.5f64.powi(level);
            let (radius, margin) = (edge * 0.75f64.sqrt(), TRANSITION * edge.min(self.cell));
            let is_near = |centre: &Point, radius| self.at(centre, radius) as i32 > level.max(0);
            let depth = |centre: &Point| {
                if index.contains(centre) { 0.0 } else { index.closest(centre).distance }
            };
            let near = cubes.par_iter().filter(|centre| is_near(centre, radius + margin));
            let mut kept: Vec<_> = near.map(|centre| (centre, depth(centre))).collect();
            kept.retain(|&(_, outside)| outside < radius);
            if level >= 0 {
                let counts = |it: &&(&Point, f64)| it.1 < SKIN * edge && is_near(it.0, margin);
                added += 7.0 * weight * kept.par_iter().filter(counts).count() as f64;
            }
            weight *= (kept.len() as f64 / MOST_CUBES as f64).max(1.0);
            let (chosen, _) = kept.partial_shuffle(&mut random, MOST_CUBES);
            let child = |centre: &Point, child: u32| {
                centre + Point::from_fn(|axis, _| f64::from(child >> axis & 1) - 0.5) * edge / 2.0
            };
            cubes = chosen.iter().flat_map(|it| (0..8).map(|at| child(it.0, at))).collect();
        }
        added
    }
}
