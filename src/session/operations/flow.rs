//! Commands that make a part or its mesh ready for a flow.

use std::collections::BTreeSet;

use hexwright_hexes::flow::{LayerWish, Lined, Lining, Matching, Orbits};
use hexwright_hexes::sheets::Quad;
use hexwright_mesh::{Extent, PatchType, coordinates};
use hexwright_part::prepare;

use super::hexes::NO_HEXES;
use super::{Context, Outcome, Part, deformation, patches, regions, running};
use crate::session::command::MOST_CELLS;
use crate::session::error::Refusal;
use crate::session::state::{Hexes, Input, Layering, Parting};
use crate::session::{Command, Fill, Layers};

/// In diagonals: periodic nodes match if they are this near to each other's images.
pub const MATCHED: f64 = 1e-9;

pub fn surround(
    part: &mut Part,
    corners: [[f64; 3]; 2],
    context: &mut Context,
) -> Result<(), Refusal> {
    let (Input { solid, creases, .. }, [low, high]) = (&**part.input, corners.map(Into::into));
    let (solid, creases, sealed) = prepare::surround(solid, creases, Extent { low, high })?;
    let left_out = |place| {
        format!(
            "the sealed cavity near {} is left out, since no flow reaches it",
            coordinates(place)
        )
    };
    context.warnings.extend(sealed.iter().map(left_out));
    **part.input = Input::with_creases(solid, creases);
    part.document.details = None;
    if part.deformed.is_empty() { Ok(()) } else { deformation::fill(part, &Fill::default()) }
}

pub fn set_layers(part: &mut Part, layers: &Layers) -> Result<(), Refusal> {
    layers.walls.iter().try_for_each(|wall| regions::check_place(&part.input, wall))?;
    part.document.flow.layers = layers.clone();
    Ok(())
}

pub fn set_type(part: &mut Part, patch: &str, to: PatchType) -> Result<(), Refusal> {
    patches::check_exists(&part.input, patch)?;
    if let Some(partner) = part.document.flow.partner_of(patch) {
        return Err(format!(
            "{patch:?} is periodic with {partner:?}, so it has no other type. Remove the pair first"
        )
        .into());
    }
    part.document.flow.types.insert(patch.into(), to);
    Ok(())
}

pub fn add_periodic(part: &mut Part, pair: [&String; 2]) -> Result<(), Refusal> {
    pair.iter().try_for_each(|patch| patches::check_exists(&part.input, patch))?;
    let flow = &mut part.document.flow;
    if pair[0] == pair[1] {
        return Err("a patch cannot be its own partner. Name two".into());
    }
    if flow.partner_of(pair[0]) == Some(pair[1]) {
        return Ok(());
    }
    if let Some((patch, partner)) = pair.iter().find_map(|it| Some((it, flow.partner_of(it)?))) {
        return Err(format!(
            "{patch:?} is periodic with {partner:?} already. Remove that pair first"
        )
        .into());
    }
    flow.periodic.push(pair.map(String::clone));
    flow.periodic(&part.input.geometry()).map(drop)
}

pub fn remove_periodic(part: &mut Part, patch: &String) -> Result<(), Refusal> {
    let pairs = &mut part.document.flow.periodic;
    let place = pairs.iter().position(|pair| pair.contains(patch));
    pairs.remove(
        place.ok_or_else(|| {
            format!("{patch:?} is not periodic. Name a patch of one of {pairs:?}")
        })?,
    );
    Ok(())
}

pub fn take_layers_off(part: &mut Part, command: &Command, context: &mut Context) {
    let Ok(mut hexes) = part.hexes.single_mut() else { return };
    let Some(layering) = hexes.layering.clone() else { return };
    *hexes = Hexes { stale: hexes.stale, ..layering.core.clone() };
    if !matches!(command, Command::GrowLayers { .. }) {
        context
            .warnings
            .push("the boundary layers were taken off for this. Grow them again afterwards".into());
    }
}

pub fn match_periodic(part: &mut Part, context: &mut Context) -> Result<Outcome, Refusal> {
    let hexes = part.hexes.single().or(Err(NO_HEXES))?.clone();
    let periodic = part.document.flow.periodic(&part.input.geometry())?;
    periodic.first().ok_or("no patches are periodic. Add a pair first")?;
    let marked = hexes.marked(&part.input, &part.document);
    let work = Matching::new(
        context.backend.clone(),
        marked,
        hexes.regions(&part.input).map(|it| it.1),
        &periodic,
    )
    .map_err(|cause| format!("{cause}. Give the cuboids the same section at both, or run Auto"))?;
    Ok(running(work, move |part, points| {
        part.set_hexes(Hexes { points: points.into(), ..hexes.clone() })
    }))
}

pub fn grow_layers(part: &mut Part, context: &mut Context) -> Result<Outcome, Refusal> {
    let (core, geometry) = (part.hexes.single().or(Err(NO_HEXES))?.clone(), part.input.geometry());
    let flow = &part.document.flow;
    let Layers { count, first, growth, .. } = flow.layers;
    if count == 0 {
        return Ok(Outcome::Done);
    }
    let (mesh, binding) = core.marked(&part.input, &part.document);
    let (mut periodic, reach) =
        (flow.periodic(&geometry)?, MATCHED * geometry.surface().extent().diagonal());
    periodic.retain(|it| {
        Orbits::of(&mesh, &binding, std::slice::from_ref(it))
            .is_ok_and(|it| it.gap(&core.points) < reach)
    });
    let walls = flow.wall_sides(
        &geometry,
        &core.labels(&part.input),
        &core.layout.mesh.hexes,
        core.regions(&part.input),
    );
    let walls = walls.into_iter().map(|(cell, side)| Quad { cell, side }).collect();
    let regions = core.regions(&part.input).map(|it| it.1.to_vec());
    let wish = LayerWish { walls, regions, count, first, growth, periodic, most_hexes: MOST_CELLS };
    let binding = std::sync::Arc::new(binding);
    let work = Lining::new(context.backend.clone(), (&mesh, binding.clone()), &wish)?;
    let beyond =
        BTreeSet::from_iter(work.beyond_walls.iter().map(|&quad| binding.patch(&mesh, quad)));
    context.warnings.extend(beyond.into_iter().map(|patch| {
        let name = patch.name(&geometry.solid.patches.names);
        format!("the layers go on under the patch {name:?}, since they cannot end squarely on it")
    }));
    Ok(running(work, move |part, Lined { layout, points, columns, grading, regions }| {
        let layering = Some(Layering { core: core.clone(), columns, grading }.into());
        let parting = core
            .parting
            .as_ref()
            .zip(regions)
            .map(|(it, regions)| Parting { core: it.core.clone(), regions }.into());
        part.set_hexes(Hexes {
            layout: layout.into(),
            points: points.into(),
            layering,
            parting,
            ..core
        });
    }))
}
