//! Block meshes: finds how a part was made, lays out its section in blocks, and sweeps that.
//!
//! Not in the paper. This crate serves Hexwright alone.

mod axes;
mod binding;
mod budget;
mod construction;
mod facets;
mod filling;
mod section;
mod spacing;
mod stack;
mod turned;

use std::sync::Arc;

pub use budget::Size;
use construction::Construction;
use facets::Facets;
use filling::{Resolution, Sweep};
use hexwright_hexes::mesh::{Mesh, Reach};
use hexwright_hexes::quality::CRUSHED;
use hexwright_mesh::{Point, coordinates};
use hexwright_part::geometry::Geometry;
use hexwright_part::sizing::SizeField;

/// A draft with this least scaled Jacobian ends the search, which tries no more constructions than so many.
const GOOD: f64 = 0.5;
const MOST_TRIED: usize = 3;

/// What the blocks depend on, besides the part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Manner {
    /// Whether a symmetric part gets a symmetric mesh.
    pub is_symmetric: bool,
    /// The axis along which there is only one cell, for a flow in two dimensions.
    pub flat_along: Option<Point>,
}

/// What the counts depend on.
pub struct Options<'a> {
    pub size: Size,
    /// A limit, whatever the size.
    pub most_hexes: usize,
    /// The fewest hexes through a wall. There are two anyway, if the size allows.
    pub through: u32,
    /// Cells around a full circle, or zero.
    pub per_circle: u32,
    pub local: &'a SizeField,
    pub reach: Reach,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Failure {
    #[error("the part is not turned, extruded or stacked along one axis")]
    NoSweep,
    #[error("the part is not extruded from one of its empty patches to the other")]
    NotFlat,
    #[error("its section has no blocks near {}", coordinates(.0))]
    NoBlocks(Point),
    #[error("no blocks follow the edge near {}", coordinates(.0))]
    LostEdge(Point),
    #[error("its blocks would have too many hexes")]
    TooMany,
}

pub struct Blocks {
    geometry: Arc<Geometry>,
    sweep: Sweep,
    /// With few cells to a block.
    pub draft: Mesh,
}

impl Blocks {
    pub fn lay_out(geometry: &Arc<Geometry>, manner: Manner) -> Result<Self, Failure> {
        let none = if manner.flat_along.is_some() { Failure::NotFlat } else { Failure::NoSweep };
        let facets = Facets::of(geometry).ok_or(none.clone())?;
        let resolution = Resolution::of_draft(geometry);
        let attempt = |construction: Construction| {
            let sweep = construction.lay_out(&facets, &resolution, manner)?;
            let draft = binding::bind(sweep.fill(&resolution, true)?, geometry, Reach::EVERYWHERE)?;
            let least = draft.plain().scaled_jacobians().into_iter().fold(1.0, f64::min);
            Ok((Self { geometry: geometry.clone(), sweep, draft }, least))
        };
        let mut best = None::<Result<(Self, f64), Failure>>;
        for construction in Construction::candidates(&facets, manner).take(MOST_TRIED) {
            // What spoils a part that is turned all over is a wedge or a point, which is there in any mesh.
            let good = if construction.stack.is_none() { CRUSHED } else { GOOD };
            let (new, least) = (attempt(construction), |it: &Result<(Self, f64), _>| {
                it.as_ref().map_or(-2.0, |it| it.1)
            });
            let leader = best.take().filter(|it| least(it) >= least(&new)).unwrap_or(new);
            if least(best.insert(leader)) > good {
                break;
            }
        }
        best.unwrap_or(Err(none)).map(|it| it.0)
    }

    /// What was found, as a person would say it.
    pub fn describe(&self) -> String {
        self.sweep.construction.describe()
    }

    /// The mesh is classified, and its nodes are on the exact faces of a CAD model. Its hexes may be poor, or even inverted.
    pub fn fill(&self, options: &Options) -> Result<Mesh, Failure> {
        let local = |point: &Point| options.local.at(point, f64::MAX);
        let local = (!options.local.sources.is_empty()).then_some(&local as _);
        let resolution = Resolution::new(&self.geometry, options, local);
        binding::bind(
            budget::fill(&self.sweep, resolution, options)?,
            &self.geometry,
            options.reach,
        )
    }
}
