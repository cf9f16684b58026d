//! The file's names that are no patch of its surface: sets of nodes, edges, points, and faces inside the solid.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use hexwright_mesh::{Item, Model, centre, corners};
use serde::{Deserialize, Serialize};

use super::Solid;
use crate::label::{PatchId, patch_of_triangles};

/// A name that no boundary quad of a mesh will get. Projects store it as it stands.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unplaced {
    pub name: String,
    pub kind: Named,
    pub place: [f64; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Named {
    /// Those of an edge or a point, or of faces that other patches have.
    Nodes,
    /// A mesh has them only where they part two regions.
    InnerFaces,
}

impl fmt::Display for Named {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(if *self == Self::Nodes {
            "edge, point or set of nodes"
        } else {
            "inner surface"
        })
    }
}

/// Makes a patch of each set of nodes that is those of some untagged boundary faces. Also returns the other sets, but for
/// those that only repeat a patch or a region.
pub(super) fn node_sets_as_patches(model: &Model) -> (Cow<'_, Model>, Vec<Unplaced>) {
    let is_taken = |name: &str| {
        model.patch_names.iter().chain(&model.region_names).any(|it| it.eq_ignore_ascii_case(name))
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
        let whole = groups.values().filter(|group| group.is_subset(&nodes));
        if BTreeSet::from_iter(whole.flatten().copied()) == nodes {
            continue;
        }
        let is_tagged = |face: &[u32; 3]| {
            groups.iter().any(|(key, group)| {
                key.0 && key.1.is_some() && face.iter().all(|it| group.contains(it))
            })
        };
        let faces =
            Vec::from_iter(boundary.iter().filter(|face| face.iter().all(|it| nodes.contains(it))));
        let name =
            if set.name.is_empty() { format!("set_{}", set.title()) } else { set.name.clone() };
        if BTreeSet::from_iter(faces.iter().copied().flatten().copied()) != nodes
            || faces.iter().any(|it| is_tagged(it))
        {
            let place = nodes.first().map(|&it| model.points[it as usize]).unwrap_or_default();
            unplaced.push(Unplaced { name, kind: Named::Nodes, place: place.into() });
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
