//! Chooses how coarse to mesh the part, and how often to subdivide that mesh.

use super::attempt::{Drops, Pilot, Setback, count_hexes};
use super::candidates::best_branch;
use super::finish;
use super::first_fit::first_fit;
use super::merit::Merit;
use super::recipes::RECIPES;
use super::sizing::Budget;
use super::splitting::from_tets;
use crate::session::wishes::{
    Fineness, LEAST_TO_SUBDIVIDE, MOST_SUBDIVISIONS, Wishes, after_subdivisions,
};
use crate::session::{Auto, Effort, NodeId, Stage};

/// A mesh of more hexes is made coarse and subdivided. That is quicker, and a finer grid would only
/// find more stairs in a smooth shape.
const MOST_AT_ONCE: f64 = 100_000.0;
/// From here on that is tried first.
const LEAST_FOR_SHORTCUT: f64 = 8.0 * LEAST_TO_SUBDIVIDE;
/// Of an exact fit.
const RECIPES_FOR_SHORTCUT: usize = 2;
/// Coarse hexes with a lower mean scaled Jacobian are too large for the part.
const SHEARED: f64 = 0.86;

/// Subdivides as often as the document says. A run of all stages chooses the count itself if that is
/// none or fails, and starts as coarse as the shape allows.
pub(super) async fn coarse_to_fine(pilot: &mut Pilot<'_>) -> Result<NodeId, Setback> {
    let Auto { from, to, .. } = pilot.settings;
    pilot.go_to(pilot.start).await?;
    let wishes = pilot.console.state().document.wishes;
    if from == Stage::Hexahedralize && wishes.size_is_new {
        return with_new_size(pilot, wishes).await;
    }
    if (from, to) != (Stage::Deform, Stage::Hexahedralize) {
        return subdivided(pilot, wishes.subdivisions).await;
    }
    if wishes.from_tets {
        let fine = coarsen(pilot, fewest_subdivisions(pilot).max(wishes.subdivisions));
        let coarse = from_tets(pilot).await;
        return refine(pilot, fine, coarse).await;
    }
    if wishes.subdivisions >= fewest_subdivisions(pilot).max(1) {
        match subdivided(pilot, wishes.subdivisions).await {
            Err(Setback::Failed { .. }) => {}
            outcome => return outcome,
        }
    }
    for subdivisions in (1..=fewest_subdivisions(pilot)).rev() {
        let fine = coarsen(pilot, subdivisions);
        let coarse = shortcut_or_direct(pilot).await;
        match refine(pilot, fine, coarse).await {
            Err(Setback::Failed { .. }) => {}
            outcome => return outcome,
        }
    }
    shortcut_or_direct(pilot).await
}

fn fewest_subdivisions(pilot: &Pilot) -> u32 {
    (libm::log2(pilot.hexes() / MOST_AT_ONCE) / 3.0).ceil() as u32
}

/// Keeps the voxels if some number of subdivisions makes them meet a size that was set after them.
/// Otherwise they are made again from the cuboids.
async fn with_new_size(pilot: &mut Pilot<'_>, wishes: Wishes) -> Result<NodeId, Setback> {
    let state = pilot.console.state();
    let fitting = state.deformed.as_ref().zip(state.voxels.as_ref()).and_then(|(deformed, it)| {
        let hexes = count_hexes(state, &state.demands(), deformed, &it.voxels).ok()?;
        let fits = |&subdivisions: &u32| {
            let mesh = Fineness::new(
                after_subdivisions(hexes, subdivisions),
                it.voxels.cell,
                subdivisions,
            );
            wishes.missed_size(mesh, !state.sizes.is_empty()).is_none()
        };
        [wishes.subdivisions].into_iter().chain(0..=MOST_SUBDIVISIONS).find(fits)
    });
    if fitting.is_none() {
        pilot.settings.from = Stage::Discretize;
    }
    subdivided(pilot, fitting.unwrap_or(fewest_subdivisions(pilot))).await
}

/// What the pilot was aiming at before it turned to a coarser mesh.
struct Fine {
    budget: Budget,
    subdivisions: u32,
}

/// Leaves an eighth of the budget for each subdivision.
fn coarsen(pilot: &mut Pilot, subdivisions: u32) -> Fine {
    let fine = Fine { budget: pilot.budget, subdivisions: pilot.subdivisions };
    pilot.budget = fine.budget.times(0.125f64.powi(subdivisions as i32));
    pilot.subdivisions += subdivisions;
    fine
}

/// Subdivides the coarse mesh, if there is one, and returns to the finer budget.
async fn refine(
    pilot: &mut Pilot<'_>,
    fine: Fine,
    coarse: Result<NodeId, Setback>,
) -> Result<NodeId, Setback> {
    let subdivisions = pilot.subdivisions - fine.subdivisions;
    (pilot.budget, pilot.subdivisions) = (fine.budget, fine.subdivisions);
    if pilot.settings.to != Stage::Hexahedralize {
        return coarse;
    }
    finish::refine(pilot, coarse?, subdivisions).await
}

async fn subdivided(pilot: &mut Pilot<'_>, subdivisions: u32) -> Result<NodeId, Setback> {
    let fine = coarsen(pilot, subdivisions);
    let coarse = best_branch(pilot).await;
    refine(pilot, fine, coarse).await
}

/// Meshes at full size only if one subdivision does not give a good mesh, and keeps the better.
async fn shortcut_or_direct(pilot: &mut Pilot<'_>) -> Result<NodeId, Setback> {
    if pilot.hexes() < LEAST_FOR_SHORTCUT {
        return best_branch(pilot).await;
    }
    let shortcut = match shortcut(pilot).await {
        Ok(node) => {
            let merit = Merit::of(pilot);
            if merit.is_good() && pilot.settings.effort != Effort::Best {
                return Ok(node);
            }
            (merit.score(), node)
        }
        Err(Setback::Failed { .. }) => return best_branch(pilot).await,
        fatal => return fatal,
    };
    match best_branch(pilot).await {
        Ok(node) => {
            pilot.go_to(node).await?;
            Ok(if Merit::of(pilot).score() > shortcut.0 { node } else { shortcut.1 })
        }
        Err(Setback::Failed { .. }) => Ok(shortcut.1),
        fatal => fatal,
    }
}

/// A coarse grid that cannot follow the part is slow to mend, and no subdivision helps it. So an exact
/// fit gets few attempts, and only a promising one is finished.
async fn shortcut(pilot: &mut Pilot<'_>) -> Result<NodeId, Setback> {
    if !pilot.binds() {
        return subdivided(pilot, 1).await;
    }
    let fine = coarsen(pilot, 1);
    let mut coarse = Err(pilot.fail("no coarse mesh follows the part"));
    pilot.drops = Drops::Knots;
    for recipe in &RECIPES[..RECIPES_FOR_SHORTCUT] {
        let mut outcome = pilot.run_stages(recipe).await;
        if outcome.is_ok() && pilot.figures().j_avg < SHEARED {
            break;
        }
        if outcome.is_ok() {
            outcome = first_fit(pilot).await;
        }
        match outcome {
            Ok(()) if Merit::of(pilot).is_promising() => {
                coarse = finish::polish(pilot, pilot.console.head())
                    .await
                    .map(|()| pilot.console.head());
                break;
            }
            Ok(()) if Merit::of(pilot).is_flawed_all_over() => break,
            Ok(()) => {}
            Err(Setback::Failed { .. }) => pilot.memory.filled = None,
            Err(fatal) => return Err(fatal),
        }
    }
    refine(pilot, fine, coarse).await
}
