//! The rung that is taken only on request: four hexes from each tet.

use super::attempt::{Pilot, Setback};
use super::finish;
use super::first_fit::{first_fit, settle};
use super::sizing::Budget;
use crate::session::error::Refusal;
use crate::session::state::State;
use crate::session::wishes::{ALLOWED_SHARE, USUAL_GROWTH};
use crate::session::{Command, Fill, NodeId, Padding, Size};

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
    let wishes = [
        (!sizes.is_empty(), "local sizes"),
        (document.wishes.through > 1, "a number of hexes through a wall"),
        (document.wishes.per_circle > 0, "a number of cells around a circle"),
        (document.wishes.growth != USUAL_GROWTH, "a growth of their size"),
        (document.padding == Padding::Global, "global padding"),
    ];
    wishes.iter().find(|it| it.0).map_or(Ok(()), |(_, wish)| {
        Err(format!("split tets cannot have {wish}. Leave out that wish, or --from-tets").into())
    })
}

/// The split tets are valid as they stand, so they are the result if no better fit is.
pub(super) async fn from_tets(pilot: &mut Pilot<'_>) -> Result<NodeId, Setback> {
    fill(pilot).await?;
    pilot.apply(Command::SplitTets).await?;
    let plain = pilot.console.head();
    // These hexes are all poor enough to ask for sheets, and no sheet helps them.
    pilot.edits_sheets = false;
    let fitted = async {
        settle(pilot).await?;
        first_fit(pilot).await?;
        finish::polish(pilot, pilot.console.head()).await
    };
    if let Err(setback) = fitted.await {
        setback.or_further(None)?;
        pilot.go_to(plain).await?;
        finish::check(pilot)?;
    }
    Ok(pilot.console.head())
}

async fn fill(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    let mut tets = pilot.hexes_with_details() / 4.0;
    if pilot.settings.size == Size::Resolving {
        tets = tets.max(LEAST_TETS * 0.125f64.powi(pilot.subdivisions as i32));
        pilot.budget = Budget::Edge(pilot.budget.guess(&pilot.console.state().input.solid.surface));
    } else if let Budget::Hexes { count, .. } = pilot.budget {
        tets = AIM * count / 4.0;
    }
    for _ in 0..MOST_FILLS {
        pilot.go_to(pilot.start).await?;
        let seed = pilot.settings.seed;
        pilot.apply(Command::Fill(Fill { tets: tets.max(FEWEST_TETS) as usize, seed })).await?;
        let Budget::Hexes { count, .. } = pilot.budget else { break };
        let share = 4.0 * pilot.deformed()?.body.rest.tets.len() as f64 / count;
        if ALLOWED_SHARE.contains(&share) {
            break;
        }
        tets *= AIM / share;
    }
    Ok(())
}
