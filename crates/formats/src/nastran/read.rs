//! Reading nodes, solids and shells, in small, large and free fields. Other cards are harmless, or refused.

use std::borrow::Cow;
use std::iter::{once, repeat_n};
use std::path::{Path, PathBuf};

use hexwright_mesh::{Item, Model};

use super::cards::{is_harmless, names_nodes};
use super::systems::{System, Systems};
use super::{NAME_COMMENT, ORDER};
use crate::builder::Shape;
use crate::cards::{Deck, Group, Listed, MATERIALS, fields, integer, label, point, with_tab_stops};
use crate::error::{Fault, Parsed};
use crate::includes::Includes;
use crate::scanner::Scanner;
use crate::sites::{Field, Sites};
use crate::{decode_text, read_companion, text};

struct Reader {
    deck: Deck,
    includes: Includes,
    systems: Systems,
    /// The system of each node that names one, and that of the others.
    node_systems: Vec<Option<i64>>,
    usual_system: i64,
    has_ended: bool,
    /// The first card that is not harmless. It may yet turn out to be case control.
    unread: Option<Fault>,
}

struct Card<'a> {
    start: Scanner<'a>,
    file: usize,
    name: Vec<u8>,
    data: Vec<Vec<u8>>,
    /// Where the first of its data stand.
    sites: Vec<Field>,
}

fn unread(name: &[u8]) -> Fault {
    Fault::new(
        format!("the card {} is not read, and may add or move elements", text::quoted(name)),
        "Export one model of CHEXA, CPENTA, CPYRAM and CTETRA, or remove it",
    )
}

pub fn read(path: &Path, bytes: &[u8]) -> Parsed<(Model, Sites)> {
    let mut reader = Reader::new(path);
    reader.read_file(0, bytes, 0)?;
    let Reader { mut deck, includes, mut systems, node_systems, usual_system, unread, .. } = reader;
    unread.map_or(Ok(()), Err)?;
    let mut frames = vec![None; node_systems.len()];
    for ((point, frame), system) in deck.points.iter_mut().zip(&mut frames).zip(node_systems) {
        (*point, *frame) = systems.in_basic(system.unwrap_or(usual_system), *point, 0)?;
    }
    let (model, mut sites) = deck.finish(&ORDER)?;
    sites.list.iter_mut().for_each(|it| it.frame = frames[it.node as usize]);
    Ok((
        model,
        Sites { includes: Some(includes), frames: systems.frames, has_tab_stops: true, ..sites },
    ))
}

pub fn included_files(path: &Path) -> Vec<PathBuf> {
    let mut reader = Reader::new(path);
    _ = reader.read_file(0, &read_companion(path).unwrap_or_default(), 0);
    reader.includes.paths
}

/// Without its comment, and with tabs as the spaces that they stand for.
fn plain(line: &[u8]) -> Cow<'_, [u8]> {
    with_tab_stops(line.split(|&byte| byte == b'$').next().unwrap_or_default())
}

/// A line's first field, and its data without the mark that continues it.
fn split(line: &[u8]) -> (&[u8], Vec<&[u8]>) {
    let name = fields(line, once(8))[0];
    let (count, width) = if name.contains(&b'*') { (4, 16) } else { (8, 8) };
    let mut data = fields(line, once(8).chain(repeat_n(width, count))).split_off(1);
    // A line of free fields may run on.
    if data.len() <= count + 1
        && data.get(count).is_none_or(|it| text::integer(it).is_none() || it[0] == b'+')
    {
        data.resize(count, b"");
    }
    (name, data)
}

impl Reader {
    fn new(path: &Path) -> Self {
        let (deck, includes) = (Deck::new(), Includes::new(path));
        Self {
            deck,
            includes,
            systems: Systems::default(),
            node_systems: Vec::new(),
            usual_system: 0,
            has_ended: false,
            unread: None,
        }
    }

    fn read_file(&mut self, file: usize, bytes: &[u8], depth: usize) -> Parsed<()> {
        self.includes.count(bytes)?;
        let mut scanner = Scanner::new(bytes);
        let mut card = Card {
            start: scanner.clone(),
            file,
            name: Vec::new(),
            data: Vec::new(),
            sites: Vec::new(),
        };
        while !scanner.rest().is_empty() && !self.has_ended {
            let line = scanner.rest_of_line();
            self.read_comment(line.rest());
            let content = plain(line.rest());
            let (first, more) = split(&content);
            if content.trim_ascii().is_empty() {
                continue;
            }
            if !matches!(first.first(), None | Some(b'+' | b'*')) {
                self.read_card(&card).map_err(|fault| card.start.locate(fault))?;
                (card.start, card.name) = (line.clone(), first.to_ascii_uppercase());
                card.data.clear();
                card.sites.clear();
                self.has_ended = card.name == b"ENDDATA";
            }
            let width = if first.contains(&b'*') { 16 } else { 8 };
            let site = |at: u8| Field::Card {
                line: line.position() as u32,
                index: at + 1,
                start: 8 + at * width,
                width,
            };
            card.sites.extend((0..more.len().min(8) as u8).map(site));
            card.data.extend(more.into_iter().map(<[u8]>::to_vec));
            if text::starts_with(content.trim_ascii_start(), "BEGIN") {
                self.begin(&content).map_err(|fault| line.locate(fault))?;
                card.name.clear();
            }
            if text::starts_with(content.trim_ascii_start(), "INCLUDE") {
                let name = included_name(line.rest(), &mut scanner);
                let opened =
                    self.includes.open(&name, file, line.position()..scanner.position(), depth);
                let (other, bytes) = opened.map_err(|fault| line.locate(fault))?;
                self.read_file(other, &bytes, depth + 1)
                    .map_err(|fault| fault.in_file(&self.includes.files[other]))?;
                card.name.clear();
            }
        }
        self.read_card(&card).map_err(|fault| card.start.locate(fault))
    }

    /// What came before the bulk data was no card. Superelements and modules each have numbers and a place of their own.
    fn begin(&mut self, line: &[u8]) -> Parsed<()> {
        let rest = line.trim_ascii()["BEGIN".len()..].trim_ascii();
        if !text::is(rest, "BULK") {
            return Err(unread(line.trim_ascii()));
        }
        if self.deck.points.is_empty() {
            self.unread = None;
            self.deck.held.clear();
            let others = &mut self.deck.builder.particulars.others;
            if !std::mem::take(others).is_empty() {
                others.insert("the case control".into());
            }
        }
        Ok(())
    }

    /// Those in which ANSA and HyperMesh name a property, and ANSA a set.
    fn read_comment(&mut self, line: &[u8]) {
        let parts = |mark: u8| Vec::from_iter(line.split(move |&byte| byte == mark));
        if text::starts_with(line, NAME_COMMENT)
            && let [_, number, b"SET", name, ..] = parts(b';')[..]
            && let Some(number) = text::integer(number)
        {
            self.deck.list_titles.insert((Item::Node, number), name.into());
        }
        let named = if text::starts_with(line, NAME_COMMENT)
            && let [_, number, b"PSOLID" | b"PSHELL", name, ..] = parts(b';')[..]
        {
            Some((number, name))
        } else if text::starts_with(line, "$HMNAME PROP")
            && let [lead, name, ..] = parts(b'"')[..]
        {
            Some((lead["$HMNAME PROP".len()..].trim_ascii(), name))
        } else {
            None
        };
        self.deck.titles.extend(
            named.and_then(|(number, name)| {
                Some((Group::Part(text::integer(number)?), name.into()))
            }),
        );
    }

    fn read_card(&mut self, card: &Card) -> Parsed<()> {
        let (name, data) =
            (card.name.strip_suffix(b"*").unwrap_or(&card.name).trim_ascii(), &card.data[..]);
        let shape = match name {
            b"CTETRA" => Shape::Tet,
            b"CPYRAM" | b"CPYRA" => Shape::Pyramid,
            b"CPENTA" | b"CPENTCZ" => Shape::Wedge,
            b"CHEXA" | b"CHEXCZ" => Shape::Hex,
            b"CTRIA3" | b"CTRIA6" | b"CTRIAR" => Shape::Triangle,
            b"CQUAD4" | b"CQUAD8" | b"CQUADR" => Shape::Quad,
            _ => return self.read_other(name, card),
        };
        let count = if shape == Shape::Hex { 20 } else { shape.corners() };
        let nodes = (2..2 + count).map(|at| integer(data, at)).collect::<Parsed<Vec<_>>>()?;
        if name.ends_with(b"CZ") {
            self.deck.hold(nodes.iter().copied());
            self.deck.builder.note("cohesive elements");
        }
        self.deck.cell(shape, integer(data, 0)?, Group::Part(integer(data, 1)?), &nodes)
    }

    fn read_other(
        &mut self,
        name: &[u8],
        Card { start, file, data, sites, .. }: &Card,
    ) -> Parsed<()> {
        match name {
            b"PSOLID" if data.first() != data.get(1) => self.deck.builder.note(MATERIALS),
            b"" | b"ENDDATA" | b"PSOLID" => {}
            b"GRID" => {
                let system = data
                    .get(1)
                    .filter(|it| !it.is_empty())
                    .map(|_| integer(data, 1))
                    .transpose()?;
                let site = [2, 3, 4].map(|at| sites.get(at).copied().unwrap_or(Field::Absent));
                let is_new = self.deck.node(integer(data, 0)?, point(data, 2)?, *file, site)?;
                self.node_systems.extend(is_new.then_some(system));
            }
            b"GRDSET" => self.usual_system = integer(data, 1)?,
            b"CORD2R" | b"CORD2C" | b"CORD2S" => {
                let points = [point(data, 2)?, point(data, 5)?, point(data, 8)?];
                self.systems.defined.insert(
                    integer(data, 0)?,
                    System { kind: name[5], reference: integer(data, 1)?, points },
                );
            }
            b"SET1" => self.deck.listed.push(Listed {
                of: Item::Node,
                number: integer(data, 0)?,
                runs: runs(data),
            }),
            [b'=', ..] => {
                return Err(Fault::new(
                    "cards are made by replication",
                    "Export the deck with every card written out",
                ));
            }
            _ if is_harmless(name) => {
                self.deck.held.extend(names_nodes(name).then(|| runs(data)).into_iter().flatten());
                self.deck.builder.note(decode_text(name));
            }
            _ if self.unread.is_none() => {
                self.deck.builder.note(decode_text(name));
                self.unread =
                    Some(start.locate(unread(name)).in_file(&self.includes.files[*file]).into());
            }
            _ => {}
        }
        Ok(())
    }
}

/// The labels on a card, after its own number.
fn runs(data: &[Vec<u8>]) -> Vec<[i64; 2]> {
    let (mut runs, mut goes_on) = (Vec::<[i64; 2]>::new(), false);
    for field in data.iter().skip(1).filter(|it| !it.is_empty()) {
        match (label(field), runs.last_mut()) {
            (Some(label), Some(run)) if goes_on => run[1] = label,
            (label, _) => runs.extend(label.map(|it| [it; 2])),
        }
        goes_on = field.eq_ignore_ascii_case(b"THRU");
    }
    runs
}

/// A name in quotes may go on over the lines that follow.
fn included_name(line: &[u8], scanner: &mut Scanner) -> String {
    let mut name = line.trim_ascii()["INCLUDE".len()..].trim_ascii().to_vec();
    while name.starts_with(b"'")
        && !name[1..].contains(&b'\'')
        && name.len() < 4096
        && !scanner.rest().is_empty()
    {
        name.extend(scanner.rest_of_line().rest().trim_ascii());
    }
    decode_text(&name).split(['\'', '"']).find(|it| !it.is_empty()).unwrap_or_default().into()
}
