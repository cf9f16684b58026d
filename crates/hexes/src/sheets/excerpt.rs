//! A copy of some cells, on which an edit is tried at a cost that does not depend on the mesh.

use std::collections::BTreeMap;

use hexwright_mesh::topology::{Groups, distinct};
use rustc_hash::FxHashMap;

use super::{Cell, Editable, Link, Node, Quad, SheetEdit};

#[derive(Clone)]
pub struct Excerpt {
    pub mesh: Editable,
    /// The nodes that cells outside use too. They must neither move nor be edited.
    pub rim: Vec<u32>,
    /// The numbers that the first nodes and cells have in the whole mesh, in rising order.
    pub nodes: Vec<u32>,
    pub cells: Vec<u32>,
}

impl Editable {
    /// Sorts cells, in rising order, into lists that share no node.
    pub fn clusters(&self, cells: &[u32]) -> Vec<Vec<u32>> {
        let (mut groups, mut first_at) = (Groups::new(cells.len()), BTreeMap::new());
        for (index, &cell) in cells.iter().enumerate() {
            for node in self.cell(cell).vertices {
                groups.join(index, *first_at.entry(node).or_insert(index));
            }
        }
        let mut clusters: BTreeMap<_, Vec<_>> = BTreeMap::new();
        (0..)
            .zip(cells)
            .for_each(|(index, &cell)| clusters.entry(groups.find(index)).or_default().push(cell));
        clusters.into_values().collect()
    }

    /// `cells` are in rising order.
    pub fn excerpt(&self, cells: &[u32]) -> Excerpt {
        let nodes = distinct(cells.iter().flat_map(|&cell| self.cell(cell).vertices));
        let numbers = FxHashMap::from_iter(nodes.iter().copied().zip(0..));
        let local = |node: u32| numbers.get(&node).copied();
        let copy = |&node: &u32| {
            let &Node { point, home, corner, is_loose, is_pinned, ref links, .. } = self.node(node);
            let links = links.iter().filter_map(|link| Some(Link { to: local(link.to)?, ..*link }));
            Node {
                point,
                home,
                corner,
                is_loose,
                is_pinned,
                links: links.collect(),
                star: Default::default(),
            }
        };
        let mut mesh = Self {
            nodes: nodes.iter().map(copy).collect(),
            cells: Vec::with_capacity(cells.len()),
        };
        for cell in cells.iter().map(|&cell| self.cell(cell)) {
            mesh.push(Cell { vertices: cell.vertices.map(|v| local(v).unwrap_or(0)), ..*cell });
        }
        let is_cut =
            |&node: &u32| mesh.node(node).star.len() < self.node(nodes[node as usize]).star.len();
        let rim = (0..nodes.len() as u32).filter(is_cut).collect();
        Excerpt { mesh, rim, nodes, cells: cells.to_vec() }
    }

    /// Puts an excerpt back, with what it has gained and lost. Returns its nodes' numbers.
    pub fn splice(&mut self, Excerpt { mesh, rim, mut nodes, cells }: Excerpt) -> Vec<u32> {
        nodes.extend((self.nodes.len() as u32..).take(mesh.nodes.len() - nodes.len()));
        let whole = |node: u32| nodes[node as usize];
        for (index, node) in (0..).zip(mesh.nodes).filter(|it| rim.binary_search(&it.0).is_err()) {
            if whole(index) as usize == self.nodes.len() {
                self.nodes.push(Node::default());
            }
            let target = &mut self.nodes[whole(index) as usize];
            let links = node.links.iter().map(|link| Link { to: whole(link.to), ..*link });
            let star = std::mem::take(&mut target.star);
            *target = Node { links: links.collect(), star, ..node };
        }
        for (index, cell) in mesh.cells.into_iter().enumerate() {
            let cell = Cell { vertices: cell.vertices.map(whole), ..cell };
            match cells.get(index) {
                Some(&index) => self.replace(index, cell),
                None => self.push(cell),
            }
        }
        nodes
    }
}

impl Excerpt {
    /// Makes an edit of the whole mesh on its excerpt, which holds the ring of cells around the
    /// edit's seam, and another ring if it is to be put back.
    pub fn edited(self, edit: &SheetEdit) -> Option<Self> {
        let local = |list: &[u32], item: u32| list.binary_search(&item).ok().map(|at| at as u32);
        let quad = |quad: &Quad| Some(Quad { cell: local(&self.cells, quad.cell)?, ..*quad });
        let edge = |&[a, b]: &[u32; 2]| Some([local(&self.nodes, a)?, local(&self.nodes, b)?]);
        let edit = match edit {
            SheetEdit::Insert(it) => SheetEdit::Insert(it.iter().map(quad).collect::<Option<_>>()?),
            SheetEdit::Remove(it) => SheetEdit::Remove(it.iter().map(edge).collect::<Option<_>>()?),
        };
        Some(Self { mesh: self.mesh.edited(&edit)?, ..self })
    }
}
