//! Triangulation of polygons, which may be concave and need not be quite flat.

use smallvec::SmallVec;

use super::{Point, corners};

/// Corners whose sine is below this are straight: cutting one off would leave a sliver of no area.
const STRAIGHT: f64 = 1e-9;

/// The polygon's mean normal, as long as its area.
pub fn area_vector(points: &[Point], polygon: &[u32]) -> Point {
    let at = |vertex: u32| points[vertex as usize] - points[polygon[0] as usize];
    polygon.windows(2).map(|edge| at(edge[0]).cross(&at(edge[1]))).sum::<Point>() / 2.0
}

/// Splits a polygon into triangles that turn the same way, by clipping the ear with the shortest
/// diagonal, in quadratic time. A quad splits alike whichever corner it starts at. A polygon that
/// crosses itself still gets two triangles fewer than its corners.
pub fn triangulate(points: &[Point], polygon: &[u32], mut emit: impl FnMut([u32; 3])) {
    let normal = area_vector(points, polygon).try_normalize(0.0).unwrap_or_default();
    let mut ring = SmallVec::<[u32; 8]>::from_slice(polygon);
    let cost = |ring: &[u32], corner| clipping_cost(points, &normal, ring, corner);
    let mut costs: SmallVec<[_; 8]> = (0..ring.len()).map(|corner| cost(&ring, corner)).collect();
    while ring.len() > 3 {
        let best = (0..ring.len()).min_by_key(|&corner| costs[corner]).unwrap_or_default();
        emit(ear(&ring, best));
        ring.remove(best);
        costs.remove(best);
        for neighbour in [(best + ring.len() - 1) % ring.len(), best % ring.len()] {
            costs[neighbour] = cost(&ring, neighbour);
        }
    }
    if let [a, b, c] = ring[..] {
        emit([a, b, c]);
    }
}

fn ear(ring: &[u32], corner: usize) -> [u32; 3] {
    [ring.len() - 1, 0, 1].map(|step| ring[(corner + step) % ring.len()])
}

/// Orders true ears first, then by the length of the diagonal, then by its lower vertex.
fn clipping_cost(
    points: &[Point],
    normal: &Point,
    ring: &[u32],
    corner: usize,
) -> (bool, u64, u32) {
    let vertices = ear(ring, corner);
    let [a, b, c] = corners(points, &vertices);
    let side = |from: &Point, to: &Point, point: &Point| {
        let (edge, offset) = (to - from, point - from);
        edge.cross(&offset).dot(normal) + STRAIGHT * edge.norm_squared()
    };
    let covers = |point: &Point| {
        side(&c, &a, point) >= 0.0
            && side(&a, &b, point) >= 0.0
            && side(&b, &c, point) >= 0.0
            && ![a, b, c].contains(point)
    };
    let is_convex =
        (b - a).cross(&(c - b)).dot(normal) > STRAIGHT * (b - a).norm() * (c - b).norm();
    let is_ear = is_convex && !ring.iter().any(|&vertex| covers(&points[vertex as usize]));
    // The bits of positive floats sort as their values do.
    (!is_ear, (c - a).norm_squared().to_bits(), vertices[0].min(vertices[2]))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From every starting corner, the triangles all face up and add up to `area`.
    fn assert_covered(outline: &[[i32; 2]], area: f64) {
        let points: Vec<_> =
            outline.iter().map(|&[x, y]| Point::new(x.into(), y.into(), 0.0)).collect();
        let mut polygon: Vec<_> = (0..points.len() as u32).collect();
        for _ in outline {
            let mut areas = Vec::new();
            triangulate(&points, &polygon, |ear| areas.push(area_vector(&points, &ear).z));
            assert!(areas.iter().all(|&area| area > 0.0), "{areas:?}");
            assert_eq!((areas.len(), areas.iter().sum()), (outline.len() - 2, area));
            polygon.rotate_left(1);
        }
    }

    #[test]
    fn concave_outlines_are_not_overdrawn() {
        assert_covered(&[[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]], 3.0);
        assert_covered(&[[0, 0], [1, 5], [2, 0], [1, 9]], 4.0);
    }

    #[test]
    fn corners_on_a_straight_edge_make_no_sliver() {
        assert_covered(&[[0, 0], [1, 0], [2, 0], [3, 0], [3, 9], [0, 9]], 27.0);
        assert_covered(&[[0, 0], [1, 0], [2, 0], [1, 9]], 9.0);
    }

    #[test]
    fn a_hole_joined_by_a_cut_stays_open() {
        let outer = [[0, 0], [3, 0], [3, 3], [0, 3], [0, 0]];
        let inner = [[1, 1], [1, 2], [2, 2], [2, 1], [1, 1]];
        assert_covered(&[outer, inner].concat(), 8.0);
    }
}
