//! The inner quads along which layers go on from a sharp trailing edge.
//!
//! No sheet can turn around such an edge. So the hexes are parted into those above and those below it,
//! by the cut of least area, and the sheet lines both sides of that.

use std::collections::BTreeSet;

use hexwright_mesh::topology::{Groups, NONE, edge_ends};
use hexwright_mesh::{HEX_EDGES, centre};
use hexwright_part::geometry::{Curve, Geometry};
use rayon::prelude::*;

use crate::cut::{self, End};
use crate::sheets::{Editable, Quad, sides};

/// In radians. Around a wider valley, a sheet's hexes would have a scaled Jacobian under 0.35.
const KNIFE: f64 = 5.57;
/// The cut stays within so many cells of the plane that halves the edge, and this share of the way from the edge.
const BAND: [f64; 2] = [1.5, 0.5];

/// Both sides of each quad. None if the `lined` quads meet in no sharp edge.
pub(super) fn wakes(
    mesh: &Editable,
    geometry: &Geometry,
    lined: &BTreeSet<Quad>,
) -> BTreeSet<Quad> {
    let mut knives = vec![Vec::new(); geometry.curves.len()];
    for (from, node) in (0..).zip(&mesh.nodes) {
        for link in node.links.iter().filter(|it| it.is_forward) {
            let (curve, edge) = (geometry.curve(link.curve), [from, link.to]);
            let middle = node.point.lerp(&mesh.node(link.to).point, 0.5);
            let is_knife = curve.dihedral(curve.foot(&middle).element) > KNIFE
                && flanks(mesh, edge).all(|quad| lined.contains(&quad));
            knives
                .get_mut(link.curve as usize)
                .filter(|_| is_knife)
                .into_iter()
                .for_each(|it| it.push(edge));
        }
    }
    let mut knives = Vec::from_iter(geometry.curves.iter().zip(knives));
    knives.sort_by_key(|(_, edges)| std::cmp::Reverse(edges.len()));
    let mut wakes = BTreeSet::new();
    for (curve, edges) in knives {
        let has_wake = |&&edge: &&[u32; 2]| around(mesh, edge).any(|quad| wakes.contains(&quad));
        if 2 * edges.iter().filter(has_wake).count() < edges.len() {
            let is_above = parted(mesh, curve, &edges);
            wakes.extend(cut_from(mesh, &is_above, &edges));
        }
    }
    wakes
}

/// The quads that have an edge, from both their cells.
fn around(mesh: &Editable, edge: [u32; 2]) -> impl Iterator<Item = Quad> {
    let has_edge = move |&quad: &Quad| edge.iter().all(|end| mesh.vertices(quad).contains(end));
    mesh.cells_around(edge).flat_map(sides).filter(has_edge)
}

fn flanks(mesh: &Editable, edge: [u32; 2]) -> impl Iterator<Item = Quad> {
    around(mesh, edge).filter(|&quad| mesh.face(quad) != NONE)
}

/// For each cell, whether it is above the cut.
fn parted(mesh: &Editable, curve: &Curve, edges: &[[u32; 2]]) -> Vec<bool> {
    // As a share of the band's half-width.
    let height = |cell: u32| {
        let corners = mesh.corners(cell);
        let lengths = HEX_EDGES.iter().map(|&[from, to]| (corners[to] - corners[from]).norm());
        let foot = curve.foot(&centre(corners));
        let arm = centre(corners) - foot.point;
        arm.dot(&curve.across(foot.element))
            / (BAND[0] * lengths.fold(0.0, f64::max) + BAND[1] * arm.norm())
    };
    let mut heights: Vec<_> = (0..mesh.cells.len() as u32).into_par_iter().map(height).collect();
    // Half of the cells around the edge go to each side. An odd one in the middle is free.
    for &edge in edges {
        let Some(first) = flanks(mesh, edge).next() else { continue };
        let turn = |&from: &Quad| {
            mesh.across(around(mesh, edge).find(|it| it.cell == from.cell && *it != from)?)
        };
        let ring = Vec::from_iter(std::iter::successors(Some(first), turn).map(|quad| quad.cell));
        let across = curve.across(curve.foot(&mesh.middle(first)).element);
        let side = -mesh.area_vector(first).dot(&across).signum();
        for (near, far) in ring.iter().zip(ring.iter().rev()).take(ring.len() / 2) {
            (heights[*near as usize], heights[*far as usize]) = (side, -side);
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
    let is_free = |cell: u32| matches!(ends[cell as usize], End::Free(_));
    for quad in (0..mesh.cells.len() as u32).filter(|&cell| is_free(cell)).flat_map(sides) {
        if let Some(other) = mesh.across(quad).filter(|it| it.cell > quad.cell || !is_free(it.cell))
        {
            // In the PolyCube the grid's planes are flat, so the least area there has the fewest steps.
            let [a, b, c, d] = mesh.vertices(quad).map(|node| mesh.node(node).home);
            ties.push((
                [quad.cell, other.cell].map(|it| ends[it as usize]),
                (c - a).cross(&(d - b)).norm(),
            ));
        }
    }
    let is_above = cut::cheapest(count as usize, &ties);
    ends.iter()
        .map(|&end| matches!(end, End::Free(it) if is_above[it as usize]) || end == End::First)
        .collect()
}

/// The pieces of the cut that begin at some edges. Others lie upstream, and are not wanted.
fn cut_from(mesh: &Editable, is_above: &[bool], edges: &[[u32; 2]]) -> Vec<Quad> {
    let upper = (0..mesh.cells.len() as u32).into_par_iter().filter(|&it| is_above[it as usize]);
    let both_sides =
        |quad| Some([quad, mesh.across(quad).filter(|it| !is_above[it.cell as usize])?]);
    let cut: Vec<_> = upper.flat_map_iter(sides).filter_map(both_sides).collect();
    let quads = Vec::from_iter(cut.iter().map(|it| mesh.vertices(it[0])));
    let sorted = |[a, b]: [u32; 2]| [a.min(b), a.max(b)];
    // The trailing edge is one more member, after the quads.
    let own = (0..4 * quads.len()).map(|edge| (sorted(edge_ends(&quads, edge)), edge / 4));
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
