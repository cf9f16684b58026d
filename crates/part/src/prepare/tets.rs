//! Repairs of a file's own tets.

use std::collections::HashMap;

use hexwright_mesh::index::SurfaceIndex;
use hexwright_mesh::topology::edge_ends;
use hexwright_mesh::{Model, Surface, TetMesh, coordinates};
use rayon::slice::ParallelSliceMut;

use super::repairs::Repairs;
use super::{OpenEnds, surface, union, weld};

/// The model's tets, joined, each once and none negative.
pub(super) fn clean(model: &Model, repairs: &mut Repairs) -> TetMesh {
    let mut mesh = TetMesh { points: model.points.clone(), tets: model.tets.vertices.clone() };
    let merged = weld::identical(&mesh.points, &mut mesh.tets);
    repairs.count(merged, "Merged {vertex|vertices} with another at the same place.");

    let key = |(index, &(mut corners)): (usize, &[u32; 4])| {
        corners.sort_unstable();
        (corners, index)
    };
    let mut keyed: Vec<_> = mesh.tets.iter().enumerate().map(key).collect();
    keyed.par_sort_unstable();
    keyed.dedup_by_key(|entry| entry.0);
    keyed.retain(|(corners, _)| corners.windows(2).all(|pair| pair[0] != pair[1]));
    keyed.par_sort_unstable_by_key(|entry| entry.1);
    repairs.count(mesh.tets.len() - keyed.len(), "Removed {tet|tets}, repeated or collapsed.");
    mesh.tets = keyed.into_iter().map(|(_, index)| mesh.tets[index]).collect();

    let negative: Vec<_> = (0..mesh.tets.len()).filter(|&t| mesh.signed_volume(t) < 0.0).collect();
    negative.iter().for_each(|&tet| mesh.tets[tet].swap(0, 1));
    repairs.count(negative.len(), "Reordered {tet|tets} of negative volume.");
    mesh.compact();
    repairs.count(
        model.points.len() - merged - mesh.points.len(),
        "Dropped {unused vertex|unused vertices}.",
    );
    mesh
}

/// The outer surface of parts that were meshed apart and touch or overlap, so that the `boundary` of
/// their tets runs through the solid. There is none for tets that conform.
pub(super) fn join_parts(boundary: &Surface, repairs: &mut Repairs) -> Option<Surface> {
    let place = union::buried_place(&SurfaceIndex::new(boundary))?;
    let (joined, _) =
        surface::clean(boundary.clone(), OpenEnds::Refuse, &mut Repairs::default()).ok()?;
    repairs.0.push(format!(
        "Joined tets that touch or overlap without sharing faces near {}.",
        coordinates(&place)
    ));
    Some(joined)
}

/// Whether the tets all have volume and make a closed, consistently turned `boundary`.
pub(super) fn are_usable(mesh: &TetMesh, boundary: &[[u32; 3]]) -> bool {
    let mut balances: HashMap<_, i32> = HashMap::new();
    for [from, to] in (0..3 * boundary.len()).map(|edge| edge_ends(boundary, edge)) {
        *balances.entry([from.min(to), from.max(to)]).or_default() +=
            if from < to { 1 } else { -1 };
    }
    !boundary.is_empty()
        && balances.values().all(|&balance| balance == 0)
        && (0..mesh.tets.len()).all(|tet| mesh.signed_volume(tet) > 0.0)
}
