//! Gives each chart of a near-PolyCube a plane of the grid.

use std::collections::BTreeMap;

use hexwright_mesh::index::CellIndex;
use hexwright_mesh::topology::NONE;
use hexwright_mesh::{Extent, Point, Surface, centre};
use rayon::prelude::*;

use super::charts::{charts, label};
use crate::Side;
use crate::body::Body;
use crate::features::Feature;
use crate::snapping::{self, Link, Plane, Relation};

/// In cells: narrower charts join their neighbours.
const DETAIL: f64 = 0.7;
/// Parallel charts matter to each other within this many cells along their axis,
const DEPTH: f64 = 3.5;
/// and this many across it.
const REACH: f64 = 0.4;
/// A step with creases is kept when it is higher than this many cells.
const LEAST_STEP: f64 = 0.1;
/// A chart counts as creased when this share of its border is.
const CREASED_SHARE: f64 = 0.25;

/// Two charts have a gap between them if this share of their triangles faced each other at rest.
const DECISIVE: f64 = 0.7;

struct Chart {
    side: Side,
    area: f64,
    /// The mean coordinate along the axis, from the body's origin.
    height: f64,
    creased: bool,
}

/// Two charts' pairs of nearby triangles.
#[derive(Default)]
struct Contact {
    count: f64,
    /// The pairs that looked at each other across empty space when the body was at rest.
    facing: f64,
    /// Whether any share a vertex.
    touch: bool,
}

/// The charts of one deformation, to be placed on grids of about one size.
pub struct Aligner {
    surface: Surface,
    origin: Point,
    chart_of: Vec<u32>,
    charts: Vec<Chart>,
    /// Parallel charts that lie over or beside each other.
    neighbours: BTreeMap<(usize, usize), Contact>,
}

pub struct Placement {
    /// Moves the whole shape to where it suits the grid best.
    pub shift: Point,
    /// The shifted points, with the coordinates in `held` on their planes.
    pub snapped: Vec<Point>,
    /// Vertices, each with an axis along which it belongs to a plane.
    pub held: Vec<(u32, usize)>,
}

impl Aligner {
    /// `cell` is about the size that [`Self::place`] will be given. See [`super::align`].
    pub fn new(body: &Body, features: &[Feature], deformed: &[Point], cell: f64) -> Self {
        let (surface, origin) = (body.deformed_boundary(deformed), body.frame.origin);
        let sharp = body.sharp_edges(features);
        let sides = label(&surface, &body.twins, &sharp, DETAIL * cell);
        let (chart_of, count) = charts(&body.twins, &sides);

        let mut members = vec![Vec::new(); count];
        chart_of.iter().enumerate().for_each(|(t, &chart)| members[chart as usize].push(t));
        let chart = |triangles: Vec<usize>| {
            let side = sides[triangles[0]];
            let area = |t: usize| surface.area_vector(t).norm().max(1e-12 * cell * cell);
            let total: f64 = triangles.iter().map(|&t| area(t)).sum();
            let moment: Point =
                triangles.iter().map(|&t| (centre(surface.corners(t)) - origin) * area(t)).sum();
            let border: Vec<_> = (triangles.iter().flat_map(|&t| 3 * t..3 * t + 3))
                .filter(|&edge| {
                    body.twins[edge] != NONE && sides[body.twins[edge] as usize / 3] != side
                })
                .collect();
            let creases = border.iter().filter(|&&edge| sharp[edge]).count();
            let creased = creases as f64 > CREASED_SHARE * border.len() as f64;
            Chart { side, area: total, height: moment[side.axis()] / total, creased }
        };
        let charts = members.into_iter().map(chart).collect();

        let neighbours = neighbours(body, &surface, &sides, &chart_of, cell);
        let mut aligner = Self { neighbours, surface, origin, chart_of, charts };
        aligner.part_crossed_charts(cell);
        aligner
    }

    /// Nothing keeps limbs from passing into each other as they deform. This restores the order
    /// that opposite charts had at rest, which the snapping then keeps.
    fn part_crossed_charts(&mut self, cell: f64) {
        const SWEEPS: usize = 50;
        let charts = &self.charts;
        let order = |(&(a, b), contact): (&(usize, usize), &Contact)| {
            let [up, down] = if charts[a].side.sign() > 0 { [a, b] } else { [b, a] };
            let gap = charts[down].height - charts[up].height;
            let is_gap = gap > 0.0 || contact.facing > DECISIVE * contact.count;
            (charts[a].side != charts[b].side && !contact.touch).then_some(if is_gap {
                [up, down]
            } else {
                [down, up]
            })
        };
        let pairs: Vec<_> = self.neighbours.iter().filter_map(order).collect();
        for [lower, upper] in (0..SWEEPS).flat_map(|_| pairs.iter().copied()) {
            let lack = (LEAST_STEP * cell
                - (self.charts[upper].height - self.charts[lower].height))
                .max(0.0);
            let share =
                self.charts[upper].area / (self.charts[lower].area + self.charts[upper].area);
            self.charts[lower].height -= lack * share;
            self.charts[upper].height += lack * (1.0 - share);
        }
    }

    /// Steps lower than `stairs` cells are levelled unless creases bound them.
    pub fn place(&self, cell: f64, stairs: f64) -> Placement {
        let plane = |chart: &Chart| Plane { position: chart.height / cell, weight: chart.area };
        let planes: Vec<_> = self.charts.iter().map(plane).collect();
        let link = |(&(a, b), contact): (&(usize, usize), &Contact)| {
            let (first, second) = (&self.charts[a], &self.charts[b]);
            let height = (first.height - second.height).abs() / cell;
            (a, b, relation(first, second, height, contact.touch, stairs))
        };
        let links: Vec<Link> = self.neighbours.iter().map(link).collect();
        let positions = snapping::spread(&planes, &links, 1.5 * stairs.max(LEAST_STEP));
        let shift = Point::from_fn(|axis, _| {
            let along = (0..planes.len()).filter(|&chart| self.charts[chart].side.axis() == axis);
            let (planes, positions): (Vec<_>, Vec<_>) =
                along.map(|i| (planes[i], positions[i])).unzip();
            snapping::best_shift(&planes, &positions)
        });

        // A vertex of two parallel charts goes with the larger.
        let mut owners = vec![[None::<usize>; 3]; self.surface.points.len()];
        for (triangle, &chart) in self.surface.triangles.iter().zip(&self.chart_of) {
            let Chart { side, area, .. } = self.charts[chart as usize];
            for &vertex in triangle {
                let owner = &mut owners[vertex as usize][side.axis()];
                if owner.is_none_or(|owner| self.charts[owner].area < area) {
                    *owner = Some(chart as usize);
                }
            }
        }
        let mut snapped: Vec<_> =
            self.surface.points.iter().map(|point| point + shift * cell).collect();
        let mut held = Vec::new();
        for (vertex, owners) in owners.into_iter().enumerate() {
            for (axis, chart) in (0..3).filter_map(|axis| Some((axis, owners[axis]?))) {
                let plane = snapping::round(positions[chart], shift[axis]);
                snapped[vertex][axis] = self.origin[axis] + f64::from(plane) * cell;
                held.push((vertex as u32, axis));
            }
        }
        Placement { shift: shift * cell, snapped, held }
    }
}

fn neighbours(
    body: &Body,
    surface: &Surface,
    sides: &[Side],
    chart_of: &[u32],
    cell: f64,
) -> BTreeMap<(usize, usize), Contact> {
    let index = CellIndex::new(&surface.points, &surface.triangles);
    let at_rest: Vec<_> = (0..sides.len())
        .map(|t| (centre(body.boundary.corners(t)), body.boundary.normal(t)))
        .collect();
    let near = |(triangle, side): (usize, &Side)| {
        let mut pairs = Vec::new();
        let margin =
            Point::from_fn(|axis, _| cell * if axis == side.axis() { DEPTH } else { REACH });
        let Extent { low, high } = Extent::around(&surface.corners(triangle));
        index.overlapping(&Extent { low: low - margin, high: high + margin }, |other| {
            if sides[other].axis() == side.axis() && chart_of[other] > chart_of[triangle] {
                pairs.push([triangle, other]);
            }
        });
        pairs
    };
    let pairs: Vec<_> = sides.par_iter().enumerate().flat_map_iter(near).collect();
    let mut contacts: BTreeMap<_, Contact> = BTreeMap::new();
    for [triangle, other] in pairs {
        let contact =
            contacts.entry((chart_of[triangle] as usize, chart_of[other] as usize)).or_default();
        let ((here, normal), (there, other_normal)) = (at_rest[triangle], at_rest[other]);
        contact.count += 1.0;
        contact.facing += f64::from((there - here).dot(&(normal - other_normal)) > 0.0);
        contact.touch |=
            surface.triangles[triangle].iter().any(|v| surface.triangles[other].contains(v));
    }
    contacts
}

fn relation(first: &Chart, second: &Chart, height: f64, touch: bool, stairs: f64) -> Relation {
    let creased = first.creased && second.creased;
    if first.side != second.side {
        if touch && height < LEAST_STEP { Relation::Ordered } else { Relation::Apart }
    } else if height < if creased { LEAST_STEP } else { stairs } {
        Relation::Level
    } else if creased {
        Relation::Apart
    } else {
        Relation::Ordered
    }
}
