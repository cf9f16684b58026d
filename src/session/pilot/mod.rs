//! The automatic pilot. It does what the paper's user does, by issuing the same commands.
//!
//! Each recipe is tried on a branch of the history and given a first fit. The best branch is then
//! finished; the others stay in the history.

mod finish;
mod flight;
mod recipes;
mod sizing;

use super::command::MOST_CELLS;
use super::error::Refusal;
use super::operations::check_cell;
use super::state::State;
use super::{Auto, Effort, Error, NodeId, Session, Size, Stage};
use crate::mesh::Figures;
use flight::{Flight, Setback};
use recipes::RECIPES;
use sizing::Budget;

/// When no recipe works, the budget is multiplied by these to find one that would do.
const LARGER_BUDGETS: [f64; 3] = [2.0, 4.0, 8.0];

/// A mesh of more hexes is made coarse and subdivided. That is quicker, and a finer grid would only
/// find more stairs in a smooth shape.
const MOST_AT_ONCE: f64 = 100_000.0;
/// From here on that is tried first. An eighth of fewer hexes seldom resolves a shape.
const LEAST_FOR_SHORTCUT: f64 = 48_000.0;

/// In cells. A first fit that is this far off somewhere has a knot of hexes that no polish will undo,
const KNOT: f64 = 0.75;
/// which is worth this many attempts to avoid.
const MOST_FOR_KNOT: usize = 6;

/// Refuses settings that do not fit the state.
pub(super) fn check(state: &State, settings: &Auto) -> Result<(), Refusal> {
    if let Some(lacking) = state.lacks_for(settings.from) {
        return Err(format!("there are no {lacking} yet. Start from an earlier stage").into());
    }
    match settings.size {
        Size::Edge(cell) => check_cell(state, cell),
        _ => Ok(()),
    }
}

pub(super) fn fly(session: &mut Session, settings: &Auto) -> Result<(), Error> {
    let budget = Budget::new(settings.size, &session.state().input.solid.surface);
    let mut flight = Flight::new(session, settings.clone(), budget);
    match with_fallbacks(&mut flight) {
        Ok(node) => flight.session.go_to(node),
        Err(Setback::Fatal(error)) => Err(error),
        Err(Setback::Failed { stage, cause }) => {
            flight.session.go_to(flight.start)?;
            Err(Error::GaveUp { stage, cause })
        }
    }
}

fn with_fallbacks(flight: &mut Flight) -> Result<NodeId, Setback> {
    let (settings, has_creases) =
        (flight.settings.clone(), !flight.session.state().input.creases.is_empty());
    let (stage, mut cause) = match coarse_to_fine(flight) {
        Err(Setback::Failed { stage, cause }) => (stage, cause),
        settled => return settled,
    };
    let may_start_over = settings.from == Stage::Deform;
    if may_start_over && stage == Stage::Hexahedralize && has_creases {
        flight.give_up_creases();
        let node = coarse_to_fine(flight)?;
        flight.session.warn(
            "no valid mesh kept the sharp edges, so they are rounded off. More cells may keep them",
        );
        return Ok(node);
    }
    let larger = if may_start_over && stage < Stage::Hexahedralize {
        budget_that_would_do(flight)?
    } else {
        None
    };
    cause += &match larger {
        Some(budget) if settings.size == Size::Resolving => {
            (flight.budget, flight.settings) = (budget, settings);
            return best_branch(flight);
        }
        Some(Budget::Hexes { count, .. }) => {
            format!(". A budget of {count:.0} cells would keep the shape's topology")
        }
        Some(Budget::Edge(length)) => {
            format!(". An edge length of {} would keep the shape's topology", length as f32)
        }
        None => ". Try more cells or another seed, or steer that stage in the editor".into(),
    };
    Err(Setback::Failed { stage, cause })
}

/// Starts as coarse as the shape allows.
fn coarse_to_fine(flight: &mut Flight) -> Result<NodeId, Setback> {
    let Auto { from, to, .. } = flight.settings;
    if (from, to) != (Stage::Deform, Stage::Hexahedralize) {
        return best_branch(flight);
    }
    let most = ((flight.hexes() / MOST_AT_ONCE).log2() / 3.0).ceil() as i32;
    for subdivisions in (1..=most).rev() {
        match subdivided(flight, subdivisions, shortcut_or_direct) {
            Err(Setback::Failed { .. }) => {}
            outcome => return outcome,
        }
    }
    shortcut_or_direct(flight)
}

/// Has `make` mesh the part with an eighth of the budget for each subdivision, and refines that.
fn subdivided(
    flight: &mut Flight,
    subdivisions: i32,
    make: fn(&mut Flight) -> Result<NodeId, Setback>,
) -> Result<NodeId, Setback> {
    let budget = flight.budget;
    flight.budget = budget.times(0.125f64.powi(subdivisions));
    let outcome = make(flight).and_then(|node| finish::refine(flight, node, subdivisions));
    flight.budget = budget;
    outcome
}

/// Meshes at full size only if one subdivision does not give a good mesh, and keeps the better.
fn shortcut_or_direct(flight: &mut Flight) -> Result<NodeId, Setback> {
    if flight.hexes() < LEAST_FOR_SHORTCUT {
        return best_branch(flight);
    }
    let shortcut = match subdivided(flight, 1, best_branch) {
        Ok(node) if finish::is_good(flight) && flight.settings.effort != Effort::Best => {
            return Ok(node);
        }
        Ok(node) => (finish::score(flight), node),
        Err(Setback::Failed { .. }) => return best_branch(flight),
        fatal => return fatal,
    };
    match best_branch(flight) {
        Ok(node) => {
            flight.go_to(node)?;
            Ok(if finish::score(flight) > shortcut.0 { node } else { shortcut.1 })
        }
        Err(Setback::Failed { .. }) => Ok(shortcut.1),
        fatal => fatal,
    }
}

/// Tries recipes until enough have given a fair mesh, and finishes the best.
fn best_branch(flight: &mut Flight) -> Result<NodeId, Setback> {
    // Recipes differ only in how they deform, and only hexes can be compared.
    let recipes = if flight.settings.from == Stage::Deform { RECIPES } else { &RECIPES[..1] };
    let compares = flight.settings.to == Stage::Hexahedralize;
    let mut furthest = None;
    let mut branches: Vec<(f64, Figures, NodeId)> = Vec::new();
    let mut best: Option<(f64, NodeId)> = None;
    for (index, recipe) in recipes.iter().enumerate() {
        match flight.attempt(recipe) {
            Ok(()) if !compares => return Ok(flight.session.head()),
            Ok(()) => {
                branches.push((finish::score(flight), flight.figures(), flight.session.head()))
            }
            Err(setback) => furthest = setback.or_further(furthest)?,
        }
        branches.sort_by(|a, b| a.0.total_cmp(&b.0));
        let is_last = index + 1 == recipes.len();
        if !is_last
            && !branches.last().is_some_and(|(_, leader, _)| will_do(flight, leader, index + 1))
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
                Err(setback) => furthest = setback.or_further(furthest)?,
            }
        }
        if let Some((_, node)) = best {
            return Ok(node);
        }
    }
    Err(furthest.expect("an attempt that gave no mesh has failed"))
}

/// Whether to settle for the leading first fit after so many attempts.
fn will_do(flight: &Flight, leader: &Figures, attempts: usize) -> bool {
    let (effort, surface) = (flight.settings.effort, &flight.session.state().input.solid.surface);
    let cell = 1e3 * flight.budget.guess(surface) / surface.extent().diagonal();
    let is_knotted = leader.d_max > finish::FAR.max(KNOT * cell);
    if is_knotted && effort != Effort::Fast && attempts < MOST_FOR_KNOT {
        return false;
    }
    // The least scaled Jacobian that is good enough after one attempt, after two, and so on.
    let demands: &[f64] = match effort {
        Effort::Fast => &[0.2, 0.1, 0.0],
        Effort::Normal => &[0.7, 0.6, 0.45, 0.4, 0.35, 0.25, 0.1],
        Effort::Best => &[0.95; RECIPES.len()],
    };

    demands.get(attempts - 1).is_none_or(|&demand| leader.j_min > demand)
}

/// A larger budget with which the voxels get the input's topology.
fn budget_that_would_do(flight: &mut Flight) -> Result<Option<Budget>, Setback> {
    let asked = flight.budget;
    flight.settings.to = Stage::Discretize;
    for factor in LARGER_BUDGETS {
        flight.budget = asked.times(factor);
        if flight.hexes() > MOST_CELLS as f64 {
            break;
        }
        match flight.attempt(&RECIPES[0]) {
            Err(Setback::Failed { .. }) => {}
            outcome => return outcome.map(|()| Some(flight.budget)),
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn good_hexes_do_not_excuse_a_knot_until_enough_has_been_tried() {
        let mut session = Session::from_sample("ring").unwrap();
        let cell = session.state().input.solid.surface.extent().diagonal() / 50.0;
        let flight = Flight::new(&mut session, Auto::default(), Budget::Edge(cell));
        let fit = |d_max| Figures { j_min: 0.8, d_max, ..Figures::default() };
        assert!(will_do(&flight, &fit(10.0), 3));
        assert!(!will_do(&flight, &fit(20.0), 3));
        assert!(will_do(&flight, &fit(20.0), MOST_FOR_KNOT));
    }
}
