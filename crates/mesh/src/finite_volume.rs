//! The figures by which a finite-volume solver judges a mesh, as OpenFOAM's `checkMesh` defines them.

use std::collections::HashMap;

use rayon::prelude::*;
use serde::Serialize;

use super::topology::{self, NONE};
use super::{HEX_FACES, HexMesh, Pairing, Point, centre, corners, side_of};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct FlowFigures {
    /// The largest angle, in degrees, between an inner face's normal and the line that joins its cells' centres.
    pub non_orthogonality: f64,
    /// The angle of the mean cosine.
    pub mean_non_orthogonality: f64,
    /// How far that line misses a face's centre, against the face's own reach in that direction.
    pub skewness: f64,
    pub aspect_ratio: f64,
    /// The face with the largest angle.
    #[serde(skip)]
    pub least_orthogonal: Point,
}

/// Hexes that are summed by one thread.
const GRAIN: usize = 1024;

/// Of some faces. The cosines are those of the inner ones.
#[derive(Default)]
struct Tally {
    /// The least cosine, and its side.
    worst: (f64, usize),
    sum: f64,
    count: usize,
    skewness: f64,
}

impl Tally {
    fn with(self, other: Self) -> Self {
        let is_worse = self.count == 0 || other.count > 0 && other.worst.0 < self.worst.0;
        Self {
            worst: if is_worse { other.worst } else { self.worst },
            sum: self.sum + other.sum,
            count: self.count + other.count,
            skewness: self.skewness.max(other.skewness),
        }
    }
}

struct Face {
    corners: [Point; 4],
    centre: Point,
    area: Point,
}

impl Face {
    /// Of four triangles around the mean of its corners.
    #[inline(always)]
    fn new(hex: &[Point; 8], side: usize) -> Self {
        let corners = side_of(hex, side);
        let (hub, mut area, mut moment, mut total) =
            (centre(corners), Point::zeros(), Point::zeros(), 0.0);
        for at in 0..4 {
            let [from, to] = [corners[at] - hub, corners[(at + 1) % 4] - hub];
            let vector = from.cross(&to) / 2.0;
            (area, total) = (area + vector, total + vector.norm());
            moment += (from + to) / 3.0 * vector.norm();
        }
        Self { corners, centre: hub + moment / total.max(f64::MIN_POSITIVE), area }
    }

    /// `span` leads from the cell's centre toward the other side, and `least` is the share of it
    /// below which no reach counts.
    fn skewness(&self, cell: Point, span: Point, least: f64) -> f64 {
        let arm = self.centre - cell;
        let miss = arm - span * (self.area.dot(&arm) / self.area.dot(&span));
        let Some(way) = miss.try_normalize(0.0) else { return 0.0 };
        let reaches = self.corners.iter().map(|corner| way.dot(&(corner - self.centre)).abs());
        miss.norm() / reaches.fold(least * span.norm(), f64::max)
    }
}

/// The centre of the pyramids over its faces, and its aspect ratio.
fn cell(hex: &[Point; 8]) -> (Point, f64) {
    let face = |side| Face::new(hex, side);
    let faces = [face(0), face(1), face(2), face(3), face(4), face(5)];
    let apex = faces.iter().map(|face| face.centre).sum::<Point>() / 6.0;
    let (mut volume, mut moment, mut shadows) = (0.0, Point::zeros(), Point::zeros());
    for Face { centre, area, .. } in &faces {
        let pyramid = area.dot(&(centre - apex)) / 3.0;
        (volume, shadows) = (volume + pyramid, shadows + area.abs());
        moment += (centre - apex) * 0.75 * pyramid;
    }
    let against_cube = shadows.sum() / 6.0 / libm::cbrt(volume * volume);
    (apex + moment / volume, (shadows.max() / shadows.min()).max(against_cube))
}

impl FlowFigures {
    /// They mean little for a mesh with inverted hexes.
    pub fn of(mesh: &HexMesh) -> Self {
        Self::of_periodic(mesh, &[])
    }

    /// The faces of periodic patches count as inner ones, between the cells on either side.
    pub fn of_periodic(mesh: &HexMesh, pairings: &[Pairing]) -> Self {
        let cells: Vec<_> =
            mesh.hexes.par_iter().map(|hex| cell(&corners(&mesh.points, hex))).collect();
        let twins = topology::twins(&mesh.hexes, &HEX_FACES);
        let face = |side: usize| Face::new(&mesh.corners(side / 6), side % 6);
        let quad = |side: usize| HEX_FACES[side % 6].map(|it| mesh.hexes[side / 6][it]);
        let key = |mut quad: [u32; 4]| {
            quad.sort_unstable();
            quad
        };
        // For each periodic quad, the centre of its partner's cell, moved next to it.
        let mut across = HashMap::new();
        for Pairing { motion, nodes, .. } in pairings {
            for (from, motion) in [(0, *motion), (1, motion.reversed())] {
                let images: HashMap<_, _> =
                    nodes.iter().map(|it| (it[from], it[1 - from])).collect();
                for side in (0..twins.len()).filter(|&side| twins[side] == NONE) {
                    let image = quad(side).map(|node| images.get(&node).copied().unwrap_or(NONE));
                    if !image.contains(&NONE) {
                        across.insert(key(image), motion.apply(&cells[side / 6].0));
                    }
                }
            }
        }
        let measure = |first: usize| {
            let mut tally = Tally::default();
            for hex in first..mesh.hexes.len().min(first + GRAIN) {
                let (corners, here) = (mesh.corners(hex), cells[hex].0);
                for side in (6 * hex..6 * hex + 6).filter(|&side| side < twins[side] as usize) {
                    let face = Face::new(&corners, side % 6);
                    let (normal, twin) = (face.area.normalize(), twins[side]);
                    let inner = (twin != NONE).then(|| cells[twin as usize / 6].0);
                    let skewness = match inner.or_else(|| across.get(&key(quad(side))).copied()) {
                        Some(there) => {
                            let cosine = normal.dot(&(there - here).normalize());
                            tally = tally.with(Tally {
                                worst: (cosine, side),
                                sum: cosine,
                                count: 1,
                                skewness: 0.0,
                            });
                            face.skewness(here, there - here, 0.2)
                        }
                        None => {
                            face.skewness(here, normal * normal.dot(&(face.centre - here)), 0.4)
                        }
                    };
                    tally.skewness = tally.skewness.max(skewness);
                }
            }
            tally
        };
        let tallies: Vec<_> =
            (0..mesh.hexes.len()).into_par_iter().step_by(GRAIN).map(measure).collect();
        let Tally { worst, sum, count, skewness } =
            tallies.into_iter().fold(Tally::default(), Tally::with);
        let degrees = |cosine: f64| libm::acos(cosine.clamp(-1.0, 1.0)).to_degrees();
        let worst = (count > 0).then_some(worst);
        Self {
            non_orthogonality: worst.map_or(0.0, |it| degrees(it.0)),
            mean_non_orthogonality: worst.map_or(0.0, |_| degrees(sum / count as f64)),
            skewness,
            aspect_ratio: cells.iter().map(|it| it.1).fold(0.0, f64::max),
            least_orthogonal: worst.map_or(Point::zeros(), |it| face(it.1).centre),
        }
    }
}

impl std::fmt::Display for FlowFigures {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            out,
            "Non-orthogonality {:.1}° most and {:.1}° mean, skewness {:.2}, aspect ratio {:.1}",
            self.non_orthogonality, self.mean_non_orthogonality, self.skewness, self.aspect_ratio
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shapes;

    #[test]
    fn a_stretched_grid_and_a_sheared_one_have_the_figures_of_their_geometry() {
        let figures = |moved: fn(Point) -> Point| {
            let mut mesh = shapes::hex_grid([3, 3, 3], |_| true);
            mesh.points.iter_mut().for_each(|point| *point = moved(*point));
            FlowFigures::of(&mesh)
        };
        let stretched = figures(|it| Point::new(20.0 * it.x, it.y, it.z));
        assert!(stretched.non_orthogonality < 1e-5 && stretched.skewness < 1e-12);
        assert!((stretched.aspect_ratio - 20.0).abs() < 1e-12);
        // The centre of a cell is a quarter to the side of that of its floor, which reaches a half.
        let sheared = figures(|it| it + Point::x() * it.z / 2.0);
        assert!((sheared.non_orthogonality - libm::atan(0.5f64).to_degrees()).abs() < 1e-9);
        assert!((sheared.skewness - 0.5).abs() < 1e-9, "{sheared}");
    }
}
