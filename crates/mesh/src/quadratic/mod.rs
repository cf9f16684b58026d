//! Hexes with 20 or 27 nodes.

mod jacobian;

use std::collections::HashMap;
use std::ops::Range;

pub use jacobian::{stays_above, volume};
use rayon::prelude::*;

use super::{HEX_FACES, HexMesh, Labels, Pairing, Point};

/// The nodes' places in a cube of two units, in VTK's order: corners, edges, sides and the centre.
#[rustfmt::skip]
pub const LATTICE: [[u8; 3]; 27] = [
    [0, 0, 0], [2, 0, 0], [2, 2, 0], [0, 2, 0], [0, 0, 2], [2, 0, 2], [2, 2, 2], [0, 2, 2],
    [1, 0, 0], [2, 1, 0], [1, 2, 0], [0, 1, 0], [1, 0, 2], [2, 1, 2], [1, 2, 2], [0, 1, 2],
    [0, 0, 1], [2, 0, 1], [2, 2, 1], [0, 2, 1],
    [0, 1, 1], [2, 1, 1], [1, 0, 1], [1, 2, 1], [1, 1, 0], [1, 1, 2],
    [1, 1, 1],
];
pub const ON_EDGES: Range<usize> = 8..20;
pub const ON_SIDES: Range<usize> = 20..26;

pub fn node_at(place: [u8; 3]) -> usize {
    LATTICE.iter().position(|&it| it == place).expect("a place of the lattice")
}

/// The other nodes of the edge, the side or the hex whose middle a node is.
pub fn around(node: usize) -> impl Iterator<Item = usize> {
    let is_around = move |&other: &usize| {
        (0..3).all(|axis| [1, LATTICE[other][axis]].contains(&LATTICE[node][axis]))
    };
    (0..node).filter(is_around)
}

/// Where those nodes put it, by Coons's blend.
pub fn blended(node: usize, position: impl Fn(usize) -> Point) -> Point {
    let share = |other: usize| {
        let steps = (0..3).filter(|&axis| LATTICE[other][axis] != LATTICE[node][axis]).count();
        -(-0.5f64).powi(steps as i32)
    };
    around(node).map(|other| position(other) * share(other)).sum()
}

/// The outward quad's corners, the middles of its edges from the first corner on, and its centre.
pub fn side_nodes(side: u8) -> [usize; 9] {
    let corners = HEX_FACES[usize::from(side)];
    std::array::from_fn(|at| match at {
        0..4 => corners[at],
        4..8 => {
            let [from, to] = [at - 4, (at - 3) % 4].map(|end| LATTICE[corners[end]]);
            node_at([0, 1, 2].map(|axis| (from[axis] + to[axis]) / 2))
        }
        _ => ON_SIDES.start + usize::from(side),
    })
}

/// Its first points are those of the linear mesh, and its hexes are in the same order.
#[derive(Clone, Debug, PartialEq)]
pub struct QuadraticMesh {
    pub points: Vec<Point>,
    pub nodes_per_hex: usize,
    /// Those of each hex in turn.
    pub nodes: Vec<u32>,
}

impl QuadraticMesh {
    /// With straight edges. `nodes_per_hex` is 20 or 27.
    pub fn new(linear: &HexMesh, nodes_per_hex: usize) -> Self {
        let padded = |hex: &[u32; 8]| (*hex).into_iter().chain([0; 19]).take(nodes_per_hex);
        let nodes = linear.hexes.iter().flat_map(padded).collect();
        let mut mesh = Self { points: linear.points.clone(), nodes_per_hex, nodes };
        mesh.add_nodes::<2>(linear, ON_EDGES);
        if nodes_per_hex == LATTICE.len() {
            mesh.add_nodes::<4>(linear, ON_SIDES);
            mesh.add_nodes::<8>(linear, ON_SIDES.end..LATTICE.len());
        }
        mesh
    }

    /// Each of these nodes is amid `N` corners, and is shared by the hexes that have them all.
    fn add_nodes<const N: usize>(&mut self, linear: &HexMesh, nodes: Range<usize>) {
        let mut keyed = Vec::with_capacity(linear.hexes.len() * nodes.len());
        for node in nodes {
            let corners = Vec::from_iter(around(node).take(N));
            keyed.extend(linear.hexes.iter().enumerate().map(|(index, hex)| {
                let mut key: [u32; N] = std::array::from_fn(|at| hex[corners[at]]);
                key.sort_unstable();
                (key, (index * self.nodes_per_hex + node) as u32)
            }));
        }
        keyed.par_sort_unstable();
        for copies in keyed.chunk_by(|a, b| a.0 == b.0) {
            copies.iter().for_each(|it| self.nodes[it.1 as usize] = self.points.len() as u32);
            self.points.push(super::centre(super::corners(&linear.points, &copies[0].0)));
        }
    }

    pub fn hex(&self, hex: usize) -> &[u32] {
        &self.nodes[hex * self.nodes_per_hex..][..self.nodes_per_hex]
    }

    pub fn hexes(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.nodes.chunks(self.nodes_per_hex)
    }

    /// These corners, and the added nodes that lie among them alone. Both lists are in rising order.
    pub fn spanned_by(&self, corners: &[u32]) -> Vec<u32> {
        let mut is_in = vec![false; self.points.len()];
        corners.iter().for_each(|&node| is_in[node as usize] = true);
        let neighbours =
            Vec::from_iter((0..self.nodes_per_hex).map(|it| Vec::from_iter(around(it))));
        for hex in self.hexes() {
            for (&node, others) in hex.iter().zip(&neighbours).skip(ON_EDGES.start) {
                is_in[node as usize] = others.iter().all(|&it| is_in[hex[it] as usize]);
            }
        }
        (0..).zip(is_in).filter_map(|(node, is_in)| is_in.then_some(node)).collect()
    }

    /// In the order of [`side_nodes`].
    pub fn side(&self, (hex, side): (u32, u8)) -> impl Iterator<Item = u32> {
        side_nodes(side).into_iter().filter_map(move |at| self.hex(hex as usize).get(at).copied())
    }

    /// Where it has 20 nodes, the other seven are those that give the same shape.
    pub fn positions(&self, hex: usize) -> [Point; 27] {
        let mut positions = [Point::zeros(); 27];
        for node in 0..positions.len() {
            positions[node] = match self.hex(hex).get(node) {
                Some(&it) => self.points[it as usize],
                None => blended(node, |other| positions[other]),
            };
        }
        positions
    }

    /// The same hexes, for a linear mesh in which some vertices have been doubled.
    pub fn renumbered(&self, linear: &HexMesh) -> Self {
        Self::shaped_like(linear, self.nodes_per_hex, (0..linear.hexes.len()).map(|it| (self, it)))
    }

    /// Each hex has the nodes' places of its model, which is a hex of some mesh.
    pub fn shaped_like<'a>(
        linear: &HexMesh,
        nodes_per_hex: usize,
        models: impl Iterator<Item = (&'a Self, usize)>,
    ) -> Self {
        let mut mesh = Self::new(linear, nodes_per_hex);
        for (own, (model, hex)) in mesh.nodes.chunks(nodes_per_hex).zip(models) {
            for (&new, &old) in own.iter().zip(model.hex(hex)) {
                mesh.points[new as usize] = model.points[old as usize];
            }
        }
        mesh
    }

    /// Each added node of a periodic pair's first patch, in rising order, with its image.
    pub fn images(&self, labels: &Labels, pairing: &Pairing) -> Vec<[u32; 2]> {
        let added = |name: &String, corner_for: &dyn Fn(u32) -> u32| {
            let sides =
                labels.patches.iter().filter(|it| it.name == *name).flat_map(|it| &it.faces);
            let mut nodes = HashMap::new();
            for &(hex, side) in sides {
                let hex = self.hex(hex as usize);
                for &node in side_nodes(side)[4..].iter().filter(|&&it| it < hex.len()) {
                    let corners = around(node).filter(|&it| it < ON_EDGES.start);
                    let mut key = Vec::from_iter(corners.map(|it| corner_for(hex[it])));
                    key.sort_unstable();
                    nodes.insert(key, hex[node]);
                }
            }
            nodes
        };
        let image = |node: u32| {
            let found = pairing.nodes.binary_search_by_key(&node, |it| it[0]);
            found.map_or(node, |at| pairing.nodes[at][1])
        };
        let (first, second) =
            (added(&pairing.patches[0], &image), added(&pairing.patches[1], &|it| it));
        let mut pairs =
            Vec::from_iter(first.iter().filter_map(|(key, &it)| Some([it, *second.get(key)?])));
        pairs.sort_unstable();
        pairs
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shapes;

    #[test]
    fn a_grid_gets_each_node_of_the_finer_grid_once() {
        let grid = shapes::hex_grid([3, 2, 2], |_| true);
        let [twenty, full] = [20, 27].map(|count| QuadraticMesh::new(&grid, count));
        assert_eq!((twenty.points.len(), full.points.len()), (36 + 27 + 24 + 24, 7 * 5 * 5));
        for hex in 0..grid.hexes.len() {
            let wanted =
                LATTICE.map(|it| grid.corners(hex)[0] + Point::from(it.map(f64::from)) / 2.0);
            assert_eq!((twenty.positions(hex), full.positions(hex)), (wanted, wanted));
        }
    }
}
