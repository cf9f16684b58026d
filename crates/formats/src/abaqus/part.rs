//! The nodes, elements, sets and surfaces of one part or instance, as the deck states them.

use std::collections::HashMap;
use std::rc::Rc;

use hexwright_mesh::{Item, Point};
use nalgebra::Isometry3;

use super::elements::Face;
use crate::builder::Shape;
use crate::error::Parsed;
use crate::numbering::Numbering;
use crate::text;

/// No set can have a name that starts so, which keeps HyperMesh's components apart from them.
const COMPONENT_MARK: &str = "**";

/// Likewise for the set of the nodes that must stay where they are.
pub(super) const HELD: &str = "*HELD";

#[derive(Clone, PartialEq)]
pub(super) struct Element {
    pub shape: Shape,
    /// Node labels, since the nodes may be defined later.
    pub corners: [i64; 8],
    /// Those of a quadratic hex's other nodes.
    pub added: Box<[i64]>,
}

impl Element {
    pub fn nodes(&self) -> impl Iterator<Item = i64> {
        self.corners[..self.shape.corners()].iter().chain(&self.added).copied()
    }
}

/// The name of a set or a surface, and of the part or instance that defines it.
#[derive(Clone)]
pub(super) struct Title {
    pub name: Rc<str>,
    /// Empty outside any.
    pub owner: Rc<str>,
}

impl Title {
    /// What naming a tag after it costs, in items.
    pub fn size(&self) -> usize {
        1 + (self.name.len() + self.owner.len()) / 8
    }
}

#[derive(Clone)]
pub(super) enum Member {
    Range {
        first: i64,
        last: i64,
        step: i64,
    },
    /// A set, or `INSTANCE.SET`, or `INSTANCE.LABEL`.
    Name(Rc<str>),
    /// The nodes of the elements that such a name means.
    NodesOf(Rc<str>),
}

impl Member {
    pub fn label(label: i64) -> Self {
        Self::Range { first: label, last: label, step: 1 }
    }

    pub fn parse(field: &str) -> Self {
        text::integer(field.as_bytes()).map_or_else(|| Self::Name(field.into()), Self::label)
    }
}

/// What one keyword adds to a set.
#[derive(Clone)]
pub(super) struct Addition {
    /// How many keywords the deck has up to here.
    pub time: usize,
    pub instance: Option<Rc<str>>,
    pub members: Vec<Member>,
}

#[derive(Clone)]
pub(super) struct Set {
    pub title: Title,
    /// `Hex` stands for any element.
    pub of: Item,
    pub additions: Vec<Addition>,
    /// Whether a program made it for its own use.
    pub is_internal: bool,
}

impl Set {
    /// Labels that count straight up become one range.
    pub fn add(&mut self, member: Member) {
        let Some(Addition { members, .. }) = self.additions.last_mut() else { return };
        match (members.last_mut(), member) {
            (
                Some(Member::Range { first: start, last: end, step: 1 }),
                Member::Range { first, last, .. },
            ) if first == last && *start <= *end && (*end).checked_add(1) == Some(first) => {
                *end = last
            }
            (_, member) => members.push(member),
        }
    }
}

#[derive(Clone)]
pub(super) struct Surface {
    pub title: Title,
    /// Each a label or a set, with the faces to take of it.
    pub rows: Vec<(Rc<str>, Face)>,
}

#[derive(Clone)]
pub(super) struct Part {
    pub name: Rc<str>,
    owner: Rc<str>,
    /// The part that this is an instance of.
    pub pattern: Option<String>,
    pub placement: Isometry3<f64>,
    pub points: Vec<Point>,
    pub node_labels: Numbering,
    /// Each line of a node: its label, the file and where in that it starts.
    pub sites: Vec<(i64, [u32; 2])>,
    pub elements: Vec<Element>,
    pub element_labels: Numbering,
    pub sets: Vec<Set>,
    /// By name in upper case.
    set_positions: HashMap<(Item, String), usize>,
    pub surfaces: Vec<Surface>,
    /// Each the name of a set, and its material in upper case.
    pub sections: Vec<(String, Option<String>)>,
}

impl Part {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            owner: name.into(),
            pattern: None,
            placement: Isometry3::identity(),
            points: Vec::new(),
            node_labels: Numbering::new("node"),
            sites: Vec::new(),
            elements: Vec::new(),
            element_labels: Numbering::new("element"),
            sets: Vec::new(),
            set_positions: HashMap::new(),
            surfaces: Vec::new(),
            sections: Vec::new(),
        }
    }

    pub fn title(&self, name: &str) -> Title {
        Title { name: name.into(), owner: self.owner.clone() }
    }

    /// A node that is defined again moves.
    pub fn add_node(&mut self, label: i64, point: Point) -> Parsed<()> {
        if let Some(known) = self.node_labels.get(label) {
            self.points[known as usize] = point;
            return Ok(());
        }
        self.points.push(point);
        self.node_labels.push(label)
    }

    /// An element may only be repeated. Another with its label would be lost.
    pub fn add_element(&mut self, label: i64, element: Element) -> Parsed<()> {
        let known = self.element_labels.get(label).map(|known| &self.elements[known as usize]);
        if known != Some(&element) {
            self.element_labels.push(label)?;
            self.elements.push(element);
        }
        Ok(())
    }

    pub fn hold(&mut self, nodes: impl Iterator<Item = Member>) {
        let set = self
            .find_set(Item::Node, HELD)
            .unwrap_or_else(|| self.open_set(Item::Node, HELD, usize::MAX, None));
        nodes.for_each(|it| self.sets[set].add(it));
    }

    pub fn labels(&self, of: Item) -> &Numbering {
        if of == Item::Node { &self.node_labels } else { &self.element_labels }
    }

    pub fn find_set(&self, of: Item, name: &str) -> Option<usize> {
        self.set_positions.get(&(of, name.to_ascii_uppercase())).copied()
    }

    /// Starts an addition to the set with this name, and returns its position.
    pub fn open_set(&mut self, of: Item, name: &str, time: usize, instance: Option<&str>) -> usize {
        let set = self.position_of(of, name, self.title(name));
        let instance = instance.map(Rc::from);
        self.sets[set].additions.push(Addition { time, instance, members: Vec::new() });
        // meshio saves Gmsh's lists of entities as if they were elements.
        self.sets[set].is_internal |= name.starts_with("gmsh:");
        set
    }

    pub fn open_component(&mut self, name: &str, time: usize) -> usize {
        let key = format!("{COMPONENT_MARK}{name}");
        self.position_of(Item::Hex, &key, self.title(name));
        self.open_set(Item::Hex, &key, time, None)
    }

    fn position_of(&mut self, of: Item, key: &str, title: Title) -> usize {
        *self.set_positions.entry((of, key.to_ascii_uppercase())).or_insert_with(|| {
            self.sets.push(Set { title, of, additions: Vec::new(), is_internal: false });
            self.sets.len() - 1
        })
    }

    /// What a copy costs, in items.
    pub fn size(&self) -> usize {
        let additions = self.sets.iter().flat_map(|set| &set.additions);
        let sizes =
            (additions.map(|addition| 1 + addition.members.len()))
                .chain(self.sets.iter().map(|set| set.title.name.len()))
                .chain(self.surfaces.iter().map(|it| it.title.name.len() + 1 + it.rows.len()))
                .chain(self.sections.iter().map(|(set, material)| {
                    1 + set.len() + material.as_ref().map_or(0, String::len)
                }));
        self.points.len() + self.elements.len() + sizes.sum::<usize>()
    }

    /// A copy of this part with an instance's name and place, and with what the instance adds.
    pub fn placed_as(&self, instance: Self) -> Parsed<Self> {
        let mut body = Self { name: instance.name, placement: instance.placement, ..self.clone() };
        for (label, point) in instance.node_labels.labels().into_iter().zip(instance.points) {
            body.add_node(label, point)?;
        }
        for (label, element) in instance.element_labels.labels().into_iter().zip(instance.elements)
        {
            body.add_element(label, element)?;
        }
        for set in instance.sets {
            let position = body.position_of(set.of, &set.title.name, set.title.clone());
            body.sets[position].additions.extend(set.additions);
            body.sets[position].is_internal |= set.is_internal;
        }
        body.sites.extend(instance.sites);
        body.surfaces.extend(instance.surfaces);
        body.sections.extend(instance.sections);
        Ok(body)
    }
}
