//! Mends quads that have two edges on one straight crease.
//!
//! Such a corner is flat, and padding does not help, since the padding hex has the same quad. A
//! collar is a sheet of hexes wrapped around the hexes under the nearby quads: it surfaces along the
//! crease and splits the corner in two. This local pillowing is not in the paper.

use hexwright_hexes::mesh::{Link, Mesh, NodeId, Quad, sides};
use hexwright_mesh::angles::angle_between;
use hexwright_mesh::topology::{NONE, distinct};

use super::boundary::{Boundary, next};

/// Creases that meet at more than this many degrees leave a corner too flat for one quad.
const FLAT_DEGREES: f64 = 150.0;
/// Rings of quads around a flat corner that the collar takes in, to spread out its turns.
const RINGS: usize = 2;

/// The flat corners, named as in [`Boundary`].
pub(super) fn flat_corners(boundary: &Boundary, mesh: &Mesh) -> Vec<usize> {
    let heading = |link: Link| match &mesh.curves()[link.curve as usize][..] {
        [end, next, ..] if link.is_forward => next - end,
        curve => curve[curve.len() - 2] - curve[curve.len() - 1],
    };
    let is_flat = |arriving: usize| {
        let ([from, here], [_, to]) = (boundary.ends(arriving), boundary.ends(next(arriving)));
        let [back, ahead] = [from, to].map(|it| mesh.link(NodeId(here), NodeId(it)));
        back.zip(ahead).is_some_and(|(back, ahead)| {
            mesh.node(NodeId(here)).corner.is_none()
                || angle_between(&heading(back), &heading(ahead)).to_degrees() > FLAT_DEGREES
        })
    };
    (0..boundary.twins.len()).filter(|&edge| is_flat(edge)).map(next).collect()
}

pub(super) fn add_collars(mesh: &mut Mesh) {
    let boundary = Boundary::new(mesh);
    let mut tops = choose(&boundary, mesh, &flat_corners(&boundary, mesh));
    while !tops.is_empty() {
        // Under a crease the sheet lines both sides, so that each has a collar of its own.
        let is_wrapped = |&quad: &Quad| {
            let nodes = mesh.quad(quad);
            let is_chosen =
                |other: Quad| tops.binary_search_by_key(&other.hex, |it| it.hex).is_ok();
            mesh.across(quad).is_some_and(|other| {
                !is_chosen(other)
                    || (0..4).any(|at| mesh.link(nodes[at], nodes[(at + 1) % 4]).is_some())
            })
        };
        let sheet = Vec::from_iter(tops.iter().flat_map(|top| sides(top.hex)).filter(is_wrapped));
        if mesh.insert_sheet(&sheet) {
            return;
        }
        let mut torn = distinct(sheet.iter().flat_map(|&quad| mesh.quad(quad)));
        torn.retain(|&node| mesh.twins_at(node, |it| sheet.binary_search(it).is_ok()).is_none());
        tops.retain(|top| mesh.hex(top.hex).iter().all(|it| torn.binary_search(it).is_err()));
    }
}

/// The quads whose hexes are wrapped: those near a flat corner, on its side of the creases.
fn choose(boundary: &Boundary, mesh: &Mesh, flat_corners: &[usize]) -> Vec<Quad> {
    // A collar around the loose end of a crease would meet itself there.
    let fits = |quad: usize| {
        mesh.faces(boundary.faces[quad].hex).iter().filter(|&&face| face != NONE).count() == 1
            && boundary.quads[quad].iter().all(|&it| mesh.node(NodeId(it)).links.len() != 1)
    };
    let mut wedges = boundary.wedges(mesh);
    let mut chosen = vec![false; boundary.quads.len()];
    flat_corners.iter().for_each(|corner| chosen[corner / 4] = fits(corner / 4));
    for _ in 0..RINGS {
        let mut reached = vec![false; boundary.twins.len()];
        (0..reached.len())
            .filter(|corner| chosen[corner / 4])
            .for_each(|corner| reached[wedges.find(corner)] = true);
        for corner in (0..reached.len()).filter(|&corner| reached[wedges.find(corner)]) {
            chosen[corner / 4] = fits(corner / 4);
        }
    }
    boundary.faces.iter().zip(chosen).filter_map(|(face, chosen)| chosen.then_some(*face)).collect()
}
