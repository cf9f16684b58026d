//! Seeded meshes and terms for the tests and benchmarks.

use std::collections::BTreeMap;
use std::sync::Arc;

use hexwright_kernels::Vec3;
use hexwright_kernels::problem::{Distortion, Hex, Proximity, Target};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

pub const DISTORTION: Distortion = Distortion { conformal: 1.0, authalic: 0.7, epsilon: 0.05 };

/// A block of unit hexes with every vertex moved by up to `jitter` along each axis.
pub struct Grid {
    pub size: [u32; 3],
    pub points: Vec<Vec3>,
    pub hexes: Arc<[[u32; 8]]>,
}

impl Grid {
    pub fn new(size: [u32; 3], jitter: f32, seed: u64) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let places =
            |[x, y, z]: [u32; 3]| (0..x * y * z).map(move |i| [i % x, i / x % y, i / x / y]);
        let [across, deep, _] = size.map(|cells| cells + 1);
        let points = places(size.map(|cells| cells + 1))
            .map(|place| place.map(|at| at as f32 + jitter * random.random_range(-1.0..1.0)).into())
            .collect();
        let hexes = places(size).map(|[x, y, z]| {
            let first = x + across * (y + deep * z);
            let bottom = [first, first + 1, first + 1 + across, first + across];
            std::array::from_fn(|corner| bottom[corner % 4] + across * deep * (corner as u32 / 4))
        });
        Self { size, points, hexes: hexes.collect() }
    }

    /// Some have less room than others.
    pub fn elements(&self) -> Arc<[Hex]> {
        self.hexes
            .iter()
            .map(|&vertices| Hex { vertices, room: [1.0, 1.0, 0.8][vertices[0] as usize % 3] })
            .collect()
    }

    pub fn boundary(&self) -> Arc<[[u32; 4]]> {
        let sides =
            [[3, 0, 4, 7], [1, 2, 6, 5], [0, 1, 5, 4], [2, 3, 7, 6], [0, 3, 2, 1], [4, 5, 6, 7]];
        let mut lone = BTreeMap::new();
        for quad in self.hexes.iter().flat_map(|hex| sides.map(|side| side.map(|i| hex[i]))) {
            let mut key = quad;
            key.sort_unstable();
            if lone.remove(&key).is_none() {
                lone.insert(key, quad);
            }
        }
        lone.into_values().collect()
    }

    pub fn triangles(&self) -> Vec<[u32; 3]> {
        self.boundary().iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).collect()
    }

    /// Distances to a slightly larger, bumpy block.
    pub fn proximity(&self) -> Proximity {
        let other = Self::new(self.size, 0.08, 99);
        let middle = Vec3::from(self.size.map(|cells| cells as f32 / 2.0));
        let grown = |vertex: u32| {
            let point = other.points[vertex as usize];
            point + (point - middle).component_div(&middle) * 0.3
        };
        let target = Target::new(other.triangles().iter().map(|t| t.map(grown)).collect());
        let samples = target.triangles.iter().zip(&target.normals);
        Proximity {
            quads: self.boundary(),
            samples: samples
                .map(|([a, b, c], &normal)| (a * 0.2 + b * 0.6 + c * 0.2, normal))
                .collect(),
            target: Arc::new(target),
            projection: 1.5,
            details: 0.8,
            wrong_side: 1.0,
            outliers: 4.0,
        }
    }
}
