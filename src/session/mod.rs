//! A meshing session: entities, the commands that change them, and their history.

mod command;
pub(crate) mod entities;
mod error;
mod history;
mod operations;
mod pilot;
mod replay;
mod running;
pub(crate) mod state;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bevy_ecs::world::World;
use hexwright_kernels::Backend;

pub use command::{Auto, Command, CuboidId, Effort, LandmarkId, Size, Stage};
pub use error::Error;
pub use history::NodeId;
pub use replay::Replay;
pub use running::{Control, Event, Progress};

pub use crate::stages::decompose::Cuboid;
pub use crate::stages::discretize::LayerId;
pub use crate::stages::settings::{
    Align, Anchors, Deform, Fill, Flatten, Method, Optimize, Padding, PullBack, Reoptimize, Side,
    SurfaceMode,
};

use crate::formats::{self, WriteOptions};
use crate::mesh::{Figures, HexMesh, validity};
use crate::stages::{label, prepare};
use history::History;
use operations::{Context, HexEnergy, Outcome};
use running::Watcher;
use state::State;

/// The file that a session began with.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub path: PathBuf,
    /// BLAKE3 of its bytes, in hexadecimal.
    pub hash: String,
}

/// A part on its way to a hex mesh. Commands are the only way to change it.
pub struct Session {
    world: World,
    history: History,
    source: Source,
    backend: Backend,
    energies: BTreeMap<String, Arc<HexEnergy>>,
    watcher: Watcher,
}

impl Session {
    /// Reads a surface or a volume mesh, and repairs what is unambiguous.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::from_bytes(path, &formats::read_bytes(path)?)
    }

    /// As [`Self::open`], for a file that is already in memory. `path` gives its name and format.
    pub fn from_bytes(path: &Path, bytes: &[u8]) -> Result<Self, Error> {
        let solid =
            prepare::prepare(&formats::parse(path, bytes)?).map_err(|cause| Error::Input {
                path: path.into(),
                place: cause.place().map(Into::into),
                cause: cause.to_string(),
            })?;
        let state = State::new(solid);
        let mut world = World::new();
        entities::write(&state, &mut world);
        Ok(Self {
            world,
            history: History::new(state),
            source: Source { path: path.into(), hash: blake3::hash(bytes).to_string() },
            backend: Backend::default(),
            energies: BTreeMap::new(),
            watcher: Box::new(|_| Control::Continue),
        })
    }

    /// What was repaired in the input, and what the mesh will not keep of it.
    pub fn repairs(&self) -> Vec<String> {
        self.state().input.solid.repairs.clone()
    }

    /// Has `watcher` told of every optimizer step, finished command and warning. It may stop a run.
    pub fn watch(&mut self, watcher: impl FnMut(Event) -> Control + Send + 'static) {
        self.watcher = Box::new(watcher);
    }

    /// Applies a command and records it. A rejected command changes nothing. A run that the watcher
    /// stops is recorded with the steps that it took, and reported as [`Error::Stopped`].
    pub fn apply(&mut self, mut command: Command) -> Result<(), Error> {
        if let Command::Auto(settings) = &command {
            command.validate().map_err(|cause| Error::rejected(&command, cause))?;
            return pilot::fly(self, settings);
        }
        let mut context =
            Context { backend: self.backend, energies: &self.energies, warnings: Vec::new() };
        let outcome = command
            .validate()
            .and_then(|()| {
                operations::start(entities::read(&mut self.world), &command, &mut context)
            })
            .map_err(|cause| Error::rejected(&command, cause))?;
        let warnings = context.warnings;
        let mut stopped = false;
        match outcome {
            Outcome::Done(state) => entities::write(&state, &mut self.world),
            Outcome::Running(work) => {
                stopped = running::run(&mut self.world, work, &mut command, &mut self.watcher)
            }
        }
        self.history.push(command.clone(), entities::read(&mut self.world));
        if crate::stages::knob("TRACE", 0.0) > 0.0 {
            debug_dump(self, &command);
        }
        for warning in &warnings {
            self.warn(warning);
        }
        stopped |= (self.watcher)(Event::Applied(&command)) == Control::Stop;
        if stopped { Err(Error::Stopped) } else { Ok(()) }
    }

    fn warn(&mut self, warning: &str) {
        (self.watcher)(Event::Warning(warning));
    }

    pub(crate) fn state(&self) -> &State {
        self.history.state()
    }

    /// The node of the history that the session is at.
    pub fn head(&self) -> NodeId {
        self.history.head()
    }

    /// Returns to a node of the history, computing nothing. A command applied there starts a branch.
    pub fn go_to(&mut self, node: NodeId) -> Result<(), Error> {
        self.history.go_to(node)?;
        entities::write(self.history.state(), &mut self.world);
        Ok(())
    }

    /// The hex mesh as it stands, valid or not.
    pub fn hex_mesh(&self) -> Option<HexMesh> {
        self.state().hexes.as_ref().map(|hexes| hexes.mesh())
    }

    /// The quality of [`Self::hex_mesh`].
    pub fn figures(&self) -> Option<Figures> {
        self.history.figures()
    }

    /// Writes the hex mesh in the format that each path's extension names, unless it is invalid.
    pub fn export(&mut self, paths: &[PathBuf], options: &WriteOptions) -> Result<(), Error> {
        let state = self.state().clone();
        let hexes = state.hexes.as_ref().ok_or(Error::NoMesh)?;
        let mesh = hexes.mesh();
        let graze = validity::check(&mesh, state.input.shells.as_deref())
            .map_err(|fault| Error::Invalid { fault: fault.to_string() })?;
        if let Some(point) = graze {
            let place = validity::place(&point);
            self.warn(&format!("the boundary cuts itself slightly near {place}. Smaller cells would keep that gap open"));
        }
        if hexes.stale {
            self.warn("the mesh is older than the last edits. Pull back again to include them");
        }
        let labels = label::label(&state.input.solid, &state.input.creases, &mesh);
        for path in paths {
            formats::check_output(path, &[&self.source.path])?;
            formats::write(path, &mesh, &labels, options)?;
        }
        Ok(())
    }
}

fn debug_dump(session: &Session, command: &Command) {
    use std::fmt::Write;
    let state = session.state();
    let name = command.name();
    if let Some(f) = session.figures() {
        eprintln!(
            "       {} J {:.3}/{:.4} d {:.2}/{:.3}",
            f.hexes, f.j_min, f.j_avg, f.d_max, f.d_avg
        );
    }
    if name == "Fill" {
        let b = &state.deformed.as_ref().unwrap().body;
        eprintln!(
            "       {} tets {} tris {} creases",
            b.rest.tets.len(),
            b.boundary.triangles.len(),
            state.input.features.len()
        );
    }
    if name == "Voxelize" {
        eprintln!(
            "       {} cuboids {} layers",
            state.cuboids.len(),
            state.voxels.as_ref().unwrap().voxels.layers().len()
        );
    }
    if name == "PullBack" {
        eprintln!(
            "       {} chains of {}",
            state.hexes.as_ref().unwrap().layout.chains.len(),
            state.input.features.len()
        );
    }
    let Ok(prefix) = std::env::var("DUMP") else { return };
    let (points, faces): (Vec<_>, Vec<Vec<u32>>) = match name.as_str() {
        "Deform" | "Flatten" | "Align" | "Orient" => {
            let s = state.deformed.as_ref().unwrap().boundary();
            (s.points, s.triangles.iter().map(|t| t.to_vec()).collect())
        }
        "Voxelize" => {
            let m = state.voxels.as_ref().unwrap().voxels.hexes();
            let q = m.boundary_quads();
            (m.points, q.iter().map(|t| t.to_vec()).collect())
        }
        "PullBack" | "Optimize" => {
            let m = session.hex_mesh().unwrap();
            formats::write(
                Path::new(&format!("{prefix}.{name}.vtu")),
                &m,
                &Default::default(),
                &Default::default(),
            )
            .unwrap();
            return;
        }
        _ => return,
    };
    let mut text = String::new();
    for p in points {
        writeln!(text, "v {} {} {}", p.x, p.y, p.z).unwrap();
    }
    for f in faces {
        writeln!(text, "f {}", f.iter().map(|v| (v + 1).to_string()).collect::<Vec<_>>().join(" "))
            .unwrap();
    }
    std::fs::write(format!("{prefix}.{name}.obj"), text).unwrap();
}
