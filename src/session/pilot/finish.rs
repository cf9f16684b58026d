//! The pilot's quality optimization.

use hexwright_mesh::{Figures, HexMesh, validity};
use hexwright_stages::discretize::Chain;
use hexwright_stages::features::{Wires, resample};

use super::attempt::{Pilot, Setback};
use crate::session::state::{Hexes, State};
use crate::session::{Command, Effort, NodeId, Optimize};

/// Scaled Jacobians are first pushed toward this, which is just short of the 0.71 that a padded
/// right-angled ridge allows.
const FLOOR: f64 = 0.68;
/// The worst hexes are left alone from here on.
const GOOD_ENOUGH: f64 = 0.75;
/// Each round for the worst hexes asks this much more of them, this many times as firmly,
const RAISE: (f64, f64) = (0.15, 6.0);
/// but of no more than this share of all hexes: so many cannot all rise without leaving the surface.
const WORST_SHARE: f64 = 0.004;
/// Hexes come to rest about this far below a floor.
const MARGIN: f64 = 0.03;
/// In thousandths of the diagonal: the largest distance is left alone from here on.
const CLOSE_ENOUGH: f64 = 2.0;
/// Likewise: a distance beyond this is a plain fault.
pub(super) const FAR: f64 = 8.0;
/// The last rounds work on the mean distance, and then on the largest.
const OUTLIERS: [f64; 2] = [5.0, 100.0];
/// A round that gains less than this has stalled.
const STALL: f64 = 0.003;
/// A mesh whose least scaled Jacobian ends below this is poor.
const FAIR: f64 = 0.42;
/// Taken from the score of a mesh whose boundary cuts itself.
const GRAZE: f64 = 0.05;

/// In thousandths of the diagonal: a mesh further than this from the input has lost part of it.
const ASTRAY: f64 = 100.0;

/// One number by which to compare meshes of one part and budget: the higher the better. A poor worst
/// hex counts most, since it limits a solver, and a large distance more than a small one.
pub(super) fn score(pilot: &Pilot) -> f64 {
    let Figures { j_min, j_avg, d_max, d_avg, .. } = pilot.figures();
    let distance = 0.15 * d_avg + 0.01 * d_max + 0.02 * (d_max - FAR).max(0.0);
    j_avg + 0.3 * j_min + j_min.min(0.45) + creases_kept(pilot.console.state()) - distance
}

/// Whether a finer start is unlikely to give a much better mesh.
pub(super) fn is_good(pilot: &Pilot) -> bool {
    let (Figures { j_min, d_max, .. }, state) = (pilot.figures(), pilot.console.state());
    j_min > 0.6 && d_max < 4.0 && (state.input.features.is_empty() || creases_kept(state) > 0.97)
}

/// The share of the creases' length that has a chain of edges within a thousandth of the diagonal.
fn creases_kept(state: &State) -> f64 {
    let Some(hexes) = state.hexes.as_ref().filter(|hexes| !hexes.layout.chains.is_empty()) else {
        return 0.0;
    };
    let polyline = |chain: &Chain| {
        Vec::from_iter(chain.vertices.iter().map(|&vertex| hexes.points[vertex as usize]))
    };
    let polylines: Vec<_> = hexes.layout.chains.iter().map(polyline).collect();
    let wires = Wires::new(polylines.iter().map(Vec::as_slice));
    let reach = 1e-3 * state.input.solid.surface.extent().diagonal();
    let samples: Vec<_> = state
        .input
        .features
        .iter()
        .flat_map(|feature| resample(&feature.points, 3.0 * reach))
        .collect();
    samples.iter().filter(|point| wires.distance(point) < reach).count() as f64
        / samples.len().max(1) as f64
}

fn mesh(pilot: &Pilot) -> HexMesh {
    pilot.console.state().hexes.as_ref().map(Hexes::mesh).unwrap_or_default()
}

/// Settles a pulled-back mesh on the surface.
pub(super) async fn first_fit(pilot: &mut Pilot<'_>) -> Result<(), Setback> {
    if pilot.figures().j_min <= 0.0 {
        return Err(pilot.fail("the padding could not be untangled"));
    }
    let firm = Optimize { firmness: 10.0, seed: pilot.settings.seed, ..Optimize::default() };
    let loose =
        Optimize { conformal: 5.0, authalic: 5.0, smoothness: 5.0, details: 0.3, ..firm.clone() };
    pilot.apply(Command::Optimize(Optimize { floor: 0.4, steps: 40, ..loose })).await?;
    pilot.apply(Command::Optimize(Optimize { floor: 0.55, outliers: 0.3, steps: 60, ..firm })).await
}

pub(super) struct Polished {
    pub score: f64,
    pub is_fair: bool,
}

/// The steps of a close fit, and the most rounds for the worst hexes after it.
fn allowance(effort: Effort) -> (u32, u32) {
    match effort {
        Effort::Fast => (60, 1),
        Effort::Normal => (200, 3),
        Effort::Best => (600, 5),
    }
}

/// Finishes the first fit at a node.
pub(super) async fn polish(pilot: &mut Pilot<'_>, node: NodeId) -> Result<Polished, Setback> {
    pilot.go_to(node).await?;
    let (steps, rounds) = allowance(pilot.settings.effort);
    fit_closely(pilot, steps, rounds).await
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
        fit_closely(pilot, steps / 2, if left == 0 { rounds / 2 } else { 0 }).await?;
    }
    Ok(pilot.console.head())
}

/// Fits the mesh closely, raises its worst hexes, and checks it.
async fn fit_closely(pilot: &mut Pilot<'_>, steps: u32, rounds: u32) -> Result<Polished, Setback> {
    let mut settings = Optimize {
        floor: FLOOR,
        firmness: 25.0,
        details: 3.0,
        outliers: 3.0,
        seed: pilot.settings.seed,
        steps,
        ..Optimize::default()
    };
    pilot.apply(Command::Optimize(settings.clone())).await?;
    for _ in 0..rounds {
        let worst = pilot.figures().j_min;
        if worst > GOOD_ENOUGH {
            break;
        }
        let mut qualities = mesh(pilot).scaled_jacobians();
        let rank = (WORST_SHARE * qualities.len() as f64) as usize;
        let common = *qualities.select_nth_unstable_by(rank, f64::total_cmp).1;
        settings.floor = (worst + RAISE.0).min(common + MARGIN).clamp(0.0, 1.0);
        settings.firmness *= RAISE.1;
        settings.steps = steps / 2;
        if try_for_gain(pilot, settings.clone()).await? < STALL {
            break;
        }
    }
    if rounds > 1 {
        draw_nearer(pilot, Optimize { steps: steps / 2, ..settings }).await?;
    }
    let (mesh, figures) = (mesh(pilot), pilot.figures());
    if figures.d_max > ASTRAY {
        return Err(pilot.fail("the mesh strays from the input by over a tenth of its diagonal"));
    }
    let shells = pilot.console.state().input.shells.as_deref();
    let graze = validity::check(&mesh, shells).map_err(|fault| pilot.fail(fault))?;
    // An input that is not manifold touches itself, so its mesh may too.
    let grazes = graze.is_some() && shells.is_some();
    Ok(Polished {
        score: score(pilot) - f64::from(grazes) * GRAZE,
        is_fair: figures.j_min > FAIR && !grazes,
    })
}

/// Holds the worst hexes where they are, and lowers the distances. The samples are new and dense,
/// since the mesh has learnt the earlier ones.
async fn draw_nearer(pilot: &mut Pilot<'_>, earlier: Optimize) -> Result<(), Setback> {
    let mut settings =
        Optimize { firmness: 3000.0, projection: 5.0, details: 8.0, samples: 16, ..earlier };
    for outliers in OUTLIERS {
        let Figures { j_min, d_max, .. } = pilot.figures();
        if d_max <= CLOSE_ENOUGH {
            break;
        }
        settings.floor = (j_min + MARGIN).clamp(0.0, GOOD_ENOUGH);
        (settings.outliers, settings.seed) = (outliers, settings.seed.wrapping_add(1));
        try_for_gain(pilot, settings.clone()).await?;
    }
    Ok(())
}

/// Optimizes, and goes back if that lowers the score. Returns the change in the score.
async fn try_for_gain(pilot: &mut Pilot<'_>, settings: Optimize) -> Result<f64, Setback> {
    let (node, before) = (pilot.console.head(), score(pilot));
    pilot.apply(Command::Optimize(settings)).await?;
    let gain = score(pilot) - before;
    if gain < 0.0 {
        pilot.go_to(node).await?;
    }
    Ok(gain)
}
