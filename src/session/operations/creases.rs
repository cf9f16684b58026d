//! Commands that choose the sharp edges to keep.

use hexwright_mesh::creases::{self, chain};
use hexwright_mesh::paths::Paths;
use hexwright_mesh::topology::edge_ends;
use hexwright_mesh::{Point, Surface, corners};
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

fn shortest_path(surface: &Surface, from: usize, to: usize) -> Option<Vec<u32>> {
    let mut steps = vec![Vec::new(); surface.points.len()];
    for ends in (0..3 * surface.triangles.len()).map(|edge| edge_ends(&surface.triangles, edge)) {
        let [a, b] = corners(&surface.points, &ends);
        steps[ends[0] as usize].push((ends[1], (b - a).norm()));
    }
    let onward = |vertex: u32, _| steps[vertex as usize].iter().copied();
    Paths::search([(from as u32, 0.0)], onward, |it| it as usize == to).to_goal()
}
