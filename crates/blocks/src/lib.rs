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
mod graft;
mod layout;
mod leaning;
mod resolution;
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
use filling::Sweep;
use graft::Graft;
use hexwright_hexes::mesh::{Mesh, Reach};
use hexwright_hexes::optimize::raised;
use hexwright_kernels::Backend;
use hexwright_mesh::validity::{check_topology, known_shells};
use hexwright_mesh::{Point, centre, coordinates};
use hexwright_part::assembly::interior;
use hexwright_part::geometry::Geometry;
use hexwright_part::pieces::{Cuts, Piece};
use hexwright_part::sizing::SizeField;
use hexwright_part::solid::Named;
use hexwright_part::symmetry::Plane;
use resolution::Resolution;

/// Blocks are past mending if more hexes than these are tangled: in the draft, and when filled.
const MOST_TANGLED: [usize; 2] = [80, 400];

/// No more axes than this are worth trying, and no more pieces as the one that the others grow from.
pub const MOST_AXES: usize = 4;
const MOST_TRUNKS: usize = 3;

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
    /// The axis that the user has chosen.
    pub along: Option<Point>,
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
    /// That of the assembly which the part is a body of, or else its own.
    pub diagonal: f64,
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
    #[error("the part is not extruded along the direction that was chosen, or turned about it")]
    NotAlong,
    #[error("the cut through {} leaves a piece that touches itself", coordinates(.0))]
    NoCut(Point),
    #[error("the piece around {} does not have one section from its cut to its far end", coordinates(.0))]
    NoGraft(Point),
    #[error("its section has no blocks near {}", coordinates(.0))]
    NoBlocks(Point),
    #[error("no blocks follow the edge near {}", coordinates(.0))]
    LostEdge(Point),
    #[error("its blocks lack some of its holes")]
    Unlike,
    #[error("its blocks would have too many hexes")]
    TooMany,
}

pub struct Blocks {
    geometry: Arc<Geometry>,
    sweep: Sweep,
    /// With few cells to a block.
    pub draft: Mesh,
}

/// The trunk of a cut part, by its place among the pieces, with the grafts of the others.
type Tree = (usize, Vec<(usize, Graft)>);

/// Of the pieces that are sweeps in their own right, the first from which most others can be swept.
fn tree(pieces: &[Piece], planes: &[Plane], manner: Manner) -> Option<Tree> {
    let mut best: Option<Tree> = None;
    for trunk in (0..pieces.len().min(MOST_TRUNKS))
        .filter(|&it| first_construction(&pieces[it], manner).is_some())
    {
        let grafts = graft::grafts(pieces, planes, trunk);
        best = best.filter(|it| it.1.len() >= grafts.len()).or(Some((trunk, grafts)));
    }
    best
}

fn first_construction(piece: &Piece, manner: Manner) -> Option<Construction> {
    let facets = Facets::of(&piece.geometry)?;
    Construction::candidates(&facets, Manner { along: piece.direction, ..manner }).next()
}

/// Each piece of a part, with how it can be swept if it can.
pub fn survey(
    geometry: &Arc<Geometry>,
    cuts: &Cuts,
    manner: Manner,
) -> Result<Vec<(Piece, Option<String>)>, Failure> {
    let pieces = cuts.pieces(geometry).map_err(Failure::NoCut)?;
    let mut found = vec![None; pieces.len()];
    if let Some((trunk, grafts)) = tree(&pieces, &cuts.planes_in(geometry.surface()), manner) {
        let has_blocks = |choice| {
            let manner = Manner { choice, along: pieces[trunk].direction, ..manner };
            Blocks::lay_out(&pieces[trunk].geometry, &Cuts::default(), manner).ok()
        };
        found[trunk] = (0..MOST_AXES).find_map(has_blocks).map(|it| it.describe());
        grafts.into_iter().for_each(|(at, it)| found[at] = Some(it.describe()));
    }
    Ok(pieces.into_iter().zip(found).collect())
}

impl Blocks {
    pub fn lay_out(geometry: &Arc<Geometry>, cuts: &Cuts, manner: Manner) -> Result<Self, Failure> {
        let resolution = Resolution::of_draft(geometry);
        let sweep = match &cuts.pieces(geometry).map_err(Failure::NoCut)?[..] {
            [whole] => Self::sweep(
                geometry,
                &resolution,
                Manner { along: whole.direction.or(manner.along), ..manner },
            )?,
            pieces => {
                let planes = cuts.planes_in(geometry.surface());
                let place =
                    |it: usize| Failure::NoGraft(pieces[it].geometry.surface().extent().centre());
                let (trunk, grafts) = tree(pieces, &planes, manner).ok_or(place(0))?;
                let is_left = |&at: &usize| at != trunk && grafts.iter().all(|it| it.0 != at);
                (0..pieces.len()).find(is_left).map_or(Ok(()), |it| Err(place(it)))?;
                let Piece { geometry: trunk, direction: along } = &pieces[trunk];
                let mut sweep =
                    Self::sweep(trunk, &resolution, Manner { along: *along, ..manner })?;
                sweep.roughness.has_chords = true;
                let (_, own) = sweep.grafts.get_or_insert((trunk.clone(), Vec::new()));
                own.extend(grafts.into_iter().map(|it| it.1));
                sweep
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

    fn sweep(
        geometry: &Geometry,
        resolution: &Resolution,
        manner: Manner,
    ) -> Result<Sweep, Failure> {
        let none = match manner {
            Manner { choice: 1.., .. } => Failure::NoOther,
            Manner { flat_along: Some(_), .. } => Failure::NotFlat,
            Manner { along: Some(_), .. } => Failure::NotAlong,
            _ => Failure::NoSweep,
        };
        // The edges of what is inside the part are drawn like any others.
        let has_inner_faces = geometry.solid.unplaced.iter().any(|it| it.kind == Named::InnerFaces);
        let interior =
            (has_inner_faces || geometry.materials().is_some()).then(|| interior(&geometry.solid));
        let facets = Facets::of(interior.as_ref().unwrap_or(geometry));
        let (mut facets, mut passed) = (facets.ok_or(none.clone())?, 0);
        facets.has_bodies = interior.is_some();
        let construction =
            Construction::candidates(&facets, manner).inspect(|_| passed += 1).nth(manner.choice);
        if let Some(construction) = construction {
            return construction.lay_out(&facets, resolution, manner);
        }
        let (bend, straight) = Bend::of(&facets)
            .filter(|_| manner.flat_along.is_none() && !facets.has_bodies)
            .ok_or(none.clone())?;
        let facets = facets.moved(&straight);
        let mut candidates =
            Construction::candidates(&facets, manner).filter(|it| it.branches.is_none());
        let construction = candidates.nth(manner.choice - passed).ok_or(none)?;
        let sweep = construction
            .lay_out(&facets, resolution, manner)
            .map_err(|it| it.placed(|it| bend.bent(it)))?;
        Ok(Sweep { bend: Some(bend), ..sweep })
    }

    /// What was found, as a person would say it.
    pub fn describe(&self) -> String {
        let bend = self.sweep.bend.map(|it| format!(", and bent by {:.0}°", it.angle.to_degrees()));
        let grafts = match self.sweep.grafts.as_ref().map_or(0, |it| it.1.len()) {
            0 => String::new(),
            1 if self.sweep.construction.wall.is_some() => ", with a piece standing on it".into(),
            count if self.sweep.construction.wall.is_some() => {
                format!(", with {count} pieces standing on it")
            }
            1 => ", and a piece swept from its cut".into(),
            count => format!(", and {count} pieces swept from their cuts"),
        };
        self.sweep.construction.describe() + &bend.unwrap_or_default() + &grafts
    }

    /// The mesh is classified, and its nodes are on the exact faces of a CAD model. Its hexes may be poor, or even
    /// inverted. It is over a budget that is under the fewest that its blocks can have.
    pub fn fill(&self, options: &Options) -> Result<Mesh, Failure> {
        let local = |point: &Point| options.local.at(point, f64::MAX);
        let local = (!options.local.sources.is_empty()).then_some(&local as _);
        let resolution = Resolution::new(&self.geometry, options, local);
        budget::fill(&self.sweep, resolution, options)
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
