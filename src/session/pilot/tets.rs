//! The rung that is taken only on request: four hexes from each tet.

use super::budget::Budget;
use super::plan::{Pilot, Setback};
use super::polycube::deformed;
use crate::session::error::Refusal;
use crate::session::options::{ALLOWED_SHARE, USUAL_GROWTH};
use crate::session::state::State;
use crate::session::{Command, Fill, Padding, Size};

/// Where the size is the pilot's to choose. Fewer tets cut across a curved face.
const LEAST_TETS: f64 = 10_000.0;
/// No fill makes fewer.
const FEWEST_TETS: f64 = 100.0;
/// A fill gives only about the count that it is asked for.
const MOST_FILLS: usize = 4;
/// The share of a budget to aim at, which leaves room for sheets.
const AIM: f64 = 0.85;

/// Refuses the wishes that only a grid can meet.
pub(super) fn check(State { document, sizes, .. }: &State) -> Result<(), Refusal> {
    let options = [
        (!sizes.is_empty(), "local sizes"),
        (document.options.through > 1, "a number of hexes through a wall"),
        (document.options.per_circle > 0, "a number of cells around a circle"),
        (document.options.growth != USUAL_GROWTH, "a growth of their size"),
        (document.padding == Padding::Global, "global padding"),
    ];
    options.iter().find(|it| it.0).map_or(Ok(()), |(_, wish)| {
        Err(format!("split tets cannot have {wish}. Leave out that wish, or --from-tets").into())
    })
}

pub(super) async fn split(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    let mut tets = pilot.hexes_with_details(pilot.plan.budget) / 4.0;
    if pilot.plan.size == Size::Resolving {
        tets = tets.max(LEAST_TETS * 0.125f64.powi(pilot.plan.subdivisions as i32));
        pilot.plan.budget = Budget::Edge(pilot.plan.budget.guess(pilot.surface()));
    } else if let Budget::Hexes { count, .. } = pilot.plan.budget {
        tets = AIM * count / 4.0;
    }
    for _ in 0..MOST_FILLS {
        pilot.go_to(pilot.plan.start).await?;
        let seed = pilot.plan.seed;
        pilot.apply(Command::Fill(Fill { tets: tets.max(FEWEST_TETS) as usize, seed })).await?;
        let Budget::Hexes { count, .. } = pilot.plan.budget else { break };
        let share = 4.0 * deformed(pilot)?.body.rest.tets.len() as f64 / count;
        if ALLOWED_SHARE.contains(&share) {
            break;
        }
        tets *= AIM / share;
    }
    pilot.apply(Command::SplitTets).await
}
