//! Optimizes the submesh of one site, and judges the result.

use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::validity::cut_quads;
use hexwright_mesh::{Point, scaled_jacobian};

use super::Polisher;
use super::gaps::{Gap, gaps, straying};
use super::sites::{Flaw, MILDER, Marks, NARROWER, Site};
use crate::descent::Iterate;
use crate::mesh::{HexId, Mesh, Submesh, raw};
use crate::optimize::quality::{Aim, Goals, Guide, pose, pose_exactly};
use crate::optimize::terms::{Samples, Terms};
use crate::relaxation::Standing;
use crate::repair::{Attempt, Trial};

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
/// A new sheet is thin. It swells under so many times the weights on the hexes' shapes,
const SWELLING: f64 = 10.0;
/// and is worth no smaller gain than this.
const FOR_NEW_HEXES: f64 = 2.0;

/// Of a submesh, in the order of its nodes, hexes and quads.
#[derive(Clone)]
pub(super) struct Measures {
    points: Vec<Point>,
    pub qualities: Vec<f64>,
    pub gaps: Vec<Gap>,
    /// How much further the edges of chains are from their curves than at the start.
    strayed: f64,
}

impl Polisher {
    /// See [`Site::remedies`]. A pillow adds no more hexes than there is `room` for. A gain is enough if it is over one.
    pub(super) fn attempt(
        &self,
        mesh: &Mesh,
        backend: &Backend,
        site: &Site,
        pillow: Option<usize>,
        room: usize,
    ) -> Attempt<Measures> {
        let submesh = mesh.submesh(&site.hexes);
        let start = Measures {
            points: submesh.mesh.points.clone(),
            qualities: site.hexes.iter().map(|&it| self.hexes[it].quality).collect(),
            gaps: self
                .quads_of(mesh, &site.hexes)
                .into_iter()
                .map(|it| self.gaps[it].clone())
                .collect(),
            strayed: 0.0,
        };
        let Some(rings) = pillow else {
            return self.visit(backend, site, submesh, &start, start.clone());
        };
        let set = if rings == 0 {
            site.core.clone()
        } else {
            mesh.rings(mesh.nodes_of(&site.core), rings)
        };
        let edit = mesh.pillow(&set, |_| false).filter(|edit| {
            mesh.seam(edit).iter().all(|&it| !mesh.is_pinned(it) && mesh.node(it).links.is_empty())
        });
        let edited =
            edit.and_then(|it| submesh.edited(&it)).filter(|it| it.added().count() <= room);
        let Some(submesh) = edited else { return Ok(None) };
        let Goals { conformal, authalic, .. } = self.goals;
        let swelling =
            Goals { conformal: SWELLING * conformal, authalic: SWELLING * authalic, ..self.goals };
        let thin = Measures { points: submesh.mesh.points.clone(), ..start.clone() };
        let Some(swollen) = self.run(backend, site, &submesh, &thin, &swelling)? else {
            return Ok(None);
        };
        Ok(self
            .visit(backend, site, submesh, &start, swollen)?
            .filter(|it| it.gain > FOR_NEW_HEXES))
    }

    /// Goes on from the `latest` measures. If the submesh has gained a sheet, the `start` is without it.
    fn visit(
        &self,
        backend: &Backend,
        site: &Site,
        mut submesh: Submesh,
        start: &Measures,
        mut latest: Measures,
    ) -> Attempt<Measures> {
        let quads = Vec::from_iter(submesh.mesh.boundary());
        let marks = |it: &Measures, among: &[HexId]| {
            let counts =
                |own: usize| site.hexes.get(own).is_none_or(|it| among.binary_search(it).is_ok());
            let qualities = it.qualities.iter().enumerate().filter(|it| counts(it.0));
            let gaps = quads.iter().zip(&it.gaps).filter(|it| counts(it.0.hex.index()));
            Marks {
                quality: qualities.fold(f64::INFINITY, |least, it| it.1.min(least)),
                gap: gaps.fold(0.0, |widest, it| it.1.width.max(widest)),
            }
        };
        let (whole, core) = (marks(start, &site.hexes), marks(start, &site.core));
        let limit = Marks {
            quality: whole.quality.min(site.spare.quality),
            gap: whole.gap.max(site.spare.gap),
        };
        let Goals { firmness, projection, details, outliers, floor, .. } = self.goals;
        let mut goals = match site.flaw {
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
        let boundary = submesh.mesh.boundary_quads();
        let is_cut = |it: &Measures| !cut_quads(&it.points, raw(&boundary)).is_empty();
        let mut best = None::<(Measures, f64)>;
        for _ in 0..RUNS {
            let Some(outcome) = self.run(backend, site, &submesh, &latest, &goals)? else { break };
            let (now, at_core) = (marks(&outcome, &site.hexes), marks(&outcome, &site.core));
            let (is_poorer, is_further) = (
                now.quality < limit.quality,
                now.gap > limit.gap || outcome.strayed > MOST_STRAYED,
            );
            let (gain, is_done) = match site.flaw {
                Flaw::Poor => (
                    (at_core.quality - core.quality) / LEAST_RISE,
                    at_core.quality > goals.floor - 2.0 * MARGIN,
                ),
                Flaw::Far => (
                    libm::log(at_core.gap / core.gap) / libm::log(NARROWER),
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
            if is_poorer || site.flaw == Flaw::Poor && !is_further {
                goals.firmness *= STIFFENING;
            } else {
                goals.outliers = STIFFENING * goals.outliers.max(1.0);
            }
            if outcome.strayed > MOST_STRAYED {
                goals.projection *= STIFFENING;
            }
            latest = outcome;
        }
        Ok(best.map(|(notes, gain)| {
            submesh.mesh.points.clone_from(&notes.points);
            Trial { submesh, gain, is_cure: false, notes }
        }))
    }

    /// `None` if it folds a hex, or takes nodes further off the part.
    fn run(
        &self,
        backend: &Backend,
        site: &Site,
        submesh: &Submesh,
        from: &Measures,
        goals: &Goals,
    ) -> Result<Option<Measures>, Failure> {
        let record = |own: HexId| self.hexes[*site.hexes.get(own.index()).unwrap_or(&site.core[0])];
        let mut start = submesh.mesh.clone();
        start.points.clone_from(&from.points);
        let thicknesses = start.hex_ids().map(|it| record(it).thickness);
        let terms = Terms::new(start.clone(), self.frame).with_thicknesses(thicknesses);
        let witnesses = Vec::from_iter(from.gaps.iter().flat_map(|it| &it.witnesses).copied());
        let area = terms.quads.len() as f64 / witnesses.len().max(1) as f64;
        let samples = Samples { places: witnesses.clone(), area };
        let aim = Aim { input: &self.part, target: self.target.clone(), samples };
        let (quads, mut strayed) = (terms.quads.clone(), from.strayed);
        let end = if self.is_exact {
            let mut descent =
                pose_exactly(aim, terms, goals, Guide::default()).begin(backend, self.minimizer);
            let end = start.at(descent.finish(STEPS)?);
            let [before, after] = [&start, &end].map(|it| {
                let gaps = descent.exact.constraints.gaps(it).into_iter().map(|gap| gap.value);
                Vec::from_iter(gaps.filter(|&gap| gap > Standing::ON_THE_PART))
            });
            if after.len() > before.len() || after.iter().sum::<f64>() > before.iter().sum() {
                return Ok(None);
            }
            // Only a free fit may blunt an edge for a better hex.
            strayed += straying(&end) - straying(&start);
            end
        } else {
            let task = pose(aim, &terms, goals, Guide::default(), None).0;
            start.at(task.run(backend, self.minimizer, STEPS)?.0)
        };
        let quality = |own: HexId| {
            let hex = end.corners(own);
            is_valid_hex(&hex).then(|| scaled_jacobian(hex) / record(own).allowance)
        };
        Ok(end.hex_ids().map(quality).collect::<Option<_>>().map(|qualities| Measures {
            gaps: gaps(&self.part, &end.points, &quads, &witnesses),
            points: end.points,
            qualities,
            strayed,
        }))
    }
}
