//! A part's triangles, with the edges between them that a mesh should follow.

use std::collections::BTreeMap;

use hexwright_hexes::cad_projection::{CadProjector, FACETING};
use hexwright_mesh::angles::angle_between;
use hexwright_mesh::topology::{NONE, edge_ends, edge_twins};
use hexwright_mesh::{Indexed, Point, centre, corners};
use hexwright_part::features::Wires;
use hexwright_part::geometry::Geometry;

use crate::section::KINK;

pub struct Facets<'a> {
    pub geometry: &'a Geometry,
    pub surface: &'a Indexed,
    pub normals: Vec<Point>,
    pub areas: Vec<f64>,
    /// For each side of each triangle, the same edge in the next one.
    pub twins: Vec<u32>,
    /// Likewise, whether it is a crease, the border of a patch, or an edge of the CAD model that is no seam.
    pub is_edge: Vec<bool>,
    /// For each triangle, its face in the CAD model, if there is one.
    pub faces: Option<Vec<u32>>,
    /// What is nearer than this is in one place.
    pub tolerance: f64,
}

impl<'a> Facets<'a> {
    /// `None` unless the surface is closed and manifold.
    pub fn of(geometry: &'a Geometry) -> Option<Self> {
        let (surface, model) = (geometry.surface(), geometry.solid.cad.as_deref());
        let twins = Some(edge_twins(&surface.triangles)).filter(|it| !it.contains(&NONE))?;
        let (triangles, diagonal) = (0..surface.triangles.len(), surface.extent().diagonal());
        let normals = Vec::from_iter(triangles.clone().map(|it| surface.normal(it)));
        let (cad, areas, tolerance) =
            (model.map(|it| CadProjector::new(it, diagonal)), surface.areas(), FACETING * diagonal);
        let facets = cad.as_ref().map(|cad| {
            Vec::from_iter(triangles.map(|it| cad.facet_at(&centre(surface.corners(it)))))
        });
        let faces = model
            .zip(facets.as_ref())
            .map(|(model, it)| Vec::from_iter(it.iter().map(|&it| model.facets[it].face)));
        let (mut seams, mut members) = (BTreeMap::new(), BTreeMap::<u32, Vec<usize>>::new());
        for (&face, &facet) in faces.iter().flatten().zip(facets.iter().flatten()) {
            members.entry(face).or_default().push(facet);
        }
        let is_edge = |(side, &twin): (usize, &u32)| {
            let [own, other] = [side / 3, twin as usize / 3];
            geometry.face_of[own] != geometry.face_of[other]
                || match model.zip(faces.as_ref()) {
                    Some((model, faces)) => {
                        let pair = [faces[own].min(faces[other]), faces[own].max(faces[other])];
                        pair[0] != pair[1]
                            && !*seams.entry(pair).or_insert_with(|| {
                                model.are_one_surface(
                                    pair.map(|it| &members[&it][..]),
                                    1e-3 * tolerance,
                                )
                            })
                    }
                    // The normal of a sliver is mere rounding.
                    None => {
                        angle_between(&normals[own], &normals[other]) > KINK
                            && areas[own].min(areas[other]) > 1e-4 * tolerance * tolerance
                    }
                }
        };
        let is_edge = twins.iter().enumerate().map(is_edge).collect();
        Some(Self { geometry, surface, normals, areas, twins, is_edge, faces, tolerance })
    }

    /// Those edges that are no creases.
    pub fn smooth_edges(&self) -> Wires {
        let sides = (0..self.twins.len())
            .filter(|&it| self.is_edge[it] && !self.is_crease(it) && it < self.twins[it] as usize);
        let segments =
            Vec::from_iter(sides.map(|it| corners(&self.surface.points, &self.ends(it))));
        Wires::new(segments.iter().map(|it| &it[..]))
    }

    /// Or else the border of a patch.
    pub fn is_crease(&self, side: usize) -> bool {
        self.geometry.face_of[side / 3] != self.geometry.face_of[self.twins[side] as usize / 3]
    }

    pub fn ends(&self, side: usize) -> [u32; 2] {
        edge_ends(&self.surface.triangles, side)
    }

    /// For each triangle, the mean of a measure of its normal over its face of the CAD model. A facet there may lean
    /// where its surface does not.
    pub fn over_faces(&self, measure: impl Fn(usize) -> f64) -> Vec<f64> {
        let own = Vec::from_iter((0..self.normals.len()).map(measure));
        let Some(faces) = &self.faces else { return own };
        let mut sums = vec![[0.0; 2]; faces.iter().max().map_or(0, |&it| it as usize + 1)];
        for ((&face, value), area) in faces.iter().zip(own).zip(&self.areas) {
            let [sum, total] = &mut sums[face as usize];
            (*sum, *total) = (*sum + value * area, *total + area);
        }
        faces.iter().map(|&it| sums[it as usize][0] / sums[it as usize][1]).collect()
    }
}
