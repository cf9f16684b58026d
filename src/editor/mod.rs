//! The editor. It reads the session's entities and sends commands, and changes the document in no
//! other way.

mod actions;
mod background;
mod camera;
mod captions;
mod diagnosis;
mod distance;
mod drawing;
mod following;
mod forecast;
mod gestures;
mod graphics;
mod lettering;
mod link;
mod outline;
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

use background::Background;
use bevy::ecs::schedule::{ScheduleLabel, SingleThreadedExecutor};
use bevy::prelude::*;
use bevy::window::{PresentMode, WindowResizeConstraints, WindowResolution};
use link::{Level, Link, News, Origin, Request, Storage};
pub use puppet::Puppet;

use crate::Failure;
use crate::session::Backend;

/// The parts of a frame, in order. The panels come after them all.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
enum Phase {
    /// Takes in what the session has done.
    Listen,
    Edit,
    Draw,
}

/// Opens the window, and returns when it is closed. Call it on the main thread.
pub(crate) fn run(file: Option<PathBuf>, backend: Backend) -> Result<(), Failure> {
    let window = Window {
        title: "Hexwright".into(),
        name: Some("hexwright".into()),
        // Waiting for the display would also hold up an optimizer on the same device.
        present_mode: PresentMode::Mailbox,
        resolution: WindowResolution::new(1280, 720),
        resize_constraints: WindowResizeConstraints {
            min_width: 960.0,
            min_height: 540.0,
            ..default()
        },
        ..default()
    };
    let (mut app, storage) = (graphics::app(Some(window), backend)?, Storage::for_user());
    let unsaved = storage.as_ref().map_or(0, |storage| storage.list().unsaved.len());
    add_viewer(&mut app, storage, backend);
    app.add_plugins((controls, pacing::plugin));
    // No sooner, since the session may compute on the renderer's device.
    app.add_systems(Startup, move |mut link: ResMut<Link>| {
        let Some(file) = file.clone() else { return };
        link.send(Request::Open(Origin::File(file)));
        if unsaved > 0 {
            let text = "There is unsaved work from before: choose File, Close to see it.";
            link.tell(Level::Success, text);
        }
    });
    match app.run() {
        AppExit::Success => Ok(()),
        AppExit::Error(_) => Err("the graphics device failed, so the window was closed. \
            Start the editor again: the start screen lists your work"
            .into()),
    }
}

/// A session and its picture, with no way to interact. Returns the camera.
fn add_viewer(app: &mut App, storage: Option<Storage>, backend: Backend) -> Entity {
    // The systems are all brief, and waiting for other threads is not while an optimizer has the cores.
    for label in
        [First.intern(), PreUpdate.intern(), Update.intern(), PostUpdate.intern(), Last.intern()]
    {
        app.edit_schedule(label, |schedule| {
            _ = schedule.set_executor(SingleThreadedExecutor::new())
        });
    }
    app.init_resource::<Background>();
    let link = Link::start(storage, backend, app.world().resource::<Background>().wake.clone());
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
                following::place_polycube,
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
            (
                forecast::predict_auto,
                forecast::predict_count,
                forecast::diagnose_voxels,
                forecast::judge_hexes,
                distance::measure_distance,
            )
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
