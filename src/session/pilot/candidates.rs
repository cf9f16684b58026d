//! Compares the meshes of several recipes.

use super::attempt::{Drops, Pilot, Setback};
use super::merit::{FAR, Merit};
use super::recipes::{Recipe, Start, recipes_for};
use super::{fallbacks, finish};
use crate::session::{Effort, NodeId, Size, Stage};

/// In cells. A first fit that is this far off somewhere has a knot of hexes that no polish will undo,
const KNOT: f64 = 0.75;
/// which is worth this many attempts to avoid.
const MOST_FOR_KNOT: usize = 6;
/// A bound mesh with a lower mean scaled Jacobian has had to be mended all over. To avoid that, or a
/// loss of some of the part,
const REGULAR: f64 = 0.93;
/// is worth this many attempts.
const MOST_FOR_FIT: usize = 3;
/// If so many attempts fail with the details that the pilot has found, it does without them.
const MOST_WITH_DETAILS: usize = 3;
/// A mesh whose least scaled Jacobian ends below this is poor.
const FAIR: f64 = 0.42;
/// A part with a wrecked first fit gets so many attempts at a free fit before a grid is tried.
const BEFORE_GRID: usize = 3;
/// An attempt that settles so many times as far from the part as the leader did will not overtake it.
const OUTRUN: f64 = 1.5;
const FINALISTS: usize = 3;
/// In curves.
const INTRICATE: usize = 36;
/// In hexes.
const CHEAP: f64 = 20_000.0;

/// Tries recipes until enough have given a fair mesh, and finishes the best. Where they give none, or
/// a ruined one, it also lays a grid through the part.
pub(super) async fn best_branch(pilot: &mut Pilot<'_>) -> Result<NodeId, Setback> {
    // Recipes differ only in how they deform, and only hexes can be compared.
    let mut recipes = recipes_for(&pilot.console.state().input.geometry());
    match pilot.settings.from {
        Stage::Deform if pilot.has_details() => recipes.truncate(MOST_WITH_DETAILS),
        Stage::Deform => {}
        _ => recipes.truncate(1),
    }
    let compares = pilot.settings.to == Stage::Hexahedralize;
    let mut contest = Contest {
        has_grid: compares && pilot.settings.from == Stage::Deform,
        branches: Vec::new(),
        best: None,
        is_lossy: false,
        furthest: None,
    };
    let (effort, cell) = (pilot.settings.effort, pilot.cell_in_thousandths());
    if contest.has_grid && is_intricate(pilot) {
        // A large PolyCube of such a part is dear, and seldom any good.
        let is_grid_first = pilot.hexes_with_details() > CHEAP;
        if is_grid_first {
            let outcome = fallbacks::grid(pilot, Drops::Crushed).await;
            contest.enter(pilot, outcome)?;
            // One that is dropped for a crushed hex is still the last resort.
            contest.has_grid = contest.leader().is_none();
        }
        if contest.leader().is_none() {
            pilot.drops = if is_grid_first { Drops::Knots } else { Drops::Beyond(FAR) };
            let outcome = pilot.attempt(recipes[0]).await;
            contest.enter(pilot, outcome)?;
        }
        if contest.leader().is_none_or(Merit::is_wrecked) {
            contest.enter_grid(pilot).await?;
        }
        contest.finish_leaders(pilot).await?;
        if let Some((_, node)) =
            contest.best.filter(|_| effort != Effort::Best && !contest.is_lossy)
        {
            return Ok(node);
        }
    }
    for (index, recipe) in recipes.iter().enumerate() {
        pilot.drops = contest.drops(pilot);
        match pilot.attempt(recipe).await {
            Ok(()) if !compares => return Ok(pilot.console.head()),
            outcome => contest.enter(pilot, outcome)?,
        }
        let is_last = index + 1 == recipes.len();
        if !is_last && recipes[index + 1].start == Start::Unbent {
            continue;
        }
        let is_due = is_last || pilot.binds() || index + 1 >= BEFORE_GRID;
        if index == 0 && contest.has_grid && pilot.has_details() && contest.leader().is_none() {
            let outcome = fallbacks::without_details(pilot, recipe).await;
            contest.enter(pilot, outcome)?;
        }
        let needs_grid =
            is_due && contest.has_grid && contest.leader().is_none_or(Merit::is_wrecked);
        if needs_grid {
            contest.enter_grid(pilot).await?;
        }
        // Where one PolyCube was wrecked, others seldom beat a sound grid.
        let is_rescued =
            |it: &Merit| needs_grid && it.is_bound && !it.is_wrecked() && effort != Effort::Best;
        let suffices = |it: &Merit| is_rescued(it) || will_do(effort, cell, it, index + 1);
        if !is_last && !contest.leader().is_some_and(suffices) {
            continue;
        }
        contest.finish_leaders(pilot).await?;
        // Large cells excuse a miss only if the user has asked for them.
        let excused = if pilot.settings.size == Size::Resolving { 0.0 } else { cell };
        let is_spoilt =
            contest.is_lossy || contest.best.is_none_or(|(merit, _)| merit.is_spoilt(excused));
        if contest.has_grid && is_spoilt {
            contest.enter_grid(pilot).await?;
            contest.finish_leaders(pilot).await?;
        }
        let is_steered = pilot.settings.from > Stage::Decompose;
        if compares && is_steered && contest.best.is_none_or(|(merit, _)| merit.is_spoilt(cell)) {
            contest.finish_dug(pilot, recipe).await?;
        }
        if contest.best.is_some() && !(contest.is_lossy && index + 1 < MOST_FOR_FIT) {
            break;
        }
    }
    contest
        .best
        .map(|it| it.1)
        .ok_or_else(|| contest.furthest.expect("an attempt that gave no mesh has failed"))
}

/// Whether the part has so many small features that a PolyCube follows them at once or not at all, and a
/// grid may take the cells that it needs.
fn is_intricate(pilot: &Pilot) -> bool {
    pilot.settings.size == Size::Resolving
        && pilot.binds()
        && pilot.has_details()
        && pilot.console.state().input.geometry().curves.len() > INTRICATE
}

struct Contest {
    /// Whether the grid may yet be tried.
    has_grid: bool,
    /// First fits, the best last.
    branches: Vec<(Merit, NodeId)>,
    /// Of the finished meshes.
    best: Option<(Merit, NodeId)>,
    /// Whether that one is not the part's shape.
    is_lossy: bool,
    furthest: Option<Setback>,
}

impl Contest {
    fn leader(&self) -> Option<&Merit> {
        self.branches.last().map(|(merit, _)| merit)
    }

    /// The attempts that are not worth a first fit.
    fn drops(&self, pilot: &Pilot) -> Drops {
        let sound = self.branches.last().filter(|(merit, _)| !merit.is_wrecked());
        match sound.and_then(|(_, node)| pilot.free_fits.get(node)) {
            Some((_, d_max)) => Drops::Beyond(FAR.max(OUTRUN * d_max)),
            None if self.has_grid || !self.branches.is_empty() => Drops::Knots,
            None => Drops::Nothing,
        }
    }

    /// Takes note of an attempt, and passes on a fatal error.
    fn enter(&mut self, pilot: &mut Pilot, outcome: Result<(), Setback>) -> Result<(), Setback> {
        match outcome {
            Ok(()) => self.branches.push((Merit::of(pilot), pilot.console.head())),
            Err(setback) => self.furthest = setback.or_further(self.furthest.take())?,
        }
        self.branches.sort_by(|a, b| a.0.score().total_cmp(&b.0.score()));
        Ok(())
    }

    async fn enter_grid(&mut self, pilot: &mut Pilot<'_>) -> Result<(), Setback> {
        if !std::mem::take(&mut self.has_grid) {
            return Ok(());
        }
        let outcome = fallbacks::grid(pilot, Drops::Nothing).await;
        self.enter(pilot, outcome)
    }

    async fn finish_dug(&mut self, pilot: &mut Pilot<'_>, recipe: &Recipe) -> Result<(), Setback> {
        let before = self.best.map(|(_, node)| node);
        pilot.digs = true;
        let outcome = pilot.attempt(recipe).await;
        pilot.digs = false;
        self.enter(pilot, outcome)?;
        self.finish_leaders(pilot).await?;
        if self.best.map(|(_, node)| node) != before {
            pilot.console.warn(
                "the voxels stood too far out of the deformed shape for a good mesh, so those layers were \
                 dug away. The cuboids are as they were",
            ).await;
        }
        Ok(())
    }

    /// The runner-up gets its turn if the leader ends badly. A first fit says little of a free mesh's worst
    /// places, so the best effort finishes several.
    async fn finish_leaders(&mut self, pilot: &mut Pilot<'_>) -> Result<(), Setback> {
        let is_thorough = pilot.settings.effort == Effort::Best && !pilot.binds();
        let mut branches = std::mem::take(&mut self.branches);
        for _ in 0..if is_thorough { FINALISTS } else { 2 } {
            let Some((_, node)) = branches.pop() else { break };
            let Some(merit) = self.finish(pilot, node).await? else { continue };
            // A bound runner-up has had its own sheets, and would be mended at length in vain.
            if !self.is_lossy && (merit.figures.j_min > FAIR && !is_thorough || pilot.binds()) {
                break;
            }
        }
        // A first fit whose nodes did not land ranks low, though it may be the only one that is near the part.
        let far = self.best.map_or(0.0, |(merit, _)| merit.figures.d_max);
        let settled = branches.iter().filter_map(|it| Some((pilot.free_fits.get(&it.1)?.1, it.1)));
        match settled.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((d_max, node)) if far > FAR.max(d_max) => self.finish(pilot, node).await.map(drop),
            _ => Ok(()),
        }
    }

    /// `None` if that fails.
    async fn finish(
        &mut self,
        pilot: &mut Pilot<'_>,
        node: NodeId,
    ) -> Result<Option<Merit>, Setback> {
        if let Err(setback) = finish::polish(pilot, node).await {
            self.furthest = setback.or_further(self.furthest.take())?;
            return Ok(None);
        }
        let (merit, is_lossy) = (Merit::of(pilot), pilot.has_lost_shape());
        if self
            .best
            .is_none_or(|(best, _)| (!self.is_lossy, best.score()) <= (!is_lossy, merit.score()))
        {
            (self.best, self.is_lossy) = (Some((merit, pilot.console.head())), is_lossy);
        }
        Ok(Some(merit))
    }
}

/// Whether to settle for the leading first fit after so many attempts. `cell` is in the unit of the
/// figures' distances.
fn will_do(effort: Effort, cell: f64, leader: &Merit, attempts: usize) -> bool {
    if leader.is_flawed_all_over() && effort != Effort::Best {
        return true;
    }
    // Conforming undoes most knots, and makes each attempt dearer.
    let is_knotted = !leader.is_bound && leader.figures.d_max > FAR.max(KNOT * cell);
    if is_knotted && effort != Effort::Fast && attempts < MOST_FOR_KNOT {
        return false;
    }
    let is_regular = leader.is_graded || leader.figures.j_avg > REGULAR;
    let is_wanting = leader.is_bound && !(leader.is_faithful() && is_regular);
    if is_wanting && effort != Effort::Fast && attempts < MOST_FOR_FIT {
        return false;
    }
    // The least scaled Jacobian that is good enough after one attempt, after two, and so on.
    let demands: &[f64] = match effort {
        Effort::Fast => &[0.2, 0.1, 0.0],
        Effort::Normal if leader.is_bound && leader.figures.hexes as f64 > CHEAP => {
            &[0.22, 0.15, 0.1]
        }
        Effort::Normal if leader.is_bound => &[0.3, 0.25, 0.1],
        Effort::Normal => &[0.45, 0.4, 0.35, 0.3, 0.25, 0.1],
        Effort::Best => return leader.figures.j_min > 0.95,
    };

    demands.get(attempts - 1).is_none_or(|&demand| leader.figures.j_min > demand)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn good_hexes_do_not_excuse_a_knot_until_enough_has_been_tried() {
        let settles = |d_max, attempts| {
            let mut fit = Merit::default();
            (fit.figures.j_min, fit.figures.d_max) = (0.8, d_max);
            will_do(Effort::Normal, 20.0, &fit, attempts)
        };
        assert!(settles(10.0, 3) && !settles(20.0, 3) && settles(20.0, MOST_FOR_KNOT));
    }
}
