//! Cuts hexes into smaller ones.

use hexwright_mesh::topology::NONE;
use hexwright_mesh::{Point, VERTEX_AT};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Cell, HexId, Link, Mesh, Node, NodeId};

/// Where a lattice point is along one axis of its hex: at either end, or between them.
const INSIDE: usize = 2;

/// A diced mesh, with what its edges have become.
pub struct Diced {
    pub mesh: Mesh,
    /// The first new node in an old edge or side, and their count. The key is its least node, and that one's
    /// neighbours in it.
    firsts: FxHashMap<[NodeId; 3], (NodeId, u32)>,
}

impl Mesh {
    /// Splits every hex into eight. The unit of the shapes halves with them.
    pub fn subdivided(&self) -> Self {
        let mut mesh = self.diced(|_| [2; 3]).mesh;
        mesh.edit().cells.iter_mut().flat_map(|it| &mut it.shape).for_each(|it| *it *= 2.0);
        mesh
    }

    /// Cuts each hex into so many along its axes, which must agree across each sheet. Old nodes keep their numbers,
    /// and new ones lie on the trilinear hexes, so a valid mesh stays valid. Each hex's pieces follow each other.
    pub fn diced(&self, counts: impl Fn(HexId) -> [u32; 3]) -> Diced {
        let mut diced = Diced { mesh: self.clone(), firsts: FxHashMap::default() };
        let topology = diced.mesh.edit();
        (topology.hexes, topology.cells, topology.stars) = Default::default();
        let mut lattice = Vec::new();
        for hex in self.hex_ids() {
            let counts = counts(hex).map(|it| it as usize);
            let strides = [1, counts[0] + 1, (counts[0] + 1) * (counts[1] + 1)];
            lattice.resize(strides[2] * (counts[2] + 1), NodeId::default());
            for piece in (0..27).map(|it| [it % 3, it / 3 % 3, it / 9]) {
                diced.number(self.hex(hex), piece, counts, |at, node| {
                    lattice[at[0] + at[1] * strides[1] + at[2] * strides[2]] = node;
                });
            }
            let Cell { faces, shape } = self.topology.cells[hex];
            let shape = std::array::from_fn(|axis| shape[axis] / counts[axis] as f32);
            let offsets = VERTEX_AT
                .map(|corner| (0..3).map(|it| (corner >> it & 1) * strides[it]).sum::<usize>());
            let topology = diced.mesh.edit();
            for at in places(counts) {
                let first = at[0] + at[1] * strides[1] + at[2] * strides[2];
                let is_outer = |side: usize| at[side / 2] == (side % 2) * (counts[side / 2] - 1);
                let faces = std::array::from_fn(|it| if is_outer(it) { faces[it] } else { NONE });
                topology.hexes.push(offsets.map(|offset| lattice[first + offset]));
                topology.cells.push(Cell { faces, shape });
            }
        }
        for from in self.node_ids() {
            for link in self.node(from).links.iter().filter(|link| link.is_forward) {
                diced.mesh.sever(from, link.to);
                for &[from, to] in diced.along([from, link.to]).array_windows() {
                    diced.mesh.join(from, Link { to, ..*link });
                }
            }
        }
        diced
    }
}

impl Diced {
    /// The nodes along an old edge, with its ends.
    pub fn along(&self, [from, to]: [NodeId; 2]) -> Vec<NodeId> {
        let key = [from.min(to), from.max(to), NodeId(NONE)];
        let (first, count) = self.firsts.get(&key).copied().unwrap_or_default();
        let inner =
            (0..count).map(|at| NodeId(first.0 + if from < to { at } else { count - 1 - at }));
        [from].into_iter().chain(inner).chain([to]).collect()
    }

    /// Tells the nodes within one corner, edge, side or the inside of a hex, each with its place in the lattice.
    /// They are counted from the least old node, so that all hexes that share them agree.
    fn number(
        &mut self,
        hex: [NodeId; 8],
        piece: [usize; 3],
        counts: [usize; 3],
        mut tell: impl FnMut([usize; 3], NodeId),
    ) {
        let old = |corner: usize| hex[VERTEX_AT[corner]];
        let mut axes = SmallVec::<[usize; 3]>::from_iter((0..3).filter(|&it| piece[it] == INSIDE));
        let fixed = piece.map(|it| it % INSIDE);
        if axes.is_empty() {
            let corner = fixed[0] + 2 * fixed[1] + 4 * fixed[2];
            return tell([0, 1, 2].map(|axis| fixed[axis] * counts[axis]), old(corner));
        }
        if axes.iter().any(|&axis| counts[axis] == 1) {
            return;
        }
        let has = |corner: &usize| (0..3).all(|it| [INSIDE, corner >> it & 1].contains(&piece[it]));
        let corners = SmallVec::<[usize; 8]>::from_iter((0..8).filter(has));
        let least = corners.iter().copied().min_by_key(|&it| old(it)).unwrap_or(0);
        axes.sort_by_key(|axis| old(least ^ 1 << axis));
        let sizes = [0, 1, 2].map(|at| axes.get(at).map_or(1, |&axis| counts[axis] - 1));
        let beside = |at: usize| axes.get(at).map_or(NodeId(NONE), |axis| old(least ^ 1 << axis));
        let fresh = (NodeId::at(self.mesh.points.len()), sizes.iter().product::<usize>() as u32);
        let (first, _) = match axes.len() {
            3 => fresh,
            _ => *self.firsts.entry([old(least), beside(0), beside(1)]).or_insert(fresh),
        };
        for (node, steps) in (first.0..).zip(places(sizes)) {
            let mut at = [0, 1, 2].map(|axis| fixed[axis] * counts[axis]);
            for (&axis, step) in axes.iter().zip(steps) {
                at[axis] = if least >> axis & 1 == 0 { step + 1 } else { counts[axis] - 1 - step };
            }
            if first == fresh.0 {
                let (mut new, mut point) = (Node::default(), Point::zeros());
                for &corner in &corners {
                    let share = |&axis: &usize| {
                        [counts[axis] - at[axis], at[axis]][corner >> axis & 1] as f64
                            / counts[axis] as f64
                    };
                    let share: f64 = axes.iter().map(share).product();
                    point += self.mesh.points[old(corner)] * share;
                    new.reference += self.mesh.node(old(corner)).reference * share;
                    new.is_loose |= self.mesh.node(old(corner)).is_loose;
                }
                self.mesh.push_node(new, point);
            }
            tell(at, NodeId(node));
        }
    }
}

/// With the first axis running fastest.
pub(super) fn places([x, y, z]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..z).flat_map(move |k| (0..y).flat_map(move |j| (0..x).map(move |i| [i, j, k])))
}
