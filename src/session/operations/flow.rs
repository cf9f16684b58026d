//! Commands that make a part or its mesh ready for a flow.

use hexwright_hexes::flow::{self, LayerSpec, Layered, Matching, Orbits};
use hexwright_hexes::mesh::{HexId, Quad, raw};
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{Extent, PatchType, coordinates};
use hexwright_part::lattice::Frame;
use hexwright_part::prepare;

use super::part::Phase;
use super::{Context, Outcome, Part, deformation, patches, regions, running};
use crate::session::command::MOST_CELLS;
use crate::session::error::Refusal;
use crate::session::state::{Hexes, Input, Layering, Partition};
use crate::session::validation::{length, within};
use crate::session::{Cuboid, Fill, Layers, Stage};

/// In diagonals: periodic nodes match if they are this near to each other's images.
pub const MATCHED: f64 = 1e-9;

pub fn surround(
    part: &mut Part,
    Cuboid { low, high }: Cuboid,
    context: &mut Context,
) -> Result<(), Refusal> {
    let (Input { solid, creases, .. }, [low, high]) = (&**part.input, [low, high].map(Into::into));
    let (solid, creases, sealed) = prepare::surround(solid, creases, Extent { low, high })?;
    let left_out = |place| {
        format!(
            "the sealed cavity near {} is left out, since no flow reaches it",
            coordinates(place)
        )
    };
    context.warnings.extend(sealed.iter().map(left_out));
    **part.input = Input::with_creases(solid, creases);
    part.document.details = None;
    if part.deformed.is_empty() { Ok(()) } else { deformation::fill(part, &Fill::default()) }
}

pub fn set_layers(part: &mut Part, layers: &Layers) -> Result<(), Refusal> {
    within("count", layers.count, 0.0..=100.0)?;
    layers.first.map(|first| length("first", first)).transpose()?;
    within("growth", layers.growth, 1.0..=2.0)?;
    layers.walls.iter().try_for_each(|wall| regions::check_place(&part.input, wall))?;
    part.document.flow.layers = layers.clone();
    Ok(())
}

pub fn set_type(part: &mut Part, patch: &str, to: PatchType) -> Result<(), Refusal> {
    patches::check_exists(&part.input, patch)?;
    if let Some(partner) = part.document.flow.partner_of(patch) {
        return Err(format!(
            "{patch:?} is periodic with {partner:?}, so it has no other type. Remove the pair first"
        )
        .into());
    }
    part.document.flow.types.insert(patch.into(), to);
    Ok(())
}

pub fn add_periodic(part: &mut Part, pair: [&String; 2]) -> Result<(), Refusal> {
    pair.iter().try_for_each(|patch| patches::check_exists(&part.input, patch))?;
    let flow = &mut part.document.flow;
    if pair[0] == pair[1] {
        return Err("a patch cannot be its own partner. Name two".into());
    }
    if flow.partner_of(pair[0]) == Some(pair[1]) {
        return Ok(());
    }
    if let Some((patch, partner)) = pair.iter().find_map(|it| Some((it, flow.partner_of(it)?))) {
        return Err(format!(
            "{patch:?} is periodic with {partner:?} already. Remove that pair first"
        )
        .into());
    }
    flow.periodic.push(pair.map(String::clone));
    wrap_image(part, &pair.map(String::clone))?;
    part.document.flow.periodic(&part.input.geometry()).map(drop)
}

/// The first and the last layer of a periodic image are neighbours, and not alike. So it is cut anew, through a layer.
fn wrap_image(part: &mut Part, pair: &[String; 2]) -> Result<(), Refusal> {
    let solid = part.input.solid.clone();
    let axis = solid
        .image
        .as_ref()
        .and_then(|_| Frame::of(&solid).axis_between(&part.input.geometry(), pair));
    let Some((image, axis)) =
        solid.image.as_ref().zip(axis).filter(|(image, axis)| !image.is_periodic[*axis])
    else {
        return Ok(());
    };
    let unlike = || {
        format!(
            "the image does not go on from {:?} to {:?}. Give one whole cell of the lattice",
            pair[0], pair[1]
        )
    };
    let mut model = image.wrapped(axis).ok_or_else(unlike)?.into_model(solid.bodies.names.clone());
    model.region_numbers = solid.bodies.numbers.clone();
    if model.patch_names != solid.patches.names {
        return Err(
            "that would lose the names of faces. Name them after the image's sides are paired"
                .into(),
        );
    }
    **part.editing(Stage::Deform).input = Input::new(prepare::prepare(&model)?);
    part.document.details = None;
    if part.deformed.is_empty() { Ok(()) } else { deformation::fill(part, &Fill::default()) }
}

pub fn remove_periodic(part: &mut Part, patch: &String) -> Result<(), Refusal> {
    let pairs = &mut part.document.flow.periodic;
    let place = pairs.iter().position(|pair| pair.contains(patch));
    pairs.remove(
        place.ok_or_else(|| {
            format!("{patch:?} is not periodic. Name a patch of one of {pairs:?}")
        })?,
    );
    Ok(())
}

pub fn match_periodic(part: &mut Part, context: &mut Context) -> Result<Outcome, Refusal> {
    let hexes = part.hexes_for(Phase::Periodic, context.warnings)?;
    let periodic = part.document.flow.periodic(&part.input.geometry())?;
    periodic.first().ok_or("no patches are periodic. Add a pair first")?;
    let (mesh, regions) =
        (hexes.classified_plainly(&part.input, &part.document), hexes.regions(&part.input));
    let reach = MATCHED * part.input.solid.surface.extent().diagonal();
    if Orbits::of(&mesh, &periodic).is_ok_and(|it| it.gap(&mesh.points) < reach) {
        return Ok(Outcome::Done);
    }
    let work = Matching::begin(mesh, context.backend.clone(), regions.map(|it| it.1), &periodic)
        .map_err(|cause| {
            format!("{cause}. Give the cuboids the same section at both, or run Auto")
        })?;
    Ok(running(work, move |part, points| part.set_hexes(hexes.at(points))))
}

pub fn grow_layers(part: &mut Part, context: &mut Context) -> Result<Outcome, Refusal> {
    let (core, geometry) =
        (part.hexes_for(Phase::Layers, context.warnings)?, part.input.geometry());
    let flow = &part.document.flow;
    let Layers { count, first, growth, .. } = flow.layers;
    if count == 0 {
        return Ok(Outcome::Done);
    }
    let mesh = core.classified_plainly(&part.input, &part.document);
    let (mut periodic, reach) =
        (flow.periodic(&geometry)?, MATCHED * geometry.surface().extent().diagonal());
    periodic.retain(|it| {
        Orbits::of(&mesh, std::slice::from_ref(it)).is_ok_and(|it| it.gap(&mesh.points) < reach)
    });
    let (labels, regions) = (core.labels(&part.input), core.regions(&part.input));
    let walls = flow.wall_sides(&geometry, &labels, raw(mesh.hexes()), regions.clone());
    let walls = distinct(walls.into_iter().map(|(hex, side)| Quad { hex: HexId(hex), side }));
    let covered = flow::Layers::covered(&mesh, &walls);
    let beyond = covered.iter().filter(|it| walls.binary_search(it).is_err());
    context.warnings.extend(distinct(beyond.map(|&quad| mesh.patch(quad))).into_iter().map(
        |patch| {
            let name = patch.name(&geometry.solid.patches.names);
            format!(
                "the layers go on under the patch {name:?}, since they cannot end squarely on it"
            )
        },
    ));
    let regions = regions.map(|it| it.1.to_vec());
    let spec =
        LayerSpec { covered, regions, count, first, growth, periodic, most_hexes: MOST_CELLS };
    let work = match flow::Layers::grow(&mesh, context.backend, &spec) {
        Ok(work) => work?,
        Err(failure) => return Ok(Outcome::Failed(failure)),
    };
    Ok(running(work, move |part, Layered { mesh, columns, grading, regions }| {
        let layering = Some(Layering { core: core.clone(), columns, grading }.into());
        let partition = core.partition.as_ref().zip(regions);
        let partition =
            partition.map(|(it, regions)| Partition { core: it.core.clone(), regions }.into());
        part.set_hexes(Hexes { layering, partition, ..core.with(mesh) });
    }))
}
