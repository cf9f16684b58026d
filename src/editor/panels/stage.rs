//! The left panel: the present step's controls, with the run's progress under them.

use bevy_egui::egui::{self, Panel, ProgressBar, RichText, ScrollArea, Ui};
use egui_plot::{Line, PlotPoints};

use super::{decompose, deform, discretize, hexahedralize, part, theme, widgets};
use crate::editor::actions::{Action, Editor};
use crate::editor::view::{Status, Step};

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    if editor.link.run.is_some() || editor.link.is_running() {
        let frame = egui::Frame::new().inner_margin(egui::Margin { top: 6, ..Default::default() });
        Panel::bottom("run")
            .frame(frame)
            .resizable(false)
            .exact_size(104.0)
            .show(ui, |ui| run(ui, editor));
    }
    let step = editor.view.step;
    ScrollArea::vertical().id_salt(step as usize).auto_shrink(false).show(ui, |ui| {
        let description = editor.action_for(step).describe();
        ui.heading(description.label);
        widgets::note(ui, format!("{}.", description.tooltip));
        if step != Step::Part
            && editor.action_for(step) != Action::ShowBlocks
            && !editor.view.is_cutting
        {
            widgets::buttons(ui, editor, &[Action::AutoStage, Action::AutoOnward]);
        }
        if let Some(advice) = advice(editor).filter(|_| !editor.link.is_running()) {
            widgets::callout(ui, theme::WARNING, |ui| {
                drop(ui.label(RichText::new(advice).small()))
            });
        }
        match step {
            Step::Part => part::show(ui, editor),
            Step::Deform => deform::show(ui, editor),
            Step::Decompose => decompose::show(ui, editor),
            Step::Discretize => discretize::show(ui, editor),
            Step::Hexahedralize => hexahedralize::show(ui, editor),
        }
    });
}

/// What the step lacks, if anything.
fn advice(editor: &Editor) -> Option<&'static str> {
    let (step, scene) = (editor.view.step, &editor.scene);
    Some(match (step, step.status(editor.link.state.as_ref()?)) {
        (Step::Decompose, Status::Stale) => "The shape has changed. Reoptimize, or cover it anew.",
        (Step::Discretize, Status::Stale) => "An earlier stage has changed. Voxelize again.",
        (Step::Hexahedralize, _) if editor.view.is_cutting => return None,
        (Step::Hexahedralize, Status::Stale | Status::NotStarted)
            if editor.action_for(step) == Action::ShowBlocks =>
        {
            "Auto makes the mesh with your present settings."
        }
        (Step::Hexahedralize, Status::Stale) => "An earlier stage has changed. Pull back again.",
        (Step::Discretize, _) if scene.cuboids.is_empty() => "This needs cuboids. Decompose first.",
        (Step::Hexahedralize, _) if scene.voxels().is_none() && scene.hexes().is_none() => {
            "This needs voxels. Discretize first."
        }
        (Step::Hexahedralize, Status::Done)
            if scene.document().flow.layers.count > 0 && scene.hexes()?.layering.is_none() =>
        {
            "The mesh lacks its boundary layers. Grow them after your last edit."
        }
        _ => return None,
    })
}

fn run(ui: &mut Ui, editor: &mut Editor) {
    let is_running = editor.link.is_running();
    let Some(run) = &editor.link.run else { return widgets::note(ui, "Preparing…") };
    let latest = &run.latest;
    ui.horizontal(|ui| {
        ui.label(match is_running {
            true => format!("{}, step {} of {}", latest.name, latest.step, latest.most_steps),
            false => format!("{}, {} steps", latest.name, latest.step),
        });
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            widgets::note(ui, format!("energy {}", widgets::figure(latest.energy, 3)));
        });
    });
    let share = if is_running { latest.step as f32 / latest.most_steps as f32 } else { 1.0 };
    ui.add(ProgressBar::new(share).desired_height(4.0).corner_radius(2).fill(if is_running {
        theme::ACCENT
    } else {
        theme::RULE
    }));
    // The first steps gain most, and would flatten the rest on a linear scale.
    let height = |energy: f64| (energy * 1e3).asinh();
    let points: PlotPoints = (run.energies.iter().enumerate())
        .filter(|(_, energy)| energy.is_finite())
        .map(|(step, &energy)| [step as f64, height(energy)])
        .collect();
    let plot = widgets::still_plot("energy", 62.0)
        .min_size(egui::vec2(1.0, 1.0))
        .show_axes(false)
        .show_grid(false)
        .show_x(false)
        .show_y(false);
    plot.show(ui, |plot| plot.line(Line::new("energy", points).color(theme::ACCENT).width(1.5)));
}
