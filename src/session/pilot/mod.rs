//! The automatic pilot. It does what the paper's user does, by issuing the same commands.
//!
//! Each plan is drafted on a branch of the history. The best branch is then finished; the others stay in the history.
//! `methods` chooses the method, `decisions` says which plans for a PolyCube are tried, and `draft` hands each to its method.

mod blocks;
mod brief;
mod budget;
mod decisions;
mod details;
mod draft;
mod finish;
mod grid;
mod halves;
mod improving;
mod last_steps;
mod lattice;
mod merit;
mod methods;
mod plan;
mod polycube;
mod recipes;
mod settling;
mod smooth_edges;
mod tets;
mod time_step;

use bevy_ecs::world::World;
use brief::Brief;
pub(crate) use last_steps::commands as last_commands;
use plan::Pilot;

use super::engine::{Console, Script};
use super::error::Refusal;
use super::history::{AutoRun, History};
use super::operations::check_cell;
use super::state::State;
use super::{Auto, Command, Effort, Error, Size, Stage, validation};
#[cfg(feature = "editor")]
pub(crate) use details::{Foresight, foresee};

/// Refuses settings that do not fit the state.
pub(super) fn check(state: &State, settings: &Auto) -> Result<(), Refusal> {
    if settings.from > settings.to {
        return Err("`from` comes after `to`. Swap them".into());
    }
    validation::size(settings.size)?;
    if let Some(lacking) = state.lacks_for(settings.from) {
        return Err(format!("there are no {lacking} yet. Start from an earlier stage").into());
    }
    if improves(state, settings) {
        return Ok(());
    }
    if state.document.options.from_tets && settings.from == Stage::Deform {
        tets::check(state)?;
    }
    if (settings.from, settings.to) == (Stage::Deform, Stage::Hexahedralize) {
        blocks::are_wanted(state)?;
    }
    let size = Some(settings.size).filter(|size| *size != Size::default());
    let size = size.unwrap_or(state.document.options.size);
    if let Size::Edge(cell) = size {
        check_cell(&state.input, cell)?;
    }
    // Details are the pilot's own choice, so they are no ground for a refusal.
    let mut wished = state.clone();
    wished.document.details = None;
    let budget = details::budget(&wished, last_steps::size_of_core(&wished, size), None)?;
    last_steps::check(&wished, budget.guess(&state.input.solid.surface))
}

/// Whether the run has only a mesh from elsewhere to work on.
fn improves(state: &State, settings: &Auto) -> bool {
    settings.from == Stage::Hexahedralize && state.has_only_hexes()
}

/// A run of the pilot, which becomes one step of undo.
pub(super) fn script(world: &World, asked: Auto) -> Script {
    let old_redo = world.resource::<History>().redo_target();
    // The history sets the end.
    let nodes = Some(world.resource::<History>().len()..u32::MAX);
    Script::new(world, |mut console| async move {
        let start = console.head();
        let mut outcome = run(&mut console, &asked).await;
        if let Err(Error::GaveUp { attempt, .. }) = outcome {
            // Whoever goes to look at the failed attempt can come back with one undo.
            console.go_to(attempt).await?;
            console
                .end_auto(AutoRun { start, asked: None, nodes: nodes.clone() }, old_redo)
                .await?;
            outcome = console.go_to(start).await.and(outcome);
        }
        let run = AutoRun { start, asked: outcome.is_ok().then_some(asked), nodes };
        outcome.and(console.end_auto(run, old_redo).await)
    })
    .warning_of_its_result()
}

async fn run(console: &mut Console, asked: &Auto) -> Result<(), Error> {
    if asked.size != Size::default() {
        console.apply(Command::SetSize(asked.size)).await?;
    }
    let kept = console.state().document.options.effort;
    if asked.effort != Effort::default() && asked.effort != kept {
        console.apply(Command::SetEffort(asked.effort)).await?;
    }
    let options = console.state().document.options;
    let (start, size) = (console.head(), last_steps::size_of_core(console.state(), options.size));
    if improves(console.state(), asked) {
        let settings = Auto { effort: options.effort, ..asked.clone() };
        return Ok(improving::improve(&mut Pilot::new(console, settings)).await?);
    }
    let mut pilot = Pilot::new(console, Auto { size, effort: options.effort, ..asked.clone() });
    methods::run(&mut pilot, Brief::new(start, size, asked.seed)).await?;
    let state = console.state().clone();
    if let Some(hexes) =
        state.hexes.as_ref().filter(|_| asked.to == Stage::Hexahedralize && options.piece.is_none())
    {
        let missed = state.missed_size();
        for miss in missed.into_iter().chain(state.demands().misses(&hexes.mesh.plain())) {
            console.warn(miss).await;
        }
    }
    let State { input, hexes, .. } = console.state();
    let is_free = hexes.as_ref().is_some_and(|it| !it.is_bound && it.construction.is_none());
    if asked.to == Stage::Hexahedralize && is_free && options.binds(input) {
        console.warn(
            "no usable mesh followed the part exactly, so the surface fit is free and nodes may lie off \
             the part. More cells may help, and an exact surface fit insists on it",
        ).await;
    }
    Ok(())
}
