//! Where a file gives its nodes' coordinates, and how others are put in their place.

use std::collections::BTreeMap;
use std::ops::Range;

use hexwright_mesh::Point;
use nalgebra::Matrix3;

use crate::cards::with_tab_stops;
use crate::export::short;
use crate::includes::Includes;
use crate::scanner::{Encoding, Scalar};

/// One coordinate. Positions fit, since no file is over 2 GiB.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Field {
    /// The first word from here on.
    Word(u32),
    Binary {
        at: u32,
        bytes: u8,
        is_big_endian: bool,
    },
    /// Of the line that starts here: by its index if the line has commas or `start` is zero, and otherwise by its columns.
    Card {
        line: u32,
        index: u8,
        start: u8,
        width: u8,
    },
    /// The file has no room for it.
    Absent,
}

impl Field {
    pub fn number(at: usize, encoding: Encoding, scalar: Scalar) -> Self {
        match (encoding, scalar) {
            (Encoding::Text, Scalar::Float(_)) => Self::Word(at as u32),
            (_, Scalar::Float(bytes)) => Self::Binary {
                at: at as u32,
                bytes: bytes as u8,
                is_big_endian: encoding == Encoding::BigEndian,
            },
            _ => Self::Absent,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Site {
    pub node: u32,
    /// Among those of the [`Includes`].
    pub file: u32,
    pub fields: [Field; 3],
    /// Among those of the [`Sites`], unless the coordinates are global.
    pub frame: Option<u32>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum System {
    Rectangular,
    /// Angles are in degrees.
    Cylindrical,
    Spherical,
}

#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub origin: Point,
    /// As columns, of unit length and at right angles.
    pub axes: Matrix3<f64>,
    pub system: System,
}

impl Frame {
    pub fn global(&self, point: Point) -> Point {
        let [(sin, cos), (sin_2, cos_2)] =
            [point.y, point.z].map(|it| libm::sincos(it.to_radians()));
        let local = match self.system {
            System::Rectangular => point,
            System::Cylindrical => Point::new(point.x * cos, point.x * sin, point.z),
            System::Spherical => Point::new(sin * cos_2, sin * sin_2, cos) * point.x,
        };
        (0..3).fold(self.origin, |sum, axis| sum + self.axes.column(axis) * local[axis])
    }

    pub fn local(&self, point: Point) -> Point {
        let point = self.axes.tr_mul(&(point - self.origin));
        let (radius, azimuth) = (point.xy().norm(), libm::atan2(point.y, point.x).to_degrees());
        match self.system {
            System::Rectangular => point,
            System::Cylindrical => Point::new(radius, azimuth, point.z),
            System::Spherical => {
                Point::new(point.norm(), libm::atan2(radius, point.z).to_degrees(), azimuth)
            }
        }
    }
}

/// Coordinates that are packed together, so that all are written again, as text.
pub(super) struct Packed {
    pub span: Range<usize>,
    /// What goes before them and after them.
    pub around: [String; 2],
    pub nodes: Vec<u32>,
}

#[derive(Default)]
pub(super) struct Sites {
    pub list: Vec<Site>,
    pub packed: Vec<Packed>,
    pub frames: Vec<Frame>,
    pub includes: Option<Includes>,
    pub has_tab_stops: bool,
}

/// A file's content, and what is to stand in the place of some of it, by where that starts.
pub(super) struct Edited {
    pub content: Vec<u8>,
    pub edits: BTreeMap<usize, (usize, Vec<u8>)>,
}

impl Edited {
    pub fn replace(&mut self, span: Range<usize>, new: impl Into<Vec<u8>>) {
        self.edits.insert(span.start, (span.end, new.into()));
    }

    pub fn result(&self) -> Vec<u8> {
        let (mut result, mut from) = (Vec::with_capacity(self.content.len()), 0);
        for (&start, (end, new)) in &self.edits {
            result.extend(&self.content[from..start]);
            result.extend(new);
            from = *end;
        }
        result.extend(&self.content[from..]);
        result
    }

    fn end_of(&self, from: usize, is_end: impl Fn(u8) -> bool) -> usize {
        self.content[from..]
            .iter()
            .position(|&it| is_end(it))
            .map_or(self.content.len(), |it| from + it)
    }

    /// Returns the value as a reader will find it.
    pub fn set(&mut self, field: Field, value: f64, has_tab_stops: bool) -> Option<f64> {
        match field {
            Field::Absent => None,
            Field::Word(from) => {
                let start = self.end_of(from as usize, |it| it > b' ');
                let end = self.end_of(start, |it| it <= b' ' || it == b'#');
                crate::text::real(&self.content[start..end])?;
                self.replace(start..end, format!("{value:?}"));
                Some(value)
            }
            Field::Binary { at, bytes, is_big_endian } => {
                let (mut new, kept) = match bytes {
                    4 => ((value as f32).to_le_bytes().to_vec(), f64::from(value as f32)),
                    _ => (value.to_le_bytes().to_vec(), value),
                };
                if is_big_endian {
                    new.reverse();
                }
                self.replace(at as usize..at as usize + new.len(), new);
                Some(kept)
            }
            Field::Card { line, index, start, width } => {
                let from = line as usize;
                let end = self.end_of(from, |it| b"\r\n$".contains(&it));
                let line = &mut self
                    .edits
                    .entry(from)
                    .or_insert_with(|| (end, self.content[from..end].into()))
                    .1;
                let [index, start, width] = [index, start, width].map(usize::from);
                if start == 0 || line.contains(&b',') {
                    return set_between_commas(line, index, width, value);
                }
                if has_tab_stops {
                    *line = with_tab_stops(line).into_owned();
                }
                // Where there is room, a space keeps the columns apart for the eye.
                let text = short(value, if width > 8 { width - 1 } else { width }).to_uppercase();
                line.resize(line.len().max(start + width), b' ');
                line.splice(start..start + width, format!("{text:>width$}").into_bytes());
                text.parse().ok().filter(|_| text.len() <= width)
            }
        }
    }
}

/// The number may be as long as `width`, or as the longest one on its line.
fn set_between_commas(line: &mut Vec<u8>, index: usize, width: usize, value: f64) -> Option<f64> {
    let mut fields = Vec::from_iter(line.split(|&it| it == b',').map(<[u8]>::to_vec));
    let longest = fields.iter().map(|it| it.trim_ascii().len()).fold(width, usize::max);
    fields.resize(fields.len().max(index + 1), Vec::new());
    let (text, field) = (short(value, longest).to_uppercase(), &mut fields[index]);
    let start = field.len() - field.trim_ascii_start().len();
    field.splice(start..start + field.trim_ascii().len(), text.bytes());
    *line = fields.join(&b',');
    text.parse().ok()
}
