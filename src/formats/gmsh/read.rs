//! Reading both versions, as text or binary.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use crate::formats::builder::{Builder, Shape};
use crate::formats::error::{Fault, Parsed};
use crate::formats::numbering::Numbering;
use crate::formats::scanner::{Encoding, Scalar, Scanner};
use crate::formats::text::is;
use crate::mesh::Model;

/// An element type's code and its number of nodes.
type ElementType = (i64, usize);

/// Points and lines have no shape.
const TYPES: [(Option<Shape>, &[ElementType]); 7] = [
    (None, &[(15, 1), (1, 2), (8, 3), (26, 4), (27, 5), (28, 6)]),
    (
        Some(Shape::Triangle),
        &[(2, 3), (9, 6), (20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21)],
    ),
    (Some(Shape::Quad), &[(3, 4), (16, 8), (10, 9), (36, 16), (37, 25), (38, 36)]),
    (Some(Shape::Tet), &[(4, 4), (11, 10), (29, 20), (30, 35), (31, 56)]),
    (Some(Shape::Hex), &[(5, 8), (17, 20), (12, 27), (92, 64), (93, 125), (94, 216)]),
    (Some(Shape::Wedge), &[(6, 6), (18, 15), (13, 18), (90, 40), (91, 75), (106, 126)]),
    (Some(Shape::Pyramid), &[(7, 5), (19, 13), (14, 14), (118, 30), (119, 55), (120, 91)]),
];

fn element_type(code: i64) -> Parsed<(Option<Shape>, usize)> {
    let found = TYPES.iter().find_map(|&(shape, types)| {
        types.iter().find(|known| known.0 == code).map(|known| (shape, known.1))
    });
    found.ok_or_else(|| {
        let cause = format!("elements of Gmsh type {code} are not supported");
        Fault::new(cause, "Save the mesh with first-order elements")
    })
}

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
}

pub(in crate::formats) fn read(bytes: &[u8]) -> Parsed<Model> {
    let mut reader = Reader {
        scanner: Scanner::new(bytes),
        size: Scalar::Unsigned(8),
        builder: Builder::new(),
        nodes: Numbering::new("node"),
        names: HashMap::new(),
        physical_of_entity: HashMap::new(),
        group_sizes: HashMap::new(),
        elements: Vec::new(),
    };
    reader.read_sections().map_err(|fault| reader.scanner.locate(fault))?;

    let Reader { mut builder, names, elements, .. } = reader;
    let mut tags = HashMap::new();
    for element in elements {
        let tag = *tags.entry(element.group()).or_insert_with(|| {
            let table = builder.tags(element.shape);
            let named = names.get(&element.group()).and_then(|name| table.named(name));
            named.or_else(|| table.numbered(element.physical))
        });
        builder.cell(element.shape, &element.corners, tag)?;
    }
    builder.finish()
}

impl Reader<'_> {
    fn read_sections(&mut self) -> Parsed<()> {
        let mut version = None;
        while let Some(mut line) = self.scanner.line() {
            let word = line.word().unwrap_or_default();
            let Some(section) = word.strip_prefix(b"$") else { continue };
            let end = format!("$End{}", section.escape_ascii());
            match (&section.to_ascii_lowercase()[..], version) {
                (b"meshformat", _) => version = Some(self.read_format()?),
                (b"physicalnames", _) => self.read_names()?,
                (b"nodes", Some(2)) => self.read_nodes_2()?,
                (b"elements", Some(2)) => self.read_elements_2()?,
                (b"entities", Some(4)) => self.read_entities(false)?,
                (b"partitionedentities", Some(4)) => self.read_entities(true)?,
                (b"nodes", Some(4)) => self.read_nodes_4()?,
                (b"elements", Some(4)) => self.read_elements_4()?,
                _ => {
                    while self.scanner.word().is_some_and(|word| !is(word, &end)) {}
                    continue;
                }
            }
            self.scanner.expect(&end)?;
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

    fn read_nodes_2(&mut self) -> Parsed<()> {
        for _ in 0..self.read_count_line("nodes")? {
            self.nodes.push(self.scanner.integer(Scalar::INT)?)?;
            self.builder.point(self.scanner.point(Scalar::DOUBLE)?)?;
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

    fn read_list(&mut self) -> Parsed<Vec<i64>> {
        let count = self.scanner.count(self.size, "tags")?;
        (0..count).map(|_| self.scanner.integer(Scalar::INT)).collect()
    }

    fn read_entities(&mut self, are_partitioned: bool) -> Parsed<()> {
        if are_partitioned {
            self.scanner.skip(1, self.size)?;
            let ghosts = self.scanner.count(self.size, "ghost entities")?;
            self.scanner.skip(2 * ghosts, Scalar::INT)?;
        }
        let mut counts = [0; 4];
        for count in &mut counts {
            *count = self.scanner.count(self.size, "entities")?;
        }
        let mut entities = Vec::new();
        for (dimension, count) in (0..).zip(counts) {
            for _ in 0..count {
                let number = self.scanner.integer(Scalar::INT)?;
                let mut parent_dimension = dimension;
                if are_partitioned {
                    parent_dimension = self.scanner.integer(Scalar::INT)?;
                    self.scanner.skip(1, Scalar::INT)?;
                    self.read_list()?;
                }
                self.scanner.skip(if dimension == 0 { 3 } else { 6 }, Scalar::DOUBLE)?;
                // The sign of a physical tag is the entity's orientation in the group.
                let physicals: Vec<_> =
                    self.read_list()?.into_iter().map(i64::saturating_abs).collect();
                if dimension > 0 {
                    self.read_list()?;
                }
                // A cut between partitions carries the groups of the volume that it cuts.
                if parent_dimension == dimension {
                    entities.push(((dimension, number), physicals));
                }
            }
        }
        for ((dimension, _), physicals) in &entities {
            for &physical in physicals {
                *self.group_sizes.entry((*dimension, physical)).or_default() += 1;
            }
        }
        for (entity, physicals) in entities {
            let size = |&physical: &i64| self.group_sizes[&(entity.0, physical)];
            self.physical_of_entity
                .insert(entity, physicals.into_iter().min_by_key(size).unwrap_or(0));
        }
        Ok(())
    }

    /// The number of blocks in a section. The totals after it are not needed.
    fn read_block_count(&mut self) -> Parsed<usize> {
        let count = self.scanner.count(self.size, "blocks")?;
        self.scanner.skip(3, self.size).map(|()| count)
    }

    /// A block's entity, its one setting, and its length.
    fn read_block_heading(&mut self, items: &str) -> Parsed<(Key, i64, usize)> {
        let mut integer = || self.scanner.integer(Scalar::INT);
        let (entity, setting) = ((integer()?, integer()?), integer()?);
        let count = self.scanner.integer(self.size)?;
        Ok((entity, setting, self.scanner.within_limit(count, items)?))
    }

    fn read_nodes_4(&mut self) -> Parsed<()> {
        for _ in 0..self.read_block_count()? {
            let ((dimension, _), parametric, count) = self.read_block_heading("nodes")?;
            let parameters = if parametric == 0 { 0 } else { dimension as usize };
            for _ in 0..count {
                self.nodes.push(self.scanner.integer(self.size)?)?;
            }
            for _ in 0..count {
                self.builder.point(self.scanner.point(Scalar::DOUBLE)?)?;
                self.scanner.skip(parameters, Scalar::DOUBLE)?;
            }
        }
        Ok(())
    }

    fn read_elements_4(&mut self) -> Parsed<()> {
        for _ in 0..self.read_block_count()? {
            let (entity, code, count) = self.read_block_heading("elements")?;
            let physical = self.physical_of_entity.get(&entity).copied().unwrap_or(0);
            for _ in 0..count {
                self.scanner.skip(1, self.size)?;
                self.read_element(code, self.size, physical)?;
            }
        }
        Ok(())
    }
}
