//! What the decks of Nastran and LS-DYNA share: fields in fixed columns, and cells that may come before
//! their nodes and their parts.

use std::borrow::Cow;
use std::collections::HashMap;

use hexwright_mesh::topology::NONE;
use hexwright_mesh::{Item, Model, Point, Selection};

use crate::builder::{Builder, Shape};
use crate::error::{Fault, Parsed};
use crate::export::Order;
use crate::numbering::Numbering;
use crate::scanner::finite;
use crate::sites::{Field, Site, Sites};
use crate::{decode_text, limits, text};

/// Writers give each region the material of its own number.
pub(super) const MATERIALS: &str = "which material each part has";

/// The fields of a line, by its commas if it has any, and otherwise by these widths.
pub(super) fn fields(mut line: &[u8], widths: impl Iterator<Item = usize>) -> Vec<&[u8]> {
    if line.contains(&b',') {
        return line.split(|&byte| byte == b',').map(<[u8]>::trim_ascii).collect();
    }
    let field = |width: usize| {
        let field;
        (field, line) = line.split_at(width.min(line.len()));
        field.trim_ascii()
    };
    widths.map(field).collect()
}

/// With tabs as the spaces that they stand for.
pub(super) fn with_tab_stops(line: &[u8]) -> Cow<'_, [u8]> {
    if !line.contains(&b'\t') {
        return line.into();
    }
    let mut spaced = Vec::new();
    for &byte in line {
        match byte {
            b'\t' => spaced.resize(spaced.len() / 8 * 8 + 8, b' '),
            _ => spaced.push(byte),
        }
    }
    spaced.into()
}

/// A field that could name a node: digits alone.
pub(super) fn label(field: &[u8]) -> Option<i64> {
    field.iter().all(u8::is_ascii_digit).then(|| text::integer(field)).flatten()
}

/// A field that is blank or missing is zero.
pub(super) fn integer(fields: &[impl AsRef<[u8]>], at: usize) -> Parsed<i64> {
    parsed(fields, at, text::integer, "a whole number")
}

/// From the field `at` and the two after it.
pub(super) fn point(fields: &[impl AsRef<[u8]>], at: usize) -> Parsed<Point> {
    let coordinate = |at| finite(parsed(fields, at, text::real, "a number")?);
    Ok(Point::new(coordinate(at)?, coordinate(at + 1)?, coordinate(at + 2)?))
}

fn parsed<T: Default>(
    fields: &[impl AsRef<[u8]>],
    at: usize,
    parse: fn(&[u8]) -> Option<T>,
    wanted: &str,
) -> Parsed<T> {
    let Some(field) = fields.get(at).map(AsRef::as_ref).filter(|it| !it.is_empty()) else {
        return Ok(T::default());
    };
    parse(field)
        .ok_or_else(|| Fault::damaged(format!("expected {wanted}, found {}", text::quoted(field))))
}

/// What gives a cell its tag.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Group {
    Part(i64),
    /// A set of faces, whose numbers are apart from those of the parts.
    Set(i64),
}

/// A set of nodes or of solids.
pub(super) struct Listed {
    pub of: Item,
    pub number: i64,
    /// Each the first and the last of a run of labels, which need not all be in use.
    pub runs: Vec<[i64; 2]>,
}

pub(super) struct Deck {
    numbering: Numbering,
    pub points: Vec<Point>,
    pub builder: Builder,
    /// Each with its label and those of its corners.
    cells: Vec<(Shape, i64, Group, [i64; 8])>,
    /// The labels of the other nodes of quadratic hexes, by their places among the cells.
    added: HashMap<usize, Vec<i64>>,
    /// Runs of the labels that other elements, constraints and loads may mean as nodes.
    pub held: Vec<[i64; 2]>,
    pub titles: HashMap<Group, Vec<u8>>,
    pub listed: Vec<Listed>,
    pub list_titles: HashMap<(Item, i64), Vec<u8>>,
}

impl Deck {
    pub fn new() -> Self {
        let (points, cells, added, held, titles, listed, list_titles) = Default::default();
        let (numbering, builder) = (Numbering::new("node"), Builder::new());
        Self { numbering, points, builder, cells, added, held, titles, listed, list_titles }
    }

    /// Returns whether it is new. Included files may each define a node that they share.
    pub fn node(
        &mut self,
        label: i64,
        point: Point,
        file: usize,
        fields: [Field; 3],
    ) -> Parsed<bool> {
        let known = self.numbering.get(label).filter(|&it| self.points[it as usize] == point);
        let node = known.unwrap_or(self.points.len() as u32);
        self.builder.sites.list.push(Site { node, file: file as u32, fields, frame: None });
        if known.is_some() {
            return Ok(false);
        }
        self.numbering.push(label)?;
        self.points.push(point);
        limits::check_count(self.points.len(), "vertices").map(|()| true)
    }

    pub fn hold(&mut self, labels: impl IntoIterator<Item = i64>) {
        self.held.extend(labels.into_iter().map(|it| [it; 2]));
    }

    /// `nodes` start with the corners, and are zero where there is none.
    pub fn cell(&mut self, shape: Shape, label: i64, group: Group, nodes: &[i64]) -> Parsed<()> {
        if shape.is_face() && matches!(group, Group::Part(_)) {
            self.hold(nodes.iter().copied());
            self.builder.note("shells");
        }
        if shape == Shape::Hex && nodes.iter().skip(8).any(|&it| it != 0) {
            self.added.insert(self.cells.len(), nodes[8..].into());
        }
        self.cells.push((
            shape,
            label,
            group,
            std::array::from_fn(|at| nodes.get(at).copied().unwrap_or(0)),
        ));
        limits::check_count(self.cells.len(), "cells")
    }

    /// `order` is that of a quadratic hex's nodes.
    pub fn finish(mut self, order: &Order) -> Parsed<(Model, Sites)> {
        let (mut builder, mut tags) =
            (std::mem::replace(&mut self.builder, Builder::new()), HashMap::new());
        self.points.iter().try_for_each(|&point| builder.point(point).map(drop))?;
        for (at, &(shape, label, group @ (Group::Part(number) | Group::Set(number)), nodes)) in
            self.cells.iter().enumerate()
        {
            let vertex = |node: &i64| {
                let owner = if group == Group::Part(number) { "element" } else { "set" };
                self.numbering.get(*node).ok_or_else(|| {
                    Fault::damaged(format!("{owner} {label} has node {node}, which is not defined"))
                })
            };
            let mut vertices =
                nodes[..shape.corners()].iter().map(vertex).collect::<Parsed<Vec<_>>>()?;
            let tag = *tags.entry((shape.is_face(), group)).or_insert_with(|| {
                let tags = builder.tags(shape);
                let named =
                    self.titles.get(&group).and_then(|it| tags.named_and_numbered(it, number));
                named.or_else(|| tags.numbered(number))
            });
            builder.cell(shape, &vertices, tag)?;
            if group == Group::Set(number) {
                builder.list_face(&vertices, tag);
            }
            builder.particulars.hex_numbers.extend((shape == Shape::Hex).then_some(label));
            if let Some(added) = self.added.get(&at) {
                vertices.extend(added.iter().map(|&it| self.numbering.get(it).unwrap_or(NONE)));
                vertices.resize(vertices.len().clamp(20, 27), NONE);
                builder.curve_hex(order, &vertices);
            }
        }
        builder.particulars.node_numbers = self.numbering.labels();
        let nodes = by_label(self.numbering.labels());
        self.held.sort_unstable();
        let mut next = i64::MIN;
        for &[first, last] in &self.held {
            builder.particulars.held.extend(within(&nodes, [first.max(next), last]));
            next = next.max(last.saturating_add(1));
        }
        let (mut model, sites) = builder.finish_sited()?;
        model.selections = self.selections(&nodes)?;
        if !model.is_all_hex() {
            model.selections.retain(|it| it.of == Item::Node);
        }
        Ok((model, sites))
    }

    fn selections(&self, nodes: &[(i64, u32)]) -> Parsed<Vec<Selection>> {
        let hexes =
            by_label(self.cells.iter().filter(|it| it.0 == Shape::Hex).map(|it| it.1).collect());
        let mut total = 0;
        let selection = |&Listed { of, number, ref runs }: &Listed| {
            let (places, mut members) = (if of == Item::Node { nodes } else { &hexes }, Vec::new());
            for &run in runs {
                members.extend(within(places, run));
                limits::check_count(total + members.len(), "members of sets")?;
            }
            total += members.len();
            let title = self.list_titles.get(&(of, number)).map_or(&[][..], |it| it);
            Ok(Selection::new(&decode_text(title), Some(number), of, members))
        };
        self.listed.iter().map(selection).collect()
    }
}

/// Each label with its place, in rising order.
fn by_label(labels: Vec<i64>) -> Vec<(i64, u32)> {
    let mut places = Vec::from_iter(labels.into_iter().zip(0..));
    places.sort_unstable();
    places
}

fn within(places: &[(i64, u32)], [first, last]: [i64; 2]) -> impl Iterator<Item = u32> {
    let later = &places[places.partition_point(|it| it.0 < first)..];
    later.iter().take_while(move |it| it.0 <= last).map(|it| it.1)
}
