//! The hex mesh's blocks: laying them out, filling them, and the counts of their sheets.

use bevy_egui::egui::Ui;

use super::widgets::{self, buttons, field, note, number, row};
use crate::editor::actions::{Action, Editor};

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    if let Some(construction) = editor.scene.hexes().and_then(|it| it.construction.as_ref()) {
        ui.label(format!("{construction}."));
    }
    if let count @ 2.. = editor.blocks.iter().count() {
        note(ui, format!("{} blocks.", widgets::count(count)));
    }
    buttons(ui, editor, &[Action::LayOutBlocks, Action::NextAxis, Action::FillBlocks]);
    buttons(ui, editor, &[Action::Count, Action::Respace, Action::ClearCounts]);
    if let Some(selected) = editor.counts.selected {
        let (count, ratio) = &mut editor.counts.fields;
        let is_counted =
            number(ui, "Count", "The cells across the selected sheet", count, 1..=10_000);
        let tooltip =
            "The last cell's length over the first's, counted from the end that you clicked near";
        let is_biased = number(ui, "Bias", tooltip, ratio, 0.01..=100.0);
        if (is_counted && *count != selected.count || is_biased) && editor.link.is_editable() {
            editor.link.apply(selected.command(editor.counts.fields));
        }
    }
    if let count @ 1.. = editor.scene.document().counts.len() {
        note(ui, format!("Counts that you have set: {count}. Each new mesh gets them too."));
    }
    row(ui, "Factor", "Into how many pieces Refine cuts each edge", |ui| {
        ui.add(field(&mut editor.settings.refinement, 2..=100));
        buttons(ui, editor, &[Action::Refine]);
    });
    buttons(ui, editor, &[Action::MeshLike]);
}
