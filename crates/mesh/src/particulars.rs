//! What a file says besides its cells' corners and tags, which improving its hexes must respect.

use std::collections::BTreeSet;

use super::Point;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Particulars {
    /// The file's own, one a point and one a hex. They are empty if it goes by position.
    pub node_numbers: Vec<i64>,
    pub hex_numbers: Vec<i64>,
    /// The nodes of quadratic hexes beyond their corners.
    pub added: Vec<AddedNode>,
    /// Whether a hex has nodes that one of 27 does not.
    pub has_higher_order: bool,
    /// The points that other elements, constraints or loads use.
    pub held: Vec<u32>,
    /// Each a point and an earlier one that the same line of the file places, as in two instances of a part.
    pub copies: Vec<[u32; 2]>,
    pub face_sets: Vec<FaceSet>,
    /// What else is in the file, in words for a message.
    pub others: BTreeSet<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AddedNode {
    pub hex: u32,
    /// In VTK's order.
    pub place: u8,
    pub point: u32,
}

/// Unlike patches, these may overlap.
#[derive(Clone, Debug, PartialEq)]
pub struct FaceSet {
    pub name: String,
    /// Each faces away from the hex that it is a side of.
    pub quads: Vec<[u32; 4]>,
}

/// What a mesh from elsewhere keeps of its file. Its nodes are the corners, and then those that
/// [`QuadraticMesh::new`](crate::quadratic::QuadraticMesh::new) adds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Origin {
    /// Each node's place among the file's points, or `NONE`.
    pub sources: Vec<u32>,
    pub numbers: Numbers,
    /// Corners that must stay where they are, in rising order.
    pub held: Vec<u32>,
    /// 20 or 27, and the places of the added nodes, if the file has any.
    pub curved: Option<(usize, Vec<Point>)>,
    /// What a file that is written anew cannot have of it.
    pub others: Vec<String>,
}

/// Those that a solver knows the nodes and the hexes by: positive and distinct. Whatever is past the end of
/// a list is counted on from its highest.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Numbers {
    pub nodes: Vec<u32>,
    pub hexes: Vec<u32>,
}

impl Numbers {
    pub fn filled(&self, nodes: usize, hexes: usize) -> Self {
        let filled = |own: &[u32], count: usize| {
            let next = own.iter().max().map_or(1, |it| it + 1);
            own.iter().copied().chain(next..).take(count).collect()
        };
        Self { nodes: filled(&self.nodes, nodes), hexes: filled(&self.hexes, hexes) }
    }
}
