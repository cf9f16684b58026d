//! A greedy search over sheet edits, at the worst place first.
//!
//! An edit is kept if its trial lowers the score. The mesh is valid throughout; only the fit can fail.

use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::Point;

use super::candidates::{Ranks, candidates};
use super::trial::{Leeway, Rules};
use super::valence::angle_of;
use crate::mesh::{Fan, Mesh, NodeId, SheetEdit};
use crate::relaxation::SETTLING;
use crate::repair::{Outcome, Place, Trial, repair};

/// Lesser flaws are left to the optimizer.
const LEAST_FLAW: f64 = 0.15;
/// Greater ones are worth the unlikelier edits too.
const GRAVE_FLAW: f64 = 0.8;
/// Beside a flaw that resists, lesser ones are left alone from this share of it on.
const MILDER: f64 = 0.5;
/// How many edits are tried together, and how many such batches for a grave flaw,
const BATCH: usize = 4;
const MOST_BATCHES: usize = 6;
/// unless their submeshes come to this many hexes,
const MOST_WORK: usize = 20_000;
/// or to more than this many for each place so far, and for a few more. That bounds the time.
const WORK_PER_PLACE: usize = 5000;
const PLACES_IN_ADVANCE: usize = 10;
/// So many more grave flaws that resist than yield show that the grid is wrong throughout.
const MOST_DEFEATS: i32 = 8;
/// An edit must gain this much, and this share of the flaw.
const LEAST_GAIN: [f64; 2] = [0.05, 0.25];
/// The search at a place ends with an edit that leaves this share of the flaw.
const MENDED: f64 = 0.15;
/// More visits to one place would only pile up pillows.
const MOST_VISITS: usize = 5;
/// In radians. A sharper corner wants one quad, and no other edit can give it that.
const ACUTE: f64 = 0.8;
/// No larger sheet is taken for a local one.
const LOCAL_SHEET: usize = 300;

pub(super) struct Search {
    pub rules: Rules,
    /// For each node. Zero once it has been tried, until its surroundings change.
    pub flaws: Vec<f64>,
    visited: Vec<Point>,
    /// The hexes of all submeshes so far.
    work: usize,
    /// Less the victories.
    defeats: i32,
    /// Of the flaws that no edit has mended.
    worst_left: f64,
    ranks: Ranks,
}

impl Search {
    pub fn new(rules: Rules) -> Self {
        let (flaws, visited, work, defeats, worst_left, ranks) = Default::default();
        Self { rules, flaws, visited, work, defeats, worst_left, ranks }
    }

    /// Removes the local sheets that part the quads at acute corners and caps. That may leave flat
    /// corners for the search, which knows the angles and mends them in other ways.
    pub fn unsplit_acute_corners(&self, mesh: &mut Mesh, backend: &Backend) -> Result<(), Failure> {
        let attempt = |mesh: &Mesh, backend: &Backend, edit: &SheetEdit| {
            let trial = self.rules.attempt(
                mesh,
                backend,
                (&mesh.seam(edit), Some(edit)),
                &SETTLING[..1],
            )?;
            Ok(trial.map(|it| Trial { gain: 1.0, is_cure: true, ..it }))
        };
        for node in mesh.node_ids() {
            while mesh.node(node).corner.is_some() {
                let place = Place::with(self.splitting_sheets(mesh, node));
                if repair(mesh, backend, &[place], attempt)?[0].kept.is_none() {
                    break;
                }
            }
        }
        Ok(())
    }

    fn splitting_sheets(&self, mesh: &Mesh, node: NodeId) -> Vec<SheetEdit> {
        let is_capped = |sector: &Fan| {
            let sides = [(sector[0].next, true), (sector[sector.len() - 1].previous, false)];
            let links = sides.map(|(to, is_forward)| {
                mesh.link(node, to).filter(|it| it.is_forward == is_forward)
            });
            let cusps = &mesh.part().geometry.cusps;
            links.iter().flatten().any(|link| cusps.iter().any(|cusp| cusp.cap == link.curve))
        };
        let is_acute = |sector: &&Fan| is_capped(sector) || angle_of(mesh, node, sector) < ACUTE;
        let most = mesh.hexes().len().saturating_sub(self.rules.leeway.least).min(LOCAL_SHEET);
        let sectors = mesh.sectors(node);
        let splitting = sectors.iter().filter(is_acute).flat_map(|sector| &sector[1..]);
        splitting
            .filter_map(|it| mesh.crossing_edges([node, it.next], most))
            .map(SheetEdit::Remove)
            .collect()
    }

    /// Works on the worst place. Returns false if none is left.
    pub fn advance(&mut self, mesh: &mut Mesh, backend: &Backend) -> Result<bool, Failure> {
        let Some((node, flaw)) = self.worst(mesh) else { return Ok(false) };
        self.visited.push(mesh.points[node]);
        // An edit is to be compared with the best that the nodes can do without one.
        let near = mesh.nodes_of(mesh.star(node));
        let still = Place { least_gain: LEAST_GAIN[0].max(0.5 * flaw), ..Place::with([()]) };
        let attempt = |mesh: &Mesh, backend: &Backend, (): &()| {
            self.rules.attempt(mesh, backend, (&near, None), &SETTLING)
        };
        let mut kept = repair(mesh, backend, &[still], attempt)?.remove(0).kept;
        if kept.is_none() {
            kept = self.try_edits(mesh, backend, node, flaw)?.kept;
            if flaw > GRAVE_FLAW {
                self.defeats = (self.defeats + if kept.is_some() { -1 } else { 1 }).max(0);
            }
        }
        match kept {
            Some((spliced, _, flaws)) => spliced.scatter(flaws, &mut self.flaws),
            None => {
                self.worst_left = flaw.max(self.worst_left);
                let milder = near.into_iter().filter(|&it| mesh.entity(it) <= mesh.entity(node));
                milder.for_each(|other| self.flaws[other] = 0.0);
            }
        }
        Ok(true)
    }

    fn worst(&mut self, mesh: &Mesh) -> Option<(NodeId, f64)> {
        let least = (MILDER * self.worst_left).clamp(LEAST_FLAW, GRAVE_FLAW);
        while self.defeats < MOST_DEFEATS {
            let worst = mesh.node_ids().zip(&self.flaws).max_by(|a, b| a.1.total_cmp(b.1));
            let (node, &flaw) = worst.filter(|(_, flaw)| **flaw > least)?;
            if self.rules.visits(mesh, node, &self.visited) < MOST_VISITS {
                return Some((node, flaw));
            }
            self.flaws[node] = 0.0;
        }
        None
    }

    fn try_edits(
        &mut self,
        mesh: &mut Mesh,
        backend: &Backend,
        node: NodeId,
        flaw: f64,
    ) -> Result<Outcome<Vec<f64>>, Failure> {
        let (centre, radius) = (mesh.points[node], self.rules.radius(mesh, node));
        let (Leeway { least, most, .. }, count) = (&self.rules.leeway, mesh.hexes().len());
        let room = [most.saturating_sub(count), count.saturating_sub(*least)];
        let mut remedies = candidates(mesh, node, room, &mut self.ranks);
        remedies.truncate(BATCH * if flaw > GRAVE_FLAW { MOST_BATCHES } else { 2 });
        let allowed = WORK_PER_PLACE * (self.visited.len() + PLACES_IN_ADVANCE);
        let places = [Place {
            remedies,
            batch: BATCH,
            least_gain: LEAST_GAIN[0].max(LEAST_GAIN[1] * flaw),
            most_work: MOST_WORK.min(allowed.saturating_sub(self.work)),
        }];
        let attempt = |mesh: &Mesh, backend: &Backend, edit: &SheetEdit| {
            let Some(trial) = self.rules.try_edit(mesh, backend, edit)? else { return Ok(None) };
            let worst_within = |radius: f64| {
                let nodes = trial.submesh.mesh.points.iter().zip(&trial.notes);
                nodes
                    .filter(|it| (it.0 - centre).norm() < radius)
                    .fold(0.0, |worst, it| it.1.max(worst))
            };
            // A sheet that only takes some of a row of flawed hexes with it has mended nothing.
            let is_mere_loss = matches!(edit, SheetEdit::Remove(edges) if edges.len() > LOCAL_SHEET)
                && worst_within(radius) > flaw / 2.0;
            let is_cure = trial.gain > flaw / 2.0
                && worst_within(radius / 2.0) < (MENDED * flaw).min(GRAVE_FLAW);
            Ok((!is_mere_loss).then_some(Trial { is_cure, ..trial }))
        };
        let outcome = repair(mesh, backend, &places, attempt)?.remove(0);
        for (edit, gain) in places[0].remedies.iter().zip(&outcome.gains) {
            if gain.is_none_or(|gain| gain < LEAST_GAIN[0]) {
                self.ranks.rule_out(edit);
            }
        }
        self.work += outcome.work;
        Ok(outcome)
    }
}
