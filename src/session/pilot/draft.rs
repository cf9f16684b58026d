//! Takes a plan as far as is needed to compare its mesh with others.

use hexwright_hexes::quality::CRUSHED;

use super::finish::{conforming, mend};
use super::plan::{Candidate, Method, Pilot, Plan, Setback};
use super::settling::{check_cutoff, settle};
use super::{grid, polycube, tets};
use crate::session::{Command, Stage};

/// The steps of conforming by which candidates are compared.
pub(super) const FIRST_PLACES: u32 = 22;
/// Those of them that only move nodes.
const SETTLING: u32 = 5;

pub(super) async fn draft(pilot: &mut Pilot<'_>, plan: Plan) -> Result<Candidate, Setback> {
    settled(pilot, plan).await?;
    first_fit(pilot).await
}

/// Has the plan's method make a mesh that is settled on the surface, but not bound to it.
pub(super) async fn settled(pilot: &mut Pilot<'_>, plan: Plan) -> Result<(), Setback> {
    pilot.go_to(plan.start).await?;
    (pilot.stage, pilot.plan) = (plan.from, plan);
    match pilot.plan.method {
        Method::PolyCube(recipe) | Method::Dug(recipe) => polycube::run(pilot, recipe).await?,
        Method::Voxels => polycube::pull_back(pilot, true).await?,
        Method::Grid(failures) => return grid::run(pilot, failures).await,
        Method::Tets => tets::split(pilot).await?,
        Method::Imported => {}
    }
    if pilot.enter(Stage::Hexahedralize) { settle(pilot).await } else { Ok(()) }
}

/// Binds a settled mesh to the part, if the document says so.
pub(super) async fn first_fit(pilot: &mut Pilot<'_>) -> Result<Candidate, Setback> {
    if pilot.settings.to < Stage::Hexahedralize {
        let (plan, node) = (pilot.plan.clone(), pilot.head());
        return Ok(Candidate { plan, node, merit: Default::default(), free: None, unmended: 0.0 });
    }
    let free = pilot.binds().then(|| (pilot.head(), pilot.figures().d_max));
    let mut unmended = 0.0;
    if pilot.binds() {
        check_cutoff(pilot)?;
        let steps = if pilot.plan.edits_sheets() { FIRST_PLACES } else { SETTLING };
        pilot.apply(Command::Conform(conforming(pilot, steps))).await?;
        unmended = pilot.merit().curves_kept;
        mend(pilot, CRUSHED).await?;
    }
    pilot.state().check_periodic().map_err(|cause| pilot.fail(cause.0))?;
    Ok(Candidate { free, unmended, ..pilot.candidate() })
}
