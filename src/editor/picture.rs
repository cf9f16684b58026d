//! Draws the editor's view into a PNG file, with no window.

use std::path::Path;
use std::sync::mpsc::channel;

use bevy::camera::RenderTarget;
use bevy::prelude::*;
use bevy::render::render_resource::TextureFormat;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};
use hexwright_formats as formats;

use super::camera::Orbit;
use super::drawing::Pictures;
use super::link::{Access, Level, Link, Origin, Request};
use super::pacing::Loading;
use super::view::{Colouring, Filter, Layer, Status, Step, View};
use super::{Failure, add_viewer, graphics, lettering, settle};
use crate::session::Backend;

/// A renderer that needs more than this for one picture has failed.
const MOST_FRAMES: usize = 2000;

/// What to draw, and how.
pub struct Shot {
    pub size: [u32; 2],
    /// By default the last that has a result.
    pub step: Option<Step>,
    pub colouring: Colouring,
    pub filter: Filter,
    /// Yaw and pitch, in degrees.
    pub angles: Option<[f32; 2]>,
    pub orthographic: bool,
    pub y_up: bool,
    pub occlusion: bool,
}

/// Returns the warnings. A replay is played to its end.
pub fn render(
    file: &Path,
    output: &Path,
    shot: &Shot,
    backend: Backend,
) -> Result<Vec<String>, Failure> {
    let mut app = graphics::app(None, backend)?;
    let camera = add_viewer(&mut app, None, backend);
    app.add_plugins(Loading::watch);
    app.finish();
    app.cleanup();

    let warnings = open(&mut app, camera, file)?;
    compose(app.world_mut(), shot).map_err(|cause| format!("{}: {cause}", file.display()))?;
    let [width, height] = shot.size;
    let blank = Image::new_target_texture(width, height, TextureFormat::Rgba8UnormSrgb, None);
    let target = app.world_mut().resource_mut::<Assets<Image>>().add(blank);
    app.world_mut().entity_mut(camera).insert(RenderTarget::Image(target.clone().into()));
    settle(&mut app);
    set_active(&mut app, camera, true);
    let pixels =
        capture(&mut app, target).ok_or("the renderer gave no picture. Try fewer --pixels")?;

    let mut rgb = Vec::from_iter(pixels.chunks(4).flat_map(|pixel| &pixel[..3]).copied());
    if shot.colouring == Colouring::Patches {
        let world = app.world();
        let subject = match world.resource::<View>().step {
            Step::Part => Layer::Input,
            Step::Hexahedralize => Layer::Hexes,
            _ => Layer::Deformed,
        };
        let captions = world.resource::<Pictures>().captions(subject, world.resource::<Orbit>());
        lettering::write(&mut rgb, shot.size, &captions);
    }

    formats::write_atomically(output, |out| {
        let mut encoder = png::Encoder::new(out, width, height);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&rgb)?;
        Ok(writer.finish()?)
    })?;
    Ok(warnings)
}

fn set_active(app: &mut App, camera: Entity, is_active: bool) {
    if let Some(mut camera) = app.world_mut().get_mut::<Camera>(camera) {
        camera.is_active = is_active;
    }
}

/// Draws nothing meanwhile.
fn open(app: &mut App, camera: Entity, file: &Path) -> Result<Vec<String>, Failure> {
    set_active(app, camera, false);
    app.world_mut().resource_mut::<Link>().send(Request::Open(Origin::File(file.into())));
    settle(app);
    let mut link = app.world_mut().resource_mut::<Link>();
    let mut notices = std::mem::take(&mut link.notices);
    if link.standing.recording.is_some() {
        link.send(Request::Play(usize::MAX));
        settle(app);
        notices.append(&mut app.world_mut().resource_mut::<Link>().notices);
    }
    match notices.iter().find(|notice| notice.level == Level::Error) {
        Some(error) => Err(error.text.clone().into()),
        None => Ok(notices.into_iter().map(|notice| notice.text).collect()),
    }
}

fn compose(world: &mut World, shot: &Shot) -> Result<(), String> {
    let state = world.resource::<Link>().state.clone().ok_or("it could not be opened")?;
    let step = shot.step.unwrap_or(Step::furthest(&state));
    if step.status(&state) == Status::NotStarted {
        return Err(format!("the {step:?} stage has no result to draw. Leave out --stage"));
    }
    if shot.colouring == Colouring::Distance
        && world.resource::<Link>().access() == Some(Access::Viewing)
    {
        return Err(
            "a mesh alone has no input to be distant from. Give its project or replay".into()
        );
    }
    let mut view = world.resource_mut::<View>();
    (view.step, view.colouring, view.filter, view.occlusion) =
        (step, shot.colouring, shot.filter, shot.occlusion);
    let area = Rect::from_corners(Vec2::ZERO, UVec2::from(shot.size).as_vec2());
    let mut orbit = Orbit { area, orthographic: shot.orthographic, y_up: shot.y_up, ..default() };
    if let Some([yaw, pitch]) = shot.angles {
        (orbit.yaw, orbit.pitch) = (yaw.to_radians(), pitch.to_radians());
    }
    world.insert_resource(orbit);
    Ok(())
}

/// The target's pixels, once every shader has loaded.
fn capture(app: &mut App, target: Handle<Image>) -> Option<Vec<u8>> {
    /// A shader is asked for only in the frame after its mesh has reached the renderer.
    const WARM_FRAMES: usize = 3;
    let mut warm = 0;
    (0..MOST_FRAMES).find(|_| {
        app.update();
        warm = if app.world().resource::<Loading>().get() { 0 } else { warm + 1 };
        warm == WARM_FRAMES
    })?;
    let (sender, receiver) = channel();
    let deliver =
        move |captured: On<ScreenshotCaptured>| _ = sender.send(captured.image.data.clone());
    app.world_mut().spawn(Screenshot::image(target)).observe(deliver);
    (0..MOST_FRAMES).find_map(|_| {
        app.update();
        receiver.try_recv().ok()
    })?
}
