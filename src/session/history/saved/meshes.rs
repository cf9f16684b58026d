//! Meshes as a project holds them: the solid with its tags, the deformed tets, and the hexes.

use std::collections::BTreeMap;

use hexwright_hexes::flow::{Columns, Grading};
use hexwright_hexes::layout::{Chain, Layout};
use hexwright_mesh::cad::Cad;
use hexwright_mesh::particulars::{Numbers, Origin};
use hexwright_mesh::{Cells, HexMesh, Point, Surface, TetMesh};
use hexwright_part::solid::{Given, Solid, Tagged, Unplaced};
use hexwright_polycube::body::Body;
use serde::{Deserialize, Serialize};

use super::sizes::{SavedPlanes, load_planes, save_planes};
use super::{ContentStore, Fault, Key, assessment, damaged, in_range, require};
use crate::session::assessment::Assessment;
use crate::session::state::{Deformed, Hexes, Layering, Parting};

#[derive(Serialize, Deserialize)]
struct SavedSolid {
    surface: SavedMesh,
    tets: Option<SavedMesh>,
    repairs: Vec<String>,
    patches: SavedTagged,
    regions: SavedTagged,
    #[serde(default)]
    cad: Option<Key>,
    #[serde(default)]
    bodies: Option<SavedTagged>,
    /// A mesh from elsewhere, its labels as an assessment, and whether it has a part to follow.
    #[serde(default)]
    given: Option<SavedGiven>,
    #[serde(default)]
    origin: Option<SavedOrigin>,
    #[serde(default)]
    unplaced: Vec<Unplaced>,
}

#[derive(Serialize, Deserialize)]
struct SavedOrigin {
    sources: Key,
    node_numbers: Key,
    hex_numbers: Key,
    held: Key,
    curved: Option<(usize, Key)>,
    others: Vec<String>,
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
    #[serde(default)]
    numbers: BTreeMap<String, u32>,
}

#[derive(Serialize, Deserialize)]
pub struct SavedDeformed {
    rest: Key,
    points: Key,
    grid: Option<f64>,
    #[serde(default)]
    planes: SavedPlanes,
}

#[derive(Serialize, Deserialize)]
pub struct SavedHexes {
    layout: Key,
    points: Key,
    #[serde(default)]
    subdivisions: u32,
    stale: bool,
    #[serde(default)]
    is_bound: bool,
    #[serde(default = "crate::session::migration::first_meshes_may_graze")]
    may_graze: bool,
    #[serde(default)]
    layering: Option<Key>,
    #[serde(default)]
    parting: Option<Key>,
}

#[derive(Serialize, Deserialize)]
struct SavedParting {
    core: SavedHexes,
    regions: Key,
}

#[derive(Serialize, Deserialize)]
struct SavedLayering {
    core: SavedHexes,
    slices: usize,
    columns: Key,
    /// The count, the first height and the growth.
    grading: (u32, f64, f64),
}

#[derive(Serialize, Deserialize)]
struct SavedLayout {
    #[serde(default)]
    loose: Option<Key>,
    mesh: SavedMesh,
    sources: Key,
    /// `None` if all are a cell's cube.
    #[serde(default)]
    shapes: Option<Key>,
    chains: Vec<SavedChain>,
}

#[derive(Serialize, Deserialize)]
struct SavedChain {
    vertices: Key,
    curve: Key,
    deformed_curve: Key,
}

fn save_mesh<const N: usize>(
    store: &ContentStore,
    points: &[Point],
    cells: &[[u32; N]],
) -> Result<SavedMesh, Fault> {
    Ok(SavedMesh {
        points: store.put_points(points)?,
        cells: store.put_array(cells.as_flattened())?,
    })
}

fn load_mesh<const N: usize>(
    store: &ContentStore,
    saved: SavedMesh,
) -> Result<(Vec<Point>, Vec<[u32; N]>), Fault> {
    let (points, vertices) = (store.points(saved.points)?, store.array::<u32>(saved.cells)?);
    in_range(&vertices, points.len())?;
    let (cells, rest) = vertices.as_chunks();
    require(rest.is_empty() && points.iter().flatten().all(|at| at.is_finite()))?;
    Ok((points, cells.to_vec()))
}

fn load_tets(store: &ContentStore, saved: SavedMesh) -> Result<TetMesh, Fault> {
    let (points, tets) = load_mesh(store, saved)?;
    require(!tets.is_empty()).map(|()| TetMesh { points, tets })
}

pub fn save_solid(store: &ContentStore, solid: &Solid) -> Result<Key, Fault> {
    let Solid { surface, tets, repairs, patches, regions, bodies, cad, given, unplaced } = solid;
    store.put_text(&SavedSolid {
        unplaced: unplaced.clone(),
        surface: save_mesh(store, &surface.points, &surface.triangles)?,
        tets: tets.as_ref().map(|mesh| save_mesh(store, &mesh.points, &mesh.tets)).transpose()?,
        repairs: repairs.clone(),
        patches: save_tagged(store, patches)?,
        regions: save_tagged(store, regions)?,
        bodies: bodies.points.first().map(|_| save_tagged(store, bodies)).transpose()?,
        given: given.as_ref().map(|it| save_given(store, it)).transpose()?,
        origin: given.as_ref().map(|it| save_origin(store, &it.origin)).transpose()?,
        cad: cad.as_deref().map(|cad| store.put_text(cad)).transpose()?,
    })
}

pub fn load_solid(store: &ContentStore, key: Key) -> Result<Solid, Fault> {
    let saved: SavedSolid = store.text(key)?;
    let (points, triangles) = load_mesh(store, saved.surface)?;
    let cad: Option<Cad> = saved.cad.map(|key| store.text(key)).transpose()?;
    require(!triangles.is_empty() && cad.iter().all(Cad::is_consistent))?;
    Ok(Solid {
        cad: cad.map(Into::into),
        unplaced: saved.unplaced,
        given: saved.given.map(|it| load_given(store, it, saved.origin)).transpose()?,
        surface: Surface { points, triangles }.into(),
        tets: saved.tets.map(|tets| load_tets(store, tets)).transpose()?,
        repairs: saved.repairs,
        patches: load_tagged(store, saved.patches)?,
        regions: load_tagged(store, saved.regions)?,
        bodies: saved.bodies.map(|it| load_tagged(store, it)).transpose()?.unwrap_or_default(),
    })
}

/// The mesh, its sets, whether it has a part, and its element.
type SavedGiven = (SavedMesh, Key, bool, Option<String>);

fn save_given(
    store: &ContentStore,
    Given { mesh, labels, has_part, element, .. }: &Given,
) -> Result<SavedGiven, Fault> {
    let labels = assessment::save(
        store,
        Assessment::Valid { labels: labels.clone(), graze: None, is_excused: false },
    )?;
    Ok((save_mesh(store, &mesh.points, &mesh.hexes)?, labels, *has_part, element.clone()))
}

fn load_given(
    store: &ContentStore,
    (mesh, labels, has_part, element): SavedGiven,
    origin: Option<SavedOrigin>,
) -> Result<Given, Fault> {
    let (points, hexes) = load_mesh(store, mesh)?;
    let Assessment::Valid { labels, .. } = assessment::load(store, labels)? else {
        return Err(damaged("a mesh's sets are missing"));
    };
    let sides = || labels.patches.iter().chain(&labels.interfaces).flat_map(|it| &it.faces);
    in_range(
        sides().map(|it| &it.0).chain(labels.regions.iter().flat_map(|it| &it.hexes)),
        hexes.len(),
    )?;
    require(sides().all(|it| it.1 < 6))?;
    let mesh = HexMesh { points, hexes };
    for selection in &labels.selections {
        in_range(&selection.members, selection.of.count_in(&mesh))?;
    }
    let origin = origin.map(|it| load_origin(store, it)).transpose()?.unwrap_or_default();
    in_range(&origin.held, mesh.points.len())?;
    Ok(Given { mesh, labels, has_part, element, origin })
}

fn save_origin(store: &ContentStore, origin: &Origin) -> Result<SavedOrigin, Fault> {
    let Origin { sources, numbers, held, curved, others } = origin;
    Ok(SavedOrigin {
        sources: store.put_array(sources)?,
        node_numbers: store.put_array(&numbers.nodes)?,
        hex_numbers: store.put_array(&numbers.hexes)?,
        held: store.put_array(held)?,
        curved: curved
            .as_ref()
            .map(|(count, it)| store.put_points(it).map(|it| (*count, it)))
            .transpose()?,
        others: others.clone(),
    })
}

fn load_origin(store: &ContentStore, saved: SavedOrigin) -> Result<Origin, Fault> {
    Ok(Origin {
        sources: store.array(saved.sources)?,
        numbers: Numbers {
            nodes: store.array(saved.node_numbers)?,
            hexes: store.array(saved.hex_numbers)?,
        },
        held: store.array(saved.held)?,
        curved: saved
            .curved
            .map(|(count, it)| store.points(it).map(|it| (count, it)))
            .transpose()?,
        others: saved.others,
    })
}

fn save_tagged<const N: usize>(
    store: &ContentStore,
    tagged: &Tagged<N>,
) -> Result<SavedTagged, Fault> {
    let Tagged { points, cells: Cells { vertices, tags, .. }, names, numbers } = tagged;
    let mesh = save_mesh(store, points, vertices)?;
    Ok(SavedTagged {
        mesh,
        tags: store.put_array(tags)?,
        names: names.clone(),
        numbers: numbers.clone(),
    })
}

fn load_tagged<const N: usize>(
    store: &ContentStore,
    saved: SavedTagged,
) -> Result<Tagged<N>, Fault> {
    let (points, vertices) = load_mesh(store, saved.mesh)?;
    let tags: Vec<Option<u32>> = store.array(saved.tags)?;
    require(tags.len() == vertices.len())?;
    in_range(tags.iter().flatten(), saved.names.len())?;
    Ok(Tagged {
        points,
        cells: Cells::new(vertices, tags),
        names: saved.names,
        numbers: saved.numbers,
    })
}

pub fn save_deformed(
    store: &mut ContentStore,
    deformed: &Deformed,
) -> Result<SavedDeformed, Fault> {
    let Deformed { body, points, grid, planes } = deformed;
    Ok(SavedDeformed {
        rest: store.put_shared(body, |store, body| {
            store.put_text(&save_mesh(store, &body.rest.points, &body.rest.tets)?)
        })?,
        points: store.put_shared(points, |store, points| store.put_points(points))?,
        grid: *grid,
        planes: save_planes(planes),
    })
}

pub fn load_deformed(store: &mut ContentStore, saved: SavedDeformed) -> Result<Deformed, Fault> {
    let body = store.shared(saved.rest, |store, key| {
        load_tets(store, store.text(key)?).map(Body::as_numbered)
    })?;
    let points = store.shared(saved.points, ContentStore::points)?;
    require(points.len() == body.rest.points.len())?;
    Ok(Deformed { body, points, grid: saved.grid, planes: load_planes(saved.planes) })
}

pub fn save_hexes(store: &mut ContentStore, hexes: &Hexes) -> Result<SavedHexes, Fault> {
    let Hexes { layout, points, subdivisions, stale, is_bound, may_graze, layering, parting } =
        hexes;
    Ok(SavedHexes {
        layout: store.put_shared(layout, save_layout)?,
        points: store.put_shared(points, |store, points| store.put_points(points))?,
        subdivisions: *subdivisions,
        stale: *stale,
        is_bound: *is_bound,
        may_graze: *may_graze,
        layering: layering.as_ref().map(|it| save_layering(store, it)).transpose()?,
        parting: parting.as_ref().map(|it| save_parting(store, it)).transpose()?,
    })
}

fn save_parting(
    store: &mut ContentStore,
    Parting { core, regions }: &Parting,
) -> Result<Key, Fault> {
    let saved = SavedParting { core: save_hexes(store, core)?, regions: store.put_array(regions)? };
    store.put_text(&saved)
}

fn load_parting(store: &mut ContentStore, key: Key, hexes: usize) -> Result<Parting, Fault> {
    let SavedParting { core, regions } = store.text(key)?;
    let regions = store.array(regions)?;
    require(core.layering.is_none() && core.parting.is_none() && regions.len() == hexes)?;
    Ok(Parting { core: load_hexes(store, core)?, regions })
}

fn save_layering(store: &mut ContentStore, layering: &Layering) -> Result<Key, Fault> {
    let Layering { core, columns: Columns { slices, nodes }, grading } = layering;
    let (core, columns) = (save_hexes(store, core)?, store.put_array(nodes)?);
    let grading = (grading.count, grading.first, grading.growth);
    store.put_text(&SavedLayering { core, slices: *slices, columns, grading })
}

fn load_layering(store: &mut ContentStore, key: Key, nodes: usize) -> Result<Layering, Fault> {
    let SavedLayering { core, slices, columns, grading: (count, first, growth) } =
        store.text(key)?;
    let columns = Columns { slices, nodes: store.array(columns)? };
    require(core.layering.is_none() && count > 0 && (count as usize..nodes).contains(&slices))?;
    in_range(&columns.nodes, nodes)?;
    Ok(Layering {
        core: load_hexes(store, core)?,
        columns,
        grading: Grading { count, first, growth },
    })
}

pub fn load_hexes(store: &mut ContentStore, saved: SavedHexes) -> Result<Hexes, Fault> {
    let layout = store.shared(saved.layout, load_layout)?;
    let points = store.shared(saved.points, ContentStore::points)?;
    require(points.len() == layout.mesh.points.len())?;
    let SavedHexes { subdivisions, stale, is_bound, may_graze, .. } = saved;
    let layering = saved.layering.map(|key| load_layering(store, key, points.len())).transpose()?;
    let parting =
        saved.parting.map(|key| load_parting(store, key, layout.mesh.hexes.len())).transpose()?;
    let (layering, parting) = (layering.map(Into::into), parting.map(Into::into));
    Ok(Hexes { layout, points, subdivisions, stale, is_bound, may_graze, layering, parting })
}

fn save_layout(
    store: &ContentStore,
    Layout { mesh, sources, shapes, chains, loose }: &Layout,
) -> Result<Key, Fault> {
    let chain = |Chain { vertices, curve, deformed_curve }: &Chain| {
        Ok(SavedChain {
            vertices: store.put_array(vertices)?,
            curve: store.put_points(curve)?,
            deformed_curve: store.put_points(deformed_curve)?,
        })
    };
    store.put_text(&SavedLayout {
        loose: (!loose.is_empty()).then(|| store.put_array(loose)).transpose()?,
        mesh: save_mesh(store, &mesh.points, &mesh.hexes)?,
        sources: store.put_array(sources)?,
        shapes: (shapes.iter().any(|shape| *shape != [1.0; 3]))
            .then(|| store.put_array(shapes))
            .transpose()?,
        chains: chains.iter().map(chain).collect::<Result<_, Fault>>()?,
    })
}

fn load_layout(store: &ContentStore, key: Key) -> Result<Layout, Fault> {
    let saved: SavedLayout = store.text(key)?;
    let ((points, hexes), sources) = (load_mesh(store, saved.mesh)?, store.array(saved.sources)?);
    require(!hexes.is_empty() && sources.len() == hexes.len())?;
    in_range(&sources, hexes.len())?;
    let shapes = saved.shapes.map_or(Ok(vec![[1f32; 3]; hexes.len()]), |key| store.array(key))?;
    require(shapes.len() == hexes.len() && shapes.as_flattened().iter().all(|&it| it > 0.0))?;
    let chain = |saved: SavedChain| {
        let vertices = store.array(saved.vertices)?;
        in_range(&vertices, points.len()).and(require(vertices.len() > 1))?;
        Ok(Chain {
            vertices,
            curve: store.points(saved.curve)?,
            deformed_curve: store.points(saved.deformed_curve)?,
        })
    };
    let chains = saved.chains.into_iter().map(chain).collect::<Result<_, Fault>>()?;
    let loose = saved.loose.map_or(Ok(Vec::new()), |key| store.array(key))?;
    in_range(&loose, points.len())?;
    Ok(Layout { mesh: HexMesh { points, hexes }, sources, shapes, chains, loose })
}
