//! The surfaces by which bodies with nodes of their own touch.

use std::collections::{BTreeMap, BTreeSet};

use hexwright_mesh::index::CellIndex;
use hexwright_mesh::{HexMesh, Labels, Patch, Point, Selection, centre, corners};
use hexwright_part::assembly::Assembly;
use hexwright_part::materials::Materials;
use hexwright_proximity::closest::{blend, on_triangle};
use rayon::prelude::*;

/// Each side of each pair, named after its own body first. Their quads need not match, so each has all that reach into
/// the contact. `bodies` has each hex's.
pub fn contacts(
    mesh: &HexMesh,
    bodies: &[u32],
    assembly: &Assembly,
    materials: &Materials,
) -> Vec<Patch> {
    let (faces, pairs) = (mesh.boundary_faces(), materials.pairs());
    let quads = Vec::from_iter(faces.iter().map(|it| it.vertices));
    let body_of = |quad: usize| bodies[faces[quad].cell as usize];
    // The quads are in the order of their hexes, and so of their bodies.
    let firsts = Vec::from_iter(
        (0..=assembly.names.len() as u32)
            .map(|body| faces.partition_point(|it| bodies[it.cell as usize] < body)),
    );
    let indices: Vec<_> = firsts
        .par_windows(2)
        .map(|it| CellIndex::new(&mesh.points, &quads[it[0]..it[1]]))
        .collect();
    let nearest = |body: u32, place: Point| {
        let first = firsts[body as usize];
        let found = indices[body as usize].nearest(&place, |quad| {
            let [a, b, c, d] = corners(&mesh.points, &quads[first + quad]);
            let squared = |half| (blend(half, on_triangle(place, half)) - place).norm_squared();
            (squared([a, b, c]).min(squared([a, c, d])), quad)
        });
        first + found.map_or(0, |it| it.1)
    };
    // A contact that is small beside this body's quads is found from the other's.
    let touches = |quad: usize| {
        let (own, corners) = (body_of(quad), corners(&mesh.points, &quads[quad]));
        let touch = |place: Point| {
            let (place, normal, _) = assembly.on_body(own as usize, place);
            let other = materials.against(own, place, normal)?;
            pairs
                .contains(&[own.min(other), own.max(other)])
                .then(|| [([own, other], quad), ([other, own], nearest(other, place))])
        };
        Vec::from_iter(
            corners.into_iter().filter_map(|it| touch(it.lerp(&centre(corners), 0.4))).flatten(),
        )
    };
    let mut sides = BTreeMap::<_, BTreeSet<_>>::new();
    for (pair, quad) in (0..quads.len()).into_par_iter().flat_map_iter(touches).collect::<Vec<_>>()
    {
        sides.entry(pair).or_default().insert((faces[quad].cell, faces[quad].side));
    }
    let patch = |(pair, faces): ([u32; 2], BTreeSet<_>)| Patch {
        name: materials.interface_name(pair),
        faces: faces.into_iter().collect(),
    };
    sides.into_iter().map(patch).collect()
}

/// Gives the `contacts`, which are in no patch yet, to the patches that `name_of` each side says, or else to their own. One
/// that loses some sides in that way stays whole as a selection.
pub fn name_contacts(
    labels: &mut Labels,
    contacts: Vec<Patch>,
    name_of: impl Fn((u32, u8)) -> Option<String>,
) {
    let mut places = BTreeMap::from_iter(labels.patches.iter().map(|it| it.name.clone()).zip(0..));
    let mut taken = BTreeSet::new();
    for Patch { name, faces } in contacts {
        let mut is_whole = true;
        for &(hex, side) in &faces {
            let (own, is_free) =
                (name_of((hex, side)).unwrap_or(name.clone()), taken.insert((hex, side)));
            is_whole &= is_free && own == name;
            if is_free {
                let place = *places.entry(own).or_insert_with_key(|name| {
                    labels.patches.push(Patch { name: name.clone(), faces: Vec::new() });
                    labels.patches.len() - 1
                });
                labels.patches[place].faces.push((hex, side));
            }
        }
        labels.selections.extend((!is_whole).then(|| Selection::of_sides(&name, &faces)));
    }
    labels.patches.retain(|it| !it.faces.is_empty());
    labels.patches.iter_mut().for_each(|it| it.faces.sort_unstable());
}
