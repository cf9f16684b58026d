//! The lines of a deck: keywords with their parameters, and fields of data.

use std::collections::HashMap;

use crate::formats::error::{Fault, Parsed};
use crate::formats::scanner::finite;
use crate::formats::text;

pub struct Keyword {
    /// In upper case and without spaces, as are the parameters' names.
    pub name: String,
    parameters: HashMap<String, String>,
}

impl Keyword {
    pub fn parse(line: &str) -> Self {
        let plain = |name: &str| name.replace(char::is_whitespace, "").to_ascii_uppercase();
        let mut fields = fields(line);
        let name = plain(fields.next().unwrap_or_default());
        let parameters = fields.map(|field| {
            let (name, value) = field.split_once('=').unwrap_or((field, ""));
            (plain(name), unquoted(value).into())
        });
        Self { name, parameters: parameters.collect() }
    }

    pub fn get(&self, parameter: &str) -> Option<&str> {
        self.parameters.get(parameter).map(String::as_str)
    }

    pub fn require(&self, parameter: &str) -> Parsed<&str> {
        let missing = || Fault::damaged(format!("*{} has no {parameter} parameter", self.name));
        self.get(parameter).ok_or_else(missing)
    }
}

/// Splits at the commas that are outside quotes.
pub fn fields(line: &str) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let separates = move |letter| {
        is_quoted ^= letter == '"';
        letter == ',' && !is_quoted
    };
    line.split(separates).map(str::trim)
}

pub fn unquoted(name: &str) -> &str {
    name.trim().trim_matches('"')
}

pub fn label(field: &str) -> Parsed<i64> {
    text::integer(field.as_bytes()).ok_or_else(|| not_a("a whole number", field))
}

/// A field that is blank or missing is zero.
pub fn coordinates<'a, const N: usize>(fields: impl Iterator<Item = &'a str>) -> Parsed<[f64; N]> {
    let mut values = [0.0; N];
    for (value, field) in values.iter_mut().zip(fields).filter(|pair| !pair.1.is_empty()) {
        *value = finite(text::real(field.as_bytes()).ok_or_else(|| not_a("a number", field))?)?;
    }
    Ok(values)
}

pub fn not_a(wanted: &str, field: &str) -> Fault {
    Fault::damaged(format!("expected {wanted}, found {}", text::quoted(field.as_bytes())))
}
