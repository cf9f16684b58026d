//! Optimizes a copy of one place, and judges the result.

use hexwright_kernels::Backend;
use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::validity::cut_quads;
use hexwright_mesh::{Point, corners, scaled_jacobian};

use super::Polishing;
use super::gaps::{Gap, gaps, straying};
use super::places::{Flaw, MILDER, Marks, NARROWER, Place};
use crate::descent::Iterate;
use crate::optimize::quality::{Aim, Goals, Guide, hold, pose};
use crate::optimize::terms::Samples;
use crate::sheets::{Cell, Excerpt};

/// The runs at a place, each with weights that answer the last one's fault, and their steps.
const RUNS: usize = 3;
const STEPS: u32 = 25;
const STIFFENING: f64 = 5.0;
/// A hex is asked to make up this share of what it lacks, and comes to rest about so far below a floor.
const RAISE: f64 = 0.22;
const MARGIN: f64 = 0.03;
/// A visit has failed unless it raises its hex by so much, or narrows its gap.
const LEAST_RISE: f64 = 0.01;
/// In thousandths of the diagonal, at one visit.
const MOST_STRAYED: f64 = 0.03;

/// An excerpt's state, in the order of its nodes, cells and quads.
#[derive(Clone)]
pub(super) struct Outcome {
    pub points: Vec<Point>,
    pub qualities: Vec<f64>,
    pub gaps: Vec<Gap>,
    /// How much further the edges of chains are from their curves than at the start.
    strayed: f64,
}

/// An outcome that is better than the start.
pub(super) struct Gain {
    pub outcome: Outcome,
    /// Over one, if it is so by enough.
    pub gain: f64,
}

impl Polishing {
    pub(super) fn outcome_so_far(&self, Excerpt { mesh, cells, .. }: &Excerpt) -> Outcome {
        Outcome {
            points: mesh.points(),
            qualities: cells.iter().map(|&it| self.qualities[it as usize]).collect(),
            gaps: self.quads_of(cells).into_iter().map(|it| self.gaps[it].clone()).collect(),
            strayed: 0.0,
        }
    }

    /// Goes on from the `latest` outcome. If the excerpt has gained a sheet, the `start` is without it.
    pub(super) fn visit(
        &self,
        place: &Place,
        excerpt: &Excerpt,
        start: &Outcome,
        mut latest: Outcome,
    ) -> Option<Gain> {
        let (cells, quads) = (&place.cells, Vec::from_iter(excerpt.mesh.boundary_quads()));
        let marks = |it: &Outcome, among: &[u32]| {
            let counts =
                |own: u32| cells.get(own as usize).is_none_or(|it| among.binary_search(it).is_ok());
            let qualities = (0..).zip(&it.qualities).filter(|it| counts(it.0));
            let gaps = quads.iter().zip(&it.gaps).filter(|it| counts(it.0.cell));
            Marks {
                quality: qualities.fold(f64::INFINITY, |least, it| it.1.min(least)),
                gap: gaps.fold(0.0, |widest, it| it.1.width.max(widest)),
            }
        };
        let (whole, core) = (marks(start, cells), marks(start, &place.core));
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
        let boundary = Vec::from_iter(quads.iter().map(|&it| excerpt.mesh.vertices(it)));
        let is_cut = |it: &Outcome| !cut_quads(&it.points, &boundary).is_empty();
        let mut best = None::<Gain>;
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
                    libm::log(at_core.gap / core.gap) / libm::log(NARROWER),
                    at_core.gap < self.close_enough.max(core.gap * MILDER.1.powi(2)),
                ),
            };
            let is_better = gain > best.as_ref().map_or(0.0, |it| it.gain);
            if is_better && !is_poorer && !is_further && !is_cut(&outcome) {
                best = Some(Gain { outcome: outcome.clone(), gain });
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
        best
    }

    /// `None` if it folds a hex, or takes nodes further off the part.
    pub(super) fn run(&self, excerpt: &Excerpt, from: &Outcome, goals: &Goals) -> Option<Outcome> {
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
                let [before, after] = [&start, &points].map(|it| descent.aloft(it));
                (after.0 <= before.0 && after.1 <= before.1).then_some(points)?
            }
        };
        // A free fit may blunt an edge for a better hex.
        let chains = if self.binding.is_some() { &layout.chains[..] } else { &[] };
        let [before, after] = [&start, &points].map(|it| straying(&self.part, chains, it));
        let strayed = from.strayed + after - before;
        points.truncate(from.points.len());
        let quality = |(index, own): (usize, &Cell)| {
            let hex = corners(&points, &own.vertices);
            let allowance =
                excerpt.cells.get(index).map_or(1.0, |&it| self.allowances[it as usize]);
            is_valid_hex(&hex).then(|| scaled_jacobian(hex) / allowance)
        };
        let qualities =
            excerpt.mesh.cells.iter().enumerate().map(quality).collect::<Option<_>>()?;
        Some(Outcome {
            gaps: gaps(&self.part, &points, &quads, &witnesses),
            points,
            qualities,
            strayed,
        })
    }
}
