//! Lengthens the time step of a finished mesh.

use hexwright_mesh::time_step::TimeStep;

use super::finish::Allowance;
use super::merit::NEAR;
use super::plan::{Pilot, Setback};
use crate::session::{Command, Favour, Optimize, SurfaceMode};

/// No scaled Jacobian may end below this, unless it began there,
const LEAST: f64 = 0.41;
/// and they are pushed up from here on.
const FLOOR: f64 = 0.52;
/// The largest distance may grow by this factor.
const FURTHER: f64 = 1.5;
/// Each round asks for this share more, with this firmness. One that fails is followed by the next kind.
const DEMANDS: [(f64, f64); 6] =
    [(0.8, 25.0), (0.5, 80.0), (0.45, 5.0), (0.3, 250.0), (0.2, 25.0), (0.15, 800.0)];
const MOST_ROUNDS: usize = 12;
/// A round that gains a lower share has failed.
const STALL: f64 = 0.02;

fn length(pilot: &Pilot) -> f64 {
    pilot.state().hexes.as_ref().map_or(0.0, |it| TimeStep::of(&it.mesh.plain()).length)
}

/// Does nothing unless the document favours the time step. `surface` is how a mesh that is not bound may move.
pub(super) async fn lengthen(pilot: &mut Pilot<'_>, surface: SurfaceMode) -> Result<(), Setback> {
    if pilot.state().document.solver.favour != Favour::TimeStep {
        return Ok(());
    }
    let (first, mut kind) = (pilot.merit(), 0);
    let surface = if first.is_bound { SurfaceMode::Exact } else { surface };
    for _ in 0..MOST_ROUNDS {
        let Some(&(greed, firmness)) = DEMANDS.get(kind) else { break };
        let (node, before) = (pilot.head(), length(pilot));
        let settings = Optimize {
            step_length: (1.0 + greed) * before,
            floor: FLOOR,
            firmness,
            conformal: 3.0,
            authalic: 15.0,
            projection: 2.0,
            details: 4.0,
            outliers: 5.0,
            // With fewer than the fit had, the surface drifts and every round fails.
            samples: Allowance::of(pilot).samples,
            surface,
            seed: pilot.settings.seed,
            steps: 100,
            ..Optimize::default()
        };
        pilot.apply(Command::Optimize(settings)).await?;
        let merit = pilot.merit();
        let is_gain = length(pilot) > (1.0 + STALL) * before
            && merit.figures.j_min >= LEAST.min(first.figures.j_min)
            && merit.figures.d_max < NEAR.max(FURTHER * first.figures.d_max)
            && (merit.gap.is_none() || first.gap.is_some())
            && pilot.console.check_hexes().is_some_and(|it| it.is_ok());
        if !is_gain {
            pilot.go_to(node).await?;
            kind += 1;
        }
    }
    Ok(())
}
