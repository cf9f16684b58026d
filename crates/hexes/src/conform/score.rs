//! Prices what would be wrong with a mesh if all its nodes were on the part, so that edits can be compared.

use hexwright_mesh::{HEX_EDGES, Point, scaled_jacobian};

use crate::mesh::{Entity, Mesh, NEIGHBOURS, NodeId};
use crate::relaxation::{Constraints, Relaxation};

/// Hexes are flawed below this share of their allowance.
const AIM: f64 = 0.65;
/// So are edges below this many cells, times their hex's relative thickness.
const SLIVER: f64 = 0.06;
/// Against the flaws: what a hex costs, and what each unit of its scaled Jacobian's deficit does.
const HEX_PRICE: f64 = 0.001;
const DEFICIT_PRICE: f64 = 0.01;
/// And what a chord does that sags twice as far as it may.
const SAG_PRICE: f64 = 2.0;

pub(super) struct Score {
    pub total: f64,
    /// The part of the total that is for flaws.
    pub flawed: f64,
    /// For each node, the worst flaw that is laid to it.
    pub flaws: Vec<f64>,
}

/// The price of a hex with this share of its allowance. It keeps rising through inversion.
pub(super) fn flaw(share: f64) -> f64 {
    ((AIM - share).max(0.0) / share.max(0.1)).powi(2)
}

impl Score {
    pub fn of(mesh: &Mesh, Relaxation { constraints, chords, .. }: &Relaxation) -> Self {
        let Constraints { hexes, allowances, held, .. } = constraints;
        let snapped = mesh.at(constraints.snapped(mesh, &constraints.projections(mesh)));
        let mut ranks = vec![0; mesh.points.len()];
        for &(node, entity) in held {
            ranks[node] = match entity {
                Entity::Surface | Entity::Face(_) => 1,
                Entity::Curve(_) => 2,
                Entity::Corner(_) => 3,
            };
        }
        let mut score = Self { total: 0.0, flawed: 0.0, flaws: vec![0.0; mesh.points.len()] };
        let mut charge = |flaw: f64, node: Option<NodeId>| {
            score.total += flaw;
            if let Some(worst) = node.map(|node| &mut score.flaws[node]) {
                (*worst, score.flawed) = (worst.max(flaw), score.flawed + flaw);
            }
        };
        for ((id, hex), allowance) in mesh.hex_ids().zip(hexes).zip(allowances) {
            let (nodes, places) = (mesh.hex(id), snapped.corners(id));
            let quality = scaled_jacobian(places);
            charge(HEX_PRICE + DEFICIT_PRICE * (1.0 - quality), None);
            for (edge, [from, to]) in HEX_EDGES.into_iter().enumerate() {
                let thickness = hex.relative_thickness * hex.shape[edge / 4];
                let least = SLIVER * f64::from(thickness) * constraints.frame.unit;
                let squared = (places[to] - places[from]).norm_squared();
                if squared < least * least {
                    let cause =
                        [from, to].map(|at| nodes[at]).into_iter().max_by_key(|&it| ranks[it]);
                    charge((least / squared.sqrt() - 1.0).min(flaw(0.0)), cause);
                }
            }
            if quality < AIM * allowance {
                // The most constrained node is the likeliest cause, and then the one at the worst corner.
                let badness =
                    |corner: usize| (1e6 * (1.0 - corner_quality(&places, corner))) as u32;
                let cause = (0..8).max_by_key(|&at| (ranks[nodes[at]], badness(at)));
                charge(flaw(quality / allowance), cause.map(|corner| nodes[corner]));
            }
        }
        for (nodes, excess) in chords.excesses(&snapped) {
            charge(SAG_PRICE * excess, nodes.iter().copied().rev().max_by_key(|&node| ranks[node]));
        }
        score
    }
}

fn corner_quality(hex: &[Point; 8], corner: usize) -> f64 {
    let [u, v, w] = NEIGHBOURS[corner].map(|to| (hex[to] - hex[corner]).normalize());
    // Each axis along which the corner is at the far end turns an edge round.
    let sign = if [1, 3, 4, 6].contains(&corner) { -1.0 } else { 1.0 };
    sign * u.cross(&v).dot(&w)
}
