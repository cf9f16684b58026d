//! The boundary edges that lie on curves.

use std::collections::BTreeSet;
use std::sync::Arc;

use hexwright_mesh::Point;
use hexwright_mesh::topology::NONE;

use super::{Mesh, NodeId};

/// One end of a boundary edge that lies on a curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link {
    pub curve: u32,
    /// Whether the curve runs from this end to the other.
    pub is_forward: bool,
    pub to: NodeId,
}

/// The nodes along a curve, in its direction. A loop ends with its first.
#[derive(Clone, Debug, PartialEq)]
pub struct Chain {
    pub curve: u32,
    pub nodes: Vec<NodeId>,
}

impl Mesh {
    /// The polylines that links and chains name.
    pub fn curves(&self) -> &Arc<[Vec<Point>]> {
        &self.topology.curves
    }

    /// Takes all edges off their curves, and the boundary off its faces, for these curves to be marked.
    pub fn set_curves(&mut self, curves: Arc<[Vec<Point>]>) {
        let topology = self.edit();
        topology.curves = curves;
        topology.nodes.iter_mut().for_each(|it| (it.corner, it.links) = Default::default());
        let faces = topology.cells.iter_mut().flat_map(|it| &mut it.faces);
        faces.filter(|face| **face != NONE).for_each(|face| *face = 0);
        self.classification = None;
    }

    /// Puts a chain's edges on its curve, and its ends on corners.
    pub fn mark(&mut self, Chain { curve, nodes }: &Chain, corners: Option<[u32; 2]>) {
        for &[from, to] in nodes.array_windows() {
            self.join(from, Link { curve: *curve, is_forward: true, to });
        }
        let ends = [nodes[0], nodes[nodes.len() - 1]];
        for (node, corner) in ends.into_iter().zip(corners.into_iter().flatten()) {
            self.node_mut(node).corner = Some(corner);
        }
    }

    /// Likewise for a crease, whose corners the part has not numbered.
    pub fn mark_crease(&mut self, chain: &Chain) {
        self.mark(chain, Some([NONE; 2]));
    }

    /// By rising curve. A submesh may have several pieces of one.
    pub fn chains(&self) -> Vec<Chain> {
        let mut starts = Vec::new();
        for node in self.node_ids() {
            let (links, is_corner) = (&self.node(node).links, self.node(node).corner.is_some());
            for link in links.iter().filter(|it| it.is_forward) {
                let goes_on = links.iter().any(|it| it.curve == link.curve && !it.is_forward);
                starts.push((link.curve, goes_on, !is_corner, node));
            }
        }
        starts.sort_unstable();
        let (mut chains, mut passed) = (Vec::new(), BTreeSet::new());
        for (curve, _, _, start) in starts {
            if !passed.contains(&(curve, start)) {
                let nodes = self.follow(start, curve, true);
                passed.extend(nodes.iter().map(|&node| (curve, node)));
                chains.push(Chain { curve, nodes });
            }
        }
        chains
    }

    /// The nodes from `start` on along a curve, until it ends or has come round.
    pub fn follow(&self, start: NodeId, curve: u32, is_forward: bool) -> Vec<NodeId> {
        let mut nodes = vec![start];
        let is_onward = |link: &&Link| link.curve == curve && link.is_forward == is_forward;
        while let Some(link) = self.node(nodes[nodes.len() - 1]).links.iter().find(is_onward) {
            nodes.push(link.to);
            if link.to == start || nodes.len() > self.points.len() {
                break;
            }
        }
        nodes
    }

    #[inline]
    pub fn link(&self, from: NodeId, to: NodeId) -> Option<Link> {
        self.node(from).links.iter().find(|link| link.to == to).copied()
    }

    /// Puts an edge on a curve.
    pub fn join(&mut self, from: NodeId, link: Link) {
        let back = Link { to: from, is_forward: !link.is_forward, ..link };
        for (node, link) in [(from, link), (link.to, back)] {
            let links = &mut self.node_mut(node).links;
            links.insert(links.partition_point(|it| *it < link), link);
        }
    }

    pub fn sever(&mut self, from: NodeId, to: NodeId) {
        self.node_mut(from).links.retain(|link| link.to != to);
        self.node_mut(to).links.retain(|link| link.to != from);
    }
}
