//! Commands of the Decompose stage.

use bevy_ecs::prelude::*;
use hexwright_mesh::index::SurfaceIndex;
use hexwright_polycube::decompose::{self, Fitting, Survey};

use super::deformation::ensure;
use super::{Context, Moment, Outcome, Part, parameters, running_to_end};
use crate::session::error::Refusal;
use crate::session::state::{Deformed, PlacedCuboid};
use crate::session::validation::weight;
use crate::session::{Cuboid, CuboidId, Reoptimize};

/// Snapping compares every pair.
const MOST_CUBOIDS: usize = 10_000;
/// More would take long to join, and come only from covering the shape, which leaves no gaps.
const MOST_JOINED: usize = 300;

/// Despawns the `old` cuboids and spawns the `new`, each with whether it is locked.
fn exchange(part: &mut Part, old: &[Entity], new: &[(Cuboid, bool)]) -> Result<(), Refusal> {
    if part.cuboids.iter().len() - old.len() + new.len() > MOST_CUBOIDS {
        return Err(format!(
            "there would be more than {MOST_CUBOIDS} cuboids. Use larger cells, or remove some"
        )
        .into());
    }
    old.iter().for_each(|&entity| part.commands.entity(entity).despawn());
    for &(cuboid, locked) in new {
        part.document.cuboids_made += 1;
        let id = CuboidId(part.document.cuboids_made);
        part.commands.spawn(PlacedCuboid { id, cuboid, locked });
    }
    Ok(())
}

pub fn add(part: &mut Part, cuboid: Cuboid) -> Result<(), Refusal> {
    exchange(part, &[], &[(cuboid, false)])
}

pub fn cover(part: &mut Part, cell: f64) -> Result<(), Refusal> {
    super::check_cell(&part.input, cell)?;
    let deformed = ensure(part)?;
    let cuboids = decompose::cover(&part.demands().shape_voxels(&deformed, cell)?);
    if cuboids.is_empty() {
        return Err("the shape fills no cell of that grid. Choose smaller cells".into());
    }
    part.document.cuboids_stale = false;
    let old = Vec::from_iter(part.cuboids.iter().map(|(entity, _)| entity));
    exchange(part, &old, &Vec::from_iter(cuboids.into_iter().map(|cuboid| (cuboid, false))))
}

fn survey(part: &mut Part) -> Result<Survey, Refusal> {
    Ok(Survey::new(&ensure(part)?.boundary(), &part.cuboid_shapes()))
}

pub fn add_suggested(
    part: &mut Part,
    suggest: fn(&Survey) -> Option<Cuboid>,
) -> Result<(), Refusal> {
    let cuboid = suggest(&survey(part)?).ok_or("the cuboids cover the whole shape already")?;
    add(part, cuboid)
}

pub fn subtract_suggested(part: &mut Part) -> Result<(), Refusal> {
    let region = survey(part)?.largest_overcovered(&part.cuboid_shapes());
    subtract(part, &region.ok_or("the cuboids cover nothing outside the shape")?)
}

pub fn subtract(part: &mut Part, region: &Cuboid) -> Result<(), Refusal> {
    let (mut cut, mut pieces) = (Vec::new(), Vec::new());
    for (entity, whole) in part.cuboid_list() {
        if let Some(rest) = whole.cuboid.without(region) {
            cut.push(entity);
            pieces.extend(rest.into_iter().map(|piece| (piece, whole.locked)));
        }
    }
    if cut.is_empty() {
        return Err("the region meets no cuboid. Move it".into());
    }
    exchange(part, &cut, &pieces)
}

fn find<'a>(part: &'a mut Part, id: CuboidId) -> Result<(Entity, Mut<'a, PlacedCuboid>), Refusal> {
    let found = part.cuboids.iter().find(|(_, placed)| placed.id == id).map(|(entity, _)| entity);
    let entity = found.ok_or_else(|| {
        let ids = Vec::from_iter(part.cuboid_list().iter().take(30).map(|(_, it)| it.id.0));
        format!("there is no cuboid {}. Name one that there is: {ids:?}", id.0)
    })?;
    Ok(part.cuboids.get_mut(entity)?)
}

pub fn reshape(
    part: &mut Part,
    id: CuboidId,
    change: impl Fn(Cuboid) -> Cuboid,
) -> Result<(), Refusal> {
    let (_, mut placed) = find(part, id)?;
    placed.cuboid = change(placed.cuboid);
    if placed.cuboid.half().min() <= 0.0 {
        return Err("so far away the cuboid has no size. Move it less".into());
    }
    Ok(())
}

pub fn duplicate(part: &mut Part, id: CuboidId) -> Result<(), Refusal> {
    let cuboid = find(part, id)?.1.cuboid;
    add(part, cuboid)
}

pub fn remove(part: &mut Part, id: CuboidId) -> Result<(), Refusal> {
    let (entity, _) = find(part, id)?;
    exchange(part, &[entity], &[])
}

pub fn lock(part: &mut Part, id: CuboidId, locked: bool) -> Result<(), Refusal> {
    find(part, id).map(|(_, mut placed)| placed.locked = locked)
}

pub fn reoptimize(
    part: &mut Part,
    settings: &Reoptimize,
    context: &Context,
) -> Result<Outcome, Refusal> {
    let weights = [
        weight("discrepancy", settings.discrepancy)?,
        weight("gap_closing", settings.gap_closing)?,
    ];
    let (minimizer, cuboids) = (parameters::minimizer(settings.method)?, part.cuboid_list());
    if cuboids.is_empty() {
        return Err("there are no cuboids. Add one first".into());
    }
    let Deformed { body, points, .. } = ensure(part)?;
    let scatter = parameters::scatter(&part.document.anchors);
    let start = cuboids.iter().map(|(_, placed)| (placed.cuboid, placed.locked)).collect();
    let fitting = decompose::anchors(context.backend, &body, &points, &scatter).map(|anchors| {
        Fitting::new(context.backend, body.frame, &anchors, start, weights, minimizer)
    });
    part.document.cuboids_stale = false;
    Ok(running_to_end(fitting, move |part, fitted, moment| {
        let mut fitted =
            Vec::from_iter(fitted.into_iter().zip(cuboids.iter().map(|it| it.1.locked)));
        if matches!(moment, Moment::End { .. }) && fitted.len() <= MOST_JOINED {
            let shape = body.deformed_boundary(&points);
            let shape = SurfaceIndex::new(&shape);
            for (cuboid, _) in fitted.iter_mut().filter(|(_, locked)| !locked) {
                *cuboid = decompose::unbridged(*cuboid, &shape);
            }
            decompose::join(&mut fitted, &shape);
            decompose::fill_slits(&mut fitted, &shape);
        }
        for (&(entity, placed), (cuboid, _)) in cuboids.iter().zip(fitted) {
            part.commands.entity(entity).insert(PlacedCuboid { cuboid, ..placed });
        }
        Ok(())
    }))
}
