//! Commands of the Deform stage.

use super::{Context, Outcome, running};

use crate::session::error::Refusal;
use crate::session::state::{Deformed, State};
use crate::session::{Align, Deform, Fill, Flatten, Method, Stage};
use crate::stages::body::Body;
use crate::stages::deform::Subject;
use crate::stages::descent::Task;
use crate::stages::{deform, prepare};

pub fn fill(mut state: State, settings: &Fill) -> Result<State, Refusal> {
    let tets = prepare::fill(
        &state.input.solid.surface,
        &state.input.creases,
        settings.tets,
        settings.seed,
    )?;
    state.deformed = Some(Deformed::at_rest(Body::new(tets).into()));
    Ok(state.edited(Stage::Deform))
}

/// The deformed tets. A surface that has none yet is filled in the default way.
pub fn ensure(state: &mut State) -> Result<Deformed, Refusal> {
    loop {
        match &state.deformed {
            Some(deformed) => return Ok(deformed.clone()),
            None => *state = fill(state.clone(), &Fill::default())?,
        }
    }
}

pub fn set_grading(mut state: State, radius: f64) -> State {
    state.document.grading = radius;
    state
}

pub fn reset(mut state: State) -> Result<State, Refusal> {
    state.deformed = Some(Deformed::at_rest(ensure(&mut state)?.body));
    Ok(state.edited(Stage::Deform))
}

pub fn orient(mut state: State, choice: usize) -> Result<State, Refusal> {
    let Deformed { body, points, .. } = ensure(&mut state)?;
    let rotations = deform::orientations(&body.deformed_boundary(&points));
    let (rotation, origin) = (rotations[choice % rotations.len()], body.frame.origin);
    let turned: Vec<_> = points.iter().map(|point| origin + rotation * (point - origin)).collect();
    state.deformed = Some(Deformed { body, points: turned.into(), grid: None });
    Ok(state.edited(Stage::Deform))
}

pub fn deform(state: State, settings: &Deform, context: &Context) -> Result<Outcome, Refusal> {
    run(state, deform::deform, settings, settings.method, None, context)
}

pub fn flatten(state: State, settings: &Flatten, context: &Context) -> Result<Outcome, Refusal> {
    run(state, deform::flatten, settings, settings.method, None, context)
}

pub fn align(state: State, settings: &Align, context: &Context) -> Result<Outcome, Refusal> {
    super::voxels::check_cell(&state, settings.cell)?;
    run(state, deform::align, settings, settings.method, Some(settings.cell), context)
}

fn run<S>(
    mut state: State,
    task: fn(&Subject, &S) -> Task,
    settings: &S,
    method: Method,
    grid: Option<f64>,
    context: &Context,
) -> Result<Outcome, Refusal> {
    let Deformed { body, points, .. } = ensure(&mut state)?;
    let (features, grading) = (&state.input.features, state.document.grading);
    let descent = task(&Subject { body: &body, features, deformed: &points, grading }, settings)
        .begin(context.backend, method);
    Ok(running(descent, state.edited(Stage::Deform), move |state, points| {
        state.deformed = Some(Deformed { body: body.clone(), points: points.into(), grid });
    }))
}
