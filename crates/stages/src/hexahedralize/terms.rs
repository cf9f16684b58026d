//! The energies of a hex mesh.
//!
//! Lengths are in cells, and every term is a sum of local parts divided by the number of hexes. The
//! balance at a vertex is then the same at any resolution, which it is not in the paper's sums.

use std::sync::Arc;

use hexwright_kernels::Vec3;
use hexwright_kernels::problem::{
    self, Creases, Form, Hex, HexWeights, Problem, Proximity, RING, Spring, Target, Term,
};
use hexwright_mesh::topology::edge_ends;
use hexwright_mesh::{Indexed, Point};
use rayon::prelude::*;

use super::thinness;
use crate::descent::{Frame, Task};
use crate::discretize::{Chain, Layout};
use crate::features::resample;

/// In squared cells: a match on the wrong side must be two cells nearer to win.
const WRONG_SIDE: f32 = 4.0;
/// In cells.
const CREASE_SPACING: f64 = 0.25;
/// In cells. Closest points are stale beyond this.
const LONGEST_MOVE: f32 = 0.5;

/// Makes terms for one mesh.
pub(super) struct Terms {
    pub layout: Arc<Layout>,
    pub frame: Frame,
    pub quads: Arc<[[u32; 4]]>,
    pub hexes: Arc<[Hex]>,
}

impl Terms {
    pub fn new(layout: Arc<Layout>, shape: &Indexed) -> Self {
        Self {
            frame: Frame::of_cells(shape, layout.mesh.hexes.len()),
            quads: layout.mesh.boundary_quads().into(),
            hexes: layout
                .mesh
                .hexes
                .iter()
                .map(|&vertices| Hex { vertices, relative_thickness: 1.0 })
                .collect(),
            layout,
        }
    }

    /// Lets hexes be flat where the input, on which `points` lie, is thin.
    pub fn allow_for_thinness(&mut self, input: &Indexed, points: &[Point]) {
        let hexes = &self.layout.mesh.hexes;
        let relative_thicknesses =
            thinness::relative_thicknesses(input, points, hexes, &self.quads, self.frame.unit);
        self.hexes = hexes
            .iter()
            .zip(relative_thicknesses)
            .map(|(&vertices, relative_thickness)| Hex { vertices, relative_thickness })
            .collect();
    }

    pub fn averaged(&self, weight: f64) -> f32 {
        (weight / self.hexes.len() as f64) as f32
    }

    pub fn task(&self, problem: Problem, start: Vec<Point>) -> Task {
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

    pub fn worst(&self, weights: HexWeights, weight: f64, softness: f32) -> Term {
        Term::Hexes(self.hexes.clone(), weights, Form::Worst { weight: weight as f32, softness })
    }

    pub fn springs(&self, targets: impl Iterator<Item = (u32, Point)>, weight: f64) -> Term {
        let spring = |(vertex, target)| {
            Spring::to_point([vertex], [1.0], self.frame.row(&target), self.averaged(weight))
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
        let spring = |(vertex, ring): (u32, &Vec<u32>)| {
            let (mut vertices, mut shares) = ([vertex; RING], [0.0; RING]);
            vertices[1..=ring.len()].copy_from_slice(ring);
            shares[1..=ring.len()].fill(-1.0 / ring.len() as f32);
            shares[0] = 1.0;
            Spring::to_point(vertices, shares, Vec3::zeros(), self.averaged(weight))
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

    /// Eqs. 9 and 14. `projection` weighs a vertex, and `details` a square cell of the shape.
    pub fn proximity(
        &self,
        shape: &Indexed,
        target: Arc<Target>,
        [projection, details]: [f64; 2],
        outliers: f64,
        mut samples: Vec<(Point, u32)>,
    ) -> Term {
        let sample = |(point, triangle): (Point, u32)| {
            (self.frame.row(&point), target.normals[triangle as usize])
        };
        let (count, extent) = (samples.len(), shape.extent());
        // Neighbours in space share vertices and branches of the tree.
        samples.par_sort_by_cached_key(|(point, _)| extent.z_order(point));
        let area = shape.area() / self.frame.unit.powi(2);
        Term::Proximity(Proximity {
            quads: self.quads.clone(),
            projection: self.averaged(projection),
            samples: samples.into_iter().map(sample).collect(),
            outliers: outliers as f32,
            details: self.averaged(details * area / count as f64),
            wrong_side: WRONG_SIDE,
            target,
        })
    }

    /// Keeps chains on their curves, and their ends at the curves' corners. `projection` weighs a
    /// vertex, and `details` a cell's length of curve.
    pub fn creases(
        &self,
        curve_of: impl Fn(&Chain) -> &[Point],
        [projection, details]: [f64; 2],
    ) -> [Term; 2] {
        let chains = &self.layout.chains;
        let sampled = |chain: &Chain| {
            let samples = resample(curve_of(chain), CREASE_SPACING * self.frame.unit);
            problem::Chain {
                vertices: chain.vertices.clone(),
                samples: samples.iter().map(|p| self.frame.row(p)).collect(),
            }
        };
        let creases = Creases {
            chains: chains.iter().map(sampled).collect(),
            projection: self.averaged(projection),
            details: self.averaged(details * CREASE_SPACING),
        };
        let ends = chains.iter().flat_map(|chain| {
            let (vertices, curve) = (&chain.vertices, curve_of(chain));
            [(vertices[0], curve[0]), (vertices[vertices.len() - 1], curve[curve.len() - 1])]
        });
        [Term::Creases(creases), self.springs(ends, (projection + details) / 4.0)]
    }
}
