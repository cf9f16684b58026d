//! One drawn entity for each kind of thing, however many cells it has.

use std::collections::BTreeMap;

use bevy::camera::visibility::NoFrustumCulling;
use bevy::prelude::*;

use super::geometry::Geometry;
use super::material::Paint;
use crate::editor::view::Layer;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sheet {
    Of(Layer),
    /// What a click would dig or extrude.
    Preview,
}

impl From<Layer> for Sheet {
    fn from(layer: Layer) -> Self {
        Self::Of(layer)
    }
}

#[derive(Default)]
struct Content {
    entity: Option<Entity>,
    /// Not yet handed to the renderer.
    fresh: Option<Geometry>,
    /// `None` hides it.
    paint: Option<Paint>,
    applied: Option<Paint>,
}

#[derive(Resource, Default)]
pub struct Canvas {
    sheets: BTreeMap<Sheet, Content>,
    /// In this frame.
    pub has_changed: bool,
}

impl Canvas {
    pub fn draw(&mut self, sheet: impl Into<Sheet>, geometry: Geometry) {
        self.sheets.entry(sheet.into()).or_default().fresh = Some(geometry);
    }

    /// Returns whether the sheet was hidden until now.
    pub fn show(&mut self, sheet: impl Into<Sheet>, paint: Option<Paint>) -> bool {
        std::mem::replace(&mut self.sheets.entry(sheet.into()).or_default().paint, paint).is_none()
    }
}

pub fn present(
    mut commands: Commands,
    mut canvas: ResMut<Canvas>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut paints: ResMut<Assets<Paint>>,
    camera: Single<&Camera>,
) {
    let scale = camera.target_scaling_factor().unwrap_or(1.0);
    canvas.has_changed = canvas.sheets.values().any(|content| content.fresh.is_some());
    for content in canvas.sheets.values_mut() {
        if let Some(geometry) = content.fresh.take() {
            match (geometry.into_mesh().map(|mesh| Mesh3d(meshes.add(mesh))), content.entity) {
                (Some(mesh), Some(entity)) => drop(commands.entity(entity).insert(mesh)),
                (Some(mesh), None) => {
                    content.entity =
                        Some(commands.spawn((mesh, NoFrustumCulling, Visibility::Hidden)).id());
                    content.applied = None;
                }
                (None, _) => {
                    content.entity.take().into_iter().for_each(|old| commands.entity(old).despawn())
                }
            }
        }
        let paint = content.paint.map(|paint| paint.scaled(scale));
        if let Some(entity) = content.entity
            && std::mem::replace(&mut content.applied, paint) != paint
        {
            match paint {
                Some(paint) => commands
                    .entity(entity)
                    .insert((MeshMaterial3d(paints.add(paint)), Visibility::Visible)),
                None => commands.entity(entity).insert(Visibility::Hidden),
            };
        }
    }
}
