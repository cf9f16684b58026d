//! Noting what a deck's keywords and data lines say. No name is looked up yet.

use std::collections::BTreeSet;

use hexwright_mesh::{Item, Point};
use nalgebra::{Translation3, Unit};

use super::elements::{Face, Kind, is_thin, kind_of};
use super::part::{Element, Member, Part, Surface};
use super::syntax::{AT_NODES, GENERATORS, IMPORTS, Keyword, SECTIONS};
use super::syntax::{abbreviates, component_name, coordinates, fields, label, not_a};
use crate::builder::Shape;
use crate::error::{Fault, Parsed};
use crate::text;

/// What the data lines after a keyword hold.
#[derive(Clone, Copy)]
enum Data {
    Ignored,
    Generator(&'static str),
    Nodes {
        set: Option<usize>,
    },
    Elements {
        kind: Kind,
        set: Option<usize>,
    },
    Set {
        set: usize,
        is_range: bool,
    },
    /// Of each line's fields, every `step`th from `first` on names nodes to hold. Sets count unless `labels_only`.
    Held {
        first: usize,
        step: usize,
        labels_only: bool,
    },
    /// The first so many of each line are members of a set.
    FirstFields {
        set: usize,
        member: fn(&str) -> Member,
        count: usize,
    },
    Surface,
    Translation,
    Rotation,
}

pub(super) struct Deck {
    /// Parts and instances in order. The first holds what is defined outside them, and has the
    /// assembly's name.
    parts: Vec<Part>,
    current: usize,
    keyword_count: usize,
    data: Data,
    element_type: String,
    pub hex_types: BTreeSet<String>,
    /// What the deck has besides solids and sets.
    pub others: BTreeSet<String>,
    pub is_in_steps: bool,
    /// The labels so far of an element that goes on over several lines.
    pending: Vec<i64>,
    /// HyperMesh's name for the elements that come next.
    component: Option<String>,
}

impl Deck {
    pub fn new() -> Self {
        Self {
            parts: vec![Part::new("")],
            current: 0,
            keyword_count: 0,
            data: Data::Ignored,
            element_type: String::new(),
            hex_types: BTreeSet::new(),
            others: BTreeSet::new(),
            is_in_steps: false,
            pending: Vec::new(),
            component: None,
        }
    }

    pub fn finish(self) -> Parsed<Vec<Part>> {
        self.end_data().map(|()| self.parts)
    }

    fn end_data(&self) -> Parsed<()> {
        match self.pending.first() {
            Some(label) => {
                Err(Fault::truncated(format!("element {label} ends before its last node")))
            }
            None => Ok(()),
        }
    }

    pub fn read_comment(&mut self, comment: &str) {
        if let Some(name) = component_name(comment) {
            self.component = Some(name.into());
        }
    }

    pub fn read_keyword(&mut self, keyword: &Keyword) -> Parsed<()> {
        self.end_data()?;
        self.keyword_count += 1;
        self.data = self.begin(keyword)?;
        Ok(())
    }

    fn begin(&mut self, keyword: &Keyword) -> Parsed<Data> {
        let (part, time) = (&mut self.parts[self.current], self.keyword_count);
        self.is_in_steps |= keyword.name == "STEP";
        let is_other =
            ["", "STEP"].iter().chain(&AT_NODES).chain(&SECTIONS).any(|&it| it == keyword.name);
        if is_other && !keyword.given.starts_with("END") && keyword.given != "HEADING" {
            self.others.insert(format!("*{}", keyword.given));
        }
        match keyword.name {
            "EQUATION" => return Ok(Data::Held { first: 0, step: 3, labels_only: false }),
            "MPC" => return Ok(Data::Held { first: 1, step: 1, labels_only: false }),
            name if AT_NODES.contains(&name) => {
                return Ok(Data::Held { first: 0, step: usize::MAX, labels_only: true });
            }
            _ if self.is_in_steps => {}
            name if IMPORTS.contains(&name) => {
                return Err(Fault::new(
                    format!("*{} takes elements from another analysis", keyword.given),
                    "Write the deck with every node and element listed",
                ));
            }
            "NODE" if keyword.has_default("SYSTEM", "RECTANGULAR") => {
                let set = keyword.get("NSET").map(|it| part.open_set(Item::Node, it, time, None));
                return Ok(Data::Nodes { set });
            }
            "NODE" => return Ok(Data::Generator("NODE with a SYSTEM")),
            "ELEMENT" => {
                self.element_type = keyword.require("TYPE")?.to_ascii_uppercase();
                let kind = kind_of(&self.element_type);
                if is_thin(&self.element_type) || !matches!(kind, Some(Kind::Cell { .. })) {
                    self.others.insert(format!("{} elements", self.element_type));
                }
                if let Some(kind) = kind {
                    if let Kind::Cell { shape: Shape::Hex, .. } = kind {
                        self.hex_types.insert(self.element_type.clone());
                    }
                    let set = match (keyword.get("ELSET"), &self.component) {
                        (Some(name), _) => Some(part.open_set(Item::Hex, name, time, None)),
                        (None, Some(name)) => Some(part.open_component(name, time)),
                        (None, None) => None,
                    };
                    return Ok(Data::Elements { kind, set });
                }
                return Ok(Data::Held { first: 1, step: 1, labels_only: true });
            }
            "NSET" if keyword.get("NSET").is_none() => {}
            name @ ("ELSET" | "NSET") => {
                let of = if name == "NSET" { Item::Node } else { Item::Hex };
                let set = part.open_set(of, keyword.require(name)?, time, keyword.get("INSTANCE"));
                part.sets[set].is_internal |= keyword.has("INTERNAL");
                let Some(elements) = keyword.get("ELSET").filter(|_| of == Item::Node) else {
                    return Ok(Data::Set { set, is_range: keyword.has("GENERATE") });
                };
                part.sets[set].add(Member::NodesOf(elements.into()));
                return Ok(Data::FirstFields {
                    set,
                    member: |it| Member::NodesOf(it.into()),
                    count: usize::MAX,
                });
            }
            // The others list nodes, coordinates or surfaces.
            "SURFACE"
                if keyword.has_default("TYPE", "ELEMENT")
                    && !keyword.has("COMBINE")
                    && !keyword.has("CROP") =>
            {
                let title = part.title(keyword.require("NAME")?);
                part.surfaces.push(Surface { title, rows: Vec::new() });
                return Ok(Data::Surface);
            }
            "SURFACE" if keyword.get("TYPE").is_some_and(|it| abbreviates(it, "NODE")) => {
                let set = part.open_set(Item::Node, keyword.require("NAME")?, time, None);
                return Ok(Data::FirstFields { set, member: Member::parse, count: 1 });
            }
            "SURFACE" => {
                _ = self
                    .others
                    .insert(format!("the surface {:?}", keyword.get("NAME").unwrap_or_default()))
            }
            "ASSEMBLY" => self.parts[0].name = keyword.get("NAME").unwrap_or_default().into(),
            "PART" | "INSTANCE" => {
                self.current = self.parts.len();
                self.parts.push(Part::new(keyword.require("NAME")?));
                if keyword.name == "INSTANCE" {
                    self.parts[self.current].pattern = Some(keyword.require("PART")?.into());
                    return Ok(Data::Translation);
                }
            }
            "ENDPART" | "ENDINSTANCE" => (self.current, self.component) = (0, None),
            name if SECTIONS.contains(&name) => {
                let material = keyword.get("MATERIAL").or(keyword.get("BEHAVIOR"));
                let section = |set: &str| (set.into(), material.map(str::to_ascii_uppercase));
                part.sections.extend(keyword.get("ELSET").map(section));
            }
            name if GENERATORS.contains(&name) => return Ok(Data::Generator(name)),
            _ => {}
        }
        Ok(Data::Ignored)
    }

    /// `site` is the line's file, and where in that it starts.
    pub fn read_data(&mut self, line: &str, site: [usize; 2]) -> Parsed<()> {
        let part = &mut self.parts[self.current];
        let mut fields = fields(line);
        match self.data {
            Data::Ignored => {}
            Data::Held { first, step, labels_only } => {
                let is_label = |field: &&str| {
                    field.rsplit('.').next().is_some_and(|it| it.parse::<i64>().is_ok())
                };
                let named =
                    fields.skip(first).step_by(step).filter(|it| !labels_only || is_label(it));
                part.hold(named.map(Member::parse));
            }
            Data::Generator(keyword) => {
                return Err(Fault::new(
                    format!("*{keyword} is not supported"),
                    "Write the deck with every node and element listed in global coordinates",
                ));
            }
            Data::Nodes { set } => {
                let label = label(fields.next().unwrap_or_default())?;
                part.add_node(label, coordinates::<3>(fields)?.into())?;
                part.sites.push((label, site.map(|it| it as u32)));
                set.into_iter().for_each(|set| part.sets[set].add(Member::label(label)));
            }
            Data::Elements { kind, set } => self.read_element(kind, set, line)?,
            Data::Set { set, is_range: true } => match range(line) {
                // The mesh is whole without its sets of nodes.
                Err(_) if part.sets[set].of == Item::Node => part.sets[set].additions.clear(),
                range => part.sets[set].add(range?),
            },
            Data::Set { set, is_range: false } => {
                let members = fields.filter(|field| !field.is_empty()).map(Member::parse);
                members.for_each(|member| part.sets[set].add(member));
            }
            Data::FirstFields { set, member, count } => {
                fields
                    .take(count)
                    .filter(|it| !it.is_empty())
                    .for_each(|it| part.sets[set].add(member(it)));
            }
            Data::Surface => {
                let elements = fields.next().unwrap_or_default().into();
                let face = Face::parse(fields.next().unwrap_or_default());
                if let Some(surface) = part.surfaces.last_mut() {
                    surface.rows.push((elements, face));
                }
            }
            Data::Translation => {
                part.placement.translation = Translation3::from(coordinates::<3>(fields)?);
                self.data = Data::Rotation;
            }
            Data::Rotation => {
                let [x, y, z, to @ .., degrees] = coordinates::<7>(fields)?;
                let from = Point::new(x, y, z);
                if let Some(axis) = Unit::try_new(Point::from(to) - from, 0.0) {
                    let turn = hexwright_mesh::angles::rotation(*axis * degrees.to_radians());
                    part.placement.append_rotation_wrt_point_mut(&turn, &from.into());
                }
                self.data = Data::Ignored;
            }
        }
        Ok(())
    }

    fn read_element(&mut self, kind: Kind, set: Option<usize>, line: &str) -> Parsed<()> {
        let labels = fields(line).filter(|field| !field.is_empty());
        let Kind::Cell { shape, fewest_nodes, most_nodes } = kind else {
            // Up to two nodes make only a point or a line.
            let labels = Vec::from_iter(labels);
            if labels.len() <= 3 {
                self.parts[self.current].hold(labels.into_iter().skip(1).map(Member::parse));
                return Ok(());
            }
            let name = text::quoted(self.element_type.as_bytes());
            return Err(Fault::new(
                format!("elements of the type {name} are not supported"),
                "Give them a type such as C3D8 if they are part of the solid, or remove them",
            ));
        };
        for field in labels {
            self.pending.push(label(field)?);
        }
        let goes_on = line.trim_end().ends_with(',');
        if self.pending.len() > if goes_on { most_nodes } else { fewest_nodes } {
            let (part, label) = (&mut self.parts[self.current], self.pending[0]);
            let mut corners = [0; 8];
            corners[..shape.corners()].copy_from_slice(&self.pending[1..=shape.corners()]);
            let added = if shape == Shape::Hex {
                self.pending[9..].iter().take(most_nodes - 8).copied().collect()
            } else {
                Box::default()
            };
            part.add_element(label, Element { shape, corners, added })?;
            if is_thin(&self.element_type) {
                part.hold(self.pending[1..].iter().copied().map(Member::label));
            }
            if let Some(set) = set {
                part.sets[set].add(Member::label(label));
            }
            self.pending.clear();
        }
        Ok(())
    }
}

fn range(line: &str) -> Parsed<Member> {
    let numbers = fields(line).filter(|field| !field.is_empty()).map(label);
    match numbers.collect::<Parsed<Vec<_>>>()?[..] {
        [first, last] => Ok(Member::Range { first, last, step: 1 }),
        [first, last, step] if step > 0 => Ok(Member::Range { first, last, step }),
        _ => Err(not_a("a first label, a last label and a step", line)),
    }
}
