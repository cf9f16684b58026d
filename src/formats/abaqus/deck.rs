//! Reading a deck's keywords up to its first step, through included files, parts and instances.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use nalgebra::{Translation3, Unit, UnitQuaternion};

use super::elements::element_type;
use super::part::{Element, Part};
use super::syntax::{Keyword, coordinates, fields, label, not_a, unquoted};
use crate::formats::builder::{Builder, Shape};
use crate::formats::error::{Fault, Parsed};
use crate::formats::scanner::Scanner;
use crate::formats::{decode_text, limits, read_bytes, text};
use crate::mesh::{Model, Point};

/// Deeper than this, a file surely includes itself.
const MOST_NESTED_FILES: usize = 16;
const MOST_FILES: usize = 1000;
/// Ranges, sets of sets and instances multiply what a deck lists. A node or an element takes some
/// 40 bytes, so this allows a part to be repeated hundreds of times.
const MOST_ITEMS_PER_BYTE: usize = 16;

/// Keywords that make or move nodes and elements by rule.
const GENERATORS: [&str; 7] = ["NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM"];

/// What the data lines after a keyword hold.
#[derive(Clone, Copy)]
enum Data {
    Ignored,
    Generator(&'static str),
    Nodes,
    Elements { shape: Shape, node_count: usize, set: Option<usize> },
    Set { part: usize, set: usize, is_range: bool },
    Surface,
    Translation,
    Rotation,
}

struct Deck {
    path: PathBuf,
    /// The first holds what is defined outside any part or instance.
    parts: Vec<Part>,
    current: usize,
    /// Positions among the parts, by name in upper case.
    definitions: HashMap<String, usize>,
    instances: HashMap<String, usize>,
    data: Data,
    /// The labels so far of an element that goes on over several lines.
    pending: Vec<i64>,
    surface_name: String,
    /// For each part, the position of the surface being read, once it has a face there.
    open_surfaces: HashMap<usize, usize>,
    included: Vec<PathBuf>,
    bytes_read: usize,
    items_made: usize,
    has_ended: bool,
}

pub(in crate::formats) fn read(path: &Path, bytes: &[u8]) -> Parsed<Model> {
    if ["*node", "*include"].iter().all(|keyword| text::find(bytes, keyword).is_none()) {
        return Err(Fault::new(
            "this is no Abaqus deck, as it has no *NODE; AVS UCD files share the extension",
            "Convert it to .vtu, with ParaView for instance",
        ));
    }
    let mut deck = Deck::new(path);
    deck.read_file(path, bytes, 0)?;
    deck.end_data()?;

    // Parts are only patterns for instances, unless the deck stops short of an assembly.
    let placed = if deck.instances.is_empty() { &deck.definitions } else { &deck.instances };
    let mut placed: Vec<_> = placed.values().copied().chain([0]).collect();
    placed.sort_unstable();
    let mut builder = Builder::new();
    placed.into_iter().try_for_each(|part| deck.parts[part].add_to(&mut builder))?;
    builder.finish()
}

/// The files that a deck includes, as far as it can be read.
pub(in crate::formats) fn included_files(path: &Path, bytes: &[u8]) -> Vec<PathBuf> {
    let mut deck = Deck::new(path);
    _ = deck.read_file(path, bytes, 0);
    deck.included
}

impl Deck {
    fn new(path: &Path) -> Self {
        Self {
            path: path.into(),
            parts: vec![Part::new()],
            current: 0,
            definitions: HashMap::new(),
            instances: HashMap::new(),
            data: Data::Ignored,
            pending: Vec::new(),
            surface_name: String::new(),
            open_surfaces: HashMap::new(),
            included: Vec::new(),
            bytes_read: 0,
            items_made: 0,
            has_ended: false,
        }
    }

    fn read_file(&mut self, path: &Path, bytes: &[u8], depth: usize) -> Parsed<()> {
        self.bytes_read += bytes.len();
        limits::check_size(self.bytes_read as u64)?;
        let mut scanner = Scanner::new(bytes);
        while !self.has_ended
            && let Some(line) = scanner.line()
        {
            let result = match line.rest() {
                [b'*', b'*', ..] => Ok(()),
                [b'*', first @ ..] => {
                    let mut whole = first.trim_ascii().to_vec();
                    while whole.ends_with(b",")
                        && let Some(next) = scanner.clone().line()
                        && next.rest().contains(&b'=')
                        && !next.rest().starts_with(b"*")
                    {
                        whole.extend(next.rest().trim_ascii());
                        scanner.line();
                    }
                    self.read_keyword(&Keyword::parse(&decode_text(&whole)), path, depth)
                }
                data => self.read_data(&decode_text(data)),
            };
            result.map_err(|fault| line.locate(fault))?;
        }
        Ok(())
    }

    /// A file's name is taken relative to the deck, or else to the file that names it.
    fn include(&mut self, name: &str, from: &Path, depth: usize) -> Parsed<()> {
        if depth >= MOST_NESTED_FILES || self.included.len() >= MOST_FILES {
            let cause = "files include each other too often";
            return Err(Fault::new(cause, "Check whether one includes itself"));
        }
        let relative = name.replace('\\', "/");
        let candidates = [&*self.path, from].map(|file| file.with_file_name(&relative));
        let path = candidates.into_iter().find(|path| path.exists()).ok_or_else(|| {
            let cause = format!("the included file {} is missing", text::quoted(name.as_bytes()));
            Fault::new(cause, "Put it beside the deck, or remove the line")
        })?;
        self.included.push(path.clone());
        let bytes = read_bytes(&path)?;
        let result = self.read_file(&path, &text::narrow(&bytes), depth + 1);
        Ok(result.map_err(|fault| fault.in_file(&path))?)
    }

    fn spend(&mut self, items: usize) -> Parsed<()> {
        self.items_made = self.items_made.saturating_add(items);
        if self.items_made <= MOST_ITEMS_PER_BYTE * self.bytes_read {
            return limits::check_count(
                self.items_made / 4,
                "elements' worth of sets and instances",
            );
        }
        Err(Fault::new(
            "the sets and instances expand to far more than a deck of this size can mean",
            "Write the deck without parts and assemblies",
        ))
    }

    fn read_keyword(&mut self, keyword: &Keyword, path: &Path, depth: usize) -> Parsed<()> {
        // An included file goes on with whatever came before it.
        if keyword.name != "INCLUDE" {
            self.end_data()?;
            self.data = self.begin(keyword)?;
        }
        match (&*keyword.name, keyword.get("INPUT")) {
            ("INCLUDE" | "NODE" | "ELEMENT", Some(name)) => self.include(name, path, depth),
            _ => Ok(()),
        }
    }

    fn end_data(&self) -> Parsed<()> {
        match self.pending.first() {
            Some(label) => {
                Err(Fault::truncated(format!("element {label} ends before its last node")))
            }
            None => Ok(()),
        }
    }

    fn begin(&mut self, keyword: &Keyword) -> Parsed<Data> {
        let part = &mut self.parts[self.current];
        match &*keyword.name {
            "NODE"
                if keyword
                    .get("SYSTEM")
                    .is_some_and(|system| !system.eq_ignore_ascii_case("R")) =>
            {
                return Ok(Data::Generator("NODE with a SYSTEM"));
            }
            "NODE" => return Ok(Data::Nodes),
            "ELEMENT" => {
                let name = keyword.require("TYPE")?.to_ascii_uppercase();
                if let Some((shape, node_count)) = element_type(&name) {
                    let set = keyword.get("ELSET").map(|name| part.open_set(name));
                    return Ok(Data::Elements { shape, node_count, set });
                }
            }
            "ELSET" => {
                let instance = keyword.get("INSTANCE").and_then(|name| self.instance(name));
                let part = instance.unwrap_or(self.current);
                let set = self.parts[part].open_set(keyword.require("ELSET")?);
                self.parts[part].sets[set].is_internal |= keyword.get("INTERNAL").is_some();
                return Ok(Data::Set { part, set, is_range: keyword.get("GENERATE").is_some() });
            }
            "SURFACE"
                if keyword.get("TYPE").is_none_or(|kind| kind.eq_ignore_ascii_case("ELEMENT")) =>
            {
                self.surface_name = keyword.require("NAME")?.into();
                self.open_surfaces = HashMap::new();
                return Ok(Data::Surface);
            }
            "SOLIDSECTION" | "SHELLSECTION" => {
                if let Some(set) = keyword.get("ELSET").and_then(|name| part.find_set(name)) {
                    part.sets[set].has_section = true;
                }
            }
            "PART" => {
                self.current = self.parts.len();
                self.parts.push(Part::new());
                self.definitions
                    .insert(keyword.require("NAME")?.to_ascii_uppercase(), self.current);
            }
            "INSTANCE" => return self.begin_instance(keyword),
            "ENDPART" | "ENDINSTANCE" => self.current = 0,
            "STEP" => self.has_ended = true,
            name => {
                if let Some(generator) = GENERATORS.into_iter().find(|&known| known == name) {
                    return Ok(Data::Generator(generator));
                }
            }
        }
        Ok(Data::Ignored)
    }

    fn begin_instance(&mut self, keyword: &Keyword) -> Parsed<Data> {
        let name = keyword.require("PART")?;
        let &pattern = self.definitions.get(&name.to_ascii_uppercase()).ok_or_else(|| {
            Fault::damaged(format!("the part {} is not defined", text::quoted(name.as_bytes())))
        })?;
        self.spend(self.parts[pattern].size())?;
        self.current = self.parts.len();
        self.parts.push(self.parts[pattern].clone());
        self.instances.insert(keyword.require("NAME")?.to_ascii_uppercase(), self.current);
        Ok(Data::Translation)
    }

    fn instance(&self, name: &str) -> Option<usize> {
        self.instances.get(&unquoted(name).to_ascii_uppercase()).copied()
    }

    fn read_data(&mut self, line: &str) -> Parsed<()> {
        let part = &mut self.parts[self.current];
        let mut fields = fields(line);
        match self.data {
            Data::Ignored => {}
            Data::Generator(keyword) => {
                return Err(Fault::new(
                    format!("*{keyword} is not supported"),
                    "Write the deck with every node and element listed in global coordinates",
                ));
            }
            Data::Nodes => {
                part.node_labels.push(label(fields.next().unwrap_or_default())?)?;
                part.points.push(coordinates::<3>(fields)?.into());
            }
            Data::Elements { shape, node_count, set } => {
                for field in fields.filter(|field| !field.is_empty()) {
                    self.pending.push(label(field)?);
                }
                if self.pending.len() > node_count {
                    part.element_labels.push(self.pending[0])?;
                    let mut corners = [0; 8];
                    corners[..shape.corners()].copy_from_slice(&self.pending[1..=shape.corners()]);
                    if let Some(set) = set {
                        part.sets[set].elements.push(part.elements.len() as u32);
                    }
                    part.elements.push(Element { shape, corners });
                    self.pending.clear();
                }
            }
            Data::Set { part, set, is_range: true } => self.read_range(part, set, line)?,
            Data::Set { part, set, is_range: false } => {
                for field in fields.filter(|field| !field.is_empty()) {
                    let members = self.members(part, field)?;
                    self.parts[part].sets[set].elements.extend(members);
                }
            }
            Data::Surface => self.read_faces(fields.next().unwrap_or_default(), fields.next())?,
            Data::Translation => {
                part.placement.translation = Translation3::from(coordinates::<3>(fields)?);
                self.data = Data::Rotation;
            }
            Data::Rotation => {
                let [x, y, z, to @ .., degrees] = coordinates::<7>(fields)?;
                let from = Point::new(x, y, z);
                if let Some(axis) = Unit::try_new(Point::from(to) - from, 0.0) {
                    let turn = UnitQuaternion::from_axis_angle(&axis, degrees.to_radians());
                    part.placement.append_rotation_wrt_point_mut(&turn, &from.into());
                }
                self.data = Data::Ignored;
            }
        }
        Ok(())
    }

    fn read_range(&mut self, part: usize, set: usize, line: &str) -> Parsed<()> {
        let numbers = fields(line).filter(|field| !field.is_empty()).map(label);
        let (first, last, step) = match numbers.collect::<Parsed<Vec<_>>>()?[..] {
            [first, last] => (first, last, 1),
            [first, last, step] if step > 0 => (first, last, step),
            _ => return Err(not_a("a first label, a last label and a step", line)),
        };
        // A range may be far wider than the labels in use.
        let (lowest, highest) = self.parts[part].element_labels.bounds();
        let skipped = (lowest.saturating_sub(first).max(0) / step).saturating_mul(step);
        let labels = (first.saturating_add(skipped)..=last.min(highest)).step_by(step as usize);
        self.spend(labels.size_hint().0)?;
        let Part { sets, element_labels, .. } = &mut self.parts[part];
        sets[set].elements.extend(labels.filter_map(|label| element_labels.get(label)));
        Ok(())
    }

    /// The element with this label, or those of the set with this name. Beams and the like were
    /// skipped, so naming what is not there is no fault.
    fn members(&mut self, part: usize, field: &str) -> Parsed<Vec<u32>> {
        let part = &self.parts[part];
        let members = match (text::integer(field.as_bytes()), part.find_set(unquoted(field))) {
            (Some(label), _) => part.element_labels.get(label).into_iter().collect(),
            (None, Some(set)) => part.sets[set].elements.clone(),
            (None, None) => Vec::new(),
        };
        self.spend(members.len()).map(|()| members)
    }

    fn read_faces(&mut self, elements: &str, face: Option<&str>) -> Parsed<()> {
        let face = face.and_then(|face| face.strip_prefix(['S', 's'])?.parse::<usize>().ok());
        let face = face.and_then(|number| number.checked_sub(1));
        // In an assembly, a set is named by INSTANCE.SET or else belongs to any of the instances.
        let qualified =
            elements.split_once('.').and_then(|(name, rest)| Some((self.instance(name)?, rest)));
        let (parts, elements): (Vec<_>, _) = match qualified {
            Some((part, rest)) => (vec![part], rest),
            None if self.current == 0 && !self.instances.is_empty() => {
                (self.instances.values().copied().collect(), elements)
            }
            None => (vec![self.current], elements),
        };
        self.spend(parts.len())?;
        for position in parts {
            let members = self.members(position, elements)?;
            let part = &mut self.parts[position];
            if let Some(set) = part.find_set(unquoted(elements)).filter(|_| face.is_some()) {
                part.sets[set].is_internal = true;
            }
            if !members.is_empty() {
                let surface = *self.open_surfaces.entry(position).or_insert_with(|| {
                    part.surfaces.push((self.surface_name.clone(), Vec::new()));
                    part.surfaces.len() - 1
                });
                part.surfaces[surface].1.extend(members.into_iter().map(|member| (member, face)));
            }
        }
        Ok(())
    }
}
