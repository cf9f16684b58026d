//! What a run would give: how many hexes, whether the voxels would be a valid mesh, and whether the hexes are the part.

use bevy::prelude::*;
use hexwright_hexes::verdict::Loss;

use super::background::{Background, Job};
use super::diagnosis::{Diagnosis, diagnose};
use super::link::Link;
use super::settings::Settings;
use super::view::{Step, View};
use crate::session::FindDetails;
use crate::session::operations::check_cell;
use crate::session::options::after_subdivisions;
use crate::session::pilot::{Foresight, foresee};
use crate::session::state::State;

/// Beyond this many voxels the count is estimated from the volume, which is quick and by then close.
const MOST_COUNTED: f64 = 1e6;

#[derive(Resource, Default)]
pub struct Forecast {
    /// In words, for the cell size in the panel's field.
    pub count: Option<String>,
    /// Of the voxels as they are.
    pub diagnosis: Option<Diagnosis>,
    /// About how many hexes Auto would give, or why it would refuse,
    pub expected: Option<Result<usize, String>>,
    /// and how it would look for details.
    pub search: Option<FindDetails>,
    /// What keeps the hexes on screen from being the part.
    pub losses: Vec<Loss>,
}

/// The state, while the voxels are being worked on.
fn at_hand<'a>(link: &'a Link, view: &View) -> Option<&'a State> {
    link.state.as_ref().filter(|_| view.step == Step::Discretize && !link.is_running())
}

pub fn predict_auto(
    (link, view): (Res<Link>, Res<View>),
    background: Res<Background>,
    mut forecast: ResMut<Forecast>,
    mut job: Local<Job<State, Foresight>>,
) {
    if let Some(Foresight { hexes, search }) = job.take() {
        (forecast.expected, forecast.search) = (Some(hexes.map_err(|it| it.0)), search);
    }
    let is_shown = view.step == Step::Part && link.is_editable();
    if let Some(state) = link.state.as_ref().filter(|_| is_shown) {
        job.want(&background, state.clone(), foresee);
    }
}

pub fn predict_count(
    (link, view, settings): (Res<Link>, Res<View>, Res<Settings>),
    background: Res<Background>,
    mut forecast: ResMut<Forecast>,
    mut job: Local<Job<(State, f64), Option<String>>>,
) {
    if let Some(count) = job.take() {
        forecast.count = count;
    }
    if let Some(state) = at_hand(&link, &view) {
        job.want(&background, (state.clone(), settings.cell), |(state, cell)| count(&state, cell));
    }
}

fn count(state: &State, cell: f64) -> Option<String> {
    let deformed = state.deformed.as_ref().filter(|_| !state.cuboids.is_empty())?;
    if let Err(refusal) = check_cell(&state.input, cell) {
        return Some(refusal.0);
    }
    let subdivided = |hexes| after_subdivisions(hexes, state.document.options.subdivisions);
    let estimate = state.input.solid.surface.volume() / cell.powi(3);
    if estimate > MOST_COUNTED {
        let millions = subdivided(estimate as usize) as f64 / 1e6;
        return Some(format!("about {millions:.1} million hexes"));
    }
    let mut voxels = match deformed.voxelize(&state.cuboid_shapes(), cell) {
        Ok(voxels) => voxels,
        Err(error) => return Some(error.to_string()),
    };
    for edit in state.voxels.iter().flat_map(|old| &old.edits) {
        edit.apply(&mut voxels, 1).ok()?;
    }
    Some(match state.demands().lay_out(deformed, &voxels) {
        Ok(mesh) => {
            format!("this size gives {} hexes", subdivided(mesh.hexes().len()))
        }
        Err(_) => format!("this size gives {} voxels, which need mending", voxels.iter().count()),
    })
}

pub fn diagnose_voxels(
    (link, view): (Res<Link>, Res<View>),
    background: Res<Background>,
    mut forecast: ResMut<Forecast>,
    mut job: Local<Job<State, Option<Diagnosis>>>,
) {
    if let Some(diagnosis) = job.take() {
        forecast.diagnosis = diagnosis;
    }
    if let Some(state) = at_hand(&link, &view) {
        let before = forecast.diagnosis.clone();
        job.want(&background, state.clone(), |state| diagnose(&state, before));
    }
}

pub fn judge_hexes(
    (link, view): (Res<Link>, Res<View>),
    background: Res<Background>,
    mut forecast: ResMut<Forecast>,
    mut job: Local<Job<State, Vec<Loss>>>,
) {
    if let Some(losses) = job.take() {
        forecast.losses = losses;
    }
    let state =
        link.state.as_ref().filter(|_| view.step == Step::Hexahedralize && link.is_editable());
    if state.is_some_and(|it| !job.was_for(it)) {
        forecast.losses.clear();
    }
    // An invalid mesh has its own mark, and no volume to speak of.
    let judge = |state: State| {
        if let Some(Ok(_)) = state.check_hexes() { state.losses(f64::INFINITY) } else { Vec::new() }
    };
    state.iter().for_each(|&it| job.want(&background, it.clone(), judge));
}
