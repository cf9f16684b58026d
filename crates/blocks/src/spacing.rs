//! How many cells a sheet gets, and where between its two sides their nodes lie.

use std::f64::consts::PI;
use std::sync::LazyLock;

/// A count that is less than this over a whole number is that number.
const ROUNDING: f64 = 0.06;
const PLACES: usize = 21;
/// Shares of the way across. They crowd toward the sides, where sizes change fastest.
static SHARES: LazyLock<[f64; PLACES]> = LazyLock::new(|| {
    std::array::from_fn(|it| (1.0 - libm::cos(PI * it as f64 / (PLACES - 1) as f64)) / 2.0)
});

/// At each share of the way across, the count that would give cells of the size wanted there.
#[derive(Clone, Copy, Default)]
pub struct Density([f64; PLACES]);

impl Density {
    /// Meets one more edge's wish, as its length and its size at each share of that.
    pub fn meet(&mut self, length: f64, size: impl Fn(f64) -> f64) {
        for (density, &share) in self.0.iter_mut().zip(&*SHARES) {
            *density = density.max(length / size(share));
        }
    }

    /// Up to each of the shares.
    fn sums(&self) -> [f64; PLACES] {
        let mut sums = [0.0; PLACES];
        for at in 1..PLACES {
            sums[at] =
                sums[at - 1] + (SHARES[at] - SHARES[at - 1]) * (self.0[at] + self.0[at - 1]) / 2.0;
        }
        sums
    }

    /// Not yet rounded.
    pub fn wish(&self) -> f64 {
        self.sums()[PLACES - 1]
    }

    pub fn count(&self) -> usize {
        ((self.wish() - ROUNDING).ceil() as usize).max(1)
    }

    /// Those of the nodes between so many cells.
    pub fn shares(&self, count: usize) -> Vec<f64> {
        let sums = self.sums();
        let share = |node: usize| {
            let sum = sums[PLACES - 1] * node as f64 / count as f64;
            let at = sums.partition_point(|&it| it <= sum).clamp(1, PLACES - 1);
            SHARES[at - 1]
                + (SHARES[at] - SHARES[at - 1]) * (sum - sums[at - 1]) / (sums[at] - sums[at - 1])
        };
        (1..count).map(share).collect()
    }
}
