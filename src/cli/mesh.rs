//! `hexwright mesh` and `hexwright improve`

use std::path::{Path, PathBuf};
use std::time::Instant;

use hexwright_formats as formats;

use super::arguments::{Common, Outputs};
use super::job::Task;
use super::record::recording;
use super::report::{self, Reporter};
use super::{Failure, interrupt};
use crate::session::{Command, Session};

pub struct Files<'a> {
    pub input: &'a Path,
    pub more: &'a [PathBuf],
    pub outputs: &'a Outputs,
    pub record: Option<&'a Path>,
}

pub fn run(
    Files { input, more, outputs, record }: Files,
    task: &impl Task,
    common: &Common,
) -> Result<(), Failure> {
    let (start, opening, options) = (Instant::now(), task.opening(more), outputs.options());
    let inputs = Vec::from_iter([input].into_iter().chain(opening.more.iter().map(AsRef::as_ref)));
    formats::check_outputs(&outputs.paths, &inputs, &options, 8)?;
    task.solver().elements.check(outputs)?;
    record.iter().try_for_each(|record| formats::check_writable(record, &inputs))?;
    let mut session = Session::open_with(input, &opening)?;
    session.use_backend(common.machine.backend.into())?;
    let (reporter, about) =
        (Reporter::new(&mut session, common, start), |error| report::about(input, error));
    let commands = task.prepare(&mut session).map_err(about)?;
    if let Some(Command::Auto(auto)) = commands.first() {
        session.check_auto(auto).map_err(about)?;
    }
    formats::check_outputs(
        &outputs.paths,
        &inputs,
        &options,
        session.state().document.solver.element.nodes,
    )?;
    recording(record, &mut session, |session| {
        commands.into_iter().try_for_each(|it| session.apply(it)).map_err(about)?;
        task.common().check_quality(session, input)?;
        interrupt::deferred(|| session.export(&outputs.paths, &options)).map_err(about)
    })?;
    reporter.summarize(&session, common, Vec::new(), &[])
}
