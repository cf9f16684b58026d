//! Settles a new mesh on the surface, and drops it early if it is doomed.

use hexwright_hexes::quality::CRUSHED;
use hexwright_mesh::{Figures, Point, centre};

use super::merit::FAR;
use super::plan::{Cutoff, Pilot, Setback};
use crate::session::{Command, Optimize};

/// A settled mesh is crumpled, and not worth conforming, if it has a lower scaled Jacobian than one of these and is
/// further from the part, both in cells and in thousandths of the diagonal.
const CRUMPLED: [[f64; 3]; 3] = [[0.04, 1.2, 0.0], [0.25, 1.5, 25.0], [1.0, 3.0, 50.0]];

fn worst_place(pilot: &Pilot) -> Option<Point> {
    let mesh = pilot.state().hexes.as_ref()?.mesh.plain();
    let worst = mesh.scaled_jacobians().into_iter().enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
    worst.map(|(hex, _)| centre(mesh.corners(hex)))
}

/// The mesh must be near the part.
pub(super) async fn settle(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    pilot.work += pilot.figures().hexes;
    if pilot.figures().j_min <= 0.0 {
        return Err(pilot.fail_at(worst_place(pilot), "the padding could not be untangled"));
    }
    check_cutoff(pilot)?;
    let firm = Optimize { firmness: 10.0, seed: pilot.settings.seed, ..Optimize::default() };
    let loose =
        Optimize { conformal: 5.0, authalic: 5.0, smoothness: 5.0, details: 0.3, ..firm.clone() };
    pilot.apply(Command::Optimize(Optimize { floor: 0.4, steps: 20, ..loose })).await?;
    let close = Optimize { floor: 0.55, outliers: 0.3, steps: 30, ..firm };
    pilot.apply(Command::Optimize(pilot.within_reach(close))).await
}

/// Only an exact fit has one, since conforming is what is dear.
pub(super) fn check_cutoff(pilot: &Pilot) -> Result<(), Setback> {
    let Figures { j_min, d_max, .. } = pilot.figures();
    let cells = d_max / pilot.cell_in_thousandths();
    let is_dropped = match pilot.plan.cutoff {
        Cutoff::Never => false,
        Cutoff::Crushed => j_min < CRUSHED && d_max > 2.0 * FAR,
        Cutoff::Beyond(far) => {
            d_max > far || CRUMPLED.iter().any(|it| j_min < it[0] && cells > it[1] && d_max > it[2])
        }
    };
    match is_dropped && pilot.binds() {
        true => Err(pilot.fail_at(worst_place(pilot), "the hexes are crumpled")),
        false => Ok(()),
    }
}
