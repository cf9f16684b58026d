//! Reading both versions, as text or binary.

mod version_4;

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use hexwright_mesh::{Item, Model, Selection};

use crate::builder::{Builder, Shape};
use crate::error::{Fault, Parsed};
use crate::gmsh::elements::element_type;
use crate::gmsh::write::ORDER;
use crate::numbering::Numbering;
use crate::scanner::{Encoding, Scalar, Scanner};
use crate::sites::Sites;
use crate::text::{decode_text, is};

/// An entity or a physical group: its dimension and its number.
type Key = (i64, i64);

struct Element {
    label: i64,
    /// `None` for a point or a line.
    shape: Option<Shape>,
    dimension: i64,
    /// Where its nodes are in the reader's list.
    nodes: Range<usize>,
    /// Zero for none.
    physical: i64,
}

impl Element {
    fn group(&self) -> Key {
        (self.dimension, self.physical)
    }
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    /// The type of counts and labels in version 4.
    size: Scalar,
    builder: Builder,
    nodes: Numbering,
    names: HashMap<Key, &'a [u8]>,
    physicals_of_entity: HashMap<Key, Vec<i64>>,
    /// How many entities (version 4) or elements (version 2) each physical group has. What is in
    /// several groups goes to the smallest, so that "inlet" wins over "all".
    group_sizes: HashMap<Key, usize>,
    elements: Vec<Element>,
    connectivity: Vec<u32>,
    /// The elements of each physical group, whichever group they go to.
    groups: BTreeMap<Key, Vec<usize>>,
    /// The labels of the nodes that are paired.
    periodic: Vec<i64>,
    /// The elements of each entity in version 4. The entities may be listed after them.
    blocks: Vec<(Key, Range<usize>)>,
}

pub(crate) fn read(bytes: &[u8]) -> Parsed<(Model, Sites)> {
    let mut reader = Reader {
        scanner: Scanner::new(bytes),
        size: Scalar::Unsigned(8),
        builder: Builder::new(),
        nodes: Numbering::new("node"),
        names: HashMap::new(),
        physicals_of_entity: HashMap::new(),
        group_sizes: HashMap::new(),
        elements: Vec::new(),
        connectivity: Vec::new(),
        groups: BTreeMap::new(),
        blocks: Vec::new(),
        periodic: Vec::new(),
    };
    reader.read_sections().map_err(|fault| reader.scanner.locate(fault))?;
    reader.finish()
}

impl Reader<'_> {
    fn finish(self) -> Parsed<(Model, Sites)> {
        let Self { mut builder, names, mut elements, connectivity, mut groups, nodes, .. } = self;
        for (entity, block) in self.blocks {
            let physicals = self.physicals_of_entity.get(&entity).map_or(&[][..], |it| it);
            let least = physicals.iter().min_by_key(|&&it| self.group_sizes[&(entity.0, it)]);
            elements[block.clone()]
                .iter_mut()
                .for_each(|it| it.physical = least.copied().unwrap_or(0));
            physicals
                .iter()
                .for_each(|&it| groups.entry((entity.0, it)).or_default().extend(block.clone()));
        }
        let mut tags = HashMap::new();
        let mut tag = |builder: &mut Builder, shape, group: Key| {
            *tags.entry(group).or_insert_with(|| {
                let table = builder.tags(shape);
                names
                    .get(&group)
                    .and_then(|it| table.named_and_numbered(it, group.1))
                    .or_else(|| table.numbered(group.1))
            })
        };
        let (nodes_of, mut places) =
            (|element: &Element| &connectivity[element.nodes.clone()], Vec::new());
        for element in &elements {
            places.push(builder.particulars.hex_numbers.len() as u32);
            let Some(shape) = element.shape else { continue };
            let tag = tag(&mut builder, shape, element.group());
            builder.cell(shape, nodes_of(element), tag)?;
            if shape == Shape::Hex {
                builder.curve_hex(&ORDER, nodes_of(element));
                builder.particulars.hex_numbers.push(element.label);
            }
        }
        let mut selections = Vec::new();
        for (&group @ (dimension, number), members) in groups.iter().filter(|it| it.0.1 != 0) {
            let name = names.get(&group).map(|it| decode_text(it));
            let name = name.as_ref().map(|it| it.trim().trim_matches('"'));
            let selection =
                |of, members| Selection::new(name.unwrap_or_default(), Some(number), of, members);
            let listed = members.iter().map(|&it| &elements[it]);
            match dimension {
                2 => {
                    let tag = tag(&mut builder, Shape::Quad, group);
                    listed
                        .filter(|it| it.shape == Some(Shape::Quad))
                        .for_each(|it| builder.list_face(&nodes_of(it)[..4], tag));
                }
                3 if listed.clone().any(|it| it.physical != number) => {
                    selections
                        .push(selection(Item::Hex, members.iter().map(|&it| places[it]).collect()));
                }
                3 => {}
                _ => {
                    let members = Vec::from_iter(listed.flat_map(nodes_of).copied());
                    builder.particulars.held.extend(&members);
                    selections.push(selection(Item::Node, members));
                }
            }
        }
        builder.particulars.node_numbers = nodes.labels();
        builder.particulars.held.extend(self.periodic.iter().filter_map(|&it| nodes.get(it)));
        let (mut model, sites) = builder.finish_sited()?;
        model.selections =
            selections.into_iter().filter(|it| it.of == Item::Node || model.is_all_hex()).collect();
        Ok((model, sites))
    }

    /// The mesh is whole without it.
    fn read_periodic(&mut self, version: u8) -> Parsed<()> {
        let mut scanner = self.scanner.clone();
        if version == 2 {
            scanner.encoding = Encoding::Text;
        }
        for _ in 0..scanner.count(self.size, "links")? {
            scanner.skip(3, Scalar::INT)?;
            let entries = match version {
                2 => 16 * usize::from(scanner.accept("Affine")),
                _ => scanner.count(self.size, "entries")?,
            };
            scanner.skip(entries, Scalar::DOUBLE)?;
            for _ in 0..2 * scanner.count(self.size, "pairs")? {
                self.periodic.push(scanner.integer(self.size)?);
            }
        }
        Ok(())
    }

    fn read_sections(&mut self) -> Parsed<()> {
        let mut version = None;
        let mut put_off = Vec::new();
        while let Some(mut line) = self.scanner.line() {
            let word = line.word().unwrap_or_default();
            let Some(section) = word.strip_prefix(b"$") else { continue };
            let end = format!("$End{}", section.escape_ascii());
            match (&section.to_ascii_lowercase()[..], version) {
                (b"meshformat", _) => version = Some(self.read_format()?),
                (b"physicalnames", _) => self.read_names()?,
                (b"nodes", Some(2)) => self.read_nodes_2(false)?,
                (b"parametricnodes", Some(2)) => self.read_nodes_2(true)?,
                (b"entities", Some(4)) => self.read_entities(false)?,
                (b"partitionedentities", Some(4)) => self.read_entities(true)?,
                (b"nodes", Some(4)) => self.read_nodes_4()?,
                (b"elements", Some(version)) if self.builder.point_count() > 0 => {
                    self.read_elements(version)?;
                }
                (name, _) => {
                    if let (b"periodic", Some(version)) = (name, version) {
                        _ = self.read_periodic(version);
                        self.builder.note("periodic pairs");
                    } else if name.ends_with(b"data") {
                        self.builder.note(format!("${}", section.escape_ascii()));
                    }
                    // Elements that come before the nodes are read last.
                    if let (b"elements", Some(version)) = (name, version) {
                        put_off.push((self.scanner.clone(), version));
                    }
                    while self.scanner.word().is_some_and(|word| !is(word, &end)) {}
                    continue;
                }
            }
            self.scanner.expect(&end)?;
        }
        for (start, version) in put_off {
            self.scanner = start;
            self.read_elements(version)?;
            self.scanner.expect("$EndElements")?;
        }
        version.map(drop).ok_or_else(|| Fault::damaged("there is no $MeshFormat section"))
    }

    /// Returns the major version.
    fn read_format(&mut self) -> Parsed<u8> {
        let mut line = self.scanner.required_line("the version")?;
        let version = match line.number(Scalar::DOUBLE)? {
            2.0..3.0 => 2,
            4.1 => 4,
            other => {
                let cause = format!("version {other:?} of Gmsh's format is not supported");
                return Err(Fault::new(cause, "Save it from Gmsh as version 2.2 or 4.1"));
            }
        };
        if line.integer_word()? == 1 {
            self.size = Scalar::Unsigned(if line.integer_word()? == 4 { 4 } else { 8 });
            self.scanner.encoding = match self.scanner.take(4)? {
                [1, 0, 0, 0] => Encoding::LittleEndian,
                [0, 0, 0, 1] => Encoding::BigEndian,
                _ => return Err(Fault::damaged("the byte-order mark of the binary data is wrong")),
            };
        }
        Ok(version)
    }

    /// A count on a line of its own, which is text even in a binary file.
    fn read_count_line(&mut self, items: &str) -> Parsed<usize> {
        let count = self.scanner.required_line("a count")?.integer_word()?;
        self.scanner.within_limit(count, items)
    }

    fn read_names(&mut self) -> Parsed<()> {
        for _ in 0..self.read_count_line("names")? {
            let mut line = self.scanner.required_line("the last name")?;
            self.names.insert((line.integer_word()?, line.integer_word()?), line.rest());
        }
        Ok(())
    }

    fn read_elements(&mut self, version: u8) -> Parsed<()> {
        if version == 2 { self.read_elements_2() } else { self.read_elements_4() }
    }

    /// `kind` is the type of the nodes' labels.
    fn read_element(&mut self, label: i64, code: i64, kind: Scalar, physical: i64) -> Parsed<()> {
        let ((shape, node_count), first) = (element_type(code)?, self.connectivity.len());
        for _ in 0..node_count {
            self.connectivity.push(self.nodes.position(self.scanner.integer(kind)?)?);
        }
        let dimension =
            shape.map_or(i64::from(node_count > 1), |it| if it.is_face() { 2 } else { 3 });
        self.elements.push(Element {
            label,
            shape,
            dimension,
            nodes: first..self.connectivity.len(),
            physical,
        });
        Ok(())
    }

    /// A node may be listed again in the same place, as on the border of two partitions.
    fn read_node(&mut self, label: i64) -> Parsed<()> {
        let known = self.nodes.get(label);
        let node = known.unwrap_or(self.builder.point_count() as u32);
        let point = self.builder.scan(&mut self.scanner, Scalar::DOUBLE, node)?;
        if known.is_none_or(|known| self.builder.position(known) != point) {
            self.nodes.push(label)?;
            self.builder.point(point)?;
        }
        Ok(())
    }

    fn read_nodes_2(&mut self, are_parametric: bool) -> Parsed<()> {
        for _ in 0..self.read_count_line("nodes")? {
            let label = self.scanner.integer(Scalar::INT)?;
            self.read_node(label)?;
            if are_parametric {
                // The node's entity follows, then its parameters if that is a curve or a surface.
                let dimension = self.scanner.integer(Scalar::INT)?;
                self.scanner.skip(1, Scalar::INT)?;
                self.scanner.skip(dimension as usize % 3, Scalar::DOUBLE)?;
            }
        }
        Ok(())
    }

    fn read_elements_2(&mut self) -> Parsed<()> {
        let first = self.elements.len();
        // Binary files give the type and the number of tags once for a run of elements.
        let (mut code, mut run, mut tag_count) = (0, 0, 0);
        for _ in 0..self.read_count_line("elements")? {
            let scanner = &mut self.scanner;
            let label;
            if scanner.encoding == Encoding::Text {
                label = scanner.integer_word()?;
                (code, tag_count) = (scanner.integer_word()?, scanner.count(Scalar::INT, "tags")?);
            } else {
                while run == 0 {
                    code = scanner.integer(Scalar::INT)?;
                    run = scanner.count(Scalar::INT, "elements")?;
                    tag_count = scanner.count(Scalar::INT, "tags")?;
                }
                run -= 1;
                label = scanner.integer(Scalar::INT)?;
            }
            let physical = if tag_count > 0 { scanner.integer(Scalar::INT)? } else { 0 };
            scanner.skip(tag_count.saturating_sub(1), Scalar::INT)?;
            self.read_element(label, code, Scalar::INT, physical)?;
        }
        self.merge_repeated_elements(first);
        Ok(())
    }

    /// Version 2 lists an element once for each physical group that it is in.
    fn merge_repeated_elements(&mut self, first: usize) {
        let listed = self.elements.split_off(first);
        for element in &listed {
            *self.group_sizes.entry(element.group()).or_default() += 1;
        }
        let mut positions = HashMap::new();
        for element in listed {
            let members = self.groups.entry(element.group()).or_default();
            match positions.entry((element.shape, &self.connectivity[element.nodes.clone()])) {
                Entry::Vacant(position) => {
                    members.push(self.elements.len());
                    position.insert(self.elements.len());
                    self.elements.push(element);
                }
                Entry::Occupied(position) => {
                    members.push(*position.get());
                    let kept = &mut self.elements[*position.get()];
                    if self.group_sizes[&element.group()] < self.group_sizes[&kept.group()] {
                        *kept = element;
                    }
                }
            }
        }
    }
}
