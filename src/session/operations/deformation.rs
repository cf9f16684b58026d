//! Commands of the Deform stage.

use hexwright_hexes::descent::{Descent, Task};
use hexwright_polycube::body::Body;
use hexwright_polycube::deform::{self, Faces, Subject};
use hexwright_polycube::discretize::FinePlanes;
use hexwright_polycube::fill;

use super::{Context, Outcome, Part, parameters, running};
use crate::session::error::Refusal;
use crate::session::rung::Rung;
use crate::session::state::Deformed;
use crate::session::validation::{length, length_or_zero, weight, within};
use crate::session::{Align, Deform, Fill, Flatten, Method};

fn filled(part: &Part, &Fill { tets, seed }: &Fill) -> Result<Deformed, Refusal> {
    within("tets", tets as f64, 100.0..=5e6)?;
    let (input, field) = (&part.input, part.demands().field);
    let tets = fill::fill(&input.solid.surface, &input.creases, &field, tets, seed)?;
    Ok(Deformed::at_rest(Body::new(tets).into()))
}

pub fn fill(part: &mut Part, settings: &Fill) -> Result<(), Refusal> {
    filled(part, settings).map(|deformed| part.set_deformed(deformed))
}

/// The deformed tets, or for a surface that has none yet, new ones made in the default way.
fn tets(part: &Part) -> Result<Deformed, Refusal> {
    part.deformed.single().cloned().or_else(|_| filled(part, &Fill::default()))
}

/// As [`tets`], and new ones get their entity.
pub fn ensure(part: &mut Part) -> Result<Deformed, Refusal> {
    tets(part).inspect(|deformed| part.set_deformed(deformed.clone()))
}

pub fn reset(part: &mut Part) -> Result<(), Refusal> {
    tets(part).map(|deformed| part.set_deformed(Deformed::at_rest(deformed.body)))
}

pub fn orient(part: &mut Part, choice: usize) -> Result<(), Refusal> {
    let Deformed { body, points, rung, .. } = tets(part)?;
    let rotations = deform::orientations(&body.deformed_boundary(&points));
    let (rotation, origin) = (rotations[choice % rotations.len()], body.frame.origin);
    let turned: Vec<_> = points.iter().map(|point| origin + rotation * (point - origin)).collect();
    part.set_deformed(Deformed::unaligned(body, turned, rung));
    Ok(())
}

pub fn straighten(part: &mut Part) -> Result<(), Refusal> {
    let body = tets(part)?.body;
    let points = deform::straighten(&body)
        .ok_or("the part is no bent tube with two ends. Use Orient and Deform instead")?;
    part.set_deformed(Deformed::unaligned(body, points, Rung::Sweep));
    Ok(())
}

pub fn deform(part: &mut Part, settings: &Deform, context: &Context) -> Result<Outcome, Refusal> {
    let (cubeness, smoothness) =
        (weight("cubeness", settings.cubeness)?, weight("smoothness", settings.smoothness)?);
    let distortion = parameters::distortion(settings)?;
    let task = |subject: &Subject| deform::deform(subject, distortion, cubeness, smoothness);
    run(part, task, settings.method, context)
}

pub fn flatten(part: &mut Part, settings: &Flatten, context: &Context) -> Result<Outcome, Refusal> {
    let (detail, strength) =
        (length_or_zero("detail", settings.detail)?, weight("strength", settings.strength)?);
    let task = |subject: &Subject| deform::flatten(subject, detail, strength);
    run(part, task, settings.method, context)
}

pub fn align(part: &mut Part, settings: &Align, context: &Context) -> Result<Outcome, Refusal> {
    super::check_cell(&part.input, length("cell", settings.cell)?)?;
    weight("stairs", settings.stairs)?;
    let (&Align { cell, stairs, square_only, method, .. }, demands) = (settings, part.demands());
    let faces = if square_only { Faces::Square } else { Faces::All };
    let mut planes = FinePlanes::default();
    let task = |subject: &Subject| {
        let task;
        (task, planes) = deform::align(subject, &demands.levels(cell), stairs, faces);
        task
    };
    let (before, descent) = begin(part, task, method, context)?;
    Ok(running(descent, move |part, points| {
        part.set_deformed(demands.aligned(&before, points, (cell, planes.clone()), faces));
    }))
}

fn run(
    part: &mut Part,
    task: impl FnOnce(&Subject) -> Task,
    method: Method,
    context: &Context,
) -> Result<Outcome, Refusal> {
    let (Deformed { body, rung, .. }, descent) = begin(part, task, method, context)?;
    Ok(running(descent, move |part, points| {
        part.set_deformed(Deformed::unaligned(body.clone(), points, rung.deformed()))
    }))
}

fn begin(
    part: &mut Part,
    task: impl FnOnce(&Subject) -> Task,
    method: Method,
    context: &Context,
) -> Result<(Deformed, Descent), Refusal> {
    let (minimizer, deformed) = (parameters::minimizer(method)?, ensure(part)?);
    let (features, grading, field) =
        (&part.input.features, part.document.grading, &part.demands().field);
    let task = task(&Subject {
        body: &deformed.body,
        features,
        deformed: &deformed.points,
        grading,
        field,
    });
    Ok((deformed, task.begin(context.backend, minimizer)))
}
