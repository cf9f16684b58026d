//! Named parts of a hex mesh, to which a solver attaches boundary conditions and materials.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::particulars::Numbers;
use super::{HexMesh, Motion};

/// A named set of boundary quads.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Patch {
    pub name: String,
    /// Each a hex and one of its sides: 0 to 5 for −x, +x, −y, +y, −z and +z of the hex's frame.
    pub faces: Vec<(u32, u8)>,
}

/// A named set of hexes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Region {
    pub name: String,
    pub hexes: Vec<u32>,
}

/// Every boundary quad is in exactly one patch, and every hex in exactly one region. None is empty.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Labels {
    pub patches: Vec<Patch>,
    pub regions: Vec<Region>,
    /// The number that a patch keeps in the formats that number them, by name.
    pub patch_numbers: BTreeMap<String, u32>,
    /// Likewise for regions.
    pub region_numbers: BTreeMap<String, u32>,
    /// By name. A patch that is left out is open.
    pub patch_types: BTreeMap<String, PatchType>,
    /// Inner quads between two regions, each as a side of one of its hexes.
    pub interfaces: Vec<Patch>,
    pub pairings: Vec<Pairing>,
    pub selections: Vec<Selection>,
    pub numbers: Numbers,
}

impl Labels {
    /// For each hex, its region's place in the list.
    pub fn region_of_hexes(&self) -> Vec<u32> {
        let mut owners = vec![0; self.regions.iter().map(|it| it.hexes.len()).sum()];
        for (at, region) in (0..).zip(&self.regions) {
            region.hexes.iter().for_each(|&it| owners[it as usize] = at);
        }
        owners
    }

    /// For hexes whose nodes have been put in another order. `new` takes a hex and one of its old sides.
    pub fn renumber_sides(&mut self, new: impl Fn(usize, usize) -> usize) {
        for (hex, side) in
            self.patches.iter_mut().chain(&mut self.interfaces).flat_map(|it| &mut it.faces)
        {
            *side = new(*hex as usize, usize::from(*side)) as u8;
        }
        for Selection { members, .. } in self.selections.iter_mut().filter(|it| it.of == Item::Side)
        {
            members
                .iter_mut()
                .for_each(|it| *it = *it / 6 * 6 + new(*it as usize / 6, *it as usize % 6) as u32);
            members.sort_unstable();
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Item {
    Node,
    Hex,
    /// Six times a hex, plus one of its sides.
    Side,
}

impl Item {
    pub fn count_in(self, mesh: &HexMesh) -> usize {
        match self {
            Self::Node => mesh.points.len(),
            Self::Hex => mesh.hexes.len(),
            Self::Side => 6 * mesh.hexes.len(),
        }
    }
}

/// A set of nodes, hexes or sides in a mesh from elsewhere. Unlike patches and regions, these may overlap.
#[derive(Clone, Debug, PartialEq)]
pub struct Selection {
    /// Empty if it has only a number.
    pub name: String,
    pub number: Option<u32>,
    pub of: Item,
    /// In rising order. None are there if the file gives them by a rule that is not read.
    pub members: Vec<u32>,
}

impl Selection {
    pub fn new(name: &str, number: Option<i64>, of: Item, mut members: Vec<u32>) -> Self {
        members.sort_unstable();
        members.dedup();
        let number = number.and_then(|it| it.try_into().ok());
        Self { name: name.trim().into(), number, of, members }
    }

    /// Each is a hex and one of its sides.
    pub fn of_sides<'a>(name: &str, sides: impl IntoIterator<Item = &'a (u32, u8)>) -> Self {
        let members = sides.into_iter().map(|&(hex, side)| 6 * hex + u32::from(side));
        Self::new(name, None, Item::Side, members.collect())
    }

    /// What a message calls it.
    pub fn title(&self) -> String {
        self.number.filter(|_| self.name.is_empty()).map_or(self.name.clone(), |it| it.to_string())
    }
}

/// What a patch is to a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum PatchType {
    Wall,
    /// An inlet, an outlet or a far field.
    Open,
    Symmetry,
    /// The front or the back of a flow in two dimensions, whose mesh is one cell thick.
    Empty,
}

/// Two periodic patches.
#[derive(Clone, Debug, PartialEq)]
pub struct Pairing {
    pub patches: [String; 2],
    /// From the first to the second.
    pub motion: Motion,
    /// Each node of the first, in rising order, with its image.
    pub nodes: Vec<[u32; 2]>,
}
