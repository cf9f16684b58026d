//! Tries a sheet edit on a submesh, whose nodes are then drawn to the part.

use std::collections::VecDeque;

use hexwright_kernels::Backend;
use hexwright_mesh::Point;
use rustc_hash::{FxHashMap, FxHashSet};

use super::score::Score;
use crate::descent::Frame;
use crate::mesh::{HexId, Mesh, NodeId, SheetEdit, Submesh, sides};
use crate::relaxation::{Relaxation, Round, SETTLING};
use crate::repair::{Attempt, Patience, Trial, untangle};

/// In cells: the nodes this near to an edit make way for it, and count as one place.
const RADIUS: f64 = 1.6;
/// A submesh with more flaws than this is opened up before it is drawn to the part.
const CRAMPED: f64 = 2.0;
/// Thin hexes are slow to move. A trial that ends with more flaws than this goes on
const UNFINISHED: f64 = 1.0;
/// for so many more of this round,
const MOST_EXTRA: usize = 8;
const EXTRA: Round = Round { steps: 30, ..SETTLING[SETTLING.len() - 1] };
/// until one gains less than this share of them.
const STALL: f64 = 0.1;

/// What sheet edits may do.
#[derive(Clone)]
pub struct Leeway {
    /// The count of hexes stays within these.
    pub least: usize,
    pub most: usize,
    /// No sheet is added that has a shorter column of hexes from boundary to boundary.
    pub through: u32,
    /// These faces neither gain quads nor lose any.
    pub fixed_faces: Vec<u32>,
}

/// What all places of a mesh have in common.
pub(super) struct Rules {
    pub frame: Frame,
    pub leeway: Leeway,
}

impl Rules {
    pub fn radius(&self, mesh: &Mesh, node: NodeId) -> f64 {
        RADIUS * self.frame.unit * mesh.size(node)
    }

    /// How many of some places are at a node.
    pub fn visits(&self, mesh: &Mesh, node: NodeId, places: &[Point]) -> usize {
        let radius = self.radius(mesh, node);
        places.iter().filter(|it| (*it - mesh.points[node]).norm() < radius).count()
    }

    /// Two rings of hexes around some nodes, and more where they are thin.
    pub fn surroundings(&self, mesh: &Mesh, nodes: &[NodeId]) -> Vec<HexId> {
        let mut reached = FxHashSet::from_iter(nodes.iter().copied());
        let mut queue = VecDeque::from_iter(nodes.iter().map(|&node| (node, node)));
        let mut searched = FxHashMap::default();
        while let Some((node, origin)) = queue.pop_front() {
            let (centre, radius) = (mesh.points[origin], self.radius(mesh, origin));
            for &hex in mesh.star(node) {
                // A hex that was searched from this origin has no more to give.
                if searched.insert(hex, origin) == Some(origin) {
                    continue;
                }
                for other in mesh.hex(hex) {
                    let is_near = || (mesh.points[other] - centre).norm() < radius;
                    if !reached.contains(&other) && (node == origin || is_near()) {
                        reached.insert(other);
                        queue.push_back((other, origin));
                    }
                }
            }
        }
        mesh.rings(reached, 1)
    }

    /// `None` if the edit cannot be made, changes a fixed face or leaves too few hexes through a wall.
    pub fn edited(&self, submesh: Submesh, edit: &SheetEdit) -> Option<Submesh> {
        let Leeway { through, fixed_faces, .. } = &self.leeway;
        let fixed_quads = |Submesh { mesh, .. }: &Submesh| {
            mesh.boundary().filter(|&it| fixed_faces.contains(&mesh.face(it))).count()
        };
        let kept = fixed_quads(&submesh);
        let submesh = submesh.edited(edit).filter(|edited| fixed_quads(edited) == kept)?;
        let mut added = submesh.added().flat_map(sides);
        (!added.any(|it| submesh.mesh.is_short_column(it, *through))).then_some(submesh)
    }

    /// Its notes are the flaws of the submesh's nodes.
    pub fn try_edit(&self, mesh: &Mesh, backend: &Backend, edit: &SheetEdit) -> Attempt<Vec<f64>> {
        self.attempt(mesh, backend, (&mesh.seam(edit), Some(edit)), &SETTLING)
    }

    /// Likewise around some nodes. With no edit, they only move.
    pub fn attempt(
        &self,
        mesh: &Mesh,
        backend: &Backend,
        (around, edit): (&[NodeId], Option<&SheetEdit>),
        rounds: &[Round],
    ) -> Attempt<Vec<f64>> {
        let mut submesh = mesh.submesh(&self.surroundings(mesh, around));
        let mut relaxation = Relaxation::new(&submesh.mesh, self.frame);
        let before = Score::of(&submesh.mesh, &relaxation);
        if let Some(edit) = edit {
            let Some(edited) = self.edited(submesh, edit) else { return Ok(None) };
            (relaxation, submesh) = (Relaxation::new(&edited.mesh, self.frame), edited);
        }
        let mesh = &mut submesh.mesh;
        if !untangle(mesh, backend, self.frame, Patience::BRIEF)? {
            return Ok(None);
        }
        for &round in (before.flawed > CRAMPED).then_some(&Round::OPENING).into_iter().chain(rounds)
        {
            relaxation.relax(mesh, backend, round, Vec::new())?;
        }
        let mut score = Score::of(mesh, &relaxation);
        let is_unfinished = rounds.len() == SETTLING.len() && score.flawed > UNFINISHED;
        for _ in (0..MOST_EXTRA).filter(|_| is_unfinished) {
            let mut further = mesh.clone();
            relaxation.relax(&mut further, backend, EXTRA, Vec::new())?;
            let lower = Score::of(&further, &relaxation);
            let (gain, enough) = (score.total - lower.total, STALL * (lower.flawed + UNFINISHED));
            if gain > 0.0 {
                (*mesh, score) = (further, lower);
            }
            if gain < enough {
                break;
            }
        }
        let gain = before.total - score.total;
        Ok(Some(Trial { submesh, gain, is_cure: false, notes: score.flaws }))
    }
}
