//! TIFF files with a page for each slice. Only ImageJ's have a spacing; otherwise a voxel is a unit cube.

use std::io::Cursor;

use hexwright_mesh::Model;
use nalgebra::Matrix3x4;
use tiff::decoder::{Decoder, DecodingResult, ifd::Value};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::{model, voxel_count};
use crate::Format;
use crate::error::{Fault, Parsed};

pub const FORMAT: Format = Format {
    read: Some(|_, bytes| read(bytes)),
    is_marked: |_, bytes| {
        [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|it| bytes.starts_with(*it))
    },
    is_binary: true,
    ..Format::named("tiff", "TIFF", &["tif", "tiff"])
};

const RESAVE: &str = "Save the labels as one stack of grey slices, of 1, 8, 16 or 32 bits";

fn fault(error: TiffError) -> Fault {
    Fault::new(error.to_string(), RESAVE)
}

pub fn read(bytes: &[u8]) -> Parsed<Model> {
    let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(fault)?;
    let (slice, placement) = (decoder.dimensions().map_err(fault)?, placement(&mut decoder));
    let (mut size, mut values) = ([slice.0 as usize, slice.1 as usize, 0], Vec::<f32>::new());
    loop {
        size[2] += 1;
        voxel_count(size)?;
        if decoder.dimensions().map_err(fault)? != slice {
            return Err(Fault::new(
                format!("slice {} has another size than the first", size[2]),
                RESAVE,
            ));
        }
        let ColorType::Gray(bits @ (1 | 8 | 16 | 32)) = decoder.colortype().map_err(fault)? else {
            return Err(Fault::new(
                format!("slice {} has colours, or an odd number of bits", size[2]),
                RESAVE,
            ));
        };
        match decoder.read_image().map_err(fault)? {
            // Each row of a mask begins a new byte, with its highest bit.
            DecodingResult::U8(slice) if bits == 1 => {
                let bit = |row: &[u8], at: usize| f32::from(row[at / 8] >> (7 - at % 8) & 1);
                let rows = slice.chunks_exact(size[0].div_ceil(8).max(1));
                values.extend(rows.flat_map(|row| (0..size[0]).map(move |at| bit(row, at))));
            }
            DecodingResult::U8(slice) => values.extend(slice.into_iter().map(f32::from)),
            DecodingResult::I8(slice) => values.extend(slice.into_iter().map(f32::from)),
            DecodingResult::U16(slice) => values.extend(slice.into_iter().map(f32::from)),
            DecodingResult::I16(slice) => values.extend(slice.into_iter().map(f32::from)),
            DecodingResult::U32(slice) => values.extend(slice.into_iter().map(|it| it as f32)),
            DecodingResult::I32(slice) => values.extend(slice.into_iter().map(|it| it as f32)),
            DecodingResult::F32(slice) => values.extend(slice),
            _ => return Err(Fault::new(format!("slice {} holds no labels", size[2]), RESAVE)),
        }
        if !decoder.more_images() {
            break;
        }
        decoder.next_image().map_err(fault)?;
    }
    if size[2] == 1 {
        return Err(Fault::new("it has only one slice", RESAVE));
    }
    model(size, values.iter().map(|&it| it.into()), placement)
}

/// ImageJ gives pixels for each of its own units, and the slices' spacing in its description.
fn placement(decoder: &mut Decoder<Cursor<&[u8]>>) -> Matrix3x4<f64> {
    let mut placement = Matrix3x4::identity();
    let description = decoder.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default();
    if description.starts_with("ImageJ=") {
        for (axis, tag) in [Tag::XResolution, Tag::YResolution].into_iter().enumerate() {
            if let Ok(Value::Rational(pixels, units)) = decoder.get_tag(tag) {
                placement[(axis, axis)] = f64::from(units) / f64::from(pixels);
            }
        }
        let spacing = description.lines().find_map(|it| it.strip_prefix("spacing=")?.parse().ok());
        placement[(2, 2)] = spacing.unwrap_or(1.0);
    }
    placement
}

#[cfg(test)]
mod tests {
    use tiff::encoder::{Rational, TiffEncoder, colortype::Gray16};

    use super::*;

    #[test]
    fn an_imagej_stack_has_its_spacing_and_its_labels() {
        let mut bytes = Cursor::new(Vec::new());
        let mut stack = TiffEncoder::new(&mut bytes).unwrap();
        for label in [300, 300, 7, 7, 7] {
            let mut slice = stack.new_image::<Gray16>(4, 3).unwrap();
            slice
                .encoder()
                .write_tag(Tag::ImageDescription, "ImageJ=1.54f\nspacing=2.5\n")
                .unwrap();
            slice.x_resolution(Rational { n: 2, d: 1 });
            slice.y_resolution(Rational { n: 1, d: 3 });
            slice.write_data(&[label; 12]).unwrap();
        }
        let model = read(bytes.get_ref()).unwrap();
        assert_eq!(model.region_names, ["region_7", "region_300"]);
        assert_eq!(model.boundary().extent().size().as_slice(), [2.0, 9.0, 12.5]);
        assert!(read(&bytes.get_ref()[..bytes.get_ref().len() - 40]).is_err());
    }
}
