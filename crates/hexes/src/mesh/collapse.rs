//! Finds the sheet of hexes that an edge crosses, and removes it by collapsing all such edges
//! (Borden, Benzley and Shepherd 2002).

use std::collections::BTreeSet;

use hexwright_mesh::topology::{Groups, NONE, distinct};
use rustc_hash::FxHashMap;

use super::adjacency::close_ring;
use super::{HexId, Link, Mesh, NEIGHBOURS, NodeId, Quad, SheetEdit};

impl Mesh {
    /// The edges that cross the same sheet as `edge`, all in its direction. `None` if there are more
    /// than `most`, or if the sheet cuts or touches itself.
    pub fn crossing_edges(&self, edge: [NodeId; 2], most: usize) -> Option<Vec<[NodeId; 2]>> {
        let mut edges = vec![edge];
        let mut edge_at = FxHashMap::from_iter(edge.map(|node| (node, edge)));
        let mut visited = 0;
        while let Some(&[from, to]) = edges.get(visited).filter(|_| edges.len() <= most) {
            for hex in self.hexes_around([from, to]) {
                let nodes = self.hex(hex);
                let (corner, axis) = place_of(&nodes, [from, to])?;
                for other in [1, 2].map(|turn| NEIGHBOURS[corner][(axis + turn) % 3]) {
                    let parallel = [nodes[other], nodes[NEIGHBOURS[other][axis]]];
                    match parallel.map(|node| edge_at.insert(node, parallel)) {
                        [None, None] => edges.push(parallel),
                        known if known == [Some(parallel); 2] => {}
                        _ => return None,
                    }
                }
            }
            visited += 1;
        }
        (visited == edges.len()).then_some(edges)
    }

    /// The side of each hex of a sheet at which its crossing edges begin.
    fn sides_of_sheet(&self, edges: &[[NodeId; 2]]) -> BTreeSet<Quad> {
        let side = |hex: HexId, [from, to]: [NodeId; 2]| {
            let mut blades = self.blades(hex, from).into_iter();
            blades.find(|blade| blade.next != to && blade.previous != to).map(|blade| blade.quad)
        };
        let around = |&edge| self.hexes_around(edge).filter_map(move |hex| side(hex, edge));
        edges.iter().flat_map(around).collect()
    }

    /// The edit that makes two sheets of one.
    pub fn doubling(&self, edges: &[[NodeId; 2]]) -> SheetEdit {
        SheetEdit::Insert(self.sides_of_sheet(edges).into_iter().collect())
    }

    pub(super) fn without_sheet(mut self, edges: &[[NodeId; 2]]) -> Option<Self> {
        let merges: Vec<_> = edges.iter().map(|&edge| self.merge(edge)).collect::<Option<_>>()?;
        let sheet = self.sides_of_sheet(edges);
        for &near in &sheet {
            let far = Quad { side: near.side ^ 1, ..near };
            for [bare, other] in [[near, far], [far, near]] {
                if self.face(bare) != NONE {
                    self.set_face(self.across(other)?, self.face(bare));
                }
            }
        }
        self.remove_hexes(&distinct(sheet.iter().map(|quad| quad.hex)));
        for &([kept, dropped], share) in &merges {
            let old = self.node(dropped).clone();
            for hex in self.star(dropped).to_vec() {
                let nodes = self.hex(hex).map(|it| if it == dropped { kept } else { it });
                self.set_hex(hex, nodes, self.topology.cells[hex]);
            }
            for link in old.links {
                self.sever(dropped, link.to);
                if link.to != kept {
                    self.join(kept, link);
                }
            }
            self.points[kept] = self.points[kept].lerp(&self.points[dropped], share);
            self.node_mut(kept).reference = self.node(kept).reference.lerp(&old.reference, share);
        }
        merges.iter().all(|&([kept, _], _)| self.is_sound_at(kept)).then_some(self)
    }

    /// An edge's ends, the one to keep first, and how far that one moves toward the other. `None` if
    /// the collapse would pinch the solid, join two curves or corners, or move a pinned node.
    fn merge(&self, [from, to]: [NodeId; 2]) -> Option<([NodeId; 2], f64)> {
        let rank = |node: NodeId| match self.node(node) {
            it if it.corner.is_some() => 3,
            it if !it.links.is_empty() => 2,
            _ => usize::from(!self.fan(node).is_empty()),
        };
        [from, to].iter().all(|&it| !self.is_pinned(it)).then_some(())?;
        let ranks = [rank(from), rank(to)];
        let may_merge = match ranks[0].min(ranks[1]) {
            0 => true,
            1 => self.fan(from).iter().any(|blade| blade.next == to),
            2 => self.link(from, to).is_some(),
            _ => false,
        };
        let ends = if ranks[0] >= ranks[1] { [from, to] } else { [to, from] };
        may_merge.then_some((ends, if ranks[0] == ranks[1] { 0.5 } else { 0.0 }))
    }

    /// Whether the hexes at a node fill a ball or half of one, no two of them sharing two sides, and
    /// its links lie on distinct boundary edges.
    pub(super) fn is_sound_at(&self, node: NodeId) -> bool {
        let star = self.star(node);
        let blades = Vec::from_iter(star.iter().flat_map(|&hex| self.blades(hex, node)));
        let index_of = FxHashMap::from_iter(
            blades.iter().enumerate().map(|(index, blade)| ([blade.next, blade.previous], index)),
        );
        let (mut pieces, mut neighbours) = (Groups::new(star.len()), BTreeSet::new());
        let mut bare = Vec::new();
        for (index, blade) in blades.iter().enumerate() {
            match index_of.get(&[blade.previous, blade.next]) {
                Some(other) if blade.face == NONE && neighbours.insert([index / 3, other / 3]) => {
                    pieces.join(index / 3, other / 3);
                }
                None if blade.face != NONE => bare.push(*blade),
                _ => return false,
            }
        }
        let edges = distinct(blades.iter().map(|blade| blade.next)).len();
        let euler = (edges + star.len()) as i64 - (blades.len() + bare.len()) as i64 / 2;
        let links = &self.node(node).links;
        let is_on_boundary = |link: &Link| bare.iter().any(|blade| blade.next == link.to);
        index_of.len() == blades.len()
            && pieces.numbered().1 == 1
            && euler == if bare.is_empty() { 2 } else { 1 }
            && links.iter().all(is_on_boundary)
            && distinct(links.iter().map(|link| link.to)).len() == links.len()
            && !(1..3).contains(&bare.len())
            && close_ring(&mut bare)
    }
}

/// The corner of a hex at which an edge begins, and the edge's axis.
fn place_of(nodes: &[NodeId; 8], [from, to]: [NodeId; 2]) -> Option<(usize, usize)> {
    let corner = nodes.iter().position(|&vertex| vertex == from)?;
    Some((corner, NEIGHBOURS[corner].iter().position(|&other| nodes[other] == to)?))
}
