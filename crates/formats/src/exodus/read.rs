//! Reading the blocks of solids and shells, and the side sets of the solids.

use hexwright_mesh::{Item, Model, Point, Selection};

use super::netcdf::File;
use super::write::ORDER;
use crate::builder::{Builder, Shape, vertex_among};
use crate::error::{Fault, Parsed};
use crate::scanner::{finite, whole};
use crate::sites::{Site, Sites};
use crate::tags::Tags;
use crate::{decode_text, text};

/// The corners of a solid's sides, in the format's order.
fn sides(shape: Shape) -> &'static [&'static [usize]] {
    match shape {
        Shape::Tet => &[&[0, 1, 3], &[1, 2, 3], &[0, 3, 2], &[0, 2, 1]],
        Shape::Pyramid => &[&[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4], &[0, 3, 2, 1]],
        Shape::Wedge => &[&[0, 1, 4, 3], &[1, 2, 5, 4], &[0, 3, 5, 2], &[0, 2, 1], &[3, 4, 5]],
        Shape::Hex => &[
            &[0, 1, 5, 4],
            &[1, 2, 6, 5],
            &[2, 3, 7, 6],
            &[0, 4, 7, 3],
            &[0, 3, 2, 1],
            &[4, 5, 6, 7],
        ],
        Shape::Triangle | Shape::Quad => &[],
    }
}

/// `None` for points and lines.
fn shape(kind: &[u8], nodes: usize) -> Parsed<Option<Shape>> {
    Ok(Some(match &*kind.get(..3).unwrap_or_default().to_ascii_uppercase() {
        b"TET" => Shape::Tet,
        b"PYR" => Shape::Pyramid,
        b"WED" => Shape::Wedge,
        b"HEX" => Shape::Hex,
        b"SHE" if nodes < 3 => return Ok(None),
        b"SHE" if [3, 6].contains(&nodes) => Shape::Triangle,
        b"TRI" => Shape::Triangle,
        b"QUA" | b"SHE" => Shape::Quad,
        b"BAR" | b"BEA" | b"TRU" | b"EDG" | b"SPH" | b"CIR" | b"NOD" => return Ok(None),
        _ => {
            return Err(Fault::new(
                format!("elements of the type {} are not read", text::quoted(kind)),
                "Export tets or hexes",
            ));
        }
    }))
}

impl File<'_> {
    fn integers(&self, name: &str) -> Parsed<Vec<i64>> {
        self.numbers(name)?.into_iter().map(whole).collect()
    }

    /// The number and the name, which may be empty, of each block or set of a kind.
    fn list(&self, kind: &str) -> Parsed<Vec<(i64, Vec<u8>)>> {
        let numbers = self.integers(&format!("{kind}_prop1"))?;
        let (text, _) = self.bytes(&format!("{kind}_names"))?;
        let mut rows = text.chunks((text.len() / numbers.len().max(1)).max(1));
        let mut name =
            || rows.next().unwrap_or_default().iter().copied().take_while(|&it| it != 0).collect();
        Ok(numbers.into_iter().map(|it| (it, name())).collect())
    }

    /// Old files keep all in one variable.
    fn read_points(&self, builder: &mut Builder) -> Parsed<()> {
        const NAMES: [&str; 4] = ["coord", "coordx", "coordy", "coordz"];
        let all = NAMES.into_iter().map(|it| self.numbers(it));
        let (all, count) = (all.collect::<Parsed<Vec<_>>>()?.concat(), self.size("num_nodes"));
        if all.len() != count.saturating_mul(3) {
            return Err(Fault::damaged("the nodes' coordinates are incomplete"));
        }
        let sites = Vec::from_iter(NAMES.into_iter().flat_map(|it| self.sites(it)));
        (0..count).try_for_each(|node| {
            let fields = [0, 1, 2].map(|axis| sites[axis * count + node]);
            builder.sites.list.push(Site { node: node as u32, file: 0, fields, frame: None });
            let at = |axis: usize| finite(all[axis * count + node]);
            builder.point(Point::new(at(0)?, at(1)?, at(2)?)).map(drop)
        })
    }
}

fn tag(tags: &mut Tags, (number, name): &(i64, Vec<u8>)) -> Option<u32> {
    tags.named_and_numbered(name, *number).or_else(|| tags.numbered(*number))
}

pub fn read(bytes: &[u8]) -> Parsed<(Model, Sites)> {
    let (file, mut builder) = (File::new(bytes)?, Builder::new());
    match file.size("num_dim") {
        0 => {
            return Err(Fault::new(
                "this NetCDF file is no Exodus mesh",
                "Export the part as STEP or STL",
            ));
        }
        3 => file.read_points(&mut builder)?,
        _ => return Err(Fault::flat()),
    }
    builder.particulars.node_numbers = file.integers("node_num_map")?;
    for (dimension, other) in [
        ("num_elem_sets", "element sets"),
        ("num_nod_var", "results"),
        ("num_elem_var", "results"),
        ("num_glo_var", "results"),
    ] {
        if file.size(dimension) > 0 {
            builder.note(other);
        }
    }
    let (mut elements, numbers) = (Vec::new(), file.integers("elem_num_map")?);
    for (index, block) in (1..).zip(file.list("eb")?) {
        let (name, width) =
            (format!("connect{index}"), file.size(&format!("num_nod_per_el{index}")));
        let nodes = file.integers(&name)?;
        let Some(kind) = file.attribute(&name, "elem_type") else {
            continue;
        };
        let shape = shape(kind, width)?;
        if shape != Some(Shape::Hex) {
            builder.note(format!("{} elements", decode_text(kind).trim_end_matches('\0')));
        }
        if file.size(&format!("num_att_in_blk{index}")) > 0 {
            builder.note("the attributes of elements");
        }
        let tag = shape.and_then(|it| tag(builder.tags(it), &block));
        for nodes in nodes.chunks(width.max(1)) {
            let mut corners =
                nodes.iter().map(|&it| builder.vertex(it, 1)).collect::<Parsed<Vec<_>>>()?;
            shape.iter().try_for_each(|&it| builder.cell(it, &corners, tag))?;
            if shape == Some(Shape::Hex) {
                builder.curve_hex(&ORDER, &corners);
                let number =
                    numbers.get(elements.len()).copied().unwrap_or(elements.len() as i64 + 1);
                builder.particulars.hex_numbers.push(number);
            } else if shape.is_none_or(Shape::is_face) {
                builder.particulars.held.extend(&corners);
            }
            corners.truncate(8);
            elements.push((shape.map_or(&[][..], sides), corners));
        }
    }
    for (index, set) in (1..).zip(file.list("ss")?) {
        let tag = tag(&mut builder.patches, &set);
        for (element, side) in file
            .integers(&format!("elem_ss{index}"))?
            .into_iter()
            .zip(file.integers(&format!("side_ss{index}"))?)
        {
            let unfit = || {
                Fault::damaged(format!(
                    "side set {} has side {side} of element {element}, and there is none",
                    set.0
                ))
            };
            let (sides, corners) =
                elements.get((element as usize).wrapping_sub(1)).ok_or_else(unfit)?;
            if !sides.is_empty() {
                let side = sides.get((side as usize).wrapping_sub(1)).ok_or_else(unfit)?;
                let face = Vec::from_iter(side.iter().map(|&at| corners[at]));
                builder.polygon(&face, tag)?;
                builder.list_face(&face, tag);
            }
        }
    }
    let (mut model, sites) = builder.finish_sited()?;
    for (index, (number, name)) in (1..).zip(file.list("ns")?) {
        let labels = file.integers(&format!("node_ns{index}"))?.into_iter();
        let nodes =
            labels.map(|it| vertex_among(model.points.len(), it, 1)).collect::<Parsed<_>>()?;
        model.selections.push(Selection::new(&decode_text(&name), Some(number), Item::Node, nodes));
    }
    Ok((model, sites))
}
