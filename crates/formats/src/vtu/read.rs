//! Reading the XML structure. Only the arrays that make up the mesh are decoded.

use hexwright_mesh::Model;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::arrays::{Array, Content, Storage};
use super::piece::{LIST_NAMES, Piece};
use crate::builder::Builder;
use crate::error::{Fault, Parsed};
use crate::scanner::{Encoding, Scalar};
use crate::sites::Sites;
use crate::vtk_cells::GRID_LIST;
use crate::vtk_data::{self, Key, Role};
use crate::{decode_text, limits, text};

/// The element that the next arrays are in.
#[derive(Clone, Copy, PartialEq)]
enum Section {
    Points,
    /// With its position in [`LIST_NAMES`].
    Cells(usize),
    CellData,
    FieldData,
    Other,
}

struct Document<'a> {
    storage: Storage<'a>,
    is_grid: bool,
    pieces: Vec<Piece<'a>>,
    /// The field data that names patches and regions, by title.
    key_entries: Vec<(String, Array<'a>)>,
    section: Section,
    unread: Vec<Vec<u8>>,
}

pub(crate) fn read(bytes: &[u8]) -> Parsed<(Model, Sites)> {
    let mut document = Document {
        storage: Storage::new(bytes),
        is_grid: true,
        pieces: Vec::new(),
        key_entries: Vec::new(),
        section: Section::Other,
        unread: Vec::new(),
    };
    document.read_elements()?;
    let Document { mut storage, pieces, key_entries, unread, .. } = document;
    let (mut builder, mut key) = (Builder::new(), Key::default());
    for (title, array) in &key_entries {
        if let Some(number) = text::whole(storage.numbers(array, 1)?[0]) {
            key.add(&mut builder, title, number);
        }
    }
    // Pieces repeat the points that they share.
    let add_point = if pieces.len() > 1 { Builder::welded_point } else { Builder::point };
    for piece in &pieces {
        piece
            .add_to(&mut builder, &mut storage, &key, add_point)
            .map_err(|fault| fault.at(storage.place(piece.position)))?;
    }
    vtk_data::finish(builder, &unread)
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
            b"Piece" => self.read_piece(element, position)?,
            b"DataArray" | b"Array" => self.read_array(element, position, rest)?,
            b"Points" => self.section = Section::Points,
            b"CellData" => self.section = Section::CellData,
            b"FieldData" => self.section = Section::FieldData,
            b"PointData" => self.section = Section::Other,
            name => {
                if let Some(list) = LIST_NAMES.iter().position(|known| name == known.as_bytes()) {
                    self.section = Section::Cells(list);
                }
            }
        }
        Ok(())
    }

    fn read_piece(&mut self, element: &BytesStart, position: usize) -> Parsed<()> {
        let point_count = size_attribute(element, "NumberOfPoints")?;
        limits::check_count(point_count, "points")?;
        let mut piece = Piece { position, point_count, ..Piece::default() };
        for list in if self.is_grid { GRID_LIST..GRID_LIST + 1 } else { 0..GRID_LIST } {
            let name = format!("NumberOf{}", LIST_NAMES[list]);
            // Polygonal data may leave out the counts that are zero.
            if self.is_grid || !attribute(element, &name).is_empty() {
                piece.lists[list].count = size_attribute(element, &name)?;
                limits::check_count(piece.lists[list].count, "cells")?;
            }
        }
        self.pieces.push(piece);
        Ok(())
    }

    fn read_settings(&mut self, element: &BytesStart) -> Parsed<()> {
        let kind = attribute(element, "type");
        self.is_grid = kind == b"UnstructuredGrid";
        if !self.is_grid && kind != b"PolyData" {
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
        let array = Scalar::named(&attribute(element, "type")).map(|scalar| Array {
            position,
            scalar,
            content,
        });
        let name = attribute(element, "Name");
        if self.section == Section::FieldData {
            if let (Ok(title), Ok(array)) = (unescape(&decode_text(&name)), array)
                && Key::entry(&title).is_some()
                && attribute(element, "NumberOfTuples") == b"1"
            {
                self.key_entries.push((title.into(), array));
            }
            return Ok(());
        }
        let Some(piece) = self.pieces.last_mut() else { return Ok(()) };
        let components = size_attribute(element, "NumberOfComponents").unwrap_or(1);
        match (self.section, &name[..]) {
            (Section::Points, _) if components == 2 => return Err(Fault::flat()),
            (Section::Points, _) => {
                piece.points = Some(array?);
                let start = self.storage.file.len() - rest.len();
                let is_empty = self.storage.file[..start].ends_with(b"/>");
                // Some readers look for the array of each offset.
                let offset = size_attribute(element, "offset")
                    .map_or(String::new(), |it| format!(r#" offset="{it}""#));
                let tag = format!(
                    r#"<DataArray type="Float64" Name="Points" NumberOfComponents="3" format="ascii"{offset}>"#
                );
                piece.site = match is_empty {
                    true => (position..start, [tag + "\n", "</DataArray>".into()]),
                    false => {
                        (position..start + inline_data(rest).len(), [tag + "\n", String::new()])
                    }
                };
            }
            (Section::Cells(list), b"connectivity") => {
                piece.lists[list].connectivity = Some(array?)
            }
            (Section::Cells(list), b"offsets") => piece.lists[list].offsets = Some(array?),
            (Section::Cells(list), b"types") => piece.lists[list].types = Some(array?),
            (Section::CellData, name) => {
                if let (Some(role), Ok(array)) = (Role::of(name, components), array) {
                    piece.cell_arrays.entry(role).or_insert(array);
                } else {
                    self.unread.push(name.into());
                }
            }
            (Section::Other, name) => self.unread.push(name.into()),
            _ => {}
        }
        Ok(())
    }
}

/// The text up to the next tag. VTK puts an array's information keys after its values.
fn inline_data(rest: &[u8]) -> &[u8] {
    rest.split(|&byte| byte == b'<').next().unwrap_or_default()
}
