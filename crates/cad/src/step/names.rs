//! The names that faces get from the file's own names and colours (ISO 10303-46).

use std::collections::{HashMap, HashSet};

use super::Parsed;
use super::syntax::{Field, File, Record};

/// What programs call a face or a solid that nobody has named, but for a number at the end.
const UNNAMED: [&str; 9] = ["", "f", "face", "#", "*vol", "none", "unnamed", "solid", "body"];
/// More colours, and more than one for each two faces, only number the faces.
const MOST_COLOURS: usize = 8;
/// From a styled item to its colour.
const MOST_LINKS: usize = 8;

pub fn is_given(name: &str) -> bool {
    let stem = name.trim_end_matches(|it: char| it.is_ascii_digit() || " _-.".contains(it));
    !UNNAMED.contains(&&*stem.to_lowercase()) && !is_exporters(name)
}

/// Whether the program that wrote the file has made the name up.
pub fn is_exporters(name: &str) -> bool {
    name.starts_with("Open CASCADE STEP translator")
        || name.starts_with("=>[")
        || ["COMPOUND", "COMPSOLID", "SOLID", "SHELL"].contains(&name)
}

/// For each face or solid with a colour, a name for that.
pub fn colours(file: &File) -> Parsed<HashMap<u64, String>> {
    let mut styled = file.records("STYLED_ITEM")?;
    styled.sort_by_key(|it| it.kind().contains("OVER_RIDING"));
    Ok(styled.iter().filter_map(|it| it.get(2).id().zip(colour_in(it.get(1), 0))).collect())
}

fn colour_in(field: Field, depth: usize) -> Option<String> {
    let Ok(record) = field.follow() else {
        return field.items().take(4).find_map(|it| colour_in(it, depth));
    };
    match record.kind() {
        "COLOUR_RGB" => rgb(&record),
        "DRAUGHTING_PRE_DEFINED_COLOUR" => {
            Some(format!("colour_{}", record.get(0).text().to_lowercase()))
        }
        "CURVE_STYLE" | "POINT_STYLE" => None,
        _ => (0..3)
            .filter(|_| depth < MOST_LINKS)
            .find_map(|it| colour_in(record.get(it), depth + 1)),
    }
}

fn rgb(record: &Record) -> Option<String> {
    let byte = |index: usize| Some((record.get(index).number().ok()? * 255.0).round() as u8);
    Some(format!("colour_{:02x}{:02x}{:02x}", byte(1)?, byte(2)?, byte(3)?))
}

/// Each face is given with its own name and its colour. What all of a solid's faces share is the solid's.
pub fn of_faces(
    faces: &[(String, Option<&String>)],
    solids_colour: Option<&String>,
) -> Vec<Option<String>> {
    let colours = HashSet::<_>::from_iter(faces.iter().map(|it| it.1)).len();
    let colours_tell = colours > 1 && colours <= MOST_COLOURS.max(faces.len() / 2);
    let name = |(name, colour): &(String, Option<&String>)| {
        let own = (is_given(name) && faces.iter().any(|it| it.0 != *name)).then_some(name);
        own.or(colour.filter(|_| *colour != solids_colour && colours_tell)).cloned()
    };
    faces.iter().map(name).collect()
}
