//! Commands on the surface vertices that the user holds.

use std::collections::BTreeSet;

use bevy_ecs::prelude::*;
use hexwright_hexes::mesh::{Mesh, NodeId, raw};
use hexwright_hexes::repair::revert_spoilers;
use hexwright_mesh::Point;

use super::hexes::optimize;
use super::part::Phase;
use super::{Context, Outcome, Part};
use crate::session::error::Refusal;
use crate::session::state::Landmark;
use crate::session::{LandmarkId, Optimize};

/// On new voxels, a landmark takes the vertex within this many cells of its old one.
const SLACK: f64 = 1.5;

/// The node among some whose `place` is nearest to a point, and its distance.
fn nearest(
    nodes: impl IntoIterator<Item = NodeId>,
    place: impl Fn(NodeId) -> Point,
    to: Point,
) -> Option<(NodeId, f64)> {
    nodes
        .into_iter()
        .map(|node| (node, (place(node) - to).norm()))
        .min_by(|a, b| a.1.total_cmp(&b.1))
}

/// The landmarks, each with the reference of its node in the present mesh.
pub struct Carrier(Vec<(Entity, LandmarkId, Point)>);

impl Carrier {
    pub fn new(part: &Part, mesh: Option<&Mesh>) -> Self {
        // One that a pullback has just dropped still names a node of the mesh before.
        let noted = |(entity, Landmark { id, vertex, .. })| {
            let mesh = mesh.filter(|it| (vertex as usize) < it.points.len())?;
            Some((entity, id, mesh.node(NodeId(vertex)).reference))
        };
        Self(part.landmark_list().into_iter().filter_map(noted).collect())
    }

    /// Gives each landmark the nearest free boundary node of another mesh. If that is laid out anew, with voxels of
    /// some `cell`, one that finds none nearby is dropped. Returns a warning for each of those.
    pub fn carry(&self, part: &mut Part, mesh: &Mesh, cell: Option<f64>) -> Vec<String> {
        let all = Vec::from_iter(self.0.first().into_iter().flat_map(|_| mesh.boundary_nodes()));
        let mut free = BTreeSet::from_iter(all.iter().copied());
        let mut warnings = Vec::new();
        for &(entity, id, reference) in &self.0 {
            // On another grid, two landmarks that fall on one node become one.
            let open = all.iter().copied().filter(|it| cell.is_some() || free.contains(it));
            let found = nearest(open, |it| mesh.node(it).reference, reference);
            let node = found
                .filter(|it| cell.is_none_or(|cell| it.1 < SLACK * cell))
                .and_then(|it| free.take(&it.0));
            warnings.extend(
                node.is_none()
                    .then(|| format!("landmark {} no longer fits, and was dropped", id.0)),
            );
            match (part.landmarks.get_mut(entity), node) {
                (Ok((_, mut landmark)), Some(node)) => landmark.vertex = node.0,
                (Ok(_), None) => part.commands.entity(entity).despawn(),
                // A preview has dropped it already.
                (Err(_), _) => {}
            }
        }
        warnings
    }
}

/// A pullback leaves landmarks short of their places. Each goes there unless a hex would fold.
pub fn put_in_place(part: &Part, mesh: &mut Mesh) {
    let mut points = mesh.points.clone();
    part.landmark_list().into_iter().for_each(|(_, it)| points[NodeId(it.vertex)] = it.place);
    revert_spoilers(raw(mesh.hexes()), &mesh.points, &mut points, |_, _| f64::NEG_INFINITY);
    mesh.points = points;
}

pub fn add(part: &mut Part, near: Point, context: &mut Context) -> Result<(), Refusal> {
    let mesh = part.hexes_for(Phase::Core, context.warnings)?.mesh;
    let NodeId(vertex) =
        nearest(mesh.boundary_nodes(), |it| mesh.points[it], near).unwrap_or_default().0;
    if let Some((_, other)) = part.landmarks.iter().find(|(_, it)| it.vertex == vertex) {
        return Err(
            format!("that vertex is landmark {} already. Choose another", other.id.0).into()
        );
    }
    part.document.landmarks_made += 1;
    let id = LandmarkId(part.document.landmarks_made);
    part.commands.spawn(Landmark { id, vertex, place: mesh.points[vertex as usize] });
    Ok(())
}

fn find(part: &Part, id: LandmarkId) -> Result<Entity, Refusal> {
    let landmarks = part.landmark_list();
    landmarks.iter().find(|(_, it)| it.id == id).map(|&(entity, _)| entity).ok_or_else(|| {
        let ids = Vec::from_iter(landmarks.iter().take(30).map(|(_, it)| it.id.0));
        format!("there is no landmark {}. Name one that there is: {ids:?}", id.0).into()
    })
}

pub fn remove(part: &mut Part, id: LandmarkId) -> Result<(), Refusal> {
    find(part, id).map(|entity| part.commands.entity(entity).despawn())
}

pub fn clear(part: &mut Part) {
    part.landmarks.iter().for_each(|(entity, _)| part.commands.entity(entity).despawn());
}

/// Draws a landmark toward a point.
pub fn draw(
    part: &mut Part,
    id: LandmarkId,
    to: Point,
    context: &mut Context,
) -> Result<Outcome, Refusal> {
    part.landmarks.get_mut(find(part, id)?)?.1.place = to;
    // A stiff mesh on a loose surface follows the landmark as a whole.
    let soft = Optimize {
        conformal: 20.0,
        authalic: 20.0,
        smoothness: 10.0,
        projection: 0.2,
        details: 0.05,
        floor: 0.3,
        firmness: 10.0,
        ..Optimize::default()
    };
    optimize(part, &soft, context)
}
