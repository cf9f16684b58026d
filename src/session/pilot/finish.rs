//! The pilot's quality optimization.

use super::flight::{Flight, Setback};
use crate::mesh::validity;
use crate::session::{Command, Optimize};
use crate::stages::knob;

/// Settles a pulled-back mesh on the surface, and returns its score.
pub(super) fn first_fit(flight: &mut Flight) -> Result<f64, Setback> {
    let loose = Optimize {
        conformal: 5.0,
        authalic: 5.0,
        smoothness: 5.0,
        details: 0.3,
        floor: 0.3,
        steps: 60,
        ..Optimize::default()
    };
    flight.apply(Command::Optimize(loose))?;
    flight.apply(Command::Optimize(Optimize { floor: 0.5, steps: 100, ..Optimize::default() }))?;
    let figures = flight.session.figures().unwrap_or_default();
    Ok(figures.j_avg + 0.2 * figures.j_min - 0.05 * figures.d_avg - 0.003 * figures.d_max)
}

pub(super) fn polish(flight: &mut Flight) -> Result<(), Setback> {
    let steps = knob("STEPS", 300.0) as u32;
    flight.apply(Command::Optimize(Optimize {
        floor: knob("FLOOR", 0.65),
        details: knob("FINALDETAILS", 2.0),
        steps,
        ..Optimize::default()
    }))?;
    let mesh = flight.session.hex_mesh().unwrap_or_default();
    validity::check(&mesh, flight.session.state().input.shells.as_deref())
        .map_err(|fault| flight.fail(fault))?;
    Ok(())
}
