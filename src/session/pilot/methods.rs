//! Which method makes the mesh: body by body, voxels, blocks, a mirrored half or a PolyCube.

use hexwright_blocks::MOST_AXES;
use hexwright_mesh::Figures;

use super::brief::Brief;
use super::budget::Budget;
use super::decisions::{CHEAP, by_polycube};
use super::merit::{FAR, Grade, NEAR};
use super::plan::{Pilot, Setback, caught};
use super::{blocks, halves, lattice};
use crate::session::blocks::are_demanded;
use crate::session::command::unlimited_steps;
use crate::session::region_export::interface_gap;
use crate::session::state::State;
use crate::session::{Command, Error, Mesher, NodeId, Size, Stage, bodies};

/// Blocks with a least scaled Jacobian above the first are good, so that no PolyCube is worth waiting for. Above the
/// second, no other of so many axes is.
const BLOCKS: [f64; 2] = [0.3, 0.55];
/// Neither holds for a lower mean, or for more hexes than this where the size is left open.
const LEAST_MEAN: [f64; 2] = [0.88, 0.8];
const MOST_IN_BLOCKS: usize = 200_000;
/// Under this budget the second mean holds, since each hex turns by more.
const FEW: usize = 2_000;
/// A small zone refines whole sheets of blocks. They may have so many times the hexes that a grid would need for it.
const MOST_FOR_SPOTS: f64 = 1.6;
/// Any number will do for cells that are so many times finer than the rest, since a pullback would tangle those.
const FINEST_ON_A_GRID: f64 = 200.0;
/// Whether nodes reach a corner where several regions meet depends on how the grid falls. If they do not, one with so
/// many times the hexes is tried.
const OTHER_GRIDS: [f64; 2] = [0.93, 1.35];

/// Bodies that need not share nodes are meshed apart. An image gets a hex for each voxel if it is intricate, or if no
/// mesh could be fitted to it.
pub(super) async fn run(pilot: &mut Pilot<'_>, brief: Brief) -> Result<(), Error> {
    let (state, start) = (pilot.state(), brief.start);
    if !brief.is_whole(pilot) {
        return by_fitting(pilot, brief).await;
    }
    if bodies::are_wanted(state) {
        pilot.stage = Stage::Hexahedralize;
        return Ok(pilot
            .apply(Command::MeshBodies { seed: brief.seed, steps: unlimited_steps() })
            .await?);
    }
    let is_last =
        state.input.solid.image.is_some() || state.document.options.method == Mesher::Voxels;
    let (comes_first, is_reserve) =
        (lattice::comes_first(state), is_last && lattice::is_allowed(state));
    if comes_first {
        match caught(lattice::mesh(pilot, start).await)? {
            Err(_) if !is_last => pilot.go_to(start).await?,
            outcome => return outcome.map_err(|it| Setback::Failed(it).into()),
        }
    }
    let outcome = as_one(pilot, brief).await;
    let is_missed = matches!(outcome, Err(Error::GaveUp { .. }))
        || is_reserve && outcome.is_ok() && pilot.losses() > 0;
    if is_reserve && is_missed {
        let node = pilot.head();
        if caught(lattice::mesh(pilot, start).await)?.is_ok() && pilot.losses() == 0 {
            return Ok(());
        }
        pilot.go_to(node).await?;
    }
    outcome
}

/// Blocks come first, and a PolyCube is made only if they are not good.
async fn as_one(pilot: &mut Pilot<'_>, brief: Brief) -> Result<(), Error> {
    let state = pilot.state();
    if !blocks::are_wanted(state).unwrap_or(false) {
        return by_fitting(pilot, brief).await;
    }
    let insists = are_demanded(&state.input, &state.document);
    let made = caught(by_blocks(pilot, &brief).await)?;
    let (is_good, is_light) = match made {
        Ok(standing) if !insists => standing,
        Err(_) if !insists => return by_fitting(pilot, brief).await,
        _ => return made.map(drop).map_err(|failure| Setback::Failed(failure).into()),
    };
    let standing = |pilot: &mut Pilot| {
        (pilot.losses() == 0, pilot.state().missed_size().is_none(), meets_local_sizes(pilot))
    };
    if is_good && standing(pilot) == (true, true, true) {
        return Ok(());
    }
    // Four times the hexes are worth a tenth of the score.
    let score =
        |pilot: &mut Pilot| pilot.merit().score() - 0.05 * libm::log2(pilot.figures().hexes as f64);
    let (node, rank) = (pilot.head(), (standing(pilot), score(pilot) - f64::from(!is_light)));
    match by_fitting(pilot, brief).await {
        Ok(()) if (standing(pilot), score(pilot)) > rank => Ok(()),
        Ok(()) | Err(Error::GaveUp { .. }) => pilot.console.go_to(node).await,
        fatal => fatal,
    }
}

/// Tries one axis after another until the blocks are very good, and finishes the best. Returns whether those are good,
/// and whether they are light.
async fn by_blocks(pilot: &mut Pilot<'_>, brief: &Brief) -> Result<(bool, bool), Setback> {
    let (mut best, mut flawed, mut first_failure) = (None::<(f64, NodeId)>, Vec::new(), None);
    for choice in 0..MOST_AXES {
        pilot.go_to(brief.start).await?;
        match caught(blocks::draft(pilot, choice, brief.size).await)? {
            Ok(()) => best = better(best, pilot, brief.size),
            Err(failure) => _ = first_failure.get_or_insert(failure),
        }
        if best.is_some_and(|it| it.0 > BLOCKS[1]) {
            break;
        }
        flawed.extend(
            blocks::flaws(pilot)
                .filter(|_| pilot.head() != brief.start)
                .map(|it| (it, pilot.head())),
        );
    }
    if let Some((_, node)) =
        flawed.into_iter().min().filter(|_| best.is_none_or(|it| it.0 <= BLOCKS[0]))
    {
        pilot.go_to(node).await?;
        if caught(blocks::mend(pilot).await)?.is_ok() {
            best = better(best, pilot, brief.size);
        }
    }
    let (worth, node) =
        best.ok_or_else(|| Setback::Failed(first_failure.expect("one has been tried")))?;
    pilot.go_to(node).await?;
    let is_light = is_light(pilot, brief.size);
    blocks::finish(pilot, brief.size).await?;
    Ok((worth > BLOCKS[0], is_light))
}

/// Of the present blocks and the `best` so far, each with its worth. That is its least scaled Jacobian, if it is sound.
fn better(best: Option<(f64, NodeId)>, pilot: &mut Pilot, size: Size) -> Option<(f64, NodeId)> {
    // A wedge of the part is there in any mesh.
    let Figures { j_min, j_avg, d_max, hexes, .. } = pilot.figures();
    let merit = (j_min < BLOCKS[1]).then(|| pilot.merit());
    let is_coarse = size != Size::Resolving || pilot.state().document.options.piece.is_some();
    let is_sound = is_light(pilot, size)
        && j_avg > LEAST_MEAN[usize::from(matches!(size, Size::Cells(..FEW)))]
        && merit.is_none_or(|it| it.gap.is_none())
        && blocks::follow_every_curve(pilot.state())
        && (is_coarse || d_max < NEAR && hexes < MOST_IN_BLOCKS);
    let faults = f64::from(!is_sound) + 2.0 * f64::from(!meets_local_sizes(pilot));
    let worth = merit.map_or(j_min, |it| it.figures.j_min).min(j_avg) - faults;
    best.filter(|it| it.0 >= worth).or(Some((worth, pilot.head())))
}

/// Blocks look for a zone on the part with its walls upright, so they may miss one on a leaning wall.
fn meets_local_sizes(pilot: &Pilot) -> bool {
    let state @ State { sizes, hexes, .. } = pilot.state();
    sizes.is_empty()
        || hexes.iter().all(|it| state.demands().missed_sizes(&it.mesh.plain()).is_empty())
}

fn is_light(pilot: &Pilot, size: Size) -> bool {
    let state @ State { sizes, input, .. } = pilot.state();
    if sizes.is_empty() {
        return true;
    }
    let cell = Budget::new(size, state).guess(&input.solid.surface);
    sizes.iter().any(|it| FINEST_ON_A_GRID * it.length < cell)
        || (pilot.figures().hexes as f64) < MOST_FOR_SPOTS * blocks::hexes_on_a_grid(state, size)
}

/// A symmetric part is meshed whole only if its mirrored half is poor, and keeps that if the whole would be refused.
async fn by_fitting(pilot: &mut Pilot<'_>, brief: Brief) -> Result<(), Error> {
    pilot.console.go_to(brief.start).await?;
    let mut mirrored = None;
    if let Some(plane) = brief.is_whole(pilot).then(|| halves::mirror(pilot.state())).flatten()
        && caught(halves::mesh(pilot, plane, brief.seed).await)?.is_ok()
        && pilot.losses() == 0
    {
        let cell = if brief.size == Size::Resolving { 0.0 } else { pilot.cell_in_thousandths() };
        let merit = pilot.merit();
        if merit.grade() >= Grade::Usable
            && merit.gap.is_none()
            && !merit.is_spoilt(FAR.max(cell))
            && pilot.state().missed_size().is_none()
        {
            return Ok(());
        }
        mirrored = Some(pilot.head());
    }
    match (by_polycube(pilot, brief.clone()).await, mirrored) {
        (Err(Error::GaveUp { .. }), Some(node)) => pilot.console.go_to(node).await,
        (Ok(()), Some(node)) if pilot.losses() > 0 => pilot.console.go_to(node).await,
        (Ok(()), _) => reach_interfaces(pilot, &brief).await,
        (failure, _) => failure,
    }
}

/// Tries other grids while nodes are off the interfaces, if the mesh is cheap and its size leaves the choice.
async fn reach_interfaces(pilot: &mut Pilot<'_>, brief: &Brief) -> Result<(), Error> {
    let Some(partition) = pilot.state().hexes.as_ref().and_then(|it| it.partition.clone()) else {
        return Ok(());
    };
    let is_cheap = (pilot.figures().hexes as f64) < CHEAP;
    if !(brief.is_whole(pilot) && is_cheap) || matches!(brief.size, Size::Edge(_)) {
        return Ok(());
    }
    let (mut node, mut gap) = (pilot.head(), interface_gap(pilot.state()));
    for factor in OTHER_GRIDS {
        if gap < 1.0 {
            break;
        }
        let size = Size::Cells((factor * partition.core.mesh.hexes().len() as f64) as usize);
        let is_made = match by_polycube(pilot, brief.again(size, brief.seed)).await {
            Err(Error::GaveUp { .. }) => false,
            outcome => {
                outcome.map(|()| pilot.losses() == 0 && pilot.state().missed_size().is_none())?
            }
        };
        if let Some(less) = is_made.then(|| interface_gap(pilot.state())).filter(|&it| it < gap) {
            (node, gap) = (pilot.head(), less);
        }
    }
    pilot.console.go_to(node).await
}
