//! The nodes of a mesh from elsewhere that improving it leaves where they are.

use hexwright_mesh::topology::{self, NONE, distinct};
use hexwright_mesh::{HEX_FACES, Item, Selection, area_vector, corners};

use crate::solid::Imported;

/// Two patches whose normals have a greater cosine meet with no edge to hold their border.
const SMOOTH: f64 = 0.75;

impl Imported {
    /// The nodes that only their own places can keep on the borders between sets: those between regions, between
    /// patches that meet smoothly, and where a set ends inside the mesh. Also those that must be held. In rising order.
    pub fn borders(&self) -> Vec<u32> {
        let Self { mesh, labels, origin, .. } = self;
        let quad = |&(hex, side): &(u32, u8)| {
            HEX_FACES[usize::from(side)].map(|it| mesh.hexes[hex as usize][it])
        };
        let mut borders =
            Vec::from_iter(labels.interfaces.iter().flat_map(|it| &it.faces).flat_map(quad));
        let mut owners = vec![NONE; mesh.points.len()];
        for (index, region) in (0..).zip(&labels.regions) {
            for node in region.hexes.iter().flat_map(|&hex| mesh.hexes[hex as usize]) {
                borders.extend(
                    (![NONE, index]
                        .contains(&std::mem::replace(&mut owners[node as usize], index)))
                    .then_some(node),
                );
            }
        }
        let outer = (0..)
            .zip(&labels.patches)
            .flat_map(|(index, it)| it.faces.iter().map(move |side| (quad(side), index)));
        let (quads, patches): (Vec<_>, Vec<u32>) = outer.unzip();
        let normal = |edge: usize| area_vector(corners(&mesh.points, &quads[edge / 4])).normalize();
        for (edge, twin) in
            topology::edge_twins(&quads).into_iter().enumerate().filter(|it| it.1 != NONE)
        {
            if patches[edge / 4] != patches[twin as usize / 4]
                && normal(edge).dot(&normal(twin as usize)) > SMOOTH
            {
                borders.extend(topology::edge_ends(&quads, edge));
            }
        }
        let mut is_outer = vec![false; mesh.points.len()];
        quads.iter().flatten().for_each(|&node| is_outer[node as usize] = true);
        distinct(
            borders
                .into_iter()
                .chain(self.inner_ends(&is_outer))
                .chain(origin.held.iter().copied()),
        )
    }

    /// The inner nodes that a set shares with a hex that it does not have whole.
    fn inner_ends(&self, is_outer: &[bool]) -> Vec<u32> {
        let (hexes, selections) = (&self.mesh.hexes, &self.labels.selections);
        let mut stars = vec![Vec::new(); if selections.is_empty() { 0 } else { is_outer.len() }];
        for (at, hex) in (0..).zip(hexes).filter(|_| !selections.is_empty()) {
            hex.iter().for_each(|&node| stars[node as usize].push(at));
        }
        let mut ends = Vec::new();
        for Selection { of, members, .. } in selections {
            let (has, corners) =
                (|it: &u32| members.binary_search(it).is_ok(), |hex: &u32| hexes[*hex as usize]);
            let is_skin = |hex| corners(hex).iter().any(|&it| is_outer[it as usize]);
            let nodes = match of {
                Item::Node => members.clone(),
                // A set of the hexes under some faces stands for those.
                Item::Hex if !members.iter().all(is_skin) => {
                    distinct(members.iter().flat_map(corners))
                }
                _ => continue,
            };
            let is_whole =
                |hex: &u32| if *of == Item::Node { corners(hex).iter().all(has) } else { has(hex) };
            ends.extend(
                nodes.into_iter().filter(|&it| {
                    !is_outer[it as usize] && !stars[it as usize].iter().all(is_whole)
                }),
            );
        }
        ends
    }
}
