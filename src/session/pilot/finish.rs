//! The pilot's quality optimization.

use hexwright_mesh::validity::cut_quads;
use hexwright_mesh::{Figures, HexMesh, Point, centre};
use hexwright_stages::conform::SPOILT;

use super::attempt::{Drops, Pilot, Setback};
use super::merit::{FAR, Merit};
use crate::session::state::Hexes;
use crate::session::{
    Command, Conform, Effort, Mend, NodeId, Optimize, Polish, Size, Stage, SurfaceFit, SurfaceMode,
};

/// Scaled Jacobians are first pushed toward this, which is just short of the 0.71 that a padded
/// right-angled ridge allows.
const FLOOR: f64 = 0.68;
/// The worst hexes are left alone from here on,
const GOOD_ENOUGH: f64 = 0.76;
/// and from here on if they are more than this share of all: so many cannot rise but at the others' cost.
const FAIR: f64 = 0.6;
const WORST_SHARE: f64 = 0.02;
/// In thousandths of the diagonal: the largest distance is left alone from here on.
const CLOSE_ENOUGH: f64 = 2.0;
/// Where lengths were asked for, it is this instead,
const CLOSE_FOR_LENGTHS: f64 = 0.7;
/// and hexes are kept to them by this conformal and authalic weight and this shortest edge.
const EVEN: [f64; 3] = [3.0, 30.0, 0.42];
/// That may cost so much of the mean scaled Jacobian.
const PRICE_OF_EVEN: f64 = 0.07;
/// A hex with a lower share of its allowance would stall an optimizer.
const CRUSHED: f64 = 0.12;
/// The places that polishing may visit in a step are worth about so many hexes of a run on the whole mesh.
const HEXES_PER_POLISH: usize = 1500;

/// A free first fit with a lower scaled Jacobian, and so many cells from the part, is not worth conforming.
const HOPELESS: (f64, f64) = (0.04, 1.2);
/// Nor is any that is so many cells off, and halfway to being astray.
const LOST: f64 = 3.0;
/// The steps of conforming by which candidates are compared.
const FIRST_PLACES: u32 = 22;
/// At this share of the budget, conforming has all but run out of room.
const CRAMPED: f64 = 0.99;
/// A bound mesh whose hexes all have this share of what they are allowed needs no more sheets.
const CONFORMED: f64 = 0.4;

/// In thousandths of the diagonal: a mesh further than this from the input has lost part of it.
const ASTRAY: f64 = 100.0;

fn mesh(pilot: &Pilot) -> HexMesh {
    pilot.console.state().hexes.as_ref().map(Hexes::mesh).unwrap_or_default()
}

fn worst_place(pilot: &Pilot) -> Option<Point> {
    let mesh = mesh(pilot);
    let worst = mesh.scaled_jacobians().into_iter().enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
    worst.map(|(hex, _)| centre(mesh.corners(hex)))
}

/// Whether the user leaves it to the pilot how exact the fit is.
fn may_give_way(pilot: &Pilot) -> bool {
    pilot.console.state().document.wishes.surface == SurfaceFit::Auto
}

fn asks_for_lengths(pilot: &Pilot) -> bool {
    matches!(pilot.settings.size, Size::Edge(_)) || !pilot.console.state().sizes.is_empty()
}

/// Settles a pulled-back mesh on the surface.
pub(super) async fn settle(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    if pilot.figures().j_min <= 0.0 {
        return Err(pilot.fail_at(worst_place(pilot), "the padding could not be untangled"));
    }
    check_for_knots(pilot)?;
    let firm = Optimize { firmness: 10.0, seed: pilot.settings.seed, ..Optimize::default() };
    let loose =
        Optimize { conformal: 5.0, authalic: 5.0, smoothness: 5.0, details: 0.3, ..firm.clone() };
    pilot.apply(Command::Optimize(Optimize { floor: 0.4, steps: 20, ..loose })).await?;
    pilot.apply(Command::Optimize(Optimize { floor: 0.55, outliers: 0.3, steps: 30, ..firm })).await
}

/// Makes a first fit of a settled mesh, which binds it to the part if the document says so.
pub(super) async fn first_fit(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    if pilot.settings.to < Stage::Hexahedralize {
        return Ok(());
    }
    if pilot.binds() {
        check_for_knots(pilot)?;
        let free = pilot.console.head();
        conform(pilot, FIRST_PLACES).await?;
        mend(pilot, CRUSHED).await?;
        pilot.free_fits.insert(pilot.console.head(), free);
    }
    pilot.console.state().check_periodic().map_err(|cause| pilot.fail(cause.0))
}

fn check_for_knots(pilot: &Pilot) -> Result<(), Setback> {
    let Figures { j_min, d_max, .. } = pilot.figures();
    let cells = d_max / pilot.cell_in_thousandths();
    let is_hopeless =
        j_min < HOPELESS.0 && cells > HOPELESS.1 || cells > LOST && d_max > ASTRAY / 2.0;
    let is_dropped = match pilot.drops {
        Drops::Nothing => false,
        Drops::Knots => is_hopeless,
        Drops::Misses => is_hopeless || d_max > FAR,
    };
    match is_dropped && pilot.binds() {
        true => Err(pilot.fail_at(worst_place(pilot), "the hexes have a knot")),
        false => Ok(()),
    }
}

async fn conform(pilot: &mut Pilot<'_>, steps: u32) -> Result<(), Setback> {
    let most_hexes = pilot.budget.most();
    pilot.apply(Command::Conform(Conform { most_hexes, steps })).await?;
    if most_hexes.is_some_and(|most| pilot.figures().hexes as f64 > CRAMPED * most as f64) {
        pilot.budget.leave_more_room();
    }
    Ok(())
}

/// The steps of a close fit, and the fewest of polishing.
fn allowance(effort: Effort) -> (u32, u32) {
    match effort {
        Effort::Fast => (30, 5),
        Effort::Normal => (80, 15),
        Effort::Best => (300, 100),
    }
}

/// The steps of further conforming.
fn places(effort: Effort) -> u32 {
    match effort {
        Effort::Fast => 30,
        Effort::Normal => 100,
        Effort::Best => 300,
    }
}

/// Finishes the first fit at a node. Unless the user insists on an exact fit, one that ends ruined or
/// invalid gives way to a free one.
pub(super) async fn polish(pilot: &mut Pilot<'_>, node: NodeId) -> Result<(), Setback> {
    pilot.go_to(node).await?;
    let (steps, rounds) = allowance(pilot.settings.effort);
    conform_further(pilot, places(pilot.settings.effort)).await?;
    let free = pilot.free_fits.get(&node).copied().filter(|_| may_give_way(pilot));
    let polished = match free.is_some() && Merit::of(pilot).is_past_mending() {
        true => Err(pilot.fail("the hexes cannot follow the part")),
        false => fit_closely(pilot, steps, rounds).await,
    };
    let is_lost = match polished {
        Ok(()) => Merit::of(pilot).is_ruined(),
        Err(Setback::Failed { .. }) => true,
        Err(Setback::Fatal(_)) => false,
    };
    let Some(free) = free.filter(|_| is_lost) else { return polished };
    let bound = polished.is_ok().then(|| (Merit::of(pilot).score(), pilot.console.head()));
    pilot.go_to(free).await?;
    let outcome = fit_closely(pilot, steps, rounds).await;
    match bound {
        Some((score, node))
            if !matches!(outcome, Err(Setback::Fatal(_)))
                && (outcome.is_err() || score > Merit::of(pilot).score()) =>
        {
            pilot.go_to(node).await
        }
        _ => outcome,
    }
}

/// Goes on conforming a bound mesh that has flaws left.
async fn conform_further(pilot: &mut Pilot<'_>, steps: u32) -> Result<(), Setback> {
    let merit = Merit::of(pilot);
    if merit.is_bound && !(merit.is_faithful() && merit.figures.j_min > CONFORMED) {
        let most_hexes = pilot.budget.most();
        let steps = if merit.is_flawed_all_over() { steps / 3 } else { steps };
        try_for_gain(pilot, Command::Conform(Conform { most_hexes, steps })).await?;
    }
    Ok(())
}

/// Subdivides the finished mesh at a node. Only detail is left to fit, which takes fewer steps.
pub(super) async fn refine(
    pilot: &mut Pilot<'_>,
    node: NodeId,
    subdivisions: u32,
) -> Result<NodeId, Setback> {
    pilot.go_to(node).await?;
    let (steps, rounds) = allowance(pilot.settings.effort);
    for left in (0..subdivisions).rev() {
        pilot.apply(Command::Subdivide).await?;
        fit_closely(pilot, steps / 2, if left == 0 { rounds } else { 0 }).await?;
    }
    Ok(pilot.console.head())
}

/// Fits the mesh closely, raises its worst hexes, and checks it.
async fn fit_closely(pilot: &mut Pilot<'_>, steps: u32, rounds: u32) -> Result<(), Setback> {
    let mut settings = Optimize {
        floor: FLOOR,
        firmness: 25.0,
        details: 5.0,
        outliers: 3.0,
        seed: pilot.settings.seed,
        steps,
        ..Optimize::default()
    };
    if Merit::of(pilot).is_bound {
        settings.surface = SurfaceMode::Exact;
    }
    let mended = Some(pilot.console.head()).filter(|_| Merit::of(pilot).is_loosened);
    match even_out(pilot, &settings).await? {
        Some(even) => settings = even,
        None if mended.is_some() => {
            pilot
                .apply(Command::Optimize(Optimize { steps: steps / 2, ..settings.clone() }))
                .await?
        }
        None => pilot.apply(Command::Optimize(settings.clone())).await?,
    }
    mend(pilot, SPOILT).await?;
    if let Some(node) = mended {
        keep_better(pilot, node).await?;
    }
    if rounds > 0 && !(Merit::of(pilot).is_past_mending() && may_give_way(pilot)) {
        let mut qualities = mesh(pilot).scaled_jacobians();
        let rank = (WORST_SHARE * qualities.len() as f64) as usize;
        let common = *qualities.select_nth_unstable_by(rank, f64::total_cmp).1;
        let polish = Polish {
            weights: Optimize { floor: common.clamp(FAIR, GOOD_ENOUGH), ..settings },
            close_enough: if asks_for_lengths(pilot) { CLOSE_FOR_LENGTHS } else { CLOSE_ENOUGH },
            steps: rounds + (pilot.figures().hexes / HEXES_PER_POLISH).min(60) as u32,
        };
        let unpolished = pilot.console.head();
        try_for_gain(pilot, Command::Polish(polish)).await?;
        if is_cut(pilot) {
            pilot.go_to(unpolished).await?;
        }
    }
    let merit = Merit::of(pilot);
    if merit.figures.d_max > ASTRAY {
        return Err(pilot.fail("the mesh strays from the input by over a tenth of its diagonal"));
    }
    match pilot.console.state().check_hexes() {
        Some(Err(fault)) => Err(pilot.fail_at(fault.place(), fault)),
        _ => Ok(()),
    }
}

fn is_cut(pilot: &Pilot) -> bool {
    let hexes = pilot.console.state().hexes.as_ref();
    hexes.is_some_and(|it| !cut_quads(&it.points, &it.layout.mesh.boundary_quads()).is_empty())
}

/// Mends a bound mesh whose boundary cuts itself, or that has a node off the part, or has a hex with less than a share of its allowance.
async fn mend(pilot: &mut Pilot<'_>, share: f64) -> Result<(), Setback> {
    let merit = Merit::of(pilot);
    let is_given_up = merit.is_past_mending() && may_give_way(pilot);
    if !merit.is_bound
        || is_given_up
        || merit.gap.is_none() && merit.figures.j_min >= share && !is_cut(pilot)
    {
        return Ok(());
    }
    let steps = 2 * places(pilot.settings.effort) / 5;
    pilot
        .apply(Command::Mend(Mend {
            may_loosen: may_give_way(pilot),
            most_hexes: pilot.budget.most(),
            steps,
        }))
        .await
}

/// Optimizes with hexes kept to their lengths, if those were asked for. It goes back if that shears
/// them, as where a wall has no room for such edges.
async fn even_out(pilot: &mut Pilot<'_>, plain: &Optimize) -> Result<Option<Optimize>, Setback> {
    if !asks_for_lengths(pilot) {
        return Ok(None);
    }
    let [conformal, authalic, shortest] = EVEN;
    let even = Optimize { conformal, authalic, shortest, ..plain.clone() };
    let (node, before) = (pilot.console.head(), pilot.figures().j_avg);
    pilot.apply(Command::Optimize(even.clone())).await?;
    if pilot.figures().j_avg > before - PRICE_OF_EVEN {
        return Ok(Some(even));
    }
    pilot.go_to(node).await.map(|()| None)
}

/// Applies a command, and goes back if that lowers the score. Returns the change in the score.
pub(super) async fn try_for_gain(pilot: &mut Pilot<'_>, command: Command) -> Result<f64, Setback> {
    let (node, before) = (pilot.console.head(), Merit::of(pilot));
    pilot.apply(command).await?;
    if before.gap.is_none() || before.is_loosened {
        mend(pilot, SPOILT.min(before.figures.j_min)).await?;
    }
    keep_better(pilot, node).await
}

/// Goes back to an earlier node whose merit is known, if that is higher. Returns the gain over it.
async fn keep_better(pilot: &mut Pilot<'_>, node: NodeId) -> Result<f64, Setback> {
    let gain = Merit::of(pilot).score() - pilot.merits[&node].score();
    if gain < 0.0 {
        pilot.go_to(node).await?;
    }
    Ok(gain)
}
