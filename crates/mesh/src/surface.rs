//! Triangle surfaces.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::{Extent, Point, corners};

/// Triangles, counter-clockwise when seen from outside.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Surface {
    pub points: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
}

impl Surface {
    /// With only the points that the triangles use, in their order. It takes no time for the others.
    pub fn among(points: &[Point], mut triangles: Vec<[u32; 3]>) -> Self {
        let used = super::topology::distinct(triangles.as_flattened().iter().copied());
        for vertex in triangles.as_flattened_mut() {
            *vertex = used.partition_point(|it| it < vertex) as u32;
        }
        Self { points: used.into_iter().map(|it| points[it as usize]).collect(), triangles }
    }

    /// Its points and its triangles follow these.
    pub fn append(&mut self, other: &Self) {
        let first = self.points.len() as u32;
        self.points.extend(&other.points);
        self.triangles.extend(other.triangles.iter().map(|it| it.map(|vertex| first + vertex)));
    }

    #[inline]
    pub fn corners(&self, triangle: usize) -> [Point; 3] {
        corners(&self.points, &self.triangles[triangle])
    }

    /// The normal, as long as the triangle's area.
    #[inline]
    pub fn area_vector(&self, triangle: usize) -> Point {
        let [a, b, c] = self.corners(triangle);
        (b - a).cross(&(c - a)) / 2.0
    }

    /// The unit normal, or zero for a triangle with no area.
    #[inline]
    pub fn normal(&self, triangle: usize) -> Point {
        self.area_vector(triangle).try_normalize(0.0).unwrap_or_default()
    }

    pub fn areas(&self) -> Vec<f64> {
        (0..self.triangles.len())
            .into_par_iter()
            .with_min_len(4096)
            .map(|t| self.area_vector(t).norm())
            .collect()
    }

    /// Drops the points that nothing uses.
    pub fn compact(&mut self) {
        let kept = super::compact(self.points.len(), &mut self.triangles);
        self.points = kept.into_iter().map(|vertex| self.points[vertex as usize]).collect();
    }

    pub fn area(&self) -> f64 {
        self.areas().iter().sum()
    }

    /// Each triangle's share of the area.
    pub fn area_shares(&self) -> Vec<f64> {
        let areas = self.areas();
        let total: f64 = areas.iter().sum();
        areas.into_iter().map(|area| area / total).collect()
    }

    /// The box around the points that triangles use.
    pub fn extent(&self) -> Extent {
        Extent::around(self.triangles.as_flattened().iter().map(|&v| &self.points[v as usize]))
    }

    /// The enclosed volume; negative when the triangles face inward.
    pub fn volume(&self) -> f64 {
        let origin = self.extent().centre();
        (0..self.triangles.len())
            .map(|t| (self.corners(t)[0] - origin).dot(&self.area_vector(t)) / 3.0)
            .sum()
    }

    /// The area of the triangles up to and including each.
    pub(super) fn running_areas(&self) -> Vec<f64> {
        let mut areas = self.areas();
        (1..areas.len()).for_each(|triangle| areas[triangle] += areas[triangle - 1]);
        areas
    }

    /// Points spread evenly by area, in the order of the triangles, each with its triangle.
    pub fn samples(&self, count: usize, seed: u64) -> Vec<(Point, u32)> {
        samples(self, &self.running_areas(), count, seed)
    }
}

pub(super) fn samples(
    surface: &Surface,
    running_areas: &[f64],
    count: usize,
    seed: u64,
) -> Vec<(Point, u32)> {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let share = running_areas.last().unwrap_or(&0.0) / count as f64;
    let mut triangle = 0;
    let sample = |index: usize| {
        let reached = (index as f64 + 0.5) * share;
        while *running_areas.get(triangle)? <= reached {
            triangle += 1;
        }
        let (mut u, mut v): (f64, f64) = random.random();
        if u + v > 1.0 {
            (u, v) = (1.0 - u, 1.0 - v);
        }
        let [a, b, c] = surface.corners(triangle);
        Some((a + (b - a) * u + (c - a) * v, triangle as u32))
    };
    (0..count).map_while(sample).collect()
}
