//! Holds nodes on what they are bound to, and says what the part allows of each hex.
//!
//! A node is held by a stiff spring to its tangent plane or line, so no step inverts a hex. At the
//! end it lands on the part, unless that would spoil one.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use hexwright_kernels::problem::{Form, Hex, HexWeights, Spring, Term};
use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{HEX_EDGES, Point, corners, scaled_jacobian};
use hexwright_part::features::Foot;
use rayon::prelude::*;

use super::bonds::{Binding, Bond};
use crate::descent::Frame;
use crate::sheets::{Cell, Editable};
use crate::thinness::{self, FULL_THICKNESS};

/// A hex that fills an angle θ has a scaled Jacobian of at most sin θ. It is asked for as much as a
/// free hex is for sin θ times this, which leaves the usual floors just within its reach.
const WEDGE_DEMAND: f64 = 1.35;
/// At a cusp the angle is that between two chords, whatever the part's.
const LEAST_ALLOWANCE: f64 = 0.08;
/// The least relative thickness of a hex at a wedge or a cusp.
const THINNEST_TIP: f64 = 0.2;
/// In radians: a valley whose solid has a wider angle is a notch. Its gap is narrow, but not its hexes.
const NOTCH: f64 = 5.3;
const THINNEST_AT_NOTCH: f64 = 0.8;
/// Allowances are rounded to powers of this, since each takes a term.
const ALLOWANCE_STEP: f64 = 0.85;
/// A node does not land if that takes a hex below this share of its allowance.
const SPOILT: f64 = 0.17;
/// In cells. Springs stiffen at a shorter edge, by up to the factor that follows.
const USUAL_EDGE: f64 = 0.4;
const MOST_STIFFENING: f64 = 2000.0;
/// The scaled Jacobian to which one spring may squeeze a hex.
const SQUEEZED: f32 = 0.06;
/// Below this share of its allowance, a hex has its loose nodes held with only this stiffness, among all hexes.
const CRUSHED: f64 = 0.22;
const GIVING_WAY: f32 = 100.0;
/// A foot whose normal has a lower cosine with its node's gives way to one that is within so many cells, or so many for
/// a loose node.
const BACKWARD: f64 = -0.7;
const THROUGH: f64 = 0.3;
const ACROSS: f64 = 1.5;
/// Nodes that a thread takes at once.
const GRAIN: usize = 512;

pub struct Holds {
    pub binding: Arc<Binding>,
    pub frame: Frame,
    pub hexes: Vec<Hex>,
    /// For each hex, one, or less in a wedge: what its scaled Jacobian is measured against.
    pub allowances: Vec<f64>,
    pub held: Vec<(u32, Bond)>,
    /// For each node, in cells.
    pub sizes: Vec<f64>,
    /// The other boundary nodes, of a scan.
    loose: Vec<(u32, Bond)>,
    /// The hexes that have a held node.
    outer: Vec<usize>,
    /// Of the boundary.
    pub quads: Vec<[u32; 4]>,
}

impl Holds {
    /// `exempt` nodes, in rising order, and pinned ones are not held.
    pub fn new(mesh: &Editable, binding: Arc<Binding>, frame: Frame, exempt: &[u32]) -> Self {
        let quads = Vec::from_iter(mesh.boundary_quads().map(|quad| mesh.vertices(quad)));
        let bound = distinct(quads.iter().flatten().copied()).into_iter();
        let bonds =
            Vec::from_iter(bound.filter_map(|node| Some((node, binding.bond(mesh, node)?))));
        let (mut angles, mut widths) =
            (vec![FRAC_PI_2; mesh.nodes.len()], vec![1.0; mesh.nodes.len()]);
        let mut is_in_notch = vec![false; mesh.nodes.len()];
        let sizes = Vec::from_iter((0..mesh.nodes.len() as u32).map(|node| mesh.size(node)));
        let cell_at = |node: u32| frame.unit * sizes[node as usize];
        for &(node, bond) in bonds.iter().filter(|it| it.1 != Bond::Loose) {
            let full = FULL_THICKNESS * cell_at(node);
            let (it, geometry) = (mesh.node(node), &binding.geometry);
            let (angle, width) = (&mut angles[node as usize], &mut widths[node as usize]);
            for link in &it.links {
                let curve = geometry.curve(link.curve);
                let foot = curve.foot(&it.point);
                *angle = curve.dihedral(foot.element).min(*angle);
                is_in_notch[node as usize] |= curve.dihedral(foot.element) > NOTCH;
                *width = (geometry.clearance(link.curve, &foot, full) / full).min(*width);
            }
            if let Bond::Corner(corner) = bond {
                let spokes = geometry.corner(corner).spokes.iter();
                *angle = spokes.fold(*angle, |least, spoke| spoke.angle.min(least));
            }
        }
        let plain = mesh.hex_mesh();
        let surface = binding.geometry.surface();
        let walls =
            thinness::relative_thicknesses(surface, &plain.points, &plain.hexes, &quads, cell_at);
        let least = |values: &[f64], hex: &[u32; 8]| {
            hex.iter().map(|&node| values[node as usize]).fold(f64::INFINITY, f64::min)
        };
        let hex = |(cell, wall): (u32, f32)| {
            let Cell { vertices, shape, .. } = *mesh.cell(cell);
            // A wedge is as thin as can be at its tip, but its hexes are to reach away from there.
            let thinnest = match allowance(least(&angles, &vertices)) {
                1.0 if vertices.iter().any(|&node| is_in_notch[node as usize]) => THINNEST_AT_NOTCH,
                1.0 => thinness::LEAST,
                allowance => allowance.max(THINNEST_TIP),
            };
            let room = f64::from(wall).min(least(&widths, &vertices));
            Hex { vertices, shape, relative_thickness: room.max(thinnest) as f32 }
        };
        let bonds = bonds
            .into_iter()
            .filter(|(node, _)| exempt.binary_search(node).is_err() && !mesh.node(*node).is_pinned);
        let (held, loose): (Vec<_>, _) = bonds.partition(|&(node, _)| binding.holds(mesh, node));
        let mut is_held = vec![false; mesh.nodes.len()];
        held.iter().for_each(|&(node, _)| is_held[node as usize] = true);
        let is_outer = |&hex: &usize| plain.hexes[hex].iter().any(|&node| is_held[node as usize]);
        Self {
            hexes: mesh.live_cells().zip(walls).map(hex).collect(),
            allowances: plain.hexes.iter().map(|hex| allowance(least(&angles, hex))).collect(),
            outer: (0..plain.hexes.len()).filter(is_outer).collect(),
            binding,
            frame,
            held,
            sizes,
            loose,
            quads,
        }
    }

    /// The hexes' energy, with each one's floor and barrier scaled to its allowance. No hex counts
    /// as thinner than `thinnest`.
    pub fn terms(&self, weights: HexWeights, form: Form, thinnest: f32) -> Vec<Term> {
        let mut classes: BTreeMap<i32, Vec<Hex>> = BTreeMap::new();
        for (hex, allowance) in self.hexes.iter().zip(&self.allowances) {
            let hex = Hex { relative_thickness: hex.relative_thickness.max(thinnest), ..*hex };
            classes
                .entry((libm::log(*allowance) / libm::log(ALLOWANCE_STEP)).round() as i32)
                .or_default()
                .push(hex);
        }
        let term = |(class, hexes): (i32, Vec<Hex>)| {
            let share = ALLOWANCE_STEP.powi(class) as f32;
            let (floor, barrier) = (weights.floor * share, weights.barrier / share);
            Term::Hexes(hexes.into(), HexWeights { floor, barrier, ..weights }, form)
        };
        classes.into_iter().map(term).collect()
    }

    /// The weight of a squared distance at a node, for one that is measured in the cells there.
    pub fn local(&self, weight: f32, node: u32) -> f32 {
        weight / self.sizes[node as usize].powi(2) as f32
    }

    /// For each held node.
    pub fn feet(&self, points: &[Point]) -> Vec<Foot> {
        let mut normals = vec![Point::zeros(); points.len()];
        for quad in &self.quads {
            let [a, b, c, d] = corners(points, quad);
            quad.iter().for_each(|&node| normals[node as usize] += (c - a).cross(&(d - b)));
        }
        let foot = |&(node, bond): &(u32, Bond)| {
            let (point, normal) = (&points[node as usize], &normals[node as usize]);
            let closest = self.binding.foot(bond, point);
            let cell = self.frame.unit * self.sizes[node as usize];
            let geometry = &self.binding.geometry;
            let faces = |triangle| geometry.surface().normal(triangle).dot(normal) > 0.0;
            match bond {
                _ if closest.direction.dot(normal) >= BACKWARD * normal.norm() => closest,
                // At a knife edge, the face's other side may be the closest.
                Bond::Face(face) => self.binding.foot_facing(face, point, normal, THROUGH * cell),
                // So may the wall across a narrow gap, which other quads cover.
                Bond::Loose => geometry.foot_within(point, ACROSS * cell, faces).unwrap_or(closest),
                _ => closest,
            }
        };
        self.held.par_iter().with_min_len(GRAIN).map(foot).collect()
    }

    /// A node with a short edge gets more than its `stiffness`, as its hexes do. No spring is strong enough to crush a
    /// hex whose `barrier` has this floor and weight: that would not land the node, and would stall the optimizer.
    pub fn springs(
        &self,
        points: &[Point],
        feet: &[Foot],
        [floor, barrier]: [f32; 2],
        stiffness: impl Fn(u32) -> f32,
    ) -> Term {
        let mut shortest = vec![f64::INFINITY; points.len()];
        for vertices in self.outer.iter().map(|&hex| &self.hexes[hex].vertices) {
            for [from, to] in HEX_EDGES.map(|ends| ends.map(|end| vertices[end] as usize)) {
                let squared = (points[to] - points[from]).norm_squared();
                (shortest[from], shortest[to]) =
                    (shortest[from].min(squared), shortest[to].min(squared));
            }
        }
        let is_giving_way = self.giving_way(points);
        let stiffness = |node: u32| {
            let usual = (USUAL_EDGE * self.frame.unit * self.sizes[node as usize]).powi(2);
            let stiffening = (usual / shortest[node as usize]).clamp(1.0, MOST_STIFFENING);
            match is_giving_way[node as usize] {
                true => self.local(stiffness(node).min(GIVING_WAY / self.hexes.len() as f32), node),
                false => self.local(stiffness(node), node) * stiffening as f32,
            }
        };
        let spring = |(&(node, bond), foot): (&(u32, Bond), &Foot)| {
            let target = self.frame.row(&foot.point);
            let gap = (foot.point - points[node as usize]).norm();
            let leverage = 2.0 * gap * shortest[node as usize].sqrt() / self.frame.unit.powi(2);
            let most = barrier * (floor / SQUEEZED).powi(2) / leverage as f32;
            let spring = Spring::to_point([node], [1.0], target, stiffness(node).min(most));
            match bond {
                Bond::Loose | Bond::Face(_) => spring.in_plane(foot.direction.cast()),
                Bond::Curve(_) => spring.in_line(foot.direction.cast()),
                Bond::Corner(_) => spring,
            }
        };
        Term::Springs(self.held.iter().zip(feet).map(spring).collect())
    }

    /// For each node, whether it is loose and has a crushed hex. A stiff spring would keep that from
    /// opening, even along the surface.
    fn giving_way(&self, points: &[Point]) -> Vec<bool> {
        let (mut is_loose, mut gives_way) = (vec![false; points.len()], vec![false; points.len()]);
        self.held.iter().for_each(|&(node, bond)| is_loose[node as usize] = bond == Bond::Loose);
        for &hex in &self.outer {
            let vertices = &self.hexes[hex].vertices;
            if vertices.iter().any(|&node| is_loose[node as usize])
                && scaled_jacobian(corners(points, vertices)) < CRUSHED * self.allowances[hex]
            {
                vertices
                    .iter()
                    .for_each(|&node| gives_way[node as usize] = is_loose[node as usize]);
            }
        }
        gives_way
    }

    /// Keeps the nodes that are not held in their tangent planes.
    pub fn loose_springs(&self, points: &[Point], stiffness: f32) -> Term {
        let spring = |&(node, bond): &(u32, Bond)| {
            let point = &points[node as usize];
            Spring::to_point([node], [1.0], self.frame.row(point), self.local(stiffness, node))
                .in_plane(self.binding.foot(bond, point).direction.cast())
        };
        Term::Springs(self.loose.par_iter().with_min_len(GRAIN).map(spring).collect())
    }

    /// With every held node at its foot, whatever that does to the hexes.
    pub fn snapped(&self, points: &[Point], feet: &[Foot]) -> Vec<Point> {
        let mut snapped = points.to_vec();
        self.held.iter().zip(feet).for_each(|(it, foot)| snapped[it.0 as usize] = foot.point);
        snapped
    }

    /// Likewise, but for the nodes that would spoil a hex, which stay and are flagged.
    pub fn landed(&self, points: &[Point], feet: &[Foot]) -> (Vec<Point>, Vec<bool>) {
        self.backed_off(points, self.snapped(points, feet), &self.outer)
    }

    /// Of the nodes that have `landed`, takes back and flags those that spoil one of some `hexes`.
    pub fn backed_off(
        &self,
        points: &[Point],
        mut landed: Vec<Point>,
        hexes: &[usize],
    ) -> (Vec<Point>, Vec<bool>) {
        let (mut suspects, mut is_aloft) = (hexes.to_vec(), vec![false; points.len()]);
        while !suspects.is_empty() {
            let is_spoilt = |&&hex: &&usize| {
                let [before, after] =
                    [points, &landed].map(|it| corners(it, &self.hexes[hex].vertices));
                let quality = scaled_jacobian(after);
                (quality < SPOILT * self.allowances[hex] && quality < 0.9 * scaled_jacobian(before))
                    || (after != before && !is_valid_hex(&after) && is_valid_hex(&before))
            };
            let spoilt: Vec<_> =
                suspects.par_iter().with_min_len(GRAIN).filter(is_spoilt).collect();
            // In each, the node that has come furthest goes back first.
            let way =
                |node: &u32| (landed[*node as usize] - points[*node as usize]).norm().to_bits();
            let furthest = |hex: &usize| self.hexes[*hex].vertices.into_iter().max_by_key(way);
            let mut lifted = distinct(spoilt.into_iter().filter_map(furthest));
            lifted.retain(|node| way(node) > 0);
            for &node in &lifted {
                (landed[node as usize], is_aloft[node as usize]) = (points[node as usize], true);
            }
            let is_touched = |hex: &usize| {
                self.hexes[*hex]
                    .vertices
                    .iter()
                    .any(|it| is_aloft[*it as usize] && lifted.binary_search(it).is_ok())
            };
            suspects = hexes.iter().copied().filter(is_touched).collect();
        }
        (landed, is_aloft)
    }

    /// For each node, about how hard the barriers push it, in the units of their weight.
    pub fn strains(&self, points: &[Point], floor: f64) -> Vec<f64> {
        let mut strains = vec![0.0; points.len()];
        for &hex in &self.outer {
            let (vertices, allowance) = (&self.hexes[hex].vertices, self.allowances[hex]);
            let quality = scaled_jacobian(corners(points, vertices)).max(0.01);
            let steepness = (floor * allowance / quality - 1.0).max(0.0);
            for &node in vertices {
                let strain = steepness * (steepness + 2.0) / allowance;
                strains[node as usize] = strain.max(strains[node as usize]);
            }
        }
        strains
    }
}

/// For a hex that may have to fill this angle.
pub(crate) fn allowance(angle: f64) -> f64 {
    (WEDGE_DEMAND * libm::sin(angle.min(FRAC_PI_2))).clamp(LEAST_ALLOWANCE, 1.0)
}
