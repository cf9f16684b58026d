//! Drives a session from a Bevy app of your own, a tick in each frame. This one has no window: it
//! prints what a drawing system would show.
//!
//!     cargo run --release --example bevy_app -- ring.vtu

use std::path::PathBuf;

use bevy::app::ScheduleRunnerPlugin;
use bevy::prelude::*;
use hexwright::session::{Auto, Command, Effort, Error, Session, Size};

#[derive(Resource)]
struct Meshing {
    session: Session,
    output: PathBuf,
}

fn advance(mut meshing: ResMut<Meshing>, mut exit: MessageWriter<AppExit>) {
    let Meshing { session, output } = &mut *meshing;
    let ended = match session.tick() {
        Ok(true) => return,
        Ok(false) => session.export(std::slice::from_ref(output), &default()),
        Err(error) => Err(error),
    };
    match ended.map(|()| session.figures()) {
        Ok(figures) => {
            println!("{}: {}", output.display(), figures.unwrap_or_default());
            exit.write(AppExit::Success);
        }
        Err(error) => {
            eprintln!("error: {error}");
            exit.write(AppExit::error());
        }
    }
}

fn show(mut meshing: ResMut<Meshing>) {
    let session = &mut meshing.session;
    let Some(run) = session.progress().filter(|run| run.step % 20 == 0) else { return };
    let place = format!("{}, step {} of {}", run.command.name(), run.step, run.most_steps);
    session.preview();
    match session.hex_mesh() {
        Some(mesh) => {
            let least = mesh.scaled_jacobians().into_iter().fold(1.0, f64::min);
            println!("{place}: the least scaled Jacobian is {least:.3}");
        }
        None => println!("{place}"),
    }
}

fn main() -> Result<AppExit, Error> {
    let output = std::env::args_os().nth(1).map_or("ring.vtu".into(), PathBuf::from);
    let mut session = Session::from_sample("ring")?;
    let mut auto = Auto::default();
    (auto.size, auto.effort) = (Size::Cells(3000), Effort::Fast);
    session.begin(Command::Auto(auto))?;
    Ok(App::new()
        .add_plugins(ScheduleRunnerPlugin::default())
        .insert_resource(Meshing { session, output })
        .add_systems(Update, (advance, show).chain())
        .run())
}
