//! The paper's heuristics for where to add and where to subtract a cuboid.

use hexwright_mesh::index::SurfaceIndex;
use hexwright_mesh::{Extent, Point, Surface};
use rayon::prelude::*;

use crate::cuboid::Cuboid;

/// Probes along each side of the shape's box.
const SIDE: usize = 32;

/// The shape and the cuboids, compared on a grid of probes.
///
/// Li et al. 2021, §3.2 and §A.1. It takes a closed surface and any cuboids, or none. What is
/// thinner than the probes' spacing can be missed, and a suggestion is `None` when no probe asks
/// for one.
pub struct Survey {
    extent: Extent,
    /// For each probe, whether the shape holds it, and its signed distance to the cuboids.
    probes: Vec<(bool, f64)>,
    /// The inner probe that is deepest in the shape, and its depth.
    deepest: (Point, f64),
}

impl Survey {
    pub fn new(shape: &Surface, cuboids: &[Cuboid]) -> Self {
        let (extent, index) = (shape.extent(), SurfaceIndex::new(shape));
        let probe = |probe: usize| {
            let point = position(&extent, probe);
            let distances = cuboids.iter().map(|cuboid| cuboid.distance(&point));
            (index.contains(&point), distances.fold(f64::INFINITY, f64::min))
        };
        let probes: Vec<_> = (0..SIDE.pow(3)).into_par_iter().map(probe).collect();
        let inner = (0..probes.len()).filter(|&probe| cuboids.is_empty() && probes[probe].0);
        let depths =
            inner.map(|probe| position(&extent, probe)).map(|at| (at, index.closest(&at).distance));
        let deepest = depths.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        Self { extent, probes, deepest }
    }

    /// The probes that the shape holds and no cuboid does.
    pub fn uncovered(&self) -> impl Iterator<Item = Point> {
        self.select(|inside, covered| inside && !covered).map(|probe| position(&self.extent, probe))
    }

    /// The probes that a cuboid holds and the shape does not.
    pub fn overcovered(&self) -> impl Iterator<Item = Point> {
        self.select(|inside, covered| covered && !inside).map(|probe| position(&self.extent, probe))
    }

    fn select(&self, wanted: fn(bool, bool) -> bool) -> impl Iterator<Item = usize> {
        (0..self.probes.len()).filter(move |&i| wanted(self.probes[i].0, self.probes[i].1 <= 0.0))
    }

    /// Add by distance: a small cuboid at the uncovered place that is furthest from all others.
    pub fn furthest_uncovered(&self) -> Option<Cuboid> {
        let uncovered = self.select(|inside, covered| inside && !covered);
        let probe = uncovered.max_by(|&a, &b| self.probes[a].1.total_cmp(&self.probes[b].1))?;
        Some(if self.probes[probe].1.is_finite() {
            Cuboid::around(position(&self.extent, probe), self.extent.size() / SIDE as f64)
        } else {
            Cuboid::around(self.deepest.0, Point::repeat(self.deepest.1))
        })
    }

    /// Add by volume: the largest cuboid inside the shape and outside all others.
    pub fn largest_uncovered(&self) -> Option<Cuboid> {
        self.largest(|inside, covered| inside && !covered)
    }

    /// The region for Subtract: the largest cuboid outside the shape and inside the others.
    pub fn largest_overcovered(&self, cuboids: &[Cuboid]) -> Option<Cuboid> {
        let mut region = self.largest(|inside, covered| covered && !inside)?;
        // Where it ends near a cuboid's face it goes on past it, so that no film is left behind.
        let (found, step) = (region, self.extent.size() / SIDE as f64);
        for cuboid in cuboids.iter().filter(|cuboid| cuboid.without(&found).is_some()) {
            for axis in 0..3 {
                if found.low[axis] - cuboid.low[axis] < step[axis]
                    || found.low[axis] <= self.extent.low[axis]
                {
                    region.low[axis] = region.low[axis].min(cuboid.low[axis]);
                }
                let at_the_top = found.high[axis] > self.extent.high[axis] - step[axis] / 2.0;
                if cuboid.high[axis] - found.high[axis] < step[axis] || at_the_top {
                    region.high[axis] = region.high[axis].max(cuboid.high[axis]);
                }
            }
        }
        Some(region)
    }

    /// For each range of slices, the largest rectangle that all of them have.
    fn largest(&self, wanted: fn(bool, bool) -> bool) -> Option<Cuboid> {
        let mut rows = [[0u32; SIDE]; SIDE];
        self.select(wanted).for_each(|i| rows[i / SIDE / SIDE][i / SIDE % SIDE] |= 1 << (i % SIDE));
        let mut best = (0, [0; 3], [0; 3]);
        for bottom in 0..SIDE {
            let mut slab = [u32::MAX; SIDE];
            for (top, slice) in rows.iter().enumerate().skip(bottom) {
                slab = std::array::from_fn(|y| slab[y] & slice[y]);
                for front in 0..SIDE {
                    let mut common = u32::MAX;
                    for (back, row) in slab.iter().enumerate().skip(front) {
                        common &= row;
                        let (left, width) = longest_run(common);
                        let volume = width * (back + 1 - front) * (top + 1 - bottom);
                        if volume > best.0 {
                            best =
                                (volume, [left, front, bottom], [left + width, back + 1, top + 1]);
                        }
                    }
                }
            }
        }
        let corner = |place: [usize; 3]| at(&self.extent, place.map(|step| step as f64)).into();
        (best.0 > 0).then(|| Cuboid { low: corner(best.1), high: corner(best.2) })
    }
}

fn at(extent: &Extent, place: [f64; 3]) -> Point {
    extent.low + Point::from(place).component_mul(&extent.size()) / SIDE as f64
}

fn position(extent: &Extent, probe: usize) -> Point {
    at(
        extent,
        [probe % SIDE, probe / SIDE % SIDE, probe / SIDE / SIDE].map(|step| step as f64 + 0.5),
    )
}

/// The start and the length of the longest run of set bits.
fn longest_run(mut bits: u32) -> (usize, usize) {
    let mut run = (0, 0);
    while bits != 0 {
        run = (bits.trailing_zeros() as usize, run.1 + 1);
        bits &= bits >> 1;
    }
    run
}
