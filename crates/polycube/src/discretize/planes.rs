//! Planes between those of a uniform grid, on which small details have their faces.
//!
//! Voxels are numbered through all the planes, so their count does not depend on how fine those are.

use hexwright_mesh::Point;
use hexwright_part::sizing::MOST_LEVELS;

/// In a cell.
pub const TICKS: i64 = 1 << MOST_LEVELS;

/// Along each axis in rising order, in ticks from the origin. None is a plane of the grid itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FinePlanes([Vec<i64>; 3]);

impl FinePlanes {
    pub fn new(mut ticks: [Vec<i64>; 3]) -> Self {
        for ticks in &mut ticks {
            ticks.retain(|tick| tick % TICKS != 0);
            ticks.sort_unstable();
            ticks.dedup();
        }
        Self(ticks)
    }

    pub fn ticks(&self) -> &[Vec<i64>; 3] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(Vec::is_empty)
    }

    /// Where the plane with a number is.
    #[inline]
    pub fn tick(&self, axis: usize, number: i32) -> i64 {
        let (ticks, number) = (&self.0[axis], i64::from(number));
        let number_of = |at: usize| ticks[at].div_euclid(TICKS) + 1 + at as i64;
        let (mut below, mut above) = (0, ticks.len());
        while below < above {
            let middle = (below + above) / 2;
            match number_of(middle).cmp(&number) {
                std::cmp::Ordering::Equal => return ticks[middle],
                std::cmp::Ordering::Less => below = middle + 1,
                std::cmp::Ordering::Greater => above = middle,
            }
        }
        (number - below as i64) * TICKS
    }

    /// The number of the last plane up to a tick.
    #[inline]
    pub fn number(&self, axis: usize, tick: i64) -> i32 {
        let below = self.0[axis].partition_point(|&fine| fine <= tick) as i64;
        (tick.div_euclid(TICKS) + below).clamp(i32::MIN.into(), (i32::MAX - 1).into()) as i32
    }

    /// A place in cells as one among the planes' numbers.
    pub fn numbered(&self, place: &Point) -> Point {
        Point::from_fn(|axis, _| {
            let at = place[axis] * TICKS as f64;
            let number = self.number(axis, at.floor() as i64);
            let [low, high] = [number, number + 1].map(|it| self.tick(axis, it) as f64);
            f64::from(number) + (at - low) / (high - low)
        })
    }

    /// Likewise for a cuboid's face, which counts as on a fine plane only if it is right on it.
    pub fn nearest_number(&self, axis: usize, at: f64) -> f64 {
        let tick = (at * TICKS as f64).round();
        match self.0[axis].binary_search(&(tick as i64)) {
            Ok(_) if (at * TICKS as f64 - tick).abs() < 1e-3 => {
                self.number(axis, tick as i64).into()
            }
            _ => {
                let coarse = (at.round() * TICKS as f64) as i64;
                at + self.0[axis].partition_point(|&fine| fine < coarse) as f64
            }
        }
    }
}
