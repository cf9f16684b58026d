//! One task, done through each interface.

use std::path::{Path, PathBuf};
use std::process::Command as Process;
use std::time::Instant;

use hexwright::editor::Puppet;
use hexwright::formats;
use hexwright::session::{Auto, Command, Opening, Session, Stage};
use ron::extensions::Extensions;

pub const NAMES: [&str; 4] = ["program", "Python", "library", "editor"];

/// An option with its value, and the command that it stands for.
pub type Wish = (&'static str, String, String);

pub enum Task {
    /// From reading the part to writing the mesh, and perhaps a project as it goes.
    Mesh {
        part: PathBuf,
        wishes: Vec<Wish>,
        project: Option<PathBuf>,
    },
    Improve(PathBuf),
    Inspect(PathBuf),
    Read(PathBuf),
    Open(PathBuf),
    /// The project's mesh, with the checks that come before any export.
    Write(PathBuf, PathBuf),
    Undo(PathBuf),
}

pub fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// The time of the `timed` statement. `None` if `HEXWRIGHT_PYTHON` lacks a module.
pub fn python(modules: &str, before: &str, timed: &str) -> Option<String> {
    let run = |script: String| {
        Process::new(std::env::var_os("HEXWRIGHT_PYTHON")?).args(["-c", &script]).output().ok()
    };
    run(format!("import {modules}")).filter(|it| it.status.success())?;
    let clock = "time.perf_counter()";
    let output = run(format!(
        "import time, {modules}\n{before}\nstart = {clock}\n{timed}\nprint({clock} - start)"
    ))?;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).ok()
}

impl Task {
    /// In the order of [`NAMES`]. Meshes go to `out`.
    pub fn times(&self, out: &Path) -> [Option<f64>; 4] {
        let ways = [Self::by_program, Self::by_python, Self::by_library, Self::by_editor];
        ways.map(|way| {
            if let Self::Mesh { project: Some(project), .. } = self {
                _ = std::fs::remove_file(project);
            }
            way(self, out)
        })
    }

    pub fn by_program(&self, out: &Path) -> Option<f64> {
        let mut program = Process::new(env!("CARGO_BIN_EXE_hexwright"));
        match self {
            Self::Mesh { part, wishes, project } => program
                .args(["mesh".as_ref(), part.as_path(), "-o".as_ref(), out])
                .args(wishes.iter().map(|it| format!("--{}={}", it.0, it.1)))
                .args(project.iter().flat_map(|it| ["--record".as_ref(), it.as_path()])),
            Self::Improve(mesh) => program.arg("improve").arg(mesh).arg("-o").arg(out),
            Self::Inspect(mesh) => program.arg("inspect").arg(mesh),
            Self::Open(project) => program.arg("replay").arg(project),
            Self::Write(project, file) => program.arg("replay").arg(project).arg("-o").arg(file),
            Self::Read(_) | Self::Undo(_) => return None,
        };
        Some(seconds(|| {
            let output = program.output().expect("a program");
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        }))
    }

    fn by_python(&self, out: &Path) -> Option<f64> {
        let open = |project: &Path| format!("it = hexwright.Session({project:?})");
        let (before, timed) = match self {
            Self::Mesh { part, wishes, project } => {
                let keyword = |it: &Wish| format!(", {}={:?}", it.0.replace('-', "_"), it.1);
                let keywords = String::from_iter(wishes.iter().map(keyword));
                let save = String::from_iter(project.iter().map(|it| format!("it.save({it:?}); ")));
                let run = format!("{save}it.auto(); it.export({out:?})");
                (String::new(), format!("it = hexwright.Session({part:?}{keywords}); {run}"))
            }
            Self::Improve(mesh) => {
                (String::new(), format!("hexwright.improve({mesh:?}).write({out:?})"))
            }
            Self::Open(project) => (String::new(), open(project)),
            Self::Write(project, file) => (open(project), format!("it.export({file:?})")),
            Self::Undo(project) => (open(project) + "; it.undo(); it.redo()", "it.undo()".into()),
            Self::Inspect(_) | Self::Read(_) => return None,
        };
        python("hexwright", &before, &timed)?.trim().parse().ok()
    }

    fn by_library(&self, out: &Path) -> Option<f64> {
        let open = |path: &Path| Session::open(path).expect("a part");
        let finish = |mut session: Session, auto: Auto| {
            session.apply(Command::Auto(auto)).expect("a mesh");
            session.export(&[out.into()], &Default::default()).expect("room");
        };
        Some(match self {
            Self::Mesh { part, wishes, project } => seconds(|| {
                let mut session = open(part);
                project.iter().for_each(|it| session.save_project(it).expect("room"));
                let options = ron::Options::default()
                    .with_default_extension(Extensions::UNWRAP_VARIANT_NEWTYPES);
                for wish in wishes {
                    let command = options.from_str(&wish.2).expect("a command");
                    session.apply(command).expect("a fitting wish");
                }
                finish(session, Auto::default());
            }),
            Self::Improve(mesh) => seconds(|| {
                let (mut opening, mut auto) = (Opening::default(), Auto::default());
                (opening.keeps_hexes, auto.from) = (true, Stage::Hexahedralize);
                finish(Session::open_with(mesh, &opening).expect("a mesh"), auto);
            }),
            Self::Read(file) => seconds(|| formats::read(file).expect("a mesh")),
            Self::Open(project) => seconds(|| open(project)),
            Self::Write(project, file) => {
                let (mut session, files) = (open(project), [file.clone()]);
                seconds(|| session.export(&files, &Default::default()).expect("room"))
            }
            Self::Undo(project) => {
                let mut session = open(project);
                session.undo().and_then(|_| session.redo()).expect("a history");
                seconds(|| session.undo().expect("a history"))
            }
            Self::Inspect(_) => return None,
        })
    }

    /// Until the picture, its shading and the figures are all there.
    fn by_editor(&self, out: &Path) -> Option<f64> {
        let folder = tempfile::tempdir().expect("a folder");
        let editor = &mut Puppet::new(folder.path());
        let open = |editor: &mut Puppet, path: &Path| {
            editor.drop_file(path);
            editor.settle();
        };
        let press = |editor: &mut Puppet, chord: &str| {
            editor.press(chord);
            editor.settle();
        };
        Some(match self {
            Self::Mesh { part, wishes, project: None } => {
                let (replay, commands) =
                    (out.with_extension("ron"), wishes.iter().map(|it| &*it.2));
                let text = format!(
                    "(input: {part:?}, commands: [{}])",
                    Vec::from_iter(commands).join(",")
                );
                std::fs::write(&replay, text).expect("room");
                seconds(|| {
                    open(editor, &replay);
                    ["Shift+n", "Ctrl+Enter"].into_iter().for_each(|it| press(editor, it));
                    assert!(editor.drawn_faces() > 0);
                })
            }
            Self::Inspect(file) | Self::Open(file) => seconds(|| open(editor, file)),
            Self::Undo(project) => {
                open(editor, project);
                press(editor, "Ctrl+z");
                // This way there is a mesh to draw.
                seconds(|| press(editor, "Ctrl+Shift+z"))
            }
            _ => return None,
        })
    }
}
