//! Draws the input, its creases and the deformed shape.

use bevy::prelude::*;
use hexwright_mesh::Point;
use hexwright_stages::features::Feature;
use hexwright_stages::prepare::Solid;

use super::geometry::{Geometry, area_normal};
use super::material::Paint;
use super::skin::Skin;
use super::{Painter, Pictures, Shading, palette};
use crate::editor::background::Job;
use crate::editor::scene::Space;
use crate::editor::view::{Layer, Step};
use crate::session::state::{Deformed, Shared};

fn skin(space: Space, points: &[Point], triangles: &[[u32; 3]]) -> Skin<3> {
    Skin::new(points.iter().map(|point| space.to_view(point)).collect(), triangles.to_vec())
}

type InputKey = (Shared<Solid>, Srgba);

pub fn draw_input(
    mut painter: Painter,
    mut pictures: ResMut<Pictures>,
    mut job: Local<Job<InputKey, (Geometry, Skin<3>)>>,
) {
    let (space, paint) = (*painter.scene.space, painter.solid_or_shell(Layer::Input));
    let colour = if paint == Paint::SOLID { palette::PART } else { palette::INPUT_SHELL };
    let key = painter.scene.input().map(|input| (input.solid.clone(), colour));
    let drawn = painter.keep(Layer::Input, paint, &mut job, key, move |(solid, colour)| {
        let skin = skin(space, &solid.surface.points, &solid.surface.triangles);
        let colour = LinearRgba::from(colour);
        (skin.paint(&[], |_| colour), skin)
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
