//! The lines of a deck: keywords with their parameters, and fields of data.

use crate::error::{Fault, Parsed};
use crate::scanner::finite;
use crate::text;

/// Keywords that make or move nodes and elements by rule.
pub const GENERATORS: [&str; 7] = ["NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM"];

/// Keywords that take a mesh from another analysis.
pub const IMPORTS: [&str; 2] = ["IMPORT", "SYMMETRICMODELGENERATION"];

/// Keywords that name nodes, which must then stay where they are.
pub const AT_NODES: [&str; 5] = ["BOUNDARY", "CLOAD", "CFLUX", "EQUATION", "MPC"];

/// Keywords that give a set its material.
pub const SECTIONS: [&str; 8] = [
    "SOLIDSECTION",
    "SHELLSECTION",
    "SHELLGENERALSECTION",
    "MEMBRANESECTION",
    "GASKETSECTION",
    "COHESIVESECTION",
    "EULERIANSECTION",
    "FLUIDSECTION",
];

const OTHER_KEYWORDS: [&str; 12] = [
    "NODE",
    "NSET",
    "ELEMENT",
    "ELSET",
    "SURFACE",
    "PART",
    "ENDPART",
    "ASSEMBLY",
    "INSTANCE",
    "ENDINSTANCE",
    "INCLUDE",
    "STEP",
];

/// Whether `given` stands for `full`. Abaqus takes any start of a keyword, a parameter or a value
/// that no other shares, so one that could mean something else is in no working deck.
pub fn abbreviates(given: &str, full: &str) -> bool {
    !given.is_empty() && text::starts_with(full.as_bytes(), given)
}

pub struct Keyword {
    /// In full, in upper case and without spaces. It is empty if the keyword means nothing here.
    pub name: &'static str,
    /// As it stands.
    pub given: String,
    parameters: Vec<(String, String)>,
}

impl Keyword {
    pub fn parse(line: &str) -> Self {
        let plain = |name: &str| name.replace(char::is_whitespace, "");
        let mut fields = fields(line);
        let spelt = fields.next().unwrap_or_default();
        let given = plain(spelt);
        let mut known = OTHER_KEYWORDS
            .into_iter()
            .chain(SECTIONS)
            .chain(GENERATORS)
            .chain(IMPORTS)
            .chain(AT_NODES);
        let name = known.find(|full| given.len() > 1 && abbreviates(&given, full));
        let parameters = fields.map(|field| {
            let (name, value) = field.split_once('=').unwrap_or((field, ""));
            (plain(name), unquoted(value).into())
        });
        Self {
            name: name.unwrap_or_default(),
            given: spelt.to_uppercase(),
            parameters: parameters.collect(),
        }
    }

    pub fn get(&self, parameter: &str) -> Option<&str> {
        let found = self.parameters.iter().rfind(|(name, _)| abbreviates(name, parameter));
        found.map(|(_, value)| value.as_str())
    }

    pub fn has(&self, parameter: &str) -> bool {
        self.get(parameter).is_some()
    }

    /// Whether the parameter is left out or has this value.
    pub fn has_default(&self, parameter: &str, default: &str) -> bool {
        self.get(parameter).is_none_or(|value| abbreviates(value, default))
    }

    pub fn require(&self, parameter: &str) -> Parsed<&str> {
        let missing = || Fault::damaged(format!("*{} has no {parameter} parameter", self.name));
        self.get(parameter).ok_or_else(missing)
    }
}

/// Whether the line after a keyword that ends in a comma holds more parameters. It may hold data,
/// as programs leave stray commas.
pub fn has_parameters(line: &str) -> bool {
    let is_switch = |field: &str| {
        let switches = ["GENERATE", "INTERNAL", "UNSORTED"];
        field.len() >= 3 && switches.iter().any(|switch| abbreviates(field, switch))
    };
    !line.starts_with('*') && (line.contains('=') || fields(line).next().is_some_and(is_switch))
}

/// The name in a comment such as `**HW_COMPONENT ID=1 NAME=steel PROPERTY=solid`, by which
/// HyperMesh groups the elements that follow.
pub fn component_name(comment: &str) -> Option<&str> {
    let (_, rest) = comment.strip_prefix("HW_COMPONENT")?.split_once(" NAME=")?;
    let before_next = |(start, _): (&str, _)| start.rfind(char::is_whitespace);
    Some(unquoted(&rest[..rest.split_once('=').and_then(before_next).unwrap_or(rest.len())]))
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
        *value = finite(text::fortran_real(field).ok_or_else(|| not_a("a number", field))?)?;
    }
    Ok(values)
}

pub fn not_a(wanted: &str, field: &str) -> Fault {
    Fault::damaged(format!("expected {wanted}, found {}", text::quoted(field.as_bytes())))
}
