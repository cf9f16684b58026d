//! Finds surfaces that cross, and replaces them with the boundary of their union.

use std::collections::BTreeMap;

use hexwright_mesh::index::{SurfaceIndex, depth_behind};
use hexwright_mesh::{Extent, Point, Surface};
use manifold_rust::linalg::Vec3;
use manifold_rust::manifold::Manifold;
use manifold_rust::types::{BooleanEngine, MeshGL64, WindingRule};
use nalgebra::Matrix3;
use rayon::prelude::*;

use super::orient::Sheets;
use crate::symmetry::Plane;

/// Places at which a shell is tried for lying inside itself.
const PROBES: usize = 10_000;
/// With fewer of them buried the overlap is a wrinkle, as scans have, and too small to be meshed.
const LEAST_BURIED: usize = 10;
/// How far off the surface a probe is, in diagonals: clear of rounding and short of any real gap.
const PROBE_HEIGHT: f64 = 1e-6;

/// The pairs of shells that cross or touch, in both orders, each with a place near which they do.
pub(super) fn crossings(index: &SurfaceIndex, shells: &Sheets) -> BTreeMap<[u32; 2], Point> {
    let surface = index.surface;
    let mut sizes = vec![0; shells.count];
    shells.of.iter().for_each(|&shell| sizes[shell as usize] += 1);
    // A pair is sought from its smaller shell, so the largest costs nothing.
    let rank = |shell: u32| (sizes[shell as usize], shell);
    let largest = (0..shells.count as u32).map(rank).max();
    let seekers = (0..shells.of.len()).into_par_iter();
    let seekers = seekers.filter(|&triangle| Some(rank(shells.of[triangle])) != largest);
    let found = seekers.flat_map_iter(|triangle| {
        let (shell, corners) = (shells.of[triangle], surface.corners(triangle));
        let mut found = Vec::new();
        index.cells.overlapping(&Extent::around(&corners), |other| {
            if rank(shells.of[other]) > rank(shell) {
                let theirs = surface.corners(other);
                if let Some(place) = piercing(corners, theirs).or_else(|| piercing(theirs, corners))
                {
                    let other = shells.of[other];
                    found.extend([([shell, other], place), ([other, shell], place)]);
                }
            }
        });
        found
    });
    found.collect::<Vec<_>>().into_iter().collect()
}

/// Where an edge of the first triangle passes through, or ends on, the second.
pub(super) fn piercing(first: [Point; 3], second: [Point; 3]) -> Option<Point> {
    let depths = first.map(|corner| depth_behind(second, &corner));
    (0..3).find_map(|from| {
        let to = (from + 1) % 3;
        if depths[from].partial_cmp(&0.0) == depths[to].partial_cmp(&0.0) {
            return None;
        }
        let turn =
            |i: usize| depth_behind([first[from], first[to], second[i]], &second[(i + 1) % 3]);
        let turns = [0, 1, 2].map(turn);
        let is_within = turns.iter().all(|&t| t >= 0.0) || turns.iter().all(|&t| t <= 0.0);
        is_within.then(|| first[from].lerp(&first[to], depths[from] / (depths[from] - depths[to])))
    })
}

/// A place where an outward surface has material on its outer side too, if much of it does.
pub(super) fn buried_place(index: &SurfaceIndex) -> Option<Point> {
    let surface = index.surface;
    let height = PROBE_HEIGHT * surface.extent().diagonal();
    let probes = surface.samples(PROBES, 0).into_par_iter();
    let probes = probes.map(|(point, triangle)| point + surface.normal(triangle as usize) * height);
    let buried: Vec<_> = probes.filter(|probe| index.contains(probe)).collect();
    (buried.len() >= LEAST_BURIED).then(|| buried[0])
}

/// The boundary of all that a closed surface wraps at least once. It has no triangles when that
/// fails. `breaks` are the triangles at which further solids start; of flush faces, the later one's stays whole.
pub(super) fn unite(surface: &Surface, breaks: &[usize]) -> Surface {
    let (united, height) =
        (exact_union(surface, breaks), PROBE_HEIGHT * surface.extent().diagonal());
    // Faces that were in contact before rounding leave a hairline gap, which a swelling closes.
    match buried_place(&SurfaceIndex::new(&united)) {
        Some(_) => exact_union(&swollen(surface, |_| height), breaks),
        None => united,
    }
}

/// Moves each facet outward by about its `distance`.
pub(super) fn swollen(surface: &Surface, distance: impl Fn(usize) -> f64) -> Surface {
    // Each vertex solves normal · move = distance by least squares, damped along flat and straight parts.
    let mut systems = vec![(Matrix3::identity() * 0.01, Point::zeros()); surface.points.len()];
    for (triangle, vertices) in surface.triangles.iter().enumerate() {
        let normal = surface.normal(triangle);
        for &vertex in vertices {
            systems[vertex as usize].0 += normal * normal.transpose();
            systems[vertex as usize].1 += normal * distance(triangle);
        }
    }
    let moved = |(point, (matrix, sum)): (&Point, (Matrix3<f64>, Point))| {
        point + matrix.try_inverse().unwrap_or_default() * sum
    };
    let points = surface.points.iter().zip(systems).map(moved).collect();
    Surface { points, triangles: surface.triangles.clone() }
}

fn in_one(solids: &[Surface]) -> Manifold {
    let [surface] = solids else {
        let (earlier, later) = solids.split_at(solids.len() / 2);
        // The robust engine keeps the faces of its first operand.
        return in_one(later).union_with_engine(&in_one(earlier), BooleanEngine::Robust);
    };
    solid_of(surface).rebuild_solid(WindingRule::Positive)
}

fn solid_of(surface: &Surface) -> Manifold {
    let mesh = MeshGL64 {
        num_prop: 3,
        vert_properties: surface.points.iter().flatten().copied().collect(),
        tri_verts: surface.triangles.as_flattened().iter().map(|&vertex| vertex.into()).collect(),
        ..Default::default()
    };
    Manifold::from_mesh_gl64_robust(&mesh)
}

fn exact_union(surface: &Surface, breaks: &[usize]) -> Surface {
    let solid = |ends: &[usize]| {
        Surface::among(&surface.points, surface.triangles[ends[0]..ends[1]].to_vec())
    };
    let united = match breaks {
        [] => in_one(std::slice::from_ref(surface)),
        _ => in_one(&Vec::from_iter(
            [&[0], breaks, &[surface.triangles.len()]].concat().windows(2).map(solid),
        )),
    };
    surface_of(&united)
}

/// What is on the side of a plane that its normal points to.
pub(super) fn trimmed(surface: &Surface, plane: &Plane) -> Surface {
    let normal = Vec3::new(plane.normal.x, plane.normal.y, plane.normal.z);
    surface_of(&solid_of(surface).trim_by_plane(normal, plane.normal.dot(&plane.point)))
}

fn surface_of(solid: &Manifold) -> Surface {
    let mesh = solid.get_mesh_gl64(-1);
    let points = mesh.vert_properties.chunks_exact(mesh.num_prop.max(3) as usize);
    Surface {
        points: points.map(|values| Point::from_column_slice(&values[..3])).collect(),
        triangles: mesh.tri_verts.as_chunks().0.iter().map(|t| t.map(|v| v as u32)).collect(),
    }
}
