//! Bounding boxes, and the centred, scaled copy of space that single precision can hold.

use super::Point;

/// An axis-aligned bounding box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub low: Point,
    pub high: Point,
}

impl Extent {
    pub fn around<'a>(points: impl IntoIterator<Item = &'a Point>) -> Self {
        let empty =
            Self { low: Point::repeat(f64::INFINITY), high: Point::repeat(f64::NEG_INFINITY) };
        points.into_iter().fold(empty, |extent, point| Self {
            low: extent.low.inf(point),
            high: extent.high.sup(point),
        })
    }

    pub fn centre(&self) -> Point {
        (self.low + self.high) / 2.0
    }

    pub fn size(&self) -> Point {
        self.high - self.low
    }

    pub fn diagonal(&self) -> f64 {
        self.size().norm()
    }

    /// A key that sorts points of this box along a space-filling curve.
    pub fn z_order(&self, point: &Point) -> u32 {
        let steps = ((point - self.low) * (1023.0 / self.size().max())).map(|at| at as u32);
        (0..30).map(|bit| (steps[bit % 3] >> (bit / 3) & 1) << bit).sum()
    }

    /// The point relative to this box: the centre is the origin and the diagonal is one long.
    pub fn relative(&self, point: &Point) -> nalgebra::Vector3<f32> {
        ((point - self.centre()) / self.diagonal()).cast()
    }
}
