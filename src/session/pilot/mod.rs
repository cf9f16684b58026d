//! The automatic pilot. It does what the paper's user does, by issuing the same commands.
//!
//! Each recipe is tried on a branch of the history and given a first fit. The best branch is then
//! finished; the others stay in the history.

mod finish;
mod flight;
mod recipes;
mod sizing;

use super::{Auto, Effort, Error, NodeId, Session, Size, Stage};
use flight::{Flight, Setback};
use recipes::RECIPES;
use sizing::Budget;

/// When no recipe works, the budget is multiplied by these to find one that would do.
const LARGER_BUDGETS: [f64; 3] = [2.0, 4.0, 8.0];

pub(super) fn fly(session: &mut Session, settings: &Auto) -> Result<(), Error> {
    let budget = Budget::new(settings.size, &session.state().input.solid.surface);
    let mut flight = Flight::new(session, settings.clone(), budget)?;
    let mut outcome = best_branch(&mut flight);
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

fn best_branch(flight: &mut Flight) -> Result<NodeId, Setback> {
    let wanted = match flight.settings.effort {
        Effort::Fast => 1,
        Effort::Normal => crate::stages::knob("CANDIDATES", 1.0) as usize,
        Effort::Best => RECIPES.len(),
    };
    // Recipes differ only in how they deform, and only hexes can be compared.
    let recipes = if flight.settings.from == Stage::Deform { RECIPES } else { &RECIPES[..1] };
    let wanted = if flight.settings.to == Stage::Hexahedralize { wanted } else { 1 };
    let mut furthest = Setback::Failed { stage: Stage::Deform, cause: String::new() };
    let mut branches: Vec<(f64, NodeId)> = Vec::new();
    for (index, recipe) in recipes.iter().enumerate() {
        match flight.attempt(recipe) {
            Ok(score) => branches.push((score, flight.session.head())),
            Err(setback) => furthest = furthest.or_further(setback)?,
        }
        if branches.len() < wanted && index + 1 < recipes.len() {
            continue;
        }
        branches.sort_by(|a, b| a.0.total_cmp(&b.0));
        while let Some((_, node)) = branches.pop() {
            match flight.finish(node) {
                Ok(()) => return Ok(flight.session.head()),
                Err(setback) => furthest = furthest.or_further(setback)?,
            }
        }
    }
    Err(furthest)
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
            Ok(_) => return Ok(Some(flight.budget)),
            Err(Setback::Fatal(error)) => return Err(error),
            Err(Setback::Failed { .. }) => {}
        }
    }
    Ok(None)
}
