//! The whole editor but its renderer, worked through input events. Tests and benchmarks use it.

use std::path::Path;

use bevy::camera::RenderTargetInfo;
use bevy::input::keyboard::{Key, KeyboardInput, NativeKeyCode};
use bevy::input::mouse::{MouseButtonInput, MouseScrollUnit, MouseWheel};
use bevy::input::touch::TouchPhase;
use bevy::input::{ButtonState, InputPlugin};
use bevy::picking::DefaultPickingPlugins;
use bevy::prelude::*;
use bevy::window::{PrimaryWindow, WindowEvent};
use bevy_egui::{EguiContext, EguiOutput};
use hexwright_mesh::HexMesh;

use super::camera::Orbit;
use super::drawing::Pictures;
use super::drawing::material::Paint;
use super::link::{Link, Storage};
use super::scene::Space;
use super::{add_viewer, controls, settle};
use crate::session::{Command, Cuboid};

/// Pixels are those of a window of 1280 × 720.
pub struct Puppet {
    app: App,
    window: Entity,
    camera: Entity,
}

impl Puppet {
    /// Recent files and unsaved work are kept in `storage`.
    pub fn new(storage: &Path) -> Self {
        let mut app = App::new();
        app.add_plugins((
            MinimalPlugins,
            InputPlugin,
            WindowPlugin::default(),
            AssetPlugin::default(),
            DefaultPickingPlugins,
        ));
        app.init_asset::<Shader>().init_asset::<Image>().init_asset::<Mesh>().init_asset::<Paint>();
        let camera =
            add_viewer(&mut app, Some(Storage(storage.into())), crate::session::Backend::Cpu);
        app.add_plugins(controls);
        app.finish();
        app.cleanup();
        let world = app.world_mut();
        let window = world
            .query_filtered::<Entity, With<PrimaryWindow>>()
            .single(world)
            .expect("there is a window");
        // The renderer would have measured it.
        world.get_mut::<Camera>(camera).expect("it is a camera").computed.target_info =
            Some(RenderTargetInfo { physical_size: UVec2::new(1280, 720), scale_factor: 1.0 });
        app.update();
        app.world_mut()
            .get_mut::<EguiContext>(camera)
            .expect("it draws the panels")
            .get_mut()
            .enable_accesskit();
        let mut puppet = Self { app, window, camera };
        puppet.settle();
        puppet
    }

    pub fn frame(&mut self) {
        self.app.update();
    }

    /// Draws frames until nothing is left to do.
    pub fn settle(&mut self) {
        settle(&mut self.app);
    }

    /// Both ways, as winit does.
    fn send<M: Message + Clone + Into<WindowEvent>>(&mut self, message: M) {
        self.app.world_mut().write_message::<WindowEvent>(message.clone().into());
        self.app.world_mut().write_message(message);
    }

    /// This and the other inputs draw one frame.
    pub fn move_to(&mut self, pixel: [f32; 2]) {
        self.send(CursorMoved { window: self.window, position: pixel.into(), delta: None });
        self.frame();
    }

    pub fn hold_button(&mut self, is_down: bool) {
        let state = if is_down { ButtonState::Pressed } else { ButtonState::Released };
        self.send(MouseButtonInput { button: MouseButton::Left, state, window: self.window });
        self.frame();
    }

    pub fn scroll(&mut self, notches: f32) {
        let (unit, phase) = (MouseScrollUnit::Line, TouchPhase::Moved);
        self.send(MouseWheel { unit, x: 0.0, y: notches, window: self.window, phase });
        self.frame();
    }

    /// Presses and releases a chord such as `Ctrl+Z`, `Enter` or `a`.
    pub fn press(&mut self, chord: &str) {
        let key = |name: &str| match name {
            "Ctrl" => Key::Control,
            "Shift" => Key::Shift,
            "Enter" => Key::Enter,
            "Escape" => Key::Escape,
            "Delete" => Key::Delete,
            letter => Key::Character(letter.into()),
        };
        for state in [ButtonState::Pressed, ButtonState::Released] {
            for logical_key in chord.split('+').map(key) {
                let text =
                    if let Key::Character(text) = &logical_key { Some(text.clone()) } else { None };
                let key_code = KeyCode::Unidentified(NativeKeyCode::Unidentified);
                self.send(KeyboardInput {
                    key_code,
                    logical_key,
                    state,
                    text,
                    repeat: false,
                    window: self.window,
                });
            }
            self.frame();
        }
    }

    pub fn drop_file(&mut self, path: &Path) {
        self.send(FileDragAndDrop::DroppedFile { window: self.window, path_buf: path.into() });
        self.frame();
    }

    /// What a screen reader would find: each widget's text and its left, top, right and bottom.
    pub fn widgets(&self) -> Vec<(String, [f32; 4])> {
        let output = self.app.world().get::<EguiOutput>(self.camera);
        let nodes = output
            .and_then(|output| output.platform_output.accesskit_update.as_ref())
            .into_iter()
            .flat_map(|tree| &tree.nodes);
        let described = nodes.filter_map(|(_, node)| {
            let (text, bounds) = (
                node.label().or(node.value()).or(node.placeholder()).unwrap_or_default(),
                node.bounds()?,
            );
            Some((
                text.trim().into(),
                [bounds.x0, bounds.y0, bounds.x1, bounds.y1].map(|at| at as f32),
            ))
        });
        described.collect()
    }

    /// Where a point of the part is seen.
    pub fn pixel_of(&self, point: [f64; 3]) -> Option<[f32; 2]> {
        let world = self.app.world();
        world
            .resource::<Orbit>()
            .project(world.resource::<Space>().to_view(&point.into()))
            .map(Into::into)
    }

    fn link(&self) -> &Link {
        self.app.world().resource()
    }

    pub fn is_busy(&self) -> bool {
        self.link().serving().is_some()
    }

    /// Those that lead to the present state.
    pub fn commands(&self) -> Vec<Command> {
        let mut commands: Vec<_> =
            self.link().standing.ancestry().filter_map(|node| node.command.clone()).collect();
        commands.reverse();
        commands
    }

    /// This and the next two describe the state on screen.
    pub fn cuboids(&self) -> Vec<Cuboid> {
        self.link().state.iter().flat_map(|state| state.cuboid_shapes()).collect()
    }

    pub fn voxel_count(&self) -> usize {
        self.link()
            .state
            .iter()
            .flat_map(|state| &state.voxels)
            .map(|it| it.voxels.iter().count())
            .sum()
    }

    pub fn hex_mesh(&self) -> Option<HexMesh> {
        Some(self.link().state.as_ref()?.hexes.as_ref()?.mesh.plain())
    }

    /// Does something, and draws frames until another hex mesh shows. Returns whether one did within some seconds.
    pub fn redraws(&mut self, act: impl FnOnce(&mut Self)) -> bool {
        let drawn = |it: &Self| {
            Some(it.app.world().resource::<Pictures>().hexes.as_ref()?.hexes.mesh.clone())
        };
        let before = drawn(self);
        act(self);
        (0..2000).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(4));
            self.frame();
            drawn(self) != before
        })
    }

    /// How many faces of the hex mesh are drawn.
    pub fn drawn_faces(&self) -> usize {
        self.app
            .world()
            .resource::<Pictures>()
            .hexes
            .as_ref()
            .map_or(0, |picture| picture.sides.len())
    }
}
