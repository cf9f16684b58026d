//! The menus and steps above the view, the hints below it, and the window's title.

use bevy::prelude::{Res, Single, Window};
use bevy_egui::egui::{self, Align, Button, Color32, Layout, RichText, Stroke, Ui, vec2};

use super::{theme, widgets};
use crate::editor::actions::{Action, Editor};
use crate::editor::link::{Access, Level, Link, Request};
use crate::editor::view::{Status, Step};

/// Each menu's items, in groups.
const MENUS: [(&str, &[&[Action]]); 4] = {
    use Action::*;
    [
        ("File", &[&[Open, OpenSeveral], &[Save, SaveAs, SaveReplay, Export], &[Close, Quit]]),
        (
            "Edit",
            &[&[Undo, Redo], &[Duplicate, Lock, Delete], &[Auto, AutoStage, AutoOnward, Stop]],
        ),
        (
            "View",
            &[
                &[FrameAll, AlongX, AlongY, AlongZ],
                &[Orthographic, YUp, Occlusion],
                &[WorstHex, Counterpart],
            ],
        ),
        ("Help", &[&[Shortcuts]]),
    ]
};

pub fn top(ui: &mut Ui, editor: &mut Editor) {
    ui.spacing_mut().interact_size.y = 27.0;
    let style = ui.style().clone();
    egui::MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().button_padding.x = 7.0;
        ui.spacing_mut().item_spacing.x = 0.0;
        for (title, groups) in MENUS {
            ui.menu_button(title, |ui| menu(ui, editor, groups));
        }
        if editor.link.access() != Some(Access::Session) {
            return;
        }
        ui.set_style(style);
        ui.add_space(((ui.available_width() - 860.0) / 2.0).clamp(4.0, 400.0));
        let has_stages = editor.action_for(Step::Hexahedralize) != Action::ShowBlocks;
        for step in Step::ALL.into_iter().filter(|it| has_stages || !it.is_of_polycube()) {
            step_button(ui, editor, editor.action_for(step), step);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            widgets::button(ui, editor, Action::Export);
            let is_running = editor.link.is_running();
            widgets::primary(
                ui,
                editor,
                if is_running { Action::Stop } else { Action::Auto },
                vec2(76.0, 27.0),
            );
            if ui.available_width() > 140.0 {
                ui.add_space(10.0);
                widgets::button(ui, editor, Action::Redo);
                widgets::button(ui, editor, Action::Undo);
            }
        });
    });
}

fn menu(ui: &mut Ui, editor: &mut Editor, groups: &[&[Action]]) {
    ui.set_min_width(210.0);
    for (index, &group) in groups.iter().enumerate() {
        if index > 0 {
            ui.separator();
        }
        for &action in group {
            let description = action.describe();
            let button = Button::new(description.label)
                .shortcut_text(description.shortcut)
                .selected(editor.is_on(action));
            widgets::trigger(ui, editor, action, button);
        }
    }
}

/// The mark's shape tells the status as well as its colour does.
fn step_button(ui: &mut Ui, editor: &mut Editor, action: Action, step: Step) {
    let status = editor.link.state.as_ref().map_or(Status::NotStarted, |state| step.status(state));
    let button =
        Button::selectable(editor.is_on(action), format!("       {}", action.describe().label));
    let response = widgets::trigger(ui, editor, action, button);
    let (centre, painter) = (response.rect.left_center() + vec2(16.0, 0.0), ui.painter());
    let white = Stroke::new(1.7, Color32::WHITE);
    let words = match status {
        Status::NotStarted => {
            painter.circle_stroke(centre, 6.5, Stroke::new(1.2, theme::FAINT));
            "Not started"
        }
        Status::Stale => {
            painter.circle_filled(centre, 7.5, theme::WARNING);
            painter.line_segment([centre - vec2(0.0, 4.5), centre + vec2(0.0, 1.0)], white);
            painter.circle_filled(centre + vec2(0.0, 3.7), 1.1, Color32::WHITE);
            "Stale: an earlier stage has changed since"
        }
        Status::Done => {
            painter.circle_filled(centre, 7.5, theme::GOOD);
            painter.line(
                [(-3.5, 0.3), (-1.0, 2.8), (3.6, -2.6)].map(|(x, y)| centre + vec2(x, y)).into(),
                white,
            );
            "Done"
        }
    };
    response.on_hover_text(words);
}

pub fn bottom(ui: &mut Ui, editor: &mut Editor) {
    let link = &editor.link;
    ui.horizontal(|ui| {
        let success = link.notices.iter().rfind(|notice| notice.level == Level::Success);
        match (link.serving(), success) {
            (Some(request), _) => {
                drop(ui.label(RichText::new(doing(request)).small().color(theme::ACCENT)))
            }
            (None, Some(notice)) => {
                drop(ui.label(RichText::new(&notice.text).small().color(theme::GOOD)))
            }
            (None, None) => {}
        }
        if link.file.is_none() {
            return widgets::note(ui, "Drop a file on this window to open it.");
        }
        if link.access() == Some(Access::Session) && !link.is_running() {
            ui.label(RichText::new(editor.tools.hint(editor.view.step)).small());
        }
        if ui.available_width() > 360.0 {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                widgets::note(ui, "Drag to orbit  ·  Right-drag to pan  ·  Scroll to zoom");
            });
        }
    });
}

fn doing(request: &Request) -> &'static str {
    match request {
        Request::Open(_) => "Opening…",
        Request::SaveProject(_) | Request::SaveReplay(_) => "Saving…",
        Request::Export(..) | Request::ExportAnyway(..) => "Exporting…",
        run if run.is_run() => "Running… Esc stops, and keeps what is done.",
        _ => "Working…",
    }
}

pub fn name_window(link: Res<Link>, mut window: Single<&mut Window>) {
    let project = link.standing.project.as_ref().and_then(|path| path.file_name());
    let title = match (&link.file, project) {
        (_, Some(project)) => format!("{} - Hexwright", project.display()),
        (Some(file), None) if link.standing.nodes.len() > 1 => {
            format!("{} (unsaved) - Hexwright", file.name)
        }
        (Some(file), None) => format!("{} - Hexwright", file.name),
        (None, None) => "Hexwright".into(),
    };
    if window.title != title {
        window.title = title;
    }
}
