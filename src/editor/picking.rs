//! A back end for Bevy's picking. It casts rays against what is drawn, and reports the session's
//! own entities, with the cell that was hit.

use bevy::picking::backend::{HitData, PointerHits};
use bevy::picking::pointer::{
    PointerAction, PointerId, PointerInput, PointerInteraction, PointerLocation,
};
use bevy::prelude::*;
use bevy_egui::{EguiContext, egui};

use hexwright_mesh::Point;

use super::camera::Orbit;
use super::drawing::Pictures;
use super::drawing::cuboids::drawn_bounds;
use super::drawing::skin::enter_box;
use super::scene::Scene;
use super::tools::counts::CountTool;
use super::tools::cuboids::CuboidTool;
use super::tools::handles::Handle;
use super::tools::sizes::{self, SizeTool};
use super::tools::{Tool, Tools};
use super::view::{Layer, Step, View};
use crate::session::{CuboidId, LandmarkId, LayerId, SizeId};

/// How near the pointer must come to a handle or a landmark, in pixels.
const REACH: f32 = 10.0;

/// Which part of an entity is under the pointer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Surface,
    Cuboid(CuboidId),
    Handle(Handle),
    /// One face of one voxel.
    Voxel(LayerId),
    /// A face of the hex picture.
    HexFace(usize),
    Landmark(LandmarkId),
    /// The mark of a local size.
    Size(SizeId),
    /// That of some blocks, by its place.
    Corner(Point),
    /// The grip of the selected sheet.
    Bias,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pick {
    pub entity: Entity,
    pub target: Target,
    pub place: Vec3,
}

impl Pick {
    pub fn nearest(interaction: &PointerInteraction) -> Option<Self> {
        interaction.iter().find_map(|&(entity, ref hit)| {
            Some(Self { entity, target: *hit.extra_as()?, place: hit.position? })
        })
    }
}

/// Whether a pixel shows the view, and no panel, menu or dialog.
pub fn is_on_view(orbit: &Orbit, context: &egui::Context, pixel: Vec2) -> bool {
    let layer = context.layer_id_at(egui::pos2(pixel.x, pixel.y));
    orbit.area.contains(pixel)
        && layer.is_none_or(|layer| layer.order == egui::Order::Background)
        && !context.any_popup_open()
}

/// An entity, its part, and how far along the ray.
type Hit = (Entity, Target, f32);

pub fn cast_rays(
    (scene, view, orbit, size_tool): (Scene, Res<View>, Res<Orbit>, Res<SizeTool>),
    (pictures, tool, handles): (Res<Pictures>, Res<CuboidTool>, Query<(Entity, &Handle)>),
    (tools, counts): (Res<Tools>, Res<CountTool>),
    mut inputs: MessageReader<PointerInput>,
    pointers: Query<(&PointerId, &PointerLocation)>,
    camera: Single<(Entity, &mut EguiContext)>,
    mut hits: MessageWriter<PointerHits>,
) {
    let (camera, mut context) = camera.into_inner();
    let presses: Vec<_> =
        inputs.read().filter(|input| matches!(input.action, PointerAction::Press(_))).collect();
    for (&pointer, location) in &pointers {
        // In a slow frame the pointer may have gone far since it was pressed.
        let press =
            presses.iter().find(|press| press.pointer_id == pointer).map(|press| &press.location);
        let Some(pixel) = press.or(location.location()).map(|location| location.position) else {
            continue;
        };
        if !is_on_view(&orbit, context.get_mut(), pixel) {
            continue;
        }
        let ray = orbit.ray(pixel);
        let solid = hit_subject(&scene, &view, &pictures, &tool, ray);
        let shown = match view.step {
            Step::Part => size_tool.edited(&scene).and_then(|size| sizes::bounds(&size.place)),
            Step::Decompose => tool.edited(&scene),
            _ => None,
        };
        let handle = shown
            .and_then(|cuboid| hit_handle(&handles, scene.space.bounds(&cuboid), &orbit, pixel))
            .or_else(|| hit_size(&scene, &orbit, pixel).filter(|_| view.step == Step::Part));
        let landmark =
            || hit_landmark(&scene, &view, &orbit, pixel, solid.map_or(f32::MAX, |hit| hit.2));
        let is_counting = tools.tool == Tool::Count;
        let block =
            || is_counting.then(|| hit_block(&scene, &pictures, &counts, &orbit, pixel)).flatten();
        if let Some((entity, target, depth)) = handle.or_else(block).or_else(landmark).or(solid) {
            let hit =
                HitData::new_with_extra(camera, depth, Some(ray.get_point(depth)), None, target);
            hits.write(PointerHits::new(pointer, vec![(entity, hit)], 0.0));
        }
    }
}

fn hit_subject(
    scene: &Scene,
    view: &View,
    pictures: &Pictures,
    tool: &CuboidTool,
    ray: Ray3d,
) -> Option<Hit> {
    match Some(view.subject(scene)).filter(|&layer| view.shows(layer))? {
        Layer::Input if view.step == Step::Part => Some((
            scene.inputs.iter().next()?.0,
            Target::Surface,
            pictures.input.as_ref()?.0.cast(ray)?.1,
        )),
        Layer::Pieces => Some((
            scene.inputs.iter().next()?.0,
            Target::Surface,
            pictures.pieces.as_ref()?.skin.cast(ray)?.1,
        )),
        Layer::Cuboids => {
            let hits = scene.cuboids.iter().filter_map(|(entity, placed)| {
                let bounds = drawn_bounds(*scene.space, placed, tool.selected == Some(placed.id));
                Some((entity, Target::Cuboid(placed.id), enter_box(ray, bounds)?))
            });
            hits.min_by(|a, b| a.2.total_cmp(&b.2))
        }
        Layer::Voxels => {
            let picture = pictures.voxels.as_ref()?;
            let (face, depth) = picture.skin.cast(ray)?;
            let owner = picture.owners[face];
            let mut layers = scene.layers.iter().filter(|(_, layer)| layer.0.side == owner.side);
            // A face that a cut lays bare belongs to no layer.
            let layer = layers
                .find(|(_, layer)| layer.0.voxels.contains(&owner.voxel))
                .map(|(entity, _)| entity);
            Some((
                layer.or(scene.voxelizations.iter().next().map(|it| it.0))?,
                Target::Voxel(owner),
                depth,
            ))
        }
        Layer::Hexes => {
            let (face, depth) = pictures.hexes.as_ref()?.skin.cast(ray)?;
            Some((scene.hex_meshes.iter().next()?.0, Target::HexFace(face), depth))
        }
        _ => None,
    }
}

fn hit_handle(
    handles: &Query<(Entity, &Handle)>,
    bounds: [Vec3; 2],
    orbit: &Orbit,
    pixel: Vec2,
) -> Option<Hit> {
    let near = handles.iter().filter_map(|(entity, &handle)| {
        let place = handle.place(bounds, orbit)?;
        Some((orbit.project(place)?.distance(pixel), entity, handle, place))
    });
    let (_, entity, handle, place) =
        near.filter(|it| it.0 <= REACH).min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((entity, Target::Handle(handle), orbit.ray(pixel).origin.distance(place)))
}

/// Whether the hex mesh leaves a place on it in sight.
pub fn is_seen(pictures: &Pictures, orbit: &Orbit, place: Vec3) -> bool {
    /// So many pixels behind the surface, since a ray may graze the faces beside it.
    const SLACK: f32 = 6.0;
    let Some((ray, picture)) =
        orbit.project(place).map(|it| orbit.ray(it)).zip(pictures.hexes.as_ref())
    else {
        return false;
    };
    let depth = ray.origin.distance(place) - SLACK * orbit.pixel_size(place);
    picture.skin.cast(ray).is_none_or(|it| it.1 > depth)
}

fn hit_block(
    scene: &Scene,
    pictures: &Pictures,
    counts: &CountTool,
    orbit: &Orbit,
    pixel: Vec2,
) -> Option<Hit> {
    let grip =
        counts.selected.as_ref().and_then(|it| it.grip()).map(|it| (it, Target::Bias, REACH));
    let picture = pictures.blocks.as_ref().filter(|it| Some(&it.key.0) == scene.hexes())?;
    // Corners are many, and must leave room to point at the edges between them.
    let corners = picture.corners.iter().map(|&it| (it, Target::Corner(it), 0.6 * REACH));
    grip.into_iter().chain(corners).find_map(|(place, target, reach)| {
        let place = scene.space.to_view(&place);
        (orbit.project(place)?.distance(pixel) <= reach && is_seen(pictures, orbit, place))
            .then_some((
                scene.hex_meshes.iter().next()?.0,
                target,
                orbit.ray(pixel).origin.distance(place),
            ))
    })
}

fn hit_size(scene: &Scene, orbit: &Orbit, pixel: Vec2) -> Option<Hit> {
    scene.sizes.iter().find_map(|(entity, size)| {
        let place = scene.space.to_view(&sizes::mark(&size.place, scene)?);
        let hit = (entity, Target::Size(size.id), orbit.ray(pixel).origin.distance(place));
        (orbit.project(place)?.distance(pixel) <= REACH).then_some(hit)
    })
}

/// `solid` is the depth of the mesh under the pixel.
fn hit_landmark(scene: &Scene, view: &View, orbit: &Orbit, pixel: Vec2, solid: f32) -> Option<Hit> {
    /// A landmark this far behind the surface still shows.
    const SUNKEN: f32 = 0.1;
    let hexes = scene.hexes().filter(|_| view.shows(Layer::Landmarks))?;
    scene.landmarks.iter().find_map(|(entity, landmark)| {
        let place = scene.space.to_view(&hexes.mesh.points[landmark.vertex as usize]);
        let depth = orbit.ray(pixel).origin.distance(place);
        (orbit.project(place)?.distance(pixel) <= REACH && depth - SUNKEN < solid).then_some((
            entity,
            Target::Landmark(landmark.id),
            depth,
        ))
    })
}
