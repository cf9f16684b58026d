//! What the pilot works with: plans, the meshes that they give, and the ways in which they fail.

use std::collections::BTreeMap;

use hexwright_hexes::verdict::{self, Demand, Lost};
use hexwright_mesh::{Figures, Indexed, Point};

use super::budget::Budget;
use super::merit::{FAR, Merit};
use super::recipes::Recipe;
use crate::session::engine::Console;
use crate::session::state::State;
use crate::session::{Auto, Command, Error, FindDetails, NodeId, Optimize, Size, Stage};

/// One way to a mesh. It never changes: a failure leads to another plan.
#[derive(Clone)]
pub(super) struct Plan {
    pub method: Method,
    /// The node that it begins at, and the first stage to do there.
    pub start: NodeId,
    pub from: Stage,
    pub size: Size,
    /// For the mesh before its subdivisions.
    pub budget: Budget,
    pub subdivisions: u32,
    pub seed: u64,
    /// In place of the details at the start.
    pub details: Option<FindDetails>,
    pub cutoff: Cutoff,
}

impl Plan {
    /// Split tets are all poor enough to ask for sheets, and no sheet helps them.
    pub fn edits_sheets(&self) -> bool {
        !matches!(self.method, Method::Tets)
    }
}

#[derive(Clone, Copy)]
pub enum Method {
    PolyCube(&'static Recipe),
    /// A person's voxels, without the layers that lie outside the deformed shape.
    Dug(&'static Recipe),
    /// The voxels at the plan's start, whatever their count.
    Voxels,
    /// A grid through the undeformed part, after so many with larger cells have failed.
    Grid(usize),
    Tets,
    /// The mesh from elsewhere that is there already.
    Imported,
}

/// The drafts that fail early, since there is something else to go on with.
#[derive(Clone, Copy, PartialEq)]
pub enum Cutoff {
    Never,
    /// Those with a crumpled place, and those that are so many thousandths of the diagonal from the part.
    Beyond(f64),
    /// Those that have a crushed hex and are far from the part.
    Crushed,
}

/// A mesh that a plan has given.
#[derive(Clone)]
pub(super) struct Candidate {
    pub plan: Plan,
    pub node: NodeId,
    pub merit: Merit,
    /// For a bound draft, the same before it was bound, and its largest distance then.
    pub free: Option<(NodeId, f64)>,
    /// The share of the curves that it kept before any mending.
    pub unmended: f64,
}

#[derive(Clone)]
pub(super) struct Failure {
    pub stage: Stage,
    pub cause: String,
    /// Where it can be looked at.
    pub node: NodeId,
    pub place: Option<Point>,
    /// Voxels that would give a valid mesh with too few hexes: how many, and the plan that goes on from them.
    pub shortfall: Option<Box<(usize, Plan)>>,
}

impl Failure {
    /// The one that got further, with the larger shortfall.
    pub fn or_further(self, earlier: Option<Self>) -> Self {
        let Some(earlier) = earlier else { return self };
        let shortfalls = self.shortfall.clone().into_iter().chain(earlier.shortfall.clone());
        let further = if self.stage > earlier.stage { self } else { earlier };
        Self { shortfall: shortfalls.max_by_key(|it| it.0), ..further }
    }
}

pub(super) enum Setback {
    /// This plan has failed, and another may not.
    Failed(Failure),
    Fatal(Error),
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

impl From<Setback> for Error {
    fn from(setback: Setback) -> Self {
        match setback {
            Setback::Fatal(error) => error,
            Setback::Failed(Failure { stage, cause, node, place, .. }) => {
                Self::GaveUp { stage, cause, attempt: node, place: place.map(Into::into) }
            }
        }
    }
}

/// Passes on a fatal error, and leaves a failure to the caller.
pub(super) fn caught<T>(outcome: Result<T, Setback>) -> Result<Result<T, Failure>, Error> {
    match outcome {
        Ok(value) => Ok(Ok(value)),
        Err(Setback::Failed(failure)) => Ok(Err(failure)),
        Err(Setback::Fatal(error)) => Err(error),
    }
}

pub(super) struct Pilot<'a> {
    pub console: &'a mut Console,
    /// With the document's effort.
    pub settings: Auto,
    /// The one under way.
    pub plan: Plan,
    /// That of failures from now on.
    pub stage: Stage,
    /// The hexes of all drafts so far.
    pub work: usize,
    merits: BTreeMap<NodeId, Merit>,
    /// For each node, the commands that were applied there and where they led. Plans begin alike.
    done: BTreeMap<NodeId, Vec<(Command, NodeId)>>,
}

impl<'a> Pilot<'a> {
    pub fn new(console: &'a mut Console, settings: Auto) -> Self {
        let Auto { from, size, seed, .. } = settings;
        let count = console.figures().map_or(size, |it| Size::Cells(it.hexes));
        let plan = Plan {
            method: Method::Imported,
            start: console.head(),
            from,
            size,
            budget: Budget::new(count, console.state()),
            subdivisions: 0,
            seed,
            details: None,
            cutoff: Cutoff::Never,
        };
        Self {
            console,
            settings,
            plan,
            stage: from,
            work: 0,
            merits: BTreeMap::new(),
            done: BTreeMap::new(),
        }
    }

    pub fn state(&self) -> &State {
        self.console.state()
    }

    pub fn surface(&self) -> &Indexed {
        &self.state().input.solid.surface
    }

    pub fn head(&self) -> NodeId {
        self.console.head()
    }

    /// A refusal is the plan's failure.
    pub async fn apply(&mut self, command: Command) -> Result<(), Setback> {
        let from = self.head();
        if let Some(&(_, node)) =
            self.done.get(&from).into_iter().flatten().find(|it| it.0 == command)
        {
            return self.go_to(node).await;
        }
        match self.console.apply(command.clone()).await {
            Err(Error::Rejected { cause, .. }) => return Err(self.fail(cause)),
            outcome => outcome?,
        }
        self.done.entry(from).or_default().push((command, self.console.head()));
        Ok(())
    }

    pub async fn go_to(&mut self, node: NodeId) -> Result<(), Setback> {
        Ok(self.console.go_to(node).await?)
    }

    /// Takes up a candidate again.
    pub async fn resume(&mut self, candidate: &Candidate) -> Result<(), Setback> {
        self.plan = candidate.plan.clone();
        self.go_to(candidate.node).await
    }

    pub fn fail(&self, cause: impl ToString) -> Setback {
        self.fail_at(None, cause)
    }

    pub fn fail_at(&self, place: Option<Point>, cause: impl ToString) -> Setback {
        Setback::Failed(Failure { place, ..self.failure(cause) })
    }

    pub fn failure(&self, cause: impl ToString) -> Failure {
        let (stage, node) = (self.stage, self.head());
        Failure { stage, cause: cause.to_string(), node, place: None, shortfall: None }
    }

    /// Whether a stage is the plan's to do. If so, failures from now on are that stage's.
    pub fn enter(&mut self, stage: Stage) -> bool {
        self.stage = stage;
        (self.plan.from..=self.settings.to).contains(&stage)
    }

    /// Of the present mesh.
    pub fn merit(&mut self) -> Merit {
        let known = self.merits.get(&self.head()).copied();
        let merit = known.unwrap_or_else(|| Merit::of(self.state(), self.figures(), self.binds()));
        *self.merits.entry(self.console.head()).or_insert(merit)
    }

    pub fn candidate(&mut self) -> Candidate {
        let (plan, node, merit) = (self.plan.clone(), self.head(), self.merit());
        Candidate { plan, node, merit, free: None, unmended: merit.curves_kept }
    }

    pub fn figures(&self) -> Figures {
        self.console.figures().unwrap_or_default()
    }

    pub fn binds(&self) -> bool {
        self.state().document.options.binds(&self.state().input)
    }

    /// The plan's cell, in thousandths of the diagonal.
    pub fn cell_in_thousandths(&self) -> f64 {
        1e3 * self.plan.budget.guess(self.surface()) / self.surface().extent().diagonal()
    }

    /// A mesh that is a cell away has no cells for some piece of the part. Drawing it there would only crush hexes.
    pub fn within_reach(&self, settings: Optimize) -> Optimize {
        if self.figures().d_max < self.cell_in_thousandths().max(2.0 * FAR) {
            return settings;
        }
        let (details, firmness) = (settings.details.min(1.0), 4.0 * settings.firmness);
        Optimize { outliers: 0.0, details, firmness, ..settings }
    }

    /// About how many hexes a budget gives, with the smaller ones at the details.
    pub fn hexes_with_details(&self, budget: Budget) -> f64 {
        self.state().demands().count(budget.guess(self.surface()))
    }

    /// How many things the verdict misses that another mesh might have.
    pub fn losses(&self) -> usize {
        self.state().losses(self.most_distance()).iter().filter(|it| it.may_be_avoided()).count()
    }

    /// Likewise whether there is one, but for what the last steps or the subdivisions are yet to see to.
    pub fn has_lost_shape(&self) -> bool {
        let State { hexes, input, .. } = self.state();
        hexes.as_ref().filter(|_| self.plan.subdivisions == 0).is_some_and(|hexes| {
            let demand = Demand { names: true, region_volumes: false, d_max: self.most_distance() };
            let losses = verdict::losses(
                &input.geometry(),
                &hexes.mesh.plain(),
                &hexes.labels(input),
                demand,
            );
            losses.iter().any(|it| it.may_be_avoided() && !matches!(it.what, Lost::Region(_)))
        })
    }

    /// The pilot's own figure is sampled, and errs low.
    fn most_distance(&self) -> f64 {
        2.0 * self.figures().d_max
    }
}
