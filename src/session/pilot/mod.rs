//! The automatic pilot. It does what the paper's user does, by issuing the same commands.
//!
//! Each recipe is tried on a branch of the history and given a first fit. The best branch is then
//! finished; the others stay in the history.

mod finish;
mod flight;
mod recipes;
mod sizing;

use super::{Auto, Effort, Error, NodeId, Session, Size, Stage};
use crate::mesh::Figures;
use flight::{Flight, Setback};
use recipes::RECIPES;
use sizing::Budget;

/// When no recipe works, the budget is multiplied by these to find one that would do.
const LARGER_BUDGETS: [f64; 3] = [2.0, 4.0, 8.0];

pub(super) fn fly(session: &mut Session, settings: &Auto) -> Result<(), Error> {
    let budget = Budget::new(settings.size, &session.state().input.solid.surface);
    let has_creases = !session.state().input.creases.is_empty();
    let mut flight = Flight::new(session, settings.clone(), budget)?;
    let mut outcome = best_branch(&mut flight);

    if has_creases
        && settings.from == Stage::Deform
        && matches!(outcome, Err(Setback::Failed { stage: Stage::Hexahedralize, .. }))
    {
        flight.keeps_creases = false;
        outcome = best_branch(&mut flight);
        if outcome.is_ok() {
            flight.session.warn("no valid mesh kept the sharp edges, so they are rounded off. More cells may keep them");
        }
    }
    if let Err(Setback::Failed { stage, cause }) = &mut outcome {
        if let Some(larger) = budget_that_would_do(&mut flight, *stage)? {
            if settings.size == Size::Resolving {
                (flight.budget, flight.settings.to) = (larger, settings.to);
                outcome = best_branch(&mut flight);
            } else {
                *cause += &match larger {
                    Budget::Hexes { count, .. } => {
                        format!(". A budget of {count:.0} cells would keep the shape's topology")
                    }
                    Budget::Edge(length) => format!(
                        ". An edge length of {} would keep the shape's topology",
                        length as f32
                    ),
                };
            }
        } else {
            *cause += ". Try more cells or another seed, or steer that stage in the editor";
        }
    }
    match outcome {
        Ok(node) => flight.session.go_to(node),
        Err(Setback::Fatal(error)) => Err(error),
        Err(Setback::Failed { stage, cause }) => {
            flight.session.go_to(flight.start)?;
            Err(Error::GaveUp { stage, cause })
        }
    }
}

/// Tries recipes until enough have given a fair mesh, and finishes the best.
fn best_branch(flight: &mut Flight) -> Result<NodeId, Setback> {
    // Recipes differ only in how they deform, and only hexes can be compared.
    let recipes = if flight.settings.from == Stage::Deform { RECIPES } else { &RECIPES[..1] };
    let compares = flight.settings.to == Stage::Hexahedralize;
    let mut furthest = Setback::Failed { stage: Stage::Deform, cause: String::new() };
    let mut branches: Vec<(f64, Figures, NodeId)> = Vec::new();
    let mut best: Option<(f64, NodeId)> = None;
    for (index, recipe) in recipes.iter().enumerate() {
        match flight.attempt(recipe) {
            Ok(()) if !compares => return Ok(flight.session.head()),
            Ok(()) => {
                branches.push((finish::score(flight), flight.figures(), flight.session.head()))
            }
            Err(setback) => furthest = furthest.or_further(setback)?,
        }
        branches.sort_by(|a, b| a.0.total_cmp(&b.0));
        let is_last = index + 1 == recipes.len();
        if !is_last
            && !branches
                .last()
                .is_some_and(|(_, leader, _)| will_do(leader, index + 1, flight.settings.effort))
        {
            continue;
        }
        // The runner-up gets its turn if the leader ends badly.
        for (_, _, node) in branches.drain(..).rev().take(2) {
            match finish::polish(flight, node) {
                Ok(polished) => {
                    best = best
                        .filter(|best| best.0 > polished.score)
                        .or(Some((polished.score, flight.session.head())));
                    if polished.is_fair {
                        break;
                    }
                }
                Err(setback) => furthest = furthest.or_further(setback)?,
            }
        }
        if let Some((_, node)) = best {
            return Ok(node);
        }
    }
    Err(furthest)
}

/// Whether to settle for the leading first fit after so many attempts.
fn will_do(leader: &Figures, attempts: usize, effort: Effort) -> bool {
    /// Each attempt on a mesh larger than this counts threefold, since it costs more than it gains.
    const LARGE: usize = 100_000;
    // The least scaled Jacobian that is good enough after one attempt, after two, and so on.
    let demands: &[f64] = match effort {
        Effort::Fast => &[0.2, 0.1, 0.0],
        Effort::Normal => &[0.7, 0.6, 0.45, 0.4, 0.35, 0.25, 0.1],
        Effort::Best => &[0.95; RECIPES.len()],
    };
    let attempts = attempts * (1 + usize::from(leader.hexes > LARGE) * 2);
    demands.get(attempts - 1).is_none_or(|&demand| leader.j_min > demand)
}

/// A larger budget with which the voxels get the input's topology, if that is what was lacking.
fn budget_that_would_do(flight: &mut Flight, failed: Stage) -> Result<Option<Budget>, Error> {
    if failed == Stage::Hexahedralize || flight.settings.from != Stage::Deform {
        return Ok(None);
    }
    let asked = flight.budget;
    flight.settings.to = Stage::Discretize;
    for factor in LARGER_BUDGETS {
        flight.budget = asked.times(factor);
        match flight.attempt(&RECIPES[0]) {
            Ok(()) => return Ok(Some(flight.budget)),
            Err(Setback::Fatal(error)) => return Err(error),
            Err(Setback::Failed { .. }) => {}
        }
    }
    Ok(None)
}
