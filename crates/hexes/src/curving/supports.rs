//! What of the part each added node belongs on.

use std::collections::BTreeMap;

use hexwright_mesh::Point;
use hexwright_mesh::quadratic::{ON_EDGES, QuadraticMesh, around, side_nodes};
use hexwright_part::geometry::Geometry;
use hexwright_part::materials::Materials;

use crate::cad_projection::CadProjector;
use crate::mesh::{Entity, Mesh, NodeId, raw, sides_between};

/// A node on several faces goes to each in turn, so many times.
const TURNS: usize = 8;

/// A linear mesh on the part's facets.
#[derive(Clone, Copy)]
pub struct Ground<'a> {
    pub mesh: &'a Mesh,
    pub geometry: &'a Geometry,
    /// Whether it is classified, and its nodes are on the part.
    pub is_bound: bool,
    /// Each hex's, if it conforms to them.
    pub regions: Option<(&'a Materials, &'a [u32])>,
}

#[derive(Default)]
struct Support {
    /// With its quad's normal.
    outer: Option<(Entity, Point)>,
    interfaces: Vec<[u32; 2]>,
    /// Corners that are off the part take the node with them, lest the surface ripple.
    offset: Point,
}

pub(super) struct Supports<'a> {
    ground: Ground<'a>,
    cad: Option<CadProjector<'a>>,
    of_nodes: BTreeMap<u32, Support>,
}

impl<'a> Supports<'a> {
    pub fn new(mesh: &QuadraticMesh, ground: Ground<'a>) -> Self {
        let Ground { mesh: linear, geometry, is_bound, regions } = ground;
        let added = |side: u8| {
            side_nodes(side)
                .into_iter()
                .filter(|at| (ON_EDGES.start..mesh.nodes_per_hex).contains(at))
        };
        let mut of_nodes: BTreeMap<u32, Support> = BTreeMap::new();
        for quad in linear.boundary() {
            let hex = mesh.hex(quad.hex.index());
            for at in added(quad.side) {
                let ends = around(at).filter(|&it| it < ON_EDGES.start);
                let ends = Vec::from_iter(ends.map(|it| NodeId(hex[it])));
                let entity = match linear.link(ends[0], ends[1]).filter(|_| ends.len() == 2) {
                    _ if !is_bound || ends.iter().any(|&it| linear.node(it).is_loose) => {
                        Entity::Surface
                    }
                    Some(link) => Entity::Curve(link.curve),
                    None => Entity::Face(linear.face(quad)),
                };
                let gap = |&end: &NodeId| {
                    linear.points[end] - geometry.project(&linear.points[end], |_| true).point
                };
                let is_held = is_bound && ends.iter().all(|&it| linear.is_held(it));
                let offset =
                    ends.iter().filter(|_| !is_held).map(gap).sum::<Point>() / ends.len() as f64;
                let outer = Some((entity, 2.0 * linear.area_vector(quad)));
                of_nodes.entry(hex[at]).or_insert(Support {
                    outer,
                    offset,
                    interfaces: Vec::new(),
                });
            }
        }
        let between = regions.iter().flat_map(|it| sides_between(raw(linear.hexes()), it.1));
        for side in between.filter(|it| it.regions[0] < it.regions[1]) {
            for at in added(side.quad.side) {
                let interfaces = &mut of_nodes
                    .entry(mesh.hex(side.quad.hex.index())[at])
                    .or_default()
                    .interfaces;
                interfaces.extend(Some(side.regions).filter(|it| !interfaces.contains(it)));
            }
        }
        let cad = geometry.solid.cad.as_ref().filter(|_| is_bound);
        Self {
            ground,
            cad: cad.map(|it| CadProjector::new(it, geometry.surface().extent().diagonal())),
            of_nodes,
        }
    }

    pub fn nodes(&self) -> impl Iterator<Item = u32> {
        self.of_nodes.keys().copied()
    }

    /// The place for a node that is nearest to a point. `None` for an inner node, which may be anywhere.
    pub fn project(&self, node: u32, point: Point) -> Option<Point> {
        let (Support { outer, interfaces, offset }, Ground { mesh, geometry, regions, .. }) =
            (self.of_nodes.get(&node)?, self.ground);
        let on_interface = |point: Point, pair: &[u32; 2]| {
            let found = regions.and_then(|it| it.0.nearest(&point, |it| it == *pair, |_| 0.0));
            found.map_or(point, |it| it.1.point)
        };
        let turn = |point: Point, _| {
            let point = interfaces.iter().fold(point, on_interface);
            match *outer {
                None => point,
                Some((Entity::Surface, _)) => geometry.project(&point, |_| true).point,
                Some((Entity::Face(face), normal)) => {
                    mesh.part().project_facing(face, &point, &normal, normal.norm().sqrt()).point
                }
                Some((entity, _)) => mesh.part().project(entity, &point).point,
            }
        };
        let turns = if interfaces.len() + usize::from(outer.is_some()) > 1 { TURNS } else { 1 };
        let nearest = (0..turns).fold(point - offset, turn);
        Some(self.cad.as_ref().map_or(nearest, |it| it.project(nearest, nearest)) + offset)
    }
}
