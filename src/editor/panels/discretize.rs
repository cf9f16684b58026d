//! The controls of the Discretize stage.

use bevy_egui::egui::{RichText, Ui};

use super::theme;
use super::widgets::{self, buttons, note, section, sentence};
use crate::editor::actions::{Action, Editor};
use crate::session::options::after_subdivisions;
use crate::session::{Command, Padding};

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    section(ui, "Grid");
    widgets::cell_size(ui, editor, Action::Voxelize);
    note(ui, sentence(editor.forecast.count.as_deref().unwrap_or_default()));

    section(ui, "Edit");
    buttons(ui, editor, &[Action::Select, Action::Dig, Action::Extrude, Action::Hide]);
    widgets::switch(ui, editor, Action::WholeLayer);
    buttons(ui, editor, &[Action::Unhide, Action::ClearVoxelEdits]);

    section(ui, "Padding");
    let mut padding = editor.scene.document().padding;
    let options = [
        (Padding::Nowhere, "None", "Only the voxels become hexes"),
        (
            Padding::Selective,
            "Selective",
            "A layer of hexes where an edge or a corner must be flattened",
        ),
        (Padding::Global, "Global", "A layer of hexes all over the surface"),
    ];
    if ui
        .add_enabled_ui(editor.link.is_editable(), |ui| widgets::choice(ui, &mut padding, &options))
        .inner
    {
        editor.link.apply(Command::SetPadding(padding));
    }
    check(ui, editor);
}

fn check(ui: &mut Ui, editor: &mut Editor) {
    let Some(diagnosis) = editor.forecast.diagnosis.clone().filter(|_| !editor.link.is_running())
    else {
        return;
    };
    section(ui, "Check");
    let Some(flaw) = diagnosis.flaw else {
        let subdivisions = editor.scene.document().options.subdivisions;
        let hexes = widgets::count(after_subdivisions(diagnosis.hexes.unwrap_or(0), subdivisions));
        let text = format!(
            "The voxels are manifold and have the input's topology. They give {hexes} hexes."
        );
        return widgets::callout(ui, theme::GOOD, |ui| drop(ui.label(RichText::new(text).small())));
    };
    widgets::callout(ui, theme::ERROR, |ui| {
        ui.label(RichText::new(sentence(&flaw.text)).small());
        if let Some(place) = flaw.place
            && ui.button("Go to the mark").clicked()
        {
            editor.orbit.visit(editor.scene.space.to_view(&place), bevy::math::Vec3::ZERO, 2.0);
        }
    });
}
