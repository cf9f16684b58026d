//! Results on standard output; progress and warnings on standard error.

use std::collections::BTreeSet;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::{Value, json};

use super::arguments::Common;
use super::{Failure, fit, flow, interrupt, solver};
use crate::session::state::State;
use crate::session::{Control, Error, Event, Exported, Node, Session};

/// A reader that has gone away, as `head` does, is no failure.
pub fn result(text: &str) -> Result<(), Failure> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot print the result: {error}").into())
        }
        _ => Ok(()),
    }
}

/// All that the process has given.
static WARNINGS: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// Prints a result for programs, with the warnings.
pub fn json(mut object: Value) -> Result<(), Failure> {
    object["warnings"] = json!(*WARNINGS.lock().unwrap_or_else(PoisonError::into_inner));
    result(&object.to_string())
}

pub fn warn(warning: &str) {
    WARNINGS.lock().unwrap_or_else(PoisonError::into_inner).push(warning.into());
    // With standard error closed there is nowhere left to say it.
    let _ = writeln!(std::io::stderr(), "warning: {warning}");
}

/// Names the file that was being worked on, unless the error names one.
pub fn about(file: &Path, error: Error) -> Failure {
    match error {
        Error::Read(_)
        | Error::Write(_)
        | Error::Input { .. }
        | Error::Record { .. }
        | Error::Differs { .. } => error.into(),
        // The session's own advice is for those who issue its commands.
        Error::Invalid { fault } => format!(
            "{}: the mesh is invalid, so it was not written: {fault}. Mesh the part again with more \
             --cells or another --seed, or mend that place in the editor",
            file.display()
        )
        .into(),
        Error::NotThePart { .. } => {
            format!("{}: {error}. To write it as it is, use --accept-loss", file.display()).into()
        }
        _ => format!("{}: {error}", file.display()).into(),
    }
}

/// How many cuboids and voxels there are, and whether the mesh is older than the last edits.
fn reached(State { cuboids, voxels, hexes, .. }: &State) -> (usize, usize, bool) {
    (
        cuboids.len(),
        voxels.as_ref().map_or(0, |it| it.voxels.iter().count()),
        hexes.as_ref().is_some_and(|it| it.stale),
    )
}

/// The summary, for programs.
pub fn object(session: &Session) -> Value {
    let (state, mut object) =
        (session.state(), session.figures().map_or(json!({ "hexes": 0 }), |it| json!(it)));
    let mut set = |name: &str, value: Value| object[name] = value;
    let (cuboids, voxels, is_stale) = reached(&state);
    set("cuboids", cuboids.into());
    set("voxels", voxels.into());
    set("stale", is_stale.into());
    set("node", session.head().0.into());
    set("digest", session.digest().into());
    set("scale", state.document.options.scale.into());
    state.input.solid.cad.iter().for_each(|_| set("unit", "mm".into()));
    session.rung().iter().for_each(|rung| set("rung", rung.names()[0].into()));
    let construction = state.hexes.iter().flat_map(|it| it.construction.clone());
    construction.for_each(|it| set("construction", it.into()));
    if let Some(exported @ Exported { fit, regions, .. }) = session.exported() {
        flow::fields(exported)
            .into_iter()
            .chain(solver::fields(session, exported))
            .for_each(|(name, value)| set(&name, value));
        fit::facts(fit).into_iter().for_each(|(name, _, value)| set(name, value));
        regions.iter().flat_map(fit::region_fields).for_each(|(name, value)| set(name, value));
        set("patch_areas", fit::patch_areas(fit));
    }
    object
}

pub fn node_object(node: &Node) -> Value {
    json!({
        "node": node.id.0,
        "parent": node.parent.map(|parent| parent.0),
        "command": node.command.as_ref().map(|command| command.name()),
        "name": node.name,
        "figures": node.figures,
    })
}

/// Shows a session's progress on a terminal until it is dropped, and its warnings anywhere. Ctrl-C
/// stops the session.
pub struct Reporter {
    bar: ProgressBar,
    start: Instant,
}

impl Reporter {
    /// `start` is when the user's wait began.
    pub fn new(session: &mut Session, common: &Common, start: Instant) -> Self {
        interrupt::listen();
        session.repairs().iter().for_each(|repair| warn(repair));
        let bar = if common.quiet { ProgressBar::hidden() } else { ProgressBar::new(1) };
        let style = ProgressStyle::with_template("{elapsed:>4} {msg:16} {bar:30} {pos}/{len}");
        let bar = bar
            .with_style(style.expect("the template is valid"))
            .with_finish(ProgressFinish::AndClear);
        let shown = bar.clone();
        // The pilot and the export may find the same fault.
        let mut told = BTreeSet::new();
        session.watch(move |event| {
            match event {
                Event::Step(progress) => {
                    if progress.step == 1 {
                        shown.set_message(progress.command.name());
                        shown.set_length(progress.most_steps.into());
                    }
                    shown.set_position(progress.step.into());
                }
                Event::Applied(command) => shown.set_message(command.name()),
                Event::Warning(warning) if told.insert(warning.to_owned()) => {
                    shown.suspend(|| warn(warning))
                }
                Event::Warning(_) => {}
            }
            if interrupt::is_requested() { Control::Stop } else { Control::Continue }
        });
        Self { bar, start }
    }

    /// Says what state the session has reached. What else was asked for comes as `fields` for JSON,
    /// and as `lines` for a person.
    pub fn summarize(
        self,
        session: &Session,
        common: &Common,
        fields: Vec<(&str, Value)>,
        lines: &[String],
    ) -> Result<(), Failure> {
        let seconds = self.start.elapsed().as_secs_f64();
        drop(self);
        for reason in session.passed_over_so_far().iter().filter(|_| !common.quiet) {
            let _ = writeln!(std::io::stderr(), "note: {reason}");
        }
        if common.json {
            let mut object = object(session);
            fields
                .into_iter()
                .chain([("seconds", seconds.into())])
                .for_each(|(name, value)| object[name] = value);
            return json(object);
        }
        let state = session.state();
        let (cuboids, voxels, is_stale) = reached(&state);
        let (scale, is_in_millimetres) =
            (state.document.options.scale, state.input.solid.cad.is_some());
        lines.iter().try_for_each(|line| result(line))?;
        if let Some(exported @ Exported { fit, .. }) = session.exported().filter(|_| !common.quiet)
        {
            let unit = match (is_in_millimetres, scale) {
                (true, 1.0) => Some("Lengths are in millimetres".into()),
                (true, _) => Some(format!("Coordinates are millimetres times {scale}")),
                (false, 1.0) => None,
                (false, _) => Some(format!("Coordinates are the input's times {scale}")),
            };
            let rung = session.rung().map(|rung| rung.names()[1].into());
            let rung = state.hexes.as_ref().and_then(|it| it.construction.clone()).or(rung);
            fit::patch_lines(fit)
                .chain(exported.regions.iter().flat_map(fit::region_lines))
                .chain(unit)
                .chain(rung)
                .chain(flow::lines(exported))
                .chain(solver::lines(session, exported))
                .chain([fit::summary(fit)])
                .try_for_each(|line| result(&line))?;
        }
        match session.figures() {
            _ if common.quiet => Ok(()),
            Some(figures) if is_stale => {
                result(&format!("{figures}, older than the last edits, {seconds:.1} s"))
            }
            Some(figures) => result(&format!("{figures}, {seconds:.1} s")),
            None => result(&format!(
                "No hex mesh yet: {cuboids} cuboids, {voxels} voxels, {seconds:.1} s"
            )),
        }
    }
}

impl Drop for Reporter {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
