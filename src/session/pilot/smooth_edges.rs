//! Has a fitted mesh follow a CAD model's smooth edges, and lets go of those that force a poor hex.

use hexwright_hexes::conform::{crowded_edges, with_smooth_edges};
use hexwright_hexes::quality::SPOILT;

use super::draft::FIRST_PLACES;
use super::finish::{conforming, mend};
use super::merit::{Grade, Merit, NEAR, smooth_share};
use super::plan::{Candidate, Pilot, Setback};
use crate::session::{Command, Conform, Effort};

/// Each attempt conforms the whole mesh again, so smooth edges must be this share of all edges to be worth it,
const LEAST_SHARE: f64 = 0.03;
/// and a part with more curves would take too long.
const MOST_CURVES: usize = 200;
/// The second leaves out the edges at which the first had flaws.
const ATTEMPTS: usize = 2;
/// None follows one that has left more nodes off the part, or less of the sharp edges.
const MOST_STRAYS: usize = 40;
const LEAST_KEPT: f64 = 0.99;

/// The pilot is at the draft, conformed to the other edges. It stays there unless the hexes stay usable.
pub(super) async fn follow(pilot: &mut Pilot<'_>, draft: &Candidate) -> Result<(), Setback> {
    let (node, before, state) = (pilot.head(), pilot.merit(), pilot.state());
    let (Some((free, _)), Some(hexes)) = (draft.free, &state.hexes) else { return Ok(()) };
    let is_due = state.input.solid.cad.is_some()
        && before.grade() == Grade::Faithful
        && pilot.plan.edits_sheets()
        && pilot.settings.effort != Effort::Fast;
    let wanted = is_due.then(|| with_smooth_edges(&hexes.mesh, &state.input.geometry(), &[]));
    if wanted.is_none_or(|it| smooth_share(&it) < LEAST_SHARE || it.curves.len() > MOST_CURVES) {
        return Ok(());
    }
    let (mut lets_go, least) = (Vec::new(), SPOILT.min(before.figures.j_min));
    for _ in 0..ATTEMPTS {
        pilot.go_to(free).await?;
        let usual = conforming(pilot, FIRST_PLACES);
        let settings = Conform { smooth_edges: true, lets_go: lets_go.clone(), ..usual };
        pilot.apply(Command::Conform(settings)).await?;
        let Merit { off_the_part, curves_kept, .. } = pilot.merit();
        if off_the_part > MOST_STRAYS || curves_kept < LEAST_KEPT {
            return pilot.go_to(node).await;
        }
        let state = pilot.state();
        let mesh = state.hexes.iter().map(|it| it.classified(&state.input, &state.document));
        let crowded = Vec::from_iter(mesh.flat_map(|it| crowded_edges(&it, least)));
        if crowded.is_empty() {
            break;
        }
        lets_go.extend(crowded.into_iter().map(<[f64; 3]>::from));
    }
    mend(pilot, SPOILT.min(before.usability)).await?;
    let after = pilot.merit();
    let is_good = after.figures.j_min >= least
        && after.figures.d_max < NEAR
        && after.curves_kept > LEAST_KEPT
        && after.gap.is_none()
        && !after.is_cut;
    if is_good { Ok(()) } else { pilot.go_to(node).await }
}
