//! A meshing session: entities, the commands that change them, and their history.

mod backend;
mod check;
mod command;
pub mod energy;
pub(crate) mod entities;
mod error;
mod export;
mod file_kind;
mod fingerprint;
mod history;
pub(crate) mod operations;
mod pilot;
#[cfg(feature = "editor")]
mod rehearsal;
mod replay;
mod running;
pub mod samples;
mod source;
pub(crate) mod state;
mod sweep;
#[cfg(test)]
mod tests;
mod validation;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use bevy_ecs::world::World;

pub use backend::Backend;
pub use check::Verdict;
pub use command::{Auto, Command, CuboidId, Effort, LandmarkId, Size, Stage};
pub use error::Error;
pub(crate) use file_kind::FileKind;
pub use history::{Node, NodeId};
#[cfg(feature = "editor")]
pub(crate) use rehearsal::rehearse;
pub use replay::Replay;
pub use running::{Control, Event, Progress};
pub(crate) use sweep::sweep_size;
pub use sweep::{Weight, pareto_front};

pub use crate::stages::decompose::Cuboid;
pub use crate::stages::discretize::LayerId;
pub use crate::stages::settings::{
    Align, Anchors, Deform, Fill, Flatten, Method, Optimize, Padding, PullBack, Reoptimize, Side,
    SurfaceMode,
};

use crate::formats;
use crate::mesh::{Figures, HexMesh, Model};
use crate::stages::prepare;
use fingerprint::Maker;
use history::History;
use operations::{Context, HexEnergy, Outcome};
use running::Watcher;
use source::Source;
use state::State;

/// A part on its way to a hex mesh. Commands are the only way to change it.
pub struct Session {
    world: World,
    history: History,
    pub(crate) source: Source,
    backend: hexwright_kernels::Backend,
    /// Whether the CPU takes over from a device that fails.
    falls_back: bool,
    energies: BTreeMap<String, Arc<HexEnergy>>,
    watcher: Watcher,
}

impl Session {
    /// Reads a surface or a volume mesh and repairs what is unambiguous, or opens a project at the
    /// node where it was left. A project is only read: to go on recording in it, call
    /// [`Self::save_project`] with the same path. For a replay, see [`Replay::open`].
    pub fn open(path: &Path) -> Result<Self, Error> {
        match FileKind::of(path) {
            FileKind::Mesh => Self::from_bytes(path, &formats::read_bytes(path)?),
            FileKind::Project => {
                History::open(path).map(|(history, source)| Self::resume(history, source))
            }
            FileKind::Replay => Err(Error::Record {
                path: path.into(),
                cause: "this is a replay, not a mesh. Run it with `hexwright replay`".into(),
            }),
        }
    }

    /// As [`Self::open`], for a mesh that is already in memory. `path` gives its name and format.
    pub fn from_bytes(path: &Path, bytes: &[u8]) -> Result<Self, Error> {
        Self::from_model(path, bytes, &formats::parse(path, bytes)?)
    }

    /// `model` is what the bytes hold.
    pub(crate) fn from_model(path: &Path, bytes: &[u8], model: &Model) -> Result<Self, Error> {
        let solid = prepare::prepare(model).map_err(|cause| Error::Input {
            path: path.into(),
            place: cause.place().map(Into::into),
            cause: cause.to_string(),
        })?;
        Ok(Self::new(State::new(solid), Source::new(path, bytes)?))
    }

    /// Opens one of [`samples::ALL`].
    pub fn from_sample(name: &str) -> Result<Self, Error> {
        let sample = samples::ALL.iter().find(|sample| sample.name == name);
        let sample = sample.ok_or_else(|| Error::UnknownSample(name.into()))?;
        let mut session = Self::from_bytes(Path::new(sample.file_name), sample.bytes)?;
        // A file of that name in the working folder has nothing to do with it.
        session.source.path = sample.file_name.into();
        Ok(session)
    }

    fn new(state: State, source: Source) -> Self {
        Self::resume(History::new(state, Maker::current(&Default::default())), source)
    }

    fn resume(history: History, source: Source) -> Self {
        let mut world = World::new();
        entities::write(history.state(), &mut world);
        Self {
            world,
            history,
            source,
            backend: Default::default(),
            falls_back: false,
            energies: BTreeMap::new(),
            watcher: Box::new(|_| Control::Continue),
        }
    }

    /// What was repaired in the input, and what the mesh will not keep of it.
    pub fn repairs(&self) -> Vec<String> {
        self.state().input.solid.repairs.clone()
    }

    /// Has `watcher` told of every optimizer step, finished command and warning. It may stop a run.
    pub fn watch(&mut self, watcher: impl FnMut(Event) -> Control + Send + 'static) {
        self.watcher = Box::new(watcher);
    }

    /// Registers an energy, which [`Optimize::energies`] can then name. Burn differentiates it.
    /// Replays and projects hold only the name, so register it again before running them.
    pub fn add_energy(
        &mut self,
        name: &str,
        energy: impl Fn(energy::Points, energy::Hexes) -> energy::Value + Send + Sync + 'static,
    ) {
        self.energies.insert(name.into(), Arc::new(energy));
    }

    /// Applies a command and records it. A rejected command changes nothing. A run that the watcher
    /// stops is recorded with the steps that it took, and reported as [`Error::Stopped`].
    pub fn apply(&mut self, mut command: Command) -> Result<(), Error> {
        if let Command::Auto(settings) = &command {
            self.check_auto(settings)?;
            let (start, old_redo) = (self.head(), self.history.redo_target());
            let outcome = pilot::fly(self, settings);
            return outcome.and(self.history.end_auto(start, old_redo));
        }
        let mut context =
            Context { backend: &self.backend, energies: &self.energies, warnings: Vec::new() };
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
                match running::run(&mut self.world, work, &mut command, &mut self.watcher) {
                    Ok(was_stopped) => stopped = was_stopped,
                    // From the command's start, so that one back end makes each recorded result.
                    Err(failure) => {
                        return self.fall_back(failure).and_then(|()| self.apply(command));
                    }
                }
            }
        }
        let state = entities::read(&mut self.world);
        let pushed = self.history.push(command.clone(), state, Maker::current(&self.backend));
        pushed.inspect_err(|_| entities::write(self.history.state(), &mut self.world))?;
        self.trim();

        for warning in &warnings {
            self.warn(warning);
        }
        stopped |= (self.watcher)(Event::Applied(&command)) == Control::Stop;
        if stopped { Err(Error::Stopped) } else { Ok(()) }
    }

    /// Refuses what the pilot cannot begin.
    pub(crate) fn check_auto(&self, settings: &Auto) -> Result<(), Error> {
        let command = Command::Auto(settings.clone());
        let refusal = command.validate().and_then(|()| pilot::check(self.state(), settings));
        refusal.map_err(|cause| Error::rejected(&command, cause))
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
        self.trim();
        Ok(())
    }

    /// Takes back the last command, and returns whether there was one. An automatic run is taken
    /// back as a whole; to step into it, [`Self::go_to`] the head's parent.
    pub fn undo(&mut self) -> Result<bool, Error> {
        self.history.undo_target().map_or(Ok(false), |node| self.go_to(node).map(|()| true))
    }

    /// Goes forward on the branch that was left last, and returns whether there was one.
    pub fn redo(&mut self) -> Result<bool, Error> {
        self.history.redo_target().map_or(Ok(false), |node| self.go_to(node).map(|()| true))
    }

    /// Whether [`Self::undo`] would do anything.
    pub fn can_undo(&self) -> bool {
        self.history.undo_target().is_some()
    }

    /// Whether [`Self::redo`] would do anything.
    pub fn can_redo(&self) -> bool {
        self.history.redo_target().is_some()
    }

    /// Every node of the history, by rising id, so each comes after its parent.
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.history.nodes()
    }

    /// One node of the history, if there is such a node.
    pub fn node(&self, id: NodeId) -> Option<&Node> {
        self.history.node(id)
    }

    /// Names a node of the history. An empty name removes the old one.
    pub fn name_node(&mut self, node: NodeId, name: &str) -> Result<(), Error> {
        self.history.name(node, name)
    }

    /// Writes the input and the whole history to one file. From then on every change is on the disk
    /// before its call returns, and one that cannot be written is refused.
    pub fn save_project(&mut self, path: &Path) -> Result<(), Error> {
        self.history.save(path, &self.source)
    }

    /// The project that takes every change, since [`Self::save_project`].
    pub fn project_path(&self) -> Option<&Path> {
        self.history.project_path()
    }

    /// Sets about how many bytes of earlier states stay in memory: 256 MiB at first. The rest move
    /// to the project, or without one to a temporary file.
    pub fn set_memory_limit(&mut self, bytes: usize) {
        self.history.memory_limit = bytes;
        self.trim();
    }

    fn trim(&mut self) {
        // The states stay in memory, so nothing is lost.
        if let Err(error) = self.history.trim() {
            self.warn(&error.to_string());
        }
    }

    /// A short hash of all that commands have made of the input. Equal states have equal digests.
    pub fn digest(&self) -> String {
        fingerprint::digest(self.state())
    }

    /// The hex mesh as it stands, valid or not.
    pub fn hex_mesh(&self) -> Option<HexMesh> {
        self.state().hexes.as_ref().map(|hexes| hexes.mesh())
    }

    /// The quality of [`Self::hex_mesh`].
    pub fn figures(&self) -> Option<Figures> {
        self.history.figures()
    }
}

// The editor moves a session to the thread that computes.
const _: () = {
    const fn is_send<T: Send>() {}
    is_send::<Session>();
};
