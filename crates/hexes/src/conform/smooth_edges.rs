//! Chooses the smooth edges that a mesh is to follow, such as those of a fillet.

use std::sync::Arc;

use hexwright_mesh::topology::distinct;
use hexwright_mesh::{Point, centre, scaled_jacobian};
use hexwright_part::features::{length, resample};
use hexwright_part::geometry::{Curve, Geometry};

use crate::descent::Frame;
use crate::mesh::{Mesh, NodeId};
use crate::relaxation::{Constraints, Standing};

/// In radians: an edge that meets another at a smaller angle would force a poor hex.
const LEAST_ANGLE: f64 = 0.45;
/// In cells: so would one that is shorter, or that runs nearer beside another for most of its length.
const LEAST_ROOM: f64 = 0.12;

/// The part with those that leave room for hexes like the mesh's, and with those that it has already. It leaves out
/// the nearest to each place that it `lets_go`.
pub fn with_smooth_edges(
    mesh: &Mesh,
    geometry: &Arc<Geometry>,
    lets_go: &[Point],
) -> Arc<Geometry> {
    let every = geometry.following(|_| true);
    let nearest = |place: &Point| {
        let smooth = (0..).zip(&every.curves).filter(|it| it.1.is_smooth);
        smooth.min_by_key(|it| (it.1.project(place).point - place).norm().to_bits()).map(|it| it.0)
    };
    let left_out = Vec::from_iter(lets_go.iter().filter_map(nearest));
    let room = LEAST_ROOM * Frame::of(mesh, geometry.surface()).unit;
    let has_room = |&(id, curve): &(u32, &Curve)| {
        let places = resample(&curve.points, length(&curve.points) / 8.0);
        let is_clear = |it: &&_| every.clearance(id, &curve.project(it), room) >= room;
        curve.is_smooth
            && !left_out.contains(&id)
            && length(&curve.points) > room
            && every.sharpest_end(id) > LEAST_ANGLE
            && 2 * places.iter().filter(is_clear).count() > places.len()
    };
    let chosen = (0..).zip(&every.curves).filter(has_room).map(|it| it.1);
    geometry.following_those_in(chosen.chain(&geometry.curves).map(|it| &it.points[..]))
}

/// A place on each smooth edge that is within a hex of a flaw: a node that is off the part, or a scaled Jacobian `below`
/// this share of what its wedge allows.
pub fn crowded_edges(mesh: &Mesh, below: f64) -> Vec<Point> {
    let constraints = Constraints::new(mesh, Frame::on_part(mesh));
    let poor = mesh
        .hex_ids()
        .filter(|&it| scaled_jacobian(mesh.corners(it)) < below * constraints.allowances[it]);
    let gaps = constraints.held.iter().zip(constraints.gaps(mesh));
    let strays = gaps.filter(|it| it.1.value > Standing::ON_THE_PART).map(|it| it.0.0);
    let flaws = poor.flat_map(|it| mesh.hex(it)).chain(strays);
    let near: Vec<NodeId> = mesh.nodes_of(&mesh.rings(distinct(flaws), 1));
    let crowded = distinct(near.iter().flat_map(|&it| &mesh.node(it).links).map(|it| it.curve));
    let curves = crowded.into_iter().map(|it| mesh.part().geometry.curve(it));
    curves.filter(|it| it.is_smooth).map(|it| centre([it.points[0], it.points[1]])).collect()
}
