//! Finds a chain of boundary edges for each crease.
//!
//! Not in the paper, which keeps no feature edges (§7).

use std::collections::BTreeMap;

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::index::CellIndex;
use hexwright_mesh::paths::Paths;
use hexwright_mesh::{Extent, Point, centre, corners};
use hexwright_part::features::{Feature, Wires, length};

use super::boundary::{Boundary, Fold};

/// A chain stays within this many cells of its crease.
const CORRIDOR: f64 = 3.0;
// Prices, in squared cells of distance from the crease.
const EDGE: f64 = 0.05;
/// A turn in a chain leaves a quad with a flat corner, which takes more hexes to mend.
const TURN: f64 = 0.8;
const FLAT: f64 = 0.6;
const WRONG_FOLD: f64 = 2.5;

/// A crease's corner, or a waypoint on a loop.
type Node = (u32, usize);

/// A stretch of a crease between two nodes.
struct Leg<'a> {
    ends: [Node; 2],
    points: &'a [Point],
}

/// For each feature the vertices of its chain, or `None` where it finds no free path. `curves`
/// are the features on the deformed shape, and `cells` the size at each vertex. Chains meet only at their ends.
pub(super) fn trace(
    boundary: &Boundary,
    points: &[Point],
    cells: &[f64],
    features: &[Feature],
    curves: &[Vec<Point>],
) -> Vec<Option<Vec<u32>>> {
    let legs: Vec<_> = (0..features.len()).map(|i| legs(i, &features[i], &curves[i])).collect();
    let vertex_of = place_nodes(boundary, points, cells, legs.iter().flatten());
    let mut tracer = Tracer {
        boundary,
        points,
        cells,
        taken: vec![false; points.len()],
        used: vec![false; boundary.twins.len()],
    };
    vertex_of.values().for_each(|&vertex| tracer.taken[vertex as usize] = true);

    // Short creases have the least choice, so they go first.
    let mut order: Vec<_> = (0..features.len()).collect();
    order.sort_by(|&a, &b| length(&curves[a]).total_cmp(&length(&curves[b])));
    let mut chains = vec![None; features.len()];
    for index in order {
        let mut follow = |mut chain: Vec<u32>, leg: &Leg| {
            let ends = [*vertex_of.get(&leg.ends[0])?, *vertex_of.get(&leg.ends[1])?];
            chain.pop();
            chain.extend(tracer.claim_path(ends, leg.points, features[index].bend)?);
            Some(chain)
        };
        chains[index] = legs[index].iter().try_fold(Vec::new(), &mut follow);
    }
    chains
}

/// A curve that comes back near its start gets three legs, so that its chain goes all the way round.
fn legs<'a>(index: usize, feature: &Feature, curve: &'a [Point]) -> Vec<Leg<'a>> {
    let [start, end] = feature.ends.map(|vertex| (vertex, 0));
    if start != end
        && (curve.len() < 16 || (curve[0] - curve[curve.len() - 1]).norm() > 0.5 * length(curve))
    {
        return vec![Leg { ends: [start, end], points: curve }];
    }
    let nodes = [start, (start.0, 2 * index + 1), (start.0, 2 * index + 2), end];
    let cut = |third: usize| third * (curve.len() - 1) / 3;
    (0..3)
        .map(|i| Leg { ends: [nodes[i], nodes[i + 1]], points: &curve[cut(i)..=cut(i + 1)] })
        .collect()
}

/// Gives each node a vertex of its own, preferring one where as many folds meet as creases.
fn place_nodes<'a>(
    boundary: &Boundary,
    points: &[Point],
    cells: &[f64],
    legs: impl Iterator<Item = &'a Leg<'a>>,
) -> BTreeMap<Node, u32> {
    let mut nodes: BTreeMap<Node, (Point, usize)> = BTreeMap::new();
    for leg in legs {
        for (node, point) in
            leg.ends.into_iter().zip([leg.points[0], leg.points[leg.points.len() - 1]])
        {
            nodes.entry(node).or_insert((point, 0)).1 += 1;
        }
    }
    let vertices: Vec<_> = (0..points.len() as u32)
        .filter(|&v| boundary.edges_from(v).count() > 0)
        .map(|v| [v])
        .collect();
    let index = CellIndex::new(points, &vertices);
    let mut bids = Vec::new();
    for (&node, &(point, degree)) in &nodes {
        let nearest = index.nearest(&point, |found| {
            let vertex = vertices[found][0] as usize;
            ((points[vertex] - point).norm_squared(), cells[vertex])
        });
        let cell = nearest.map_or(0.0, |(_, cell)| cell);
        let reach = Point::repeat(CORRIDOR * cell);
        index.overlapping(&Extent { low: point - reach, high: point + reach }, |found| {
            let [vertex] = vertices[found];
            let folds = boundary
                .edges_from(vertex)
                .filter(|&edge| boundary.fold(edge) != Fold::Flat)
                .count();
            let lacking = degree.saturating_sub(folds)
                + 3 * degree.saturating_sub(boundary.edges_from(vertex).count());
            let distance = (points[vertex as usize] - point).norm() / cell;
            bids.push((distance * distance + FLAT * lacking as f64, node, vertex));
        });
    }
    bids.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut vertex_of, mut taken) = (BTreeMap::new(), vec![false; points.len()]);
    for (_, node, vertex) in bids {
        if !taken[vertex as usize] && !vertex_of.contains_key(&node) {
            vertex_of.insert(node, vertex);
            taken[vertex as usize] = true;
        }
    }
    vertex_of
}

struct Tracer<'a> {
    boundary: &'a Boundary,
    points: &'a [Point],
    cells: &'a [f64],
    /// Vertices of nodes and chains.
    taken: Vec<bool>,
    /// Edges of chains.
    used: Vec<bool>,
}

impl Tracer<'_> {
    /// The cheapest free path beside a curve.
    fn claim_path(
        &mut self,
        [start, goal]: [u32; 2],
        curve: &[Point],
        bend: f64,
    ) -> Option<Vec<u32>> {
        let (boundary, wires) = (self.boundary, Wires::new([curve]));
        let span = |edge: usize| corners(self.points, &boundary.ends(edge));

        let price = |edge: usize, before: Option<usize>| {
            let (to, [a, b]) = (boundary.ends(edge)[1], span(edge));
            let distance = wires.distance(&centre([a, b])) / self.cells[to as usize];
            let fold = match (boundary.fold(edge), bend > 0.0) {
                (Fold::Convex, true) | (Fold::Concave, false) => 0.0,
                (Fold::Flat, _) => FLAT,
                _ => WRONG_FOLD,
            };
            let turns =
                before.map(span).is_some_and(|[c, d]| angle_between(&(b - a), &(d - c)) > 1.0);
            let free = !self.used[edge] && (to == goal || !self.taken[to as usize]);
            let price = EDGE + distance * distance + fold + f64::from(turns) * TURN;
            (free && distance < CORRIDOR).then_some((edge, price))
        };
        let from =
            |vertex, before| boundary.edges_from(vertex).filter_map(move |it| price(it, before));
        let end = |edge: usize| boundary.ends(edge)[1];
        let paths =
            Paths::search(from(start, None), |it, _| from(end(it), Some(it)), |it| end(it) == goal);
        let edges = paths.to_goal()?;
        for &edge in &edges {
            (self.used[edge], self.used[boundary.twins[edge] as usize]) = (true, true);
            self.taken[end(edge) as usize] = true;
        }
        Some([start].into_iter().chain(edges.into_iter().map(end)).collect())
    }
}
