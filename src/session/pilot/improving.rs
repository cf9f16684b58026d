//! Improves a mesh from elsewhere by moving its nodes. Its hexes and their sets stay.

use hexwright_hexes::fit;
use hexwright_mesh::coordinates;
use hexwright_mesh::validity::Fault;

use super::draft::{first_fit, settled};
use super::plan::{Pilot, Plan, Setback};
use super::{finish, time_step};
use crate::session::state::State;
use crate::session::{Command, Optimize, SurfaceMode};

/// Each round for a mesh with a fixed boundary has a floor this far over its worst hex, and this firmness.
const ROUNDS: [(f64, f64); 4] = [(0.3, 10.0), (0.25, 25.0), (0.15, 150.0), (0.1, 900.0)];
const HIGHEST_FLOOR: f64 = 0.8;
/// Collapsing an edge is a cheap way to square a corner. A round is taken back if it leaves less taper than this.
const LEAST_TAPER: f64 = 0.1;

pub(super) async fn improve(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    let is_tangled =
        |pilot: &Pilot| matches!(pilot.console.check_hexes(), Some(Err(Fault::Inverted(_))));
    if is_tangled(pilot) || pilot.figures().j_min < 0.01 {
        pilot.apply(Command::UNTANGLE).await?;
    }
    if let Some(Err(fault @ Fault::Inverted(place))) = pilot.console.check_hexes() {
        return Err(pilot.fail_at(
            Some(place),
            format!("{fault}, and moving nodes did not mend it. Mesh the shape anew"),
        ));
    }
    let State { input, hexes, .. } = pilot.state().clone();
    let imported = input.solid.imported.as_ref().filter(|_| hexes.is_some());
    if let Some(place) = imported
        .zip(hexes.as_ref())
        .and_then(|(imported, hexes)| imported.strayed(&hexes.mesh.points))
    {
        let cause = "its hexes cannot be untangled without moving a node that another element, a constraint or a load uses";
        return Err(pilot.fail_at(
            Some(place),
            format!("{cause}, near {}. Mesh the shape anew", coordinates(&place)),
        ));
    }
    let has_part = imported.is_none_or(|it| it.has_part);
    if has_part {
        // Conforming knows nothing of the borders between sets.
        let may_bind = imported.is_none_or(|it| it.borders().is_empty());
        settled(pilot, Plan { start: pilot.head(), ..pilot.plan.clone() }).await?;
        let draft = if may_bind { first_fit(pilot).await? } else { pilot.candidate() };
        finish::finish(pilot, &draft).await?;
    } else {
        raise_inner_hexes(pilot).await?;
    }
    time_step::lengthen(pilot, if has_part { SurfaceMode::Free } else { SurfaceMode::Fixed })
        .await?;
    match pilot.console.check_hexes() {
        Some(Err(fault)) => {
            Err(pilot.fail_at(fault.place(), format!("{fault}. Mesh the shape anew")))
        }
        _ => Ok(()),
    }
}

async fn raise_inner_hexes(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    let taper = |pilot: &Pilot| {
        pilot.state().hexes.as_ref().map_or(1.0, |it| fit::taper(&it.mesh.plain()).value)
    };
    let least_taper = LEAST_TAPER.min(taper(pilot));
    for (rise, firmness) in ROUNDS {
        let floor = (pilot.merit().figures.j_min + rise).min(HIGHEST_FLOOR);
        let settings = Optimize {
            floor,
            firmness,
            surface: SurfaceMode::Fixed,
            steps: 150,
            ..Optimize::default()
        };
        let before = pilot.head();
        finish::try_for_gain(pilot, Command::Optimize(settings)).await?;
        if taper(pilot) < least_taper {
            pilot.go_to(before).await?;
        }
    }
    Ok(())
}
