//! Medit's `.mesh` and its binary twin `.meshb`. References are patches and regions.

use std::io::{self, Write};

use hexwright_mesh::Model;
use hexwright_mesh::quadratic::LATTICE;

use super::builder::{Builder, Shape};
use super::error::{Fault, Parsed};
use super::export::{Export, Order, Spaced, UPRIGHT_LAST, order, xyz};
use super::names::Style;
use super::scanner::{Encoding, Scalar, Scanner};
use super::sites::Sites;
use super::text::{self, is};
use crate::format::Writer;
use crate::{Format, detect};

pub(super) const FORMAT: Format = Format {
    read: Some(|_, bytes| read(bytes).map(|it| it.0)),
    read_sited: Some(|_, bytes| read(bytes)),
    is_marked: |_, bytes| {
        binary_encoding(bytes).is_some() || detect::opens_with(bytes, "MeshVersionFormatted")
    },
    writer: Some(Writer::File(write)),
    has_quads: true,
    node_counts: &[8, 27],
    ..Format::named("medit", "Medit", &["mesh"])
};

pub(super) const BINARY: Format =
    Format { read: FORMAT.read, ..Format::named("meshb", "Binary Medit", &["meshb"]) };

const ORDER: Order = order(UPRIGHT_LAST, [24, 25, 22, 21, 23, 20, 26]);

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Dimension,
    Vertices,
    /// With the number of nodes of each.
    Cells(Shape, usize),
    /// Cells that cannot be read, and must not be passed over.
    Unsupported,
    End,
}

/// Keywords, with their codes in binary files. Sections that hold no cells are skipped.
const SECTIONS: [(&str, i64, Section); 36] = [
    ("Dimension", 3, Section::Dimension),
    ("Vertices", 4, Section::Vertices),
    ("Triangles", 6, Section::Cells(Shape::Triangle, 3)),
    ("TrianglesP2", 24, Section::Cells(Shape::Triangle, 6)),
    ("TrianglesP3", 90, Section::Cells(Shape::Triangle, 10)),
    ("TrianglesP4", 91, Section::Cells(Shape::Triangle, 15)),
    ("Quadrilaterals", 7, Section::Cells(Shape::Quad, 4)),
    ("Quads", 7, Section::Cells(Shape::Quad, 4)),
    ("QuadrilateralsQ2", 27, Section::Cells(Shape::Quad, 9)),
    ("QuadrilateralsQ3", 88, Section::Cells(Shape::Quad, 16)),
    ("QuadrilateralsQ4", 89, Section::Cells(Shape::Quad, 25)),
    ("Tetrahedra", 8, Section::Cells(Shape::Tet, 4)),
    ("TetrahedraP2", 30, Section::Cells(Shape::Tet, 10)),
    ("TetrahedraP3", 96, Section::Cells(Shape::Tet, 20)),
    ("TetrahedraP4", 97, Section::Cells(Shape::Tet, 35)),
    ("Pyramids", 49, Section::Cells(Shape::Pyramid, 5)),
    ("PyramidsP2", 87, Section::Cells(Shape::Pyramid, 14)),
    ("PyramidsP3", 100, Section::Cells(Shape::Pyramid, 30)),
    ("PyramidsP4", 101, Section::Cells(Shape::Pyramid, 55)),
    ("Prisms", 9, Section::Cells(Shape::Wedge, 6)),
    ("Pentahedra", 9, Section::Cells(Shape::Wedge, 6)),
    ("PrismsP2", 86, Section::Cells(Shape::Wedge, 18)),
    ("PrismsP3", 102, Section::Cells(Shape::Wedge, 40)),
    ("PrismsP4", 103, Section::Cells(Shape::Wedge, 75)),
    ("Hexahedra", 10, Section::Cells(Shape::Hex, 8)),
    ("Hexaedra", 10, Section::Cells(Shape::Hex, 8)),
    ("HexahedraQ2", 33, Section::Cells(Shape::Hex, 27)),
    ("HexahedraQ3", 98, Section::Cells(Shape::Hex, 64)),
    ("HexahedraQ4", 99, Section::Cells(Shape::Hex, 125)),
    ("Polyhedra", 46, Section::Unsupported),
    ("Polygons", 47, Section::Unsupported),
    ("Prisms9", 200, Section::Unsupported),
    ("Hexahedra12", 201, Section::Unsupported),
    ("Quadrilaterals6", 202, Section::Unsupported),
    ("PolyhedraHeaders", 207, Section::Unsupported),
    ("End", 54, Section::End),
];

fn section_named(word: &[u8]) -> Option<Section> {
    if !word.first()?.is_ascii_alphabetic() {
        return None;
    }
    let listed = |word| SECTIONS.iter().find(|section| is(word, section.0)).map(|found| found.2);
    listed(word).or_else(|| {
        // Cells of an order that is not listed, such as TetrahedraP5.
        let digits = word.iter().rev().take_while(|letter| letter.is_ascii_digit()).count();
        let ([family @ .., b'P' | b'Q' | b'p' | b'q'] | family) = &word[..word.len() - digits];
        matches!(listed(family), Some(Section::Cells(..))).then_some(Section::Unsupported)
    })
}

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
    order: Order,
    /// Sections of cells that came before the vertices, each with a cursor at its start.
    put_off: Vec<(Scanner<'a>, Shape, usize)>,
}

pub(super) fn read(bytes: &[u8]) -> Parsed<(Model, Sites)> {
    let scanner = Scanner::with_comments(bytes);
    let (real, integer) = (Scalar::DOUBLE, Scalar::INT);
    let mut reader = Reader {
        scanner,
        builder: Builder::new(),
        real,
        integer,
        order: ORDER,
        put_off: Vec::new(),
    };
    match binary_encoding(bytes) {
        Some(encoding) => reader.read_binary(encoding),
        None => reader.read_text(),
    }
    .and_then(|()| reader.read_put_off_cells())
    .map_err(|fault| reader.scanner.locate(fault))?;
    // Only text is written.
    if binary_encoding(bytes).is_some() {
        reader.builder.sites.list.clear();
    }
    reader.builder.finish_sited()
}

impl Reader<'_> {
    fn read_text(&mut self) -> Parsed<()> {
        self.scanner.expect("MeshVersionFormatted")?;
        self.scanner.integer_word()?;
        let mut is_skipping = false;
        while let Some(word) = self.scanner.word() {
            match section_named(word) {
                Some(Section::End) => break,
                Some(section) => {
                    self.read_section(word, section)?;
                    is_skipping = false;
                }
                // A count that is too low would otherwise lose cells unnoticed.
                None if !is_skipping && text::real(word).is_some() => {
                    return Err(Fault::damaged("a section has more entries than its count says"));
                }
                None if is(word, "HexahedraQ2Ordering") => {
                    self.scanner.integer_word()?;
                    for node in &mut self.order {
                        let place = self.scanner.numbers(3, Scalar::INT)?;
                        let found = LATTICE.iter().position(|it| place == it.map(f64::from));
                        *node = found
                            .ok_or_else(|| Fault::damaged("a node has no place in its hex"))?;
                    }
                }
                None => {
                    is_skipping = true;
                    if word[0].is_ascii_uppercase() && !word.ends_with(b"Ordering") {
                        self.builder.note(text::decode_text(word));
                    }
                }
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
            let section = SECTIONS.iter().find(|section| section.1 == code);
            if let Some((.., Section::End)) = section {
                break;
            }
            let next = self.scanner.integer(offset)? as usize;
            match (section, next.checked_sub(self.scanner.position())) {
                (Some(&(name, _, section)), _) => self.read_section(name.as_bytes(), section)?,
                (None, Some(length)) => _ = self.scanner.take(length)?,
                (None, None) if next == 0 => break,
                (None, None) => return Err(Fault::damaged("a section ends before it starts")),
            }
        }
        Ok(())
    }

    fn read_section(&mut self, name: &[u8], section: Section) -> Parsed<()> {
        let Self { scanner, builder, real, integer, put_off, .. } = self;
        match section {
            Section::Dimension => {
                if scanner.integer(Scalar::INT)? != 3 {
                    return Err(Fault::flat());
                }
            }
            Section::Vertices => {
                let count = scanner.integer(*integer)?;
                for _ in 0..scanner.within_limit(count, "vertices")? {
                    builder.scan_point(scanner, *real)?;
                    scanner.number(*integer)?;
                }
            }
            Section::Cells(shape, node_count) if builder.point_count() == 0 => {
                put_off.push((scanner.clone(), shape, node_count));
                let count = scanner.count(*integer, "cells")?;
                scanner.skip(count.saturating_mul(node_count + 1), *integer)?;
            }
            Section::Cells(shape, node_count) => self.read_cells(shape, node_count)?,
            Section::Unsupported => {
                if scanner.integer(*integer)? != 0 {
                    return Err(Fault::new(
                        format!("cells of the kind {} are not supported", text::quoted(name)),
                        "Save the mesh with first-order tets, pyramids, prisms or hexes",
                    ));
                }
            }
            Section::End => {}
        }
        Ok(())
    }

    fn read_cells(&mut self, shape: Shape, node_count: usize) -> Parsed<()> {
        let Self { scanner, builder, integer, order, .. } = self;
        let count = scanner.integer(*integer)?;
        let mut nodes = vec![0; node_count];
        for _ in 0..scanner.within_limit(count, "cells")? {
            for node in &mut nodes {
                *node = builder.vertex(scanner.integer(*integer)?, 1)?;
            }
            let tag = builder.tags(shape).numbered(scanner.integer(*integer)?);
            builder.cell(shape, &nodes, tag)?;
            if shape == Shape::Hex {
                builder.curve_hex(order, &nodes);
            }
        }
        Ok(())
    }

    fn read_put_off_cells(&mut self) -> Parsed<()> {
        std::mem::take(&mut self.put_off).into_iter().try_for_each(|(start, shape, node_count)| {
            self.scanner = start;
            self.read_cells(shape, node_count)
        })
    }
}

fn write(out: &mut dyn Write, export: &Export) -> io::Result<()> {
    writeln!(out, "MeshVersionFormatted 2\nDimension 3\nVertices\n{}", export.points().len())?;
    for point in export.points() {
        writeln!(out, "{} 0", xyz(point))?;
    }
    let degree = export.by_nodes(["", "", "Q2"]);
    // The format leaves the order of a curved cell's nodes to the file.
    if !degree.is_empty() {
        writeln!(out, "QuadrilateralsQ2Ordering\n9\n0 0\n2 0\n2 2\n0 2\n1 0\n2 1\n1 2\n0 1\n1 1")?;
        writeln!(out, "HexahedraQ2Ordering\n27")?;
        ORDER.iter().try_for_each(|&at| writeln!(out, "{}", Spaced(LATTICE[at].map(u32::from))))?;
    }
    writeln!(out, "Quadrilaterals{degree}\n{}", export.quad_count())?;
    for patch in &export.patches {
        for &side in &patch.members {
            writeln!(out, "{} {}", Spaced(export.face(side)), patch.number)?;
        }
    }
    writeln!(out, "Hexahedra{degree}\n{}", export.mesh.hexes.len())?;
    for (hex, region) in (0..).zip(export.region_numbers()) {
        writeln!(out, "{} {region}", Spaced(export.hex_in(&ORDER, hex)))?;
    }
    writeln!(out, "End")?;
    // The format has no names. After the end, a key to the numbers disturbs no reader.
    for (kind, number, name) in export.key(Style::Quoted) {
        writeln!(out, "# {kind} {number}: {name}")?;
    }
    Ok(())
}
