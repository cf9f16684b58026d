//! Inserts a sheet of hexes on any surface of quads: pillowing (Mitchell and Tautges 1995).

use std::collections::BTreeSet;

use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::topology::{NONE, distinct};
use hexwright_mesh::{Point, centre};
use hexwright_proximity::closest::on_segment;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Blade, Cell, Editable, Fan, Link, Node, Quad, SheetEdit, close_ring, sides};
use crate::layout::shape_on_side;

/// The sheet's thicknesses to try in turn, as shares of the shortest edge that draws back.
const THICKNESSES: [f64; 3] = [0.3, 0.1, 0.02];
/// How often a set may grow where its surface touches itself.
const MOST_GROWTHS: usize = 6;
/// A new hex's side at each edge of the quad that it spans.
const FLANKS: [usize; 4] = [2, 1, 3, 0];

/// How a sheet parts the cells at one of its nodes. Where it lines both sides of a quad, each has its own.
struct Parting {
    node: u32,
    /// Those that take the node's twin.
    cells: SmallVec<[u32; 8]>,
    sheet: Fan,
    /// Their boundary quads, through which the sheet leaves the solid.
    exits: Fan,
    /// The links that lie between two exits, and so go with the twin.
    moving: SmallVec<[Link; 2]>,
}

impl Editable {
    /// The sheet between a set of cells and the rest. It also lies on those boundary quads of the
    /// set that it `covers`, and leaves the solid through the others.
    ///
    /// The set grows where it touches itself or would tear a corner. `None` if that does not help,
    /// or if nothing is left to span.
    pub fn pillow(&self, set: &[u32], covers: impl Fn(Quad) -> bool) -> Option<SheetEdit> {
        let mut set = FxHashSet::from_iter(set.iter().copied());
        for _ in 0..MOST_GROWTHS {
            let is_spanned = |&quad: &Quad| match self.face(quad) {
                NONE => self.across(quad).is_some_and(|other| !set.contains(&other.cell)),
                _ => covers(quad),
            };
            let sheet =
                FxHashSet::from_iter(set.iter().copied().flat_map(sides).filter(is_spanned));
            let mut pinched = distinct(sheet.iter().flat_map(|&quad| self.vertices(quad)));
            pinched.retain(|&node| {
                self.partings(node, |it| sheet.contains(it)).is_none_or(|it| it.len() > 1)
            });
            if pinched.is_empty() {
                let mut quads = Vec::from_iter(sheet);
                quads.sort_unstable();
                return (!quads.is_empty()).then_some(SheetEdit::Insert(quads));
            }
            let before = set.len();
            set.extend(self.rings(pinched, 1));
            if set.len() == before {
                break;
            }
        }
        None
    }

    /// How many twins a sheet on these quads would give one of their nodes, if it could be inserted there.
    pub fn parts_at(&self, node: u32, sheet: &BTreeSet<Quad>) -> Option<usize> {
        self.partings(node, |it| sheet.contains(it)).map(|partings| partings.len())
    }

    fn partings(
        &self,
        node: u32,
        is_in_sheet: impl Fn(&Quad) -> bool,
    ) -> Option<SmallVec<[Parting; 1]>> {
        let mut blades = SmallVec::<[Blade; 32]>::new();
        self.node(node)
            .star
            .iter()
            .for_each(|&cell| blades.extend_from_slice(&self.blades(cell, node)));
        let spanned = Fan::from_iter(blades.iter().filter(|it| is_in_sheet(&it.quad)).copied());
        let mut partings = SmallVec::<[Parting; 1]>::new();
        for Blade { quad, .. } in &spanned {
            if !partings.iter().any(|it| it.cells.contains(&quad.cell)) {
                partings.push(self.parting(node, quad.cell, [&blades, &spanned])?);
            }
        }
        // A corner can go with only one twin.
        (partings.len() == 1 || partings.iter().all(|it| it.moving.len() <= 1)).then_some(partings)
    }

    /// `None` unless one disc of the sheet cuts off the cells on the side of `first`, and the curves can follow.
    fn parting(&self, node: u32, first: u32, [blades, spanned]: [&[Blade]; 2]) -> Option<Parting> {
        let links = &self.node(node).links;
        let behind = |blade: &Blade| {
            blades.iter().find(|other| (other.next, other.previous) == (blade.previous, blade.next))
        };
        let is_spanned = |blade: &Blade| spanned.iter().any(|other| other.quad == blade.quad);
        let mut cells = SmallVec::<[u32; 8]>::from_elem(first, 1);
        let (mut ring, mut visited) = (Fan::new(), 0);
        while let Some(&cell) = cells.get(visited) {
            for blade in blades.iter().filter(|blade| blade.quad.cell == cell) {
                match behind(blade).filter(|_| !is_spanned(blade)) {
                    None => ring.push(*blade),
                    Some(other) if is_spanned(other) => return None,
                    Some(other) if cells.contains(&other.quad.cell) => {}
                    Some(other) => cells.push(other.quad.cell),
                }
            }
            visited += 1;
        }
        let is_ring = close_ring(&mut ring);
        let begins =
            |&at: &usize| is_spanned(&ring[at]) && !is_spanned(&ring[(at + 1) % ring.len()]);
        let exits = Fan::from_iter(ring.iter().filter(|blade| !is_spanned(blade)).copied());
        let is_moving = |link: &&Link| {
            exits.iter().any(|it| it.next == link.to)
                && exits.iter().any(|it| it.previous == link.to)
        };
        let moving = SmallVec::<[Link; 2]>::from_iter(links.iter().filter(is_moving).copied());
        let is_sound = is_ring
            && (0..ring.len()).filter(begins).count() <= 1
            // The new edge between the twins can carry one curve.
            && moving.len().min(links.len() - moving.len()) <= 1;
        let sheet = spanned.iter().filter(|it| cells.contains(&it.quad.cell)).copied().collect();
        is_sound.then_some(Parting { node, cells, sheet, exits, moving })
    }

    pub(super) fn with_sheet(mut self, sheet: &BTreeSet<Quad>) -> Option<Self> {
        let seam = distinct(sheet.iter().flat_map(|&quad| self.vertices(quad)));
        let mut partings = Vec::with_capacity(seam.len());
        let members = FxHashSet::from_iter(sheet);
        for node in seam {
            partings.extend(self.partings(node, |it| members.contains(it))?);
        }
        let (first_twin, first_hex) = (self.nodes.len() as u32, self.cells.len() as u32);
        let twin = |node: u32, cell: u32| {
            let first = partings.partition_point(|it| it.node < node);
            let mut own = partings[first..].iter().take_while(|it| it.node == node);
            own.position(|it| it.cells.contains(&cell))
                .map_or(node, |at| first_twin + (first + at) as u32)
        };
        let ways = Vec::from_iter(partings.iter().map(|it| self.way_back(it)));
        let spanned = Vec::from_iter(sheet.iter().map(|&quad| (quad, self.vertices(quad))));

        for parting in &partings {
            let (home, cell) = (self.node(parting.node).home, self.cell(parting.cells[0]));
            let inside = centre(cell.vertices.map(|vertex| self.node(vertex).home));
            let is_loose = self.node(parting.node).is_loose && !parting.exits.is_empty();
            self.nodes.push(Node { home: home.lerp(&inside, 0.1), is_loose, ..Node::default() });
        }
        for (twin, parting) in (first_twin..).zip(&partings) {
            for &index in &parting.cells {
                let cell = *self.cell(index);
                let vertices = cell.vertices.map(|v| if v == parting.node { twin } else { v });
                self.replace(index, Cell { vertices, ..cell });
            }
        }
        for (quad, top @ [a, b, c, d]) in spanned {
            let (mut faces, twin) = ([NONE; 6], |node| twin(node, quad.cell));
            faces[5] = self.face(quad);
            for (edge, flank) in FLANKS.into_iter().enumerate() {
                let mut exits = partings[(twin(top[edge]) - first_twin) as usize].exits.iter();
                let exit = exits.find(|exit| exit.previous == top[(edge + 1) % 4]);
                faces[flank] = exit.map_or(NONE, |exit| exit.face);
            }
            self.set_face(quad, NONE);
            let vertices = [twin(a), twin(b), twin(c), twin(d), a, b, c, d];
            let shape = shape_on_side(self.cell(quad.cell).shape, quad.side);
            self.push(Cell { vertices, faces, shape, ..*self.cell(quad.cell) });
        }
        self.carry_curves(&partings, twin);

        let mut changed = distinct(partings.iter().flat_map(|it| it.cells.iter().copied()));
        changed.extend(first_hex..self.cells.len() as u32);
        for thickness in THICKNESSES {
            for (twin, (parting, way)) in (first_twin as usize..).zip(partings.iter().zip(&ways)) {
                self.nodes[twin].point = self.node(parting.node).point + way * thickness;
            }
            if changed.iter().all(|&cell| is_valid_hex(&self.corners(cell))) {
                break;
            }
        }
        Some(self)
    }

    /// Moves links to the twins, and closes the gaps that this leaves in the curves.
    fn carry_curves(&mut self, partings: &[Parting], twin: impl Fn(u32, u32) -> u32) {
        let moves = || partings.iter().flat_map(|it| it.moving.iter().map(move |&link| (it, link)));
        moves().for_each(|(parting, link)| self.sever(parting.node, link.to));
        for (Parting { node, exits, .. }, link) in moves() {
            let exit = exits.iter().find(|exit| exit.next == link.to).unwrap_or(&exits[0]);
            let [from, to] = [*node, link.to].map(|end| twin(end, exit.quad.cell));
            if self.link(from, to).is_none() {
                self.join(from, Link { to, ..link });
            }
        }
        for &Parting { node, ref cells, ref moving, .. } in partings {
            let twin = twin(node, cells[0]);
            match moving[..] {
                [] => {}
                [link] => self.join(node, Link { to: twin, ..link }),
                _ => {
                    self.nodes[twin as usize].corner = self.nodes[node as usize].corner.take();
                    if let Some(&staying) = self.node(node).links.first() {
                        self.join(twin, Link { to: node, ..staying });
                    }
                }
            }
        }
    }

    /// Where a twin goes: inward from all the sheet's quads, by the shortest edge that draws back.
    fn way_back(&self, parting: &Parting) -> Point {
        let node = parting.node;
        let arm = |to: u32| self.node(to).point - self.node(node).point;
        let inward = |blade: &Blade| arm(blade.previous).cross(&arm(blade.next)).try_normalize(0.0);
        let normals = Vec::from_iter(parting.sheet.iter().filter_map(inward));
        let edges = parting.cells.iter().flat_map(|&cell| self.blades(cell, node));
        let shortest = edges.map(|blade| arm(blade.next).norm()).fold(f64::INFINITY, f64::min);
        most_agreeable(&normals) * shortest
    }
}

/// The unit direction whose widest angle to any of the normals is least. It points to their hull's
/// point nearest the origin, which Gilbert's iteration finds.
pub fn most_agreeable(normals: &[Point]) -> Point {
    let mut nearest = normals.iter().sum::<Point>() / normals.len().max(1) as f64;
    for _ in 0..50 {
        let worst = normals.iter().min_by(|a, b| a.dot(&nearest).total_cmp(&b.dot(&nearest)));
        match worst.filter(|worst| worst.dot(&nearest) < 0.95 * nearest.norm_squared()) {
            Some(&worst) => {
                nearest = nearest.lerp(&worst, on_segment(Point::zeros(), [nearest, worst]));
            }
            None => break,
        }
    }
    nearest.try_normalize(0.0).unwrap_or_default()
}
