//! A layer of hexes under all or part of a voxel mesh's boundary.
//!
//! This is pillowing. It moves the PolyCube's singular edges inside, so that no hex has two faces
//! on a smooth part of the surface. Li et al. 2021 pad everywhere (§3.3) and suggest padding
//! selectively (§7); the rule for where is not theirs.

use hexwright_hexes::layout::Layout;
use hexwright_mesh::topology::Groups;
use hexwright_mesh::{Point, Side};

use super::boundary::{Boundary, CreaseEdges, Fold};

/// In cells. Under half, so that a wall of one voxel can be padded from both sides.
const THICKNESS: f64 = 0.3;
/// One hex can fill a ridge that bends by at least this many degrees.
const LEAST_BEND: f64 = 35.0;

/// Which quads to pad: every patch between creases in which a hex would have to flatten one of its
/// edges, and those that the layer then has to continue into. `bends` is each chain's.
pub(super) fn select(
    boundary: &Boundary,
    layout: &Layout,
    bends: &[f64],
    flat_corners: &[usize],
) -> Vec<bool> {
    let crease_edges = CreaseEdges::new(layout.chains.iter().map(|chain| &chain.vertices[..]));
    let ridges = layout.chains.iter().zip(bends).filter(|&(_, &bend)| bend > LEAST_BEND);
    let ridges = CreaseEdges::new(ridges.map(|(chain, _)| &chain.vertices[..]));
    let edges = 0..boundary.twins.len();
    let mut patches = Groups::new(boundary.quads.len());
    for edge in edges.clone().filter(|&edge| !crease_edges.holds(boundary.ends(edge))) {
        patches.join(edge / 4, boundary.across(edge));
    }
    let (patch_of, count) = patches.numbered();
    let patch = |edge: usize| patch_of[edge / 4] as usize;

    let mut padded = vec![false; count];
    for edge in edges
        .filter(|&edge| boundary.fold(edge) == Fold::Convex && !ridges.holds(boundary.ends(edge)))
    {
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
    let is_stuck =
        |padded: &[bool], vertex: u32| !can_end(boundary, vertex, |edge| padded[patch(edge)]);
    let junctions: Vec<_> =
        layout.chains.iter().flat_map(|chain| chain.vertices.iter().copied()).collect();
    while let Some(&vertex) = junctions.iter().find(|&&vertex| is_stuck(&padded, vertex)) {
        boundary.edges_from(vertex).for_each(|edge| padded[patch(edge)] = true);
    }
    patch_of.into_iter().map(|patch| padded[patch as usize]).collect()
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

/// The boundary stays where it is, and the voxels behind the chosen quads draw back from it.
pub(super) fn pad(layout: &mut Layout, boundary: &Boundary, padded: &[bool], cell: f64) {
    let mut inner: Vec<u32> = (0..layout.mesh.points.len() as u32).collect();
    for ((vertex, inner), clearance) in (0..).zip(&mut inner).zip(layout.clearances()) {
        let quads = boundary.edges_from(vertex).map(|edge| edge / 4).filter(|&quad| padded[quad]);
        let faces =
            |side: &Side| quads.clone().any(|quad| boundary.faces[quad].side == *side as u8);
        if quads.clone().count() > 0 {
            let outward: Point = Side::ALL.into_iter().filter(faces).map(Side::vector).sum();
            let cell = cell * f64::from(clearance);
            *inner = layout.mesh.points.len() as u32;
            layout
                .mesh
                .points
                .push(layout.mesh.points[vertex as usize] - outward * THICKNESS * cell);
        }
    }
    for vertex in layout.mesh.hexes.as_flattened_mut() {
        *vertex = inner[*vertex as usize];
    }
    for (face, _) in boundary.faces.iter().zip(padded).filter(|(_, padded)| **padded) {
        layout.bridge(face);
    }
    // An edge between two bare quads has drawn back, and the layer's own edge joins it up again.
    for chain in &mut layout.chains {
        let mut vertices = vec![chain.vertices[0]];
        for pair in chain.vertices.windows(2) {
            let stays = |edge| padded[edge / 4] || padded[boundary.across(edge)];
            let stays = boundary.edge_between(pair[0], pair[1]).is_some_and(stays);
            vertices.extend(
                pair.iter().map(|&vertex| if stays { vertex } else { inner[vertex as usize] }),
            );
        }
        vertices.extend(chain.vertices.last());
        vertices.dedup();
        chain.vertices = vertices;
    }
}
