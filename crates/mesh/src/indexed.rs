//! A surface that is asked the same things many times, and may have millions of triangles.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use super::index::{CellIndex, SurfaceIndex};
use super::{Extent, Point, Surface, surface};

/// A [`Surface`] that cannot change, so its measures and its tree are computed once.
#[derive(Clone)]
pub struct Indexed {
    surface: Surface,
    extent: Extent,
    volume: f64,
    running_areas: Vec<f64>,
    cells: OnceLock<Arc<CellIndex>>,
}

impl From<Surface> for Indexed {
    fn from(surface: Surface) -> Self {
        let (extent, volume) = rayon::join(|| surface.extent(), || surface.volume());
        let running_areas = surface.running_areas();
        Self { surface, extent, volume, running_areas, cells: OnceLock::new() }
    }
}

impl Indexed {
    pub fn extent(&self) -> Extent {
        self.extent
    }

    pub fn volume(&self) -> f64 {
        self.volume
    }

    pub fn area(&self) -> f64 {
        self.running_areas.last().copied().unwrap_or(0.0)
    }

    /// See [`Surface::samples`].
    pub fn samples(&self, count: usize, seed: u64) -> Vec<(Point, u32)> {
        surface::samples(&self.surface, &self.running_areas, count, seed)
    }

    pub fn index(&self) -> SurfaceIndex<'_> {
        // Not built under the lock: a thread that waits for rayon there may take up a job that
        // comes here too.
        let cells = self.cells.get().cloned().unwrap_or_else(|| {
            let built = SurfaceIndex::new(&self.surface).cells;
            self.cells.get_or_init(|| built).clone()
        });
        SurfaceIndex { surface: &self.surface, cells }
    }
}

impl Deref for Indexed {
    type Target = Surface;

    fn deref(&self) -> &Surface {
        &self.surface
    }
}

impl Default for Indexed {
    fn default() -> Self {
        Surface::default().into()
    }
}

impl PartialEq for Indexed {
    fn eq(&self, other: &Self) -> bool {
        self.surface == other.surface
    }
}

impl std::fmt::Debug for Indexed {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.surface.fmt(out)
    }
}
