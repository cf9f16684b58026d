//! Removes flat tets from the boundary, and fattens those within.

use std::collections::HashSet;

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::topology::edge_ends;
use hexwright_mesh::{Point, TetMesh, corners};
use rand::Rng;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::delaunay::{State, Triangulation};
use super::shape::{quality, unit_normal};

/// Tets of a lower quality are worth some work.
const POOR_QUALITY: f64 = 0.3;
/// A tet lies flat on the boundary when its faces turn by less than this from the outward direction.
const FLAT_DEGREES: f64 = 30.0;
const SMOOTHING_PASSES: usize = 3;
const TRIALS_PER_VERTEX: usize = 12;

/// Takes off flat tets with two faces on the boundary. Each flips one boundary edge, so the
/// boundary's topology stays.
pub(super) fn peel(mesh: &mut Triangulation, creases: &HashSet<[u32; 2]>) {
    let sorted = |[a, b]: [u32; 2]| [a.min(b), a.max(b)];
    let boundary = mesh.boundary();
    let mut edges: HashSet<_> =
        (0..3 * boundary.len()).map(|edge| sorted(edge_ends(&boundary, edge))).collect();
    let mut poor: Vec<_> =
        mesh.inside().filter(|&tet| quality(mesh.corners(tet)) < POOR_QUALITY).collect();
    loop {
        let count = poor.len();
        poor.retain(|&tet| {
            let Some([outer, inner]) = flat_diagonals(mesh, tet).map(|pair| pair.map(sorted))
            else {
                return true;
            };
            if creases.contains(&outer) || !edges.insert(inner) {
                return true;
            }
            edges.remove(&outer);
            mesh.states[tet as usize] = State::Outside;
            false
        });
        if poor.len() == count {
            return;
        }
    }
}

/// The edge between a flat tet's two boundary faces, and the edge between its other two.
fn flat_diagonals(mesh: &Triangulation, tet: u32) -> Option<[[u32; 2]; 2]> {
    let (outer, inner): (Vec<_>, Vec<_>) =
        (4 * tet..4 * tet + 4).partition(|&side| mesh.is_exposed(side));
    let [outer, inner] = [<[u32; 2]>::try_from(outer).ok()?, inner.try_into().ok()?]
        .map(|sides| sides.map(|side| mesh.face(side)));
    let normal = |face: &[u32; 3]| unit_normal(corners(&mesh.points, face));
    let outward = normal(&outer[0]) + normal(&outer[1]);
    let is_flat = inner
        .iter()
        .all(|face| angle_between(&outward, &-normal(face)).to_degrees() < FLAT_DEGREES);
    let shared = |[first, second]: [[u32; 3]; 2]| {
        let mut common = first.into_iter().filter(|vertex| second.contains(vertex));
        Some([common.next()?, common.next()?])
    };
    is_flat.then_some([shared(outer)?, shared(inner)?])
}

/// Moves the vertices from `first_free` on, at random, wherever that raises the least quality around
/// them. Unlike a move to the neighbours' mean, this also opens slivers.
pub(super) fn smooth(mesh: &mut TetMesh, first_free: usize, random: &mut Pcg64Mcg) {
    let mut stars = vec![Vec::new(); mesh.points.len()];
    for (tet, vertices) in mesh.tets.iter().enumerate() {
        vertices.iter().for_each(|&vertex| stars[vertex as usize].push(tet));
    }
    for _ in 0..SMOOTHING_PASSES {
        let is_poor = |tet: usize| quality(mesh.corners(tet)) <= POOR_QUALITY;
        let is_poor: Vec<_> = (0..mesh.tets.len()).into_par_iter().map(is_poor).collect();
        let free = stars.iter().enumerate().skip(first_free);
        for (vertex, star) in free.filter(|(_, star)| star.iter().any(|&tet| is_poor[tet])) {
            let qualities = star.iter().map(|&tet| quality(mesh.corners(tet)));
            let mut least = qualities.fold(f64::INFINITY, f64::min);
            if least > POOR_QUALITY {
                continue;
            }
            let mut best = mesh.points[vertex];
            let gaps = star.iter().flat_map(|&tet| mesh.corners(tet)).map(|p| (p - best).norm());
            let reach = 0.25 * gaps.filter(|&gap| gap > 0.0).fold(f64::INFINITY, f64::min);
            for _ in 0..TRIALS_PER_VERTEX {
                let step = Point::from_fn(|_, _| random.random_range(-1.0..1.0));
                mesh.points[vertex] = best + step * reach;
                let mut qualities = star.iter().map(|&tet| quality(mesh.corners(tet)));
                let better = |low: f64, next: f64| (next > least).then_some(low.min(next));
                if let Some(raised) = qualities.try_fold(f64::INFINITY, better) {
                    (least, best) = (raised, mesh.points[vertex]);
                }
            }
            mesh.points[vertex] = best;
        }
    }
}
