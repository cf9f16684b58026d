//! Inserts a sheet of hexes on any surface of quads: pillowing (Mitchell and Tautges 1995).

use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::topology::{NONE, distinct};
use hexwright_mesh::{Point, centre};
use hexwright_proximity::closest::on_segment;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::adjacency::close_ring;
use super::shapes::shape_on_side;
use super::{Blade, Cell, Fan, HexId, Link, Mesh, Node, NodeId, Quad, SheetEdit, sides};

/// The sheet's thickness as a share of the shortest edge that draws back: under half, so that a wall of one hex can
/// have one on both sides. Where that inverts a hex, the others are tried in turn.
const THICKNESSES: [f64; 3] = [0.3, 0.1, 0.02];
/// The cosine between a cube's diagonal and its edges. A node goes no further than it must in such a corner.
const IN_CORNER: f64 = 0.577;
/// How often a set may grow where its surface touches itself.
const MOST_GROWTHS: usize = 6;
/// A new hex's side at each edge of the quad that it spans.
const FLANKS: [usize; 4] = [2, 1, 3, 0];
/// Nodes that a thread takes at once.
const GRAIN: usize = 256;

/// How a sheet splits a node in two. Where it lines both sides of a quad, each side has its own.
struct Split {
    node: NodeId,
    /// Those that take the node's twin.
    hexes: SmallVec<[HexId; 8]>,
    sheet: Fan,
    /// Their boundary quads, through which the sheet leaves the solid.
    exits: Fan,
    /// The links that lie between two exits, and so go with the twin.
    moving: SmallVec<[Link; 2]>,
}

impl Mesh {
    /// The sheet between a set of hexes and the rest. It also lies on those boundary quads of the
    /// set that it `covers`, and leaves the solid through the others.
    ///
    /// The set grows where it touches itself or would tear a corner. `None` if that does not help,
    /// or if nothing is left to span.
    pub fn pillow(&self, set: &[HexId], covers: impl Fn(Quad) -> bool) -> Option<SheetEdit> {
        let mut set = FxHashSet::from_iter(set.iter().copied());
        for _ in 0..MOST_GROWTHS {
            let is_spanned = |&quad: &Quad| match self.face(quad) {
                NONE => self.across(quad).is_some_and(|other| !set.contains(&other.hex)),
                _ => covers(quad),
            };
            let sheet = distinct(set.iter().copied().flat_map(sides).filter(is_spanned));
            let members = FxHashSet::from_iter(&sheet);
            let mut pinched = distinct(sheet.iter().flat_map(|&quad| self.quad(quad)));
            pinched.retain(|&node| self.twins_at(node, |it| members.contains(it)) != Some(1));
            if pinched.is_empty() {
                return (!sheet.is_empty()).then_some(SheetEdit::Insert(sheet));
            }
            let before = set.len();
            set.extend(self.rings(pinched, 1));
            if set.len() == before {
                break;
            }
        }
        None
    }

    /// How many twins a sheet would give a node, if it could be inserted there.
    pub fn twins_at(&self, node: NodeId, is_in_sheet: impl Fn(&Quad) -> bool) -> Option<usize> {
        self.splits(node, is_in_sheet).map(|splits| splits.len())
    }

    fn splits(&self, node: NodeId, is_in_sheet: impl Fn(&Quad) -> bool) -> Option<Vec<Split>> {
        let mut blades = SmallVec::<[Blade; 32]>::new();
        self.star(node).iter().for_each(|&hex| blades.extend_from_slice(&self.blades(hex, node)));
        let spanned = Fan::from_iter(blades.iter().filter(|it| is_in_sheet(&it.quad)).copied());
        let mut splits = Vec::<Split>::with_capacity(1);
        for Blade { quad, .. } in &spanned {
            if !splits.iter().any(|it| it.hexes.contains(&quad.hex)) {
                splits.push(self.split(node, quad.hex, [&blades, &spanned])?);
            }
        }
        // A corner can go with only one twin.
        (splits.len() == 1 || splits.iter().all(|it| it.moving.len() <= 1)).then_some(splits)
    }

    /// `None` unless one disc of the sheet cuts off the hexes on the side of `first`, and the curves can follow.
    fn split(&self, node: NodeId, first: HexId, [blades, spanned]: [&[Blade]; 2]) -> Option<Split> {
        let links = &self.node(node).links;
        let behind = |blade: &Blade| {
            blades.iter().find(|other| (other.next, other.previous) == (blade.previous, blade.next))
        };
        let is_spanned = |blade: &Blade| spanned.iter().any(|other| other.quad == blade.quad);
        let mut hexes = SmallVec::<[HexId; 8]>::from_elem(first, 1);
        let (mut ring, mut visited) = (Fan::new(), 0);
        while let Some(&hex) = hexes.get(visited) {
            for blade in blades.iter().filter(|blade| blade.quad.hex == hex) {
                match behind(blade).filter(|_| !is_spanned(blade)) {
                    None => ring.push(*blade),
                    Some(other) if is_spanned(other) => return None,
                    Some(other) if hexes.contains(&other.quad.hex) => {}
                    Some(other) => hexes.push(other.quad.hex),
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
        let sheet = spanned.iter().filter(|it| hexes.contains(&it.quad.hex)).copied().collect();
        is_sound.then_some(Split { node, hexes, sheet, exits, moving })
    }

    /// Spans each quad with a hex, whose last side is that quad. The quads are in rising order, and so are the new
    /// hexes. Returns false, and changes nothing, if the sheet does not fit.
    pub fn insert_sheet(&mut self, sheet: &[Quad]) -> bool {
        let (seam, members) =
            (distinct(sheet.iter().flat_map(|&it| self.quad(it))), FxHashSet::from_iter(sheet));
        let splits = seam.par_iter().with_min_len(GRAIN);
        let splits = splits.map(|&node| self.splits(node, |it| members.contains(it)));
        let Some(splits) = splits.collect::<Option<Vec<_>>>() else { return false };
        let splits = Vec::from_iter(splits.into_iter().flatten());
        let (first_twin, first_hex) = (self.points.len(), self.hexes().len());
        let nodes = Vec::from_iter(splits.iter().map(|it| it.node));
        let twin = |node: NodeId, hex: HexId| {
            let mut own = (nodes.partition_point(|&it| it < node)..nodes.len())
                .take_while(|&it| nodes[it] == node);
            own.find(|&it| splits[it].hexes.contains(&hex))
                .map_or(node, |it| NodeId::at(first_twin + it))
        };
        let ways: Vec<_> =
            splits.par_iter().with_min_len(GRAIN).map(|it| self.way_back(it)).collect();
        let spanned = Vec::from_iter(sheet.iter().map(|&quad| (quad, self.quad(quad))));

        for Split { node, hexes, exits, .. } in &splits {
            let inside = centre(self.hex(hexes[0]).map(|it| self.node(it).reference));
            let reference = self.node(*node).reference.lerp(&inside, 0.1);
            let is_loose = self.node(*node).is_loose && !exits.is_empty();
            self.push_node(Node { reference, is_loose, ..Node::default() }, Point::zeros());
        }
        let mut changed = distinct(splits.iter().flat_map(|it| it.hexes.iter().copied()));
        for &hex in &changed {
            self.set_hex(hex, self.hex(hex).map(|it| twin(it, hex)), self.topology.cells[hex]);
        }
        for (quad, top @ [a, b, c, d]) in spanned {
            let (mut faces, bottom @ [e, f, g, h]) = ([NONE; 6], self.quad(quad));
            faces[5] = self.face(quad);
            for (edge, flank) in FLANKS.into_iter().enumerate() {
                let mut exits = splits[bottom[edge].index() - first_twin].exits.iter();
                let exit = exits.find(|exit| exit.previous == top[(edge + 1) % 4]);
                faces[flank] = exit.map_or(NONE, |exit| exit.face);
            }
            self.set_face(quad, NONE);
            let cell = Cell { faces, shape: shape_on_side(self.shape(quad.hex), quad.side) };
            self.set_hex(HexId::at(self.hexes().len()), [e, f, g, h, a, b, c, d], cell);
        }
        self.carry_curves(&splits, twin);
        changed.extend(self.hex_ids().skip(first_hex));
        self.draw_back(&nodes, &ways, changed);
        true
    }

    /// Places the last nodes, which are the twins of `nodes`. Where no thickness gives valid hexes, they keep the
    /// first, which is the easiest to untangle.
    fn draw_back(&mut self, nodes: &[NodeId], ways: &[Point], mut suspects: Vec<HexId>) {
        let first = self.points.len() - nodes.len();
        let mut twins = Vec::from_iter(self.node_ids().skip(first));
        for thickness in THICKNESSES.into_iter().chain([THICKNESSES[0]]) {
            for &twin in &twins {
                let at = twin.index() - first;
                self.points[twin] = self.points[nodes[at]] + ways[at] * thickness;
            }
            let inverted = suspects.par_iter().with_min_len(GRAIN).copied();
            let inverted: Vec<_> =
                inverted.filter(|&it| !is_valid_hex(&self.corners(it))).collect();
            twins = self.nodes_of(&inverted);
            twins.retain(|it| it.index() >= first);
            suspects = self.rings(twins.iter().copied(), 1);
        }
    }

    /// Moves links to the twins, and closes the gaps that this leaves in the curves.
    fn carry_curves(&mut self, splits: &[Split], twin: impl Fn(NodeId, HexId) -> NodeId) {
        let moves = || splits.iter().flat_map(|it| it.moving.iter().map(move |&link| (it, link)));
        moves().for_each(|(split, link)| self.sever(split.node, link.to));
        for (Split { node, exits, .. }, link) in moves() {
            let exit = exits.iter().find(|exit| exit.next == link.to).unwrap_or(&exits[0]);
            let [from, to] = [*node, link.to].map(|end| twin(end, exit.quad.hex));
            if self.link(from, to).is_none() {
                self.join(from, Link { to, ..link });
            }
        }
        for &Split { node, ref hexes, ref moving, .. } in splits {
            let twin = twin(node, hexes[0]);
            match moving[..] {
                [] => {}
                [link] => self.join(node, Link { to: twin, ..link }),
                _ => {
                    self.node_mut(twin).corner = self.node_mut(node).corner.take();
                    if let Some(&staying) = self.node(node).links.first() {
                        self.join(twin, Link { to: node, ..staying });
                    }
                }
            }
        }
    }

    /// Where a twin goes: inward from all the sheet's quads, by the shortest edge that draws back.
    fn way_back(&self, &Split { node, ref hexes, ref sheet, .. }: &Split) -> Point {
        let arm = |to: NodeId| self.points[to] - self.points[node];
        let inward = |blade: &Blade| arm(blade.previous).cross(&arm(blade.next)).try_normalize(0.0);
        let normals = SmallVec::<[Point; 8]>::from_iter(sheet.iter().filter_map(inward));
        let edges = hexes.iter().flat_map(|&hex| self.blades(hex, node));
        let shortest = edges.map(|blade| arm(blade.next).norm()).fold(f64::INFINITY, f64::min);
        let way = most_agreeable(&normals);
        way * shortest / normals.iter().map(|it| it.dot(&way)).fold(1.0, f64::min).max(IN_CORNER)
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
