//! The sizes that regions ask for: by their names, and for a rod or a grain.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Detail, Zone, level_for};
use crate::materials::Materials;

/// The cells that a rod's radius is given. Their polygon has 98.7% of its section.
const PER_RADIUS: f64 = 3.5;
/// And a bar's, which has this share of its area looking in no more than so many directions.
const PER_HALF_WIDTH: f64 = 1.6;
const FLAT: f64 = 0.85;
const MOST_FACINGS: usize = 14;
/// In diagonals: a size on an interface holds this far to each side.
const BESIDE: f64 = 1e-4;

impl Materials {
    /// That of the region or the interface with a name.
    pub fn zone(self: Arc<Self>, name: &str) -> Option<Zone> {
        if let Some(region) = self.region_named(name) {
            return Some(Zone::Region(self, region));
        }
        let triangles = self.triangles_between(self.interface_named(name)?);
        Some(Zone::near(
            triangles.map(|it| self.surface.corners(it)).collect(),
            BESIDE * self.diagonal,
        ))
    }

    /// The rods and grains that are too small for a grid.
    pub fn details(&self, cell: f64) -> Vec<Detail> {
        let pairs = self.pairs();
        let detail = |region: u32| {
            let surface = &self.shells[region as usize].surface;
            let facing =
                |it| <[i32; 3]>::from(surface.normal(it).map(|at| (20.0 * at).round() as i32));
            let mut facings: BTreeMap<_, f64> = BTreeMap::new();
            for triangle in 0..surface.triangles.len() {
                *facings.entry(facing(triangle)).or_default() +=
                    surface.area_vector(triangle).norm();
            }
            let mut areas = Vec::from_iter(facings.into_values());
            areas.sort_by(|a, b| b.total_cmp(a));
            let is_bar = areas.iter().take(MOST_FACINGS).sum::<f64>() > FLAT * surface.area();
            let cells = if is_bar { PER_HALF_WIDTH } else { PER_RADIUS };
            let size = self.thickness(region) / cells;
            let counts = size < cell / 1.5
                && pairs.iter().any(|it| it.contains(&region))
                && !self.is_layer(region);
            let triangles = || (0..surface.triangles.len()).map(|it| surface.corners(it)).collect();
            counts.then(|| Detail {
                size,
                level: level_for(size, cell),
                triangles: triangles(),
                reach: 0.0,
            })
        };
        (0..self.shells.len() as u32).filter_map(detail).collect()
    }
}
