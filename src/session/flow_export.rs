//! What an export tells a flow solver, and what of a flow's wishes the mesh misses.

use std::collections::BTreeSet;

use hexwright_hexes::flow::{Cover, Grading, Orbits};
use hexwright_hexes::verdict::{Loss, Lost};
use hexwright_mesh::finite_volume::FlowFigures;
use hexwright_mesh::{
    HEX_EDGES, HEX_FACES, HexMesh, Labels, PatchType, Point, centre, coordinates,
};

use super::error::Refusal;
use super::operations::MATCHED;
use super::state::State;

/// A lower cover earns a warning,
const COVERED: f64 = 0.95;
/// and so does a steeper step from the layers into the core,
const JUMP: f64 = 4.0;
/// and a greater non-orthogonality in degrees, from which OpenFOAM calls it severe.
const SEVERE: f64 = 70.0;

/// Adds the types and the pairings, and makes paired nodes match again after they have landed on a CAD
/// model. Returns the pairs that are left out.
pub(super) fn label(state: &State, labels: &mut Labels, mesh: &mut HexMesh) -> Vec<Loss> {
    let flow = &state.document.flow;
    labels.patch_types =
        labels.patches.iter().map(|it| (it.name.clone(), flow.type_of(&it.name))).collect();
    flow.flat_along(&state.input.geometry()).iter().for_each(|it| align(mesh, labels, it));
    let Some(hexes) = state.hexes.as_ref().filter(|_| !flow.periodic.is_empty()) else {
        return Vec::new();
    };
    let periodic = match flow.periodic(&state.input.geometry()) {
        Ok(periodic) => periodic,
        Err(Refusal(cause)) => return vec![unpaired(state, &flow.periodic[0], &cause)],
    };
    let quad = |&(hex, side): &(u32, u8)| {
        HEX_FACES[usize::from(side)].map(|at| mesh.hexes[hex as usize][at])
    };
    let quads_of = |name: &str| {
        labels
            .patches
            .iter()
            .filter(|it| it.name == name)
            .flat_map(|it| &it.faces)
            .map(quad)
            .collect()
    };
    let (reach, mut losses) = (MATCHED * state.input.solid.surface.extent().diagonal(), Vec::new());
    for periodic in &periodic {
        let pairing = periodic.pair(&hexes.mesh.points, quads_of).ok();
        match pairing
            .filter(|it| Orbits::new(std::slice::from_ref(it)).gap(&hexes.mesh.points) < reach)
        {
            Some(pairing) => labels.pairings.push(pairing),
            None => losses.push(unpaired(state, &periodic.patches, "their nodes do not match")),
        }
    }
    Orbits::new(&labels.pairings).unite(&mut mesh.points, |_, place| place);
    losses
}

/// Puts each edge from one empty patch to the other along their normal, since layers leave it a little aslant.
fn align(mesh: &mut HexMesh, labels: &Labels, normal: &Point) {
    let empty = labels.patches.iter().filter(|it| labels.patch_types[&it.name] == PatchType::Empty);
    let sides = BTreeSet::from_iter(empty.flat_map(|it| &it.faces).copied());
    for &(hex, side) in sides.iter().filter(|it| it.1 % 2 == 0 && sides.contains(&(it.0, it.1 + 1)))
    {
        for ends in &HEX_EDGES[2 * usize::from(side)..][..4] {
            let [from, to] = ends.map(|it| mesh.hexes[hex as usize][it] as usize);
            mesh.points[to] =
                mesh.points[from] + normal * normal.dot(&(mesh.points[to] - mesh.points[from]));
        }
    }
}

pub(super) fn unpaired(state: &State, patches: &[String; 2], cause: &str) -> Loss {
    let geometry = state.input.geometry();
    let first = geometry.triangles_of(&patches[0]).next().unwrap_or(0);
    Loss {
        what: Lost::Periodic(patches.clone(), cause.into()),
        place: centre(geometry.surface().corners(first)),
    }
}

/// Against what the document asks now. `None` if the mesh has no layers, or none are asked for.
pub(crate) fn cover(state: &State, labels: &Labels, mesh: &HexMesh) -> Option<Cover> {
    let (hexes, flow) = (state.hexes.as_ref()?, &state.document.flow);
    let layering = hexes.layering.as_ref()?;
    let count = Some(flow.layers.count).filter(|&count| count > 0)?;
    let first = flow.layers.first.unwrap_or(layering.grading.first);
    let walls =
        flow.wall_sides(&state.input.geometry(), labels, &mesh.hexes, hexes.regions(&state.input));
    let grading = Grading { count, first, growth: flow.layers.growth };
    Cover::of(mesh, &walls, grading, layering.columns.slices.max(count as usize))
}

pub(super) fn misses(
    state: &State,
    cover: Option<Cover>,
    figures: Option<FlowFigures>,
) -> Vec<String> {
    let mut misses = Vec::new();
    if state.document.flow.layers.count > 0 && cover.is_none() {
        misses.push("the mesh lacks the boundary layers that were asked for. Grow them after the last edit of the hexes".into());
    }
    misses.extend(cover.filter(|it| it.share < COVERED).map(|Cover { share, worst, .. }| {
        format!(
            "only {}% of the walls have every layer as high as was asked. They are furthest from that near {}. \
             Fewer or lower layers fit a narrow gap better",
            (100.0 * share).floor(),
            coordinates(&worst)
        )
    }));
    misses.extend(cover.filter(|it| it.jump > JUMP).map(|Cover { jump, .. }| {
        format!("cells above the layers grow by a factor of {jump:.1} in one step. Ask for more layers, or for faster growth")
    }));
    misses.extend(figures.filter(|it| it.non_orthogonality > SEVERE).map(|it| {
        format!(
            "a face near {} has a non-orthogonality of {:.0}°. Use correctors for that, or try smaller cells there",
            coordinates(&it.least_orthogonal),
            it.non_orthogonality
        )
    }));
    misses
}
