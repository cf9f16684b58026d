//! Cuts the thick sheet into layers.

use std::collections::HashMap;

use hexwright_mesh::jacobian::is_valid_hex;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{Point, corners};
use rayon::prelude::*;

use super::columns::Column;
use super::grading::Profile;
use crate::binding::{Binding, Bond};
use crate::layout::Layout;
use crate::sheets::Editable;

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

/// `mesh` has the sheet's hexes from `first_hex` on. Slices are valid if those are, but for a few that may
/// be left where columns differ much.
pub(super) fn slice(
    (mesh, binding): (&Editable, &Binding),
    first_hex: usize,
    columns: &[Column],
    profile: Profile,
) -> (Layout, Vec<Point>, Columns) {
    let (mut layout, mut points) = binding.layout(mesh.clone());
    let (slices, first_top) = (profile.slices(), columns[0].top);
    let mut stations: Vec<_> =
        columns.par_iter().map(|it| profile.stations(columns[it.origin].height(&points))).collect();
    let mut stacks = Columns { slices, nodes: Vec::new() };
    for (Column { base, top, .. }, stations) in columns.iter().zip(&stations) {
        let (first, homes) = (points.len() as u32, &mut layout.mesh.points);
        let [from, to] = [base, top].map(|&node| homes[node as usize]);
        homes.extend(stations[..slices - 1].iter().map(|&share| from.lerp(&to, share)));
        points.resize(homes.len(), Point::zeros());
        stacks.nodes.extend([*base].into_iter().chain(first..points.len() as u32).chain([*top]));
    }
    let stack = |top: u32| &stacks.nodes[(top - first_top) as usize * (slices + 1)..][..=slices];
    let thick = layout.mesh.hexes.split_off(first_hex);
    let (sources, shapes) =
        (layout.sources.split_off(first_hex), layout.shapes.split_off(first_hex));
    for ((hex, source), [x, y, z]) in thick.iter().zip(sources).zip(shapes) {
        let shares = &stations[(hex[0] - first_top) as usize];
        for slice in 0..slices {
            let share = shares[slice] - slice.checked_sub(1).map_or(0.0, |it| shares[it]);
            let node = |corner: usize| stack(hex[corner % 4])[slice + usize::from(corner < 4)];
            layout.mesh.hexes.push(std::array::from_fn(node));
            layout.sources.push(source);
            layout.shapes.push([x, y, z * share as f32]);
        }
    }

    let mut moved = Vec::from_iter(0..columns.len() as u32);
    for evening in 0..MOST_EVENINGS {
        for index in moved.iter().map(|&it| it as usize) {
            // A curved exit may be what spoils a slice.
            let binding = (evening < MOST_EVENINGS / 2).then_some(binding);
            let places = places(mesh, binding, &columns[index], &stations[index][..slices - 1]);
            let nodes = stack(columns[index].top)[1..].iter();
            nodes.zip(places).for_each(|(&node, place)| points[node as usize] = place);
        }
        let stacked = layout.mesh.hexes[first_hex..].par_chunks(slices).zip(&thick);
        let spoilt =
            stacked.filter(|it| !it.0.iter().all(|hex| is_valid_hex(&corners(&points, hex))));
        let spoilt: Vec<_> = spoilt.map(|it| [0, 1, 2, 3].map(|at| it.1[at] - first_top)).collect();
        for (four, slice) in spoilt.iter().flat_map(|it| (0..slices).map(move |slice| (it, slice)))
        {
            let mean = four.iter().map(|&it| stations[it as usize][slice]).sum::<f64>() / 4.0;
            four.iter().for_each(|&it| stations[it as usize][slice] = mean);
        }
        moved = distinct(spoilt.into_flattened());
        if moved.is_empty() {
            break;
        }
    }

    let crossing: HashMap<_, _> = stacks.iter().map(|it| ([it[0], it[slices]], it)).collect();
    for chain in &mut layout.chains {
        let mut nodes = vec![chain.vertices[0]];
        for ends in chain.vertices.windows(2) {
            match [[ends[0], ends[1]], [ends[1], ends[0]]].map(|it| crossing.get(&it)) {
                [Some(up), _] => nodes.extend(&up[1..]),
                [_, Some(down)] => nodes.extend(down[..slices].iter().rev()),
                _ => nodes.push(ends[1]),
            }
        }
        chain.vertices = nodes;
    }
    (layout, points, stacks)
}

/// A column that lies in the boundary follows its face or its curve, as closely as its ends do.
fn places(
    mesh: &Editable,
    binding: Option<&Binding>,
    column: &Column,
    shares: &[f64],
) -> Vec<Point> {
    let [base, top] = [column.base, column.top].map(|node| mesh.node(node).point);
    let in_face = || {
        mesh.fan(column.top).iter().find(|it| it.next == column.base).map(|it| Bond::Face(it.face))
    };
    let bond = mesh.link(column.base, column.top).map(|it| Bond::Curve(it.curve)).or_else(in_face);
    let miss = |point: Point| {
        binding.zip(bond).map_or(Point::zeros(), |(it, bond)| it.foot(bond, &point).point - point)
    };
    let [at_base, at_top] = [base, top].map(miss);
    let place = |&share: &f64| {
        let straight = base.lerp(&top, share);
        straight + miss(straight) - at_base.lerp(&at_top, share)
    };
    shares.iter().map(place).collect()
}
