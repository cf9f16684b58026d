//! How far each boundary quad is from the part, both ways, and each edge of a chain from its curve.

use hexwright_mesh::index::SurfaceIndex;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{Indexed, Point, centre, corners, skin};
use rayon::prelude::*;

use crate::mesh::{Entity, Mesh, positions};

/// In thousandths of the diagonal: a quad that is further off is measured at its edges too.
const SLIGHT: f64 = 0.7;
/// And an edge that is this near to its curve is on it.
const ON_CURVE: f64 = 0.9;
/// Queries that a thread takes at once.
const GRAIN: usize = 512;

/// A point of the part, with its triangle.
pub(super) type Witness = (Point, u32);

#[derive(Clone, Default)]
pub(super) struct Gap {
    /// The largest of the quad's nodes, its middles and its witnesses, in thousandths of the diagonal.
    pub width: f64,
    /// Those to which it is the closest quad.
    pub witnesses: Vec<Witness>,
}

pub(super) fn gaps(
    part: &Indexed,
    points: &[Point],
    quads: &[[u32; 4]],
    witnesses: &[Witness],
) -> Vec<Gap> {
    let (index, scale) = (part.index(), 1e3 / part.extent().diagonal());
    let nodes = distinct(quads.iter().flatten().copied());
    let height = |point: &Point| scale * index.closest(point).distance;
    let heights: Vec<_> =
        nodes.par_iter().with_min_len(GRAIN).map(|&it| height(&points[it as usize])).collect();
    let gap = |quad: &[u32; 4]| {
        let at_nodes = quad.map(|node| heights[nodes.partition_point(|&it| it < node)]);
        let ends = corners(points, quad);
        let mut width = at_nodes.into_iter().fold(height(&centre(ends)), f64::max);
        if width > SLIGHT {
            let at_edges = (0..4).map(|at| height(&centre([ends[at], ends[(at + 1) % 4]])));
            width = at_edges.fold(width, f64::max);
        }
        Gap { width, witnesses: Vec::new() }
    };
    let mut gaps: Vec<_> = quads.par_iter().with_min_len(GRAIN).map(gap).collect();
    let skin = skin(points, quads);
    let index = SurfaceIndex::new(&skin);
    let feet: Vec<_> =
        witnesses.par_iter().with_min_len(GRAIN).map(|it| index.closest(&it.0)).collect();
    for (&witness, foot) in witnesses.iter().zip(feet) {
        let gap = &mut gaps[foot.triangle / 4];
        gap.width = gap.width.max(scale * foot.distance);
        gap.witnesses.push(witness);
    }
    gaps
}

/// How much too far the edges of chains are from their curves, in all, in thousandths of the diagonal.
pub(super) fn straying(mesh: &Mesh) -> f64 {
    let (part, mut sum) = (mesh.part(), 0.0);
    for from in mesh.node_ids() {
        for link in mesh.node(from).links.iter().filter(|link| link.is_forward) {
            let gap = |it: Point| (part.project(Entity::Curve(link.curve), &it).point - it).norm();
            let [from, to] = positions(&mesh.points, [from, link.to]);
            let gaps = [from, to, centre([from, to])].map(|it| part.thousandths(gap(it)));
            sum += gaps.into_iter().fold(ON_CURVE, f64::max) - ON_CURVE;
        }
    }
    sum
}
