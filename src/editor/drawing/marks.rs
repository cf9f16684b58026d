//! Draws a hex mesh's singular edges, and the places where it misses the part.

use bevy::prelude::*;
use hexwright_hexes::fit;

use super::geometry::Geometry;
use super::material::Paint;
use super::{Painter, palette};
use crate::editor::background::Job;
use crate::editor::view::Layer;
use crate::session::state::{Hexes, Input};

pub fn draw_singular_edges(mut painter: Painter, mut job: Local<Job<Hexes, (Geometry, ())>>) {
    let (space, key) = (*painter.scene.space, painter.scene.hexes().cloned());
    painter.keep(Layer::SingularEdges, Paint::LINES, &mut job, key, move |hexes| {
        let mut geometry = Geometry::default();
        for (ends, count) in hexes.mesh.plain().singular_edges() {
            let [from, to] = ends.map(|end| space.to_view(&hexes.mesh.points[end as usize]));
            geometry.line(from, to, if count < 4 { palette::BLUE } else { palette::VERMILION });
        }
        (geometry, ())
    });
}

pub fn draw_misses(mut painter: Painter, mut job: Local<Job<(Hexes, Input), (Geometry, ())>>) {
    let space = *painter.scene.space;
    let key = painter.scene.hexes().cloned().zip(painter.scene.input().cloned());
    painter.keep(Layer::Misses, Paint::dots(7.0, 0.02), &mut job, key, move |(hexes, input)| {
        let (mut geometry, misses) =
            (Geometry::default(), fit::misses(&input.geometry(), &hexes.mesh.plain()));
        for (places, colour) in
            [(misses.nodes, palette::PURPLE), (misses.curves, palette::VERMILION)]
        {
            places.iter().for_each(|place| geometry.dot(space.to_view(place), colour));
        }
        (geometry, ())
    });
}
