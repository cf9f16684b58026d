//! Block meshes: finds how a part was made, lays out its section in blocks, and sweeps that.
//!
//! Not in the paper. This crate serves Hexwright alone.

mod axes;
mod bend;
mod binding;
mod budget;
mod construction;
mod facets;
mod filling;
mod finishing;
mod flattening;
mod layout;
mod leaning;
mod section;
mod spacing;
mod squaring;
mod stack;
mod thin_wall;
mod tube;
mod turned;

use std::sync::Arc;

use bend::Bend;
pub use budget::Size;
use construction::Construction;
use facets::Facets;
use filling::{Resolution, Sweep};
use hexwright_hexes::mesh::{Mesh, Reach};
use hexwright_hexes::optimize::raised;
use hexwright_kernels::Backend;
use hexwright_mesh::validity::{check_topology, known_shells};
use hexwright_mesh::{Point, centre, coordinates};
use hexwright_part::geometry::Geometry;
use hexwright_part::sizing::SizeField;

/// Blocks are past mending if more hexes than these are tangled: in the draft, and when filled.
const MOST_TANGLED: [usize; 2] = [80, 400];

/// What the blocks depend on, besides the part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Manner {
    /// Which of the ways in which the part may have been made, counted from the likeliest.
    pub choice: usize,
    /// Whether a symmetric part gets a symmetric mesh.
    pub is_symmetric: bool,
    /// Whether a section that resists is to get poor quads, and not to be refused.
    pub insists: bool,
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
    /// Whether bends get few cells, so that an explicit solver's step is long.
    pub favours_time_step: bool,
    pub local: &'a SizeField,
    pub reach: Reach,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Failure {
    #[error("the part is not turned, extruded or carried along a path, and is no thin wall")]
    NoSweep,
    #[error("the part has no further axis to be swept along")]
    NoOther,
    #[error("the part is not extruded from one of its empty patches to the other")]
    NotFlat,
    #[error("its section has no blocks near {}", coordinates(.0))]
    NoBlocks(Point),
    #[error("no blocks follow the edge near {}", coordinates(.0))]
    LostEdge(Point),
    #[error("its blocks lack some of its holes")]
    Unlike,
    #[error("its blocks would have too many hexes")]
    TooMany,
    #[error("its blocks need {0} hexes at least")]
    OverBudget(usize),
}

pub struct Blocks {
    geometry: Arc<Geometry>,
    sweep: Sweep,
    /// With few cells to a block.
    pub draft: Mesh,
}

impl Blocks {
    pub fn lay_out(geometry: &Arc<Geometry>, manner: Manner) -> Result<Self, Failure> {
        let none = match manner {
            Manner { choice: 1.., .. } => Failure::NoOther,
            Manner { flat_along: Some(_), .. } => Failure::NotFlat,
            _ => Failure::NoSweep,
        };
        let facets = Facets::of(geometry).ok_or(none.clone())?;
        let resolution = Resolution::of_draft(geometry);
        let mut passed = 0;
        let construction =
            Construction::candidates(&facets, manner).inspect(|_| passed += 1).nth(manner.choice);
        let sweep = match construction {
            Some(it) => it.lay_out(&facets, &resolution, manner)?,
            None => {
                let (bend, straight) = Bend::of(&facets)
                    .filter(|_| manner.flat_along.is_none())
                    .ok_or(none.clone())?;
                let facets = facets.moved(&straight);
                let construction = Construction::candidates(&facets, manner)
                    .nth(manner.choice - passed)
                    .ok_or(none)?;
                let sweep = construction
                    .lay_out(&facets, &resolution, manner)
                    .map_err(|it| it.placed(|it| bend.bent(it)))?;
                Sweep { bend: Some(bend), ..sweep }
            }
        };
        let draft = sweep.fill(&resolution, Reach::EVERYWHERE)?;
        let (plain, shells) = (draft.plain(), known_shells(geometry.surface()));
        check_topology(&plain, shells.as_deref()).or(Err(Failure::Unlike))?;
        if let Some(&hex) = draft.tangled().get(MOST_TANGLED[0]) {
            return Err(Failure::NoBlocks(centre(draft.corners(hex))));
        }
        Ok(Self { geometry: geometry.clone(), sweep, draft })
    }

    /// What was found, as a person would say it.
    pub fn describe(&self) -> String {
        let bend = self.sweep.bend.map(|it| format!(", and bent by {:.0}°", it.angle.to_degrees()));
        self.sweep.construction.describe() + &bend.unwrap_or_default()
    }

    /// The mesh is classified, and its nodes are on the exact faces of a CAD model. Its hexes may be poor, or even inverted.
    pub fn fill(&self, options: &Options) -> Result<Mesh, Failure> {
        let local = |point: &Point| options.local.at(point, f64::MAX);
        let local = (!options.local.sources.is_empty()).then_some(&local as _);
        let resolution = Resolution::new(&self.geometry, options, local);
        let mesh =
            self.sweep.fill(&budget::resolve(&self.sweep, resolution, options)?, options.reach)?;
        match (options.size, mesh.hexes().len()) {
            (Size::Hexes(most), count) if count > most => Err(Failure::OverBudget(count)),
            _ => Ok(mesh),
        }
    }

    /// A mesh that has filled them, with its poor hexes raised if they can be.
    pub fn relaxed(
        &self,
        mesh: Mesh,
        backend: &Backend,
    ) -> Result<Mesh, hexwright_kernels::Failure> {
        let roughness = &self.sweep.roughness;
        let is_worth = roughness.has_chords && mesh.tangled().len() <= MOST_TANGLED[1];
        let relaxed = is_worth.then(|| raised(&mesh, backend));
        let relaxed = relaxed.transpose()?.flatten().map(|it| roughness.settled(it, &mesh));
        Ok(relaxed.filter(|it| promise(it) > promise(&mesh)).unwrap_or(mesh))
    }
}

/// Halfway between the least scaled Jacobian and the mean of the worst twentieth.
fn promise(mesh: &Mesh) -> f64 {
    let mut values = mesh.plain().scaled_jacobians();
    values.sort_unstable_by(f64::total_cmp);
    let worst = &values[..values.len().div_ceil(20)];
    (worst.first().unwrap_or(&-1.0) + worst.iter().sum::<f64>() / worst.len().max(1) as f64) / 2.0
}
