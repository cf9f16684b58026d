//! What is drawn over the view while blocks are worked on: their counts, their corners, lit sheets and cut pieces.

use std::collections::BTreeSet;

use bevy_egui::egui::{Color32, Pos2, Stroke, vec2};

use super::overlay::Pen;
use super::theme::{self, colour};
use crate::editor::actions::Editor;
use crate::editor::drawing::palette;
use crate::editor::picking::{Target, is_seen};
use crate::editor::tools::Tool;

/// In pixels: a shorter edge shows no count, and two counts are no nearer to each other.
const ROOM: f32 = 30.0;
/// No more edges or corners than this are looked at in a frame, since each takes a ray.
const MOST_RAYS: usize = 400;

pub fn paint(pen: &Pen, editor: &Editor) {
    if let Some(drag) = &editor.block_tool.drag {
        return pen.ring(drag.place, 6.0, theme::INK);
    }
    if editor.tools.tool == Tool::Count {
        sheets(pen, editor);
        corners(pen, editor);
        counts(pen, editor);
    }
}

/// Lights the rows across the sheets that are pointed at, also where the mesh hides them.
fn sheets(pen: &Pen, editor: &Editor) {
    let tool = &editor.counts;
    for (pointed, ink) in
        [(&tool.selected, theme::ACCENT), (&tool.hovered, colour(palette::VERMILION))]
    {
        let Some(pointed) = pointed else { continue };
        let rows = editor.blocks.iter().flat_map(|it| &it.rows).filter(|it| it.0 == pointed.sheet);
        for &[from, to] in rows.flat_map(|it| it.1.array_windows()) {
            let faces_eye = (from[1] + to[1]).dot(pen.orbit.backward()) > 0.0;
            pen.line(
                from[0],
                to[0],
                Stroke::new(1.5, ink.gamma_multiply(if faces_eye { 0.8 } else { 0.08 })),
            );
        }
    }
    let space = *editor.scene.space;
    if let Some((selected, grip)) = tool.selected.as_ref().and_then(|it| Some((it, it.grip()?))) {
        let row = Vec::from_iter(selected.row.iter().map(|it| space.to_view(it)));
        row.array_windows()
            .for_each(|&[from, to]| pen.line(from, to, Stroke::new(3.5, theme::ACCENT)));
        pen.ring(space.to_view(&grip), 6.0, theme::ACCENT);
    }
}

fn corners(pen: &Pen, editor: &Editor) {
    let hovered = editor.hand.hover.map(|it| it.target);
    for corner in editor.pictures.blocks.iter().flat_map(|it| &it.corners).take(MOST_RAYS) {
        let place = editor.scene.space.to_view(corner);
        if let Some(at) = pen.at(place).filter(|_| is_seen(&editor.pictures, pen.orbit, place)) {
            let radius = if hovered == Some(Target::Corner(*corner)) { 5.5 } else { 3.0 };
            pen.painter.circle(at, radius, colour(palette::BLUE), Stroke::new(1.0, Color32::WHITE));
        }
    }
}

/// That of the sheet under the pointer, and each other's on its longest edge that is in sight and has room.
fn counts(pen: &Pen, editor: &Editor) {
    let (mut told, mut taken) = (BTreeSet::new(), Vec::<Pos2>::new());
    for pointed in editor.counts.hovered.iter() {
        let at = pen.at(editor.scene.space.to_view(&pointed.place)).map(|it| it + vec2(0.0, -20.0));
        at.iter().for_each(|&at| pen.caption(at, pointed.count().to_string()));
        taken.extend(at);
        told.insert(pointed.sheet);
    }
    let (grip, mut rays) = (editor.counts.selected.as_ref().and_then(|it| it.grip()), 0..MOST_RAYS);
    taken.extend(grip.and_then(|it| pen.at(editor.scene.space.to_view(&it))));
    for &(sheet, count, places) in editor.pictures.blocks.iter().flat_map(|it| &it.edges) {
        let [Some(from), Some(at), Some(to)] = places.map(|it| pen.at(it)) else { continue };
        let has_room = from.distance(to) > ROOM && taken.iter().all(|it| it.distance(at) > ROOM);
        if has_room
            && !told.contains(&sheet)
            && rays.next().is_some()
            && is_seen(&editor.pictures, pen.orbit, places[1])
        {
            pen.caption(at, count.to_string());
            taken.push(at);
            told.insert(sheet);
        }
    }
}

pub fn pieces(pen: &Pen, editor: &Editor) {
    for (number, (middle, _)) in (1..).zip(editor.pictures.pieces.iter().flat_map(|it| &it.pieces))
    {
        pen.at(editor.scene.space.to_view(middle))
            .into_iter()
            .for_each(|at| pen.caption(at, format!("{number}")));
    }
}
