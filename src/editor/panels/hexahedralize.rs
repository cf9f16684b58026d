//! The controls of the Hexahedralize stage.

use bevy_egui::egui::{Checkbox, RichText, Ui};

use super::widgets::{self, buttons, choice, row, section, weight};
use super::{blocks, run, theme};
use crate::editor::actions::{Action, Editor};
use crate::editor::settings::HexPage;
use crate::editor::view::Step;
use crate::session::verdict::describe;
use crate::session::{Command, Optimize, SurfaceMode};

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    if editor.tools.is_cutting() {
        return blocks::show(ui, editor);
    }
    let has_blocks = editor.link.state.as_ref().is_some_and(Step::are_skipped);
    let mut last_steps =
        vec![Action::Untangle, Action::FitRegions, Action::MatchPeriodic, Action::GrowLayers];
    if !has_blocks {
        ui.scope(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            buttons(
                ui,
                editor,
                &[Action::PullBack, Action::Conform, Action::Optimize, Action::Subdivide],
            );
        });
        last_steps.insert(0, Action::Polish);
    }
    last_steps.retain(|&action| editor.command(action).is_some());
    if !last_steps.is_empty() {
        buttons(ui, editor, &last_steps);
    }
    losses(ui, editor);
    let mut count = editor.scene.document().options.subdivisions;
    let tip = "How often a pullback and Auto split each hex into eight";
    let counts = [(0, "None", tip), (1, "Once", tip), (2, "Twice", tip), (3, "Thrice", tip)];
    let subdivisions = |ui: &mut Ui| {
        section(ui, "Subdivisions");
        choice(ui, &mut count, &counts)
    };
    if !has_blocks && ui.add_enabled_ui(editor.link.is_editable(), subdivisions).inner {
        editor.link.apply(Command::SetSubdivisions { count });
    }

    ui.add_space(4.0);
    let sheets_label = format!("Sheets ({})", editor.scene.document().sheet_edits.len());
    let pages = [
        (HexPage::Blocks, "Blocks", "Lay out blocks, and set the counts of their sheets"),
        (HexPage::Weights, "Weights", "What Optimize aims at"),
        (
            HexPage::Sheets,
            &*sheets_label,
            "Add and remove sheets of hexes. The number counts your edits",
        ),
    ];
    let mut page = editor.settings.hex_page.unwrap_or(if has_blocks {
        HexPage::Blocks
    } else {
        HexPage::Weights
    });
    if choice(ui, &mut page, &pages) {
        editor.settings.hex_page = Some(page);
    }
    let mut changed = false;
    match page {
        HexPage::Blocks => return blocks::show(ui, editor),
        HexPage::Weights => {
            has_blocks
                .then(|| buttons(ui, editor, &[Action::Conform, Action::Optimize, Action::Polish]));
            changed = surface_mode(ui, editor) | weights(ui, &mut editor.settings.optimize)
        }
        HexPage::Sheets => sheets(ui, editor),
    }

    section(ui, &format!("Landmarks ({})", editor.scene.landmarks.iter().count()));
    buttons(ui, editor, &[Action::Landmark, Action::Delete, Action::ClearLandmarks]);

    changed |= widgets::advanced(ui, |ui| {
        tet_controls(ui, editor);
        ui.checkbox(&mut editor.settings.follows_smooth_edges, "Conform follows smooth edges")
            .on_hover_text("Such as a fillet's, where they leave room for hexes");
        let settings = &mut *editor.settings;
        let (optimize, pull_back) = (&mut settings.optimize, &mut settings.pull_back);
        let changed = run::method(ui, &mut optimize.steps, &mut optimize.method)
            | run::epsilon(ui, &mut optimize.epsilon)
            | weight(
                ui,
                "Firmness",
                "How hard hexes are pushed above the floor",
                &mut optimize.firmness,
            )
            | weight(
                ui,
                "Outliers",
                "Makes the largest distances count for more",
                &mut optimize.outliers,
            )
            | widgets::number(
                ui,
                "Samples",
                "Of the input, for each quad. More give a closer fit",
                &mut optimize.samples,
                1..=64,
            )
            | widgets::number(
                ui,
                "Shortest edge",
                "Edges shorter than this many cells are lengthened",
                &mut optimize.shortest,
                0.0..=1.0,
            )
            | widgets::number(
                ui,
                "Step length",
                "Hexes that would give an explicit solver a shorter time step are thickened",
                &mut optimize.step_length,
                0.0..=editor.scene.space.unit,
            );
        section(ui, "Pullback");
        run::method(ui, &mut pull_back.steps, &mut pull_back.method);
        changed
    });
    if let Some(command) = editor.command(Action::Optimize).filter(|_| changed) {
        editor.link.retune(command);
    }
}

fn losses(ui: &mut Ui, editor: &mut Editor) {
    let Some(place) =
        editor.forecast.losses.first().map(|it| it.place).filter(|_| editor.link.is_editable())
    else {
        return;
    };
    widgets::callout(ui, theme::ERROR, |ui| {
        let text = format!("The mesh is not the part: {}.", describe(&editor.forecast.losses));
        ui.label(RichText::new(text).small());
        if ui.button("Go to the mark").clicked() {
            editor.orbit.visit(editor.scene.space.to_view(&place), bevy::math::Vec3::ZERO, 2.0);
        }
    });
}

fn sheets(ui: &mut Ui, editor: &mut Editor) {
    section(ui, "Around hexes");
    buttons(ui, editor, &[Action::PickHexes, Action::AddSheet]);
    if editor.is_on(Action::PickHexes) {
        let tip = "A click also picks the hexes this many sides away";
        widgets::number(ui, "Brush", tip, &mut editor.tools.brush, 0..=10);
    }
    section(ui, "With one click");
    buttons(ui, editor, &[Action::SheetUnder, Action::RemoveSheet, Action::ClearSheetEdits]);
    section(ui, "Where no sheet helps");
    buttons(ui, editor, &[Action::Mend, Action::RefineMisses]);
}

fn surface_mode(ui: &mut Ui, editor: &mut Editor) -> bool {
    let (hexes, settings) = (editor.scene.hexes(), &editor.settings);
    let mut mode =
        hexes.map_or(settings.optimize.surface, |hexes| settings.optimize_for(hexes).surface);
    let sliding = match hexes.is_some_and(|hexes| hexes.is_bound)
        && mode != SurfaceMode::Constrained
    {
        true => {
            (SurfaceMode::Exact, "Exact", "Surface vertices stay on their faces, edges and corners")
        }
        false => {
            (SurfaceMode::Constrained, "Constrained", "Surface vertices slide along the input")
        }
    };
    let modes = [
        (
            SurfaceMode::Free,
            "Free",
            "Surface vertices may leave the input, which helps to undo folds",
        ),
        sliding,
        (SurfaceMode::Fixed, "Fixed", "Surface vertices stay where they are"),
    ];
    let is_chosen = choice(ui, &mut mode, &modes);
    if is_chosen {
        editor.settings.optimize.surface = mode;
    }
    is_chosen
}

fn weights(ui: &mut Ui, settings: &mut Optimize) -> bool {
    let surface = weight(ui, "Smoothness", "Evens out the surface", &mut settings.smoothness)
        | weight(ui, "Projection", "Draws surface vertices to the input", &mut settings.projection)
        | weight(
            ui,
            "Details",
            "Draws the surface to every part of the input",
            &mut settings.details,
        );

    section(ui, "Hexes");
    let shape = weight(ui, "Conformal", "Keeps hexes cubic", &mut settings.conformal)
        | weight(ui, "Authalic", "Keeps hexes equal in volume", &mut settings.authalic)
        | weight(ui, "Custom", "Raises the scaled Jacobian", &mut settings.custom);
    let floor = row(ui, "Floor", "Scaled Jacobians below this are pushed up hard", |ui| {
        widgets::is_settled(&ui.add(widgets::share(&mut settings.floor)))
    });
    let worst = row(ui, "Worst only", "Work on the worst hexes, not on the average", |ui| {
        let distortion = ui
            .checkbox(&mut settings.worst_distortion, "distortion")
            .on_hover_text("Conformal and Authalic act on the worst hexes");
        let custom = ui
            .checkbox(&mut settings.worst_custom, "custom")
            .on_hover_text("Custom acts on the worst hexes");
        distortion.changed() | custom.changed()
    });
    surface | shape | floor | worst
}

fn tet_controls(ui: &mut Ui, editor: &mut Editor) {
    let mut wanted = editor.scene.document().options.from_tets;
    let tip = "Auto splits tets, in place of making a PolyCube. That follows almost any part, with poor hexes";
    buttons(ui, editor, &[Action::SplitTets]);
    let checkbox = Checkbox::new(&mut wanted, "Auto splits tets");
    if ui.add_enabled(editor.link.is_editable(), checkbox).on_hover_text(tip).changed() {
        editor.link.apply(Command::SetFromTets { wanted });
    }
}
