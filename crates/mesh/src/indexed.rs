//! Surfaces that are asked the same things many times, and may have millions of triangles.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use super::cad::Cad;
use super::index::{CellIndex, SurfaceIndex};
use super::topology::{NONE, edge_ends, edge_twins};
use super::{Extent, Point, Surface, corners, surface};

/// A [`Surface`] that cannot change, so its measures and its tree are computed once.
#[derive(Clone)]
pub struct Indexed {
    surface: Surface,
    extent: Extent,
    volume: f64,
    running_areas: Vec<f64>,
    cells: OnceLock<Arc<CellIndex>>,
    ridges: OnceLock<Vec<Point>>,
}

impl From<Surface> for Indexed {
    fn from(surface: Surface) -> Self {
        let (extent, volume) = rayon::join(|| surface.extent(), || surface.volume());
        let running_areas = surface.running_areas();
        Self {
            surface,
            extent,
            volume,
            running_areas,
            cells: OnceLock::new(),
            ridges: OnceLock::new(),
        }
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

    /// Points along the edges at which it bends, with their ends.
    pub fn ridges(&self) -> &[Point] {
        /// The cosine of about 15°.
        const BENT: f64 = 0.966;
        /// In diagonals.
        const SPACING: f64 = 3e-3;
        if let Some(known) = self.ridges.get() {
            return known;
        }
        let (mut ends, mut between) = (Vec::new(), Vec::new());
        for (edge, twin) in edge_twins(&self.triangles).into_iter().enumerate() {
            if twin == NONE
                || edge < twin as usize
                    && self.normal(edge / 3).dot(&self.normal(twin as usize / 3)) < BENT
            {
                let [from, to] =
                    corners(&self.points, ends.push_mut(edge_ends(&self.triangles, edge)));
                let steps =
                    ((to - from).norm() / (SPACING * self.extent.diagonal())).ceil().min(1e3);
                between
                    .extend((1..steps as u32).map(|step| from.lerp(&to, f64::from(step) / steps)));
            }
        }
        let ends = super::compact(self.points.len(), &mut ends)
            .into_iter()
            .map(|it| self.points[it as usize]);
        self.ridges.get_or_init(|| ends.chain(between).collect())
    }

    pub fn index(&self) -> SurfaceIndex<'_> {
        let cells = once(&self.cells, || SurfaceIndex::new(&self.surface).cells).clone();
        SurfaceIndex { surface: &self.surface, cells }
    }
}

/// As `get_or_init`, but not under the lock: a thread that waits for rayon there may take up a job that comes here too.
pub fn once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let made = make();
        cell.get_or_init(|| made)
    })
}

/// Likewise a CAD model, with a tree over its facets.
pub struct IndexedCad {
    cad: Cad,
    facets: OnceLock<CellIndex>,
}

impl IndexedCad {
    pub fn shared(cad: Cad) -> Arc<Self> {
        Arc::new(Self { cad, facets: OnceLock::new() })
    }

    pub fn index(&self) -> &CellIndex {
        let triangles = || Vec::from_iter(self.cad.facets.iter().map(|it| it.vertices));
        once(&self.facets, || CellIndex::new(&self.cad.points, &triangles()))
    }
}

impl Deref for IndexedCad {
    type Target = Cad;

    fn deref(&self) -> &Cad {
        &self.cad
    }
}

impl PartialEq for IndexedCad {
    fn eq(&self, other: &Self) -> bool {
        self.cad == other.cad
    }
}

impl std::fmt::Debug for IndexedCad {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.cad.fmt(out)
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
