//! Prices what is wrong with a bound mesh, so that edits can be compared.

use hexwright_mesh::{HEX_EDGES, Point, corners, scaled_jacobian};

use crate::binding::{Bond, Holds, Relaxation};
use crate::sheets::NEIGHBOURS;

/// Hexes are flawed below this share of their allowance.
const AIM: f64 = 0.65;
/// So are edges below this many cells, times their hex's relative thickness.
const SLIVER: f64 = 0.06;
/// Against the flaws: what a hex costs, and what each unit of its scaled Jacobian's deficit does.
const HEX_PRICE: f64 = 0.001;
const DEFICIT_PRICE: f64 = 0.01;
/// And what a chord does that sags twice as far as it may.
const SAG_PRICE: f64 = 2.0;

/// What a mesh would cost with its nodes on the part.
pub(super) struct Bill {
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

impl Bill {
    pub fn of(Relaxation { holds, chords, .. }: &Relaxation, points: &[Point]) -> Self {
        let Holds { hexes, allowances, held, .. } = holds;
        let snapped = holds.snapped(points, &holds.feet(points));
        let mut ranks = vec![0; points.len()];
        for &(node, bond) in held {
            ranks[node as usize] = match bond {
                Bond::Loose | Bond::Face(_) => 1,
                Bond::Curve(_) => 2,
                Bond::Corner(_) => 3,
            };
        }
        let mut bill = Self { total: 0.0, flawed: 0.0, flaws: vec![0.0; points.len()] };
        let mut charge = |flaw: f64, node: Option<u32>| {
            bill.total += flaw;
            if let Some(worst) = node.map(|node| &mut bill.flaws[node as usize]) {
                (*worst, bill.flawed) = (worst.max(flaw), bill.flawed + flaw);
            }
        };
        for (hex, allowance) in hexes.iter().zip(allowances) {
            let places = corners(&snapped, &hex.vertices);
            let quality = scaled_jacobian(places);
            charge(HEX_PRICE + DEFICIT_PRICE * (1.0 - quality), None);
            for (edge, [from, to]) in HEX_EDGES.into_iter().enumerate() {
                let thickness = hex.relative_thickness * hex.shape[edge / 4];
                let least = SLIVER * f64::from(thickness) * holds.frame.unit;
                let squared = (places[to] - places[from]).norm_squared();
                if squared < least * least {
                    let cause = [from, to]
                        .map(|at| hex.vertices[at])
                        .into_iter()
                        .max_by_key(|&it| ranks[it as usize]);
                    charge((least / squared.sqrt() - 1.0).min(flaw(0.0)), cause);
                }
            }
            if quality < AIM * allowance {
                // The most bound node is the likeliest cause, and then the one at the worst corner.
                let badness =
                    |corner: usize| (1e6 * (1.0 - corner_quality(&places, corner))) as u32;
                let cause =
                    (0..8).max_by_key(|&at| (ranks[hex.vertices[at] as usize], badness(at)));
                charge(flaw(quality / allowance), cause.map(|corner| hex.vertices[corner]));
            }
        }
        for (nodes, excess) in chords.excesses(&snapped) {
            charge(
                SAG_PRICE * excess,
                nodes.iter().copied().rev().max_by_key(|&node| ranks[node as usize]),
            );
        }
        bill
    }
}

fn corner_quality(hex: &[Point; 8], corner: usize) -> f64 {
    let [u, v, w] = NEIGHBOURS[corner].map(|to| (hex[to] - hex[corner]).normalize());
    // Each axis along which the corner is at the far end turns an edge round.
    let sign = if [1, 3, 4, 6].contains(&corner) { -1.0 } else { 1.0 };
    sign * u.cross(&v).dot(&w)
}
