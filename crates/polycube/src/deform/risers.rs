//! Splits charts that cannot be flat.
//!
//! A ramp can join two terraces into one chart, as where a fin grows out of a flank. Flattening that
//! chart would crush what lies between them, so a strip across the ramp becomes a riser.

use std::collections::{BTreeMap, VecDeque};

use hexwright_mesh::index::CellIndex;
use hexwright_mesh::topology::{NONE, edge_ends};
use hexwright_mesh::{Extent, Point, Side, Surface, centre, corners};
use hexwright_proximity::closest::{blend, on_triangle};
use rayon::prelude::*;

use super::charts::charts;

/// In units of `detail`: a wall lower than this may be crushed.
const LOWEST_WALL: f64 = 1.5;
/// Fewer pairs of triangles over each other than this are a wrinkle.
const LEAST_EVIDENCE: usize = 3;

/// Returns whether any chart was split.
pub(super) fn insert(surface: &Surface, twins: &[u32], sides: &mut [Side], detail: &[f64]) -> bool {
    let (chart_of, _) = charts(twins, sides);
    let mut terraces: BTreeMap<u32, Vec<[usize; 2]>> = BTreeMap::new();
    let pairs = overhangs(surface, sides, &chart_of, detail);
    for pair in pairs.into_iter().chain(walls(surface, twins, sides, &chart_of, detail)) {
        terraces.entry(chart_of[pair[0]]).or_default().push(pair);
    }
    terraces.retain(|_, pairs| pairs.len() >= LEAST_EVIDENCE);
    for (&chart, pairs) in &terraces {
        let across = |edge: usize| {
            Some(twins[edge])
                .filter(|&twin| twin != NONE && chart_of[twin as usize / 3] == chart)
                .map(|twin| twin as usize)
        };
        let (upper, cut) = narrowest_cut(sides.len(), across, pairs);
        let (side, mut downhill) = (sides[pairs[0][0]], Point::zeros());
        let mut on_cut = vec![false; surface.points.len()];
        for ends in cut.into_iter().map(|edge| edge_ends(&surface.triangles, edge)) {
            let [from, to] = corners(&surface.points, &ends);
            downhill += (to - from).cross(&side.vector());
            ends.iter().for_each(|&vertex| on_cut[vertex as usize] = true);
        }
        for (triangle, vertices) in surface.triangles.iter().enumerate() {
            if upper[triangle]
                && downhill != Point::zeros()
                && vertices.iter().any(|&v| on_cut[v as usize])
            {
                sides[triangle] = Side::nearest(&downhill);
            }
        }
    }
    !terraces.is_empty()
}

/// Triangles of one chart, the first of which hides the second.
fn overhangs(
    surface: &Surface,
    sides: &[Side],
    chart_of: &[u32],
    detail: &[f64],
) -> Vec<[usize; 2]> {
    let index = CellIndex::new(&surface.points, &surface.triangles);
    let reach = surface.extent().diagonal();
    let above = |(lower, side): (usize, &Side)| {
        let (mut pairs, detail) = (Vec::new(), detail[lower]);
        let (up, foot) = (side.vector(), centre(surface.corners(lower)));
        let ray = Extent::around(&[foot + up * detail / 2.0, foot + up * reach]);
        index.overlapping(&ray, |upper| {
            if chart_of[upper] == chart_of[lower] {
                let corners = surface.corners(upper);
                let weights =
                    on_triangle(foot, corners.map(|corner| corner - up * up.dot(&(corner - foot))));
                if weights.iter().all(|&weight| weight > 0.0)
                    && up.dot(&(blend(corners, weights) - foot)) > detail / 2.0
                {
                    pairs.push([upper, lower]);
                }
            }
        });
        pairs
    };
    sides.par_iter().enumerate().flat_map_iter(above).collect()
}

/// Triangles of one chart at the top and at the foot of one wall.
fn walls(
    surface: &Surface,
    twins: &[u32],
    sides: &[Side],
    chart_of: &[u32],
    detail: &[f64],
) -> Vec<[usize; 2]> {
    // For each chart and wall: the border's edges with the wall below them, and with it above.
    let mut borders: BTreeMap<_, [Vec<(usize, Point)>; 2]> = BTreeMap::new();
    for (edge, &twin) in twins.iter().enumerate().filter(|&(_, &twin)| twin != NONE) {
        let (triangle, other) = (edge / 3, twin as usize / 3);
        let along = sides[triangle].vector().cross(&sides[other].vector());
        let [from, to] = corners(&surface.points, &edge_ends(&surface.triangles, edge));
        if along.dot(&(to - from)).abs() > 0.5 * (to - from).norm() {
            let border =
                borders.entry((chart_of[triangle], chart_of[other], along.iamax())).or_default();
            border[usize::from(along.dot(&(to - from)) < 0.0)].push((triangle, centre([from, to])));
        }
    }
    let mut pairs = Vec::new();
    for ((_, _, along), [tops, feet]) in borders {
        for &(upper, top) in &tops {
            let (detail, lowest) = (detail[upper], LOWEST_WALL * detail[upper]);
            let below = |&&(_, foot): &&(usize, Point)| {
                (top - foot)[along].abs() < detail
                    && sides[upper].vector().dot(&(top - foot)) > lowest
            };
            pairs.extend(feet.iter().filter(below).map(|&(lower, _)| [upper, lower]));
        }
    }
    pairs
}

/// The fewest edges that part the pairs' first triangles from their second, by Edmonds and Karp's
/// augmenting paths. Returns the triangles on the first side, and their edges on the cut. `across`
/// gives an edge's twin within the chart.
fn narrowest_cut(
    count: usize,
    across: impl Fn(usize) -> Option<usize>,
    pairs: &[[usize; 2]],
) -> (Vec<bool>, Vec<usize>) {
    let mut is_sink = vec![false; count];
    pairs.iter().for_each(|pair| is_sink[pair[1]] = true);
    let mut flows = vec![0i8; 3 * count];
    loop {
        let (mut reached, mut arrival) = (vec![false; count], vec![None; count]);
        let sources = pairs.iter().map(|pair| pair[0]).filter(|&source| !is_sink[source]);
        let mut queue: VecDeque<_> =
            sources.filter(|&source| !std::mem::replace(&mut reached[source], true)).collect();
        while let Some(triangle) = queue.pop_front_if(|triangle| !is_sink[*triangle]) {
            for edge in (3 * triangle..3 * triangle + 3).filter(|&edge| flows[edge] < 1) {
                if let Some(twin) = across(edge).filter(|twin| !reached[twin / 3]) {
                    (reached[twin / 3], arrival[twin / 3]) = (true, Some((edge, twin)));
                    queue.push_back(twin / 3);
                }
            }
        }
        let Some(&sink) = queue.front() else {
            let leaves = |&edge: &usize| {
                reached[edge / 3] && across(edge).is_some_and(|twin| !reached[twin / 3])
            };
            let cut = (0..3 * count).filter(leaves).collect();
            return (reached, cut);
        };
        for (edge, twin) in std::iter::successors(arrival[sink], |(edge, _)| arrival[edge / 3]) {
            (flows[edge], flows[twin]) = (flows[edge] + 1, flows[twin] - 1);
        }
    }
}
