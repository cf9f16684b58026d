//! The rung that needs no PolyCube: a grid through the undeformed part, whose stairs are padded and drawn to it.

use hexwright_hexes::quality::CRUSHED;
use hexwright_mesh::Figures;

use super::budget::Budget;
use super::merit::{FAR, HOPELESS};
use super::plan::{Cutoff, Failure, Method, Pilot, Plan, Setback, caught};
use super::polycube::{pull_back, voxelize};
use super::recipes::GRID;
use super::settling::settle;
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

/// Whether the grid may take the cells that it needs.
fn is_open(plan: &Plan) -> bool {
    plan.size == Size::Resolving && plan.subdivisions == 0
}

/// The plan to try after one whose voxels were wrong.
pub(super) fn finer(plan: &Plan) -> Option<Plan> {
    let Method::Grid(failures) = plan.method else { return None };
    let (method, seed) = (Method::Grid(failures + 1), plan.seed.wrapping_add(1));
    (plan.size == Size::Resolving && failures + 1 < RETRIES.len()).then(|| Plan {
        method,
        seed,
        ..plan.clone()
    })
}

pub(super) async fn run(pilot: &mut Pilot<'_>, failures: usize) -> Result<(), Setback> {
    let (asked, state) = (pilot.plan.clone(), pilot.state());
    if is_open(&asked) {
        let hexes =
            (FINER * state.document.options.resolving_count(pilot.surface())).min(MOST_HEXES);
        let cell = RETRIES[failures]
            * Budget::new(Size::Cells(hexes as usize), state).guess(pilot.surface());
        let hexes = FOR_DETAILS + state.wanted_materials().map_or(0, |_| FOR_REGIONS);
        let details = Some(FindDetails { cell, hexes, thrifty: true });
        pilot.plan = Plan { budget: Budget::Edge(cell), details, ..asked.clone() };
    }
    lay(pilot, usize::MAX).await?;
    if is_open(&asked) {
        refine_misses(pilot).await?;
    }
    pilot.plan = Plan { budget: pilot.plan.budget, cutoff: Cutoff::Never, ..asked };
    Ok(())
}

async fn lay(pilot: &mut Pilot<'_>, most_hexes: usize) -> Result<(), Setback> {
    match voxelize(pilot, &GRID).await? {
        Some(hexes) if hexes > most_hexes => {
            Err(pilot.fail(format!("the details would take {hexes} hexes")))
        }
        _ => {
            pull_back(pilot, false).await?;
            settle(pilot).await
        }
    }
}

/// Lays the grid again with smaller cells where it has missed the part, and goes on with the nearest.
async fn refine_misses(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    let missed = if pilot.settings.effort == Effort::Fast { FAR } else { MISSED };
    let (mut node, mut furthest) = (pilot.head(), f64::INFINITY);
    for left in (0..=MOST_REFINEMENTS).rev() {
        let settled = pilot.head();
        // A free fit also blunts wedges, which smaller cells would not help.
        if pilot.binds() && pilot.figures().d_max >= missed {
            pilot
                .apply(Command::Conform(Conform { steps: DRAWING_NEAR, ..Conform::default() }))
                .await?;
        }
        let (Figures { d_max, hexes, .. }, measured) = (pilot.figures(), pilot.head());
        // One new miss hides that others are mended, so even a grid that is no nearer is refined further, unless it is far.
        if d_max <= NEARER * furthest {
            (node, furthest) = (settled, d_max);
        } else if furthest > HOPELESS {
            break;
        }
        let hexes = FOR_MISSES.min(MOST_REFINED.saturating_sub(hexes));
        if left == 0 || d_max < missed || hexes < FOR_MISSES / 4 {
            break;
        }
        let mut outcome = caught(lay_finer(pilot, hexes, left == MOST_REFINEMENTS).await)?;
        // Deep levels may cost more hexes or tets than can be had. The worst places alone may not.
        if furthest > FAR && outcome.as_ref().is_err_and(|it| it.stage < Stage::Hexahedralize) {
            pilot.go_to(measured).await?;
            outcome = caught(lay_finer(pilot, hexes / 4, false).await)?;
        }
        if outcome.is_err() {
            break;
        }
    }
    pilot.go_to(node).await
}

/// Other tets give other voxels. So a grid gets a second try if the padding of a twisted voxel stays folded, and, if it
/// `is_needed`, where its voxels have the wrong topology.
async fn lay_finer(pilot: &mut Pilot<'_>, hexes: usize, is_needed: bool) -> Result<(), Setback> {
    pilot.apply(Command::RefineMisses { hexes }).await?;
    let (start, most_hexes) = (pilot.head(), MOST_REFINED + FOR_MISSES / 2);
    pilot.plan = Plan { details: None, cutoff: Cutoff::Crushed, ..pilot.plan.clone() };
    let folded = match lay(pilot, most_hexes).await {
        Ok(()) if pilot.figures().j_min < CRUSHED / 2.0 => Some(pilot.head()),
        Err(Setback::Failed(Failure { stage: Stage::Discretize, .. })) if is_needed => None,
        outcome => return outcome,
    };
    pilot.plan.seed = pilot.plan.seed.wrapping_add(1);
    pilot.go_to(start).await?;
    match (lay(pilot, most_hexes).await, folded) {
        (Err(Setback::Failed(_)), Some(folded)) => pilot.go_to(folded).await,
        (outcome, _) => outcome,
    }
}
