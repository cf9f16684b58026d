//! The clear-text encoding of ISO 10303-21. Instances are found in one pass, and parsed when asked for.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Fault, Parsed};

const MOST_NESTING: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Reference(u64),
    Number(f64),
    Text(String),
    /// An enumeration's name without its dots.
    Word(String),
    /// `$` or `*`.
    Unset,
    List(Vec<Value>),
}

/// An instance, with one part for each of its types.
pub struct Record<'a> {
    pub file: &'a File<'a>,
    pub id: u64,
    pub parts: Vec<(String, Vec<Value>)>,
}

pub struct File<'a> {
    bytes: &'a [u8],
    /// What follows each instance's `=`.
    spans: BTreeMap<u64, Range<usize>>,
}

impl<'a> File<'a> {
    pub fn new(bytes: &'a [u8]) -> Parsed<Self> {
        let (mut file, mut cursor) =
            (Self { bytes, spans: BTreeMap::new() }, Cursor { bytes, at: 0 });
        loop {
            cursor.skip_blanks();
            let start = cursor.at;
            if bytes[start..].starts_with(b"END-ISO-10303-21") {
                return Ok(file);
            }
            let id = cursor
                .takes(b'#')
                .then(|| cursor.word().parse().ok().filter(|_| cursor.takes(b'=')));
            let body = cursor.at;
            while let Some(byte) = cursor.peek().filter(|&byte| byte != b';') {
                if byte == b'\'' { drop(cursor.text()) } else { cursor.at += 1 }
            }
            if !cursor.takes(b';') {
                return Err(
                    file.fault_at(start, "the file ends before its last line, so it was cut short")
                );
            }
            if let Some(id) = id {
                let id = id
                    .ok_or_else(|| file.fault_at(start, "an instance does not begin as in #12="))?;
                file.spans.insert(id, body..cursor.at - 1);
            }
        }
    }

    fn fault_at(&self, offset: usize, cause: impl ToString) -> Fault {
        let line = 1 + self.bytes[..offset].iter().filter(|&&byte| byte == b'\n').count();
        Fault { line: Some(line), cause: cause.to_string(), remedy: "Export the model again" }
    }

    pub fn fault(&self, id: u64, cause: impl std::fmt::Display) -> Fault {
        self.fault_at(self.spans.get(&id).map_or(0, |span| span.start), format!("#{id} {cause}"))
    }

    pub fn record(&self, id: u64) -> Parsed<Record<'_>> {
        // A line may break anywhere, even within a number.
        let span = self.spans.get(&id).ok_or_else(|| self.fault(id, "is missing"))?;
        let bytes = Vec::from_iter(
            self.bytes[span.clone()].iter().copied().filter(|it| !b"\r\n".contains(it)),
        );
        let parts = Cursor { bytes: &bytes, at: 0 }
            .parts()
            .ok_or_else(|| self.fault(id, "is malformed"))?;
        Ok(Record { file: self, id, parts })
    }

    /// Those with a type whose name ends so, by rising number.
    pub fn records(&self, ending: &str) -> Parsed<Vec<Record<'_>>> {
        let may_match = |span: &Range<usize>| {
            let mut cursor = Cursor { bytes: &self.bytes[span.clone()], at: 0 };
            cursor.takes(b'(') || cursor.word().ends_with(ending)
        };
        let records = self.spans.iter().filter(|it| may_match(it.1)).map(|it| self.record(*it.0));
        let is_kept = |it: &Parsed<Record>| {
            !it.as_ref().is_ok_and(|it| it.parts.iter().all(|it| !it.0.ends_with(ending)))
        };
        records.filter(is_kept).collect()
    }
}

struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl Cursor<'_> {
    fn skip_blanks(&mut self) {
        loop {
            match self.bytes[self.at..] {
                [byte, ..] if byte <= b' ' => self.at += 1,
                [b'/', b'*', ref rest @ ..] => {
                    self.at += 2 + rest
                        .windows(2)
                        .position(|it| it == b"*/")
                        .map_or(rest.len(), |end| end + 2)
                }
                _ => return,
            }
        }
    }

    fn peek(&mut self) -> Option<u8> {
        self.skip_blanks();
        self.bytes.get(self.at).copied()
    }

    fn takes(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.at += usize::from(is_next);
        is_next
    }

    fn word(&mut self) -> String {
        self.skip_blanks();
        let rest = self.bytes[self.at..].iter();
        let word = rest.take_while(|it| it.is_ascii_alphanumeric() || b"_.+-!$*\"".contains(it));
        let word = String::from_iter(word.map(|it| char::from(it.to_ascii_uppercase())));
        self.at += word.len();
        word
    }

    /// From its opening quote on.
    fn text(&mut self) -> Vec<u8> {
        let mut text = Vec::new();
        loop {
            self.at += 1;
            match self.bytes[self.at..] {
                [] => return text,
                [b'\'', b'\'', ..] => self.at += 1,
                [b'\'', ..] => {
                    self.at += 1;
                    return text;
                }
                _ => {}
            }
            text.push(self.bytes[self.at]);
        }
    }

    fn parts(&mut self) -> Option<Vec<(String, Vec<Value>)>> {
        let (is_complex, mut parts) = (self.takes(b'('), Vec::new());
        while parts.is_empty() || is_complex && !self.takes(b')') {
            parts.push((self.word(), self.list(0)?));
        }
        self.peek().is_none().then_some(parts)
    }

    fn list(&mut self, depth: usize) -> Option<Vec<Value>> {
        (depth < MOST_NESTING && self.takes(b'(')).then_some(())?;
        let mut values = Vec::new();
        while !self.takes(b')') {
            (values.is_empty() || self.takes(b',')).then_some(())?;
            values.push(self.value(depth + 1)?);
        }
        Some(values)
    }

    fn value(&mut self, depth: usize) -> Option<Value> {
        Some(match self.peek()? {
            b'(' => Value::List(self.list(depth)?),
            b'\'' => Value::Text(decode(&self.text())),
            b'#' => Value::Reference(self.takes(b'#').then(|| self.word().parse().ok())??),
            // A measure's type adds nothing to its value.
            first if first.is_ascii_alphabetic() => self.list_after_word(depth)?,
            _ => match self.word() {
                word if word.is_empty() => return None,
                word if word == "$" || word == "*" => Value::Unset,
                word => match word.parse::<f64>() {
                    Ok(number) => Value::Number(Some(number).filter(|it| it.abs() < 1e100)?),
                    Err(_) => Value::Word(word.trim_matches('.').into()),
                },
            },
        })
    }

    fn list_after_word(&mut self, depth: usize) -> Option<Value> {
        self.word();
        self.list(depth).map(|values| values.into_iter().next().unwrap_or(Value::Unset))
    }
}

/// Undoes the standard's escapes. Bytes beyond ASCII are UTF-8, or else Latin-1.
fn decode(bytes: &[u8]) -> String {
    let raw = str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().map(|&it| char::from(it)).collect(), String::from);
    let (mut text, mut rest) = (String::new(), &raw[..]);
    let units = |digits: &str, width: usize| {
        let unit = |it: &[u8]| u32::from_str_radix(str::from_utf8(it).ok()?, 16).ok();
        Vec::from_iter(digits.as_bytes().chunks(width).filter_map(unit))
    };
    while let Some(first) = rest.chars().next() {
        let wide = |mark: &str| rest.strip_prefix(mark)?.split_once("\\X0\\");
        rest = if let Some((digits, after)) = wide("\\X2\\") {
            text.extend(
                char::decode_utf16(units(digits, 4).into_iter().map(|it| it as u16)).flatten(),
            );
            after
        } else if let Some((digits, after)) = wide("\\X4\\") {
            text.extend(units(digits, 8).into_iter().filter_map(char::from_u32));
            after
        } else if let Some((digits, after)) =
            rest.strip_prefix("\\X\\").and_then(|it| it.split_at_checked(2))
        {
            text.extend(units(digits, 2).into_iter().filter_map(char::from_u32));
            after
        } else if let Some((low, after)) =
            rest.strip_prefix("\\S\\").and_then(|it| it.split_at_checked(1))
        {
            text.push(char::from(low.as_bytes()[0] | 0x80));
            after
        } else {
            text.push(first);
            rest.strip_prefix("\\\\").unwrap_or(&rest[first.len_utf8()..])
        };
    }
    text
}

impl<'a> Record<'a> {
    /// Of a complex instance, the first.
    pub fn kind(&self) -> &str {
        &self.parts[0].0
    }

    pub fn part(&self, kind: &str) -> Option<Field<'_, 'a>> {
        let values = &self.parts.iter().find(|it| it.0 == kind)?.1;
        Some(Field { record: self, value: None, values })
    }

    /// An attribute of a simple instance.
    pub fn get(&self, index: usize) -> Field<'_, 'a> {
        Field { record: self, value: None, values: &self.parts[0].1 }.get(index)
    }

    pub fn fields(&self) -> impl Iterator<Item = Field<'_, 'a>> {
        (0..self.parts[0].1.len()).map(|index| self.get(index))
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> Fault {
        self.file.fault(self.id, cause)
    }
}

/// An attribute, which may be missing or of another kind than is asked for.
#[derive(Clone, Copy)]
pub struct Field<'r, 'a> {
    record: &'r Record<'a>,
    value: Option<&'r Value>,
    values: &'r [Value],
}

impl<'r, 'a> Field<'r, 'a> {
    /// An item of a list.
    pub fn get(self, index: usize) -> Self {
        let value = self.values.get(index);
        Self {
            value,
            values: if let Some(Value::List(values)) = value { values } else { &[] },
            ..self
        }
    }

    pub fn items(self) -> impl Iterator<Item = Self> {
        (0..self.values.len()).map(move |index| self.get(index))
    }

    pub fn number(self) -> Parsed<f64> {
        match self.value {
            Some(&Value::Number(number)) => Ok(number),
            _ => Err(self.record.fault("lacks a number")),
        }
    }

    pub fn numbers(self) -> Parsed<Vec<f64>> {
        self.items().map(Self::number).collect()
    }

    pub fn id(self) -> Option<u64> {
        if let Some(&Value::Reference(id)) = self.value { Some(id) } else { None }
    }

    pub fn follow(self) -> Parsed<Record<'a>> {
        let (file, id) =
            (self.record.file, self.id().ok_or_else(|| self.record.fault("lacks a reference"))?);
        match file.spans.contains_key(&id) {
            true => file.record(id),
            false => Err(self.record.fault(format!("refers to #{id}, which is missing"))),
        }
    }

    /// Or an enumeration's name. It is empty for anything else.
    pub fn text(self) -> &'r str {
        if let Some(Value::Text(text) | Value::Word(text)) = self.value { text.trim() } else { "" }
    }

    pub fn is_true(self) -> bool {
        !["F", "FALSE"].contains(&self.text())
    }
}
