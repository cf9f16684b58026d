//! The quads between regions.

use hexwright_mesh::HEX_FACES;
use hexwright_mesh::topology::{self, NONE};

use super::{HexId, Quad};

/// One side of a quad between two regions.
#[derive(Clone, Copy, Debug)]
pub struct InterfaceSide {
    pub quad: Quad,
    pub across: Quad,
    /// Its own, and the other.
    pub regions: [u32; 2],
}

impl InterfaceSide {
    pub fn nodes(&self, hexes: &[[u32; 8]]) -> [u32; 4] {
        HEX_FACES[usize::from(self.quad.side)].map(|at| hexes[self.quad.hex][at])
    }
}

/// By rising hex.
pub fn sides_between(hexes: &[[u32; 8]], regions: &[u32]) -> Vec<InterfaceSide> {
    let quad = |side: u32| Quad { hex: HexId(side / 6), side: (side % 6) as u8 };
    let side = |(side, twin): (u32, u32)| {
        let regions = (twin != NONE).then(|| [side, twin].map(|it| regions[it as usize / 6]))?;
        let side = InterfaceSide { quad: quad(side), across: quad(twin), regions };
        (regions[0] != regions[1]).then_some(side)
    };
    (0..).zip(topology::twins(hexes, &HEX_FACES)).filter_map(side).collect()
}
