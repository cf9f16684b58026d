//! Mends the places where a bound mesh has spoilt hexes or nodes off the part, each on its own.
//!
//! One crushed hex shortens every step of an optimizer, so a run on the whole mesh stalls. Where no usable
//! hex can follow a detail, its nodes leave their edges and corners but stay on the part.

use std::sync::Arc;

use hexwright_kernels::optimizer::Step;
use hexwright_kernels::problem::HexWeights;
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::topology::distinct;
use hexwright_mesh::validity::{cut_quads, touching_nodes};
use hexwright_mesh::{Point, corners, scaled_jacobian};
use rayon::prelude::*;

use super::search::{Leeway, Search};
use crate::binding::{Binding, ROUNDS, Relaxation, Round, Standing, WEIGHTS};
use crate::descent::Iterate;
use crate::layout::Layout;
use crate::repair::parted;
use crate::sheets::{Editable, Excerpt};

/// A hex with less than this share of what its wedge allows is spoilt.
pub const SPOILT: f64 = 0.28;
/// Where a place is being mended, the hexes of a wedge are asked for this much more, which their angle still allows.
const IN_WEDGE: f64 = 1.7;
/// However sharp a cusp is, it counts as allowing this much: a solver has no use for less.
const AT_CUSP: f64 = 0.22;
/// The flaw of a node that is off the part, against that of a hex with half that share.
const ALOFT: f64 = 1.0;
/// That of a node of a quad that passes through another, which makes the mesh invalid, or of one that lies on another.
const CUT: f64 = 5.0;
/// And that of cutting a corner or an edge by a thousandth of the diagonal beyond the first. It grows as the square.
const ROUNDING: f64 = 0.05;
/// Places that are mended side by side in one step.
const BATCH: usize = 4;
const MOST_VISITS: usize = 2;
/// Rounds that raise the worst hexes, each with its stiffness and the weight of its barrier.
const RAISING: [(f32, f32); 3] = [(1e4, 100.0), (5e4, 400.0), (1e5, 400.0)];
const RAISING_STEPS: u32 = 20;
const FLOOR: f32 = 0.42;

/// Each is a count of rings around the flawed nodes: of those that are loosened, and of the cells that are padded.
#[derive(Clone, Copy)]
struct Remedy {
    loosened: Option<usize>,
    padded: Option<usize>,
}

/// The least loss first. Under padding a hex has only one side on the part, so its loose nodes may lie anywhere there.
const REMEDIES: [Remedy; 10] = [
    Remedy { loosened: None, padded: None },
    Remedy { loosened: Some(0), padded: None },
    Remedy { loosened: None, padded: Some(1) },
    Remedy { loosened: Some(1), padded: None },
    Remedy { loosened: Some(0), padded: Some(1) },
    Remedy { loosened: Some(1), padded: Some(2) },
    // Only a thorough mending goes on. Among many places these would loosen far more than is needed.
    Remedy { loosened: Some(2), padded: None },
    Remedy { loosened: None, padded: Some(2) },
    Remedy { loosened: Some(3), padded: None },
    Remedy { loosened: Some(3), padded: Some(3) },
];

/// How many of the remedies are tried, and the rings of cells that make way for them.
#[derive(Clone, Copy)]
pub struct Thoroughness {
    remedies: usize,
    rings: usize,
}

impl Thoroughness {
    pub const USUAL: Self = Self { remedies: 6, rings: 4 };
    pub const UTMOST: Self = Self { remedies: REMEDIES.len(), rings: 6 };
}

/// A step works on a few places. The mesh stays valid, and what is left is not reported.
pub struct Mending {
    search: Search,
    may_loosen: bool,
    thoroughness: Thoroughness,
    visited: Vec<Point>,
}

struct Outcome {
    excerpt: Excerpt,
    flaws: Vec<f64>,
    price: f64,
}

fn thousandths(binding: &Binding, way: Point) -> f64 {
    1e3 * way.norm() / binding.geometry.surface().extent().diagonal()
}

fn rounding(gap: f64) -> f64 {
    ROUNDING * (gap - 1.0).max(0.0).powi(2)
}

/// For each node, with the mesh landed.
fn flaws(relaxation: &Relaxation, points: &[Point]) -> Vec<f64> {
    let (holds, mut flaws) = (&relaxation.holds, vec![0.0; points.len()]);
    for (hex, allowance) in holds.hexes.iter().zip(&holds.allowances) {
        let share = scaled_jacobian(corners(points, &hex.vertices))
            / (IN_WEDGE * allowance).clamp(AT_CUSP, 1.0);
        let flaw = (SPOILT / share.max(0.02) - 1.0).max(0.0);
        hex.vertices.iter().for_each(|&node| flaws[node as usize] = flaw.max(flaws[node as usize]));
    }
    for (&(node, _), foot) in holds.held.iter().zip(holds.feet(points)) {
        let gap = thousandths(&holds.binding, points[node as usize] - foot.point);
        if gap > Standing::ON_THE_PART {
            flaws[node as usize] += ALOFT + rounding(gap);
        }
    }
    let cut = cut_quads(points, &holds.quads).into_iter().flat_map(|quad| holds.quads[quad]);
    let cut = cut.chain(touching_nodes(points, &holds.quads));
    distinct(cut).into_iter().for_each(|node| flaws[node as usize] += CUT);
    flaws
}

impl Mending {
    pub fn new(
        (mesh, binding): (Editable, Binding),
        leeway: Leeway,
        fixed_faces: Vec<u32>,
        may_loosen: bool,
        thoroughness: Thoroughness,
    ) -> Self {
        let mut search = Search::new(mesh, Arc::new(binding), leeway, fixed_faces);
        let relaxation = Relaxation::new(&search.mesh, &search.binding, search.frame, &[]);
        search.flaws = flaws(&relaxation, &search.mesh.points());
        Self { search, may_loosen, thoroughness, visited: Vec::new() }
    }

    /// The flawed nodes of the worst places, each with cells around them that no other place has.
    fn next_places(&mut self) -> Vec<(Vec<u32>, Vec<u32>)> {
        let Search { mesh, flaws, .. } = &self.search;
        let mut flawed =
            Vec::from_iter((0..flaws.len() as u32).filter(|&node| flaws[node as usize] > 0.0));
        flawed.sort_by(|&a, &b| flaws[b as usize].total_cmp(&flaws[a as usize]));
        let mut places: Vec<(Vec<u32>, Vec<u32>)> = Vec::new();
        for node in flawed {
            let (point, radius) = (mesh.node(node).point, self.search.radius(node));
            let visits = self.visited.iter().filter(|it| (*it - point).norm() < radius).count();
            let is_taken = |cells: &[u32]| {
                places.iter().any(|it| cells.iter().any(|cell| it.1.binary_search(cell).is_ok()))
            };
            if visits >= MOST_VISITS || is_taken(&mesh.node(node).star) {
                continue;
            }
            let near = mesh.rings([node], 2).into_iter().flat_map(|cell| mesh.cell(cell).vertices);
            let nodes = distinct(near.filter(|&it| flaws[it as usize] > 0.0));
            let widest = distinct(
                mesh.rings(nodes.clone(), self.thoroughness.rings)
                    .into_iter()
                    .chain(self.search.surroundings(nodes.clone())),
            );
            if !is_taken(&widest) {
                self.visited.push(point);
                places.push((nodes, widest));
            }
            if places.len() == BATCH {
                break;
            }
        }
        places
    }

    /// `None` if no remedy helps.
    fn mend(&self, nodes: &[u32], widest: &[u32]) -> Option<Outcome> {
        let Search { mesh, flaws, .. } = &self.search;
        let usual = distinct(
            mesh.rings(nodes.iter().copied(), 2)
                .into_iter()
                .chain(self.search.surroundings(nodes.to_vec())),
        );
        let mut best: Option<Outcome> = None;
        let remedies = REMEDIES.into_iter().take(self.thoroughness.remedies).enumerate();
        for (rank, remedy) in remedies.filter(|it| self.may_loosen || it.1.loosened.is_none()) {
            let cells =
                if remedy.padded.is_some() || remedy.loosened > Some(0) { widest } else { &usual };
            let Some(mut outcome) = self.try_remedy(remedy, nodes, cells) else { continue };
            let Excerpt { nodes: numbers, rim, .. } = &outcome.excerpt;
            let inner = (0..).zip(numbers).filter(|it| rim.binary_search(&it.0).is_err());
            let before: f64 = inner.map(|(_, &node)| flaws[node as usize]).sum();
            let is_mended = nodes
                .iter()
                .filter_map(|it| numbers.binary_search(it).ok())
                .all(|at| outcome.flaws[at] == 0.0)
                && outcome.flaws[numbers.len()..].iter().all(|&flaw| flaw == 0.0);
            outcome.price += 0.02 * rank as f64 - before;
            if outcome.price < best.as_ref().map_or(0.0, |it| it.price) {
                best = Some(outcome);
                if is_mended {
                    break;
                }
            }
        }
        best
    }

    fn try_remedy(&self, remedy: Remedy, nodes: &[u32], cells: &[u32]) -> Option<Outcome> {
        let Search { mesh, binding, frame, count, leeway, .. } = &self.search;
        let mut excerpt = mesh.excerpt(cells);
        if let Some(rings) = remedy.padded {
            let edit = mesh.pillow(&mesh.rings(nodes.iter().copied(), rings), |_| true)?;
            let needed = mesh.rings(mesh.seam(&edit), 2);
            needed.iter().all(|cell| cells.binary_search(cell).is_ok()).then_some(())?;
            excerpt = self.search.edited(excerpt, &edit)?;
            (count + BATCH * (excerpt.mesh.cells.len() - cells.len()) <= leeway.most)
                .then_some(())?;
        }
        let around = remedy.loosened.map_or(Vec::new(), |rings| {
            let near = mesh
                .rings(nodes.iter().copied(), rings)
                .into_iter()
                .flat_map(|cell| mesh.cell(cell).vertices);
            distinct(near.chain(nodes.iter().copied()))
        });
        let mut loosened = Vec::new();
        for node in
            around.iter().filter_map(|it| excerpt.nodes.binary_search(it).ok()).map(|it| it as u32)
        {
            let is_firm =
                excerpt.rim.binary_search(&node).is_err() && !excerpt.mesh.node(node).is_loose;
            if let Some(bond) = binding.bond(&excerpt.mesh, node).filter(|_| is_firm) {
                loosened.push((node, bond));
                excerpt.mesh.nodes[node as usize].is_loose = true;
            }
        }
        (remedy.loosened.is_none() || !loosened.is_empty()).then_some(())?;

        // An excerpt is too small to repay the trip to a device, and the CPU does not fail.
        let (backend, relaxation) =
            (Backend::default(), Relaxation::new(&excerpt.mesh, binding, *frame, &excerpt.rim));
        let untangled = relaxation.untangle(&backend, excerpt.mesh.points()).ok()??;
        excerpt.mesh.move_to(&untangled);
        relaxation.advance(&mut excerpt.mesh, relaxation.open_up(&backend, untangled).ok()?);
        let raising = RAISING.map(|(stiffness, barrier)| {
            (
                Round { stiffness, steps: RAISING_STEPS, ..ROUNDS[4] },
                HexWeights { floor: FLOOR, barrier, ..WEIGHTS },
            )
        });
        for (round, weights) in ROUNDS[..3].iter().map(|&round| (round, WEIGHTS)).chain(raising) {
            let points = relaxation
                .descend(&backend, weights, round, excerpt.mesh.points(), Vec::new())
                .ok()?;
            relaxation.advance(&mut excerpt.mesh, points);
        }
        let points = relaxation.landed(&excerpt.mesh.points());
        relaxation.is_valid(&points).then(|| excerpt.mesh.move_to(&points))?;

        let flaws = flaws(&relaxation, &points);
        let loss = |&(node, bond)| {
            let point: &Point = &points[node as usize];
            rounding(thousandths(binding, binding.foot(bond, point).point - point))
        };
        let inner = (0..).zip(&flaws).filter(|it| excerpt.rim.binary_search(&it.0).is_err());
        let price = inner.map(|it| it.1).sum::<f64>() + loosened.iter().map(loss).sum::<f64>();
        Some(Outcome { excerpt, flaws, price })
    }
}

impl Iterate for Mending {
    type Output = (Layout, Vec<Point>);

    fn step(&mut self) -> Result<Step, Failure> {
        let places = self.next_places();
        let outcomes: Vec<_> =
            places.par_iter().map(|(nodes, cells)| self.mend(nodes, cells)).collect();
        outcomes.into_iter().flatten().for_each(|it| self.search.splice(it.excerpt, it.flaws));
        Ok(Step { energy: self.search.flaws.iter().sum(), settled: places.is_empty() })
    }

    fn output(&mut self) -> Result<Self::Output, Failure> {
        let mesh = self.search.mesh.clone().compacted();
        let pinned = Vec::from_iter(mesh.pinned());
        let (layout, points) = self.search.binding.layout(mesh);
        let points = parted(&layout, points, &pinned);
        Ok((layout, points))
    }
}
