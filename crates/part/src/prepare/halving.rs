//! What is on one side of a plane.

use hexwright_mesh::creases::Curve;
use hexwright_mesh::topology::{Groups, edge_ends, non_manifold_vertices};
use hexwright_mesh::{Point, Surface};

use super::surrounding::carried_creases;
use super::{edges, surface, union};
use crate::solid::{Solid, unused_name};
use crate::symmetry::Plane;

/// In diagonals: a vertex this near to the plane is put on it, lest the cut leave a sliver.
const SNAP: f64 = 2e-5;

pub struct Half {
    pub solid: Solid,
    pub creases: Vec<Curve>,
    /// That of the cut.
    pub area: f64,
}

/// What the plane's normal points to. `None` if that is nothing, or touches itself.
pub fn half(whole: &Solid, creases: &[Curve], plane: &Plane) -> Option<Half> {
    let reach = SNAP * whole.surface.extent().diagonal();
    let is_on_plane = |it: &Point| plane.height(it).abs() < reach;
    // Just behind the plane, such a vertex is cut off, and its edges are cut at one place.
    let snapped = |it: &Point| {
        it - plane.normal * if is_on_plane(it) { plane.height(it) + 1e-6 * reach } else { 0.0 }
    };
    let points = whole.surface.points.iter().map(snapped).collect();
    let mut cut =
        union::trimmed(&Surface { points, triangles: whole.surface.triangles.clone() }, plane);
    cut.triangles.first()?;
    cut = surface::stitched(without_short_edges(cut, 1e-2 * reach));
    cut.compact();
    (edges::irregular(&cut.triangles).is_empty()
        && non_manifold_vertices(&cut.triangles).is_empty())
    .then_some(())?;
    let is_cap = |&it: &usize| cut.corners(it).iter().all(is_on_plane);
    let caps = Vec::from_iter((0..cut.triangles.len()).filter(is_cap));
    let corners = Vec::from_iter(caps.iter().map(|&it| cut.corners(it)));
    let mut patches = whole.patches.clone();
    // Patches are found by position, so the cut needs one, lest it take its neighbours'.
    if !patches.cells.vertices.is_empty() {
        for corners in &corners {
            let first = patches.points.len() as u32;
            patches.points.extend(corners);
            patches.cells.push([first, first + 1, first + 2], Some(patches.names.len() as u32));
        }
        patches.names.push(unused_name("cut".into(), &patches.names));
    }
    Some(Half {
        area: caps.iter().map(|&it| cut.area_vector(it).norm()).sum(),
        creases: carried_creases(&whole.surface, creases, &cut, is_on_plane),
        solid: Solid {
            patches,
            cad: whole.cad.as_ref().map(|it| it.with_flat_face(&corners, -plane.normal).into()),
            surface: cut.into(),
            ..Solid::default()
        },
    })
}

/// Their ends become one vertex.
fn without_short_edges(mut surface: Surface, least: f64) -> Surface {
    let mut groups = Groups::new(surface.points.len());
    for edge in 0..3 * surface.triangles.len() {
        let [from, to] = edge_ends(&surface.triangles, edge).map(|it| it as usize);
        ((surface.points[to] - surface.points[from]).norm() < least).then(|| groups.join(from, to));
    }
    surface.triangles.iter_mut().flatten().for_each(|it| *it = groups.find(*it as usize) as u32);
    surface.triangles.retain(|[a, b, c]| a != b && b != c && c != a);
    surface
}
