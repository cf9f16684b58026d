//! Sharp edges of a surface, chained into curves.

use super::topology::{Groups, NONE, edge_ends, edge_twins};
use super::{Point, Surface};

/// Normals further apart than this make a crease, unless the user says otherwise. It lies between
/// the 30° of a coarsely faceted cylinder and the 45° of a chamfer.
pub(crate) const DEFAULT_DEGREES: f64 = 40.0;
/// A crease goes on along edges that are at least this share as sharp, so that it does not break
/// up where its angle hovers near the limit.
const FADING_SHARE: f64 = 0.6;
/// A curve that turns by more than this at a vertex has a corner there.
const CORNER_DEGREES: f64 = 40.0;
/// Connected creases shorter than this share of the diagonal are noise.
const LEAST_LENGTH: f64 = 0.02;
/// So are those beside which the surface bends by more than this share of their own angle.
const MOST_ROUGHNESS: f64 = 0.2;

/// A chain of vertices from corner to corner. A loop repeats its first vertex at the end.
pub(crate) type Curve = Vec<u32>;

/// The creases of a surface whose normals differ by more than `degrees`, without the noise of a
/// scan or a coarse tessellation.
pub(crate) fn detect(surface: &Surface, degrees: f64) -> Vec<Curve> {
    let twins = edge_twins(&surface.triangles);
    let normals: Vec<_> = (0..surface.triangles.len()).map(|t| surface.normal(t)).collect();
    let bend = |edge: usize| match twins[edge] {
        NONE => 0.0,
        twin => normals[edge / 3].angle(&normals[twin as usize / 3]).to_degrees(),
    };
    let bends: Vec<_> = (0..twins.len()).map(bend).collect();
    let ends = |edge: usize| edge_ends(&surface.triangles, edge);
    let bent = |least: f64| {
        let (twins, bends) = (&twins, &bends);
        (0..twins.len()).filter(move |&edge| edge < twins[edge] as usize && bends[edge] > least)
    };

    let sharp: Vec<_> = bent(degrees).collect();
    let mut networks = Groups::new(surface.points.len());
    for [from, to] in sharp.iter().map(|&edge| ends(edge)) {
        networks.join(from as usize, to as usize);
    }
    // The gentler of a triangle's other edges shows how flat the surface is beside the crease.
    let beside = |edge: usize| {
        let first = edge - edge % 3;
        let gentler = bends[first + (edge + 1) % 3].min(bends[first + (edge + 2) % 3]);
        if gentler > degrees { 0.0 } else { gentler }
    };
    let mut lengths = vec![0.0; surface.points.len()];
    let mut roughness = vec![0.0; surface.points.len()];
    for &edge in &sharp {
        let [from, to] = ends(edge).map(|vertex| vertex as usize);
        let length = (surface.points[to] - surface.points[from]).norm();
        let network = networks.find(from);
        lengths[network] += length;
        roughness[network] +=
            length * (beside(edge) + beside(twins[edge] as usize)) / (2.0 * bends[edge]);
    }
    let least_length = LEAST_LENGTH * surface.extent().diagonal();
    let mut edges: Vec<_> = sharp.into_iter().map(ends).collect();
    edges.retain(|edge| {
        let network = networks.find(edge[0] as usize);
        lengths[network] > least_length && roughness[network] < MOST_ROUGHNESS * lengths[network]
    });

    let fading = bent(FADING_SHARE * degrees).filter(|&edge| bends[edge] <= degrees);
    prolong(&surface.points, &mut edges, &fading.map(ends).collect::<Vec<_>>());
    chain(&surface.points, &edges)
}

fn neighbours(point_count: usize, edges: &[[u32; 2]]) -> Vec<Vec<u32>> {
    let mut neighbours = vec![Vec::new(); point_count];
    for &[from, to] in edges {
        neighbours[from as usize].push(to);
        neighbours[to as usize].push(from);
    }
    neighbours
}

fn goes_straight(points: &[Point], path: [u32; 3]) -> bool {
    let [before, here, after] = super::corners(points, &path);
    (here - before).angle(&(after - here)).to_degrees() < CORNER_DEGREES
}

/// Continues loose ends straight ahead along `candidates`.
fn prolong(points: &[Point], edges: &mut Vec<[u32; 2]>, candidates: &[[u32; 2]]) {
    let mut linked = neighbours(points.len(), edges);
    let onward = neighbours(points.len(), candidates);
    for mut here in 0..points.len() as u32 {
        while let [before] = linked[here as usize][..] {
            let mut ahead = onward[here as usize].iter().copied();
            let Some(next) = ahead.find(|&next| goes_straight(points, [before, here, next])) else {
                break;
            };
            edges.push([here, next]);
            linked[here as usize].push(next);
            linked[next as usize].push(here);
            here = next;
        }
    }
}

/// Joins edges into curves that end at junctions, loose ends and sharp turns.
pub(crate) fn chain(points: &[Point], edges: &[[u32; 2]]) -> Vec<Curve> {
    let mut unused = neighbours(points.len(), edges);
    let is_corner: Vec<_> = (0..)
        .zip(&unused)
        .map(|(here, around)| match around[..] {
            [before, after] => !goes_straight(points, [before, here, after]),
            _ => true,
        })
        .collect();
    let vertices = 0..points.len();
    let corners = vertices.clone().filter(|&vertex| is_corner[vertex]);
    let mut curves = Vec::new();
    // What is left after the corners are loops with none.
    for start in corners.chain(vertices) {
        while !unused[start].is_empty() {
            let mut curve = vec![start as u32];
            let mut here = start;
            while let Some(next) = unused[here].pop() {
                unused[next as usize].retain(|&vertex| vertex as usize != here);
                curve.push(next);
                here = next as usize;
                if is_corner[here] {
                    break;
                }
            }
            curves.push(curve);
        }
    }
    curves
}
