//! Reading nodes, solids, shells, formulations and sets of segments, nodes and solids. Other keywords are passed over.

use std::collections::BTreeSet;
use std::iter::{once, repeat_n};
use std::path::{Path, PathBuf};

use hexwright_mesh::{Item, Model};

use crate::builder::Shape;
use crate::cards::{Deck, Group, Listed, fields, integer, point};
use crate::error::{Fault, Parsed};
use crate::includes::Includes;
use crate::scanner::Scanner;
use crate::{decode_text, read_companion};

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

pub fn read(path: &Path, bytes: &[u8]) -> Parsed<Model> {
    let mut reader = Reader::new(path);
    reader.read_file(path, bytes, (STANDARD, 0))?;
    let mut model = reader.deck.finish()?;
    model.elements = reader.formulations;
    Ok(model)
}

pub fn included_files(path: &Path) -> Vec<PathBuf> {
    let mut reader = Reader::new(path);
    _ = reader.read_file(path, &read_companion(path).unwrap_or_default(), (STANDARD, 0));
    reader.includes.paths
}

/// The lines under a keyword. Blank ones count, since a title may be blank.
struct Cards<'a, 'b> {
    scanner: &'b mut Scanner<'a>,
    widths: Widths,
}

impl<'a> Cards<'a, '_> {
    fn line(&mut self) -> Option<&'a [u8]> {
        while self.scanner.rest().starts_with(b"$") {
            self.scanner.rest_of_line();
        }
        self.scanner
            .rest()
            .first()
            .is_some_and(|&it| it != b'*')
            .then(|| self.scanner.rest_of_line().rest())
    }

    fn filled_line(&mut self) -> Option<&'a [u8]> {
        std::iter::from_fn(|| self.line()).find(|it| !it.trim_ascii().is_empty())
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
        path: &Path,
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
            let mut cards = Cards { scanner: &mut scanner, widths };
            match name {
                "END" => break,
                "KEYWORD" if line.contains("LONG=Y") => usual = LONG,
                "KEYWORD" if line.contains("I10=Y") => usual = TEN_DIGITS,
                "INCLUDE" => {
                    while let Some(file) = cards.filled_line() {
                        let opened = self.includes.open(decode_text(file).trim(), path, depth);
                        let (path, bytes) = opened.map_err(|fault| cards.scanner.locate(fault))?;
                        self.read_file(&path, &bytes, (usual, depth + 1))
                            .map_err(|fault| fault.in_file(&path))?;
                    }
                }
                _ => self.read_keyword(name, &mut cards).map_err(|fault| scanner.locate(fault))?,
            }
        }
        Ok(())
    }

    fn read_keyword(&mut self, name: &str, cards: &mut Cards) -> Parsed<()> {
        let [label, coordinate, other] = cards.widths;
        let title = |cards: &mut Cards| {
            name.ends_with("_TITLE").then(|| cards.line().map(<[u8]>::to_vec)).flatten()
        };
        match name.trim_end_matches("_TITLE") {
            "NODE" => {
                while let Some(line) = cards.filled_line() {
                    let fields = fields(line, once(label).chain([coordinate; 3]));
                    self.deck.node(integer(&fields, 0)?, point(&fields, 1)?)?;
                }
            }
            "ELEMENT_SHELL" => {
                while let Some(card) = cards.integers(6, label)? {
                    self.face(card[0], Group::Part(card[1]), &card[2..])?;
                }
            }
            "PART" | "PART_CONTACT" | "PART_INERTIA" => {
                while let (Some(title), Some(card)) =
                    (cards.line(), cards.integers(1, other).unwrap_or(None))
                {
                    self.deck.titles.insert(Group::Part(card[0]), title.into());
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
            "ELEMENT_TSHELL" => self.read_solids("", cards)?,
            "INCLUDE_TRANSFORM" | "NODE_TRANSFORM" => {
                return Err(Fault::new(
                    format!("*{name} moves nodes by rule"),
                    "Save the model as one file, with that applied",
                ));
            }
            _ => name
                .strip_prefix("ELEMENT_SOLID")
                .map_or(Ok(()), |it| self.read_solids(it, cards))?,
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

    /// Every shape is given as a hex with repeated corners, but for a tet of ten nodes.
    fn read_solids(&mut self, options: &str, cards: &mut Cards) -> Parsed<()> {
        let (mut further_lines, mut is_curved_hex) = (0, false);
        for option in options.split('_').skip(1) {
            is_curved_hex |= ["H20", "H27"].contains(&option);
            further_lines += match option {
                "TET4TOTET10" | "H8TOH20" | "H8TOH27" => 0,
                "H20" | "DOF" => 1,
                "H27" | "ORTHO" => 2,
                _ => {
                    return Err(Fault::new(
                        format!("solids with the option {option} are not read"),
                        "Export plain solids",
                    ));
                }
            };
        }
        while let Some(mut nodes) = cards.integers(10, cards.widths[0])? {
            let (label, part) = (nodes.remove(0), nodes.remove(0));
            if nodes[0] == 0 {
                nodes = cards
                    .integers(10, cards.widths[0])?
                    .ok_or_else(|| Fault::truncated(format!("element {label} has no nodes")))?;
            }
            (0..further_lines).for_each(|_| _ = cards.line());
            let has_ten = !is_curved_hex && nodes.get(9).is_some_and(|&it| it != 0);
            let mut corners = nodes[..if has_ten { 4 } else { 8 }].to_vec();
            corners.retain(|&it| it != 0);
            corners.dedup();
            match corners.len() {
                4 => self.deck.cell(Shape::Tet, label, Group::Part(part), &corners)?,
                _ => self.deck.cell(Shape::Hex, label, Group::Part(part), &nodes)?,
            }
        }
        Ok(())
    }
}
