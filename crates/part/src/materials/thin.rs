//! The regions that are thin layers, each of which becomes a sheet of hexes.

use std::collections::VecDeque;

use hexwright_mesh::{HexMesh, Point, centre, hex_size};
use rayon::prelude::*;

use super::complex::Materials;

/// In cells: a layer under this thickness might slip between the hexes' centres.
const THIN: f64 = 1.3;
/// In diagonals: a thicker layer is never under a usual cell.
const SHEET: f64 = 0.05;
/// Rays that cross a layer are about as long as it is thick. Across a rod they are twice that.
const LONGEST_RAY: f64 = 1.4;
const RAYS: usize = 101;
/// A region needs no sheet if the hexes whose centres it holds have its volume to within this share, as a washer's do.
const HELD: f64 = 0.3;

impl Materials {
    /// The region under a place of the part's surface, if that is a layer.
    pub fn layer_under(&self, place: Point, normal: Point) -> Option<u32> {
        self.region_at(&(place - normal * 1e-5 * self.diagonal))
            .filter(|&it| self.is_layer(it) && self.thickness(it) < SHEET * self.diagonal)
    }

    pub(crate) fn is_layer(&self, region: u32) -> bool {
        self.are_layers[region as usize]
    }

    /// Whether it lies along others, between two of them or on the outside.
    pub(super) fn lies_flat(&self, region: u32) -> bool {
        let (surface, reach) =
            (&self.shells[region as usize].surface, LONGEST_RAY * self.thickness(region));
        let is_short = |&(place, triangle): &(_, u32)| {
            surface.index().exit_along(place, -surface.normal(triangle as usize), 0.0, reach)
                < reach
        };
        let neighbours = self.pairs().iter().filter(|pair| pair.contains(&region)).count();
        let sides = neighbours + usize::from(self.bare_shares[region as usize] > 0.25);
        neighbours > 0
            && sides > 1
            && 2 * surface.samples(RAYS, 0).iter().filter(|it| is_short(it)).count() > RAYS
    }

    /// Each thin layer with the thick region on which it is built up, the outermost first. `cell_at` gives
    /// the size of the cells that a region has.
    pub fn thin_layers(&self, mesh: &HexMesh, cell_at: impl Fn(u32) -> f64) -> Vec<[u32; 2]> {
        let is_held = |region: u32| {
            let shell = &self.shells[region as usize];
            let inner = (0..mesh.hexes.len())
                .into_par_iter()
                .map(|it| mesh.corners(it))
                .filter(|&it| shell.contains(&centre(it)));
            let volumes: Vec<_> = inner.map(|it| hex_size(it).powi(3)).collect();
            (volumes.iter().sum::<f64>() / shell.surface.volume() - 1.0).abs() < HELD
        };
        // Only one that stands out of the part has had the grid follow it.
        let is_followed = |region: u32| {
            self.bare_shares[region as usize] > 0.25
                && self.thickness(region) > 0.5 * cell_at(region)
                && is_held(region)
        };
        let (regions, pairs) = (0..self.shells.len() as u32, self.pairs());
        let is_thin = |&it: &u32| {
            self.thickness(it) < THIN * cell_at(it) && self.is_layer(it) && !is_followed(it)
        };
        let (mut thin, mut thick): (Vec<_>, Vec<_>) = regions.partition(is_thin);
        thick.sort_by(|&a, &b| self.volumes[b as usize].total_cmp(&self.volumes[a as usize]));
        thin.sort_by(|&a, &b| self.thickness(a).total_cmp(&self.thickness(b)));
        let (mut queue, mut layers) =
            (VecDeque::from_iter(thick.iter().map(|&it| [it, it])), Vec::new());
        // A laminate is built up on its thickest ply.
        while let Some([region, host]) = queue.pop_front().or_else(|| thin.pop().map(|it| [it, it]))
        {
            for layer in
                thin.extract_if(.., |it| pairs.contains(&[region.min(*it), region.max(*it)]))
            {
                queue.push_back([layer, host]);
                layers.push([layer, host]);
            }
        }
        layers.reverse();
        layers
    }
}
