//! What a flow asks of the mesh: layers, what each patch is, and a box around the part.

use bevy_egui::egui::{Checkbox, CollapsingHeader, ComboBox, Label, Ui};
use hexwright_mesh::PatchType;

use super::widgets::{buttons, field, is_settled, note, number, row, section};
use crate::editor::actions::{Action, Editor};
use crate::session::flow::Flow;
use crate::session::state::Input;
use crate::session::{Command, Layers};

const TYPES: [(PatchType, &str); 4] = [
    (PatchType::Wall, "Wall"),
    (PatchType::Open, "Open"),
    (PatchType::Symmetry, "Symmetry"),
    (PatchType::Empty, "Empty"),
];
/// More patches than this are not listed.
const MOST_LISTED: usize = 60;

pub fn show(ui: &mut Ui, editor: &mut Editor, input: &Input) {
    let flow = editor.scene.document().flow;
    ui.add_enabled_ui(editor.link.is_editable(), |ui| {
        layers(ui, editor, &flow.layers);
        section(ui, "Patches");
        note(ui, "Those with a tick get the layers.");
        let (names, walls) = (input.geometry().patch_names(), flow.walls(&input.geometry()));
        for name in names.iter().take(MOST_LISTED) {
            ui.horizontal(|ui| {
                tick(ui, editor, name, &walls, &flow.layers);
                role(ui, editor, name, &names, &flow);
            });
        }
        if names.len() > MOST_LISTED {
            note(ui, "There are more. Name the faces that matter, and they come first.");
        }
        CollapsingHeader::new("Flow around the part").show_unindented(ui, |ui| room(ui, editor));
    });
}

fn layers(ui: &mut Ui, editor: &mut Editor, kept: &Layers) {
    section(ui, "Boundary layers");
    let (unit, cell, shown) =
        (editor.scene.space.unit, editor.settings.cell, &mut editor.settings.layers);
    let count = number(ui, "Layers", "How many lie on each wall", &mut shown.count, 0..=100);
    let first = row(ui, "First height", "Of the layer at the wall, in the part's units", |ui| {
        let mut is_automatic = shown.first.is_none();
        let switch = ui
            .checkbox(&mut is_automatic, "By cell")
            .on_hover_text("So that the last is half a cell high");
        if switch.changed() {
            shown.first = (!is_automatic).then_some(cell / 20.0);
        }
        let entry = shown.first.as_mut().map(|first| ui.add(field(first, unit * 1e-9..=unit)));
        switch.changed() || entry.is_some_and(|it| is_settled(&it))
    });
    let growth = number(
        ui,
        "Layer growth",
        "How much higher each is than the one before",
        &mut shown.growth,
        1.0..=2.0,
    );
    if (count || first || growth) && shown != kept {
        editor.link.apply(Command::SetLayers(shown.clone()));
    }
}

fn tick(ui: &mut Ui, editor: &mut Editor, name: &String, walls: &[String], layers: &Layers) {
    let mut is_wall = walls.contains(name);
    // No walls at all would mean the usual ones.
    let is_last = is_wall && walls.len() == 1;
    if ui.add_enabled(!is_last, Checkbox::without_text(&mut is_wall)).changed() {
        let others = walls.iter().filter(|wall| *wall != name);
        let walls = others.chain(is_wall.then_some(name)).cloned().collect();
        editor.link.apply(Command::SetLayers(Layers { walls, ..layers.clone() }));
    }
    ui.add_sized([92.0, ui.spacing().interact_size.y], Label::new(name).truncate());
}

fn role(ui: &mut Ui, editor: &mut Editor, name: &String, names: &[String], flow: &Flow) {
    let (partner, now) = (flow.partner_of(name), flow.type_of(name));
    let plain = TYPES.iter().find(|it| it.0 == now).map_or("", |it| it.1);
    let shown = partner.map_or(plain.into(), |partner| format!("Periodic: {partner}"));
    let menu =
        ComboBox::from_id_salt(name).selected_text(shown).width(ui.available_width()).truncate();
    menu.show_ui(ui, |ui| {
        let mut offer = |label: &str, is_chosen: bool, command: Command| {
            if ui.selectable_label(is_chosen, label).clicked() && !is_chosen {
                editor.link.apply(command);
            }
        };
        if partner.is_some() {
            return offer("Not periodic", false, Command::RemovePeriodic { patch: name.clone() });
        }
        for (to, label) in TYPES {
            offer(label, to == now, Command::SetPatchType { patch: name.clone(), to });
        }
        for other in
            names.iter().take(MOST_LISTED).filter(|it| *it != name && flow.partner_of(it).is_none())
        {
            let command = Command::AddPeriodic { first: name.clone(), second: other.clone() };
            offer(&format!("Periodic with {other}"), false, command);
        }
    });
}

fn room(ui: &mut Ui, editor: &mut Editor) {
    let speed = editor.scene.space.unit / 100.0;
    for (label, corner) in ["Low corner", "High corner"].into_iter().zip(&mut editor.settings.room)
    {
        row(ui, label, "Of the box, in the part's units. The part may cross a side", |ui| {
            corner.iter_mut().for_each(|at| _ = ui.add(field(at, -1e30..=1e30).speed(speed)));
        });
    }
    buttons(ui, editor, &[Action::Surround]);
}
