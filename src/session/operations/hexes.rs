//! Commands of the Hexahedralize stage.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hexwright_hexes::layout::Layout;
use hexwright_hexes::optimize::{Guide, Polishing, Subject, Untangling, improve, improve_exactly};
use hexwright_hexes::repair::{mend, part_cuts};
use hexwright_hexes::subdivision;
use hexwright_hexes::tets;
use hexwright_kernels::problem::{Differentiable, Term};
use hexwright_kernels::tensor::{Int, Tensor, TensorData};
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{HexMesh, Indexed, Point, coordinates};
use hexwright_part::solid::Given;
use hexwright_polycube::pullback::Pullback;

use super::deformation::ensure;
use super::voxels::{NO_VOXELS, renew};
use super::{Context, Moment, Outcome, Part, landmarks, parameters, running_to_end, sheets};
use crate::session::command::MOST_CELLS;
use crate::session::error::Refusal;
use crate::session::state::{Hexes, Shared};
use crate::session::wishes::after_subdivisions;
use crate::session::{Optimize, Polish, PullBack, SurfaceMode};

/// Maps the vertices (n × 3, in cells) and the hexes (h × 8) to a value.
pub type HexEnergy = dyn Fn(Tensor<Differentiable, 2>, Tensor<Differentiable, 2, Int>) -> Tensor<Differentiable, 1>
    + Send
    + Sync;

pub const NO_HEXES: &str = "there is no hex mesh. Pull back first";
pub const UNBOUND: &str = "the nodes are not bound to the part. Conform first";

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
    let (demands, split_by) = (part.demands(), 1 << part.document.wishes.subdivisions);
    demands.check(voxels.cell / f64::from(split_by), MOST_CELLS)?;
    let coarse = Shared::from(demands.lay_out(&deformed, &voxels)?);
    let subdivisions = if settings.subdivided { part.document.wishes.subdivisions } else { 0 };
    let remedy = "Choose larger cells, or fewer subdivisions";
    check_count(after_subdivisions(coarse.mesh.hexes.len(), subdivisions), remedy)?;
    let layout = coarse.clone();
    let subdivided = move |hexes| (0..subdivisions).fold(hexes, |hexes, _| split(&hexes));
    let fine = || subdivided(Hexes::new(coarse.clone(), coarse.mesh.points.clone())).layout;
    let move_landmarks = landmarks::carry_over(part, &fine, voxels.cell, context);
    let work = Pullback::new(
        context.backend.clone(),
        deformed.body.0,
        deformed.points.0,
        coarse.0,
        settings.fit_steps,
        parameters::minimizer(settings.method),
    );
    Ok(running_to_end(work, move |part, points, moment| {
        let mut hexes = subdivided(Hexes::new(layout.clone(), points));
        move_landmarks(part);
        if let Moment::End { has_settled, warnings } = moment {
            if !has_settled && is_short_of(&part.input.solid.surface, &hexes, voxels.cell) {
                warnings
                    .push("the pullback ended early, so the mesh has not reached the part".into());
            }
            hexes = sheets::make_again(part, hexes, warnings);
        }
        part.set_hexes(hexes);
    }))
}

pub fn split_tets(part: &mut Part, context: &mut Context) -> Result<(), Refusal> {
    let body = ensure(part)?.body;
    check_count(4 * body.rest.tets.len(), "Fill the part with fewer tets")?;
    let layout = Shared::from(Layout::as_it_stands(tets::split_tets(&body.rest)));
    let cell = layout.frame(&part.input.solid.surface).unit;
    landmarks::carry_over(part, &|| layout.clone(), cell, context)(part);
    let hexes = Hexes::new(layout.clone(), layout.mesh.points.clone());
    let hexes = sheets::make_again(part, hexes, context.warnings);
    part.set_hexes(hexes);
    Ok(())
}

/// Whether a boundary node is more than a cell from the surface.
fn is_short_of(surface: &Indexed, hexes: &Hexes, cell: f64) -> bool {
    let (index, quads) = (surface.index(), hexes.layout.mesh.boundary_quads());
    quads.as_flattened().iter().any(|&it| index.closest(&hexes.points[it as usize]).distance > cell)
}

pub fn optimize(
    part: &mut Part,
    settings: &Optimize,
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    let hexes = part.hexes.single().or(Err(NO_HEXES))?.clone();
    let term = |(name, weight): &(String, f64)| {
        let energy = context.energies.get(name).ok_or_else(|| {
            format!("no energy is called {name:?}. Run this from the program that adds it")
        })?;
        Ok(custom_term(energy.clone(), &hexes.layout.mesh, *weight))
    };
    let mut landmarks = BTreeMap::from_iter(
        borders(part, &hexes).into_iter().map(|it| (it, hexes.points[it as usize])),
    );
    landmarks.extend(part.landmark_list().iter().map(|(_, it)| (it.vertex, it.place)));
    let guide = Guide {
        landmarks: landmarks.into_iter().collect(),
        energies: settings.energies.iter().map(term).collect::<Result<_, Refusal>>()?,
    };
    let (goals, minimizer) = (parameters::goals(settings), parameters::minimizer(settings.method));
    let (layout, points) = (hexes.layout.0.clone(), hexes.points.clone());
    let moves_surface = settings.surface != SurfaceMode::Fixed;
    // The nodes in `held` stay where the optimizer has left them.
    let place = move |part: &mut Part, points, moment: Moment, held: &BTreeSet<u32>| {
        let mut mesh = HexMesh { points, hexes: hexes.layout.mesh.hexes.clone() };
        if let Moment::End { .. } = moment {
            part_cuts(&mut mesh, |vertex| !held.contains(&vertex));
        }
        // A landmark is held where it has got to, so it never strains against an inversion.
        for (_, mut landmark) in part.landmarks.iter_mut().filter(|_| moves_surface) {
            landmark.place = mesh.points[landmark.vertex as usize];
        }
        part.set_hexes(Hexes { points: mesh.points.into(), ..hexes.clone() });
    };
    if settings.surface == SurfaceMode::Exact {
        if !part.hexes.iter().all(|hexes| hexes.is_bound) {
            return Err(UNBOUND.into());
        }
        let held = guide.landmarks.iter().map(|&(vertex, _)| vertex).collect();
        let geometry = part.input.geometry();
        let reach = part.document.reach(&geometry);
        let holding = improve_exactly(geometry, reach, layout, &points, &goals, guide);
        let descent = holding.begin(context.backend, minimizer);
        return Ok(running_to_end(descent, move |part, it, moment| place(part, it, moment, &held)));
    }
    let (task, freed) = improve(&part.input.solid.surface, layout.clone(), &points, &goals, guide);
    if let Some(&first) = freed.first() {
        context.warnings.push(format!(
            "{} of the surface's nodes cannot lie on the part without spoiling a hex, and stay free. \
             One is near {}. Conform changes the hexes there",
            freed.len(),
            coordinates(&points[first as usize])
        ));
    }
    let latent = task.problem.constraint.iter().flat_map(|constraint| &constraint.rows);
    let held: BTreeSet<u32> = task.problem.pinned.iter().chain(latent).copied().collect();
    Ok(running_to_end(task.begin(context.backend, minimizer), move |part, mut points, moment| {
        mend(&layout.mesh.hexes, &mut points, |vertex| !held.contains(&vertex));
        place(part, points, moment, &held);
    }))
}

pub fn polish(
    part: &Part,
    Polish { weights, close_enough, most_hexes, .. }: &Polish,
) -> Result<Outcome, Refusal> {
    let hexes = part.hexes.single().or(Err(NO_HEXES))?.clone();
    let (held, is_free) = (staying(part, &hexes), weights.surface == SurfaceMode::Free);
    let subject = Subject {
        part: &part.input.solid.surface,
        layout: hexes.layout.0.clone(),
        points: &hexes.points,
        bound: match weights.surface {
            SurfaceMode::Exact if !hexes.is_bound => return Err(UNBOUND.into()),
            SurfaceMode::Exact => Some(hexes.marked(&part.input, &part.document)),
            _ => None,
        },
        landmarks: held.clone(),
        room: if is_free { sheets::room_in_free_mesh(part, &hexes, *most_hexes) } else { 0 },
    };
    let (goals, minimizer) = (parameters::goals(weights), parameters::minimizer(weights.method));
    let work = Polishing::new(subject, goals, minimizer, *close_enough);
    Ok(running_to_end(work, move |part, (grown, points), moment| {
        let layout = grown.map_or(hexes.layout.clone(), Shared::from);
        let mut mesh = HexMesh { points, hexes: layout.mesh.hexes.clone() };
        if is_free && matches!(moment, Moment::End { .. }) {
            part_cuts(&mut mesh, |vertex| held.binary_search(&vertex).is_err());
        }
        part.set_hexes(Hexes { layout, points: mesh.points.into(), ..hexes.clone() });
    }))
}

/// The [`borders`] and the landmarks, in rising order.
pub fn staying(part: &Part, hexes: &Hexes) -> Vec<u32> {
    distinct(
        borders(part, hexes).into_iter().chain(part.landmark_list().iter().map(|it| it.1.vertex)),
    )
}

/// The nodes that keep the sets of a mesh from elsewhere where they are.
fn borders(part: &Part, hexes: &Hexes) -> Vec<u32> {
    hexes.given(&part.input).map(Given::borders).unwrap_or_default()
}

pub fn untangle(part: &Part, context: &Context) -> Result<Outcome, Refusal> {
    let hexes = part.hexes.single().or(Err(NO_HEXES))?.clone();
    let held = staying(part, &hexes);
    let (backend, layout) = (context.backend.clone(), hexes.layout.0.clone());
    let work = Untangling::new(
        backend,
        &part.input.solid.surface,
        layout,
        hexes.points.to_vec(),
        held.clone(),
    );
    Ok(running_to_end(work, move |part, points: Vec<Point>, moment| {
        if let Moment::End { warnings, .. } = moment {
            let held = distinct(
                hexes
                    .layout
                    .mesh
                    .boundary_quads()
                    .into_iter()
                    .flatten()
                    .chain(held.iter().copied()),
            );
            let moved = Vec::from_iter(
                held.into_iter().map(|it| it as usize).filter(|&it| points[it] != hexes.points[it]),
            );
            warnings.extend(moved.first().map(|&first| {
                let (count, place) = (moved.len(), coordinates(&hexes.points[first]));
                format!("{count} nodes on the boundary or between sets had to move to untangle their hexes. One was near {place}")
            }));
        }
        part.set_hexes(Hexes { points: points.into(), ..hexes.clone() });
    }))
}

pub fn subdivide(part: &mut Part) -> Result<(), Refusal> {
    let mut hexes = part.hexes.single_mut().or(Err(NO_HEXES))?;
    check_count(8 * hexes.layout.mesh.hexes.len(), "Start from larger cells")?;
    *hexes = split(&hexes);
    if let Ok(voxelization) = part.voxels.single() {
        part.document
            .wishes
            .follow(hexes.fineness(&voxelization.voxels), &part.input.solid.surface);
    }
    Ok(())
}

fn split(hexes: &Hexes) -> Hexes {
    let (layout, points) = subdivision::subdivide(&hexes.layout, &hexes.points);
    Hexes {
        layout: layout.into(),
        points: points.into(),
        subdivisions: hexes.subdivisions + 1,
        layering: None,
        parting: None,
        ..*hexes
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
