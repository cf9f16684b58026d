//! A hex mesh whose connectivity can be edited, by inserting and removing sheets of hexes.
//!
//! Not in the paper. The boundary carries marks, which every edit keeps whole: a face on each quad,
//! a curve on some edges and a corner on some nodes. What their numbers mean is the caller's affair.

mod between;
mod excerpt;
mod pillow;
mod removal;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

pub use between::{Side, sides_between};
pub use excerpt::Excerpt;
use hexwright_mesh::topology::{NONE, distinct};
use hexwright_mesh::{HEX_FACES, HexMesh, Point, centre};
pub use pillow::most_agreeable;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::layout::{Chain, Layout};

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

/// One end of a boundary edge that lies on a curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    pub to: u32,
    pub curve: u32,
    /// Whether the curve runs from this end to the other.
    pub is_forward: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Node {
    pub point: Point,
    /// Its place in the PolyCube.
    pub home: Point,
    pub corner: Option<u32>,
    /// See [`Layout::loose`].
    pub is_loose: bool,
    /// The user holds it: nothing moves it, and no edit drops it.
    pub is_pinned: bool,
    pub links: SmallVec<[Link; 2]>,
    /// The cells that use it. None, once an edit has dropped it.
    pub star: SmallVec<[u32; 8]>,
}

#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub vertices: [u32; 8],
    /// For each side, the face that it lies on, or [`NONE`] inside the solid.
    pub faces: [u32; 6],
    /// See [`Layout::sources`].
    pub source: u32,
    /// See [`Layout::shapes`].
    pub shape: [f32; 3],
    /// Dropped by an edit. It stays in the list, so that the others keep their numbers.
    pub is_gone: bool,
}

/// A side of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Quad {
    pub cell: u32,
    pub side: u8,
}

/// A quad as one of its nodes sees it: from outside, it spans from `next` counter-clockwise to
/// `previous`.
#[derive(Clone, Copy, Debug)]
pub struct Blade {
    pub quad: Quad,
    pub face: u32,
    pub next: u32,
    pub previous: u32,
}

pub type Fan = SmallVec<[Blade; 8]>;

/// A change of connectivity.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SheetEdit {
    /// Spans each of these quads with a hex. Their cells draw back.
    Insert(Vec<Quad>),
    /// Collapses these edges, which are all that cross one sheet.
    Remove(Vec<[u32; 2]>),
}

#[derive(Clone, Debug, Default)]
pub struct Editable {
    pub nodes: Vec<Node>,
    pub cells: Vec<Cell>,
}

impl Editable {
    /// With the whole boundary on face zero, and no curve or corner.
    pub fn new(layout: &Layout, points: &[Point]) -> Self {
        let node = |(&point, &home)| Node { point, home, ..Node::default() };
        let nodes = points.iter().zip(&layout.mesh.points).map(node).collect();
        let mut mesh = Self { nodes, cells: Vec::with_capacity(layout.mesh.hexes.len()) };
        for ((&vertices, &source), &shape) in
            layout.mesh.hexes.iter().zip(&layout.sources).zip(&layout.shapes)
        {
            mesh.push(Cell { vertices, faces: [NONE; 6], source, shape, is_gone: false });
        }
        layout.loose.iter().for_each(|&node| mesh.nodes[node as usize].is_loose = true);
        for face in layout.mesh.boundary_faces() {
            mesh.cells[face.cell as usize].faces[usize::from(face.side)] = 0;
        }
        mesh
    }

    pub fn pin(&mut self, nodes: &[u32]) {
        nodes.iter().for_each(|&node| self.nodes[node as usize].is_pinned = true);
    }

    /// In rising order.
    pub fn pinned(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.nodes).filter(|it| it.1.is_pinned).map(|it| it.0)
    }

    /// Renumbers, to leave out what edits have dropped. The rest keep their order.
    pub fn compacted(self) -> Self {
        let live = Vec::from_iter(self.live_cells());
        if live.len() == self.cells.len() {
            return self;
        }
        let mut mesh = self.excerpt(&live).mesh;
        for (index, cell) in mesh.cells.iter_mut().enumerate() {
            cell.source = live.binary_search(&cell.source).unwrap_or(index) as u32;
        }
        mesh
    }

    /// Of a mesh from which nothing has been dropped.
    pub fn layout(&self, chains: Vec<Chain>) -> Layout {
        let Self { nodes, cells } = self;
        let homes = nodes.iter().map(|node| node.home).collect();
        Layout {
            mesh: HexMesh {
                points: homes,
                hexes: cells.iter().map(|cell| cell.vertices).collect(),
            },
            sources: cells.iter().map(|cell| cell.source).collect(),
            shapes: cells.iter().map(|cell| cell.shape).collect(),
            chains,
            loose: (0..).zip(nodes).filter(|it| it.1.is_loose).map(|it| it.0).collect(),
        }
    }

    pub fn live_cells(&self) -> impl Iterator<Item = u32> {
        (0..self.cells.len() as u32).filter(|&cell| !self.cell(cell).is_gone)
    }

    pub fn points(&self) -> Vec<Point> {
        self.nodes.iter().map(|node| node.point).collect()
    }

    pub fn move_to(&mut self, points: &[Point]) {
        self.nodes.iter_mut().zip(points).for_each(|(node, point)| node.point = *point);
    }

    pub fn hex_mesh(&self) -> HexMesh {
        let hexes = self.live_cells().map(|cell| self.cell(cell).vertices).collect();
        HexMesh { points: self.points(), hexes }
    }

    #[inline]
    pub fn node(&self, node: u32) -> &Node {
        &self.nodes[node as usize]
    }

    #[inline]
    pub fn cell(&self, cell: u32) -> &Cell {
        &self.cells[cell as usize]
    }

    /// See [`Layout::sizes`].
    pub fn size(&self, node: u32) -> f64 {
        let longest = |&cell: &u32| self.cell(cell).shape.into_iter().fold(0.0, f32::max);
        self.node(node).star.iter().map(longest).fold(1.0, f32::min).into()
    }

    pub fn corners(&self, cell: u32) -> [Point; 8] {
        self.cell(cell).vertices.map(|node| self.node(node).point)
    }

    /// Counter-clockwise when seen from outside its cell.
    pub fn vertices(&self, quad: Quad) -> [u32; 4] {
        let vertices = &self.cell(quad.cell).vertices;
        HEX_FACES[usize::from(quad.side)].map(|corner| vertices[corner])
    }

    /// Outward from its cell.
    pub fn area_vector(&self, quad: Quad) -> Point {
        let [a, b, c, d] = self.vertices(quad).map(|node| self.node(node).point);
        (c - a).cross(&(d - b)) / 2.0
    }

    pub fn middle(&self, quad: Quad) -> Point {
        centre(self.vertices(quad).map(|node| self.node(node).point))
    }

    #[inline]
    pub fn face(&self, quad: Quad) -> u32 {
        self.cell(quad.cell).faces[usize::from(quad.side)]
    }

    pub fn set_face(&mut self, quad: Quad, face: u32) {
        self.cells[quad.cell as usize].faces[usize::from(quad.side)] = face;
    }

    pub fn boundary_quads(&self) -> impl Iterator<Item = Quad> {
        self.live_cells().flat_map(sides).filter(|&quad| self.face(quad) != NONE)
    }

    /// The three sides of a cell at one of its nodes.
    #[inline]
    fn blades(&self, cell: u32, node: u32) -> [Blade; 3] {
        let Cell { vertices, faces, .. } = self.cell(cell);
        let corner = vertices.iter().position(|&vertex| vertex == node).unwrap_or(0);
        let blade = |(side, place): (usize, usize)| Blade {
            quad: Quad { cell, side: side as u8 },
            face: faces[side],
            next: vertices[HEX_FACES[side][(place + 1) % 4]],
            previous: vertices[HEX_FACES[side][(place + 3) % 4]],
        };
        let [x, y, z] = SIDES_AT[corner];
        [blade(x), blade(y), blade(z)]
    }

    /// The boundary quads around a node, counter-clockwise. None for an inner node.
    pub fn fan(&self, node: u32) -> Fan {
        let mut fan = Fan::new();
        for &cell in &self.node(node).star {
            if self.cell(cell).faces != [NONE; 6] {
                fan.extend(self.blades(cell, node).into_iter().filter(|blade| blade.face != NONE));
            }
        }
        close_ring(&mut fan);
        fan
    }

    /// The runs of a node's fan between its links, each from the link that begins it.
    pub fn sectors(&self, node: u32) -> SmallVec<[Fan; 2]> {
        let mut fan = self.fan(node);
        let begins = |blade: &Blade| self.link(node, blade.next).is_some();
        let first = fan.iter().position(begins).unwrap_or(0);
        fan.rotate_left(first);
        fan.chunk_by(|_, blade| !begins(blade)).map(Fan::from_slice).collect()
    }

    pub fn link(&self, from: u32, to: u32) -> Option<Link> {
        self.node(from).links.iter().find(|link| link.to == to).copied()
    }

    /// Puts an edge on a curve.
    pub fn join(&mut self, from: u32, link: Link) {
        self.nodes[from as usize].links.push(link);
        let back = Link { to: from, is_forward: !link.is_forward, ..link };
        self.nodes[link.to as usize].links.push(back);
    }

    pub fn sever(&mut self, from: u32, to: u32) {
        self.nodes[from as usize].links.retain(|link| link.to != to);
        self.nodes[to as usize].links.retain(|link| link.to != from);
    }

    /// The nodes from `start` on along a curve, until it ends or has come round.
    pub fn follow(&self, start: u32, curve: u32, is_forward: bool) -> Vec<u32> {
        let mut nodes = vec![start];
        let is_onward = |link: &&Link| link.curve == curve && link.is_forward == is_forward;
        while let Some(link) = self.node(nodes[nodes.len() - 1]).links.iter().find(is_onward) {
            nodes.push(link.to);
            if link.to == start {
                break;
            }
        }
        nodes
    }

    pub fn cells_around(&self, [from, to]: [u32; 2]) -> impl Iterator<Item = u32> {
        let has_edge = move |cell: &u32| self.blades(*cell, from).iter().any(|it| it.next == to);
        self.node(from).star.iter().copied().filter(has_edge)
    }

    /// The same quad as a side of the other cell.
    pub fn across(&self, quad: Quad) -> Option<Quad> {
        let [node, next, _, previous] = self.vertices(quad);
        let mut blades = self.node(node).star.iter().flat_map(|&cell| self.blades(cell, node));
        blades.find(|blade| (blade.next, blade.previous) == (previous, next)).map(|it| it.quad)
    }

    /// Whether fewer than `least` cells lead from a boundary quad straight to another.
    pub fn is_short_column(&self, start: Quad, least: u32) -> bool {
        let far = |near: Quad| Quad { side: near.side ^ 1, ..near };
        let ends = std::iter::successors(Some(far(start)), |&end| self.across(end).map(far));
        self.face(start) != NONE && ends.take(least as usize - 1).any(|end| self.face(end) != NONE)
    }

    /// The cells within so many rings of some nodes, in rising order.
    pub fn rings(&self, nodes: impl IntoIterator<Item = u32>, rings: usize) -> Vec<u32> {
        let (mut front, mut cells) = (Vec::from_iter(nodes), Vec::new());
        let (mut met_nodes, mut met_cells) = (FxHashSet::default(), FxHashSet::default());
        for left in (0..rings).rev() {
            let first = cells.len();
            for node in front.drain(..).filter(|&node| met_nodes.insert(node)) {
                cells.extend(self.node(node).star.iter().filter(|&&cell| met_cells.insert(cell)));
            }
            if left > 0 {
                cells[first..].iter().for_each(|&cell| front.extend(self.cell(cell).vertices));
            }
        }
        cells.sort_unstable();
        cells
    }

    /// The nodes at which an edit changes the connectivity.
    pub fn seam(&self, edit: &SheetEdit) -> Vec<u32> {
        match edit {
            SheetEdit::Insert(quads) => distinct(quads.iter().flat_map(|&it| self.vertices(it))),
            SheetEdit::Remove(edges) => distinct(edges.iter().flatten().copied()),
        }
    }

    /// `None` if the edit would break the mesh or its marks. Nodes and cells keep their numbers.
    /// The edited mesh conforms, but some of its hexes may be inverted.
    pub fn edited(self, edit: &SheetEdit) -> Option<Self> {
        match edit {
            SheetEdit::Insert(quads) => self.with_sheet(&BTreeSet::from_iter(quads.clone())),
            SheetEdit::Remove(edges) => self.without_sheet(edges),
        }
    }

    fn push(&mut self, cell: Cell) {
        let index = self.cells.len() as u32;
        self.cells.push(cell);
        for node in cell.vertices.into_iter().filter(|_| !cell.is_gone) {
            self.nodes[node as usize].star.push(index);
        }
    }

    fn replace(&mut self, index: u32, cell: Cell) {
        let old = std::mem::replace(&mut self.cells[index as usize], cell);
        for node in old.vertices.into_iter().filter(|_| !old.is_gone) {
            self.nodes[node as usize].star.retain(|other| *other != index);
        }
        for node in cell.vertices.into_iter().filter(|_| !cell.is_gone) {
            self.nodes[node as usize].star.push(index);
        }
    }
}

pub fn sides(cell: u32) -> impl Iterator<Item = Quad> {
    (0..6).map(move |side| Quad { cell, side })
}

/// Puts blades in order, and returns whether they make one ring that does not touch itself.
fn close_ring(blades: &mut [Blade]) -> bool {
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
