//! The segments of 3D Slicer's `.seg.nrrd` files. Those that overlap are in different layers.

use std::collections::BTreeMap;

use hexwright_mesh::Model;
use nalgebra::Matrix3x4;

use super::{named_model, voxel_count};
use crate::error::{Fault, Parsed};

pub struct Segment {
    name: String,
    layer: usize,
    value: i64,
}

/// From a header's pairs of keys and values.
pub fn segments(pairs: &BTreeMap<String, String>, layers: usize) -> Vec<Segment> {
    let segment = |index: usize| {
        let get = |key: &str| pairs.get(&format!("Segment{index}_{key}"));
        let number = |key: &str| get(key).and_then(|it| it.parse().ok());
        // Before Slicer 4.11 each segment had a layer of its own.
        let layer = number("Layer").map_or(index.min(layers - 1), |it: i64| it as usize);
        let name = get("Name").filter(|it| !it.is_empty()).or(get("ID"))?.clone();
        Some(Segment { name, layer, value: number("LabelValue").unwrap_or(1) })
    };
    let mut segments = Vec::<Segment>::new();
    for mut segment in (0..).map_while(segment) {
        while segments.iter().any(|it| it.name == segment.name) {
            segment.name.push('_');
        }
        segments.push(segment);
    }
    segments
}

/// Each voxel has a value for each layer. Where segments overlap, the smaller has the voxel, as a lesion in an organ.
pub fn model(
    (layers, size): (usize, [usize; 3]),
    values: impl Iterator<Item = f64> + Clone,
    placement: Matrix3x4<f64>,
    segments: &[Segment],
) -> Parsed<Model> {
    if layers == 1 {
        let names = segments.iter().map(|it| (it.value, it.name.clone())).collect();
        return named_model(size, values, placement, &names);
    }
    let places = BTreeMap::from_iter(
        segments.iter().zip(0usize..).map(|(it, at)| ((it.layer, it.value), at)),
    );
    let (count, mut read) = (voxel_count(size)?, 0);
    let members = values.take(layers.saturating_mul(count)).inspect(|_| read += 1).enumerate();
    let members = members.filter(|it| it.1 != 0.0).map(|(at, value)| {
        let (layer, remedy) = (at % layers, "Save the segmentation from 3D Slicer again");
        let unknown = || {
            Fault::new(format!("layer {layer} has the value {value}, which no segment has"), remedy)
        };
        Ok((at / layers, *places.get(&(layer, value as i64)).ok_or_else(unknown)?))
    });
    let (members, mut sizes) = (members.collect::<Parsed<Vec<_>>>()?, vec![0; segments.len()]);
    members.iter().for_each(|it| sizes[it.1] += 1);
    let mut labels = vec![0u32; read / layers];
    for voxel in members.chunk_by(|a, b| a.0 == b.0) {
        let smallest = voxel.iter().map(|it| it.1).min_by_key(|&it| sizes[it]);
        labels
            .get_mut(voxel[0].0)
            .into_iter()
            .zip(smallest)
            .for_each(|(label, it)| *label = it as u32 + 1);
    }
    let names = (1..).zip(segments).map(|(number, it)| (number, it.name.clone())).collect();
    named_model(size, labels.iter().map(|&it| it.into()), placement, &names)
}
