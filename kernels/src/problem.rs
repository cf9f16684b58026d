//! What to minimize, as data that every back end understands.
//!
//! "The paper", and any section or equation that is cited without a name, is Li et al. 2021:
//! "Interactive All-Hex Meshing via Cuboid Decomposition", ACM Transactions on Graphics 40(6).
//!
//! A row is a vertex's position, except in [`Cuboids`]. Nothing here is checked: the caller gives
//! finite numbers, and indices of rows that exist.

use std::sync::Arc;

use burn_autodiff::Autodiff;
use burn_flex::Flex;
use burn_tensor::Tensor;
use hexwright_proximity::tree::{Bounds, Tree};
use rayon::prelude::*;

use crate::Vec3;
use crate::constants::SHARES;

/// A sum of terms over rows of three unknowns.
#[derive(Clone, Default)]
pub struct Problem {
    pub terms: Vec<Term>,
    /// Rows that keep their starting value.
    pub pinned: Vec<u32>,
    pub constraint: Option<Constraint>,
}

/// Rows that are latent: the terms see their projections onto a surface.
///
/// Li et al. 2021, §4.4, "Constrained"; the tether is Eq. 19. The target has at least one triangle.
/// A row is projected to the closest one, even if that is on the far side of a thin wall.
#[derive(Clone)]
pub struct Constraint {
    pub rows: Vec<u32>,
    pub target: Arc<Target>,
    /// The weight of the squared distance that keeps a latent point near its projection.
    pub tether: f32,
}

/// One energy. The type that it holds gives its formula.
#[derive(Clone)]
pub enum Term {
    /// The distortion of a deformation (§4.1, Eq. 1). Its barrier is soft: a tet can invert, and
    /// that is not reported.
    Tets(Vec<Tet>, Distortion),
    /// Cubeness (§4.1, Eq. 4).
    Triangles(Vec<Triangle>),
    /// The smoothness of normals (§4.1, Eq. 5).
    Hinges(Vec<Hinge>),
    /// The distortion and the scaled Jacobian of hexes (§4.3.1, Eq. 8; §4.4, Eqs. 17 and 18).
    Hexes(Arc<[Hex]>, HexWeights, Form),
    /// Draws rows to points, lines or planes. With points it is the pullback energy (§4.3.2,
    /// Eq. 13).
    Springs(Vec<Spring<1>>),
    /// Acts on the difference of two rows, to level an edge. Not in the paper.
    Links(Vec<Spring<2>>),
    /// The smoothness of a quad surface (§4.3.1, Eq. 12).
    Laplacian(Vec<Spring<RING>>),
    /// The distance between two surfaces (§4.3.1, Eqs. 9 to 11; §4.4, Eqs. 14 to 16).
    Proximity(Proximity),
    /// The distance to feature edges. Not in the paper, whose §7 leaves them to future work.
    Creases(Creases),
    /// The fit of cuboids to a shape (§4.2, Eqs. 6 and 7).
    Cuboids(Cuboids),
    /// Any smooth function of the rows, as §4.4 allows. It adds no stiffness, so the preconditioner
    /// does not know of it.
    Custom(Arc<CustomEnergy>),
}

/// The back end on which custom energies are differentiated.
pub type Differentiable = Autodiff<Flex>;

/// Maps the rows, as an n × 3 tensor, to a single value.
pub type CustomEnergy =
    dyn Fn(Tensor<Differentiable, 2>) -> Tensor<Differentiable, 1> + Send + Sync;

/// conformal · tr JᵀJ / R^⅔ + authalic · (det² J + 1) / R, where R is det J kept positive by
/// `epsilon`. The value of an undistorted element is subtracted.
///
/// Li et al. 2021, §4.1, Eqs. 1 and 2, after Garanzha et al. 2021. With a positive `epsilon` it is
/// finite for any J, so it can untangle but cannot forbid an inversion. With zero it is not finite
/// once det J ≤ 0.
#[derive(Clone, Copy, Debug, Default)]
pub struct Distortion {
    pub conformal: f32,
    pub authalic: f32,
    pub epsilon: f32,
}

/// A summand of Eq. 1. At rest it must have volume, and `weight` is its share of the whole.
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
///
/// Li et al. 2021, §4.1, Eq. 4. A triangle without area has no normal, and adds nothing.
#[derive(Clone, Copy, Debug)]
pub struct Triangle {
    pub vertices: [u32; 3],
    pub weight: f32,
}

/// The squared difference of the unit normals of the triangles (0, 1, 2) and (1, 0, 3).
///
/// Li et al. 2021, §4.1, Eq. 5. The normal of a triangle without area counts as zero.
#[derive(Clone, Copy, Debug)]
pub struct Hinge {
    pub vertices: [u32; 4],
    pub weight: f32,
}

#[derive(Clone, Copy, Debug)]
pub struct Hex {
    /// In VTK's order.
    pub vertices: [u32; 8],
    /// The edge lengths of the box that it should be, along the edges from vertex 0 to 1, 3 and 4.
    /// Not in the paper, where it is always a cube.
    pub shape: [f32; 3],
    /// One, or less for a hex that has to be flat in a thin wall or gap. Its distortion is weighed
    /// by the square of this, and [`HexWeights::shortest`] is multiplied by it. Not in the paper.
    pub relative_thickness: f32,
}

impl Hex {
    /// As the kernels read it.
    pub(crate) fn constants(&self) -> [f32; 4] {
        let [x, y, z] = self.shape.map(f32::recip);
        [x, y, z, self.relative_thickness]
    }
}

/// The energy of one hex. Each edge is measured against the length that [`Hex::shape`] gives it.
///
/// It accepts inverted hexes. Whatever the weights, it reports whether there is one, and the
/// optimizers refuse a step that makes the first. The test covers the edges and the centre, so a
/// fold within a warped face escapes it.
#[derive(Clone, Copy, Debug, Default)]
pub struct HexWeights {
    /// Li et al. 2021, §4.3.1, Eq. 8, but averaged over the eight corners.
    pub distortion: Distortion,
    /// The weight of one minus the least scaled Jacobian of the corners and the centre. The least
    /// is taken as an 8-norm, which is smooth. It stands for §4.4, Eq. 17, which sums the corners.
    pub jacobian_deficit: f32,
    /// Each scaled Jacobian s below this adds (floor − s)² / s, a barrier,
    pub floor: f32,
    /// with this weight. Neither this barrier nor the next is in the paper.
    pub barrier: f32,
    /// An edge that is only a share r of this long adds (1 − r)² / r, with a tenth of that weight.
    /// So does one along which the Jacobian sags toward zero: its middle Bézier coefficient over the
    /// geometric mean of the others is then (u − 2) / 2, and it adds (2 − u)² / u.
    pub shortest: f32,
}

/// How the elements' energies e become one value.
#[derive(Clone, Copy, Debug)]
pub enum Form {
    /// weight · Σ e
    Sum { weight: f32 },
    /// weight · softness · log Σ exp(e / softness), which follows the worst element. It is §4.4,
    /// Eq. 18, over hexes instead of corners. The softness must be positive.
    Worst { weight: f32, softness: f32 },
}

/// The most rows in a Laplacian's spring: a vertex and seven neighbours.
pub const RING: usize = 8;

/// q + hardening · q², where q = even · |r|² + along · (direction · r)² and
/// r = Σ shareᵢ rowᵢ − target.
///
/// Eqs. 10 to 13, 15 and 16 all take this form, so one kernel serves them. The hardening is not in
/// the paper.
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
///
/// Li et al. 2021, §4.3.1, Eqs. 9 to 11, and §4.4, Eqs. 14 to 16. The paper draws new samples at
/// each step; these are fixed, because a line search must compare values of one function.
///
/// Both surfaces face outward, and the target has at least one triangle. From far off the closest
/// point may lie on the wrong limb, and the mesh is then drawn there.
#[derive(Clone)]
pub struct Proximity {
    pub quads: Arc<[[u32; 4]]>,
    pub target: Arc<Target>,
    /// The weight of each quad vertex's distance to the target (Eqs. 10 and 15). The authors'
    /// program, though not the paper, lowers it where the normals differ, and so does this.
    pub projection: f32,
    /// Points of the target, each with its normal.
    pub samples: Arc<[(Vec3, Vec3)]>,
    /// The weight of each sample's distance to the quads (Eqs. 11 and 16).
    pub details: f32,
    /// Added to the squared distance of a match that faces the opposite way, so that the two sides
    /// of a thin wall are told apart. Not in the paper.
    pub wrong_side: f32,
    /// See [`Spring::hardened`].
    pub outliers: f32,
    /// For each row, the unit in which distances at it are measured. At a sample it is
    /// blended like the closest point. Not in the paper.
    pub sizes: Arc<[f32]>,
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

/// The square of a blend of sizes. Equal ones blend without rounding.
pub(crate) fn area_between<const N: usize>(sizes: [f32; N], shares: [f32; N]) -> f32 {
    (1..N).fold(sizes[0], |size, at| size + (sizes[at] - sizes[0]) * shares[at]).powi(2)
}

/// Squared distances both ways between chains of moving edges and fixed curves.
///
/// Not in the paper: it is [`Proximity`] for feature edges. A chain is matched only to its own
/// curve, so a wrong pairing is never put right.
#[derive(Clone)]
pub struct Creases {
    pub chains: Arc<[Chain]>,
    /// The weight of each chain vertex's distance to its curve.
    pub projection: f32,
    /// The weight of each sample's distance to its chain.
    pub details: f32,
    /// See [`Proximity::sizes`].
    pub sizes: Arc<[f32]>,
}

/// Each list has two or more entries.
#[derive(Clone)]
pub struct Chain {
    pub vertices: Vec<u32>,
    /// The curve, as samples in their order.
    pub samples: Vec<Vec3>,
}

/// How well a union of cuboids matches a shape's signed distances. Row 2i is a cuboid's centre and
/// row 2i + 1 the logarithms of its half-extents, which keeps them positive.
///
/// Li et al. 2021, §4.2, Eqs. 6 and 7. There is at least one cuboid. An anchor acts only on its
/// nearest, so a cuboid that is nearest to none stays where it is.
#[derive(Clone)]
pub struct Cuboids {
    /// Points, each with its signed distance to the shape.
    pub anchors: Arc<[(Vec3, f32)]>,
    /// The weight of an outer anchor's squared difference in distance (Eq. 6).
    pub discrepancy: f32,
    /// The weight of an inner anchor's squared distance to the union (Eq. 7).
    pub gap_closing: f32,
}
