//! Removes facets that add nothing to a surface.

use hexwright_mesh::Surface;
use rayon::slice::ParallelSliceMut;

use super::edges;
use super::repairs::Repairs;

/// In diagonals. The normal of a thinner facet is mostly the rounding of single precision.
const LEAST_HEIGHT: f64 = 2e-7;

/// Removes facets with no area, and returns how many. Where one sealed a crack, the crack opens.
pub(super) fn remove_flat(surface: &mut Surface) -> usize {
    let least = LEAST_HEIGHT * surface.extent().diagonal();
    let has_area = |&triangle: &usize| {
        let [a, b, c] = surface.corners(triangle);
        let longest =
            (b - a).norm_squared().max((c - b).norm_squared()).max((a - c).norm_squared());
        2.0 * surface.area_vector(triangle).norm() > least * longest.sqrt()
    };
    let count = surface.triangles.len();
    surface.triangles = (0..count).filter(has_area).map(|t| surface.triangles[t]).collect();
    count - surface.triangles.len()
}

/// Keeps one of the facets on the same three corners, or none where they are the wall between two
/// solids that touch.
pub(super) fn remove_repeated(triangles: &mut Vec<[u32; 3]>, repairs: &mut Repairs) {
    let key = |(index, &(mut corners)): (usize, &[u32; 3])| {
        corners.sort_unstable();
        (corners, index)
    };
    let mut keyed: Vec<_> = triangles.iter().enumerate().map(key).collect();
    keyed.par_sort_unstable();
    let mut copies = vec![0; triangles.len()];
    for same in keyed.chunk_by(|a, b| a.0 == b.0) {
        copies[same[0].1] = same.len();
    }
    if copies.iter().all(|&count| count == 1) {
        return;
    }
    let select = |keep: fn(usize) -> bool| -> Vec<_> {
        triangles.iter().zip(&copies).filter(|(_, count)| keep(**count)).map(|(t, _)| *t).collect()
    };
    let odd_edges = |triangles: &[[u32; 3]]| {
        edges::irregular(triangles).iter().filter(|same| same.len() % 2 == 1).count()
    };
    let (once, without_walls) = (select(|count| count > 0), select(|count| count % 2 == 1));
    let count = triangles.len();
    if !without_walls.is_empty() && odd_edges(&without_walls) < odd_edges(&once) {
        *triangles = without_walls;
        repairs.count(count - triangles.len(), "Removed {facet|facets} between solids that touch.");
    } else {
        *triangles = once;
        repairs.count(count - triangles.len(), "Removed {repeated facet|repeated facets}.");
    }
}
