//! Optimizes the worst hexes and the places furthest from the part, each on its own. Not in the paper.
//!
//! A run on the whole mesh spends its time on hexes that are done, and its stiffest place shortens every
//! step. Here each place gets weights of its own, and keeps its result only if that is better.

mod gaps;
mod sites;
mod visit;

use std::sync::Arc;

use gaps::{Gap, gaps};
use hexwright_kernels::optimizer::Step;
use hexwright_kernels::problem::Target;
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::topology::NONE;
use hexwright_mesh::{Indexed, scaled_jacobian};
use visit::Measures;

use super::quality::{Freedom, Goals};
use super::terms::Terms;
use crate::descent::{Frame, Iterate, Minimizer};
use crate::mesh::{HexId, Mesh, Quad, sides};
use crate::relaxation::Constraints;
use crate::repair::{Place, repair, separate};

/// The fewest points of the part by which distances are measured, and the most of its vertices.
const WITNESSES: usize = 50_000;

/// A step works on a few places, and the mesh stays valid. Nodes and hexes keep their numbers.
pub struct Polishing {
    mesh: Mesh,
    backend: Backend,
    polisher: Polisher,
}

struct Polisher {
    part: Indexed,
    target: Arc<Target>,
    frame: Frame,
    /// Whether the nodes stay on what they lie on.
    is_exact: bool,
    room: usize,
    goals: Goals,
    minimizer: Minimizer,
    close_enough: f64,
    hexes: Vec<Record>,
    /// In rising order, each with its gap.
    quads: Vec<Quad>,
    gaps: Vec<Gap>,
}

/// What is known of a hex.
#[derive(Clone, Copy)]
struct Record {
    /// What its wedge allows, and its scaled Jacobian as a share of that.
    allowance: f64,
    quality: f64,
    /// How flat its wall lets it be in a free fit.
    thickness: f32,
    /// The visits for each kind of flaw that have failed there.
    failures: [u8; 2],
}

impl Polishing {
    /// Hexes above `goals.floor` are left alone, and so are distances under `close_enough` thousandths of the
    /// diagonal. `room` is the hexes that sheets may add, or `None` for an exact fit, whose mesh is classified.
    pub fn new(
        (mesh, part): (Mesh, &Indexed),
        (backend, minimizer): (Backend, Minimizer),
        goals: Goals,
        close_enough: f64,
        room: Option<usize>,
    ) -> Self {
        let (frame, count) = (Frame::of(&mesh, part), mesh.hexes().len());
        let terms = Terms::new(mesh.clone(), frame);
        let (allowances, thicknesses) = match room {
            None => (Constraints::for_judging(&mesh, frame).allowances, vec![1.0; count]),
            Some(_) => (vec![1.0; count], terms.thicknesses(part)),
        };
        let per_quad = (goals.samples as usize).max(WITNESSES.div_ceil(terms.quads.len()));
        let mut witnesses = terms.samples(part, &mesh.points, per_quad, goals.seed).places;
        // A tip is a vertex, and even samples miss it.
        let vertices =
            (0..).zip(&part.triangles).flat_map(|(at, it)| it.map(|vertex| (vertex, at)));
        let mut triangle_at = vec![None; part.points.len()];
        vertices.for_each(|(vertex, triangle)| triangle_at[vertex as usize] = Some(triangle));
        let vertices = part.points.iter().zip(triangle_at).filter_map(|(&at, it)| Some((at, it?)));
        witnesses.extend(vertices.step_by(part.points.len().div_ceil(WITNESSES)));
        let record = |hex: HexId| Record {
            allowance: allowances[hex],
            quality: scaled_jacobian(mesh.corners(hex)) / allowances[hex],
            thickness: thicknesses[hex],
            failures: [0; 2],
        };
        let polisher = Polisher {
            part: part.clone(),
            target: terms.target(part),
            frame,
            is_exact: room.is_none(),
            room: room.unwrap_or(0),
            goals,
            minimizer,
            close_enough,
            hexes: mesh.hex_ids().map(record).collect(),
            quads: mesh.boundary().collect(),
            gaps: gaps(part, &mesh.points, &terms.quads, &witnesses),
        };
        Self { mesh, backend, polisher }
    }
}

impl Polisher {
    /// Of some hexes, in rising order.
    fn quads_of(&self, mesh: &Mesh, hexes: &[HexId]) -> Vec<usize> {
        let outer = hexes.iter().copied().flat_map(sides).filter(|&it| mesh.face(it) != NONE);
        outer.filter_map(|it| self.quads.binary_search(&it).ok()).collect()
    }

    /// Takes note of some hexes' new measures. Those that are new are like the hex `beside` them.
    fn note(&mut self, mesh: &Mesh, hexes: &[HexId], beside: HexId, measures: Measures) {
        for &hex in hexes {
            if hex.index() == self.hexes.len() {
                self.hexes.push(Record { failures: [0; 2], ..self.hexes[beside] });
                self.quads.extend(sides(hex).filter(|&it| mesh.face(it) != NONE));
                self.room -= 1;
            }
        }
        self.gaps.resize(self.quads.len(), Gap::default());
        hexes.iter().zip(measures.qualities).for_each(|(&hex, it)| self.hexes[hex].quality = it);
        for (quad, gap) in self.quads_of(mesh, hexes).into_iter().zip(measures.gaps) {
            self.gaps[quad] = gap;
        }
    }
}

impl Iterate for Polishing {
    type Output = Mesh;

    fn step(&mut self) -> Result<Step, Failure> {
        let Self { mesh, backend, polisher } = self;
        let sites = polisher.next_sites(mesh);
        let places = sites.iter().map(|site| Place::with(site.remedies().map(|it| (site, it))));
        let room = polisher.room / sites.len().max(1);
        let outcomes =
            repair(mesh, backend, &Vec::from_iter(places), |mesh, backend, &(site, pillow)| {
                polisher.attempt(mesh, backend, site, pillow, room)
            })?;
        for (site, outcome) in sites.iter().zip(outcomes) {
            let has_failed = outcome.kept.as_ref().is_none_or(|it| it.1 <= 1.0);
            for &hex in &site.core {
                let failures = &mut polisher.hexes[hex].failures[site.flaw as usize];
                *failures = failures.saturating_add(has_failed.into());
            }
            if let Some((spliced, _, measures)) = outcome.kept {
                polisher.note(mesh, &spliced.hexes, site.core[0], measures);
            }
        }
        let shortfall =
            polisher.hexes.iter().map(|it| (polisher.goals.floor - it.quality).max(0.0));
        let excess = polisher.gaps.iter().map(|it| (it.width - polisher.close_enough).max(0.0));
        Ok(Step { energy: shortfall.chain(excess).sum(), settled: sites.is_empty() })
    }

    fn output(&mut self) -> Result<Mesh, Failure> {
        let mut mesh = self.mesh.clone();
        // No place cuts itself, but two may meet across a narrow gap.
        if !self.polisher.is_exact && self.polisher.goals.freedom == Freedom::Free {
            separate(&mut mesh);
        }
        Ok(mesh)
    }
}
