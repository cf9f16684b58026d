//! Commands on the surface vertices that the user holds.

use std::collections::BTreeSet;

use bevy_ecs::prelude::*;
use hexwright_hexes::layout::Layout;
use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::{HexMesh, Point};

use super::hexes::{NO_HEXES, optimize};
use super::{Context, Outcome, Part};
use crate::session::error::Refusal;
use crate::session::state::{Hexes, Landmark, Shared};
use crate::session::{LandmarkId, Optimize};

/// On new voxels, a landmark takes the vertex within this many cells of its old one.
const SLACK: f64 = 1.5;

/// Finds a point's nearest boundary vertex, and its distance.
fn nearest_on_surface(mesh: &HexMesh) -> impl Fn(Point) -> (u32, f64) {
    let vertices = mesh.boundary_quads().into_flattened();
    move |point| {
        let measured = |&vertex: &u32| (vertex, (mesh.points[vertex as usize] - point).norm());
        let distances = vertices.iter().map(measured);
        distances.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, f64::INFINITY))
    }
}

/// Finds each landmark its vertex in a new layout, and returns the change to make with that layout.
pub fn carry_over(
    part: &Part,
    layout: &dyn Fn() -> Shared<Layout>,
    cell: f64,
    context: &mut Context,
) -> impl Fn(&mut Part) + Send + use<> {
    let mut moves = Vec::new();
    if let Some(old) = part.hexes.iter().next().filter(|_| !part.landmarks.is_empty()) {
        let layout = layout();
        let (nearest, mut taken) = (nearest_on_surface(&layout.mesh), BTreeSet::new());
        for (entity, Landmark { id, vertex, .. }) in part.landmark_list() {
            let (vertex, distance) = nearest(old.layout.mesh.points[vertex as usize]);
            let fits = distance < SLACK * cell && taken.insert(vertex);
            if !fits {
                context.warnings.push(format!("landmark {} no longer fits, and was dropped", id.0));
            }
            moves.push((entity, fits.then_some(vertex)));
        }
    }
    move |part| {
        for &(entity, vertex) in &moves {
            match (part.landmarks.get_mut(entity), vertex) {
                (Ok((_, mut landmark)), Some(vertex)) => landmark.vertex = vertex,
                (Ok(_), None) => part.commands.entity(entity).despawn(),
                // A preview has dropped it already.
                (Err(_), _) => {}
            }
        }
    }
}

/// Notes the landmarks' places in a layout, and returns the change that gives each the boundary vertex
/// at that place in an edited one.
pub fn follow_edit(part: &Part, old: &Layout) -> impl Fn(&mut Part, &Layout) + Send + use<> {
    // One that a pullback has just dropped still names a vertex of the mesh before.
    let home = |(entity, it): (Entity, Landmark)| {
        Some((entity, *old.mesh.points.get(it.vertex as usize)?))
    };
    let homes = Vec::from_iter(part.landmark_list().into_iter().filter_map(home));
    move |part, new| {
        if homes.is_empty() {
            return;
        }
        let mut free = BTreeSet::from_iter(new.mesh.boundary_quads().into_flattened());
        for &(entity, home) in &homes {
            let distance = |&it: &u32| (new.mesh.points[it as usize] - home).norm().to_bits();
            let nearest = free.iter().copied().min_by_key(distance).and_then(|it| free.take(&it));
            if let (Ok((_, mut landmark)), Some(nearest)) =
                (part.landmarks.get_mut(entity), nearest)
            {
                landmark.vertex = nearest;
            }
        }
    }
}

/// A pullback leaves landmarks short of their places. Each goes there unless a hex would fold.
pub fn put_in_place(part: &Part, hexes: &mut Hexes) {
    for (_, Landmark { vertex, place, .. }) in part.landmark_list() {
        let mut mesh = hexes.mesh();
        mesh.points[vertex as usize] = place;
        let mut star = (0..mesh.hexes.len()).filter(|&it| mesh.hexes[it].contains(&vertex));
        if star.all(|it| is_valid_hex(&mesh.corners(it))) {
            hexes.points = mesh.points.into();
        }
    }
}

pub fn add(part: &mut Part, near: Point) -> Result<(), Refusal> {
    let mesh = part.hexes.single().or(Err(NO_HEXES))?.mesh();
    let (vertex, _) = nearest_on_surface(&mesh)(near);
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
