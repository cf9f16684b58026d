//! Which rung of the ladder has made a mesh.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Rung {
    PolyCube,
    Sweep,
    #[default]
    Grid,
    Tets,
    Blocks,
    Voxels,
}

impl Rung {
    /// For JSON, and for a person.
    pub fn names(self) -> [&'static str; 2] {
        match self {
            Self::PolyCube => ["polycube", "Made from a PolyCube"],
            Self::Sweep => ["sweep", "Made by sweeping a section along the centre line"],
            Self::Grid => ["grid", "Made from a grid through the undeformed part"],
            Self::Tets => ["tets", "Made by splitting each tet into four hexes"],
            Self::Blocks => ["blocks", "Made from blocks"],
            Self::Voxels => ["voxels", "Made from voxels, and smoothed"],
        }
    }

    /// That of a shape after it has been deformed. A straightened tube stays a sweep.
    pub fn deformed(self) -> Self {
        if self == Self::Grid { Self::PolyCube } else { self }
    }
}
