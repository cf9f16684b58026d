//! Which face, curve or corner of the part each boundary node belongs to.

use std::collections::BTreeMap;
use std::sync::Arc;

use hexwright_mesh::topology::{Groups, distinct};
use hexwright_mesh::{Labels, Point};
use hexwright_part::features::Projection;
use hexwright_part::geometry::{Geometry, segment};
use hexwright_part::label::{PatchId, gather};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Chain, Link, Mesh, NodeId, Quad};

/// What a node lies on, from the one that leaves it most freedom to the one that leaves it none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Entity {
    /// Anywhere on the part.
    Surface,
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

/// The part whose faces, curves and corners a mesh names.
#[derive(Clone)]
pub struct Classification {
    pub geometry: Arc<Geometry>,
    pub reach: Reach,
    /// Faces count as one, the least of them, where no chain of edges parts them.
    groups: Vec<u32>,
    is_alone: Vec<bool>,
}

impl Mesh {
    /// The mesh must have been classified.
    #[inline]
    pub fn part(&self) -> &Classification {
        self.classification.as_ref().expect("the mesh is classified")
    }

    /// The part with those of its smooth edges that the mesh follows.
    pub fn followed(&self, geometry: &Arc<Geometry>) -> Arc<Geometry> {
        let linked =
            distinct(self.node_ids().flat_map(|it| &self.node(it).links).map(|it| it.curve));
        let is_whole = |own: &&Arc<Geometry>| {
            let mut smooth = (0..).zip(&own.curves).filter(|it| it.1.is_smooth);
            Arc::ptr_eq(own.plain(), geometry.plain())
                && smooth.all(|it| linked.binary_search(&it.0).is_ok())
        };
        let own = self.classification.as_ref().map(|it| &it.geometry).filter(is_whole);
        own.cloned().unwrap_or_else(|| {
            geometry.following_those_in(linked.iter().map(|&it| &self.curves()[it as usize][..]))
        })
    }

    /// The same mesh on a part. Unless it is classified on that one already, it keeps the chains that follow its
    /// curves, as after the part's edges have changed or a project has been opened.
    pub fn classified(mut self, geometry: Arc<Geometry>, reach: Reach) -> Self {
        match &mut self.classification {
            Some(known) if Arc::ptr_eq(&known.geometry, &geometry) => {
                Arc::make_mut(known).reach = reach;
            }
            _ => {
                for chain in self.take_chains(&geometry) {
                    self.mark(&chain, geometry.curve(chain.curve).corners);
                }
                self.classify_faces(geometry, reach);
            }
        }
        self
    }

    /// Turns to a part's curves, with none marked. Returns the chains that followed a whole one, in its direction.
    /// Those that a junction had parted are joined.
    pub fn take_chains(&mut self, geometry: &Geometry) -> Vec<Chain> {
        // For each segment, its curves, its place in those, and whether they run the other way.
        let mut segments = FxHashMap::<_, SmallVec<[_; 1]>>::default();
        for (id, curve) in (0u32..).zip(geometry.every_curve()) {
            for (at, &[from, to]) in curve.points.array_windows().enumerate() {
                segments.entry(segment(&[from, to])).or_default().push((id, at, false));
                segments.entry(segment(&[to, from])).or_default().push((id, at, true));
            }
        }
        let mut pieces = BTreeMap::<u32, Vec<_>>::new();
        for Chain { curve, mut nodes } in self.chains() {
            let points = &self.curves()[curve as usize];
            let ends = [&points[..2], &points[points.len() - 2..]];
            let [Some(first), Some(last)] = ends.map(|it| segments.get(&segment(&[it[0], it[1]])))
            else {
                continue;
            };
            // The tail of a cusp shares segments with its curve.
            let both =
                first.iter().filter_map(|own| Some((own, last.iter().find(|it| it.0 == own.0)?)));
            let both = both.min_by_key(|it| geometry.curve(it.0.0).points.len());
            let Some((&(curve, first, is_reversed), &(_, last, _))) = both else { continue };
            is_reversed.then(|| nodes.reverse());
            let start = if is_reversed { last } else { first };
            pieces.entry(curve).or_default().push((start, points.len() - 1, nodes));
        }
        let joined = |(curve, mut pieces): (u32, Vec<(usize, usize, Vec<NodeId>)>)| {
            pieces.sort_unstable();
            let (own, mut nodes) = (geometry.curve(curve), vec![pieces[0].2[0]]);
            for (.., piece) in &pieces {
                (nodes.last() == piece.first()).then(|| nodes.extend(&piece[1..]))?;
            }
            let is_loop = own.corners.is_none() && nodes.first() == nodes.last();
            let count: usize = pieces.iter().map(|it| it.1).sum();
            (count + 1 == own.points.len() && (pieces[0].0 == 0 || is_loop))
                .then_some(Chain { curve, nodes })
        };
        self.set_curves(geometry.every_curve().map(|it| it.points.clone()).collect());
        pieces.into_iter().filter_map(joined).collect()
    }

    /// Puts each boundary quad on its face, once the part's curves are marked.
    pub fn classify_faces(&mut self, geometry: Arc<Geometry>, reach: Reach) {
        let quads = Vec::from_iter(self.boundary());
        let edges = |index: usize| {
            let nodes = self.quad(quads[index]);
            (0..4).map(move |at| ([nodes[at], nodes[(at + 1) % 4]], index))
        };
        let left_of: FxHashMap<_, _> = (0..quads.len()).flat_map(edges).collect();
        // The faces come first, and then the quads.
        let face_count = geometry.faces.len();
        let mut groups = Groups::new(face_count + quads.len());
        let mut is_kept = vec![false; geometry.every_curve().count()];
        for ([from, to], quad) in (0..quads.len()).flat_map(edges) {
            let other = match self.link(from, to) {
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
                let face = geometry.face_at(&self.middle(quad));
                *votes.entry(shell).or_default().entry(face).or_default() += 1;
            }
        }
        for (shell, votes) in votes {
            let winner = votes.into_iter().max_by_key(|&(_, count)| count);
            groups.join(shell, winner.map_or(0, |(face, _)| face as usize));
        }
        for (index, &quad) in quads.iter().enumerate() {
            self.set_face(quad, groups.find(face_count + index) as u32);
        }
        let groups = Vec::from_iter((0..face_count).map(|face| groups.find(face) as u32));
        let mut is_alone = vec![true; face_count];
        for (_, &group) in (0..).zip(&groups).filter(|(face, group)| face != *group) {
            is_alone[group as usize] = false;
        }
        self.classification = Some(Classification { geometry, reach, groups, is_alone }.into());
    }

    /// `None` for an inner node.
    pub fn entity(&self, node: NodeId) -> Option<Entity> {
        let it = self.node(node);
        let on_curve = || it.links.first().map(|link| Entity::Curve(link.curve));
        let on_face = || self.fan(node).first().map(|blade| Entity::Face(blade.face));
        let entity = it.corner.map(Entity::Corner).or_else(on_curve).or_else(on_face)?;
        Some(if it.is_loose { Entity::Surface } else { entity })
    }

    /// Whether a boundary node is held on the part. See [`Reach`].
    pub fn is_held(&self, node: NodeId) -> bool {
        let Classification { geometry, reach, is_alone, .. } = self.part();
        let is_cap = |face: usize| is_alone[face] && geometry.faces[face].is_flat;
        reach.is_everywhere
            || !self.node(node).links.is_empty()
            || self.fan(node).iter().any(|blade| is_cap(blade.face as usize))
    }

    /// The patch of a boundary quad's face.
    pub fn patch(&self, quad: Quad) -> PatchId {
        let (part @ Classification { geometry, is_alone, .. }, face) =
            (self.part(), self.face(quad));
        match geometry
            .faces
            .get(face as usize)
            .filter(|it| !it.is_divided && is_alone[face as usize])
        {
            Some(face) => face.patch,
            None => geometry.patch_of[part.project(Entity::Face(face), &self.middle(quad)).element],
        }
    }

    /// The boundary quads of the patch with a name.
    pub fn quads_of(&self, patch: &str) -> Vec<Quad> {
        let wanted = self.part().geometry.patch_named(patch);
        self.boundary().filter(|&quad| Some(self.patch(quad)) == wanted).collect()
    }

    /// Each quad takes the patch of its face.
    pub fn labels(&self) -> Labels {
        let quads = self.boundary().map(|it| (self.patch(it), it.hex.0, it.side));
        gather(&self.part().geometry.solid, &self.plain(), quads.collect())
    }
}

impl Classification {
    pub fn project(&self, entity: Entity, query: &Point) -> Projection {
        match entity {
            Entity::Surface => self.geometry.project(query, |_| true),
            Entity::Face(face) if self.is_alone.get(face as usize) == Some(&true) => {
                self.geometry.project_on_face(face, query)
            }
            Entity::Face(group) => self.geometry.project(query, |it| self.group_of(it) == group),
            Entity::Curve(curve) => self.geometry.curve(curve).project(query),
            Entity::Corner(corner) => {
                Projection { point: self.geometry.corner(corner).point, ..Projection::default() }
            }
        }
    }

    /// The closest point at which a face does not look away from a normal, if there is one within `reach`.
    pub fn project_facing(
        &self,
        face: u32,
        query: &Point,
        normal: &Point,
        reach: f64,
    ) -> Projection {
        let closest = self.project(Entity::Face(face), query);
        if closest.direction.dot(normal) >= 0.0 || self.geometry.faces[face as usize].is_flat {
            return closest;
        }
        let faces = |triangle: usize| self.geometry.surface().normal(triangle).dot(normal) > 0.0;
        self.geometry
            .project_within(query, reach, |it| self.group_of(it) == face && faces(it))
            .unwrap_or(closest)
    }

    /// The face that the quads on a triangle of the part are marked with.
    #[inline]
    pub fn group_of(&self, triangle: usize) -> u32 {
        self.groups[self.geometry.face_of[triangle] as usize]
    }

    /// In thousandths of the part's diagonal.
    pub fn thousandths(&self, length: f64) -> f64 {
        1e3 * length / self.geometry.surface().extent().diagonal()
    }
}
