//! Draws the input, its creases and the deformed shape.

use bevy::prelude::*;
use hexwright_mesh::Point;
use hexwright_part::features::Feature;
use hexwright_part::label::PatchId;
use hexwright_part::solid::Solid;

use super::geometry::{Geometry, area_normal};
use super::material::Paint;
use super::patches::Patches;
use super::skin::Skin;
use super::{Painter, Pictures, Shading, palette};
use crate::editor::background::Job;
use crate::editor::scene::Space;
use crate::editor::tools::Tools;
use crate::editor::view::{Layer, Step};
use crate::session::state::{Deformed, Input, Shared};

fn skin(space: Space, points: &[Point], triangles: &[[u32; 3]]) -> Skin<3> {
    Skin::new(points.iter().map(|point| space.to_view(point)).collect(), triangles.to_vec())
}

/// With the picked faces, unless it is a shell.
type InputKey = (Input, Option<(Vec<Point>, bool)>);
type InputPicture = (Skin<3>, Option<Patches>);

pub fn draw_input(
    mut painter: Painter,
    tools: Option<Res<Tools>>,
    mut pictures: ResMut<Pictures>,
    mut job: Local<Job<InputKey, (Geometry, InputPicture)>>,
) {
    let (space, paint) = (*painter.scene.space, painter.solid_or_shell(Layer::Input));
    let picked =
        || tools.map_or(Default::default(), |it| (it.picked_faces.clone(), it.single_face));
    let key = painter.scene.input().map(|it| (it.clone(), (paint == Paint::SOLID).then(picked)));
    let drawn = painter.keep(Layer::Input, paint, &mut job, key, move |(input, picked)| {
        let Solid { surface, patches: tags, .. } = &*input.solid;
        let skin = skin(space, &surface.points, &surface.triangles);
        let plain =
            LinearRgba::from(if picked.is_some() { palette::PART } else { palette::INPUT_SHELL });
        let Some((picked, single_face)) =
            picked.filter(|it| !it.0.is_empty() || !tags.cells.tags.is_empty())
        else {
            return (skin.paint(&[], |_| plain), (skin, None));
        };
        let geometry = input.geometry();
        let tag = |&patch: &PatchId| match patch {
            PatchId::Named(tag) => Some(tag as usize),
            PatchId::Unnamed(_) => None,
        };
        let patches =
            Patches::new(&skin, tags.names.clone(), geometry.patch_of.iter().map(tag).collect());
        let faces = Tools::faces(single_face, &geometry);
        let picked =
            Vec::from_iter(picked.iter().map(|it| faces[surface.index().closest(it).triangle]));
        let colour = |triangle: usize| match picked.contains(&faces[triangle]) {
            true => palette::PICKED.into(),
            false => patches.colour_of(triangle).unwrap_or(plain),
        };
        (skin.paint(&[], colour), (skin, Some(patches)))
    });
    pictures.input = drawn.or(pictures.input.take());
}

type CreaseKey = Shared<Vec<Feature>>;

pub fn draw_creases(mut painter: Painter, mut job: Local<Job<CreaseKey, (Geometry, ())>>) {
    let (space, key) =
        (*painter.scene.space, painter.scene.input().map(|input| input.features.clone()));
    painter.keep(Layer::Creases, Paint::LINES, &mut job, key, move |features| {
        let mut geometry = Geometry::default();
        for ends in features.iter().flat_map(|feature| feature.points.windows(2)) {
            geometry.line(space.to_view(&ends[0]), space.to_view(&ends[1]), palette::CREASE);
        }
        (geometry, ())
    });
}

/// No shading stands for a shell.
type DeformedKey = (Deformed, Option<Shading>);
/// The light on a shape's vertices.
type Lit = (Deformed, Shared<Vec<f32>>);

pub fn draw_deformed(
    mut painter: Painter,
    mut job: Local<Job<DeformedKey, (Geometry, Lit)>>,
    mut last: Local<Option<Lit>>,
) {
    let space = *painter.scene.space;
    // Cuboids are placed inside the shape, so there it is a shell even before the first one.
    let paint = if painter.view.step == Step::Decompose {
        Paint::DENSE_SHELL
    } else {
        painter.solid_or_shell(Layer::Deformed)
    };
    let shading = (paint == Paint::SOLID).then(|| painter.shading());
    let (key, before) =
        (painter.scene.deformed().map(|deformed| (deformed.clone(), shading)), last.clone());
    let drawn = painter.keep(Layer::Deformed, paint, &mut job, key, move |(deformed, shading)| {
        let skin = skin(space, &deformed.points, &deformed.body.boundary.triangles);
        let before = before.filter(|(old, _)| old.body == deformed.body).map(|(_, light)| light);
        let light = shading.unwrap_or(Shading::Plain).light(&skin, before.as_deref());
        let colours = [0, 1, 2]
            .map(|axis| LinearRgba::from(shading.map_or(palette::PURPLE, |_| palette::axis(axis))));
        let geometry = skin
            .paint(&light, |face| colours[area_normal(&skin.corners(face)).abs().max_position()]);
        (geometry, (deformed, light.into()))
    });
    *last = drawn.or(last.take());
}
