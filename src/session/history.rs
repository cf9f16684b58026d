//! The tree of commands, with the state after each.

use super::state::State;
use super::{Command, Error};
use crate::mesh::Figures;

/// A node of the history. The root is 0, and the others are numbered as they are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct NodeId(pub u32);

struct Node {
    /// The parent, and the command that leads from it to here.
    origin: Option<(NodeId, Command)>,
    state: State,
    figures: Option<Figures>,
}

pub(super) struct History {
    nodes: Vec<Node>,
    head: NodeId,
}

impl History {
    pub fn new(state: State) -> Self {
        Self { nodes: vec![Node { origin: None, state, figures: None }], head: NodeId(0) }
    }

    fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }

    pub fn head(&self) -> NodeId {
        self.head
    }

    pub fn state(&self) -> &State {
        &self.node(self.head).state
    }

    pub fn figures(&self) -> Option<Figures> {
        self.node(self.head).figures
    }

    pub fn push(&mut self, command: Command, state: State) {
        let points = |state: &State| state.hexes.as_ref().map(|hexes| hexes.points.clone());
        let figures = if points(&state) == points(self.state()) {
            self.figures()
        } else {
            state
                .hexes
                .as_ref()
                .map(|hexes| Figures::measure(&hexes.mesh(), &state.input.solid.surface))
        };
        self.nodes.push(Node { origin: Some((self.head, command)), state, figures });
        self.head = NodeId(self.nodes.len() as u32 - 1);
    }

    pub fn go_to(&mut self, node: NodeId) -> Result<(), Error> {
        self.nodes.get(node.0 as usize).ok_or(Error::UnknownNode(node.0))?;
        self.head = node;
        Ok(())
    }

    /// The commands from the root to the head.
    pub fn path(&self) -> Vec<Command> {
        let origin = |id: NodeId| self.node(id).origin.as_ref();
        let upward = std::iter::successors(origin(self.head), |(parent, _)| origin(*parent));
        let mut commands: Vec<_> = upward.map(|(_, command)| command.clone()).collect();
        commands.reverse();
        commands
    }
}
