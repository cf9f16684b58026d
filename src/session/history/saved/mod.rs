//! A state as a project holds it, apart from the working types so that they are free to change.
//!
//! Each struct here is stored as RON, and each [`Key`] in it names another struct or an array. To
//! store something more, add a field with `#[serde(default)]` (an `Option<Key>` for an array) and
//! older projects still open; `migration.rs` does what a default cannot. The settings of commands
//! are saved types themselves. A body's boundary and the creases' features are computed again.

pub mod assessment;
mod meshes;
mod sheets;
mod sizes;
mod voxels;

use std::sync::OnceLock;

use hexwright_mesh::creases::Curve;
use hexwright_part::features;
use hexwright_part::prepare::{Ignored, Trifle};
use meshes::{
    SavedDeformed, SavedHexes, load_deformed, load_hexes, load_solid, save_deformed, save_hexes,
    save_solid,
};
use serde::{Deserialize, Serialize};
use sheets::SavedSheetEdit;
use sizes::{SavedSize, load_details, save_details};
use voxels::{SavedVoxelization, load_voxelization, save_voxelization};

use super::content::{ContentStore, Key, damaged};
use super::fault::Fault;
use crate::session::flow::Flow;
use crate::session::options::Options;
use crate::session::state::{
    BlockEdits, Document, Input, Landmark, PlacedCuboid, RegionOptions, SolverOptions, State,
};
use crate::session::{Anchors, Cuboid, CuboidId, LandmarkId, Padding};

#[derive(Serialize, Deserialize)]
struct SavedState {
    solid: Key,
    shells: Option<Vec<i64>>,
    creases: Key,
    grading: f64,
    #[serde(default, rename = "wishes")]
    options: Options,
    anchors: Anchors,
    padding: Padding,
    #[serde(default)]
    sheet_edits: Vec<SavedSheetEdit>,
    #[serde(default)]
    counts: Vec<hexwright_hexes::counts::Count>,
    #[serde(default)]
    blocks: BlockEdits,
    cuboids_stale: bool,
    cuboids_made: u32,
    landmarks_made: u32,
    deformed: Option<SavedDeformed>,
    /// Each an id, the low and the high corner, and whether it is locked.
    cuboids: Key,
    voxels: Option<SavedVoxelization>,
    hexes: Option<SavedHexes>,
    landmarks: Vec<SavedLandmark>,
    #[serde(default)]
    sizes: Vec<SavedSize>,
    #[serde(default)]
    sizes_made: u32,
    #[serde(default)]
    details: Option<Key>,
    /// Each a kind, a place and a size.
    #[serde(default)]
    ignored: Vec<(Trifle, [f64; 3], f64)>,
    #[serde(default)]
    flow: Flow,
    #[serde(default)]
    regions: RegionOptions,
    #[serde(default)]
    solver: SolverOptions,
}

#[derive(Serialize, Deserialize)]
struct SavedLandmark {
    id: u32,
    vertex: u32,
    place: [f64; 3],
}

// Working types are taken apart in full, so that a new field is a compile error here.
pub fn save(store: &mut ContentStore, state: &State) -> Result<Key, Fault> {
    let State { input, document, deformed, cuboids, voxels, hexes, landmarks, sizes } = state;
    let Input { solid, shells, creases, features: _, geometry: _, assembly: _, blocks: _ } = input;
    let Document {
        grading,
        options,
        anchors,
        padding,
        sheet_edits,
        counts,
        blocks,
        cuboids_stale,
        cuboids_made,
        landmarks_made,
        sizes_made,
        details,
        ignored,
        flow,
        regions,
        solver,
    } = document.clone();
    let cuboid = |&PlacedCuboid { id, cuboid, locked }: &PlacedCuboid| {
        (id.0, cuboid.low, cuboid.high, locked)
    };
    let landmark = |&Landmark { id, vertex, place }: &Landmark| SavedLandmark {
        id: id.0,
        vertex,
        place: place.into(),
    };
    let saved = SavedState {
        solid: store.put_shared(solid, save_solid)?,
        shells: shells.clone(),
        creases: store.put_shared(creases, |store, creases| store.put_array(creases))?,
        grading,
        options,
        anchors,
        padding,
        sheet_edits: sheet_edits.into_iter().map(Into::into).collect(),
        counts,
        blocks,
        cuboids_stale,
        cuboids_made,
        landmarks_made,
        deformed: deformed.as_ref().map(|it| save_deformed(store, it)).transpose()?,
        cuboids: store.put_array(&cuboids.iter().map(cuboid).collect::<Vec<_>>())?,
        voxels: voxels.as_ref().map(|it| save_voxelization(store, it)).transpose()?,
        hexes: hexes.as_ref().map(|it| save_hexes(store, it)).transpose()?,
        landmarks: landmarks.iter().map(landmark).collect(),
        sizes: sizes.iter().cloned().map(Into::into).collect(),
        sizes_made,
        flow,
        regions,
        solver,
        ignored: ignored.iter().map(|it| (it.kind, it.place.into(), it.size)).collect(),
        details: (details.as_ref())
            .map(|it| store.put_shared(it, |store, it| save_details(store, it)))
            .transpose()?,
    };
    store.put_text(&saved)
}

pub fn load(store: &mut ContentStore, key: Key) -> Result<State, Fault> {
    let saved: SavedState = store.text(key)?;
    let solid = store.shared(saved.solid, load_solid)?;
    let creases = store.shared(saved.creases, ContentStore::array::<Curve>)?;
    require(creases.iter().all(|curve| curve.len() > 1))?;
    in_range(creases.iter().flatten(), solid.surface.points.len())?;
    let features =
        store.shared(saved.creases, |_, _| Ok(features::describe(&solid.surface, &creases)))?;
    let hexes = saved.hexes.map(|it| load_hexes(store, it)).transpose()?;
    let vertex_count = hexes.as_ref().map_or(0, |hexes| hexes.mesh.points.len());
    in_range(saved.landmarks.iter().map(|landmark| &landmark.vertex), vertex_count)?;
    let cuboid = |(id, low, high, locked)| PlacedCuboid {
        id: CuboidId(id),
        cuboid: Cuboid { low, high },
        locked,
    };
    let landmark = |SavedLandmark { id, vertex, place }| Landmark {
        id: LandmarkId(id),
        vertex,
        place: place.into(),
    };
    let ignored =
        |(kind, place, size): (_, [f64; 3], _)| Ignored { kind, place: place.into(), size };
    Ok(State {
        input: Input {
            solid,
            shells: saved.shells,
            creases,
            features,
            geometry: OnceLock::new().into(),
            assembly: OnceLock::new().into(),
            blocks: std::sync::Mutex::default().into(),
        },
        document: Document {
            grading: saved.grading,
            options: saved.options,
            anchors: saved.anchors,
            padding: saved.padding,
            sheet_edits: saved.sheet_edits.into_iter().map(Into::into).collect(),
            counts: saved.counts,
            blocks: saved.blocks,
            cuboids_stale: saved.cuboids_stale,
            cuboids_made: saved.cuboids_made,
            landmarks_made: saved.landmarks_made,
            sizes_made: saved.sizes_made,
            flow: saved.flow,
            regions: saved.regions,
            solver: saved.solver,
            ignored: saved.ignored.into_iter().map(ignored).collect(),
            details: saved.details.map(|key| store.shared(key, load_details)).transpose()?,
        },
        deformed: saved.deformed.map(|it| load_deformed(store, it)).transpose()?,
        cuboids: store.array(saved.cuboids)?.into_iter().map(cuboid).collect(),
        voxels: saved.voxels.map(|it| load_voxelization(store, it)).transpose()?,
        hexes,
        landmarks: saved.landmarks.into_iter().map(landmark).collect(),
        sizes: saved.sizes.into_iter().map(Into::into).collect(),
    })
}

fn in_range<'a>(indices: impl IntoIterator<Item = &'a u32>, count: usize) -> Result<(), Fault> {
    require(indices.into_iter().all(|&index| (index as usize) < count))
}

fn require(holds: bool) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(damaged("a stored mesh contradicts itself")) }
}
