//! What is on one side of a plane.

use hexwright_mesh::cad::Cad;
use hexwright_mesh::creases::Curve;
use hexwright_mesh::topology::{Groups, edge_ends, non_manifold_vertices};
use hexwright_mesh::{IndexedCad, Point, Surface};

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
    let area = caps.iter().map(|&it| cut.area_vector(it).norm()).sum();
    let (solid, creases) = cut_solid(whole, creases, cut, &[(corners, -plane.normal)], is_on_plane);
    Some(Half { solid, creases, area })
}

/// The triangles that close a cut, and their outward normal.
pub(super) type Cap = (Vec<[Point; 3]>, Point);

/// A piece of a solid, with its creases.
pub(super) fn cut_solid(
    whole: &Solid,
    creases: &[Curve],
    piece: Surface,
    caps: &[Cap],
    is_on_cut: impl Fn(&Point) -> bool,
) -> (Solid, Vec<Curve>) {
    let mut patches = whole.patches.clone();
    // Patches are found by position, so the cut needs one, lest it take its neighbours'.
    if !patches.cells.vertices.is_empty() {
        for corners in caps.iter().flat_map(|it| &it.0) {
            let first = patches.points.len() as u32;
            patches.points.extend(corners);
            patches.cells.push([first, first + 1, first + 2], Some(patches.names.len() as u32));
        }
        patches.names.push(unused_name("cut".into(), &patches.names));
    }
    let cad = whole.cad.as_ref().map(|it| {
        IndexedCad::shared(
            caps.iter().fold(Cad::clone(it), |cad, cap| cad.with_flat_face(&cap.0, cap.1)),
        )
    });
    let creases = carried_creases(&whole.surface, creases, &piece, is_on_cut);
    (Solid { patches, cad, surface: piece.into(), ..Solid::default() }, creases)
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
