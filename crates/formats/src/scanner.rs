//! A cursor over a file that mixes words, lines and binary numbers.

use hexwright_mesh::Point;

use super::error::{Fault, Parsed, Place};
use super::{limits, text};

/// How numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// The type of a binary number, with its size in bytes: 1, 2, 4 or 8.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl Scalar {
    pub const INT: Self = Self::Signed(4);
    pub const FLOAT: Self = Self::Float(4);
    pub const DOUBLE: Self = Self::Float(8);

    /// By the names of PLY and of both VTK formats.
    pub fn named(name: &[u8]) -> Parsed<Self> {
        let lower = name.to_ascii_lowercase();
        Ok(match lower.strip_prefix(b"vtktype").unwrap_or(&lower) {
            b"char" | b"signed_char" | b"int8" => Self::Signed(1),
            b"short" | b"int16" => Self::Signed(2),
            b"int" | b"int32" | b"vtkidtype" => Self::Signed(4),
            b"long" | b"long_long" | b"int64" => Self::Signed(8),
            b"uchar" | b"unsigned_char" | b"uint8" => Self::Unsigned(1),
            b"ushort" | b"unsigned_short" | b"uint16" => Self::Unsigned(2),
            b"uint" | b"unsigned_int" | b"uint32" => Self::Unsigned(4),
            b"unsigned_long" | b"unsigned_long_long" | b"uint64" => Self::Unsigned(8),
            b"float" | b"float32" => Self::FLOAT,
            b"double" | b"float64" => Self::DOUBLE,
            _ => return Err(Fault::damaged(format!("{} is no number type", text::quoted(name)))),
        })
    }

    pub fn size(self) -> usize {
        let (Self::Signed(size) | Self::Unsigned(size) | Self::Float(size)) = self;
        size
    }
}

/// Methods that take a [`Scalar`] follow the encoding; the others always read text.
#[derive(Clone)]
pub(super) struct Scanner<'a> {
    /// From the start of the file, so that any position can be turned into a line number.
    bytes: &'a [u8],
    position: usize,
    /// Where the last item began.
    item: usize,
    is_one_line: bool,
    has_comments: bool,
    pub encoding: Encoding,
}

/// Control characters count as space: files end in Ctrl-Z and are padded with zeros.
fn is_space(byte: u8) -> bool {
    byte <= b' '
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let encoding = Encoding::Text;
        Self { bytes, position: 0, item: 0, is_one_line: false, has_comments: false, encoding }
    }

    /// For formats in which `#` starts a comment.
    pub fn with_comments(bytes: &'a [u8]) -> Self {
        Self { has_comments: true, ..Self::new(bytes) }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    pub fn place_of(&self, position: usize) -> Place {
        if self.encoding != Encoding::Text {
            return Place::Byte(position);
        }
        let before = &self.bytes[..position.min(self.bytes.len())];
        let count = |end| before.iter().filter(|&&byte| byte == end).count();
        Place::Line(1 + if count(b'\n') > 0 { count(b'\n') } else { count(b'\r') })
    }

    /// Places a fault at the last item read.
    pub fn locate(&self, fault: Fault) -> Fault {
        fault.at(self.place_of(self.item))
    }

    /// The fault of finding `word`, or nothing, in place of what was wanted.
    #[cold]
    pub fn unexpected(&self, word: Option<&[u8]>, wanted: &str) -> Fault {
        self.locate(match word {
            Some(word) if self.is_one_line || !self.rest().is_empty() => {
                Fault::damaged(format!("expected {wanted}, found {}", text::quoted(word)))
            }
            None if self.is_one_line => Fault::damaged(format!("the line ends before {wanted}")),
            _ => Fault::truncated(format!("the file ends before {wanted}")),
        })
    }

    fn skip_while(&mut self, skips: impl Fn(u8) -> bool) {
        let rest = self.rest();
        self.position += rest.iter().position(|&byte| !skips(byte)).unwrap_or(rest.len());
    }

    fn skip_space(&mut self) {
        self.skip_while(is_space);
        while self.has_comments && self.rest().first() == Some(&b'#') {
            self.skip_while(|byte| !is_line_end(byte));
            self.skip_while(is_space);
        }
    }

    pub fn word(&mut self) -> Option<&'a [u8]> {
        self.skip_space();
        self.rest().first()?;
        self.item = self.position;
        let has_comments = self.has_comments;
        self.skip_while(|byte| !(is_space(byte) || has_comments && byte == b'#'));
        Some(&self.bytes[self.item..self.position])
    }

    pub fn peek(&self) -> Option<&'a [u8]> {
        self.clone().word()
    }

    pub fn required_word(&mut self, wanted: &str) -> Parsed<&'a [u8]> {
        self.word().ok_or_else(|| self.unexpected(None, wanted))
    }

    /// Takes the next word only if it is this keyword.
    pub fn accept(&mut self, keyword: &str) -> bool {
        self.peek().is_some_and(|word| text::is(word, keyword)) && self.word().is_some()
    }

    pub fn expect(&mut self, keyword: &str) -> Parsed<()> {
        match self.word() {
            Some(word) if text::is(word, keyword) => Ok(()),
            other => Err(self.unexpected(other, &format!("\"{keyword}\""))),
        }
    }

    /// What is left of this line, as text. The cursor moves to the very start of the next.
    pub fn rest_of_line(&mut self) -> Self {
        let position = self.position;
        self.skip_while(|byte| !is_line_end(byte));
        let bytes = &self.bytes[..self.position];
        self.position += match self.rest() {
            [b'\r', b'\n', ..] => 2,
            [] => 0,
            _ => 1,
        };
        self.item = position;
        Self { bytes, position, is_one_line: true, encoding: Encoding::Text, ..*self }
    }

    /// The next line that is neither blank nor a comment.
    pub fn line(&mut self) -> Option<Self> {
        self.skip_space();
        (!self.rest().is_empty()).then(|| self.rest_of_line())
    }

    pub fn required_line(&mut self, wanted: &str) -> Parsed<Self> {
        self.line().ok_or_else(|| self.unexpected(None, wanted))
    }

    pub fn take(&mut self, length: usize) -> Parsed<&'a [u8]> {
        self.item = self.position;
        let taken = self.rest().get(..length);
        let taken = taken.ok_or_else(|| self.unexpected(None, "the end of its data"))?;
        self.position += length;
        Ok(taken)
    }

    /// Any number, finite or not. Whole numbers are exact up to 2⁵³.
    pub fn number(&mut self, scalar: Scalar) -> Parsed<f64> {
        if self.encoding == Encoding::Text {
            let word = self.word();
            return word.and_then(text::real).ok_or_else(|| self.unexpected(word, "a number"));
        }
        let bytes = self.take(scalar.size())?.iter();
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = match self.encoding {
            Encoding::BigEndian => bytes.fold(0, append),
            _ => bytes.rfold(0, append),
        };
        Ok(match scalar {
            Scalar::Unsigned(_) => bits as f64,
            Scalar::Signed(size) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
            Scalar::Float(4) => f32::from_bits(bits as u32).into(),
            Scalar::Float(_) => f64::from_bits(bits),
        })
    }

    pub fn numbers(&mut self, count: usize, scalar: Scalar) -> Parsed<Vec<f64>> {
        (0..count).map(|_| self.number(scalar)).collect()
    }

    pub fn skip(&mut self, count: usize, scalar: Scalar) -> Parsed<()> {
        match self.encoding {
            Encoding::Text => (0..count).try_for_each(|_| self.required_word("a number").map(drop)),
            _ => self.take(count.saturating_mul(scalar.size())).map(drop),
        }
    }

    pub fn coordinate(&mut self, scalar: Scalar) -> Parsed<f64> {
        finite(self.number(scalar)?).map_err(|fault| self.locate(fault))
    }

    pub fn point(&mut self, scalar: Scalar) -> Parsed<Point> {
        Ok(Point::new(self.coordinate(scalar)?, self.coordinate(scalar)?, self.coordinate(scalar)?))
    }

    pub fn integer(&mut self, scalar: Scalar) -> Parsed<i64> {
        if self.encoding == Encoding::Text {
            return self.integer_word();
        }
        whole(self.number(scalar)?).map_err(|fault| self.locate(fault))
    }

    pub fn integer_word(&mut self) -> Parsed<i64> {
        let word = self.word();
        word.and_then(text::integer).ok_or_else(|| self.unexpected(word, "a whole number"))
    }

    /// A number of `items` that follow.
    pub fn count(&mut self, scalar: Scalar, items: &str) -> Parsed<usize> {
        let count = self.integer(scalar)?;
        self.fitting(count, items)
    }

    /// Checks that the rest of the file has at least a byte for each of `count` items, which bounds
    /// every loop over them.
    pub fn fitting(&self, count: i64, items: &str) -> Parsed<usize> {
        let left = self.rest().len();
        match usize::try_from(count) {
            Ok(count) if count <= left => Ok(count),
            Ok(_) => Err(Fault::truncated(format!(
                "{count} {items} are announced, but the {} ends {left} bytes later",
                if self.is_one_line { "line" } else { "file" }
            ))),
            Err(_) => Err(Fault::damaged(format!("the number of {items} is {count}"))),
        }
        .map_err(|fault| self.locate(fault))
    }

    /// As [`Self::fitting`], for vertices and cells, which are also held to the limit.
    pub fn within_limit(&self, count: i64, items: &str) -> Parsed<usize> {
        let count = self.fitting(count, items)?;
        limits::check_count(count, items).map_err(|fault| self.locate(fault))?;
        Ok(count)
    }
}

/// Areas and volumes of anything larger would overflow.
const LARGEST_COORDINATE: f64 = 1e60;

pub(super) fn finite(coordinate: f64) -> Parsed<f64> {
    if coordinate.abs() <= LARGEST_COORDINATE {
        return Ok(coordinate);
    }
    Err(Fault::damaged(format!(
        "a coordinate is {coordinate:e}, not a finite number within ±{LARGEST_COORDINATE:e}"
    )))
}

pub(super) fn whole(value: f64) -> Parsed<i64> {
    text::whole(value)
        .ok_or_else(|| Fault::damaged(format!("expected a whole number, found {value:?}")))
}
