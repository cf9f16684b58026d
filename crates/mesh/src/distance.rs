//! How far two surfaces are from each other.

use rayon::prelude::*;

use super::{Indexed, Point};

/// Each way.
pub const SAMPLES: usize = 50_000;
/// From so many places that lie apart, the furthest is sought.
const CLIMBS: usize = 24;
/// In diagonals: the first step of a climb, which is about the way between samples, and the last.
const STEPS: [f64; 2] = [4e-3, 4e-6];
const MOST_STEPS: usize = 60;

/// A place on one surface, and its distance from the other.
pub type Gap = (Point, f64);

fn measured(places: impl IndexedParallelIterator<Item = Point>, to: &Indexed) -> Vec<Gap> {
    let index = to.index();
    places.map(|place| (place, index.closest(&place).distance)).collect()
}

fn sampled(from: &Indexed, to: &Indexed, count: usize) -> Vec<Gap> {
    measured(from.samples(count, 0).into_par_iter().map(|it| it.0), to)
}

/// Spread evenly over both surfaces. The largest of them may be a third under the largest that there is.
pub fn samples(a: &Indexed, b: &Indexed, count: usize) -> Vec<Gap> {
    let (there, back) = rayon::join(|| sampled(a, b, count), || sampled(b, a, count));
    [there, back].concat()
}

pub struct Gaps {
    /// See [`samples`].
    pub samples: Vec<Gap>,
    /// The furthest places of their neighbourhoods, the furthest of all first.
    pub peaks: Vec<Gap>,
}

impl Gaps {
    /// Samples miss what is narrow, so sharp edges are measured too, and the worst of both are followed uphill.
    pub fn between(a: &Indexed, b: &Indexed) -> Self {
        Self::with_samples(a, b, SAMPLES)
    }

    /// With fewer samples there are fewer climbs too. Vertices make up for them, being dense where a surface is curved.
    pub fn with_samples(a: &Indexed, b: &Indexed, count: usize) -> Self {
        let (diagonal, climbs) =
            (a.extent().diagonal(), (CLIMBS * count / SAMPLES).max(CLIMBS / 4));
        let one_way = |from: &Indexed, to: &Indexed| {
            let samples = sampled(from, to, count);
            let some = |all: usize| all.div_ceil(count).max(1);
            let ridges = from.ridges().par_iter().copied();
            let ridges = measured(
                ridges.step_by(if count < SAMPLES { some(from.ridges().len()) } else { 1 }),
                to,
            );
            let last = from.triangles.par_iter().map(|it| from.points[it[2] as usize]);
            let vertices = last.step_by(some(from.triangles.len()));
            let vertices = measured(vertices.take(SAMPLES - count), to);
            let all = [&samples[..], &ridges, &vertices].concat();
            let starts = furthest_apart(all, 2.0 * STEPS[0] * diagonal, climbs);
            let peaks: Vec<_> =
                starts.into_par_iter().map(|it| climb(it, from, to, diagonal)).collect();
            (samples, peaks)
        };
        let (there, back) = rayon::join(|| one_way(a, b), || one_way(b, a));
        let mut peaks = [there.1, back.1].concat();
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        Self { samples: [there.0, back.0].concat(), peaks }
    }

    /// The Hausdorff distance.
    pub fn largest(&self) -> Gap {
        self.peaks.first().copied().unwrap_or_default()
    }
}

/// Up to `count` of the largest gaps, the largest first, of which no two are within `reach`.
pub fn furthest_apart(mut gaps: Vec<Gap>, reach: f64, count: usize) -> Vec<Gap> {
    let mut chosen = Vec::new();
    while let Some(gap) =
        gaps.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| chosen.len() < count)
    {
        chosen.push(gap);
        gaps.retain(|it| (it.0 - gap.0).norm_squared() > reach * reach);
    }
    chosen
}

/// By a pattern search on the surface.
fn climb(mut gap: Gap, from: &Indexed, to: &Indexed, diagonal: f64) -> Gap {
    let (own, other, mut step) = (from.index(), to.index(), STEPS[0]);
    for round in 0..MOST_STEPS {
        let normal = from.normal(own.closest(&gap.0).triangle);
        let across =
            normal.cross(&Point::ith(normal.iamin(), 1.0)).try_normalize(0.0).unwrap_or_default();
        // The pattern turns from round to round, so that it finds the way along a ridge.
        let trial = |spoke: u32| {
            let (sine, cosine) = libm::sincos(
                std::f64::consts::TAU * (f64::from(spoke) + 0.38 * round as f64) / 6.0,
            );
            let place = own
                .closest(
                    &(gap.0 + (across * cosine + normal.cross(&across) * sine) * step * diagonal),
                )
                .point;
            (place, other.closest(&place).distance)
        };
        match (0..6)
            .map(trial)
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|it| it.1 > 1.0001 * gap.1)
        {
            Some(higher) => gap = higher,
            None if step > STEPS[1] => step /= 2.0,
            None => break,
        }
    }
    gap
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::shapes;

    #[test]
    fn the_largest_distance_is_found_at_a_spike_and_between_nodes() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
        let block = shapes::hex_grid([40, 40, 2], |_| true);
        for _ in 0..4 {
            let (mut spiked, height) = (block.clone(), random.random_range(0.02..2.0));
            let tip = Point::new(
                random.random_range(1..40).into(),
                random.random_range(1..40).into(),
                2.0,
            );
            spiked.points.iter_mut().filter(|it| **it == tip).for_each(|it| it.z += height);
            let found = Gaps::between(&block.skin().into(), &spiked.skin().into()).largest().1;
            assert!((found / height - 1.0).abs() < 0.01, "{found} of {height}");
        }
        // A lid is furthest from a shaft at its middle, where it has no node.
        let shaft = shapes::hex_grid([41, 41, 4], |[x, y, z]| x != 20 || y != 20 || z == 4);
        let lid = shapes::cuboid([0.0; 3], [41.0, 41.0, 4.0]);
        let (from, to) = (Indexed::from(lid), Indexed::from(shaft.skin()));
        assert!(
            (climb((Point::new(20.1, 20.3, 4.0), 0.1), &from, &to, 58.0).1 - 0.5).abs() < 0.005
        );
    }
}
