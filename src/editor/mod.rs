//! The editor. It reads the session's entities and sends commands, and changes the document in no
//! other way.

mod actions;
mod background;
mod camera;
mod distance;
mod drawing;
mod following;
mod forecast;
mod gestures;
mod graphics;
mod link;
mod pacing;
mod panels;
mod picking;
pub(crate) mod picture;
mod puppet;
mod scene;
mod settings;
mod tools;
pub(crate) mod view;

use std::path::PathBuf;

use bevy::ecs::schedule::{ScheduleLabel, SingleThreadedExecutor};
use bevy::prelude::*;
use bevy::window::{WindowResizeConstraints, WindowResolution};

pub use puppet::Puppet;

use background::Background;
use link::{Level, Link, News, Origin, Request, Storage};

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// The parts of a frame, in order. The panels come after them all.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
enum Phase {
    /// Takes in what the session has done.
    Listen,
    Edit,
    Draw,
}

/// Opens the window, and returns when it is closed. Call it on the main thread.
pub(crate) fn run(file: Option<PathBuf>) -> Result<(), Failure> {
    let window = Window {
        title: "Hexwright".into(),
        name: Some("hexwright".into()),
        resolution: WindowResolution::new(1280, 720),
        resize_constraints: WindowResizeConstraints {
            min_width: 960.0,
            min_height: 540.0,
            ..default()
        },
        ..default()
    };
    let (mut app, storage) = (graphics::app(Some(window))?, Storage::for_user());
    let unsaved = storage.as_ref().map_or(0, |storage| storage.list().unsaved.len());
    add_viewer(&mut app, storage);
    app.add_plugins((controls, pacing::plugin));
    if let Some(file) = file {
        let mut link = app.world_mut().resource_mut::<Link>();
        link.send(Request::Open(Origin::File(file)));
        if unsaved > 0 {
            link.tell(
                Level::Success,
                "There is unsaved work from before: choose File, Close to see it.",
            );
        }
    }
    match app.run() {
        AppExit::Success => Ok(()),
        AppExit::Error(_) => Err("the window was closed by an error in drawing it".into()),
    }
}

/// A session and its picture, with no way to interact. Returns the camera.
fn add_viewer(app: &mut App, storage: Option<Storage>) -> Entity {
    // The systems are all brief, and waiting for other threads is not while an optimizer has the cores.
    for label in
        [First.intern(), PreUpdate.intern(), Update.intern(), PostUpdate.intern(), Last.intern()]
    {
        app.edit_schedule(label, |schedule| {
            _ = schedule.set_executor(SingleThreadedExecutor::new())
        });
    }
    app.init_resource::<Background>();
    let link = Link::start(storage, app.world().resource::<Background>().wake.clone());
    app.insert_resource(link)
        .add_message::<News>()
        .init_resource::<scene::Space>()
        .init_resource::<view::View>()
        .init_resource::<camera::Orbit>()
        .configure_sets(Update, (Phase::Listen, Phase::Edit, Phase::Draw).chain())
        .add_systems(
            Update,
            (
                link::receive_reports,
                link::mirror_state,
                following::follow_news,
                following::follow_pilot,
                following::keep_framed,
                view::unhide_on_new_grid,
            )
                .chain()
                .in_set(Phase::Listen),
        )
        .add_systems(Update, camera::place_camera.in_set(Phase::Draw))
        .add_plugins(drawing::plugin);
    app.world_mut().spawn(camera::camera()).id()
}

/// The tools, the panels and the keys.
fn controls(app: &mut App) {
    app.init_resource::<settings::Settings>()
        .init_resource::<forecast::Forecast>()
        .init_resource::<distance::Distance>()
        .add_plugins((tools::plugin, panels::plugin))
        .add_systems(
            Update,
            (settings::follow_session, actions::press_shortcuts)
                .chain()
                .after(Phase::Listen)
                .before(Phase::Edit),
        )
        .add_systems(
            Update,
            (forecast::predict_count, forecast::diagnose_voxels, distance::measure_distance)
                .in_set(Phase::Draw),
        );
}

/// Draws frames until the session and the background have had nothing to do for a few of them.
fn settle(app: &mut App) {
    /// One for a result to be taken, one for the panels to see it, and one for what they start.
    const QUIET_FRAMES: usize = 4;
    let (mut quiet, mut before) = (0, None);
    while quiet < QUIET_FRAMES {
        app.update();
        let is_serving = app.world().resource::<Link>().serving().is_some();
        let now = app.world().resource::<Background>().at_rest().filter(|_| !is_serving);
        quiet = if now.is_some() && now == before { quiet + 1 } else { 0 };
        before = now;
        if now.is_none() {
            std::thread::sleep(std::time::Duration::from_millis(15));
        }
    }
}
