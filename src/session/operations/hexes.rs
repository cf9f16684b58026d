//! Commands of the Hexahedralize stage.

use std::collections::BTreeSet;
use std::sync::Arc;

use hexwright_kernels::burn::tensor::{Int, Tensor, TensorData};
use hexwright_kernels::problem::{Differentiable, Term};

use super::deformation::ensure;
use super::voxels::{NO_VOXELS, voxelize};
use super::{Context, Outcome, running};
use crate::mesh::{HexMesh, Point};
use crate::session::command::MOST_CELLS;
use crate::session::error::Refusal;
use crate::session::state::{Deformed, Hexes, Landmark, Shared, State};
use crate::session::{LandmarkId, Optimize, PullBack, SurfaceMode};
use crate::stages::discretize::{self, Layout, LayoutError, Voxels};
use crate::stages::hexahedralize::{self, Guide, Pullback, improve, mend};

/// Maps the vertices (n × 3, in cells) and the hexes (h × 8) to a value.
pub type HexEnergy = dyn Fn(Tensor<Differentiable, 2>, Tensor<Differentiable, 2, Int>) -> Tensor<Differentiable, 1>
    + Send
    + Sync;

const NO_HEXES: &str = "there is no hex mesh. Pull back first";
/// On new voxels, a landmark takes the vertex within this many cells of its old one.
const LANDMARK_SLACK: f64 = 1.5;

/// The hex mesh that these voxels would give.
pub fn lay_out(state: &State, deformed: &Deformed, voxels: &Voxels) -> Result<Layout, LayoutError> {
    let features = &state.input.features;
    let curves = deformed.body.deformed_features(&deformed.points, features, voxels.cell / 4.0);
    discretize::lay_out(voxels, state.document.padding, features, &curves)
}

pub fn pull_back(
    mut state: State,
    settings: &PullBack,
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    if let Some(stale) = state.voxels.clone().filter(|voxels| voxels.stale) {
        state = voxelize(state, stale.voxels.cell, context)?;
    }
    let voxels = state.voxels.clone().ok_or(NO_VOXELS)?.voxels;
    let deformed = ensure(&mut state)?;
    let layout = Shared::from(lay_out(&state, &deformed, &voxels)?);
    if let Some(old) = state.hexes.as_ref().filter(|_| !state.landmarks.is_empty()) {
        let (nearest, mut taken) = (nearest_on_surface(&layout.mesh), BTreeSet::new());
        state.landmarks.retain_mut(|landmark| {
            let (vertex, distance) = nearest(old.layout.mesh.points[landmark.vertex as usize]);
            landmark.vertex = vertex;
            let fits = distance < LANDMARK_SLACK * voxels.cell && taken.insert(vertex);
            if !fits {
                context
                    .warnings
                    .push(format!("landmark {} no longer fits, and was dropped", landmark.id.0));
            }
            fits
        });
    }
    let work = Pullback::new(
        context.backend.clone(),
        deformed.body.0,
        deformed.points.0,
        layout.0.clone(),
        settings,
    );
    Ok(running(work, state, move |state, points| {
        state.hexes = Some(Hexes { layout: layout.clone(), points: points.into(), stale: false });
    }))
}

pub fn optimize(state: State, settings: &Optimize, context: &Context) -> Result<Outcome, Refusal> {
    let hexes = state.hexes.clone().ok_or(NO_HEXES)?;
    let term = |(name, weight): &(String, f64)| {
        let energy = context.energies.get(name).ok_or_else(|| {
            format!("no energy is called {name:?}. Run this from the program that adds it")
        })?;
        Ok(custom_term(energy.clone(), &hexes.layout.mesh, *weight))
    };
    let guide = Guide {
        landmarks: state
            .landmarks
            .iter()
            .map(|landmark| (landmark.vertex, landmark.place))
            .collect(),
        energies: settings.energies.iter().map(term).collect::<Result<_, Refusal>>()?,
    };
    let task =
        improve(&state.input.solid.surface, hexes.layout.0.clone(), &hexes.points, settings, guide);
    let moves_surface = settings.surface != SurfaceMode::Fixed;
    let latent = task.problem.constraint.iter().flat_map(|constraint| &constraint.rows);
    let held: BTreeSet<u32> = task.problem.pinned.iter().chain(latent).copied().collect();
    Ok(running(task.begin(context.backend, settings.method), state, move |state, mut points| {
        mend(&hexes.layout.mesh.hexes, &mut points, |vertex| !held.contains(&vertex));
        // A landmark is held where it has got to, so it never strains against an inversion.
        for landmark in state.landmarks.iter_mut().filter(|_| moves_surface) {
            landmark.place = points[landmark.vertex as usize];
        }
        state.hexes = Some(Hexes { points: points.into(), ..hexes.clone() });
    }))
}

pub fn subdivide(mut state: State) -> Result<State, Refusal> {
    let hexes = state.hexes.as_mut().ok_or(NO_HEXES)?;
    let count = 8 * hexes.layout.mesh.hexes.len();
    if count > MOST_CELLS {
        return Err(format!(
            "there would be {count} hexes, and the limit is {MOST_CELLS}. Start from larger cells"
        )
        .into());
    }
    let (layout, points) = hexahedralize::subdivide(&hexes.layout, &hexes.points);
    (hexes.layout, hexes.points) = (layout.into(), points.into());
    Ok(state)
}

fn custom_term(energy: Arc<HexEnergy>, mesh: &HexMesh, weight: f64) -> Term {
    let indices: Vec<_> = mesh.hexes.as_flattened().iter().map(|&vertex| vertex as i32).collect();
    let hexes =
        Tensor::from_data(TensorData::new(indices, [mesh.hexes.len(), 8]), &Default::default());
    Term::Custom(Arc::new(move |points| energy(points, hexes.clone()) * weight))
}

/// Finds a point's nearest boundary vertex, and its distance.
fn nearest_on_surface(mesh: &HexMesh) -> impl Fn(Point) -> (u32, f64) {
    let vertices = mesh.boundary_quads().into_flattened();
    move |point| {
        let measured = |&vertex: &u32| (vertex, (mesh.points[vertex as usize] - point).norm());
        let distances = vertices.iter().map(measured);
        distances.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, f64::INFINITY))
    }
}

pub fn add_landmark(mut state: State, near: Point) -> Result<State, Refusal> {
    let mesh = state.hexes.as_ref().ok_or(NO_HEXES)?.mesh();
    let (vertex, _) = nearest_on_surface(&mesh)(near);
    if let Some(other) = state.landmarks.iter().find(|landmark| landmark.vertex == vertex) {
        return Err(
            format!("that vertex is landmark {} already. Choose another", other.id.0).into()
        );
    }
    state.document.landmarks_made += 1;
    let id = LandmarkId(state.document.landmarks_made);
    state.landmarks.push(Landmark { id, vertex, place: mesh.points[vertex as usize] });
    Ok(state)
}

fn find(state: &State, id: LandmarkId) -> Result<usize, Refusal> {
    state.landmarks.iter().position(|landmark| landmark.id == id).ok_or_else(|| {
        let ids: Vec<_> = state.landmarks.iter().take(30).map(|landmark| landmark.id.0).collect();
        format!("there is no landmark {}. Name one that there is: {ids:?}", id.0).into()
    })
}

pub fn remove_landmark(mut state: State, id: LandmarkId) -> Result<State, Refusal> {
    state.landmarks.remove(find(&state, id)?);
    Ok(state)
}

pub fn move_landmark(
    mut state: State,
    id: LandmarkId,
    to: Point,
    context: &Context,
) -> Result<Outcome, Refusal> {
    let index = find(&state, id)?;
    state.landmarks[index].place = to;
    // A stiff mesh on a loose surface follows the landmark as a whole.
    let soft = Optimize {
        conformal: 20.0,
        authalic: 20.0,
        smoothness: 10.0,
        projection: 0.2,
        details: 0.05,
        floor: 0.3,
        firmness: 10.0,
        ..Optimize::default()
    };
    optimize(state, &soft, context)
}
