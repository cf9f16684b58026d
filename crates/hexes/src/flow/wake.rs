//! The inner quads along which layers go on from a sharp trailing edge.
//!
//! No sheet can turn around such an edge. So the hexes are parted into those above and those below it,
//! by the cut of least area, and the sheet lines both sides of that.

use std::collections::BTreeSet;

use hexwright_mesh::topology::{Groups, NONE, edge_ends};
use hexwright_mesh::{HEX_EDGES, area_vector, centre};
use hexwright_part::geometry::Curve;
use rayon::prelude::*;

use crate::cut::{self, End};
use crate::mesh::{HexId, Mesh, NodeId, Quad, raw, sides};

/// In radians. Around a wider valley, a sheet's hexes would have a scaled Jacobian under 0.35.
const KNIFE: f64 = 5.57;
/// The cut stays within so many cells of the plane that halves the edge, and this share of the way from the edge.
const BAND: [f64; 2] = [1.5, 0.5];

/// Both sides of each quad. None if the `walls` quads meet in no sharp edge.
pub(super) fn wakes(mesh: &Mesh, walls: &BTreeSet<Quad>) -> BTreeSet<Quad> {
    let mut knives = vec![Vec::new(); mesh.part().geometry.curves.len()];
    for from in mesh.node_ids() {
        for link in mesh.node(from).links.iter().filter(|it| it.is_forward) {
            let (curve, edge) = (mesh.part().geometry.curve(link.curve), [from, link.to]);
            let middle = mesh.points[from].lerp(&mesh.points[link.to], 0.5);
            let is_knife = curve.dihedral(curve.project(&middle).element) > KNIFE
                && flanks(mesh, edge).all(|quad| walls.contains(&quad));
            knives
                .get_mut(link.curve as usize)
                .filter(|_| is_knife)
                .into_iter()
                .for_each(|it| it.push(edge));
        }
    }
    let mut knives = Vec::from_iter(mesh.part().geometry.curves.iter().zip(knives));
    knives.sort_by_key(|(_, edges)| std::cmp::Reverse(edges.len()));
    let mut wakes = BTreeSet::new();
    for (curve, edges) in knives {
        let has_wake = |&&edge: &&[NodeId; 2]| around(mesh, edge).any(|quad| wakes.contains(&quad));
        if 2 * edges.iter().filter(has_wake).count() < edges.len() {
            let is_above = sides_of_cut(mesh, curve, &edges);
            wakes.extend(cut_from(mesh, &is_above, &edges));
        }
    }
    wakes
}

/// The quads that have an edge, from both their hexes.
fn around(mesh: &Mesh, edge: [NodeId; 2]) -> impl Iterator<Item = Quad> {
    let has_edge = move |&quad: &Quad| edge.iter().all(|end| mesh.quad(quad).contains(end));
    mesh.hexes_around(edge).flat_map(sides).filter(has_edge)
}

fn flanks(mesh: &Mesh, edge: [NodeId; 2]) -> impl Iterator<Item = Quad> {
    around(mesh, edge).filter(|&quad| mesh.face(quad) != NONE)
}

/// For each hex, whether it is above the cut.
fn sides_of_cut(mesh: &Mesh, curve: &Curve, edges: &[[NodeId; 2]]) -> Vec<bool> {
    // As a share of the band's half-width.
    let height = |hex: HexId| {
        let corners = mesh.corners(hex);
        let lengths = HEX_EDGES.iter().map(|&[from, to]| (corners[to] - corners[from]).norm());
        let foot = curve.project(&centre(corners));
        let arm = centre(corners) - foot.point;
        arm.dot(&curve.across(foot.element))
            / (BAND[0] * lengths.fold(0.0, f64::max) + BAND[1] * arm.norm())
    };
    let mut heights: Vec<_> =
        (0..mesh.hexes().len()).into_par_iter().map(HexId::at).map(height).collect();
    // Half of the hexes around the edge go to each side. An odd one in the middle is free.
    for &edge in edges {
        let Some(first) = flanks(mesh, edge).next() else { continue };
        let turn = |&from: &Quad| {
            mesh.across(around(mesh, edge).find(|it| it.hex == from.hex && *it != from)?)
        };
        let ring = Vec::from_iter(std::iter::successors(Some(first), turn).map(|quad| quad.hex));
        let across = curve.across(curve.project(&mesh.middle(first)).element);
        let side = -mesh.area_vector(first).dot(&across).signum();
        for (near, far) in ring.iter().zip(ring.iter().rev()).take(ring.len() / 2) {
            (heights[*near], heights[*far]) = (side, -side);
        }
    }
    let mut count = 0;
    let end = |&height: &f64| match height {
        1.0.. => End::First,
        ..=-1.0 => End::Second,
        _ => {
            count += 1;
            End::Free(count - 1)
        }
    };
    let (ends, mut ties) = (Vec::from_iter(heights.iter().map(end)), Vec::new());
    let is_free = |hex: HexId| matches!(ends[hex], End::Free(_));
    for quad in mesh.hex_ids().filter(|&hex| is_free(hex)).flat_map(sides) {
        if let Some(other) = mesh.across(quad).filter(|it| it.hex > quad.hex || !is_free(it.hex)) {
            // In the PolyCube the grid's planes are flat, so the least area there has the fewest steps.
            let corners = mesh.quad(quad).map(|node| mesh.node(node).reference);
            ties.push(([quad.hex, other.hex].map(|it| ends[it]), area_vector(corners).norm()));
        }
    }
    let is_above = cut::cheapest(count as usize, &ties);
    ends.iter()
        .map(|&end| matches!(end, End::Free(it) if is_above[it as usize]) || end == End::First)
        .collect()
}

/// The pieces of the cut that begin at some edges. Others lie upstream, and are not wanted.
fn cut_from(mesh: &Mesh, is_above: &[bool], edges: &[[NodeId; 2]]) -> Vec<Quad> {
    let upper = (0..mesh.hexes().len()).into_par_iter().map(HexId::at).filter(|&it| is_above[it]);
    let both_sides = |quad| Some([quad, mesh.across(quad).filter(|it| !is_above[it.hex])?]);
    let cut: Vec<_> = upper.flat_map_iter(sides).filter_map(both_sides).collect();
    let quads = Vec::from_iter(cut.iter().map(|it| mesh.quad(it[0])));
    let sorted = |[a, b]: [NodeId; 2]| [a.min(b), a.max(b)];
    // The trailing edge is one more member, after the quads.
    let own = (0..4 * quads.len())
        .map(|edge| (sorted(edge_ends(raw(&quads), edge).map(NodeId)), edge / 4));
    let mut uses = Vec::from_iter(own.chain(edges.iter().map(|&it| (sorted(it), quads.len()))));
    uses.sort_unstable();
    let mut pieces = Groups::new(quads.len() + 1);
    uses.windows(2).filter(|it| it[0].0 == it[1].0).for_each(|it| pieces.join(it[0].1, it[1].1));
    let wanted = pieces.find(quads.len());
    cut.into_iter()
        .enumerate()
        .filter(|it| pieces.find(it.0) == wanted)
        .flat_map(|it| it.1)
        .collect()
}
