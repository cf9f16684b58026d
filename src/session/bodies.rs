//! An assembly whose bodies are meshed each on its own. Every body has a state of its own, and the session's mesh is all
//! of theirs side by side.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use hexwright_hexes::conform::SheetRequest;
use hexwright_hexes::mesh::{Entity, Mesh, Quad};
use hexwright_hexes::regions::{contacts, name_contacts};
use hexwright_mesh::creases::{self, DEFAULT_DEGREES};
use hexwright_mesh::{Extent, HexMesh, Labels, Patch, Point, Region, centre};
use hexwright_part::assembly::Assembly;
use hexwright_part::label::{PatchId, faces};
use rayon::prelude::*;

use super::options::Options;
use super::rung::Rung;
use super::state::{Document, Hexes, Input, LocalSize, State};
use super::{Mesher, Place};

/// Why a part's bodies must be meshed together, if they must.
pub(super) fn obstacle(input: &Input, document: &Document) -> Option<&'static str> {
    if input.assembly().is_none() {
        return Some("the part is not several solids of a STEP model, or several files");
    }
    let (flow, materials, surface) = (&document.flow, input.materials(), &input.solid.surface);
    let obstacles = [
        (materials.is_some() && !document.regions.are_all_split, "its bodies are bonded"),
        (materials.is_some_and(|it| !it.only_touch()), "its bodies overlap"),
        (
            flow.layers.count > 0 || !flow.periodic.is_empty(),
            "it is to have layers or periodic patches",
        ),
        (flow.flat_along(&input.geometry()).is_some(), "it has empty patches"),
        (!document.ignored.is_empty(), "some of its features are ignored"),
        (
            *input.creases != creases::detect(surface, DEFAULT_DEGREES),
            "its creases have been changed",
        ),
    ];
    obstacles.into_iter().find(|it| it.0).map(|it| it.1)
}

/// Whether a run of all stages meshes body by body.
pub(super) fn are_wanted(State { input, document, .. }: &State) -> bool {
    let is_free = matches!(document.options.method, Mesher::Auto | Mesher::Blocks);
    (is_free || document.regions.are_all_split) && obstacle(input, document).is_none()
}

/// Gives each body what the whole's document asks of it. A body keeps its own size.
pub(super) fn share(bodies: &mut [State], input: &Input, whole: &Document, sizes: &[LocalSize]) {
    for State { document, sizes, .. } in bodies.iter_mut() {
        let Options { size, choice, piece, .. } = document.options;
        let options = Options { size, choice, piece, ..whole.options };
        *document = Document {
            options,
            padding: whole.padding,
            solver: whole.solver.clone(),
            ..Document::default()
        };
        sizes.clear();
    }
    let Some(assembly) = input.assembly().filter(|it| it.0.names.len() == bodies.len()) else {
        return;
    };
    let near = |place: [f64; 3]| assembly.0.body_near(place.into());
    whole.counts.iter().for_each(|&it| bodies[near(it.near)].document.counts.push(it));
    let (edits, cuts) = (&whole.blocks, &whole.blocks.cuts);
    edits.splits.iter().for_each(|&it| bodies[near(it.place)].document.blocks.splits.push(it));
    edits.shifts.iter().for_each(|&it| bodies[near(it.from)].document.blocks.shifts.push(it));
    cuts.planes.iter().for_each(|&it| bodies[near(it[0])].document.blocks.cuts.planes.push(it));
    cuts.directions
        .iter()
        .for_each(|&it| bodies[near(it[0])].document.blocks.cuts.directions.push(it));
    for edit in &whole.sheet_edits {
        let place = match edit {
            SheetRequest::Around(quads) => quads.first().map(|&it| centre(it)),
            SheetRequest::Under(patch) => places_on(input, patch).first().copied(),
            SheetRequest::Without { edge, .. } | SheetRequest::WithoutBlocks(edge) => {
                Some(centre(*edge))
            }
            SheetRequest::Ring(near) => Some(*near),
        };
        place
            .into_iter()
            .for_each(|it| bodies[near(it.into())].document.sheet_edits.push(edit.clone()));
    }
    for size in sizes {
        for (body, place) in places(&size.place, input, &assembly.0, bodies) {
            bodies[body].sizes.push(LocalSize { place, ..*size });
        }
    }
}

/// The middles of a patch's triangles.
fn places_on(input: &Input, patch: &str) -> Vec<Point> {
    input.geometry().triangles_of(patch).map(|it| centre(input.solid.surface.corners(it))).collect()
}

/// The bodies that a place of the whole is in, each with what it is there.
fn places(
    place: &Place,
    input: &Input,
    assembly: &Assembly,
    bodies: &[State],
) -> BTreeMap<usize, Place> {
    let extent = |body: usize| bodies[body].input.solid.surface.extent();
    let within = |low: Point, high: Point| {
        let is_met = |&it: &usize| low <= extent(it).high && extent(it).low <= high;
        (0..bodies.len()).filter(is_met).map(|it| (it, place.clone())).collect()
    };
    let on_face = |near: Point| (assembly.body_near(near), Place::Face { near: near.into() });
    match *place {
        Place::Face { near } => [on_face(near.into())].into(),
        Place::Box { low, high } => within(low.into(), high.into()),
        Place::Sphere { centre, radius } => {
            within(centre.map(|it| it - radius).into(), centre.map(|it| it + radius).into())
        }
        Place::Patch(ref name) => {
            let (all, materials) = (0..bodies.len(), input.materials());
            let boxed = |body: usize| {
                let Extent { low, high } = extent(body);
                (body, Place::Box { low: low.into(), high: high.into() })
            };
            let named =
                all.clone().filter(|&it| bodies[it].input.solid.patches.names.contains(name));
            let contact = materials.iter().filter_map(|materials| {
                let pair = materials.interface_named(name)?;
                let near =
                    centre(materials.surface.corners(materials.triangles_between(pair).next()?));
                Some(pair.map(|it| (it as usize, Place::Face { near: near.into() })))
            });
            // Of two for one body, the later counts.
            (places_on(input, name).into_iter().map(on_face).chain(contact.flatten()))
                .chain(named.map(|it| (it, place.clone())))
                .chain(all.filter(|&it| assembly.names[it] == *name).map(boxed))
                .collect()
        }
    }
}

/// The mesh of them all. It is bound only body by body.
pub(super) fn side_by_side(bodies: Vec<State>) -> Hexes {
    let own = || bodies.iter().flat_map(|it| &it.hexes);
    let (all, swept) = (bodies.len(), own().filter(|it| it.rung == Some(Rung::Blocks)).count());
    let mesh = Mesh::side_by_side(own().map(|it| &*it.mesh));
    Hexes {
        construction: Some(format!("Meshed body by body, with blocks for {swept} of {all}")),
        bodies: Some(bodies.into()),
        ..Hexes::new(mesh, Some(if swept == all { Rung::Blocks } else { Rung::PolyCube }))
    }
}

/// The nodes and the hexes that each has in the mesh of them all.
pub(super) fn ranges(bodies: &[State]) -> Vec<[Range<usize>; 2]> {
    let next = |ends: &mut [usize; 2], mesh: &Mesh| {
        let starts =
            std::mem::replace(ends, [ends[0] + mesh.points.len(), ends[1] + mesh.hexes().len()]);
        Some([0, 1].map(|it| starts[it]..ends[it]))
    };
    bodies.iter().flat_map(|it| &it.hexes).map(|it| &*it.mesh).scan([0; 2], next).collect()
}

/// One body's, by its ranges.
pub(super) fn part_of(all: &HexMesh, [nodes, hexes]: [Range<usize>; 2]) -> HexMesh {
    let hexes = all.hexes[hexes].iter().map(|hex| hex.map(|it| it - nodes.start as u32)).collect();
    HexMesh { points: all.points[nodes].to_vec(), hexes }
}

/// A quad has the name of its face, or else that of its contact, or else that of the whole part's face there. `None` if
/// the part no longer has these bodies.
pub(super) fn labels(bodies: &[State], all: &Mesh, input: &Input) -> Option<Labels> {
    let (cached, ranges) = (input.assembly()?, ranges(bodies));
    let assembly = Some(&cached.0).filter(|it| it.names.len() == bodies.len())?;
    let (solid, names) = (&input.solid, &input.solid.patches.names);
    let (ranks, tags) =
        (faces(&solid.surface, &input.creases), BTreeMap::from_iter(names.iter().zip(0..)));
    let quads_of = |(body, State { input, document, hexes, .. }): (usize, &State)| {
        let (hexes, first) = (hexes.as_ref()?, ranges[body][1].start as u32);
        let bound = hexes.is_bound.then(|| hexes.classified(input, document));
        let mesh = bound.as_ref().unwrap_or(&hexes.mesh);
        let labelled = |quad: Quad| {
            let on_face =
                |it: &Mesh| it.part().project(Entity::Face(it.face(quad)), &it.middle(quad)).point;
            let (place, _, tag) =
                assembly.on_body(body, bound.as_ref().map_or(mesh.middle(quad), on_face));
            let unnamed =
                || PatchId::Unnamed(ranks[solid.surface.index().closest(&place).triangle]);
            let patch = tag
                .or(tags.get(&assembly.names[body]).copied())
                .map_or_else(unnamed, PatchId::Named);
            ((first + quad.hex.0, quad.side), (tag, patch))
        };
        Some(Vec::from_iter(mesh.boundary().map(labelled)))
    };
    let quads: BTreeMap<_, _> =
        bodies.par_iter().enumerate().filter_map(quads_of).flatten_iter().collect();
    let owners =
        Vec::from_iter((0..).zip(&ranges).flat_map(|(body, it)| it[1].clone().map(move |_| body)));
    let contacts =
        input.materials().map_or(Vec::new(), |it| contacts(&all.plain(), &owners, assembly, &it));
    let (touching, mut patches) = (
        BTreeSet::from_iter(contacts.iter().flat_map(|it| &it.faces)),
        BTreeMap::<_, Vec<_>>::new(),
    );
    quads
        .iter()
        .filter(|it| !touching.contains(it.0))
        .for_each(|(&side, it)| patches.entry(it.1).or_default().push(side));

    let mut labels = Labels::default();
    labels.patches =
        patches.into_iter().map(|(id, faces)| Patch { name: id.name(names), faces }).collect();
    name_contacts(&mut labels, contacts, |side| Some(names[quads.get(&side)?.0? as usize].clone()));
    let region = |(name, [_, hexes]): (&String, [Range<usize>; 2])| Region {
        name: name.clone(),
        hexes: hexes.map(|it| it as u32).collect(),
    };
    labels.regions = assembly.names.iter().zip(ranges).map(region).collect();
    labels.patch_numbers = solid.patches.numbers.clone();
    Some(labels)
}
