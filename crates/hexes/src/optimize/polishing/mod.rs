//! Optimizes the worst hexes and the places furthest from the part, each on its own. Not in the paper.
//!
//! A run on the whole mesh spends its time on hexes that are done, and its stiffest place shortens every
//! step. Here each place gets weights of its own, and keeps its result only if that is better.

mod gaps;
mod pillows;
mod places;
mod visit;

use std::sync::Arc;

use gaps::{Gap, gaps};
use hexwright_kernels::Failure;
use hexwright_kernels::optimizer::Step;
use hexwright_kernels::problem::Target;
use hexwright_mesh::topology::NONE;
use hexwright_mesh::{Indexed, Point, scaled_jacobian};
use places::Place;
use rayon::prelude::*;
use visit::Outcome;

use super::quality::Goals;
use super::terms::Terms;
use crate::binding::{Binding, Holds};
use crate::descent::{Iterate, Minimizer};
use crate::layout::Layout;
use crate::sheets::{Editable, Excerpt, Quad, sides};

/// The fewest points of the part by which distances are measured, and the most of its vertices.
const WITNESSES: usize = 50_000;

/// The mesh to polish.
pub struct Subject<'a> {
    pub part: &'a Indexed,
    pub layout: Arc<Layout>,
    pub points: &'a [Point],
    /// If its nodes are to stay on what they are bound to.
    pub bound: Option<(Editable, Binding)>,
    /// The nodes that stay, in rising order.
    pub landmarks: Vec<u32>,
    /// The hexes that sheets may add to a mesh that is not bound.
    pub room: usize,
}

/// A step works on a few places, and the mesh stays valid. No place cuts itself, but two may meet across a narrow gap.
pub struct Polishing {
    part: Indexed,
    target: Arc<Target>,
    terms: Terms,
    mesh: Editable,
    binding: Option<Arc<Binding>>,
    landmarks: Vec<u32>,
    room: usize,
    goals: Goals,
    minimizer: Minimizer,
    close_enough: f64,
    /// For each cell: what its wedge allows, its scaled Jacobian as a share of that, and the visits for each
    /// kind of flaw that have failed there.
    allowances: Vec<f64>,
    qualities: Vec<f64>,
    failures: Vec<[u8; 2]>,
    /// In rising order, each with its gap.
    quads: Vec<Quad>,
    gaps: Vec<Gap>,
}

impl Polishing {
    /// Hexes above `goals.floor` are left alone, and so are distances under `close_enough` thousandths of the
    /// diagonal.
    pub fn new(subject: Subject, goals: Goals, minimizer: Minimizer, close_enough: f64) -> Self {
        let Subject { part, layout, points, bound, landmarks, room } = subject;
        let mut terms = Terms::new(layout, part);
        let (mesh, binding) = match bound {
            Some((mesh, binding)) => (mesh, Some(Arc::new(binding))),
            None => (Editable::new(&terms.layout, points), None),
        };
        let allowances = match &binding {
            Some(binding) => Holds::new(&mesh, binding.clone(), terms.frame, &[]).allowances,
            None => {
                terms.allow_for_thinness(part, points);
                vec![1.0; mesh.cells.len()]
            }
        };
        let quads = Vec::from_iter(mesh.boundary_quads());
        let per_quad = (goals.samples as usize).max(WITNESSES.div_ceil(quads.len()));
        let mut witnesses = terms.samples(part, points, per_quad, goals.seed).places;
        // A tip is a vertex, and even samples miss it.
        let vertices =
            (0..).zip(&part.triangles).flat_map(|(at, it)| it.map(|vertex| (vertex, at)));
        let mut triangle_at = vec![None; part.points.len()];
        vertices.for_each(|(vertex, triangle)| triangle_at[vertex as usize] = Some(triangle));
        let vertices = part.points.iter().zip(triangle_at).filter_map(|(&at, it)| Some((at, it?)));
        witnesses.extend(vertices.step_by(part.points.len().div_ceil(WITNESSES)));
        let vertices = Vec::from_iter(quads.iter().map(|&it| mesh.vertices(it)));
        let quality = |cell: usize| scaled_jacobian(mesh.corners(cell as u32)) / allowances[cell];
        Self {
            part: part.clone(),
            target: terms.target(part),
            qualities: (0..mesh.cells.len()).into_par_iter().map(quality).collect(),
            failures: vec![[0; 2]; mesh.cells.len()],
            gaps: gaps(part, points, &vertices, &witnesses),
            terms,
            mesh,
            room: if binding.is_some() { 0 } else { room },
            binding,
            landmarks,
            goals,
            minimizer,
            close_enough,
            allowances,
            quads,
        }
    }

    /// Of some cells, in rising order.
    fn quads_of(&self, cells: &[u32]) -> Vec<usize> {
        let quads = cells.iter().copied().flat_map(sides);
        let outer = quads.filter(|&it| self.mesh.face(it) != NONE);
        outer.filter_map(|it| self.quads.binary_search(&it).ok()).collect()
    }

    fn keep(&mut self, mut excerpt: Excerpt, Outcome { points, qualities, gaps, .. }: Outcome) {
        let (first, added) =
            (self.mesh.cells.len(), excerpt.mesh.cells.len() - excerpt.cells.len());
        let cells = [&excerpt.cells[..], &Vec::from_iter((first as u32..).take(added))].concat();
        excerpt.mesh.move_to(&points);
        self.mesh.splice(excerpt);
        self.room -= added;
        self.allowances.resize(first + added, 1.0);
        self.qualities.resize(first + added, 1.0);
        self.failures.resize(first + added, [0; 2]);
        let new_sides = (first as u32..).take(added).flat_map(sides);
        self.quads.extend(new_sides.filter(|&it| self.mesh.face(it) != NONE));
        self.gaps.resize(self.quads.len(), Gap::default());
        for (&cell, quality) in cells.iter().zip(qualities) {
            self.qualities[cell as usize] = quality;
        }
        for (quad, gap) in self.quads_of(&cells).into_iter().zip(gaps) {
            self.gaps[quad] = gap;
        }
    }
}

impl Iterate for Polishing {
    /// With another layout only if sheets were added. Nodes and hexes keep their numbers.
    type Output = (Option<Layout>, Vec<Point>);

    fn step(&mut self) -> Result<Step, Failure> {
        let places = self.next_places();
        let room = self.room / places.len().max(1);
        let visit = |place: &Place| {
            let excerpt = self.mesh.excerpt(&place.cells);
            let start = self.outcome_so_far(&excerpt);
            match place.gets_pillow {
                true => self.visit_with_pillow(place, &excerpt, &start, room),
                false => self.visit(place, &excerpt, &start, start.clone()).map(|it| (excerpt, it)),
            }
        };
        let visits: Vec<_> = places.par_iter().map(visit).collect();
        for (place, visit) in places.iter().zip(visits) {
            let has_failed = visit.as_ref().is_none_or(|(_, it)| it.gain <= 1.0);
            for &cell in &place.core {
                let failures = &mut self.failures[cell as usize][place.flaw as usize];
                *failures = failures.saturating_add(has_failed.into());
            }
            visit.into_iter().for_each(|(excerpt, it)| self.keep(excerpt, it.outcome));
        }
        let shortfall = self.qualities.iter().map(|it| (self.goals.floor - it).max(0.0));
        let excess = self.gaps.iter().map(|it| (it.width - self.close_enough).max(0.0));
        Ok(Step { energy: shortfall.chain(excess).sum(), settled: places.is_empty() })
    }

    fn output(&mut self) -> Result<Self::Output, Failure> {
        let (Layout { sources, chains, .. }, mesh) = (&*self.terms.layout, &self.mesh);
        let grown = || mesh.layout(chains.clone());
        Ok(((mesh.cells.len() > sources.len()).then(grown), mesh.points()))
    }
}
