//! Draws the cuboids, the anchors, and where the cuboids miss the shape.

use bevy::prelude::*;
use hexwright_polycube::decompose::{Survey, anchors};

use super::geometry::Geometry;
use super::material::Paint;
use super::{Painter, palette};
use crate::editor::background::Job;
use crate::editor::scene::Space;
use crate::editor::view::Layer;
use crate::session::operations::scatter;
use crate::session::state::{Deformed, PlacedCuboid};
use crate::session::{Anchors, Cuboid};

/// The selected cuboid, in the shape that a drag gives it.
#[derive(Resource, Default)]
pub struct Emphasis(pub Option<PlacedCuboid>);

/// A cuboid's bounds, grown by a hair. Where faces coincide the selected or else the newer cuboid
/// then wins, in the picture and under the pointer alike.
pub fn drawn_bounds(space: Space, placed: &PlacedCuboid, selected: bool) -> [Vec3; 2] {
    const HAIR: f32 = 2e-5;
    let growth = HAIR * if selected { 70.0 } else { (placed.id.0 % 64) as f32 };
    let [low, high] = space.bounds(&placed.cuboid);
    [low - growth, high + growth]
}

type CuboidKey = (Space, Vec<PlacedCuboid>, Option<PlacedCuboid>);

pub fn draw_cuboids(
    mut painter: Painter,
    emphasis: Res<Emphasis>,
    mut job: Local<Job<CuboidKey, (Geometry, ())>>,
) {
    let key = Some((*painter.scene.space, painter.scene.cuboid_list(), emphasis.0));
    // Coverage lies inside the cuboids.
    let paint = if painter.view.shows(Layer::Coverage) {
        Paint::SHELL
    } else {
        painter.solid_or_shell(Layer::Cuboids)
    };
    painter.keep(Layer::Cuboids, paint, &mut job, key, |(space, cuboids, emphasis)| {
        let mut geometry = Geometry::default();
        for placed in cuboids {
            let selected = emphasis.filter(|selected| selected.id == placed.id);
            let colour = if placed.locked { palette::LOCKED } else { palette::cuboid(placed.id) };
            let fade = if emphasis.is_some() && selected.is_none() { 0.4 } else { 0.0 };
            let bounds = drawn_bounds(space, &selected.unwrap_or(placed), selected.is_some());
            geometry.cuboid(bounds, palette::pale(colour, fade));
        }
        (geometry, ())
    });
}

type CoverageKey = (Deformed, Vec<Cuboid>);

pub fn draw_coverage(mut painter: Painter, mut job: Local<Job<CoverageKey, (Geometry, ())>>) {
    let space = *painter.scene.space;
    let cuboids = painter.scene.cuboid_list().iter().map(|placed| placed.cuboid).collect();
    let key = painter.scene.deformed().map(|deformed| (deformed.clone(), cuboids));
    painter.keep(
        Layer::Coverage,
        Paint::dots(7.0, 0.0),
        &mut job,
        key,
        move |(deformed, cuboids)| {
            let (survey, mut geometry) =
                (Survey::new(&deformed.boundary(), &cuboids), Geometry::default());
            survey.uncovered().for_each(|point| geometry.dot(space.to_view(&point), palette::BLUE));
            survey
                .overcovered()
                .for_each(|point| geometry.dot(space.to_view(&point), palette::VERMILION));
            (geometry, ())
        },
    );
}

type AnchorKey = (Deformed, Anchors);

pub fn draw_anchors(mut painter: Painter, mut job: Local<Job<AnchorKey, (Geometry, ())>>) {
    let space = *painter.scene.space;
    let key = painter
        .scene
        .deformed()
        .map(|deformed| (deformed.clone(), painter.scene.document().anchors));
    painter.keep(
        Layer::Anchors,
        Paint::dots(3.5, 0.0),
        &mut job,
        key,
        move |(deformed, settings)| {
            let mut geometry = Geometry::default();
            let on_cpu =
                anchors(&Default::default(), &deformed.body, &deformed.points, &scatter(&settings));
            for (point, distance) in on_cpu.into_iter().flatten() {
                geometry.dot(
                    space.to_view(&point),
                    if distance < 0.0 { palette::BLUE } else { palette::LOCKED },
                );
            }
            (geometry, ())
        },
    );
}
