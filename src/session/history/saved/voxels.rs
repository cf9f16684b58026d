//! Voxels and their edits as a project holds them.

use hexwright_mesh::lattice::between;
use hexwright_polycube::discretize::{Edit, EditKind, Grid, Voxels};
use serde::{Deserialize, Serialize};

use super::sizes::{SavedPlanes, load_planes, save_planes};
use super::{ContentStore, Fault, Key, damaged};
use crate::session::Side;
use crate::session::state::Voxelization;

const EDITS_PER_BATCH: usize = 128;

#[derive(Serialize, Deserialize)]
pub struct SavedVoxelization {
    voxels: Key,
    /// Each a kind and a place, in batches: a state shares the full ones with its parent.
    edits: Vec<Key>,
    stale: bool,
}

#[derive(Serialize, Deserialize)]
struct SavedVoxels {
    origin: [f64; 3],
    cell: f64,
    #[serde(default)]
    planes: SavedPlanes,
    bounds: [[i32; 3]; 2],
    /// Each whether it is solid and its length, with x running fastest.
    runs: Key,
}

/// Stored by position: add new kinds at the end.
#[derive(Serialize, Deserialize)]
enum SavedEditKind {
    AddVoxel,
    RemoveVoxel,
    ExtrudeLayer(Side),
    DigLayer(Side),
}

pub fn save_voxelization(
    store: &mut ContentStore,
    it: &Voxelization,
) -> Result<SavedVoxelization, Fault> {
    let Voxelization { voxels, edits, stale } = it;
    let edit = |&Edit { kind, place }: &Edit| {
        let kind = match kind {
            EditKind::AddVoxel => SavedEditKind::AddVoxel,
            EditKind::RemoveVoxel => SavedEditKind::RemoveVoxel,
            EditKind::ExtrudeLayer(side) => SavedEditKind::ExtrudeLayer(side),
            EditKind::DigLayer(side) => SavedEditKind::DigLayer(side),
        };
        (kind, <[f64; 3]>::from(place))
    };
    let edits: Vec<_> = edits.iter().map(edit).collect();
    Ok(SavedVoxelization {
        voxels: store.put_shared(voxels, save_voxels)?,
        edits: edits
            .chunks(EDITS_PER_BATCH)
            .map(|it| store.put_array(it))
            .collect::<Result<_, _>>()?,
        stale: *stale,
    })
}

pub fn load_voxelization(
    store: &mut ContentStore,
    saved: SavedVoxelization,
) -> Result<Voxelization, Fault> {
    let edit = |(kind, place): (_, [f64; 3])| {
        let kind = match kind {
            SavedEditKind::AddVoxel => EditKind::AddVoxel,
            SavedEditKind::RemoveVoxel => EditKind::RemoveVoxel,
            SavedEditKind::ExtrudeLayer(side) => EditKind::ExtrudeLayer(side),
            SavedEditKind::DigLayer(side) => EditKind::DigLayer(side),
        };
        Edit { kind, place: place.into() }
    };
    let batches = saved.edits.into_iter().map(|key| store.array(key));
    let batches = batches.collect::<Result<Vec<_>, _>>()?;
    Ok(Voxelization {
        voxels: store.shared(saved.voxels, load_voxels)?,
        edits: batches.into_iter().flatten().map(edit).collect(),
        stale: saved.stale,
    })
}

fn save_voxels(
    store: &ContentStore,
    Voxels { origin, cell, planes, solid }: &Voxels,
) -> Result<Key, Fault> {
    let cells: Vec<_> = solid.iter().map(|(_, is_solid)| is_solid).collect();
    let runs: Vec<_> = cells.chunk_by(bool::eq).map(|run| (run[0], run.len() as u32)).collect();
    store.put_text(&SavedVoxels {
        origin: (*origin).into(),
        cell: *cell,
        planes: save_planes(planes),
        bounds: solid.bounds(),
        runs: store.put_array(&runs)?,
    })
}

fn load_voxels(store: &ContentStore, key: Key) -> Result<Voxels, Fault> {
    let SavedVoxels { origin, cell, planes, bounds: [low, high], runs } = store.text(key)?;
    let mut solid = Grid::new(low, high).map_err(damaged)?;
    let runs = store.array::<(bool, u32)>(runs)?.into_iter();
    let cells = runs.flat_map(|(is_solid, length)| std::iter::repeat_n(is_solid, length as usize));
    between(low, high).zip(cells).for_each(|(voxel, is_solid)| solid.set(voxel, is_solid));
    Ok(Voxels { origin: origin.into(), cell, planes: load_planes(planes), solid })
}
