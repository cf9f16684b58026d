//! Commands that ask for smaller cells at some places.

use bevy_ecs::prelude::*;
use hexwright_part::sizing::{self, Details, Fussiness};

use super::part::NO_HEXES;
use super::voxels::NO_VOXELS;
use super::{Part, check_cell, regions};
use crate::session::error::Refusal;
use crate::session::state::{Input, LocalSize};
use crate::session::{FindDetails, Place, SizeId, validation as valid};

pub fn add(part: &mut Part, place: &Place, length: f64) -> Result<(), Refusal> {
    check(part, place, length)?;
    part.document.sizes_made += 1;
    let id = SizeId(part.document.sizes_made);
    part.commands.spawn(LocalSize { id, place: place.clone(), length });
    Ok(())
}

pub fn change(part: &mut Part, id: SizeId, place: &Place, length: f64) -> Result<(), Refusal> {
    check(part, place, length)?;
    *part.sizes.get_mut(find(part, id)?)?.1 = LocalSize { id, place: place.clone(), length };
    Ok(())
}

pub fn remove(part: &mut Part, id: SizeId) -> Result<(), Refusal> {
    find(part, id).map(|entity| part.commands.entity(entity).despawn())
}

fn check(part: &Part, place: &Place, length: f64) -> Result<(), Refusal> {
    valid::edge(length)?;
    match *place {
        Place::Patch(ref name) => regions::check_place(&part.input, name),
        Place::Face { near } => valid::point(near).map(drop),
        Place::Sphere { centre, radius } => {
            valid::point(centre).and(valid::length("radius", radius)).map(drop)
        }
        Place::Box { low, high } => valid::cuboid("box", low, high).map(drop),
    }
}

fn find(part: &Part, id: SizeId) -> Result<Entity, Refusal> {
    part.sizes.iter().find(|(_, it)| it.id == id).map(|(entity, _)| entity).ok_or_else(|| {
        let ids = Vec::from_iter(part.size_list().iter().take(30).map(|it| it.id.0));
        format!("there is no local size {}. Name one that there is: {ids:?}", id.0).into()
    })
}

/// With a growth of one no cell may differ, so there are none.
pub fn details(input: &Input, growth: f64, settings: &FindDetails) -> Details {
    let &FindDetails { cell, hexes, thrifty } = settings;
    if hexes == 0 || growth == 1.0 {
        return Details { afforded: Vec::new(), are_all: false };
    }
    let fussiness = if thrifty { Fussiness::Thrifty } else { Fussiness::Usual };
    sizing::find_details(&input.geometry(), [cell, growth - 1.0, hexes as f64], fussiness)
}

pub fn find_details(part: &mut Part, settings: &FindDetails) -> Result<(), Refusal> {
    check_cell(&part.input, settings.cell)?;
    let found = details(&part.input, part.document.options.growth, settings).afforded;
    part.document.details = (!found.is_empty()).then(|| found.into());
    Ok(())
}

pub fn refine_misses(part: &mut Part, hexes: usize) -> Result<(), Refusal> {
    let mesh = part.hexes.single().or(Err(NO_HEXES))?.mesh.plain();
    let levels = part.demands().levels(part.voxels.single().or(Err(NO_VOXELS))?.voxels.cell);
    let found = hexwright_hexes::misses::refine_misses(
        &part.input.geometry(),
        &mesh,
        &levels,
        hexes as f64,
    );
    found.first().ok_or(
        "the mesh misses no place that so many hexes could refine. Allow more, or leave it",
    )?;
    let earlier = part.document.details.iter().flat_map(|it| it.iter().cloned());
    part.document.details = Some(Vec::from_iter(earlier.chain(found)).into());
    Ok(())
}
