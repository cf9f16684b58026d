//! Constraints the nodes between regions on the interfaces.

use std::collections::BTreeMap;
use std::sync::Arc;

use hexwright_kernels::problem::Term;
use hexwright_mesh::Point;
use hexwright_mesh::topology::distinct;
use hexwright_part::materials::Materials;
use nalgebra::Matrix3;
use rayon::prelude::*;

use super::constraints::Constraints;
use crate::mesh::{Entity, InterfaceSide, Mesh, NodeId, Quad, Submesh, raw, sides_between};

/// Toward the place that is on all of a node's faces.
const STEPS: usize = 8;
/// The squared sine of about half the angle under which two faces only touch.
const TANGENT: f64 = 0.02;
/// In cells: a node that is held this near to a face can be projected onto it.
const REACHED: f64 = 0.03;

/// A node that cannot reach its face would otherwise be pulled until it had crushed every hex on the way.
const MOST_ENERGY: f32 = 1000.0;

/// In squared quads: what a face's normal counts against a quad's, in choosing the quad's face.
const FACING: f64 = 0.25;

/// Each side of each quad between regions, with its face. `marks` are the faces that have been settled.
pub fn fronts(
    materials: &Materials,
    mesh: &Mesh,
    regions: &[u32],
    marks: &BTreeMap<Quad, u32>,
) -> Vec<(InterfaceSide, u32)> {
    let with_face = |side: InterfaceSide| {
        let InterfaceSide { quad, across, regions: [own, other] } = side;
        let pair = [own.min(other), own.max(other)];
        let marked = [quad, across].iter().find_map(|it| marks.get(it).copied());
        // Both sides must come to the same face.
        let from_later = if own > other { quad } else { across };
        let (middle, area) = (mesh.middle(from_later), mesh.area_vector(from_later));
        let nearest = || {
            let own = materials.nearest(
                &middle,
                |it| it == pair,
                |it| FACING * (area.norm() - area.dot(&it)).max(0.0),
            );
            own.or_else(|| materials.nearest(&middle, |_| true, |_| 0.0)).map(|it| it.0)
        };
        Some((side, marked.filter(|&it| materials.faces[it as usize] == pair).or_else(nearest)?))
    };
    sides_between(raw(mesh.hexes()), regions).into_par_iter().filter_map(with_face).collect()
}

pub struct InterfaceConstraints {
    materials: Arc<Materials>,
    /// Each node, in rising order, with its faces.
    held: Vec<(NodeId, Vec<u32>)>,
}

impl InterfaceConstraints {
    /// Of a mesh that conforms already. Pinned nodes are not held.
    pub fn of(materials: &Arc<Materials>, mesh: &Mesh, regions: &[u32]) -> Self {
        let mut all =
            Self::new(materials, mesh, &fronts(materials, mesh, regions, &BTreeMap::new()));
        all.held.retain(|it| !mesh.is_pinned(it.0));
        all
    }

    /// Those of a submesh's nodes.
    pub fn within(&self, submesh: &Submesh) -> Self {
        let own = |own: NodeId| {
            let at = self.held.binary_search_by_key(&submesh.nodes[own], |it| it.0).ok()?;
            Some((own, self.held[at].1.clone()))
        };
        Self {
            materials: self.materials.clone(),
            held: submesh.mesh.node_ids().filter_map(own).collect(),
        }
    }

    pub fn new(materials: &Arc<Materials>, mesh: &Mesh, fronts: &[(InterfaceSide, u32)]) -> Self {
        let mut faces: BTreeMap<NodeId, Vec<u32>> = BTreeMap::new();
        for (side, face) in fronts {
            mesh.quad(side.quad)
                .into_iter()
                .for_each(|node| faces.entry(node).or_default().push(*face));
        }
        Self {
            materials: materials.clone(),
            held: faces.into_iter().map(|it| (it.0, distinct(it.1))).collect(),
        }
    }

    pub fn springs(&self, mesh: &Mesh, constraints: &Constraints, stiffness: f32) -> Term {
        let points = &mesh.points;
        let springs = self.held.par_iter().flat_map_iter(|&(node, ref faces)| {
            faces.iter().map(move |&face| {
                let nearest = self.materials.project(face, &points[node]);
                let cells = (points[node] - nearest.point).norm() / constraints.cell_at(node);
                let stiffness = stiffness.min(MOST_ENERGY / cells.min(0.5).powi(2) as f32);
                let weight = constraints.local(stiffness, node);
                let spring = constraints.frame.spring(node, &nearest.point, weight);
                // Beyond the end of a face, the way back is not along its normal.
                let way = (points[node] - nearest.point)
                    .try_normalize(REACHED * constraints.cell_at(node));
                spring.in_plane(way.unwrap_or(nearest.direction).cast())
            })
        });
        Term::Springs(springs.collect())
    }

    /// Where the hexes join faces that do not meet, a node lets go of its furthest. One that would have
    /// none left takes the nearest of all.
    pub fn relent(&mut self, points: &[Point], constraints: &Constraints) {
        self.held.par_iter_mut().for_each(|(node, faces)| {
            let point = points[*node];
            let distance = |face: u32| (self.materials.project(face, &point).point - point).norm();
            let furthest = faces.iter().copied().max_by_key(|&face| distance(face).to_bits());
            let missed =
                furthest.filter(|&face| distance(face) > REACHED * constraints.cell_at(*node));
            faces.retain(|&face| Some(face) != missed);
            if faces.is_empty() {
                let nearest = self.materials.nearest(&point, |_| true, |_| 0.0);
                faces.extend(nearest.map(|it| it.0).or(missed));
            }
        });
    }

    /// Moves those of some nodes that are inside the solid to the nearest place on any interface.
    pub fn snap_loosely(&self, points: &mut [Point], mesh: &Mesh, nodes: &[NodeId]) {
        let is_held = |node: &&NodeId| self.held.binary_search_by_key(*node, |it| it.0).is_ok();
        for &node in nodes.iter().filter(is_held).filter(|&&it| mesh.entity(it).is_none()) {
            points[node] = self.materials.surface.index().closest(&points[node]).point;
        }
    }

    /// Moves each node to where its faces meet. One on the boundary stays on what it lies on there.
    pub fn snap(&self, points: &mut [Point], mesh: &Mesh, constraints: &Constraints) {
        let place = |&(node, ref faces): &(NodeId, Vec<u32>)| {
            let entity = constraints.entity(node);
            (0..STEPS).fold(points[node], |point, step| {
                let projections =
                    Vec::from_iter(faces.iter().map(|&face| self.materials.project(face, &point)));
                let outer =
                    entity.map(|entity| (entity, mesh.part().project(entity, &point).direction));
                let freedom = match outer {
                    None => Matrix3::identity(),
                    Some((Entity::Corner(_), _)) => Matrix3::zeros(),
                    Some((Entity::Curve(_), tangent)) => tangent * tangent.transpose(),
                    Some((_, normal)) => Matrix3::identity() - normal * normal.transpose(),
                };
                let (mut system, mut pull) = (Matrix3::zeros(), Point::zeros());
                for nearest in &projections {
                    let normal = freedom * nearest.direction;
                    system += normal * normal.transpose();
                    pull += normal * nearest.direction.dot(&(nearest.point - point));
                }
                let moved = point + system.pseudo_inverse(TANGENT).unwrap_or_default() * pull;
                match entity {
                    Some(entity) => mesh.part().project(entity, &moved).point,
                    None if step + 1 < STEPS => moved,
                    // Faces that the hexes join may not quite meet.
                    None => projections
                        .iter()
                        .map(|it| it.point)
                        .min_by_key(|it| (it - point).norm().to_bits())
                        .unwrap_or(point),
                }
            })
        };
        let places: Vec<_> = self.held.par_iter().map(place).collect();
        self.held.iter().zip(places).for_each(|(it, place)| points[it.0] = place);
    }
}
