//! Results on standard output; progress and warnings on standard error.

use std::io::{ErrorKind, Write};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::json;

use super::Failure;
use super::arguments::Common;
use crate::session::{Control, Event, Session};

/// A reader that has gone away, as `head` does, is no failure.
pub fn result(text: &str) -> Result<(), Failure> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot print the result: {error}").into())
        }
        _ => Ok(()),
    }
}

pub fn warn(warning: &str) {
    // With standard error closed there is nowhere left to say it.
    let _ = writeln!(std::io::stderr(), "warning: {warning}");
}

/// Shows a session's progress on a terminal until it is dropped, and its warnings anywhere.
pub struct Reporter {
    bar: ProgressBar,
    start: Instant,
}

impl Reporter {
    /// `start` is when the user's wait began.
    pub fn new(session: &mut Session, common: &Common, start: Instant) -> Self {
        session.repairs().iter().for_each(|repair| warn(repair));
        let bar = if common.quiet { ProgressBar::hidden() } else { ProgressBar::new(1) };
        let style = ProgressStyle::with_template("{elapsed:>4} {msg:16} {bar:30} {pos}/{len}");
        let bar = bar
            .with_style(style.expect("the template is valid"))
            .with_finish(ProgressFinish::AndClear);
        let shown = bar.clone();
        let mut last = (0, 0.0);
        session.watch(move |event| {
            match event {
                Event::Step(progress) => {
                    last = (progress.step, progress.energy);
                    if progress.step == 1 {
                        shown.set_message(progress.command.name());
                        shown.set_length(progress.most_steps.into());
                    }
                    shown.set_position(progress.step.into());
                }
                Event::Applied(command) => {
                    if crate::stages::knob("TRACE", 0.0) > 0.0 {
                        eprintln!(
                            "{:6.2} {:16} {:?}",
                            start.elapsed().as_secs_f64(),
                            command.name(),
                            std::mem::take(&mut last)
                        );
                    }
                    shown.set_message(command.name())
                }
                Event::Warning(warning) => shown.suspend(|| warn(warning)),
            }
            Control::Continue
        });
        Self { bar, start }
    }

    /// Says what state the session has reached.
    pub fn summarize(self, session: &Session, common: &Common) -> Result<(), Failure> {
        let seconds = self.start.elapsed().as_secs_f64();
        drop(self);
        let state = session.state();
        let voxels =
            state.voxels.as_ref().map_or(0, |voxelization| voxelization.voxels.iter().count());
        let cuboids = state.cuboids.len();
        if common.json {
            let mut object =
                session.figures().map_or(json!({ "hexes": 0 }), |figures| json!(figures));
            (object["cuboids"], object["voxels"], object["seconds"]) =
                (cuboids.into(), voxels.into(), seconds.into());
            return result(&object.to_string());
        }
        match session.figures() {
            _ if common.quiet => Ok(()),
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
