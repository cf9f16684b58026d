//! A file for each region, for codes that are coupled across the interfaces.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use hexwright_formats::Format;
use hexwright_hexes::mesh::sides_between;
use hexwright_mesh::quadratic::QuadraticMesh;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{HexMesh, Item, Labels, Pairing, Patch, Region, Selection};

use super::export::Finished;

/// `part.vtu` becomes `part_steel.vtu`, and a case gets a folder for the region. Regions whose names are alike but for what
/// no file's name can have are told apart by their numbers.
pub(super) fn path_of(path: &Path, format: &Format, regions: &[Region], region: usize) -> PathBuf {
    let plain = |it: &Region| it.name.replace(|it: char| !it.is_alphanumeric() && it != '-', "_");
    let mut name = plain(&regions[region]);
    if regions.iter().filter(|it| plain(it).eq_ignore_ascii_case(&name)).count() > 1 {
        name += &format!(".{}", region + 1);
    }
    let [stem, extension] =
        [path.file_stem(), path.extension()].map(|it| it.unwrap_or_default().to_string_lossy());
    match format.is_case() {
        true => path.with_file_name(name).join(path.file_name().unwrap_or_default()),
        false => path.with_file_name(format!("{stem}_{name}.{extension}")),
    }
}

/// Each region's mesh. Its side of an interface is a patch, named after itself first.
pub(super) fn meshes(Finished { mesh, labels, quadratic }: &Finished) -> Vec<Finished> {
    let mut interfaces = BTreeMap::<_, Vec<_>>::new();
    for side in sides_between(&mesh.hexes, &labels.region_of_hexes()) {
        interfaces.entry(side.regions).or_default().push((side.quad.hex.0, side.quad.side));
    }
    let name = |pair: [u32; 2]| pair.map(|it| &*labels.regions[it as usize].name).join("_");
    let interfaces = Vec::from_iter(
        interfaces.into_iter().map(|(pair, faces)| Patch { name: name(pair), faces }),
    );
    let of_region = |Region { name, hexes }: &Region| {
        let nodes = distinct(hexes.iter().flat_map(|&it| mesh.hexes[it as usize]));
        let place = |among: &[u32], item: u32| Some(among.binary_search(&item).ok()? as u32);
        let own = HexMesh {
            points: nodes.iter().map(|&it| mesh.points[it as usize]).collect(),
            hexes: hexes
                .iter()
                .map(|&it| mesh.hexes[it as usize].map(|it| place(&nodes, it).unwrap_or(0)))
                .collect(),
        };
        let patch = |Patch { name, faces }: &Patch| {
            let faces = Vec::from_iter(
                faces.iter().filter_map(|&(hex, side)| Some((place(hexes, hex)?, side))),
            );
            (!faces.is_empty()).then(|| Patch { name: name.clone(), faces })
        };
        let selection = |it: &Selection| {
            let member = |&member: &u32| match it.of {
                Item::Node => place(&nodes, member),
                Item::Hex => place(hexes, member),
                Item::Side => Some(6 * place(hexes, member / 6)? + member % 6),
            };
            Some(Selection {
                members: it.members.iter().filter_map(member).collect(),
                ..it.clone()
            })
            .filter(|it| !it.members.is_empty())
        };
        let mut kept = Labels::default();
        kept.patches = labels.patches.iter().chain(&interfaces).filter_map(patch).collect();
        kept.selections = labels.selections.iter().filter_map(selection).collect();
        kept.regions =
            vec![Region { name: name.clone(), hexes: (0..hexes.len() as u32).collect() }];
        let pairing = |it: &Pairing| {
            let nodes = it
                .nodes
                .iter()
                .filter_map(|&[from, to]| Some([place(&nodes, from)?, place(&nodes, to)?]));
            let has_both =
                it.patches.iter().all(|name| kept.patches.iter().any(|it| it.name == *name));
            has_both.then(|| Pairing { nodes: nodes.collect(), ..it.clone() })
        };
        kept.pairings = labels.pairings.iter().filter_map(pairing).collect();
        let inner = |it: &&Patch| {
            it.faces
                .iter()
                .all(|side| interfaces.iter().all(|it| it.faces.binary_search(side).is_err()))
        };
        kept.interfaces = labels.interfaces.iter().filter(inner).filter_map(patch).collect();
        (kept.patch_types, kept.patch_numbers) =
            (labels.patch_types.clone(), labels.patch_numbers.clone());
        let curved = |all: &QuadraticMesh| {
            QuadraticMesh::shaped_like(
                &own,
                all.nodes_per_hex,
                hexes.iter().map(|&it| (all, it as usize)),
            )
        };
        Finished { quadratic: quadratic.as_ref().map(curved), mesh: own, labels: kept }
    };
    labels.regions.iter().map(of_region).collect()
}
