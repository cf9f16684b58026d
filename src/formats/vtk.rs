//! Legacy VTK: unstructured grids and polygonal data, text and binary, versions 2.0 to 5.1.

use std::io::{self, Write};

use super::builder::Builder;
use super::error::{Fault, Parsed};
use super::export::{Export, Spaced, xyz};
use super::scanner::{Encoding, Scalar, Scanner};
use super::text::{self, is};
use super::vtk_cells::{CellList, HEXAHEDRON, POLYGON, TRIANGLE_STRIP, tag_rank};
use crate::mesh::Model;

struct Reader<'a> {
    scanner: Scanner<'a>,
    builder: Builder,
    cells: CellList,
    /// How many points or cells the arrays being read describe, and whether it is cells.
    attributes: Option<(usize, bool)>,
    /// How many components the last array has; its metadata may name each.
    components: usize,
    /// The best array of tags so far, after its rank.
    tags: Option<(usize, Vec<f64>)>,
}

pub(super) fn read(bytes: &[u8]) -> Parsed<Model> {
    let mut reader = Reader {
        scanner: Scanner::new(bytes),
        builder: Builder::new(),
        cells: CellList::default(),
        attributes: None,
        components: 0,
        tags: None,
    };
    let result = reader.read_header().and_then(|()| reader.read_sections());
    result.map_err(|fault| reader.scanner.locate(fault))?;
    let Reader { mut builder, cells, tags, .. } = reader;
    let vertices: Vec<_> = (0..builder.point_count() as u32).collect();
    cells.add_to(&mut builder, &vertices, &tags.unwrap_or_default().1)?;
    builder.finish()
}

/// A size in a section's heading. Nothing is allocated from it.
fn size(line: &mut Scanner) -> Parsed<usize> {
    let size = line.integer_word()?;
    usize::try_from(size).map_err(|_| Fault::damaged(format!("a size is {size}")))
}

fn scalar(line: &mut Scanner) -> Parsed<Scalar> {
    Scalar::named(line.required_word("a number type")?)
}

impl Reader<'_> {
    fn read_header(&mut self) -> Parsed<()> {
        let first = self.scanner.required_line("the header")?.rest();
        if !text::starts_with(first, "# vtk") {
            return Err(self.scanner.unexpected(Some(first), "\"# vtk DataFile Version\""));
        }
        // The title may be blank, or say anything at all.
        let mut encoding = None;
        while encoding.is_none() || !self.scanner.accept("DATASET") {
            encoding = match self.scanner.required_line("\"ASCII\" or \"BINARY\"")?.word() {
                Some(word) if is(word, "ASCII") => Some(Encoding::Text),
                Some(word) if is(word, "BINARY") => Some(Encoding::BigEndian),
                _ => None,
            };
        }
        let kind = self.scanner.required_word("the kind of data set")?;
        if !is(kind, "UNSTRUCTURED_GRID") && !is(kind, "POLYDATA") {
            return Err(Fault::new(
                format!("data sets of the kind {} are not supported", text::quoted(kind)),
                "Apply ParaView's Append Datasets filter to get an unstructured grid",
            ));
        }
        self.scanner.encoding = encoding.unwrap_or(Encoding::Text);
        Ok(())
    }

    fn read_sections(&mut self) -> Parsed<()> {
        while let Some(keyword) = self.scanner.word() {
            match &keyword.to_ascii_uppercase()[..] {
                b"POINTS" => {
                    let count = self.scanner.integer_word()?;
                    let scalar = scalar(&mut self.scanner)?;
                    self.start_data();
                    self.components = 3;
                    for _ in 0..self.scanner.within_limit(count, "points")? {
                        self.builder.point(self.scanner.point(scalar)?)?;
                    }
                }
                b"CELLS" => self.read_cells(None)?,
                b"VERTICES" | b"LINES" => self.read_cells(Some(0))?,
                b"POLYGONS" => self.read_cells(Some(POLYGON))?,
                b"TRIANGLE_STRIPS" => self.read_cells(Some(TRIANGLE_STRIP))?,
                b"CELL_TYPES" => {
                    let count = size(&mut self.scanner)?;
                    self.start_data();
                    self.cells.types = self.scanner.numbers(count, Scalar::INT)?;
                }
                b"POINT_DATA" => self.attributes = Some((size(&mut self.scanner)?, false)),
                b"CELL_DATA" => self.attributes = Some((size(&mut self.scanner)?, true)),
                b"FIELD" => self.read_field()?,
                b"METADATA" => self.skip_metadata(),
                other => {
                    let Some((count, _)) = self.attributes else {
                        return Err(self.scanner.unexpected(Some(keyword), "a section"));
                    };
                    // The mesh is whole by now, and there is no telling how long such an array is.
                    if !self.read_attribute(other, count)? {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    /// Binary data starts right after the line of its heading.
    fn start_data(&mut self) {
        if self.scanner.encoding != Encoding::Text {
            self.scanner.rest_of_line();
        }
    }

    fn read_cells(&mut self, kind: Option<u8>) -> Parsed<()> {
        let count = self.scanner.integer_word()?;
        let length = size(&mut self.scanner)?;
        self.start_data();
        let count = self.scanner.within_limit(count, "cells")?;
        if self.scanner.accept("OFFSETS") {
            let start = self.cells.connectivity.len() as f64;
            let offsets = self.read_typed(count)?;
            self.cells.ends.extend(offsets.iter().skip(1).map(|offset| start + offset));
            if self.scanner.accept("METADATA") {
                self.skip_metadata();
            }
            self.scanner.expect("CONNECTIVITY")?;
            let connectivity = self.read_typed(length)?;
            self.cells.connectivity.extend(connectivity);
        } else {
            for _ in 0..count {
                for _ in 0..self.scanner.count(Scalar::INT, "vertices of a cell")? {
                    self.cells.connectivity.push(self.scanner.integer(Scalar::INT)? as f64);
                }
                self.cells.ends.push(self.cells.connectivity.len() as f64);
            }
        }
        if let Some(kind) = kind {
            self.cells.types.resize(self.cells.ends.len(), kind.into());
        }
        Ok(())
    }

    fn read_typed(&mut self, count: usize) -> Parsed<Vec<f64>> {
        let scalar = scalar(&mut self.scanner)?;
        self.start_data();
        self.scanner.numbers(count, scalar)
    }

    /// It ends at a blank line.
    fn skip_metadata(&mut self) {
        self.scanner.rest_of_line();
        loop {
            let mut line = self.scanner.rest_of_line();
            match line.word() {
                None => break,
                // Components without a name have blank lines of their own.
                Some(word) if is(word, "COMPONENT_NAMES") => {
                    let count = self.components.min(self.scanner.rest().len());
                    (0..count).for_each(|_| _ = self.scanner.rest_of_line());
                }
                Some(_) => {}
            }
        }
    }

    fn read_field(&mut self) -> Parsed<()> {
        self.scanner.required_word("the name of a field")?;
        for _ in 0..size(&mut self.scanner)? {
            if self.scanner.accept("METADATA") {
                self.skip_metadata();
            }
            let name = self.scanner.required_word("the name of an array")?;
            if !is(name, "NULL_ARRAY") {
                self.components = size(&mut self.scanner)?;
                let count = self.components.saturating_mul(size(&mut self.scanner)?);
                let kind = self.scanner.required_word("a number type")?;
                self.start_data();
                self.read_array(name, kind, count)?;
            }
        }
        Ok(())
    }

    /// Reads an array of `count` points or cells; false if the keyword is unknown.
    fn read_attribute(&mut self, keyword: &[u8], mut count: usize) -> Parsed<bool> {
        let mut line = self.scanner.rest_of_line();
        let name = line.word().unwrap_or_default();
        let mut word = || line.word().unwrap_or_default();
        let number = |word| text::integer(word).map_or(1, |number| number as usize);
        let (kind, width): (&[u8], _) = match keyword {
            b"SCALARS" => {
                if self.scanner.accept("LOOKUP_TABLE") {
                    self.scanner.rest_of_line();
                }
                (word(), number(word()))
            }
            b"GLOBAL_IDS" | b"PEDIGREE_IDS" | b"EDGE_FLAGS" => (word(), 1),
            b"VECTORS" | b"NORMALS" => (word(), 3),
            b"TENSORS6" => (word(), 6),
            b"TENSORS" => (word(), 9),
            b"COLOR_SCALARS" => (b"uchar", number(word())),
            b"TEXTURE_COORDINATES" => {
                let width = number(word());
                (word(), width)
            }
            b"LOOKUP_TABLE" => {
                count = number(word());
                (b"uchar", 4)
            }
            _ => return Ok(false),
        };
        self.components = width;
        self.read_array(name, kind, count.saturating_mul(width)).map(|()| true)
    }

    /// Keeps the array if it holds tags, and skips it otherwise.
    fn read_array(&mut self, name: &[u8], kind: &[u8], count: usize) -> Parsed<()> {
        let is_text = self.scanner.encoding == Encoding::Text;
        if is(kind, "string") || is(kind, "utf8_string") {
            return self.skip_strings(count);
        }
        if is(kind, "bit") {
            let count = if is_text { count } else { count.div_ceil(8) };
            return self.scanner.skip(count, Scalar::Unsigned(1));
        }
        let scalar = Scalar::named(kind)?;
        let is_best = |rank: &usize| self.tags.as_ref().is_none_or(|best| *rank < best.0);
        match tag_rank(name).filter(is_best) {
            Some(rank) if self.attributes == Some((count, true)) => {
                self.tags = Some((rank, self.scanner.numbers(count, scalar)?));
                Ok(())
            }
            _ => self.scanner.skip(count, scalar),
        }
    }

    fn skip_strings(&mut self, count: usize) -> Parsed<()> {
        let count = self.scanner.fitting(count as i64, "strings")?;
        if self.scanner.encoding == Encoding::Text {
            (0..=count).for_each(|_| _ = self.scanner.rest_of_line());
            return Ok(());
        }
        for _ in 0..count {
            // The top two bits say whether the length takes one, two, four or eight bytes.
            let first = self.scanner.take(1)?[0];
            let more = self.scanner.take((8 >> (first >> 6)) - 1)?.iter();
            let length = more.fold(usize::from(first & 63), |sum, &byte| sum << 8 | byte as usize);
            self.scanner.take(length)?;
        }
        Ok(())
    }
}

/// Version 4.2, as most programs other than VTK itself cannot read the cell layout of 5.1.
pub(super) fn write(out: &mut dyn Write, export: &Export) -> io::Result<()> {
    let mesh = export.mesh;
    let count = mesh.hexes.len();
    writeln!(out, "# vtk DataFile Version 4.2\nHexwright\nASCII\nDATASET UNSTRUCTURED_GRID")?;
    writeln!(out, "POINTS {} double", mesh.points.len())?;
    mesh.points.iter().try_for_each(|point| writeln!(out, "{}", xyz(point)))?;
    writeln!(out, "CELLS {count} {}", 9 * count)?;
    mesh.hexes.iter().try_for_each(|hex| writeln!(out, "8 {}", Spaced(hex)))?;
    writeln!(out, "CELL_TYPES {count}")?;
    (0..count).try_for_each(|_| writeln!(out, "{HEXAHEDRON}"))?;
    writeln!(out, "CELL_DATA {count}\nSCALARS region int 1\nLOOKUP_TABLE default")?;
    export.region_numbers().iter().try_for_each(|region| writeln!(out, "{region}"))?;
    writeln!(out, "FIELD FieldData 2\nscaled_jacobian 1 {count} double")?;
    mesh.scaled_jacobians().iter().try_for_each(|quality| writeln!(out, "{quality:?}"))?;
    writeln!(out, "side_patches 6 {count} int")?;
    export.side_patches().iter().try_for_each(|sides| writeln!(out, "{}", Spaced(sides)))
}
