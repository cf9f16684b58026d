//! What an export makes of the part's regions, and what of them the mesh misses.

use std::collections::BTreeMap;

use hexwright_hexes::mesh::sides_between;
use hexwright_hexes::regions::{RegionFit, name_contacts, pairing_after_split, split};
use hexwright_hexes::verdict::{Loss, Lost};
use hexwright_mesh::quadratic::{QuadraticMesh, volume};
use hexwright_mesh::{
    HEX_FACES, HexMesh, Labels, Patch, Selection, area_vector, centre, coordinates,
};
use rayon::prelude::*;

use super::flow_export::unpaired;
use super::state::State;

/// In thousandths of the diagonal. It allows for nodes that have left the facets for a CAD model's faces.
const ON_INTERFACE: [f64; 2] = [0.01, 0.5];

/// As a share of its diagonal: how far a quad's middle may be from its face.
const SAG: f64 = 0.1;

/// `None` unless the mesh conforms to the regions.
pub(super) fn measure(
    state: &State,
    mesh: &HexMesh,
    curved: Option<&QuadraticMesh>,
) -> Option<RegionFit> {
    let (materials, regions) = state.hexes.as_ref()?.regions(&state.input)?;
    let mut fit = RegionFit::of(&materials, mesh, regions);
    if let Some(curved) = curved {
        fit.volumes.iter_mut().for_each(|it| it.1[0] = 0.0);
        let volumes: Vec<_> =
            (0..regions.len()).into_par_iter().map(|hex| volume(&curved.positions(hex))).collect();
        regions
            .iter()
            .zip(volumes)
            .for_each(|(&region, volume)| fit.volumes[region as usize].1[0] += volume);
    }
    Some(fit)
}

/// How far nodes are off the interfaces, as a share of what is allowed.
pub(super) fn interface_gap(state: &State) -> f64 {
    let fit = state.hexes.as_ref().and_then(|it| measure(state, &it.mesh.plain(), None));
    fit.map_or(0.0, |it| it.gap.value / ON_INTERFACE[usize::from(state.input.solid.cad.is_some())])
}

pub(super) fn misses(state: &State, fit: Option<&RegionFit>) -> Vec<String> {
    let mut misses = Vec::new();
    let Some(RegionFit { gap, .. }) = fit else {
        let remedy = if state.document.regions.are_merged {
            ""
        } else {
            ". Fit the regions after the last edit of the hexes"
        };
        misses.extend(state.input.materials().filter(|_| !state.has_bodies()).map(|_| {
            format!("each hex has the region that holds most of it, so the mesh does not conform to the interfaces{remedy}")
        }));
        return misses;
    };
    if gap.value > ON_INTERFACE[usize::from(state.input.solid.cad.is_some())] {
        misses.push(format!(
            "nodes between regions are up to {:.3}‰ of the diagonal off the interfaces, near {}. Smaller cells may mend that",
            gap.value,
            coordinates(&gap.place)
        ));
    }
    misses
}

/// The pairs of regions whose nodes an export is to double.
pub(super) fn splits(state: &State) -> Vec<[String; 2]> {
    let options = &state.document.regions;
    match state.input.materials().filter(|_| options.are_all_split) {
        _ if state.has_bodies() => Vec::new(),
        Some(all) => all
            .pairs()
            .into_iter()
            .map(|it| it.map(|it| all.shells[it as usize].name.clone()))
            .collect(),
        None => options.splits.clone(),
    }
}

/// The name of the face of its own body that a side between two regions lies on.
fn hidden_name(
    state: &State,
    mesh: &HexMesh,
    regions: &[u32],
    (hex, side): (u32, u8),
) -> Option<String> {
    let names = Some(&state.input.solid.patches.names).filter(|it| !it.is_empty())?;
    let quad = HEX_FACES[usize::from(side)].map(|at| mesh.corners(hex as usize)[at]);
    let (place, normal, tag) =
        state.input.assembly()?.0.on_body(regions[hex as usize] as usize, centre(quad));
    // Where another body has taken some of this one's space, the side is on none of its faces.
    let is_on_it = (place - centre(quad)).norm() < SAG * (quad[2] - quad[0]).norm()
        && area_vector(quad).normalize().dot(&normal) > 0.7;
    Some(names[tag.filter(|_| is_on_it)? as usize].clone())
}

/// A named face that is partly bonded to another body stays whole, as a selection.
pub(super) fn complete_faces(state: &State, labels: &mut Labels, mesh: &HexMesh) {
    let Some((_, regions)) = state.hexes.as_ref().and_then(|it| it.regions(&state.input)) else {
        return;
    };
    let mut hidden = BTreeMap::<_, Vec<_>>::new();
    for side in
        sides_between(&mesh.hexes, regions).into_iter().map(|it| (it.quad.hex.0, it.quad.side))
    {
        hidden_name(state, mesh, regions, side)
            .into_iter()
            .for_each(|it| hidden.entry(it).or_default().push(side));
    }
    let whole = |patch: &Patch| {
        Some(Selection::of_sides(&patch.name, patch.faces.iter().chain(hidden.get(&patch.name)?)))
    };
    labels.selections.extend(Vec::from_iter(labels.patches.iter().filter_map(whole)));
}

/// Whether it is one of those that faces without a name get.
pub(super) fn is_numbered_face(state: &State, name: &String) -> bool {
    name.starts_with("face_") && !state.input.solid.patches.names.contains(name)
}

/// Parts each face without a name among the regions that it spans. It stays whole as a selection.
pub(super) fn part_faces(state: &State, labels: &mut Labels) {
    if state.hexes.as_ref().is_none_or(|it| it.partition.is_none() && it.bodies.is_none()) {
        return;
    }
    let owners = labels.region_of_hexes();
    for patch in std::mem::take(&mut labels.patches) {
        let mut parts = BTreeMap::<_, Vec<_>>::new();
        patch.faces.iter().for_each(|&it| parts.entry(owners[it.0 as usize]).or_default().push(it));
        if parts.len() < 2
            || !is_numbered_face(state, &patch.name)
            || state.document.flow.partner_of(&patch.name).is_some()
        {
            labels.patches.push(patch);
            continue;
        }
        labels.selections.push(Selection::of_sides(&patch.name, &patch.faces));
        for (region, faces) in parts {
            let name = format!("{}_{}", labels.regions[region as usize].name, patch.name);
            labels.patch_types.insert(name.clone(), state.document.flow.type_of(&patch.name));
            labels.patches.push(Patch { name, faces });
        }
    }
}

/// For a format whose patches are elements: no quad twice for a face without a name, and none inside that no name asks for.
pub(super) fn as_quads(state: &State, labels: &Labels) -> Labels {
    let mut labels = labels.clone();
    if state.hexes.as_ref().is_some_and(|it| it.imported(&state.input).is_none()) {
        let named = [&state.input.solid.patches.names, &state.document.regions.written];
        labels.interfaces.retain(|it| named.iter().any(|names| names.contains(&it.name)));
        labels.selections.retain(|it| !is_numbered_face(state, &it.name));
    }
    labels
}

/// Doubles the nodes that the document asks for. Returns the splits that cannot be made, or the periodic pairs that
/// cannot be kept then.
pub(super) fn split_regions(state: &State, labels: &mut Labels, mesh: &mut HexMesh) -> Vec<Loss> {
    let splits = &splits(state);
    let regions =
        state.hexes.as_ref().filter(|_| !splits.is_empty()).and_then(|it| it.regions(&state.input));
    let Some((materials, regions)) = regions else {
        let place = |name: &str| {
            state
                .input
                .materials()?
                .shells
                .iter()
                .find(|it| it.name == name)
                .map(|it| it.surface.points[0])
        };
        let loss = |pair: &[String; 2]| Loss {
            what: Lost::Split(pair.clone()),
            place: place(&pair[0]).unwrap_or_default(),
        };
        return splits.iter().map(loss).collect();
    };
    let numbered = |[first, second]: &[String; 2]| {
        Some([materials.region_named(first)?, materials.region_named(second)?])
    };
    let (before, mut losses) = (mesh.hexes.clone(), Vec::new());
    let (pairs, outer) = (Vec::from_iter(splits.iter().filter_map(numbered)), labels.patches.len());
    split(&materials, (mesh, labels), regions, &pairs);
    let contacts = labels.patches.split_off(outer);
    name_contacts(labels, contacts, |side| hidden_name(state, mesh, regions, side));
    for pairing in std::mem::take(&mut labels.pairings) {
        match pairing_after_split(&pairing, labels, [&before, &mesh.hexes]) {
            Some(kept) => labels.pairings.push(kept),
            None => losses.push(unpaired(state, &pairing.patches, "only one of them is split")),
        }
    }
    losses
}
