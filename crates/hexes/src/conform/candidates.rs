//! The edits that might mend the hexes at a node, the likeliest first.

use std::collections::BTreeSet;

use hexwright_mesh::topology::{NONE, distinct};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::valence::change_in_forced_flaws;
use crate::mesh::{Link, Mesh, NodeId, Quad, SheetEdit};

/// A short run along a curve has this many edges to each side.
const RUN: usize = 3;
/// No larger sheet is tried.
const MOST_QUADS: usize = 2500;
/// Against the flaws that an edit mends.
const QUAD_PRICE: f64 = 0.002;

/// A smaller edit is quick to rank, and changes with each one beside it.
const LEAST_REMEMBERED: usize = 40;

/// The ranks of large edits, which come up again at every node of a curve. `None` for one that cannot be made or
/// has failed.
#[derive(Default)]
pub(super) struct Ranks(FxHashMap<SheetEdit, Option<f64>>);

impl Ranks {
    pub fn rule_out(&mut self, edit: &SheetEdit) {
        self.0.get_mut(edit).into_iter().for_each(|rank| *rank = None);
    }
}

/// Each adds at most `room` hexes, or removes at most `surplus`.
pub(super) fn candidates(
    mesh: &Mesh,
    node: NodeId,
    [room, surplus]: [usize; 2],
    Ranks(known): &mut Ranks,
) -> Vec<SheetEdit> {
    let seeds = seeds(mesh, node);
    let faces =
        |seed: &[NodeId]| distinct(seed.iter().flat_map(|&it| mesh.fan(it)).map(|it| it.face));
    let choices =
        seeds.iter().flat_map(|seed| choices(&faces(seed)).into_iter().map(move |it| (seed, it)));
    let mut edits: BTreeSet<SheetEdit> = (Vec::from_iter(choices).into_par_iter().with_max_len(1))
        .flat_map_iter(|(seed, chosen)| pillows(mesh, seed, &chosen))
        .collect();
    edits.extend(mesh.node(node).links.iter().flat_map(|link| strips(mesh, node, link.curve)));
    let star = mesh.rings([node], 1);
    edits.extend(star.iter().filter_map(|&hex| mesh.pillow(&[hex], |_| false)));
    let near = mesh.nodes_of(&star);
    let mut crossed = BTreeSet::new();
    for &other in near.iter().filter(|&&other| mesh.hexes_around([node, other]).next().is_some()) {
        let edges = mesh.crossing_edges([node, other], MOST_QUADS);
        if let Some(edges) =
            edges.filter(|it| crossed.insert(distinct(it.iter().flatten().copied())))
        {
            edits.extend(mesh.link(node, other).map(|_| mesh.doubling(&edges)));
            edits.insert(SheetEdit::Remove(edges));
        }
    }
    let rank = |edit: SheetEdit| {
        let size = match &edit {
            SheetEdit::Insert(quads) if quads.len() > room.min(MOST_QUADS) => return None,
            SheetEdit::Insert(quads) => quads.len(),
            // A sheet has about as many edges as hexes, and never fewer than most of them.
            SheetEdit::Remove(edges) if edges.len() > surplus => return None,
            SheetEdit::Remove(edges) => edges.len() / 4,
        };
        let rank = known.get(&edit).copied().unwrap_or_else(|| {
            change_in_forced_flaws(mesh, &edit).map(|it| it + QUAD_PRICE * size as f64)
        });
        Some((rank, edit, size))
    };
    let all: Vec<_> =
        Vec::from_iter(edits).into_par_iter().with_max_len(1).filter_map(rank).collect();
    let large = all.iter().filter(|it| it.2 >= LEAST_REMEMBERED);
    known.extend(large.map(|(rank, edit, _)| (edit.clone(), *rank)));
    let mut ranked =
        Vec::from_iter(all.into_iter().filter_map(|(rank, edit, _)| Some((rank?, edit))));
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked.into_iter().map(|(_, edit)| edit).collect()
}

/// Nodes to build a pillow around: the node, and a run and the whole of each curve through it.
fn seeds(mesh: &Mesh, node: NodeId) -> Vec<Vec<NodeId>> {
    let mut seeds = BTreeSet::from([vec![node]]);
    for link in &mesh.node(node).links {
        let ways = [true, false].map(|is_forward| mesh.follow(node, link.curve, is_forward));
        for reach in [RUN, usize::MAX] {
            seeds.insert(distinct(
                ways.iter().flat_map(|way| way.iter().take(reach.saturating_add(1))).copied(),
            ));
        }
    }
    seeds.into_iter().collect()
}

/// Two families, for a choice among the faces at the seed. A ball of hexes gets a sheet that lies
/// on the chosen faces and leaves through the others. A layer under the chosen faces gets one that
/// comes up in them.
fn pillows(mesh: &Mesh, seed: &[NodeId], chosen: &[u32]) -> Vec<SheetEdit> {
    let mut edits = Vec::new();
    let is_chosen = |quad: Quad| chosen.contains(&mesh.face(quad));
    let mut nodes = seed.to_vec();
    for rings in 1..=2 {
        if rings == 1 || seed.len() == 1 {
            edits.extend(mesh.pillow(&mesh.rings(seed.iter().copied(), rings), is_chosen));
        }
        let around = nodes.iter().flat_map(|&node| mesh.fan(node)).map(|blade| blade.quad);
        let quads = BTreeSet::from_iter(around.filter(|&quad| is_chosen(quad)));
        let layer = distinct(quads.iter().map(|quad| quad.hex));
        edits.extend(mesh.pillow(&layer, |quad| !is_chosen(quad)));
        if layer
            .iter()
            .any(|&hex| mesh.faces(hex).iter().any(|it| *it != NONE && !chosen.contains(it)))
        {
            edits.extend(mesh.pillow(&layer, |_| false));
        }
        nodes = distinct(quads.iter().flat_map(|&quad| mesh.quad(quad)));
    }
    edits
}

/// Layers on one side of a curve near its corner, that go on round the corner by none, one or more
/// quads. Their sheets run along the curve and cross the next, so the corner is not split.
fn strips(mesh: &Mesh, node: NodeId, curve: u32) -> Vec<SheetEdit> {
    let mut edits = Vec::new();
    for is_forward in [true, false] {
        let way = mesh.follow(node, curve, !is_forward);
        let corner = way[way.len() - 1];
        let chain = mesh.follow(corner, curve, is_forward);
        if mesh.node(corner).corner.is_none() || way.len() > RUN + 1 || chain.len() < 2 {
            continue;
        }
        for (is_left, length) in [true, false].into_iter().flat_map(|it| [(it, 1), (it, RUN + 1)]) {
            let run = &chain[..(way.len() + length).min(chain.len() - 1)];
            let is_onward = |link: Link| link.is_forward == (is_forward == is_left);
            let beside = |&node: &NodeId| {
                let sectors = mesh.sectors(node).into_iter();
                sectors
                    .filter(move |it| mesh.link(node, it[0].next).is_some_and(is_onward))
                    .flatten()
            };
            let mut quads = BTreeSet::from_iter(run[1..].iter().flat_map(beside).map(|it| it.quad));
            let mut fan = mesh.fan(corner);
            let first = fan.iter().position(|blade| blade.next == chain[1]).unwrap_or(0);
            fan.rotate_left(first);
            if !is_left {
                fan.reverse();
            }
            for blade in &fan[..fan.len() - 1] {
                quads.insert(blade.quad);
                let nodes = quads.iter().flat_map(|&quad| mesh.quad(quad));
                let around = nodes.filter(|node| !chain.contains(node)).flat_map(|it| mesh.fan(it));
                let is_clear = |quad: &Quad| mesh.quad(*quad).iter().all(|it| !run.contains(it));
                let wider = around.map(|it| it.quad).filter(is_clear).chain(quads.iter().copied());
                for quads in [&wider.collect(), &quads] {
                    let layer = distinct(quads.iter().map(|quad| quad.hex));
                    edits.extend(mesh.pillow(&layer, |quad| !quads.contains(&quad)));
                }
            }
        }
    }
    edits
}

/// Every subset of a few faces. Of more, those that take or leave out at most two, or one.
fn choices(faces: &[u32]) -> Vec<Vec<u32>> {
    let count = faces.len().min(10) as u32;
    let most = if count <= 5 { 2 } else { 1 };
    let masks =
        (0..1u32 << count).filter(|mask| mask.count_ones().min(count - mask.count_ones()) <= most);
    let subset =
        |mask: u32| (0..count).filter(move |at| mask >> at & 1 == 1).map(|at| faces[at as usize]);
    masks.map(|mask| subset(mask).collect()).collect()
}
