//! Why a file's cells do not make a solid.

use hexwright_mesh::{Point, coordinates};

/// A fault that has no unambiguous repair.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum PrepareError {
    #[error("it is empty: there are no facets or volume cells. Export the solid, not its outline")]
    Empty,
    #[error("the surface is flat and encloses no volume. Give it a thickness")]
    NoVolume,
    #[error("the model is {size:e} across, outside the range 1e-15 to 1e15. Use other units")]
    OutOfRange { size: f64 },
    #[error(
        "the surface is open: a rim of {edges} edges through {} bounds a hole too large to close \
         by guessing. Export a closed solid, or use --cap to close each open end",
        coordinates(.place)
    )]
    Open { edges: usize, place: Point },
    #[error(
        "the surface has an open seam at {}: the faces on its two sides do not meet. Export the \
         part as one solid, or sew its faces first",
        coordinates(.place)
    )]
    Seam { place: Point },
    #[error(
        "the surface is not manifold at {}: it branches there, or two parts touch only along an \
         edge or at a point. Remove inner walls and loose facets; make such parts overlap, or \
         move them apart",
        coordinates(.place)
    )]
    NotManifold { place: Point },
    #[error(
        "the surface is one-sided, so it has no inside; its facets cannot agree at {}. Rebuild \
         the surface there",
        coordinates(.place)
    )]
    OneSided { place: Point },
    #[error(
        "surfaces cross near {}, and their union could not be formed. Unite the solids in the \
         program that made them",
        coordinates(.place)
    )]
    Crossing { place: Point },
    #[error(
        "the solid cannot be filled with tets near {}: the surface crosses itself there, or a \
         wall, gap or hole is far smaller than the rest. Repair or remove that detail",
        coordinates(.place)
    )]
    Unfillable { place: Point },
}

impl PrepareError {
    /// Where the fault is, if it is anywhere in particular.
    pub fn place(&self) -> Option<Point> {
        match *self {
            Self::Empty | Self::NoVolume | Self::OutOfRange { .. } => None,
            Self::Open { place, .. }
            | Self::Seam { place }
            | Self::NotManifold { place }
            | Self::OneSided { place }
            | Self::Crossing { place }
            | Self::Unfillable { place } => Some(place),
        }
    }
}
