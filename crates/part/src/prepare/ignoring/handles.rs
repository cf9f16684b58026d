//! Tunnels and thin arches: the short loops that do not part the surface.

use std::collections::{BTreeMap, VecDeque};
use std::f64::consts::PI;

use hexwright_mesh::paths::Paths;
use hexwright_mesh::topology::{Groups, distinct, edge_ends};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::surgery::Operation;
use super::{Ignored, Trifle};
use crate::prepare::patching::{Patch, disc};

/// In lengths: how much is cut away on each side of a loop, tried in turn. The first leaves no stump.
const MARGINS: [f64; 4] = [0.8, 0.55, 0.3, 0.0];
/// In circumferences of the length: the longest rim of such a cut.
const LONGEST_RIM: f64 = 2.5;

pub(super) fn cut(operation: &mut Operation, length: f64) {
    let graph = Graph::new(operation);
    let crossed = (0..graph.classes.len()).filter(|&edge| graph.classes[edge] != 0);
    let starts = distinct(crossed.map(|edge| edge_ends(&operation.surface.triangles, edge)[0]));
    let mut loops: Vec<_> =
        starts.into_par_iter().filter_map(|it| graph.shortest_loop(it, PI * length)).collect();
    loops.sort_by(|a, b| a.length.total_cmp(&b.length));
    // Loops that together would part the surface are never all cut.
    let mut basis: Vec<u128> = Vec::new();
    for Loop { vertices, class, .. } in loops {
        let rest = basis.iter().fold(class, |rest, known| rest.min(rest ^ known));
        if rest != 0
            && MARGINS
                .iter()
                .any(|margin| cut_around(operation, &graph, &vertices, [margin * length, length]))
        {
            basis.push(rest);
        }
    }
}

fn cut_around(
    operation: &mut Operation,
    graph: &Graph,
    vertices: &[u32],
    [margin, length]: [f64; 2],
) -> bool {
    let (surface, points) = (operation.surface, &operation.surface.points);
    let near = graph.reach(vertices, margin).reached;
    let mut region = Vec::from_iter(
        near.keys().flat_map(|&it| &graph.leaving[it as usize]).map(|edge| edge / 3),
    );
    region.sort_unstable();
    region.dedup();
    let Some(rims) = operation.rims(&region) else { return false };
    // One that is much longer would be a hole in a wall, and any more would cut off a limb.
    if rims.len() > 2 || rims.iter().any(|rim| rim.length(points) > LONGEST_RIM * PI * length) {
        return false;
    }
    let patches = Vec::from_iter(
        rims.iter().map(|rim| Patch { rims: vec![rim], triangles: disc(points, rim) }),
    );
    operation.replace(&region, &patches, Ignored::of(Trifle::Handle, surface, &region))
}

struct Loop {
    vertices: Vec<u32>,
    length: f64,
    class: u128,
}

/// How a vertex was reached.
/// The surface's edges, as `facet × 3 + corner it leaves`.
struct Graph {
    leaving: Vec<Vec<usize>>,
    targets: Vec<(u32, f64)>,
    /// Their exclusive or around a loop is zero if it parts the surface, and all but never otherwise.
    classes: Vec<u128>,
}

impl Graph {
    fn new(Operation { surface, twins, .. }: &Operation) -> Self {
        let (mut leaving, mut targets) = (vec![Vec::new(); surface.points.len()], Vec::new());
        for (edge, [from, to]) in (0..twins.len()).map(|it| (it, edge_ends(&surface.triangles, it)))
        {
            leaving[from as usize].push(edge);
            targets
                .push((to, (surface.points[to as usize] - surface.points[from as usize]).norm()));
        }
        // A tree of the facets and one of the vertices leave two edges for each handle (Eppstein 2003).
        let (mut order, mut is_seen) = (Vec::new(), vec![false; surface.triangles.len()]);
        let mut is_in_tree = vec![false; twins.len()];
        for first in 0..is_seen.len() {
            let is_new = !std::mem::replace(&mut is_seen[first], true);
            let mut queue = VecDeque::from_iter(is_new.then_some(first));
            while let Some(triangle) = queue.pop_front() {
                for edge in 3 * triangle..3 * triangle + 3 {
                    let twin = twins[edge] as usize;
                    if !std::mem::replace(&mut is_seen[twin / 3], true) {
                        (is_in_tree[edge], is_in_tree[twin]) = (true, true);
                        order.push(twin);
                        queue.push_back(twin / 3);
                    }
                }
            }
        }
        let (mut joined, mut classes) = (Groups::new(leaving.len()), vec![0; twins.len()]);
        let mut random = Pcg64Mcg::seed_from_u64(0);
        for edge in (0..twins.len()).filter(|&it| !is_in_tree[it] && it < twins[it] as usize) {
            let [from, to] = edge_ends(&surface.triangles, edge).map(|it| joined.find(it as usize));
            joined.join(from, to);
            classes[edge] = if from == to { random.random() } else { 0 };
            classes[twins[edge] as usize] = classes[edge];
        }
        for &edge in order.iter().rev() {
            classes[edge] = classes[edge / 3 * 3..][..3].iter().fold(0, |sum, it| sum ^ it);
            classes[twins[edge] as usize] = classes[edge];
        }
        Self { leaving, targets, classes }
    }

    fn reach(&self, starts: &[u32], most: f64) -> Paths<u32> {
        let onward = |vertex: u32, distance: f64| {
            let steps = self.leaving[vertex as usize].iter().map(|&edge| self.targets[edge]);
            steps.filter(move |step| distance + step.1 <= most)
        };
        Paths::search(starts.iter().map(|&it| (it, 0.0)), onward, |_| false)
    }

    fn shortest_loop(&self, start: u32, most: f64) -> Option<Loop> {
        let paths = self.reach(&[start], most / 2.0);
        let mut nearest_first = Vec::from_iter(&paths.reached);
        nearest_first.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
        // Each vertex's distance, and the class of the way to it.
        let mut visits = BTreeMap::from([(start, (0.0, 0))]);
        for (&vertex, &(distance, from)) in nearest_first {
            let class = from.and_then(|from| {
                let edge =
                    self.leaving[from as usize].iter().find(|&&it| self.targets[it].0 == vertex)?;
                Some(visits.get(&from)?.1 ^ self.classes[*edge])
            });
            visits.insert(vertex, (distance, class.unwrap_or(0)));
        }
        let closed_by = |vertex: u32, edge: usize| {
            let (to, step) = self.targets[edge];
            let (here, there) = (visits[&vertex], visits.get(&to)?);
            let class = here.1 ^ self.classes[edge] ^ there.1;
            (class != 0).then_some((here.0 + step + there.0, [vertex, to], class))
        };
        let closings = visits.keys().flat_map(|&vertex| {
            self.leaving[vertex as usize].iter().filter_map(move |&edge| closed_by(vertex, edge))
        });
        let (length, ends, class) =
            closings.filter(|it| it.0 < most).min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Loop {
            vertices: ends.into_iter().flat_map(|end| paths.to(end)).collect(),
            length,
            class,
        })
    }
}
