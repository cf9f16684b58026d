//! What is next to what. Each query costs only as much as its neighbourhood.

use hexwright_mesh::HEX_FACES;
use hexwright_mesh::topology::NONE;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{HexId, Mesh, NodeId, Quad};

/// For each vertex of a hex, the three that share an edge with it, one along each axis.
pub const NEIGHBOURS: [[usize; 3]; 8] =
    [[1, 3, 4], [0, 2, 5], [3, 1, 6], [2, 0, 7], [5, 7, 0], [4, 6, 1], [7, 5, 2], [6, 4, 3]];
/// For each vertex of a hex, its three sides, each with the vertex's place in that side.
const SIDES_AT: [[(usize, usize); 3]; 8] = {
    let (mut table, mut index) = ([[(0, 0); 3]; 8], 0);
    while index < 24 {
        let (side, place) = (index / 4, index % 4);
        table[HEX_FACES[side][place]][side / 2] = (side, place);
        index += 1;
    }
    table
};

/// A quad as one of its nodes sees it: from outside, it spans from `next` counter-clockwise to `previous`.
#[derive(Clone, Copy, Debug)]
pub struct Blade {
    pub quad: Quad,
    pub face: u32,
    pub next: NodeId,
    pub previous: NodeId,
}

pub type Fan = SmallVec<[Blade; 8]>;

impl Mesh {
    /// The hexes at a node, in rising order. None, once an edit has dropped it.
    #[inline]
    pub fn star(&self, node: NodeId) -> &[HexId] {
        let stars = self.topology.stars.get_or_init(|| {
            let mut stars = vec![SmallVec::new(); self.points.len()];
            for hex in self.hex_ids() {
                self.hex(hex).into_iter().for_each(|node| stars[node].push(hex));
            }
            stars
        });
        &stars[node]
    }

    /// The three sides of a hex at one of its nodes.
    #[inline]
    pub(super) fn blades(&self, hex: HexId, node: NodeId) -> [Blade; 3] {
        let (nodes, faces) = (self.hex(hex), self.faces(hex));
        let corner = nodes.iter().position(|&it| it == node).unwrap_or(0);
        let blade = |(side, place): (usize, usize)| Blade {
            quad: Quad { hex, side: side as u8 },
            face: faces[side],
            next: nodes[HEX_FACES[side][(place + 1) % 4]],
            previous: nodes[HEX_FACES[side][(place + 3) % 4]],
        };
        let [x, y, z] = SIDES_AT[corner];
        [blade(x), blade(y), blade(z)]
    }

    /// The boundary quads around a node, counter-clockwise. None for an inner node.
    pub fn fan(&self, node: NodeId) -> Fan {
        let mut fan = Fan::new();
        for &hex in self.star(node).iter().filter(|&&hex| self.faces(hex) != [NONE; 6]) {
            fan.extend(self.blades(hex, node).into_iter().filter(|blade| blade.face != NONE));
        }
        close_ring(&mut fan);
        fan
    }

    /// The runs of a node's fan between its links, each from the link that begins it.
    pub fn sectors(&self, node: NodeId) -> SmallVec<[Fan; 2]> {
        let mut fan = self.fan(node);
        let begins = |blade: &Blade| self.link(node, blade.next).is_some();
        let first = fan.iter().position(begins).unwrap_or(0);
        fan.rotate_left(first);
        fan.chunk_by(|_, blade| !begins(blade)).map(Fan::from_slice).collect()
    }

    pub fn hexes_around(&self, [from, to]: [NodeId; 2]) -> impl Iterator<Item = HexId> {
        let has_edge = move |hex: &HexId| self.blades(*hex, from).iter().any(|it| it.next == to);
        self.star(from).iter().copied().filter(has_edge)
    }

    /// The same quad as a side of the other hex.
    pub fn across(&self, quad: Quad) -> Option<Quad> {
        let [node, next, _, previous] = self.quad(quad);
        let mut blades = self.star(node).iter().flat_map(|&hex| self.blades(hex, node));
        blades.find(|blade| (blade.next, blade.previous) == (previous, next)).map(|it| it.quad)
    }

    /// Whether fewer than `least` hexes lead from a boundary quad straight to another.
    pub fn is_short_column(&self, start: Quad, least: u32) -> bool {
        let far = |near: Quad| Quad { side: near.side ^ 1, ..near };
        let ends = std::iter::successors(Some(far(start)), |&end| self.across(end).map(far));
        self.face(start) != NONE && ends.take(least as usize - 1).any(|end| self.face(end) != NONE)
    }

    /// The hexes within so many rings of some nodes, in rising order.
    pub fn rings(&self, nodes: impl IntoIterator<Item = NodeId>, rings: usize) -> Vec<HexId> {
        let (mut front, mut hexes) = (Vec::from_iter(nodes), Vec::new());
        let (mut met_nodes, mut met_hexes) = (FxHashSet::default(), FxHashSet::default());
        for left in (0..rings).rev() {
            let first = hexes.len();
            for node in front.drain(..).filter(|&node| met_nodes.insert(node)) {
                hexes.extend(self.star(node).iter().filter(|&&hex| met_hexes.insert(hex)));
            }
            if left > 0 {
                hexes[first..].iter().for_each(|&hex| front.extend(self.hex(hex)));
            }
        }
        hexes.sort_unstable();
        hexes
    }

    /// Pins all but the nodes within so many rings of some.
    pub fn pin_beyond(&mut self, nodes: impl IntoIterator<Item = NodeId>, rings: usize) {
        let near = self.nodes_of(&self.rings(nodes, rings));
        self.pin(self.node_ids().filter(|it| near.binary_search(it).is_err()));
    }
}

/// Puts blades in order, and returns whether they make one ring that does not touch itself.
pub(super) fn close_ring(blades: &mut [Blade]) -> bool {
    for index in 1..blades.len() {
        let edge = blades[index - 1].previous;
        match blades[index..].iter().position(|blade| blade.next == edge) {
            Some(found) if blades[..index].iter().all(|blade| blade.next != edge) => {
                blades.swap(index, index + found);
            }
            _ => return false,
        }
    }
    blades.last().is_none_or(|last| last.previous == blades[0].next)
}
