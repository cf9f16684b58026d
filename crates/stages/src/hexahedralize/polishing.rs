//! Optimizes the worst hexes and the places furthest from the part, each on its own. Not in the paper.
//!
//! A run on the whole mesh spends its time on hexes that are done, and its stiffest place shortens every
//! step. Here each place gets weights of its own, and keeps its result only if that is better.

use std::sync::Arc;

use hexwright_kernels::optimizer::Step;
use hexwright_kernels::problem::Target;
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::topology::NONE;
use hexwright_mesh::validity::cut_quads;
use hexwright_mesh::{Indexed, Point, corners, scaled_jacobian};
use rayon::prelude::*;

use super::gaps::{Gap, gaps, straying};
use super::quality::{Aim, Goals, Guide, hold, pose};
use super::terms::{Samples, Terms};
use crate::conform::{Binding, Holds};
use crate::descent::{Iterate, Minimizer};
use crate::discretize::Layout;
use crate::sheets::{Cell, Editable, Excerpt, Quad, distinct, sides};

/// Places that are worked on side by side in one step.
const BATCH: usize = 8;
/// The rings of cells that make way for a flaw, after each failure there.
const RINGS: [usize; 2] = [3, 5];
/// The runs at a place, each with weights that answer the last one's fault, and their steps.
const RUNS: usize = 3;
const STEPS: u32 = 25;
const STIFFENING: f64 = 5.0;
/// A hex is asked to make up this share of what it lacks, and comes to rest about so far below a floor.
const RAISE: f64 = 0.22;
const MARGIN: f64 = 0.03;
/// A visit has failed unless it raises its hex by so much, or leaves no more than this share of its gap.
const LEAST_RISE: f64 = 0.01;
const NARROWER: f64 = 0.95;
/// Beside a flaw that resists, others are left alone once they are this much milder,
const MILDER: (f64, f64) = (0.04, 0.8);
/// unless a solver or an engineer would object to them.
const OBJECTIONABLE: (f64, f64) = (0.45, 3.5);
/// For a gap of so many times what is close enough, hexes may come down to this.
const WIDE: f64 = 1.5;
const FOR_WIDE: f64 = 0.62;
/// For a hex under this, gaps may open to so many times what is close enough, in a free mesh and in a bound one.
const LOW: f64 = 0.55;
const FOR_LOW: [f64; 2] = [3.0, 1.5];
/// In thousandths of the diagonal, at one visit.
const MOST_STRAYED: f64 = 0.03;
/// The fewest points of the part by which distances are measured, and the most of its vertices.
const WITNESSES: usize = 50_000;

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    Poor,
    Far,
}

/// The mesh to polish.
pub struct Subject<'a> {
    pub part: &'a Indexed,
    pub layout: Arc<Layout>,
    pub points: &'a [Point],
    /// If its nodes are to stay on what they are bound to.
    pub bound: Option<(Editable, Binding)>,
    /// The nodes that stay, in rising order.
    pub landmarks: Vec<u32>,
}

/// A step works on a few places, and the mesh stays valid. No place cuts itself, but two may meet across a narrow gap.
pub struct Polishing {
    part: Indexed,
    target: Arc<Target>,
    terms: Terms,
    mesh: Editable,
    binding: Option<Arc<Binding>>,
    landmarks: Vec<u32>,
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

struct Place {
    flaw: Flaw,
    /// The flawed cell and those next to it.
    core: Vec<u32>,
    cells: Vec<u32>,
    /// A place that is above these may come down to them.
    spare: Marks,
}

/// The least quality and the widest gap of some cells.
#[derive(Clone, Copy)]
struct Marks {
    quality: f64,
    gap: f64,
}

/// An excerpt's state, in the order of its nodes, cells and quads.
#[derive(Clone)]
struct Outcome {
    points: Vec<Point>,
    qualities: Vec<f64>,
    gaps: Vec<Gap>,
    /// How much further the edges of chains are from their curves than at the start.
    strayed: f64,
}

impl Polishing {
    /// Hexes above `goals.floor` are left alone, and so are distances under `close_enough` thousandths of the
    /// diagonal.
    pub fn new(subject: Subject, goals: Goals, minimizer: Minimizer, close_enough: f64) -> Self {
        let Subject { part, layout, points, bound, landmarks } = subject;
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
            binding,
            landmarks,
            goals,
            minimizer,
            close_enough,
            allowances,
            quads,
        }
    }

    /// The cells with one kind of flaw that are worth a visit, the worst first, each with its figure.
    fn flawed(&self, flaw: Flaw) -> Vec<(f64, u32)> {
        // Negated for gaps, so that lower is worse.
        let (all, goal): (Vec<_>, _) = match flaw {
            Flaw::Poor => (self.qualities.iter().copied().zip(0..).collect(), self.goals.floor),
            Flaw::Far => {
                let gaps = self.gaps.iter().zip(&self.quads);
                (gaps.map(|(gap, quad)| (-gap.width, quad.cell)).collect(), -self.close_enough)
            }
        };
        let resists = |it: &(f64, u32)| {
            usize::from(self.failures[it.1 as usize][flaw as usize]) >= RINGS.len()
        };
        let (resisting, mut open): (Vec<_>, Vec<_>) =
            all.into_iter().filter(|it| it.0 < goal).partition(resists);
        let worst = resisting.iter().map(|it| it.0).fold(f64::INFINITY, f64::min);
        let mild = match flaw {
            Flaw::Poor => (worst + MILDER.0).max(OBJECTIONABLE.0),
            Flaw::Far => (worst * MILDER.1).max(-OBJECTIONABLE.1),
        };
        open.retain(|it| it.0 < mild);
        open.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        open
    }

    /// They share no cell.
    fn next_places(&self) -> Vec<Place> {
        let [poor, far] = [Flaw::Poor, Flaw::Far].map(|flaw| self.flawed(flaw));
        let least = self.qualities.iter().copied().fold(self.goals.floor, f64::min);
        let (worst, widest) =
            (poor.first().map_or(least, |it| it.0), far.first().map_or(0.0, |it| -it.0));
        let mut spare = Marks {
            quality: worst.max(OBJECTIONABLE.0),
            gap: (NARROWER * widest).max(self.close_enough),
        };
        if widest > WIDE * self.close_enough {
            spare.quality = spare.quality.min(FOR_WIDE);
        }
        if worst < LOW {
            spare.gap =
                spare.gap.max(FOR_LOW[usize::from(self.binding.is_some())] * self.close_enough);
        }
        let (mut places, mut is_taken) = (Vec::new(), vec![false; self.mesh.cells.len()]);
        let share = if poor.is_empty() || far.is_empty() { BATCH } else { BATCH / 2 };
        for (flaw, flawed) in [(Flaw::Far, far), (Flaw::Poor, poor)] {
            let worst = flawed.first().map_or(0.0, |it| it.0);
            let is_urgent = |it: &(f64, u32)| match flaw {
                Flaw::Poor => it.0 < worst + 2.0 * MILDER.0,
                Flaw::Far => it.0 < worst * MILDER.1.powi(2),
            };
            let place = |(_, cell): (f64, u32)| {
                (!is_taken[cell as usize]).then_some(())?;
                let nodes = self.mesh.cell(cell).vertices;
                let rings = RINGS[usize::from(self.failures[cell as usize][flaw as usize])];
                let cells = self.mesh.rings(nodes, rings);
                cells.iter().all(|&it| !is_taken[it as usize]).then_some(())?;
                cells.iter().for_each(|&it| is_taken[it as usize] = true);
                Some(Place { flaw, core: self.mesh.rings(nodes, 1), cells, spare })
            };
            let urgent = flawed.into_iter().take_while(is_urgent).take(50 * BATCH);
            places.extend(urgent.filter_map(place).take(share));
        }
        places
    }

    /// Of some cells, in rising order.
    fn quads_of(&self, cells: &[u32]) -> Vec<usize> {
        let quads = cells.iter().copied().flat_map(sides);
        let outer = quads.filter(|&it| self.mesh.face(it) != NONE);
        outer.filter_map(|it| self.quads.binary_search(&it).ok()).collect()
    }

    /// The best outcome, if one is better than the start, and whether it is so by enough.
    fn visit(&self, place: &Place, excerpt: &Excerpt) -> Option<(Outcome, bool)> {
        let (cells, quads) = (&place.cells, self.quads_of(&place.cells));
        let start = Outcome {
            points: excerpt.mesh.points(),
            qualities: cells.iter().map(|&it| self.qualities[it as usize]).collect(),
            gaps: quads.iter().map(|&it| self.gaps[it].clone()).collect(),
            strayed: 0.0,
        };
        let marks = |it: &Outcome, among: &[u32]| {
            let counts = |cell: u32| among.binary_search(&cell).is_ok();
            let qualities = cells.iter().zip(&it.qualities).filter(|it| counts(*it.0));
            let gaps = quads.iter().zip(&it.gaps).filter(|it| counts(self.quads[*it.0].cell));
            Marks {
                quality: qualities.fold(f64::INFINITY, |least, it| it.1.min(least)),
                gap: gaps.fold(0.0, |widest, it| it.1.width.max(widest)),
            }
        };
        let (whole, core) = (marks(&start, cells), marks(&start, &place.core));
        let limit = Marks {
            quality: whole.quality.min(place.spare.quality),
            gap: whole.gap.max(place.spare.gap),
        };
        let Goals { firmness, projection, details, outliers, floor, .. } = self.goals;
        let mut goals = match place.flaw {
            Flaw::Poor => Goals {
                floor: (core.quality + RAISE * (1.0 - core.quality)).min(floor + MARGIN),
                firmness: STIFFENING * firmness,
                ..self.goals
            },
            Flaw::Far => Goals {
                floor: limit.quality + MARGIN,
                firmness: STIFFENING.powi(2) * firmness,
                projection: STIFFENING * projection,
                details: STIFFENING * details,
                outliers: STIFFENING * outliers.max(1.0),
                ..self.goals
            },
        };
        let boundary =
            Vec::from_iter(excerpt.mesh.boundary_quads().map(|it| excerpt.mesh.vertices(it)));
        let is_cut = |it: &Outcome| !cut_quads(&it.points, &boundary).is_empty();
        let (mut latest, mut best) = (start, None::<(Outcome, f64)>);
        for _ in 0..RUNS {
            let Some(outcome) = self.run(excerpt, &latest, &goals) else { break };
            let (now, at_core) = (marks(&outcome, cells), marks(&outcome, &place.core));
            let (is_poorer, is_further) = (
                now.quality < limit.quality,
                now.gap > limit.gap || outcome.strayed > MOST_STRAYED,
            );
            let (gain, is_done) = match place.flaw {
                Flaw::Poor => (
                    (at_core.quality - core.quality) / LEAST_RISE,
                    at_core.quality > goals.floor - 2.0 * MARGIN,
                ),
                Flaw::Far => (
                    (at_core.gap / core.gap).ln() / NARROWER.ln(),
                    at_core.gap < self.close_enough.max(core.gap * MILDER.1.powi(2)),
                ),
            };
            let is_better = gain > best.as_ref().map_or(0.0, |it| it.1);
            if is_better && !is_poorer && !is_further && !is_cut(&outcome) {
                best = Some((outcome.clone(), gain));
                if is_done && gain > 1.0 {
                    break;
                }
            }
            if is_poorer || place.flaw == Flaw::Poor && !is_further {
                goals.firmness *= STIFFENING;
            } else {
                goals.outliers = STIFFENING * goals.outliers.max(1.0);
            }
            if outcome.strayed > MOST_STRAYED {
                goals.projection *= STIFFENING;
            }
            latest = outcome;
        }
        best.map(|(outcome, gain)| (outcome, gain > 1.0))
    }

    /// `None` if it folds a hex, or takes a node off the part.
    fn run(&self, excerpt: &Excerpt, from: &Outcome, goals: &Goals) -> Option<Outcome> {
        // An excerpt is too small to repay the trip to a device, and the CPU does not fail.
        let (backend, (mut terms, nodes)) = (Backend::default(), self.terms.of_excerpt(excerpt));
        let landmarks = (0..).zip(&nodes).filter(|it| self.landmarks.binary_search(it.1).is_ok());
        terms.rim = distinct(landmarks.map(|it| it.0).chain(terms.rim));
        let beyond = nodes[from.points.len()..].iter().map(|&it| self.mesh.node(it).point);
        let start = Vec::from_iter(from.points.iter().copied().chain(beyond));
        let witnesses = Vec::from_iter(from.gaps.iter().flat_map(|it| &it.witnesses).copied());
        let area = terms.quads.len() as f64 / witnesses.len().max(1) as f64;
        let samples = Samples { places: witnesses.clone(), area };
        let aim = Aim { input: &self.part, target: self.target.clone(), samples };
        let (quads, layout) = (terms.quads.clone(), terms.layout.clone());
        let mut points = match &self.binding {
            None => {
                let task = pose(aim, &terms, &start, goals, Guide::default(), None);
                task.begin(&backend, self.minimizer).finish(STEPS).ok()?
            }
            Some(binding) => {
                let bound = (&excerpt.mesh, binding.clone());
                let holding = hold(aim, terms, bound, &start, goals, Guide::default());
                let mut descent = holding.begin(&backend, self.minimizer);
                let points = descent.finish(STEPS).ok()?;
                (descent.aloft(&points) <= descent.aloft(&start)).then_some(points)?
            }
        };
        // A free fit may blunt an edge for a better hex.
        let chains = if self.binding.is_some() { &layout.chains[..] } else { &[] };
        let [before, after] = [&start, &points].map(|it| straying(&self.part, chains, it));
        let strayed = from.strayed + after - before;
        points.truncate(from.points.len());
        let quality = |(&cell, own): (&u32, &Cell)| {
            let hex = corners(&points, &own.vertices);
            is_valid_hex(&hex).then(|| scaled_jacobian(hex) / self.allowances[cell as usize])
        };
        let qualities =
            excerpt.cells.iter().zip(&excerpt.mesh.cells).map(quality).collect::<Option<_>>()?;
        Some(Outcome {
            gaps: gaps(&self.part, &points, &quads, &witnesses),
            points,
            qualities,
            strayed,
        })
    }
}

impl Iterate for Polishing {
    type Output = Vec<Point>;

    fn step(&mut self) -> Result<Step, Failure> {
        let places = self.next_places();
        let visit = |place: &Place| {
            let excerpt = self.mesh.excerpt(&place.cells);
            (self.visit(place, &excerpt), excerpt.nodes)
        };
        let visits: Vec<_> = places.par_iter().map(visit).collect();
        for (place, (outcome, nodes)) in places.iter().zip(visits) {
            if !outcome.as_ref().is_some_and(|it| it.1) {
                for &cell in &place.core {
                    let failures = &mut self.failures[cell as usize][place.flaw as usize];
                    *failures = failures.saturating_add(1);
                }
            }
            let Some((Outcome { points, qualities, gaps, .. }, _)) = outcome else { continue };
            for (node, point) in nodes.into_iter().zip(points) {
                self.mesh.nodes[node as usize].point = point;
            }
            for (&cell, quality) in place.cells.iter().zip(qualities) {
                self.qualities[cell as usize] = quality;
            }
            for (quad, gap) in self.quads_of(&place.cells).into_iter().zip(gaps) {
                self.gaps[quad] = gap;
            }
        }
        let shortfall = self.qualities.iter().map(|it| (self.goals.floor - it).max(0.0));
        let excess = self.gaps.iter().map(|it| (it.width - self.close_enough).max(0.0));
        Ok(Step { energy: shortfall.chain(excess).sum(), settled: places.is_empty() })
    }

    fn output(&mut self) -> Result<Vec<Point>, Failure> {
        Ok(self.mesh.points())
    }
}
