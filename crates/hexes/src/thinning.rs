//! Takes the layers of nodes from a mesh's blocks that neither the part nor its hexes need. Not in the paper.

use hexwright_mesh::{Extent, Point, scaled_jacobian};
use hexwright_proximity::closest::on_segment;
use rayon::prelude::*;

use crate::mesh::{Blocks, Line, Mesh, positions};

/// So many layers of hexes may become one.
const MOST_JOINED: usize = 3;
/// A node that goes may be so far from the edge that passes it: on the boundary in diagonals, and anywhere in that edge's length.
const SAG: [f64; 2] = [0.5e-3, 0.05];
/// No hex falls below this scaled Jacobian by it, or below the least that there was.
const GOOD: f64 = 0.6;
const MOST_ROUNDS: usize = 4;

/// Every node that is left stays where it was, and each sheet keeps two layers. `None` if none can go.
pub fn thinned(mesh: &Mesh) -> Option<Mesh> {
    let (blocks, sag) = (Blocks::of(mesh, &[])?, SAG[0] * Extent::around(&mesh.points).diagonal());
    let mut lines = Vec::from_iter(blocks.counts.iter().map(|_| Vec::new()));
    blocks.lines().for_each(|it| lines[it.sheet].push(it));
    let may_join = |line: &Line, from: usize, to: usize| {
        let ends @ [start, end] = positions(&mesh.points, [line.nodes[from], line.nodes[to]]);
        let most = (SAG[1] * (end - start).norm()).min(if line.is_outer { sag } else { f64::MAX });
        let is_near =
            |place: Point| (start.lerp(&end, on_segment(place, ends)) - place).norm() < most;
        line.nodes[from + 1..to]
            .iter()
            .all(|&it| is_near(mesh.points[it]) && !mesh.node(it).is_loose)
    };
    let all = |sheet: usize| Vec::from_iter((0..=blocks.counts[sheet]).map(|it| it as f64));
    let kept = |(sheet, lines): (usize, &Vec<Line>)| {
        let count = blocks.counts[sheet];
        let onward = |&from: &usize| {
            // The last two steps are alike, so that no thin layer is left over.
            let steps = (count - from).div_ceil(MOST_JOINED).max(if from == 0 { 2 } else { 1 });
            let ends = (from + 2..=from + (count - from).div_ceil(steps)).rev();
            let mut ends = ends.filter(|&to| lines.iter().all(|it| may_join(it, from, to)));
            (from < count).then(|| ends.next().unwrap_or(from + 1))
        };
        match blocks.is_twisted[sheet] {
            true => all(sheet),
            false => std::iter::successors(Some(0), onward).map(|it| it as f64).collect(),
        }
    };
    let mut places: Vec<_> = lines.par_iter().enumerate().map(kept).collect();
    let least = mesh.plain().scaled_jacobians().into_iter().fold(GOOD, f64::min) - 1e-9;
    for _ in 0..MOST_ROUNDS {
        (blocks.hexes(|it| places[it].len() - 1) < mesh.hexes().len() as f64).then_some(())?;
        let thinned = blocks.respaced(mesh, &places);
        let (mut hexes, mut spoilt) = (thinned.hex_ids(), Vec::new());
        for block in &blocks.blocks {
            let own =
                hexes.by_ref().take(block.sheets.iter().map(|it| places[it.0].len() - 1).product());
            let worst = own.map(|it| scaled_jacobian(thinned.corners(it))).fold(1.0, f64::min);
            spoilt.extend(block.sheets.iter().filter(|_| worst < least).map(|it| it.0));
        }
        if spoilt.is_empty() {
            return Some(thinned);
        }
        spoilt.into_iter().for_each(|it| places[it] = all(it));
    }
    None
}
