//! A state as a project holds it, apart from the working types so that they are free to change.
//!
//! Each struct here is stored as RON, and each [`Key`] in it names another struct or an array. To
//! store something more, add a field with `#[serde(default)]` (an `Option<Key>` for an array) and
//! older projects still open. A body's boundary and the creases' features are computed again.

use serde::{Deserialize, Serialize};

use super::shelf::{Key, Shelf, damaged};
use super::store::Fault;
use crate::mesh::creases::Curve;
use crate::mesh::{Cells, HexMesh, Point, Surface, TetMesh};
use crate::session::state::{
    Deformed, Document, Hexes, Input, Landmark, PlacedCuboid, State, Voxelization,
};
use crate::session::{Anchors, Cuboid, CuboidId, LandmarkId, Padding, Side};
use crate::stages::body::Body;
use crate::stages::discretize::{Chain, Edit, EditKind, Grid, Layout, Voxels, between};
use crate::stages::features;
use crate::stages::prepare::{Solid, Tagged};

const EDITS_PER_BATCH: usize = 128;

#[derive(Serialize, Deserialize)]
struct SavedState {
    solid: Key,
    shells: Option<Vec<i64>>,
    creases: Key,
    grading: f64,
    anchors: Anchors,
    padding: Padding,
    cuboids_stale: bool,
    cuboids_made: u32,
    landmarks_made: u32,
    deformed: Option<SavedDeformed>,
    /// Each an id, the low and the high corner, and whether it is locked.
    cuboids: Key,
    voxels: Option<SavedVoxelization>,
    hexes: Option<SavedHexes>,
    landmarks: Vec<SavedLandmark>,
}

#[derive(Serialize, Deserialize)]
struct SavedSolid {
    surface: SavedMesh,
    tets: Option<SavedMesh>,
    repairs: Vec<String>,
    patches: SavedTagged,
    regions: SavedTagged,
}

#[derive(Serialize, Deserialize)]
struct SavedMesh {
    points: Key,
    cells: Key,
}

#[derive(Serialize, Deserialize)]
struct SavedTagged {
    mesh: SavedMesh,
    tags: Key,
    names: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct SavedDeformed {
    rest: Key,
    points: Key,
    grid: Option<f64>,
}

#[derive(Serialize, Deserialize)]
struct SavedVoxelization {
    voxels: Key,
    /// Each a kind and a place, in batches: a state shares the full ones with its parent.
    edits: Vec<Key>,
    stale: bool,
}

#[derive(Serialize, Deserialize)]
struct SavedVoxels {
    origin: [f64; 3],
    cell: f64,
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

#[derive(Serialize, Deserialize)]
struct SavedHexes {
    layout: Key,
    points: Key,
    stale: bool,
}

#[derive(Serialize, Deserialize)]
struct SavedLayout {
    mesh: SavedMesh,
    sources: Key,
    chains: Vec<SavedChain>,
}

#[derive(Serialize, Deserialize)]
struct SavedChain {
    vertices: Key,
    curve: Key,
    deformed_curve: Key,
}

#[derive(Serialize, Deserialize)]
struct SavedLandmark {
    id: u32,
    vertex: u32,
    place: [f64; 3],
}

// Working types are taken apart in full, so that a new field is a compile error here.
pub fn save(shelf: &mut Shelf, state: &State) -> Result<Key, Fault> {
    let State { input, document, deformed, cuboids, voxels, hexes, landmarks } = state;
    let Input { solid, shells, creases, features: _ } = input;
    let Document { grading, anchors, padding, cuboids_stale, cuboids_made, landmarks_made } =
        document.clone();
    let cuboid = |&PlacedCuboid { id, cuboid, locked }: &PlacedCuboid| {
        (id.0, cuboid.low, cuboid.high, locked)
    };
    let landmark = |&Landmark { id, vertex, place }: &Landmark| SavedLandmark {
        id: id.0,
        vertex,
        place: place.into(),
    };
    let saved = SavedState {
        solid: shelf.put_shared(solid, save_solid)?,
        shells: shells.clone(),
        creases: shelf.put_shared(creases, |shelf, creases| shelf.put_array(creases))?,
        grading,
        anchors,
        padding,
        cuboids_stale,
        cuboids_made,
        landmarks_made,
        deformed: deformed.as_ref().map(|it| save_deformed(shelf, it)).transpose()?,
        cuboids: shelf.put_array(&cuboids.iter().map(cuboid).collect::<Vec<_>>())?,
        voxels: voxels.as_ref().map(|it| save_voxelization(shelf, it)).transpose()?,
        hexes: hexes.as_ref().map(|it| save_hexes(shelf, it)).transpose()?,
        landmarks: landmarks.iter().map(landmark).collect(),
    };
    shelf.put_text(&saved)
}

pub fn load(shelf: &mut Shelf, key: Key) -> Result<State, Fault> {
    let saved: SavedState = shelf.text(key)?;
    let solid = shelf.shared(saved.solid, load_solid)?;
    let creases = shelf.shared(saved.creases, Shelf::array::<Curve>)?;
    require(creases.iter().all(|curve| curve.len() > 1))?;
    in_range(creases.iter().flatten(), solid.surface.points.len())?;
    let features =
        shelf.shared(saved.creases, |_, _| Ok(features::describe(&solid.surface, &creases)))?;
    let hexes = saved.hexes.map(|it| load_hexes(shelf, it)).transpose()?;
    let vertex_count = hexes.as_ref().map_or(0, |hexes| hexes.points.len());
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
    Ok(State {
        input: Input { solid, shells: saved.shells, creases, features },
        document: Document {
            grading: saved.grading,
            anchors: saved.anchors,
            padding: saved.padding,
            cuboids_stale: saved.cuboids_stale,
            cuboids_made: saved.cuboids_made,
            landmarks_made: saved.landmarks_made,
        },
        deformed: saved.deformed.map(|it| load_deformed(shelf, it)).transpose()?,
        cuboids: shelf.array(saved.cuboids)?.into_iter().map(cuboid).collect(),
        voxels: saved.voxels.map(|it| load_voxelization(shelf, it)).transpose()?,
        hexes,
        landmarks: saved.landmarks.into_iter().map(landmark).collect(),
    })
}

fn save_mesh<const N: usize>(
    shelf: &Shelf,
    points: &[Point],
    cells: &[[u32; N]],
) -> Result<SavedMesh, Fault> {
    Ok(SavedMesh {
        points: shelf.put_points(points)?,
        cells: shelf.put_array(cells.as_flattened())?,
    })
}

fn load_mesh<const N: usize>(
    shelf: &Shelf,
    saved: SavedMesh,
) -> Result<(Vec<Point>, Vec<[u32; N]>), Fault> {
    let (points, vertices) = (shelf.points(saved.points)?, shelf.array::<u32>(saved.cells)?);
    in_range(&vertices, points.len())?;
    let (cells, rest) = vertices.as_chunks();
    require(rest.is_empty() && points.iter().flatten().all(|at| at.is_finite()))?;
    Ok((points, cells.to_vec()))
}

fn load_tets(shelf: &Shelf, saved: SavedMesh) -> Result<TetMesh, Fault> {
    let (points, tets) = load_mesh(shelf, saved)?;
    require(!tets.is_empty()).map(|()| TetMesh { points, tets })
}

fn save_solid(shelf: &Shelf, solid: &Solid) -> Result<Key, Fault> {
    let Solid { surface, tets, repairs, patches, regions } = solid;
    shelf.put_text(&SavedSolid {
        surface: save_mesh(shelf, &surface.points, &surface.triangles)?,
        tets: tets.as_ref().map(|mesh| save_mesh(shelf, &mesh.points, &mesh.tets)).transpose()?,
        repairs: repairs.clone(),
        patches: save_tagged(shelf, patches)?,
        regions: save_tagged(shelf, regions)?,
    })
}

fn load_solid(shelf: &Shelf, key: Key) -> Result<Solid, Fault> {
    let saved: SavedSolid = shelf.text(key)?;
    let (points, triangles) = load_mesh(shelf, saved.surface)?;
    require(!triangles.is_empty())?;
    Ok(Solid {
        surface: Surface { points, triangles }.into(),
        tets: saved.tets.map(|tets| load_tets(shelf, tets)).transpose()?,
        repairs: saved.repairs,
        patches: load_tagged(shelf, saved.patches)?,
        regions: load_tagged(shelf, saved.regions)?,
    })
}

fn save_tagged<const N: usize>(shelf: &Shelf, tagged: &Tagged<N>) -> Result<SavedTagged, Fault> {
    let Tagged { points, cells: Cells { vertices, tags }, names } = tagged;
    let mesh = save_mesh(shelf, points, vertices)?;
    Ok(SavedTagged { mesh, tags: shelf.put_array(tags)?, names: names.clone() })
}

fn load_tagged<const N: usize>(shelf: &Shelf, saved: SavedTagged) -> Result<Tagged<N>, Fault> {
    let (points, vertices) = load_mesh(shelf, saved.mesh)?;
    let tags: Vec<Option<u32>> = shelf.array(saved.tags)?;
    require(tags.len() == vertices.len())?;
    in_range(tags.iter().flatten(), saved.names.len())?;
    Ok(Tagged { points, cells: Cells { vertices, tags }, names: saved.names })
}

fn save_deformed(shelf: &mut Shelf, deformed: &Deformed) -> Result<SavedDeformed, Fault> {
    let Deformed { body, points, grid } = deformed;
    Ok(SavedDeformed {
        rest: shelf.put_shared(body, |shelf, body| {
            shelf.put_text(&save_mesh(shelf, &body.rest.points, &body.rest.tets)?)
        })?,
        points: shelf.put_shared(points, |shelf, points| shelf.put_points(points))?,
        grid: *grid,
    })
}

fn load_deformed(shelf: &mut Shelf, saved: SavedDeformed) -> Result<Deformed, Fault> {
    let body = shelf.shared(saved.rest, |shelf, key| {
        load_tets(shelf, shelf.text(key)?).map(Body::as_numbered)
    })?;
    let points = shelf.shared(saved.points, Shelf::points)?;
    require(points.len() == body.rest.points.len())?;
    Ok(Deformed { body, points, grid: saved.grid })
}

fn save_voxelization(shelf: &mut Shelf, it: &Voxelization) -> Result<SavedVoxelization, Fault> {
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
        voxels: shelf.put_shared(voxels, save_voxels)?,
        edits: edits
            .chunks(EDITS_PER_BATCH)
            .map(|it| shelf.put_array(it))
            .collect::<Result<_, _>>()?,
        stale: *stale,
    })
}

fn load_voxelization(shelf: &mut Shelf, saved: SavedVoxelization) -> Result<Voxelization, Fault> {
    let edit = |(kind, place): (_, [f64; 3])| {
        let kind = match kind {
            SavedEditKind::AddVoxel => EditKind::AddVoxel,
            SavedEditKind::RemoveVoxel => EditKind::RemoveVoxel,
            SavedEditKind::ExtrudeLayer(side) => EditKind::ExtrudeLayer(side),
            SavedEditKind::DigLayer(side) => EditKind::DigLayer(side),
        };
        Edit { kind, place: place.into() }
    };
    let batches = saved.edits.into_iter().map(|key| shelf.array(key));
    let batches = batches.collect::<Result<Vec<_>, _>>()?;
    Ok(Voxelization {
        voxels: shelf.shared(saved.voxels, load_voxels)?,
        edits: batches.into_iter().flatten().map(edit).collect(),
        stale: saved.stale,
    })
}

fn save_voxels(shelf: &Shelf, Voxels { origin, cell, solid }: &Voxels) -> Result<Key, Fault> {
    let cells: Vec<_> = solid.iter().map(|(_, is_solid)| is_solid).collect();
    let runs: Vec<_> = cells.chunk_by(bool::eq).map(|run| (run[0], run.len() as u32)).collect();
    shelf.put_text(&SavedVoxels {
        origin: (*origin).into(),
        cell: *cell,
        bounds: solid.bounds(),
        runs: shelf.put_array(&runs)?,
    })
}

fn load_voxels(shelf: &Shelf, key: Key) -> Result<Voxels, Fault> {
    let SavedVoxels { origin, cell, bounds: [low, high], runs } = shelf.text(key)?;
    let mut solid = Grid::new(low, high).map_err(damaged)?;
    let runs = shelf.array::<(bool, u32)>(runs)?.into_iter();
    let cells = runs.flat_map(|(is_solid, length)| std::iter::repeat_n(is_solid, length as usize));
    between(low, high).zip(cells).for_each(|(voxel, is_solid)| solid.set(voxel, is_solid));
    Ok(Voxels { origin: origin.into(), cell, solid })
}

fn save_hexes(shelf: &mut Shelf, hexes: &Hexes) -> Result<SavedHexes, Fault> {
    let Hexes { layout, points, stale } = hexes;
    Ok(SavedHexes {
        layout: shelf.put_shared(layout, save_layout)?,
        points: shelf.put_shared(points, |shelf, points| shelf.put_points(points))?,
        stale: *stale,
    })
}

fn load_hexes(shelf: &mut Shelf, saved: SavedHexes) -> Result<Hexes, Fault> {
    let layout = shelf.shared(saved.layout, load_layout)?;
    let points = shelf.shared(saved.points, Shelf::points)?;
    require(points.len() == layout.mesh.points.len())?;
    Ok(Hexes { layout, points, stale: saved.stale })
}

fn save_layout(shelf: &Shelf, Layout { mesh, sources, chains }: &Layout) -> Result<Key, Fault> {
    let chain = |Chain { vertices, curve, deformed_curve }: &Chain| {
        Ok(SavedChain {
            vertices: shelf.put_array(vertices)?,
            curve: shelf.put_points(curve)?,
            deformed_curve: shelf.put_points(deformed_curve)?,
        })
    };
    shelf.put_text(&SavedLayout {
        mesh: save_mesh(shelf, &mesh.points, &mesh.hexes)?,
        sources: shelf.put_array(sources)?,
        chains: chains.iter().map(chain).collect::<Result<_, Fault>>()?,
    })
}

fn load_layout(shelf: &Shelf, key: Key) -> Result<Layout, Fault> {
    let saved: SavedLayout = shelf.text(key)?;
    let ((points, hexes), sources) = (load_mesh(shelf, saved.mesh)?, shelf.array(saved.sources)?);
    require(!hexes.is_empty() && sources.len() == hexes.len())?;
    in_range(&sources, hexes.len())?;
    let chain = |saved: SavedChain| {
        let vertices = shelf.array(saved.vertices)?;
        in_range(&vertices, points.len())?;
        Ok(Chain {
            vertices,
            curve: shelf.points(saved.curve)?,
            deformed_curve: shelf.points(saved.deformed_curve)?,
        })
    };
    let chains = saved.chains.into_iter().map(chain).collect::<Result<_, Fault>>()?;
    Ok(Layout { mesh: HexMesh { points, hexes }, sources, chains })
}

fn in_range<'a>(indices: impl IntoIterator<Item = &'a u32>, count: usize) -> Result<(), Fault> {
    require(indices.into_iter().all(|&index| (index as usize) < count))
}

fn require(holds: bool) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(damaged("a stored mesh contradicts itself")) }
}
