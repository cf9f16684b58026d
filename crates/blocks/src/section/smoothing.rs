//! Squares the quads of a section, whatever their lengths, and evens out rows that are much thinner than their neighbours.
//!
//! Each node in turn takes a Newton step on the distortion of its corners from rectangles. Nodes slide along their curves.

use hexwright_mesh::topology::{NONE, edge_twins};
use nalgebra::Matrix2;
use smallvec::SmallVec;

use super::polyline::{Polyline, Vec2, left};

/// Each round takes its rectangles from the quads as they are, with their widths moved this share of the way toward
/// their neighbours'.
const EVENINGS: [f64; 6] = [0.6, 0.5, 0.4, 0.2, 0.1, 0.0];
const SWEEPS: usize = 7;
/// A width is evened by no more than this factor in a round.
const MOST_EVENING: f64 = 1.6;
/// A node rests once it moves by less than this share of its shortest edge.
const AT_REST: f64 = 2e-3;
/// Steps overshoot by this factor, which spreads a change along a row sooner.
const OVERSHOOT: f64 = 1.4;

#[derive(Clone, Copy)]
pub enum Hold<'a> {
    Free,
    Fixed,
    /// At a station, between two nodes from which it may be no further than a length.
    On {
        line: &'a Polyline,
        station: f64,
        between: [u32; 2],
        most: f64,
    },
}

/// A quad at a node: its other corners from the next on, and the lengths that its edges should have, from the node's on.
#[derive(Clone, Copy)]
struct Blade {
    others: [Vec2; 3],
    lengths: [f64; 2],
}

impl Blade {
    /// The three corners that the node moves: both edges, how those follow the node, and the aspect that they should have.
    #[inline(always)]
    fn corners(&self, node: Vec2) -> [([Vec2; 2], [f64; 2], f64); 3] {
        let ([next, far, last], aspect) = (self.others, self.lengths[1] / self.lengths[0]);
        [
            ([next - node, last - node], [-1.0, -1.0], aspect),
            ([far - next, node - next], [0.0, 1.0], 1.0 / aspect),
            ([node - last, far - last], [1.0, 0.0], 1.0 / aspect),
        ]
    }

    /// An area that stays positive, so that an inverted corner is turned back (Garanzha et al. 2021), and its slope.
    fn softened(&self, area: f64) -> (f64, f64) {
        let root = (area * area + (0.02 * self.lengths[0] * self.lengths[1]).powi(2)).sqrt();
        ((area + root) / 2.0, (1.0 + area / root) / 2.0)
    }
}

/// A corner's distortion is its condition number. The cube of that heeds the worst.
fn energy(blades: &[Blade], node: Vec2) -> f64 {
    let of_blade = |blade: &Blade| -> f64 {
        let distortion = |([a, b], _, aspect): ([Vec2; 2], _, f64)| {
            (aspect * a.norm_squared() + b.norm_squared() / aspect) / blade.softened(a.perp(&b)).0
        };
        blade.corners(node).into_iter().map(|it| distortion(it).powi(3)).sum()
    };
    blades.iter().map(of_blade).sum()
}

fn derivatives(blades: &[Blade], node: Vec2) -> (Vec2, Matrix2<f64>) {
    let (mut gradient, mut hessian) = (Vec2::zeros(), Matrix2::zeros());
    for blade in blades {
        for ([a, b], [da, db], aspect) in blade.corners(node) {
            let (area, slope) = blade.softened(a.perp(&b));
            let value = (aspect * a.norm_squared() + b.norm_squared() / aspect) / area;
            let growth = slope * (db * left(a) - da * left(b));
            let first = (2.0 * (aspect * da * a + db / aspect * b) - value * growth) / area;
            let mixed = first * growth.transpose();
            let own = Matrix2::identity() * 2.0 * (aspect * da * da + db * db / aspect);
            gradient += value * value * first;
            hessian += value * value / area * (own - mixed - mixed.transpose())
                + 2.0 * value * first * first.transpose();
        }
    }
    (gradient, hessian)
}

/// For each quad, the mean length of its first and third edge, and of the other two.
fn rectangles(points: &[Vec2], quads: &[[u32; 4]], twins: &[u32], evening: f64) -> Vec<[f64; 2]> {
    let measure = |quad: &[u32; 4]| {
        let length =
            |at: usize| (points[quad[at] as usize] - points[quad[(at + 1) % 4] as usize]).norm();
        [0, 1].map(|it| (length(it) + length(it + 2)) / 2.0)
    };
    let lengths = Vec::from_iter(quads.iter().map(measure));
    let even = |quad: usize, axis: usize| {
        let (own, ends) =
            (lengths[quad][axis], [axis + 1, (axis + 3) % 4].map(|it| twins[4 * quad + it]));
        let beyond = |edge: u32| {
            if edge == NONE { own } else { lengths[edge as usize / 4][1 - edge as usize % 2] }
        };
        let ratio = (beyond(ends[0]) * beyond(ends[1])).sqrt() / own;
        own * (1.0 + evening * (ratio - 1.0)).clamp(1.0 / MOST_EVENING, MOST_EVENING)
    };
    (0..quads.len()).map(|quad| [even(quad, 0), even(quad, 1)]).collect()
}

pub fn smooth(points: &mut [Vec2], quads: &[[u32; 4]], holds: &mut [Hold]) {
    let (twins, mut stars) = (edge_twins(quads), vec![SmallVec::<[u32; 6]>::new(); points.len()]);
    (0..).zip(quads.as_flattened()).for_each(|(corner, &node)| stars[node as usize].push(corner));
    for evening in EVENINGS {
        let lengths = rectangles(points, quads, &twins, evening);
        let mut is_restless = Vec::from_iter(holds.iter().map(|it| !matches!(it, Hold::Fixed)));
        for node in (0..SWEEPS).flat_map(|_| 0..stars.len()) {
            if !std::mem::take(&mut is_restless[node]) || stars[node].is_empty() {
                continue;
            }
            let blade = |&corner: &u32| {
                let (quad, at) = (corner as usize / 4, corner as usize % 4);
                let other = |step: usize| points[quads[quad][(at + step) % 4] as usize];
                let others = [other(1), other(2), other(3)];
                Blade { others, lengths: [lengths[quad][at % 2], lengths[quad][1 - at % 2]] }
            };
            let blades = SmallVec::<[Blade; 6]>::from_iter(stars[node].iter().map(blade));
            let shortest = blades.iter().flat_map(|it| it.lengths).fold(f64::INFINITY, f64::min);
            let Some(point) = step(&blades, points, node, &mut holds[node]) else { continue };
            if (std::mem::replace(&mut points[node], point) - point).norm() > AT_REST * shortest {
                let around = stars[node].iter().flat_map(|&it| quads[it as usize / 4]);
                around.for_each(|it| is_restless[it as usize] = true);
            }
        }
    }
}

/// A better place for a node, if there is one.
fn step(blades: &[Blade], points: &[Vec2], node: usize, hold: &mut Hold) -> Option<Vec2> {
    let here = points[node];
    let ((gradient, hessian), before) = (derivatives(blades, here), energy(blades, here));
    let mut shares = [OVERSHOOT, 0.5, 0.15].into_iter();
    match hold {
        Hold::Fixed => None,
        Hold::Free => {
            let way = hessian.try_inverse()? * gradient;
            shares.map(|it| here - it * way).find(|&it| energy(blades, it) < before)
        }
        Hold::On { line, station, between, most } => {
            let along = line.direction(*station);
            let way = gradient.dot(&along) / along.dot(&(hessian * along));
            let fits = |point: Vec2| {
                let chord = |it: u32, from: Vec2| (points[it as usize] - from).norm();
                between.iter().all(|&it| chord(it, point) <= chord(it, here).max(*most))
            };
            let is_better = |it: f64| {
                (0.0..line.length()).contains(&it)
                    && fits(line.at(it))
                    && energy(blades, line.at(it)) < before
            };
            *station -= way * shares.find(|it| is_better(*station - it * way))?;
            Some(line.at(*station))
        }
    }
}
