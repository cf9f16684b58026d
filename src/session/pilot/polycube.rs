//! The paper's method as a plan's commands, stage by stage.

use std::ops::RangeInclusive;

use hexwright_mesh::{Indexed, validity};
use hexwright_polycube::deform::{Faces, straighten};
use hexwright_polycube::discretize::Layer;

use super::budget::Budget;
use super::plan::{Cutoff, Failure, Method, Pilot, Plan, Setback};
use super::recipes::{Recipe, Start};
use crate::session::options::after_subdivisions;
use crate::session::state::{Deformed, State, Voxelization};
use crate::session::{self, Align, Command, Deform, Fill, Flatten, PullBack, Stage};

/// The paper's advice: a low cubeness turns whole limbs, and only then does a high one sharpen edges.
/// Each is paired with a relative smoothness, which keeps a slanted limb from turning into stairs.
const CUBENESS_RAMP: [(f64, f64); 4] = [(0.2, 1.2), (0.7, 0.9), (2.5, 0.45), (8.0, 0.3)];
/// Charts are drawn anew before each, so that a face that resists can still change sides.
const FLATTENING_RAMP: [f64; 3] = [3.0, 15.0, 100.0];
/// The smoothness that takes the bends out of a sheet as thick as its triangles are wide.
const UNBENDING: f64 = 30.0;
/// The tolerance of a pullback that is to be conformed, which needs a better start than a free fit.
const BEFORE_CONFORMING: f64 = 1e-3;
/// A pullback that has not settled in so many steps is held up by a crumpled place.
const STALLED: u32 = 300;
/// The deformation needs no more detail than the grid, and only so much for any grid.
const TETS_PER_HEX: f64 = 1.0;
const TETS: RangeInclusive<f64> = 20_000.0..=50_000.0;
/// A coarse grid needs fewer: so many for each hex, and no fewer than the second.
const TETS_IF_COARSE: [f64; 2] = [10.0, 7000.0];
/// The count on the aligned shape can differ a little from the one foreseen.
const RESIZINGS: usize = 3;

pub(super) async fn run(pilot: &mut Pilot<'_>, recipe: &Recipe) -> Result<(), Setback> {
    voxelize(pilot, recipe).await?;
    pull_back(pilot, recipe.start != Start::Rigid).await
}

/// The stages before the hexes. Returns how many those would be, if it has made voxels.
pub(super) async fn voxelize(
    pilot: &mut Pilot<'_>,
    recipe: &Recipe,
) -> Result<Option<usize>, Setback> {
    let plan @ Plan { budget: asked, subdivisions, .. } = &pilot.plan.clone();
    if let Some(details) = plan.details.clone() {
        pilot.apply(Command::FindDetails(details)).await?;
    }
    if pilot.enter(Stage::Deform) {
        deform(pilot, recipe).await?;
    }
    if pilot.state().document.options.subdivisions != *subdivisions {
        pilot.apply(Command::SetSubdivisions { count: *subdivisions }).await?;
    }
    let (unaligned, mut budget, mut failure) = (pilot.head(), *asked, None);
    for _ in 0..=RESIZINGS {
        pilot.go_to(unaligned).await?;
        let found = discretize(pilot, recipe, budget).await?;
        let Some((hexes, count)) = found.filter(|&it| !asked.allows(it)).zip(asked.most()) else {
            return Ok(found);
        };
        let onward = Plan {
            method: Method::Voxels,
            start: pilot.head(),
            cutoff: Cutoff::Never,
            ..plan.clone()
        };
        let shortfall =
            (hexes < count).then(|| (after_subdivisions(hexes, *subdivisions), onward).into());
        let cause = format!("the nearest count to the budget of {count} is {hexes} hexes");
        failure = Some(Failure { shortfall, ..pilot.failure(cause) }.or_further(failure));
        budget = budget.times((0.93 * count as f64 / hexes as f64).clamp(0.5, 2.0));
    }
    Err(Setback::Failed(failure.expect("each size has missed the budget")))
}

/// Takes the voxels onto the part, if that is the plan's to do.
pub(super) async fn pull_back(pilot: &mut Pilot<'_>, is_deformed: bool) -> Result<(), Setback> {
    if !pilot.enter(Stage::Hexahedralize) {
        return Ok(());
    }
    if matches!(pilot.plan.method, Method::Dug(_)) {
        dig_to_shape(pilot).await?;
    }
    // The coarse mesh is finished before it is subdivided.
    let mut settings = PullBack { subdivided: false, fit_steps: 40, ..PullBack::default() };
    if pilot.binds() && is_deformed {
        settings.method = session::Method::Lbfgs { tolerance: BEFORE_CONFORMING };
    }
    if pilot.binds() && pilot.plan.cutoff != Cutoff::Never {
        settings.steps = STALLED;
    }
    pilot.apply(Command::PullBack(settings)).await
}

pub(super) fn deformed(pilot: &Pilot) -> Result<Deformed, Setback> {
    pilot.state().deformed.clone().ok_or_else(|| pilot.fail("the part has not been deformed"))
}

async fn deform(pilot: &mut Pilot<'_>, recipe: &Recipe) -> Result<(), Setback> {
    let (input, budget) = (pilot.state().input.clone(), pilot.plan.budget);
    let (surface, cell) = (&input.solid.surface, budget.guess(&input.solid.surface));
    let hexes = pilot.hexes_with_details(budget);
    let least = (TETS_IF_COARSE[0] * hexes).clamp(TETS_IF_COARSE[1], *TETS.start());
    let tets = (TETS_PER_HEX * hexes).clamp(least, *TETS.end());
    let fill = Command::Fill(Fill { tets: (recipe.tets * tets) as usize, seed: pilot.plan.seed });
    // A file's own tets are used where its surface cannot be filled anew.
    let has_own = input.solid.tets.is_some() && input.shells.is_none();
    pilot.apply(if has_own { Command::ResetDeformation } else { fill }).await?;

    let (body, detail) = (deformed(pilot)?.body, recipe.smoothing * cell);
    let triangles_in =
        |length: f64| length * length * body.boundary.triangles.len() as f64 / body.boundary.area();
    let unbending = (recipe.start == Start::Unbent).then(|| Deform {
        cubeness: 0.0,
        smoothness: UNBENDING * triangles_in(2.0 * surface.volume() / surface.area()).max(1.0),
        steps: 1000,
        method: session::Method::Lbfgs { tolerance: 1e-4 },
        ..Deform::default()
    });
    let mut commands = vec![Command::SetGrading { radius: recipe.grading * cell }];
    commands.extend(unbending.map(Command::Deform));
    commands.push(match recipe.start == Start::Straightened && straighten(&body).is_some() {
        true => Command::Straighten,
        false => Command::Orient { choice: recipe.orientation },
    });
    if recipe.start != Start::Rigid {
        commands.extend(CUBENESS_RAMP.map(|(cubeness, smoothness)| {
            let smoothness = smoothness * cubeness * triangles_in(detail);
            Command::Deform(Deform { cubeness, smoothness, steps: 150, ..Deform::default() })
        }));
        let flatten = |strength| Flatten { detail, strength, steps: 100, ..Flatten::default() };
        commands.extend(FLATTENING_RAMP.map(flatten).map(Command::Flatten));
    }
    for command in commands {
        pilot.apply(command).await?;
    }
    Ok(())
}

/// Aligns, decomposes and voxelizes, as far as the plan may. Returns the number of hexes if it has made voxels.
async fn discretize(
    pilot: &mut Pilot<'_>,
    recipe: &Recipe,
    budget: Budget,
) -> Result<Option<usize>, Setback> {
    let (guess, demands, mut cell) = (budget.guess(pilot.surface()), pilot.state().demands(), None);
    if pilot.enter(Stage::Deform) {
        let (shape, stairs, square_only) =
            (deformed(pilot)?, recipe.stairs, recipe.start == Start::Rigid);
        let faces = if square_only { Faces::Square } else { Faces::All };
        let cell = *cell
            .insert(budget.search(guess, demands.hexes_if_aligned(&shape, guess, stairs, faces)));
        pilot
            .apply(Command::Align(Align { cell, stairs, square_only, ..Align::default() }))
            .await?;
    }
    if pilot.enter(Stage::Decompose) {
        let shape = deformed(pilot)?;
        let search =
            || budget.search(shape.grid.unwrap_or(guess), |cell| demands.hexes_on(&shape, cell));
        pilot.apply(Command::CoverWithCuboids { cell: *cell.get_or_insert_with(search) }).await?;
    }
    if !pilot.enter(Stage::Discretize) {
        return Ok(None);
    }
    let (shape, cuboids) = (deformed(pilot)?, pilot.state().cuboid_shapes());
    let count = |cell| demands.hexes_of(&shape, &shape.voxelize(&cuboids, cell).ok()?).ok();
    let cell = cell.unwrap_or_else(|| budget.search(shape.grid.unwrap_or(guess), count));
    pilot.apply(Command::Voxelize { cell }).await?;
    let voxels = pilot.state().voxels.as_ref().ok_or_else(|| pilot.fail("there are no voxels"))?;
    demands.hexes_of(&shape, &voxels.voxels).map(Some).map_err(|cause| pilot.fail(cause.0))
}

/// Digs away the layers of a person's voxels that lie mostly outside the deformed shape, as where they cover
/// half a hole. The cuboids stay as they are.
async fn dig_to_shape(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    let State { input, deformed: Some(deformed), .. } = pilot.state().clone() else {
        return Ok(());
    };
    let (shape, start) = (Indexed::from(deformed.boundary()), pilot.head());
    while let Some(Voxelization { voxels, .. }) = pilot.state().voxels.clone() {
        let is_spare = |layer: &&Layer| {
            let mut rest = (*voxels).clone();
            let inside =
                layer.voxels.iter().filter(|&&it| shape.index().contains(&voxels.centre(it)));
            2 * inside.count() < layer.voxels.len()
                && rest.fill(&layer.voxels, false).is_ok()
                && validity::check_topology(&rest.hexes(), input.shells.as_deref()).is_ok()
        };
        let Some(layer) = voxels.layers().iter().find(is_spare).map(Layer::id) else { break };
        pilot.apply(Command::DigLayer(layer)).await?;
    }
    if pilot.head() == start {
        return Err(pilot.fail("no layer of voxels lies outside the deformed shape"));
    }
    Ok(())
}
