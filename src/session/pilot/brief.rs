//! How fine a mesh is to be and what it may give up, and the first plan that follows from that.

use hexwright_part::prepare::length_that_simplifies;

use super::budget::Budget;
use super::plan::{Cutoff, Failure, Method, Pilot, Plan, Setback, caught};
use super::recipes::RECIPES;
use super::{details, draft};
use crate::session::command::MOST_CELLS;
use crate::session::options::{Fineness, MOST_SUBDIVISIONS, after_subdivisions};
use crate::session::state::{Input, State};
use crate::session::{Command, Error, FindDetails, NodeId, Size, Stage};

/// A mesh of more hexes is made coarse and subdivided. That is quicker, and a finer grid would only
/// find more stairs in a smooth shape.
const MOST_AT_ONCE: f64 = 100_000.0;
/// When no plan works, the budget is multiplied by these to find one that would do.
const LARGER_BUDGETS: [f64; 3] = [2.0, 4.0, 8.0];
/// In cells: the shortest length below which to advise ignoring features.
const LEAST_TRIFLE: f64 = 0.3;

#[derive(Clone)]
pub(super) struct Brief {
    pub start: NodeId,
    /// Of the mesh before its layers and the sheets between its regions.
    pub size: Size,
    /// Whether that has been found from a mesh which missed the budget.
    pub is_corrected: bool,
    pub seed: u64,
    /// `None` until [`Self::plan`] has chosen.
    pub subdivisions: Option<u32>,
    /// Whether that has found details to refine.
    pub has_details: bool,
    pub drops_details: bool,
    pub rounds_creases: bool,
    /// In place of the size's own.
    pub enlarged: Option<Budget>,
    pub settles_for: Option<Plan>,
}

impl Brief {
    pub fn new(start: NodeId, size: Size, seed: u64) -> Self {
        let (
            is_corrected,
            subdivisions,
            has_details,
            drops_details,
            rounds_creases,
            enlarged,
            settles_for,
        ) = Default::default();
        Self {
            start,
            size,
            is_corrected,
            seed,
            subdivisions,
            has_details,
            drops_details,
            rounds_creases,
            enlarged,
            settles_for,
        }
    }

    /// With nothing given up.
    pub fn again(&self, size: Size, seed: u64) -> Self {
        Self { is_corrected: true, ..Self::new(self.start, size, seed) }
    }

    /// Whether all stages are to be done.
    pub fn is_whole(&self, pilot: &Pilot) -> bool {
        (pilot.settings.from, pilot.settings.to) == (Stage::Deform, Stage::Hexahedralize)
    }

    pub fn is_last_resort(&self) -> bool {
        self.enlarged.is_some() || self.settles_for.is_some()
    }

    /// Applies the commands that all its plans share.
    pub async fn plan(&mut self, pilot: &mut Pilot<'_>) -> Result<Plan, Setback> {
        if let Some(plan) = &self.settles_for {
            return Ok(plan.clone());
        }
        pilot.go_to(self.start).await?;
        let mut from = pilot.settings.from;
        pilot.stage = from;
        let mut search =
            (from == Stage::Deform).then(|| details::search(pilot.state(), self.size)).flatten();
        if self.drops_details {
            search = search
                .filter(|_| pilot.state().document.details.is_some())
                .map(|it| FindDetails { hexes: 0, ..it });
        }
        let rounding = self.rounds_creases.then_some(Command::DetectCreases { degrees: 180.0 });
        for command in search.clone().map(Command::FindDetails).into_iter().chain(rounding) {
            pilot.apply(command).await?;
        }
        let state @ State { document, deformed, .. } = pilot.state();
        let options = document.options;
        self.has_details = document.details.is_some() && !self.drops_details;
        // Later stages go on with the grid that the details were carved on.
        let carved = deformed
            .as_ref()
            .filter(|it| !it.planes.is_empty() && from > Stage::Deform && !options.size_is_new);
        let carved =
            carved.and_then(|it| it.grid).map(|cell| cell / f64::from(1 << options.subdivisions));
        let edge = search.filter(|_| self.has_details).map(|it| it.cell).or(carved);
        let budget =
            details::budget(state, self.size, edge).map_err(|cause| pilot.fail(cause.0))?;
        let budget = self.enlarged.unwrap_or(budget);

        let fewest = (libm::log2(budget.hexes(pilot.surface()) / MOST_AT_ONCE) / 3.0).ceil() as u32;
        let chosen = if self.is_whole(pilot) {
            fewest.max(options.subdivisions)
        } else if from == Stage::Hexahedralize && options.size_is_new {
            // Voxels that cannot meet a size that was set after them are made again from the cuboids.
            subdivisions_that_fit(state).unwrap_or_else(|| {
                from = Stage::Discretize;
                fewest
            })
        } else {
            options.subdivisions
        };
        let subdivisions = *self.subdivisions.get_or_insert(chosen);
        let is_from_tets = options.from_tets && self.is_whole(pilot);
        Ok(Plan {
            method: if is_from_tets { Method::Tets } else { Method::PolyCube(&RECIPES[0]) },
            start: pilot.head(),
            from,
            size: self.size,
            budget: budget.times(0.125f64.powi(subdivisions as i32)),
            subdivisions,
            seed: self.seed,
            details: None,
            cutoff: Cutoff::Never,
        })
    }

    /// Of what the present mesh has given up.
    pub async fn warn(&self, pilot: &mut Pilot<'_>) {
        let warnings = [
            (
                self.drops_details,
                "no valid mesh had smaller cells at the part's details, so they are not refined",
            ),
            (
                self.rounds_creases,
                "no valid mesh kept the sharp edges, so they are rounded off. More cells may keep them",
            ),
        ];
        for (_, warning) in warnings.into_iter().filter(|it| it.0) {
            pilot.console.warn(warning).await;
        }
    }
}

/// Those with which the present voxels would meet the document's size.
fn subdivisions_that_fit(state: &State) -> Option<u32> {
    let (voxels, options) = (&state.voxels.as_ref()?.voxels, state.document.options);
    let hexes = state.demands().hexes_of(state.deformed.as_ref()?, voxels).ok()?;
    let fits = |&count: &u32| {
        let mesh = Fineness::new(after_subdivisions(hexes, count), voxels.cell, count);
        options.missed_size(mesh, !state.sizes.is_empty()).is_none()
    };
    [options.subdivisions].into_iter().chain(0..=MOST_SUBDIVISIONS).find(fits)
}

/// The same plan on cells of one size.
pub(super) fn without_details(pilot: &Pilot, plan: &Plan) -> Option<Plan> {
    let mut state = pilot.state().clone();
    state.document.details = None;
    let budget = details::budget(&state, plan.size, None)
        .ok()?
        .times(0.125f64.powi(plan.subdivisions as i32));
    let details =
        Some(FindDetails { cell: budget.guess(pilot.surface()), hexes: 0, thrifty: false });
    Some(Plan { budget, details, cutoff: Cutoff::Never, ..plan.clone() })
}

/// A larger budget with which the voxels get the input's topology, if that is what has failed.
pub(super) async fn budget_that_would_do(
    pilot: &mut Pilot<'_>,
    brief: &Brief,
    failure: &Failure,
) -> Result<Option<Budget>, Error> {
    let is_for_topology =
        pilot.settings.from == Stage::Deform && failure.stage < Stage::Hexahedralize;
    let mut brief = Brief { subdivisions: Some(0), ..brief.clone() };
    let plan = if is_for_topology { caught(brief.plan(pilot).await)?.ok() } else { None };
    let Some(plan) = plan else { return Ok(None) };
    let (to, mut found) = (std::mem::replace(&mut pilot.settings.to, Stage::Discretize), None);
    for (budget, seed) in
        LARGER_BUDGETS.map(|factor| plan.budget.times(factor)).into_iter().zip(1..)
    {
        let larger = Plan {
            budget,
            seed: plan.seed.wrapping_add(seed),
            method: Method::PolyCube(&RECIPES[0]),
            ..plan.clone()
        };
        if budget.hexes(pilot.surface()) <= MOST_CELLS as f64
            && caught(draft::settled(pilot, larger).await)?.is_ok()
        {
            found = Some(budget);
            break;
        }
    }
    (pilot.settings.to, pilot.plan) = (to, plan);
    Ok(found)
}

/// Adds the edits that are likeliest to help.
pub(super) fn with_remedy(pilot: &Pilot, mut failure: Failure, larger: Option<Budget>) -> Failure {
    let remedy = match (larger, failure.stage) {
        (Some(Budget::Hexes { count, .. }), _) => format!("A budget of {count:.0} cells would keep the shape's topology"),
        (Some(Budget::Edge(length)), _) => format!("An edge length of {} would keep the shape's topology", length as f32),
        (None, Stage::Deform) => "Try more cells or another seed, or fill the part with more tets".into(),
        (None, Stage::Decompose) => "Try more cells or another seed, or place the cuboids yourself".into(),
        (None, Stage::Discretize) => {
            "Try more cells, or dig or extrude voxels until they have the part's holes and bodies".into()
        }
        (None, Stage::Hexahedralize) => {
            "Try more cells or another seed, or move the faces of the cuboids there nearer to the deformed shape".into()
        }
    };
    failure.cause += &format!(". {remedy}");
    let (Input { solid, creases, shells, .. }, is_fresh) =
        (&pilot.state().input, pilot.settings.from == Stage::Deform);
    let is_for_topology = is_fresh && failure.stage == Stage::Discretize && shells.is_some();
    let least = LEAST_TRIFLE * pilot.plan.budget.guess(&solid.surface);
    if let Some(length) =
        is_for_topology.then(|| length_that_simplifies(&solid.surface, creases, least)).flatten()
    {
        failure.cause += &format!(
            ". If its smallest holes and bodies do not matter, use --ignore-below {length}"
        );
    }
    if is_fresh && !pilot.state().document.options.from_tets {
        failure.cause += ". If poor hexes will do, use --from-tets";
    }
    failure
}
