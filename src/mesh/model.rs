//! A mesh as a file holds it, before any repair.

use super::Point;

/// Cells of one kind, each with a tag.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cells<const N: usize> {
    pub vertices: Vec<[u32; N]>,
    /// One a cell: an index into the model's patch names for a face, and into its region names for
    /// a volume cell. `None` where the file gives no tag.
    pub tags: Vec<Option<u32>>,
}

impl<const N: usize> Cells<N> {
    pub(crate) fn push(&mut self, vertices: [u32; N], tag: Option<u32>) {
        self.vertices.push(vertices);
        self.tags.push(tag);
    }
}

/// Everything read from a mesh file. Points are finite and every index names a point; nothing else
/// is promised. Volume cells are in VTK's vertex order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    pub points: Vec<Point>,
    /// The faces that the file lists, with polygons triangulated. Beside volume cells they only
    /// carry tags.
    pub triangles: Cells<3>,
    pub tets: Cells<4>,
    pub pyramids: Cells<5>,
    pub wedges: Cells<6>,
    pub hexes: Cells<8>,
    pub patch_names: Vec<String>,
    pub region_names: Vec<String>,
}
