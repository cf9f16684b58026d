//! The blocks of any mesh: the fewest grids of hexes that meet side to side, with its singular edges and the part's edges
//! on theirs. This is its base complex. Parallel edges of blocks form a sheet, which has one count.

use hexwright_mesh::topology::{NONE, twins};
use hexwright_mesh::{HEX_EDGES, HEX_FACES, Point, VERTEX_AT};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Cell, HexId, Link, Mesh, NodeId, Quad, Topology, raw};

pub struct Block {
    /// Of its hexes, along each axis.
    pub counts: [usize; 3],
    /// With the first axis running fastest.
    nodes: Vec<NodeId>,
    /// As for a hex.
    faces: [u32; 6],
    /// For each axis its sheet, and whether that runs the other way.
    pub sheets: [(usize, bool); 3],
}

impl Block {
    pub fn node(&self, [i, j, k]: [usize; 3]) -> NodeId {
        self.nodes[i + (self.counts[0] + 1) * (j + (self.counts[1] + 1) * k)]
    }

    /// The nodes along an axis, through a place.
    fn line(&self, axis: usize, mut at: [usize; 3]) -> impl Iterator<Item = NodeId> {
        (0..=self.counts[axis]).map(move |step| {
            at[axis] = step;
            self.node(at)
        })
    }

    fn corner(&self, bits: usize) -> [usize; 3] {
        [0, 1, 2].map(|axis| (bits >> axis & 1) * self.counts[axis])
    }

    pub fn corners(&self) -> [NodeId; 8] {
        std::array::from_fn(|bits| self.node(self.corner(bits)))
    }

    /// Each of its nodes, with the share that it takes of a move of one of its corners. That falls evenly along the
    /// corner's edges, so two blocks agree on their common side.
    pub fn shares(&self, points: &[Point], bits: usize) -> impl Iterator<Item = (NodeId, f64)> {
        let along = |axis: usize| {
            let (nodes, mut ways) = (Vec::from_iter(self.line(axis, self.corner(bits))), vec![0.0]);
            nodes.array_windows().for_each(|&[a, b]| {
                ways.push(ways[ways.len() - 1] + (points[b] - points[a]).norm())
            });
            let shares = ways.iter().map(|it| it / ways[ways.len() - 1]);
            Vec::from_iter(shares.map(|it| if bits >> axis & 1 == 1 { it } else { 1.0 - it }))
        };
        let shares = [0, 1, 2].map(along);
        let places = super::dicing::places(self.counts.map(|it| it + 1));
        places.map(move |at| (self.node(at), (0..3).map(|it| shares[it][at[it]]).product()))
    }

    /// Its twelve, each with its axis.
    fn edges(&self) -> impl Iterator<Item = (usize, Vec<NodeId>)> {
        (0..12).map(|it| {
            (it / 4, self.line(it / 4, self.corner(VERTEX_AT[HEX_EDGES[it][0]])).collect())
        })
    }

    /// Every row of its nodes, in its sheet's direction.
    pub fn lines(&self) -> impl Iterator<Item = Line> {
        let starts = move |axis: usize| {
            let [u, v] = [(axis + 1) % 3, (axis + 2) % 3];
            (0..=self.counts[u])
                .flat_map(move |i| (0..=self.counts[v]).map(move |j| (axis, [(u, i), (v, j)])))
        };
        (0..3).flat_map(starts).map(|(axis, across)| {
            let mut at = [0; 3];
            across.iter().for_each(|&(axis, step)| at[axis] = step);
            let (mut nodes, (sheet, is_reversed)) =
                (Vec::from_iter(self.line(axis, at)), self.sheets[axis]);
            is_reversed.then(|| nodes.reverse());
            let ends = across.map(|(axis, step)| {
                [0, self.counts[axis]].iter().position(|&it| it == step).map(|it| 2 * axis + it)
            });
            let is_outer = ends.iter().flatten().any(|&side| self.faces[side] != NONE);
            Line { sheet, nodes, is_outer, is_edge: ends.iter().all(Option::is_some) }
        })
    }
}

/// A row of nodes across a sheet.
pub struct Line {
    pub sheet: usize,
    pub nodes: Vec<NodeId>,
    /// Whether it is on a side of its block that is on the boundary, and whether it is on two sides.
    pub is_outer: bool,
    pub is_edge: bool,
}

pub struct Blocks {
    pub blocks: Vec<Block>,
    /// For each sheet.
    pub counts: Vec<usize>,
    /// Likewise, whether it comes back to itself the other way round, so that it can have no bias.
    pub is_twisted: Vec<bool>,
}

/// A hex with its nodes in a block's order: that of the corners of the unit cube, with x in the lowest bit.
#[derive(Clone, Copy)]
struct Aligned(usize, [NodeId; 8]);

/// The sides of hexes that part the blocks.
struct Walls<'a> {
    hexes: &'a [[NodeId; 8]],
    twins: Vec<u32>,
    is_wall: Vec<bool>,
    /// For each hex's twelve edges, whether walls end there.
    is_singular: Vec<bool>,
}

/// For each of a hex's edges, its two sides.
fn sides_at(edge: usize) -> [usize; 2] {
    let (axis, bits) = (edge / 4, VERTEX_AT[HEX_EDGES[edge][0]]);
    [(axis + 1) % 3, (axis + 2) % 3].map(|it| 2 * it + (bits >> it & 1))
}

impl<'a> Walls<'a> {
    fn new(mesh: &'a Mesh) -> Self {
        let (hexes, twins) = (mesh.hexes(), twins(raw(mesh.hexes()), &HEX_FACES));
        let ends = |slot: usize| HEX_EDGES[slot % 12].map(|it| hexes[slot / 12][it]);
        let key = |slot: usize| (ends(slot).map(|it| u64::from(it.0)), slot as u32);
        let mut slots = Vec::from_iter(
            (0..12 * hexes.len()).map(key).map(|([a, b], slot)| (a.min(b) << 32 | a.max(b), slot)),
        );
        slots.par_sort_unstable();
        let is_outer =
            |slot: usize| sides_at(slot % 12).iter().any(|it| twins[slot / 12 * 6 + it] == NONE);
        let is_singular = |slots: &&[(u64, u32)]| {
            let edge @ [from, to] = ends(slots[0].1 as usize);
            match slots.iter().any(|it| is_outer(it.1 as usize)) {
                true => {
                    slots.len() != 2
                        || mesh.link(from, to).is_some()
                        || edge.iter().any(|&it| mesh.node(it).corner.is_some())
                }
                false => slots.len() != 4,
            }
        };
        let singular: Vec<_> = slots
            .par_chunk_by(|a, b| a.0 == b.0)
            .filter(is_singular)
            .flatten_iter()
            .map(|it| it.1 as usize)
            .collect();
        let (is_wall, is_singular) =
            (twins.iter().map(|&it| it == NONE).collect(), vec![false; slots.len()]);
        let mut walls = Self { hexes, twins, is_wall, is_singular };
        singular.iter().for_each(|&it| walls.is_singular[it] = true);
        singular
            .iter()
            .flat_map(|it| sides_at(it % 12).map(|side| it / 12 * 6 + side))
            .for_each(|it| walls.add(it));
        walls
    }

    /// With all the sides that it runs on into, straight across regular edges.
    fn add(&mut self, first: usize) {
        let mut sides = vec![first];
        while let Some(side) = sides.pop() {
            if std::mem::replace(&mut self.is_wall[side], true) {
                continue;
            }
            let hex = side / 6;
            self.is_wall[self.twins[side] as usize] = true;
            for edge in (0..12).filter(|&it| {
                sides_at(it).contains(&(side % 6)) && !self.is_singular[12 * hex + it]
            }) {
                let beside =
                    self.twins[6 * hex + sides_at(edge).iter().sum::<usize>() - side % 6] as usize;
                let Some(next) = self.hexes.get(beside / 6) else { continue };
                let ends = HEX_EDGES[edge].map(|it| self.hexes[hex][it]);
                let has_edge = |&it: &usize| {
                    it != beside % 6
                        && ends.iter().all(|end| HEX_FACES[it].iter().any(|&at| next[at] == *end))
                };
                sides.extend((0..6).find(has_edge).map(|it| beside / 6 * 6 + it));
            }
        }
    }

    /// Which of its own sides a hex has at one end of one of a block's axes.
    fn side(&self, Aligned(hex, nodes): Aligned, axis: usize, end: usize) -> usize {
        let own = |bits: usize| {
            self.hexes[hex].iter().position(|&it| it == nodes[bits]).map_or(0, |it| VERTEX_AT[it])
        };
        let corner = own(end << axis);
        let along = (corner ^ own((1 - end) << axis)).trailing_zeros() as usize % 3;
        6 * hex + 2 * along + (corner >> along & 1)
    }

    /// The next hex, unless there is a wall.
    fn step(&self, from: Aligned, axis: usize, end: usize) -> Option<Aligned> {
        let twin =
            self.twins[Some(self.side(from, axis, end)).filter(|&it| !self.is_wall[it])?] as usize;
        let next = &self.hexes[twin / 6];
        let node = |bits: usize| {
            let shared = from.1[bits & !(1 << axis) | end << axis];
            let own = next.iter().position(|&it| it == shared).map_or(0, |it| VERTEX_AT[it]);
            if bits >> axis & 1 == end {
                next[VERTEX_AT[own ^ 1 << (twin % 6 / 2)]]
            } else {
                shared
            }
        };
        Some(Aligned(twin / 6, std::array::from_fn(node)))
    }

    /// From a hex on, up to a wall or until it has come round.
    fn row(&self, first: Aligned, axis: usize, end: usize) -> Vec<Aligned> {
        let onward = |it: &Aligned| self.step(*it, axis, end).filter(|it| it.0 != first.0);
        std::iter::successors(Some(first), onward).take(self.hexes.len()).collect()
    }

    /// The error has sides that must be walls too: two blocks' edges are told apart by their ends alone, so a ring needs three blocks.
    fn blocks(&self, mesh: &Mesh) -> Result<Vec<Block>, Vec<usize>> {
        let (mut blocks, mut is_taken, mut edges) =
            (Vec::new(), vec![false; self.hexes.len()], FxHashMap::default());
        for hex in 0..self.hexes.len() {
            if is_taken[hex] {
                continue;
            }
            let mut first = Aligned(hex, VERTEX_AT.map(|it| self.hexes[hex][it]));
            for axis in 0..3 {
                let row = self.row(first, axis, 0);
                first = row[row.len() - 1];
                if self.step(first, axis, 0).is_some() {
                    return Err((0..4)
                        .map(|it| self.side(row[it * row.len() / 4], axis, 0))
                        .collect());
                }
            }
            let rows = [0, 1, 2].map(|axis| self.row(first, axis, 1));
            let counts = rows.each_ref().map(Vec::len);
            let mut nodes = vec![NodeId(NONE); counts.iter().map(|it| it + 1).product()];
            for (k, &layer) in rows[2].iter().enumerate() {
                for (j, start) in self.row(layer, 1, 1).into_iter().take(counts[1]).enumerate() {
                    for (i, own) in self.row(start, 0, 1).into_iter().take(counts[0]).enumerate() {
                        is_taken[own.0] = true;
                        for (bits, node) in own.1.into_iter().enumerate() {
                            nodes[i
                                + (bits & 1)
                                + (counts[0] + 1)
                                    * (j + (bits >> 1 & 1)
                                        + (counts[1] + 1) * (k + (bits >> 2)))] = node;
                        }
                    }
                }
            }
            let face = |side: usize| {
                let own = self.side(
                    if side.is_multiple_of(2) {
                        first
                    } else {
                        rows[side / 2][counts[side / 2] - 1]
                    },
                    side / 2,
                    side % 2,
                );
                mesh.faces(HexId::at(own / 6))[own % 6]
            };
            let block = Block {
                counts,
                nodes,
                faces: std::array::from_fn(face),
                sheets: Default::default(),
            };
            for (axis, line) in block.edges() {
                let [from, to] = [line[0], line[line.len() - 1]];
                let (beside, middle) = (
                    if from < to { line[1] } else { line[line.len() - 2] },
                    (counts[axis] > 1).then(|| self.side(rows[axis][counts[axis] / 2], axis, 0)),
                );
                let known = *edges.entry([from.min(to), from.max(to)]).or_insert((beside, middle));
                if from == to || known.0 != beside {
                    return Err(middle.or(known.1).into_iter().collect());
                }
            }
            blocks.push(block);
        }
        Ok(blocks)
    }
}

impl Blocks {
    /// They also end at the layers of quads that run on from some `splits`. `None` if some hexes are collapsed.
    pub fn of(mesh: &Mesh, splits: &[Quad]) -> Option<Self> {
        let mut walls = Walls::new(mesh);
        splits.iter().for_each(|it| walls.add(6 * it.hex.index() + usize::from(it.side)));
        let mut blocks = loop {
            match walls.blocks(mesh) {
                Ok(blocks) => break blocks,
                Err(sides) if sides.iter().all(|&it| walls.is_wall[it]) => return None,
                Err(sides) => sides.into_iter().for_each(|it| walls.add(it)),
            }
        };
        // For each edge of a block, the blocks and axes that have it, and whether it runs down their numbers.
        let ends = |block: &Block, axis: usize| {
            Vec::from_iter(
                block
                    .edges()
                    .filter(|it| it.0 == axis)
                    .map(|(_, it)| [it[0], it[it.len() - 1]])
                    .map(|[a, b]| ([a.min(b), a.max(b)], a > b)),
            )
        };
        let mut sharers = FxHashMap::<_, Vec<_>>::default();
        for slot in 0..3 * blocks.len() {
            ends(&blocks[slot / 3], slot % 3)
                .into_iter()
                .for_each(|(key, falls)| sharers.entry(key).or_default().push((slot, falls)));
        }
        let (mut counts, mut is_twisted, mut sheets) =
            (Vec::new(), Vec::new(), vec![None; 3 * blocks.len()]);
        for first in 0..sheets.len() {
            let mut slots = Vec::from_iter(sheets[first].is_none().then_some((first, false)));
            counts.extend(slots.iter().map(|_| blocks[first / 3].counts[first % 3]));
            is_twisted.resize(counts.len(), false);
            while let Some((slot, is_reversed)) = slots.pop() {
                if let Some((sheet, known)) = sheets[slot] {
                    is_twisted[sheet] |= known != is_reversed;
                    continue;
                }
                sheets[slot] = Some((counts.len() - 1, is_reversed));
                for (key, falls) in ends(&blocks[slot / 3], slot % 3) {
                    slots.extend(sharers[&key].iter().map(|it| (it.0, is_reversed ^ falls ^ it.1)));
                }
            }
        }
        sheets
            .into_iter()
            .enumerate()
            .for_each(|(slot, it)| blocks[slot / 3].sheets[slot % 3] = it.unwrap_or_default());
        Some(Self { blocks, counts, is_twisted })
    }

    pub fn lines(&self) -> impl Iterator<Item = Line> {
        self.blocks.iter().flat_map(Block::lines)
    }

    /// How many there would be with these counts.
    pub fn hexes(&self, count: impl Fn(usize) -> usize) -> f64 {
        self.blocks
            .iter()
            .map(|it| it.sheets.iter().map(|it| count(it.0) as f64).product::<f64>())
            .sum()
    }

    /// The mesh with other layers of nodes in each sheet. Their `places` count the old layers, from zero to the old count.
    /// The new nodes lie in the old hexes.
    pub fn respaced(&self, mesh: &Mesh, places: &[Vec<f64>]) -> Mesh {
        let mut coarse = mesh.at(mesh.points.clone());
        let nodes = mesh
            .topology
            .nodes
            .iter()
            .map(|it| super::Node { links: Default::default(), ..it.clone() });
        let hexes = self
            .blocks
            .iter()
            .map(|block| VERTEX_AT.map(|bits| block.node(block.corner(bits))))
            .collect();
        let cells =
            self.blocks.iter().map(|it| Cell { faces: it.faces, shape: [1.0; 3] }).collect();
        coarse.topology = Topology {
            nodes: nodes.collect(),
            hexes,
            cells,
            curves: mesh.curves().clone(),
            stars: Default::default(),
        }
        .into();
        for (_, line) in self.blocks.iter().flat_map(Block::edges) {
            let to = line[line.len() - 1];
            if let Some(link) =
                mesh.link(line[0], line[1]).filter(|_| coarse.link(line[0], to).is_none())
            {
                coarse.join(line[0], Link { to, ..link });
            }
        }
        let counts = |block: &Block| block.sheets.map(|it| places[it.0].len() - 1);
        let mut new =
            coarse.diced(|hex| counts(&self.blocks[hex.index()]).map(|it| it as u32)).mesh;
        let mut hexes = new.hex_ids();
        for block in &self.blocks {
            // Along each axis, the old layer before each new one, and the share of the way to the next.
            let steps = [0, 1, 2].map(|axis| {
                let ((sheet, is_reversed), count) = (block.sheets[axis], block.counts[axis]);
                let own = |at: usize| {
                    if is_reversed {
                        count as f64 - places[sheet][places[sheet].len() - 1 - at]
                    } else {
                        places[sheet][at]
                    }
                };
                Vec::from_iter(
                    (0..places[sheet].len())
                        .map(own)
                        .map(|it| ((it as usize).min(count - 1), it))
                        .map(|(layer, it)| (layer, it - layer as f64)),
                )
            });
            let point = |at: [usize; 3]| {
                let term = |bits: usize| {
                    let share: f64 = (0..3)
                        .map(|it| [1.0 - steps[it][at[it]].1, steps[it][at[it]].1][bits >> it & 1])
                        .product();
                    share
                        * mesh.points
                            [block.node([0, 1, 2].map(|it| steps[it][at[it]].0 + (bits >> it & 1)))]
                };
                (0..8).map(term).sum::<Point>()
            };
            let counts = counts(block);
            for (at, hex) in super::dicing::places(counts).zip(hexes.by_ref()) {
                // A node is placed by the hex that it comes first in, or by the block's last.
                for bits in (0..8)
                    .filter(|bits| (0..3).all(|it| bits >> it & 1 == 0 || at[it] + 1 == counts[it]))
                {
                    let node = new.hex(hex)[VERTEX_AT[bits]];
                    new.points[node] = point([0, 1, 2].map(|it| at[it] + (bits >> it & 1)));
                }
            }
        }
        let mut new = new.compacted();
        new.reset_references();
        let shapes = Mesh::as_it_stands(new.plain());
        new.with_shapes(shapes.shapes())
    }
}
