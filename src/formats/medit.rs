//! Medit's `.mesh` and its binary twin `.meshb`. References are patches and regions.

use std::io::{self, Write};

use super::builder::{Builder, Shape};
use super::error::{Fault, Parsed};
use super::export::{Export, Spaced, one_based, xyz};
use super::names::Style;
use super::scanner::{Encoding, Scalar, Scanner};
use super::text::{self, is};
use crate::mesh::Model;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Dimension,
    Vertices,
    /// With the number of nodes of each.
    Cells(Shape, usize),
    End,
}

/// Keywords, with their codes in binary files. Other sections are skipped.
const SECTIONS: [(&str, i64, Section); 17] = [
    ("Dimension", 3, Section::Dimension),
    ("Vertices", 4, Section::Vertices),
    ("Triangles", 6, Section::Cells(Shape::Triangle, 3)),
    ("Quadrilaterals", 7, Section::Cells(Shape::Quad, 4)),
    ("Quads", 7, Section::Cells(Shape::Quad, 4)),
    ("Tetrahedra", 8, Section::Cells(Shape::Tet, 4)),
    ("Prisms", 9, Section::Cells(Shape::Wedge, 6)),
    ("Hexahedra", 10, Section::Cells(Shape::Hex, 8)),
    ("Hexaedra", 10, Section::Cells(Shape::Hex, 8)),
    ("TrianglesP2", 24, Section::Cells(Shape::Triangle, 6)),
    ("QuadrilateralsQ2", 27, Section::Cells(Shape::Quad, 9)),
    ("TetrahedraP2", 30, Section::Cells(Shape::Tet, 10)),
    ("HexahedraQ2", 33, Section::Cells(Shape::Hex, 27)),
    ("Pyramids", 49, Section::Cells(Shape::Pyramid, 5)),
    ("End", 54, Section::End),
    ("PrismsP2", 86, Section::Cells(Shape::Wedge, 18)),
    ("PyramidsP2", 87, Section::Cells(Shape::Pyramid, 14)),
];

/// A binary file starts with the number one, which shows its byte order.
pub(super) fn binary_encoding(bytes: &[u8]) -> Option<Encoding> {
    match bytes {
        [1, 0, 0, 0, 1..=4, 0, 0, 0, ..] => Some(Encoding::LittleEndian),
        [0, 0, 0, 1, 0, 0, 0, 1..=4, ..] => Some(Encoding::BigEndian),
        _ => None,
    }
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    builder: Builder,
    real: Scalar,
    integer: Scalar,
}

pub(super) fn read(bytes: &[u8]) -> Parsed<Model> {
    let scanner = Scanner::with_comments(bytes);
    let mut reader =
        Reader { scanner, builder: Builder::new(), real: Scalar::DOUBLE, integer: Scalar::INT };
    match binary_encoding(bytes) {
        Some(encoding) => reader.read_binary(encoding),
        None => reader.read_text(),
    }
    .map_err(|fault| reader.scanner.locate(fault))?;
    reader.builder.finish()
}

impl Reader<'_> {
    fn read_text(&mut self) -> Parsed<()> {
        self.scanner.expect("MeshVersionFormatted")?;
        self.scanner.integer_word()?;
        let mut is_skipping = false;
        while let Some(word) = self.scanner.word() {
            match SECTIONS.iter().find(|section| is(word, section.0)) {
                Some((.., Section::End)) => break,
                Some(&(.., section)) => {
                    self.read_section(section)?;
                    is_skipping = false;
                }
                // A count that is too low would otherwise lose cells unnoticed.
                None if !is_skipping && text::real(word).is_some() => {
                    return Err(Fault::damaged("a section has more entries than its count says"));
                }
                None => is_skipping = true,
            }
        }
        Ok(())
    }

    fn read_binary(&mut self, encoding: Encoding) -> Parsed<()> {
        self.scanner.encoding = encoding;
        self.scanner.skip(1, Scalar::INT)?;
        let version = self.scanner.integer(Scalar::INT)?;
        self.real = Scalar::Float(if version >= 2 { 8 } else { 4 });
        self.integer = Scalar::Signed(if version >= 4 { 8 } else { 4 });
        let offset = Scalar::Unsigned(if version >= 3 { 8 } else { 4 });
        while !self.scanner.rest().is_empty() {
            let code = self.scanner.integer(Scalar::INT)?;
            let section = SECTIONS.iter().find(|section| section.1 == code).map(|found| found.2);
            if section == Some(Section::End) {
                break;
            }
            let next = self.scanner.integer(offset)? as usize;
            match (section, next.checked_sub(self.scanner.position())) {
                (Some(section), _) => self.read_section(section)?,
                (None, Some(length)) => _ = self.scanner.take(length)?,
                (None, None) if next == 0 => break,
                (None, None) => return Err(Fault::damaged("a section ends before it starts")),
            }
        }
        Ok(())
    }

    fn read_section(&mut self, section: Section) -> Parsed<()> {
        let Self { scanner, builder, real, integer } = self;
        match section {
            Section::Dimension => {
                if scanner.integer(Scalar::INT)? != 3 {
                    return Err(Fault::flat());
                }
            }
            Section::Vertices => {
                let count = scanner.integer(*integer)?;
                for _ in 0..scanner.within_limit(count, "vertices")? {
                    builder.point(scanner.point(*real)?)?;
                    scanner.number(*integer)?;
                }
            }
            Section::Cells(shape, node_count) => {
                let count = scanner.integer(*integer)?;
                let mut nodes = vec![0; node_count];
                for _ in 0..scanner.within_limit(count, "cells")? {
                    for node in &mut nodes {
                        *node = builder.vertex(scanner.integer(*integer)?, 1)?;
                    }
                    let tag = builder.tags(shape).numbered(scanner.integer(*integer)?);
                    builder.cell(shape, &nodes, tag)?;
                }
            }
            Section::End => {}
        }
        Ok(())
    }
}

pub(super) fn write(out: &mut dyn Write, export: &Export) -> io::Result<()> {
    let mesh = export.mesh;
    writeln!(out, "MeshVersionFormatted 2\nDimension 3\nVertices\n{}", mesh.points.len())?;
    for point in &mesh.points {
        writeln!(out, "{} 0", xyz(point))?;
    }
    writeln!(out, "Quadrilaterals\n{}", export.quad_count())?;
    for patch in &export.patches {
        for &face in &patch.members {
            writeln!(out, "{} {}", Spaced(one_based(export.quad(face))), patch.number)?;
        }
    }
    writeln!(out, "Hexahedra\n{}", mesh.hexes.len())?;
    for (&hex, region) in mesh.hexes.iter().zip(export.region_numbers()) {
        writeln!(out, "{} {region}", Spaced(one_based(hex)))?;
    }
    writeln!(out, "End")?;
    // The format has no names. After the end, a key to the numbers disturbs no reader.
    for (kind, number, name) in export.key(Style::Quoted) {
        writeln!(out, "# {kind} {number}: {name}")?;
    }
    Ok(())
}
