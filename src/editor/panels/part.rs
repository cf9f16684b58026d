//! The part, its creases, and what Auto should make of it.

use bevy_egui::egui::{CollapsingHeader, TextEdit, Ui, vec2};
use hexwright_mesh::cad::Cad;

use super::widgets::{self, buttons, choice, field, figure, note, number, row, section};
use super::{flow, regions, sizes, solver};
use crate::editor::actions::{Action, Editor};
use crate::editor::link::{Origin, Request};
use crate::editor::settings::PartPage;
use crate::session::{Command, Effort, FileKind, MOST_CELLS, Mesher, Opening, Size, SurfaceFit};

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let Some(input) = editor.scene.input().cloned() else { return };
    section(ui, "Input");
    ui.label(editor.link.file.as_ref().map_or("", |file| &file.name));
    let size: Vec<_> = editor.scene.space.size.iter().map(|&length| figure(length, 4)).collect();
    note(
        ui,
        format!(
            "{}{}, {} triangles",
            size.join(" × "),
            if input.solid.cad.is_some() { " mm" } else { "" },
            widgets::count(input.solid.surface.triangles.len())
        ),
    );

    input.solid.cad.iter().for_each(|cad| parts(ui, editor, cad));
    input.materials().iter().for_each(|materials| regions::show(ui, editor, materials));

    section(ui, "Mesh size");
    ui.add_enabled_ui(editor.link.is_editable(), |ui| {
        size_fields(ui, editor);
        effort_field(ui, editor);
        surface_field(ui, editor);
        method_field(ui, editor);
    });
    ui.add_space(4.0);
    widgets::buttons(ui, editor, &[Action::Cut]);
    widgets::primary(ui, editor, Action::Auto, vec2(ui.available_width(), 30.0));

    sizes::expected_count(ui, editor);

    ui.add_space(4.0);
    let sizes_label = format!("Local sizes ({})", editor.scene.size_list().len());
    let pages = [
        (
            PartPage::EdgesAndFaces,
            "Edges, faces",
            "The creases that the mesh keeps, and the patches that it names",
        ),
        (
            PartPage::Sizes,
            &*sizes_label,
            "Smaller cells at some places, through walls and around circles",
        ),
        (
            PartPage::Flow,
            "Flow",
            "Boundary layers, types of patches, periodic pairs and an outer box",
        ),
        (PartPage::Solver, "Solver", "The element, and an explicit solver's time step"),
    ];
    pages.chunks(2).for_each(|row| _ = choice(ui, &mut editor.settings.part_page, row));
    match editor.settings.part_page {
        PartPage::EdgesAndFaces => edges_and_faces(ui, editor, input.creases.len()),
        PartPage::Sizes => sizes::show(ui, editor),
        PartPage::Flow => flow::show(ui, editor, &input),
        PartPage::Solver => solver::show(ui, editor),
    }
    widgets::advanced(ui, |ui| {
        let tooltip =
            "Exported coordinates are multiplied by this, as by 0.001 for metres from millimetres";
        let scale = &mut editor.settings.options.scale;
        if number(ui, "Export scale", tooltip, scale, 1e-12..=1e12)
            && *scale != editor.scene.document().options.scale
        {
            editor.link.apply(Command::SetScale { factor: *scale });
        }
        let mut wanted = editor.scene.document().options.is_symmetric;
        if ui
            .checkbox(&mut wanted, "Symmetric blocks")
            .on_hover_text("A symmetric part gets symmetric blocks")
            .changed()
        {
            editor.link.apply(Command::SetSymmetry { wanted });
        }
        let mut wanted = editor.scene.document().options.method == Mesher::Voxels;
        let tooltip =
            "A hex for each voxel, with the stairs smoothed. It suits bone, foam and lattices";
        if ui.checkbox(&mut wanted, "By voxels").on_hover_text(tooltip).changed() {
            editor.link.apply(Command::SetMethod(if wanted {
                Mesher::Voxels
            } else {
                Mesher::Auto
            }));
        }
        let tooltip = "Another seed gives another mesh of like quality";
        number(ui, "Seed", tooltip, &mut editor.settings.seed, 0..=1_000_000)
    });
}

/// Choosing the solids of an assembly opens its file anew.
fn parts(ui: &mut Ui, editor: &mut Editor, cad: &Cad) {
    let path = editor.link.file.as_ref().and_then(|file| file.path.clone());
    let Some(path) =
        path.filter(|it| cad.bodies.len() > 1 && FileKind::named_by(it) == FileKind::Mesh)
    else {
        return;
    };
    let mut only = Vec::from_iter(cad.present_bodies().map(|(name, _)| name.to_owned()));
    let title = format!("Solids ({} of {})", only.len(), cad.bodies.len());
    CollapsingHeader::new(title).id_salt("solids").show(ui, |ui| {
        for body in &cad.bodies {
            let (mut is_chosen, before) = (only.contains(&body.name), only.clone());
            let (is_toggled, is_singled) = ui
                .horizontal(|ui| {
                    let is_singled = ui
                        .small_button("Only")
                        .on_hover_text("Start over with this solid alone")
                        .clicked();
                    (ui.checkbox(&mut is_chosen, &body.name).changed(), is_singled)
                })
                .inner;
            only.retain(|name| !is_singled && (is_chosen || *name != body.name));
            only.extend((is_singled || is_toggled && is_chosen).then(|| body.name.clone()));
            if only != before && !only.is_empty() {
                let opening = Opening { only: only.clone(), ..Opening::default() };
                editor.link.send(Request::Open(Origin::Part(path.clone(), opening)));
            }
        }
    });
}

fn edges_and_faces(ui: &mut Ui, editor: &mut Editor, creases: usize) {
    section(ui, "Creases");
    note(ui, format!("The mesh keeps these edges sharp. There are {creases}."));
    row(ui, "Angle", "Faces that meet at more than this make a crease", |ui| {
        ui.add(field(&mut editor.settings.crease_degrees, 1.0..=180.0).suffix("°"));
        buttons(ui, editor, &[Action::DetectCreases]);
    });
    buttons(ui, editor, &[Action::AddCrease, Action::RemoveCrease]);

    section(ui, "Patches");
    buttons(ui, editor, &[Action::PickFaces, Action::NamePatch]);
    if editor.scene.input().is_some_and(|it| it.solid.cad.is_some()) {
        let tooltip =
            "Pick one face of the CAD model, such as a fillet, and not all that join it smoothly";
        ui.checkbox(&mut editor.tools.single_face, "Single faces").on_hover_text(tooltip);
    }
    row(ui, "Name", "What the solver will call the picked faces", |ui| {
        ui.add(TextEdit::singleline(&mut editor.settings.patch_name).hint_text("such as inlet"))
    });

    section(ui, "Small features");
    let unit = editor.scene.space.unit;
    row(ui, "Below", "The width of the largest feature to remove", |ui| {
        ui.add(field(&mut editor.settings.ignored_length, unit * 1e-5..=unit));
        buttons(ui, editor, &[Action::IgnoreBelow]);
    });
    if let count @ 1.. = editor.scene.document().ignored.len() {
        note(ui, format!("{count} removed, each marked by a ring."));
    }
}

fn size_fields(ui: &mut Ui, editor: &mut Editor) {
    const USUAL_BUDGET: usize = 10_000;
    let (size, unit) = (editor.settings.options.size, editor.scene.space.unit);
    let budget = if let Size::Cells(_) = size { size } else { Size::Cells(USUAL_BUDGET) };
    let edge = if let Size::Edge(_) = size { size } else { Size::Edge(editor.settings.cell) };
    let options = [
        (Size::Resolving, "Automatic", "Fine enough to resolve the shape"),
        (budget, "Budget", "70 to 100% of a number of hexes, or else the nearest count below"),
        (edge, "Edge length", "The largest usual size of a hex"),
    ];
    let is_chosen = choice(ui, &mut editor.settings.options.size, &options);
    let is_entered = match &mut editor.settings.options.size {
        Size::Cells(cells) => number(ui, "Most hexes", "Padding included", cells, 1..=MOST_CELLS),
        Size::Edge(length) => {
            number(ui, "Length", "In the part's units", length, unit * 1e-4..=unit * 2.0)
        }
        _ => false,
    };
    // A field also reports a change that leaves its value as it was.
    if (is_chosen || is_entered)
        && editor.settings.options.size != editor.scene.document().options.size
    {
        editor.link.apply(Command::SetSize(editor.settings.options.size));
    }
}

fn effort_field(ui: &mut Ui, editor: &mut Editor) {
    let efforts = [
        (Effort::Fast, "Fast", "Spend little time on quality"),
        (Effort::Normal, "Normal", "A good mesh in a moderate time"),
        (Effort::Best, "Best", "Try several PolyCubes, and keep the best"),
    ];
    let mut effort = editor.scene.document().options.effort;
    if row(ui, "Effort", "How much time Auto spends on quality", |ui| {
        choice(ui, &mut effort, &efforts)
    }) {
        editor.link.apply(Command::SetEffort(effort));
    }
}

fn surface_field(ui: &mut Ui, editor: &mut Editor) {
    let fits = [
        (
            SurfaceFit::Auto,
            "By part",
            "Exact for a machined or tagged part. A scan is free, but for its creases and flat caps",
        ),
        (
            SurfaceFit::Exact,
            "Exact",
            "Every boundary node lies on a face, an edge or a corner of the part",
        ),
        (SurfaceFit::Free, "Free", "Nodes may leave the part for the sake of their hexes"),
    ];
    let mut fit = editor.scene.document().options.surface;
    if row(ui, "Surface fit", "How closely Auto follows the part", |ui| choice(ui, &mut fit, &fits))
    {
        editor.link.apply(Command::SetSurface(fit));
    }
}

fn method_field(ui: &mut Ui, editor: &mut Editor) {
    let methods = [
        (Mesher::Auto, "Any method", "Blocks where they serve, and a PolyCube elsewhere"),
        (
            Mesher::Blocks,
            "By blocks",
            "A section that is laid out in blocks, and turned or extruded",
        ),
        (Mesher::PolyCube, "By PolyCube", "The four stages, which take any shape"),
    ];
    let mut method = editor.scene.document().options.method;
    if choice(ui, &mut method, &methods) {
        editor.link.apply(Command::SetMethod(method));
    }
}
