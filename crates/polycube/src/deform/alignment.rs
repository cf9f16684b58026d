//! Gives each chart of a near-PolyCube a plane of the grid. A chart that lies wholly among smaller
//! cells gets one of theirs, and "cell" then means those.

use std::collections::{BTreeMap, BTreeSet};

use hexwright_mesh::index::CellIndex;
use hexwright_mesh::topology::NONE;
use hexwright_mesh::{Extent, Point, Side, Surface, centre};
use hexwright_part::features::Feature;
use hexwright_part::sizing::Levels;
use rayon::prelude::*;

use super::charts::{charts, label};
use crate::body::Body;
use crate::discretize::{FinePlanes, TICKS};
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

/// The cosine of the angle within which a face is square to an axis already.
const SQUARE: f64 = 0.9995;
/// In cells: a smaller piece of such a face needs creases around it, or it is only part of a round one.
const LEAST_SQUARE: f64 = 3.0;

/// Which faces are drawn to the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Faces {
    All,
    /// Only those that are flat and square to an axis. The rest will be stairs.
    Square,
}

struct Chart {
    side: Side,
    area: f64,
    /// The mean coordinate along the axis, from the body's origin.
    height: f64,
    creased: bool,
    /// The least along it.
    level: u32,
    /// From the body's origin.
    middle: Point,
}

impl Chart {
    /// Its cells in one of the grid's.
    fn fineness(&self) -> f64 {
        f64::from(1 << self.level)
    }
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
    /// For each triangle, or [`NONE`].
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
    pub planes: FinePlanes,
}

impl Aligner {
    /// The grid has about the cell that [`Self::place`] will be given. See [`super::align`].
    pub fn new(
        body: &Body,
        features: &[Feature],
        deformed: &[Point],
        levels: &Levels,
        faces: Faces,
    ) -> Self {
        let (surface, origin) = (body.deformed_boundary(deformed), body.frame.origin);
        let sharp = body.sharp_edges(features);
        let level = |triangle| levels.at(&centre(body.boundary.corners(triangle)), 0.0);
        let (cell, levels): (_, Vec<_>) =
            (levels.cell, (0..surface.triangles.len()).into_par_iter().map(level).collect());
        let details = Vec::from_iter(levels.iter().map(|it| DETAIL * cell / f64::from(1 << it)));
        let sides = match faces {
            Faces::All => label(&surface, &body.twins, &sharp, &details),
            Faces::Square => {
                (0..levels.len()).map(|it| Side::nearest(&surface.area_vector(it))).collect()
            }
        };
        let is_drawn = |t: usize| faces == Faces::All || surface.normal(t).amax() > SQUARE;
        let joined = |(edge, &twin): (usize, &u32)| {
            if twin != NONE && is_drawn(edge / 3) && is_drawn(twin as usize / 3) {
                twin
            } else {
                NONE
            }
        };
        let (piece_of, count) =
            charts(&Vec::from_iter(body.twins.iter().enumerate().map(joined)), &sides);

        let mut members = vec![Vec::new(); count];
        piece_of.iter().enumerate().for_each(|(t, &piece)| members[piece as usize].push(t));
        let chart = |triangles: &[usize]| {
            let side = sides[triangles[0]];
            let area = |t: usize| surface.area_vector(t).norm().max(1e-12 * cell * cell);
            let total: f64 = triangles.iter().map(|&t| area(t)).sum();
            let moment: Point =
                triangles.iter().map(|&t| (centre(surface.corners(t)) - origin) * area(t)).sum();
            let border: Vec<_> = (triangles.iter().flat_map(|&t| 3 * t..3 * t + 3))
                .filter(|&edge| {
                    body.twins[edge] != NONE
                        && piece_of[body.twins[edge] as usize / 3] != piece_of[edge / 3]
                })
                .collect();
            let creases = border.iter().filter(|&&edge| sharp[edge]).count();
            let creased = creases as f64 > CREASED_SHARE * border.len() as f64;
            let level = triangles.iter().map(|&t| levels[t]).min().unwrap_or(0);
            let middle = moment / total;
            Chart { side, area: total, height: middle[side.axis()], creased, level, middle }
        };
        let (mut charts, mut chart_of) = (Vec::new(), vec![NONE; piece_of.len()]);
        for triangles in members.iter().filter(|it| is_drawn(it[0])) {
            let chart: Chart = chart(triangles);
            if faces == Faces::All || chart.creased || chart.area > (LEAST_SQUARE * cell).powi(2) {
                triangles.iter().for_each(|&triangle| chart_of[triangle] = charts.len() as u32);
                charts.push(chart);
            }
        }

        let cells = Vec::from_iter(charts.iter().map(|chart| cell / chart.fineness()));
        let neighbours = neighbours(body, &surface, &sides, &chart_of, &cells);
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
            let cell = cell / self.charts[lower].fineness().max(self.charts[upper].fineness());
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
        let (shift, placed) = self.planes(cell, stairs);
        // A vertex of two parallel charts goes with the larger.
        let mut owners = vec![[None::<usize>; 3]; self.surface.points.len()];
        for (triangle, &chart) in
            self.surface.triangles.iter().zip(&self.chart_of).filter(|it| *it.1 != NONE)
        {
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
                snapped[vertex][axis] = self.origin[axis] + placed[chart] * cell;
                held.push((vertex as u32, axis));
            }
        }
        let planes = FinePlanes::new([0, 1, 2].map(|axis| {
            let along = self.charts.iter().zip(&placed).filter(|it| it.0.side.axis() == axis);
            along.map(|(_, plane)| (plane * TICKS as f64) as i64).collect()
        }));
        Placement { shift: shift * cell, snapped, held, planes }
    }

    /// The shift, and each chart's plane, both in cells of the grid. Coarse charts are placed first,
    /// and finer ones make way for them.
    fn planes(&self, cell: f64, stairs: f64) -> (Point, Vec<f64>) {
        /// The weight of a plane that has been placed, against the largest chart's.
        const IMMOVABLE: f64 = 1e9;
        let (mut shift, mut placed) = (Point::zeros(), vec![0.0; self.charts.len()]);
        let heaviest = self.charts.iter().map(|chart| chart.area).fold(0.0, f64::max);
        for level in BTreeSet::from_iter(self.charts.iter().map(|chart| chart.level)) {
            let fineness = f64::from(1 << level);
            let plane = |(chart, plane): (&Chart, &f64)| match chart.level {
                0 if level == 0 => Plane { position: chart.height / cell, weight: chart.area },
                own if own == level => {
                    let drift =
                        self.drift(chart, &placed, cell).unwrap_or(shift[chart.side.axis()]);
                    Plane { position: (chart.height / cell + drift) * fineness, weight: chart.area }
                }
                _ => Plane { position: plane * fineness, weight: IMMOVABLE * heaviest },
            };
            let planes: Vec<_> = self.charts.par_iter().zip(&placed).map(plane).collect();
            let link = |(&(a, b), contact): (&(usize, usize), &Contact)| {
                let (first, second) = (&self.charts[a], &self.charts[b]);
                let height = (first.height - second.height).abs() / cell * fineness;
                (first.level.max(second.level) == level)
                    .then(|| (a, b, relation(first, second, height, contact.touch, stairs)))
            };
            let links: Vec<Link> = self.neighbours.iter().filter_map(link).collect();
            let positions = snapping::spread(&planes, &links, 1.5 * stairs.max(LEAST_STEP));
            for axis in 0..3 {
                let is_own = |&chart: &usize| {
                    self.charts[chart].level == level && self.charts[chart].side.axis() == axis
                };
                let own = (0..planes.len()).filter(is_own);
                if level == 0 {
                    let (planes, positions): (Vec<_>, Vec<_>) =
                        own.clone().map(|i| (planes[i], positions[i])).unzip();
                    shift[axis] = snapping::best_shift(&planes, &positions);
                }
                let by = if level == 0 { shift[axis] } else { 0.0 };
                own.for_each(|i| {
                    placed[i] = f64::from(snapping::round(positions[i], by)) / fineness
                });
            }
        }
        (shift, placed)
    }

    /// In cells: how far the coarser charts of its axis carry a chart along, the nearest most.
    fn drift(&self, chart: &Chart, placed: &[f64], cell: f64) -> Option<f64> {
        let (axis, mut sum, mut total) = (chart.side.axis(), 0.0, 0.0);
        for (triangle, &other) in self.chart_of.iter().enumerate().filter(|it| *it.1 != NONE) {
            let Chart { side, level, .. } = self.charts[other as usize];
            if side.axis() == axis && level < chart.level {
                let place = centre(self.surface.corners(triangle)) - self.origin;
                let area = self.surface.area_vector(triangle).norm() / (cell * cell);
                let squared = ((place - chart.middle) / cell).norm_squared();
                let weight = area / (squared + area / 10.0).max(1e-12).powi(3);
                sum += weight * (placed[other as usize] - place[axis] / cell);
                total += weight;
            }
        }
        (total > 0.0).then(|| sum / total)
    }
}

fn neighbours(
    body: &Body,
    surface: &Surface,
    sides: &[Side],
    chart_of: &[u32],
    cells: &[f64],
) -> BTreeMap<(usize, usize), Contact> {
    let index = CellIndex::new(&surface.points, &surface.triangles);
    let at_rest: Vec<_> = (0..sides.len())
        .map(|t| (centre(body.boundary.corners(t)), body.boundary.normal(t)))
        .collect();
    let near = |(triangle, side): (usize, &Side)| {
        let (mut pairs, own) = (Vec::new(), chart_of[triangle] as usize);
        let cell = cells[own];
        let margin =
            Point::from_fn(|axis, _| cell * if axis == side.axis() { DEPTH } else { REACH });
        let Extent { low, high } = Extent::around(&surface.corners(triangle));
        index.overlapping(&Extent { low: low - margin, high: high + margin }, |other| {
            // The coarser of two charts looks for the other.
            let theirs = chart_of[other] as usize;
            if chart_of[other] != NONE
                && sides[other].axis() == side.axis()
                && (cell, theirs) > (cells[theirs], own)
            {
                pairs.push([triangle, other]);
            }
        });
        pairs
    };
    let pairs: Vec<_> = sides
        .par_iter()
        .enumerate()
        .filter(|it| chart_of[it.0] != NONE)
        .flat_map_iter(near)
        .collect();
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
