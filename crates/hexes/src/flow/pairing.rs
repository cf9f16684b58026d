//! Finds which nodes of two periodic patches belong together, from how their quads are joined.

use std::collections::{BTreeMap, BTreeSet};

use hexwright_mesh::topology::{NONE, edge_twins};
use hexwright_mesh::{Motion, Pairing, Point, centre, corners};
use nalgebra::Isometry3;

use crate::mesh::{Mesh, NodeId};

/// A quad's partner is sought among so many that are nearest to its image.
const CANDIDATES: usize = 48;

#[derive(Clone, Debug, PartialEq)]
pub struct Periodic {
    pub patches: [String; 2],
    /// From the first to the second.
    pub motion: Motion,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("the periodic patches {:?} and {:?} have different patterns of quads", .0[0], .0[1])]
pub struct Unmatched(pub [String; 2]);

impl Periodic {
    /// `quads_of` gives the outward quads of a patch. The nodes need only be near each other's images.
    pub fn pair(
        &self,
        points: &[Point],
        quads_of: impl Fn(&str) -> Vec<[u32; 4]>,
    ) -> Result<Pairing, Unmatched> {
        let [first, mut second] = self.patches.each_ref().map(|patch| quads_of(patch));
        second.iter_mut().for_each(|quad| quad.reverse());
        let nodes = Walk::new([first, second]).pairs(points, self.motion);
        let nodes = nodes.ok_or_else(|| Unmatched(self.patches.clone()))?;
        Ok(Pairing { patches: self.patches.clone(), motion: self.motion, nodes })
    }
}

/// Over two patches that turn the same way, in step. An edge is `4 × quad + the corner that it leaves`.
struct Walk {
    quads: [Vec<[u32; 4]>; 2],
    twins: [Vec<u32>; 2],
}

impl Walk {
    fn new(quads: [Vec<[u32; 4]>; 2]) -> Self {
        Self { twins: quads.each_ref().map(|quads| edge_twins(quads)), quads }
    }

    fn pairs(&self, points: &[Point], motion: Motion) -> Option<Vec<[u32; 2]>> {
        let [first, second] = &self.quads;
        (!first.is_empty() && first.len() == second.len()).then_some(())?;
        let ends = |(&from, &to): (&u32, &u32)| {
            [first.as_flattened()[from as usize], second.as_flattened()[to as usize]]
        };
        let mut edges = BTreeMap::new();
        // A walk from the border soon finds out if it is wrong.
        let border = (0..).zip(&self.twins[0]).filter(|it| *it.1 == NONE).map(|it| it.0);
        for start in border.chain(0..4 * first.len() as u32) {
            if edges.contains_key(&start) {
                continue;
            }
            let image = motion.apply(&centre(corners(points, &first[start as usize / 4])));
            let mut near = Vec::from_iter(0..second.len() as u32);
            near.sort_by_cached_key(|&it| {
                (centre(corners(points, &second[it as usize])) - image).norm().to_bits()
            });
            let partners =
                near.into_iter().take(CANDIDATES).flat_map(|quad| 4 * quad..4 * quad + 4);
            let miss = |[from, to]: [u32; 2]| {
                (motion.apply(&points[from as usize]) - points[to as usize]).norm()
            };
            let misfit = |piece: &BTreeMap<u32, u32>| {
                piece.iter().map(ends).map(miss).sum::<f64>().to_bits()
            };
            edges.extend(
                partners.filter_map(|partner| self.piece([start, partner])).min_by_key(misfit)?,
            );
        }
        let pairs = BTreeSet::from_iter(edges.iter().map(ends));
        let is_single =
            |side: usize| BTreeSet::from_iter(pairs.iter().map(|it| it[side])).len() == pairs.len();
        (is_single(0) && is_single(1)).then(|| pairs.iter().copied().collect())
    }

    /// The partner of each edge of a connected piece, if two edges are partners.
    fn piece(&self, start: [u32; 2]) -> Option<BTreeMap<u32, u32>> {
        let (mut partners, mut queue) =
            (BTreeMap::new(), std::collections::VecDeque::from([start]));
        while let Some(edges @ [from, to]) = queue.pop_front() {
            if let Some(earlier) = partners.insert(from, to) {
                (earlier == to).then_some(())?;
                continue;
            }
            queue.push_back(edges.map(|edge| edge - edge % 4 + (edge + 1) % 4));
            match [0, 1].map(|side| self.twins[side][edges[side] as usize]) {
                [NONE, NONE] => {}
                [NONE, _] | [_, NONE] => return None,
                beyond => queue.push_back(beyond),
            }
        }
        Some(partners)
    }
}

/// Nodes that are images of each other. There are more than two where periodic patches meet.
#[derive(Default)]
pub struct Orbits(Vec<Vec<(NodeId, Isometry3<f64>)>>);

impl Orbits {
    pub fn new(pairings: &[Pairing]) -> Self {
        let mut steps: BTreeMap<NodeId, Vec<_>> = BTreeMap::new();
        for Pairing { motion, nodes, .. } in pairings {
            for [from, to] in nodes.iter().map(|pair| pair.map(NodeId)) {
                steps.entry(from).or_default().push((to, motion.isometry()));
                steps.entry(to).or_default().push((from, motion.reversed().isometry()));
            }
        }
        let mut orbits = Vec::new();
        while let Some(&first) = steps.keys().next() {
            let (mut orbit, mut done) = (vec![(first, Isometry3::identity())], 0);
            while let Some(&(node, so_far)) = orbit.get(done) {
                for (next, step) in steps.remove(&node).unwrap_or_default() {
                    if orbit.iter().all(|it| it.0 != next) {
                        orbit.push((next, step * so_far));
                    }
                }
                done += 1;
            }
            orbits.push(orbit);
        }
        Self(orbits)
    }

    /// Of a classified mesh.
    pub fn of(mesh: &Mesh, periodic: &[Periodic]) -> Result<Self, Unmatched> {
        let quads_of = |patch: &str| {
            mesh.quads_of(patch).into_iter().map(|it| mesh.quad(it).map(|node| node.0)).collect()
        };
        let pairings = periodic.iter().map(|it| it.pair(&mesh.points, quads_of));
        Ok(Self::new(&pairings.collect::<Result<Vec<_>, _>>()?))
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.0.iter().flatten().map(|it| it.0)
    }

    /// Puts the nodes of each at the images of their mean, after `project` has moved that for one of them.
    pub fn unite(&self, points: &mut [Point], project: impl Fn(NodeId, Point) -> Point) {
        for orbit in &self.0 {
            let back = |(node, motion): &(NodeId, Isometry3<f64>)| {
                motion.inverse_transform_point(&points[*node].into()).coords
            };
            let place =
                project(orbit[0].0, orbit.iter().map(back).sum::<Point>() / orbit.len() as f64);
            for (node, motion) in orbit {
                points[*node] = motion.transform_point(&place.into()).coords;
            }
        }
    }

    /// The furthest that [`Self::unite`] would move a node.
    pub fn gap(&self, points: &[Point]) -> f64 {
        let mut united = points.to_vec();
        self.unite(&mut united, |_, place| place);
        self.nodes().map(|node| (united[node] - points[node]).norm()).fold(0.0, f64::max)
    }
}
