//! The rigid motion that takes a periodic patch to its partner.

use nalgebra::Isometry3;

use super::{Point, coordinates};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    Shift(Point),
    /// Counter-clockwise around a unit axis through a centre.
    Turn {
        centre: Point,
        axis: Point,
        radians: f64,
    },
}

impl Motion {
    pub fn isometry(&self) -> Isometry3<f64> {
        match *self {
            Self::Shift(by) => Isometry3::new(by, Point::zeros()),
            Self::Turn { centre, axis, radians } => {
                let rotation = super::angles::rotation(axis * radians);
                Isometry3::rotation_wrt_point(rotation, centre.into())
            }
        }
    }

    pub fn apply(&self, point: &Point) -> Point {
        self.isometry().transform_point(&(*point).into()).coords
    }

    pub fn reversed(self) -> Self {
        match self {
            Self::Shift(by) => Self::Shift(-by),
            Self::Turn { centre, axis, radians } => Self::Turn { centre, axis: -axis, radians },
        }
    }

    /// For coordinates that are multiplied by a factor.
    pub fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Shift(by) => Self::Shift(by * factor),
            Self::Turn { centre, axis, radians } => {
                Self::Turn { centre: centre * factor, axis, radians }
            }
        }
    }
}

impl std::fmt::Display for Motion {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Shift(by) => write!(out, "a shift by {}", coordinates(by)),
            Self::Turn { centre, axis, radians } => write!(
                out,
                "a turn of {}° around the axis {} through {}",
                radians.to_degrees() as f32,
                coordinates(axis),
                coordinates(centre)
            ),
        }
    }
}
