//! Commands that choose the sharp edges to keep.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hexwright_mesh::creases::{self, chain};
use hexwright_mesh::topology::{NONE, edge_ends};
use hexwright_mesh::{Point, Surface};
use hexwright_part::features::Wires;

use crate::session::error::Refusal;
use crate::session::state::Input;

pub fn detect(input: &mut Input, degrees: f64) {
    input.set_creases(creases::detect(&input.solid.surface, degrees));
}

pub fn add(input: &mut Input, ends: [Point; 2]) -> Result<(), Refusal> {
    let surface = &input.solid.surface;
    let [from, to] = ends.map(|end| {
        let distance = |vertex: usize| (surface.points[vertex] - end).norm_squared();
        (0..surface.points.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
    });
    let path = shortest_path(surface, from, to).filter(|path| path.len() > 1).ok_or(
        "no edges lead from one point to the other. Choose two different vertices of one shell",
    )?;
    let mut curves = input.creases.to_vec();
    curves.push(path);
    rechain(input, &curves);
    Ok(())
}

pub fn remove(input: &mut Input, near: Point) -> Result<(), Refusal> {
    let distances =
        input.features.iter().map(|feature| Wires::new([&feature.points[..]]).distance(&near));
    let (index, _) =
        distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).ok_or("there are no creases")?;
    let mut curves = input.creases.to_vec();
    curves.remove(index);
    rechain(input, &curves);
    Ok(())
}

/// Splits and joins curves where junctions have come or gone.
fn rechain(input: &mut Input, curves: &[Vec<u32>]) {
    let pairs = curves.iter().flat_map(|curve| curve.windows(2));
    let mut edges: Vec<_> =
        pairs.map(|pair| [pair[0].min(pair[1]), pair[0].max(pair[1])]).collect();
    edges.sort_unstable();
    edges.dedup();
    input.set_creases(chain(&input.solid.surface.points, &edges));
}

/// By Dijkstra's search from the far end.
fn shortest_path(surface: &Surface, from: usize, to: usize) -> Option<Vec<u32>> {
    let mut neighbours = vec![Vec::new(); surface.points.len()];
    for [a, b] in (0..3 * surface.triangles.len()).map(|edge| edge_ends(&surface.triangles, edge)) {
        neighbours[a as usize].push(b as usize);
    }
    let mut onward = vec![NONE; surface.points.len()];
    // The bits of a positive number sort as the number does.
    let mut queue = BinaryHeap::from([Reverse((0u64, to, to))]);
    while onward[from] == NONE {
        let Reverse((length, here, next)) = queue.pop()?;
        if onward[here] == NONE {
            onward[here] = next as u32;
            let further = |other: usize| {
                f64::from_bits(length) + (surface.points[other] - surface.points[here]).norm()
            };
            queue.extend(
                neighbours[here]
                    .iter()
                    .map(|&other| Reverse((further(other).to_bits(), other, here))),
            );
        }
    }
    Some(
        std::iter::successors(Some(from as u32), |&v| {
            (v as usize != to).then(|| onward[v as usize])
        })
        .collect(),
    )
}
