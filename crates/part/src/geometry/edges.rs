//! The edges that a part was drawn with. Those that are smooth, as a fillet's are, are no curves.

use std::collections::BTreeMap;

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::cad::Cad;
use hexwright_mesh::index::SurfaceIndex;
use hexwright_mesh::topology::{Groups, NONE, edge_ends, edge_twins};
use hexwright_mesh::{Surface, centre, creases};

use super::Geometry;
use crate::label::crease_edges;

/// In radians. Plain facets that bend by more have an edge between them, and are no coarse circle.
pub const KINK: f64 = 0.55;
/// In diagonals: two faces that are this near to each other's surfaces are one.
const SAME_SURFACE: f64 = 3e-7;
/// In squared diagonals. The normal of a smaller triangle is mere rounding.
const LEAST_AREA: f64 = 1e-11;

pub struct Edges {
    /// For each side of each triangle, the same edge in the next one.
    pub twins: Vec<u32>,
    /// Likewise, whether it is on a curve, at a kink, or on an edge of the CAD model that is no seam.
    pub is_edge: Vec<bool>,
    /// For each triangle, a number that it shares with those that no edge parts from it.
    pub face_of: Vec<u32>,
    /// Whether those are the faces of a CAD model.
    pub has_faces: bool,
    /// The edges that are on no curve, from junction to junction.
    pub(super) smooth: Vec<creases::Curve>,
}

impl Edges {
    pub(super) fn of(geometry: &Geometry) -> Self {
        let (surface, cad) = (geometry.surface(), geometry.solid.cad.as_deref());
        let (twins, diagonal) = (edge_twins(&surface.triangles), surface.extent().diagonal());
        let faces = cad.map(|it| {
            facets_of(surface, it)
                .into_iter()
                .map(|facet| (it.facets[facet].face, facet))
                .collect::<Vec<_>>()
        });
        let (mut seams, mut members) = (BTreeMap::new(), BTreeMap::<u32, Vec<usize>>::new());
        faces
            .iter()
            .flatten()
            .for_each(|&(face, facet)| members.entry(face).or_default().push(facet));
        let mut is_smooth_edge = |triangles @ [own, other]: [usize; 2]| match cad
            .zip(faces.as_ref())
        {
            Some((cad, faces)) => {
                let pair = [faces[own].0.min(faces[other].0), faces[own].0.max(faces[other].0)];
                let is_seam = || {
                    cad.are_one_surface(pair.map(|it| &members[&it][..]), SAME_SURFACE * diagonal)
                };
                pair[0] != pair[1] && !*seams.entry(pair).or_insert_with(is_seam)
            }
            None => {
                let [a, b] = triangles.map(|it| surface.area_vector(it));
                angle_between(&a, &b) > KINK
                    && a.norm().min(b.norm()) > LEAST_AREA * diagonal * diagonal
            }
        };
        let (mut is_edge, mut all, mut groups) =
            (vec![true; twins.len()], Vec::new(), Groups::new(surface.triangles.len()));
        for (side, &twin) in
            twins.iter().enumerate().filter(|it| *it.1 != NONE && it.0 < *it.1 as usize)
        {
            let triangles @ [own, other] = [side / 3, twin as usize / 3];
            if geometry.face_of[own] != geometry.face_of[other] || is_smooth_edge(triangles) {
                all.push(edge_ends(&surface.triangles, side));
            } else {
                (is_edge[side], is_edge[twin as usize]) = (false, false);
                groups.join(own, other);
            }
        }
        // A crease may end within a face, so some curves are not among them.
        let curves = crease_edges(&geometry.chains);
        all.retain(|it| !curves.contains(it));
        let pieces = geometry.chains.iter().flat_map(|it| it.array_windows());
        let chains = creases::chain(&surface.points, &Vec::from_iter(pieces.chain(&all).copied()));
        let mut smooth = Vec::new();
        for chain in chains {
            let edges = Vec::from_iter(chain.array_windows().copied());
            let runs = edges.chunk_by(|a, b| curves.contains(a) == curves.contains(b));
            let vertices = |run: &[[u32; 2]]| {
                [run[0][0]].into_iter().chain(run.iter().map(|it| it[1])).collect()
            };
            smooth.extend(runs.filter(|it| !curves.contains(&it[0])).map(vertices));
        }
        let has_faces = cad.is_some();
        Self { twins, is_edge, face_of: groups.numbered().0, has_faces, smooth }
    }
}

/// For each triangle, the model's facet that it lies on.
fn facets_of(surface: &Surface, cad: &Cad) -> Vec<usize> {
    let facets = Surface {
        points: cad.points.clone(),
        triangles: cad.facets.iter().map(|it| it.vertices).collect(),
    };
    let index = SurfaceIndex::new(&facets);
    // Of two faces in contact, no distance tells which is meant.
    let is_own =
        |it: usize| it < facets.triangles.len() && facets.corners(it) == surface.corners(it);
    (0..surface.triangles.len())
        .map(
            |it| if is_own(it) { it } else { index.closest(&centre(surface.corners(it))).triangle },
        )
        .collect()
}
