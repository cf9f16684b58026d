//! The list of shortcuts.

use bevy_egui::egui::{self, Align2};

use crate::editor::actions::Action;

pub fn show(context: &egui::Context, is_open: &mut bool) {
    let window = egui::Window::new("Shortcuts").open(is_open).collapsible(false).resizable(false);
    window.anchor(Align2::CENTER_CENTER, [0.0, 0.0]).show(context, |ui| {
        let described: Vec<_> = Action::ALL
            .iter()
            .map(|action| action.describe())
            .filter(|it| !it.shortcut.is_empty())
            .collect();
        let rows = described.len().div_ceil(3);
        egui::Grid::new("shortcuts").spacing([18.0, 2.0]).show(ui, |ui| {
            for row in 0..rows {
                for description in described.iter().skip(row).step_by(rows) {
                    ui.colored_label(super::theme::ACCENT, description.shortcut);
                    ui.label(description.label).on_hover_text(description.tooltip);
                }
                ui.end_row();
            }
        });
    });
}
