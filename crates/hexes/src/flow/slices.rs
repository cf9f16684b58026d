//! Cuts the thick sheet into layers.

use hexwright_mesh::Point;
use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::topology::distinct;
use rayon::prelude::*;

use super::columns::Column;
use super::grading::Profile;
use crate::mesh::{Entity, HexId, Mesh, NodeId};

/// How often the columns of a spoilt slice are made more alike.
const MOST_EVENINGS: usize = 12;

/// The nodes along each edge that crosses the layers, from the wall inward.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Columns {
    pub slices: usize,
    pub nodes: Vec<u32>,
}

impl Columns {
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        self.nodes.chunks_exact(self.slices + 1)
    }
}

/// `thick` has the sheet's hexes from `first_hex` on. Slices are valid if those are, but for a few that may
/// be left where columns differ much.
pub(super) fn slice(
    thick: &Mesh,
    first_hex: usize,
    columns: &[Column],
    profile: Profile,
) -> (Mesh, Columns) {
    let slices = profile.slices();
    let diced = thick.diced(|hex| [1, 1, if hex.index() < first_hex { 1 } else { slices as u32 }]);
    let stacks = Vec::from_iter(columns.iter().map(|it| diced.along([it.base, it.top])));
    let height = |it: &Column| columns[it.origin].height(&thick.points);
    let mut stations: Vec<_> = columns.par_iter().map(|it| profile.stations(height(it))).collect();
    let (mut mesh, sheet) = (diced.mesh, &thick.hexes()[first_hex..]);
    let column_of = |top: NodeId| top.index() - columns[0].top.index();
    // A hex's pieces run from the core to the wall.
    let pieces = |at: usize| (first_hex + at * slices..).take(slices).map(HexId::at);
    for (at, hex) in sheet.iter().enumerate() {
        let shares = &stations[column_of(hex[0])];
        for (piece, slice) in pieces(at).zip((0..slices).rev()) {
            let share = shares[slice] - slice.checked_sub(1).map_or(0.0, |it| shares[it]);
            mesh.shape_mut(piece)[2] *= (share * slices as f64) as f32;
        }
    }

    let mut moved = Vec::from_iter(0..columns.len());
    for evening in 0..MOST_EVENINGS {
        for &index in &moved {
            // A curved exit may be what spoils a slice.
            let may_bend = evening < MOST_EVENINGS / 2;
            let places = places(thick, may_bend, &columns[index], &stations[index][..slices - 1]);
            stacks[index][1..]
                .iter()
                .zip(places)
                .for_each(|(&node, place)| mesh.points[node] = place);
        }
        let is_spoilt = |&at: &usize| !pieces(at).all(|piece| is_valid_hex(&mesh.corners(piece)));
        let spoilt = (0..sheet.len()).into_par_iter().filter(is_spoilt);
        let spoilt: Vec<_> =
            spoilt.map(|at| [0, 1, 2, 3].map(|it| column_of(sheet[at][it]))).collect();
        for (four, slice) in spoilt.iter().flat_map(|it| (0..slices).map(move |slice| (it, slice)))
        {
            let mean = four.iter().map(|&it| stations[it][slice]).sum::<f64>() / 4.0;
            four.iter().for_each(|&it| stations[it][slice] = mean);
        }
        moved = distinct(spoilt.into_flattened());
        if moved.is_empty() {
            break;
        }
    }
    (mesh, Columns { slices, nodes: stacks.iter().flatten().map(|it| it.0).collect() })
}

/// A column that lies in the boundary follows its face or its curve, as closely as its ends do.
fn places(mesh: &Mesh, may_bend: bool, column: &Column, shares: &[f64]) -> Vec<Point> {
    let [base, top] = [column.base, column.top].map(|node| mesh.points[node]);
    let in_face = || {
        mesh.fan(column.top)
            .iter()
            .find(|it| it.next == column.base)
            .map(|it| Entity::Face(it.face))
    };
    let on_curve = mesh.link(column.base, column.top).map(|it| Entity::Curve(it.curve));
    let entity = on_curve.or_else(in_face).filter(|_| may_bend);
    let miss =
        |at: Point| entity.map_or(Point::zeros(), |it| mesh.part().project(it, &at).point - at);
    let [at_base, at_top] = [base, top].map(miss);
    let place = |&share: &f64| {
        let straight = base.lerp(&top, share);
        straight + miss(straight) - at_base.lerp(&at_top, share)
    };
    shares.iter().map(place).collect()
}
