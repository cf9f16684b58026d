//! Gives each corner of the part a node, and each curve a chain of boundary edges.
//!
//! Chains meet only at their corners, and leave them in the order that the curves do, so the quads
//! between them fall into the part's faces. Where no edge is free, a pillow makes one.

use std::collections::BTreeSet;
use std::sync::Arc;

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::index::CellIndex;
use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::paths::Paths;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{Extent, Point};
use hexwright_part::features::{Wires, length, resample};
use hexwright_part::geometry::{Cusp, Geometry};

use crate::mesh::{Blade, Chain, Fan, Link, Mesh, NodeId, Quad, Reach};

/// A chain stays within this many cells of its curve.
const CORRIDOR: f64 = 3.0;
// Prices, in squared cells of distance from the curve.
const EDGE: f64 = 0.02;
/// Two edges of one quad leave it with a flat corner.
const TURN: f64 = 0.3;
/// For each edge that a corner's node has too few.
const CROWDING: f64 = 0.3;
/// On the far side of a thin wall.
const WRONG_SIDE: f64 = 2.0;
/// Beside a node or an edge that is taken.
const SQUEEZE: f64 = 4.0;
/// For one stretch of a curve.
const MOST_PILLOWS: usize = 4;
/// In cells. A smaller loop would only crush the hexes around it.
const SHORTEST_LOOP: f64 = 1.0;

/// Classifies a mesh that is near the part. It keeps those of its chains that are right. A curve that finds no way
/// within `most_hexes` is left out, and so is a corner without curves.
pub(super) fn route(
    mut mesh: Mesh,
    (part, reach): (Arc<Geometry>, Reach),
    cell: f64,
    most_hexes: usize,
) -> Mesh {
    let (geometry, nodes, chains) = (&*part, mesh.boundary_nodes(), mesh.take_chains(&part));
    let index = CellIndex::new(&mesh.points, &Vec::from_iter(nodes.iter().map(|it| [it.0])));
    let mut router =
        Router { mesh, geometry, cell, nodes, index, most_hexes, waypoints: Vec::new() };
    let mut missing = BTreeSet::from_iter(0..geometry.curves.len() as u32);
    for chain in chains {
        if router.may_adopt(chain.curve, &chain.nodes) {
            router.mesh.mark(&chain, geometry.curve(chain.curve).corners);
            missing.remove(&chain.curve);
        }
    }
    router.place_corners();
    // Short curves have the least choice, so they go first.
    let mut missing = Vec::from_iter(missing);
    missing.sort_by_cached_key(|&curve| length(&geometry.curve(curve).points).to_bits());
    missing.into_iter().for_each(|curve| router.trace_or_lose(curve));
    for cusp in &geometry.cusps {
        if let Some(tail) = router.cut_off(cusp) {
            router.trace_or_lose(tail);
        }
    }
    let mut mesh = router.mesh;
    for node in mesh.node_ids() {
        if mesh.node(node).corner.is_some() && mesh.node(node).links.is_empty() {
            mesh.node_mut(node).corner = None;
        }
    }
    mesh.classify_faces(part, reach);
    mesh
}

struct Router<'a> {
    mesh: Mesh,
    geometry: &'a Geometry,
    cell: f64,
    /// The boundary nodes that there were at first, and a tree over them.
    nodes: Vec<NodeId>,
    index: CellIndex,
    most_hexes: usize,
    /// Nodes that the curve under way is yet to pass.
    waypoints: Vec<NodeId>,
}

/// Along an edge of a quad.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Stride {
    from: NodeId,
    to: NodeId,
    quad: Quad,
}

impl Router<'_> {
    fn is_free(&self, node: NodeId) -> bool {
        let it = self.mesh.node(node);
        it.corner.is_none() && it.links.is_empty() && !self.waypoints.contains(&node)
    }

    fn node_of(&self, corner: u32) -> Option<NodeId> {
        self.mesh.node_ids().find(|&node| self.mesh.node(node).corner == Some(corner))
    }

    fn may_adopt(&self, curve: u32, chain: &[NodeId]) -> bool {
        let last = chain.len() - 1;
        let has = |node: NodeId, corner: u32| self.mesh.node(node).corner == Some(corner);
        // A cusp that was cut off before has left its corner on both ends of the cap.
        if let Some(cusp) = self.geometry.cusps.iter().find(|cusp| cusp.cap == curve) {
            return has(chain[0], cusp.corner) && has(chain[last], cusp.corner);
        }
        let fits = |corner: u32, end: NodeId, onward: NodeId, is_forward: bool| {
            let gate = self.gate(end, Some(corner), curve, is_forward);
            (self.mesh.node(end).corner == Some(corner) || self.is_free(end))
                && gate.iter().any(|blade| blade.previous == onward)
                && self.mesh.link(end, onward).is_none()
        };
        let ends_fit = match self.geometry.curve(curve).corners {
            Some([first, second]) => {
                fits(first, chain[0], chain[1], true)
                    && fits(second, chain[last], chain[last - 1], false)
            }
            None => self.is_free(chain[0]),
        };
        ends_fit
            && distinct(chain[1..].iter().copied()).len() == last
            && chain[1..last].iter().all(|&node| node != chain[0] && self.is_free(node))
    }

    /// The quads at a node between which a curve must leave it: after the curve that precedes it.
    fn gate(&self, node: NodeId, corner: Option<u32>, curve: u32, is_forward: bool) -> Fan {
        let spokes = corner.map_or(&[][..], |corner| &self.geometry.corner(corner).spokes);
        let own = spokes.iter().position(|it| (it.curve, it.is_forward) == (curve, is_forward));
        let (before, after) = spokes.split_at(own.unwrap_or(0));
        let preceding = before.iter().rev().chain(after.iter().rev()).find_map(|spoke| {
            let mut links = self.mesh.node(node).links.iter();
            links.find(|link| (link.curve, link.is_forward) == (spoke.curve, spoke.is_forward))
        });
        let is_gate = |sector: &Fan| preceding.is_none_or(|link| sector[0].next == link.to);
        self.mesh.sectors(node).into_iter().find(is_gate).unwrap_or_default()
    }

    /// The size of the cells at the boundary node that is nearest to a place.
    fn cell_at(&self, place: &Point) -> f64 {
        let nearest = self.index.nearest(place, |found| {
            ((self.mesh.points[self.nodes[found]] - place).norm_squared(), self.nodes[found])
        });
        self.cell * nearest.map_or(1.0, |(_, node)| self.mesh.size(node))
    }

    /// The nodes near a place on a curve, each with its price.
    fn offers(&self, place: Point, curves: &[u32]) -> Vec<(f64, NodeId)> {
        let cell = self.cell_at(&place);
        let (reach, mut offers) = (Point::repeat(CORRIDOR * cell), Vec::new());
        self.index.overlapping(&Extent { low: place - reach, high: place + reach }, |found| {
            let node = self.nodes[found];
            let (fan, point) = (self.mesh.fan(node), self.mesh.points[node]);
            let faces_curve =
                |blade: &Blade| curves.iter().any(|&it| self.is_on_near_side(it, node, blade));
            let price = ((point - place).norm() / cell).powi(2)
                + CROWDING * curves.len().saturating_sub(fan.len()) as f64
                + WRONG_SIDE * f64::from(!fan.iter().any(faces_curve));
            offers.extend((!fan.is_empty()).then_some((price, node)));
        });
        offers
    }

    fn is_on_near_side(&self, curve: u32, node: NodeId, blade: &Blade) -> bool {
        let (curve, point) = (self.geometry.curve(curve), self.mesh.points[node]);
        let [next, previous] = [blade.next, blade.previous].map(|it| self.mesh.points[it] - point);
        curve.agreement(curve.project(&point).element, &next.cross(&previous).normalize()) > -0.3
    }

    fn place_corners(&mut self) {
        let mut placed =
            BTreeSet::from_iter(self.mesh.node_ids().filter_map(|it| self.mesh.node(it).corner));
        let is_cut = |cusp: &&Cusp| placed.contains(&cusp.ends[0]);
        placed
            .extend(Vec::from_iter(self.geometry.cusps.iter().filter(is_cut).map(|it| it.corner)));
        let mut bids = Vec::new();
        for (corner, it) in (0..).zip(&self.geometry.corners).filter(|it| !placed.contains(&it.0)) {
            let curves = Vec::from_iter(it.spokes.iter().map(|spoke| spoke.curve));
            bids.extend(self.offers(it.point, &curves).into_iter().map(|offer| (offer, corner)));
        }
        bids.sort_by_key(|&((price, node), corner)| (price.to_bits(), node, corner));
        for ((_, node), corner) in bids {
            if self.is_free(node) && placed.insert(corner) {
                self.mesh.node_mut(node).corner = Some(corner);
            }
        }
    }

    /// Makes a cap of one of the two edges at a cusp's node. Returns the tail that goes on from there.
    fn cut_off(&mut self, cusp: &Cusp) -> Option<u32> {
        let node = self.node_of(cusp.corner)?;
        let [first, second] = cusp.spokes.map(|spoke| {
            let mut links = self.mesh.node(node).links.iter();
            links
                .find(|it| (it.curve, it.is_forward) == (spoke.curve, spoke.is_forward))
                .map(|it| it.to)
        });
        let (neighbours, here) = ([first?, second?], self.mesh.points[node]);
        let way =
            self.geometry.corner(cusp.ends[0]).point - self.geometry.corner(cusp.corner).point;
        // The face is about a cell wide in the grid, so one of its chains turns to reach the tip.
        let turn = |side: usize| angle_between(&(self.mesh.points[neighbours[side]] - here), &way);
        let capped = usize::from(turn(1) > turn(0));
        self.mesh.node(neighbours[capped]).corner.is_none().then_some(())?;
        let mut ends = [node; 2];
        ends[capped] = neighbours[capped];
        self.mesh.sever(ends[0], ends[1]);
        let cap = Chain { curve: cusp.cap, nodes: vec![ends[1], ends[0]] };
        self.mesh.mark(&cap, self.geometry.curve(cusp.cap).corners);
        let tail = cusp.tails[1 - capped];
        let gate = self.gate(node, Some(cusp.ends[1 - capped]), tail, true);
        let onward = gate.iter().map(|blade| blade.next).filter(|&it| self.is_free(it));
        let tip = onward
            .max_by_key(|&it| angle_between(&(self.mesh.points[it] - here), &way).to_bits())?;
        self.mesh.node_mut(tip).corner = Some(cusp.tip);
        Some(tail)
    }

    fn trace_or_lose(&mut self, curve: u32) {
        if self.trace(curve).is_none() {
            for node in self.mesh.node_ids() {
                self.mesh.node_mut(node).links.retain(|link| link.curve != curve);
            }
        }
        self.waypoints.clear();
    }

    /// A curve that comes back near its start gets three legs, so that its chain goes all the way round.
    fn trace(&mut self, id: u32) -> Option<()> {
        let curve = self.geometry.curve(id);
        let places = resample(&curve.points, self.cell);
        let cell = places.iter().map(|place| self.cell_at(place)).fold(self.cell, f64::min);
        let points = resample(&curve.points, (cell / 4.0).min(length(&curve.points) / 12.0));
        let (last, span) = (points.len() - 1, length(&points));
        let is_loop = curve.corners.is_none_or(|[first, second]| first == second);
        if is_loop && span < SHORTEST_LOOP * cell {
            return None;
        }
        let returns = span > CORRIDOR * cell && (points[0] - points[last]).norm() < span / 2.0;
        let cuts =
            if is_loop || returns { vec![0, last / 3, 2 * last / 3, last] } else { vec![0, last] };
        for (index, &cut) in cuts.iter().enumerate() {
            let node = match curve.corners {
                Some(corners) if cut % last == 0 => self.node_of(corners[index.min(1)])?,
                None if cut == last => self.waypoints[0],
                _ => {
                    let offers = self.offers(points[cut], &[id]).into_iter();
                    let free = offers.filter(|&(_, node)| self.is_free(node));
                    free.min_by_key(|&(price, node)| (price.to_bits(), node))?.1
                }
            };
            self.waypoints.push(node);
        }
        for (leg, cuts) in cuts.windows(2).enumerate() {
            let ends = [self.waypoints[leg], self.waypoints[leg + 1]];
            self.claim(id, ends, &Wires::new([&points[cuts[0]..=cuts[1]]]))?;
        }
        Some(())
    }

    fn claim(&mut self, curve: u32, ends: [NodeId; 2], leg: &Wires) -> Option<()> {
        for _ in 0..=MOST_PILLOWS {
            let path = self.cheapest_path(curve, ends, leg)?;
            let mut squeezed = BTreeSet::new();
            for stride in &path {
                if self.mesh.link(stride.from, stride.to).is_some() {
                    squeezed.insert(stride.quad);
                }
                if stride.to != ends[1] && !self.is_free(stride.to) {
                    squeezed.extend(self.sector(stride.to, stride.quad).iter().map(|it| it.quad));
                }
            }
            if squeezed.is_empty() {
                let is_simple = distinct(path.iter().map(|stride| stride.to)).len() == path.len();
                let join = |&Stride { from, to, .. }| {
                    self.mesh.join(from, Link { to, curve, is_forward: true });
                };
                return is_simple.then(|| path.iter().for_each(join));
            }
            // A wider pillow bends its hexes less.
            let nodes = squeezed.iter().flat_map(|&quad| self.mesh.quad(quad));
            let around = nodes.filter(|&node| self.is_free(node)).flat_map(|it| self.mesh.fan(it));
            let wider = around.map(|blade| blade.quad).chain(squeezed.iter().copied()).collect();
            self.make_room(&wider).or_else(|| self.make_room(&squeezed))?;
        }
        None
    }

    /// Rings some quads with new ones.
    fn make_room(&mut self, quads: &BTreeSet<Quad>) -> Option<()> {
        let hexes = distinct(quads.iter().map(|quad| quad.hex));
        let edit = self.mesh.pillow(&hexes, |quad| !quads.contains(&quad))?;
        let submesh =
            self.mesh.submesh(&self.mesh.rings(self.mesh.seam(&edit), 2)).edited(&edit)?;
        let is_valid = submesh.mesh.hex_ids().all(|hex| is_valid_hex(&submesh.mesh.corners(hex)));
        let count = self.mesh.hexes().len() + submesh.added().count();
        (is_valid && count <= self.most_hexes).then(|| drop(self.mesh.splice(submesh)))
    }

    fn sector(&self, node: NodeId, quad: Quad) -> Fan {
        let holds_quad = |sector: &Fan| sector.iter().any(|blade| blade.quad == quad);
        self.mesh.sectors(node).into_iter().find(holds_quad).unwrap_or_default()
    }

    /// The path may run along other chains, but never crosses one.
    fn cheapest_path(
        &self,
        curve: u32,
        [start, goal]: [NodeId; 2],
        leg: &Wires,
    ) -> Option<Vec<Stride>> {
        let gate =
            |node, is_forward| self.gate(node, self.mesh.node(node).corner, curve, is_forward);
        let arrivals = gate(goal, false);
        let onward = |from: NodeId, sector: Fan, behind: Option<NodeId>| {
            let is_turn = |to: NodeId| {
                let ends = |blade: &Blade| [Some(blade.next), Some(blade.previous)];
                sector
                    .iter()
                    .map(ends)
                    .any(|ends| ends.contains(&Some(to)) && ends.contains(&behind))
            };
            let cell = self.cell * self.mesh.size(from);
            let priced = |blade: &Blade, to: NodeId| {
                let ends = [from, to].map(|node| self.mesh.points[node]);
                let distance = leg.distance(&ends[0].lerp(&ends[1], 0.5)) / cell;
                let is_taken =
                    self.mesh.link(from, to).is_some() || to != goal && !self.is_free(to);
                let price = EDGE
                    + distance * distance
                    + TURN * f64::from(is_turn(to))
                    + SQUEEZE * f64::from(is_taken)
                    + WRONG_SIDE * f64::from(!self.is_on_near_side(curve, from, blade));
                (distance < CORRIDOR && Some(to) != behind && to != start)
                    .then_some((Stride { from, to, quad: blade.quad }, price))
            };
            let ways = sector.iter().flat_map(|it| [priced(it, it.next), priced(it, it.previous)]);
            Vec::from_iter(ways.flatten())
        };
        let next = |Stride { from, to, quad }, _| match to == goal {
            true => Vec::new(),
            false => onward(to, self.sector(to, quad), Some(from)),
        };
        let arrives =
            |it: Stride| it.to == goal && arrivals.iter().any(|blade| blade.quad == it.quad);
        Paths::search(onward(start, gate(start, true), None), next, arrives).to_goal()
    }
}
