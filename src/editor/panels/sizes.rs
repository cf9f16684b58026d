//! Where cells are to be smaller, and how many hexes that would give.

use bevy_egui::egui::{Button, Ui};

use super::widgets::{buttons, field, figure, is_settled, note, number, sentence};
use crate::editor::actions::{Action, Editor};
use crate::session::state::LocalSize;
use crate::session::{Command, Place};

pub fn expected_count(ui: &mut Ui, editor: &Editor) {
    let text = editor.forecast.expected.as_ref().map_or("Counting…".into(), |it| match it {
        Ok(count) => format!("Auto will give about {} hexes.", super::widgets::count(*count)),
        Err(refusal) => sentence(refusal),
    });
    match editor.forecast.expected {
        Some(Err(_)) => drop(ui.colored_label(super::theme::ERROR, text)),
        _ => note(ui, text),
    }
}

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let lengths = editor.scene.space.unit * 1e-6..=editor.scene.space.unit * 2.0;
    buttons(ui, editor, &[Action::SizeOnFace, Action::SizeInSphere, Action::SizeInBox]);
    let tooltip = "The edge length of the next local size, in the part's units";
    number(ui, "New size", tooltip, &mut editor.settings.local_size, lengths.clone());
    ui.add_enabled_ui(editor.link.is_editable(), |ui| {
        for size in editor.scene.size_list() {
            ui.horizontal(|ui| entry(ui, editor, size, lengths.clone()));
        }
        rules(ui, editor);
    });
    buttons(ui, editor, &[Action::FindDetails, Action::Delete]);
    if let Some(details) = editor.scene.document().details {
        let finest = details.iter().map(|it| it.size).fold(f64::INFINITY, f64::min);
        note(
            ui,
            format!("Small details: {}, with cells down to {}.", details.len(), figure(finest, 2)),
        );
    }
}

fn entry(
    ui: &mut Ui,
    editor: &mut Editor,
    size: LocalSize,
    lengths: std::ops::RangeInclusive<f64>,
) {
    let is_selected = editor.sizes.selected == Some(size.id);
    let label = match &size.place {
        Place::Patch(name) => format!("Patch {name}"),
        Place::Face { .. } => format!("Face {}", size.id.0),
        Place::Sphere { .. } => format!("Sphere {}", size.id.0),
        Place::Box { .. } => format!("Box {}", size.id.0),
    };
    let button = Button::new(label).selected(is_selected).truncate();
    if ui.add_sized([88.0, ui.spacing().interact_size.y], button).clicked() {
        editor.sizes.selected = (!is_selected).then_some(size.id);
    }
    let mut shown = editor.sizes.draft.clone().filter(|it| it.id == size.id).unwrap_or(size);
    let response = ui.add(field(&mut shown.length, lengths)).on_hover_text("Its edge length");
    if response.changed() {
        (editor.sizes.selected, editor.sizes.draft) = (Some(shown.id), Some(shown));
    }
    if is_settled(&response) {
        editor.sizes.commit(&editor.scene, &mut editor.link);
    }
}

fn rules(ui: &mut Ui, editor: &mut Editor) {
    let (kept, shown) = (editor.scene.document().options, &mut editor.settings.options);
    let through = number(
        ui,
        "Through",
        "At least so many hexes through every wall",
        &mut shown.through,
        1..=100,
    );
    let tooltip =
        "About so many cells around a full circle, wherever the part bends. 0 asks for none";
    let per_circle = number(ui, "Per circle", tooltip, &mut shown.per_circle, 0..=1000);
    let tooltip = "How much larger than its neighbour a cell may be. With 1, all have one size";
    let growth = number(ui, "Growth", tooltip, &mut shown.growth, 1.0..=2.0);
    let tooltip = "No edge of the mesh is shorter. 0 asks for nothing";
    let least =
        number(ui, "Least length", tooltip, &mut shown.least_length, 0.0..=editor.scene.space.unit);
    let commands = [
        (
            least && shown.least_length != kept.least_length,
            Command::SetLeastLength { length: shown.least_length },
        ),
        (through && shown.through != kept.through, Command::SetThrough { count: shown.through }),
        (
            per_circle && shown.per_circle != kept.per_circle,
            Command::SetPerCircle { count: shown.per_circle },
        ),
        (growth && shown.growth != kept.growth, Command::SetGrowth { ratio: shown.growth }),
    ];
    commands.into_iter().filter(|it| it.0).for_each(|(_, command)| editor.link.apply(command));
}
