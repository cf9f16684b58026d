//! Draws in the voxels that stand far out of the deformed shape, as a person's cuboids may.
//!
//! Not in the paper. Left to the fit, the tip of such a limb goes to the nearest surface, which may be
//! across a gap from its root.

use std::collections::VecDeque;

use hexwright_mesh::topology::{Groups, distinct, shells};
use hexwright_mesh::{HEX_EDGES, HexMesh, Indexed, Point};
use rayon::prelude::*;

use super::leap::leap;

/// In cells: a vertex is in the shape if it is this near, and the fit copes with those that are so far.
const NEAR: f64 = 0.3;
const FAR: f64 = 1.5;
/// The share of its length that a limb keeps.
const KEPT: f64 = 0.2;

/// The mesh's points, each moved toward the vertex in the shape that is fewest edges away.
pub(super) fn retracted(mesh: HexMesh, shape: &Indexed, cell: f64) -> Vec<Point> {
    let index = shape.index();
    let is_beyond = |point: &Point, cells: f64| {
        !index.contains(point) && index.closest(point).distance > cells * cell
    };
    let outer = distinct(mesh.boundary_quads().into_iter().flatten());
    if !outer.par_iter().any(|&vertex| is_beyond(&mesh.points[vertex as usize], FAR)) {
        return mesh.points;
    }
    let mut neighbours = vec![Vec::new(); mesh.points.len()];
    for [a, b] in
        mesh.hexes.iter().flat_map(|hex| HEX_EDGES.map(|ends| ends.map(|end| hex[end] as usize)))
    {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    let is_in: Vec<_> = mesh.points.par_iter().map(|point| !is_beyond(point, NEAR)).collect();
    let mut roots = vec![None; is_in.len()];
    let mut queue =
        VecDeque::from_iter(bodies(&neighbours, &is_in, shape).into_iter().map(|it| (it, it)));
    while let Some((vertex, root)) = queue.pop_front() {
        if roots[vertex].is_none() {
            roots[vertex] = Some(root);
            queue.extend(neighbours[vertex].iter().map(|&next| (next, root)));
        }
    }
    let target = |(point, root): (&Point, Option<usize>)| {
        root.map_or(*point, |it| mesh.points[it].lerp(point, KEPT))
    };
    leap(&mesh, &Vec::from_iter(mesh.points.iter().zip(roots).map(target))).0
}

/// The vertices of the largest connected sets in the shape, one for each of its shells. Any other set
/// is the tip of a limb that has come back to the shape.
fn bodies(neighbours: &[Vec<usize>], is_in: &[bool], shape: &Indexed) -> Vec<usize> {
    let mut groups = Groups::new(is_in.len());
    let inner = || (0..is_in.len()).filter(|&vertex| is_in[vertex]);
    for vertex in inner() {
        neighbours[vertex]
            .iter()
            .filter(|&&next| is_in[next])
            .for_each(|&next| groups.join(vertex, next));
    }
    let mut members = vec![Vec::new(); is_in.len()];
    inner().for_each(|vertex| members[groups.find(vertex)].push(vertex));
    members.sort_by_key(|it| std::cmp::Reverse(it.len()));
    members.truncate(shells(&shape.triangles).len());
    members.concat()
}
