//! `hexwright replay`

use std::time::Instant;

use super::Failure;
use super::arguments::{self, Common};
use super::report::Reporter;
use crate::formats;
use crate::session::Replay;

pub fn run(arguments: &arguments::Replay, common: &Common) -> Result<(), Failure> {
    let (start, file, outputs) = (Instant::now(), arguments.file.as_path(), &arguments.outputs);
    for path in &outputs.paths {
        formats::check_output(path, &[file])?;
    }
    let (replay, mut session) = Replay::open(file)?;
    let reporter = Reporter::new(&mut session, common, start);
    for (index, command) in replay.commands.into_iter().enumerate() {
        session
            .apply(command)
            .map_err(|error| format!("{}: command {}, {error}", file.display(), index + 1))?;
    }
    if !outputs.paths.is_empty() {
        session.export(&outputs.paths, &outputs.options())?;
    }
    reporter.summarize(&session, common)
}
