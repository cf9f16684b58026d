//! What to minimize, as data that every back end understands.

use std::sync::Arc;

use burn::backend::{Autodiff, Flex};
use burn::tensor::Tensor;
use rayon::prelude::*;

use crate::Vec3;
use crate::constants::SHARES;
use crate::tree::{Bounds, Tree};

/// A sum of terms over rows of three unknowns.
#[derive(Clone, Default)]
pub struct Problem {
    pub terms: Vec<Term>,
    /// Rows that keep their starting value.
    pub pinned: Vec<u32>,
    pub constraint: Option<Constraint>,
}

/// Rows that are latent: the terms see their projections onto a surface.
#[derive(Clone)]
pub struct Constraint {
    pub rows: Vec<u32>,
    pub target: Arc<Target>,
    /// The weight of the squared distance that keeps a latent point near its projection.
    pub tether: f32,
}

#[derive(Clone)]
pub enum Term {
    Tets(Vec<Tet>, Distortion),
    Triangles(Vec<Triangle>),
    Hinges(Vec<Hinge>),
    Hexes(Arc<[Hex]>, HexWeights, Form),
    Springs(Vec<Spring<1>>),
    Links(Vec<Spring<2>>),
    Laplacian(Vec<Spring<RING>>),
    Proximity(Proximity),
    Creases(Creases),
    Cuboids(Cuboids),
    Custom(Arc<CustomEnergy>),
}

/// The back end on which custom energies are differentiated.
pub type Differentiable = Autodiff<Flex>;

/// Maps the rows, as an n × 3 tensor, to a single value.
pub type CustomEnergy =
    dyn Fn(Tensor<Differentiable, 2>) -> Tensor<Differentiable, 1> + Send + Sync;

/// Garanzha et al. 2021: conformal · tr JᵀJ / R^⅔ + authalic · (det² J + 1) / R, where R is det J
/// kept positive by `epsilon`. The value of an undistorted element is subtracted.
#[derive(Clone, Copy, Debug, Default)]
pub struct Distortion {
    pub conformal: f32,
    pub authalic: f32,
    pub epsilon: f32,
}

#[derive(Clone, Copy, Debug)]
pub struct Tet {
    pub vertices: [u32; 4],
    /// The rows of the inverse of the matrix whose columns are the resting edges from vertex 0.
    pub inverse_rest: [Vec3; 3],
    pub weight: f32,
}

impl Tet {
    /// As the kernels read it.
    pub(crate) fn constants(&self) -> [f32; 10] {
        std::array::from_fn(|i| if i < 9 { self.inverse_rest[i / 3][i % 3] } else { self.weight })
    }
}

/// weight · (nx² ny² + ny² nz² + nz² nx²) for a triangle's unit normal n.
#[derive(Clone, Copy, Debug)]
pub struct Triangle {
    pub vertices: [u32; 3],
    pub weight: f32,
}

/// The squared difference of the unit normals of the triangles (0, 1, 2) and (1, 0, 3).
#[derive(Clone, Copy, Debug)]
pub struct Hinge {
    pub vertices: [u32; 4],
    pub weight: f32,
}

#[derive(Clone, Copy, Debug)]
pub struct Hex {
    /// In VTK's order.
    pub vertices: [u32; 8],
    /// Less than one for a hex that has to be flat. Its distortion is weighed by the square of this,
    /// and its shortest edge is multiplied by it.
    pub room: f32,
}

/// The energy of one hex, whose resting shape is the unit cube. Any such term counts inverted hexes.
#[derive(Clone, Copy, Debug, Default)]
pub struct HexWeights {
    /// Averaged over the eight corners.
    pub distortion: Distortion,
    /// The weight of one minus the least scaled Jacobian of the corners and the centre. The least is
    /// taken as an 8-norm, which is smooth.
    pub skew: f32,
    /// Each scaled Jacobian s below this adds (floor − s)² / s, a barrier,
    pub floor: f32,
    /// with this weight.
    pub shortfall: f32,
    /// An edge that is only a share r of this long adds (1 − r)² / r, with a tenth of that weight.
    pub shortest: f32,
}

/// How the elements' energies e become one value.
#[derive(Clone, Copy, Debug)]
pub enum Form {
    /// weight · Σ e
    Sum { weight: f32 },
    /// weight · softness · log Σ exp(e / softness), which follows the worst element.
    Worst { weight: f32, softness: f32 },
}

/// The most rows in a Laplacian's spring: a vertex and seven neighbours.
pub const RING: usize = 8;

/// q + hardening · q², where q = even · |r|² + along · (direction · r)² and
/// r = Σ shareᵢ rowᵢ − target.
#[derive(Clone, Copy, Debug)]
pub struct Spring<const N: usize> {
    pub vertices: [u32; N],
    pub shares: [f32; N],
    pub target: Vec3,
    pub even: f32,
    pub direction: Vec3,
    pub along: f32,
    pub hardening: f32,
}

impl<const N: usize> Spring<N> {
    /// The squared distance to a point.
    pub fn to_point(vertices: [u32; N], shares: [f32; N], target: Vec3, weight: f32) -> Self {
        Self {
            vertices,
            shares,
            target,
            even: weight,
            direction: Vec3::zeros(),
            along: 0.0,
            hardening: 0.0,
        }
    }

    /// Makes the energy of a distance d grow by the factor 1 + outliers · d².
    pub fn hardened(self, outliers: f32) -> Self {
        let weight = self.even.max(self.along);
        Self { hardening: if weight > 0.0 { outliers / weight } else { 0.0 }, ..self }
    }

    /// The squared distance to the plane through the same point.
    pub fn in_plane(self, normal: Vec3) -> Self {
        Self { even: 0.0, direction: normal, along: self.even, ..self }
    }

    /// The squared distance to the line through the same point.
    pub fn in_line(self, tangent: Vec3) -> Self {
        Self { direction: tangent, along: -self.even, ..self }
    }

    /// As the kernels read it. C is N + 9, which Rust cannot yet work out.
    pub(crate) fn constants<const C: usize>(&self) -> [f32; C] {
        const { assert!(C == N + SHARES) };
        let mut constants = [0.0; C];
        constants[..3].copy_from_slice(self.target.as_slice());
        constants[3..6].copy_from_slice(self.direction.as_slice());
        constants[6..SHARES].copy_from_slice(&[self.even, self.along, self.hardening]);
        constants[SHARES..].copy_from_slice(&self.shares);
        constants
    }
}

/// A fixed triangle surface, ready for closest-point queries.
pub struct Target {
    pub triangles: Vec<[Vec3; 3]>,
    pub normals: Vec<Vec3>,
    pub tree: Tree,
}

impl Target {
    pub fn new(triangles: Vec<[Vec3; 3]>) -> Self {
        let boxes: Vec<_> = triangles.iter().map(|&corners| Bounds::around(corners)).collect();
        Self::with_tree(triangles, Tree::new(&boxes))
    }

    pub fn with_tree(triangles: Vec<[Vec3; 3]>, tree: Tree) -> Self {
        let normal = |[a, b, c]: &[Vec3; 3]| (b - a).cross(&(c - a)).try_normalize(0.0);
        let normals = triangles.par_iter().map(|t| normal(t).unwrap_or_default()).collect();
        Self { tree, triangles, normals }
    }
}

/// Squared distances both ways between a moving quad surface and a fixed one.
#[derive(Clone)]
pub struct Proximity {
    pub quads: Arc<[[u32; 4]]>,
    pub target: Arc<Target>,
    /// The weight of each quad vertex's distance to the target.
    pub projection: f32,
    /// Points of the target, each with its normal.
    pub samples: Arc<[(Vec3, Vec3)]>,
    /// The weight of each sample's distance to the quads.
    pub details: f32,
    /// Added to the squared distance of a match that faces the opposite way, so that the two sides
    /// of a thin wall are told apart.
    pub wrong_side: f32,
    /// See [`Spring::hardened`].
    pub outliers: f32,
}

impl Proximity {
    /// The quads' vertices, in rising order.
    pub(crate) fn vertices(&self) -> Vec<u32> {
        let mut vertices = self.quads.as_flattened().to_vec();
        vertices.sort_unstable();
        vertices.dedup();
        vertices
    }
}

/// Squared distances both ways between chains of moving edges and fixed curves.
#[derive(Clone)]
pub struct Creases {
    pub chains: Arc<[Chain]>,
    /// The weight of each chain vertex's distance to its curve.
    pub projection: f32,
    /// The weight of each sample's distance to its chain.
    pub details: f32,
}

/// Each list has two or more entries.
#[derive(Clone)]
pub struct Chain {
    pub vertices: Vec<u32>,
    /// The curve, as evenly spaced samples.
    pub samples: Vec<Vec3>,
}

/// How well a union of cuboids matches a shape's signed distances. Row 2i is a cuboid's centre and
/// row 2i + 1 the logarithms of its half-extents, which keeps them positive.
#[derive(Clone)]
pub struct Cuboids {
    /// Points, each with its signed distance to the shape.
    pub anchors: Arc<[(Vec3, f32)]>,
    /// The weight of an outer anchor's squared difference in distance.
    pub discrepancy: f32,
    /// The weight of an inner anchor's squared distance to the union.
    pub gap_closing: f32,
}
