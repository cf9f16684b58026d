//! What counts as a bad hex, from the worst kind to the mildest.

use std::f64::consts::FRAC_PI_2;

use hexwright_mesh::jacobian::{is_plainly_valid, is_valid_hex, least_fullness};
use hexwright_mesh::{Point, scaled_jacobian};
use rayon::prelude::*;

use crate::mesh::{HexId, Mesh, NodeId};

/// A lower scaled Jacobian counts as inverted, since it is not clear of the optimizers' own test for that.
const TANGLED: f64 = 2e-3;
/// A hex below this shortens every step of an optimizer,
pub const CRUSHED: f64 = 0.12;
/// and so does one with less than this fullness between its corners.
const FOLDING: f64 = 0.2;
/// A hex with less than this share of its allowance is of little use to a solver.
pub const SPOILT: f64 = 0.28;

/// A hex that fills an angle θ has a scaled Jacobian of at most sin θ. It is asked for as much as a
/// free hex is for sin θ times this, which leaves the usual floors just within its reach.
const WEDGE_DEMAND: f64 = 1.35;
/// At a cusp the angle is that between two chords, whatever the part's.
const LEAST_ALLOWANCE: f64 = 0.08;
/// Hexes that a thread takes at once.
const GRAIN: usize = 1024;

/// What the scaled Jacobian of a hex that may have to fill this angle is measured against.
pub(crate) fn allowance(angle: f64) -> f64 {
    (WEDGE_DEMAND * libm::sin(angle.min(FRAC_PI_2))).clamp(LEAST_ALLOWANCE, 1.0)
}

fn is_tangled(hex: [Point; 8]) -> bool {
    !(scaled_jacobian(hex) > TANGLED && is_valid_hex(&hex))
}

fn is_crushed(hex: [Point; 8]) -> bool {
    scaled_jacobian(hex) < CRUSHED || !is_plainly_valid(&hex) && least_fullness(&hex) < FOLDING
}

impl Mesh {
    /// In rising order.
    pub fn tangled(&self) -> Vec<HexId> {
        self.hexes_that(is_tangled)
    }

    /// Those of the crushed hexes, in rising order.
    pub fn crushed_nodes(&self) -> Vec<NodeId> {
        self.nodes_of(&self.hexes_that(is_crushed))
    }

    fn hexes_that(&self, test: fn([Point; 8]) -> bool) -> Vec<HexId> {
        let hexes = (0..self.hexes().len()).into_par_iter().with_min_len(GRAIN).map(HexId::at);
        hexes.filter(|&hex| test(self.corners(hex))).collect()
    }
}
