//! From a file's cells to a clean solid.

mod bridges;
mod contacts;
mod edges;
mod error;
mod facets;
mod halving;
mod holes;
mod ignoring;
mod joining;
mod names;
mod nesting;
mod orient;
mod patching;
mod pruning;
mod repairs;
mod seams;
mod surface;
mod surrounding;
mod tags;
#[cfg(test)]
mod tests;
mod tets;
mod union;
mod weld;

pub use error::PrepareError;
pub use halving::{Half, half};
use hexwright_mesh::topology::shells;
use hexwright_mesh::{Model, TetMesh};
pub use ignoring::{Ignored, Trifle, ignore_below, length_that_simplifies};
pub use joining::join;
pub use names::named_edges;
pub use pruning::{Pruned, pruned};
use repairs::Repairs;
pub use surrounding::{BOX_SIDES, SurroundError, surround};

use crate::solid::Solid;

/// The sizes of a part at which the high powers of lengths in the predicates neither overflow nor vanish.
const SIZES: std::ops::RangeInclusive<f64> = 1e-15..=1e15;

/// What becomes of holes that are too large to be flaws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OpenEnds {
    Refuse,
    /// Each is closed, and becomes a patch.
    Cap,
}

/// A file's boundary and tags with no repair, to be looked at.
pub fn unrepaired(model: &Model) -> Solid {
    let (patches, regions) = (tags::patches(model), tags::regions(model));
    Solid { surface: model.boundary().into(), patches, regions, ..Solid::default() }
}

/// Repairs what is unambiguous, and refuses the rest.
///
/// Not in the paper. It accepts any facets or volume cells, and fails with a [`PrepareError`] when
/// they are empty, flat or of an absurd size, or when the surface stays open, branched, one-sided
/// or crossed after the repairs.
pub fn prepare(model: &Model) -> Result<Solid, PrepareError> {
    prepare_with(model, OpenEnds::Refuse)
}

/// As [`prepare`], which refuses open ends.
pub fn prepare_with(model: &Model, open_ends: OpenEnds) -> Result<Solid, PrepareError> {
    let (model, unplaced) = names::node_sets_as_patches(model);
    let model = &*model;
    let mut repairs = Repairs(model.cad.iter().flat_map(|cad| cad.notes.clone()).collect());
    let regions = tags::regions(model);
    let has_volume = model.has_volume_cells();
    let has_only_tets = has_volume
        && model.pyramids.vertices.is_empty()
        && model.wedges.vertices.is_empty()
        && model.hexes.vertices.is_empty();

    let mut tets = has_only_tets.then(|| tets::clean(model, &mut repairs));
    let mut surface = tets.as_ref().map_or_else(|| model.boundary(), TetMesh::boundary);
    if surface.triangles.is_empty() {
        return Err(if has_volume { PrepareError::NoVolume } else { PrepareError::Empty });
    }
    match surface.extent().size().amax() {
        0.0 => return Err(PrepareError::NoVolume),
        size if !SIZES.contains(&size) => return Err(PrepareError::OutOfRange { size }),
        _ => {}
    }
    if tets.take_if(|mesh| !tets::are_usable(mesh, &surface.triangles)).is_some() {
        repairs.0.push("Some tets are flat or overlap, so only their boundary is used.".into());
    }
    let assembly = model.cad.as_deref().map(|it| &**it).filter(|_| model.region_names.len() > 1);
    if assembly.is_some() {
        surface = contacts::union_of(&surface, assembly, &[]).unwrap_or(surface);
    }
    let mut caps = Vec::new();
    if model.image.is_some() {
        // It is closed and manifold as it is made. Where smoothing has made it cross itself, no repair may change its holes.
        let cleaned = surface::clean(surface.clone(), open_ends, &mut repairs).ok();
        match cleaned.filter(|it| shells(&it.0.triangles) == shells(&surface.triangles)) {
            Some(cleaned) => surface = cleaned.0,
            None => repairs.0.clear(),
        }
    } else if tets.is_none() {
        (surface, caps) = surface::clean(surface, open_ends, &mut repairs)?;
    } else if let Some(joined) = tets::join_parts(&surface, &mut repairs) {
        (surface, tets) = (joined, None);
    }
    surface.compact();

    let patches = tags::with_caps(model, &caps, &mut repairs);
    let mut solid = Solid {
        unplaced,
        surface: surface.into(),
        tets,
        repairs: repairs.0,
        patches,
        regions,
        bodies: tags::bodies(model),
        cad: assembly
            .and_then(nesting::reordered)
            .map(hexwright_mesh::IndexedCad::shared)
            .or(model.cad.clone()),
        image: model.image.clone(),
        imported: None,
    };
    if has_volume || assembly.is_some() {
        solid.unplaced.extend(names::inner_surfaces(&solid));
    }
    Ok(solid)
}
