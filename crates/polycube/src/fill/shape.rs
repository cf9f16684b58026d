//! Measures of single triangles and tets.

use hexwright_mesh::Point;

pub(super) fn unit_normal([a, b, c]: [Point; 3]) -> Point {
    (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default()
}

/// The centre of the smallest ball around a triangle.
pub(super) fn ball_centre(corners: [Point; 3]) -> Point {
    let squares = [0, 1, 2].map(|i| (corners[(i + 1) % 3] - corners[(i + 2) % 3]).norm_squared());
    let total: f64 = squares.iter().sum();
    if let Some(obtuse) = (0..3).find(|&i| 2.0 * squares[i] >= total) {
        return (corners[(obtuse + 1) % 3] + corners[(obtuse + 2) % 3]) / 2.0;
    }
    let [u, v, w] = squares.map(|square| square * (total - 2.0 * square));
    corners[0] + ((corners[1] - corners[0]) * v + (corners[2] - corners[0]) * w) / (u + v + w)
}

/// The centre of the sphere through a tet's corners.
pub(super) fn circumcentre([a, b, c, d]: [Point; 4]) -> Point {
    let [u, v, w] = [b - a, c - a, d - a];
    let sum = v.cross(&w) * u.norm_squared()
        + w.cross(&u) * v.norm_squared()
        + u.cross(&v) * w.norm_squared();
    a + sum / (2.0 * u.cross(&v).dot(&w))
}

pub(super) fn squared_edges([a, b, c, d]: [Point; 4]) -> [f64; 6] {
    [b - a, c - a, d - a, c - b, d - b, d - c].map(|edge| edge.norm_squared())
}

/// Volume over the cube of the root-mean-square edge: 1 for a regular tet, 0 for a flat one.
pub(super) fn quality(corners: [Point; 4]) -> f64 {
    let [a, b, c, d] = corners;
    let mean_square = squared_edges(corners).iter().sum::<f64>() / 6.0;
    2.0_f64.sqrt() * (b - a).cross(&(c - a)).dot(&(d - a)) / (mean_square * mean_square.sqrt())
}
