//! Commands for a part of several materials.

use std::sync::Arc;

use hexwright_hexes::mesh::NodeId;
use hexwright_hexes::regions::{Fitted, Interfaces, conforming};
use hexwright_mesh::coordinates;
use hexwright_part::materials::Materials;

use super::part::Phase;
use super::{Context, Outcome, Part, patches, running};
use crate::session::error::Refusal;
use crate::session::rung::Rung;
use crate::session::state::{Hexes, Input, Partition};

/// More names than this are not listed.
const MOST_LISTED: usize = 30;

fn materials(input: &Input) -> Result<Arc<Materials>, Refusal> {
    let lacking = "the part has no regions that touch. Give tagged cells, an assembly, an image or several closed files, with no gap between the solids";
    input.materials().ok_or(lacking.into())
}

pub fn fit(part: &mut Part, context: &mut Context) -> Result<Outcome, Refusal> {
    let (core, materials) =
        (part.hexes_for(Phase::Regions, context.warnings)?, materials(&part.input)?);
    for (pair, place) in &materials.overlaps {
        let ([earlier, later], place) =
            (pair.map(|it| &materials.shells[it as usize].name), coordinates(place));
        context.warnings.push(format!(
            "{earlier:?} and {later:?} overlap near {place}. That space goes to {later:?}"
        ));
    }
    let mut mesh = core.classified(&part.input, &part.document);
    mesh.pin(part.landmark_list().iter().map(|it| NodeId(it.1.vertex)));
    let built = (core.rung == Some(Rung::Blocks)).then(|| conforming(&mesh, &materials)).flatten();
    let place = move |part: &mut Part, Fitted { mesh, regions }| {
        let partition = Some(Partition { core: core.clone(), regions }.into());
        part.set_hexes(Hexes { partition, ..core.with(mesh) });
    };
    Ok(match built {
        Some(fitted) => {
            place(part, fitted);
            Outcome::Done
        }
        None => running(Interfaces::fit(mesh, context.backend, materials), place),
    })
}

/// Bodies that have been meshed apart cannot be bonded afterwards.
pub fn split_all(part: &mut Part, is_split: bool) {
    part.document.regions.are_all_split = is_split;
    part.hexes.iter_mut().for_each(|mut it| it.stale |= !is_split && it.bodies.is_some());
}

pub fn write_interface(part: &mut Part, name: &str, is_wanted: bool) -> Result<(), Refusal> {
    let materials = materials(&part.input)?;
    let Some([a, b]) = materials.interface_named(name) else {
        let names =
            materials.pairs().into_iter().map(|it| materials.interface_name(it)).take(MOST_LISTED);
        return Err(format!(
            "there is no interface {name:?}. Name one that there is: {:?}",
            Vec::from_iter(names)
        )
        .into());
    };
    let (name, written) =
        (materials.interface_name([a.min(b), a.max(b)]), &mut part.document.regions.written);
    written.retain(|it| *it != name);
    written.extend(is_wanted.then_some(name));
    Ok(())
}

pub fn split(part: &mut Part, names: [&String; 2], is_split: bool) -> Result<(), Refusal> {
    let materials = materials(&part.input)?;
    let named = |pair: [u32; 2]| pair.map(|region| materials.shells[region as usize].name.clone());
    let mut pairs = Vec::from_iter(materials.pairs().into_iter().map(named));
    let Some(pair) =
        pairs.iter().find(|pair| names[0] != names[1] && names.iter().all(|it| pair.contains(it)))
    else {
        pairs.truncate(MOST_LISTED);
        return Err(format!(
            "{:?} and {:?} have no interface. Name two that have: {pairs:?}",
            names[0], names[1]
        )
        .into());
    };
    let splits = &mut part.document.regions.splits;
    splits.retain(|it| it != pair);
    splits.extend(is_split.then(|| pair.clone()));
    Ok(())
}

/// Refuses a name that is no patch's, no region's and no interface's.
pub fn check_place(input: &Input, name: &str) -> Result<(), Refusal> {
    let (Err(refusal), Some(materials)) = (patches::check_exists(input, name), input.materials())
    else {
        return patches::check_exists(input, name);
    };
    if materials.region_named(name).is_some() || materials.interface_named(name).is_some() {
        return Ok(());
    }
    let interfaces = materials.pairs().into_iter().map(|pair| materials.interface_name(pair));
    let others = materials.shells.iter().map(|it| it.name.clone()).chain(interfaces);
    Err(format!(
        "{}, or a region or an interface: {:?}",
        refusal.0,
        Vec::from_iter(others.take(MOST_LISTED))
    )
    .into())
}
