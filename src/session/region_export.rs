//! What an export makes of the part's regions, and what of them the mesh misses.

use hexwright_hexes::regions::{RegionFit, pairing_after_split, split};
use hexwright_hexes::verdict::{Loss, Lost};
use hexwright_mesh::quadratic::{QuadraticMesh, volume};
use hexwright_mesh::{HexMesh, Labels, coordinates};
use rayon::prelude::*;

use super::flow_export::unpaired;
use super::state::State;

/// In thousandths of the diagonal. It allows for nodes that have left the facets for a CAD model's faces.
const ON_INTERFACE: [f64; 2] = [0.01, 0.5];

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

pub(super) fn misses(state: &State, fit: Option<&RegionFit>) -> Vec<String> {
    let mut misses = Vec::new();
    let Some(RegionFit { gap, .. }) = fit else {
        let remedy = if state.document.regions.are_merged {
            ""
        } else {
            ". Fit the regions after the last edit of the hexes"
        };
        misses.extend(state.input.materials().map(|_| {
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

/// Doubles the nodes that the document asks for. Returns the splits that cannot be made, or the periodic pairs that
/// cannot be kept then.
pub(super) fn split_regions(state: &State, labels: &mut Labels, mesh: &mut HexMesh) -> Vec<Loss> {
    let splits = &state.document.regions.splits;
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
    split(&materials, (mesh, labels), regions, &Vec::from_iter(splits.iter().filter_map(numbered)));
    for pairing in std::mem::take(&mut labels.pairings) {
        match pairing_after_split(&pairing, labels, [&before, &mesh.hexes]) {
            Some(kept) => labels.pairings.push(kept),
            None => losses.push(unpaired(state, &pairing.patches, "only one of them is split")),
        }
    }
    losses
}
