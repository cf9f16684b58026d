//! Holds nodes on what they lie on, and says what the part allows of each hex.
//!
//! A node is held by a stiff spring to its tangent plane or line, so no step inverts a hex. At the
//! end it is projected onto the part, unless that would spoil one.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;

use hexwright_kernels::problem::{Form, Hex, HexWeights, Term};
use hexwright_mesh::figures::Worst;
use hexwright_mesh::{HEX_EDGES, Point, area_vector, scaled_jacobian};
use hexwright_part::features::Projection;
use rayon::prelude::*;

use crate::descent::Frame;
use crate::mesh::{Entity, HexId, Mesh, NodeId, positions, raw};
use crate::quality::allowance;
use crate::repair::revert_spoilers;
use crate::thinness::{self, FULL_THICKNESS};

/// The least relative thickness of a hex at a wedge or a cusp.
const THINNEST_TIP: f64 = 0.2;
/// In radians: a valley whose solid has a wider angle is a notch. Its gap is narrow, but not its hexes.
const NOTCH: f64 = 5.3;
const THINNEST_AT_NOTCH: f64 = 0.8;
/// Allowances are rounded to powers of this, since each takes a term.
const ALLOWANCE_STEP: f64 = 0.85;
/// A node is not projected if that takes a hex below this share of its allowance.
const LEAST_PROJECTED: f64 = 0.17;
/// In cells. Springs stiffen at a shorter edge, by up to the factor that follows.
const USUAL_EDGE: f64 = 0.4;
const MOST_STIFFENING: f64 = 2000.0;
/// The scaled Jacobian to which one spring may squeeze a hex.
const SQUEEZED: f32 = 0.06;
/// Below this share of its allowance, a hex has its loose nodes held with only this stiffness, among all hexes.
const GIVING_WAY: (f64, f32) = (0.22, 100.0);
/// A projection whose normal has a lower cosine with its node's gives way to one that is within so many cells, or so
/// many for a loose node.
const BACKWARD: f64 = -0.7;
const THROUGH: f64 = 0.3;
const ACROSS: f64 = 1.5;
/// Nodes that a thread takes at once.
const GRAIN: usize = 512;

pub struct Constraints {
    pub frame: Frame,
    pub hexes: Vec<Hex>,
    /// For each hex, one, or less in a wedge: what its scaled Jacobian is measured against.
    pub allowances: Vec<f64>,
    /// In rising order. Pinned nodes are not among them.
    pub held: Vec<(NodeId, Entity)>,
    pub quads: Vec<[NodeId; 4]>,
    /// For each node, in cells.
    sizes: Vec<f32>,
    /// The other boundary nodes, of a scan.
    unheld: Vec<(NodeId, Entity)>,
    /// The hexes that have a held node.
    outer: Vec<HexId>,
}

impl Constraints {
    pub fn new(mesh: &Mesh, frame: Frame) -> Self {
        let (this, geometry) = (Self::for_judging(mesh, frame), &mesh.part().geometry);
        let (mut widths, mut is_in_notch) =
            (vec![1.0; mesh.points.len()], vec![false; mesh.points.len()]);
        for node in mesh.node_ids().filter(|&it| !mesh.node(it).is_loose) {
            let full = FULL_THICKNESS * this.cell_at(node);
            for link in &mesh.node(node).links {
                let curve = geometry.curve(link.curve);
                let nearest = curve.project(&mesh.points[node]);
                is_in_notch[node] |= curve.dihedral(nearest.element) > NOTCH;
                widths[node] =
                    (geometry.clearance(link.curve, &nearest, full) / full).min(widths[node]);
            }
        }
        let walls = thinness::relative_thicknesses(geometry.surface(), mesh, &this.quads, |it| {
            this.cell_at(it)
        });
        let hex = |hex: HexId| {
            // A wedge is as thin as can be at its tip, but its hexes are to reach away from there.
            let thinnest = match this.allowances[hex] {
                1.0 if mesh.hex(hex).iter().any(|&node| is_in_notch[node]) => THINNEST_AT_NOTCH,
                1.0 => thinness::LEAST,
                allowance => allowance.max(THINNEST_TIP),
            };
            let relative_thickness =
                f64::from(walls[hex]).min(least(&widths, mesh.hex(hex))).max(thinnest) as f32;
            Hex { vertices: raw(mesh.hexes())[hex], shape: mesh.shape(hex), relative_thickness }
        };
        let mut is_held = vec![false; mesh.points.len()];
        this.held.iter().for_each(|&(node, _)| is_held[node] = true);
        let outer = mesh.hex_ids().filter(|&hex| mesh.hex(hex).iter().any(|&it| is_held[it]));
        let (hexes, outer) = (mesh.hex_ids().map(hex).collect(), outer.collect());
        Self { hexes, outer, ..this }
    }

    /// With the allowances and the held nodes, but without the hexes, whose thicknesses only an optimizer needs.
    pub fn for_judging(mesh: &Mesh, frame: Frame) -> Self {
        let (quads, sizes, geometry) = (mesh.boundary_quads(), mesh.sizes(), &mesh.part().geometry);
        let nodes = mesh.boundary_nodes().into_iter();
        let entities = Vec::from_iter(nodes.filter_map(|node| Some((node, mesh.entity(node)?))));
        let mut angles = vec![FRAC_PI_2; sizes.len()];
        for &(node, entity) in entities.iter().filter(|it| it.1 != Entity::Surface) {
            for curve in mesh.node(node).links.iter().map(|it| geometry.curve(it.curve)) {
                angles[node] =
                    curve.dihedral(curve.project(&mesh.points[node]).element).min(angles[node]);
            }
            if let Entity::Corner(corner) = entity {
                let spokes = geometry.corner(corner).spokes.iter();
                angles[node] = spokes.fold(angles[node], |least, spoke| spoke.angle.min(least));
            }
        }
        let in_wedge = |angle: f64| if angle < FRAC_PI_2 { allowance(angle) } else { 1.0 };
        let allowances =
            Vec::from_iter(mesh.hexes().iter().map(|&it| in_wedge(least(&angles, it))));
        let free = entities.into_iter().filter(|it| !mesh.is_pinned(it.0));
        let (held, unheld) = free.partition(|it| mesh.is_held(it.0));
        Self { frame, hexes: Vec::new(), allowances, held, quads, sizes, unheld, outer: Vec::new() }
    }

    /// The hexes' energy, with each one's floor and barrier scaled to its allowance. No hex counts
    /// as thinner than `thinnest`.
    pub fn terms(&self, weights: HexWeights, form: Form, thinnest: f32) -> Vec<Term> {
        let mut classes: BTreeMap<i32, Vec<Hex>> = BTreeMap::new();
        for (hex, &allowance) in self.hexes.iter().zip(&self.allowances) {
            let hex = Hex { relative_thickness: hex.relative_thickness.max(thinnest), ..*hex };
            let steps = || (libm::log(allowance) / libm::log(ALLOWANCE_STEP)).round() as i32;
            classes.entry(if allowance < 1.0 { steps() } else { 0 }).or_default().push(hex);
        }
        let term = |(class, hexes): (i32, Vec<Hex>)| {
            let share = ALLOWANCE_STEP.powi(class) as f32;
            let (floor, barrier) = (weights.floor * share, weights.barrier / share);
            Term::Hexes(hexes.into(), HexWeights { floor, barrier, ..weights }, form)
        };
        classes.into_iter().map(term).collect()
    }

    /// The length of the cells at a node.
    pub fn cell_at(&self, node: NodeId) -> f64 {
        self.frame.unit * f64::from(self.sizes[node])
    }

    /// The weight of a squared distance at a node, for one that is measured in the cells there.
    pub fn local(&self, weight: f32, node: NodeId) -> f32 {
        weight / self.sizes[node].powi(2)
    }

    /// What a held node lies on.
    pub fn entity(&self, node: NodeId) -> Option<Entity> {
        self.held.binary_search_by_key(&node, |it| it.0).ok().map(|at| self.held[at].1)
    }

    /// For each held node.
    pub fn projections(&self, mesh: &Mesh) -> Vec<Projection> {
        let (part, mut normals) = (mesh.part(), vec![Point::zeros(); mesh.points.len()]);
        for &quad in &self.quads {
            let normal = area_vector(positions(&mesh.points, quad));
            quad.into_iter().for_each(|node| normals[node] += normal);
        }
        let project = |&(node, entity): &(NodeId, Entity)| {
            let (point, normal, cell) = (&mesh.points[node], &normals[node], self.cell_at(node));
            let closest = part.project(entity, point);
            let faces = |triangle| part.geometry.surface().normal(triangle).dot(normal) > 0.0;
            match entity {
                _ if closest.direction.dot(normal) >= BACKWARD * normal.norm() => closest,
                // At a knife edge, the face's other side may be the closest.
                Entity::Face(face) => part.project_facing(face, point, normal, THROUGH * cell),
                // So may the wall across a narrow gap, which other quads cover.
                Entity::Surface => {
                    part.geometry.project_within(point, ACROSS * cell, faces).unwrap_or(closest)
                }
                _ => closest,
            }
        };
        self.held.par_iter().with_min_len(GRAIN).map(project).collect()
    }

    /// For each held node, its distance from its projection in thousandths of the diagonal.
    pub fn gaps(&self, mesh: &Mesh) -> Vec<Worst> {
        let gap = |(&(node, _), to): (&(NodeId, Entity), Projection)| Worst {
            value: mesh.part().thousandths((mesh.points[node] - to.point).norm()),
            place: to.point,
        };
        self.held.iter().zip(self.projections(mesh)).map(gap).collect()
    }

    /// A node with a short edge gets more than its `stiffness`, as its hexes do. No spring is strong enough to crush a
    /// hex whose `barrier` has this floor and weight: the node would still be off the part, and the optimizer would stall.
    pub fn springs(
        &self,
        mesh: &Mesh,
        projections: &[Projection],
        [floor, barrier]: [f32; 2],
        stiffness: impl Fn(NodeId) -> f32,
    ) -> Term {
        let (points, mut shortest) = (&mesh.points, vec![f64::INFINITY; mesh.points.len()]);
        for nodes in self.outer.iter().map(|&hex| mesh.hex(hex)) {
            for [from, to] in HEX_EDGES.map(|ends| ends.map(|end| nodes[end])) {
                let squared = (points[to] - points[from]).norm_squared();
                (shortest[from], shortest[to]) =
                    (shortest[from].min(squared), shortest[to].min(squared));
            }
        }
        // A stiff spring would keep a poor hex from opening, even along the surface.
        let gives_way = |node: NodeId| {
            let is_poor = |&hex: &HexId| {
                scaled_jacobian(mesh.corners(hex)) < GIVING_WAY.0 * self.allowances[hex]
            };
            mesh.node(node).is_loose && mesh.star(node).iter().any(is_poor)
        };
        let spring = |(&(node, entity), to): (&(NodeId, Entity), &Projection)| {
            let stiffening = (USUAL_EDGE * self.cell_at(node)).powi(2) / shortest[node];
            let stiffness = match gives_way(node) {
                true => stiffness(node).min(GIVING_WAY.1 / self.hexes.len() as f32),
                false => stiffness(node) * stiffening.clamp(1.0, MOST_STIFFENING) as f32,
            };
            let gap = (to.point - points[node]).norm();
            let leverage = 2.0 * gap * shortest[node].sqrt() / self.frame.unit.powi(2);
            let most = barrier * (floor / SQUEEZED).powi(2) / leverage as f32;
            let spring = self.frame.spring(node, &to.point, self.local(stiffness, node).min(most));
            match entity {
                Entity::Surface | Entity::Face(_) => spring.in_plane(to.direction.cast()),
                Entity::Curve(_) => spring.in_line(to.direction.cast()),
                Entity::Corner(_) => spring,
            }
        };
        Term::Springs(self.held.iter().zip(projections).map(spring).collect())
    }

    /// Keeps the nodes that are not held in their tangent planes.
    pub fn unheld_springs(&self, mesh: &Mesh, stiffness: f32) -> Term {
        let spring = |&(node, entity): &(NodeId, Entity)| {
            let point = &mesh.points[node];
            let spring = self.frame.spring(node, point, self.local(stiffness, node));
            spring.in_plane(mesh.part().project(entity, point).direction.cast())
        };
        Term::Springs(self.unheld.par_iter().with_min_len(GRAIN).map(spring).collect())
    }

    /// The points with every held node at its projection, whatever that does to the hexes.
    pub fn snapped(&self, mesh: &Mesh, projections: &[Projection]) -> Vec<Point> {
        let mut snapped = mesh.points.clone();
        self.held.iter().zip(projections).for_each(|(it, to)| snapped[it.0] = to.point);
        snapped
    }

    /// Likewise, but for the nodes that would spoil a hex. It also returns those.
    pub fn projected(&self, mesh: &Mesh, projections: &[Projection]) -> (Vec<Point>, Vec<NodeId>) {
        let mut points = self.snapped(mesh, projections);
        let reverted = self.revert_spoilers(mesh, &mesh.points, &mut points);
        (points, reverted)
    }

    /// See [`revert_spoilers`]. A hex that was poor already may lose a tenth.
    pub fn revert_spoilers(
        &self,
        mesh: &Mesh,
        before: &[Point],
        after: &mut [Point],
    ) -> Vec<NodeId> {
        let least = |hex: usize, had: f64| (LEAST_PROJECTED * self.allowances[hex]).min(0.9 * had);
        revert_spoilers(raw(mesh.hexes()), before, after, least).into_iter().map(NodeId).collect()
    }

    /// For each node, about how hard the barriers push it, in the units of their weight.
    pub fn strains(&self, mesh: &Mesh, floor: f64) -> Vec<f64> {
        let mut strains = vec![0f64; mesh.points.len()];
        for &hex in &self.outer {
            let quality = scaled_jacobian(mesh.corners(hex)).max(0.01);
            let steepness = (floor * self.allowances[hex] / quality - 1.0).max(0.0);
            let strain = steepness * (steepness + 2.0) / self.allowances[hex];
            mesh.hex(hex).into_iter().for_each(|node| strains[node] = strain.max(strains[node]));
        }
        strains
    }
}

fn least(values: &[f64], nodes: [NodeId; 8]) -> f64 {
    nodes.into_iter().map(|node| values[node]).fold(f64::INFINITY, f64::min)
}
