//! What of the part each added node belongs on.

use std::collections::BTreeMap;

use hexwright_mesh::quadratic::{ON_EDGES, QuadraticMesh, around, side_nodes};
use hexwright_mesh::{HexMesh, Point};
use hexwright_part::geometry::Geometry;
use hexwright_part::materials::Materials;

use crate::binding::{Binding, Bond};
use crate::landing::Lander;
use crate::sheets::{Editable, sides_between};

/// A node on several faces goes to each in turn, so many times.
const TURNS: usize = 8;

/// A linear mesh on the part's facets.
#[derive(Clone, Copy)]
pub struct Ground<'a> {
    pub mesh: &'a HexMesh,
    pub geometry: &'a Geometry,
    /// The same mesh, if it is bound.
    pub bound: Option<&'a (Editable, Binding)>,
    /// Each hex's, if it conforms to them.
    pub regions: Option<(&'a Materials, &'a [u32])>,
}

#[derive(Default)]
struct Support {
    /// With its quad's normal.
    outer: Option<(Bond, Point)>,
    interfaces: Vec<[u32; 2]>,
    /// Corners that are off the part take the node with them, lest the surface ripple.
    offset: Point,
}

pub(super) struct Supports<'a> {
    ground: Ground<'a>,
    lander: Option<Lander<'a>>,
    of_nodes: BTreeMap<u32, Support>,
}

impl<'a> Supports<'a> {
    pub fn new(mesh: &QuadraticMesh, ground: Ground<'a>) -> Self {
        let Ground { mesh: linear, geometry, bound, regions } = ground;
        let added = |side: u8| {
            side_nodes(side)
                .into_iter()
                .filter(|at| (ON_EDGES.start..mesh.nodes_per_hex).contains(at))
        };
        let mut of_nodes: BTreeMap<u32, Support> = BTreeMap::new();
        for face in linear.boundary_faces() {
            let (hex, quad) = (
                mesh.hex(face.cell as usize),
                crate::sheets::Quad { cell: face.cell, side: face.side },
            );
            let [a, b, c, d] = hexwright_mesh::corners(&linear.points, &face.vertices);
            for at in added(face.side) {
                let ends =
                    Vec::from_iter(around(at).filter(|&it| it < ON_EDGES.start).map(|it| hex[it]));
                let held =
                    bound.filter(|(marked, _)| ends.iter().all(|&it| !marked.node(it).is_loose));
                let bond = held.map_or(Bond::Loose, |(marked, _)| {
                    match marked.link(ends[0], ends[1]).filter(|_| ends.len() == 2) {
                        Some(link) => Bond::Curve(link.curve),
                        None => Bond::Face(marked.face(quad)),
                    }
                });
                let gap = |&end: &u32| {
                    linear.points[end as usize]
                        - geometry.foot(&linear.points[end as usize], |_| true).point
                };
                let is_held = bound.is_some_and(|(marked, binding)| {
                    ends.iter().all(|&it| binding.holds(marked, it))
                });
                let offset =
                    ends.iter().filter(|_| !is_held).map(gap).sum::<Point>() / ends.len() as f64;
                let outer = Some((bond, (c - a).cross(&(d - b))));
                of_nodes.entry(hex[at]).or_insert(Support {
                    outer,
                    offset,
                    interfaces: Vec::new(),
                });
            }
        }
        let between = regions.iter().flat_map(|it| sides_between(&linear.hexes, it.1));
        for side in between.filter(|it| it.regions[0] < it.regions[1]) {
            for at in added(side.quad.side) {
                let interfaces = &mut of_nodes
                    .entry(mesh.hex(side.quad.cell as usize)[at])
                    .or_default()
                    .interfaces;
                interfaces.extend(Some(side.regions).filter(|it| !interfaces.contains(it)));
            }
        }
        let cad = geometry.solid.cad.as_ref().filter(|_| bound.is_some());
        Self {
            ground,
            lander: cad.map(|it| Lander::new(it, geometry.surface().extent().diagonal())),
            of_nodes,
        }
    }

    pub fn nodes(&self) -> impl Iterator<Item = u32> {
        self.of_nodes.keys().copied()
    }

    /// The place for a node that is nearest to a point. `None` for an inner node, which may be anywhere.
    pub fn foot(&self, node: u32, point: Point) -> Option<Point> {
        let (Support { outer, interfaces, offset }, Ground { geometry, bound, regions, .. }) =
            (self.of_nodes.get(&node)?, self.ground);
        let on_interface = |point: Point, pair: &[u32; 2]| {
            let found = regions.and_then(|it| it.0.nearest(&point, |it| it == *pair, |_| 0.0));
            found.map_or(point, |it| it.1.point)
        };
        let turn = |point: Point, _| {
            let point = interfaces.iter().fold(point, on_interface);
            match (*outer, bound) {
                (None, _) => point,
                (Some((Bond::Face(face), normal)), Some((_, binding))) => {
                    binding.foot_facing(face, &point, &normal, normal.norm().sqrt()).point
                }
                (Some((bond, _)), Some((_, binding))) => binding.foot(bond, &point).point,
                (Some(_), None) => geometry.foot(&point, |_| true).point,
            }
        };
        let turns = if interfaces.len() + usize::from(outer.is_some()) > 1 { TURNS } else { 1 };
        let foot = (0..turns).fold(point - offset, turn);
        Some(self.lander.as_ref().map_or(foot, |it| it.landed(foot, foot)) + offset)
    }
}
