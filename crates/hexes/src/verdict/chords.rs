//! How much of a curved surface is cut off by the straight edges of some quads.
//!
//! It follows from the surface's normals at the nodes alone, so a groove between two nodes explains nothing.

use hexwright_mesh::{Indexed, Point, centre, corners};
use hexwright_proximity::closest::{blend, on_triangle};
use rayon::prelude::*;

use super::VOLUME;

/// A surface bends by no circle's arc exactly, so this many times an arc's sag is explained.
const ALLOWANCE: f64 = 1.15;
/// A node's normal is taken this share of the way to its quad's centre, which is on the quad's side of a sharp edge,
const INSIDE: f64 = 0.05;
/// and from a triangle whose normal has at least this cosine with the quad's.
const FACING: f64 = 0.3;

pub(super) struct Chords<'a> {
    points: &'a [Point],
    /// They face outward.
    pub quads: Vec<[u32; 4]>,
    surfaces: &'a [&'a Indexed],
}

pub(super) fn area_vector([a, b, c, d]: [Point; 4]) -> Point {
    (c - a).cross(&(d - b)) / 2.0
}

impl<'a> Chords<'a> {
    pub fn new(points: &'a [Point], quads: Vec<[u32; 4]>, surfaces: &'a [&'a Indexed]) -> Self {
        Self { points, quads, surfaces }
    }

    /// For each edge of each of some quads, how far the surface stands out from its middle.
    fn sags(&self, quads: &[[u32; 4]]) -> Vec<[f64; 4]> {
        quads.par_iter().map(|quad| sags(corners(self.points, quad), self.surfaces)).collect()
    }

    /// For each node, the largest sag and the largest size of its quads. None is larger than the cube of its hex's volume.
    pub fn around_nodes(&self, volumes: impl Iterator<Item = f64>) -> Vec<[f64; 2]> {
        let mut around = vec![[0.0f64; 2]; self.points.len()];
        for ((quad, sags), volume) in self.quads.iter().zip(self.sags(&self.quads)).zip(volumes) {
            let ([a, b, c, d], area) =
                (sags.map(f64::abs), area_vector(corners(self.points, quad)).norm());
            let own = [ALLOWANCE * (a.max(c) + b.max(d)), area.sqrt().min(libm::cbrt(volume))];
            for &node in quad {
                around[node as usize] = [0, 1].map(|at| around[node as usize][at].max(own[at]));
            }
        }
        around
    }

    /// The share of a `wanted` volume that some of the quads enclose, if that is further from one than they explain.
    pub fn unexplained_share(
        &self,
        quads: impl Iterator<Item = usize>,
        wanted: f64,
    ) -> Option<f64> {
        let quads = Vec::from_iter(quads.map(|at| self.quads[at]));
        let (origin, places) = (
            self.points[quads.first()?[0] as usize],
            quads.iter().map(|it| corners(self.points, it)),
        );
        let volume: f64 =
            places.clone().map(|it| (centre(it) - origin).dot(&area_vector(it)) / 3.0).sum();
        ((volume - wanted).abs() > VOLUME * wanted).then_some(())?;
        // An arc's mean height is two thirds of its sag, and a quad has two each way.
        let cut_off =
            |(quad, sags): (_, [f64; 4])| area_vector(quad).norm() * sags.iter().sum::<f64>() / 3.0;
        let cut_off: f64 = places.zip(self.sags(&quads)).map(cut_off).sum();
        let curved = volume + ALLOWANCE * cut_off;
        let nearest = wanted.clamp(volume.min(curved), volume.max(curved));
        ((nearest - wanted).abs() > VOLUME * wanted).then_some(volume / wanted)
    }
}

fn sags(quad: [Point; 4], surfaces: &[&Indexed]) -> [f64; 4] {
    let (middle, area) = (centre(quad), area_vector(quad));
    let (own, reach) = (area.try_normalize(0.0).unwrap_or_default(), area.norm());
    let normals = quad.map(|corner| {
        let place = corner.lerp(&middle, INSIDE);
        let nearest = |surface: &&Indexed| {
            surface.index().cells.nearest(&place, |triangle| {
                let (normal, corners) = (surface.normal(triangle), surface.corners(triangle));
                let squared = (blend(corners, on_triangle(place, corners)) - place).norm_squared();
                match normal.dot(&own) {
                    cosine if cosine.abs() > FACING && squared < reach => {
                        (squared, normal * cosine.signum())
                    }
                    _ => (reach, own),
                }
            })
        };
        surfaces
            .iter()
            .filter_map(nearest)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(own, |it| it.1)
    });
    std::array::from_fn(|from| {
        let (to, edge) = ((from + 1) % 4, quad[(from + 1) % 4] - quad[from]);
        // Of half the angle of an arc with these normals at its ends.
        let sine = ((normals[to] - normals[from]).dot(&edge)
            / (2.0 * edge.norm().max(f64::MIN_POSITIVE)))
        .clamp(-1.0, 1.0);
        edge.norm() / 2.0 * sine / (1.0 + (1.0 - sine * sine).sqrt())
    })
}
