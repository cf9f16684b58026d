//! What the window and the session's thread say to each other.

use std::path::PathBuf;

use hexwright_formats::WriteOptions;
use hexwright_mesh::Point;

use super::storage::Listing;
use crate::editor::view::Step;
use crate::session::state::State;
use crate::session::{Command, Node, NodeId, Opening, Weight};

#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    /// A part, a replay, a project, or a hex mesh to look at.
    File(PathBuf),
    /// A file whose shape is to be meshed, even if it holds hexes.
    Shape(PathBuf),
    /// A part, with choices.
    Part(PathBuf, Opening),
    Sample(&'static str),
    /// From [`Listing::unsaved`].
    Unsaved(PathBuf),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    Open(Origin),
    Close,
    Discard(PathBuf),
    Apply(Command),
    Undo,
    Redo,
    GoTo(NodeId),
    Name(NodeId, String),
    Sweep(Vec<(Weight, Vec<f64>)>),
    /// At most this many commands of the open recording.
    Play(usize),
    SaveProject(PathBuf),
    SaveReplay(PathBuf),
    Export(PathBuf, WriteOptions),
    /// Also if the mesh is not the part.
    ExportAnyway(PathBuf, WriteOptions),
}

/// An export that waits for the user's word, since the mesh is not the part.
#[derive(Clone)]
pub struct Doubt {
    pub losses: String,
    pub request: Request,
}

impl Request {
    /// Whether it issues commands that the user has not spelled out.
    pub fn is_automatic(&self) -> bool {
        matches!(self, Self::Apply(Command::Auto(_)) | Self::Sweep(_) | Self::Play(_))
    }

    /// Whether it takes long enough to be watched, and can be stopped.
    pub fn is_run(&self) -> bool {
        self.is_automatic()
            || matches!(self, Self::Apply(command) if command.clone().steps_mut().is_some())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    Success,
    Warning,
    Error,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Notice {
    pub level: Level,
    pub text: String,
}

/// What is open.
#[derive(Clone, Debug, PartialEq)]
pub struct File {
    pub name: String,
    /// `None` for a sample and for unsaved work.
    pub path: Option<PathBuf>,
    pub access: Access,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Access {
    Session,
    /// A finished hex mesh.
    Viewing,
    /// A surface that is no solid, with the place of its fault.
    Refused {
        place: Point,
        has_open_end: bool,
    },
}

/// Where a session stands between two requests.
#[derive(Clone, Default)]
pub struct Standing {
    pub nodes: Vec<Node>,
    head: usize,
    pub can_undo: bool,
    pub can_redo: bool,
    /// The user's own file, which takes every change.
    pub project: Option<PathBuf>,
    /// The commands of the open recording, and how many have been played.
    pub recording: Option<(Vec<Command>, usize)>,
}

impl Standing {
    pub(super) fn of(session: &crate::session::Session) -> Self {
        Self {
            nodes: session.nodes().cloned().collect(),
            head: session.head().0 as usize,
            can_undo: session.can_undo(),
            can_redo: session.can_redo(),
            ..Self::default()
        }
    }

    pub fn head(&self) -> Option<&Node> {
        self.nodes.get(self.head)
    }

    /// From the head back to the root.
    pub fn ancestry(&self) -> impl Iterator<Item = &Node> {
        std::iter::successors(self.head(), |node| self.nodes.get(node.parent?.0 as usize))
    }
}

/// One step of an optimizer.
pub struct Stride {
    pub name: String,
    pub command: Command,
    pub shown_in: Step,
    pub step: u32,
    pub most_steps: u32,
    pub energy: f64,
}

pub(super) enum Report {
    Opened(File, Box<State>),
    Closed,
    Listed(Listing),
    Stride(Stride),
    Moved(Box<State>),
    Notice(Notice),
    /// The session is at the attempt that came furthest, which failed at this place of the part.
    Failed(Option<Point>),
    Doubted(Doubt),
    /// The oldest request is finished.
    Done(Option<Box<State>>, Standing),
}
