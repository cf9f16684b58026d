//! What the pilot does to a finished mesh, for regions and for a flow, and the room that they need in a budget.

use hexwright_hexes::flow::{Grading, LayerError};

use super::budget::Budget;
use super::plan::{Pilot, Setback};
use super::time_step;
use crate::session::command::MOST_CELLS;
use crate::session::error::Refusal;
use crate::session::options::ALLOWED_SHARE;
use crate::session::state::State;
use crate::session::{Command, Layers, Size, Stage, SurfaceMode};

/// The share of a budget at which a core and its sheets aim. A core comes out a little under its own.
const AIM: f64 = 0.92;

/// Hexes for each square cell of an interface: its stairs get a sheet on either side.
const AT_INTERFACE: f64 = 2.5;

/// About how many hexes these steps add to a core of this edge length.
pub(super) fn added_hexes(state: &State, edge: f64) -> f64 {
    let Some(materials) = state.wanted_materials() else { return hexes_in_layers(state, edge) };
    let flow = &state.document.flow;
    let lined = flow.lined_regions(&state.input.geometry());
    let at_interface = |pair: [u32; 2]| {
        let area: f64 = materials
            .triangles_between(pair)
            .map(|it| materials.surface.area_vector(it).norm())
            .sum();
        let layers = lined.iter().filter(|it| pair.contains(&it.0)).count() as f64
            * f64::from(flow.layers.count + 2);
        (AT_INTERFACE + layers) * area / (edge * edge)
    };
    hexes_in_layers(state, edge) + materials.pairs().into_iter().map(at_interface).sum::<f64>()
}

fn hexes_in_layers(state: &State, edge: f64) -> f64 {
    let Layers { count, first, growth, .. } = state.document.flow.layers;
    if count == 0 {
        return 0.0;
    }
    let (geometry, levels) = (state.input.geometry(), state.demands().field.on_grid(edge, 0));
    let walls = state.document.flow.walls(&geometry);
    let mut is_wall = vec![false; geometry.faces.len()];
    walls
        .iter()
        .flat_map(|it| geometry.faces_of(it))
        .for_each(|face| is_wall[face as usize] = true);
    let surface = geometry.surface();
    let in_layers = |triangle: usize| {
        let cell = edge
            / f64::from(1 << levels.at(&hexwright_mesh::centre(surface.corners(triangle)), 0.0));
        let transitions =
            first.map_or(0, |first| Grading { count, first, growth }.transitions(0.7 * cell));
        f64::from(count + transitions) * surface.area_vector(triangle).norm() / (cell * cell)
    };
    let on_walls = (0..).zip(&geometry.face_of).filter(|it| is_wall[*it.1 as usize]);
    on_walls.map(|it| in_layers(it.0)).sum()
}

/// Refuses wishes that cannot be met, before any work.
pub(super) fn check(state: &State, edge: f64) -> Result<(), Refusal> {
    let flow = &state.document.flow;
    let has_walls = || {
        let geometry = state.input.geometry();
        !flow.walls(&geometry).is_empty()
            || state.wanted_materials().is_some() && !flow.lined_regions(&geometry).is_empty()
    };
    if flow.layers.count > 0 && !has_walls() {
        return Err(LayerError::NoWalls.into());
    }
    let count = state.demands().count(edge) + added_hexes(state, edge);
    if flow.layers.count > 0 && count > MOST_CELLS as f64 {
        return Err(LayerError::TooMany(count as usize).into());
    }
    if flow.periodic.is_empty() { Ok(()) } else { flow.periodic(&state.input.geometry()).map(drop) }
}

/// What a budget leaves for the mesh before these steps.
pub(super) fn size_of_core(state: &State, size: Size) -> Size {
    let Size::Cells(count) = size else { return size };
    if state.document.flow.layers.count == 0 && state.wanted_materials().is_none() {
        return size;
    }
    let whole = |core: f64| {
        let edge = Budget::new(Size::Cells(core as usize), state).guess(&state.input.solid.surface);
        core + added_hexes(state, edge)
    };
    let nearer = |core: f64, _| (core * AIM * count as f64 / whole(core)).max(1.0);
    Size::Cells((0..6).fold(count as f64, nearer) as usize)
}

/// Another size for the core, if the present mesh, after these steps, misses the document's budget.
pub(super) fn corrected(state: &State, core: Size) -> Option<Size> {
    let hexes = state
        .hexes
        .as_ref()
        .filter(|it| it.layering.is_some() || it.partition.is_some())?
        .mesh
        .hexes()
        .len();
    let (Size::Cells(count), Size::Cells(core)) = (state.document.options.size, core) else {
        return None;
    };
    let (share, middle) = (hexes as f64 / count as f64, (ALLOWED_SHARE.start() + 1.0) / 2.0);
    // Layers grow more slowly than the core does.
    let corrected = (core as f64 * libm::pow(middle / share, 1.3)).max(1.0) as usize;
    (!ALLOWED_SHARE.contains(&share)).then_some(Size::Cells(corrected))
}

/// Those that a mesh needs for its regions and its flow, after any edit of its hexes.
pub(crate) fn commands(state: &State) -> impl Iterator<Item = Command> + use<> {
    let (flow, fits) = (&state.document.flow, state.wanted_materials().is_some());
    let commands = [
        // Nodes that match beforehand give both patches the same regions.
        (fits && !flow.periodic.is_empty()).then_some(Command::MATCH_PERIODIC),
        fits.then_some(Command::FIT_REGIONS),
        (!flow.periodic.is_empty()).then_some(Command::MATCH_PERIODIC),
        (flow.layers.count > 0).then_some(Command::GROW_LAYERS),
    ];
    commands.into_iter().flatten()
}

/// Lengthens the time step of a finished mesh, gives it its counts, fits its regions, matches its periodic patches, and grows its layers.
pub(super) async fn finish(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    if !pilot.enter(Stage::Hexahedralize) {
        return Ok(());
    }
    time_step::lengthen(pilot, SurfaceMode::Free).await?;
    let respace = pilot.state().document.sets_counts().then_some(Command::Respace);
    for command in respace.into_iter().chain(commands(pilot.state())) {
        pilot.apply(command.clone()).await?;
        if let Some(Err(fault)) = pilot.console.check_hexes() {
            let cause = format!(
                "after {}, {fault}. Try smaller cells there, or another seed",
                command.name()
            );
            return Err(pilot.fail_at(fault.place(), cause));
        }
    }
    Ok(())
}
