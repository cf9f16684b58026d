//! What the user has asked of the mesh. The document keeps it, and every later run honours it.

use std::ops::RangeInclusive;

use hexwright_mesh::Surface;
use hexwright_part::geometry::Geometry;
use serde::{Deserialize, Serialize};

use super::state::Input;
use super::{Effort, Mesher, Size, SurfaceFit};

/// The share of a budget that a mesh may have.
pub const ALLOWED_SHARE: RangeInclusive<f64> = 0.7..=1.0;
/// Unless told otherwise, a shape gets this many hexes for each unit of area^1.5 / volume, which is
/// 11 for a ball and grows with thinness and detail.
const HEXES_PER_INTRICACY: f64 = 800.0;
const RESOLVING: [f64; 2] = [8_000.0, 80_000.0];
/// Edge lengths that differ by less than this share are the same wish.
const EDGE_SLACK: f64 = 0.01;
/// A mesh of fewer hexes seldom resolves a shape, so it is not worth subdividing.
pub const LEAST_TO_SUBDIVIDE: f64 = 6_000.0;
/// One hex subdivided more often would pass the limit.
pub const MOST_SUBDIVISIONS: u32 = 7;

/// With local sizes, the pilot may take cells down to this share of the size, to save a level.
pub const LEAST_OF_SIZE: f64 = 0.75;
/// How much larger than its neighbour a cell may be, unless the user says otherwise.
pub const USUAL_GROWTH: f64 = 1.3;

/// Projects store it as it stands.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Options {
    pub size: Size,
    /// No voxels have been made since the size was set, so it overrules those that there are.
    pub size_is_new: bool,
    pub effort: Effort,
    /// How often a pullback splits each hex into eight.
    pub subdivisions: u32,
    pub surface: SurfaceFit,
    /// The fewest hexes through a wall.
    pub through: u32,
    /// Cells around a full circle, or zero.
    pub per_circle: u32,
    pub growth: f64,
    /// Exported coordinates are multiplied by it.
    pub scale: f64,
    /// Whether a run of all stages splits tets, in place of the other rungs.
    pub from_tets: bool,
    /// Whether a mesh that is not the part is exported.
    pub accepts_loss: bool,
    #[serde(default = "super::migration::earlier_method")]
    pub method: Mesher,
    pub is_symmetric: bool,
    /// That of the blocks which were last laid out.
    pub choice: usize,
    /// Of any edge, or zero.
    pub least_length: f64,
    /// If the part is a half or a body of another.
    pub piece: Option<Piece>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Piece {
    /// That of the whole.
    pub diagonal: f64,
    /// Of the hexes that would resolve it alone.
    pub share: f64,
}

impl Default for Options {
    fn default() -> Self {
        let (size, effort, surface) = Default::default();
        Self {
            size,
            size_is_new: false,
            effort,
            subdivisions: 0,
            surface,
            through: 1,
            per_circle: 0,
            growth: USUAL_GROWTH,
            scale: 1.0,
            from_tets: false,
            accepts_loss: false,
            method: Mesher::Auto,
            is_symmetric: true,
            choice: 0,
            least_length: 0.0,
            piece: None,
        }
    }
}

impl Options {
    /// Whether every boundary node of a bound mesh is held on the part.
    pub fn holds_all(&self, geometry: &Geometry) -> bool {
        self.surface != SurfaceFit::Auto || geometry.is_machined
    }

    /// Whether the pilot binds the mesh to the part.
    pub fn binds(&self, input: &Input) -> bool {
        self.surface != SurfaceFit::Free && {
            let geometry = input.geometry();
            self.holds_all(&geometry) || !geometry.curves.is_empty()
        }
    }

    /// The fewest hexes that [`Size::Resolving`] stands for.
    pub fn least_resolving(&self) -> f64 {
        RESOLVING[0] * self.piece.map_or(1.0, |it| it.share)
    }

    /// The hexes that it stands for.
    pub fn resolving_count(&self, part: &Surface) -> f64 {
        let intricacy = libm::pow(part.area(), 1.5) / part.volume();
        let alone = (HEXES_PER_INTRICACY * intricacy).clamp(RESOLVING[0], RESOLVING[1]);
        alone * self.piece.map_or(1.0, |it| it.share)
    }

    /// The later wish holds, so another size drops the subdivisions that are too many for it.
    pub fn set_size(&mut self, size: Size, part: &Surface) {
        if std::mem::replace(&mut self.size, size) != size {
            let hexes = match size {
                Size::Resolving => self.resolving_count(part),
                Size::Cells(count) => count as f64,
                Size::Edge(length) => count_at(length, part),
            };
            let most = libm::log2(hexes / LEAST_TO_SUBDIVIDE) / 3.0;
            self.subdivisions = self.subdivisions.min(most as u32);
        }
        self.size_is_new = true;
    }

    /// Follows a mesh that has been subdivided more often than was asked. Again the later wish
    /// holds, so a size that the mesh has outgrown becomes the mesh's own.
    pub fn follow(&mut self, mesh: Fineness, part: &Surface) {
        if mesh.subdivisions <= self.subdivisions {
            return;
        }
        self.subdivisions = mesh.subdivisions;
        self.size = match self.size {
            Size::Cells(count) if mesh.hexes > count => Size::Cells(mesh.hexes),
            Size::Resolving if mesh.hexes as f64 > self.resolving_count(part) => {
                Size::Cells(mesh.hexes)
            }
            Size::Edge(length) if mesh.edge < (1.0 - EDGE_SLACK) * length => Size::Edge(mesh.edge),
            size => size,
        };
    }

    /// In words, how a mesh misses the size.
    pub fn missed_size(&self, mesh: Fineness, has_local_sizes: bool) -> Option<String> {
        let Fineness { hexes, edge, .. } = mesh;
        let least = if has_local_sizes { LEAST_OF_SIZE } else { 1.0 };
        match self.size {
            Size::Cells(count) if !ALLOWED_SHARE.contains(&(hexes as f64 / count as f64)) => {
                Some(format!("the mesh has {hexes} hexes, not 70 to 100% of the {count} asked for"))
            }
            Size::Edge(length)
                if !(least - EDGE_SLACK..=1.0 + EDGE_SLACK).contains(&(edge / length)) =>
            {
                let [found, wished] = [edge, length].map(|length| length as f32);
                Some(format!("the mesh's edges are about {found} long, not the {wished} asked for"))
            }
            _ => None,
        }
    }
}

/// How fine a mesh is.
#[derive(Clone, Copy)]
pub(crate) struct Fineness {
    hexes: usize,
    edge: f64,
    subdivisions: u32,
}

impl Fineness {
    /// Of so many hexes, which subdivisions have made from voxels of edge `cell`.
    pub fn new(hexes: usize, cell: f64, subdivisions: u32) -> Self {
        Self { hexes, edge: cell * 0.5f64.powi(subdivisions as i32), subdivisions }
    }
}

/// The hexes that so many become.
pub fn after_subdivisions(hexes: usize, subdivisions: u32) -> usize {
    hexes.saturating_mul(8usize.saturating_pow(subdivisions))
}

/// About how many hexes an edge length gives, with their padding.
pub fn count_at(edge: f64, part: &Surface) -> f64 {
    part.volume() / edge.powi(3) + part.area() / edge.powi(2)
}
