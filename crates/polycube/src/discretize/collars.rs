//! Mends quads that have two edges on one straight crease.
//!
//! Such a corner is flat, and padding does not help, since the padding hex has the same quad. A
//! collar is a sheet of hexes wrapped around the hexes under the nearby quads: it surfaces along the
//! crease and splits the corner in two. This local pillowing is not in the paper.

use std::collections::BTreeMap;

use hexwright_hexes::layout::Layout;
use hexwright_hexes::sheets::most_agreeable;
use hexwright_mesh::angles::angle_between;
use hexwright_mesh::topology::{Face, Groups, NONE, twins};
use hexwright_mesh::{HEX_FACES, Point, corners};

use super::boundary::{Boundary, CreaseEdges, next};

/// Creases that meet at more than this many degrees leave a corner too flat for one quad.
const FLAT_DEGREES: f64 = 150.0;
/// Rings of quads around a flat corner that the collar takes in, to spread out its turns.
const RINGS: usize = 2;
/// In cells. Thin enough to fit inside a padding hex.
const THICKNESS: f64 = 0.08;

/// The flat corners, named as in [`Boundary`].
pub(super) fn flat_corners(boundary: &Boundary, layout: &Layout) -> Vec<usize> {
    // For each chain edge, the way its crease leaves the edge's first vertex. `None` inside a chain.
    let mut headings: BTreeMap<[u32; 2], Option<Point>> = BTreeMap::new();
    for chain in &layout.chains {
        let (vertices, curve) = (&chain.vertices, &chain.curve);
        for pair in vertices.windows(2) {
            headings.extend([([pair[0], pair[1]], None), ([pair[1], pair[0]], None)]);
        }
        let (last, end) = (vertices.len() - 1, curve.len() - 1);
        headings.insert([vertices[0], vertices[1]], Some(curve[1] - curve[0]));
        headings.insert([vertices[last], vertices[last - 1]], Some(curve[end - 1] - curve[end]));
    }
    let is_flat = |arriving: usize| {
        let ([from, here], [_, to]) = (boundary.ends(arriving), boundary.ends(next(arriving)));
        match (headings.get(&[here, from]), headings.get(&[here, to])) {
            (Some(Some(back)), Some(Some(ahead))) => {
                angle_between(back, ahead).to_degrees() > FLAT_DEGREES
            }
            (back, ahead) => back.is_some() && ahead.is_some(),
        }
    };
    (0..boundary.twins.len()).filter(|&edge| is_flat(edge)).map(next).collect()
}

pub(super) fn add_collars(layout: &mut Layout, cell: f64) {
    if layout.chains.is_empty() {
        return;
    }
    let boundary = Boundary::new(&layout.mesh);
    let crease_edges = CreaseEdges::new(layout.chains.iter().map(|chain| &chain.vertices[..]));
    let tops =
        choose(&boundary, &crease_edges, &flat_corners(&boundary, layout), layout.mesh.hexes.len());
    let hexes: Vec<_> = tops.iter().map(|top| layout.mesh.hexes[top.cell as usize]).collect();

    // Corners share a new vertex where their hexes share a face that is not under a crease.
    let mut fans = Groups::new(8 * hexes.len());
    let mut wrapped = Vec::new();
    for (index, twin) in twins(&hexes, &HEX_FACES).into_iter().enumerate() {
        let (hex, side) = (index / 6, index % 6);
        let vertices = HEX_FACES[side].map(|corner| hexes[hex][corner]);
        if side == usize::from(tops[hex].side) {
            continue;
        }
        if twin == NONE || (0..4).any(|i| crease_edges.holds([vertices[i], vertices[(i + 1) % 4]]))
        {
            wrapped.push((hex, Face { vertices, cell: tops[hex].cell, side: side as u8 }));
            continue;
        }
        let other = twin as usize / 6;
        for (corner, twin_corner) in
            HEX_FACES[side].into_iter().flat_map(|a| (0..8).map(move |b| (a, b)))
        {
            if hexes[hex][corner] == hexes[other][twin_corner] {
                fans.join(8 * hex + corner, 8 * other + twin_corner);
            }
        }
    }

    // For each fan on the collar: its vertex, and the inward normals of the collar's faces there.
    let mut normals: BTreeMap<usize, (u32, Vec<Point>)> = BTreeMap::new();
    for (hex, face) in &wrapped {
        let points = corners(&layout.mesh.points, &face.vertices);
        for (i, corner) in HEX_FACES[usize::from(face.side)].into_iter().enumerate() {
            let inward =
                (points[(i + 3) % 4] - points[i]).cross(&(points[(i + 1) % 4] - points[i]));
            let fan = normals
                .entry(fans.find(8 * hex + corner))
                .or_insert((face.vertices[i], Vec::new()));
            fan.1.extend(inward.try_normalize(0.0));
        }
    }
    let (mut copies, clearances) = (BTreeMap::new(), layout.clearances());
    for (fan, (vertex, normals)) in normals {
        let cell = cell * f64::from(clearances[vertex as usize]);
        copies.insert(fan, layout.mesh.points.len() as u32);
        layout.mesh.points.push(
            layout.mesh.points[vertex as usize] + most_agreeable(&normals) * THICKNESS * cell,
        );
    }
    for corner in 0..8 * hexes.len() {
        if let Some(&copy) = copies.get(&fans.find(corner)) {
            layout.mesh.hexes[tops[corner / 8].cell as usize][corner % 8] = copy;
        }
    }
    wrapped.iter().for_each(|(_, face)| layout.bridge(face));
}

/// The quads whose hexes are wrapped: those near a flat corner, on its side of the creases.
fn choose(
    boundary: &Boundary,
    crease_edges: &CreaseEdges,
    flat_corners: &[usize],
    hex_count: usize,
) -> Vec<Face<4>> {
    let mut bare_sides = vec![0; hex_count];
    boundary.faces.iter().for_each(|face| bare_sides[face.cell as usize] += 1);
    // A collar around the loose end of a crease would meet itself there.
    let fits = |quad: usize| {
        bare_sides[boundary.faces[quad].cell as usize] == 1
            && boundary.quads[quad].iter().all(|&vertex| crease_edges.count_at(vertex) != 1)
    };
    let mut wedges = boundary.wedges(crease_edges);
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
