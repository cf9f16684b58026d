//! The boundary quads of a hex mesh, with their adjacency.

use hexwright_hexes::mesh::{Link, Mesh, NodeId, Quad, raw};
use hexwright_mesh::topology::{Groups, edge_ends, edge_twins};

/// How the boundary of a voxel mesh turns at an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fold {
    Convex,
    Flat,
    Concave,
}

/// An edge is known as `quad × 4 + corner it leaves`, which also names that corner. The boundary
/// must be manifold.
pub(super) struct Boundary {
    pub faces: Vec<Quad>,
    pub quads: Vec<[u32; 4]>,
    pub twins: Vec<u32>,
    /// The edges that leave each vertex.
    pub leaving: Vec<Vec<u32>>,
}

impl Boundary {
    pub fn new(mesh: &Mesh) -> Self {
        let (faces, quads) = (mesh.boundary().collect(), raw(&mesh.boundary_quads()).to_vec());
        let mut leaving = vec![Vec::new(); mesh.points.len()];
        for (edge, &vertex) in (0..).zip(quads.as_flattened()) {
            leaving[vertex as usize].push(edge);
        }
        Self { twins: edge_twins(&quads), faces, quads, leaving }
    }

    pub fn ends(&self, edge: usize) -> [u32; 2] {
        edge_ends(&self.quads, edge)
    }

    pub fn edges_from(&self, vertex: u32) -> impl Iterator<Item = usize> + Clone {
        self.leaving[vertex as usize].iter().map(|&edge| edge as usize)
    }

    /// Of an edge that carries a crease.
    pub fn link(&self, mesh: &Mesh, edge: usize) -> Option<Link> {
        let [from, to] = self.ends(edge).map(NodeId);
        mesh.link(from, to)
    }

    /// The quad on the other side of an edge.
    pub fn across(&self, edge: usize) -> usize {
        self.twins[edge] as usize / 4
    }

    /// Only for a mesh of voxels.
    pub fn fold(&self, edge: usize) -> Fold {
        let (here, there) = (&self.faces[edge / 4], &self.faces[self.across(edge)]);
        if here.hex == there.hex {
            Fold::Convex
        } else if here.side == there.side {
            Fold::Flat
        } else {
            Fold::Concave
        }
    }

    /// Groups the quads' corners into wedges: those around one vertex that no crease divides.
    pub fn wedges(&self, mesh: &Mesh) -> Groups {
        let mut wedges = Groups::new(self.twins.len());
        for edge in (0..self.twins.len()).filter(|&edge| self.link(mesh, edge).is_none()) {
            wedges.join(edge, next(self.twins[edge] as usize));
        }
        wedges
    }
}

/// The edge after this one in its quad.
pub(super) fn next(edge: usize) -> usize {
    edge - edge % 4 + (edge + 1) % 4
}
