//! What can go wrong in a session.

use std::path::PathBuf;

use hexwright_formats::{ReadError, WriteError};

use super::{Command, NodeId, Stage, samples};

/// Each prints as a sentence for the user, with the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Write(#[from] WriteError),
    /// The file was read, but holds no solid.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Input { path: PathBuf, cause: String, place: Option<[f64; 3]> },
    /// A replay or a project cannot be used.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Record { path: PathBuf, cause: String },
    /// A command does not fit the state, which is unchanged.
    #[error("{command}: {cause}")]
    #[non_exhaustive]
    Rejected { command: String, cause: String },
    /// A GPU cannot be opened, or has failed during a command. That command is not applied.
    #[error("the {name} back end {cause}. To do without it, use --backend cpu")]
    #[non_exhaustive]
    Backend { name: String, cause: String },
    #[error("the history has no node {}", .0.0)]
    UnknownNode(NodeId),
    #[error(
        "there is no sample called {0:?}. Name one of {names}",
        names = Vec::from_iter(samples::ALL.iter().map(|sample| sample.name)).join(", ")
    )]
    UnknownSample(String),
    /// A check found a result that is not the recorded one. `number` counts from one.
    #[error("{}: command {number}, {command}, differs from the record: {how}", path.display())]
    #[non_exhaustive]
    Differs { path: PathBuf, number: usize, command: String, how: String },
    /// The temporary file that holds earlier states has failed.
    #[error(
        "cannot keep earlier states in a temporary file: {cause}. Check that the folder that TMPDIR names is writable and has room"
    )]
    #[non_exhaustive]
    Scratch { cause: String },
    /// The automatic pilot found no valid mesh.
    #[error(
        "no valid mesh was found. The attempt that came furthest failed in the {stage} stage: {cause}"
    )]
    #[non_exhaustive]
    GaveUp {
        stage: Stage,
        cause: String,
        /// The node of the history at which that attempt ended.
        attempt: NodeId,
        /// In the part, if the fault has one.
        place: Option<[f64; 3]>,
    },
    #[error("there is no hex mesh yet. Run Auto or PullBack first")]
    NoMesh,
    #[error(
        "the mesh is invalid, so it was not written: {fault}. Optimize it, or mend the voxels there"
    )]
    #[non_exhaustive]
    Invalid { fault: String },
    /// The mesh is valid, but has lost something of the part. [`Command::AcceptLoss`] has it written.
    #[error("the mesh is not the part, so it was not written: {losses}")]
    #[non_exhaustive]
    NotThePart { losses: String, places: Vec<[f64; 3]> },
    /// The watcher or the caller asked to stop. What was done until then is recorded.
    #[error("stopped")]
    Stopped,
    /// A command that [`Session::begin`](super::Session::begin) began has not ended.
    #[error("a command is under way. Tick until it ends, after `stop` if it is to end now")]
    Busy,
}

impl Error {
    pub(super) fn rejected(command: &Command, Refusal(cause): Refusal) -> Self {
        Self::Rejected { command: command.name(), cause }
    }
}

/// Why a command cannot be applied, and the remedy.
#[derive(Debug)]
pub(crate) struct Refusal(pub String);

impl<T: std::fmt::Display> From<T> for Refusal {
    fn from(cause: T) -> Self {
        Self(cause.to_string())
    }
}
