//! Edges of a surface that need not be manifold or consistently turned.

use hexwright_mesh::topology::{NONE, edge_ends, edge_twins};
use rayon::slice::ParallelSliceMut;

/// The edges that do not have exactly two facets, each as the facet edges that lie on it.
pub(super) fn irregular(triangles: &[[u32; 3]]) -> Vec<Vec<usize>> {
    let twins = edge_twins(triangles);
    let keyed = |edge: usize| {
        let [from, to] = edge_ends(triangles, edge);
        ([from.min(to), from.max(to)], edge)
    };
    let mut edges: Vec<_> = (0..twins.len()).filter(|&e| twins[e] == NONE).map(keyed).collect();
    edges.par_sort_unstable();
    edges.chunk_by(|a, b| a.0 == b.0).map(|same| same.iter().map(|e| e.1).collect()).collect()
}

/// The facet edges that no other facet has.
pub(super) fn open(triangles: &[[u32; 3]]) -> Vec<usize> {
    irregular(triangles).into_iter().filter(|same| same.len() == 1).flatten().collect()
}

/// The ends of the given facet edges, each once and in rising order.
pub(super) fn vertices(triangles: &[[u32; 3]], edges: &[usize]) -> Vec<u32> {
    let mut vertices: Vec<_> = edges.iter().flat_map(|&edge| edge_ends(triangles, edge)).collect();
    vertices.par_sort_unstable();
    vertices.dedup();
    vertices
}

/// A facet edge along which more facets run one way than the other.
pub(super) fn unbalanced(triangles: &[[u32; 3]], irregular: &[Vec<usize>]) -> Option<usize> {
    let rises = |edge: &&usize| edge_ends(triangles, **edge).is_sorted();
    let found = irregular.iter().find(|same| 2 * same.iter().filter(rises).count() != same.len());
    found.map(|same| same[0])
}
