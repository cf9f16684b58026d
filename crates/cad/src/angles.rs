//! Angles and rotations with the same bits on every machine. nalgebra's own use the system's sines and
//! cosines, which differ with the processor and the C library.

use nalgebra::{Quaternion, UnitQuaternion};

use super::Point;

/// From zero to π. It is zero if either has no length.
#[inline]
pub fn angle_between(a: &Point, b: &Point) -> f64 {
    let lengths = a.norm() * b.norm();
    if lengths == 0.0 { 0.0 } else { libm::acos((a.dot(b) / lengths).clamp(-1.0, 1.0)) }
}

/// About a vector, by its length in radians.
pub fn rotation(vector: Point) -> UnitQuaternion<f64> {
    let (sine, cosine) = libm::sincos(vector.norm() / 2.0);
    let axis = vector.try_normalize(0.0).unwrap_or_default();
    UnitQuaternion::new_unchecked(Quaternion::from_parts(cosine, axis * sine))
}

/// The least that turns one direction into another. There is none if they are opposite.
pub fn rotation_between(from: &Point, to: &Point) -> Option<UnitQuaternion<f64>> {
    let lengths = from.norm() * to.norm();
    let doubled = Quaternion::from_parts(lengths + from.dot(to), from.cross(to));
    UnitQuaternion::try_new(doubled, 1e-12 * lengths)
}

/// The unit axis and the angle, up to π. There is no axis without a turn.
pub fn axis_and_angle(rotation: &UnitQuaternion<f64>) -> Option<(Point, f64)> {
    let angle = 2.0 * libm::atan2(rotation.imag().norm(), rotation.w.abs());
    Some((rotation.axis()?.into_inner(), angle))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rotation_is_found_again_from_what_it_does() {
        let (vector, from) = (Point::new(0.3, -1.2, 0.4), Point::new(4.0, 1.0, 0.0));
        let to = rotation(vector) * from;
        assert!((angle_between(&from, &to) - 1.3).abs() < 1e-12);
        let (axis, angle) = axis_and_angle(&rotation_between(&from, &(to * 2.0)).unwrap()).unwrap();
        assert!((axis * angle - vector).norm() < 1e-12);
        assert_eq!(rotation_between(&from, &-from), None);
    }
}
