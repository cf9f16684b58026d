//! Closest points on segments, triangles, quads and tets, and on a whole surface.

use cubecl::prelude::*;

use super::tree::{Walk, Words};
use super::vector::*;
use super::{FAR, NONE};

/// The share of the way from `start` to `end` at which the segment comes closest to `point`.
#[cube]
pub fn on_segment(point: Four, start: Four, end: Four) -> f32 {
    let along = dot(point - start, end - start);
    let length = square(end - start);
    // Fast math may assume that no division is by zero, even one whose result is not selected.
    let share = along / select(length > 0.0f32, length, 1.0f32);
    select(along <= 0.0f32, 0.0f32, select(along >= length, 1.0f32, share))
}

/// The barycentric weights of the triangle's closest point. A flat triangle acts as its edges.
#[cube]
fn on_triangle(point: Four, a: Four, b: Four, c: Four) -> Four {
    let normal = cross(b - a, c - a);
    let areas = three(
        dot(cross(b - point, c - b), normal),
        dot(cross(c - point, a - c), normal),
        dot(cross(a - point, b - a), normal),
    );
    let total = areas[0] + areas[1] + areas[2];
    let mut weights = times(areas, 1.0f32 / select(total > 0.0f32, total, 1.0f32));
    // Otherwise the answer is on an edge that the point lies beyond.
    let mut least = FAR.runtime();
    let mut corners = Array::<Four>::new(3usize);
    corners[0] = a;
    corners[1] = b;
    corners[2] = c;
    #[unroll]
    for opposite in 0..3usize {
        let i = comptime!((opposite + 1) % 3);
        let j = comptime!((opposite + 2) % 3);
        let share = on_segment(point, corners[i], corners[j]);
        let gap = square(corners[i] + times(corners[j] - corners[i], share) - point);
        if areas[opposite] <= 0.0f32 && gap < least {
            least = gap;
            weights = zero();
            weights[i] = 1.0f32 - share;
            weights[j] = share;
        }
    }
    weights
}

#[cube]
fn closest_on_triangle(point: Four, a: Four, b: Four, c: Four) -> Four {
    let weights = on_triangle(point, a, b, c);
    times(a, weights[0]) + times(b, weights[1]) + times(c, weights[2])
}

#[cube]
pub fn blend(corners: &Array<Four>, shares: Four) -> Four {
    times(corners[0], shares[0])
        + times(corners[1], shares[1])
        + times(corners[2], shares[2])
        + times(corners[3], shares[3])
}

/// The corners of a quad or a tet.
#[cube]
pub fn four_corners(points: &Array<f32>, vertices: &Array<u32>, cell: usize) -> Array<Four> {
    let mut corners = Array::<Four>::new(4usize);
    #[unroll]
    for vertex in 0..4usize {
        corners[vertex] = corner(points, vertices, 4 * cell + vertex);
    }
    corners
}

/// The corners' shares in the closest point of a quad, taken as four triangles around its centre.
/// Only the triangle whose sector holds the point is tried.
#[cube]
pub fn on_quad(point: Four, corners: &Array<Four>, normal: Four) -> Four {
    let centre = blend(corners, Four::new(0.25f32));
    let across = cross(point - centre, normal);
    let mut sector = 0usize;
    let mut first = corners[0];
    let mut second = corners[1];
    #[unroll]
    for turn in 0..4usize {
        let side = comptime!(3 - turn);
        let start = corners[side];
        let end = corners[comptime!((side + 1) % 4)];
        if dot(start - centre, across) >= 0.0f32 && dot(end - centre, across) < 0.0f32 {
            sector = side;
            first = start;
            second = end;
        }
    }
    let weights = on_triangle(point, first, second, centre);
    let mut shares = zero();
    #[unroll]
    for vertex in 0..4usize {
        shares[vertex] = weights[2] * 0.25f32
            + select(sector == vertex, weights[0], 0.0f32)
            + select(sector == comptime!((vertex + 3) % 4), weights[1], 0.0f32);
    }
    shares
}

/// A point of a surface, and the normal of its triangle.
#[derive(CubeType)]
pub struct Projection {
    pub point: Four,
    pub normal: Four,
}

/// Searches a surface from the query's hint, its last answer, which prunes most of the tree. A
/// triangle is its corners and its normal, and costs more if it faces against `shunned`.
#[cube]
pub fn project(
    triangles: &Array<f32>,
    nodes: &Array<Words>,
    hints: &mut Array<u32>,
    query: usize,
    point: Four,
    shunned: Four,
) -> Projection {
    let mut walk = Walk::new();
    let mut least = FAR.runtime();
    let mut best = hints[query];
    let mut found = point;
    let mut item = best;
    while item != NONE {
        let first = 12 * item as usize;
        let a = load(triangles, first);
        let normal = load(triangles, first + 9);
        let penalty = (-dot(normal, shunned)).max(0.0f32);
        let height = dot(normal, point - a);
        if penalty + height * height < least {
            let closest = closest_on_triangle(
                point,
                a,
                load(triangles, first + 3),
                load(triangles, first + 6),
            );
            let cost = penalty + square(closest - point);
            if cost < least {
                least = cost;
                best = item;
                found = closest;
            }
        }
        item = walk.advance(nodes, point, least);
    }
    hints[query] = best;
    Projection { point: found, normal: load(triangles, 12 * best as usize + 9) }
}

/// The squared distance to a tet: zero inside it.
#[cube]
fn tet_distance(points: &Array<f32>, vertices: &Array<u32>, tet: usize, point: Four) -> f32 {
    let mut least = FAR.runtime();
    for opposite in 0..4usize {
        let a = corner(points, vertices, 4 * tet + (opposite + 1) % 4);
        let b = corner(points, vertices, 4 * tet + (opposite + 2) % 4);
        let c = corner(points, vertices, 4 * tet + (opposite + 3) % 4);
        let normal = cross(b - a, c - a);
        let inward = dot(normal, corner(points, vertices, 4 * tet + opposite) - a);
        let height = dot(normal, point - a);
        if inward == 0.0f32 || select(inward > 0.0f32, height, -height) < 0.0f32 {
            least = least.min(square(closest_on_triangle(point, a, b, c) - point));
        }
    }
    select(least < FAR, least, 0.0f32)
}

/// Each query's closest tet, and the squared distance to it.
#[cube(launch)]
pub fn closest_tets(
    points: &Array<f32>,
    vertices: &Array<u32>,
    nodes: &Array<Words>,
    queries: &Array<f32>,
    found: &mut Array<u32>,
    distances: &mut Array<f32>,
) {
    let query = ABSOLUTE_POS;
    if query >= found.len() {
        terminate!();
    }
    let point = load(queries, 3 * query);
    let mut walk = Walk::new();
    let mut least = FAR.runtime();
    let mut best = 0u32;
    while least > 0.0f32 {
        let tet = walk.advance(nodes, point, least);
        if tet == NONE {
            break;
        }
        let distance = tet_distance(points, vertices, tet as usize, point);
        if distance < least {
            least = distance;
            best = tet;
        }
    }
    found[query] = best;
    distances[query] = least;
}
