//! Moves nodes from a CAD model's facets onto its exact surfaces.
//!
//! Not in the paper. Everything else works on the facets, which are far closer to the surfaces than a
//! cell is wide.

use hexwright_mesh::index::CellIndex;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{Extent, HexMesh, IndexedCad, Point, corners, laplace};
use hexwright_part::geometry::FACETING;
use hexwright_proximity::closest::{blend, on_triangle};
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::flow::Columns;
use crate::mesh::{Entity, Mesh, NodeId, sides_between};
use crate::repair::revert_spoilers;

/// In diagonals: a node this near to a facet is on it,
const ON_FACET: f64 = 3e-6;
/// and no exact surface is further from there than this.
const FURTHEST: f64 = 1.5e-3;
/// A node may go this share of the way to its nearest neighbour before others make way.
const ROOM: f64 = 0.15;
/// So many rings of hexes then do, and more if it goes further.
const LEAST_RINGS: usize = 3;
/// No node moves that would leave a hex with less than this share of its scaled Jacobian.
const KEPT: f64 = 0.6;

/// Finds places on a CAD model's surfaces from those on its facets.
pub struct CadProjector<'a> {
    cad: &'a IndexedCad,
    index: &'a CellIndex,
    diagonal: f64,
}

impl<'a> CadProjector<'a> {
    /// `diagonal` is that of the part.
    pub fn new(cad: &'a IndexedCad, diagonal: f64) -> Self {
        Self { cad, index: cad.index(), diagonal }
    }

    /// Near `start`, where the surfaces of the facets at `point` meet. With none, it is `start`.
    pub fn project(&self, point: Point, start: Point) -> Point {
        self.try_project(point, start).unwrap_or(start)
    }

    pub fn try_project(&self, point: Point, start: Point) -> Option<Point> {
        let (Self { cad, index, diagonal }, mut facets) = (self, SmallVec::<[_; 8]>::new());
        let reach = Point::repeat(ON_FACET * diagonal);
        index.overlapping(&Extent { low: point - reach, high: point + reach }, |facet| {
            let corners = corners(&cad.points, &cad.facets[facet].vertices);
            let distance = (blend(corners, on_triangle(point, corners)) - point).norm();
            facets.extend((distance < reach.x).then_some(facet));
        });
        facets.sort_unstable();
        facets.dedup_by_key(|facet| cad.facets[*facet].face);
        let choices = [&facets[..], &facets[..facets.len().min(1)]].into_iter();
        choices
            .filter(|it| !it.is_empty())
            .map(|it| cad.land(start, it))
            .find(|it| (it - point).norm() < FURTHEST * diagonal)
    }
}

impl Mesh {
    /// Puts each node of a classified mesh that is held and not pinned on what it lies on, and there on the exact surfaces of a CAD
    /// model. The hexes may still be spoilt by that.
    pub fn project_boundary(&mut self) {
        let (geometry, mut nodes) = (self.part().geometry.clone(), self.boundary_nodes());
        nodes.retain(|&it| !self.is_pinned(it) && self.is_held(it));
        let diagonal = geometry.surface().extent().diagonal();
        let cad = geometry.solid.cad.as_ref().map(|it| CadProjector::new(it, diagonal));
        let project = |&node: &NodeId| {
            let (entity, start) = (self.entity(node).unwrap_or(Entity::Surface), self.points[node]);
            let on_facets = self.part().project(entity, &start).point;
            // The way by the facets would cost a symmetric mesh its symmetry.
            let is_near = !matches!(entity, Entity::Corner(_))
                && (on_facets - start).norm() < 2.0 * FACETING * diagonal;
            cad.as_ref().map_or(on_facets, |cad| {
                cad.project(on_facets, if is_near { start } else { on_facets })
            })
        };
        // Its stars are not to be built by many threads at once.
        self.star(NodeId(0));
        let places: Vec<_> = nodes.par_iter().map(project).collect();
        self.make_way(&nodes, &places);
        nodes.into_iter().zip(places).for_each(|(node, place)| self.points[node] = place);
    }

    /// Moves the inner nodes along with the boundary's, if some of those go far into their hexes.
    fn make_way(&mut self, nodes: &[NodeId], places: &[Point]) {
        let (mut shifts, mut far, mut furthest) = (Vec::new(), Vec::new(), 0f64);
        for (&node, place) in nodes.iter().zip(places).filter(|it| *it.1 != self.points[*it.0]) {
            let (here, shift, mut room) =
                (self.points[node], place - self.points[node], f64::INFINITY);
            for &hex in self.star(node) {
                for &other in self.hexes()[hex].iter().filter(|&&it| it != node) {
                    room = room.min((self.points[other] - here).norm_squared());
                }
            }
            if shift.norm_squared() > 1e-4 * room {
                // A node that goes outward only makes its hexes thicker.
                let outward = self
                    .fan(node)
                    .iter()
                    .map(|it| self.area_vector(it.quad).normalize())
                    .sum::<Point>()
                    .normalize();
                let shift = shift - outward * outward.dot(&shift).max(0.0);
                let cells = (shift.norm_squared() / room).sqrt();
                shifts.push((node, shift));
                far.extend((cells > ROOM).then_some(node));
                furthest = furthest.max(cells);
            }
        }
        if far.is_empty() {
            return;
        }
        let rings = LEAST_RINGS + (2.0 * furthest / ROOM).min(1e3) as usize;
        let submesh = self.submesh(&self.rings(far, rings));
        let (near, mut moves) = (&submesh.mesh, vec![Point::zeros(); submesh.nodes.len()]);
        let mut is_inner = Vec::from_iter(near.node_ids().map(|it| !near.is_pinned(it)));
        near.boundary_nodes().into_iter().for_each(|it| is_inner[it] = false);
        for (node, shift) in shifts {
            submesh.own(node).into_iter().for_each(|it| moves[it] = shift);
        }
        let free = |node: usize, change: Point| change * f64::from(is_inner[node]);
        laplace::spread(&mut moves, &near.plain().stiff_edges(), free, 1e-5);
        submesh.nodes.iter().zip(moves).for_each(|(&node, way)| self.points[node] += way);
    }
}

/// Projects each node of the boundary, or between the hexes' `regions`, that lies on facets where their surfaces meet. A column of layers moves with
/// its base, since they may be thinner than that way. Returns the nodes that would have spoilt a hex, and stay.
pub fn project_onto_cad(
    cad: &IndexedCad,
    mesh: &mut HexMesh,
    columns: &Columns,
    regions: Option<&[u32]>,
) -> Vec<u32> {
    let (projector, before) =
        (CadProjector::new(cad, Extent::around(&mesh.points).diagonal()), mesh.points.clone());
    let project = |node: u32, start: Point| projector.project(before[node as usize], start);
    let inner = regions.iter().flat_map(|regions| sides_between(&mesh.hexes, regions));
    let nodes =
        distinct(inner.map(|side| side.nodes(&mesh.hexes)).chain(mesh.boundary_quads()).flatten());
    for column in columns.iter() {
        let [base, top] = [column[0], column[columns.slices]].map(|node| before[node as usize]);
        let way = project(column[0], base) - base;
        for &node in &column[1..] {
            let share = (top - before[node as usize]).norm() / (top - base).norm();
            mesh.points[node as usize] += way * share;
        }
    }
    let places: Vec<_> =
        nodes.par_iter().map(|&it| project(it, mesh.points[it as usize])).collect();
    nodes.iter().zip(places).for_each(|(&node, place)| mesh.points[node as usize] = place);
    revert_spoilers(&mesh.hexes, &before, &mut mesh.points, |_, had| KEPT * had)
}
