//! Finds the hexes that have to be flat, because they fill a thin wall or end a narrow gap.
//!
//! Not in the paper, where every hex is asked to be a cube (Eq. 8).

use hexwright_mesh::{Indexed, centre};
use hexwright_proximity::closest::{blend, on_triangle};
use rayon::prelude::*;

use crate::mesh::{Mesh, NodeId, positions};

/// In cells: a wall or gap of this width holds a voxel and its padding on both sides.
pub const FULL_THICKNESS: f64 = 0.6;
/// Two sheets make a wall or a gap when the cosine of their normals is below this.
const OPPOSITE: f64 = -0.7;
/// Keeps a barrier against inversion in the thinnest hex.
pub const LEAST: f64 = 0.01;

/// For each hex, the width of the wall or gap beside it over [`FULL_THICKNESS`], and at most one.
pub fn relative_thicknesses(
    input: &Indexed,
    mesh: &Mesh,
    quads: &[[NodeId; 4]],
    cell_at: impl Fn(NodeId) -> f64 + Sync,
) -> Vec<f32> {
    let (index, points, hexes) = (input.index(), &mesh.points, mesh.hexes());
    let thickness_at = |quad: &[NodeId; 4]| {
        let full = FULL_THICKNESS * cell_at(quad[0]);
        let here = index.closest(&centre(positions(points, *quad)));
        let normal = input.normal(here.triangle);
        let across = index.cells.nearest(&here.point, |triangle| {
            let other = input.area_vector(triangle);
            if other.dot(&normal) >= 0.0 || other.dot(&normal) > OPPOSITE * other.norm() {
                return (full * full, ());
            }
            let corners = input.corners(triangle);
            let gap = blend(corners, on_triangle(here.point, corners)) - here.point;
            (gap.norm_squared().min(full * full), ())
        });
        across.map_or(1.0, |(squared, ())| (squared.sqrt() / full).max(LEAST) as f32)
    };
    let mut at_vertices = vec![1f32; points.len()];
    let lower = |at_vertices: &mut [f32], cell: &[NodeId], thickness: f32| {
        cell.iter().for_each(|&vertex| at_vertices[vertex] = at_vertices[vertex].min(thickness));
    };
    let least = |at_vertices: &[f32], hex: &[NodeId; 8]| {
        hex.iter().map(|&v| at_vertices[v]).fold(1.0, f32::min)
    };
    for (quad, thickness) in
        quads.iter().zip(quads.par_iter().map(thickness_at).collect::<Vec<_>>())
    {
        lower(&mut at_vertices, quad, thickness);
    }
    // The hexes behind the padding are as cramped.
    let outer: Vec<_> = hexes.iter().map(|hex| least(&at_vertices, hex)).collect();
    hexes.iter().zip(outer).for_each(|(hex, thickness)| lower(&mut at_vertices, hex, thickness));
    hexes.iter().map(|hex| least(&at_vertices, hex)).collect()
}
