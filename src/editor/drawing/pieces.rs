//! Draws the pieces that the part is cut into, each in a colour that tells whether it can be swept.

use bevy::prelude::*;
use hexwright_blocks::{Manner, survey};
use hexwright_mesh::{Point, shapes};
use hexwright_part::pieces::Cuts;

use super::geometry::Geometry;
use super::material::Paint;
use super::skin::Skin;
use super::{Painter, Pictures, palette};
use crate::editor::background::Job;
use crate::editor::scene::Space;
use crate::editor::view::Layer;
use crate::session::blocks::manner;
use crate::session::state::Input;

pub struct PiecePicture {
    pub cuts: Cuts,
    pub skin: Skin<3>,
    /// For each piece its middle, and how it can be swept.
    pub pieces: Vec<(Point, Option<String>)>,
}

type Key = (Input, Cuts, Manner);

pub fn draw_pieces(
    mut painter: Painter,
    mut pictures: ResMut<Pictures>,
    mut job: Local<Job<Key, (Geometry, PiecePicture)>>,
) {
    let (space, input) =
        (*painter.scene.space, painter.scene.input().filter(|_| painter.view.is_cutting));
    let key = input.map(|input| {
        let document = painter.scene.document();
        (
            input.clone(),
            document.blocks.cuts.clone(),
            Manner { insists: false, ..manner(input, &document) },
        )
    });
    let drawn = painter.keep(Layer::Pieces, Paint::SOLID, &mut job, key, move |it| draw(space, it));
    pictures.pieces = drawn.or(pictures.pieces.take());
}

fn draw(space: Space, (input, cuts, manner): Key) -> (Geometry, PiecePicture) {
    let (mut all, mut colours, mut pieces) = (Default::default(), Vec::new(), Vec::new());
    for (at, (piece, sweep)) in
        survey(&input.geometry(), &cuts, manner).unwrap_or_default().into_iter().enumerate()
    {
        let (surface, ink) = (
            piece.geometry.surface(),
            if sweep.is_some() { palette::GREEN } else { palette::VERMILION },
        );
        all = shapes::together(all, surface);
        // Neighbours of one kind differ in their shade.
        colours.resize(
            all.triangles.len(),
            LinearRgba::from(ink.mix(&Srgba::WHITE, [0.6, 0.35, 0.47][at % 3])),
        );
        pieces.push((surface.extent().centre(), sweep));
    }
    let skin = Skin::new(all.points.iter().map(|it| space.to_view(it)).collect(), all.triangles);
    (skin.paint(&[], |it| colours[it]), PiecePicture { cuts, skin, pieces })
}
