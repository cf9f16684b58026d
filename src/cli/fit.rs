//! How well a mesh follows its part, for a person and as JSON.

use hexwright_hexes::fit::Fit;
use hexwright_hexes::regions::RegionFit;
use hexwright_part::label::InputPatch;
use serde_json::{Value, json};

/// Each the JSON field, its label and its value.
pub fn facts(fit: &Fit) -> Vec<(&'static str, &'static str, Value)> {
    let facts = [
        ("node_gap", "furthest node (‰ of the diagonal)", Some(fit.node_gap.value)),
        ("sharp_kept", "share of the sharp edges kept", fit.sharp_kept),
        ("smooth_kept", "share of the smooth edges kept", fit.smooth_kept),
        ("corners_kept", "share of the corners kept", fit.corners_kept),
        ("shortest_edge", "shortest edge over the median", Some(fit.shortest_edge.value)),
        (
            "shortest_local_edge",
            "shortest edge over the local size",
            Some(fit.shortest_local_edge.value),
        ),
    ];
    facts.into_iter().filter_map(|(key, label, value)| Some((key, label, value?.into()))).collect()
}

pub fn patch_areas(fit: &Fit) -> Value {
    let entry = |(patch, area): &(InputPatch, f64)| json!({ "name": patch.name, "area": area, "input_area": patch.area });
    fit.patches.iter().map(entry).collect()
}

pub fn summary(fit: &Fit) -> String {
    // Rounded down, so that 100% means all.
    let kept = |what: &str, share: Option<f64>| {
        share.map_or(String::new(), |share| {
            format!(", {}% of the {what} kept", (100.0 * share + 1e-9).floor())
        })
    };
    format!(
        "Nodes within {:.3}‰ of the part{}{}{}, shortest edge {:.2} of the median and {:.2} of the local size",
        fit.node_gap.value,
        kept("sharp edges", fit.sharp_kept),
        kept("smooth edges", fit.smooth_kept),
        kept("corners", fit.corners_kept),
        fit.shortest_edge.value,
        fit.shortest_local_edge.value,
    )
}

/// A line for each patch that the input names.
pub fn patch_lines(fit: &Fit) -> impl Iterator<Item = String> {
    fit.patches.iter().filter(|(patch, _)| patch.is_named).map(|(patch, area)| {
        format!(
            "Patch {:?} has {:.1}% of its area in the input",
            patch.name,
            100.0 * area / patch.area
        )
    })
}

pub fn region_fields(RegionFit { gap, volumes }: &RegionFit) -> [(&'static str, Value); 2] {
    let entry = |(name, [volume, input], _): &(String, [f64; 2], _)| json!({ "name": name, "volume": volume, "input_volume": input });
    [("interface_gap", gap.value.into()), ("region_volumes", volumes.iter().map(entry).collect())]
}

pub fn region_lines(RegionFit { gap, volumes }: &RegionFit) -> impl Iterator<Item = String> {
    let line = |(name, [volume, input], _): &(String, [f64; 2], _)| {
        format!("Region {name:?} has {:.1}% of its volume in the input", 100.0 * volume / input)
    };
    volumes
        .iter()
        .map(line)
        .chain([format!("Nodes between regions within {:.3}‰ of the interfaces", gap.value)])
}
