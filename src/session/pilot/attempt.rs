//! One attempt of the pilot, stage by stage.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use hexwright_hexes::verdict::{self, Demand, Lost};
use hexwright_mesh::{Figures, Point, validity};
use hexwright_polycube::deform::{Aligner, Faces, Placement, straighten};
use hexwright_polycube::discretize::Voxels;

use super::fallbacks;
use super::first_fit::{first_fit, settle};
use super::merit::Merit;
use super::recipes::{Recipe, Start};
use super::sizing::Budget;
use crate::session::demands::Demands;
use crate::session::engine::Console;
use crate::session::state::{Deformed, State};
use crate::session::wishes::after_subdivisions;
use crate::session::{
    Align, Auto, Command, Deform, Error, Fill, FindDetails, Flatten, Method, NodeId, PullBack,
    Stage,
};

/// The paper's advice: a low cubeness turns whole limbs, and only then does a high one sharpen edges.
/// Each is paired with a relative smoothness, which keeps a slanted limb from turning into stairs.
const CUBENESS_RAMP: [(f64, f64); 4] = [(0.2, 1.2), (0.7, 0.9), (2.5, 0.45), (8.0, 0.3)];
/// Charts are drawn anew before each, so that a face that resists can still change sides.
const FLATTENING_RAMP: [f64; 3] = [3.0, 15.0, 100.0];
/// The smoothness that takes the bends out of a sheet as thick as its triangles are wide.
const UNBENDING: f64 = 30.0;
/// The tolerance of a pullback that is to be conformed, which needs a better start than a free fit. A grid has no way to go.
const BEFORE_CONFORMING: f64 = 1e-3;
/// A pullback that has not settled in so many steps is held up by a knot.
const KNOTTED: u32 = 300;
/// The deformation needs no more detail than the grid, and only so much for any grid.
const TETS_PER_HEX: f64 = 1.0;
const TETS: RangeInclusive<f64> = 20_000.0..=50_000.0;

pub(super) enum Setback {
    /// This attempt has failed, and another may not.
    Failed {
        stage: Stage,
        cause: String,
        scene: Scene,
    },
    Fatal(Error),
}

impl From<Setback> for Error {
    fn from(setback: Setback) -> Self {
        match setback {
            Setback::Fatal(error) => error,
            Setback::Failed { stage, cause, scene } => Self::GaveUp {
                stage,
                cause,
                attempt: scene.node,
                place: scene.place.map(Into::into),
            },
        }
    }
}

/// Where a failure can be looked at.
#[derive(Clone, Copy)]
pub(super) struct Scene {
    pub node: NodeId,
    pub place: Option<Point>,
}

/// What an attempt leaves to the next.
#[derive(Clone, Copy, Default)]
pub(super) struct Memory {
    attempts: u64,
    /// The last attempt's tets, if it succeeded: how many were asked for, and their node.
    pub filled: Option<(usize, NodeId)>,
}

impl Setback {
    /// The later of this failure and the furthest so far. A fatal error is passed on.
    pub fn or_further(self, furthest: Option<Self>) -> Result<Option<Self>, Self> {
        match (&self, &furthest) {
            (Self::Fatal(_), _) => Err(self),
            (Self::Failed { stage, .. }, Some(Self::Failed { stage: old, .. })) if old >= stage => {
                Ok(furthest)
            }
            _ => Ok(Some(self)),
        }
    }
}

/// Voxels that would give a valid mesh, but fewer hexes than the budget allows.
#[derive(Clone, Copy)]
pub(super) struct Shortfall {
    /// After the subdivisions.
    pub hexes: usize,
    pub subdivisions: u32,
    pub node: NodeId,
}

/// The free fits that fail at once, since there is something else to go on with.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Drops {
    Nothing,
    /// Those with a hopeless knot.
    Knots,
    /// Also those that are so many thousandths of the diagonal from the part anywhere.
    Beyond(f64),
    /// Those that have a crushed hex and are far from the part.
    Crushed,
}

pub(super) struct Pilot<'a> {
    pub console: &'a mut Console,
    /// With the document's size and effort.
    pub settings: Auto,
    /// For the mesh before its subdivisions.
    pub budget: Budget,
    /// Those that are to follow the attempt under way.
    pub subdivisions: u32,
    pub start: NodeId,
    pub nearest_below: Option<Shortfall>,
    pub merits: BTreeMap<NodeId, Merit>,
    /// For each bound first fit, the same before it was bound, and its largest distance then.
    pub free_fits: BTreeMap<NodeId, (NodeId, f64)>,
    pub drops: Drops,
    /// Voxels that would give more hexes are dropped.
    pub most_hexes: usize,
    /// In place of the document's details.
    pub search: Option<FindDetails>,
    /// Whether voxels outside the deformed shape are dug away before the pullback.
    pub digs: bool,
    /// Whether conforming looks for sheets to add and remove.
    pub edits_sheets: bool,
    pub memory: Memory,
    keeps_creases: bool,
    stage: Stage,
}

impl<'a> Pilot<'a> {
    pub fn new(console: &'a mut Console, settings: Auto, budget: Budget) -> Self {
        Self {
            start: console.head(),
            budget,
            console,
            stage: settings.from,
            settings,
            subdivisions: 0,
            nearest_below: None,
            merits: BTreeMap::new(),
            free_fits: BTreeMap::new(),
            keeps_creases: true,
            drops: Drops::Nothing,
            most_hexes: usize::MAX,
            search: None,
            digs: false,
            edits_sheets: true,
            memory: Memory::default(),
        }
    }

    pub fn fail(&self, cause: impl ToString) -> Setback {
        self.fail_at(None, cause)
    }

    pub fn fail_at(&self, place: Option<Point>, cause: impl ToString) -> Setback {
        let scene = Scene { node: self.console.head(), place };
        Setback::Failed { stage: self.stage, cause: cause.to_string(), scene }
    }

    pub async fn apply(&mut self, command: Command) -> Result<(), Setback> {
        self.console.apply(command).await.map_err(|error| match error {
            Error::Rejected { cause, .. } => self.fail(cause),
            fatal => Setback::Fatal(fatal),
        })
    }

    pub async fn go_to(&mut self, node: NodeId) -> Result<(), Setback> {
        self.console.go_to(node).await.map_err(Setback::Fatal)
    }

    /// Whether a stage is the pilot's to do. If so, failures from now on are that stage's.
    fn enter(&mut self, stage: Stage) -> bool {
        self.stage = stage;
        (self.settings.from..=self.settings.to).contains(&stage)
    }

    /// Runs the stages up to a first fit.
    pub async fn attempt(&mut self, recipe: &Recipe) -> Result<(), Setback> {
        let outcome = async {
            self.run_stages(recipe).await?;
            first_fit(self).await
        };
        outcome.await.inspect_err(|_| self.memory.filled = None)
    }

    /// Runs them up to a mesh that is settled on the surface, but not bound to it.
    pub async fn run_stages(&mut self, recipe: &Recipe) -> Result<(), Setback> {
        /// The count on the aligned shape can differ a little from the one foreseen.
        const RESIZINGS: usize = 3;
        self.go_to(self.start).await?;
        self.memory.attempts += 1;
        if !self.keeps_creases {
            self.apply(Command::DetectCreases { degrees: 180.0 }).await?;
        }
        if let Some(search) = self.search.clone() {
            self.apply(Command::FindDetails(search)).await?;
        }
        if self.enter(Stage::Deform) {
            self.deform(recipe).await?;
        }
        if self.console.state().document.wishes.subdivisions != self.subdivisions {
            self.apply(Command::SetSubdivisions { count: self.subdivisions }).await?;
        }
        let (unaligned, mut budget) = (self.console.head(), self.budget);
        for resizing in 0.. {
            match self.discretize(recipe, budget).await? {
                Some(hexes) if !self.budget.allows(hexes) => {
                    let Budget::Hexes { count, .. } = self.budget else { break };
                    if (hexes as f64) < count {
                        self.note_shortfall(hexes);
                    }
                    if resizing == RESIZINGS {
                        return Err(self.fail(format!(
                            "the nearest count to the budget of {count} is {hexes} hexes"
                        )));
                    }
                    budget = budget.times((0.93 * count / hexes as f64).clamp(0.5, 2.0));
                    self.go_to(unaligned).await?;
                }
                Some(hexes) if hexes > self.most_hexes => {
                    return Err(self.fail(format!("the details would take {hexes} hexes")));
                }
                _ => break,
            }
        }
        self.pull_back(recipe.start).await
    }

    fn note_shortfall(&mut self, hexes: usize) {
        let (subdivisions, node) = (self.subdivisions, self.console.head());
        let hexes = after_subdivisions(hexes, subdivisions);
        if self.nearest_below.is_none_or(|nearest| hexes > nearest.hexes) {
            self.nearest_below = Some(Shortfall { hexes, subdivisions, node });
        }
    }

    /// Takes the voxels to a settled mesh, if that is the pilot's to do.
    pub async fn pull_back(&mut self, start: Start) -> Result<(), Setback> {
        if !self.enter(Stage::Hexahedralize) {
            return Ok(());
        }
        if self.digs {
            fallbacks::dig_to_shape(self).await?;
        }
        // The coarse mesh is finished before it is subdivided.
        let mut settings = PullBack { subdivided: false, fit_steps: 40, ..PullBack::default() };
        if self.binds() && start != Start::Rigid {
            settings.method = Method::Lbfgs { tolerance: BEFORE_CONFORMING };
        }
        if self.binds() && self.drops != Drops::Nothing {
            settings.steps = KNOTTED;
        }
        self.apply(Command::PullBack(settings)).await?;
        settle(self).await
    }

    /// About how many the budget stands for.
    pub fn hexes(&self) -> f64 {
        self.budget.hexes(&self.console.state().input.solid.surface)
    }

    /// The budget's cell, in thousandths of the diagonal.
    pub fn cell_in_thousandths(&self) -> f64 {
        let surface = &self.console.state().input.solid.surface;
        1e3 * self.budget.guess(surface) / surface.extent().diagonal()
    }

    pub fn hexes_with_details(&self) -> f64 {
        let state = self.console.state();
        state.demands().count(self.budget.guess(&state.input.solid.surface))
    }

    /// By the verdict, but for what the last steps or the subdivisions are yet to see to.
    pub fn has_lost_shape(&self) -> bool {
        let state = self.console.state();
        let Some(hexes) = state.hexes.as_ref().filter(|_| self.subdivisions == 0) else {
            return false;
        };
        let demand =
            Demand { names: true, region_volumes: false, d_max: 2.0 * self.figures().d_max };
        let losses = verdict::losses(
            &state.input.geometry(),
            &hexes.mesh(),
            &hexes.labels(&state.input),
            demand,
        );
        losses.iter().any(|it| it.may_be_avoided() && !matches!(it.what, Lost::Region(_)))
    }

    pub fn has_details(&self) -> bool {
        self.console.state().document.details.is_some()
    }

    pub fn binds(&self) -> bool {
        let State { document, input, .. } = self.console.state();
        document.wishes.binds(input)
    }

    pub fn figures(&self) -> Figures {
        self.console.figures().unwrap_or_default()
    }

    pub fn deformed(&self) -> Result<Deformed, Setback> {
        self.console
            .state()
            .deformed
            .clone()
            .ok_or_else(|| self.fail("the part has not been deformed"))
    }

    async fn deform(&mut self, recipe: &Recipe) -> Result<(), Setback> {
        let input = self.console.state().input.clone();
        let surface = &input.solid.surface;
        let cell = self.budget.guess(surface);
        // A file's own tets are used where its surface cannot be filled anew.
        if input.solid.tets.is_some() && input.shells.is_none() {
            self.apply(Command::ResetDeformation).await?;
        } else {
            let tets = (TETS_PER_HEX * self.hexes_with_details()).clamp(*TETS.start(), *TETS.end());
            self.fill((recipe.tets * tets) as usize).await?;
        }
        self.apply(Command::SetGrading { radius: recipe.grading * cell }).await?;
        let (body, detail) = (self.deformed()?.body, recipe.smoothing * cell);
        let triangles_in = |length: f64| {
            length * length * body.boundary.triangles.len() as f64 / body.boundary.area()
        };
        if recipe.start == Start::Unbent {
            let thickness = 2.0 * surface.volume() / surface.area();
            self.apply(Command::Deform(Deform {
                cubeness: 0.0,
                smoothness: UNBENDING * triangles_in(thickness).max(1.0),
                steps: 1000,
                method: Method::Lbfgs { tolerance: 1e-4 },
                ..Deform::default()
            }))
            .await?;
        }
        let sweeps = recipe.start == Start::Straightened && straighten(&body).is_some();
        let turning = if sweeps {
            Command::Straighten
        } else {
            Command::Orient { choice: recipe.orientation }
        };
        self.apply(turning).await?;
        if recipe.start == Start::Rigid {
            return Ok(());
        }
        for (cubeness, smoothness) in CUBENESS_RAMP {
            let smoothness = smoothness * cubeness * triangles_in(detail);
            self.apply(Command::Deform(Deform {
                cubeness,
                smoothness,
                steps: 150,
                ..Deform::default()
            }))
            .await?;
        }
        for strength in FLATTENING_RAMP {
            self.apply(Command::Flatten(Flatten {
                detail,
                strength,
                steps: 100,
                ..Flatten::default()
            }))
            .await?;
        }
        Ok(())
    }

    /// Tets that have served once serve again.
    async fn fill(&mut self, tets: usize) -> Result<(), Setback> {
        if let Some((_, node)) = self.memory.filled.filter(|&(count, _)| count == tets) {
            return self.go_to(node).await;
        }
        let seed = self.settings.seed.wrapping_add(self.memory.attempts - 1);
        self.apply(Command::Fill(Fill { tets, seed })).await?;
        self.memory.filled = Some((tets, self.console.head()));
        Ok(())
    }

    /// Forgets the tets, which follow the creases.
    pub fn give_up_creases(&mut self) {
        (self.keeps_creases, self.memory.filled) = (false, None);
    }

    /// Aligns, decomposes and voxelizes, as far as the pilot may. Returns the number of hexes if it
    /// has made voxels.
    async fn discretize(
        &mut self,
        recipe: &Recipe,
        budget: Budget,
    ) -> Result<Option<usize>, Setback> {
        let state = self.console.state().clone();
        let guess = budget.guess(&state.input.solid.surface);
        let (stairs, demands) = (recipe.stairs, state.demands());
        let count_on_shape = |deformed: &Deformed, cell| {
            let voxels = demands.shape_voxels(deformed, cell).ok()?;
            count_hexes(&state, &demands, deformed, &voxels).ok()
        };
        let mut cell = None;
        if self.enter(Stage::Deform) {
            let deformed = self.deformed()?;
            let Deformed { body, points, .. } = &deformed;
            let square_only = recipe.start == Start::Rigid;
            let faces = if square_only { Faces::Square } else { Faces::All };
            let aligner =
                Aligner::new(body, &state.input.features, points, &demands.levels(guess), faces);
            let cell = *cell.insert(budget.search(guess, |cell| {
                let Placement { snapped, planes, .. } = aligner.place(cell, stairs);
                count_on_shape(&demands.aligned(body, snapped, (cell, planes), faces), cell)
            }));
            self.apply(Command::Align(Align { cell, stairs, square_only, ..Align::default() }))
                .await?;
        }
        if self.enter(Stage::Decompose) {
            let deformed = self.deformed()?;
            let count = |cell| count_on_shape(&deformed, cell);
            let cell =
                *cell.get_or_insert_with(|| budget.search(deformed.grid.unwrap_or(guess), count));
            self.apply(Command::CoverWithCuboids { cell }).await?;
        }
        if !self.enter(Stage::Discretize) {
            return Ok(None);
        }
        let deformed = self.deformed()?;
        let count = |cell| {
            let voxels = deformed.voxelize(&state.cuboid_shapes(), cell).ok()?;
            count_hexes(&state, &demands, &deformed, &voxels).ok()
        };
        let cell = cell.unwrap_or_else(|| budget.search(deformed.grid.unwrap_or(guess), count));
        self.apply(Command::Voxelize { cell }).await?;
        let state = self.console.state();
        let voxels = state.voxels.as_ref().ok_or_else(|| self.fail("there are no voxels"))?;
        count_hexes(state, &demands, &deformed, &voxels.voxels)
            .map(Some)
            .map_err(|cause| self.fail(cause))
    }
}

/// The hexes that these voxels would give, or why they would not make a valid mesh.
pub(super) fn count_hexes(
    state: &State,
    demands: &Demands,
    deformed: &Deformed,
    voxels: &Voxels,
) -> Result<usize, String> {
    let mesh = demands.lay_out(deformed, voxels).map_err(|error| error.to_string())?.mesh;
    validity::check_topology(&mesh, state.input.shells.as_deref())
        .map_err(|fault| fault.to_string())?;
    Ok(mesh.hexes.len())
}
