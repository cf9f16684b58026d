//! Reading both versions, as text or binary.

mod version_4;

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use hexwright_mesh::Model;

use crate::builder::{Builder, Shape};
use crate::error::{Fault, Parsed};
use crate::gmsh::elements::element_type;
use crate::numbering::Numbering;
use crate::scanner::{Encoding, Scalar, Scanner};
use crate::text::is;

/// An entity or a physical group: its dimension and its number.
type Key = (i64, i64);

struct Element {
    shape: Shape,
    corners: [u32; 8],
    /// Zero for none.
    physical: i64,
}

impl Element {
    fn group(&self) -> Key {
        (if self.shape.is_face() { 2 } else { 3 }, self.physical)
    }
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    /// The type of counts and labels in version 4.
    size: Scalar,
    builder: Builder,
    nodes: Numbering,
    names: HashMap<Key, &'a [u8]>,
    physical_of_entity: HashMap<Key, i64>,
    /// How many entities (version 4) or elements (version 2) each physical group has. What is in
    /// several groups goes to the smallest, so that "inlet" wins over "all".
    group_sizes: HashMap<Key, usize>,
    elements: Vec<Element>,
    /// The elements of each entity in version 4. The entities may be listed after them.
    blocks: Vec<(Key, Range<usize>)>,
}

pub(crate) fn read(bytes: &[u8]) -> Parsed<Model> {
    let mut reader = Reader {
        scanner: Scanner::new(bytes),
        size: Scalar::Unsigned(8),
        builder: Builder::new(),
        nodes: Numbering::new("node"),
        names: HashMap::new(),
        physical_of_entity: HashMap::new(),
        group_sizes: HashMap::new(),
        elements: Vec::new(),
        blocks: Vec::new(),
    };
    reader.read_sections().map_err(|fault| reader.scanner.locate(fault))?;

    let Reader { mut builder, names, mut elements, blocks, physical_of_entity, .. } = reader;
    for (entity, block) in blocks {
        let physical = physical_of_entity.get(&entity).copied().unwrap_or(0);
        elements[block].iter_mut().for_each(|element| element.physical = physical);
    }
    let mut tags = HashMap::new();
    for element in elements {
        let tag = *tags.entry(element.group()).or_insert_with(|| {
            let table = builder.tags(element.shape);
            let named = names
                .get(&element.group())
                .and_then(|name| table.named_and_numbered(name, element.physical));
            named.or_else(|| table.numbered(element.physical))
        });
        builder.cell(element.shape, &element.corners, tag)?;
    }
    builder.finish()
}

impl Reader<'_> {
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

    fn read_element(&mut self, code: i64, label: Scalar, physical: i64) -> Parsed<()> {
        let (shape, node_count) = element_type(code)?;
        let Some(shape) = shape else { return self.scanner.skip(node_count, label) };
        let mut corners = [0; 8];
        for corner in &mut corners[..shape.corners()] {
            *corner = self.nodes.position(self.scanner.integer(label)?)?;
        }
        self.elements.push(Element { shape, corners, physical });
        self.scanner.skip(node_count - shape.corners(), label)
    }

    /// A node may be listed again in the same place, as on the border of two partitions.
    fn read_node(&mut self, label: i64) -> Parsed<()> {
        let point = self.scanner.point(Scalar::DOUBLE)?;
        if self.nodes.get(label).is_none_or(|known| self.builder.position(known) != point) {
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
            if scanner.encoding == Encoding::Text {
                scanner.integer_word()?;
                (code, tag_count) = (scanner.integer_word()?, scanner.count(Scalar::INT, "tags")?);
            } else {
                while run == 0 {
                    code = scanner.integer(Scalar::INT)?;
                    run = scanner.count(Scalar::INT, "elements")?;
                    tag_count = scanner.count(Scalar::INT, "tags")?;
                }
                run -= 1;
                scanner.skip(1, Scalar::INT)?;
            }
            let physical = if tag_count > 0 { scanner.integer(Scalar::INT)? } else { 0 };
            scanner.skip(tag_count.saturating_sub(1), Scalar::INT)?;
            self.read_element(code, Scalar::INT, physical)?;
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
            match positions.entry((element.shape, element.corners)) {
                Entry::Vacant(position) => {
                    position.insert(self.elements.len());
                    self.elements.push(element);
                }
                Entry::Occupied(position) => {
                    let kept = &mut self.elements[*position.get()];
                    if self.group_sizes[&element.group()] < self.group_sizes[&kept.group()] {
                        *kept = element;
                    }
                }
            }
        }
    }
}
