//! Hexahedral meshes.

use rayon::prelude::*;

use super::{Point, Surface, centre, corners, topology};

/// The outward faces of a hex, toward −x, +x, −y, +y, −z and +z of its own frame.
pub(crate) const HEX_FACES: [[usize; 4]; 6] =
    [[3, 0, 4, 7], [1, 2, 6, 5], [0, 1, 5, 4], [2, 3, 7, 6], [0, 3, 2, 1], [4, 5, 6, 7]];

/// Hexahedra in VTK's order: the bottom counter-clockwise when seen from above, then the top.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct HexMesh {
    pub points: Vec<Point>,
    pub hexes: Vec<[u32; 8]>,
}

impl HexMesh {
    pub(crate) fn corners(&self, hex: usize) -> [Point; 8] {
        corners(&self.points, &self.hexes[hex])
    }

    pub(crate) fn boundary_faces(&self) -> Vec<topology::Face<4>> {
        topology::boundary(&self.hexes, &HEX_FACES)
    }

    pub(crate) fn boundary_quads(&self) -> Vec<[u32; 4]> {
        self.boundary_faces().into_iter().map(|face| face.vertices).collect()
    }

    /// The boundary with each quad as four triangles around its centre, which favours no diagonal.
    /// Triangle `t` belongs to boundary quad `t / 4`.
    pub(crate) fn skin(&self) -> Surface {
        let mut skin = Surface { points: self.points.clone(), triangles: Vec::new() };
        for quad in self.boundary_quads() {
            let middle = skin.points.len() as u32;
            skin.points.push(centre(corners(&self.points, &quad)));
            skin.triangles.extend((0..4).map(|i| [quad[i], quad[(i + 1) % 4], middle]));
        }
        skin
    }

    /// Each hex's scaled Jacobian as Verdict defines it: the least of its corners and its centre.
    pub fn scaled_jacobians(&self) -> Vec<f64> {
        (0..self.hexes.len())
            .into_par_iter()
            .map(|hex| scaled_jacobian(self.corners(hex)))
            .collect()
    }

    /// Each hex's least Jacobian at those places, over the mean size of the Jacobians at the centres.
    #[cfg(feature = "editor")]
    pub(crate) fn relative_jacobians(&self) -> Vec<f64> {
        let hexes = || (0..self.hexes.len()).map(|hex| self.corners(hex));
        let total: f64 = hexes().map(|hex| determinant(derivatives(&hex, [0.5; 3])).abs()).sum();
        let least = |hex| frames(hex).map(determinant).fold(f64::INFINITY, f64::min);
        hexes().map(|hex| least(hex) * self.hexes.len() as f64 / total).collect()
    }
}

pub(crate) fn scaled_jacobian(corners: [Point; 8]) -> f64 {
    let scaled = |edges: [Point; 3]| {
        let lengths = edges[0].norm() * edges[1].norm() * edges[2].norm();
        if lengths > 0.0 { determinant(edges) / lengths } else { 0.0 }
    };
    frames(corners).map(scaled).fold(f64::INFINITY, f64::min)
}

pub(super) fn determinant([u, v, w]: [Point; 3]) -> f64 {
    u.cross(&v).dot(&w)
}

/// The derivatives of the trilinear map at a place in the unit cube.
pub(super) fn derivatives(p: &[Point; 8], [u, v, w]: [f64; 3]) -> [Point; 3] {
    let across = |edges: [(usize, usize); 4], s: f64, t: f64| {
        let edge = |i: usize| p[edges[i].1] - p[edges[i].0];
        (edge(0) * (1.0 - s) + edge(1) * s) * (1.0 - t) + (edge(2) * (1.0 - s) + edge(3) * s) * t
    };
    [
        across([(0, 1), (3, 2), (4, 5), (7, 6)], v, w),
        across([(0, 3), (1, 2), (4, 7), (5, 6)], u, w),
        across([(0, 4), (1, 5), (3, 7), (2, 6)], u, v),
    ]
}

/// The derivatives at the eight corners and the centre.
pub(super) fn frames(corners: [Point; 8]) -> impl Iterator<Item = [Point; 3]> {
    (0..8)
        .map(|corner| [0, 1, 2].map(|axis| f64::from(corner >> axis & 1)))
        .chain([[0.5; 3]])
        .map(move |place| derivatives(&corners, place))
}
