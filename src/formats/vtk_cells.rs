//! The cell types and tag arrays that legacy and XML VTK files share.

use super::builder::{Builder, Shape, vertex_among};
use super::error::{Fault, Parsed};
use super::scanner::whole;
use super::text;

pub(super) const TRIANGLE_STRIP: u8 = 6;
pub(super) const POLYGON: u8 = 7;
pub(super) const HEXAHEDRON: u8 = 12;

/// What common programs call the cell array of materials or boundary tags, best first.
const TAG_ARRAYS: [&str; 12] = [
    "region",
    "patch",
    "material",
    "materials",
    "MaterialIDs",
    "mat_id",
    "gmsh:physical",
    "medit:ref",
    "tetgen:ref",
    "cell_tags",
    "CellEntityIds",
    "cell_scalars",
];

/// Lower for a likelier array of tags, and `None` for an array of anything else.
pub(super) fn tag_rank(name: &[u8]) -> Option<usize> {
    TAG_ARRAYS.iter().position(|known| text::is(name, known))
}

/// Cells as VTK stores them, in whatever number type the file chose.
#[derive(Default)]
pub(super) struct CellList {
    pub connectivity: Vec<f64>,
    /// Where each cell ends in the connectivity.
    pub ends: Vec<f64>,
    pub types: Vec<f64>,
}

impl CellList {
    /// Adds the cells, whose indices count into `vertices`. There is a tag for each cell, or none.
    pub fn add_to(&self, builder: &mut Builder, vertices: &[u32], tags: &[f64]) -> Parsed<()> {
        if self.types.len() != self.ends.len() {
            let (cells, types) = (self.ends.len(), self.types.len());
            return Err(Fault::truncated(format!(
                "there are {cells} cells but {types} cell types"
            )));
        }
        let mut start = 0;
        let mut nodes = Vec::new();
        for (cell, (&end, &kind)) in self.ends.iter().zip(&self.types).enumerate() {
            let indices = self.connectivity.get(start..end as usize).ok_or_else(|| {
                Fault::damaged(format!("the offset of cell {cell} is outside the connectivity"))
            })?;
            start = end as usize;
            nodes.clear();
            for &index in indices {
                nodes.push(vertices[vertex_among(vertices.len(), whole(index)?, 0)? as usize]);
            }
            add_cell(
                builder,
                kind as u8,
                &mut nodes,
                tags.get(cell).copied().and_then(text::whole),
            )?;
        }
        Ok(())
    }
}

fn add_cell(builder: &mut Builder, kind: u8, nodes: &mut [u32], number: Option<i64>) -> Parsed<()> {
    const VERTEX: u8 = 1;
    const PIXEL: u8 = 8;
    const VOXEL: u8 = 11;
    // Linear, quadratic, Lagrange and Bézier cells, in that order.
    let shape = match kind {
        // This is what remains of a tet's or a hex's type when a text file is cut short.
        VERTEX if nodes.len() > 1 => return Err(Fault::truncated("a cell's type is incomplete")),
        0..=4 | 21 | 35 | 68 | 75 => return Ok(()),
        5 | TRIANGLE_STRIP | POLYGON | 22 | 34 | 69 | 76 => Shape::Triangle,
        PIXEL | 9 | 23 | 28 | 30 | 70 | 77 => Shape::Quad,
        10 | 24 | 71 | 78 => Shape::Tet,
        VOXEL | HEXAHEDRON | 25 | 29 | 33 | 72 | 79 => Shape::Hex,
        13 | 26 | 31 | 32 | 73 | 80 => Shape::Wedge,
        14 | 27 | 37 | 74 | 81 => Shape::Pyramid,
        _ => {
            return Err(Fault::new(
                format!("cells of VTK type {kind} are not supported"),
                "Apply ParaView's Tetrahedralize or Extract Surface filter and save the result",
            ));
        }
    };
    if kind == PIXEL || kind == VOXEL {
        // These list their corners row by row instead of going round.
        nodes.chunks_exact_mut(4).for_each(|layer| layer.swap(2, 3));
    }
    let tag = number.and_then(|number| builder.tags(shape).numbered(number));
    match kind {
        TRIANGLE_STRIP => builder.strip(nodes, tag),
        POLYGON => builder.polygon(nodes, tag),
        _ => builder.cell(shape, nodes, tag),
    }
}
