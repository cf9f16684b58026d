//! Finds what of a part is too small for a grid, and chooses what can be afforded.
//!
//! A long or wide detail costs too much, and is left to flat cells: a sheet, a slit or a chamfer.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use hexwright_mesh::Point;
use hexwright_mesh::lattice::between;
use hexwright_mesh::topology::Groups;
use hexwright_proximity::closest::{blend, on_triangle};
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use super::curvature::{radii, turns};
use super::{MOST_LEVELS, SizeField, Source, Zone, level_for};
use crate::features::length;
use crate::geometry::Geometry;
use crate::label::PatchId;

/// The edges that a circle is given. The border of a patch gets more, for the sake of its area.
const PER_CIRCLE: f64 = 12.0;
const PER_BORDER: f64 = 16.0;
/// In radians: a curve that turns less is no circle, and needs few edges.
const HALF_CIRCLE: f64 = 2.5;
/// A narrow place is given cells this many times as wide.
const ROOM: f64 = 1.4;
/// In diagonals. A narrower face or a shorter edge is a flaw of the file, and no detail.
const NEGLIGIBLE: f64 = 3e-4;
/// In diagonals: a rounded edge is refined if the grid's cells would cut off more.
const MOST_SAG: f64 = 4e-3;
/// The two sides of a wall or a gap have normals whose cosine is under this,
const PARALLEL: f64 = -0.985;
/// and those of a hole or a pin.
const ROUND: f64 = -0.9;
/// A detail that covers this share of its face stands for all of it.
const MOST_OF_FACE: f64 = 0.25;
const MOST_PROBES: f64 = 60_000.0;
const LEAST_PROBES_ON_FACE: f64 = 12.0;

/// A place that needs smaller cells than the grid's.
#[derive(Clone, Debug, PartialEq)]
pub struct Detail {
    pub size: f64,
    pub level: u32,
    /// See [`Zone::near`].
    pub triangles: Vec<[Point; 3]>,
    pub reach: f64,
}

impl Detail {
    pub fn source(&self) -> Source {
        let zone = Zone::near(self.triangles.clone(), self.reach);
        Source { zone, size: self.size, level: Some(self.level) }
    }

    /// About the quads that it takes.
    fn cost(&self) -> f64 {
        let quads = |&[a, b, c]: &[Point; 3]| match (b - a).cross(&(c - a)).norm() / 2.0 {
            0.0 => (b - a).norm() / self.size + (self.reach / self.size).powi(2),
            area => area / self.size.powi(2),
        };
        self.triangles.iter().map(quads).sum()
    }
}

/// How small a detail is when it counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fussiness {
    /// Whatever the grid would show poorly.
    Usual,
    /// Only what it would hardly show, since the hexes are taken from the rest of the part.
    Thrifty,
}

pub struct Details {
    pub afforded: Vec<Detail>,
    /// Whether those are all.
    pub are_all: bool,
}

/// The details of a part on a grid of edge `cell`, the cheapest first, as far as they add no more
/// than about `hexes`. The borders of named patches and small regions go before all others.
///
/// Of a scan, whose noise and crevices have no least size, only small bodies count.
pub fn find_details(
    geometry: &Geometry,
    [cell, slope, hexes]: [f64; 3],
    fussiness: Fussiness,
) -> Details {
    let (least_around, narrow) = match fussiness {
        Fussiness::Usual => (8.0 * cell, 0.3 * cell),
        Fussiness::Thrifty => (5.0 * cell, 0.2 * cell),
    };
    let mut members = vec![Vec::new(); geometry.faces.len()];
    (0..).zip(&geometry.face_of).for_each(|(at, &face)| members[face as usize].push(at));
    let area = |triangles: &Vec<usize>| {
        triangles.iter().map(|&it| geometry.surface().area_vector(it).norm()).sum()
    };
    let areas = members.iter().map(area).collect();
    let survey = Survey { geometry, members, areas, cell, least_around, narrow };
    let mut others = survey.bodies();
    if geometry.is_machined {
        others.extend([survey.circles(false), survey.narrow_faces(), survey.spans()].concat());
    }
    let regions = geometry.materials().map_or(Vec::new(), |materials| materials.details(cell));
    let mut details = [survey.circles(true), regions, others]
        .map(|mut details| {
            details.retain(|detail| (1..=MOST_LEVELS).contains(&detail.level));
            details.sort_by_cached_key(|detail| detail.cost().to_bits());
            details
        })
        .concat();
    let sources = Vec::from_iter(details.iter().map(Detail::source));
    let is_affordable = |&count: &usize| {
        let field = SizeField { sources: sources[..count].to_vec(), slope };
        field.on_grid(cell, 0).added_hexes(geometry.surface()) <= hexes
    };
    let are_all = is_affordable(&details.len());
    if !are_all {
        details.truncate(Vec::from_iter(1..details.len()).partition_point(is_affordable));
    }
    Details { afforded: details, are_all }
}

struct Survey<'a> {
    geometry: &'a Geometry,
    /// The triangles and the area of each face.
    members: Vec<Vec<usize>>,
    areas: Vec<f64>,
    cell: f64,
    /// A circle with a shorter way round is a detail,
    least_around: f64,
    /// and so is anything narrower than this.
    narrow: f64,
}

/// A point of a face that asks for a size.
struct Probe {
    point: Point,
    /// That it stands for.
    area: f64,
    size: f64,
    is_round: bool,
}

impl Survey<'_> {
    fn detail(&self, triangles: Vec<[Point; 3]>, size: f64) -> Detail {
        Detail { size, level: level_for(size, self.cell), triangles, reach: 0.0 }
    }

    fn on_faces(&self, faces: &[usize], size: f64) -> Detail {
        let triangles = faces.iter().flat_map(|&face| &self.members[face]);
        self.detail(triangles.map(|&it| self.geometry.surface().corners(it)).collect(), size)
    }

    fn on_curve(&self, points: &[Point], size: f64) -> Detail {
        self.detail(points.windows(2).map(|ends| [ends[0], ends[1], ends[1]]).collect(), size)
    }

    fn negligible(&self) -> f64 {
        NEGLIGIBLE * self.geometry.surface().extent().diagonal()
    }

    /// Each shell counts as a ball of its area.
    fn bodies(&self) -> Vec<Detail> {
        let mut groups = Groups::new(self.areas.len());
        for curve in &self.geometry.curves {
            groups.join(curve.faces[0] as usize, curve.faces[1] as usize);
        }
        let mut shells: BTreeMap<_, Vec<_>> = BTreeMap::new();
        (0..self.areas.len()).for_each(|it| shells.entry(groups.find(it)).or_default().push(it));
        let detail = |faces: &Vec<usize>| {
            let area: f64 = faces.iter().map(|&face| self.areas[face]).sum();
            let around = (area * TAU / 2.0).sqrt();
            (around < self.least_around).then(|| self.on_faces(faces, around / PER_CIRCLE))
        };
        shells.values().filter(|_| shells.len() > 1).filter_map(detail).collect()
    }

    /// Small round curves: either those that border a named patch, or the others.
    fn circles(&self, are_borders: bool) -> Vec<Detail> {
        let Geometry { curves, faces, .. } = self.geometry;
        let count = if are_borders { PER_BORDER } else { PER_CIRCLE };
        let details = curves.iter().filter_map(|curve| {
            let [left, right] = curve.faces.map(|face| faces[face as usize].patch);
            let is_border = left != right && matches!(left.min(right), PatchId::Named(_));
            let turning: f64 = turns(&curve.points).sum();
            let around = length(&curve.points) * TAU / turning.min(TAU);
            let is_small = around < self.least_around * count / PER_CIRCLE;
            (is_border == are_borders && turning > HALF_CIRCLE && is_small)
                .then(|| self.on_curve(&curve.points, around / count))
        });
        details.collect()
    }

    /// And short edges, but for those that end a narrow face: they fare as it does.
    fn narrow_faces(&self) -> Vec<Detail> {
        let curves = &self.geometry.curves;
        let mut borders = vec![0.0; self.areas.len()];
        for curve in curves {
            curve.faces.iter().for_each(|&face| borders[face as usize] += length(&curve.points));
        }
        let width = |face: usize| 2.0 * self.areas[face] / borders[face];
        let counts = |width: f64| (self.negligible()..self.narrow).contains(&width);
        let faces = (0..self.areas.len()).filter(|&face| counts(width(face)));
        let edges = curves.iter().filter(|curve| {
            counts(length(&curve.points))
                && curve.faces.iter().all(|&face| width(face as usize) > 2.0 * self.narrow)
        });
        (faces.map(|face| self.on_faces(&[face], ROOM * width(face))))
            .chain(edges.map(|it| self.on_curve(&it.points, ROOM * length(&it.points))))
            .collect()
    }

    /// Holes, pins, tight bends, thin walls and narrow gaps.
    fn spans(&self) -> Vec<Detail> {
        let (surface, radii) = (self.geometry.surface(), radii(self.geometry));
        let spacing =
            |triangle: usize| (self.cell / 2.0).min(radii[triangle].max(self.negligible()));
        let share =
            |triangle: usize| surface.area_vector(triangle).norm() / spacing(triangle).powi(2);
        let thinning = (MOST_PROBES / (0..radii.len()).map(share).sum::<f64>()).min(1.0);
        let on_face = |(face, triangles): (usize, &Vec<usize>)| {
            let total: f64 = triangles.iter().map(|&it| share(it)).sum();
            let density = thinning.max(LEAST_PROBES_ON_FACE / total);
            let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(face as u64);
            let (mut places, mut owed) = (Vec::new(), 0.5);
            for &triangle in triangles {
                owed += density * share(triangle);
                while owed >= 1.0 {
                    let ([a, b, c], (along, across)): (_, (f64, f64)) =
                        (surface.corners(triangle), random.random());
                    places.push((a + (b - a + (c - b) * across) * along.sqrt(), triangle));
                    owed -= 1.0;
                }
            }
            let probe = |(point, triangle): (Point, usize)| {
                let (size, is_round) = self.need(point, triangle, radii[triangle])?;
                Some(Probe { point, area: spacing(triangle).powi(2) / density, size, is_round })
            };
            let probes: Vec<_> = places.into_par_iter().filter_map(probe).collect();
            Vec::from_iter(self.clusters(probes).filter_map(|it| self.gathered(face, it)))
        };
        self.members.par_iter().enumerate().flat_map_iter(on_face).collect()
    }

    /// The size that a point asks for, and whether that is because the face is round.
    fn need(&self, point: Point, triangle: usize, radius: f64) -> Option<(f64, bool)> {
        let surface = self.geometry.surface();
        let normal = surface.normal(triangle);
        let across = |cosine: f64, reach: f64| {
            let found = surface.index().cells.nearest(&point, |other| {
                if surface.normal(other).dot(&normal) > cosine {
                    return (reach * reach, Point::zeros());
                }
                let corners = surface.corners(other);
                let gap = blend(corners, on_triangle(point, corners)) - point;
                (gap.norm_squared().min(reach * reach), gap)
            });
            let (squared, gap) = found.filter(|found| found.0 < reach * reach)?;
            (gap.dot(&normal).abs() > 0.8 * gap.norm()).then_some(squared.sqrt())
        };
        if TAU * radius < self.least_around {
            let sag = (self.cell.powi(2) / (8.0 * radius)).min(0.3 * radius);
            let is_cut_off = sag > MOST_SAG * surface.extent().diagonal();
            if is_cut_off || across(ROUND, 2.5 * radius).is_some() {
                return Some((TAU * radius / PER_CIRCLE, true));
            }
        }
        across(PARALLEL, self.narrow).map(|width| (ROOM * width, false))
    }

    /// Probes of one kind belong together if they lie in neighbouring cells.
    fn clusters(&self, probes: Vec<Probe>) -> impl Iterator<Item = Vec<Probe>> {
        let low = self.geometry.surface().extent().low;
        let key = |probe: &Probe| -> (bool, [i32; 3]) {
            (probe.is_round, ((probe.point - low) / self.cell).map(|at| at as i32).into())
        };
        let owners = BTreeMap::from_iter(probes.iter().map(key).zip(0..));
        let mut groups = Groups::new(probes.len());
        for (&(kind, cell), &owner) in &owners {
            let around = between(cell.map(|at| at - 1), cell.map(|at| at + 2));
            around.filter_map(|it| owners.get(&(kind, it))).for_each(|&it| groups.join(owner, it));
        }
        let mut clusters: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for probe in probes {
            clusters.entry(groups.find(owners[&key(&probe)])).or_default().push(probe);
        }
        clusters.into_values()
    }

    /// `None` for a stray probe, or where the width runs out to nothing, as in a wedge or a cone.
    fn gathered(&self, face: usize, mut probes: Vec<Probe>) -> Option<Detail> {
        probes.sort_by(|a, b| a.size.total_cmp(&b.size));
        let [low, size, high] = [2, 5, 8].map(|tenths| probes[probes.len() * tenths / 10].size);
        if probes.len() < 4 || low < 0.55 * high || size < self.negligible() {
            return None;
        }
        let area: f64 = probes.iter().map(|probe| probe.area).sum();
        if area > MOST_OF_FACE * self.areas[face] {
            return Some(self.on_faces(&[face], size));
        }
        let points = probes.iter().map(|probe| [probe.point; 3]).collect();
        Some(Detail { reach: (area / probes.len() as f64).sqrt(), ..self.detail(points, size) })
    }
}
