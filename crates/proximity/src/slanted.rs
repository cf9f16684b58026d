//! Boxes that lie along long, thin triangles. Axis-aligned ones around those are mostly empty, and overlap.

use nalgebra::Vector3;

use crate::tree::WIDTH;

pub type Triangle = [Vector3<f32>; 3];

/// Covers the rounding of coordinates that are under one.
const ROUNDING: f32 = 1e-6;
/// They pay if the triangles' longest edges, squared, come to so many times their area.
const SLENDER: f32 = 40.0;

pub(crate) fn would_pay(triangles: &[Triangle]) -> bool {
    let excess =
        |it: &Triangle| longest_edge(it).norm_squared() - SLENDER * normal(it).norm() / 2.0;
    triangles.iter().map(excess).sum::<f32>() > 0.0
}

fn normal([a, b, c]: &Triangle) -> Vector3<f32> {
    (b - a).cross(&(c - a))
}

fn longest_edge([a, b, c]: &Triangle) -> Vector3<f32> {
    let longer =
        |x: Vector3<f32>, y: Vector3<f32>| if x.norm_squared() < y.norm_squared() { y } else { x };
    longer(longer(b - a, c - b), a - c)
}

/// One box for each child of a node, as its axes and its reach along each.
#[derive(Clone, Default)]
pub(crate) struct Slanted {
    axes: [[[f32; WIDTH]; 3]; 3],
    low: [[f32; WIDTH]; 3],
    high: [[f32; WIDTH]; 3],
}

impl Slanted {
    /// The box lies as the middle one of the triangles does.
    pub fn fit(&mut self, slot: usize, triangles: &[Triangle]) {
        let middle = &triangles[triangles.len() / 2];
        let along = longest_edge(middle).try_normalize(0.0).unwrap_or_default();
        let across = normal(middle).cross(&along).try_normalize(0.0).unwrap_or_default();
        for (index, axis) in [along, across, along.cross(&across)].into_iter().enumerate() {
            let places = triangles.as_flattened().iter().map(|corner| corner.dot(&axis));
            let (low, high) =
                places.fold((f32::MAX, f32::MIN), |it, at| (it.0.min(at), it.1.max(at)));
            (self.low[index][slot], self.high[index][slot]) = (low - ROUNDING, high + ROUNDING);
            (0..3).for_each(|at| self.axes[index][at][slot] = axis[at]);
        }
    }

    pub fn moved(&self, factor: f32, shift: Vector3<f32>) -> Self {
        let shifts = self.places(shift);
        let moved = |ends: &[[f32; WIDTH]; 3]| {
            std::array::from_fn(|axis| {
                std::array::from_fn(|slot| ends[axis][slot] * factor + shifts[axis][slot])
            })
        };
        Self { axes: self.axes, low: moved(&self.low), high: moved(&self.high) }
    }

    #[inline(always)]
    fn places(&self, point: Vector3<f32>) -> [[f32; WIDTH]; 3] {
        let mut places = [[0.0; WIDTH]; 3];
        for (places, [x, y, z]) in places.iter_mut().zip(&self.axes) {
            for slot in 0..WIDTH {
                places[slot] = x[slot] * point.x + y[slot] * point.y + z[slot] * point.z;
            }
        }
        places
    }

    /// Squared, and a little short, since the axes are not exactly of unit length.
    #[inline(always)]
    pub fn distances(&self, point: Vector3<f32>) -> [f32; WIDTH] {
        let mut distances = crate::tree::distances(&self.low, &self.high, &self.places(point));
        distances.iter_mut().for_each(|it| *it *= 1.0 - 10.0 * ROUNDING);
        distances
    }
}
