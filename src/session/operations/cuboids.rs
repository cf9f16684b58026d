//! Commands of the Decompose stage.

use super::deformation::ensure;
use super::{Context, Outcome, running};
use crate::session::error::Refusal;
use crate::session::state::{Deformed, PlacedCuboid, State};
use crate::session::{Anchors, Cuboid, CuboidId, Reoptimize, Stage};
use crate::stages::decompose::{self, Fitting, Survey};
use crate::stages::discretize::{GridTooLarge, Voxels, voxelize_shape};

/// Snapping compares every pair.
const MOST_CUBOIDS: usize = 10_000;

pub fn set_anchors(mut state: State, anchors: &Anchors) -> State {
    state.document.anchors = anchors.clone();
    state
}

pub fn add(state: State, cuboid: Cuboid) -> Result<State, Refusal> {
    place(state, cuboid, false)
}

fn place(mut state: State, cuboid: Cuboid, locked: bool) -> Result<State, Refusal> {
    if state.cuboids.len() == MOST_CUBOIDS {
        return Err(format!(
            "there would be more than {MOST_CUBOIDS} cuboids. Use larger cells, or remove some"
        )
        .into());
    }
    state.document.cuboids_made += 1;
    state.cuboids.push(PlacedCuboid { id: CuboidId(state.document.cuboids_made), cuboid, locked });
    Ok(state.edited(Stage::Decompose))
}

/// The tidied voxels of a deformed shape.
pub fn shape_voxels(state: &State, deformed: &Deformed, cell: f64) -> Result<Voxels, GridTooLarge> {
    let creases = deformed
        .body
        .deformed_features(&deformed.points, &state.input.features, cell / 2.0)
        .concat();
    let euler = state.input.shells.as_ref().map(|shells| shells.iter().sum());
    voxelize_shape(&deformed.boundary(), deformed.body.frame.origin, cell, &creases, euler)
}

pub fn cover(mut state: State, cell: f64) -> Result<State, Refusal> {
    super::voxels::check_cell(&state, cell)?;
    let deformed = ensure(&mut state)?;
    let cuboids = decompose::cover(&shape_voxels(&state, &deformed, cell)?);
    if cuboids.is_empty() {
        return Err("the shape fills no cell of that grid. Choose smaller cells".into());
    }
    state.cuboids.clear();
    state.document.cuboids_stale = false;
    cuboids.into_iter().try_fold(state, add)
}

fn survey(state: &mut State) -> Result<Survey, Refusal> {
    Ok(Survey::new(&ensure(state)?.boundary(), &state.cuboid_shapes()))
}

pub fn add_suggested(
    mut state: State,
    suggest: fn(&Survey) -> Option<Cuboid>,
) -> Result<State, Refusal> {
    let cuboid =
        suggest(&survey(&mut state)?).ok_or("the cuboids cover the whole shape already")?;
    add(state, cuboid)
}

pub fn subtract_suggested(mut state: State) -> Result<State, Refusal> {
    let region = survey(&mut state)?.largest_overcovered(&state.cuboid_shapes());
    subtract(state, &region.ok_or("the cuboids cover nothing outside the shape")?)
}

pub fn subtract(mut state: State, region: &Cuboid) -> Result<State, Refusal> {
    let cut: Vec<_> =
        state.cuboids.extract_if(.., |placed| placed.cuboid.without(region).is_some()).collect();
    if cut.is_empty() {
        return Err("the region meets no cuboid. Move it".into());
    }
    cut.iter().try_fold(state.edited(Stage::Decompose), |state, whole| {
        let mut pieces = whole.cuboid.without(region).into_iter().flatten();
        pieces.try_fold(state, |state, piece| place(state, piece, whole.locked))
    })
}

fn find(state: &State, id: CuboidId) -> Result<usize, Refusal> {
    state.cuboids.iter().position(|placed| placed.id == id).ok_or_else(|| {
        let ids: Vec<_> = state.cuboids.iter().take(30).map(|placed| placed.id.0).collect();
        format!("there is no cuboid {}. Name one that there is: {ids:?}", id.0).into()
    })
}

pub fn reshape(
    mut state: State,
    id: CuboidId,
    change: impl Fn(Cuboid) -> Cuboid,
) -> Result<State, Refusal> {
    let index = find(&state, id)?;
    let cuboid = change(state.cuboids[index].cuboid);
    if cuboid.half().min() <= 0.0 {
        return Err("so far away the cuboid has no size. Move it less".into());
    }
    state.cuboids[index].cuboid = cuboid;
    Ok(state.edited(Stage::Decompose))
}

pub fn duplicate(state: State, id: CuboidId) -> Result<State, Refusal> {
    let cuboid = state.cuboids[find(&state, id)?].cuboid;
    add(state, cuboid)
}

pub fn remove(mut state: State, id: CuboidId) -> Result<State, Refusal> {
    state.cuboids.remove(find(&state, id)?);
    Ok(state.edited(Stage::Decompose))
}

pub fn lock(mut state: State, id: CuboidId, locked: bool) -> Result<State, Refusal> {
    let index = find(&state, id)?;
    state.cuboids[index].locked = locked;
    Ok(state)
}

pub fn reoptimize(
    mut state: State,
    settings: &Reoptimize,
    context: &Context,
) -> Result<Outcome, Refusal> {
    if state.cuboids.is_empty() {
        return Err("there are no cuboids. Add one first".into());
    }
    let deformed = ensure(&mut state)?;
    let anchors = decompose::anchors(
        context.backend,
        &deformed.body,
        &deformed.points,
        &state.document.anchors,
    );
    let start = state.cuboids.iter().map(|placed| (placed.cuboid, placed.locked)).collect();
    let fitting = anchors.map(|anchors| {
        Fitting::new(context.backend, deformed.body.frame, &anchors, start, settings)
    });
    state.document.cuboids_stale = false;
    Ok(running(fitting, state.edited(Stage::Decompose), |state, fitted| {
        state.cuboids.iter_mut().zip(fitted).for_each(|(placed, cuboid)| placed.cuboid = cuboid);
    }))
}
