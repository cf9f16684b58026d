//! Commands of the Hexahedralize stage.

use std::sync::Arc;

use hexwright_hexes::descent::Frame;
use hexwright_hexes::mesh::{Mesh, NodeId, raw};
use hexwright_hexes::optimize::{Guide, Polishing, improve, improve_exactly};
use hexwright_hexes::repair::{Untangling, separate, unfold};
use hexwright_hexes::tets;
use hexwright_kernels::problem::{Differentiable, Term};
use hexwright_kernels::tensor::{Int, Tensor, TensorData};
use hexwright_mesh::{Indexed, Point, coordinates};
use hexwright_part::solid::Imported;
use hexwright_polycube::pullback::Pullback;

use super::deformation::ensure;
use super::landmarks::Carrier;
use super::part::Phase;
use super::voxels::{NO_VOXELS, renew};
use super::{Context, Moment, Outcome, Part, parameters, running, running_to_end, sheets};
use crate::session::command::MOST_CELLS;
use crate::session::error::Refusal;
use crate::session::options::after_subdivisions;
use crate::session::rung::Rung;
use crate::session::state::Hexes;
use crate::session::validation::{weight, within};
use crate::session::{Optimize, Polish, PullBack, SurfaceMode};

/// Maps the vertices (n × 3, in cells) and the hexes (h × 8) to a value.
pub type HexEnergy = dyn Fn(Tensor<Differentiable, 2>, Tensor<Differentiable, 2, Int>) -> Tensor<Differentiable, 1>
    + Send
    + Sync;

pub const UNBOUND: &str = "the nodes are not bound to the part. Conform first";

pub fn pull_back(
    part: &mut Part,
    settings: &PullBack,
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    let minimizer = parameters::minimizer(settings.method)?;
    let mut voxelization = part.voxels.single().or(Err(NO_VOXELS))?.clone();
    if voxelization.stale {
        voxelization = renew(part, voxelization.voxels.cell, context)?;
    }
    let (voxels, deformed) = (voxelization.voxels, ensure(part)?);
    let (demands, split_by) = (part.demands(), 1 << part.document.options.subdivisions);
    demands.check(voxels.cell / f64::from(split_by), MOST_CELLS)?;
    let coarse = Hexes::new(demands.lay_out(&deformed, &voxels)?, Some(deformed.rung));
    let subdivisions = if settings.subdivided { part.document.options.subdivisions } else { 0 };
    let remedy = "Choose larger cells, or fewer subdivisions";
    check_count(after_subdivisions(coarse.mesh.hexes().len(), subdivisions), remedy)?;
    let (carrier, backend) = (carrier(part), context.backend.clone());
    let laid_out = ((*coarse.mesh).clone(), &demands.creases_on(&deformed, voxels.cell)[..]);
    let shape = (deformed.body.0, deformed.points.0);
    let work = Pullback::new(backend.clone(), shape, laid_out, settings.fit_steps, minimizer);
    Ok(running_to_end(work, move |part, points, moment| {
        let hexes = (0..subdivisions).fold(coarse.at(points), |hexes, _| split(&hexes));
        let dropped = carrier.carry(part, &hexes.mesh, Some(voxels.cell));
        let Moment::End { has_settled, warnings } = moment else {
            part.set_hexes(hexes);
            return Ok(());
        };
        warnings.extend(dropped);
        if !has_settled && is_short_of(&part.input.solid.surface, &hexes.mesh, voxels.cell) {
            warnings.push("the pullback ended early, so the mesh has not reached the part".into());
        }
        sheets::set_with_edits(part, hexes, &backend, warnings)
    }))
}

pub fn split_tets(part: &mut Part, context: &mut Context) -> Result<Outcome, Refusal> {
    let body = ensure(part)?.body;
    check_count(4 * body.rest.tets.len(), "Fill the part with fewer tets")?;
    let mesh = Mesh::as_it_stands(tets::split_tets(&body.rest));
    let cell = Frame::of(&mesh, &part.input.solid.surface).unit;
    context.warnings.extend(carrier(part).carry(part, &mesh, Some(cell)));
    let hexes = Hexes::new(mesh, Some(Rung::Tets));
    Ok(sheets::set_with_edits(part, hexes, context.backend, context.warnings).into())
}

pub fn carrier(part: &Part) -> Carrier {
    Carrier::new(part, part.hexes.single().ok().map(|it| &*it.mesh))
}

/// Whether a boundary node is more than a cell from the surface.
fn is_short_of(surface: &Indexed, mesh: &Mesh, cell: f64) -> bool {
    mesh.boundary_nodes()
        .iter()
        .any(|&it| surface.index().closest(&mesh.points[it]).distance > cell)
}

/// The mesh to work on, classified if it is bound. The landmarks are pinned, and so are the nodes that keep the sets of
/// a mesh from elsewhere where they are.
pub fn pinned(part: &Part, hexes: &Hexes) -> Mesh {
    let mut mesh = match hexes.is_bound {
        true => hexes.classified(&part.input, &part.document),
        false => (*hexes.mesh).clone(),
    };
    let borders = hexes.imported(&part.input).map(Imported::borders).unwrap_or_default();
    let nodes = borders.into_iter().chain(part.landmark_list().into_iter().map(|it| it.1.vertex));
    // A landmark that a pullback has just dropped still names a node of the mesh before.
    mesh.pin(nodes.map(NodeId).filter(|it| it.index() < hexes.mesh.points.len()));
    mesh
}

pub fn optimize(
    part: &mut Part,
    settings: &Optimize,
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    let (goals, minimizer) =
        (parameters::goals(settings)?, parameters::minimizer(settings.method)?);
    let hexes = part.hexes_for(Phase::Core, context.warnings)?;
    let term = |(name, value): &(String, f64)| {
        let (weight, energy) = (weight(name, *value)?, context.energies.get(name));
        let energy = energy.ok_or_else(|| {
            format!("no energy is called {name:?}. Run this from the program that adds it")
        })?;
        Ok(custom_term(energy.clone(), &hexes.mesh, weight))
    };
    let mut mesh = pinned(part, &hexes);
    let landmarks = part.landmark_list().into_iter().map(|(_, it)| (NodeId(it.vertex), it.place));
    let guide = Guide {
        landmarks: landmarks.filter(|&(node, place)| mesh.points[node] != place).collect(),
        energies: settings.energies.iter().map(term).collect::<Result<_, Refusal>>()?,
    };
    guide.landmarks.iter().for_each(|it| mesh.unpin(it.0));
    let moves_surface = settings.surface != SurfaceMode::Fixed;
    let place = move |part: &mut Part, mut mesh: Mesh, moment: Moment| {
        if let Moment::End { .. } = moment {
            separate(&mut mesh);
        }
        // A landmark is held where it has got to, so it never strains against an inversion.
        for (_, mut landmark) in part.landmarks.iter_mut().filter(|_| moves_surface) {
            landmark.place = mesh.points[NodeId(landmark.vertex)];
        }
        part.set_hexes(hexes.with(mesh));
        Ok(())
    };
    let moved = |mesh: &Mesh, points: Vec<Point>| {
        let mut mesh = mesh.clone();
        mesh.points = points;
        mesh
    };
    if settings.surface == SurfaceMode::Exact {
        part.hexes.iter().all(|hexes| hexes.is_bound).then_some(()).ok_or(UNBOUND)?;
        let descent =
            improve_exactly(mesh.clone(), &goals, guide).begin(context.backend, minimizer);
        return Ok(running_to_end(descent, move |part, it, moment| {
            place(part, moved(&mesh, it), moment)
        }));
    }
    let (task, freed) = improve(&part.input.solid.surface, mesh.clone(), &goals, guide);
    if let Some(&first) = freed.first() {
        context.warnings.push(format!(
            "{} of the surface's nodes cannot lie on the part without spoiling a hex, and stay free. \
             One is near {}. Conform changes the hexes there",
            freed.len(),
            coordinates(&mesh.points[first])
        ));
    }
    // These stay where the optimizer has left them.
    let constrained = task.problem.constraint.iter().flat_map(|constraint| &constraint.rows);
    mesh.pin(task.problem.pinned.iter().chain(constrained).map(|&row| NodeId(row)));
    Ok(running_to_end(task.begin(context.backend, minimizer), move |part, points, moment| {
        let mut mesh = moved(&mesh, points);
        unfold(&mut mesh);
        place(part, mesh, moment)
    }))
}

pub fn polish(
    part: &mut Part,
    settings: &Polish,
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    let Polish { weights, close_enough, most_hexes, .. } = settings;
    if !weights.energies.is_empty() {
        return Err("a program's own energies act on the whole mesh. Use Optimize for them".into());
    }
    let close_enough = within("close_enough", *close_enough, 0.0..=1e3)?;
    let (goals, minimizer) = (parameters::goals(weights)?, parameters::minimizer(weights.method)?);
    let hexes = part.hexes_for(Phase::Core, context.warnings)?;
    let room = sheets::room_in_free_mesh(part, &hexes, *most_hexes)?;
    let room = match weights.surface {
        SurfaceMode::Exact if !hexes.is_bound => return Err(UNBOUND.into()),
        SurfaceMode::Exact => None,
        SurfaceMode::Free => Some(room),
        _ => Some(0),
    };
    let (subject, backend) =
        ((pinned(part, &hexes), &part.input.solid.surface), context.backend.clone());
    let work = Polishing::new(subject, (backend, minimizer), goals, close_enough, room);
    Ok(running(work, move |part, mesh| {
        let has_grown = mesh.hexes().len() > hexes.mesh.hexes().len();
        part.set_hexes(if has_grown { hexes.with(mesh) } else { hexes.at(mesh.points) });
    }))
}

pub fn untangle(part: &mut Part, context: &mut Context) -> Result<Outcome, Refusal> {
    let hexes = part.hexes_for(Phase::Core, context.warnings)?;
    let mut mesh = pinned(part, &hexes);
    mesh.pin(mesh.boundary_nodes());
    let frame = Frame::of(&mesh, &part.input.solid.surface);
    let work = Untangling::new(mesh.clone(), context.backend.clone(), frame);
    Ok(running_to_end(work, move |part, points: Vec<Point>, moment| {
        let mut moved =
            mesh.node_ids().filter(|&it| mesh.is_pinned(it) && points[it] != mesh.points[it]);
        if let (Moment::End { warnings, .. }, Some(first)) = (moment, moved.next()) {
            let (count, place) = (1 + moved.count(), coordinates(&mesh.points[first]));
            warnings.push(format!(
                "{count} nodes on the boundary or between sets had to move to untangle their hexes. One was near {place}"
            ));
        }
        part.set_hexes(hexes.at(points));
        Ok(())
    }))
}

pub fn subdivide(part: &mut Part, context: &mut Context) -> Result<(), Refusal> {
    let hexes = part.hexes_for(Phase::Core, context.warnings)?;
    check_count(8 * hexes.mesh.hexes().len(), "Start from larger cells")?;
    let hexes = split(&hexes);
    if let Some(fineness) =
        hexes.fineness(&part.input, part.voxels.single().ok()).filter(|_| !part.voxels.is_empty())
    {
        part.document.options.follow(fineness, &part.input.solid.surface);
    }
    part.set_hexes(hexes);
    Ok(())
}

fn split(hexes: &Hexes) -> Hexes {
    Hexes { subdivisions: hexes.subdivisions + 1, ..hexes.with(hexes.mesh.subdivided()) }
}

pub fn check_count(count: usize, remedy: &str) -> Result<(), Refusal> {
    if count <= MOST_CELLS {
        return Ok(());
    }
    Err(format!("there would be {count} hexes, and the limit is {MOST_CELLS}. {remedy}").into())
}

fn custom_term(energy: Arc<HexEnergy>, mesh: &Mesh, weight: f64) -> Term {
    let indices: Vec<_> =
        raw(mesh.hexes()).as_flattened().iter().map(|&vertex| vertex as i32).collect();
    let hexes =
        Tensor::from_data(TensorData::new(indices, [mesh.hexes().len(), 8]), &Default::default());
    Term::Custom(Arc::new(move |points| energy(points, hexes.clone()) * weight))
}
