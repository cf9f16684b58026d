//! Projects: the whole history in one file. Record n is node n; two below zero describe the rest.

use std::fs;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::shelf::{Key, Shelf, damaged, from_text, to_text};
use super::store::{Fault, Store};
use super::{History, Marks, NodeId, Slot, saved};
use crate::formats::{self, ReadError};
use crate::mesh::Figures;
use crate::session::fingerprint::{Maker, Measures};
use crate::session::source::{self, Source};
use crate::session::{Command, Error};

const SOURCE: i64 = -2;
const HEADER: i64 = -1;

#[derive(Serialize, Deserialize)]
struct SavedSource {
    input: String,
    hash: String,
}

#[derive(Serialize, Deserialize)]
struct Header {
    head: u32,
    nodes: usize,
}

#[derive(Serialize, Deserialize)]
struct SavedNode {
    origin: Option<(u32, Command)>,
    name: Option<String>,
    auto_start: Option<u32>,
    redo: Option<u32>,
    maker: Maker,
    digest: String,
    measures: Measures,
    quality: Option<SavedFigures>,
    state: Key,
}

#[derive(Serialize, Deserialize)]
struct SavedFigures {
    hexes: usize,
    j_min: f64,
    j_avg: f64,
    d_max: f64,
    d_avg: f64,
}

impl SavedNode {
    fn new(slot: &Slot, state: Key) -> Self {
        let quality = slot.figures().map(|Figures { hexes, j_min, j_avg, d_max, d_avg }| {
            SavedFigures { hexes, j_min, j_avg, d_max, d_avg }
        });
        Self {
            origin: slot.origin.clone().map(|(parent, command)| (parent.0, command)),
            name: slot.marks.name.clone(),
            auto_start: slot.marks.auto_start.map(|id| id.0),
            redo: slot.marks.redo.map(|id| id.0),
            maker: slot.maker.clone(),
            digest: slot.digest.clone(),
            measures: slot.measures.clone(),
            quality,
            state,
        }
    }

    /// Whether it can be node `id` of a tree with `count` nodes.
    fn fits(&self, id: u32, count: usize) -> bool {
        self.origin.as_ref().map_or(id == 0, |origin| origin.0 < id)
            && self.auto_start.is_none_or(|start| start < id)
            && self.redo.is_none_or(|redo| (redo as usize) < count)
    }

    fn into_slot(self) -> Slot {
        let figures = self.quality.map(|SavedFigures { hexes, j_min, j_avg, d_max, d_avg }| {
            Arc::new(Figures { hexes, j_min, j_avg, d_max, d_avg }.into())
        });
        Slot {
            origin: self.origin.map(|(parent, command)| (NodeId(parent), command)),
            marks: Marks {
                name: self.name,
                auto_start: self.auto_start.map(NodeId),
                redo: self.redo.map(NodeId),
            },
            maker: self.maker,
            digest: self.digest,
            measures: self.measures,
            figures,
            state: None,
            key: Some(self.state),
            visited: 0,
            node: OnceLock::new(),
        }
    }
}

impl History {
    /// Reads the tree and the head's state. Other states are read when they are visited.
    pub fn open(path: &Path) -> Result<(Self, Source), Error> {
        // The system says better than SQLite why a file cannot be read.
        let unreadable = |cause| ReadError::Io { path: path.into(), cause };
        if !fs::metadata(path).map_err(unreadable)?.is_file() {
            return Err(Fault::Foreign.reading(path));
        }
        fs::File::open(path).map_err(unreadable)?;
        let (mut history, source) = Self::read(path).map_err(|fault| fault.reading(path))?;
        history.fetch(history.head)?;
        Ok((history, source))
    }

    fn read(path: &Path) -> Result<(Self, Source), Fault> {
        let store = Store::open(path)?;
        let records = store.records()?;
        let [(SOURCE, source), (HEADER, header), nodes @ ..] = &records[..] else {
            return Err(damaged("its header is missing"));
        };
        let (SavedSource { input, hash }, header): (_, Header) =
            (from_text(source)?, from_text(header)?);
        if nodes.len() != header.nodes || header.head as usize >= nodes.len() {
            return Err(damaged("nodes of its history are missing"));
        }
        let slot = |(id, (number, text)): (u32, &(i64, String))| {
            let node: SavedNode = from_text(text)?;
            if i64::from(id) == *number && node.fits(id, nodes.len()) {
                return Ok(node.into_slot());
            }
            Err(damaged(format!("node {id} has no place in the history")))
        };
        let slots = (0..).zip(nodes).map(slot).collect::<Result<_, _>>()?;
        let history = Self::of(slots, NodeId(header.head), Some(Shelf::new(store)));
        Ok((history, Source { path: source::resolve(path, &input), hash }))
    }

    pub fn project_path(&self) -> Option<&Path> {
        self.shelf.as_ref()?.store.attached_path()
    }

    /// Builds the project beside `path`, moves it there, and keeps it up to date from then on.
    pub fn save(&mut self, path: &Path, source: &Source) -> Result<(), Error> {
        // A write fails if the file has been removed or replaced meanwhile.
        if self.project_path() == Some(path) && self.record(&[]).is_ok() {
            return Ok(());
        }
        formats::check_writable(path, &[&source.path])?;
        let (target, staged) = formats::stage(path)?;
        let source = SavedSource { input: source.seen_from(path), hash: source.hash.clone() };
        let build = || {
            let mut shelf = self.stocked(Store::create(&std::path::absolute(staged.path())?)?)?;
            let keys = shelf.transaction(|shelf| {
                shelf.store.put_record(SOURCE, &to_text(&source))?;
                self.put(shelf, &self.ids().collect::<Vec<_>>())
            })?;
            staged.as_file().sync_all()?;
            settle_journal(&target)?;
            // Closed first: closing any handle of a file drops the locks that SQLite has on it.
            staged.into_temp_path().persist(&target).map_err(|failure| failure.error)?;
            // Not every system can sync a folder.
            _ = fs::File::open(source::folder_of(&target)).and_then(|folder| folder.sync_all());
            shelf.store = Store::attach(path)?;
            Ok::<_, Fault>((shelf, keys))
        };
        let (shelf, keys) = build().map_err(|fault| fault.writing(path))?;
        self.slots.iter_mut().zip(keys).for_each(|(slot, key)| slot.key = Some(key));
        self.shelf = Some(shelf);
        Ok(())
    }

    /// A shelf on a new store, with all that the present one holds.
    pub(super) fn stocked(&self, store: Store) -> Result<Shelf, Fault> {
        let mut shelf = Shelf::new(store);
        self.shelf.iter().try_for_each(|old| shelf.inherit(old))?;
        Ok(shelf)
    }

    /// Writes the head and these nodes to the project, if one is attached.
    pub(super) fn record(&mut self, ids: &[NodeId]) -> Result<(), Error> {
        let Some(path) = self.project_path().map(Path::to_path_buf) else { return Ok(()) };
        self.write(ids).map_err(|fault| fault.writing(&path))
    }

    pub(super) fn write(&mut self, ids: &[NodeId]) -> Result<(), Fault> {
        let Some(mut shelf) = self.shelf.take() else { return Ok(()) };
        let keys = shelf.transaction(|shelf| self.put(shelf, ids));
        self.shelf = Some(shelf);
        ids.iter().zip(keys?).for_each(|(&id, key)| self.slot_mut(id).key = Some(key));
        Ok(())
    }

    /// Returns the keys of the nodes' states.
    fn put(&self, shelf: &mut Shelf, ids: &[NodeId]) -> Result<Vec<Key>, Fault> {
        let header = Header { head: self.head.0, nodes: self.slots.len() };
        shelf.store.put_record(HEADER, &to_text(&header))?;
        let put_node = |&id: &NodeId| {
            let slot = self.slot(id);
            let state = || slot.state.as_ref().expect("a state is stored before it is dropped");
            let key = slot.key.map_or_else(|| saved::save(shelf, state()), Ok)?;
            shelf.store.put_record(id.0.into(), &to_text(&SavedNode::new(slot, key)))?;
            Ok(key)
        };
        ids.iter().map(put_node).collect()
    }
}

/// A crash can leave a journal, which SQLite would apply to whatever file takes the project's name.
fn settle_journal(project: &Path) -> std::io::Result<()> {
    let mut journal = project.as_os_str().to_owned();
    journal.push("-journal");
    if Path::new(&journal).exists() {
        // Opening mends the old project, so it is whole until it is replaced.
        drop(Store::open(project));
    }
    if Path::new(&journal).exists() { fs::remove_file(journal) } else { Ok(()) }
}
