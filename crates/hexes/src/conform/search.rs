//! A greedy search over sheet edits, at the worst place first.
//!
//! An edit is kept if its trial lowers the bill. The mesh is valid throughout; only the fit can fail.

use std::sync::Arc;

use hexwright_mesh::Point;
use hexwright_mesh::topology::distinct;
use rayon::prelude::*;

use super::candidates::{Ranks, candidates};
use super::defects::angle_of;
use super::trial::Trial;
use crate::binding::{Binding, ROUNDS};
use crate::descent::Frame;
use crate::sheets::{Editable, Fan, SheetEdit};

/// Lesser flaws are left to the optimizer.
const LEAST_FLAW: f64 = 0.15;
/// Greater ones are worth the unlikelier edits too.
const GRAVE_FLAW: f64 = 0.8;
/// Beside a flaw that resists, lesser ones are left alone from this share of it on.
const MILDER: f64 = 0.5;
/// How many edits are tried together, and how many such batches for a grave flaw,
const BATCH: usize = 4;
const MOST_BATCHES: usize = 6;
/// unless their excerpts come to this many cells,
const MOST_CELLS: usize = 20_000;
/// or to more than this many for each place so far, and for a few more. That bounds the time.
const CELLS_PER_PLACE: usize = 5000;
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

/// No sheet is added or removed that would take the count of hexes beyond these.
#[derive(Clone, Copy)]
pub struct Leeway {
    pub least: usize,
    pub most: usize,
    /// Nor is one added that has a shorter column of hexes from boundary to boundary.
    pub through: u32,
}

pub(super) struct Search {
    pub mesh: Editable,
    pub binding: Arc<Binding>,
    pub frame: Frame,
    /// Of the hexes.
    pub count: usize,
    pub leeway: Leeway,
    pub fixed_faces: Vec<u32>,
    /// For each node. Zero once it has been tried, until its surroundings change.
    pub flaws: Vec<f64>,
    pub record: Record,
}

/// What the search has done so far.
#[derive(Default)]
pub(super) struct Record {
    places: Vec<Point>,
    /// In all the excerpts that were optimized.
    cells: usize,
    /// Less the victories.
    defeats: i32,
    /// Of the flaws that no edit has mended.
    worst_left: f64,
    ranks: Ranks,
}

impl Search {
    pub fn new(
        mesh: Editable,
        binding: Arc<Binding>,
        leeway: Leeway,
        fixed_faces: Vec<u32>,
    ) -> Self {
        let frame =
            Frame::of_cells(binding.geometry.surface(), mesh.cells.iter().map(|cell| cell.shape));
        let (count, record) = (mesh.cells.len(), Record::default());
        Self { mesh, binding, frame, count, leeway, fixed_faces, flaws: Vec::new(), record }
    }

    /// Removes the local sheets that part the quads at acute corners and caps. That may leave flat
    /// corners for the search, which knows the angles and mends them in other ways.
    pub fn unsplit_acute_corners(&mut self) {
        for node in 0..self.mesh.nodes.len() as u32 {
            while let Some(trial) = self.unsplit(node) {
                self.keep(trial);
            }
        }
    }

    fn unsplit(&self, node: u32) -> Option<Trial> {
        let mesh = &self.mesh;
        mesh.node(node).corner?;
        let geometry = &self.binding.geometry;
        let is_capped = |sector: &Fan| {
            let sides = [(sector[0].next, true), (sector[sector.len() - 1].previous, false)];
            let links = sides.map(|(to, is_forward)| {
                mesh.link(node, to).filter(|it| it.is_forward == is_forward)
            });
            links
                .iter()
                .flatten()
                .any(|link| geometry.cusps.iter().any(|cusp| cusp.cap == link.curve))
        };
        let is_acute =
            |sector: &&Fan| is_capped(sector) || angle_of(mesh, geometry, node, sector) < ACUTE;
        let surplus = self.count.saturating_sub(self.leeway.least);
        let sectors = mesh.sectors(node);
        let splitting = sectors.iter().filter(is_acute).flat_map(|sector| &sector[1..]);
        let sheets = splitting
            .filter_map(|it| mesh.crossing_edges([node, it.next], LOCAL_SHEET.min(surplus)));
        sheets.map(SheetEdit::Remove).find_map(|edit| {
            self.attempt(Some(&edit), &self.surroundings(mesh.seam(&edit)), &ROUNDS[..1])
        })
    }

    /// Works on the worst place. Returns false if none is left.
    pub fn advance(&mut self) -> bool {
        if self.record.defeats >= MOST_DEFEATS {
            return false;
        }
        let (node, place, flaw) = loop {
            let worst = (0..).zip(&self.flaws).max_by(|a, b| a.1.total_cmp(b.1));
            let least = (MILDER * self.record.worst_left).clamp(LEAST_FLAW, GRAVE_FLAW);
            let Some((node, &flaw)) = worst.filter(|(_, flaw)| **flaw > least) else {
                return false;
            };
            let (place, radius) = (self.mesh.node(node).point, self.radius(node));
            if self.record.places.iter().filter(|it| (*it - place).norm() < radius).count()
                < MOST_VISITS
            {
                break (node, place, flaw);
            }
            self.flaws[node as usize] = 0.0;
        };
        self.record.places.push(place);
        // An edit is to be compared with the best that the nodes can do without one.
        let near =
            self.mesh.rings([node], 1).into_iter().flat_map(|it| self.mesh.cell(it).vertices);
        let near = distinct(near);
        let still = self.attempt(None, &self.surroundings(near.clone()), &ROUNDS);
        if let Some(trial) = still.filter(|trial| trial.gain > LEAST_GAIN[0].max(0.5 * flaw)) {
            self.keep(trial);
            return true;
        }
        let best = self.best_edit(node, flaw);
        if flaw > GRAVE_FLAW {
            self.record.defeats =
                (self.record.defeats + if best.is_some() { -1 } else { 1 }).max(0);
        }
        match best {
            Some(trial) => self.keep(trial),
            None => {
                self.record.worst_left = flaw.max(self.record.worst_left);
                let own = self.binding.bond(&self.mesh, node);
                for other in near.into_iter().filter(|&it| self.binding.bond(&self.mesh, it) <= own)
                {
                    self.flaws[other as usize] = 0.0;
                }
            }
        }
        true
    }

    fn best_edit(&mut self, node: u32, flaw: f64) -> Option<Trial> {
        let (place, radius) = (self.mesh.node(node).point, self.radius(node));
        let Leeway { least, most, .. } = self.leeway;
        let room = [most.saturating_sub(self.count), self.count.saturating_sub(least)];
        let edits =
            candidates(&self.mesh, &self.binding.geometry, node, room, &mut self.record.ranks);
        let allowed = CELLS_PER_PLACE * (self.record.places.len() + PLACES_IN_ADVANCE);
        let most_cells = MOST_CELLS.min(allowed.saturating_sub(self.record.cells));
        let (mut best, mut cells) = (None::<Trial>, 0);
        for batch in edits.chunks(BATCH).take(if flaw > GRAVE_FLAW { MOST_BATCHES } else { 2 }) {
            let excerpts =
                Vec::from_iter(batch.iter().map(|it| self.surroundings(self.mesh.seam(it))));
            let attempt = |(edit, cells): (&SheetEdit, &Vec<u32>)| {
                // A sheet that only takes some of a row of flawed hexes with it has mended nothing.
                let is_mere_loss = |trial: &Trial| {
                    matches!(edit, SheetEdit::Remove(edges) if edges.len() > LOCAL_SHEET)
                        && trial.worst_flaw_near(place, radius) > flaw / 2.0
                };
                self.attempt(Some(edit), cells, &ROUNDS).filter(|trial| !is_mere_loss(trial))
            };
            let trials: Vec<_> = batch.par_iter().zip(&excerpts).map(attempt).collect();
            for (edit, trial) in batch.iter().zip(&trials) {
                if trial.as_ref().is_none_or(|it| it.gain < LEAST_GAIN[0]) {
                    self.record.ranks.rule_out(edit);
                }
            }
            best =
                trials.into_iter().flatten().chain(best).max_by(|a, b| a.gain.total_cmp(&b.gain));
            cells += excerpts.iter().map(Vec::len).sum::<usize>();
            let is_mended = |it: &Trial| {
                it.gain > flaw / 2.0
                    && it.worst_flaw_near(place, radius / 2.0) < (MENDED * flaw).min(GRAVE_FLAW)
            };
            if cells > most_cells || best.as_ref().is_some_and(is_mended) {
                break;
            }
        }
        self.record.cells += cells;
        best.filter(|trial| trial.gain > LEAST_GAIN[0].max(LEAST_GAIN[1] * flaw))
    }
}
