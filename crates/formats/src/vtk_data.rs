//! The cell arrays that legacy and XML VTK files share: tags, patches on sides, and ghost marks.

use std::collections::{HashMap, HashSet};

use hexwright_mesh::Model;

use super::builder::{Builder, Shape};
use super::error::Parsed;
use super::names::{PATCH, REGION};
use super::sites::Sites;
use super::text::{self, is};

pub(super) const SIDE_PATCHES: &str = "side_patches";

const QUALITY: &[u8] = b"scaled_jacobian";

/// Its name says nothing of what it holds, so fractions in it are no tags.
const ANY_SCALARS: &str = "cell_scalars";

/// What common programs call the cell array of materials or boundary tags, best first.
const TAG_ARRAYS: [&str; 16] = [
    REGION,
    PATCH,
    "material",
    "materials",
    "MaterialIDs",
    "mat_id",
    "gmsh:physical",
    "medit:ref",
    "tetgen:ref",
    "cell_tags",
    "CellEntityIds",
    ANY_SCALARS,
    "MaterialID",
    "material_id",
    "ModelFaceID",
    "ModelRegionID",
];

/// An array with more distinct fractions is a measurement, such as a density.
const MOST_FRACTIONAL_TAGS: usize = 256;

/// The bits of `vtkGhostType` for a cell that another piece owns, that finer cells replace, or that
/// is hidden.
const ABSENT: u8 = 1 | 8 | 32;

/// What a cell array is good for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// With its position in [`TAG_ARRAYS`].
    Tags(usize),
    SidePatches,
    GhostBits,
    /// Before VTK 6.3, any level above zero marked a ghost.
    GhostLevels,
}

impl Role {
    pub fn of(name: &[u8], components: usize) -> Option<Self> {
        let role = match name {
            b"vtkGhostType" => Self::GhostBits,
            b"vtkGhostLevels" => Self::GhostLevels,
            _ if is(name, SIDE_PATCHES) => Self::SidePatches,
            _ => Self::Tags(TAG_ARRAYS.iter().position(|known| is(name, known))?),
        };
        (role.components() == components).then_some(role)
    }

    pub fn components(self) -> usize {
        if self == Self::SidePatches { 6 } else { 1 }
    }
}

/// `arrays` are the names of those that are not read. A file that states its hexes' quality cannot take new coordinates.
pub(super) fn finish(mut builder: Builder, arrays: &[Vec<u8>]) -> Parsed<(Model, Sites)> {
    for name in arrays {
        match &name[..] {
            QUALITY => builder.sites = Sites::default(),
            name => builder.note(format!("the array {}", text::quoted(name))),
        }
    }
    builder.finish_sited()
}

#[derive(Default)]
pub(super) struct CellData {
    /// The position in [`TAG_ARRAYS`] of the best array so far.
    rank: Option<usize>,
    tags: Vec<f64>,
    has_fractional_tags: bool,
    side_patches: Vec<f64>,
    is_ghost: Vec<bool>,
}

impl CellData {
    pub fn wants(&self, role: Role) -> bool {
        !matches!((role, self.rank), (Role::Tags(rank), Some(best)) if best <= rank)
    }

    pub fn set(&mut self, role: Role, values: Vec<f64>) {
        match role {
            Role::Tags(rank) => {
                let fractions = values.iter().filter(|&&value| text::whole(value).is_none());
                let distinct: HashSet<_> = fractions.map(|value| value.to_bits()).collect();
                self.has_fractional_tags =
                    TAG_ARRAYS[rank] != ANY_SCALARS && distinct.len() <= MOST_FRACTIONAL_TAGS;
                (self.rank, self.tags) = (Some(rank), values);
            }
            Role::SidePatches => self.side_patches = values,
            Role::GhostBits => {
                self.is_ghost = values.iter().map(|&bits| bits as u8 & ABSENT != 0).collect();
            }
            Role::GhostLevels => self.is_ghost = values.iter().map(|&level| level > 0.0).collect(),
        }
    }

    pub fn is_ghost(&self, cell: usize) -> bool {
        self.is_ghost.get(cell) == Some(&true)
    }

    pub fn tag(&self, builder: &mut Builder, key: &Key, shape: Shape, cell: usize) -> Option<u32> {
        let value = *self.tags.get(cell)?;
        let number = text::whole(value);
        if number.is_none() && !self.has_fractional_tags {
            return None;
        }
        let has_key = !shape.is_face() && TAG_ARRAYS[self.rank?] == REGION;
        let named = number.filter(|_| has_key).and_then(|number| key.regions.get(&number));
        named.copied().or_else(|| builder.tags(shape).valued(value))
    }

    /// The patch on a side of a hex.
    pub fn patch(&self, builder: &mut Builder, key: &Key, hex: usize, side: usize) -> Option<u32> {
        let number = text::whole(*self.side_patches.get(6 * hex + side)?).filter(|&n| n > 0)?;
        key.patches.get(&number).copied().or_else(|| builder.patches.numbered(number))
    }
}

/// The tags that field data such as `patch:inlet` gives the numbers of `side_patches` and `region`.
#[derive(Default)]
pub(super) struct Key {
    patches: HashMap<i64, u32>,
    regions: HashMap<i64, u32>,
}

impl Key {
    /// The kind and the name in the title of an array, if it is an entry.
    pub fn entry(title: &str) -> Option<(&str, &str)> {
        title.split_once(':').filter(|(kind, _)| [PATCH, REGION].contains(kind))
    }

    pub fn add(&mut self, builder: &mut Builder, title: &str, number: i64) {
        let (known, tags, name) = match Self::entry(title) {
            Some((PATCH, name)) => (&mut self.patches, &mut builder.patches, name),
            Some((_, name)) => (&mut self.regions, &mut builder.regions, name),
            None => return,
        };
        known.extend(tags.named_and_numbered(name.as_bytes(), number).map(|tag| (number, tag)));
    }
}
