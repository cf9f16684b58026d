//! Writing hexes with their quality, regions and patches as cell arrays.

use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use hexwright_mesh::Point;

use crate::export::Export;
use crate::names::Style;
use crate::vtk_cells::HEXAHEDRA;
use crate::vtk_data::SIDE_PATCHES;

/// Writes inline base64, which is exact, and still well-formed XML.
pub(crate) fn write(out: &mut dyn Write, export: &Export) -> io::Result<()> {
    let mesh = export.mesh;
    let (points, cells) = (export.points().len(), mesh.hexes.len());
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    write!(out, r#"<VTKFile type="UnstructuredGrid" version="1.0""#)?;
    writeln!(out, r#" byte_order="LittleEndian" header_type="UInt64">"#)?;
    writeln!(out, "<UnstructuredGrid>\n<FieldData>")?;
    for (kind, number, name) in export.key(Style::Quoted) {
        let name = quick_xml::escape::escape(name);
        write!(out, r#"<DataArray type="Int32" Name="{kind}:{name}" NumberOfTuples="1""#)?;
        writeln!(out, r#" format="ascii">{number}</DataArray>"#)?;
    }
    writeln!(out, "</FieldData>")?;
    writeln!(out, r#"<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">"#)?;

    writeln!(out, "<Points>")?;
    let coordinates = |it: &Point| {
        let mut bytes = [0; 24];
        bytes
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(it)
            .for_each(|(bytes, it)| *bytes = it.to_le_bytes());
        bytes
    };
    write_array(out, "Float64", "Points", 3, (export.points(), coordinates))?;
    writeln!(out, "</Points>\n<Cells>")?;
    let short = |it: &u32| it.to_le_bytes();
    write_array(out, "Int32", "connectivity", 1, (export.connectivity(), short))?;
    let offset = |hex: &u32| (export.nodes_per_hex() as i64 * i64::from(*hex)).to_le_bytes();
    write_array(out, "Int64", "offsets", 1, (&Vec::from_iter(1..=cells as u32), offset))?;
    write_array(
        out,
        "UInt8",
        "types",
        1,
        (&vec![export.by_nodes(HEXAHEDRA); cells], |&it: &u8| [it]),
    )?;
    writeln!(out, "</Cells>\n<CellData Scalars=\"scaled_jacobian\">")?;
    write_array(
        out,
        "Float64",
        "scaled_jacobian",
        1,
        (&mesh.scaled_jacobians(), |it: &f64| it.to_le_bytes()),
    )?;
    write_array(out, "Int32", "region", 1, (&export.region_numbers(), short))?;
    write_array(out, "Int32", SIDE_PATCHES, 6, (export.side_patches().as_flattened(), short))?;
    writeln!(out, "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

fn write_array<T, const SIZE: usize>(
    out: &mut dyn Write,
    kind: &str,
    name: &str,
    components: usize,
    (values, bytes): (&[T], impl Fn(&T) -> [u8; SIZE]),
) -> io::Result<()> {
    write!(out, r#"<DataArray type="{kind}" Name="{name}""#)?;
    // With the attribute, meshio gives a column where its users expect a flat array.
    if components > 1 {
        write!(out, r#" NumberOfComponents="{components}""#)?;
    }
    writeln!(out, " format=\"binary\">")?;
    let mut encoder = EncoderWriter::new(out, &STANDARD);
    encoder.write_all(&((SIZE * values.len()) as u64).to_le_bytes())?;
    for chunk in values.chunks(4096) {
        encoder.write_all(Vec::from_iter(chunk.iter().map(&bytes)).as_flattened())?;
    }
    writeln!(encoder.finish()?, "\n</DataArray>")
}
