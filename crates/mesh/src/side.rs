//! The directions along the axes.

use serde::{Deserialize, Serialize};

use super::Point;

/// One of the six directions along the axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Side {
    MinusX,
    PlusX,
    MinusY,
    PlusY,
    MinusZ,
    PlusZ,
}

impl Side {
    /// In the order of a hex's faces.
    pub const ALL: [Self; 6] =
        [Self::MinusX, Self::PlusX, Self::MinusY, Self::PlusY, Self::MinusZ, Self::PlusZ];

    #[inline]
    pub fn axis(self) -> usize {
        self as usize / 2
    }

    #[inline]
    pub fn sign(self) -> i32 {
        self as i32 % 2 * 2 - 1
    }

    #[inline]
    pub fn opposite(self) -> Self {
        Self::ALL[self as usize ^ 1]
    }

    #[inline]
    pub fn vector(self) -> Point {
        Point::ith(self.axis(), self.sign().into())
    }

    #[inline]
    pub fn nearest(direction: &Point) -> Self {
        let axis = direction.iamax();
        Self::ALL[2 * axis + usize::from(direction[axis] > 0.0)]
    }
}
