//! Writing with 64-bit offsets. Each patch is also a set of nodes.

use std::cell::RefCell;
use std::fmt::Debug;
use std::io::{self, Cursor, Seek, SeekFrom, Write};
use std::rc::Rc;

use hexwright_mesh::Item;
use hexwright_mesh::particulars::Numbers;
use netcdf3::{DataSet, DataType, FileWriter, InvalidDataSet, Version};

use crate::export::{Export, Order, TOP_LAST, order};
use crate::names::Style;

pub const ORDER: Order = order(TOP_LAST, [26, 24, 25, 20, 21, 22, 23]);
/// The format's number for each of a hex's sides.
const SIDES: [i32; 6] = [4, 2, 1, 3, 5, 6];
/// With the zero that ends it.
const NAME_LENGTH: usize = 33;

enum Values {
    Integers(Vec<i32>),
    Reals(Vec<f64>),
    Text(Vec<u8>),
}

/// NetCDF wants every variable defined before any is written.
struct Content {
    header: DataSet,
    variables: Vec<(String, Values)>,
}

impl Content {
    /// Defines the dimensions that are new.
    fn add(
        &mut self,
        name: &str,
        dimensions: &[(&str, usize)],
        values: Values,
    ) -> Result<(), InvalidDataSet> {
        for &(name, size) in dimensions {
            if !self.header.has_dim(name) {
                self.header.add_fixed_dim(name, size)?;
            }
        }
        let kind = match values {
            Values::Integers(_) => DataType::I32,
            Values::Reals(_) => DataType::F64,
            Values::Text(_) => DataType::U8,
        };
        self.variables.push((name.into(), values));
        self.header.add_var(name, &Vec::from_iter(dimensions.iter().map(|it| it.0)), kind)
    }

    fn add_names(
        &mut self,
        name: &str,
        count: &str,
        names: &[String],
    ) -> Result<(), InvalidDataSet> {
        let padded =
            names.iter().flat_map(|it| it.bytes().chain([0; NAME_LENGTH]).take(NAME_LENGTH));
        self.add(
            name,
            &[(count, names.len()), ("len_name", NAME_LENGTH)],
            Values::Text(padded.collect()),
        )
    }

    /// The numbers and names of the blocks, or of the sets of one kind.
    fn add_list(
        &mut self,
        [kind, count]: [&str; 2],
        numbers: Vec<u32>,
        names: &[String],
    ) -> Result<(), InvalidDataSet> {
        let (dimension, ids) = ([(count, names.len())], format!("{kind}_prop1"));
        self.add(&format!("{kind}_status"), &dimension, Values::Integers(vec![1; names.len()]))?;
        self.add(&ids, &dimension, integers(numbers))?;
        self.header.add_var_attr_string(&ids, "name", "ID")?;
        self.add_names(&format!("{kind}_names"), count, names)
    }
}

fn integers(numbers: impl IntoIterator<Item = u32>) -> Values {
    Values::Integers(numbers.into_iter().map(|it| it as i32).collect())
}

fn content(export: &Export) -> Result<Content, InvalidDataSet> {
    let Export { mesh, patches, regions, labels, .. } = export;
    let (points, nodes) = (export.points(), export.nodes_per_hex());
    let mut content = Content { header: DataSet::new(), variables: Vec::new() };
    let header = &mut content.header;
    header.add_global_attr_string("title", "Hexwright")?;
    ["api_version", "version"]
        .iter()
        .try_for_each(|name| header.add_global_attr_f32(name, vec![5.22]))?;
    for (name, value) in
        [("floating_point_word_size", 8), ("file_size", 1), ("maximum_name_length", 32)]
    {
        header.add_global_attr_i32(name, vec![value])?;
    }
    for (name, size) in
        [("len_string", NAME_LENGTH), ("len_line", 81), ("four", 4), ("num_elem", mesh.hexes.len())]
    {
        header.add_fixed_dim(name, size)?;
    }
    header.set_unlimited_dim("time_step", 0)?;
    content.add_names("coor_names", "num_dim", &["x", "y", "z"].map(Into::into))?;
    for (axis, name) in ["coordx", "coordy", "coordz"].into_iter().enumerate() {
        content.add(
            name,
            &[("num_nodes", points.len())],
            Values::Reals(points.iter().map(|it| it[axis]).collect()),
        )?;
    }

    let (patch_names, region_names) = export.names(Style::Short);
    content.add_list(
        ["eb", "num_el_blk"],
        regions.iter().map(|it| it.number).collect(),
        &region_names,
    )?;
    for (block, region) in (1..).zip(regions) {
        let [name, rows, columns] =
            ["connect", "num_el_in_blk", "num_nod_per_el"].map(|it| format!("{it}{block}"));
        let connections =
            integers(region.members.iter().flat_map(|&hex| export.hex_in(&ORDER, hex)));
        content.add(&name, &[(&rows, region.members.len()), (&columns, nodes)], connections)?;
        content.header.add_var_attr_string(&name, "elem_type", format!("HEX{nodes}"))?;
    }
    if labels.numbers != Numbers::default() {
        let Numbers { nodes, hexes } = labels.numbers.filled(points.len(), mesh.hexes.len());
        let by_region = regions.iter().flat_map(|it| &it.members).map(|&hex| hexes[hex as usize]);
        content.add("node_num_map", &[("num_nodes", points.len())], integers(nodes))?;
        content.add("elem_num_map", &[("num_elem", hexes.len())], integers(by_region))?;
    }
    let numbers = patches.iter().map(|it| it.number).collect();
    content.add_list(["ss", "num_side_sets"], numbers, &patch_names)?;
    let places = export.places_by_region();
    for (set, patch) in (1..).zip(patches) {
        let sides = &patch.members;
        let count = [(&*format!("num_side_ss{set}"), sides.len())];
        content.add(
            &format!("elem_ss{set}"),
            &count,
            integers(sides.iter().map(|it| places[it.0 as usize])),
        )?;
        let sides = sides.iter().map(|it| SIDES[usize::from(it.1)]);
        content.add(&format!("side_ss{set}"), &count, Values::Integers(sides.collect()))?;
    }
    let lists = export.lists(Item::Node, Style::Short, false);
    let (numbers, names): (_, Vec<_>) = lists.iter().map(|it| (it.number, it.name.clone())).unzip();
    content.add_list(["ns", "num_node_sets"], numbers, &names)?;
    for (set, list) in (1..).zip(lists) {
        let count = [(&*format!("num_nod_ns{set}"), list.labels.len())];
        content.add(&format!("node_ns{set}"), &count, integers(list.labels))?;
    }
    content.header.add_var_f64("time_whole", &["time_step"])?;
    Ok(content)
}

/// The writer takes what it writes to, and does not give it back.
#[derive(Clone, Default)]
struct Buffer(Rc<RefCell<Cursor<Vec<u8>>>>);

impl Write for Buffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Buffer {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.borrow_mut().seek(to)
    }
}

fn failed(cause: impl Debug) -> io::Error {
    io::Error::other(format!("NetCDF cannot hold the mesh ({cause:?})"))
}

pub fn write(out: &mut dyn Write, export: &Export) -> io::Result<()> {
    let (Content { header, variables }, buffer) =
        (content(export).map_err(failed)?, Buffer::default());
    let mut writer = FileWriter::open_seek_write("", Box::new(buffer.clone())).map_err(failed)?;
    writer.set_def(&header, Version::Offset64Bit, 0).map_err(failed)?;
    for (name, values) in variables {
        match values {
            Values::Integers(it) => writer.write_var_i32(&name, &it),
            Values::Reals(it) => writer.write_var_f64(&name, &it),
            Values::Text(it) => writer.write_var_u8(&name, &it),
        }
        .map_err(failed)?;
    }
    writer.close().map_err(failed)?;
    out.write_all(buffer.0.take().get_ref())
}
