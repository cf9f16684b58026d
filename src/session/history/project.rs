//! Projects: the whole history in one file. Record n is node n; two below zero describe the rest.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use hexwright_formats as formats;
use serde::{Deserialize, Serialize};

use super::content::{ContentStore, damaged, from_text, to_text};
use super::database::{Database, lock_folder};
use super::fault::Fault;
use super::nodes::SavedNode;
use super::{History, Keys, NodeId, Slot, saved};
use crate::session::Error;
use crate::session::migration::Upgrade;
use crate::session::source::{self, Opening, Source};

const SOURCE: i64 = -2;
const HEADER: i64 = -1;

#[derive(Serialize, Deserialize)]
struct SavedSource {
    input: String,
    hash: String,
    #[serde(default)]
    cap: bool,
    #[serde(default)]
    only: Vec<String>,
    #[serde(default)]
    more: Vec<String>,
    #[serde(default)]
    keeps_hexes: bool,
}

#[derive(Serialize, Deserialize)]
struct Header {
    head: u32,
    nodes: usize,
}

impl History {
    /// Reads the tree and the head's state. Other states are read when they are visited.
    pub fn open(path: &Path) -> Result<(Self, Source), Error> {
        // The system says better than SQLite why a file cannot be read.
        let unreadable = |cause| formats::ReadError::io(path, cause);
        if !fs::metadata(path).map_err(unreadable)?.is_file() {
            return Err(Fault::Foreign.reading(path));
        }
        fs::File::open(path).map_err(unreadable)?;
        let (mut history, source) = Self::read(path).map_err(|fault| fault.reading(path))?;
        history.fetch(history.head)?;
        Ok((history, source))
    }

    fn read(path: &Path) -> Result<(Self, Source), Fault> {
        let database = Database::open(path)?;
        let records = database.records()?;
        let [(SOURCE, source), (HEADER, header), nodes @ ..] = &records[..] else {
            return Err(damaged("its header is missing"));
        };
        let (SavedSource { input, hash, cap, only, more, keeps_hexes }, header): (_, Header) =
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
        let mut slots: Vec<_> = (0..).zip(nodes).map(slot).collect::<Result<_, _>>()?;
        if let version @ ..=2 = database.version()? {
            upgrade(&mut slots, version);
        }
        let history = Self::of(slots, NodeId(header.head), Some(ContentStore::new(database)));
        let more = more.iter().map(|it| source::resolve(path, it)).collect();
        Ok((
            history,
            Source {
                path: source::resolve(path, &input),
                hash,
                opening: Opening { cap, only, more, keeps_hexes },
            },
        ))
    }

    pub fn project_path(&self) -> Option<&Path> {
        self.store.as_ref()?.database.attached_path()
    }

    /// Builds the project beside `path`, moves it there, and keeps it up to date from then on.
    pub fn save(&mut self, path: &Path, source: &Source) -> Result<(), Error> {
        // A write fails if the file has been removed or replaced meanwhile.
        if self.project_path() == Some(path) && self.record(&[]).is_ok() {
            return Ok(());
        }
        formats::check_writable(path, &source.files())?;
        let (target, staged) = formats::stage(path)?;
        let (input, more) = source.seen_from(path);
        let source = SavedSource {
            input,
            more,
            hash: source.hash.clone(),
            cap: source.opening.cap,
            keeps_hexes: source.opening.keeps_hexes,
            only: source.opening.only.clone(),
        };
        let ids = Vec::from_iter(self.ids());
        let build = || {
            let mut store =
                self.stocked(Database::create(&std::path::absolute(staged.path())?)?)?;
            let keys = store.transaction(|store| {
                store.database.put_record(SOURCE, &to_text(&source))?;
                self.put(store, &ids, true)
            })?;
            // Windows renames no file that SQLite has open, nor onto one.
            store.database.close();
            formats::sync(staged.as_file())?;
            Ok::<_, Fault>((store, keys))
        };
        let (mut store, keys) = build().map_err(|fault| fault.writing(path))?;
        let replace = || {
            let _turn = lock_folder(&target, fs::File::lock);
            settle_journal(&target)?;
            // Closed first: closing any handle of a file drops the locks that SQLite has on it.
            staged.into_temp_path().persist(&target).map_err(|failure| failure.error)?;
            // Not every system can sync a folder.
            _ = fs::File::open(source::folder_of(&target)).and_then(|folder| folder.sync_all());
            Database::attach(path)
        };
        let attached = match self.store.as_mut().filter(|old| old.database.is_at(&target)) {
            Some(old) => old.database.close_for(replace),
            None => replace(),
        };
        store.database = attached.map_err(|fault| fault.writing(path))?;
        self.keep(store, &ids, keys);
        Ok(())
    }

    /// A store on a new database, with all that the present one holds.
    pub(super) fn stocked(&self, database: Database) -> Result<ContentStore, Fault> {
        let mut store = ContentStore::new(database);
        self.store.iter().try_for_each(|old| store.inherit(old))?;
        Ok(store)
    }

    /// Writes the head and these nodes to the project, if one is attached.
    pub(super) fn record(&mut self, ids: &[NodeId]) -> Result<(), Error> {
        let Some(path) = self.project_path().map(Path::to_path_buf) else { return Ok(()) };
        self.write(ids).map_err(|fault| fault.writing(&path))
    }

    pub(super) fn write(&mut self, ids: &[NodeId]) -> Result<(), Fault> {
        let is_project = self.project_path().is_some();
        let Some(mut store) = self.store.take() else { return Ok(()) };
        match store.transaction(|store| self.put(store, ids, is_project)) {
            Ok(keys) => self.keep(store, ids, keys),
            Err(fault) => {
                self.store = Some(store);
                return Err(fault);
            }
        }
        Ok(())
    }

    /// Goes on with a store that has taken these nodes.
    fn keep(&mut self, store: ContentStore, ids: &[NodeId], keys: Vec<Keys>) {
        self.store = Some(store);
        for (&id, keys) in ids.iter().zip(keys) {
            let slot = self.slot_mut(id);
            (slot.keys, slot.upgrade) = (Some(keys), None);
        }
    }

    /// Returns the nodes' keys. Only a project needs assessments, which take a while.
    fn put(
        &self,
        store: &mut ContentStore,
        ids: &[NodeId],
        assess: bool,
    ) -> Result<Vec<Keys>, Fault> {
        let header = Header { head: self.head.0, nodes: self.slots.len() };
        store.database.put_record(HEADER, &to_text(&header))?;
        let mut assessed = BTreeMap::new();
        let put_node = |&id: &NodeId| {
            let slot = self.slot(id);
            let state = match slot.keys.filter(|_| slot.upgrade.is_none()) {
                Some(keys) => keys.state,
                None => slot.load(store).and_then(|state| saved::save(store, &state))?,
            };
            let first_alike = slot.assessed_with.unwrap_or(id);
            let mut assessment = self.stored_assessment(id).or(assessed.get(&first_alike).copied());
            if assess && assessment.is_none() && slot.figures.is_some() {
                let found = slot.assess(&slot.load(store)?);
                assessment = found.map(|it| saved::assessment::save(store, it)).transpose()?;
                assessed.extend(assessment.map(|key| (first_alike, key)));
            }
            let keys = Keys { state, assessment };
            store.database.put_record(id.0.into(), &to_text(&SavedNode::new(slot, keys)))?;
            Ok(keys)
        };
        ids.iter().map(put_node).collect()
    }
}

/// Each slot comes after its parent.
fn upgrade(slots: &mut [Slot], version: u32) {
    for index in 0..slots.len() {
        let (earlier, rest) = slots.split_at_mut(index);
        let Slot { origin, upgrade, .. } = &mut rest[0];
        *upgrade = Some(origin.as_mut().map_or(Upgrade::default(), |(parent, command)| {
            let parent = earlier[parent.0 as usize].upgrade.unwrap_or_default();
            parent.after(command, version)
        }));
    }
}

/// A crash can leave a journal, which SQLite would apply to whatever file takes the project's name.
fn settle_journal(project: &Path) -> std::io::Result<()> {
    let mut journal = project.as_os_str().to_owned();
    journal.push("-journal");
    if Path::new(&journal).exists() {
        // Opening mends the old project, so it is whole until it is replaced.
        drop(Database::open(project));
    }
    if Path::new(&journal).exists() { fs::remove_file(journal) } else { Ok(()) }
}
