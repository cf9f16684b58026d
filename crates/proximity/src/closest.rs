//! Closest points on segments, triangles and tets, in either precision.

use nalgebra::{Matrix3, RealField, Vector3};

/// The share of the way from `start` to `end` at which the segment comes closest to `point`.
#[inline(always)]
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

/// The squared distance to a tet, and the barycentric weights of its closest point. A flat tet acts
/// as its faces.
pub fn in_tet<T: RealField + Copy>(point: Vector3<T>, tet: [Vector3<T>; 4]) -> (T, [T; 4]) {
    let edges = Matrix3::from_columns(&[tet[1] - tet[0], tet[2] - tet[0], tet[3] - tet[0]]);
    let inner = edges.try_inverse().map_or([-T::one(); 4], |inverse| {
        let shares = inverse * (point - tet[0]);
        [T::one() - shares.sum(), shares.x, shares.y, shares.z]
    });
    let on_faces = (0..4).filter(|&opposite| inner[opposite] < T::zero()).map(|opposite| {
        let face = [1, 2, 3].map(|step| (opposite + step) % 4);
        let mut weights = [T::zero(); 4];
        for (corner, weight) in face.into_iter().zip(on_triangle(point, face.map(|i| tet[i]))) {
            weights[corner] = weight;
        }
        ((blend(tet, weights) - point).norm_squared(), weights)
    });
    on_faces.reduce(|a, b| if b.0 < a.0 { b } else { a }).unwrap_or((T::zero(), inner))
}

/// The point with the given barycentric weights.
#[inline(always)]
pub fn blend<T: RealField + Copy, const N: usize>(
    corners: [Vector3<T>; N],
    weights: [T; N],
) -> Vector3<T> {
    (1..N).fold(corners[0] * weights[0], |sum, i| sum + corners[i] * weights[i])
}
