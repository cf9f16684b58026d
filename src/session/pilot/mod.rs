//! The automatic pilot. It does what the paper's user does, by issuing the same commands.
//!
//! Each recipe is tried on a branch of the history and given a first fit. The best branch is then
//! finished; the others stay in the history.

mod attempt;
mod candidates;
mod details;
mod fallbacks;
mod finish;
mod first_fit;
mod improving;
mod last_steps;
mod levels;
mod merit;
mod recipes;
mod sizing;
mod splitting;
mod time_step;

use attempt::{Pilot, Scene, Setback, Shortfall};
use bevy_ecs::world::World;
use candidates::best_branch;
use first_fit::first_fit;
use hexwright_part::prepare::length_that_simplifies;
use levels::coarse_to_fine;
use recipes::RECIPES;
use sizing::Budget;

use super::command::MOST_CELLS;
use super::engine::{Console, Script};
use super::error::Refusal;
use super::history::{AutoRun, History};
use super::operations::check_cell;
use super::state::{Input, State};
use super::{Auto, Command, Effort, Error, FindDetails, NodeId, Size, Stage, SurfaceMode};
#[cfg(feature = "editor")]
pub(crate) use details::{Foresight, foresee};

/// When no recipe works, the budget is multiplied by these to find one that would do.
const LARGER_BUDGETS: [f64; 3] = [2.0, 4.0, 8.0];

/// A mesh that is not the part is made again with so many times its hexes, up to a limit,
const RETRIES: [usize; 2] = [3, 9];
const MOST_IN_RETRY: usize = 400_000;
/// or with a seed that no recipe has had.
const OTHER_SEED: u64 = 1000;

/// In cells: the shortest length below which to advise ignoring features.
const LEAST_TRIFLE: f64 = 0.3;

/// Refuses settings that do not fit the state.
pub(super) fn check(state: &State, settings: &Auto) -> Result<(), Refusal> {
    if let Some(lacking) = state.lacks_for(settings.from) {
        return Err(format!("there are no {lacking} yet. Start from an earlier stage").into());
    }
    if improves(state, settings) {
        return Ok(());
    }
    if state.document.wishes.from_tets && settings.from == Stage::Deform {
        splitting::check(state)?;
    }
    let size = Some(settings.size).filter(|size| *size != Size::default());
    let size = size.unwrap_or(state.document.wishes.size);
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
    let kept = console.state().document.wishes.effort;
    if asked.effort != Effort::default() && asked.effort != kept {
        console.apply(Command::SetEffort(asked.effort)).await?;
    }
    let wishes = console.state().document.wishes;
    if improves(console.state(), asked) {
        let count = console.figures().unwrap_or_default().hexes;
        let budget = Budget::new(Size::Cells(count), console.state());
        let settings = Auto { effort: wishes.effort, ..asked.clone() };
        return Ok(improving::improve(&mut Pilot::new(console, settings, budget))
            .await
            .map(drop)?);
    }
    let (start, size) = (console.head(), last_steps::size_of_core(console.state(), wishes.size));
    let mut settings = Auto { size, effort: wishes.effort, ..asked.clone() };
    make(console, settings.clone()).await?;
    if asked.from == Stage::Deform && asked.to == Stage::Hexahedralize {
        if let Some(size) = last_steps::corrected(console.state(), size) {
            settings.size = size;
            console.go_to(start).await?;
            make(console, settings.clone()).await?;
        }
        until_it_is_the_part(console, start, settings).await?;
    }
    let state = console.state().clone();
    if let Some(hexes) = state.hexes.as_ref().filter(|_| asked.to == Stage::Hexahedralize) {
        let missed = state.missed_size(wishes.from_tets && asked.from == Stage::Deform);
        for miss in missed.into_iter().chain(state.demands().misses(&hexes.mesh())) {
            console.warn(miss).await;
        }
    }
    let State { input, hexes, .. } = console.state();
    let is_free = hexes.as_ref().is_some_and(|hexes| !hexes.is_bound);
    if asked.to == Stage::Hexahedralize && is_free && wishes.binds(input) {
        console.warn(
            "no usable mesh followed the part exactly, so the surface fit is free and nodes may lie off \
             the part. More cells may help, and an exact surface fit insists on it",
        ).await;
    }
    Ok(())
}

/// Makes the mesh again while it has lost something: with more cells if their number is the pilot's to choose, and
/// otherwise from another seed. It ends at the mesh with the fewest losses.
async fn until_it_is_the_part(
    console: &mut Console,
    start: NodeId,
    mut settings: Auto,
) -> Result<(), Error> {
    let count = |console: &Console| {
        // The pilot's own figure errs low.
        let d_max = 2.0 * console.figures().unwrap_or_default().d_max;
        console.state().losses(d_max).iter().filter(|it| it.may_be_avoided()).count()
    };
    let (mut best, is_open) = ((count(console), console.head()), settings.size == Size::Resolving);
    let hexes = console.figures().unwrap_or_default().hexes;
    for factor in RETRIES {
        if best.0 == 0 {
            break;
        }
        match is_open && factor * hexes <= MOST_IN_RETRY {
            true => settings.size = Size::Cells(factor * hexes),
            false if factor == RETRIES[0] => settings.seed = settings.seed.wrapping_add(OTHER_SEED),
            false => break,
        }
        console.go_to(start).await?;
        match make(console, settings.clone()).await {
            Ok(()) => best = best.min((count(console), console.head())),
            Err(Error::GaveUp { .. }) => {}
            Err(error) => return Err(error),
        }
    }
    console.go_to(best.1).await
}

async fn make(console: &mut Console, settings: Auto) -> Result<(), Error> {
    let is_whole = settings.to == Stage::Hexahedralize;
    let node = with_details(console, settings).await?;
    console.go_to(node).await?;
    if is_whole { last_steps::finish(console).await } else { Ok(()) }
}

/// A run from the first stage refines the part's details, unless that gives no mesh.
async fn with_details(console: &mut Console, settings: Auto) -> Result<NodeId, Setback> {
    let start = console.head();
    let search = (settings.from == Stage::Deform)
        .then(|| details::search(console.state(), settings.size))
        .flatten();
    let outcome = after_search(console, &settings, search.clone()).await;
    let (Err(Setback::Failed { .. }), Some(search)) = (&outcome, search) else { return outcome };
    console.go_to(start).await.map_err(Setback::Fatal)?;
    let had_details = console.state().document.details.is_some();
    let clearing = had_details.then_some(FindDetails { hexes: 0, ..search });
    let node = after_search(console, &settings, clearing).await?;
    console
        .warn("no valid mesh had smaller cells at the part's details, so they are not refined")
        .await;
    Ok(node)
}

async fn after_search(
    console: &mut Console,
    settings: &Auto,
    search: Option<FindDetails>,
) -> Result<NodeId, Setback> {
    if let Some(search) = &search {
        console.apply(Command::FindDetails(search.clone())).await.map_err(Setback::Fatal)?;
    }
    let state = console.state();
    let searched = search.filter(|_| state.document.details.is_some()).map(|it| it.cell);
    // Later stages go on with the grid that the details were carved on.
    let aligned = state.deformed.as_ref().filter(|it| !it.planes.is_empty()).and_then(|it| it.grid);
    let goes_on = settings.from > Stage::Deform && !state.document.wishes.size_is_new;
    let split_by = f64::from(1 << state.document.wishes.subdivisions);
    let edge = searched.or(aligned.filter(|_| goes_on).map(|cell| cell / split_by));
    let scene = Scene { node: console.head(), place: None };
    let budget = details::budget(state, settings.size, edge).map_err(|cause| Setback::Failed {
        stage: settings.from,
        cause: cause.0,
        scene,
    })?;
    let mut pilot = Pilot::new(console, settings.clone(), budget);
    let node = with_fallbacks(&mut pilot).await?;
    pilot.go_to(node).await?;
    if settings.to == Stage::Hexahedralize {
        time_step::lengthen(&mut pilot, SurfaceMode::Free).await?;
    }
    Ok(pilot.console.head())
}

async fn with_fallbacks(pilot: &mut Pilot<'_>) -> Result<NodeId, Setback> {
    let (settings, has_creases) =
        (pilot.settings.clone(), !pilot.console.state().input.creases.is_empty());
    let (stage, mut cause, scene) = match coarse_to_fine(pilot).await {
        Err(Setback::Failed { stage, cause, scene }) => (stage, cause, scene),
        settled => return settled,
    };
    let may_start_over = settings.from == Stage::Deform;
    if may_start_over && pilot.has_details() {
        return Err(Setback::Failed { stage, cause, scene });
    }
    if may_start_over && stage == Stage::Hexahedralize && has_creases {
        pilot.give_up_creases();
        let node = coarse_to_fine(pilot).await?;
        pilot.console.warn(
            "no valid mesh kept the sharp edges, so they are rounded off. More cells may keep them",
        ).await;
        return Ok(node);
    }
    if let Some(shortfall) = pilot.nearest_below {
        match settle_for(pilot, shortfall).await {
            Err(Setback::Failed { .. }) => {}
            settled => return settled,
        }
    }
    let asked = pilot.budget;
    let larger = if may_start_over && stage < Stage::Hexahedralize {
        budget_that_would_do(pilot).await?
    } else {
        None
    };
    cause += &match larger {
        Some(budget) if settings.size == Size::Resolving => {
            (pilot.budget, pilot.settings) = (budget, settings);
            return best_branch(pilot).await;
        }
        Some(Budget::Hexes { count, .. }) => {
            format!(". A budget of {count:.0} cells would keep the shape's topology")
        }
        Some(Budget::Edge(length)) => {
            format!(". An edge length of {} would keep the shape's topology", length as f32)
        }
        None => format!(". {}", advice(stage)),
    };
    let Input { solid, creases, shells, .. } = &pilot.console.state().input;
    let is_for_topology = may_start_over && stage == Stage::Discretize && shells.is_some();
    let least = LEAST_TRIFLE * asked.guess(&solid.surface);
    if let Some(length) =
        is_for_topology.then(|| length_that_simplifies(&solid.surface, creases, least)).flatten()
    {
        cause += &format!(
            ". If its smallest holes and bodies do not matter, use --ignore-below {length}"
        );
    }
    if may_start_over && !pilot.console.state().document.wishes.from_tets {
        cause += ". If poor hexes will do, use --from-tets";
    }
    Err(Setback::Failed { stage, cause, scene })
}

/// The edit that is likeliest to help.
fn advice(stage: Stage) -> &'static str {
    match stage {
        Stage::Deform => "Try more cells or another seed, or fill the part with more tets",
        Stage::Decompose => "Try more cells or another seed, or place the cuboids yourself",
        Stage::Discretize => {
            "Try more cells, or dig or extrude voxels until they have the part's holes and bodies"
        }
        Stage::Hexahedralize => {
            "Try more cells or another seed, or move the faces of the cuboids there nearer to the deformed shape"
        }
    }
}

/// Goes on from the voxels that came nearest to the budget from below. Few cells of one size may fit
/// a plain shape in no way that meets it.
async fn settle_for(pilot: &mut Pilot<'_>, shortfall: Shortfall) -> Result<NodeId, Setback> {
    pilot.go_to(shortfall.node).await?;
    if pilot.settings.to != Stage::Hexahedralize {
        return Ok(shortfall.node);
    }
    pilot.pull_back(RECIPES[0].start).await?;
    first_fit(pilot).await?;
    finish::polish(pilot, pilot.console.head()).await?;
    finish::refine(pilot, pilot.console.head(), shortfall.subdivisions).await
}

/// A larger budget with which the voxels get the input's topology.
async fn budget_that_would_do(pilot: &mut Pilot<'_>) -> Result<Option<Budget>, Setback> {
    let asked = pilot.budget;
    pilot.settings.to = Stage::Discretize;
    for factor in LARGER_BUDGETS {
        pilot.budget = asked.times(factor);
        if pilot.hexes() > MOST_CELLS as f64 {
            break;
        }
        match pilot.attempt(&RECIPES[0]).await {
            Err(Setback::Failed { .. }) => {}
            outcome => return outcome.map(|()| Some(pilot.budget)),
        }
    }
    Ok(None)
}
