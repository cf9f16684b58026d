//! NRRD with its data attached: raw, gzipped or as text.

use std::collections::BTreeMap;

use hexwright_mesh::Model;
use nalgebra::Matrix3x4;

use super::segments::{model, segments};
use super::{Kind, Sample, volume};
use crate::Format;
use crate::error::{Fault, Parsed};
use crate::{gzip, text};

pub const FORMAT: Format = Format {
    read: Some(|_, bytes| read(bytes)),
    is_marked: |_, bytes| bytes.starts_with(MARK),
    is_binary: true,
    ..Format::named("nrrd", "NRRD", &["nrrd"])
};

pub const MARK: &[u8] = b"NRRD000";
const RESAVE: &str = "Save it as one .nrrd file, raw or gzipped";

/// Every field of the format. Those that are not read say nothing of where the voxels are.
#[rustfmt::skip]
const FIELDS: [&str; 31] = [
    "axismaxs", "axismins", "blocksize", "byteskip", "centerings", "centers", "content", "datafile", "dimension", "encoding",
    "endian", "kinds", "labels", "lineskip", "max", "measurementframe", "min", "number", "oldmax", "oldmin", "sampleunits",
    "sizes", "space", "spacedimension", "spacedirections", "spaceorigin", "spaceunits", "spacings", "thicknesses", "type", "units",
];

/// The fields by their names in lower case and without spaces, the writer's own keys and values, and what follows the
/// empty line.
fn split(bytes: &[u8]) -> ([BTreeMap<String, String>; 2], &[u8]) {
    let (mut fields, mut pairs, mut length) = (BTreeMap::new(), BTreeMap::new(), 0);
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        length += line.len();
        let line = String::from_utf8_lossy(line.trim_ascii());
        if line.is_empty() {
            break;
        }
        pairs.extend(line.split_once(":=").map(|(key, value)| (key.into(), value.trim().into())));
        let line = line.to_lowercase();
        let field =
            line.split_once(": ").filter(|it| !it.0.starts_with('#') && !it.0.contains(":="));
        fields.extend(field.map(|(name, value)| (name.replace(' ', ""), value.trim().into())));
    }
    ([fields, pairs], &bytes[length..])
}

fn numbers(text: &str) -> impl Iterator<Item = f64> + Clone {
    let words = text.split(|it: char| it.is_whitespace() || "(),".contains(it));
    words.filter(|word| !word.is_empty()).map(|word| word.parse().unwrap_or(f64::NAN))
}

pub fn read(bytes: &[u8]) -> Parsed<Model> {
    let ([fields, pairs], data) = split(bytes);
    if let Some(name) = fields.keys().find(|it| !FIELDS.contains(&it.as_str())) {
        return Err(Fault::new(
            format!("the field {} is not one of NRRD's", text::quoted(name.as_bytes())),
            RESAVE,
        ));
    }
    let needed = |name: &str| {
        fields.get(name).ok_or_else(|| Fault::damaged(format!("the header has no `{name}`")))
    };
    let is_skipping = |name: &&str| fields.get(*name).is_some_and(|value| value != "0");
    if ["datafile", "byteskip", "lineskip"].iter().any(is_skipping) {
        return Err(Fault::new("the voxels do not follow the header", RESAVE));
    }
    let mut sizes = Vec::from_iter(numbers(needed("sizes")?).map(|it| it as usize));
    // A first axis that has no direction in space lists the layers of a segmentation.
    let is_layered = fields.get("spacedirections").is_some_and(|it| it.starts_with("none"))
        && pairs.contains_key("Segment0_ID")
        && sizes.first().is_some_and(|&it| it > 0);
    let layers = if is_layered { sizes.remove(0) } else { 1 };
    let (size, segments) = (volume(&sizes)?, segments(&pairs, layers));
    let list = |name: &str, count: usize| {
        let found = Vec::from_iter(
            numbers(fields.get(name)?)
                .skip(usize::from(is_layered && name == "spacedirections"))
                .take(count),
        );
        (found.len() == count).then_some(found)
    };
    let mut placement = Matrix3x4::identity();
    if let Some(axes) = list("spacedirections", 9) {
        placement.fixed_columns_mut::<3>(0).copy_from_slice(&axes);
    } else {
        let centres = fields.get("centers").or(fields.get("centerings")).map_or("", |it| it);
        for axis in 0..3 {
            let [spacing, min, max] = ["spacings", "axismins", "axismaxs"]
                .map(|name| Some(list(name, 3)?[axis]).filter(|it| !it.is_nan()));
            // The ends of an axis are half a step beyond its samples, unless those are nodes.
            let margin =
                if centres.split_whitespace().nth(axis) == Some("node") { 0.0 } else { 0.5 };
            let steps = size[axis] as f64 - 1.0 + 2.0 * margin;
            let step = min
                .zip(max)
                .filter(|_| steps > 0.0)
                .map(|(min, max)| (max - min) / steps)
                .or(spacing)
                .unwrap_or(1.0);
            placement[(axis, axis)] = step;
            placement[(axis, 3)] =
                min.or(max.map(|it| it - steps * step)).map_or(0.0, |it| it + margin * step);
        }
    }
    if let Some(origin) = list("spaceorigin", 3) {
        placement.column_mut(3).copy_from_slice(&origin);
    }

    let name = needed("type")?;
    let widths = [
        ("char", 1),
        ("8", 1),
        ("short", 2),
        ("16", 2),
        ("long", 8),
        ("64", 8),
        ("double", 8),
        ("int", 4),
        ("float", 4),
    ];
    let width = widths.iter().find(|it| name.contains(it.0));
    let width = width
        .ok_or_else(|| {
            Fault::new(
                format!("voxels of the type {name:?} are no labels"),
                "Save them as whole numbers",
            )
        })?
        .1;
    let kind = match name.as_str() {
        "float" | "double" => Kind::Float,
        _ if name.starts_with('u') => Kind::Unsigned,
        _ => Kind::Signed,
    };
    let sample = Sample {
        kind,
        bytes: width,
        is_big_endian: fields.get("endian").is_some_and(|it| it == "big"),
    };
    match needed("encoding")?.as_str() {
        "raw" => model((layers, size), sample.values(data), placement, &segments),
        "gzip" | "gz" => {
            model((layers, size), sample.values(&gzip::unpack(data)?), placement, &segments)
        }
        "ascii" | "text" | "txt" => {
            model((layers, size), numbers(&String::from_utf8_lossy(data)), placement, &segments)
        }
        other => Err(Fault::new(format!("the encoding {other:?} cannot be read"), RESAVE)),
    }
}
