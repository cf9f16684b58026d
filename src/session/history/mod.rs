//! The tree of commands, with the state after each.
//!
//! States share what a command left unchanged. Those used least recently move to a store when
//! memory runs short, and with a project attached every change is written there before it counts.

mod content;
mod database;
mod fault;
mod memory;
mod nodes;
mod project;
mod saved;

use std::mem::replace;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use bevy_ecs::resource::Resource;
use content::{ContentStore, Key};
use fault::Fault;
use hexwright_mesh::{Figures, Point, once, validity};

use super::assessment::Assessment;
use super::fingerprint::{self, Maker, Measures};
use super::migration::Upgrade;
use super::state::State;
use super::{Auto, Command, Error};

/// A node of the history. The root is 0, and the others are numbered as they are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

impl NodeId {
    /// The input, before any command.
    pub const ROOT: Self = Self(0);
}

/// A state that a session has been in, and how it got there.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    pub id: NodeId,
    /// `None` for the root.
    pub parent: Option<NodeId>,
    /// What leads from the parent to here. It is never [`Command::Auto`], but what that issued.
    pub command: Option<Command>,
    pub name: Option<String>,
    /// The quality of the hex mesh, if there is one.
    pub figures: Option<Figures>,
    /// If an automatic run ended here, the node where it began.
    pub auto_start: Option<NodeId>,
    /// What that run was asked, unless it was stopped. Applying it at `auto_start` does it again.
    pub auto: Option<Auto>,
    /// The numbers of all the nodes that it made, with its abandoned attempts, if they are known.
    pub(crate) auto_nodes: Option<Range<u32>>,
}

/// A run of the pilot, as the node where it ended knows it.
#[derive(Clone, PartialEq)]
pub(super) struct AutoRun {
    pub start: NodeId,
    pub asked: Option<Auto>,
    pub nodes: Option<Range<u32>>,
}

/// What may change about a node after it is made.
#[derive(Clone, Default, PartialEq)]
struct Marks {
    name: Option<String>,
    auto: Option<AutoRun>,
    redo: Option<NodeId>,
}

impl Marks {
    fn auto_start(&self) -> Option<NodeId> {
        self.auto.as_ref().map(|run| run.start)
    }
}

/// Where a node's content is in the store.
#[derive(Clone, Copy)]
struct Keys {
    state: Key,
    /// Projects have one for each mesh, from version 2 on.
    assessment: Option<Key>,
}

/// See [`State::check_hexes`].
pub(super) type Validity = Option<Result<Option<Point>, validity::Fault>>;

/// A slot has its state, or the key to it and its figures measured, or both.
struct Slot {
    origin: Option<(NodeId, Command)>,
    marks: Marks,
    maker: Maker,
    digest: String,
    measures: Measures,
    /// Measured when first wanted, since nobody looks at most of the pilot's meshes.
    figures: Option<Arc<OnceLock<Figures>>>,
    /// Likewise, and then for both the pilot and the export.
    validity: Arc<OnceLock<Validity>>,
    state: Option<State>,
    keys: Option<Keys>,
    /// For a state that an earlier release has stored.
    upgrade: Option<Upgrade>,
    /// The first ancestor with the same mesh, creases and patches, and so with the same assessment.
    assessed_with: Option<NodeId>,
    /// When it was last the head, by [`History::clock`].
    visited: u64,
    node: OnceLock<Node>,
}

impl Slot {
    fn new(origin: Option<(NodeId, Command)>, state: State, maker: Maker) -> Self {
        Self {
            origin,
            marks: Marks::default(),
            maker,
            digest: fingerprint::digest(&state),
            measures: fingerprint::early_measures(&state),
            figures: state.hexes.as_ref().map(|_| Arc::default()),
            validity: Arc::default(),
            state: Some(state),
            keys: None,
            upgrade: None,
            assessed_with: None,
            visited: 0,
            node: OnceLock::new(),
        }
    }

    fn parent(&self) -> Option<NodeId> {
        self.origin.as_ref().map(|origin| origin.0)
    }

    fn figures(&self) -> Option<Figures> {
        let figures = self.figures.as_ref()?;
        let Some(state) = &self.state else { return figures.get().copied() };
        Some(*figures.get_or_init(|| state.measure().unwrap_or_default()))
    }

    /// `state` is its own.
    fn assess(&self, state: &State) -> Option<Assessment> {
        Assessment::of(state, once(&self.validity, || state.check_hexes()).clone()?)
    }

    /// The state, from memory or else from the store.
    fn load(&self, store: &mut ContentStore) -> Result<State, Fault> {
        if let Some(state) = &self.state {
            return Ok(state.clone());
        }
        let keys = self.keys.expect("a state is stored before it is dropped");
        let mut state = saved::load(store, keys.state)?;
        self.upgrade.inspect(|upgrade| upgrade.apply(&mut state));
        Ok(state)
    }
}

#[derive(Resource)]
pub(super) struct History {
    slots: Vec<Slot>,
    head: NodeId,
    clock: u64,
    store: Option<ContentStore>,
    /// In bytes.
    pub memory_limit: usize,
}

impl History {
    pub fn new(state: State, maker: Maker) -> Self {
        Self::of(vec![Slot::new(None, state, maker)], NodeId::ROOT, None)
    }

    fn of(slots: Vec<Slot>, head: NodeId, store: Option<ContentStore>) -> Self {
        Self { slots, head, clock: 0, store, memory_limit: memory::DEFAULT_LIMIT }
    }

    fn slot(&self, id: NodeId) -> &Slot {
        &self.slots[id.0 as usize]
    }

    fn slot_mut(&mut self, id: NodeId) -> &mut Slot {
        &mut self.slots[id.0 as usize]
    }

    fn known(&self, id: NodeId) -> Result<&Slot, Error> {
        self.slots.get(id.0 as usize).ok_or(Error::UnknownNode(id))
    }

    fn ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.len()).map(NodeId)
    }

    pub fn len(&self) -> u32 {
        self.slots.len() as u32
    }

    pub fn head(&self) -> NodeId {
        self.head
    }

    pub fn state(&self) -> &State {
        self.slot(self.head).state.as_ref().expect("the head's state is in memory")
    }

    pub fn figures(&self) -> Option<Figures> {
        self.slot(self.head).figures()
    }

    /// Of the head's mesh, once that has been checked.
    pub fn validity(&self) -> Arc<OnceLock<Validity>> {
        self.slot(self.head).validity.clone()
    }

    /// Of the head's mesh: the stored one, if there is one.
    pub fn assessment(&self) -> Result<Option<Assessment>, Error> {
        let Some((key, store)) = self.stored_assessment(self.head).zip(self.store.as_ref()) else {
            return Ok(self.slot(self.head).assess(self.state()));
        };
        saved::assessment::load(store, key).map(Some).map_err(|it| store.database.unreadable(it))
    }

    fn stored_assessment(&self, id: NodeId) -> Option<Key> {
        let mut alike = [Some(id), self.slot(id).assessed_with].into_iter().flatten();
        alike.find_map(|id| self.slot(id).keys?.assessment)
    }

    /// The node so many commands before the head.
    pub fn ancestor(&self, commands: usize) -> Option<NodeId> {
        (0..commands).try_fold(self.head, |id, _| self.slot(id).parent())
    }

    pub fn auto_run(&self, id: NodeId) -> Option<&AutoRun> {
        self.slot(id).marks.auto.as_ref()
    }

    pub fn node(&self, id: NodeId) -> Option<&Node> {
        let slot = self.known(id).ok()?;
        Some(slot.node.get_or_init(|| Node {
            id,
            parent: slot.parent(),
            command: slot.origin.as_ref().map(|origin| origin.1.clone()),
            name: slot.marks.name.clone(),
            figures: slot.figures(),
            auto_start: slot.marks.auto_start(),
            auto: slot.marks.auto.as_ref().and_then(|run| run.asked.clone()),
            auto_nodes: slot.marks.auto.as_ref().and_then(|run| run.nodes.clone()),
        }))
    }

    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.ids().filter_map(|id| self.node(id))
    }

    /// What made a node, its digest, and all its measures.
    pub fn fingerprint(&self, id: NodeId) -> (&Maker, &str, Measures) {
        let slot = self.slot(id);
        let mut measures = slot.measures.clone();
        measures.extend(slot.figures().into_iter().flat_map(fingerprint::quality_measures));
        (&slot.maker, &slot.digest, measures)
    }

    /// The commands from the root to the head, each with the node that it led to.
    pub fn path(&self) -> Vec<(NodeId, &Command)> {
        let upward = std::iter::successors(Some(self.head), |&id| self.slot(id).parent());
        let mut path: Vec<_> =
            upward.filter_map(|id| Some((id, &self.slot(id).origin.as_ref()?.1))).collect();
        path.reverse();
        path
    }

    pub fn push(&mut self, command: Command, state: State, maker: Maker) -> Result<(), Error> {
        let [new, old] =
            [&state, self.state()].map(|it| it.hexes.as_ref().map(|it| &it.mesh.points));
        let has_same_mesh = new == old;
        let has_same_input = state.input.geometry == self.state().input.geometry;
        let (parent, id) = (self.head, NodeId(self.slots.len() as u32));
        let mut slot = Slot::new(Some((parent, command)), state, maker);
        if has_same_mesh {
            slot.figures = self.slot(parent).figures.clone();
            slot.assessed_with =
                has_same_input.then_some(self.slot(parent).assessed_with.unwrap_or(parent));
        }
        self.slots.push(slot);
        let changes = vec![(id, Marks::default()), self.with_redo(parent, Some(id))];
        self.commit(id, changes).inspect_err(|_| drop(self.slots.pop()))
    }

    pub fn undo_target(&self) -> Option<NodeId> {
        let head = self.slot(self.head);
        head.marks.auto_start().or(head.parent())
    }

    pub fn redo_target(&self) -> Option<NodeId> {
        self.slot(self.head).marks.redo
    }

    /// Leaves a trail, so that redoing leads back to the present head.
    pub fn go_to(&mut self, target: NodeId) -> Result<(), Error> {
        self.known(target)?;
        self.fetch(target)?;
        let (mut here, mut trail) = (self.head, Vec::new());
        while let Some(parent) = self.slot(here).parent().filter(|_| here > target) {
            let start = self.slot(here).marks.auto_start().filter(|&start| start >= target);
            let above = start.unwrap_or(parent);
            if self.slot(above).marks.redo != Some(here) {
                trail.push(self.with_redo(above, Some(here)));
            }
            here = above;
        }
        self.commit(target, trail)
    }

    /// Makes all from the run's start to the head one step of undo and redo. If that is nothing,
    /// redo leads to `old_redo` again, not into the pilot's failed attempts.
    pub fn end_auto(&mut self, run: AutoRun, old_redo: Option<NodeId>) -> Result<(), Error> {
        let (start, end) = (run.start, self.head);
        if end == start {
            return self.commit(end, vec![self.with_redo(start, old_redo)]);
        }
        let nodes = run.nodes.map(|nodes| nodes.start..self.len());
        let marks = Marks { auto: Some(AutoRun { nodes, ..run }), ..self.slot(end).marks.clone() };
        self.commit(end, vec![(end, marks), self.with_redo(start, Some(end))])
    }

    pub fn name(&mut self, id: NodeId, name: &str) -> Result<(), Error> {
        let name = (!name.is_empty()).then(|| name.into());
        let marks = Marks { name, ..self.known(id)?.marks.clone() };
        self.commit(self.head, vec![(id, marks)])
    }

    fn with_redo(&self, id: NodeId, redo: Option<NodeId>) -> (NodeId, Marks) {
        (id, Marks { redo, ..self.slot(id).marks.clone() })
    }

    /// Moves the head and changes marks, both here and in the project, or in neither.
    fn commit(&mut self, head: NodeId, mut changes: Vec<(NodeId, Marks)>) -> Result<(), Error> {
        let ids: Vec<_> = changes.iter().map(|change| change.0).collect();
        let mut exchange = |history: &mut Self, head| {
            for (id, marks) in &mut changes {
                let slot = history.slot_mut(*id);
                std::mem::swap(&mut slot.marks, marks);
                slot.node.take();
            }
            replace(&mut history.head, head)
        };
        let old_head = exchange(self, head);
        self.record(&ids).inspect_err(|_| _ = exchange(self, old_head))?;
        self.clock += 1;
        self.slot_mut(head).visited = self.clock;
        Ok(())
    }
}
