//! The one hex mesh, which every method makes and every later step works on.
//!
//! Its boundary is classified: each quad lies on a face, some edges on a curve and some nodes on a corner.
//! Every edit keeps that whole. Nothing here knows how the mesh was made.

mod adjacency;
mod blocks;
mod chains;
mod classification;
mod collapse;
mod dicing;
mod ids;
mod interfaces;
mod pillow;
mod shapes;
mod submesh;
#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};

pub use adjacency::{Blade, Fan, NEIGHBOURS};
pub use blocks::{Block, Blocks, Line};
pub use chains::{Chain, Link};
pub use classification::{Classification, Entity, Reach};
use hexwright_mesh::topology::{NONE, distinct, distinct_below};
use hexwright_mesh::{HEX_FACES, HexMesh, Point, area_vector, centre};
pub use ids::{HexId, NodeId, positions, raw};
pub use interfaces::{InterfaceSide, sides_between};
pub use pillow::most_agreeable;
use smallvec::SmallVec;
pub use submesh::{Spliced, Submesh};

#[derive(Clone, Default)]
pub struct Mesh {
    /// Copies share it until one is edited, so a mesh that only moves costs only its points.
    topology: Arc<Topology>,
    pub points: Vec<Point>,
    /// The nodes that nothing moves and no edit drops. It may end before the last node.
    is_pinned: Vec<bool>,
    /// Without one, the boundary is a single face and the curves are mere creases.
    classification: Option<Arc<Classification>>,
}

/// All of a mesh that stays when its nodes move.
#[derive(Clone, Default)]
pub struct Topology {
    nodes: Vec<Node>,
    hexes: Vec<[NodeId; 8]>,
    cells: Vec<Cell>,
    /// The polylines that the links name.
    curves: Arc<[Vec<Point>]>,
    /// For each node its hexes, in rising order. Only edits and local work need them.
    stars: OnceLock<Vec<SmallVec<[HexId; 8]>>>,
}

#[derive(Clone, Debug, Default)]
pub struct Node {
    /// Where its method first laid it, as in the PolyCube. It finds a node again in a later mesh.
    pub reference: Point,
    pub corner: Option<u32>,
    /// It stays on the surface, but may leave its face, curve or corner.
    pub is_loose: bool,
    /// In rising order.
    pub links: SmallVec<[Link; 2]>,
}

/// What a hex has beside its nodes.
#[derive(Clone, Copy, Debug)]
struct Cell {
    /// For each side, the face that it lies on, or [`NONE`] inside the solid.
    faces: [u32; 6],
    /// The lengths that its edges should have along its three axes, in cells.
    shape: [f32; 3],
}

/// A side of a hex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Quad {
    pub hex: HexId,
    pub side: u8,
}

/// A change of connectivity.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SheetEdit {
    /// Spans each of these quads, in rising order, with a hex. Their own hexes draw back.
    Insert(Vec<Quad>),
    /// Collapses these edges, which are all that cross one sheet.
    Remove(Vec<[NodeId; 2]>),
}

impl Topology {
    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..])
            + size_of_val(&self.hexes[..])
            + size_of_val(&self.cells[..])
            + self.stars.get().map_or(0, |it| size_of_val(&it[..]))
    }
}

impl Mesh {
    /// With no curve or corner, and each hex meant to be a cube of one cell.
    pub fn new(plain: HexMesh) -> Self {
        let mut cells = vec![Cell { faces: [NONE; 6], shape: [1.0; 3] }; plain.hexes.len()];
        for face in plain.boundary_faces() {
            cells[face.cell as usize].faces[usize::from(face.side)] = 0;
        }
        let topology = Topology {
            nodes: plain
                .points
                .iter()
                .map(|&it| Node { reference: it, ..Node::default() })
                .collect(),
            hexes: bytemuck::cast_slice(&plain.hexes).to_vec(),
            cells,
            ..Topology::default()
        };
        Self::from_parts(topology.into(), plain.points).expect("there is a point for each node")
    }

    /// `None` unless there is a point for each node. The mesh is not classified.
    pub fn from_parts(topology: Arc<Topology>, points: Vec<Point>) -> Option<Self> {
        (points.len() == topology.nodes.len()).then(|| Self { topology, points, ..Self::default() })
    }

    /// One after the other, with their chains. They share no node, and the whole is not classified.
    pub fn side_by_side<'a>(meshes: impl IntoIterator<Item = &'a Self>) -> Self {
        let (mut all, mut points, mut curves) = (Topology::default(), Vec::new(), Vec::new());
        for mesh in meshes {
            let (own, first) = (&mesh.topology, [points.len(), curves.len()].map(|it| it as u32));
            let moved = |node: NodeId| NodeId(first[0] + node.0);
            let link = |it: &Link| Link { to: moved(it.to), curve: first[1] + it.curve, ..*it };
            let node = |it: &Node| Node { links: it.links.iter().map(link).collect(), ..*it };
            all.nodes.extend(own.nodes.iter().map(node));
            all.hexes.extend(own.hexes.iter().map(|it| it.map(moved)));
            all.cells.extend(&own.cells);
            curves.extend_from_slice(&own.curves);
            points.extend(&mesh.points);
        }
        Self {
            topology: Topology { curves: curves.into(), ..all }.into(),
            points,
            ..Self::default()
        }
    }

    /// On a congruent part, and not yet classified there. `vertex` gives the image of a vertex of the first to the last bit.
    pub fn carried(
        &self,
        motion: impl Fn(&Point) -> Point,
        vertex: impl Fn(&Point) -> Point,
    ) -> Self {
        let curves =
            self.topology.curves.iter().map(|it| it.iter().map(&vertex).collect()).collect();
        let topology = Topology { curves, ..(*self.topology).clone() }.into();
        Self { topology, points: self.points.iter().map(motion).collect(), ..Self::default() }
    }

    pub fn into_topology(self) -> Topology {
        Arc::unwrap_or_clone(self.topology)
    }

    pub fn topology(&self) -> &Arc<Topology> {
        &self.topology
    }

    /// The same mesh with its nodes elsewhere, and none pinned.
    pub fn at(&self, points: Vec<Point>) -> Self {
        let (topology, classification) = (self.topology.clone(), self.classification.clone());
        Self { topology, points, is_pinned: Vec::new(), classification }
    }

    /// As files and figures take it.
    pub fn plain(&self) -> HexMesh {
        HexMesh { points: self.points.clone(), hexes: raw(self.hexes()).to_vec() }
    }

    /// In rising order.
    pub fn loose_nodes(&self) -> impl Iterator<Item = NodeId> {
        self.node_ids().filter(|&node| self.node(node).is_loose)
    }

    pub fn references(&self) -> Vec<Point> {
        self.topology.nodes.iter().map(|node| node.reference).collect()
    }

    /// Makes the present places the nodes' references.
    pub fn reset_references(&mut self) {
        let nodes = Arc::make_mut(&mut self.topology).nodes.iter_mut();
        nodes.zip(&self.points).for_each(|(node, point)| node.reference = *point);
    }

    pub fn node_ids(&self) -> impl Iterator<Item = NodeId> + Clone + use<> {
        (0..self.points.len() as u32).map(NodeId)
    }

    pub fn hex_ids(&self) -> impl Iterator<Item = HexId> + Clone + use<> {
        (0..self.hexes().len() as u32).map(HexId)
    }

    #[inline]
    pub fn hexes(&self) -> &[[NodeId; 8]] {
        &self.topology.hexes
    }

    #[inline]
    pub fn hex(&self, hex: HexId) -> [NodeId; 8] {
        self.topology.hexes[hex]
    }

    #[inline]
    pub fn node(&self, node: NodeId) -> &Node {
        &self.topology.nodes[node]
    }

    pub fn node_mut(&mut self, node: NodeId) -> &mut Node {
        &mut self.edit().nodes[node]
    }

    /// Of some hexes, in rising order.
    pub fn nodes_of(&self, hexes: &[HexId]) -> Vec<NodeId> {
        distinct(hexes.iter().flat_map(|&hex| self.hex(hex)))
    }

    pub fn pin(&mut self, nodes: impl IntoIterator<Item = NodeId>) {
        self.is_pinned.resize(self.points.len(), false);
        nodes.into_iter().for_each(|node| self.is_pinned[node] = true);
    }

    pub fn unpinned(self) -> Self {
        Self { is_pinned: Vec::new(), ..self }
    }

    pub fn unpin(&mut self, node: NodeId) {
        self.is_pinned.get_mut(node.index()).into_iter().for_each(|it| *it = false);
    }

    #[inline]
    pub fn is_pinned(&self, node: NodeId) -> bool {
        self.is_pinned.get(node.index()) == Some(&true)
    }

    /// In rising order, as rows of a problem.
    pub fn pinned_rows(&self) -> Vec<u32> {
        (0..).zip(&self.is_pinned).filter(|it| *it.1).map(|it| it.0).collect()
    }

    #[inline]
    pub fn corners(&self, hex: HexId) -> [Point; 8] {
        positions(&self.points, self.hex(hex))
    }

    /// Counter-clockwise when seen from outside its hex.
    #[inline]
    pub fn quad(&self, quad: Quad) -> [NodeId; 4] {
        let (nodes, [a, b, c, d]) = (&self.hexes()[quad.hex], HEX_FACES[usize::from(quad.side)]);
        [nodes[a], nodes[b], nodes[c], nodes[d]]
    }

    /// Outward from its hex.
    pub fn area_vector(&self, quad: Quad) -> Point {
        area_vector(positions(&self.points, self.quad(quad)))
    }

    pub fn middle(&self, quad: Quad) -> Point {
        centre(positions(&self.points, self.quad(quad)))
    }

    /// [`NONE`] inside the solid.
    #[inline]
    pub fn face(&self, quad: Quad) -> u32 {
        self.faces(quad.hex)[usize::from(quad.side)]
    }

    /// Those of its six sides.
    #[inline]
    pub fn faces(&self, hex: HexId) -> [u32; 6] {
        self.topology.cells[hex].faces
    }

    /// In rising order.
    pub fn boundary(&self) -> impl Iterator<Item = Quad> {
        let faces = &self.topology.cells;
        let mut all = 0..6 * faces.len();
        std::iter::from_fn(move || {
            let found = all.find(|it| faces[it / 6].faces[it % 6] != NONE)?;
            Some(Quad { hex: HexId::at(found / 6), side: (found % 6) as u8 })
        })
    }

    /// The nodes of each quad of the [boundary](Self::boundary).
    pub fn boundary_quads(&self) -> Vec<[NodeId; 4]> {
        self.boundary().map(|quad| self.quad(quad)).collect()
    }

    /// In rising order.
    pub fn boundary_nodes(&self) -> Vec<NodeId> {
        let nodes = self.boundary().flat_map(|quad| self.quad(quad)).map(NodeId::index);
        distinct_below(self.points.len(), nodes).into_iter().map(NodeId::at).collect()
    }

    /// The nodes at which an edit changes the connectivity.
    pub fn seam(&self, edit: &SheetEdit) -> Vec<NodeId> {
        match edit {
            SheetEdit::Insert(quads) => distinct(quads.iter().flat_map(|&it| self.quad(it))),
            SheetEdit::Remove(edges) => distinct(edges.iter().flatten().copied()),
        }
    }

    /// `None` if the edit would break the mesh or its classification. The edited mesh conforms, but some of its
    /// hexes may be inverted. Nodes keep their numbers, and so do hexes unless some are removed.
    pub fn edited(mut self, edit: &SheetEdit) -> Option<Self> {
        match edit {
            SheetEdit::Insert(quads) => self.insert_sheet(quads).then_some(self),
            SheetEdit::Remove(edges) => self.without_sheet(edges),
        }
    }

    /// Renumbers, to leave out the nodes that edits have dropped. The rest keep their order.
    pub fn compacted(self) -> Self {
        match self.node_ids().any(|node| self.star(node).is_empty()) {
            true => self.submesh(&Vec::from_iter(self.hex_ids())).mesh,
            false => self,
        }
    }

    fn edit(&mut self) -> &mut Topology {
        Arc::make_mut(&mut self.topology)
    }

    fn set_face(&mut self, quad: Quad, face: u32) {
        self.edit().cells[quad.hex].faces[usize::from(quad.side)] = face;
    }

    fn push_node(&mut self, node: Node, point: Point) -> NodeId {
        let Topology { nodes, stars, .. } = self.edit();
        nodes.push(node);
        stars.get_mut().into_iter().for_each(|stars| stars.push(SmallVec::new()));
        self.points.push(point);
        NodeId::at(self.points.len() - 1)
    }

    /// Replaces a hex, or adds one after the last.
    fn set_hex(&mut self, hex: HexId, nodes: [NodeId; 8], cell: Cell) {
        let topology = self.edit();
        let old = topology.hexes.get(hex.index()).copied();
        if old.is_none() {
            topology.hexes.push(nodes);
            topology.cells.push(cell);
        }
        (topology.hexes[hex], topology.cells[hex]) = (nodes, cell);
        let Some(stars) = topology.stars.get_mut() else { return };
        for node in old.into_iter().flatten().filter(|it| !nodes.contains(it)) {
            stars[node].retain(|it| *it != hex);
        }
        for node in nodes.into_iter().filter(|it| old.is_none_or(|old| !old.contains(it))) {
            let place = stars[node].partition_point(|it| *it < hex);
            stars[node].insert(place, hex);
        }
    }

    /// The last hexes take their numbers. `hexes` are in rising order.
    fn remove_hexes(&mut self, hexes: &[HexId]) {
        for &hex in hexes.iter().rev() {
            let last = HexId::at(self.hexes().len() - 1);
            let (nodes, cell) = (self.hex(last), self.topology.cells[last]);
            self.set_hex(hex, nodes, cell);
            let Topology { hexes, cells, stars, .. } = self.edit();
            hexes.pop();
            cells.pop();
            for stars in stars.get_mut().into_iter() {
                nodes.into_iter().for_each(|node| stars[node].retain(|it| *it != last));
            }
        }
    }
}

pub fn sides(hex: HexId) -> impl Iterator<Item = Quad> {
    (0..6).map(move |side| Quad { hex, side })
}
