//! Makes quadratic hexes that follow the part.
//!
//! Not in the paper. An added node bulges from where its neighbours would put it, as far as to the part. Hexes
//! that are thin beside a bulge pass it on, so that boundary layers bend as a whole.

mod supports;

use std::collections::BinaryHeap;
use std::ops::Range;

use hexwright_mesh::quadratic::{
    LATTICE, ON_EDGES, ON_SIDES, QuadraticMesh, around, blended, node_at, stays_above,
};
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{HexMesh, Labels, Point};
use rayon::prelude::*;
pub use supports::Ground;
use supports::Supports;

/// A bulge falls off by this much for each unit of depth, which is the most that it squeezes a hex. A hex with
/// one curved side and one straight has a stress that is off by about that share.
const FALL: f64 = 0.02;
/// A curved hex keeps this share of the straight one's least Jacobian at a corner, everywhere.
const KEPT: f64 = 0.1;
/// The bulges of a hex that does not are halved, and vanish below this share.
const LEAST_SHARE: f64 = 0.1;
/// In the length of a node's edge or side: a smaller bulge is a rounding error.
const NONE: f64 = 1e-9;

pub struct Curved {
    pub mesh: QuadraticMesh,
    /// The places on the part that added nodes have not reached, lest they fold a hex.
    pub missed: Vec<Point>,
}

/// For each added node, the hexes that have it, each with its place there.
struct Stars(Vec<(u32, u32, u8)>);

impl Stars {
    fn new(mesh: &QuadraticMesh) -> Self {
        let uses = (0..).zip(mesh.hexes()).flat_map(|(hex, nodes)| {
            (0..).zip(nodes).skip(ON_EDGES.start).map(move |it| (*it.1, hex, it.0))
        });
        let mut uses = Vec::from_iter(uses);
        uses.par_sort_unstable();
        Self(uses)
    }

    fn of(&self, node: u32) -> impl Iterator<Item = (usize, usize)> {
        let uses = self.0[self.0.partition_point(|it| it.0 < node)..].iter();
        uses.take_while(move |it| it.0 == node).map(|it| (it.1 as usize, it.2.into()))
    }

    /// Each node that has one of these places, with one of its hexes.
    fn nodes(&self, places: Range<usize>) -> Vec<(u32, usize, usize)> {
        let firsts = self
            .0
            .chunk_by(|a, b| a.0 == b.0)
            .map(|it| (it[0].0, it[0].1 as usize, it[0].2.into()));
        firsts.filter(|it| places.contains(&it.2)).collect()
    }
}

/// Each hex is proved valid, as those of `linear` must be. It has the hexes of `ground`'s mesh, with its nodes on the exact surfaces.
pub fn curve(linear: &HexMesh, labels: &Labels, nodes_per_hex: usize, ground: Ground) -> Curved {
    let mut mesh = QuadraticMesh::new(linear, nodes_per_hex);
    let (stars, supports) = (Stars::new(&mesh), Supports::new(&mesh, ground));
    let pairs = Vec::from_iter(
        labels
            .pairings
            .iter()
            .flat_map(|it| mesh.images(labels, it).into_iter().map(|pair| (pair, it.motion))),
    );
    let kinds = [ON_EDGES, ON_SIDES, ON_SIDES.end..LATTICE.len()].map(|it| stars.nodes(it));
    let place = |mesh: &mut QuadraticMesh, kind: usize, bulges: &[Point], shares: &[f64]| {
        for &(node, hex, at) in &kinds[kind] {
            let middle = blended(at, |other| mesh.points[mesh.hex(hex)[other] as usize]);
            mesh.points[node as usize] = middle + bulges[node as usize] * shares[node as usize];
        }
        pairs.iter().for_each(|&([from, to], motion)| {
            mesh.points[to as usize] = motion.apply(&mesh.points[from as usize])
        });
    };
    let (mut bulges, mut shares) =
        (vec![Point::zeros(); mesh.points.len()], vec![1.0; mesh.points.len()]);
    for (kind, nodes) in kinds.iter().enumerate() {
        place(&mut mesh, kind, &bulges, &shares);
        spread(&mesh, &stars, &supports, nodes, &mut bulges);
        place(&mut mesh, kind, &bulges, &shares);
    }
    let wanted = mesh.points.clone();
    let mut suspects = Vec::from_iter(0..linear.hexes.len() as u32);
    loop {
        let is_bulging =
            |node: &&u32| bulges[**node as usize] * shares[**node as usize] != Point::zeros();
        let is_folded = |&&hex: &&u32| {
            mesh.hex(hex as usize).iter().any(|it| is_bulging(&it))
                && !stays_above(
                    &mesh.positions(hex as usize),
                    KEPT * least_at_corners(linear.corners(hex as usize)),
                )
        };
        let folded: Vec<_> = suspects.par_iter().filter(is_folded).collect();
        let mut nodes = distinct(
            folded.into_iter().flat_map(|&hex| mesh.hex(hex as usize)).filter(is_bulging).copied(),
        );
        if nodes.is_empty() {
            break;
        }
        let partners = pairs
            .iter()
            .map(|it| it.0)
            .filter(|pair| pair.iter().any(|it| nodes.binary_search(it).is_ok()));
        nodes = distinct(partners.flatten().chain(nodes.iter().copied()));
        for &node in &nodes {
            let share = &mut shares[node as usize];
            *share = if *share / 2.0 < LEAST_SHARE { 0.0 } else { *share / 2.0 };
        }
        (0..kinds.len()).for_each(|kind| place(&mut mesh, kind, &bulges, &shares));
        suspects =
            distinct(nodes.into_iter().flat_map(|node| stars.of(node)).map(|it| it.0 as u32));
    }
    let is_short = |&node: &u32| shares[node as usize] < 1.0;
    Curved {
        missed: supports.nodes().filter(is_short).map(|it| wanted[it as usize]).collect(),
        mesh,
    }
}

fn least_at_corners(corners: [Point; 8]) -> f64 {
    let jacobian = |corner: usize| {
        let [u, v, w] = [0, 1, 2].map(|axis| {
            let [low, high] = [0, 2].map(|end| {
                node_at(std::array::from_fn(
                    |it| if it == axis { end } else { LATTICE[corner][it] },
                ))
            });
            corners[high] - corners[low]
        });
        u.cross(&v).dot(&w)
    };
    (0..corners.len()).map(jacobian).fold(f64::INFINITY, f64::min)
}

/// Finds the bulges of some nodes, which are yet without, from the largest down.
fn spread(
    mesh: &QuadraticMesh,
    stars: &Stars,
    supports: &Supports,
    nodes: &[(u32, usize, usize)],
    bulges: &mut [Point],
) {
    let point = |node: u32| mesh.points[node as usize];
    let supported = |node: u32, bulge: Point| {
        supports.project(node, point(node) + bulge).map_or(bulge, |it| it - point(node))
    };
    let own = |&(node, hex, at): &(u32, usize, usize)| {
        let corner = around(at).next().map_or(point(node), |it| point(mesh.hex(hex)[it]));
        Some((node, supported(node, Point::zeros())))
            .filter(|it| it.1.norm() > NONE * (corner - point(node)).norm())
    };
    let mut queue = BinaryHeap::new();
    for (node, bulge) in nodes.par_iter().filter_map(own).collect::<Vec<_>>() {
        bulges[node as usize] = bulge;
        queue.push((bulge.norm().to_bits(), node));
    }
    let mut is_settled = vec![false; bulges.len()];
    while let Some((_, node)) = queue.pop() {
        if std::mem::replace(&mut is_settled[node as usize], true) {
            continue;
        }
        let bulge = bulges[node as usize];
        for (hex, at) in stars.of(node) {
            for axis in (0..3).filter(|&axis| LATTICE[at][axis] != 1) {
                let mut across = LATTICE[at];
                across[axis] = 2 - across[axis];
                let other = mesh.hex(hex)[node_at(across)];
                let (left, present) = (
                    bulge.norm() - FALL * (point(other) - point(node)).norm(),
                    bulges[other as usize].norm(),
                );
                let passed = (left > present && !is_settled[other as usize])
                    .then(|| supported(other, bulge.normalize() * left));
                if let Some(passed) = passed.filter(|it| it.norm() > present) {
                    bulges[other as usize] = passed;
                    queue.push((passed.norm().to_bits(), other));
                }
            }
        }
    }
}
