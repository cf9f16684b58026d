//! The part's materials, and what is asked of each and of the interfaces between them.

use bevy_egui::egui::{CollapsingHeader, Label, Ui};
use hexwright_part::materials::Materials;

use crate::editor::actions::Editor;
use crate::session::state::RegionOptions;
use crate::session::{Command, Layers, Place};

/// More regions or interfaces than this are not listed.
const MOST_LISTED: usize = 100;

pub fn show(ui: &mut Ui, editor: &mut Editor, materials: &Materials) {
    let (document, title) =
        (editor.scene.document(), format!("Regions ({})", materials.shells.len()));
    CollapsingHeader::new(title).id_salt("regions").show_unindented(ui, |ui| {
        if !editor.link.is_editable() {
            ui.disable();
        }
        let mut conforms = !document.regions.are_merged;
        let tooltip =
            "Otherwise each hex takes the region that holds most of it, which leaves stairs";
        if ui.checkbox(&mut conforms, "Conform to the interfaces").on_hover_text(tooltip).changed()
        {
            editor.link.apply(Command::MergeRegions { merged: !conforms });
        }
        let RegionOptions { are_all_split: mut split, has_own_files: mut wanted, .. } =
            document.regions;
        if ui
            .checkbox(&mut split, "Split all")
            .on_hover_text("Mesh each body on its own, for contact")
            .changed()
        {
            editor.link.apply(Command::SplitAll { split });
        }
        if ui
            .checkbox(&mut wanted, "A file for each")
            .on_hover_text("Export each region on its own, for coupled codes")
            .changed()
        {
            editor.link.apply(Command::SetFilePerRegion { wanted });
        }
        for name in materials.shells.iter().map(|shell| &shell.name).take(MOST_LISTED) {
            let layers = &document.flow.layers;
            let mut is_lined = layers.walls.contains(name);
            if entry(
                ui,
                editor,
                name,
                (
                    &mut is_lined,
                    "Layers",
                    "It gets the boundary layers, on its walls and interfaces",
                ),
            ) {
                let walls =
                    layers.walls.iter().filter(|it| *it != name).chain(is_lined.then_some(name));
                editor.link.apply(Command::SetLayers(Layers {
                    walls: walls.cloned().collect(),
                    ..layers.clone()
                }));
            }
        }
        ui.separator();
        for pair in materials.pairs().into_iter().take(MOST_LISTED) {
            let names = pair.map(|region| materials.shells[region as usize].name.clone());
            let mut split = document.regions.splits.contains(&names);
            if entry(
                ui,
                editor,
                &materials.interface_name(pair),
                (&mut split, "Split", "Double its nodes, for contact"),
            ) {
                let [first, second] = names;
                editor.link.apply(Command::SplitRegions { first, second, split });
            }
            let name = materials.interface_name(pair);
            let mut wanted = document.regions.written.contains(&name);
            let tooltip =
                "Write it to Gmsh and Medit files too, where it takes quads inside the mesh";
            if !split
                && ui.checkbox(&mut wanted, "Write its quads").on_hover_text(tooltip).changed()
            {
                editor.link.apply(Command::WriteInterface { name, wanted });
            }
        }
    });
}

/// With a switch, its label and its tooltip. Returns whether that has changed.
fn entry(
    ui: &mut Ui,
    editor: &mut Editor,
    name: &str,
    (is_on, label, tooltip): (&mut bool, &str, &str),
) -> bool {
    let row = ui.horizontal(|ui| {
        ui.add_sized([130.0, ui.spacing().interact_size.y], Label::new(name).truncate());
        if ui.small_button("Finer").on_hover_text("Add a local size here").clicked() {
            editor.link.apply(Command::AddSize {
                place: Place::Patch(name.into()),
                length: editor.settings.local_size,
            });
        }
        ui.checkbox(is_on, label).on_hover_text(tooltip).changed()
    });
    row.inner
}
