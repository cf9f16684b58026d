//! Tries an edit on an excerpt of the mesh, whose nodes are then optimized.

use std::collections::VecDeque;

use hexwright_kernels::Backend;
use hexwright_mesh::Point;
use rustc_hash::{FxHashMap, FxHashSet};

use super::bill::Bill;
use super::search::Search;
use crate::binding::{ROUNDS, Relaxation, Round};
use crate::sheets::{Excerpt, SheetEdit, sides};

/// In cells: the nodes this near to an edit make way for it, and count as one place.
const RADIUS: f64 = 1.6;
/// An excerpt with more flaws than this is opened up before it is drawn to the part.
const KNOTTED: f64 = 2.0;
/// Thin hexes are slow to move. A trial that ends with more flaws than this goes on
const UNFINISHED: f64 = 1.0;
/// for so many more rounds of so many steps,
const MOST_ENCORES: usize = 8;
const ENCORE_STEPS: u32 = 30;
/// until one gains less than this share of them.
const STALL: f64 = 0.1;

pub(super) struct Trial {
    excerpt: Excerpt,
    bill: Bill,
    pub gain: f64,
}

impl Trial {
    pub fn worst_flaw_near(&self, place: Point, radius: f64) -> f64 {
        let nodes = self.excerpt.mesh.nodes.iter().zip(&self.bill.flaws);
        nodes
            .filter(|(node, _)| (node.point - place).norm() < radius)
            .fold(0.0, |worst, it| it.1.max(worst))
    }
}

impl Search {
    pub fn radius(&self, node: u32) -> f64 {
        RADIUS * self.frame.unit * self.mesh.size(node)
    }

    /// Two rings of cells around some nodes, and more where they are thin.
    pub fn surroundings(&self, nodes: Vec<u32>) -> Vec<u32> {
        let mesh = &self.mesh;
        let mut reached = FxHashSet::from_iter(nodes.iter().copied());
        let mut queue = VecDeque::from_iter(nodes.into_iter().map(|node| (node, node)));
        let mut searched = FxHashMap::default();
        while let Some((node, origin)) = queue.pop_front() {
            let (centre, radius) = (mesh.node(origin).point, self.radius(origin));
            for &cell in &mesh.node(node).star {
                // A cell that was searched from this origin has no more to give.
                if searched.insert(cell, origin) == Some(origin) {
                    continue;
                }
                for other in mesh.cell(cell).vertices {
                    let is_near = || (mesh.node(other).point - centre).norm() < radius;
                    if !reached.contains(&other) && (node == origin || is_near()) {
                        reached.insert(other);
                        queue.push_back((other, origin));
                    }
                }
            }
        }
        mesh.rings(reached, 1)
    }

    /// `None` if the edit cannot be made, or leaves a hex inverted.
    pub fn try_edit(&self, edit: &SheetEdit) -> Option<Trial> {
        self.attempt(Some(edit), &self.surroundings(self.mesh.seam(edit)), &ROUNDS)
    }

    /// With no edit, the nodes only move.
    pub fn attempt(
        &self,
        edit: Option<&SheetEdit>,
        cells: &[u32],
        rounds: &[Round],
    ) -> Option<Trial> {
        // An excerpt is too small to repay the trip to a device, and the CPU does not fail.
        let backend = Backend::default();
        let relaxation =
            |it: &Excerpt| Relaxation::new(&it.mesh, &self.binding, self.frame, &it.rim);
        let mut excerpt = self.mesh.excerpt(cells);
        let before = Bill::of(&relaxation(&excerpt), &excerpt.mesh.points());
        if let Some(edit) = edit {
            excerpt = self.edited(excerpt, edit)?;
        }
        let relaxation = relaxation(&excerpt);
        let mut points = relaxation.untangle(&backend, excerpt.mesh.points()).ok()??;
        if before.flawed > KNOTTED {
            points = relaxation.open_up(&backend, points).ok()?;
        }
        for &round in rounds {
            points = relaxation.relax(&backend, round, points).ok()?;
        }
        let bill_of =
            |points: &[Point]| relaxation.is_valid(points).then(|| Bill::of(&relaxation, points));
        let mut bill = bill_of(&points)?;
        let encore = Round { steps: ENCORE_STEPS, ..ROUNDS[ROUNDS.len() - 1] };
        let is_unfinished = rounds.len() == ROUNDS.len() && bill.flawed > UNFINISHED;
        for _ in (0..MOST_ENCORES).filter(|_| is_unfinished) {
            let further = relaxation.relax(&backend, encore, points.clone()).ok()?;
            let Some(lower) = bill_of(&further).filter(|it| it.total < bill.total) else { break };
            let has_stalled = bill.total - lower.total < STALL * (lower.flawed + UNFINISHED);
            (points, bill) = (further, lower);
            if has_stalled {
                break;
            }
        }
        excerpt.mesh.move_to(&points);
        Some(Trial { excerpt, gain: before.total - bill.total, bill })
    }

    /// `None` if the edit cannot be made, changes a fixed face or leaves too few hexes through a wall.
    pub fn edited(&self, excerpt: Excerpt, edit: &SheetEdit) -> Option<Excerpt> {
        let fixed_quads = |Excerpt { mesh, .. }: &Excerpt| {
            mesh.boundary_quads().filter(|&it| self.fixed_faces.contains(&mesh.face(it))).count()
        };
        let kept = fixed_quads(&excerpt);
        let excerpt = excerpt.edited(edit).filter(|edited| fixed_quads(edited) == kept)?;
        let mut added =
            (excerpt.cells.len() as u32..excerpt.mesh.cells.len() as u32).flat_map(sides);
        (!added.any(|it| excerpt.mesh.is_short_column(it, self.leeway.through))).then_some(excerpt)
    }

    pub fn keep(&mut self, Trial { excerpt, bill, .. }: Trial) {
        self.splice(excerpt, bill.flaws);
    }

    /// `flaws` are those of the excerpt's nodes.
    pub fn splice(&mut self, excerpt: Excerpt, flaws: Vec<f64>) {
        self.count = self.count + excerpt.mesh.live_cells().count() - excerpt.cells.len();
        let rim = excerpt.rim.clone();
        let nodes = self.mesh.splice(excerpt);
        self.flaws.resize(self.mesh.nodes.len(), 0.0);
        for (index, (node, flaw)) in (0..).zip(nodes.into_iter().zip(flaws)) {
            if rim.binary_search(&index).is_err() {
                self.flaws[node as usize] = flaw;
            }
        }
    }
}
