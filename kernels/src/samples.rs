//! Seeded meshes and terms, for the comparison of back ends, the tests and the benchmarks.

use std::collections::BTreeMap;
use std::sync::Arc;

use nalgebra::Matrix3;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::Vec3;
use crate::problem::{
    Chain, Creases, Cuboids, Distortion, Hex, HexWeights, Hinge, Proximity, Spring, Target, Term,
    Tet, Triangle,
};

pub const DISTORTION: Distortion = Distortion { conformal: 1.0, authalic: 0.7, epsilon: 0.05 };

pub const QUALITY: HexWeights = HexWeights {
    distortion: DISTORTION,
    jacobian_deficit: 2.0,
    floor: 0.9,
    barrier: 3.0,
    shortest: 1.0,
};
const SLANT: Vec3 = Vec3::new(0.6, 0.0, 0.8);

/// Three cuboids' rows, and anchors of a ball.
pub fn cuboids(anchors: usize, discrepancy: f32, gap_closing: f32) -> (Term, Vec<Vec3>) {
    let mut random = Pcg64Mcg::seed_from_u64(10);
    let mut point = |reach: f32| Vec3::from_fn(|_, _| random.random_range(-reach..reach));
    let anchors = (0..anchors).map(|_| point(1.5)).map(|at| (at, at.norm() - 1.0)).collect();
    let rows = (0..3).flat_map(|_| [point(0.6), point(0.3).add_scalar(-1.0)]).collect();
    (Term::Cuboids(Cuboids { anchors, discrepancy, gap_closing }), rows)
}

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

    /// Some are thinner than others, and some should not be cubes.
    pub fn elements(&self) -> Arc<[Hex]> {
        self.hexes
            .iter()
            .map(|&vertices| Hex {
                vertices,
                shape: [[1.0; 3], [0.9, 1.2, 1.1]][vertices[0] as usize % 2],
                relative_thickness: [1.0, 1.0, 0.8][vertices[0] as usize % 3],
            })
            .collect()
    }

    fn sizes(&self) -> Arc<[f32]> {
        (0..self.points.len()).map(|row| [1.0, 0.8, 1.3][row % 3]).collect()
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

    /// Two in each hex, which they do not fill.
    pub fn tets(&self) -> Vec<[u32; 4]> {
        let two = |h: &[u32; 8]| [[h[0], h[1], h[3], h[4]], [h[1], h[3], h[4], h[6]]];
        self.hexes.iter().flat_map(two).collect()
    }

    pub fn tet_distortion(&self) -> Term {
        let rest = Self::new(self.size, 0.1, 77).points;
        let tet = |vertices: [u32; 4]| {
            let [a, b, c, d] = vertices.map(|vertex| rest[vertex as usize]);
            let edges = Matrix3::from_columns(&[b - a, c - a, d - a]);
            let inverse = edges.try_inverse().expect("so little jitter flattens no tet");
            Tet {
                vertices,
                inverse_rest: [0, 1, 2].map(|i| inverse.row(i).transpose()),
                weight: 0.3,
            }
        };
        Term::Tets(self.tets().into_iter().map(tet).collect(), DISTORTION)
    }

    pub fn cubeness(&self) -> Term {
        let triangle = |vertices| Triangle { vertices, weight: 2.0 };
        Term::Triangles(self.triangles().into_iter().map(triangle).collect())
    }

    pub fn smoothness(&self) -> Term {
        let hinge = |&[a, b, c, d]: &[u32; 4]| Hinge { vertices: [c, a, b, d], weight: 1.3 };
        Term::Hinges(self.boundary().iter().map(hinge).collect())
    }

    /// To points, planes and lines.
    pub fn springs(&self) -> Term {
        let springs = (0..).zip(Self::new(self.size, 0.3, 7).points).map(|(vertex, target)| {
            let spring = Spring::to_point([vertex], [1.0], target, 2.0);
            [spring, spring.in_plane(SLANT), spring.in_line(SLANT)][vertex as usize % 3]
        });
        Term::Springs(springs.collect())
    }

    pub fn links(&self) -> Term {
        let link = |hex: &[u32; 8]| Spring::to_point([hex[0], hex[6]], [1.0, -1.0], SLANT, 0.7);
        Term::Links(self.hexes.iter().map(|hex| link(hex).hardened(0.3)).collect())
    }

    /// Each surface vertex against its neighbours.
    pub fn laplacian(&self) -> Term {
        let mut rings = BTreeMap::<u32, Vec<u32>>::new();
        for quad in &*self.boundary() {
            (0..4).for_each(|i| rings.entry(quad[i]).or_default().push(quad[(i + 1) % 4]));
        }
        let spring = |(vertex, ring): (u32, Vec<u32>)| {
            let (mut vertices, mut shares) = ([vertex; 8], [0.0; 8]);
            vertices[1..=ring.len()].copy_from_slice(&ring);
            shares[1..=ring.len()].fill(-1.0 / ring.len() as f32);
            shares[0] = 1.0;
            Spring::to_point(vertices, shares, Vec3::zeros(), 0.4)
        };
        Term::Laplacian(rings.into_iter().map(spring).collect())
    }

    /// Two neighbouring rows of edges, each with a wavy curve that comes near the other row.
    pub fn creases(&self) -> Term {
        let across = self.size[0] + 1;
        let chain = |row: u32| {
            let sample = |i: u32| {
                let wave = libm::sinf(i as f32 / 4.0) * 0.7;
                Vec3::new(i as f32 / 3.0 - 0.2, if row == 0 { wave } else { 1.0 - wave }, -0.4)
            };
            let samples = (0..3 * across - 1).map(sample).collect();
            Chain { vertices: (row * across..(row + 1) * across).collect(), samples }
        };
        Term::Creases(Creases {
            chains: Arc::new([0, 1].map(chain)),
            projection: 1.5,
            details: 0.5,
            sizes: self.sizes(),
        })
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
            sizes: self.sizes(),
        }
    }
}
