//! Keeps the states in memory within a limit.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::database::Database;
use super::{History, NodeId};
use crate::session::Error;
use crate::session::state::{Shared, State};

/// About ninety meshes of 100,000 hexes.
pub const DEFAULT_LIMIT: usize = 256 << 20;

impl History {
    /// Brings a node's state into memory.
    pub(super) fn fetch(&mut self, id: NodeId) -> Result<(), Error> {
        let slot = &mut self.slots[id.0 as usize];
        if let (None, Some(store)) = (&slot.state, &mut self.store) {
            slot.state = Some(slot.load(store).map_err(|fault| store.database.unreadable(fault))?);
        }
        Ok(())
    }

    /// The state before any command.
    pub fn root_state(&mut self) -> Result<State, Error> {
        self.fetch(NodeId::ROOT)?;
        Ok(self.slot(NodeId::ROOT).state.clone().expect("it was fetched"))
    }

    /// Drops the states that were visited longest ago, after storing those that are not stored yet.
    pub fn trim(&mut self) -> Result<(), Error> {
        let mut resident: Vec<_> =
            self.ids().filter_map(|id| Some((id, self.slot(id).state.as_ref()?))).collect();
        resident.sort_by_key(|&(id, _)| Reverse(self.slot(id).visited));
        let mut tally = Tally::default();
        let excess = resident
            .into_iter()
            .filter(|&(id, state)| tally.add(state) > self.memory_limit && id != self.head);
        let excess: Vec<_> = excess.map(|(id, _)| id).collect();
        if excess.iter().any(|&id| self.slot(id).keys.is_none()) {
            if !self.store.as_ref().is_some_and(|store| store.database.is_writable()) {
                let scratch = Database::scratch().and_then(|database| self.stocked(database));
                self.store = Some(scratch.map_err(Database::no_scratch)?);
            }
            self.write(&excess).map_err(Database::no_scratch)?;
        }
        excess.into_iter().for_each(|id| self.slot_mut(id).state = None);
        Ok(())
    }
}

/// Adds up the bytes of states, counting what they share once.
#[derive(Default)]
struct Tally {
    seen: BTreeSet<usize>,
    bytes: usize,
}

impl Tally {
    /// Returns the sum so far.
    fn add(&mut self, state: &State) -> usize {
        self.bytes += size_of_val(&state.cuboids[..]) + size_of_val(&state.landmarks[..]);
        if let Some(deformed) = &state.deformed {
            let rest = &deformed.body.rest;
            // A body holds its points and its tets twice.
            let body = 2 * (size_of_val(&rest.points[..]) + size_of_val(&rest.tets[..]));
            self.count(&deformed.body, body);
            self.count(&deformed.points, size_of_val(&deformed.points[..]));
        }
        if let Some(voxelization) = &state.voxels {
            let [low, high] = voxelization.voxels.solid.bounds();
            let cells = (0..3).map(|axis| (high[axis] - low[axis]).max(0) as usize).product();
            self.count(&voxelization.voxels, cells);
            self.bytes += size_of_val(&voxelization.edits[..]);
        }
        if let Some(hexes) = &state.hexes {
            self.count(&Shared(hexes.mesh.topology().clone()), hexes.mesh.topology().bytes());
            self.count(&hexes.mesh, size_of_val(&hexes.mesh.points[..]));
            hexes.bodies.iter().for_each(|it| self.count(it, hexes.mesh.topology().bytes()));
        }
        self.bytes
    }

    fn count<T>(&mut self, shared: &Shared<T>, bytes: usize) {
        if self.seen.insert(Arc::as_ptr(&shared.0).addr()) {
            self.bytes += bytes;
        }
    }
}
