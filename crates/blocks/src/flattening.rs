//! Lays a piece of surface in the plane, and keeps its angles. A bent sheet keeps its lengths too.
//!
//! The logarithm of the scale takes up the curvature, and is zero on the outline. Its conjugate turns each triangle, and a
//! Poisson equation joins them again (Ben-Chen et al. 2008; Sawhney and Crane 2017).

use std::f64::consts::{PI, TAU};

use hexwright_mesh::topology::{Groups, NONE, edge_ends, edge_twins};
use hexwright_mesh::{Extent, Point, corners, laplace};
use nalgebra::Vector1;

use crate::section::polyline::{Vec2, heading, times, turn, unit};

/// In diagonals. Every edge is taken to be longer by this, so that no triangle is quite flat (Sharp and Crane 2020).
const MOLLIFYING: f64 = 1e-7;
const TOLERANCE: f64 = 1e-14;
const MOST_STEPS: usize = 4000;

pub struct Flat {
    pub places: Vec<Vec2>,
    /// The logarithms of the least and the greatest factor on a length.
    pub scales: [f64; 2],
}

/// The triangles must be connected, and use every point. `None` if they have no outline.
pub fn flatten(points: &[Point], triangles: &[[u32; 3]]) -> Option<Flat> {
    let (twins, extra) = (edge_twins(triangles), MOLLIFYING * Extent::around(points).diagonal());
    let own_plane = |triangle: &[u32; 3]| {
        let [a, b, c] = corners(points, triangle);
        let [first, second, third] = [b - a, c - b, a - c].map(|it| it.norm() + extra);
        let x = (first * first + third * third - second * second) / (2.0 * first);
        let tip = Vec2::new(x, (third * third - x * x).max(extra * extra).sqrt());
        [Vec2::new(first, 0.0), tip - Vec2::new(first, 0.0), -tip]
    };
    let (spans, sides) = (Vec::from_iter(triangles.iter().flat_map(own_plane)), 0..twins.len());
    let (ends, after) = (
        |side: usize| edge_ends(triangles, side).map(|it| it as usize),
        |side: usize, by: usize| side - side % 3 + (side + by) % 3,
    );
    let weight = |side: usize| {
        let [a, b] = [spans[after(side, 2)], -spans[after(side, 1)]];
        0.5 * a.dot(&b) / a.perp(&b)
    };
    let is_first = |&it: &usize| it < twins[it] as usize;
    let both = |side: usize| {
        weight(side) + if twins[side] == NONE { 0.0 } else { weight(twins[side] as usize) }
    };
    let edges = Vec::from_iter(
        sides.clone().filter(is_first).map(|it| (edge_ends(triangles, it), both(it))),
    );

    let (mut defects, mut loops) = (vec![TAU; points.len()], Groups::new(points.len()));
    sides.clone().for_each(|it| defects[ends(it)[0]] -= turn(spans[it], -spans[after(it, 2)]));
    let rim = Vec::from_iter(sides.clone().filter(|&it| twins[it] == NONE));
    rim.iter().for_each(|&it| loops.join(ends(it)[0], ends(it)[1]));
    let mut totals = vec![[0.0; 2]; points.len()];
    for &side in &rim {
        let [turning, length] = &mut totals[loops.find(ends(side)[0])];
        (*turning, *length) = (
            *turning + std::mem::replace(&mut defects[ends(side)[0]], 0.0) - PI,
            *length + spans[side].norm(),
        );
    }
    let on_loops = Vec::from_iter(rim.iter().map(|&it| loops.find(ends(it)[0])));
    let outline =
        on_loops.iter().copied().max_by(|&a, &b| totals[a][0].total_cmp(&totals[b][0]))?;
    let mut is_free = vec![true; points.len()];
    for (&side, &own) in rim.iter().zip(&on_loops) {
        // A hole must turn once round.
        defects[ends(side)[0]] = (totals[own][0] + TAU) * spans[side].norm() / totals[own][1];
        is_free[ends(side)[0]] = own != outline;
    }
    let (mut scales, loads) = (
        vec![Vector1::zeros(); points.len()],
        Vec::from_iter(defects.iter().map(|it| Vector1::new(-it))),
    );
    laplace::solve(
        &mut scales,
        &loads,
        &edges,
        |node, it| it * f64::from(is_free[node]),
        (TOLERANCE, MOST_STEPS),
    );

    let (mut turns, mut queue) =
        (vec![None; triangles.len()], std::collections::VecDeque::from([(0, 0.0)]));
    let (mut places, mut loads) = (vec![None; points.len()], vec![Vec2::zeros(); points.len()]);
    while let Some((first, angle)) = queue.pop_front() {
        if turns[first / 3].replace(()).is_some() {
            continue;
        }
        let map = unit(angle)
            * libm::exp(
                triangles[first / 3].iter().map(|&it| scales[it as usize].x).sum::<f64>() / 3.0,
            );
        for side in (0..3).map(|it| after(first, it)) {
            let ([from, to], span, twin) =
                (ends(side), times(spans[side], map), twins[side] as usize);
            let start = *places[from].get_or_insert(Vec2::zeros());
            places[to].get_or_insert(start + span);
            (loads[from], loads[to]) =
                (loads[from] - weight(side) * span, loads[to] + weight(side) * span);
            if twins[side] != NONE {
                queue.push_back((
                    twin,
                    angle + heading(spans[side])
                        - heading(-spans[twin])
                        - both(side) * (scales[to].x - scales[from].x),
                ));
            }
        }
    }
    let mut places = places.into_iter().collect::<Option<Vec<_>>>()?;
    laplace::solve(&mut places, &loads, &edges, |_, it| it, (TOLERANCE, MOST_STEPS));
    Some(Flat {
        places,
        scales: [f64::min, f64::max].map(|pick| scales.iter().map(|it| it.x).fold(0.0, pick)),
    })
}
