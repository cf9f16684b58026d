//! A layer of hexes under all or part of a voxel mesh's boundary.
//!
//! This is pillowing. It moves the PolyCube's singular edges inside, so that no hex has two faces
//! on a smooth part of the surface. Li et al. 2021 pad everywhere (§3.3) and suggest padding
//! selectively (§7); the rule for where is not theirs.

use hexwright_hexes::mesh::{Mesh, NodeId, Quad};
use hexwright_mesh::topology::Groups;
use hexwright_part::features::Feature;

use super::boundary::{Boundary, Fold};

/// One hex can fill a ridge that bends by at least this many degrees.
const LEAST_BEND: f64 = 35.0;

/// Which quads to pad: every patch between creases in which a hex would have to flatten one of its
/// edges, and those that the layer then has to continue into.
pub(super) fn select(
    boundary: &Boundary,
    mesh: &Mesh,
    features: &[Feature],
    flat_corners: &[usize],
) -> Vec<Quad> {
    let is_ridge = |edge: usize| {
        boundary.link(mesh, edge).is_some_and(|it| features[it.curve as usize].bend > LEAST_BEND)
    };
    let edges = 0..boundary.twins.len();
    let mut patches = Groups::new(boundary.quads.len());
    for edge in edges.clone().filter(|&edge| boundary.link(mesh, edge).is_none()) {
        patches.join(edge / 4, boundary.across(edge));
    }
    let (patch_of, count) = patches.numbered();
    let patch = |edge: usize| patch_of[edge / 4] as usize;

    let mut padded = vec![false; count];
    for edge in edges.filter(|&edge| boundary.fold(edge) == Fold::Convex && !is_ridge(edge)) {
        padded[patch(edge)] = true;
    }
    // A layer that ends at a flat corner mends it. Where none does, its own patch needs a layer, so
    // that a collar can go under it.
    for &corner in flat_corners {
        let convex =
            (corner / 4 * 4..corner / 4 * 4 + 4).any(|edge| boundary.fold(edge) == Fold::Convex);
        let around = || boundary.edges_from(boundary.ends(corner)[0]);
        if convex && around().all(|edge| !padded[patch(edge)]) {
            padded[patch(corner)] = true;
        }
    }
    let is_stuck = |padded: &[bool], node: NodeId| {
        let is_in_sheet =
            |quad: &Quad| boundary.faces.binary_search(quad).is_ok_and(|it| padded[patch(4 * it)]);
        !can_end(boundary, node.0, |edge| padded[patch(edge)])
            || mesh.node(node).links.len() > 3 && mesh.twins_at(node, is_in_sheet).is_none()
    };
    let junctions = Vec::from_iter(mesh.node_ids().filter(|&it| !mesh.node(it).links.is_empty()));
    let is_bare =
        |padded: &[bool], node: NodeId| boundary.edges_from(node.0).any(|it| !padded[patch(it)]);
    while let Some(node) =
        junctions.iter().find(|&&it| is_bare(&padded, it) && is_stuck(&padded, it))
    {
        boundary.edges_from(node.0).for_each(|edge| padded[patch(edge)] = true);
    }
    boundary
        .faces
        .iter()
        .zip(&patch_of)
        .filter(|it| padded[*it.1 as usize])
        .map(|it| *it.0)
        .collect()
}

/// Whether the layer is whole at a vertex, or leaves the solid there through bare faces.
fn can_end(boundary: &Boundary, vertex: u32, padded: impl Fn(usize) -> bool) -> bool {
    let around = boundary.edges_from(vertex);
    let borders =
        around.clone().filter(|&edge| padded(edge) != padded(boundary.twins[edge] as usize));
    let axes = |wanted: bool| {
        let quads = around.clone().filter(|&edge| padded(edge) == wanted);
        quads.fold(0, |axes, edge| axes | 1 << (boundary.faces[edge / 4].side / 2))
    };
    borders.clone().count() <= 2
        && borders.clone().all(|edge| boundary.fold(edge) == Fold::Convex)
        && axes(true) & axes(false) == 0
}
