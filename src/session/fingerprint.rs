//! What is recorded of a result, so that a later run can be compared with it.

use std::collections::BTreeMap;
use std::io::BufWriter;

use hexwright_hexes::conform::SheetRequest;
use hexwright_hexes::mesh::{Chain, raw};
use hexwright_kernels::Backend;
use hexwright_mesh::{Figures, Point};
use hexwright_part::sizing::Detail;
use hexwright_polycube::discretize::{Edit, EditKind};
use serde::{Deserialize, Serialize};

use super::state::{Document, Landmark, LocalSize, PlacedCuboid, State};

/// Numbers that describe a state, by name.
pub(super) type Measures = BTreeMap<String, f64>;

/// The revision of the numerics. Raise it with every change that gives a command another result or
/// another digest, and record `tests/fixtures/numerics.ron` again: a test holds that.
pub(crate) const NUMERICS: u32 = 16;

/// What computed a result. Only the same maker promises the same bytes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Maker {
    pub release: String,
    #[serde(default = "super::migration::first_numerics")]
    pub numerics: u32,
    pub backend: String,
    pub processor: String,
}

impl Maker {
    pub fn current(backend: &Backend) -> Self {
        let device = match (backend.device(), backend.least_rows()) {
            (None, _) => String::new(),
            (Some(name), 0 | 1) => format!(" and {name}"),
            (Some(name), least) => format!(" and from {least} vertices {name}"),
        };
        Self {
            release: env!("CARGO_PKG_VERSION").into(),
            numerics: NUMERICS,
            backend: backend.kind().name().into(),
            processor: format!("{} {}{device}", std::env::consts::OS, std::env::consts::ARCH),
        }
    }
}

impl std::fmt::Display for Maker {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let [release, backend, processor] =
            [&self.release, &self.backend, &self.processor].map(|text| text.escape_debug());
        let numerics = self.numerics;
        write!(
            out,
            "release {release} (numerics {numerics}) with the {backend} back end on {processor}"
        )
    }
}

/// Sixteen hexadecimal digits that depend on every bit that commands can change.
pub(super) fn digest(state: &State) -> String {
    let State { input, document, deformed, cuboids, voxels, hexes, landmarks, sizes } = state;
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
    } = document;
    let edit = |&Edit { kind, place }: &Edit| match kind {
        EditKind::AddVoxel => (place, true, None),
        EditKind::RemoveVoxel => (place, false, None),
        EditKind::ExtrudeLayer(side) => (place, true, Some(side)),
        EditKind::DigLayer(side) => (place, false, Some(side)),
    };
    let sheet_edit = |wish: &SheetRequest| match wish {
        SheetRequest::Around(quads) => (quads.as_flattened().to_vec(), String::new(), 0.0),
        SheetRequest::Under(patch) => (Vec::new(), patch.clone(), 0.0),
        SheetRequest::Without { edge, extent } => (edge.to_vec(), String::new(), *extent),
        SheetRequest::WithoutBlocks(edge) => (edge.to_vec(), String::new(), 0.0),
        SheetRequest::Ring(near) => (vec![*near], String::new(), 0.0),
    };
    let details = details.iter().flat_map(|it| it.iter());
    let deformed = deformed.as_ref().map(|it| {
        let rest = (places(&it.body.rest.points), numbers(it.body.rest.tets.as_flattened()));
        (rest, places(&it.points), it.grid, it.planes.ticks(), it.rung)
    });
    let hexes = hexes.as_ref().map(|it| {
        let (mesh, chains) = (&*it.mesh, it.mesh.chains());
        let chain = |it: &Chain| {
            (
                Vec::from_iter(it.nodes.iter().map(|node| node.0)),
                places(&mesh.curves()[it.curve as usize]),
            )
        };
        (
            places(&mesh.references()),
            numbers(raw(mesh.hexes()).as_flattened()),
            bulk(Vec::from_iter(mesh.shapes()).as_flattened(), f32::to_le_bytes),
            Vec::from_iter(mesh.loose_nodes().map(|it| it.0)),
            (it.rung, it.is_exact, it.refinement, it.partition.as_ref().map(|it| &it.regions)),
            Vec::from_iter(chains.iter().map(chain)),
            places(&mesh.points),
            (it.subdivisions, it.stale, it.is_bound, it.may_graze, it.layering.is_some()),
        )
    });
    let rest = (
        &*input.creases,
        voxels.as_ref().map(|it| {
            let solid: Vec<_> = it.voxels.iter().collect();
            (
                it.voxels.origin,
                it.voxels.cell,
                it.voxels.planes.ticks(),
                bulk(solid.as_flattened(), i32::to_le_bytes),
                Vec::from_iter(it.edits.iter().map(edit)),
                it.stale,
            )
        }),
        (
            grading,
            anchors,
            padding,
            cuboids_stale,
            cuboids_made,
            landmarks_made,
            sizes_made,
            flow,
            regions,
            solver,
        ),
        Vec::from_iter(sizes.iter().map(|LocalSize { id, place, length }| (id, place, length))),
        Vec::from_iter(
            details.map(|Detail { size, level, triangles, reach }| (size, level, triangles, reach)),
        ),
        (options, counts, blocks),
        Vec::from_iter(sheet_edits.iter().map(sheet_edit)),
        Vec::from_iter(ignored.iter().map(|it| (it.kind, it.place, it.size))),
        (&input.solid.patches.names, &input.solid.patches.cells.tags),
        Vec::from_iter(
            cuboids.iter().map(|PlacedCuboid { id, cuboid, locked }| (id, cuboid, locked)),
        ),
        Vec::from_iter(landmarks.iter().map(|Landmark { id, vertex, place }| (id, vertex, place))),
    );
    let halves = rayon::join(|| hash(&hexes), || hash(&(deformed, rest)));
    hash(&[halves.0, halves.1].map(<[u8; 32]>::from)).to_hex()[..16].into()
}

fn hash(value: &impl Serialize) -> blake3::Hash {
    let mut hasher = blake3::Hasher::new();
    drop(postcard::to_io(value, BufWriter::new(&mut hasher)).expect("hashing cannot fail"));
    hasher.finalize()
}

/// The hash of a long list, which serde would be slow to hand over item by item.
fn bulk<T: Copy, const N: usize>(items: &[T], bytes: impl Fn(T) -> [u8; N]) -> [u8; 32] {
    let mut hasher = blake3::Hasher::new();
    for chunk in items.chunks(4096) {
        hasher.update(Vec::from_iter(chunk.iter().map(|&item| bytes(item))).as_flattened());
    }
    hasher.finalize().into()
}

fn numbers(numbers: &[u32]) -> [u8; 32] {
    bulk(numbers, u32::to_le_bytes)
}

fn places(points: &[Point]) -> [[u8; 32]; 3] {
    [0, 1, 2].map(|axis| bulk(points, |point| point[axis].to_le_bytes()))
}

/// The cheap measures, of the stages before the hexes.
pub(super) fn early_measures(state: &State) -> Measures {
    let mut measures = vec![("creases", state.input.creases.len() as f64)];
    if let Some(deformed) = &state.deformed {
        let rest = &deformed.body.rest;
        let moves = rest.points.iter().zip(&*deformed.points).map(|(from, to)| (to - from).norm());
        let displacement = moves.sum::<f64>() / rest.points.len() as f64;
        measures.extend([("tets", rest.tets.len() as f64), ("displacement", displacement)]);
    }
    let volumes = state.cuboids.iter().map(|placed| 8.0 * placed.cuboid.half().product());
    measures.push(("cuboids", state.cuboids.len() as f64));
    measures.push(("cuboid_volume", volumes.fold(0.0, |sum, volume| sum + volume)));
    measures.extend(state.voxels.as_ref().map(|it| ("voxels", it.voxels.iter().count() as f64)));
    measures.into_iter().map(|(name, value)| (name.into(), value)).collect()
}

pub(super) fn quality_measures(figures: Figures) -> [(String, f64); 5] {
    let Figures { hexes, j_min, j_avg, d_max, d_avg, .. } = figures;
    [
        ("hexes", hexes as f64),
        ("j_min", j_min),
        ("j_avg", j_avg),
        ("d_max", d_max),
        ("d_avg", d_avg),
    ]
    .map(|(name, value)| (name.into(), value))
}
