//! Reading unstructured grids and polygonal data, text and binary, versions 2.0 to 5.1.

use hexwright_mesh::Model;

use crate::builder::Builder;
use crate::error::{Fault, Parsed};
use crate::scanner::{Encoding, Scalar, Scanner};
use crate::sites::Sites;
use crate::text::{self, is};
use crate::vtk_cells::{CellList, GRID_LIST, LIST_TYPES};
use crate::vtk_data::{self, CellData, Key, Role};

/// In the order of [`LIST_TYPES`].
const LIST_KEYWORDS: [&str; 5] = ["VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS", "CELLS"];

/// Stands for a number type where bytes are colours, which text gives as fractions of 255.
const COLOUR: &[u8] = b"colour";

struct Reader<'a> {
    scanner: Scanner<'a>,
    builder: Builder,
    lists: [CellList; 5],
    /// The lists in the order of the file, each with the position where it starts.
    starts: Vec<(usize, usize)>,
    /// How many points or cells the arrays being read describe, and whether it is cells.
    attributes: Option<(usize, bool)>,
    /// How many components the last array has; its metadata may name each.
    components: usize,
    data: CellData,
    unread: Vec<Vec<u8>>,
}

pub(crate) fn read(bytes: &[u8]) -> Parsed<(Model, Sites)> {
    let mut reader = Reader {
        scanner: Scanner::new(bytes),
        builder: Builder::new(),
        lists: Default::default(),
        starts: Vec::new(),
        attributes: None,
        components: 0,
        data: CellData::default(),
        unread: Vec::new(),
    };
    let result = reader.read_header().and_then(|()| reader.read_sections());
    result.map_err(|fault| reader.scanner.locate(fault))?;
    let Reader { scanner, mut builder, lists, starts, data, unread, .. } = reader;
    let vertices: Vec<_> = (0..builder.point_count() as u32).collect();
    for (list, start) in starts {
        let first = lists[..list].iter().map(|before| before.ends.len()).sum();
        lists[list]
            .add_to(&mut builder, &vertices, &data, first, &Key::default())
            .map_err(|fault| fault.at(scanner.place_of(start)))?;
    }
    vtk_data::finish(builder, &unread)
}

/// A size in a section's heading. Nothing is allocated from it.
fn size(line: &mut Scanner) -> Parsed<usize> {
    let size = line.integer_word()?;
    usize::try_from(size).map_err(|_| Fault::damaged(format!("a size is {size}")))
}

fn scalar(line: &mut Scanner) -> Parsed<Scalar> {
    Scalar::named(line.required_word("a number type")?)
}

fn is_string(kind: &[u8]) -> bool {
    is(kind, "string") || is(kind, "utf8_string")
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
            if let Some(list) = LIST_KEYWORDS.iter().position(|known| is(keyword, known)) {
                self.read_cells(list)?;
                continue;
            }
            match &keyword.to_ascii_uppercase()[..] {
                b"POINTS" => {
                    let count = self.scanner.integer_word()?;
                    let scalar = scalar(&mut self.scanner)?;
                    self.start_data();
                    self.components = 3;
                    for _ in 0..self.scanner.within_limit(count, "points")? {
                        self.builder.scan_point(&mut self.scanner, scalar)?;
                    }
                }
                b"CELL_TYPES" => {
                    let count = size(&mut self.scanner)?;
                    self.start_data();
                    self.lists[GRID_LIST].types = self.scanner.numbers(count, Scalar::INT)?;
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

    fn read_cells(&mut self, list: usize) -> Parsed<()> {
        if self.starts.iter().all(|start| start.0 != list) {
            self.starts.push((list, self.scanner.position()));
        }
        let count = self.scanner.integer_word()?;
        let length = size(&mut self.scanner)?;
        self.start_data();
        let count = self.scanner.within_limit(count, "cells")?;
        let mut cells = std::mem::take(&mut self.lists[list]);
        if self.scanner.accept("OFFSETS") {
            let start = cells.connectivity.len() as f64;
            cells.ends.extend(self.read_typed(count)?.iter().skip(1).map(|offset| start + offset));
            if self.scanner.accept("METADATA") {
                self.skip_metadata();
            }
            self.scanner.expect("CONNECTIVITY")?;
            cells.connectivity.extend(self.read_typed(length)?);
        } else {
            for _ in 0..count {
                for _ in 0..self.scanner.count(Scalar::INT, "vertices of a cell")? {
                    cells.connectivity.push(self.scanner.integer(Scalar::INT)? as f64);
                }
                cells.ends.push(cells.connectivity.len() as f64);
            }
        }
        if let Some(kind) = LIST_TYPES[list] {
            cells.types.resize(cells.ends.len(), kind.into());
        }
        self.lists[list] = cells;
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
                if self.scanner.encoding != Encoding::Text || is_string(kind) || is(kind, "variant")
                {
                    self.scanner.rest_of_line();
                }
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
            b"COLOR_SCALARS" => (COLOUR, number(word())),
            b"TEXTURE_COORDINATES" => {
                let width = number(word());
                (word(), width)
            }
            b"LOOKUP_TABLE" => {
                count = number(word());
                (COLOUR, 4)
            }
            _ => return Ok(false),
        };
        self.components = width;
        self.read_array(name, kind, count.saturating_mul(width)).map(|()| true)
    }

    /// Keeps the array if it says something of the cells, and skips it otherwise.
    fn read_array(&mut self, name: &[u8], kind: &[u8], count: usize) -> Parsed<()> {
        let is_text = self.scanner.encoding == Encoding::Text;
        // Variants are lines of text even in a binary file.
        if is(kind, "variant") || is_text && is_string(kind) {
            let count = self.scanner.fitting(count as i64, "lines")?;
            (0..count).for_each(|_| _ = self.scanner.rest_of_line());
            return Ok(());
        }
        if is_string(kind) {
            return self.skip_binary_strings(count);
        }
        let scalar = match Scalar::named(kind) {
            Ok(scalar) => scalar,
            Err(_) if kind == COLOUR || is_text => Scalar::Unsigned(1),
            Err(_) if is(kind, "bit") => {
                return self.scanner.skip(count.div_ceil(8), Scalar::Unsigned(1));
            }
            Err(unknown) => return Err(unknown),
        };
        let fits_cells = |role: &Role| self.attributes == Some((count / role.components(), true));
        match Role::of(name, self.components).filter(fits_cells) {
            Some(role) if self.data.wants(role) => {
                let mut values = self.scanner.numbers(count, scalar)?;
                if is_text && kind == COLOUR {
                    values.iter_mut().for_each(|value| *value = (*value * 255.0).round());
                }
                self.data.set(role, values);
                Ok(())
            }
            _ => {
                self.unread.push(name.into());
                self.scanner.skip(count, scalar)
            }
        }
    }

    fn skip_binary_strings(&mut self, count: usize) -> Parsed<()> {
        for _ in 0..self.scanner.fitting(count as i64, "strings")? {
            // The top two bits say whether the length takes one, two, four or eight bytes.
            let first = self.scanner.take(1)?[0];
            let more = self.scanner.take((8 >> (first >> 6)) - 1)?.iter();
            let length = more.fold(usize::from(first & 63), |sum, &byte| sum << 8 | byte as usize);
            self.scanner.take(length)?;
        }
        Ok(())
    }
}
