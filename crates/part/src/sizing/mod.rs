//! Where cells should be smaller than the grid's.
//!
//! Not in the paper, whose cells have one size. A size is asked for at some places, and may grow
//! steadily away from them. On a grid, that becomes a level: how often a cell is halved.

mod curvature;
mod details;
mod estimate;
mod reached;
mod regions;

use std::sync::Arc;

pub use curvature::around_circles;
pub use details::{Detail, Details, Fussiness, find_details};
use hexwright_mesh::index::CellIndex;
use hexwright_mesh::{Extent, Point};
use hexwright_proximity::closest::{blend, on_triangle};

use crate::materials::Materials;

/// Single precision cannot optimize smaller cells beside the grid's.
pub const MOST_LEVELS: u32 = 10;
/// A cell that is this much larger than was asked is not halved for it.
pub const SLACK: f64 = 1.1;
/// Away from a source, a cell is halved where the size is under this share of it.
const HALFWAY: f64 = 0.75;

/// Where a size is asked for.
#[derive(Clone)]
pub enum Zone {
    Ball { centre: Point, radius: f64 },
    Box(Extent),
    Near(Arc<Triangles>),
    Region(Arc<Materials>, u32),
}

/// All that is within `reach` of some triangles, which may be mere segments or points.
pub struct Triangles {
    corners: Vec<[Point; 3]>,
    reach: f64,
    extent: Extent,
    index: CellIndex,
}

impl Zone {
    /// There is at least one triangle.
    pub fn near(corners: Vec<[Point; 3]>, reach: f64) -> Self {
        let (points, count) = (corners.as_flattened(), corners.len() as u32);
        let extent = Extent::around(points);
        if extent.diagonal() == 0.0 {
            return Self::Ball { centre: extent.low, radius: reach };
        }
        let cells = Vec::from_iter((0..count).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]));
        let index = CellIndex::of_triangles(points, &cells);
        Self::Near(Arc::new(Triangles { corners, reach, extent, index }))
    }

    /// It may be any value from `most` on, if the point is that far.
    fn distance(&self, point: &Point, most: f64) -> f64 {
        let to_box = |extent: &Extent| (point.sup(&extent.low).inf(&extent.high) - point).norm();
        let distance = match self {
            Self::Ball { centre, radius } => (point - centre).norm() - radius,
            Self::Box(extent) => to_box(extent),
            Self::Region(materials, region) => match &materials.shells[*region as usize] {
                shell if to_box(&shell.surface.extent()) >= most => most,
                shell if shell.contains(point) => 0.0,
                shell => shell.surface.index().closest(point).distance,
            },
            Self::Near(it) if to_box(&it.extent) - it.reach >= most => most,
            Self::Near(it) => {
                let squared = |triangle: usize| {
                    let corners = it.corners[triangle];
                    let gap = blend(corners, on_triangle(*point, corners)) - point;
                    (gap.norm_squared().min((most + it.reach).powi(2)), ())
                };
                it.index.nearest(point, squared).map_or(most, |found| found.0.sqrt() - it.reach)
            }
        };
        distance.max(0.0)
    }
}

#[derive(Clone)]
pub struct Source {
    pub zone: Zone,
    pub size: f64,
    /// If given, it holds on any grid, so that the size shrinks and grows with the grid's.
    pub level: Option<u32>,
}

impl Source {
    pub fn new(zone: Zone, size: f64) -> Self {
        Self { zone, size, level: None }
    }
}

/// How often a cell has to be halved to have a size. It may be more than [`MOST_LEVELS`].
pub fn level_for(size: f64, cell: f64) -> u32 {
    libm::log2(cell / (SLACK * size)).ceil() as u32
}

#[derive(Clone, Default)]
pub struct SizeField {
    pub sources: Vec<Source>,
    /// What a size may gain over a unit of distance.
    pub slope: f64,
}

impl SizeField {
    /// No more than `most`.
    pub fn at(&self, point: &Point, most: f64) -> f64 {
        self.near(point, 0.0, most)
    }

    /// The least within `radius` of a point.
    fn near(&self, point: &Point, radius: f64, most: f64) -> f64 {
        self.sources.iter().fold(most, |least, Source { zone, size, .. }| {
            if *size >= least {
                return least;
            }
            let reach = radius + (least - size) / self.slope;
            match zone.distance(point, reach) {
                distance if distance >= reach => least,
                distance => size + self.slope * (distance - radius).max(0.0),
            }
        })
    }

    /// For a grid whose hexes are yet to be subdivided so often.
    pub fn on_grid(&self, cell: f64, subdivisions: u32) -> Levels {
        let last = cell * 0.5f64.powi(subdivisions as i32);
        let rounded = |source: &Source| {
            let level = source.level.unwrap_or(level_for(source.size, last)).min(MOST_LEVELS);
            let size = cell * 0.5f64.powi(level as i32);
            (level > 0).then(|| Source { size, level: Some(level), zone: source.zone.clone() })
        };
        let mut sources = Vec::from_iter(self.sources.iter().filter_map(rounded));
        sources.sort_by(|a, b| a.size.total_cmp(&b.size));
        Levels { cell, field: Self { sources, slope: self.slope } }
    }
}

/// A size field as a grid can follow it.
pub struct Levels {
    pub cell: f64,
    /// The finest source first.
    pub field: SizeField,
}

impl Levels {
    pub fn uniform(cell: f64) -> Self {
        Self { cell, field: SizeField::default() }
    }

    pub fn deepest(&self) -> u32 {
        self.field.sources.first().and_then(|source| source.level).unwrap_or(0)
    }

    /// The deepest within `radius` of a point of the part.
    pub fn at(&self, point: &Point, radius: f64) -> u32 {
        let most = HALFWAY * self.cell;
        libm::log2(most / self.field.near(point, radius, most)).ceil() as u32
    }

    /// The edge of a cell at a point.
    pub fn cell_at(&self, point: &Point) -> f64 {
        self.cell * 0.5f64.powi(self.at(point, 0.0) as i32)
    }
}
