//! The method for parts that are turned or extruded. Its mesh needs no fitting.

use super::budget::Budget;
use super::draft::FIRST_PLACES;
use super::finish::conforming;
use super::merit::{FAR, Merit};
use super::plan::{Pilot, Setback};
use super::{finish, last_steps};
use crate::session::blocks::are_demanded;
use crate::session::error::Refusal;
use crate::session::rung::Rung;
use crate::session::state::State;
use crate::session::{Command, Mesher, Padding, Size, Stage, SurfaceFit};
use hexwright_hexes::quality::SPOILT;

/// How often the core's budget is found again from a mesh that has missed the whole one.
const CORRECTIONS: usize = 2;
/// Blocks take longer to mend than a PolyCube does to make if they have more tangled hexes, at first and after one step
/// of conforming, or more in all.
const MOST_TANGLED: [usize; 2] = [150, 12];
const MOST_TO_MEND: usize = 100_000;

/// Whether a run of all stages is to try blocks. It refuses options that rule them out where nothing else will do.
pub(super) fn are_wanted(state: &State) -> Result<bool, Refusal> {
    let (document, options, geometry) =
        (&state.document, state.document.options, state.input.geometry());
    let is_flat = document.flow.flat_along(&geometry).is_some();
    let obstacles = [
        (options.from_tets, "split tets"),
        (options.surface == SurfaceFit::Free, "a free surface fit"),
        (options.subdivisions > 0, "subdivisions"),
        (document.padding == Padding::Global, "global padding"),
        (document.regions.are_merged && state.input.materials().is_some(), "merged regions"),
    ];
    match (options.method, obstacles.iter().find(|it| it.0)) {
        (Mesher::PolyCube | Mesher::Voxels, _) if is_flat => {
            Err("only blocks are one cell thick between empty patches. Choose another method"
                .into())
        }
        (Mesher::PolyCube | Mesher::Voxels, _) => Ok(false),
        (Mesher::Auto, obstacle) if !are_demanded(&state.input, document) => {
            Ok(obstacle.is_none() && options.holds_all(&geometry) && geometry.solid.image.is_none())
        }
        (_, None) => Ok(true),
        (_, Some((_, obstacle))) => {
            Err(format!("blocks cannot have {obstacle}. Leave that out, or use a PolyCube").into())
        }
    }
}

/// Those of the likeliest blocks, if a run would try them and they look good. It is not worth a wait for very many.
#[cfg(feature = "editor")]
pub(super) fn foresee(state: &State) -> Option<usize> {
    const MOST: f64 = 300_000.0;
    let (State { input, document, .. }, size) = (state, state.document.options.size);
    (are_wanted(state).ok()? && hexes_on_a_grid(state, size) < MOST).then_some(())?;
    let draft = crate::session::blocks::lay_out(input, document).ok()?.draft.plain();
    draft.scaled_jacobians().iter().all(|&it| it > 0.0).then_some(())?;
    Some(crate::session::blocks::fill(input, document, &state.demands(), size).ok()?.hexes().len())
}

/// About how many a PolyCube would have.
pub(super) fn hexes_on_a_grid(state: &State, size: Size) -> f64 {
    state.demands().count(Budget::new(size, state).guess(&state.input.solid.surface))
}

/// Lays out and fills the blocks along one axis. `size` is that of the mesh before its layers.
pub(super) async fn draft(pilot: &mut Pilot<'_>, choice: usize, size: Size) -> Result<(), Setback> {
    pilot.stage = Stage::Hexahedralize;
    let start = pilot.head();
    pilot.apply(Command::LayOutBlocks { choice }).await?;
    let (draft, filled) = (pilot.head(), fill(pilot, size).await);
    // A draft that cannot be filled is nothing to mend.
    if pilot.head() == draft {
        pilot.go_to(start).await?;
    }
    filled
}

async fn fill(pilot: &mut Pilot<'_>, size: Size) -> Result<(), Setback> {
    let most_hexes = match size {
        Size::Cells(count) if size != pilot.state().document.options.size => Some(count),
        _ => None,
    };
    pilot.apply(Command::FillBlocks { most_hexes }).await?;
    match pilot.console.check_hexes() {
        Some(Err(fault)) => {
            Err(pilot.fail_at(fault.place(), format!("{fault}. A PolyCube takes any shape")))
        }
        _ => Ok(()),
    }
}

pub(super) fn follow_every_curve(State { hexes, input, .. }: &State) -> bool {
    hexes.as_ref().is_some_and(|it| it.mesh.chains().len() >= it.geometry(input).curves.len())
}

/// Whether the present blocks have so few flaws that the general fit may mend them, and if so how many tangled hexes.
pub(super) fn flaws(pilot: &mut Pilot<'_>) -> Option<usize> {
    let hexes = pilot.state().hexes.as_ref().filter(|it| it.rung == Some(Rung::Blocks))?;
    let (tangled, Merit { figures, curves_kept, .. }) = (hexes.mesh.tangled().len(), pilot.merit());
    let is_near = figures.d_max < 2.0 * FAR && figures.j_avg > 0.9 && curves_kept > 0.85;
    (is_near && tangled <= MOST_TANGLED[0] && figures.hexes < MOST_TO_MEND).then_some(tangled)
}

/// Treats the places where blocks fail as it would a PolyCube's. The rest of the mesh stays as it is.
pub(super) async fn mend(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    let start = pilot.head();
    pilot.apply(Command::Conform(conforming(pilot, 1))).await?;
    let tangled = pilot.state().hexes.as_ref().map_or(0, |it| it.mesh.tangled().len());
    if tangled > MOST_TANGLED[1] {
        return Err(pilot.fail("its blocks stay tangled"));
    }
    pilot.go_to(start).await?;
    pilot.apply(Command::Conform(conforming(pilot, FIRST_PLACES))).await?;
    finish::mend(pilot, SPOILT).await?;
    finish::check(pilot)
}

/// Takes the last steps on a draft. The blocks are filled again if those miss the budget.
pub(super) async fn finish(pilot: &mut Pilot<'_>, mut size: Size) -> Result<(), Setback> {
    let draft = pilot.head();
    for _ in 0..CORRECTIONS {
        last_steps::finish(pilot).await?;
        let Some(corrected) = last_steps::corrected(pilot.state(), size) else { return Ok(()) };
        size = corrected;
        pilot.go_to(draft).await?;
        fill(pilot, size).await?;
    }
    last_steps::finish(pilot).await
}
