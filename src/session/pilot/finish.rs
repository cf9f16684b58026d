//! Finishes a draft: it conforms further, fits closely, and polishes.

use hexwright_hexes::quality::{CRUSHED, SPOILT};

use super::merit::{CLOSE_ENOUGH, FAR, Grade, Merit, NEAR};
use super::plan::{Candidate, Method, Pilot, Plan, Setback, caught};
use super::{smooth_edges, tets};
use crate::session::{
    Command, Conform, Effort, Mend, NodeId, Optimize, Polish, Size, Stage, SurfaceFit, SurfaceMode,
};

/// Scaled Jacobians are first pushed toward this, which is just short of the 0.71 that a padded
/// right-angled ridge allows.
const FLOOR: f64 = 0.68;
/// The worst hexes are left alone from here on,
const GOOD_ENOUGH: f64 = 0.76;
/// and from here on in a bound mesh, or from [`FLOOR`] in a free one,
const FAIR: f64 = 0.6;
/// if they are more than this share of all: so many cannot rise but at the others' cost.
const WORST_SHARE: f64 = 0.02;
/// In thousandths of the diagonal: a free fit leaves the largest distance alone from here on, but for a second
/// round at the best effort. Coming nearer costs time, and often more of the hexes than it gains.
const FAIRLY_CLOSE: f64 = 2.7;
/// Where lengths were asked for, it is left alone from here on,
const CLOSE_FOR_LENGTHS: f64 = 0.7;
/// and hexes are kept to them by this conformal and authalic weight and this shortest edge.
const EVEN: [f64; 3] = [3.0, 30.0, 0.42];
/// That may cost so much of the mean scaled Jacobian.
const PRICE_OF_EVEN: f64 = 0.07;
/// A closer fit has so many times the weight on details,
const CLOSER: f64 = 7.0;
/// and may cost so much of the mean scaled Jacobian, times the share of the mean distance that it saves.
const PRICE_OF_CLOSER: f64 = 0.06;
/// The places that polishing may visit in a step are worth about so many hexes of a run on the whole mesh.
const HEXES_PER_POLISH: u32 = 3000;
/// A place has about so many, so a small mesh has soon been visited all over.
const HEXES_IN_PLACE: u32 = 250;
/// On a bound mesh of more hexes, a close fit takes fewer steps, down to half. Its nodes are on the part already.
const LARGE: f64 = 40_000.0;

/// So few nodes off the part get a last, thorough mending of so many steps.
const THOROUGH: (usize, u32) = (20, 4);
/// With more, or with more than one for so many hexes and a quarter of that, mending them one at a time would take long, and fail.
const PAST_MENDING: [usize; 2] = [1200, 30];

/// A bound mesh that is far from the part, and so many times as far as it was before, has let go of a piece.
const LET_GO: f64 = 1.5;
/// A bound mesh whose hexes all have this share of what they are allowed needs no more sheets.
const CONFORMED: f64 = 0.33;
/// One that is flawed all over gets more only if it had the first share of its curves, and mending has cost it the second.
const WORTH_REGAINING: [f64; 2] = [0.985, 0.03];

/// In thousandths of the diagonal: a mesh further than this from the input has lost part of it.
const ASTRAY: f64 = 100.0;

/// Whether the user leaves it to the pilot how exact the fit is.
fn may_give_way(pilot: &Pilot) -> bool {
    pilot.state().document.options.surface == SurfaceFit::Auto
}

/// Whether a bound mesh is past mending, and may give way to a free one.
fn is_given_up(pilot: &Pilot, merit: &Merit) -> bool {
    let [most, hexes] = PAST_MENDING;
    merit.off_the_part > (merit.figures.hexes / hexes).clamp(most / 4, most)
        && merit.loose == 0
        && merit.grade() == Grade::Ruined
        && may_give_way(pilot)
}

fn asks_for_lengths(pilot: &Pilot) -> bool {
    matches!(pilot.plan.size, Size::Edge(_)) || !pilot.state().sizes.is_empty()
}

/// What an effort may spend on finishing a mesh.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    /// Steps of further conforming, of a close fit, and the fewest of polishing.
    conforming: u32,
    fitting: u32,
    polishing: u32,
    /// Of the part, for each quad of a free fit. With few, the quads pass through them and miss what lies between.
    pub samples: u32,
}

impl Allowance {
    pub fn of(pilot: &Pilot) -> Self {
        match pilot.settings.effort {
            Effort::Fast => Self { conforming: 30, fitting: 30, polishing: 5, samples: 4 },
            Effort::Normal => Self { conforming: 100, fitting: 80, polishing: 15, samples: 10 },
            Effort::Best => Self { conforming: 300, fitting: 300, polishing: 100, samples: 32 },
        }
    }
}

/// Unless the user insists on an exact fit, one that ends ruined or invalid gives way to a free one.
pub(super) async fn finish(pilot: &mut Pilot<'_>, draft: &Candidate) -> Result<Candidate, Setback> {
    pilot.resume(draft).await?;
    let allowance = Allowance::of(pilot);
    conform_further(pilot, allowance.conforming, draft.unmended).await?;
    smooth_edges::follow(pilot, draft).await?;
    let (free, merit) = (draft.free.filter(|_| may_give_way(pilot)), pilot.merit());
    let has_let_go =
        |it: &Merit| free.is_some_and(|free| it.figures.d_max > FAR.max(LET_GO * free.1));
    let bound = match merit {
        _ if free.is_some() && is_given_up(pilot, &merit) => {
            Err(pilot.fail("the hexes cannot follow the part"))
        }
        _ if has_let_go(&merit) && merit.is_flawed_all_over() => check(pilot),
        _ => fit_closely(pilot, allowance).await,
    };
    let mut best = caught(bound)?.map(|()| pilot.candidate());
    let is_lost = |it: &Candidate| it.merit.grade() == Grade::Ruined || has_let_go(&it.merit);
    if let Some((node, _)) = free.filter(|_| best.as_ref().ok().is_none_or(is_lost)) {
        pilot.go_to(node).await?;
        let free = caught(fit_closely(pilot, allowance).await)?.map(|()| pilot.candidate());
        let score = |it: &Result<Candidate, _>| it.as_ref().ok().map(|it| it.merit.score());
        best = if score(&best) > score(&free) { best } else { free };
    }
    // Split tets are valid as they stand, so they are the result if no better fit is.
    if best.is_err() && matches!(draft.plan.method, Method::Tets) {
        tets::split(pilot).await?;
        return check(pilot).map(|()| pilot.candidate());
    }
    let best = best.map_err(Setback::Failed)?;
    pilot.resume(&best).await.map(|()| best)
}

/// Goes on conforming a bound mesh that has flaws left.
async fn conform_further(pilot: &mut Pilot<'_>, steps: u32, unmended: f64) -> Result<(), Setback> {
    let merit @ Merit { figures, .. } = pilot.merit();
    // Conforming undoes the mending, and where that had to loosen nodes at little cost it seldom does better.
    let is_mended = merit.loose > 0
        && merit.gap.is_none()
        && figures.j_min > 0.95 * SPOILT
        && figures.d_max < 0.8 * NEAR
        && merit.curves_kept > 0.98
        && figures.hexes as f64 > LARGE
        && pilot.settings.effort != Effort::Best;
    let may_regain = unmended > WORTH_REGAINING[0].max(merit.curves_kept + WORTH_REGAINING[1])
        || pilot.settings.effort == Effort::Best;
    let is_lost = merit.is_flawed_all_over() && (figures.d_max > FAR || !may_regain);
    let is_done = merit.grade() == Grade::Faithful && figures.j_min > CONFORMED;
    if merit.is_bound && pilot.plan.edits_sheets() && !(is_done || is_mended || is_lost) {
        let steps = if merit.is_flawed_all_over() { steps / 3 } else { steps };
        try_for_gain(pilot, Command::Conform(conforming(pilot, steps))).await?;
    }
    Ok(())
}

pub(super) fn conforming(pilot: &Pilot, steps: u32) -> Conform {
    Conform { most_hexes: pilot.plan.budget.most(), steps, ..Conform::default() }
}

/// Subdivides a finished mesh so many times. Only detail is left to fit, which takes fewer steps.
pub(super) async fn subdivide(
    pilot: &mut Pilot<'_>,
    coarse: &Candidate,
    count: u32,
) -> Result<Candidate, Setback> {
    pilot.resume(coarse).await?;
    if !pilot.enter(Stage::Hexahedralize) {
        return Ok(coarse.clone());
    }
    if matches!(coarse.plan.method, Method::Dug(_)) {
        let warning = "the voxels stood too far out of the deformed shape for a good mesh, so those layers were \
                       dug away. The cuboids are as they were";
        pilot.console.warn(warning).await;
    }
    let (whole, &Plan { budget, subdivisions, .. }) = (Allowance::of(pilot), &coarse.plan);
    (pilot.plan.budget, pilot.plan.subdivisions) =
        (budget.times(8f64.powi(count as i32)), subdivisions - count);
    for left in (0..count).rev() {
        pilot.apply(Command::Subdivide).await?;
        let (polishing, samples) =
            (if left == 0 { whole.polishing } else { 0 }, Optimize::default().samples);
        fit_closely(pilot, Allowance { fitting: whole.fitting / 2, polishing, samples, ..whole })
            .await?;
    }
    Ok(pilot.candidate())
}

/// Fits the mesh closely, raises its worst hexes, and checks it.
async fn fit_closely(pilot: &mut Pilot<'_>, allowance: Allowance) -> Result<(), Setback> {
    let Allowance { fitting: steps, polishing, .. } = allowance;
    let share = (LARGE / pilot.figures().hexes as f64).clamp(0.5, 1.0);
    let mut settings = Optimize {
        floor: FLOOR,
        firmness: 25.0,
        details: 5.0,
        outliers: 3.0,
        seed: pilot.settings.seed,
        steps,
        ..Optimize::default()
    };
    if pilot.merit().is_bound {
        settings.surface = SurfaceMode::Exact;
        settings.steps = (share * f64::from(steps)) as u32;
    } else {
        settings.samples = allowance.samples;
    }
    settings = pilot.within_reach(settings);
    let (start, before) = (pilot.head(), pilot.merit());
    match even_out(pilot, &settings).await? {
        Some(even) => settings = even,
        None if before.loose > 0 => {
            pilot
                .apply(Command::Optimize(Optimize { steps: steps / 2, ..settings.clone() }))
                .await?
        }
        None => pilot.apply(Command::Optimize(settings.clone())).await?,
    }
    mend(pilot, SPOILT).await?;
    if before.loose > 0 || !before.is_bound && pilot.figures().j_min < CRUSHED {
        keep_better(pilot, start, before).await?;
    }
    if pilot.settings.effort == Effort::Best && !pilot.merit().is_bound {
        try_closer(pilot, &mut settings).await?;
    }
    let merit = pilot.merit();
    if polishing > 0 && !is_given_up(pilot, &merit) {
        polish_places(pilot, settings, polishing).await?;
    }
    mend_the_rest(pilot).await?;
    let Err(setback) = check(pilot) else { return Ok(()) };
    // A bound mesh is on the part already, and better as it was than given up.
    pilot.go_to(start).await?;
    if before.is_bound && check(pilot).is_ok() { Ok(()) } else { Err(setback) }
}

/// Polishes the worst hexes and the furthest places, unless that lowers the score or cuts the boundary.
async fn polish_places(
    pilot: &mut Pilot<'_>,
    weights: Optimize,
    steps: u32,
) -> Result<(), Setback> {
    let is_bound = pilot.merit().is_bound;
    let mut qualities = Vec::from_iter(
        pilot.state().hexes.iter().flat_map(|it| it.mesh.plain().scaled_jacobians()),
    );
    let rank = (WORST_SHARE * qualities.len() as f64) as usize;
    let common = *qualities.select_nth_unstable_by(rank, f64::total_cmp).1;
    let floor = common.clamp(if is_bound { FAIR } else { FLOOR }, GOOD_ENOUGH);
    let distances: &[f64] = match pilot.settings.effort {
        _ if asks_for_lengths(pilot) => &[CLOSE_FOR_LENGTHS],
        _ if is_bound => &[CLOSE_ENOUGH],
        Effort::Best => &[FAIRLY_CLOSE, CLOSE_ENOUGH],
        _ => &[FAIRLY_CLOSE],
    };
    let hexes = pilot.figures().hexes as u32;
    let most =
        if pilot.settings.effort == Effort::Best { u32::MAX } else { 2 + hexes / HEXES_IN_PLACE };
    for &close_enough in distances {
        let polish = Polish {
            weights: Optimize { floor, ..weights.clone() },
            close_enough,
            most_hexes: pilot.plan.budget.most(),
            steps: (steps + (hexes / HEXES_PER_POLISH).min(60)).min(most),
        };
        let unpolished = pilot.head();
        try_for_gain(pilot, Command::Polish(polish)).await?;
        if pilot.merit().is_cut {
            pilot.go_to(unpolished).await?;
        }
    }
    Ok(())
}

pub(super) fn check(pilot: &Pilot) -> Result<(), Setback> {
    if pilot.figures().d_max > ASTRAY {
        return Err(pilot.fail("the mesh strays from the input by over a tenth of its diagonal"));
    }
    match pilot.console.check_hexes() {
        Some(Err(fault)) => Err(pilot.fail_at(fault.place(), fault)),
        _ => Ok(()),
    }
}

/// Fits more closely, and keeps those weights unless the mean scaled Jacobian falls by more than [`PRICE_OF_CLOSER`].
/// The worst hexes do not count, since they are yet to be polished.
async fn try_closer(pilot: &mut Pilot<'_>, settings: &mut Optimize) -> Result<(), Setback> {
    let (node, before) = (pilot.head(), pilot.figures());
    // Weight on the largest distances would be at the cost of the mean. Polishing sees to them.
    let closer = Optimize { details: CLOSER * settings.details, outliers: 0.0, ..settings.clone() };
    pilot.apply(Command::Optimize(closer.clone())).await?;
    let after = pilot.figures();
    let saved = (before.d_avg - after.d_avg) / before.d_avg.max(f64::MIN_POSITIVE);
    if before.j_avg - after.j_avg >= PRICE_OF_CLOSER * saved {
        return pilot.go_to(node).await;
    }
    *settings = closer;
    Ok(())
}

/// Mends a bound mesh whose boundary cuts itself, or that has a node off the part, or has a hex of less usability than `share`.
pub(super) async fn mend(pilot: &mut Pilot<'_>, share: f64) -> Result<(), Setback> {
    let merit = pilot.merit();
    if !merit.is_bound
        || is_given_up(pilot, &merit)
        || merit.gap.is_none() && merit.usability >= share && !merit.is_cut
    {
        return Ok(());
    }
    let steps = Allowance::of(pilot).conforming;
    // A place that is never reached would spoil the whole mesh, unless that is far from the part anyway.
    let steps = if merit.figures.d_max < FAR { steps } else { 2 * steps / 5 };
    pilot.apply(Command::Mend(mending(pilot, steps))).await
}

fn mending(pilot: &Pilot, steps: u32) -> Mend {
    Mend {
        may_loosen: may_give_way(pilot),
        most_hexes: pilot.plan.budget.most(),
        thorough: false,
        steps,
    }
}

/// Goes to greater lengths for the last few nodes that are off the part.
async fn mend_the_rest(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    let (node, merit) = (pilot.head(), pilot.merit());
    if !(1..=THOROUGH.0).contains(&merit.off_the_part)
        || merit.figures.d_max >= FAR
        || pilot.settings.effort == Effort::Fast
    {
        return Ok(());
    }
    pilot.apply(Command::Mend(Mend { thorough: true, ..mending(pilot, THOROUGH.1) })).await?;
    keep_better(pilot, node, merit).await
}

/// Optimizes with hexes kept to their lengths, if those were asked for. It goes back if that shears
/// them, as where a wall has no room for such edges.
async fn even_out(pilot: &mut Pilot<'_>, plain: &Optimize) -> Result<Option<Optimize>, Setback> {
    if !asks_for_lengths(pilot) {
        return Ok(None);
    }
    let [conformal, authalic, shortest] = EVEN;
    let even = Optimize { conformal, authalic, shortest, ..plain.clone() };
    let (node, before) = (pilot.head(), pilot.figures().j_avg);
    pilot.apply(Command::Optimize(even.clone())).await?;
    if pilot.figures().j_avg > before - PRICE_OF_EVEN {
        return Ok(Some(even));
    }
    pilot.go_to(node).await.map(|()| None)
}

/// Applies a command, and goes back if that lowers the score.
pub(super) async fn try_for_gain(pilot: &mut Pilot<'_>, command: Command) -> Result<(), Setback> {
    let (node, before) = (pilot.head(), pilot.merit());
    pilot.apply(command).await?;
    if before.gap.is_none() || before.loose > 0 {
        mend(pilot, SPOILT.min(before.usability)).await?;
    }
    keep_better(pilot, node, before).await
}

/// Goes back to an earlier node, if its merit is higher.
async fn keep_better(pilot: &mut Pilot<'_>, node: NodeId, merit: Merit) -> Result<(), Setback> {
    if pilot.merit().score() < merit.score() { pilot.go_to(node).await } else { Ok(()) }
}
