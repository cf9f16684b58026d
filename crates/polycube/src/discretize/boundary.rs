//! The boundary quads of a hex mesh, with their adjacency.

use std::collections::BTreeSet;

use hexwright_mesh::HexMesh;
use hexwright_mesh::topology::{Face, Groups, edge_ends, edge_twins};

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
    pub faces: Vec<Face<4>>,
    pub quads: Vec<[u32; 4]>,
    pub twins: Vec<u32>,
    /// The edges that leave each vertex.
    pub leaving: Vec<Vec<u32>>,
}

impl Boundary {
    pub fn new(mesh: &HexMesh) -> Self {
        let faces = mesh.boundary_faces();
        let quads: Vec<_> = faces.iter().map(|face| face.vertices).collect();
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

    pub fn edge_between(&self, from: u32, to: u32) -> Option<usize> {
        self.edges_from(from).find(|&edge| self.ends(edge)[1] == to)
    }

    /// The quad on the other side of an edge.
    pub fn across(&self, edge: usize) -> usize {
        self.twins[edge] as usize / 4
    }

    /// Only for a mesh of voxels.
    pub fn fold(&self, edge: usize) -> Fold {
        let (here, there) = (&self.faces[edge / 4], &self.faces[self.across(edge)]);
        if here.cell == there.cell {
            Fold::Convex
        } else if here.side == there.side {
            Fold::Flat
        } else {
            Fold::Concave
        }
    }

    /// Groups the quads' corners into wedges: those around one vertex that no crease divides.
    pub fn wedges(&self, crease_edges: &CreaseEdges) -> Groups {
        let mut wedges = Groups::new(self.twins.len());
        for edge in (0..self.twins.len()).filter(|&edge| !crease_edges.holds(self.ends(edge))) {
            wedges.join(edge, next(self.twins[edge] as usize));
        }
        wedges
    }
}

/// The edge after this one in its quad.
pub(super) fn next(edge: usize) -> usize {
    edge - edge % 4 + (edge + 1) % 4
}

/// The edges that carry creases.
pub(super) struct CreaseEdges(BTreeSet<[u32; 2]>);

impl CreaseEdges {
    pub fn new<'a>(chains: impl IntoIterator<Item = &'a [u32]>) -> Self {
        let pairs = chains.into_iter().flat_map(|chain| chain.windows(2));
        Self(pairs.flat_map(|pair| [[pair[0], pair[1]], [pair[1], pair[0]]]).collect())
    }

    pub fn holds(&self, edge: [u32; 2]) -> bool {
        self.0.contains(&edge)
    }

    pub fn count_at(&self, vertex: u32) -> usize {
        self.0.range([vertex, 0]..=[vertex, u32::MAX]).count()
    }
}
