//! Doubles the nodes between some regions, for contact.

use std::collections::{BTreeMap, BTreeSet};

use hexwright_mesh::topology::{Groups, distinct};
use hexwright_mesh::{HEX_FACES, HexMesh, Labels, Pairing, Patch};
use hexwright_part::materials::Materials;

use crate::mesh::{HexId, Quad, sides_between};

/// Each of the `pairs` gets a patch on either side, named after its own region first. A node stays shared where
/// a third region holds both.
pub fn split(
    materials: &Materials,
    (mesh, labels): (&mut HexMesh, &mut Labels),
    regions: &[u32],
    pairs: &[[u32; 2]],
) {
    let is_split = |[a, b]: [u32; 2]| pairs.contains(&[a, b]) || pairs.contains(&[b, a]);
    let sides = sides_between(&mesh.hexes, regions);
    let mut contacts: BTreeMap<u32, Vec<[u32; 2]>> = BTreeMap::new();
    for side in &sides {
        side.nodes(&mesh.hexes)
            .into_iter()
            .for_each(|node| contacts.entry(node).or_default().push(side.regions));
    }
    let mut copies = BTreeMap::new();
    for (node, contacts) in
        contacts.into_iter().filter(|it| it.1.iter().any(|&pair| is_split(pair)))
    {
        let mut groups = Groups::new(materials.shells.len());
        contacts
            .iter()
            .filter(|&&it| !is_split(it))
            .for_each(|it| groups.join(it[0] as usize, it[1] as usize));
        let mut numbers = BTreeMap::from([(groups.find(contacts[0][0] as usize), node)]);
        for [region, _] in contacts {
            let copy = numbers.entry(groups.find(region as usize)).or_insert_with(|| {
                mesh.points.push(mesh.points[node as usize]);
                mesh.points.len() as u32 - 1
            });
            copies.insert((node, region), *copy);
        }
    }
    for (hex, &region) in mesh.hexes.iter_mut().zip(regions) {
        hex.iter_mut()
            .for_each(|node| *node = copies.get(&(*node, region)).copied().unwrap_or(*node));
    }
    let joined = sides_between(&mesh.hexes, regions);
    let mut opened: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for side in
        sides.iter().filter(|side| joined.binary_search_by_key(&side.quad, |it| it.quad).is_err())
    {
        opened.entry(side.regions).or_default().push((side.quad.hex.0, side.quad.side));
    }
    labels.patches.extend(
        opened
            .into_iter()
            .map(|(pair, faces)| Patch { name: materials.interface_name(pair), faces }),
    );
    let is_joined = |&(cell, side): &(u32, u8)| {
        joined.binary_search_by_key(&Quad { hex: HexId(cell), side }, |it| it.quad).is_ok()
    };
    labels.interfaces.iter_mut().for_each(|it| it.faces.retain(is_joined));
    labels.interfaces.retain(|it| !it.faces.is_empty());
}

/// A pairing of the hexes `before` a split, for those `after` it. `None` if one patch is torn where the other is not.
pub fn pairing_after_split(
    pairing: &Pairing,
    labels: &Labels,
    [before, after]: [&[[u32; 8]]; 2],
) -> Option<Pairing> {
    let quads = |name: &String| {
        let faces =
            labels.patches.iter().filter(move |it| it.name == *name).flat_map(|it| &it.faces);
        let corners = |&(hex, side): &(u32, u8)| {
            HEX_FACES[usize::from(side)].map(|at| [before, after].map(|it| it[hex as usize][at]))
        };
        Vec::from_iter(faces.map(corners))
    };
    let image = BTreeMap::from_iter(pairing.nodes.iter().map(|&[from, to]| (from, to)));
    let by_old_nodes = |mut quad: [[u32; 2]; 4]| {
        quad.sort_unstable();
        (quad.map(|it| it[0]), quad.map(|it| it[1]))
    };
    let partners = BTreeMap::from_iter(quads(&pairing.patches[1]).into_iter().map(by_old_nodes));
    let mut nodes = BTreeSet::new();
    for quad in quads(&pairing.patches[0]) {
        let (key, own) =
            by_old_nodes(quad.map(|[old, new]| [image.get(&old).copied().unwrap_or(old), new]));
        nodes.extend(own.into_iter().zip(*partners.get(&key)?).map(<[u32; 2]>::from));
    }
    let is_one_to_one =
        (0..2).all(|end| distinct(nodes.iter().map(|it| it[end])).len() == nodes.len());
    is_one_to_one.then(|| Pairing { nodes: nodes.into_iter().collect(), ..pairing.clone() })
}
