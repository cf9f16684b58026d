//! Carries a mesh onto a part whose dimensions have changed. Its hexes and their numbers stay.
//!
//! Not in the paper. Nodes on an edge keep their shares of its length, and the others follow as smoothly as their faces let them.

use std::sync::Arc;

use hexwright_mesh::{Point, centre, laplace};
use hexwright_part::geometry::{Correspondence, Curve, FACETING, Geometry, Polylines};
use nalgebra::Matrix3;
use rayon::prelude::*;

use crate::mesh::{Chain, Entity, Mesh, NodeId};

/// How often the nodes on faces are put back on them, and slide.
const ROUNDS: usize = 3;
const TOLERANCE: f64 = 1e-9;

/// Of a classified mesh. Its boundary is as far from the `new` part's facets as it was from the old one's.
pub fn morphed(old: &Mesh, pairs: &Correspondence, new: &Arc<Geometry>) -> Mesh {
    let (part, edges) = (old.part(), old.plain().stiff_edges());
    let [from, to] = [&part.geometry, new].map(|it| it.surface().extent());
    let stretched = |it: &Point| {
        (it - from.centre()).component_div(&from.size()).component_mul(&to.size()) + to.centre()
            - it
    };
    let mut shifts = Vec::from_iter(old.points.iter().map(stretched));
    let (mut free, mut on_faces) =
        (vec![Matrix3::identity(); shifts.len()], Vec::<(NodeId, Point, u32)>::new());
    for node in old.boundary_nodes() {
        let entity = old.entity(node).unwrap_or(Entity::Surface);
        let foot = part.project(entity, &old.points[node]);
        match pairs.on_edge(&foot.point, 2.0 * FACETING * from.diagonal()) {
            Some([old, new]) => (shifts[node], free[node]) = (new - old, Matrix3::zeros()),
            None => on_faces.push((
                node,
                foot.point,
                pairs.faces[part.geometry.edges().face_of[foot.element] as usize],
            )),
        }
    }
    let face_of = &new.edges().face_of;
    for round in 0..=ROUNDS + 1 {
        let project = |&(node, foot, face): &(NodeId, Point, u32)| {
            new.project(&(foot + shifts[node]), |it| face_of[it] == face)
        };
        let found: Vec<_> = on_faces.par_iter().filter(|_| round > 0).map(project).collect();
        for (&(node, foot, _), found) in on_faces.iter().zip(found) {
            let sliding = Matrix3::identity() - found.direction * found.direction.transpose();
            (shifts[node], free[node]) = (found.point - foot, sliding * f64::from(round <= ROUNDS));
        }
        laplace::spread(&mut shifts, &edges, |node, it| free[node] * it, TOLERANCE);
    }
    let mut mesh =
        old.at(old.points.iter().zip(shifts).map(|(point, shift)| point + shift).collect());

    let was_followed = |edge: &[Point]| {
        let middle = pairs.edges[1].closest(&centre([edge[0], edge[1]]), f64::INFINITY);
        let middle = middle.map(|it| pairs.edges[0].at(it.0, 0.5));
        let is_on = |curve: &Curve, point: Point| {
            (curve.project(&point).point - point).norm() < 1e-9 * from.diagonal()
        };
        middle.is_some_and(|middle| part.geometry.curves.iter().any(|it| is_on(it, middle)))
    };
    let new = &new.following(was_followed);
    let lines =
        |geometry: &Geometry| Vec::from_iter(geometry.every_curve().map(|it| it.points.clone()));
    let (before, after) = (Polylines::new(lines(&part.geometry)), Polylines::new(lines(new)));
    mesh.set_curves(lines(new).into());
    for Chain { curve, mut nodes } in old.chains() {
        let image = |share: f64| {
            after.closest(
                &pairs.on_edge(&before.at(curve as usize, share), f64::INFINITY)?[1],
                f64::INFINITY,
            )
        };
        let Some(((curve, first), (_, second))) = image(0.4).zip(image(0.6)) else { continue };
        if (second - first).rem_euclid(1.0) > 0.5 {
            nodes.reverse();
        }
        mesh.mark(&Chain { curve: curve as u32, nodes }, new.curve(curve as u32).corners);
    }
    mesh.classify_faces(new.clone(), part.reach);
    mesh
}
