//! Starts Bevy, or says what this machine lacks for it.

use std::panic::{self, AssertUnwindSafe};

use bevy::app::{PanicHandlerPlugin, TerminalCtrlCHandlerPlugin};
use bevy::log::{Level, LogPlugin};
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::render::settings::WgpuSettings;
use bevy::window::ExitCondition;
use bevy::winit::WinitPlugin;

use super::Failure;
use super::drawing::material;
use crate::session::Backend;

const INSTEAD: &str = "To mesh without graphics, use `hexwright mesh INPUT -o OUT`";

/// An app that can draw into the window, or with none into images.
pub fn app(window: Option<Window>, backend: Backend) -> Result<App, Failure> {
    // wgpu has to wait for the renderer's device.
    if backend == Backend::Cuda || (backend == Backend::Wgpu && cfg!(not(feature = "wgpu"))) {
        backend.open()?;
    }
    let has_window = window.is_some();
    let is_x11 = cfg!(all(unix, not(target_os = "macos")));
    if has_window && is_x11 && std::env::var_os("DISPLAY").is_none_or(|name| name.is_empty()) {
        return Err(format!(
            "there is no display to open a window on: DISPLAY is not set. {INSTEAD}"
        )
        .into());
    }
    if !has_adapter() {
        let remedy = "Install a graphics driver; on Linux, mesa-vulkan-drivers needs no card";
        return Err(
            format!("there is no graphics adapter to draw with. {remedy}. {INSTEAD}").into()
        );
    }
    let exit_condition =
        if has_window { ExitCondition::OnAllClosed } else { ExitCondition::DontExit };
    let mut plugins = DefaultPlugins
        .set(WindowPlugin { primary_window: window, exit_condition, ..default() })
        .set(LogPlugin { level: Level::ERROR, filter: String::new(), ..default() })
        // A frame then always shows all that it should, which a window that sleeps depends on.
        .set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() })
        .disable::<PipelinedRenderingPlugin>()
        .disable::<PanicHandlerPlugin>()
        // It would wait for a frame. All work is on the disk, so the signal may end the program.
        .disable::<TerminalCtrlCHandlerPlugin>();
    if !has_window {
        plugins = plugins.disable::<WinitPlugin>();
    }
    let mut app = App::new();
    let what =
        if has_window { "the display cannot be opened" } else { "the renderer cannot start" };
    caught(|| _ = app.add_plugins(plugins))
        .map_err(|cause| format!("{what} ({cause}). {INSTEAD}"))?;
    app.add_plugins(material::plugin).add_systems(Startup, skip_light_clustering);
    #[cfg(feature = "wgpu")]
    app.add_plugins(ShareDevice);
    Ok(app)
}

/// Has the wgpu back end compute on the renderer's device.
#[cfg(feature = "wgpu")]
struct ShareDevice;

#[cfg(feature = "wgpu")]
impl Plugin for ShareDevice {
    fn build(&self, _: &mut App) {}

    fn finish(&self, app: &mut App) {
        use bevy::render::renderer::{RenderAdapter, RenderDevice, RenderInstance, RenderQueue};
        let world = app.sub_app(bevy::render::RenderApp).world();
        hexwright_kernels::backend::share(
            wgpu::Instance::clone(world.resource::<RenderInstance>()),
            wgpu::Adapter::clone(world.resource::<RenderAdapter>()),
            world.resource::<RenderDevice>().wgpu_device().clone(),
            wgpu::Queue::clone(world.resource::<RenderQueue>()),
        );
    }
}

/// There are no lights, so sorting them on the GPU would only cost shaders and passes.
fn skip_light_clustering(mut settings: ResMut<bevy::light::cluster::GlobalClusterSettings>) {
    settings.gpu_clustering = None;
}

fn has_adapter() -> bool {
    let backends = WgpuSettings::default().backends.unwrap_or_default();
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
        backends,
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    });
    bevy::tasks::block_on(instance.request_adapter(&default())).is_ok()
}

/// Bevy and winit report a display that refuses them, or a missing library, only by panicking.
fn caught(start: impl FnOnce()) -> Result<(), String> {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let outcome = panic::catch_unwind(AssertUnwindSafe(start));
    panic::set_hook(hook);
    outcome.map_err(|payload| match payload.downcast_ref::<String>() {
        // The rest of this message is a path into winit's source.
        Some(text) if text.contains("XOpenDisplayFailed") => {
            "no X server answers at DISPLAY".into()
        }
        Some(text) => text.clone(),
        None => payload.downcast_ref::<&str>().unwrap_or(&"no cause was given").to_string(),
    })
}
