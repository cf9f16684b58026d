//! The command line.

mod arguments;
mod inspect;
mod interrupt;
mod mesh;
mod plot;
mod record;
mod replay;
mod report;
mod sweep;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use arguments::{Action, Arguments, Backend};

/// Ends the program with exit status 1.
type Failure = Box<dyn std::error::Error + Send + Sync>;

pub fn main() -> ExitCode {
    let Arguments { action, common } = Arguments::parse();
    let work = || match action {
        _ if matches!(common.backend, Backend::Cuda | Backend::Wgpu) => {
            Err("this build has no GPU back end. Use --backend cpu".into())
        }
        Action::Mesh(arguments) => mesh::run(&arguments, &common),
        Action::Replay(arguments) => replay::run(&arguments, &common),
        Action::Sweep(arguments) => sweep::run(&arguments, &common),
        Action::Inspect(arguments) => inspect::run(&arguments, &common),
        Action::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "hexwright", &mut script);
            report::result(&String::from_utf8_lossy(&script))
        }
    };
    let threads =
        rayon::ThreadPoolBuilder::new().num_threads(common.threads.map_or(0, usize::from));
    // Working on one of the pool's own threads saves a hand-over at each parallel loop.
    match threads.build_global().map_err(Failure::from).and_then(|()| rayon::scope(|_| work())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            // With standard error closed there is nowhere left to say it.
            let _ = writeln!(std::io::stderr(), "error: {failure}");
            if interrupt::is_requested() { interrupt::STATUS.into() } else { ExitCode::FAILURE }
        }
    }
}
