//! Divides a near-PolyCube's surface into charts: connected faces that look along one axis.
//!
//! Not in the paper, which needs no charts because its user places the cuboids.

use std::collections::BTreeMap;

use hexwright_mesh::topology::{Groups, NONE, edge_ends};
use hexwright_mesh::{Point, Side, Surface, corners};

use super::risers;

/// The price of a border's length, in units of `detail`, against the misfit of a face's area.
const BORDER_PRICE: f64 = 0.4;
/// A PolyCube's face has at least four neighbours.
const LEAST_NEIGHBOURS: usize = 4;
/// In units of `detail`: to turn a larger chart would do more harm than to leave it impossible.
const WIDEST_LOSS: f64 = 5.0;
const ROUNDS: usize = 6;
const RISER_ROUNDS: usize = 2;

/// The side that each triangle faces: its nearest, except where that would leave a ragged border, a
/// needless or impossible chart, or two opposite charts with no wall between them. `detail` is each
/// triangle's.
pub(super) fn label(surface: &Surface, twins: &[u32], sharp: &[bool], detail: &[f64]) -> Vec<Side> {
    let normals: Vec<_> = (0..surface.triangles.len()).map(|t| surface.area_vector(t)).collect();
    let other = |edge: usize| if twins[edge] == NONE { edge / 3 } else { twins[edge] as usize / 3 };
    let price = |edge: usize| {
        let [from, to] = corners(&surface.points, &edge_ends(&surface.triangles, edge));
        if sharp[edge] {
            0.0
        } else {
            BORDER_PRICE * detail[edge / 3].min(detail[other(edge)]) * (to - from).norm()
        }
    };
    let mut labelling = Labelling {
        sides: normals.iter().map(Side::nearest).collect(),
        prices: (0..twins.len()).map(price).collect(),
        surface,
        twins,
        sharp,
        normals,
        detail,
    };
    labelling.straighten_borders();
    for _ in 0..ROUNDS {
        while labelling.merge_charts() {}
        if !labelling.insert_walls() {
            break;
        }
    }
    (0..RISER_ROUNDS)
        .take_while(|_| risers::insert(surface, twins, &mut labelling.sides, detail))
        .count();
    labelling.sides
}

/// Each triangle's chart, and the number of charts.
pub(super) fn charts(twins: &[u32], sides: &[Side]) -> (Vec<u32>, usize) {
    let mut groups = Groups::new(sides.len());
    for (edge, &twin) in twins.iter().enumerate() {
        if twin != NONE && sides[edge / 3] == sides[twin as usize / 3] {
            groups.join(edge / 3, twin as usize / 3);
        }
    }
    groups.numbered()
}

struct Labelling<'a> {
    surface: &'a Surface,
    twins: &'a [u32],
    sharp: &'a [bool],
    /// As long as the triangle's area.
    normals: Vec<Point>,
    /// Of a border along each edge.
    prices: Vec<f64>,
    sides: Vec<Side>,
    detail: &'a [f64],
}

#[derive(Default)]
struct Chart {
    triangles: Vec<usize>,
    normal: Point,
    /// The price of the border with each neighbouring chart.
    borders: BTreeMap<usize, f64>,
    creased: bool,
}

impl Labelling<'_> {
    /// The neighbouring triangles, each with the edge that leads there.
    fn neighbours(&self, triangle: usize) -> impl Iterator<Item = (usize, usize)> {
        let edges = (3 * triangle..3 * triangle + 3).filter(|&edge| self.twins[edge] != NONE);
        edges.map(|edge| (self.twins[edge] as usize / 3, edge))
    }

    /// Gives single triangles the side that costs least, until none changes.
    fn straighten_borders(&mut self) {
        let mut pending: Vec<_> = (0..self.sides.len()).collect();
        while let Some(triangle) = pending.pop() {
            let cost = |side: Side| {
                let cut = self.neighbours(triangle).filter(|&(other, _)| self.sides[other] != side);
                cut.map(|(_, edge)| self.prices[edge]).sum::<f64>()
                    - self.normals[triangle].dot(&side.vector())
            };
            let margin = 1e-6 * self.normals[triangle].norm();
            let options = self.neighbours(triangle).map(|(other, _)| self.sides[other]);
            if let Some(best) = options.min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
                && cost(best) < cost(self.sides[triangle]) - margin
            {
                self.sides[triangle] = best;
                pending.extend(self.neighbours(triangle).map(|(other, _)| other));
            }
        }
    }

    /// Gives charts that are impossible, or not worth their borders, a neighbour's side. Returns
    /// whether any changed; each change leaves fewer charts.
    fn merge_charts(&mut self) -> bool {
        let (chart_of, count) = charts(self.twins, &self.sides);
        let mut charts: Vec<Chart> = (0..count).map(|_| Chart::default()).collect();
        for (triangle, &own) in chart_of.iter().enumerate() {
            let chart = &mut charts[own as usize];
            chart.triangles.push(triangle);
            chart.normal += self.normals[triangle];
            for (other, edge) in
                self.neighbours(triangle).filter(|&(other, _)| chart_of[other] != own)
            {
                *chart.borders.entry(chart_of[other] as usize).or_default() += self.prices[edge];
                chart.creased |= self.sharp[edge];
            }
        }
        let mut order: Vec<_> = (0..count).collect();
        order.sort_by(|&a, &b| charts[a].normal.norm().total_cmp(&charts[b].normal.norm()));
        let mut outdated = vec![false; count];
        for index in order {
            let chart = &charts[index];
            if outdated[index] {
                continue;
            }
            let side_of = |chart: usize| self.sides[charts[chart].triangles[0]];
            let gain = |side: Side| {
                let dropped = chart.borders.iter().filter(|&(&other, _)| side_of(other) == side);
                dropped.map(|(_, price)| price).sum::<f64>()
                    + chart.normal.dot(&(side.vector() - side_of(index).vector()))
            };
            let around = || chart.borders.keys().map(|&other| side_of(other));
            let options = around().filter(|side| around().all(|other| other != side.opposite()));
            let Some(best) = options.max_by(|&a, &b| gain(a).total_cmp(&gain(b))) else { continue };
            let detail = chart.triangles.iter().map(|&it| self.detail[it]).fold(0.0, f64::max);
            let impossible = chart.borders.len() < LEAST_NEIGHBOURS - usize::from(chart.creased)
                && chart.normal.norm() < (WIDEST_LOSS * detail).powi(2);
            if best != side_of(index).opposite() && impossible || gain(best) > 0.0 {
                chart.triangles.iter().for_each(|&triangle| self.sides[triangle] = best);
                chart.borders.keys().for_each(|&other| outdated[other] = true);
            }
        }
        outdated.contains(&true)
    }

    /// Where opposite charts meet, as on the rim of an ear or a blade, turns a strip of triangles
    /// into a wall between them. Returns whether there was such a place.
    fn insert_walls(&mut self) -> bool {
        let (triangles, points) = (&self.surface.triangles, &self.surface.points);
        // For each vertex on such a rim: the axis, the way out of the rim, and whether it is creased.
        let mut rims: BTreeMap<u32, (usize, Point, bool)> = BTreeMap::new();
        for triangle in 0..triangles.len() {
            let side = self.sides[triangle];
            for (other, edge) in self.neighbours(triangle) {
                if side.sign() > 0 && self.sides[other] == side.opposite() {
                    let ends = edge_ends(triangles, edge);
                    let [from, to] = corners(points, &ends);
                    let convex =
                        self.normals[triangle].cross(&self.normals[other]).dot(&(to - from));
                    let outward = (to - from).cross(&side.vector()) * convex.signum();
                    for vertex in ends {
                        let rim =
                            rims.entry(vertex).or_insert((side.axis(), Point::zeros(), false));
                        rim.1 += outward;
                        rim.2 |= self.sharp[edge];
                    }
                }
            }
        }
        for (vertices, side) in triangles.iter().zip(&mut self.sides) {
            // A crease stays the wall's edge, so the wall takes from one side of it only.
            let takes =
                |rim: &&(usize, Point, bool)| rim.0 == side.axis() && !(rim.2 && side.sign() < 0);
            let outward: Point =
                vertices.iter().filter_map(|v| rims.get(v)).filter(takes).map(|rim| rim.1).sum();
            if outward != Point::zeros() {
                *side = Side::nearest(&outward);
            }
        }
        !rims.is_empty()
    }
}
