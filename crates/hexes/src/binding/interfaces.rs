//! Holds the nodes between regions on the interfaces.

use std::collections::BTreeMap;
use std::sync::Arc;

use hexwright_kernels::problem::{Spring, Term};
use hexwright_mesh::Point;
use hexwright_mesh::topology::distinct;
use hexwright_part::materials::Materials;
use nalgebra::Matrix3;
use rayon::prelude::*;

use super::bonds::Bond;
use super::holds::Holds;
use crate::sheets::{Editable, Quad, Side, sides_between};

/// Toward the place that is on all of a node's faces.
const STEPS: usize = 8;
/// The squared sine of about half the angle under which two faces only touch.
const TANGENT: f64 = 0.02;
/// In cells: a node that is held this near to a face can land on it.
const REACHED: f64 = 0.03;

/// A node that cannot reach its face would otherwise be pulled until it had crushed every hex on the way.
const MOST_ENERGY: f32 = 1000.0;

/// In squared quads: what a face's normal counts against a quad's, in choosing the quad's face.
const FACING: f64 = 0.25;

/// Each side of each quad between regions, with its face. `marks` are the faces that have been settled.
pub fn fronts(
    materials: &Materials,
    mesh: &Editable,
    regions: &[u32],
    marks: &BTreeMap<Quad, u32>,
) -> Vec<(Side, u32)> {
    let with_face = |side: Side| {
        let Side { quad, across, regions: [own, other] } = side;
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
    sides_between(&mesh.hex_mesh().hexes, regions).into_par_iter().filter_map(with_face).collect()
}

fn cell_at(holds: &Holds, node: u32) -> f64 {
    holds.frame.unit * holds.sizes[node as usize]
}

pub struct InterfaceHolds {
    materials: Arc<Materials>,
    /// Each node, in rising order, with its faces.
    held: Vec<(u32, Vec<u32>)>,
}

impl InterfaceHolds {
    /// Of a mesh that conforms already. `exempt` nodes, in rising order, are not held.
    pub fn of(
        materials: &Arc<Materials>,
        mesh: &Editable,
        regions: &[u32],
        exempt: &[u32],
    ) -> Self {
        let mut holds =
            Self::new(materials, mesh, &fronts(materials, mesh, regions, &BTreeMap::new()));
        holds.held.retain(|it| exempt.binary_search(&it.0).is_err());
        holds
    }

    pub(crate) fn new(materials: &Arc<Materials>, mesh: &Editable, fronts: &[(Side, u32)]) -> Self {
        let mut faces: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
        for (side, face) in fronts {
            mesh.vertices(side.quad)
                .into_iter()
                .for_each(|node| faces.entry(node).or_default().push(*face));
        }
        Self {
            materials: materials.clone(),
            held: faces.into_iter().map(|it| (it.0, distinct(it.1))).collect(),
        }
    }

    pub fn nodes(&self) -> impl Iterator<Item = u32> {
        self.held.iter().map(|it| it.0)
    }

    pub fn springs(&self, points: &[Point], holds: &Holds, stiffness: f32) -> Term {
        let springs = self.held.par_iter().flat_map_iter(|&(node, ref faces)| {
            faces.iter().map(move |&face| {
                let foot = self.materials.foot(face, &points[node as usize]);
                let cells = (points[node as usize] - foot.point).norm() / cell_at(holds, node);
                let stiffness = stiffness.min(MOST_ENERGY / cells.min(0.5).powi(2) as f32);
                let spring = Spring::to_point(
                    [node],
                    [1.0],
                    holds.frame.row(&foot.point),
                    holds.local(stiffness, node),
                );
                // Beyond the end of a face, the way back is not along its normal.
                let way = (points[node as usize] - foot.point)
                    .try_normalize(REACHED * cell_at(holds, node));
                spring.in_plane(way.unwrap_or(foot.direction).cast())
            })
        });
        Term::Springs(springs.collect())
    }

    /// Where the hexes join faces that do not meet, a node lets go of its furthest. One that would have
    /// none left takes the nearest of all.
    pub(crate) fn relent(&mut self, points: &[Point], holds: &Holds) {
        self.held.par_iter_mut().for_each(|(node, faces)| {
            let point = points[*node as usize];
            let distance = |face: u32| (self.materials.foot(face, &point).point - point).norm();
            let furthest = faces.iter().copied().max_by_key(|&face| distance(face).to_bits());
            let missed = furthest.filter(|&face| distance(face) > REACHED * cell_at(holds, *node));
            faces.retain(|&face| Some(face) != missed);
            if faces.is_empty() {
                let nearest = self.materials.nearest(&point, |_| true, |_| 0.0);
                faces.extend(nearest.map(|it| it.0).or(missed));
            }
        });
    }

    /// Moves the chosen inner nodes to the nearest place on any interface.
    pub fn snap_loosely(&self, points: &mut [Point], holds: &Holds, is_chosen: &[bool]) {
        let is_inner = |node: &u32| holds.held.binary_search_by_key(node, |it| it.0).is_err();
        for node in self.nodes().filter(is_inner).map(|it| it as usize).filter(|&it| is_chosen[it])
        {
            points[node] = self.materials.surface.index().closest(&points[node]).point;
        }
    }

    /// Moves each node to where its faces meet. One on the boundary stays on what it is bound to there.
    pub fn snap(&self, points: &mut [Point], holds: &Holds) {
        let place = |&(node, ref faces): &(u32, Vec<u32>)| {
            let bond =
                holds.held.binary_search_by_key(&node, |it| it.0).ok().map(|at| holds.held[at].1);
            (0..STEPS).fold(points[node as usize], |point, step| {
                let feet =
                    Vec::from_iter(faces.iter().map(|&face| self.materials.foot(face, &point)));
                let outer = bond.map(|bond| (bond, holds.binding.foot(bond, &point).direction));
                let freedom = match outer {
                    None => Matrix3::identity(),
                    Some((Bond::Corner(_), _)) => Matrix3::zeros(),
                    Some((Bond::Curve(_), tangent)) => tangent * tangent.transpose(),
                    Some((_, normal)) => Matrix3::identity() - normal * normal.transpose(),
                };
                let (mut system, mut pull) = (Matrix3::zeros(), Point::zeros());
                for foot in &feet {
                    let normal = freedom * foot.direction;
                    system += normal * normal.transpose();
                    pull += normal * foot.direction.dot(&(foot.point - point));
                }
                let moved = point + system.pseudo_inverse(TANGENT).unwrap_or_default() * pull;
                match bond {
                    Some(bond) => holds.binding.foot(bond, &moved).point,
                    None if step + 1 < STEPS => moved,
                    // Faces that the hexes join may not quite meet.
                    None => feet
                        .iter()
                        .map(|it| it.point)
                        .min_by_key(|it| (it - point).norm().to_bits())
                        .unwrap_or(point),
                }
            })
        };
        let places: Vec<_> = self.held.par_iter().map(place).collect();
        self.nodes().zip(places).for_each(|(node, place)| points[node as usize] = place);
    }
}
