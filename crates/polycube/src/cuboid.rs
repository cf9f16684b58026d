//! Axis-aligned cuboids.

use hexwright_mesh::Point;
use serde::{Deserialize, Serialize};

/// An axis-aligned box around the deformed shape, in the input's units.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cuboid {
    pub low: [f64; 3],
    pub high: [f64; 3],
}

impl Cuboid {
    pub fn around(centre: Point, half: Point) -> Self {
        Self { low: (centre - half).into(), high: (centre + half).into() }
    }

    pub fn centre(&self) -> Point {
        (Point::from(self.low) + Point::from(self.high)) / 2.0
    }

    pub fn half(&self) -> Point {
        (Point::from(self.high) - Point::from(self.low)) / 2.0
    }

    /// The signed distance (Li et al. 2021, §4.2), negative inside. Its h is the half-extent.
    pub fn distance(&self, point: &Point) -> f64 {
        let beyond = (point - self.centre()).abs() - self.half();
        beyond.sup(&Point::zeros()).norm() + beyond.max().min(0.0)
    }

    /// How far the two overlap along an axis; negative for a gap.
    pub fn overlap(&self, other: &Self, axis: usize) -> f64 {
        self.high[axis].min(other.high[axis]) - self.low[axis].max(other.low[axis])
    }

    /// Subtract (§3.2): what is left without `region`, as up to six overlapping cuboids. `None` if
    /// they do not meet.
    pub fn without(&self, region: &Self) -> Option<Vec<Self>> {
        if (0..3).any(|axis| self.overlap(region, axis) <= 0.0) {
            return None;
        }
        let slabs = (0..3).flat_map(|axis| {
            let (mut below, mut above) = (*self, *self);
            (below.high[axis], above.low[axis]) = (region.low[axis], region.high[axis]);
            [below, above]
        });
        Some(slabs.filter(|slab| slab.half().min() > 0.0).collect())
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn subtraction_keeps_exactly_the_points_outside_the_region() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
        let mut point = || Point::from_fn(|_, _| random.random());
        for _ in 0..100 {
            let [whole, region] = [0.6, 0.3].map(|size| Cuboid::around(point(), point() * size));
            let pieces = whole.without(&region).unwrap_or(vec![whole]);
            for probe in (0..100).map(|_| point()) {
                let kept = pieces.iter().any(|piece| piece.distance(&probe) < 0.0);
                assert_eq!(kept, whole.distance(&probe) < 0.0 && region.distance(&probe) > 0.0);
            }
        }
    }
}
