//! Commands that change the hexes' connectivity, to follow the part or as the user asks.

use hexwright_hexes::conform::{
    Conforming, Leeway, Mending, Misfit, SheetRequest, Thoroughness, edit_sheets, with_smooth_edges,
};
use hexwright_hexes::descent::Iterate;
use hexwright_hexes::mesh::Mesh;
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::Point;
use hexwright_part::geometry::Geometry;

use super::hexes::{UNBOUND, pinned};
use super::landmarks::{self, Carrier};
use super::part::Phase;
use super::{Context, Outcome, Part, patches, running};
use crate::session::command::MOST_CELLS;
use crate::session::error::Refusal;
use crate::session::options::ALLOWED_SHARE;
use crate::session::state::Hexes;
use crate::session::validation::{hex_count, point};
use crate::session::{Conform, Mend, Size};

/// Unless told otherwise, a mesh may grow by this factor to follow the part.
const GROWTH: f64 = 1.25;

pub fn conform(
    part: &mut Part,
    settings: &Conform,
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    let hexes = part.hexes_for(Phase::Core, context.warnings)?;
    let mut geometry = hexes.geometry(&part.input);
    let (mut mesh, reach) = (pinned(part, &hexes), part.document.reach(&geometry));
    if settings.smooth_edges {
        geometry = with_smooth_edges(
            &mesh,
            &geometry,
            &settings.lets_go.iter().map(|it| point(*it)).collect::<Result<Vec<_>, _>>()?,
        );
    }
    landmarks::put_in_place(part, &mut mesh);
    hexes.mesh.loose_nodes().for_each(|node| mesh.node_mut(node).is_loose = false);
    let leeway = leeway(part, (&hexes, &geometry), settings.most_hexes)?;
    let (backend, is_near) = (context.backend.clone(), hexes.is_bound && !settings.smooth_edges);
    let work = Conforming::new(mesh, backend, (geometry, reach), leeway, is_near);
    Ok(binding(part, hexes, work))
}

pub fn mend(part: &mut Part, settings: &Mend, context: &mut Context) -> Result<Outcome, Refusal> {
    let hexes = part.hexes_for(Phase::Core, context.warnings)?;
    let leeway = leeway(part, (&hexes, &hexes.geometry(&part.input)), settings.most_hexes)?;
    hexes.is_bound.then_some(()).ok_or(UNBOUND)?;
    let thoroughness = if settings.thorough { Thoroughness::UTMOST } else { Thoroughness::USUAL };
    let (mesh, backend) = (pinned(part, &hexes), context.backend.clone());
    Ok(binding(part, hexes, Mending::new(mesh, backend, leeway, settings.may_loosen, thoroughness)))
}

/// Work that replaces the hexes by bound ones.
fn binding(part: &Part, hexes: Hexes, work: impl Iterate<Output = Mesh> + 'static) -> Outcome {
    let carrier = Carrier::new(part, Some(&hexes.mesh));
    running(work, move |part, mesh| {
        carrier.carry(part, &mesh, None);
        part.set_hexes(Hexes { is_bound: true, ..hexes.with(mesh) });
    })
}

/// The hexes that may be added to a mesh whose sheets nothing else relies on.
pub fn room_in_free_mesh(
    part: &Part,
    hexes: &Hexes,
    most_hexes: Option<usize>,
) -> Result<usize, Refusal> {
    let Leeway { most, through, .. } = leeway(part, (hexes, &part.input.geometry()), most_hexes)?;
    let is_plain = !hexes.is_bound
        && hexes.imported(&part.input).is_none()
        && part.document.flow.periodic.is_empty()
        && through == 1;
    Ok(if is_plain { most.saturating_sub(hexes.mesh.hexes().len()) } else { 0 })
}

fn leeway(
    part: &Part,
    (hexes, geometry): (&Hexes, &Geometry),
    most_hexes: Option<usize>,
) -> Result<Leeway, Refusal> {
    let (count, options) = (hexes.mesh.hexes().len(), &part.document.options);
    let usual = match options.size {
        Size::Cells(budget) if ALLOWED_SHARE.contains(&(count as f64 / budget as f64)) => budget,
        _ => ((GROWTH * count as f64) as usize).min(MOST_CELLS),
    };
    let most = most_hexes.map_or(Ok(usual), |most| hex_count("most_hexes", most))?;
    // A sheet that the user has asked for must stay, and is not told from the others.
    let may_shrink = part.document.sheet_edits.is_empty() && options.through == 1;
    let least = match may_shrink && hexes.imported(&part.input).is_none() {
        true => (ALLOWED_SHARE.start() * most as f64).ceil() as usize,
        false => usize::MAX,
    };
    let through =
        options.through.div_ceil(1 << options.subdivisions.saturating_sub(hexes.subdivisions));
    let periodic = part.document.flow.periodic.as_flattened().iter();
    let fixed_faces = periodic.flat_map(|patch| geometry.faces_of(patch)).collect();
    Ok(Leeway { least, most, through, fixed_faces })
}

pub fn add_around(
    part: &mut Part,
    points: &[Point],
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    edit(part, context, |mesh| Ok(SheetRequest::around(&mesh.plain(), points)))
}

pub fn add_under(part: &mut Part, patch: &str, context: &mut Context) -> Result<Outcome, Refusal> {
    patches::check_exists(&part.input, patch)?;
    edit(part, context, |_| Ok(SheetRequest::Under(patch.into())))
}

pub fn remove(part: &mut Part, near: Point, context: &mut Context) -> Result<Outcome, Refusal> {
    edit(part, context, |mesh| SheetRequest::without(mesh, near))
}

pub fn remove_blocks(
    part: &mut Part,
    near: Point,
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    edit(part, context, |mesh| SheetRequest::without_blocks(mesh, near))
}

pub fn add_ring(part: &mut Part, near: Point, context: &mut Context) -> Result<Outcome, Refusal> {
    edit(part, context, |_| Ok(SheetRequest::Ring(near)))
}

fn edit(
    part: &mut Part,
    context: &mut Context,
    request: impl FnOnce(&Mesh) -> Result<SheetRequest, Misfit>,
) -> Result<Outcome, Refusal> {
    let hexes = part.hexes_for(Phase::Core, context.warnings)?;
    let requests = [request(&hexes.mesh)?];
    match edited(part, hexes, &requests, context.backend) {
        Ok((hexes, outcomes)) => outcomes[0].map(|()| part.set_hexes(hexes))?,
        Err(failure) => return Ok(Outcome::Failed(failure)),
    }
    part.document.sheet_edits.extend(requests);
    Ok(Outcome::Done)
}

/// Sets a new mesh with the document's edits.
pub fn set_with_edits(
    part: &mut Part,
    hexes: Hexes,
    backend: &Backend,
    warnings: &mut Vec<String>,
) -> Result<(), Failure> {
    with_edits(part, hexes, backend, warnings).map(|it| part.set_hexes(it))
}

/// It drops those of the document's edits that no longer fit.
pub fn with_edits(
    part: &mut Part,
    hexes: Hexes,
    backend: &Backend,
    warnings: &mut Vec<String>,
) -> Result<Hexes, Failure> {
    let requests = std::mem::take(&mut part.document.sheet_edits);
    if requests.is_empty() {
        return Ok(hexes);
    }
    let (hexes, outcomes) = edited(part, hexes, &requests, backend)?;
    for (request, outcome) in requests.into_iter().zip(outcomes) {
        match outcome {
            Ok(()) => part.document.sheet_edits.push(request),
            Err(_) => warnings.push(format!("{request} no longer fits, and was dropped")),
        }
    }
    Ok(hexes)
}

/// With how each request fared. The landmarks are moved to it.
fn edited(
    part: &mut Part,
    hexes: Hexes,
    requests: &[SheetRequest],
    backend: &Backend,
) -> Result<(Hexes, Vec<Result<(), Misfit>>), Failure> {
    let geometry = hexes.geometry(&part.input);
    let reach = part.document.reach(&geometry);
    let (mesh, outcomes) =
        edit_sheets(pinned(part, &hexes), backend, (geometry, reach), requests, hexes.is_bound)?;
    Carrier::new(part, Some(&hexes.mesh)).carry(part, &mesh, None);
    Ok((hexes.with(mesh), outcomes))
}
