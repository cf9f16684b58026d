//! Lets an idle window sleep: frames are drawn for input, for news, and while shaders load.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bevy::prelude::*;
use bevy::render::render_resource::PipelineCache;
use bevy::render::{Render, RenderApp, RenderSystems};
use bevy::window::{RequestRedraw, WindowEvent};
use bevy::winit::{UpdateMode, WinitSettings};
use bevy_egui::{EguiInput, EguiPreUpdateSet, egui};

use super::background::Background;
use super::drawing::canvas::Canvas;
use super::link::{Link, News};

/// The panels run last in a frame, so what they change is drawn in the next one.
const TRAILING_FRAMES: u8 = 1;

/// Whether the last frame lacked something because a shader was still loading.
#[derive(Resource, Clone, Default)]
pub struct Loading(Arc<AtomicBool>);

impl Loading {
    pub fn get(&self) -> bool {
        self.0.load(Ordering::SeqCst)
    }

    pub fn watch(app: &mut App) {
        let loading = Self::default();
        let note = |loading: Res<Self>, cache: Res<PipelineCache>| {
            loading.0.store(cache.waiting_pipelines().next().is_some(), Ordering::SeqCst);
        };
        app.sub_app_mut(RenderApp)
            .insert_resource(loading.clone())
            .add_systems(Render, note.in_set(RenderSystems::Cleanup));
        app.insert_resource(loading);
    }
}

pub fn plugin(app: &mut App) {
    let mode = UpdateMode::reactive_low_power(Duration::MAX);
    app.insert_resource(WinitSettings { focused_mode: mode, unfocused_mode: mode })
        .add_plugins(Loading::watch)
        .add_systems(PreUpdate, drop_repeated_modifiers.after(EguiPreUpdateSet::ProcessInput))
        .add_systems(Last, request_frames);
}

/// `bevy_egui` reports the modifier keys in every frame, and egui answers any event with a repaint.
fn drop_repeated_modifiers(mut input: Single<&mut EguiInput>, mut last: Local<egui::Modifiers>) {
    input.events.retain(|event| match event {
        egui::Event::ModifiersChanged(now) => std::mem::replace(&mut *last, *now) != *now,
        _ => true,
    });
}

fn request_frames(
    (mut input, mut news): (MessageReader<WindowEvent>, MessageReader<News>),
    (loading, canvas): (Res<Loading>, Res<Canvas>),
    (link, background): (Res<Link>, Res<Background>),
    mut redraw: MessageWriter<RequestRedraw>,
    mut owed: Local<u8>,
) {
    if input.read().count() + news.read().count() > 0 || loading.get() || canvas.has_changed {
        *owed = TRAILING_FRAMES;
    }
    let is_idle = *owed == 0 && link.serving().is_none() && background.at_rest().is_some();
    trace!(is_idle, "frame");
    if *owed > 0 {
        *owed -= 1;
        redraw.write(RequestRedraw);
    }
}
