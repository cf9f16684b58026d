//! Turns the session's entities into buffers. Each system names what its picture depends on, and a
//! background job redraws it when that changes.

pub mod blocks;
pub mod canvas;
pub mod cuboids;
pub mod geometry;
pub mod hexes;
mod marks;
pub mod material;
mod occlusion;
pub mod palette;
pub mod patches;
pub mod pieces;
pub mod quality;
pub mod skin;
mod surfaces;
pub mod voxels;

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use canvas::Canvas;
use geometry::Geometry;
use material::Paint;

use super::Phase;
use super::background::{Background, Job};
use super::camera::Orbit;
use super::link::Link;
use super::scene::Scene;
use super::view::{Layer, View};
use crate::session::state::Shared;

/// What has been drawn, for picking and for the panels.
#[derive(Resource, Default)]
pub struct Pictures {
    pub input: Option<(skin::Skin<3>, Option<patches::Patches>)>,
    pub voxels: Option<voxels::VoxelPicture>,
    pub hexes: Option<Shared<hexes::HexPicture>>,
    pub blocks: Option<blocks::BlockPicture>,
    pub pieces: Option<pieces::PiecePicture>,
}

impl Pictures {
    /// The names of the patches that the subject shows, each with its pixel.
    pub fn captions(&self, subject: Layer, orbit: &Orbit) -> Vec<(&str, Vec2)> {
        let captions = match (subject, &self.input, &self.hexes) {
            (Layer::Input, Some((skin, patches)), _) => {
                patches.as_ref().map(|it| it.captions(skin, orbit))
            }
            (Layer::Hexes, _, Some(hexes)) => {
                hexes.patches.as_ref().map(|it| it.captions(&hexes.skin, orbit))
            }
            _ => None,
        };
        captions.unwrap_or_default()
    }
}

pub fn plugin(app: &mut App) {
    app.init_resource::<Canvas>()
        .init_resource::<Pictures>()
        .init_resource::<cuboids::Emphasis>()
        .add_systems(
            Update,
            (
                surfaces::draw_input,
                surfaces::draw_creases,
                surfaces::draw_deformed,
                cuboids::draw_cuboids,
                cuboids::draw_coverage,
                cuboids::draw_anchors,
                (voxels::draw_voxels, voxels::draw_polycube),
                hexes::draw_hexes,
                hexes::draw_landmarks,
                (blocks::draw_blocks, pieces::draw_pieces, marks::draw_singular_edges),
                marks::draw_misses,
                canvas::present,
            )
                .chain()
                .in_set(Phase::Draw),
        );
}

/// What every drawing system needs.
#[derive(SystemParam)]
pub struct Painter<'w, 's> {
    scene: Scene<'w, 's>,
    view: Res<'w, View>,
    link: Res<'w, Link>,
    background: Res<'w, Background>,
    canvas: ResMut<'w, Canvas>,
}

impl Painter<'_, '_> {
    /// Keeps a layer drawn from `key`, and returns what else a finished drawing gave. No key hides
    /// the layer.
    fn keep<K: Clone + PartialEq + Send + 'static, T: Send + 'static>(
        &mut self,
        layer: Layer,
        paint: Paint,
        job: &mut Job<K, (Geometry, T)>,
        key: Option<K>,
        draw: impl FnOnce(K) -> (Geometry, T) + Send + 'static,
    ) -> Option<T> {
        let key = key.filter(|_| self.view.draws(layer, &self.scene));
        let was_hidden = self.canvas.show(layer, key.is_some().then_some(paint));
        if was_hidden && key.as_ref().is_some_and(|key| !job.was_for(key)) {
            // Better a blank for a moment than a picture of something long gone.
            self.canvas.draw(layer, Geometry::default());
        }
        let (geometry, rest) = job.take().unzip();
        match (geometry, key) {
            // The next drawing waits a frame, so that it can build on this one.
            (Some(geometry), _) => self.canvas.draw(layer, geometry),
            (None, Some(key)) => job.want(&self.background, key, draw),
            (None, None) => {}
        }
        rest
    }

    fn solid_or_shell(&self, layer: Layer) -> Paint {
        if self.view.subject(&self.scene) == layer { Paint::SOLID } else { Paint::SHELL }
    }

    fn shading(&self) -> Shading {
        match (self.view.occlusion, self.link.moving) {
            (false, _) => Shading::Plain,
            (true, true) => Shading::AsBefore,
            (true, false) => Shading::Occluded,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shading {
    Plain,
    /// A moving mesh keeps its old occlusion, which leaves the processor to the optimizer.
    AsBefore,
    Occluded,
}

impl Shading {
    /// `before` is the light on the same vertices in the last drawing.
    fn light<const N: usize>(self, skin: &skin::Skin<N>, before: Option<&Vec<f32>>) -> Vec<f32> {
        match self {
            Self::Plain => Vec::new(),
            Self::AsBefore => before.cloned().unwrap_or_default(),
            Self::Occluded => occlusion::light(skin),
        }
    }
}
