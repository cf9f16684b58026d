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
use hexwright_mesh::topology::{NONE, distinct, edge_ends};
use hexwright_mesh::{HEX_EDGES, HexMesh, Indexed, Point, corners};
use hexwright_part::features::{Wires, resample};
use hexwright_proximity::closest::blend;
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use crate::descent::{Frame, Task};
use crate::layout::{Chain, Layout};
use crate::sheets::{Cell, Excerpt};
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

/// Makes terms for one mesh.
pub struct Terms {
    pub layout: Arc<Layout>,
    pub frame: Frame,
    pub quads: Arc<[[u32; 4]]>,
    pub hexes: Arc<[Hex]>,
    /// See [`Layout::sizes`].
    pub sizes: Arc<[f32]>,
    /// Of an excerpt: the vertices that stay, in rising order.
    pub rim: Vec<u32>,
}

impl Terms {
    pub fn new(layout: Arc<Layout>, shape: &Indexed) -> Self {
        Self {
            frame: layout.frame(shape),
            sizes: layout.sizes().into(),
            quads: layout.mesh.boundary_quads().into(),
            hexes: (layout.mesh.hexes.iter().zip(&layout.shapes))
                .map(|(&vertices, &shape)| Hex { vertices, shape, relative_thickness: 1.0 })
                .collect(),
            layout,
            rim: Vec::new(),
        }
    }

    /// The terms of an excerpt, with the numbers that its vertices have in the whole mesh. A chain that passes
    /// through it is taken whole, so that it still spans its curve. The excerpt may have gained a sheet that no
    /// chain crosses, whose nodes have no number yet.
    pub fn of_excerpt(&self, Excerpt { mesh, rim, nodes, cells }: &Excerpt) -> (Self, Vec<u32>) {
        let is_inner = |vertex: &u32| nodes.binary_search(vertex).is_ok();
        let chains = self.layout.chains.iter().filter(|it| it.vertices.iter().any(is_inner));
        let outer = distinct(
            chains.clone().flat_map(|it| &it.vertices).copied().filter(|it| !is_inner(it)),
        );
        let local = |vertex: &u32| {
            let beyond = || outer.binary_search(vertex).ok().map(|at| mesh.nodes.len() + at);
            nodes.binary_search(vertex).ok().or_else(beyond).map(|at| at as u32)
        };
        let chain = |it: &Chain| Chain {
            vertices: it.vertices.iter().filter_map(local).collect(),
            ..it.clone()
        };
        let all = [&nodes[..], &vec![NONE; mesh.nodes.len() - nodes.len()], &outer].concat();
        let hex = |(index, &Cell { vertices, shape, source, .. }): (usize, &Cell)| {
            let known = cells.get(index).and_then(|&cell| self.hexes.get(cell as usize));
            Hex { vertices, shape, ..*known.unwrap_or(&self.hexes[source as usize]) }
        };
        let size = |(own, &node): (u32, &u32)| {
            self.sizes.get(node as usize).copied().unwrap_or_else(|| mesh.size(own) as f32)
        };
        let outer_homes = outer.iter().map(|&it| self.layout.mesh.points[it as usize]);
        let layout = Layout {
            mesh: HexMesh {
                points: mesh.nodes.iter().map(|it| it.home).chain(outer_homes).collect(),
                hexes: mesh.cells.iter().map(|it| it.vertices).collect(),
            },
            sources: (0..mesh.cells.len() as u32).collect(),
            shapes: mesh.cells.iter().map(|it| it.shape).collect(),
            chains: chains.map(chain).collect(),
            loose: distinct(self.layout.loose.iter().filter_map(local)),
        };
        let terms = Self {
            layout: layout.into(),
            frame: self.frame,
            quads: mesh.boundary_quads().map(|it| mesh.vertices(it)).collect(),
            hexes: mesh.cells.iter().enumerate().map(hex).collect(),
            sizes: (0..).zip(&all).map(size).collect(),
            rim: rim.iter().copied().chain(mesh.nodes.len() as u32..all.len() as u32).collect(),
        };
        (terms, all)
    }

    /// Lets hexes be flat where the input, on which `points` lie, is thin.
    pub fn allow_for_thinness(&mut self, input: &Indexed, points: &[Point]) {
        let hexes = &self.layout.mesh.hexes;
        let cell_at = |vertex| self.frame.unit * self.size(vertex);
        let thicknesses =
            thinness::relative_thicknesses(input, points, hexes, &self.quads, cell_at);
        let thinned = |(&hex, relative_thickness)| Hex { relative_thickness, ..hex };
        self.hexes = self.hexes.iter().zip(thicknesses).map(thinned).collect();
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
        problem.pinned.extend(&self.rim);
        Task { problem, frame: self.frame, start, longest_move: LONGEST_MOVE }
    }

    pub fn surface_vertices(&self) -> Vec<u32> {
        let mut vertices = self.quads.as_flattened().to_vec();
        vertices.sort_unstable();
        vertices.dedup();
        vertices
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

    pub fn springs(&self, targets: impl Iterator<Item = (u32, Point)>, weight: f64) -> Term {
        let spring = |(vertex, target)| {
            Spring::to_point([vertex], [1.0], self.frame.row(&target), self.local(weight, vertex))
        };
        Term::Springs(targets.map(spring).collect())
    }

    /// Each surface vertex against the mean of its neighbours (Eq. 12). Creases are not rounded
    /// off.
    pub fn laplacian(&self, weight: f64) -> Term {
        let mut rings = vec![Vec::new(); self.layout.mesh.points.len()];
        for [from, to] in (0..4 * self.quads.len()).map(|edge| edge_ends(&self.quads, edge)) {
            rings[from as usize].push(to);
        }
        for chain in &self.layout.chains {
            chain.vertices.iter().for_each(|&vertex| rings[vertex as usize].clear());
            for run in chain.vertices.windows(3) {
                rings[run[1] as usize] = vec![run[0], run[2]];
            }
        }
        self.rim.iter().for_each(|&vertex| rings[vertex as usize].clear());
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

    /// Keeps chains on their curves, and their ends at the curves' corners. `projection` weighs a
    /// vertex, and `details` a cell's length of curve. `points` put the chains near their curves.
    pub fn creases(
        &self,
        points: &[Point],
        curve_of: impl Fn(&Chain) -> &[Point],
        [projection, details]: [f64; 2],
        is_bound: bool,
    ) -> [Term; 2] {
        let chains = &self.layout.chains;
        let sampled = |chain: &Chain| {
            let samples = self.along(curve_of(chain), &chain.vertices, points);
            problem::Chain {
                vertices: chain.vertices.clone(),
                samples: samples.iter().map(|p| self.frame.row(p)).collect(),
            }
        };
        // A short curve with loose nodes is what has crushed their hexes.
        let is_held = |chain: &&Chain| {
            chain.vertices.iter().all(|it| self.layout.loose.binary_search(it).is_err())
        };
        let is_long = |chain: &&Chain| chain.vertices.len() > SHORT_CHAIN;
        let creases = Creases {
            chains: chains.iter().filter(|it| is_held(it) || is_long(it)).map(sampled).collect(),
            projection: self.averaged(projection),
            details: self.averaged(details * CREASE_SPACING),
            sizes: self.sizes.clone(),
        };
        let ends = chains.iter().flat_map(|chain| {
            let (vertices, curve) = (&chain.vertices, curve_of(chain));
            [(vertices[0], curve[0]), (vertices[vertices.len() - 1], curve[curve.len() - 1])]
        });
        // In a bound mesh only a loose end needs drawing. A held loop has none, and may turn.
        let ends = ends.filter(|it| !is_bound || self.layout.loose.binary_search(&it.0).is_ok());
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
