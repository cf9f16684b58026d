//! Takes a pulled-back mesh as far as is needed to compare it with others, and drops it early if it is doomed.

use hexwright_mesh::{Figures, Point, centre};

use super::attempt::{Drops, Pilot, Setback};
use super::finish::{CRUSHED, mend, mesh, within_reach};
use super::merit::FAR;
use crate::session::{Command, Conform, Optimize, Stage};

/// A lower scaled Jacobian than this, further from the part both in cells and in thousandths of the diagonal.
struct Knot {
    j_min: f64,
    cells: f64,
    d_max: f64,
}

/// A settled mesh with one of these is not worth conforming.
const HOPELESS: [Knot; 3] = [
    Knot { j_min: 0.04, cells: 1.2, d_max: 0.0 },
    Knot { j_min: 0.25, cells: 1.5, d_max: 25.0 },
    Knot { j_min: 1.0, cells: 3.0, d_max: 50.0 },
];
/// The steps of conforming by which candidates are compared.
const FIRST_PLACES: u32 = 22;
/// Those of them that only move nodes.
const SETTLING: u32 = 5;
/// At this share of the budget, conforming has all but run out of room.
const CRAMPED: f64 = 0.99;

fn worst_place(pilot: &Pilot) -> Option<Point> {
    let mesh = mesh(pilot);
    let worst = mesh.scaled_jacobians().into_iter().enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
    worst.map(|(hex, _)| centre(mesh.corners(hex)))
}

/// Settles a pulled-back mesh on the surface.
pub(super) async fn settle(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    if pilot.figures().j_min <= 0.0 {
        return Err(pilot.fail_at(worst_place(pilot), "the padding could not be untangled"));
    }
    check_for_knots(pilot)?;
    let firm = Optimize { firmness: 10.0, seed: pilot.settings.seed, ..Optimize::default() };
    let loose =
        Optimize { conformal: 5.0, authalic: 5.0, smoothness: 5.0, details: 0.3, ..firm.clone() };
    pilot.apply(Command::Optimize(Optimize { floor: 0.4, steps: 20, ..loose })).await?;
    let close = Optimize { floor: 0.55, outliers: 0.3, steps: 30, ..firm };
    pilot.apply(Command::Optimize(within_reach(pilot, close))).await
}

/// Makes a first fit of a settled mesh, which binds it to the part if the document says so.
pub(super) async fn first_fit(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    if pilot.settings.to < Stage::Hexahedralize {
        return Ok(());
    }
    if pilot.binds() {
        check_for_knots(pilot)?;
        let free = (pilot.console.head(), pilot.figures().d_max);
        conform(pilot, if pilot.edits_sheets { FIRST_PLACES } else { SETTLING }).await?;
        mend(pilot, CRUSHED).await?;
        pilot.free_fits.insert(pilot.console.head(), free);
    }
    pilot.console.state().check_periodic().map_err(|cause| pilot.fail(cause.0))
}

fn check_for_knots(pilot: &Pilot) -> Result<(), Setback> {
    let Figures { j_min, d_max, .. } = pilot.figures();
    let cells = d_max / pilot.cell_in_thousandths();
    let is_hopeless =
        HOPELESS.iter().any(|it| j_min < it.j_min && cells > it.cells && d_max > it.d_max);
    let is_dropped = match pilot.drops {
        Drops::Nothing => false,
        Drops::Knots => is_hopeless,
        Drops::Crushed => j_min < CRUSHED && d_max > 2.0 * FAR,
        Drops::Beyond(far) => is_hopeless || d_max > far,
    };
    match is_dropped && pilot.binds() {
        true => Err(pilot.fail_at(worst_place(pilot), "the hexes have a knot")),
        false => Ok(()),
    }
}

async fn conform(pilot: &mut Pilot<'_>, steps: u32) -> Result<(), Setback> {
    let most_hexes = pilot.budget.most();
    pilot.apply(Command::Conform(Conform { most_hexes, steps })).await?;
    if most_hexes.is_some_and(|most| pilot.figures().hexes as f64 > CRAMPED * most as f64) {
        pilot.budget.leave_more_room();
    }
    Ok(())
}
