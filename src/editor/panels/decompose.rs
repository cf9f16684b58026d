//! The controls of the Decompose stage.

use bevy_egui::egui::{self, Button, DragValue, ScrollArea, Ui};

use super::run;
use super::theme;
use super::widgets::{self, buttons, figure, note, number, section, weight};
use crate::editor::actions::{Action, Editor};
use crate::editor::drawing::palette;
use crate::session::{Command, Cuboid};

const LISTED_ROWS: f32 = 4.5;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    section(ui, "Add and subtract");
    widgets::cell_size(ui, editor, Action::Cover);
    buttons(ui, editor, &[Action::AddByVolume, Action::AddByDistance, Action::SuggestRegion]);
    if editor.cuboids.region.is_some() {
        section(ui, "Region to subtract");
        bounds(ui, editor);
        buttons(ui, editor, &[Action::Subtract, Action::Cancel]);
    } else {
        list(ui, editor);
        bounds(ui, editor);
        buttons(ui, editor, &[Action::Duplicate, Action::Lock, Action::Delete, Action::Sticky]);
    }

    section(ui, "Fit to the shape");
    let settings = &mut editor.settings.reoptimize;
    let mut changed = weight(
        ui,
        "Discrepancy",
        "Keeps cuboids from covering what is outside the shape",
        &mut settings.discrepancy,
    ) | weight(
        ui,
        "Gap closing",
        "Makes cuboids cover what is inside the shape",
        &mut settings.gap_closing,
    );
    buttons(ui, editor, &[Action::Reoptimize]);
    changed |= widgets::advanced(ui, |ui| {
        let settings = &mut editor.settings.reoptimize;
        let changed = run::method(ui, &mut settings.steps, &mut settings.method);
        ui.add_enabled_ui(editor.link.is_editable(), |ui| anchors(ui, editor));
        changed
    });
    if changed {
        editor.link.retune(Command::Reoptimize(editor.settings.reoptimize.clone()));
    }
}

fn list(ui: &mut Ui, editor: &mut Editor) {
    let cuboids = editor.scene.cuboid_list();
    section(ui, &format!("Cuboids ({})", cuboids.len()));

    let height = ui.spacing().interact_size.y;
    theme::card().inner_margin(3).show(ui, |ui| {
        // A steady height keeps the buttons below from moving under the pointer.
        ui.set_min_size(egui::vec2(ui.available_width(), LISTED_ROWS * height));
        if cuboids.is_empty() {
            return note(ui, "Cover the shape, or add them one by one.");
        }
        ui.spacing_mut().item_spacing.y = 0.0;
        let list = ScrollArea::vertical()
            .id_salt("cuboids")
            .max_height(LISTED_ROWS * height)
            .auto_shrink([false, true]);
        list.show_rows(ui, height, cuboids.len(), |ui, rows| {
            for placed in &cuboids[rows] {
                let size: Vec<_> =
                    placed.cuboid.half().iter().map(|half| figure(2.0 * half, 3)).collect();
                let detail = if placed.locked { "locked".into() } else { size.join(" × ") };
                let button = Button::selectable(
                    editor.cuboids.selected == Some(placed.id),
                    format!("Cuboid {}", placed.id.0),
                );
                ui.horizontal(|ui| {
                    ui.add_space(3.0);
                    widgets::swatch(
                        ui,
                        theme::colour(if placed.locked {
                            palette::LOCKED
                        } else {
                            palette::cuboid(placed.id)
                        }),
                    );
                    let button = button.right_text(egui::RichText::new(detail).small().weak());
                    if ui.add(button.min_size(egui::vec2(ui.available_width(), height))).clicked() {
                        editor.cuboids.selected = Some(placed.id);
                    }
                });
            }
        });
    });
}

/// The corners of the selected cuboid or of the region.
fn bounds(ui: &mut Ui, editor: &mut Editor) {
    let Some(before) = editor.cuboids.edited(&editor.scene) else {
        let size = egui::vec2(
            ui.available_width(),
            2.0 * ui.spacing().interact_size.y + ui.spacing().item_spacing.y,
        );
        ui.add_sized(
            size,
            egui::Label::new(egui::RichText::new("Select one to see its corners.").small().weak()),
        );
        return;
    };
    let (mut cuboid, mut is_settled, unit) = (before, false, editor.scene.space.unit);
    // Enough digits for a ten-thousandth of the part, however far from the origin it is.
    let decimals = (3.0 - unit.log10().floor()).max(0.0) as usize;
    let Cuboid { low, high } = &mut cuboid;
    ui.add_enabled_ui(editor.link.is_editable(), |ui| {
        for (label, corner) in [("From", low), ("To", high)] {
            ui.columns(4, |columns| {
                columns[0].horizontal(|ui| ui.label(label));
                for (ui, value) in columns[1..].iter_mut().zip(corner) {
                    ui.spacing_mut().button_padding.x = 2.0;
                    let field =
                        DragValue::new(value).speed(unit / 400.0).update_while_editing(false);
                    is_settled |= widgets::is_settled(
                        &ui.add(field.custom_formatter(|value, _| format!("{value:.decimals$}"))),
                    );
                }
            });
        }
    });
    if cuboid != before && cuboid.half().iter().all(|half| half.is_finite() && *half > 0.0) {
        editor.cuboids.draft = Some(cuboid);
    }
    if is_settled {
        editor.cuboids.commit(&editor.scene, &mut editor.link, false);
    }
}

fn anchors(ui: &mut Ui, editor: &mut Editor) {
    section(ui, "Anchors");
    let anchors = &mut editor.settings.anchors;
    let is_settled = number(
        ui,
        "Grid",
        "Anchors along each side of a grid around the shape",
        &mut anchors.grid,
        2..=128,
    ) | number(
        ui,
        "Surface",
        "Anchors scattered near the surface",
        &mut anchors.surface,
        0..=2_000_000,
    ) | number(
        ui,
        "Jitter",
        "Their scatter, as a share of the longest side",
        &mut anchors.jitter,
        0.0..=1.0,
    );
    if is_settled && *anchors != editor.scene.document().anchors {
        editor.link.apply(Command::SetAnchors(anchors.clone()));
        editor.view.set_shown(crate::editor::view::Layer::Anchors, true);
    }
}
