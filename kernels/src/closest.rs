//! Closest points on segments and triangles, in either precision.

use nalgebra::{RealField, Vector3};

/// The share of the way from `start` to `end` at which the segment comes closest to `point`.
#[inline]
pub fn on_segment<T: RealField + Copy>(point: Vector3<T>, [start, end]: [Vector3<T>; 2]) -> T {
    let span = end - start;
    let (along, length) = ((point - start).dot(&span), span.norm_squared());
    if along <= T::zero() {
        T::zero()
    } else if along >= length {
        T::one()
    } else {
        along / length
    }
}

/// The barycentric weights of the triangle's closest point. A flat triangle acts as its edges.
#[inline]
pub fn on_triangle<T: RealField + Copy>(point: Vector3<T>, corners: [Vector3<T>; 3]) -> [T; 3] {
    let [a, b, c] = corners;
    let normal = (b - a).cross(&(c - a));
    let [to_a, to_b, to_c] = [a - point, b - point, c - point];
    let areas = [
        to_b.cross(&(c - b)).dot(&normal),
        to_c.cross(&(a - c)).dot(&normal),
        to_a.cross(&(b - a)).dot(&normal),
    ];
    if areas.iter().all(|&area| area > T::zero()) {
        let total = areas[0] + areas[1] + areas[2];
        return [areas[0] / total, areas[1] / total, areas[2] / total];
    }
    // The answer is on an edge that the point lies beyond.
    let mut best = (None, [T::one(), T::zero(), T::zero()]);
    for (opposite, &area) in areas.iter().enumerate() {
        if area <= T::zero() {
            let (i, j) = ((opposite + 1) % 3, (opposite + 2) % 3);
            let share = on_segment(point, [corners[i], corners[j]]);
            let gap = (corners[i] + (corners[j] - corners[i]) * share - point).norm_squared();
            if best.0.is_none_or(|least| gap < least) {
                best = (Some(gap), [T::zero(); 3]);
                (best.1[i], best.1[j]) = (T::one() - share, share);
            }
        }
    }
    best.1
}

/// The point with the given barycentric weights.
#[inline]
pub fn blend<T: RealField + Copy, const N: usize>(
    corners: [Vector3<T>; N],
    weights: [T; N],
) -> Vector3<T> {
    (1..N).fold(corners[0] * weights[0], |sum, i| sum + corners[i] * weights[i])
}
