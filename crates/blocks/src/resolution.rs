//! How fine the cells of blocks are to be.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use hexwright_mesh::Point;
use hexwright_part::geometry::Geometry;

use crate::Options;
use crate::section::Sizing;

/// In diagonals: how far a straight edge may be from its curve. One that will bend may span four times the angle.
const SAG: [f64; 2] = [0.8e-3, 12e-3];
/// Plain facets get this share of it, since their corners stand out from the nodes between them.
const ON_FACETS: f64 = 0.75;
const USUAL_PER_CIRCLE: u32 = 16;
/// What a size may gain over a unit of distance from a bend.
const SLOPE: f64 = 0.7;
/// A draft's cells are so many times as long as a light mesh's, and it has no more than so many.
const DRAFT: (f64, usize) = (2.0, 2_000_000);

/// What is asked of the cells, for a section and for the sweep.
#[derive(Clone, Copy)]
pub struct Resolution<'a> {
    pub geometry: &'a Arc<Geometry>,
    /// Its cell is infinite, unless the user has given one.
    pub sizing: Sizing<'a>,
    pub local: Option<&'a dyn Fn(&Point) -> f64>,
    /// Factors on the sizes in the section, and along the sweep.
    pub coarseness: [f64; 2],
    /// Whether those hold for the edges on curves too.
    pub may_sag: bool,
}

impl<'a> Resolution<'a> {
    pub fn new(
        geometry: &'a Arc<Geometry>,
        options: &Options,
        local: Option<&'a dyn Fn(&Point) -> f64>,
    ) -> Self {
        let per_circle =
            if options.per_circle == 0 { USUAL_PER_CIRCLE } else { options.per_circle };
        let thickness = 2.0 * geometry.surface().volume() / geometry.surface().area();
        let share = if geometry.solid.cad.is_some() { 1.0 } else { ON_FACETS };
        let sizing = Sizing {
            cell: f64::INFINITY,
            sag: share * SAG[usize::from(options.reach.is_quadratic)] * options.diagonal,
            angle: TAU / f64::from(per_circle),
            least: if options.favours_time_step && options.per_circle == 0 {
                thickness
            } else {
                0.0
            },
            slope: SLOPE,
            through: options.through.max(2) as usize,
            most: options.most_hexes,
            local: None,
            lifted: None,
        };
        Self { geometry, sizing, local, coarseness: [1.0; 2], may_sag: false }
    }

    pub fn of_draft(geometry: &'a Arc<Geometry>) -> Self {
        let sag = SAG[0] * geometry.surface().extent().diagonal();
        let (cell, angle) = (f64::INFINITY, TAU / f64::from(USUAL_PER_CIRCLE));
        let sizing = Sizing {
            cell,
            sag,
            angle,
            least: 0.0,
            slope: SLOPE,
            through: 1,
            most: DRAFT.1,
            local: None,
            lifted: None,
        };
        Self { geometry, sizing, local: None, coarseness: [DRAFT.0; 2], may_sag: true }
    }

    /// `usual` is the cell where the user has given none. The direction is 0 in the section, and 1 along the sweep.
    pub fn sizing<'b>(&self, usual: f64, direction: usize) -> Sizing<'b> {
        let (Sizing { cell, sag, angle, least, slope, through, most, .. }, factor) =
            (self.sizing, self.coarseness[direction]);
        let cell = factor * if cell.is_finite() { cell } else { usual };
        Sizing {
            cell,
            least: least.min(cell / 2.0),
            sag: if self.may_sag { sag * factor * factor } else { sag },
            angle: (angle * factor).min(if self.may_sag { FRAC_PI_2 } else { FRAC_PI_2 / 2.0 }),
            slope: slope * factor.max(1.0),
            through,
            most,
            local: None,
            lifted: None,
        }
    }
}
