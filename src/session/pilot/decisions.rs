//! What the pilot decides for a PolyCube: which plan comes next, and when a mesh will do.
//!
//! A [`Brief`] says how fine the mesh is to be, and what it may give up. Its plans are drafted from a queue, and the
//! best drafts are finished. A brief that fails, or whose mesh is not the part, leads to another.

use std::collections::VecDeque;

use super::brief::{self, Brief};
use super::merit::{FAR, Grade, HOPELESS, Merit};
use super::plan::{Candidate, Cutoff, Failure, Method, Pilot, Plan, Setback, caught};
use super::recipes::{RECIPES, Start, recipes_for};
use super::{draft, finish, grid, last_steps};
use crate::session::options::LEAST_TO_SUBDIVIDE;
use crate::session::state::State;
use crate::session::{Command, Effort, Error, Mesher, NodeId, Size, Stage};

/// A mesh that is not the part is made again with so many times its hexes, up to a limit,
const RETRIES: [usize; 2] = [3, 9];
const MOST_IN_RETRY: usize = 400_000;
/// or with a seed that no plan has had.
const OTHER_SEED: u64 = 1000;
/// Neither is worth the wait once the drafts have had so many hexes in all.
const MOST_WORK: usize = 400_000;
/// The drafts that are worth making while the best has lost something of the part,
const FOR_FIT: usize = 3;
/// and while the best free one has a crumpled place, which is one that is so many cells off.
const FOR_CRUMPLED: (usize, f64) = (6, 0.75);
/// A bound mesh with a lower mean scaled Jacobian has had to be mended all over.
const REGULAR: f64 = 0.93;
/// A free mesh whose least scaled Jacobian ends below this is poor.
const FAIR: f64 = 0.42;
/// A draft that settles so many times as far from the part as the leader did will not overtake it.
const OUTRUN: f64 = 1.5;
/// A part with details and more curves than this gets a good PolyCube at once, or not at all.
const INTRICATE: usize = 36;
/// A draft of more hexes is dear.
pub(super) const CHEAP: f64 = 20_000.0;

/// Ends at the mesh with the fewest losses.
pub(super) async fn by_polycube(pilot: &mut Pilot<'_>, first: Brief) -> Result<(), Error> {
    let (mut next, mut best) = (Some(first), None::<(usize, NodeId, Brief)>);
    let mut retries = RETRIES.into_iter();
    while let Some(mut brief) = next.take() {
        let mesh = match caught(make(pilot, &mut brief).await)? {
            Ok(()) => caught(lighten(pilot, &brief).await)?,
            Err(failure) => match after_failure(pilot, &brief, failure).await? {
                Ok(further) => {
                    next = Some(further);
                    continue;
                }
                Err(failure) => Err(failure),
            },
        };
        match mesh {
            Err(failure) if best.is_none() => return Err(Setback::Failed(failure).into()),
            Err(_) => {}
            Ok(()) if !brief.is_whole(pilot) => best = Some((0, pilot.head(), brief)),
            Ok(()) => {
                // Layers and interfaces take a share of the budget that is only known afterwards.
                if let Some(size) =
                    last_steps::corrected(pilot.state(), brief.size).filter(|_| !brief.is_corrected)
                {
                    next = Some(Brief { is_corrected: true, ..brief.again(size, brief.seed) });
                    continue;
                }
                let losses = pilot.losses();
                best = best.filter(|it| it.0 <= losses).or(Some((losses, pilot.head(), brief)));
            }
        }
        let Some((_, node, brief)) = best.as_ref().filter(|it| it.0 > 0) else { break };
        pilot.console.go_to(*node).await?;
        let (hexes, is_open) = (pilot.figures().hexes, pilot.settings.size == Size::Resolving);
        next = retries.next().filter(|_| pilot.work < MOST_WORK).and_then(|factor| {
            match factor * hexes {
                count if is_open && count <= MOST_IN_RETRY => {
                    Some(brief.again(Size::Cells(count), brief.seed))
                }
                _ => (factor == RETRIES[0])
                    .then(|| brief.again(brief.size, brief.seed.wrapping_add(OTHER_SEED))),
            }
        });
    }
    let (_, node, brief) = best.expect("the first brief has given a mesh or an error");
    pilot.console.go_to(node).await?;
    brief.warn(pilot).await;
    Ok(())
}

/// Thins out a mesh whose size is left open, unless its poor hexes would then set its mean, and takes the last steps.
async fn lighten(pilot: &mut Pilot<'_>, brief: &Brief) -> Result<(), Setback> {
    let (node, state @ State { document, sizes, .. }) = (pilot.head(), pilot.state());
    let options = document.options;
    let is_open = brief.is_whole(pilot)
        && options.size == Size::Resolving
        && (options.method == Mesher::Auto || options.piece.is_some())
        && sizes.is_empty()
        && last_steps::commands(state).next().is_none()
        && state.input.geometry().is_machined;
    if is_open && pilot.merit().is_bound && pilot.figures().j_avg >= REGULAR {
        pilot.apply(Command::ThinOut).await?;
        if pilot.figures().j_avg < REGULAR || caught(finish::check(pilot))?.is_err() {
            pilot.go_to(node).await?;
        }
    }
    last_steps::finish(pilot).await
}

/// The brief that gives up least, or else the failure with its remedy.
async fn after_failure(
    pilot: &mut Pilot<'_>,
    brief: &Brief,
    failure: Failure,
) -> Result<Result<Brief, Failure>, Error> {
    let (is_fresh, afresh) =
        (pilot.settings.from == Stage::Deform, Brief { subdivisions: None, ..brief.clone() });
    let has_creases = !brief.rounds_creases && !pilot.state().input.creases.is_empty();
    Ok(Ok(match brief.subdivisions {
        _ if brief.is_last_resort() => return Ok(Err(failure)),
        Some(count @ 1..) if brief.is_whole(pilot) => {
            Brief { subdivisions: Some(count - 1), ..afresh }
        }
        _ if is_fresh && brief.has_details => Brief { drops_details: true, ..afresh },
        _ if is_fresh && failure.stage == Stage::Hexahedralize && has_creases => {
            Brief { rounds_creases: true, ..afresh }
        }
        // Few cells of one size may fit a plain shape in no way that meets the budget.
        _ if failure.shortfall.is_some() => {
            Brief { settles_for: failure.shortfall.map(|it| it.1), ..afresh }
        }
        _ => match brief::budget_that_would_do(pilot, brief, &failure).await? {
            Some(budget) if brief.size == Size::Resolving => {
                Brief { enlarged: Some(budget), ..afresh }
            }
            larger => return Ok(Err(brief::with_remedy(pilot, failure, larger))),
        },
    }))
}

/// A large mesh is made at full size only if a coarse one, subdivided, is not good.
async fn make(pilot: &mut Pilot<'_>, brief: &mut Brief) -> Result<(), Setback> {
    let plan = brief.plan(pilot).await?;
    let is_large = plan.budget.hexes(pilot.surface()) >= 8.0 * LEAST_TO_SUBDIVIDE;
    let mut best = None;
    if is_large && brief.is_whole(pilot) && matches!(plan.method, Method::PolyCube(_)) {
        best = caught(shortcut(pilot, &plan).await)?.ok();
    }
    let is_good = |it: &Merit| {
        it.grade() == Grade::Faithful && it.figures.j_min > if it.is_bound { 0.4 } else { 0.6 }
    };
    let best = match best {
        Some(best) if is_good(&best.merit) && pilot.settings.effort != Effort::Best => best,
        None => contest(pilot, &plan).await?,
        Some(coarse) => {
            let direct = caught(contest(pilot, &plan).await)?.ok();
            direct.filter(|it| it.merit.score() > coarse.merit.score()).unwrap_or(coarse)
        }
    };
    finish::subdivide(pilot, &best, plan.subdivisions).await.map(drop)
}

/// A coarse grid that cannot follow the part is slow to mend, and no subdivision helps it. So an exact
/// fit gets two drafts, and only one that needed no mending is finished.
async fn shortcut(pilot: &mut Pilot<'_>, plan: &Plan) -> Result<Candidate, Setback> {
    let coarse = Plan {
        budget: plan.budget.times(0.125),
        subdivisions: plan.subdivisions + 1,
        ..plan.clone()
    };
    if !pilot.binds() {
        let best = contest(pilot, &coarse).await?;
        return finish::subdivide(pilot, &best, 1).await;
    }
    for recipe in &RECIPES[..2] {
        let plan = Plan {
            method: Method::PolyCube(recipe),
            cutoff: Cutoff::Beyond(f64::INFINITY),
            ..coarse.clone()
        };
        let Ok(()) = caught(draft::settled(pilot, plan).await)? else { continue };
        // Such hexes are too large for the part.
        if pilot.figures().j_avg < 0.86 {
            break;
        }
        let Ok(draft) = caught(draft::first_fit(pilot).await)? else { continue };
        if draft.merit.strays() == 0 && draft.merit.figures.j_min > 0.33 {
            let best = finish::finish(pilot, &draft).await?;
            return finish::subdivide(pilot, &best, 1).await;
        } else if draft.merit.is_flawed_all_over() {
            break;
        }
    }
    Err(pilot.fail("no coarse mesh follows the part"))
}

/// Drafts plans until the leader will do, and returns the best finished mesh.
async fn contest(pilot: &mut Pilot<'_>, base: &Plan) -> Result<Candidate, Setback> {
    pilot.go_to(base.start).await?;
    let (effort, binds, geometry) =
        (pilot.settings.effort, pilot.binds(), pilot.state().input.geometry());
    let (is_fresh, has_details) =
        (base.from == Stage::Deform, pilot.state().document.details.is_some());
    let compares = pilot.settings.to == Stage::Hexahedralize;
    let by = |method| Plan { method, ..base.clone() };

    // The reserve is what to turn to when the queue's plans give poor meshes.
    let (mut queue, mut reserve) = (VecDeque::from([base.clone()]), None);
    if let Method::PolyCube(usual) = base.method {
        let recipes = recipes_for(&geometry).into_iter().map(Method::PolyCube).map(by);
        queue = recipes
            .take(if !is_fresh {
                1
            } else if has_details {
                FOR_FIT
            } else {
                usize::MAX
            })
            .collect();
        reserve = match base.from {
            Stage::Deform => Some(by(Method::Grid(0))),
            Stage::Decompose => None,
            _ => Some(by(Method::Dug(usual))),
        };
        reserve = reserve.filter(|_| compares);
    }
    let is_intricate = is_fresh
        && reserve.is_some()
        && base.size == Size::Resolving
        && binds
        && has_details
        && geometry.curves.len() > INTRICATE;
    if is_intricate && pilot.hexes_with_details(base.budget) > CHEAP {
        queue.push_front(Plan { cutoff: Cutoff::Crushed, ..by(Method::Grid(0)) });
    } else if is_intricate {
        queue[0].cutoff = Cutoff::Beyond(FAR);
    }

    let mut field = Field::default();
    let (mut attempts, mut failures) = (0, 0);
    while let Some(mut plan) = queue.pop_front() {
        let is_grid = matches!(plan.method, Method::Grid(_));
        if matches!(plan.method, Method::PolyCube(_)) {
            attempts += usize::from(plan.details.is_none());
            // Other tets give other voxels.
            plan.seed = plan.seed.wrapping_add(failures);
            plan.cutoff = field.cutoff(plan.cutoff, is_fresh && reserve.is_some());
        }
        match caught(draft::draft(pilot, plan.clone()).await)? {
            Ok(draft) if !compares => return Ok(draft),
            Ok(draft) => {
                reserve = reserve.filter(|_| !is_grid);
                if draft.plan.budget.is_cramped(draft.merit.figures.hexes) {
                    queue
                        .iter_mut()
                        .chain(&mut reserve)
                        .for_each(|it| it.budget = it.budget.with_more_room());
                }
                field.enter(draft);
            }
            Err(failure) => {
                let further = match plan.method {
                    Method::Grid(_) if failure.stage < Stage::Hexahedralize => grid::finer(&plan),
                    // Small cells follow every tear of the deformation, which large ones pass over.
                    Method::PolyCube(_)
                        if is_fresh
                            && compares
                            && has_details
                            && !is_intricate
                            && failures == 0
                            && attempts == 1 =>
                    {
                        brief::without_details(pilot, &plan)
                    }
                    _ => None,
                };
                failures += u64::from(!is_grid);
                field.fail(failure);
                if further.is_some() || is_grid && plan.cutoff == Cutoff::Crushed {
                    further.into_iter().for_each(|plan| queue.push_front(plan));
                    continue;
                }
            }
        }
        if queue.front().is_some_and(
            |it| matches!(it.method, Method::PolyCube(it) if it.start == Start::Unbent),
        ) {
            continue;
        }
        let leader = field.drafts.last().map(|it| it.merit);
        let is_sound = leader.is_some_and(|it| it.grade() >= Grade::Usable);
        let is_due = is_fresh && (binds || attempts >= FOR_FIT || queue.is_empty());
        if let Some(plan) = reserve.take_if(|_| !is_sound && is_due) {
            queue.push_front(plan);
            continue;
        }
        // Where one PolyCube was poor or two have failed, others seldom beat a sound mesh.
        let is_near = leader.is_some_and(|it| it.figures.d_max < HOPELESS);
        let is_rescued = effort != Effort::Best
            && (is_intricate && is_near || binds && is_sound && (is_grid || failures > 1));
        let cell = pilot.cell_in_thousandths();
        let will_do =
            leader.is_some_and(|it| is_rescued || will_do(effort, cell, &it, attempts.max(1)));
        if !(will_do || queue.is_empty() || is_grid && field.best.is_some()) {
            continue;
        }
        field.finish_leaders(pilot).await?;
        // Large cells excuse a miss only if the user has asked for them.
        let far = if base.size == Size::Resolving && is_fresh { FAR } else { FAR.max(cell) };
        let is_spoilt = field.best.as_ref().is_none_or(|(it, is_lossy)| {
            *is_lossy && is_fresh || !is_intricate && it.merit.is_spoilt(far)
        });
        match (reserve.take_if(|_| is_spoilt), &field.best) {
            (Some(plan), _) => queue.push_front(plan),
            (None, Some((_, is_lossy))) if !is_lossy || attempts >= FOR_FIT => break,
            _ => {}
        }
    }
    let failure = || Setback::Failed(field.furthest.expect("a plan that gave no mesh has failed"));
    field.best.map(|it| it.0).ok_or_else(failure)
}

/// Whether to settle for the leading draft after so many. `cell` is in the unit of the figures' distances.
fn will_do(effort: Effort, cell: f64, leader: &Merit, attempts: usize) -> bool {
    let is_regular = leader.is_graded || leader.figures.j_avg > REGULAR;
    // Conforming undoes most crumpling, and makes each draft dearer.
    let wanted = match leader.is_bound {
        true if leader.grade() < Grade::Faithful || !is_regular => FOR_FIT,
        false if leader.figures.d_max > FAR.max(FOR_CRUMPLED.1 * cell) => FOR_CRUMPLED.0,
        _ => 0,
    };
    // The least scaled Jacobian that is good enough after one draft, after two, and so on.
    let demands: &[f64] = match effort {
        Effort::Best => return attempts >= wanted && leader.figures.j_min > 0.95,
        _ if leader.is_flawed_all_over() => return true,
        Effort::Fast => &[0.2, 0.1, 0.0],
        Effort::Normal if attempts < wanted => return false,
        Effort::Normal if leader.is_bound && leader.figures.hexes as f64 > CHEAP => {
            &[0.22, 0.15, 0.1]
        }
        Effort::Normal if leader.is_bound => &[0.3, 0.25, 0.1],
        Effort::Normal => &[0.45, 0.4, 0.35, 0.3, 0.25, 0.1],
    };
    demands.get(attempts - 1).is_none_or(|&demand| leader.figures.j_min > demand)
}

/// What the plans of a contest have given so far.
#[derive(Default)]
struct Field {
    /// Those that are not finished, the best last.
    drafts: Vec<Candidate>,
    /// Of the finished meshes, and whether it has lost some of the part's shape.
    best: Option<(Candidate, bool)>,
    furthest: Option<Failure>,
}

impl Field {
    fn enter(&mut self, draft: Candidate) {
        self.drafts.push(draft);
        self.drafts.sort_by(|a, b| a.merit.score().total_cmp(&b.merit.score()));
    }

    fn fail(&mut self, failure: Failure) {
        self.furthest = Some(failure.or_further(self.furthest.take()));
    }

    /// For the next PolyCube, unless it has its `own`.
    fn cutoff(&self, own: Cutoff, has_reserve: bool) -> Cutoff {
        let sound = self.drafts.last().filter(|it| it.merit.grade() >= Grade::Usable);
        match sound.and_then(|it| it.free) {
            _ if own != Cutoff::Never => own,
            Some((_, d_max)) => Cutoff::Beyond(FAR.max(OUTRUN * d_max)),
            None if has_reserve || !self.drafts.is_empty() => Cutoff::Beyond(f64::INFINITY),
            None => Cutoff::Never,
        }
    }

    /// The runner-up gets its turn if the leader ends badly. A draft says little of a free mesh's worst
    /// places, so the best effort finishes three.
    async fn finish_leaders(&mut self, pilot: &mut Pilot<'_>) -> Result<(), Error> {
        let is_thorough = pilot.settings.effort == Effort::Best && !pilot.binds();
        let mut drafts = std::mem::take(&mut self.drafts);
        for _ in 0..2 + usize::from(is_thorough) {
            let Some(draft) = drafts.pop() else { break };
            // A bound runner-up has had its own sheets, and would be mended at length in vain.
            let is_fair =
                self.finish(pilot, &draft).await?.map(|it| it.figures.j_min > FAIR && !is_thorough);
            if is_fair.is_some_and(|it| it || pilot.binds())
                && self.best.as_ref().is_some_and(|it| !it.1)
            {
                break;
            }
        }
        // A draft whose nodes did not reach the part ranks low, though it may be the only one that is near it.
        let far = self.best.as_ref().map_or(0.0, |it| it.0.merit.figures.d_max);
        let settled = drafts.iter().filter_map(|it| Some((it.free?.1, it)));
        match settled.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((d_max, draft)) if far > FAR.max(d_max) => {
                self.finish(pilot, draft).await.map(drop)
            }
            _ => Ok(()),
        }
    }

    /// `None` if that fails.
    async fn finish(
        &mut self,
        pilot: &mut Pilot<'_>,
        draft: &Candidate,
    ) -> Result<Option<Merit>, Error> {
        let finished = caught(finish::finish(pilot, draft).await)?;
        let Ok(finished) = finished.map_err(|failure| self.fail(failure)) else { return Ok(None) };
        let (merit, is_lossy) = (finished.merit, pilot.has_lost_shape());
        if self
            .best
            .as_ref()
            .is_none_or(|it| (!it.1, it.0.merit.score()) <= (!is_lossy, merit.score()))
        {
            self.best = Some((finished, is_lossy));
        }
        Ok(Some(merit))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn good_hexes_do_not_excuse_a_crumpled_place_until_enough_has_been_tried() {
        let settles = |d_max, attempts| {
            let mut fit = Merit::default();
            (fit.figures.j_min, fit.figures.d_max) = (0.8, d_max);
            will_do(Effort::Normal, 20.0, &fit, attempts)
        };
        assert!(settles(10.0, 3) && !settles(20.0, 3) && settles(20.0, FOR_CRUMPLED.0));
    }
}
