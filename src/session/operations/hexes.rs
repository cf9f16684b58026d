//! Commands of the Hexahedralize stage.

use std::collections::BTreeSet;
use std::sync::Arc;

use hexwright_kernels::problem::{Differentiable, Term};
use hexwright_kernels::tensor::{Int, Tensor, TensorData};
use hexwright_mesh::{HexMesh, Point};
use hexwright_stages::discretize::{self, Layout, LayoutError, Voxels};
use hexwright_stages::hexahedralize::{self, Guide, Pullback, improve, mend};

use super::deformation::ensure;
use super::voxels::{NO_VOXELS, renew};
use super::{Context, Outcome, Part, landmarks, parameters, running};
use crate::session::command::MOST_CELLS;
use crate::session::error::Refusal;
use crate::session::state::{Deformed, Hexes, Input, Shared};
use crate::session::wishes::after_subdivisions;
use crate::session::{Optimize, Padding, PullBack, SurfaceMode};

/// Maps the vertices (n × 3, in cells) and the hexes (h × 8) to a value.
pub type HexEnergy = dyn Fn(Tensor<Differentiable, 2>, Tensor<Differentiable, 2, Int>) -> Tensor<Differentiable, 1>
    + Send
    + Sync;

pub const NO_HEXES: &str = "there is no hex mesh. Pull back first";

/// The hex mesh that these voxels would give, before any subdivision.
pub fn lay_out(
    input: &Input,
    padding: Padding,
    deformed: &Deformed,
    voxels: &Voxels,
) -> Result<Layout, LayoutError> {
    let features = &input.features;
    let curves = deformed.body.deformed_features(&deformed.points, features, voxels.cell / 4.0);
    discretize::lay_out(voxels, parameters::padding(padding), features, &curves)
}

pub fn pull_back(
    part: &mut Part,
    settings: &PullBack,
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    let mut voxelization = part.voxels.single().or(Err(NO_VOXELS))?.clone();
    if voxelization.stale {
        voxelization = renew(part, voxelization.voxels.cell, context)?;
    }
    let (voxels, deformed) = (voxelization.voxels, ensure(part)?);
    let coarse = Shared::from(lay_out(&part.input, part.document.padding, &deformed, &voxels)?);
    let subdivisions = if settings.subdivided { part.document.wishes.subdivisions } else { 0 };
    let remedy = "Choose larger cells, or fewer subdivisions";
    check_count(after_subdivisions(coarse.mesh.hexes.len(), subdivisions), remedy)?;
    let layout = coarse.clone();
    let subdivided = move |points: Vec<Point>| {
        let hexes =
            Hexes { layout: layout.clone(), points: points.into(), subdivisions: 0, stale: false };
        (0..subdivisions).fold(hexes, |hexes, _| split(&hexes))
    };
    let layout = || subdivided(coarse.mesh.points.clone()).layout;
    let move_landmarks = landmarks::carry_over(part, &layout, voxels.cell, context);
    let work = Pullback::new(
        context.backend.clone(),
        deformed.body.0,
        deformed.points.0,
        coarse.0,
        settings.fit_steps,
        parameters::minimizer(settings.method),
    );
    Ok(running(work, move |part, points| {
        part.set_hexes(subdivided(points));
        move_landmarks(part);
    }))
}

pub fn optimize(
    part: &mut Part,
    settings: &Optimize,
    context: &Context,
) -> Result<Outcome, Refusal> {
    let hexes = part.hexes.single().or(Err(NO_HEXES))?.clone();
    let term = |(name, weight): &(String, f64)| {
        let energy = context.energies.get(name).ok_or_else(|| {
            format!("no energy is called {name:?}. Run this from the program that adds it")
        })?;
        Ok(custom_term(energy.clone(), &hexes.layout.mesh, *weight))
    };
    let guide = Guide {
        landmarks: part.landmark_list().iter().map(|(_, it)| (it.vertex, it.place)).collect(),
        energies: settings.energies.iter().map(term).collect::<Result<_, Refusal>>()?,
    };
    let (surface, goals) = (&part.input.solid.surface, parameters::goals(settings));
    let task = improve(surface, hexes.layout.0.clone(), &hexes.points, &goals, guide);
    let moves_surface = settings.surface != SurfaceMode::Fixed;
    let latent = task.problem.constraint.iter().flat_map(|constraint| &constraint.rows);
    let held: BTreeSet<u32> = task.problem.pinned.iter().chain(latent).copied().collect();
    let descent = task.begin(context.backend, parameters::minimizer(settings.method));
    Ok(running(descent, move |part, mut points| {
        mend(&hexes.layout.mesh.hexes, &mut points, |vertex| !held.contains(&vertex));
        // A landmark is held where it has got to, so it never strains against an inversion.
        for (_, mut landmark) in part.landmarks.iter_mut().filter(|_| moves_surface) {
            landmark.place = points[landmark.vertex as usize];
        }
        part.set_hexes(Hexes { points: points.into(), ..hexes.clone() });
    }))
}

pub fn subdivide(part: &mut Part) -> Result<(), Refusal> {
    let mut hexes = part.hexes.single_mut().or(Err(NO_HEXES))?;
    check_count(8 * hexes.layout.mesh.hexes.len(), "Start from larger cells")?;
    *hexes = split(&hexes);
    let fineness = hexes.fineness(&part.voxels.single().or(Err(NO_VOXELS))?.voxels);
    part.document.wishes.follow(fineness, &part.input.solid.surface);
    Ok(())
}

fn split(hexes: &Hexes) -> Hexes {
    let (layout, points) = hexahedralize::subdivide(&hexes.layout, &hexes.points);
    Hexes {
        layout: layout.into(),
        points: points.into(),
        subdivisions: hexes.subdivisions + 1,
        stale: hexes.stale,
    }
}

fn check_count(count: usize, remedy: &str) -> Result<(), Refusal> {
    if count <= MOST_CELLS {
        return Ok(());
    }
    Err(format!("there would be {count} hexes, and the limit is {MOST_CELLS}. {remedy}").into())
}

fn custom_term(energy: Arc<HexEnergy>, mesh: &HexMesh, weight: f64) -> Term {
    let indices: Vec<_> = mesh.hexes.as_flattened().iter().map(|&vertex| vertex as i32).collect();
    let hexes =
        Tensor::from_data(TensorData::new(indices, [mesh.hexes.len(), 8]), &Default::default());
    Term::Custom(Arc::new(move |points| energy(points, hexes.clone()) * weight))
}
