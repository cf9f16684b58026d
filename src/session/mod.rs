//! A meshing session: entities, the commands that change them, and their history.

mod assessment;
mod backend;
mod blemishes;
pub(crate) mod blocks;
mod bodies;
mod check;
mod command;
pub(crate) mod demands;
pub(crate) mod devices;
pub mod energy;
mod engine;
pub(crate) mod entities;
mod error;
mod export;
mod file_kind;
mod fingerprint;
pub(crate) mod flow;
mod flow_export;
mod history;
mod imported_export;
mod measuring;
mod migration;
pub(crate) mod operations;
pub(crate) mod options;
pub(crate) mod pilot;
mod region_export;
mod region_files;
mod replay;
pub(crate) mod rung;
pub mod samples;
mod settings;
mod solver_export;
mod source;
pub(crate) mod state;
mod sweep;
#[cfg(test)]
mod tests;
mod validation;
pub(crate) mod verdict;
mod watching;

use std::path::Path;
use std::sync::Arc;

pub use backend::Backend;
pub use check::Verdict;
#[cfg(feature = "editor")]
pub(crate) use command::MOST_CELLS;
pub use command::{
    Auto, Command, CuboidId, Effort, LandmarkId, Mesher, Place, Size, SizeId, Stage, SurfaceFit,
};
use engine::{Compute, Engine, Watcher};
pub use error::Error;
pub(crate) use export::Exported;
pub(crate) use file_kind::FileKind;
use fingerprint::Maker;
use hexwright_formats as formats;
pub use hexwright_mesh::Side;
use hexwright_mesh::{Figures, HexMesh, Model};
pub use hexwright_polycube::cuboid::Cuboid;
pub use hexwright_polycube::discretize::LayerId;
use history::History;
pub use history::{Node, NodeId};
pub(crate) use pilot::last_commands;
pub use replay::Replay;
pub use settings::{
    Align, Anchors, Conform, Deform, Element, Favour, Fill, FindDetails, Flatten, Layers, Mend,
    Method, Optimize, Padding, Polish, PullBack, Reoptimize, SurfaceMode,
};
pub use source::Opening;
use source::Source;
use state::State;
pub(crate) use sweep::sweep_size;
pub use sweep::{Weight, pareto_front};
pub use watching::{Control, Event, Progress};

#[cfg(feature = "editor")]
pub(crate) use engine::rehearse;
#[cfg(feature = "python")]
pub(crate) use replay::syntax;

/// A part on its way to a hex mesh. Commands are the only way to change it.
pub struct Session {
    engine: Engine,
    pub(crate) source: Source,
    /// Of the mesh that was exported last, with its node.
    exported: Option<(NodeId, Exported)>,
}

impl Session {
    /// Reads a STEP model, a surface or a volume mesh and repairs what is unambiguous, or opens a project at the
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

    /// As [`Self::open`], with choices for a part. A project has made its own.
    pub fn open_with(path: &Path, opening: &Opening) -> Result<Self, Error> {
        if FileKind::of(path) != FileKind::Mesh {
            let session = Self::open(path)?;
            return session.source.check_opening(path, opening).map(|()| session);
        }
        Self::from_bytes_with(path, &formats::read_bytes(path)?, opening)
    }

    /// As [`Self::open`], for a mesh that is already in memory. `path` gives its name and format.
    pub fn from_bytes(path: &Path, bytes: &[u8]) -> Result<Self, Error> {
        Self::from_bytes_with(path, bytes, &Opening::default())
    }

    pub(crate) fn from_bytes_with(
        path: &Path,
        bytes: &[u8],
        opening: &Opening,
    ) -> Result<Self, Error> {
        Self::from_model(path, bytes, &formats::parse_parts(path, bytes, &opening.only)?, opening)
    }

    /// `model` is what the bytes hold.
    pub(crate) fn from_model(
        path: &Path,
        bytes: &[u8],
        model: &Model,
        opening: &Opening,
    ) -> Result<Self, Error> {
        let solid = opening.prepare(path, model)?;
        Ok(Self::new(State::new(solid), Source::new(path, bytes, opening)?))
    }

    /// Opens one of [`samples::ALL`].
    pub fn from_sample(name: &str) -> Result<Self, Error> {
        Self::from_sample_with(name, &Opening::default())
    }

    pub(crate) fn from_sample_with(name: &str, opening: &Opening) -> Result<Self, Error> {
        let sample = samples::ALL.iter().find(|sample| sample.name == name);
        let sample = sample.ok_or_else(|| Error::UnknownSample(name.into()))?;
        let (path, bytes) = (Path::new(sample.file_name), sample.bytes);
        let mut session = Self::from_bytes_with(path, bytes, opening)?;
        // A file of that name in the working folder has nothing to do with it.
        session.source.path = sample.file_name.into();
        Ok(session)
    }

    fn new(state: State, source: Source) -> Self {
        Self::resume(History::new(state, Maker::current(&Default::default())), source)
    }

    /// For a piece of another session's part. It has no file.
    fn of_piece(state: State, backend: &hexwright_kernels::Backend) -> Self {
        let mut session = Self::new(state, Source::default());
        session.compute().backend = backend.clone();
        session
    }

    /// Has the result of the command that has been begun told early, before the history takes it.
    #[cfg(feature = "editor")]
    pub(crate) fn herald(&mut self, tell: impl FnOnce(State) + Send + Sync + 'static) {
        self.engine.herald(tell);
    }

    fn resume(history: History, source: Source) -> Self {
        Self { engine: Engine::new(history), source, exported: None }
    }

    fn history(&self) -> &History {
        self.engine.world.resource()
    }

    fn history_mut(&mut self) -> &mut History {
        self.engine.world.resource_mut::<History>().into_inner()
    }

    fn compute(&mut self) -> &mut Compute {
        self.engine.world.resource_mut::<Compute>().into_inner()
    }

    /// What was repaired in the input, and what the mesh will not keep of it.
    pub fn repairs(&self) -> Vec<String> {
        self.state().input.solid.repairs.clone()
    }

    /// Has `watcher` told of every optimizer step, finished command and warning. It may stop a run.
    pub fn watch(&mut self, watcher: impl FnMut(Event) -> Control + Send + 'static) {
        self.engine.world.insert_resource(Watcher::new(watcher));
    }

    /// Registers an energy, which [`Optimize::energies`] can then name. Burn differentiates it.
    /// Replays and projects hold only the name, so register it again before running them.
    pub fn add_energy(
        &mut self,
        name: &str,
        energy: impl Fn(energy::Points, energy::Hexes) -> energy::Value + Send + Sync + 'static,
    ) {
        self.compute().energies.insert(name.into(), Arc::new(energy));
    }

    /// Applies a command and records it. A rejected command changes nothing. A run that the watcher
    /// stops is recorded with the steps that it took, and reported as [`Error::Stopped`].
    pub fn apply(&mut self, command: Command) -> Result<(), Error> {
        self.begin(command)?;
        self.finish()
    }

    /// Begins a command, for [`Self::tick`] to carry out. Until it has ended, other commands, moves
    /// through the history and exports give [`Error::Busy`].
    pub fn begin(&mut self, command: Command) -> Result<(), Error> {
        self.engine.check_idle()?;
        match command {
            Command::Auto(settings) => {
                self.check_auto(&settings)?;
                self.engine.begin_script(pilot::script(&self.engine.world, settings));
            }
            command => self.engine.begin(command),
        }
        Ok(())
    }

    /// Does a frame's work: one step of an optimizer, or one command that has no steps, after
    /// whatever the pilot needs to choose it. Returns whether there is more to do. The last tick
    /// gives the error that [`Self::apply`] would.
    pub fn tick(&mut self) -> Result<bool, Error> {
        self.engine.tick()
    }

    fn finish(&mut self) -> Result<(), Error> {
        while self.tick()? {}
        Ok(())
    }

    /// Has the command under way take no more steps. Ticking then records it, and gives
    /// [`Error::Stopped`].
    pub fn stop(&mut self) {
        self.engine.stop();
    }

    /// The optimizer that is under way between two ticks, if there is one.
    pub fn progress(&self) -> Option<Progress<'_>> {
        self.engine.progress()
    }

    /// Fetches that optimizer's result so far, for [`Self::hex_mesh`] to show. It takes about as long
    /// as some steps, and does not change the final result.
    pub fn preview(&mut self) {
        self.engine.preview();
    }

    /// Refuses what the pilot cannot begin.
    pub(crate) fn check_auto(&self, settings: &Auto) -> Result<(), Error> {
        let command = Command::Auto(settings.clone());
        pilot::check(&self.state(), settings).map_err(|cause| Error::rejected(&command, cause))
    }

    fn warn(&mut self, warning: &str) {
        self.engine.world.resource_mut::<Watcher>().warn(warning);
    }

    /// The entities as they are now.
    pub(crate) fn state(&self) -> State {
        entities::snapshot(&self.engine.world)
    }

    /// The node of the history that the session is at.
    pub fn head(&self) -> NodeId {
        self.history().head()
    }

    /// Returns to a node of the history, computing nothing. A command applied there starts a branch.
    pub fn go_to(&mut self, node: NodeId) -> Result<(), Error> {
        self.engine.check_idle()?;
        engine::go_to(&mut self.engine.world, node)
    }

    /// Takes back the last command, and returns whether there was one. An automatic run is taken
    /// back as a whole; to step into it, [`Self::go_to`] the head's parent.
    pub fn undo(&mut self) -> Result<bool, Error> {
        self.engine.check_idle()?;
        self.history().undo_target().map_or(Ok(false), |node| self.go_to(node).map(|()| true))
    }

    /// Goes forward on the branch that was left last, and returns whether there was one.
    pub fn redo(&mut self) -> Result<bool, Error> {
        self.engine.check_idle()?;
        self.history().redo_target().map_or(Ok(false), |node| self.go_to(node).map(|()| true))
    }

    /// Whether [`Self::undo`] would do anything.
    pub fn can_undo(&self) -> bool {
        self.history().undo_target().is_some()
    }

    /// Whether [`Self::redo`] would do anything.
    pub fn can_redo(&self) -> bool {
        self.history().redo_target().is_some()
    }

    /// Every node of the history, by rising id, so each comes after its parent.
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.history().nodes()
    }

    /// One node of the history, if there is such a node.
    pub fn node(&self, id: NodeId) -> Option<&Node> {
        self.history().node(id)
    }

    /// Names a node of the history. An empty name removes the old one.
    pub fn name_node(&mut self, node: NodeId, name: &str) -> Result<(), Error> {
        self.history_mut().name(node, name)
    }

    /// Writes the input and the whole history to one file. From then on every change is on the disk
    /// before its call returns, and one that cannot be written is refused.
    pub fn save_project(&mut self, path: &Path) -> Result<(), Error> {
        self.engine.world.resource_mut::<History>().save(path, &self.source)
    }

    /// The project that takes every change, since [`Self::save_project`].
    pub fn project_path(&self) -> Option<&Path> {
        self.history().project_path()
    }

    /// Sets about how many bytes of earlier states stay in memory: 256 MiB at first. The rest move
    /// to the project, or without one to a temporary file.
    pub fn set_memory_limit(&mut self, bytes: usize) {
        self.history_mut().memory_limit = bytes;
        engine::trim(&mut self.engine.world);
    }

    /// A short hash of all that commands have made of the input. Equal states have equal digests.
    pub fn digest(&self) -> String {
        fingerprint::digest(&self.state())
    }

    /// The hex mesh as it stands, valid or not. Nodes that are bound to a CAD model lie on its exact surfaces.
    pub fn hex_mesh(&self) -> Option<HexMesh> {
        self.state().on_exact_surfaces().map(|(mesh, _)| mesh)
    }

    /// What has made the hex mesh. `None` for one from elsewhere.
    pub(crate) fn rung(&self) -> Option<rung::Rung> {
        self.state().hexes?.rung
    }

    /// The quality of the hex mesh, as of the last recorded command.
    pub fn figures(&self) -> Option<Figures> {
        self.history().figures()
    }
}

// The editor moves a session to the thread that computes, and a Bevy app keeps one as a resource.
const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<Session>();
};
