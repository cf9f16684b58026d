//! The command line.

pub(crate) mod arguments;
mod backends;
mod blocks;
mod fit;
mod flow;
mod inspect;
mod interrupt;
pub(crate) mod job;
#[cfg(any(test, feature = "python"))]
pub(crate) mod keywords;
mod mesh;
mod plot;
mod record;
mod render;
mod replay;
pub(crate) mod report;
mod sizes;
mod solver;
mod sweep;

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use arguments::{Action, Arguments, Common};
use clap::CommandFactory;

use crate::Failure;

#[cfg(not(feature = "editor"))]
const NO_EDITOR: &str = "this build has neither the editor nor `render`: it was made without the \
    `editor` feature. To mesh a part, use `hexwright mesh INPUT -o OUT`";

pub fn main() -> ExitCode {
    run(&Vec::from_iter(std::env::args_os())).into()
}

/// Returns the exit status. It must be the first thing that a process does.
pub(crate) fn run(words: &[OsString]) -> u8 {
    // Mesa's layer for choosing a GPU asks Wayland, which prints an error outside a desktop.
    if std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: there is no other thread yet.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    let Arguments { file, action, common } = Arguments::read(words);
    // Working on one of the pool's own threads saves a hand-over at each parallel loop. The editor
    // does that for its session, and needs the main thread itself.
    let work = || match action {
        None => open_editor(file, &common),
        Some(Action::Render(arguments)) => render::run(&arguments, &common),
        Some(Action::Mesh(it)) => {
            let files = mesh::Files {
                input: &it.input,
                more: &it.more,
                outputs: &it.outputs,
                record: it.record.as_deref(),
            };
            rayon::scope(|_| mesh::run(files, &it.job, &common))
        }
        Some(Action::Improve(it)) => {
            let files = mesh::Files {
                input: &it.input,
                more: &[],
                outputs: &it.outputs,
                record: it.record.as_deref(),
            };
            rayon::scope(|_| mesh::run(files, &it.job, &common))
        }
        Some(Action::Replay(arguments)) => rayon::scope(|_| replay::run(&arguments, &common)),
        Some(Action::Sweep(arguments)) => rayon::scope(|_| sweep::run(&arguments, &common)),
        Some(Action::Inspect(arguments)) => rayon::scope(|_| inspect::run(&arguments, &common)),
        Some(Action::Backends { test, time }) => backends::run(test, &time, &common),
        Some(Action::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "hexwright", &mut script);
            report::result(&String::from_utf8_lossy(&script))
        }
    };
    let threads =
        rayon::ThreadPoolBuilder::new().num_threads(common.machine.threads.map_or(0, usize::from));
    match threads.build_global().map_err(Failure::from).and_then(|()| work()) {
        Ok(()) => 0,
        Err(failure) => {
            // With standard error closed there is nowhere left to say it.
            let _ = writeln!(std::io::stderr(), "error: {failure}");
            if interrupt::is_requested() { interrupt::STATUS } else { 1 }
        }
    }
}

#[cfg(feature = "editor")]
fn open_editor(file: Option<PathBuf>, common: &Common) -> Result<(), Failure> {
    crate::editor::run(file, common.machine.backend.into())
}

#[cfg(not(feature = "editor"))]
fn open_editor(_: Option<PathBuf>, _: &Common) -> Result<(), Failure> {
    Err(NO_EDITOR.into())
}
