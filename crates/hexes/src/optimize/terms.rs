//! The energies of a hex mesh.
//!
//! Lengths are in the cells of their place, and every term is a sum of local parts divided by the
//! number of hexes. The balance at a vertex is then the same at any resolution, which it is not in
//! the paper's sums.

use std::sync::Arc;

use hexwright_kernels::Vec3;
use hexwright_kernels::problem::{
    self, Creases, Distortion, Form, Hex, HexWeights, Problem, Proximity, RING, Spring, Target,
    Term,
};
use hexwright_mesh::time_step::thicknesses;
use hexwright_mesh::topology::edge_ends;
use hexwright_mesh::{HEX_EDGES, Indexed, Point, corners};
use hexwright_part::features::{Wires, length, resample};
use hexwright_proximity::closest::blend;
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use crate::descent::{Frame, Task, plain_hexes};
use crate::mesh::{Chain, Mesh, NodeId, raw};
use crate::thinness;

/// In squared cells: a match on the wrong side must be two cells nearer to win.
const WRONG_SIDE: f32 = 4.0;
/// In cells.
const CREASE_SPACING: f64 = 0.25;
/// In vertices.
const SHORT_CHAIN: usize = 8;
/// In cells. Closest points are stale beyond this.
const LONGEST_MOVE: f32 = 0.5;

/// The most that a hex's edges are taken to be, in its thickness along them.
const MOST_SKEW: f64 = 4.0;

pub struct Samples {
    /// Each with its triangle.
    pub places: Vec<(Point, u32)>,
    /// What one stands for, in square cells.
    pub area: f64,
}

/// Makes terms for one mesh or submesh.
pub struct Terms {
    pub mesh: Mesh,
    pub frame: Frame,
    pub quads: Arc<[[u32; 4]]>,
    pub hexes: Arc<[Hex]>,
    /// See [`Mesh::size`].
    pub sizes: Arc<[f32]>,
}

impl Terms {
    pub fn new(mesh: Mesh, frame: Frame) -> Self {
        let (quads, sizes) = (raw(&mesh.boundary_quads()).into(), mesh.sizes().into());
        Self { frame, quads, sizes, hexes: plain_hexes(&mesh), mesh }
    }

    /// For each hex of a mesh that lies on the input, how flat it may be because that is thin.
    pub fn thicknesses(&self, input: &Indexed) -> Vec<f32> {
        let cell_at = |node: NodeId| self.frame.unit * self.size(node.0);
        thinness::relative_thicknesses(input, &self.mesh, &self.mesh.boundary_quads(), cell_at)
    }

    pub fn with_thicknesses(self, thicknesses: impl IntoIterator<Item = f32>) -> Self {
        let thinned = |(&hex, relative_thickness)| Hex { relative_thickness, ..hex };
        Self { hexes: self.hexes.iter().zip(thicknesses).map(thinned).collect(), ..self }
    }

    pub fn size(&self, vertex: u32) -> f64 {
        self.sizes[vertex as usize].into()
    }

    /// Of a squared distance at a vertex.
    fn local(&self, weight: f64, vertex: u32) -> f32 {
        self.averaged(weight / self.size(vertex).powi(2))
    }

    pub fn averaged(&self, weight: f64) -> f32 {
        (weight / self.hexes.len() as f64) as f32
    }

    pub fn task(&self, mut problem: Problem, start: Vec<Point>) -> Task {
        problem.pinned.extend(self.mesh.pinned_rows());
        Task { problem, frame: self.frame, start, longest_move: LONGEST_MOVE }
    }

    pub fn mean(&self, weights: HexWeights) -> Term {
        Term::Hexes(self.hexes.clone(), weights, Form::Sum { weight: self.averaged(1.0) })
    }

    /// A barrier against hexes under a step length. It acts on the edges along each axis, and asks of them the
    /// growth that `points` need for the hex's thickness that way.
    pub fn lengthening(&self, points: &[Point], length: f64, barrier: f64) -> Term {
        let demand = |&Hex { vertices, .. }: &Hex| {
            let (hex, thicknesses) =
                (corners(points, &vertices), thicknesses(&corners(points, &vertices)));
            let edge = |axis: usize| {
                let mean = HEX_EDGES[4 * axis..][..4]
                    .iter()
                    .map(|&[from, to]| (hex[to] - hex[from]).norm() / 4.0)
                    .sum::<f64>();
                let skew = if thicknesses[axis] > mean / MOST_SKEW {
                    mean / thicknesses[axis]
                } else {
                    MOST_SKEW
                };
                (length * skew / self.frame.unit) as f32
            };
            Hex { vertices, shape: [0, 1, 2].map(edge), relative_thickness: 1.0 }
        };
        let distortion = Distortion { conformal: 0.0, authalic: 0.0, epsilon: 1e-4 };
        let weights = HexWeights {
            distortion,
            barrier: barrier as f32,
            shortest: 1.0,
            ..HexWeights::default()
        };
        Term::Hexes(
            self.hexes.iter().map(demand).collect(),
            weights,
            Form::Sum { weight: self.averaged(1.0) },
        )
    }

    pub fn worst(&self, weights: HexWeights, weight: f64, softness: f32) -> Term {
        Term::Hexes(self.hexes.clone(), weights, Form::Worst { weight: weight as f32, softness })
    }

    pub fn springs(&self, targets: impl Iterator<Item = (NodeId, Point)>, weight: f64) -> Term {
        let spring =
            |(node, to): (NodeId, _)| self.frame.spring(node, &to, self.local(weight, node.0));
        Term::Springs(targets.map(spring).collect())
    }

    /// Each surface vertex against the mean of its neighbours (Eq. 12). Creases are not rounded
    /// off.
    pub fn laplacian(&self, weight: f64) -> Term {
        let mut rings = vec![Vec::new(); self.mesh.points.len()];
        for [from, to] in (0..4 * self.quads.len()).map(|edge| edge_ends(&self.quads, edge)) {
            let node = self.mesh.node(NodeId(from));
            let is_along =
                node.corner.is_none() && self.mesh.link(NodeId(from), NodeId(to)).is_some();
            if (node.links.is_empty() || is_along) && !self.mesh.is_pinned(NodeId(from)) {
                rings[from as usize].push(to);
            }
        }
        let spring = |(vertex, ring): (u32, &Vec<u32>)| {
            let (mut vertices, mut shares) = ([vertex; RING], [0.0; RING]);
            vertices[1..=ring.len()].copy_from_slice(ring);
            shares[1..=ring.len()].fill(-1.0 / ring.len() as f32);
            shares[0] = 1.0;
            Spring::to_point(vertices, shares, Vec3::zeros(), self.local(weight, vertex))
        };
        Term::Laplacian(
            (0..)
                .zip(&rings)
                .filter(|(_, ring)| (1..RING).contains(&ring.len()))
                .map(spring)
                .collect(),
        )
    }

    pub fn target(&self, shape: &Indexed) -> Arc<Target> {
        let triangle = |t: usize| shape.corners(t).map(|point| self.frame.row(&point));
        let triangles = (0..shape.triangles.len()).into_par_iter().map(triangle).collect();
        Arc::new(Target::with_tree(
            triangles,
            shape.index().cells.tree_in(self.frame.origin, self.frame.unit),
        ))
    }

    /// So many points of a shape for each quad, which `points` put near it. An even spread gives small
    /// quads too few, so they get their own.
    pub fn samples(
        &self,
        shape: &Indexed,
        points: &[Point],
        per_quad: usize,
        seed: u64,
    ) -> Samples {
        let areas = self.quads.iter().map(|quad| self.size(quad[0]).powi(2));
        let even = (per_quad as f64 * areas.sum::<f64>()).ceil() as usize;
        let (mut random, mut own) = (rand_pcg::Pcg64Mcg::seed_from_u64(seed), Vec::new());
        for quad in self.quads.iter().filter(|quad| self.size(quad[0]) < 1.0) {
            own.extend((0..per_quad).map(|_| {
                let (u, v): (f64, f64) = random.random();
                let shares = [(1.0 - u) * (1.0 - v), u * (1.0 - v), u * v, (1.0 - u) * v];
                blend(corners(points, quad), shares)
            }));
        }
        let (mut places, index) = (shape.samples(even, seed), shape.index());
        let area = shape.area() / self.frame.unit.powi(2) / places.len() as f64;
        let closest = own.par_iter().map(|point| index.closest(point));
        places.par_extend(closest.map(|it| (it.point, it.triangle as u32)));
        Samples { places, area }
    }

    /// Eqs. 9 and 14. `projection` weighs a vertex, and `details` a square cell of the shape.
    pub fn proximity(
        &self,
        shape: &Indexed,
        target: Arc<Target>,
        [projection, details]: [f64; 2],
        outliers: f64,
        Samples { places: mut samples, area }: Samples,
    ) -> Term {
        let sample = |(point, triangle): (Point, u32)| {
            (self.frame.row(&point), target.normals[triangle as usize])
        };
        let extent = shape.extent();
        // Neighbours in space share vertices and branches of the tree.
        samples.par_sort_by_cached_key(|(point, _)| extent.z_order(point));
        Term::Proximity(Proximity {
            quads: self.quads.clone(),
            projection: self.averaged(projection),
            samples: samples.into_iter().map(sample).collect(),
            outliers: outliers as f32,
            details: self.averaged(details * area),
            sizes: self.sizes.clone(),
            wrong_side: WRONG_SIDE,
            target,
        })
    }

    /// Keeps chains on these `curves`, and their ends at the curves' corners. `projection` weighs a
    /// vertex, and `details` a cell's length of curve. `points` put the chains near their curves.
    pub fn creases(
        &self,
        points: &[Point],
        curves: &[Vec<Point>],
        [projection, details]: [f64; 2],
        is_held: bool,
    ) -> [Term; 2] {
        let (mesh, mut chains, mut ends) = (&self.mesh, Vec::new(), Vec::new());
        for Chain { curve, nodes } in mesh.chains() {
            let (whole, [first, last]) =
                (&curves[curve as usize], [nodes[0], nodes[nodes.len() - 1]]);
            let cuts = [first, last].map(|it| first != last && mesh.node(it).corner.is_none());
            let curve = between(whole, Vec::from_iter(nodes.iter().map(|&it| points[it])), cuts);
            // A short curve with loose nodes is what has crushed their hexes.
            let is_firm = nodes.iter().all(|&it| !mesh.node(it).is_loose);
            if let Some(curve) = curve.filter(|_| is_firm || nodes.len() > SHORT_CHAIN) {
                let vertices = Vec::from_iter(nodes.iter().map(|it| it.0));
                let samples = self.along(&curve, &vertices, points);
                let samples = samples.iter().map(|it| self.frame.row(it)).collect();
                chains.push(problem::Chain { vertices, samples });
            }
            // A loop may begin anywhere.
            let nearest = nodes.iter().min_by_key(|&&it| (points[it] - whole[0]).norm().to_bits());
            let is_loop = first == last && mesh.node(first).links.len() == 2;
            let own = nearest.filter(|_| is_loop).map_or([first, last], |&it| [it; 2]);
            let own = own.into_iter().zip([whole[0], whole[whole.len() - 1]]).zip(cuts);
            ends.extend(own.filter(|it| !it.1).map(|it| it.0));
        }
        // Where nodes are held, only a loose end needs drawing.
        let ends = ends.into_iter().filter(|it| !is_held || mesh.node(it.0).is_loose);
        let creases = Creases {
            chains: chains.into(),
            projection: self.averaged(projection),
            details: self.averaged(details * CREASE_SPACING),
            sizes: self.sizes.clone(),
        };
        [Term::Creases(creases), self.springs(ends, (projection + details) / 4.0)]
    }

    /// Samples of a curve, spaced by the size of the nearest edge of its chain.
    fn along(&self, curve: &[Point], chain: &[u32], points: &[Point]) -> Vec<Point> {
        let least = chain.iter().map(|&vertex| self.size(vertex)).fold(1.0, f64::min);
        let dense = resample(curve, CREASE_SPACING * self.frame.unit * least);
        if chain.iter().all(|&vertex| self.size(vertex) == least) {
            return dense;
        }
        let edges = Wires::new([&Vec::from_iter(chain.iter().map(|&it| points[it as usize]))[..]]);
        let onward = |&at: &usize| {
            let (edge, _) = edges.closest(&dense[at], f64::INFINITY, |_| true)?;
            let next = at + (self.size(chain[edge]) / least) as usize;
            (at + 1 < dense.len()).then_some(next.min(dense.len() - 1))
        };
        std::iter::successors(Some(0), onward).map(|at| dense[at]).collect()
    }
}

/// The piece of a curve that a chain follows, if the rim of a submesh `cuts` it at one end or both. `None` for a
/// chain so short that its ends have passed each other.
fn between(curve: &[Point], chain: Vec<Point>, cuts: [bool; 2]) -> Option<Vec<Point>> {
    if cuts == [false; 2] {
        return Some(curve.to_vec());
    }
    let (wires, last) = (Wires::new([curve]), curve.len() - 1);
    let nearest = |point: &Point| wires.closest(point, f64::INFINITY, |_| true);
    let (from, start) = if cuts[0] { nearest(&chain[0])? } else { (0, curve[0]) };
    let (to, end) =
        if cuts[1] { nearest(&chain[chain.len() - 1])? } else { (last - 1, curve[last]) };
    let passed =
        if curve[0] == curve[last] { (to + last - from) % last } else { to.checked_sub(from)? };
    let inner = (1..=passed).map(|step| curve[(from + step) % last]);
    let piece = Vec::from_iter([start].into_iter().chain(inner).chain([end]));
    (0.0 < length(&piece) && length(&piece) < 3.0 * length(&chain)).then_some(piece)
}
