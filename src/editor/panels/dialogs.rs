//! Choosing files: the dialog, and files dropped on the window.

use std::path::{Path, PathBuf};

use bevy::prelude::{FileDragAndDrop, MessageReader, ResMut, Resource};
use bevy_egui::egui::{self, Align2};
use egui_file_dialog::{DialogState, FileDialog};
use hexwright_formats::{self as formats, GmshVersion, WriteOptions, written_formats};

use crate::editor::actions::Editor;
use crate::editor::link::{Doubt, Level, Link, Origin, Request};
use crate::session::{Command, Opening};

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Open,
    OpenSeveral,
    /// The project of an earlier design.
    Like,
    Project,
    Replay,
    Export,
}

impl Purpose {
    /// The usual one of what is written.
    fn extension(self) -> &'static str {
        match self {
            Self::Open | Self::OpenSeveral | Self::Like | Self::Project => "hexw",
            Self::Replay => "ron",
            Self::Export => usual_format().extensions[0],
        }
    }
}

#[derive(Resource, Default)]
pub struct Dialogs {
    asking: Option<(Purpose, FileDialog)>,
    /// An export that waits for the choice of its format.
    msh: Option<PathBuf>,
    /// Where the last file was chosen.
    folder: Option<PathBuf>,
    pub shows_shortcuts: bool,
}

impl Dialogs {
    pub fn is_asking(&self) -> bool {
        self.asking.is_some() || self.msh.is_some()
    }

    pub fn ask(&mut self, purpose: Purpose, link: &Link) {
        let file = link.file.as_ref();
        let beside_file = file
            .and_then(|file| Some(std::path::absolute(file.path.as_ref()?).ok()?.parent()?.into()));
        let mut dialog = FileDialog::new()
            .anchor(Align2::CENTER_CENTER, [0.0, 0.0])
            .default_size([720.0, 420.0])
            .show_devices(false)
            .show_search(false);
        if let Some(folder) = self.folder.clone().or(beside_file) {
            dialog = dialog.initial_directory(folder);
        }
        let stem = Path::new(file.map_or("part", |file| file.name.trim_end_matches(".gz")))
            .with_extension("");
        let suffix = if purpose == Purpose::Export { "-hex" } else { "" };
        dialog = dialog.default_file_name(&format!(
            "{}{suffix}.{}",
            stem.display(),
            purpose.extension()
        ));
        dialog = match purpose {
            Purpose::Open | Purpose::OpenSeveral => {
                const KNOWN: &str = "Meshes, replays and projects";
                let is_known = |path: &Path| {
                    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
                    formats::read_extensions()
                        .iter()
                        .chain(&["ron", "hexw"])
                        .any(|known| extension == *known)
                };
                dialog
                    .title(if purpose == Purpose::Open {
                        "Open"
                    } else {
                        "Open several: hold Ctrl to pick more"
                    })
                    .add_file_filter(KNOWN, egui_file_dialog::Filter::new(is_known))
                    .default_file_filter(KNOWN)
            }
            Purpose::Like => dialog
                .title("Choose the project of an earlier design")
                .add_file_filter_extensions("Projects", vec!["hexw"])
                .default_file_filter("Projects"),
            Purpose::Project => dialog.title("Save the project"),
            Purpose::Replay => dialog.title("Save a replay"),
            Purpose::Export => written_formats()
                // Formats with one extension are told apart afterwards.
                .filter(|it| {
                    formats::output_format(
                        &Path::new("mesh").with_extension(it.extensions[0]),
                        &WriteOptions::default(),
                    )
                    .is_ok_and(|first| first.name == it.name)
                })
                .fold(dialog, |dialog, it| dialog.add_save_extension(it.title, it.extensions[0]))
                .default_save_extension(usual_format().title)
                .title("Export the hex mesh"),
        };
        match purpose {
            Purpose::Open | Purpose::Like => dialog.pick_file(),
            Purpose::OpenSeveral => dialog.pick_multiple(),
            _ => dialog.save_file(),
        }
        self.asking = Some((purpose, dialog));
    }
}

pub fn show(context: &egui::Context, editor: &mut Editor) {
    ask_what_msh_is_for(context, editor);
    ask_about_loss(context, editor);
    let Some((purpose, mut dialog)) = editor.dialogs.asking.take() else { return };
    dialog.update(context);
    if let Some(path) = dialog.take_picked() {
        editor.dialogs.folder = path.parent().map(Into::into);
        match request(purpose, path) {
            Ok(Request::Export(path, _)) if is_msh(&path) => editor.dialogs.msh = Some(path),
            Ok(request) => editor.link.send(request),
            Err(refusal) => editor.link.tell(Level::Error, refusal),
        }
    } else if let Some(request) = dialog.take_picked_multiple().and_then(opening) {
        editor.link.send(request);
    } else if *dialog.state() == DialogState::Open {
        editor.dialogs.asking = Some((purpose, dialog));
    }
}

fn usual_format() -> &'static formats::Format {
    written_formats().next().expect("some format is written")
}

fn is_msh(path: &Path) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case("msh"))
}

/// Three formats share one extension.
fn ask_what_msh_is_for(context: &egui::Context, editor: &mut Editor) {
    const KINDS: [(&str, Option<&str>, GmshVersion); 3] = [
        ("Gmsh 2.2", None, GmshVersion::V2),
        ("Gmsh 4.1", None, GmshVersion::V4),
        ("Fluent", Some("fluent"), GmshVersion::V2),
    ];
    let Some(path) = editor.dialogs.msh.clone() else { return };
    let modal = egui::Modal::new("msh".into()).show(context, |ui| {
        ui.label("Which program is this .msh file for?");
        ui.horizontal(|ui| {
            for (label, format, gmsh_version) in KINDS {
                if ui.button(label).clicked() {
                    let mut options = WriteOptions::default();
                    (options.format, options.gmsh_version) = (format.map(Into::into), gmsh_version);
                    options.is_gmsh_version_chosen = true;
                    editor.link.send(Request::Export(path.clone(), options));
                    ui.close();
                }
            }
            if ui.button("Cancel").clicked() {
                ui.close();
            }
        });
    });
    editor.dialogs.msh.take_if(|_| modal.should_close());
}

fn ask_about_loss(context: &egui::Context, editor: &mut Editor) {
    let Some(Doubt { losses, request }) = editor.link.doubt.clone() else { return };
    let modal = egui::Modal::new("loss".into()).show(context, |ui| {
        ui.set_max_width(420.0);
        ui.strong("The mesh is not the part");
        ui.label(super::widgets::sentence(&losses) + ".");
        ui.horizontal(|ui| {
            if ui.button("Export anyway").clicked() {
                editor.link.send(request);
                ui.close();
            }
            if ui.button("Cancel").clicked() {
                ui.close();
            }
        });
    });
    editor.link.doubt.take_if(|_| modal.should_close());
}

/// A name gets the extension that it lacks.
fn request(purpose: Purpose, mut path: PathBuf) -> Result<Request, String> {
    let options = WriteOptions::default();
    let is_complete = match purpose {
        Purpose::Open | Purpose::OpenSeveral | Purpose::Like => true,
        Purpose::Export => path.extension().is_some(),
        _ => path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case(purpose.extension())),
    };
    if !is_complete {
        path.add_extension(purpose.extension());
        // The dialog has not asked about this name.
        if path.exists() {
            return Err(format!(
                "{} exists. To replace it, choose it by its whole name",
                path.display()
            ));
        }
    }
    // The dialog has asked about a case's file only if that exists.
    if purpose == Purpose::Export
        && let Some(old) = formats::replaced_folder(&path, &options).filter(|_| !path.exists())
    {
        return Err(format!(
            "{} holds a mesh. To replace it, choose the case's own .foam file, or remove that folder",
            old.display()
        ));
    }
    Ok(match purpose {
        Purpose::Open | Purpose::OpenSeveral => Request::Open(Origin::File(path)),
        Purpose::Like => Request::Apply(Command::MeshLike { project: path }),
        Purpose::Project => Request::SaveProject(path),
        Purpose::Replay => Request::SaveReplay(path),
        Purpose::Export => Request::Export(path, options),
    })
}

pub fn open_dropped_file(mut drops: MessageReader<FileDragAndDrop>, mut link: ResMut<Link>) {
    let dropped = drops.read().filter_map(|drop| match drop {
        FileDragAndDrop::DroppedFile { path_buf, .. } => Some(path_buf),
        _ => None,
    });
    if let Some(request) = opening(dropped.cloned().collect()) {
        link.send(request);
    }
}

/// Several files make one surface.
fn opening(mut paths: Vec<PathBuf>) -> Option<Request> {
    let first = paths.drain(..paths.len().min(1)).next()?;
    Some(Request::Open(match paths.is_empty() {
        true => Origin::File(first),
        false => Origin::Part(first, Opening { more: paths, ..Opening::default() }),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_case_keeps_its_mesh_unless_the_dialog_has_asked() {
        let folder = tempfile::tempdir().unwrap();
        let case = folder.path().join("case.foam");
        let export = || request(Purpose::Export, case.clone());
        assert!(export().is_ok());
        std::fs::create_dir_all(folder.path().join("constant/polyMesh")).unwrap();
        assert!(export().unwrap_err().contains("holds a mesh"));
        std::fs::write(&case, "").unwrap();
        assert!(export().is_ok());
    }
}
