//! Shares the hexes out between the grid and the places that need smaller cells.

use super::budget::Budget;
use crate::session::command::MOST_CELLS;
use crate::session::error::Refusal;
use crate::session::operations::details;
use crate::session::options::{LEAST_OF_SIZE, count_at};
use crate::session::state::State;
use crate::session::{Favour, FindDetails, Size};

/// Some cells stretch on a curved face, so the finest are aimed at this share of their length.
const AIM: f64 = 0.95;
/// The share of a budget that details may take.
const OF_BUDGET: f64 = 0.4;
/// Once its details have their own cells, a part needs this share of the hexes that it otherwise would.
const BESIDE_DETAILS: f64 = 0.25;
/// To make room in a budget, the grid's share is cut by this factor, up to so many times.
const CUT: f64 = 0.8;
const MOST_CUTS: i32 = 24;

/// The edge of the largest usual cells, before a budget makes room for the smaller ones.
fn usual_edge(state: &State, size: Size) -> f64 {
    let Size::Edge(edge) = size else {
        return Budget::new(size, state).guess(&state.input.solid.surface);
    };
    // Somewhat smaller cells everywhere cost less than one more level, which is finer than was asked.
    let finest = state.sizes.iter().map(|it| it.length).fold(edge, f64::min);
    let shallower = AIM * finest * libm::exp2(libm::log2(edge / (AIM * finest)).floor());
    if finest < edge && shallower >= LEAST_OF_SIZE * edge { shallower } else { edge }
}

/// How to look for details, if that would change the document.
pub(super) fn search(state: &State, size: Size) -> Option<FindDetails> {
    let surface = &state.input.solid.surface;
    let mut settings = FindDetails { cell: usual_edge(state, size), ..FindDetails::default() };
    match size {
        Size::Cells(count) => {
            (settings.hexes, settings.thrifty) = ((OF_BUDGET * count as f64) as usize, true);
        }
        _ => settings.hexes = settings.hexes.max(count_at(settings.cell, surface) as usize),
    }
    // Each level of smaller cells would halve the time step.
    if state.document.solver.favour == Favour::TimeStep {
        settings.hexes = 0;
    }
    let found =
        |settings: &FindDetails| details(&state.input, state.document.options.growth, settings);
    if found(&settings).afforded.is_empty() {
        return state.document.details.is_some().then_some(settings);
    }
    if size == Size::Resolving {
        let options = state.document.options;
        let fewer =
            (BESIDE_DETAILS * options.resolving_count(surface)).max(options.least_resolving());
        let cell = usual_edge(state, Size::Cells(fewer as usize));
        let coarser = FindDetails { cell, ..settings.clone() };
        return Some(if found(&coarser).are_all { coarser } else { settings });
    }
    Some(settings)
}

/// The budget for a state that has its details. `searched` is the edge for which they were found.
/// It refuses wishes that no grid can meet.
pub(super) fn budget(state: &State, size: Size, searched: Option<f64>) -> Result<Budget, Refusal> {
    let (demands, whole) = (state.demands(), Budget::new(size, state));
    if demands.are_plain() {
        return Ok(whole);
    }
    let Size::Cells(count) = size else {
        let edge = searched.unwrap_or_else(|| usual_edge(state, size));
        return demands.check(edge, MOST_CELLS).map(|()| Budget::Edge(edge));
    };
    let surface = &state.input.solid.surface;
    let cut = |cuts: i32| whole.with_grid_share(CUT.powi(cuts));
    let fits = |budget: &Budget| demands.count(budget.guess(surface)) <= count as f64;
    let budget = (0..MOST_CUTS).map(cut).find(fits).unwrap_or(cut(MOST_CUTS));
    demands.check(budget.guess(surface), count).map(|()| budget)
}

/// What a run from the first stage would do with a document's wishes.
#[cfg(feature = "editor")]
pub(crate) struct Foresight {
    /// About how many.
    pub hexes: Result<usize, Refusal>,
    pub search: Option<FindDetails>,
}

#[cfg(feature = "editor")]
pub(crate) fn foresee(mut state: State) -> Foresight {
    let options = state.document.options;
    let (search, in_blocks) = (search(&state, options.size), super::blocks::foresee(&state));
    let found = search.iter().flat_map(|it| details(&state.input, options.growth, it).afforded);
    state.document.details =
        Some(Vec::from_iter(found)).filter(|it| !it.is_empty()).map(Into::into);
    let searched = search.as_ref().filter(|_| state.document.details.is_some()).map(|it| it.cell);
    let hexes = budget(&state, options.size, searched).map(|budget| match budget {
        Budget::Hexes { count, aim, .. } => count * aim,
        Budget::Edge(edge) => {
            state.demands().count(edge) + super::last_steps::added_hexes(&state, edge)
        }
    });
    let hexes = in_blocks.map_or(hexes, |count| Ok(count as f64));
    let two_digits = |count: f64| format!("{count:.1e}").parse().unwrap_or(count) as usize;
    Foresight { hexes: hexes.map(two_digits), search }
}
