//! The cell types that legacy and XML VTK files share.

use hexwright_mesh::HEX_FACES;

use super::builder::{Builder, Shape, vertex_among};
use super::error::{Fault, Parsed};
use super::export::VTK_ORDER;
use super::scanner::whole;
use super::vtk_data::{CellData, Key};

const VERTEX: u8 = 1;
const POLY_VERTEX: u8 = 2;
const POLY_LINE: u8 = 4;
const TRIANGLE_STRIP: u8 = 6;
const POLYGON: u8 = 7;
const PIXEL: u8 = 8;
const VOXEL: u8 = 11;
const HEXAHEDRON: u8 = 12;
/// With 8, 20 and 27 nodes.
pub(super) const HEXAHEDRA: [u8; 3] = [HEXAHEDRON, 25, 29];

/// The type in each list of cells: the four of polygonal data, in the order that cell arrays follow
/// whatever the file's own, then that of an unstructured grid, whose cells each have a type.
pub(super) const LIST_TYPES: [Option<u8>; 5] =
    [Some(POLY_VERTEX), Some(POLY_LINE), Some(POLYGON), Some(TRIANGLE_STRIP), None];
pub(super) const GRID_LIST: usize = 4;

/// Cells as VTK stores them, in whatever number type the file chose.
#[derive(Default)]
pub(super) struct CellList {
    pub connectivity: Vec<f64>,
    /// Where each cell ends in the connectivity.
    pub ends: Vec<f64>,
    pub types: Vec<f64>,
}

impl CellList {
    /// Adds the cells, whose indices count into `vertices` and whose data starts at `first`.
    pub fn add_to(
        &self,
        builder: &mut Builder,
        vertices: &[u32],
        data: &CellData,
        first: usize,
        key: &Key,
    ) -> Parsed<()> {
        if self.types.len() != self.ends.len() {
            let (cells, types) = (self.ends.len(), self.types.len());
            return Err(Fault::truncated(format!(
                "there are {cells} cells but {types} cell types"
            )));
        }
        let mut start = 0;
        let mut nodes = Vec::new();
        for (cell, (&end, &code)) in (first..).zip(self.ends.iter().zip(&self.types)) {
            let indices = self.connectivity.get(start..end as usize).ok_or_else(|| {
                Fault::damaged(format!("the offset of cell {cell} is outside the connectivity"))
            })?;
            start = end as usize;
            if data.is_ghost(cell) {
                continue;
            }
            nodes.clear();
            for &index in indices {
                nodes.push(vertices[vertex_among(vertices.len(), whole(index)?, 0)? as usize]);
            }
            let Some(shape) = shape_of(cell, code, nodes.len())? else {
                builder.particulars.held.extend(&nodes);
                builder.note("points and lines");
                continue;
            };
            let tag = data.tag(builder, key, shape, cell);
            add_cell(builder, code as u8, shape, &mut nodes, tag)?;
            if shape == Shape::Hex {
                // Lagrange and Bézier cells have changed their order between versions.
                builder.particulars.has_higher_order |= code > 70.0 && nodes.len() > 8;
                builder.curve_hex(&VTK_ORDER, &nodes);
            }
            if HEXAHEDRA.contains(&(code as u8)) {
                for (side, corners) in HEX_FACES.iter().enumerate() {
                    if let patch @ Some(_) = data.patch(builder, key, cell, side) {
                        builder.polygon(&corners.map(|corner| nodes[corner]), patch)?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// Points and lines have none.
fn shape_of(cell: usize, code: f64, node_count: usize) -> Parsed<Option<Shape>> {
    let unsupported = || {
        Fault::new(
            format!("cell {cell} is of VTK type {code}, which is not supported"),
            "Apply ParaView's Tetrahedralize or Extract Surface filter and save the result",
        )
    };
    // Linear, quadratic, Lagrange and Bézier cells, in that order.
    Ok(Some(match u8::try_from(whole(code)?).map_err(|_| unsupported())? {
        // This is what remains of a tet's or a hex's type when a text file is cut short.
        VERTEX if node_count > 1 => return Err(Fault::truncated("a cell's type is incomplete")),
        0..=POLY_LINE | 21 | 35 | 68 | 75 => return Ok(None),
        5 | TRIANGLE_STRIP | POLYGON | 22 | 34 | 69 | 76 => Shape::Triangle,
        PIXEL | 9 | 23 | 28 | 30 | 70 | 77 => Shape::Quad,
        10 | 24 | 71 | 78 => Shape::Tet,
        VOXEL | HEXAHEDRON | 25 | 29 | 33 | 72 | 79 => Shape::Hex,
        13 | 26 | 31 | 32 | 73 | 80 => Shape::Wedge,
        14 | 27 | 37 | 74 | 81 => Shape::Pyramid,
        _ => return Err(unsupported()),
    }))
}

fn add_cell(
    builder: &mut Builder,
    kind: u8,
    shape: Shape,
    nodes: &mut [u32],
    tag: Option<u32>,
) -> Parsed<()> {
    if kind == PIXEL || kind == VOXEL {
        // These list their corners row by row instead of going round.
        nodes.chunks_exact_mut(4).for_each(|layer| layer.swap(2, 3));
    }
    match kind {
        TRIANGLE_STRIP => builder.strip(nodes, tag),
        POLYGON => builder.polygon(nodes, tag),
        _ => builder.cell(shape, nodes, tag),
    }
}
