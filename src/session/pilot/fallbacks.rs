//! What the pilot tries when a PolyCube is wrecked. Other attempts go on as if these had not been made.

use hexwright_mesh::{Figures, Indexed, validity};
use hexwright_polycube::discretize::Layer;

use super::attempt::{Drops, Memory, Pilot, Setback};
use super::finish;
use super::first_fit::first_fit;
use super::merit::FAR;
use super::recipes::{GRID, Recipe};
use super::sizing::Budget;
use crate::session::state::{State, Voxelization};
use crate::session::wishes::resolving_count;
use crate::session::{Command, Conform, Effort, FindDetails, Size, Stage};

/// Stairs follow a shape less well than a PolyCube does. Where the size is the pilot's to choose, it
/// takes so many times the hexes, up to a limit,
const FINER: f64 = 2.5;
const MOST_HEXES: f64 = 70_000.0;
/// and so many more for details, and for the rods and grains of an assembly.
const FOR_DETAILS: usize = 25_000;
const FOR_REGIONS: usize = 55_000;
/// The cells of each try, against the first. Another size may get the topology right.
const RETRIES: [f64; 5] = [1.0, 0.93, 0.85, 0.76, 0.66];
/// In thousandths of the diagonal: a grid this far from the part gets more cells there,
const MISSED: f64 = 4.5;
/// so many at a time, so many times and up to so many in all.
const FOR_MISSES: usize = 80_000;
const MOST_REFINEMENTS: usize = 2;
const MOST_REFINED: usize = 240_000;
/// They stay if they leave no more than this share of the distance.
const NEARER: f64 = 0.9;
/// The steps of conforming that draw the nodes near enough to show what the grid misses.
const DRAWING_NEAR: u32 = 3;

/// Small cells follow every tear of the deformation, which large ones pass over.
pub(super) async fn without_details(pilot: &mut Pilot<'_>, recipe: &Recipe) -> Result<(), Setback> {
    let (kept, memory) = (pilot.budget, std::mem::take(&mut pilot.memory));
    let mut state = pilot.console.state().clone();
    state.document.details = None;
    let budget = super::details::budget(&state, pilot.settings.size, None)
        .map_err(|cause| pilot.fail(cause.0))?;
    pilot.budget = budget.times(0.125f64.powi(pilot.subdivisions as i32));
    let cell = pilot.budget.guess(&state.input.solid.surface);
    pilot.search = Some(FindDetails { cell, hexes: 0, thrifty: false });
    let outcome = pilot.attempt(recipe).await;
    (pilot.budget, pilot.search, pilot.memory) = (kept, None, memory);
    outcome
}

/// The last rung of the ladder: a grid through the undeformed part, whose stairs are padded and drawn to it.
pub(super) async fn grid(pilot: &mut Pilot<'_>, drops: Drops) -> Result<(), Setback> {
    let (kept, memory) = (pilot.budget, std::mem::take(&mut pilot.memory));
    pilot.drops = drops;
    let mut outcome = lay_grid(pilot, kept).await;
    pilot.drops = Drops::Nothing;
    if outcome.is_ok() {
        outcome = async {
            refine_misses(pilot).await?;
            first_fit(pilot).await
        }
        .await;
    }
    (pilot.budget, pilot.search, pilot.memory) = (kept, None, memory);
    outcome
}

async fn lay_grid(pilot: &mut Pilot<'_>, usual: Budget) -> Result<(), Setback> {
    let mut outcome = Ok(());
    for share in RETRIES {
        (pilot.budget, pilot.search) = plan(pilot, usual, share);
        outcome = pilot.run_stages(&GRID).await;
        let is_fixed = pilot.settings.size != Size::Resolving;
        if is_fixed
            || !matches!(outcome, Err(Setback::Failed { stage, .. }) if stage < Stage::Hexahedralize)
        {
            break;
        }
    }
    outcome
}

/// Lays the grid again with smaller cells where it has missed the part, and goes on with the nearest.
async fn refine_misses(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    let is_open = pilot.search.take().is_some();
    let missed = if pilot.settings.effort == Effort::Fast { FAR } else { MISSED };
    let (mut node, mut furthest) = (pilot.console.head(), f64::INFINITY);
    for left in (0..=MOST_REFINEMENTS).rev().filter(|_| is_open) {
        let settled = pilot.console.head();
        // A free fit also blunts wedges, which smaller cells would not help.
        if pilot.binds() && pilot.figures().d_max >= missed {
            pilot
                .apply(Command::Conform(Conform { steps: DRAWING_NEAR, ..Conform::default() }))
                .await?;
        }
        let Figures { d_max, hexes, .. } = pilot.figures();
        // One new miss hides that others are mended, so even a grid that is no nearer is refined further.
        if d_max <= NEARER * furthest {
            (node, furthest) = (settled, d_max);
        }
        let hexes = FOR_MISSES.min(MOST_REFINED.saturating_sub(hexes));
        if left == 0 || d_max < missed || hexes < FOR_MISSES / 4 {
            break;
        }
        let measured = pilot.console.head();
        let mut outcome = lay_finer(pilot, hexes, left == MOST_REFINEMENTS).await;
        // Deep levels may cost more hexes or tets than can be had. The worst places alone may not.
        if furthest > FAR
            && matches!(outcome, Err(Setback::Failed { stage, .. }) if stage < Stage::Hexahedralize)
        {
            pilot.go_to(measured).await?;
            outcome = lay_finer(pilot, hexes / 4, false).await;
        }
        match outcome {
            Err(fatal @ Setback::Fatal(_)) => return Err(fatal),
            Err(_) => break,
            Ok(()) => {}
        }
    }
    pilot.go_to(node).await
}

async fn lay_finer(pilot: &mut Pilot<'_>, hexes: usize, is_needed: bool) -> Result<(), Setback> {
    pilot.apply(Command::RefineMisses { hexes }).await?;
    let start = std::mem::replace(&mut pilot.start, pilot.console.head());
    (pilot.drops, pilot.most_hexes) = (Drops::Crushed, MOST_REFINED + FOR_MISSES / 2);
    pilot.memory = Memory::default();
    let outcome = lay_again(pilot, is_needed).await;
    (pilot.start, pilot.drops, pilot.most_hexes) = (start, Drops::Nothing, usize::MAX);
    outcome
}

/// Other tets give other voxels. So a grid gets a second try if the padding of a twisted voxel stays folded, and, if it
/// `is_needed`, where its voxels have the wrong topology.
async fn lay_again(pilot: &mut Pilot<'_>, is_needed: bool) -> Result<(), Setback> {
    let folded = match pilot.run_stages(&GRID).await {
        Ok(()) if pilot.figures().j_min < finish::CRUSHED / 2.0 => Some(pilot.console.head()),
        Err(Setback::Failed { stage: Stage::Discretize, .. }) if is_needed => None,
        outcome => return outcome,
    };
    pilot.memory.filled = None;
    match (pilot.run_stages(&GRID).await, folded) {
        (Err(Setback::Failed { .. }), Some(folded)) => pilot.go_to(folded).await,
        (outcome, _) => outcome,
    }
}

fn plan(pilot: &Pilot, usual: Budget, share: f64) -> (Budget, Option<FindDetails>) {
    let state = pilot.console.state();
    if pilot.settings.size != Size::Resolving || pilot.subdivisions > 0 {
        return (usual, None);
    }
    let surface = &state.input.solid.surface;
    let hexes = (FINER * resolving_count(surface)).min(MOST_HEXES);
    let cell = share * Budget::new(Size::Cells(hexes as usize), state).guess(surface);
    let for_regions = state.wanted_materials().map_or(0, |_| FOR_REGIONS);
    let search = FindDetails { cell, hexes: FOR_DETAILS + for_regions, thrifty: true };
    (Budget::Edge(cell), Some(search))
}

/// Digs away the layers of a person's voxels that lie mostly outside the deformed shape, as where they cover
/// half a hole. The cuboids stay as they are.
pub(super) async fn dig_to_shape(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    let State { input, deformed: Some(deformed), .. } = pilot.console.state().clone() else {
        return Ok(());
    };
    let (shape, start) = (Indexed::from(deformed.boundary()), pilot.console.head());
    while let Some(Voxelization { voxels, .. }) = pilot.console.state().voxels.clone() {
        let is_spare = |layer: &&Layer| {
            let mut rest = (*voxels).clone();
            let inside =
                layer.voxels.iter().filter(|&&it| shape.index().contains(&voxels.centre(it)));
            2 * inside.count() < layer.voxels.len()
                && rest.fill(&layer.voxels, false).is_ok()
                && validity::check_topology(&rest.hexes(), input.shells.as_deref()).is_ok()
        };
        let Some(layer) = voxels.layers().iter().find(is_spare).map(Layer::id) else { break };
        pilot.apply(Command::DigLayer(layer)).await?;
    }
    if pilot.console.head() == start {
        return Err(pilot.fail("no layer of voxels lies outside the deformed shape"));
    }
    Ok(())
}
