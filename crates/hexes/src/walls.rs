//! Slices sheets of hexes, so that no wall has too few through it, and its flat hexes follow its
//! bends. Not in the paper.

use hexwright_mesh::topology::{Groups, NONE, twins};
use hexwright_mesh::{HEX_EDGES, HEX_FACES, HexMesh};
use rayon::prelude::*;

use crate::mesh::{Mesh, NodeId};

/// How far a boundary edge would sag from the part, over how far it may.
pub type Sag<'a> = &'a (dyn Fn(&Mesh, [NodeId; 2]) -> f64 + Sync);

/// The columns of fewer than `least` hexes from boundary to boundary. Each hex in one is given as
/// 3 × hex + the axis along which the column passes it.
fn short_columns(across: &[u32], least: u32) -> impl Iterator<Item = Vec<usize>> {
    let column = move |start: usize| {
        let onward = |side: &usize| Some(across[side ^ 1]).filter(|&it| it != NONE);
        let sides = std::iter::successors(Some(start), |side| Some(onward(side)? as usize));
        Vec::from_iter(sides.take(least as usize).map(|side| side / 2))
    };
    let starts = (0..across.len()).filter(|&side| across[side] == NONE);
    starts.map(column).filter(move |column| column.len() < least as usize)
}

/// The shortest column if it has fewer than `least` hexes: their count, and one of them.
pub fn thinnest_wall(mesh: &HexMesh, least: u32) -> Option<(usize, usize)> {
    let across = twins(&mesh.hexes, &HEX_FACES);
    short_columns(&across, least).map(|column| (column.len(), column[0] / 3)).min()
}

/// Slices each edge that sags and the thickest hexes of each short column, and with them their whole
/// sheets. The hexes stay valid. `None` if there would be more than `most`.
pub fn slice(whole: &Mesh, least: u32, sag: Option<Sag>, most: usize) -> Option<Mesh> {
    let mesh = &whole.plain();
    let across = twins(&mesh.hexes, &HEX_FACES);
    let sheet_of = sheets(mesh, &across);
    let mut slices = vec![1; sheet_of.len()];
    let thickness = |crossing: usize| {
        let [from, to] = HEX_EDGES[4 * (crossing % 3)].map(|it| mesh.corners(crossing / 3)[it]);
        (to - from).norm()
    };
    for (crossing, count) in sag.into_iter().flat_map(|sag| bent_edges((whole, mesh), &across, sag))
    {
        slices[sheet_of[crossing]] = count.max(slices[sheet_of[crossing]]);
    }
    for column in short_columns(&across, least) {
        while column.iter().map(|&it| slices[sheet_of[it]]).sum::<u32>() < least {
            let slice = |it: usize| thickness(it) / f64::from(slices[sheet_of[it]]);
            let thickest = column.iter().copied().max_by_key(|&it| slice(it).to_bits())?;
            slices[sheet_of[thickest]] += 1;
        }
    }
    let counts = Vec::from_iter(
        sheet_of.as_chunks().0.iter().map(|it: &[usize; 3]| it.map(|it| slices[it])),
    );
    let total: usize = counts.iter().map(|it| it.iter().product::<u32>() as usize).sum();
    (total <= most).then(|| whole.diced(|hex| counts[hex]).mesh)
}

/// The edges of the boundary, as crossings, each with the slices that it needs.
fn bent_edges((whole, mesh): (&Mesh, &HexMesh), across: &[u32], sag: Sag) -> Vec<(usize, u32)> {
    let on_side = |side: usize| {
        let [a, b, c, d] = HEX_FACES[side % 6].map(|corner| mesh.hexes[side / 6][corner]);
        [[a, b], [b, c], [c, d], [d, a]].into_iter().filter(|[a, b]| a < b).map(move |edge| {
            // A chord's sag goes with the square of its length.
            let count = sag(whole, edge.map(NodeId)).sqrt().ceil() as u32;
            (crossing(mesh, side / 6, edge), count)
        })
    };
    (0..across.len())
        .into_par_iter()
        .filter(|&it| across[it] == NONE)
        .flat_map_iter(on_side)
        .collect()
}

fn crossing(mesh: &HexMesh, hex: usize, [from, to]: [u32; 2]) -> usize {
    let edges = HEX_EDGES.map(|ends| ends.map(|end| mesh.hexes[hex][end]));
    3 * hex + edges.iter().position(|&it| it == [from, to] || it == [to, from]).unwrap_or(0) / 4
}

/// For each hex and axis, the sheet that its edges along that axis cross.
fn sheets(mesh: &HexMesh, across: &[u32]) -> Vec<usize> {
    let mut groups = Groups::new(3 * mesh.hexes.len());
    for (side, &other) in across.iter().enumerate().filter(|&(side, &it)| (it as usize) < side) {
        let [a, b, c, _] = HEX_FACES[side % 6].map(|corner| mesh.hexes[side / 6][corner]);
        for edge in [[a, b], [b, c]] {
            groups.join(crossing(mesh, side / 6, edge), crossing(mesh, other as usize / 6, edge));
        }
    }
    (0..3 * mesh.hexes.len()).map(|crossing| groups.find(crossing)).collect()
}
