//! The file's names that are no patch of its surface: sets of nodes, edges, points, and faces inside the solid.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use hexwright_mesh::{HEX_FACES, HexMesh, Item, Labels, Model, Selection, centre, corners};

use crate::label::{PatchId, patch_of_triangles};
use crate::solid::{Named, Solid, Unplaced, untagged_region};

impl fmt::Display for Named {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(if *self == Self::InnerFaces {
            "inner surface"
        } else {
            "edge, point or set of nodes"
        })
    }
}

impl Unplaced {
    /// The set in a mesh of the part, if it can have one.
    pub fn selection(&self, mesh: &HexMesh, labels: &Labels) -> Option<Selection> {
        let Named::Union { number, patches, regions } = &self.kind else { return None };
        let sides = labels
            .patches
            .iter()
            .chain(&labels.interfaces)
            .filter(|it| patches.contains(&it.name))
            .flat_map(|it| &it.faces);
        let hexes =
            labels.regions.iter().filter(|it| regions.contains(&it.name)).flat_map(|it| &it.hexes);
        let of_sides = sides.flat_map(|&(hex, side)| {
            HEX_FACES[usize::from(side)].map(|it| mesh.hexes[hex as usize][it])
        });
        let nodes = of_sides.chain(hexes.flat_map(|&hex| mesh.hexes[hex as usize])).collect();
        Some(Selection::new(&self.name, number.map(i64::from), Item::Node, nodes))
            .filter(|it| !it.members.is_empty())
    }
}

/// Makes a patch of each set of nodes that is those of some untagged boundary faces. Also returns the other sets, but for
/// those that have the name of a patch or a region.
pub(super) fn node_sets_as_patches(model: &Model) -> (Cow<'_, Model>, Vec<Unplaced>) {
    let is_taken = |name: &str| {
        // Writers add this one.
        let mut names =
            model.patch_names.iter().chain(&model.region_names).map(String::as_str).chain(["nall"]);
        names.any(|it| it.eq_ignore_ascii_case(name))
    };
    let mut sets = Vec::from_iter(
        model.selections.iter().filter(|it| it.of == Item::Node && !is_taken(&it.name)),
    );
    let (mut result, mut unplaced) = (Cow::Borrowed(model), Vec::new());
    if sets.is_empty() {
        return (result, unplaced);
    }
    sets.sort_by_key(|it| it.members.len());
    let (boundary, mut groups) = (model.boundary().triangles, BTreeMap::<_, BTreeSet<u32>>::new());
    model.each_tagged_cell(|is_face, tag, nodes| {
        groups.entry((is_face, tag)).or_default().extend(nodes)
    });
    let all = BTreeSet::from_iter(groups.values().flatten().copied());
    for set in sets {
        let nodes = BTreeSet::from_iter(set.members.iter().copied().filter(|it| all.contains(it)));
        let Some(&first) = nodes.first() else { continue };
        let name =
            if set.name.is_empty() { format!("set_{}", set.title()) } else { set.name.clone() };
        let place = model.points[first as usize].into();
        let whole = Vec::from_iter(
            groups.iter().filter(|(key, group)| **key != (true, None) && group.is_subset(&nodes)),
        );
        if BTreeSet::from_iter(whole.iter().flat_map(|it| it.1).copied()) == nodes {
            let names = |are_faces: bool, names: &[String]| -> Vec<String> {
                let tags = whole.iter().filter(|it| it.0.0 == are_faces).map(|it| it.0.1);
                tags.map(|tag| {
                    tag.map_or_else(|| untagged_region(names), |it| names[it as usize].clone())
                })
                .collect()
            };
            let (patches, regions) =
                (names(true, &result.patch_names), names(false, &result.region_names));
            // A file's own set for each patch has that patch's number, if it has no name.
            let is_repeat = set.name.is_empty()
                && set.number.is_some_and(|it| patches.contains(&format!("patch_{it}")));
            let kind = Named::Union { number: set.number, patches, regions };
            unplaced.extend((!is_repeat).then_some(Unplaced { name, kind, place }));
            continue;
        }
        let is_tagged = |face: &[u32; 3]| {
            groups.iter().any(|(key, group)| {
                key.0 && key.1.is_some() && face.iter().all(|it| group.contains(it))
            })
        };
        let faces =
            Vec::from_iter(boundary.iter().filter(|face| face.iter().all(|it| nodes.contains(it))));
        if BTreeSet::from_iter(faces.iter().copied().flatten().copied()) != nodes
            || faces.iter().any(|it| is_tagged(it))
        {
            unplaced.push(Unplaced { name, kind: Named::Nodes, place });
            continue;
        }
        let model = result.to_mut();
        let tag = Some(model.patch_names.len() as u32);
        faces.into_iter().for_each(|&face| model.triangles.push(face, tag));
        model.patch_numbers.extend(set.number.map(|it| (name.clone(), it)));
        model.patch_names.push(name);
        groups.insert((true, tag), nodes);
    }
    (result, unplaced)
}

/// The patches of a volume mesh or an assembly that are nowhere on its surface.
pub(super) fn inner_surfaces(solid: &Solid) -> Vec<Unplaced> {
    let patches = &solid.patches;
    if patches.cells.tags.is_empty() {
        return Vec::new();
    }
    let mut seen = BTreeSet::from_iter(patch_of_triangles(solid, &[]));
    let first = |(face, tag): (&[u32; 3], &Option<u32>)| {
        let tag = tag.filter(|&it| seen.insert(PatchId::Named(it)))?;
        let place = centre(corners(&patches.points, face)).into();
        Some(Unplaced { name: patches.names[tag as usize].clone(), kind: Named::InnerFaces, place })
    };
    patches.cells.vertices.iter().zip(&patches.cells.tags).filter_map(first).collect()
}
