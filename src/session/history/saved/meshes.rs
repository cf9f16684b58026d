//! Meshes as a project holds them: the solid with its tags, the deformed tets, and the hexes.

use std::collections::BTreeMap;

use hexwright_hexes::flow::{Columns, Grading};
use hexwright_hexes::mesh::{Chain, Mesh, NodeId, Topology, raw};
use hexwright_mesh::cad::Cad;
use hexwright_mesh::image::Image;
use hexwright_mesh::particulars::{Numbers, Origin};
use hexwright_mesh::{Cells, HexMesh, Point, Surface, TetMesh};
use hexwright_part::solid::{Imported, Solid, Tagged, Unplaced};
use hexwright_polycube::body::Body;
use serde::{Deserialize, Serialize};

use super::sizes::{SavedPlanes, load_planes, save_planes};
use super::{ContentStore, Fault, Key, assessment, damaged, in_range, require};
use crate::session::assessment::Assessment;
use crate::session::bodies;
use crate::session::rung::Rung;
use crate::session::state::{Deformed, Hexes, Layering, Partition, Shared, State};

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
    #[serde(default, rename = "given")]
    imported: Option<SavedImported>,
    #[serde(default)]
    origin: Option<SavedOrigin>,
    #[serde(default)]
    unplaced: Vec<Unplaced>,
    #[serde(default)]
    image: Option<SavedImage>,
}

#[derive(Serialize, Deserialize)]
struct SavedImage {
    size: [usize; 3],
    labels: Key,
    /// Column by column.
    placement: [[f64; 3]; 4],
    is_periodic: [bool; 3],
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
    #[serde(default)]
    rung: Rung,
}

#[derive(Serialize, Deserialize)]
pub struct SavedHexes {
    #[serde(rename = "layout")]
    topology: Key,
    points: Key,
    #[serde(default)]
    rung: Option<Rung>,
    #[serde(default)]
    construction: Option<String>,
    #[serde(default)]
    is_exact: bool,
    #[serde(default)]
    refinement: Option<u32>,
    #[serde(default)]
    subdivisions: u32,
    stale: bool,
    #[serde(default)]
    is_bound: bool,
    #[serde(default = "crate::session::migration::first_meshes_may_graze")]
    may_graze: bool,
    #[serde(default)]
    layering: Option<Key>,
    #[serde(default, rename = "parting")]
    partition: Option<Key>,
    /// A state for each.
    #[serde(default)]
    bodies: Option<Vec<Key>>,
}

#[derive(Serialize, Deserialize)]
struct SavedPartition {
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
struct SavedTopology {
    #[serde(default)]
    loose: Option<Key>,
    /// At the nodes' references.
    mesh: SavedMesh,
    /// `None` if all are a cell's cube.
    #[serde(default)]
    shapes: Option<Key>,
    chains: Vec<SavedChain>,
}

#[derive(Serialize, Deserialize)]
struct SavedChain {
    vertices: Key,
    curve: Key,
    #[serde(default)]
    has_no_corner: bool,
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
    let Solid { surface, tets, repairs, patches, regions, bodies, cad, image, imported, unplaced } =
        solid;
    let image = image.as_deref().map(|&Image { size, ref labels, placement, is_periodic }| {
        store.put_array(labels).map(|labels| SavedImage {
            size,
            labels,
            placement: placement.into(),
            is_periodic,
        })
    });
    store.put_text(&SavedSolid {
        unplaced: unplaced.clone(),
        image: image.transpose()?,
        surface: save_mesh(store, &surface.points, &surface.triangles)?,
        tets: tets.as_ref().map(|mesh| save_mesh(store, &mesh.points, &mesh.tets)).transpose()?,
        repairs: repairs.clone(),
        patches: save_tagged(store, patches)?,
        regions: save_tagged(store, regions)?,
        bodies: bodies.points.first().map(|_| save_tagged(store, bodies)).transpose()?,
        imported: imported.as_ref().map(|it| save_imported(store, it)).transpose()?,
        origin: imported.as_ref().map(|it| save_origin(store, &it.origin)).transpose()?,
        cad: cad.as_deref().map(|cad| store.put_text(&**cad)).transpose()?,
    })
}

pub fn load_solid(store: &ContentStore, key: Key) -> Result<Solid, Fault> {
    let saved: SavedSolid = store.text(key)?;
    let (points, triangles) = load_mesh(store, saved.surface)?;
    let cad: Option<Cad> = saved.cad.map(|key| store.text(key)).transpose()?;
    require(!triangles.is_empty() && cad.iter().all(Cad::is_consistent))?;
    let bodies: Tagged<3> =
        saved.bodies.map(|it| load_tagged(store, it)).transpose()?.unwrap_or_default();
    let image = saved.image.map(|SavedImage { size, labels, placement, is_periodic }| {
        let labels: Vec<u16> = store.array(labels)?;
        require(
            size.into_iter().fold(1, usize::saturating_mul) == labels.len() && !labels.is_empty(),
        )?;
        require(labels.iter().all(|&it| usize::from(it) <= bodies.names.len()))?;
        Ok::<_, Fault>(Image { size, labels, placement: placement.into(), is_periodic }.into())
    });
    Ok(Solid {
        image: image.transpose()?,
        cad: cad.map(hexwright_mesh::IndexedCad::shared),
        unplaced: saved.unplaced,
        imported: saved.imported.map(|it| load_imported(store, it, saved.origin)).transpose()?,
        surface: Surface { points, triangles }.into(),
        tets: saved.tets.map(|tets| load_tets(store, tets)).transpose()?,
        repairs: saved.repairs,
        patches: load_tagged(store, saved.patches)?,
        regions: load_tagged(store, saved.regions)?,
        bodies,
    })
}

/// The mesh, its sets, whether it has a part, and its element.
type SavedImported = (SavedMesh, Key, bool, Option<String>);

fn save_imported(
    store: &ContentStore,
    Imported { mesh, labels, has_part, element, .. }: &Imported,
) -> Result<SavedImported, Fault> {
    let labels = assessment::save(
        store,
        Assessment::Valid { labels: labels.clone(), graze: None, is_excused: false },
    )?;
    Ok((save_mesh(store, &mesh.points, &mesh.hexes)?, labels, *has_part, element.clone()))
}

fn load_imported(
    store: &ContentStore,
    (mesh, labels, has_part, element): SavedImported,
    origin: Option<SavedOrigin>,
) -> Result<Imported, Fault> {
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
    Ok(Imported { mesh, labels, has_part, element, origin })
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
    let Deformed { body, points, grid, planes, rung } = deformed;
    Ok(SavedDeformed {
        rest: store.put_shared(body, |store, body| {
            store.put_text(&save_mesh(store, &body.rest.points, &body.rest.tets)?)
        })?,
        points: store.put_shared(points, |store, points| store.put_points(points))?,
        grid: *grid,
        planes: save_planes(planes),
        rung: *rung,
    })
}

pub fn load_deformed(store: &mut ContentStore, saved: SavedDeformed) -> Result<Deformed, Fault> {
    let body = store.shared(saved.rest, |store, key| {
        load_tets(store, store.text(key)?).map(Body::as_numbered)
    })?;
    let points = store.shared(saved.points, ContentStore::points)?;
    require(points.len() == body.rest.points.len())?;
    Ok(Deformed {
        body,
        points,
        grid: saved.grid,
        planes: load_planes(saved.planes),
        rung: saved.rung,
    })
}

pub fn save_hexes(store: &mut ContentStore, hexes: &Hexes) -> Result<SavedHexes, Fault> {
    let Hexes {
        mesh,
        rung,
        is_exact,
        refinement,
        construction,
        subdivisions,
        stale,
        is_bound,
        may_graze,
        layering,
        partition,
        bodies,
    } = hexes;
    let bodies = bodies.as_ref().map(|all| all.iter().map(|it| super::save(store, it)).collect());
    Ok(SavedHexes {
        bodies: bodies.transpose()?,
        topology: store
            .put_shared(&Shared(mesh.topology().clone()), |store, _| save_topology(store, mesh))?,
        points: store.put_shared(mesh, |store, mesh| store.put_points(&mesh.points))?,
        rung: *rung,
        construction: construction.clone(),
        is_exact: *is_exact,
        refinement: Some(*refinement),
        subdivisions: *subdivisions,
        stale: *stale,
        is_bound: *is_bound,
        may_graze: *may_graze,
        layering: layering.as_ref().map(|it| save_layering(store, it)).transpose()?,
        partition: partition.as_ref().map(|it| save_partition(store, it)).transpose()?,
    })
}

fn save_partition(
    store: &mut ContentStore,
    Partition { core, regions }: &Partition,
) -> Result<Key, Fault> {
    let saved =
        SavedPartition { core: save_hexes(store, core)?, regions: store.put_array(regions)? };
    store.put_text(&saved)
}

fn load_partition(store: &mut ContentStore, key: Key, hexes: usize) -> Result<Partition, Fault> {
    let SavedPartition { core, regions } = store.text(key)?;
    let regions = store.array(regions)?;
    require(core.layering.is_none() && core.partition.is_none() && regions.len() == hexes)?;
    Ok(Partition { core: load_hexes(store, core)?, regions })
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
    let topology = store.shared(saved.topology, load_topology)?.0;
    let mesh = Mesh::from_parts(topology, store.points(saved.points)?);
    let mesh = Shared::from(mesh.ok_or_else(|| damaged("a stored mesh contradicts itself"))?);
    let SavedHexes {
        rung,
        is_exact,
        refinement,
        construction,
        subdivisions,
        stale,
        is_bound,
        may_graze,
        ..
    } = saved;
    let layering =
        saved.layering.map(|it| load_layering(store, it, mesh.points.len())).transpose()?;
    let partition =
        saved.partition.map(|it| load_partition(store, it, mesh.hexes().len())).transpose()?;
    let (layering, partition) = (layering.map(Into::into), partition.map(Into::into));
    let bodies = saved.bodies.map(|all| all.into_iter().map(|it| super::load(store, it)).collect());
    let bodies: Option<Vec<State>> = bodies.transpose()?;
    let ends =
        bodies.as_ref().map(|it| bodies::ranges(it).last().map(|it| it.clone().map(|it| it.end)));
    require(ends.is_none_or(|it| it == Some([mesh.points.len(), mesh.hexes().len()])))?;
    Ok(Hexes {
        bodies: bodies.map(Into::into),
        mesh,
        rung,
        is_exact,
        refinement: refinement.unwrap_or(1).max(1),
        construction,
        subdivisions,
        stale,
        is_bound,
        may_graze,
        layering,
        partition,
    })
}

/// Curves are stored as polylines, since another release may number the part's faces and curves in another way.
fn save_topology(store: &ContentStore, mesh: &Mesh) -> Result<Key, Fault> {
    let chain = |Chain { curve, nodes }: Chain| {
        Ok(SavedChain {
            vertices: store.put_array(&Vec::from_iter(nodes.iter().map(|it| it.0)))?,
            curve: store.put_points(&mesh.curves()[curve as usize])?,
            has_no_corner: mesh.node(nodes[0]).corner.is_none(),
        })
    };
    let (loose, shapes) =
        (Vec::from_iter(mesh.loose_nodes().map(|it| it.0)), Vec::from_iter(mesh.shapes()));
    store.put_text(&SavedTopology {
        loose: (!loose.is_empty()).then(|| store.put_array(&loose)).transpose()?,
        mesh: save_mesh(store, &mesh.references(), raw(mesh.hexes()))?,
        shapes: shapes
            .iter()
            .any(|it| *it != [1.0; 3])
            .then(|| store.put_array(&shapes))
            .transpose()?,
        chains: mesh.chains().into_iter().map(chain).collect::<Result<_, Fault>>()?,
    })
}

fn load_topology(store: &ContentStore, key: Key) -> Result<Topology, Fault> {
    let saved: SavedTopology = store.text(key)?;
    let (points, hexes) = load_mesh(store, saved.mesh)?;
    let shapes = saved.shapes.map_or(Ok(vec![[1f32; 3]; hexes.len()]), |key| store.array(key))?;
    require(!hexes.is_empty() && shapes.len() == hexes.len())?;
    require(shapes.as_flattened().iter().all(|&it| it > 0.0))?;
    let count = points.len();
    let nodes = |key: Key| {
        let nodes = store.array(key)?;
        in_range(&nodes, count).map(|()| Vec::from_iter(nodes.into_iter().map(NodeId)))
    };
    let mut mesh = Mesh::new(HexMesh { points, hexes }).with_shapes(shapes);
    mesh.set_curves(
        saved.chains.iter().map(|it| store.points(it.curve)).collect::<Result<_, _>>()?,
    );
    for (curve, saved) in (0..).zip(saved.chains) {
        let chain = Chain { curve, nodes: nodes(saved.vertices)? };
        require(chain.nodes.len() > 1 && mesh.curves()[curve as usize].len() > 1)?;
        if saved.has_no_corner { mesh.mark(&chain, None) } else { mesh.mark_crease(&chain) }
    }
    for node in saved.loose.map_or(Ok(Vec::new()), nodes)? {
        mesh.node_mut(node).is_loose = true;
    }
    Ok(mesh.into_topology())
}
