//! A copy of some hexes, which is worked on at a cost that does not depend on the whole mesh.

use std::collections::BTreeMap;

use hexwright_mesh::topology::Groups;
use rustc_hash::FxHashMap;

use super::{HexId, Link, Mesh, Node, NodeId, Quad, SheetEdit, Topology};

#[derive(Clone)]
pub struct Submesh {
    /// With its rim pinned.
    pub mesh: Mesh,
    /// What its first nodes and hexes are in the whole mesh, in rising order.
    pub nodes: Vec<NodeId>,
    pub hexes: Vec<HexId>,
    /// For each of those nodes, whether hexes outside use it too.
    is_rim: Vec<bool>,
}

/// Where a submesh has gone in the whole mesh.
pub struct Spliced {
    /// For each of its nodes. `None` on its rim, which is as it was.
    pub nodes: Vec<Option<NodeId>>,
    pub hexes: Vec<HexId>,
}

impl Mesh {
    /// Sorts hexes, in rising order, into lists that share no node.
    pub fn clusters(&self, hexes: &[HexId]) -> Vec<Vec<HexId>> {
        let (mut groups, mut first_at) = (Groups::new(hexes.len()), FxHashMap::default());
        for (index, &hex) in hexes.iter().enumerate() {
            for node in self.hex(hex) {
                groups.join(index, *first_at.entry(node).or_insert(index));
            }
        }
        let mut clusters: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (index, &hex) in hexes.iter().enumerate() {
            clusters.entry(groups.find(index)).or_default().push(hex);
        }
        clusters.into_values().collect()
    }

    /// `hexes` are in rising order.
    pub fn submesh(&self, hexes: &[HexId]) -> Submesh {
        let nodes = self.nodes_of(hexes);
        let numbers = FxHashMap::from_iter(nodes.iter().copied().zip((0..).map(NodeId)));
        let copy = |&node: &NodeId| {
            let own = |link: &Link| Some(Link { to: *numbers.get(&link.to)?, ..*link });
            Node {
                links: self.node(node).links.iter().filter_map(own).collect(),
                ..*self.node(node)
            }
        };
        let topology = Topology {
            nodes: nodes.iter().map(copy).collect(),
            hexes: hexes.iter().map(|&hex| self.hex(hex).map(|node| numbers[&node])).collect(),
            cells: hexes.iter().map(|&hex| self.topology.cells[hex]).collect(),
            curves: self.topology.curves.clone(),
            ..Topology::default()
        };
        let mut outside = Vec::from_iter(nodes.iter().map(|&node| self.star(node).len()));
        topology.hexes.iter().flatten().for_each(|&node| outside[node] -= 1);
        let is_rim = Vec::from_iter(outside.into_iter().map(|count| count > 0));
        let mesh = Self {
            topology: topology.into(),
            points: nodes.iter().map(|&node| self.points[node]).collect(),
            is_pinned: nodes.iter().zip(&is_rim).map(|it| *it.1 || self.is_pinned(*it.0)).collect(),
            classification: self.classification.clone(),
        };
        Submesh { mesh, nodes, hexes: hexes.to_vec(), is_rim }
    }

    /// Puts a submesh back, with what it has gained and lost. If it has lost hexes, others are renumbered.
    pub fn splice(&mut self, submesh: Submesh) -> Spliced {
        let Submesh { mesh, mut nodes, mut hexes, mut is_rim } = submesh;
        while nodes.len() < mesh.points.len() {
            nodes.push(self.push_node(Node::default(), Default::default()));
            is_rim.push(false);
        }
        for own in mesh.node_ids().filter(|&it| !is_rim[it]) {
            let links = mesh.node(own).links.iter().map(|it| Link { to: nodes[it.to], ..*it });
            *self.node_mut(nodes[own]) = Node { links: links.collect(), ..*mesh.node(own) };
            self.points[nodes[own]] = mesh.points[own];
        }
        let lost = hexes.split_off(mesh.hexes().len().min(hexes.len()));
        hexes.extend((self.hexes().len()..).map(HexId::at).take(mesh.hexes().len() - hexes.len()));
        for own in mesh.hex_ids() {
            self.set_hex(hexes[own], mesh.hex(own).map(|it| nodes[it]), mesh.topology.cells[own]);
        }
        self.remove_hexes(&lost);
        let nodes = nodes.into_iter().zip(is_rim).map(|(node, is_rim)| (!is_rim).then_some(node));
        Spliced { nodes: nodes.collect(), hexes }
    }
}

impl Submesh {
    /// Its own number for a node of the whole mesh.
    pub fn own(&self, node: NodeId) -> Option<NodeId> {
        self.nodes.binary_search(&node).ok().map(NodeId::at)
    }

    pub fn is_on_rim(&self, own: NodeId) -> bool {
        self.is_rim.get(own.index()) == Some(&true)
    }

    /// Makes an edit of the whole mesh. `None` if that cannot be made, or reaches the rim.
    pub fn edited(self, edit: &SheetEdit) -> Option<Self> {
        let quad = |quad: &Quad| {
            Some(Quad { hex: HexId::at(self.hexes.binary_search(&quad.hex).ok()?), ..*quad })
        };
        let edge = |&[a, b]: &[NodeId; 2]| Some([self.own(a)?, self.own(b)?]);
        let edit = match edit {
            SheetEdit::Insert(it) => SheetEdit::Insert(it.iter().map(quad).collect::<Option<_>>()?),
            SheetEdit::Remove(it) => SheetEdit::Remove(it.iter().map(edge).collect::<Option<_>>()?),
        };
        self.mesh.seam(&edit).iter().all(|&it| !self.is_on_rim(it)).then_some(())?;
        Some(Self { mesh: self.mesh.edited(&edit)?, ..self })
    }

    /// The hexes that edits have added.
    pub fn added(&self) -> impl Iterator<Item = HexId> + Clone + use<> {
        self.mesh.hex_ids().skip(self.hexes.len())
    }
}

impl Spliced {
    /// Puts a value for each of the submesh's nodes into a list for the whole mesh.
    pub fn scatter(&self, values: Vec<f64>, whole: &mut Vec<f64>) {
        for (node, value) in self.nodes.iter().zip(values).filter_map(|it| Some(((*it.0)?, it.1))) {
            whole.resize(whole.len().max(node.index() + 1), 0.0);
            whole[node] = value;
        }
    }
}
