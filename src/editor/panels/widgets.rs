//! The controls that the panels are made of.

use std::ops::RangeInclusive;

use bevy_egui::egui::emath::Numeric;
use bevy_egui::egui::{self, Button, Color32, DragValue, Response, RichText, Slider, Ui, vec2};

use super::theme;
use crate::editor::actions::{Action, Editor};

const LABEL_WIDTH: f32 = 88.0;

/// Shows any button for an action, with the action's tooltip, and performs it on a click.
pub fn trigger(
    ui: &mut Ui,
    editor: &mut Editor,
    action: Action,
    widget: impl egui::Widget,
) -> Response {
    let description = action.describe();
    let tooltip = match description.shortcut {
        "" => description.tooltip.into(),
        shortcut => format!("{} ({shortcut})", description.tooltip),
    };
    let response = ui
        .add_enabled(editor.can(action), widget)
        .on_hover_text(&tooltip)
        .on_disabled_hover_text(&tooltip);
    if response.clicked() {
        editor.perform(action);
    }
    response
}

/// Buttons that share the panel's width.
pub fn buttons(ui: &mut Ui, editor: &mut Editor, actions: &[Action]) {
    ui.columns(actions.len(), |columns| {
        for (ui, &action) in columns.iter_mut().zip(actions) {
            ui.spacing_mut().button_padding.x = 2.0;
            ui.vertical_centered_justified(|ui| button(ui, editor, action));
        }
    });
}

pub fn button(ui: &mut Ui, editor: &mut Editor, action: Action) {
    let button = Button::new(action.describe().label).selected(editor.is_on(action));
    trigger(ui, editor, action, button.wrap_mode(egui::TextWrapMode::Extend));
}

/// The button that a newcomer should press next.
pub fn primary(ui: &mut Ui, editor: &mut Editor, action: Action, size: egui::Vec2) {
    let label = RichText::new(action.describe().label).color(Color32::WHITE);
    ui.allocate_ui_with_layout(
        size,
        egui::Layout::centered_and_justified(egui::Direction::TopDown),
        |ui| trigger(ui, editor, action, Button::new(label).fill(theme::ACCENT)),
    );
}

pub fn switch(ui: &mut Ui, editor: &mut Editor, action: Action) {
    let mut is_on = editor.is_on(action);
    trigger(ui, editor, action, egui::Checkbox::new(&mut is_on, action.describe().label));
}

pub fn section(ui: &mut Ui, title: &str) {
    ui.add_space(7.0);
    ui.label(
        RichText::new(title.to_uppercase())
            .size(11.0)
            .color(theme::ACCENT)
            .extra_letter_spacing(0.8),
    );
}

pub fn note(ui: &mut Ui, text: impl Into<String>) {
    ui.label(RichText::new(text).small().weak());
}

pub fn advanced<T: Default>(ui: &mut Ui, content: impl FnOnce(&mut Ui) -> T) -> T {
    ui.add_space(4.0);
    egui::CollapsingHeader::new("Advanced")
        .show_unindented(ui, content)
        .body_returned
        .unwrap_or_default()
}

/// A label in a column of its own, then the content.
pub fn row<T>(ui: &mut Ui, label: &str, tooltip: &str, content: impl FnOnce(&mut Ui) -> T) -> T {
    ui.horizontal(|ui| {
        let size = vec2(LABEL_WIDTH, ui.spacing().interact_size.y);
        ui.allocate_ui_with_layout(size, egui::Layout::left_to_right(egui::Align::Center), |ui| {
            ui.set_min_size(size);
            ui.label(label).on_hover_text(tooltip);
        });
        content(ui)
    })
    .inner
}

/// Whether the user has just finished changing a field: a drag counts once, at its end.
pub fn is_settled(response: &Response) -> bool {
    response.drag_stopped() || response.changed() && !response.dragged()
}

/// To this many significant digits, at any scale.
pub fn figure(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// With the thousands set apart.
pub fn count(number: usize) -> String {
    let digits: Vec<char> = number.to_string().chars().collect();
    digits.rchunks(3).rev().map(String::from_iter).collect::<Vec<_>>().join(",")
}

/// Returns whether it [`is_settled`], as do the fields below.
pub fn weight(ui: &mut Ui, label: &str, tooltip: &str, value: &mut f64) -> bool {
    let slider = Slider::new(value, 0.0..=100.0).logarithmic(true).smallest_positive(0.01);
    let slider = slider.clamping(egui::SliderClamping::Never).update_while_editing(false);
    let slider = slider.custom_formatter(|value, _| figure(value, 3));
    row(ui, label, tooltip, |ui| is_settled(&ui.add(slider).on_hover_text(tooltip)))
}

/// From 0 to 1.
pub fn share<N: Numeric>(value: &mut N) -> Slider<'_> {
    let slider =
        Slider::new(value, N::from_f64(0.0)..=N::from_f64(1.0)).update_while_editing(false);
    slider.custom_formatter(|value, _| format!("{value:.2}"))
}

/// A drag changes it in proportion to its size.
pub fn field<N: Numeric>(value: &mut N, range: RangeInclusive<N>) -> DragValue<'_> {
    let speed = (value.to_f64().abs() / 200.0).max(if N::INTEGRAL {
        0.1
    } else {
        range.start().to_f64() / 200.0
    });
    let speed = if speed > 0.0 { speed } else { 1e-3 };
    let field = DragValue::new(value)
        .range(range)
        .clamp_existing_to_range(false)
        .speed(speed)
        .update_while_editing(false);
    if N::INTEGRAL { field } else { field.custom_formatter(|value, _| figure(value, 4)) }
}

pub fn number<N: Numeric>(
    ui: &mut Ui,
    label: &str,
    tooltip: &str,
    value: &mut N,
    range: RangeInclusive<N>,
) -> bool {
    row(ui, label, tooltip, |ui| is_settled(&ui.add(field(value, range)).on_hover_text(tooltip)))
}

/// One of a few values, each with a label and a tooltip. Returns whether it changed.
pub fn choice<T: PartialEq + Copy>(
    ui: &mut Ui,
    value: &mut T,
    options: &[(T, &str, &str)],
) -> bool {
    let before = *value;
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.spacing_mut().button_padding.x = 2.0;
        ui.columns(options.len(), |columns| {
            for (ui, &(option, label, tooltip)) in columns.iter_mut().zip(options) {
                let button = Button::new(label)
                    .selected(before == option)
                    .wrap_mode(egui::TextWrapMode::Extend);
                if ui
                    .vertical_centered_justified(|ui| ui.add(button))
                    .inner
                    .on_hover_text(tooltip)
                    .clicked()
                {
                    *value = option;
                }
            }
        });
    });
    *value != before
}

pub fn cell_size(ui: &mut Ui, editor: &mut Editor, action: Action) {
    let range = editor.scene.space.unit * 1e-4..=editor.scene.space.unit * 2.0;
    row(ui, "Cell size", "The edge length of a voxel, in the part's units", |ui| {
        ui.add(field(&mut editor.settings.cell, range));
        buttons(ui, editor, &[action]);
    });
}

pub fn swatch(ui: &mut Ui, colour: Color32) {
    let (rect, _) = ui.allocate_exact_size(vec2(11.0, 11.0), egui::Sense::hover());
    ui.painter().rect_filled(rect, 3, colour);
}

pub fn legend(ui: &mut Ui, entries: &[(bevy::color::Srgba, &str)]) {
    ui.horizontal(|ui| {
        for &(colour, label) in entries {
            swatch(ui, theme::colour(colour));
            note(ui, label);
        }
    });
}

/// A message from the session begins in lower case, to follow "error:".
pub fn sentence(text: &str) -> String {
    let starts_with_a_file =
        text.split(' ').next().is_some_and(|word| word.contains(['.', '/', '\\']));
    let mut letters = text.chars();
    match letters.next() {
        Some(first) if !starts_with_a_file => first.to_uppercase().chain(letters).collect(),
        _ => text.into(),
    }
}

pub fn callout(ui: &mut Ui, colour: Color32, content: impl FnOnce(&mut Ui)) {
    let frame = theme::card().inner_margin(8).stroke(egui::Stroke::new(1.0, colour));
    frame.fill(Color32::WHITE.lerp_to_gamma(colour, 0.08)).show(ui, |ui| {
        ui.set_width(ui.available_width());
        content(ui);
    });
}

/// A plot to read, not to move.
pub fn still_plot(id: &'static str, height: f32) -> egui_plot::Plot<'static> {
    let plot = egui_plot::Plot::new(id)
        .height(height)
        .allow_zoom(false)
        .allow_drag(false)
        .allow_scroll(false);
    plot.allow_boxed_zoom(false).allow_axis_zoom_drag(false).show_crosshair(false)
}
