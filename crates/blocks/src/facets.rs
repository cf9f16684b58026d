//! A part's triangles, as the searches for its axes take them.

use std::ops::Deref;

use hexwright_mesh::topology::{NONE, edge_ends};
use hexwright_mesh::{Indexed, Point};
use hexwright_part::geometry::{Edges, FACETING, Geometry};

/// A triangle's lean is what its normal has along the axis. Under this it is upright.
pub const UPRIGHT: f64 = 0.03;

pub struct Facets<'a> {
    pub geometry: &'a Geometry,
    pub surface: &'a Indexed,
    pub normals: Vec<Point>,
    pub areas: Vec<f64>,
    /// What is nearer than this is in one place.
    pub tolerance: f64,
    /// Whether they are the whole surfaces of several bodies, which may touch or overlap.
    pub has_bodies: bool,
    edges: &'a Edges,
}

impl Deref for Facets<'_> {
    type Target = Edges;

    fn deref(&self) -> &Edges {
        self.edges
    }
}

impl<'a> Facets<'a> {
    /// `None` unless the surface is closed and manifold.
    pub fn of(geometry: &'a Geometry) -> Option<Self> {
        Some(geometry.edges())
            .filter(|it| !it.twins.contains(&NONE))
            .map(|it| Self::with(geometry, it))
    }

    /// The same triangles with the same edges, where another `geometry` has them.
    pub fn moved(&self, geometry: &'a Geometry) -> Self {
        Self::with(geometry, self.edges)
    }

    fn with(geometry: &'a Geometry, edges: &'a Edges) -> Self {
        let surface = geometry.surface();
        let normals = (0..surface.triangles.len()).map(|it| surface.normal(it)).collect();
        let (areas, tolerance) = (surface.areas(), FACETING * surface.extent().diagonal());
        Self { geometry, surface, normals, areas, tolerance, has_bodies: false, edges }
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
        if !self.has_faces {
            return own;
        }
        let mut sums = vec![[0.0; 2]; own.len()];
        for ((&face, value), area) in self.face_of.iter().zip(own).zip(&self.areas) {
            let [sum, total] = &mut sums[face as usize];
            (*sum, *total) = (*sum + value * area, *total + area);
        }
        self.face_of.iter().map(|&it| sums[it as usize][0] / sums[it as usize][1]).collect()
    }
}
