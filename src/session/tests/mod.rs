//! The stages and the pilot, driven by commands on small shapes.

#[cfg(all(feature = "editor", feature = "wgpu"))]
mod backends;
mod cuboids;
mod deformation;
mod exact;
mod hexes;
mod ladder;
mod pilot;
mod polishing;
mod random_solids;

use std::fmt::Write;
use std::sync::mpsc::{Receiver, channel};

use hexwright_mesh::{Point, Surface, shapes};

use super::*;

fn open(surface: &Surface) -> Session {
    let mut text = String::new();
    for point in &surface.points {
        writeln!(text, "v {} {} {}", point.x, point.y, point.z).unwrap();
    }
    for [a, b, c] in &surface.triangles {
        writeln!(text, "f {} {} {}", a + 1, b + 1, c + 1).unwrap();
    }
    Session::from_bytes(Path::new("part.obj"), text.as_bytes()).unwrap()
}

fn try_apply(session: &mut Session, text: &str) -> Result<(), Error> {
    let extensions = ron::extensions::Extensions::UNWRAP_VARIANT_NEWTYPES;
    let commands: Vec<Command> = ron::Options::default()
        .with_default_extension(extensions)
        .from_str(&format!("[{text}]"))
        .unwrap();
    commands.into_iter().try_for_each(|command| session.apply(command))
}

/// Applies commands written as in a replay.
#[track_caller]
fn apply(session: &mut Session, text: &str) {
    try_apply(session, text).unwrap();
}

#[track_caller]
fn meshed(surface: &Surface, cells: usize) -> Session {
    let mut session = open(surface);
    apply(&mut session, &format!("SetMethod(PolyCube), Auto(size: Cells({cells}), effort: Fast)"));
    session
}

/// The warnings from now on.
fn listen(session: &mut Session) -> Receiver<String> {
    let (sender, warnings) = channel();
    session.watch(move |event| {
        if let Event::Warning(warning) = event {
            sender.send(warning.to_owned()).unwrap();
        }
        Control::Continue
    });
    warnings
}

/// The figures of a mesh that passes every check.
#[track_caller]
fn valid(session: &Session) -> Figures {
    session.state().check_hexes().unwrap().unwrap();
    session.figures().unwrap()
}
