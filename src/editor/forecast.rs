//! What the voxels would give: how many hexes, and whether they would be a valid mesh.

use bevy::prelude::*;

use super::background::{Background, Job};
use super::link::Link;
use super::settings::Settings;
use super::view::{Step, View};
use crate::mesh::index::SurfaceIndex;
use crate::mesh::validity::{self, Fault};
use crate::mesh::{Point, Surface};
use crate::session::operations::{check_cell, lay_out};
use crate::session::state::{Deformed, State, Voxelization};
use crate::stages::discretize::{LayoutError, voxelize_cuboids};

/// Beyond this many voxels the count is estimated from the volume, which is quick and by then close.
const MOST_COUNTED: f64 = 1e6;

/// Why voxels would give no valid mesh.
#[derive(Clone)]
pub struct Flaw {
    pub text: String,
    pub place: Option<Point>,
}

#[derive(Clone)]
pub struct Diagnosis {
    voxels: Voxelization,
    /// With padding.
    pub hexes: Option<usize>,
    pub flaw: Option<Flaw>,
}

#[derive(Resource, Default)]
pub struct Forecast {
    /// In words, for the cell size in the panel's field.
    pub count: Option<String>,
    /// Of the voxels as they are.
    pub diagnosis: Option<Diagnosis>,
}

/// The state, while the voxels are being worked on.
fn at_hand<'a>(link: &'a Link, view: &View) -> Option<&'a State> {
    link.state.as_ref().filter(|_| view.step == Step::Discretize && !link.is_running())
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
    if let Err(refusal) = check_cell(state, cell) {
        return Some(refusal.0);
    }
    let estimate = state.input.solid.surface.volume() / cell.powi(3);
    if estimate > MOST_COUNTED {
        return Some(format!("about {:.1} million hexes", estimate / 1e6));
    }
    let mut voxels =
        match voxelize_cuboids(&state.cuboid_shapes(), deformed.body.frame.origin, cell) {
            Ok(voxels) => voxels,
            Err(error) => return Some(error.to_string()),
        };
    for edit in state.voxels.iter().flat_map(|old| &old.edits) {
        edit.apply(&mut voxels, 1).ok()?;
    }
    Some(match lay_out(state, deformed, &voxels) {
        Ok(layout) => format!("this size gives {} hexes", layout.mesh.hexes.len()),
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

fn diagnose(state: &State, before: Option<Diagnosis>) -> Option<Diagnosis> {
    let (voxels, deformed) = (state.voxels.clone()?, state.deformed.as_ref()?);
    let mesh = match lay_out(state, deformed, &voxels.voxels) {
        Ok(layout) => layout.mesh,
        Err(LayoutError::NonManifold(place)) => {
            let text =
                "Voxels touch only along an edge or at a corner. Add or remove one at the mark.";
            return Some(Diagnosis {
                voxels,
                hexes: None,
                flaw: Some(Flaw { text: text.into(), place: Some(place) }),
            });
        }
        Err(error) => {
            return Some(Diagnosis {
                voxels,
                hexes: None,
                flaw: Some(Flaw { text: error.to_string(), place: None }),
            });
        }
    };
    let flaw = validity::check_topology(&mesh, state.input.shells.as_deref()).err().map(|fault| {
        let place = match fault {
            Fault::NonManifold(place) => Some(place),
            _ => culprit_edit(&voxels, before).or_else(|| widest_gap(&mesh.skin(), deformed)),
        };
        Flaw { text: format!("{fault}. The mark is the likeliest place."), place }
    });
    Some(Diagnosis { voxels, hexes: Some(mesh.hexes.len()), flaw })
}

/// The place of the edit since which the voxels have been wrong, if that was seen to happen.
fn culprit_edit(voxels: &Voxelization, before: Option<Diagnosis>) -> Option<Point> {
    let (last, earlier) = voxels.edits.split_last()?;
    let before = before.filter(|before| {
        before.voxels.edits == earlier && before.voxels.voxels.cell == voxels.voxels.cell
    })?;
    before.flaw.map_or(Some(last.place), |flaw| flaw.place)
}

/// Topology has no place of its own, but a lost hole or wall is where the two surfaces part most.
fn widest_gap(skin: &Surface, deformed: &Deformed) -> Option<Point> {
    const SAMPLES: usize = 20_000;
    let shape = deformed.boundary();
    let gaps = [(skin, &shape), (&shape, skin)].into_iter().flat_map(|(from, to)| {
        let index = SurfaceIndex::new(to);
        from.samples(SAMPLES, 0)
            .into_iter()
            .map(move |(point, _)| (index.closest(&point).distance, point))
    });
    gaps.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point)
}
