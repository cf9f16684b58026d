//! Reading the XML structure. Only the arrays that make up the mesh are decoded.

use quick_xml::events::{BytesStart, Event};

use super::arrays::{Array, Content, Storage};
use crate::formats::builder::Builder;
use crate::formats::error::{Fault, Parsed};
use crate::formats::scanner::{Encoding, Scalar, finite};
use crate::formats::vtk_cells::{CellList, tag_rank};
use crate::formats::{limits, text};
use crate::mesh::{Model, Point};

#[derive(Default)]
struct Piece<'a> {
    point_count: usize,
    cell_count: usize,
    points: Option<Array<'a>>,
    connectivity: Option<Array<'a>>,
    offsets: Option<Array<'a>>,
    types: Option<Array<'a>>,
    /// The best array of tags so far, after its rank.
    tags: Option<(usize, Array<'a>)>,
}

struct Document<'a> {
    storage: Storage<'a>,
    pieces: Vec<Piece<'a>>,
    /// The name of the element that the next arrays are in.
    section: Vec<u8>,
}

pub(in crate::formats) fn read(bytes: &[u8]) -> Parsed<Model> {
    let mut document =
        Document { storage: Storage::new(bytes), pieces: Vec::new(), section: Vec::new() };
    document.read_elements()?;
    let mut builder = Builder::new();
    // Pieces repeat the points that they share.
    let add_point = if document.pieces.len() > 1 { Builder::welded_point } else { Builder::point };
    for piece in document.pieces.iter().filter(|piece| piece.cell_count > 0) {
        let mut numbers = |array: &Option<Array>, name: &str, count| match array {
            Some(array) => document.storage.numbers(array, count),
            None => Err(Fault::damaged(format!("a piece has no array of {name}"))),
        };
        let mut vertices = Vec::new();
        for &[x, y, z] in numbers(&piece.points, "points", 3 * piece.point_count)?.as_chunks().0 {
            vertices.push(add_point(&mut builder, Point::new(finite(x)?, finite(y)?, finite(z)?))?);
        }
        let ends = numbers(&piece.offsets, "offsets", piece.cell_count)?;
        let length = ends.last().map_or(0, |&end| end as usize);
        limits::check_count(length.div_ceil(8), "hexes' worth of vertex indices")?;
        let cells = CellList {
            connectivity: numbers(&piece.connectivity, "connectivity", length)?,
            types: numbers(&piece.types, "types", piece.cell_count)?,
            ends,
        };
        let tags = match &piece.tags {
            Some((_, array)) => document.storage.numbers(array, piece.cell_count)?,
            None => Vec::new(),
        };
        cells.add_to(&mut builder, &vertices, &tags)?;
    }
    builder.finish()
}

/// The value of an attribute, or nothing if it is missing.
fn attribute(element: &BytesStart, name: &str) -> Vec<u8> {
    let found = element.try_get_attribute(name).ok().flatten();
    found.map(|attribute| attribute.value.trim_ascii().to_vec()).unwrap_or_default()
}

fn size_attribute(element: &BytesStart, name: &str) -> Parsed<usize> {
    let value = attribute(element, name);
    text::integer(&value)
        .and_then(|size| size.try_into().ok())
        .ok_or_else(|| Fault::damaged(format!("{name} is {}, not a count", text::quoted(&value))))
}

impl<'a> Document<'a> {
    fn read_elements(&mut self) -> Parsed<()> {
        let file = self.storage.file;
        let mut xml = quick_xml::Reader::from_reader(file);
        loop {
            let position = xml.buffer_position() as usize;
            let event = xml.read_event();
            let rest = file.get(xml.buffer_position() as usize..).unwrap_or_default();
            match event {
                // Raw data is not XML, so the parser must not see it.
                Ok(Event::Start(element)) if element.name().as_ref() == b"AppendedData" => {
                    let start = rest.iter().position(|&byte| byte == b'_');
                    self.storage.appended = start.map_or(&[], |mark| &rest[mark + 1..]);
                    self.storage.is_appended_raw = attribute(&element, "encoding") == b"raw";
                    return Ok(());
                }
                Ok(Event::End(element)) if element.name().as_ref() == b"VTKFile" => return Ok(()),
                Ok(Event::Start(element) | Event::Empty(element)) => {
                    self.read_element(&element, position, rest)
                }
                Ok(Event::Eof) => Err(Fault::truncated("the file ends before </VTKFile>")),
                Ok(_) => Ok(()),
                Err(_) => Err(Fault::truncated("the XML is not well formed")),
            }
            .map_err(|fault| fault.at(self.storage.place(position)))?;
        }
    }

    /// `rest` is the file from the end of the element's opening tag.
    fn read_element(
        &mut self,
        element: &BytesStart,
        position: usize,
        rest: &'a [u8],
    ) -> Parsed<()> {
        match element.name().as_ref() {
            b"VTKFile" => self.read_settings(element)?,
            b"Piece" => {
                let point_count = size_attribute(element, "NumberOfPoints")?;
                let cell_count = size_attribute(element, "NumberOfCells")?;
                limits::check_count(point_count, "points")?;
                limits::check_count(cell_count, "cells")?;
                self.pieces.push(Piece { point_count, cell_count, ..Piece::default() });
            }
            b"DataArray" | b"Array" => self.read_array(element, position, rest)?,
            name @ (b"Points" | b"Cells" | b"CellData" | b"PointData" | b"FieldData") => {
                self.section = name.into();
            }
            _ => {}
        }
        Ok(())
    }

    fn read_settings(&mut self, element: &BytesStart) -> Parsed<()> {
        let kind = attribute(element, "type");
        if kind != b"UnstructuredGrid" {
            return Err(Fault::new(
                format!("data sets of the kind {} are not supported", text::quoted(&kind)),
                "Apply ParaView's Append Datasets filter and save the result as .vtu",
            ));
        }
        if attribute(element, "byte_order") == b"BigEndian" {
            self.storage.encoding = Encoding::BigEndian;
        }
        if attribute(element, "header_type") == b"UInt64" {
            self.storage.header = Scalar::Unsigned(8);
        }
        self.storage.compressor = attribute(element, "compressor");
        Ok(())
    }

    fn read_array(&mut self, element: &BytesStart, position: usize, rest: &'a [u8]) -> Parsed<()> {
        let content = match &attribute(element, "format")[..] {
            b"appended" => {
                let offset = size_attribute(element, "offset")?;
                self.storage.offsets.insert(offset);
                Content::Appended(offset)
            }
            b"binary" => Content::Base64(inline_data(rest)),
            _ => Content::Text(inline_data(rest)),
        };
        let Some(piece) = self.pieces.last_mut() else { return Ok(()) };
        let array = Scalar::named(&attribute(element, "type")).map(|scalar| Array {
            position,
            scalar,
            content,
        });
        let components = text::integer(&attribute(element, "NumberOfComponents"));
        match (&self.section[..], &attribute(element, "Name")[..]) {
            (b"Points", _) if components == Some(2) => return Err(Fault::flat()),
            (b"Points", _) => piece.points = Some(array?),
            (b"Cells", b"connectivity") => piece.connectivity = Some(array?),
            (b"Cells", b"offsets") => piece.offsets = Some(array?),
            (b"Cells", b"types") => piece.types = Some(array?),
            (b"CellData", name) if components.unwrap_or(1) == 1 => {
                if let (Some(rank), Ok(array)) = (tag_rank(name), array)
                    && piece.tags.as_ref().is_none_or(|best| rank < best.0)
                {
                    piece.tags = Some((rank, array));
                }
            }
            _ => {}
        }
        Ok(())
    }
}

/// The text up to the next tag. VTK puts an array's information keys after its values.
fn inline_data(rest: &[u8]) -> &[u8] {
    rest.split(|&byte| byte == b'<').next().unwrap_or_default()
}
