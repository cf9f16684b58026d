//! Reading nodes, solids, shells, formulations and sets of segments, nodes and solids. Other keywords are harmless, or refused.

use std::collections::BTreeSet;
use std::iter::{once, repeat_n};
use std::ops::Range;
use std::path::{Path, PathBuf};

use hexwright_mesh::{Item, Model};

use super::keywords::{Use, use_of_nodes};
use crate::abaqus::ORDER;
use crate::builder::Shape;
use crate::cards::{Deck, Group, Listed, MATERIALS, fields, integer, label, point};
use crate::error::{Fault, Parsed};
use crate::includes::Includes;
use crate::scanner::Scanner;
use crate::sites::{Field, Sites};
use crate::{decode_text, read_companion, text};

/// Of a label in a node or an element, of a coordinate, and of any other field.
type Widths = [usize; 3];
const STANDARD: Widths = [8, 16, 10];
const TEN_DIGITS: Widths = [10, 16, 10];
const LONG: Widths = [20; 3];

struct Reader {
    deck: Deck,
    includes: Includes,
    formulations: BTreeSet<String>,
}

pub fn read(path: &Path, bytes: &[u8]) -> Parsed<(Model, Sites)> {
    let mut reader = Reader::new(path);
    reader.read_file(0, bytes, (STANDARD, 0))?;
    let (mut model, sites) = reader.deck.finish(&ORDER)?;
    model.elements = reader.formulations;
    Ok((model, Sites { includes: Some(reader.includes), ..sites }))
}

pub fn included_files(path: &Path) -> Vec<PathBuf> {
    let mut reader = Reader::new(path);
    _ = reader.read_file(0, &read_companion(path).unwrap_or_default(), (STANDARD, 0));
    reader.includes.paths
}

/// The lines under a keyword. Blank ones count, since a title may be blank.
struct Cards<'a, 'b> {
    scanner: &'b mut Scanner<'a>,
    widths: Widths,
    file: usize,
    /// Where the last one starts.
    start: usize,
}

impl<'a> Cards<'a, '_> {
    fn line(&mut self) -> Option<&'a [u8]> {
        while self.scanner.rest().starts_with(b"$") {
            self.scanner.rest_of_line();
        }
        self.start = self.scanner.position();
        self.scanner
            .rest()
            .first()
            .is_some_and(|&it| it != b'*')
            .then(|| self.scanner.rest_of_line().rest())
    }

    fn filled_line(&mut self) -> Option<&'a [u8]> {
        std::iter::from_fn(|| self.line()).find(|it| !it.trim_ascii().is_empty())
    }

    /// With the lines that it stands on. One that ends in ` +` goes on in the next.
    fn file_name(&mut self) -> Option<(String, Range<usize>)> {
        let (mut name, start) = (decode_text(self.filled_line()?).trim().to_owned(), self.start);
        while name.ends_with(" +")
            && let Some(more) = self.filled_line()
        {
            name.replace_range(name.len() - 2.., decode_text(more).trim());
        }
        Some((name, start..self.scanner.position()))
    }

    /// The first so many on the next line, each of a width.
    fn integers(&mut self, count: usize, width: usize) -> Parsed<Option<Vec<i64>>> {
        let parse = |fields: Vec<&[u8]>| (0..count).map(|at| integer(&fields, at)).collect();
        self.filled_line().map(|line| parse(fields(line, repeat_n(width, count)))).transpose()
    }
}

impl Reader {
    fn new(path: &Path) -> Self {
        Self { deck: Deck::new(), includes: Includes::new(path), formulations: BTreeSet::new() }
    }

    fn read_file(
        &mut self,
        file: usize,
        bytes: &[u8],
        (mut usual, depth): (Widths, usize),
    ) -> Parsed<()> {
        self.includes.count(bytes)?;
        let mut scanner = Scanner::new(bytes);
        while !scanner.rest().is_empty() {
            let Some(line) = scanner.rest_of_line().rest().strip_prefix(b"*") else { continue };
            let line = decode_text(line).trim().to_uppercase();
            let name = line.split([' ', '\t', '+', '-', '%']).next().unwrap_or_default();
            let widths = match line.chars().last() {
                Some('+') => LONG,
                Some('-') => STANDARD,
                Some('%') => TEN_DIGITS,
                _ => usual,
            };
            let mut cards = Cards { scanner: &mut scanner, widths, file, start: 0 };
            match name {
                "END" => break,
                "KEYWORD" if line.contains("LONG=Y") => usual = LONG,
                "KEYWORD" if line.contains("I10=Y") => usual = TEN_DIGITS,
                "INCLUDE" => {
                    while let Some((name, span)) = cards.file_name() {
                        let opened = self.includes.open(&name, file, span, depth);
                        let (other, bytes) = opened.map_err(|fault| cards.scanner.locate(fault))?;
                        self.read_file(other, &bytes, (usual, depth + 1))
                            .map_err(|fault| fault.in_file(&self.includes.files[other]))?;
                    }
                }
                "INCLUDE_PATH" | "INCLUDE_PATH_RELATIVE" => {
                    self.includes
                        .folders
                        .extend(std::iter::from_fn(|| cards.file_name()).map(|it| it.0));
                }
                _ => self.read_keyword(name, &mut cards).map_err(|fault| scanner.locate(fault))?,
            }
        }
        Ok(())
    }

    fn read_keyword(&mut self, name: &str, cards: &mut Cards) -> Parsed<()> {
        let [of_label, coordinate, other] = cards.widths;
        let title = |cards: &mut Cards| {
            name.ends_with("_TITLE").then(|| cards.line().map(<[u8]>::to_vec)).flatten()
        };
        match name.trim_end_matches("_TITLE") {
            "NODE" => {
                while let Some(line) = cards.filled_line() {
                    let fields = fields(line, once(of_label).chain([coordinate; 3]));
                    let site = [0, 1, 2].map(|axis| {
                        let (start, width) =
                            (of_label as u8 + axis * coordinate as u8, coordinate as u8);
                        Field::Card { line: cards.start as u32, index: axis + 1, start, width }
                    });
                    self.deck.node(integer(&fields, 0)?, point(&fields, 1)?, cards.file, site)?;
                }
            }
            shell if let Some(options) = shell.strip_prefix("ELEMENT_SHELL") => {
                let lines = further_lines(
                    name,
                    options,
                    &[("THICKNESS", 1), ("BETA", 1), ("MCID", 1), ("OFFSET", 1), ("DOF", 1)],
                )?;
                while let Some(card) = cards.integers(10, of_label)? {
                    self.face(card[0], Group::Part(card[1]), &card[2..])?;
                    // The nodes amid the edges have thicknesses too.
                    let has_eight = card[6] != 0
                        && ["THICKNESS", "BETA", "MCID"].iter().any(|it| options.contains(it));
                    (0..lines + usize::from(has_eight)).for_each(|_| _ = cards.line());
                }
            }
            "PART" | "PART_CONTACT" | "PART_INERTIA" => {
                while let (Some(title), Some(card)) = (cards.line(), cards.filled_line()) {
                    let card = fields(card, repeat_n(other, 3));
                    let Ok(number) = integer(&card, 0) else { break };
                    self.deck.titles.insert(Group::Part(number), title.into());
                    if card.get(2) != card.first() {
                        self.deck.builder.note(MATERIALS);
                    }
                    // Only the plain keyword goes on with the next part.
                    if name != "PART" {
                        break;
                    }
                }
            }
            "SECTION_SOLID" => {
                // The mesh is whole without a section that cannot be read. A blank field reads as zero.
                while let (_, Ok(Some(card))) = (title(cards), cards.integers(2, other)) {
                    self.formulations
                        .insert(format!("ELFORM{}", if card[1] == 0 { 1 } else { card[1] }));
                }
            }
            "SET_SEGMENT" => {
                let (title, number) =
                    (title(cards), cards.integers(1, other)?.map_or(0, |it| it[0]));
                self.deck.titles.extend(title.map(|it| (Group::Set(number), it)));
                while let Some(nodes) = cards.integers(4, other)? {
                    self.face(number, Group::Set(number), &nodes)?;
                }
            }
            set if let Some(form) = set.strip_prefix("SET_NODE") => {
                self.read_list(Item::Node, form, title(cards), cards)
            }
            set if let Some(form) = set.strip_prefix("SET_SOLID") => {
                self.read_list(Item::Hex, form, title(cards), cards)
            }
            _ if let Some(options) = name.strip_prefix("ELEMENT_TSHELL") => {
                self.deck.builder.note("thick shells");
                self.read_solids([0, further_lines(name, options, &[("BETA", 1)])?], true, cards)?;
            }
            _ if let Some(options) = name.strip_prefix("ELEMENT_SOLID") => {
                let known = [
                    ("TET4TOTET10", 0),
                    ("H8TOH20", 0),
                    ("H8TOH27", 0),
                    ("H20", 0),
                    ("H27", 0),
                    ("DOF", 1),
                    ("ORTHO", 2),
                ];
                let lines = further_lines(name, options, &known)?;
                let node_lines =
                    [("_H20", 1), ("_H27", 2)].into_iter().find(|it| options.contains(it.0));
                self.read_solids([node_lines.map_or(0, |it| it.1), lines], false, cards)?;
            }
            _ => {
                let names_nodes = use_of_nodes(name).ok_or_else(|| unread(name))? == Use::Names;
                let width = if name.starts_with("ELEMENT") { of_label } else { other };
                while names_nodes && let Some(line) = cards.filled_line() {
                    self.deck.hold(fields(line, repeat_n(width, 10)).into_iter().filter_map(label));
                }
                if name.starts_with(|it: char| it.is_ascii_alphabetic())
                    && !["KEYWORD", "TITLE", "COMMENT"].contains(&name)
                {
                    self.deck.builder.note(format!("*{name}"));
                }
            }
        }
        Ok(())
    }

    /// A set that cannot be read is left empty, since the mesh is whole without it.
    fn read_list(&mut self, of: Item, form: &str, title: Option<Vec<u8>>, cards: &mut Cards) {
        let width = cards.widths[2];
        let Ok(Some(first)) = cards.integers(1, width) else { return };
        let (count, in_run) = match form.trim_start_matches("_LIST") {
            "" => (8, 1),
            "_GENERATE" => (8, 2),
            "_COLUMN" => (1, 1),
            _ => (0, 1),
        };
        let lines = std::iter::from_fn(|| cards.integers(count, width).transpose());
        let labels = lines.collect::<Parsed<Vec<_>>>().unwrap_or_default().concat();
        let runs = labels.chunks(in_run).map(|it| [it[0], it[in_run - 1]]).collect();
        self.deck.list_titles.extend(title.map(|it| ((of, first[0]), it)));
        self.deck.listed.push(Listed { of, number: first[0], runs });
    }

    fn face(&mut self, label: i64, group: Group, nodes: &[i64]) -> Parsed<()> {
        let shape = if [0, nodes[2]].contains(&nodes[3]) { Shape::Triangle } else { Shape::Quad };
        self.deck.cell(shape, label, group, nodes)
    }

    /// Every shape is given as a hex with repeated corners, but for a tet of ten nodes. `lines` are those that follow an
    /// element's corners with more nodes, and then with other data.
    fn read_solids(
        &mut self,
        lines: [usize; 2],
        are_shells: bool,
        cards: &mut Cards,
    ) -> Parsed<()> {
        while let Some(mut nodes) = cards.integers(10, cards.widths[0])? {
            let (label, part) = (nodes.remove(0), nodes.remove(0));
            let mut more = || {
                let missing = || Fault::truncated(format!("element {label} lacks nodes"));
                cards.integers(10, cards.widths[0])?.ok_or_else(missing)
            };
            if nodes[0] == 0 {
                nodes = more()?;
            }
            let has_ten = lines[0] == 0 && nodes.get(9).is_some_and(|&it| it != 0);
            for _ in 0..lines[0] {
                nodes.extend(more()?);
            }
            (0..lines[1]).for_each(|_| _ = cards.line());
            let mut corners = nodes[..if has_ten { 4 } else { 8 }].to_vec();
            corners.retain(|&it| it != 0);
            corners.dedup();
            self.deck.hold(corners.iter().copied().filter(|_| are_shells));
            match corners.len() {
                4 => self.deck.cell(Shape::Tet, label, Group::Part(part), &corners)?,
                _ => self.deck.cell(Shape::Hex, label, Group::Part(part), &nodes)?,
            }
        }
        Ok(())
    }
}

fn unread(keyword: &str) -> Fault {
    Fault::new(
        format!(
            "the keyword {} is not read, and may add or move elements",
            text::quoted(format!("*{keyword}").as_bytes())
        ),
        "Save the model with plain nodes and elements and with that applied, or remove it",
    )
}

/// How many follow each element, for the `options` of a keyword.
fn further_lines(keyword: &str, options: &str, known: &[(&str, usize)]) -> Parsed<usize> {
    let lines = |option| {
        known.iter().find(|it| it.0 == option).map(|it| it.1).ok_or_else(|| unread(keyword))
    };
    options.split('_').filter(|it| !it.is_empty()).map(lines).sum()
}
