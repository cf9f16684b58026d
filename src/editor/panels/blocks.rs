//! The hex mesh's blocks: their counts and edits, and the cuts that give a part some.

use bevy_egui::egui::{RichText, Ui, vec2};

use super::theme;
use super::widgets::{self, buttons, choice, field, note, number, row, section};
use crate::editor::actions::{Action, Editor};

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    if editor.tools.is_cutting() {
        return cuts(ui, editor);
    }
    if let Some(construction) = editor.scene.hexes().and_then(|it| it.construction.as_ref()) {
        let count = Some(editor.blocks.iter().count()).filter(|&it| it > 1);
        let blocks = count.map(|it| format!(" {} blocks.", widgets::count(it)));
        ui.label(format!("{construction}.{}", blocks.unwrap_or_default()));
    }
    match editor.is_on(Action::Count) {
        true => sheet(ui, editor),
        false => widgets::primary(ui, editor, Action::Count, vec2(ui.available_width(), 30.0)),
    }
    section(ui, "Change the layout");
    buttons(ui, editor, &[Action::Ring, Action::Cut, Action::NextAxis]);
    section(ui, "Study");
    row(ui, "Factor", "Into how many pieces Refine cuts each edge", |ui| {
        ui.add(field(&mut editor.settings.refinement, 2..=100));
        buttons(ui, editor, &[Action::Refine]);
    });
    buttons(ui, editor, &[Action::MeshLike]);
    let document = editor.scene.document();
    let edits = document.counts.len() + document.blocks.splits.len() + document.blocks.shifts.len();
    if edits > 0 {
        section(ui, "Your edits");
        note(
            ui,
            format!(
                "Counts, split sheets and moved corners: {edits}. Each new mesh gets them too."
            ),
        );
        buttons(ui, editor, &[Action::Respace, Action::ClearCounts]);
    }
    section(ui, "Step by step");
    buttons(ui, editor, &[Action::LayOutBlocks, Action::FillBlocks, Action::ThinOut]);
}

fn sheet(ui: &mut Ui, editor: &mut Editor) {
    buttons(ui, editor, &[Action::Count]);
    let Some(selected) = editor.counts.selected.clone() else {
        return note(
            ui,
            "Click an edge to set its sheet's count and bias, or to split or remove that.",
        );
    };
    let (count, ratio) = &mut editor.counts.fields;
    let is_counted = number(ui, "Count", "The cells across the selected sheet", count, 1..=10_000);
    let tooltip =
        "The last cell's length over the first's, counted from the end that you clicked near";
    let is_biased = number(ui, "Bias", tooltip, ratio, 0.01..=100.0);
    if (is_counted && *count != selected.count() || is_biased) && editor.link.is_editable() {
        editor.link.apply(selected.command(editor.counts.fields));
    }
    buttons(ui, editor, &[Action::SplitSheet, Action::RemoveBlocks]);
}

fn cuts(ui: &mut Ui, editor: &mut Editor) {
    buttons(ui, editor, &[Action::Cut, Action::Direct, Action::ClearCuts]);
    let axes = [
        (None, "Face", "The face that you click gives the plane or the direction"),
        (Some(0), "x", "Cut square to x through the point that you click, or sweep along x"),
        (Some(1), "y", "Likewise for y"),
        (Some(2), "z", "Likewise for z"),
    ];
    choice(ui, &mut editor.block_tool.axis, &axes);
    section(ui, "Pieces");
    let cuts = editor.scene.document().blocks.cuts;
    let Some(picture) = editor.pictures.pieces.as_ref().filter(|it| it.cuts == cuts) else {
        return note(ui, "Looking for sweeps…");
    };
    for (number, (_, sweep)) in (1..).zip(&picture.pieces) {
        let (text, ink) =
            sweep.as_deref().map_or(("Cannot be swept", theme::ERROR), |it| (it, theme::GOOD));
        ui.label(RichText::new(format!("{number}. {text}")).color(ink));
    }
    match picture.pieces.iter().all(|it| it.1.is_some()) {
        true => widgets::primary(ui, editor, Action::MeshPieces, vec2(ui.available_width(), 30.0)),
        false => note(
            ui,
            "One piece may be any sweep. Each other needs one section, from its cut to its far end.",
        ),
    }
}
