//! History, projects, replays and sweeps, through the library and the command line.

mod assemblies;
mod backends;
mod block_edits;
mod blocks;
mod commands;
mod counts;
#[cfg(unix)]
mod crashes;
mod fit;
mod fitted;
mod flow;
mod history;
mod images;
mod improving;
mod layers;
mod meshing;
mod options;
mod parts;
mod projects;
mod random_sessions;
mod redesign;
mod regions;
mod replays;
mod sizes;
mod solvers;
mod sweeps;
mod ticks;
mod verdict;
mod versions;
mod walls;

use std::fs;
use std::path::{Path, PathBuf};
use std::process;
use std::sync::{Arc, Mutex};

use hexwright::session::{Command, Control, Event, Replay, Session};
use ron::extensions::Extensions;
use tempfile::TempDir;

const PROGRAM: &str = env!("CARGO_BIN_EXE_hexwright");

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A folder that holds `block.obj` and `block.ron`.
fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for name in ["block.obj", "block.ron"] {
        fs::copy(in_repository("tests/fixtures").join(name), folder.path().join(name)).unwrap();
    }
    folder
}

/// The block, with no command applied.
fn block() -> Session {
    Session::open(&in_repository("tests/fixtures/block.obj")).unwrap()
}

/// The block, after `block.ron`.
fn meshed_block() -> Session {
    let (replay, mut session) = Replay::open(&in_repository("tests/fixtures/block.ron")).unwrap();
    replay.play(&mut session).unwrap();
    session
}

fn syntax() -> ron::Options {
    ron::Options::default().with_default_extension(Extensions::UNWRAP_VARIANT_NEWTYPES)
}

#[track_caller]
fn command(text: &str) -> Command {
    syntax().from_str(text).unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[track_caller]
fn apply(session: &mut Session, text: &str) {
    session.apply(command(text)).unwrap();
}

/// Logs "step", "applied" and the text of each warning.
fn log_events(session: &mut Session) -> Arc<Mutex<Vec<String>>> {
    let log = Arc::new(Mutex::new(Vec::new()));
    let shared = log.clone();
    session.watch(move |event| {
        shared.lock().unwrap().push(match event {
            Event::Warning(warning) => warning.into(),
            Event::Step(_) => "step".into(),
            _ => "applied".into(),
        });
        Control::Continue
    });
    log
}

fn stop_at_step(session: &mut Session, step: u32) {
    session.watch(move |event| match event {
        Event::Step(progress) if progress.step == step => Control::Stop,
        _ => Control::Continue,
    });
}

/// Runs the program in a folder, asserts its exit status, and returns all that it printed.
#[track_caller]
fn run(folder: &TempDir, arguments: &str, status: i32) -> String {
    let mut program = process::Command::new(PROGRAM);
    // The library computes on the CPU, and tests compare the two.
    if !arguments.contains("backend") {
        program.args(["--backend", "cpu"]);
    }
    // The user's own verdicts on devices stay as they are.
    program.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    let output = program.current_dir(folder).args(arguments.split_whitespace()).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{arguments}: {text}");
    text
}

fn read(folder: &TempDir, name: &str) -> Vec<u8> {
    fs::read(folder.path().join(name)).unwrap()
}

fn read_text(folder: &TempDir, name: &str) -> String {
    String::from_utf8(read(folder, name)).unwrap()
}

fn write(folder: &TempDir, name: &str, content: impl AsRef<[u8]>) {
    fs::write(folder.path().join(name), content).unwrap();
}

fn file_names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[track_caller]
fn assert_says(message: impl ToString, phrases: &[&str]) {
    let message = message.to_string();
    for phrase in phrases {
        assert!(message.contains(phrase), "{phrase:?} is not in: {message}");
    }
}
