//! Labelled images. Each value but zero is a region, which keeps that number.

pub mod nifti;
pub mod npy;
pub mod nrrd;
mod segments;
pub mod tiff;

use std::collections::{BTreeMap, BTreeSet};

use hexwright_mesh::Model;
use hexwright_mesh::image::Image;
use nalgebra::Matrix3x4;

use super::error::{Fault, Parsed};
use super::names::REGION;

/// An image with more values is a scan, and no segmentation.
const MOST_LABELS: usize = 5000;
const MOST_VOXELS: usize = 500_000_000;
/// Each face between two labels takes up to six triangles.
const MOST_FACES: usize = 8_000_000;
const CROP: &str = "Crop or resample it";
const SEGMENT: &str =
    "Segment it first, so that each material has one whole number and empty space has 0";

#[derive(Clone, Copy)]
enum Kind {
    Signed,
    Unsigned,
    Float,
}

/// How one voxel is stored.
#[derive(Clone, Copy)]
struct Sample {
    kind: Kind,
    bytes: usize,
    is_big_endian: bool,
}

impl Sample {
    fn value(self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.is_big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rev().fold(0, append)
        };
        let spare = 64 - 8 * self.bytes;
        match (self.kind, self.bytes) {
            (Kind::Unsigned, _) => bits as f64,
            (Kind::Signed, _) => ((bits << spare) as i64 >> spare) as f64,
            (Kind::Float, 4) => f32::from_bits(bits as u32).into(),
            (Kind::Float, _) => f64::from_bits(bits),
        }
    }

    fn values(self, data: &[u8]) -> impl Iterator<Item = f64> + Clone {
        data.chunks_exact(self.bytes).map(move |bytes| self.value(bytes))
    }
}

/// The first three of an image's sizes. Any others must be one.
fn volume(sizes: &[usize]) -> Parsed<[usize; 3]> {
    match sizes.split_first_chunk() {
        Some((size, rest)) if rest.iter().all(|&it| it == 1) && !size.contains(&0) => Ok(*size),
        _ => Err(Fault::new(
            format!("the image has the shape {sizes:?}"),
            "Save one volume of labels, with three axes",
        )),
    }
}

/// `values` may go on beyond the image's end. See [`Image`] for the rest.
fn model(
    size: [usize; 3],
    values: impl Iterator<Item = f64> + Clone,
    placement: Matrix3x4<f64>,
) -> Parsed<Model> {
    named_model(size, values, placement, &BTreeMap::new())
}

fn voxel_count(size: [usize; 3]) -> Parsed<usize> {
    match size.into_iter().fold(1, usize::saturating_mul) {
        count @ ..=MOST_VOXELS => Ok(count),
        _ => Err(Fault::new(format!("{size:?} voxels are over the limit of {MOST_VOXELS}"), CROP)),
    }
}

/// Likewise, with `names` for some values.
fn named_model(
    size: [usize; 3],
    values: impl Iterator<Item = f64> + Clone,
    placement: Matrix3x4<f64>,
    names: &BTreeMap<i64, String>,
) -> Parsed<Model> {
    let count = voxel_count(size)?;
    if !placement.iter().all(|it| it.is_finite())
        || !placement.fixed_columns::<3>(0).determinant().is_normal()
    {
        return Err(Fault::new("the voxels have no volume", "Give each axis a spacing"));
    }
    let (values, mut numbers, mut last) = (values.take(count), BTreeSet::new(), 0.0);
    for value in values.clone().filter(|&it| std::mem::replace(&mut last, it) != it && it != 0.0) {
        numbers.insert(value as i64);
        if value.fract() != 0.0 || numbers.len() > MOST_LABELS {
            return Err(Fault::new(
                format!("the image has values such as {value}, which are no labels"),
                SEGMENT,
            ));
        }
    }
    let numbers = Vec::from_iter(numbers);
    let label = |value: f64| numbers.binary_search(&(value as i64)).map_or(0, |at| at as u16 + 1);
    let labels = Vec::from_iter(values.map(label));
    if labels.len() < count {
        return Err(Fault::truncated(format!(
            "the image ends after {} of its {count} voxels",
            labels.len()
        )));
    }
    if numbers.is_empty() {
        return Err(Fault::new("every voxel is 0", SEGMENT));
    }
    let changes =
        |stride: usize| labels.iter().zip(&labels[stride..]).filter(|it| it.0 != it.1).count();
    let faces = changes(1) + changes(size[0]) + changes(size[0] * size[1]);
    if faces > MOST_FACES {
        return Err(Fault::new(
            format!("the labels meet in {faces} faces, and the limit is {MOST_FACES}"),
            format!("If this is a scan, segment it. Otherwise {}", CROP.to_lowercase()),
        ));
    }
    let name = |number: &i64| names.get(number).cloned().unwrap_or(format!("{REGION}_{number}"));
    let mut model =
        Image::new(size, labels, placement).into_model(numbers.iter().map(name).collect());
    let numbered = |(&number, name): (&i64, &String)| Some((name.clone(), number.try_into().ok()?));
    model.region_numbers = names.iter().filter_map(numbered).collect();
    Ok(model)
}
