//! Which face, curve or corner of the part each boundary node belongs to.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use hexwright_mesh::topology::Groups;
use hexwright_mesh::{Labels, Point};
use hexwright_part::features::Foot;
use hexwright_part::geometry::{Curve, Geometry};
use hexwright_part::label::{PatchId, gather};

use crate::layout::{Chain, Layout};
use crate::sheets::{Editable, Link, Quad};

/// From the least binding to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bond {
    /// Anywhere on the part.
    Loose,
    Face(u32),
    Curve(u32),
    Corner(u32),
}

/// What of a mesh is held on the part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reach {
    /// Otherwise only the nodes on curves, corners and flat faces are. The rest of a scan is noisy, and is better approached.
    pub is_everywhere: bool,
    /// Its edges will bend, so they may span more of a curve.
    pub is_quadratic: bool,
}

impl Reach {
    pub const EVERYWHERE: Self = Self { is_everywhere: true, is_quadratic: false };
}

/// Gives the marks of an [`Editable`] their meaning.
pub struct Binding {
    pub geometry: Arc<Geometry>,
    pub reach: Reach,
    /// Faces count as one, the least of them, where no chain of edges parts them.
    groups: Vec<u32>,
    is_alone: Vec<bool>,
}

impl Binding {
    /// Marks each boundary quad of a mesh whose curves are marked with its face.
    pub fn new(mesh: &mut Editable, geometry: Arc<Geometry>, reach: Reach) -> Self {
        let quads = Vec::from_iter(mesh.boundary_quads());
        let edges = |index: usize| {
            let vertices = mesh.vertices(quads[index]);
            (0..4).map(move |at| ([vertices[at], vertices[(at + 1) % 4]], index))
        };
        let left_of: HashMap<_, _> = (0..quads.len()).flat_map(edges).collect();
        // The faces come first, and then the quads.
        let face_count = geometry.faces.len();
        let mut groups = Groups::new(face_count + quads.len());
        let mut is_kept = vec![false; geometry.every_curve().count()];
        for ([from, to], quad) in (0..quads.len()).flat_map(edges) {
            let other = match mesh.link(from, to) {
                Some(Link { curve, is_forward, .. }) => {
                    is_kept[curve as usize] = true;
                    geometry.curve(curve).faces[usize::from(!is_forward)] as usize
                }
                None => face_count + left_of.get(&[to, from]).unwrap_or(&quad),
            };
            groups.join(face_count + quad, other);
        }
        for (curve, _) in geometry.curves.iter().zip(is_kept).filter(|(_, is_kept)| !is_kept) {
            groups.join(curve.faces[0] as usize, curve.faces[1] as usize);
        }
        // A shell without curves takes the face that most of it is closest to.
        let mut votes: BTreeMap<usize, BTreeMap<u32, usize>> = BTreeMap::new();
        for (index, &quad) in quads.iter().enumerate() {
            let shell = groups.find(face_count + index);
            if shell >= face_count {
                let foot = geometry.foot(&mesh.middle(quad), |_| true);
                *votes
                    .entry(shell)
                    .or_default()
                    .entry(geometry.face_of[foot.element])
                    .or_default() += 1;
            }
        }
        for (shell, votes) in votes {
            let winner = votes.into_iter().max_by_key(|&(_, count)| count);
            groups.join(shell, winner.map_or(0, |(face, _)| face as usize));
        }
        for (index, &quad) in quads.iter().enumerate() {
            mesh.set_face(quad, groups.find(face_count + index) as u32);
        }
        let groups = Vec::from_iter((0..face_count).map(|face| groups.find(face) as u32));
        let mut is_alone = vec![true; face_count];
        for (_, &group) in (0..).zip(&groups).filter(|(face, group)| face != *group) {
            is_alone[group as usize] = false;
        }
        Self { geometry, reach, groups, is_alone }
    }

    /// Of a mesh that has been conformed. A chain whose curve the part no longer has is ignored.
    pub fn recover(
        layout: &Layout,
        points: &[Point],
        geometry: Arc<Geometry>,
        reach: Reach,
    ) -> (Editable, Self) {
        let mut mesh = Editable::new(layout, points);
        for (curve, nodes) in chains_by_curve(layout, &geometry) {
            mark(&mut mesh, &geometry, curve, &nodes);
        }
        let binding = Self::new(&mut mesh, geometry, reach);
        (mesh, binding)
    }

    /// Of another mesh of the same part.
    pub fn recover_alike(&self, layout: &Layout, points: &[Point]) -> (Editable, Self) {
        Self::recover(layout, points, self.geometry.clone(), self.reach)
    }

    /// `None` for an inner node.
    pub fn bond(&self, mesh: &Editable, node: u32) -> Option<Bond> {
        let it = mesh.node(node);
        let on_curve = || it.links.first().map(|link| Bond::Curve(link.curve));
        let on_face = || mesh.fan(node).first().map(|blade| Bond::Face(blade.face));
        let bond = it.corner.map(Bond::Corner).or_else(on_curve).or_else(on_face)?;
        Some(if it.is_loose { Bond::Loose } else { bond })
    }

    pub fn holds(&self, mesh: &Editable, node: u32) -> bool {
        let is_cap =
            |face: u32| self.is_alone[face as usize] && self.geometry.faces[face as usize].is_flat;
        self.reach.is_everywhere
            || !mesh.node(node).links.is_empty()
            || mesh.fan(node).iter().any(|blade| is_cap(blade.face))
    }

    pub fn foot(&self, bond: Bond, query: &Point) -> Foot {
        match bond {
            Bond::Loose => self.geometry.foot(query, |_| true),
            Bond::Face(face) if self.is_alone.get(face as usize) == Some(&true) => {
                self.geometry.foot_on_face(face, query)
            }
            Bond::Face(group) => {
                self.geometry.foot(query, |triangle| self.group_of(triangle) == group)
            }
            Bond::Curve(curve) => self.geometry.curve(curve).foot(query),
            Bond::Corner(corner) => {
                Foot { point: self.geometry.corner(corner).point, ..Foot::default() }
            }
        }
    }

    /// The closest point at which a face does not look away from a normal, if there is one within `reach`.
    pub fn foot_facing(&self, face: u32, query: &Point, normal: &Point, reach: f64) -> Foot {
        let closest = self.foot(Bond::Face(face), query);
        if closest.direction.dot(normal) >= 0.0 || self.geometry.faces[face as usize].is_flat {
            return closest;
        }
        let faces = |triangle: usize| self.geometry.surface().normal(triangle).dot(normal) > 0.0;
        self.geometry
            .foot_within(query, reach, |it| self.group_of(it) == face && faces(it))
            .unwrap_or(closest)
    }

    /// The face that the quads on a triangle of the part are marked with.
    #[inline]
    pub fn group_of(&self, triangle: usize) -> u32 {
        self.groups[self.geometry.face_of[triangle] as usize]
    }

    /// The patch of a boundary quad's face.
    pub fn patch(&self, mesh: &Editable, quad: Quad) -> PatchId {
        let face = mesh.face(quad);
        match self
            .geometry
            .faces
            .get(face as usize)
            .filter(|it| !it.is_divided && self.is_alone[face as usize])
        {
            Some(face) => face.patch,
            None => self.geometry.patch_of[self.foot(Bond::Face(face), &mesh.middle(quad)).element],
        }
    }

    /// The boundary quads of the patch with a name.
    pub fn quads_of(&self, mesh: &Editable, patch: &str) -> Vec<Quad> {
        let wanted = self.geometry.patch_named(patch);
        mesh.boundary_quads().filter(|&quad| Some(self.patch(mesh, quad)) == wanted).collect()
    }

    /// The mesh as a layout with a chain for each marked curve, and its points.
    pub fn layout(&self, mesh: Editable) -> (Layout, Vec<Point>) {
        let mesh = mesh.compacted();
        let mut starts: BTreeMap<u32, (f64, u32)> = BTreeMap::new();
        for (node, it) in (0..).zip(&mesh.nodes) {
            for link in it.links.iter().filter(|link| link.is_forward) {
                let distance = match it.corner {
                    Some(_) => -1.0,
                    None => (it.point - self.geometry.curve(link.curve).points[0]).norm(),
                };
                let start = starts.entry(link.curve).or_insert((distance, node));
                *start = if distance < start.0 { (distance, node) } else { *start };
            }
        }
        let chain = |(curve, (_, start)): (u32, (f64, u32))| Chain {
            vertices: mesh.follow(start, curve, true),
            curve: self.geometry.curve(curve).points.clone(),
            deformed_curve: Vec::new(),
        };
        (mesh.layout(starts.into_iter().map(chain).collect()), mesh.points())
    }
}

/// The layout's chains that follow a whole curve of the part, each in that curve's direction.
pub(crate) fn chains_by_curve(layout: &Layout, geometry: &Geometry) -> Vec<(u32, Vec<u32>)> {
    let key = |from: &Point, to: &Point| [from, to].map(|point| point.map(f64::to_bits));
    let first_segment = |(id, curve): (u32, &Curve)| {
        let (from, to) = (&curve.points[0], &curve.points[1]);
        [(key(from, to), (id, false)), (key(to, from), (id, true))]
    };
    let curves: HashMap<_, _> = (0..).zip(geometry.every_curve()).flat_map(first_segment).collect();
    let matched = |chain: &Chain| {
        let mut segments = chain.curve.windows(2);
        let &(curve, is_reversed) = segments.find_map(|it| curves.get(&key(&it[0], &it[1])))?;
        let (mut nodes, mut points) = (chain.vertices.clone(), chain.curve.clone());
        if is_reversed {
            nodes.reverse();
            points.reverse();
        }
        let own = geometry.curve(curve);
        let is_loop = own.corners.is_none() && nodes.first() == nodes.last();
        (points == own.points || is_loop && points.len() == own.points.len())
            .then_some((curve, nodes))
    };
    layout.chains.iter().filter_map(matched).collect()
}

/// Puts a chain of nodes on a whole curve.
pub(crate) fn mark(mesh: &mut Editable, geometry: &Geometry, curve: u32, nodes: &[u32]) {
    for pair in nodes.windows(2) {
        mesh.join(pair[0], Link { to: pair[1], curve, is_forward: true });
    }
    let ends = [nodes[0], nodes[nodes.len() - 1]];
    for (node, corner) in ends.into_iter().zip(geometry.curve(curve).corners.into_iter().flatten())
    {
        mesh.nodes[node as usize].corner = Some(corner);
    }
}

/// The labels of a bound mesh, whose quads take the patch of their face.
pub fn label_bound(mesh: &Editable, binding: &Binding) -> Labels {
    let quads = mesh.boundary_quads().map(|it| (binding.patch(mesh, it), it.cell, it.side));
    gather(&binding.geometry.solid, &mesh.hex_mesh(), quads.collect())
}
