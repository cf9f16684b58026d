//! What the solver is to get: its element, and a long time step.

use bevy_egui::egui::{TextEdit, Ui};
use hexwright_formats::element_nodes;

use super::widgets::{choice, row, section};
use crate::editor::actions::Editor;
use crate::session::state::SolverOptions;
use crate::session::{Command, Element, Favour};

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    ui.add_enabled_ui(editor.link.is_editable(), |ui| {
        section(ui, "Exported hexes");
        element(ui, editor);
        let mut accepted = editor.scene.document().options.accepts_loss;
        let tip = "Export a valid mesh without asking, although it is not the part";
        if ui.checkbox(&mut accepted, "Accept loss").on_hover_text(tip).changed() {
            editor.link.apply(Command::AcceptLoss { accepted });
        }
        section(ui, "Explicit solvers");
        favour(ui, editor);
    });
}

fn element(ui: &mut Ui, editor: &mut Editor) {
    let SolverOptions { element: Element { mut nodes, name }, .. } =
        editor.scene.document().solver.clone();
    let counts = [
        (8, "8", "Linear hexes"),
        (20, "20", "Quadratic hexes, with a node on each edge"),
        (27, "27", "Quadratic hexes, with a node on each edge and side, and one inside"),
    ];
    if row(ui, "Nodes", "Of each exported hex. Added ones lie on the part", |ui| {
        choice(ui, &mut nodes, &counts)
    }) {
        editor.link.apply(Command::SetElement(Element { nodes, name: None }));
    }
    let tooltip =
        "The solver's name for it, as C3D20R, SOLID186 or ELFORM2. It also sets the nodes";
    let (kept, draft) = (name.unwrap_or_default(), &mut editor.settings.element_draft);
    let field = row(ui, "Element", tooltip, |ui| {
        ui.add(TextEdit::singleline(draft).hint_text("the usual one"))
    });
    if field.lost_focus() && draft.trim() != kept {
        let name = Some(draft.trim().to_uppercase()).filter(|it| !it.is_empty());
        let nodes = name.as_deref().and_then(element_nodes).unwrap_or(nodes);
        editor.link.apply(Command::SetElement(Element { nodes, name }));
    } else if !field.has_focus() {
        *draft = kept;
    }
}

fn favour(ui: &mut Ui, editor: &mut Editor) {
    let favours = [
        (Favour::Quality, "Quality", "The scaled Jacobian and the fit"),
        (
            Favour::TimeStep,
            "Time step",
            "That of an explicit solver. Small details are then not refined",
        ),
    ];
    let mut favour = editor.scene.document().solver.favour;
    if row(ui, "Favour", "What Auto gives most weight", |ui| choice(ui, &mut favour, &favours)) {
        editor.link.apply(Command::SetFavour(favour));
    }
}
