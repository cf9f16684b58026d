//! How well a hex mesh follows its part: nodes, creases, corners and patches. Not in the paper, which
//! measures only the distance between the two surfaces.

use std::collections::BTreeMap;
use std::sync::Arc;

use hexwright_mesh::creases::Curve;
use hexwright_mesh::figures::Worst;
use hexwright_mesh::index::CellIndex;
use hexwright_mesh::quadratic::QuadraticMesh;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{
    HexMesh, Patch, Point, area_vector, centre, corners, edge_lengths, scaled_jacobian, side_of,
};
use hexwright_part::features::{Feature, Wires, length, resample};
use hexwright_part::geometry::Geometry;
use hexwright_part::label::{InputPatch, input_patches};
use hexwright_part::solid::Solid;
use rayon::prelude::*;

use crate::cad_projection::CadProjector;

use crate::relaxation::Standing;

/// In diagonals: a crease is kept where an edge of the boundary is this close,
const CREASE_REACH: f64 = 1e-3;
/// and a corner where a node is.
const CORNER_REACH: f64 = 1e-5;
/// A crease is lost if less than this share of it is kept.
const LOST: f64 = 0.5;

#[derive(Clone, Debug)]
pub struct Fit {
    /// The largest distance of a boundary node from the part, in thousandths of its diagonal.
    pub node_gap: Worst,
    /// The share of the creases' length that is kept, if there are any.
    pub sharp_kept: Option<f64>,
    /// Likewise for the smooth edges of a CAD model, such as a fillet's, once they have been measured.
    pub smooth_kept: Option<f64>,
    /// The longest first, each as its length and the place that is furthest from the mesh's edges.
    pub lost_creases: Vec<Worst>,
    /// The share that is kept of the corners where three or more creases meet, if there are any.
    pub corners_kept: Option<f64>,
    /// Each with its area in the mesh.
    pub patches: Vec<(InputPatch, f64)>,
    /// Over the median edge.
    pub shortest_edge: Worst,
    /// The least edge over the size of the hexes around its own.
    pub shortest_local_edge: Worst,
    pub taper: Worst,
    pub scaled_jacobian: Worst,
}

/// Takes any mesh, valid or not, with the patches that it is exported with; of two with one name the later counts.
/// `features` describe the creases. Cannot fail.
pub fn measure<'a>(
    solid: &Solid,
    creases: &[Curve],
    features: &[Feature],
    mesh: &HexMesh,
    patches: impl IntoIterator<Item = &'a Patch>,
) -> Fit {
    let (diagonal, index) = (solid.surface.extent().diagonal(), solid.surface.index());
    let quads = mesh.boundary_quads();
    let nodes = distinct(quads.iter().flatten().copied());
    let cad = solid.cad.as_ref().map(|it| CadProjector::new(it, diagonal));
    let gaps = nodes.par_iter().map(|&node| {
        let place = mesh.points[node as usize];
        // A node may be on a CAD model's facets, or on its exact surfaces.
        let closest = index.closest(&place);
        let exact = cad
            .as_ref()
            .filter(|_| closest.distance > 1e-12 * diagonal)
            .and_then(|it| it.try_project(closest.point, place));
        let gap = exact.map_or(closest.distance, |it| closest.distance.min((it - place).norm()));
        Worst { value: 1e3 * gap / diagonal, place }
    });
    let (sharp_kept, lost_creases) =
        follow_creases(features, || outlines(mesh, &quads), CREASE_REACH * diagonal);
    let areas = BTreeMap::from_iter(patches.into_iter().map(|it| (&it.name, area(mesh, it))));
    // No place tells two patches in contact apart, but a mesh from elsewhere lists its own.
    let own = solid.imported.iter().filter(|it| !it.has_part);
    let imported_areas = BTreeMap::from_iter(own.flat_map(|imported| {
        imported.labels.patches.iter().map(|it| (&it.name, area(&imported.mesh, it)))
    }));
    let with_area = |mut patch: InputPatch| {
        patch.area = imported_areas.get(&patch.name).copied().unwrap_or(patch.area);
        let area = areas.get(&patch.name).copied().unwrap_or(0.0);
        (patch, area)
    };
    Fit {
        node_gap: gaps.max_by(by_value).unwrap_or_default(),
        sharp_kept,
        smooth_kept: None,
        lost_creases,
        corners_kept: corners_kept(features, mesh, &nodes, CORNER_REACH * diagonal),
        patches: input_patches(solid, creases).into_iter().map(with_area).collect(),
        shortest_edge: shortest_edge(mesh),
        shortest_local_edge: shortest_local_edge(mesh),
        taper: taper(mesh),
        scaled_jacobian: least_over_hexes(mesh, |hex| scaled_jacobian(mesh.corners(hex))),
    }
}

impl Fit {
    /// A smooth edge is kept if the mesh has a chain along it, which is so for the curves of the part that it `follows`.
    pub fn measure_smooth_edges(&mut self, follows: &[Arc<Geometry>]) {
        let of_cad = || follows.iter().filter(|it| it.solid.cad.is_some());
        let all: f64 = of_cad().flat_map(|it| it.smooth_edges()).map(|it| length(&it)).sum();
        let kept = of_cad().flat_map(|it| &it.curves).filter(|it| it.is_smooth);
        self.smooth_kept = (all > 0.0)
            .then(|| (kept.fold(0.0, |sum, it| sum + length(&it.points)) / all).min(1.0));
    }

    /// Measures the creases again, against the curved edges that the mesh has been given.
    pub fn follow_curved(
        &mut self,
        solid: &Solid,
        features: &[Feature],
        linear: &HexMesh,
        curved: &QuadraticMesh,
    ) {
        const PIECES: u32 = 8;
        let outline = |side| {
            let nodes = Vec::from_iter(curved.side(side).map(|it| curved.points[it as usize]));
            let place = |step: u32| {
                let (edge, at) =
                    ((step / PIECES % 4) as usize, f64::from(step % PIECES) / f64::from(PIECES));
                let [from, middle, to] = [edge, 4 + edge, (edge + 1) % 4].map(|it| nodes[it]);
                from.lerp(&to, at) + (middle - from.lerp(&to, 0.5)) * 4.0 * at * (1.0 - at)
            };
            Vec::from_iter((0..=4 * PIECES).map(place))
        };
        let outlines =
            || Vec::from_iter(linear.boundary_faces().iter().map(|it| outline((it.cell, it.side))));
        let edges = || Wires::new(outlines().iter().map(Vec::as_slice));
        (self.sharp_kept, self.lost_creases) =
            follow_creases(features, edges, CREASE_REACH * solid.surface.extent().diagonal());
    }
}

/// Every place where a mesh misses its part.
pub struct Misses {
    /// Boundary nodes that are not on it.
    pub nodes: Vec<Point>,
    /// Places on its creases and its patches' borders that no edge follows.
    pub curves: Vec<Point>,
}

pub fn misses(geometry: &Geometry, mesh: &HexMesh) -> Misses {
    let (surface, quads) = (geometry.surface(), mesh.boundary_quads());
    let (diagonal, index, edges) =
        (surface.extent().diagonal(), surface.index(), outlines(mesh, &quads));
    let nodes = distinct(quads.into_flattened()).into_par_iter().map(|it| mesh.points[it as usize]);
    let is_off =
        |node: &Point| 1e3 * index.closest(node).distance > Standing::ON_THE_PART * diagonal;
    let reach = CREASE_REACH * diagonal;
    let places =
        geometry.curves.par_iter().flat_map_iter(|curve| resample(&curve.points, 3.0 * reach));
    Misses {
        nodes: nodes.filter(is_off).collect(),
        curves: places.filter(|place| edges.distance(place) >= reach).collect(),
    }
}

fn outlines(mesh: &HexMesh, quads: &[[u32; 4]]) -> Wires {
    let ends = |quad: &[u32; 4], at: usize| [quad[at], quad[(at + 1) % 4]];
    let edges = quads.iter().flat_map(|quad| (0..4).map(|at| ends(quad, at)));
    let edges = distinct(edges.map(|[from, to]| [from.min(to), from.max(to)]));
    Wires::new(
        Vec::from_iter(edges.iter().map(|it| corners(&mesh.points, it))).iter().map(|it| &it[..]),
    )
}

fn by_value(a: &Worst, b: &Worst) -> std::cmp::Ordering {
    a.value.total_cmp(&b.value)
}

fn least_over_hexes(mesh: &HexMesh, measure: impl Fn(usize) -> f64 + Sync) -> Worst {
    let values = (0..mesh.hexes.len()).into_par_iter().map(|hex| (measure(hex), hex));
    let least = values.min_by(|a, b| a.0.total_cmp(&b.0));
    least.map_or(Worst::default(), |(value, hex)| Worst { value, place: centre(mesh.corners(hex)) })
}

fn shortest(hex: [Point; 8]) -> f64 {
    edge_lengths(&hex)
        .as_flattened()
        .iter()
        .fold(f64::INFINITY, |least, &it| if it < least { it } else { least })
}

/// The least edge over the longest that runs beside it in a hex. It shows a collapsed edge, to which the scaled
/// Jacobian is blind, and is not low in thin layers.
pub fn taper(mesh: &HexMesh) -> Worst {
    let ratio = |beside: &[f64; 4]| {
        let [a, b, c, d] = *beside;
        a.min(b).min(c.min(d)) / a.max(b).max(c.max(d)).max(f64::MIN_POSITIVE)
    };
    least_over_hexes(mesh, |hex| {
        edge_lengths(&mesh.corners(hex)).iter().map(ratio).fold(1.0, f64::min)
    })
}

fn shortest_local_edge(mesh: &HexMesh) -> Worst {
    let mut at_nodes = vec![(0.0, 0.0); mesh.points.len()];
    for (hex, size) in mesh.hexes.iter().zip(mesh.sizes()) {
        for &node in hex {
            let (sum, count) = at_nodes[node as usize];
            at_nodes[node as usize] = (sum + size, count + 1.0);
        }
    }
    least_over_hexes(mesh, |hex| {
        let sizes =
            mesh.hexes[hex].iter().map(|&node| at_nodes[node as usize]).map(|it| it.0 / it.1);
        8.0 * shortest(mesh.corners(hex)) / sizes.sum::<f64>().max(f64::MIN_POSITIVE)
    })
}

fn shortest_edge(mesh: &HexMesh) -> Worst {
    // One edge in each direction of every hex is about each edge of the mesh once.
    let sample = |hex: usize| {
        let [xs, ys, zs] = edge_lengths(&mesh.corners(hex));
        [xs[hex % 4], ys[hex % 4], zs[hex % 4]]
    };
    let usual: Vec<_> = (0..mesh.hexes.len()).into_par_iter().map(sample).collect();
    let mut usual = usual.into_flattened();
    let (least, middle) =
        (least_over_hexes(mesh, |it| shortest(mesh.corners(it))), usual.len() / 2);
    if usual.is_empty() {
        return least;
    }
    Worst { value: least.value / *usual.select_nth_unstable_by(middle, f64::total_cmp).1, ..least }
}

fn follow_creases(
    features: &[Feature],
    edges: impl FnOnce() -> Wires,
    reach: f64,
) -> (Option<f64>, Vec<Worst>) {
    if features.is_empty() {
        return (None, Vec::new());
    }
    let edges = edges();
    let follow = |feature: &Feature| {
        let places = resample(&feature.points, reach);
        let gaps = edges.distances(&places, reach).zip(&places);
        let gaps = Vec::from_iter(gaps.map(|(value, &place)| Worst { value, place }));
        let kept = gaps.iter().filter(|gap| gap.value < reach).count() as f64 / gaps.len() as f64;
        let furthest = gaps.into_iter().max_by(by_value).unwrap_or_default();
        (kept, Worst { value: length(&feature.points), ..furthest })
    };
    let followed: Vec<_> = features.par_iter().map(follow).collect();
    let total: f64 = followed.iter().map(|(_, crease)| crease.value).sum();
    let kept: f64 = followed.iter().map(|(kept, crease)| kept * crease.value).sum();
    let mut lost = Vec::from_iter(followed.iter().filter(|it| it.0 < LOST).map(|it| it.1));
    lost.sort_by(|a, b| by_value(b, a));
    (Some(kept / total), lost)
}

fn corners_kept(features: &[Feature], mesh: &HexMesh, nodes: &[u32], reach: f64) -> Option<f64> {
    let mut ends = BTreeMap::new();
    for Feature { points, ends: [first, last], .. } in features {
        for (vertex, place) in [(first, points[0]), (last, points[points.len() - 1])] {
            ends.entry(vertex).or_insert((place, 0)).1 += 1;
        }
    }
    let corners = Vec::from_iter(ends.into_values().filter(|&(_, creases)| creases >= 3));
    if corners.is_empty() {
        return None;
    }
    let index = CellIndex::new(&mesh.points, nodes.as_chunks::<1>().0);
    let is_kept = |(place, _): &&(Point, u32)| {
        let squared =
            |node: usize| ((mesh.points[nodes[node] as usize] - place).norm_squared(), ());
        index.nearest(place, squared).is_some_and(|(squared, ())| squared.sqrt() < reach)
    };
    Some(corners.iter().filter(is_kept).count() as f64 / corners.len() as f64)
}

fn area(mesh: &HexMesh, patch: &Patch) -> f64 {
    let quad = |&(hex, side): &(u32, u8)| {
        area_vector(side_of(&mesh.corners(hex as usize), side.into())).norm()
    };
    patch.faces.iter().map(quad).sum()
}

#[cfg(test)]
mod tests {
    use hexwright_mesh::{creases, shapes};

    use super::*;
    use hexwright_part::features::describe;
    use hexwright_part::label::label;
    use hexwright_part::prepare::prepare;

    /// Of a grid of 4 × 2 × 2 unit cubes to its own box, after the points have been moved.
    fn fit(moved: impl Fn(Point) -> Point) -> Fit {
        let solid = prepare(&shapes::model(&shapes::cuboid([0.0; 3], [4.0, 2.0, 2.0]))).unwrap();
        let creases = creases::detect(&solid.surface, creases::DEFAULT_DEGREES);
        let mut mesh = shapes::hex_grid([4, 2, 2], |_| true);
        mesh.points.iter_mut().for_each(|point| *point = moved(*point));
        measure(
            &solid,
            &creases,
            &describe(&solid.surface, &creases),
            &mesh,
            &label(&solid, &creases, &mesh).patches,
        )
    }

    #[test]
    fn a_grid_is_its_box() {
        let fit = fit(|point| point);
        assert_eq!((fit.sharp_kept, fit.corners_kept), (Some(1.0), Some(1.0)));
        assert!(fit.node_gap.value < 1e-9 && fit.lost_creases.is_empty());
        assert_eq!((fit.shortest_edge.value, fit.scaled_jacobian.value), (1.0, 1.0));
        assert_eq!(fit.shortest_local_edge.value, 1.0);
        let areas = Vec::from_iter(fit.patches.iter().map(|(input, area)| [input.area, *area]));
        assert_eq!(areas, [8.0, 8.0, 8.0, 8.0, 4.0, 4.0].map(|area| [area; 2]));
    }

    #[test]
    fn a_blunted_edge_is_found_with_its_corners() {
        let inward = Point::new(0.0, 0.25, 0.25);
        let fit = fit(|point| if point.y + point.z == 0.0 { point + inward } else { point });
        assert_eq!(fit.corners_kept, Some(0.75));
        assert!((fit.node_gap.value - 250.0 / 24f64.sqrt()).abs() < 1e-9);
        assert_eq!(fit.node_gap.place.yz(), inward.yz());
        // The blunted crease goes, and half of each of the four that meet it.
        assert!((fit.sharp_kept.unwrap() - 24.0 / 32.0).abs() < 0.01, "{fit:?}");
        let longest = fit.lost_creases[0];
        assert!(longest.value == 4.0 && longest.place.yz().norm() == 0.0, "{fit:?}");
        assert!((fit.shortest_edge.value - 0.625f64.sqrt()).abs() < 1e-12);
        assert_eq!(fit.scaled_jacobian.place.yz().map(f64::floor).norm(), 0.0);
    }
}
