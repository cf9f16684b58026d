//! Hexahedral meshes.

use std::collections::HashSet;

use rayon::prelude::*;

use super::{Point, Surface, centre, corners, topology};

/// The outward faces of a hex, toward −x, +x, −y, +y, −z and +z of its own frame.
pub const HEX_FACES: [[usize; 4]; 6] =
    [[3, 0, 4, 7], [1, 2, 6, 5], [0, 1, 5, 4], [2, 3, 7, 6], [0, 3, 2, 1], [4, 5, 6, 7]];

/// The ends of a hex's edges: four along each axis.
#[rustfmt::skip]
pub const HEX_EDGES: [[usize; 2]; 12] =
    [[0, 1], [3, 2], [4, 5], [7, 6], [0, 3], [1, 2], [4, 7], [5, 6], [0, 4], [1, 5], [3, 7], [2, 6]];

/// Hexahedra in VTK's order: the bottom counter-clockwise when seen from above, then the top.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct HexMesh {
    pub points: Vec<Point>,
    pub hexes: Vec<[u32; 8]>,
}

impl HexMesh {
    #[inline]
    pub fn corners(&self, hex: usize) -> [Point; 8] {
        corners(&self.points, &self.hexes[hex])
    }

    pub fn boundary_faces(&self) -> Vec<topology::Face<4>> {
        topology::boundary(&self.hexes, &HEX_FACES)
    }

    pub fn boundary_quads(&self) -> Vec<[u32; 4]> {
        self.boundary_faces().into_iter().map(|face| face.vertices).collect()
    }

    /// The boundary with each quad as four triangles around its centre, which favours no diagonal.
    /// Triangle `t` belongs to boundary quad `t / 4`.
    pub fn skin(&self) -> Surface {
        skin(&self.points, &self.boundary_quads())
    }

    /// The inner edges that have other than four hexes around them, each with that count.
    pub fn singular_edges(&self) -> Vec<([u32; 2], usize)> {
        let sorted = |[from, to]: [u32; 2]| [from.min(to), from.max(to)];
        let quads = self.boundary_quads();
        let outer = (0..4 * quads.len()).map(|edge| sorted(topology::edge_ends(&quads, edge)));
        let outer = HashSet::<_>::from_iter(outer);
        topology::matching_sides(&self.hexes, &HEX_EDGES, |copies| {
            Some((copies[0].0, copies.len())).filter(|it| it.1 != 4 && !outer.contains(&it.0))
        })
    }

    /// Each edge once, with a weight under which a thin hex keeps its shape while its nodes are moved.
    pub fn stiff_edges(&self) -> Vec<([u32; 2], f64)> {
        topology::matching_sides(&self.hexes, &HEX_EDGES, |copies| {
            let [from, to] = corners(&self.points, &copies[0].0);
            Some((copies[0].0, 1.0 / (to - from).norm_squared().max(f64::MIN_POSITIVE.sqrt())))
        })
    }

    /// Each hex's scaled Jacobian as Verdict defines it: the least of its corners and its centre.
    pub fn scaled_jacobians(&self) -> Vec<f64> {
        (0..self.hexes.len())
            .into_par_iter()
            .map(|hex| scaled_jacobian(self.corners(hex)))
            .collect()
    }

    /// Each hex's [size](hex_size).
    pub fn sizes(&self) -> Vec<f64> {
        (0..self.hexes.len()).into_par_iter().map(|hex| hex_size(self.corners(hex))).collect()
    }

    /// Each hex's least Jacobian at those places, over the mean size of the Jacobians at the centres.
    pub fn relative_jacobians(&self) -> Vec<f64> {
        let hexes = || (0..self.hexes.len()).map(|hex| self.corners(hex));
        let total: f64 =
            hexes().map(|hex| determinant(derivatives(&edges(&hex), [0.5; 3])).abs()).sum();
        let least = |hex| {
            let [xs, ys, zs] = axes(&hex);
            FRAMES
                .iter()
                .map(|&[x, y, z]| determinant([xs[x], ys[y], zs[z]]))
                .fold(f64::INFINITY, f64::min)
        };
        hexes().map(|hex| least(hex) * self.hexes.len() as f64 / total).collect()
    }
}

/// See [`HexMesh::skin`].
pub fn skin(points: &[Point], quads: &[[u32; 4]]) -> Surface {
    let mut skin = Surface { points: points.to_vec(), triangles: Vec::new() };
    for quad in quads {
        let middle = skin.points.len() as u32;
        skin.points.push(centre(corners(points, quad)));
        skin.triangles.extend((0..4).map(|i| [quad[i], quad[(i + 1) % 4], middle]));
    }
    skin
}

/// The least determinant of the three unit edges at a corner, or of the unit axes at the centre:
/// one for a box, and not positive for an inverted corner. A collapsed edge gives zero.
pub fn scaled_jacobian(corners: [Point; 8]) -> f64 {
    let [xs, ys, zs] = axes(&corners);
    let norms = |[a, b, c, d, e]: &[Point; 5]| [a.norm(), b.norm(), c.norm(), d.norm(), e.norm()];
    let [a, b, c] = [norms(&xs), norms(&ys), norms(&zs)];
    let mut least = f64::INFINITY;
    for [x, y, z] in FRAMES {
        let lengths = a[x] * b[y] * c[z];
        let scaled = if lengths > 0.0 { determinant([xs[x], ys[y], zs[z]]) / lengths } else { 0.0 };
        least = if scaled < least { scaled } else { least };
    }
    least
}

#[inline(always)]
pub(super) fn determinant([u, v, w]: [Point; 3]) -> f64 {
    u.cross(&v).dot(&w)
}

/// The four edges along each axis.
#[inline(always)]
pub(super) fn edges(p: &[Point; 8]) -> [[Point; 4]; 3] {
    [
        [p[1] - p[0], p[2] - p[3], p[5] - p[4], p[6] - p[7]],
        [p[3] - p[0], p[2] - p[1], p[7] - p[4], p[6] - p[5]],
        [p[4] - p[0], p[5] - p[1], p[7] - p[3], p[6] - p[2]],
    ]
}

/// The derivatives of the trilinear map at a place in the unit cube.
#[inline(always)]
pub(super) fn derivatives(edges: &[[Point; 4]; 3], [u, v, w]: [f64; 3]) -> [Point; 3] {
    let across = |[a, b, c, d]: [Point; 4], s: f64, t: f64| {
        (a * (1.0 - s) + b * s) * (1.0 - t) + (c * (1.0 - s) + d * s) * t
    };
    [across(edges[0], v, w), across(edges[1], u, w), across(edges[2], u, v)]
}

/// For each axis, its four edges and the derivative at the centre.
#[inline(always)]
fn axes(corners: &[Point; 8]) -> [[Point; 5]; 3] {
    let edges = edges(corners);
    let (middles, [xs, ys, zs]) = (derivatives(&edges, [0.5; 3]), edges);
    let with = |[a, b, c, d]: [Point; 4], axis: usize| [a, b, c, d, middles[axis]];
    [with(xs, 0), with(ys, 1), with(zs, 2)]
}

/// Which of [`axes`] meet at each corner, and at the centre.
#[rustfmt::skip]
const FRAMES: [[usize; 3]; 9] =
    [[0, 0, 0], [0, 1, 1], [1, 0, 2], [1, 1, 3], [2, 2, 0], [2, 3, 1], [3, 2, 2], [3, 3, 3], [4, 4, 4]];

/// The edge of a cube of about its volume.
pub fn hex_size(hex: [Point; 8]) -> f64 {
    let [xs, ys, zs] = edges(&hex);
    libm::cbrt(determinant([centre(xs), centre(ys), centre(zs)]).abs())
}

/// Those of its [`HEX_EDGES`], four along each axis.
#[inline]
pub fn edge_lengths(hex: &[Point; 8]) -> [[f64; 4]; 3] {
    let norms = |[a, b, c, d]: [Point; 4]| [a.norm(), b.norm(), c.norm(), d.norm()];
    let [xs, ys, zs] = edges(hex);
    [norms(xs), norms(ys), norms(zs)]
}

/// The corners of one of its [`HEX_FACES`].
#[inline]
pub fn side_of(hex: &[Point; 8], side: usize) -> [Point; 4] {
    let [a, b, c, d] = HEX_FACES[side];
    [hex[a], hex[b], hex[c], hex[d]]
}

/// A hex's vertex at each corner of the unit cube, with x in the lowest bit, and the other way round.
pub const VERTEX_AT: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];
