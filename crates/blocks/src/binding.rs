//! Classifies a mesh that was built on the part.

use std::sync::Arc;

use hexwright_hexes::mesh::{Chain, Mesh, NodeId, Reach};
use hexwright_mesh::index::CellIndex;
use hexwright_mesh::{HexMesh, Point, centre, compact};
use hexwright_part::features::length;
use hexwright_part::geometry::{Curve, Geometry};
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::Failure;

/// In diagonals: a node may be this far from its curve, which coarse facets cut short.
const REACH: f64 = 1.5e-2;

/// A smooth edge is followed only by nodes that are this near to it.
const SMOOTH_REACH: f64 = 1e-2;
/// Blocks that miss more than this share of the curves' length are not those of the part.
const MOST_LOST: f64 = 0.15;

/// The smooth edges that its nodes lie along become curves too. A few curves may be left without a chain.
pub fn bind(mut mesh: HexMesh, geometry: &Arc<Geometry>, reach: Reach) -> Result<Mesh, Failure> {
    let kept = compact(mesh.points.len(), &mut mesh.hexes);
    let points = kept.into_iter().map(|it| mesh.points[it as usize]).collect();
    let mut mesh = Mesh::as_built(HexMesh { points, ..mesh });
    let mut neighbours = vec![SmallVec::new(); mesh.points.len()];
    for quad in mesh.boundary_quads() {
        (0..4).for_each(|at| neighbours[quad[at]].push(quad[(at + 1) % 4]));
    }
    let nodes = Vec::from_iter(mesh.node_ids().filter(|&it| !neighbours[it].is_empty()));
    let index = CellIndex::new(&mesh.points, &Vec::from_iter(nodes.iter().map(|it| [it.0])));
    let nearest = |place: Point| {
        let found = index
            .nearest(&place, |it| ((mesh.points[nodes[it]] - place).norm_squared(), nodes[it]));
        found.map_or(NodeId(0), |it| it.1)
    };
    let diagonal = geometry.surface().extent().diagonal();
    let follow = |curve: &Curve, reach: f64| {
        let ends = [curve.points[0], curve.points[curve.points.len() - 1]].map(nearest);
        chain(curve, ends, (&mesh.points, &neighbours), reach * diagonal)
    };
    let every = geometry.following(|_| true);
    let is_followed = |curve: &&Curve| {
        let is_near = |it: &u32| {
            let corner = every.corner(*it).point;
            (mesh.points[nearest(corner)] - corner).norm() < SMOOTH_REACH * diagonal
        };
        curve.is_smooth
            && curve.corners.iter().flatten().all(is_near)
            && follow(curve, SMOOTH_REACH).is_some()
    };
    let followed: Vec<_> = every.curves.par_iter().filter(is_followed).collect();
    let geometry = geometry.following_those_in(followed.iter().map(|it| &it.points[..]));
    let chains: Vec<_> = geometry.curves.par_iter().map(|it| follow(it, REACH)).collect();
    mesh.set_curves(geometry.every_curve().map(|it| it.points.clone()).collect());
    let mut allowed = MOST_LOST * geometry.curves.iter().map(|it| length(&it.points)).sum::<f64>();
    for ((curve, it), nodes) in (0..).zip(&geometry.curves).zip(chains) {
        let is_free = |nodes: &Vec<NodeId>| {
            let ends = [nodes[0], nodes[nodes.len() - 1]].map(|it| mesh.node(it).corner);
            nodes.array_windows().all(|&[from, to]| mesh.link(from, to).is_none())
                && ends
                    .iter()
                    .zip(it.corners.iter().flatten())
                    .all(|(own, it)| own.is_none_or(|own| own == *it))
        };
        match nodes.filter(is_free) {
            Some(nodes) => mesh.mark(&Chain { curve, nodes }, it.corners),
            None => allowed -= length(&it.points),
        }
        (allowed >= 0.0).then_some(()).ok_or(Failure::LostEdge(it.points[it.points.len() / 2]))?;
    }
    mesh.classify_faces(geometry, reach);
    Ok(mesh)
}

/// The nodes along a curve, from those that are nearest to its ends.
fn chain(
    curve: &Curve,
    [mut first, mut last]: [NodeId; 2],
    (points, neighbours): (&[Point], &[SmallVec<[NodeId; 4]>]),
    reach: f64,
) -> Option<Vec<NodeId>> {
    let gap = |point: Point| (curve.project(&point).point - point).norm();
    let is_nearer =
        |it: NodeId, than: NodeId| gap(points[it]) < 0.3 * gap(points[than]) - 1e-3 * reach;
    while let Some(&nearer) =
        neighbours[first].iter().find(|&&it| curve.corners.is_none() && is_nearer(it, first))
    {
        (first, last) = (nearer, nearer);
    }
    let mut nodes = vec![first];
    while nodes.len() == 1 || nodes[nodes.len() - 1] != last {
        let here = points[nodes[nodes.len() - 1]];
        let miss = |&node: &NodeId| {
            let (way, middle) = (points[node] - here, curve.project(&centre([here, points[node]])));
            let is_onward =
                way.dot(&middle.direction) > 0.7 * way.norm() && gap(points[node]) < reach;
            is_onward.then(|| {
                (
                    gap(points[node]) / way.norm()
                        + way.normalize().cross(&middle.direction).norm(),
                    node,
                )
            })
        };
        let next = neighbours[nodes[nodes.len() - 1]]
            .iter()
            .filter_map(miss)
            .min_by(|a, b| a.0.total_cmp(&b.0))?
            .1;
        (nodes.len() <= points.len()).then(|| nodes.push(next))?;
    }
    Some(nodes)
}
