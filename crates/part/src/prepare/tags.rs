//! The file's named patches and regions, kept apart from the repaired surface and found again by
//! position.

use std::collections::BTreeMap;

use hexwright_mesh::{Cells, Extent, Model, coordinates};

use super::holes::Cap;
use super::repairs::Repairs;
use crate::solid::Tagged;

const PYRAMID_TETS: [[usize; 4]; 2] = [[0, 1, 2, 4], [0, 2, 3, 4]];
const WEDGE_TETS: [[usize; 4]; 3] = [[0, 1, 2, 5], [0, 1, 5, 4], [0, 4, 5, 3]];
const HEX_TETS: [[usize; 4]; 6] =
    [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]];

/// The file's faces, unless they have no tags. One name for a whole surface is the part's name, not
/// a patch's.
pub(super) fn patches(model: &Model) -> Tagged<3> {
    let has_volume = model.has_volume_cells();
    let tags = &model.triangles.tags;
    let is_tagged = tags.iter().any(|tag| if has_volume { tag.is_some() } else { *tag != tags[0] });
    let cells = if is_tagged { model.triangles.clone() } else { Cells::default() };
    Tagged::new(&model.points, cells, &model.patch_names, &model.patch_numbers)
}

/// The file's faces, and each cap under a name that the file does not use.
pub(super) fn with_caps(model: &Model, caps: &[Cap], repairs: &mut Repairs) -> Tagged<3> {
    let mut patches = patches(model);
    if !caps.is_empty() && patches.cells.vertices.is_empty() {
        let untagged = Cells::new(
            model.triangles.vertices.clone(),
            vec![None; model.triangles.vertices.len()],
        );
        patches = Tagged::new(&model.points, untagged, &[], &BTreeMap::new());
    }
    let mut names = (1..).map(|n| format!("cap_{n}")).filter(|it| !model.patch_names.contains(it));
    for (cap, name) in caps.iter().zip(&mut names) {
        let place = coordinates(&Extent::around(cap.as_flattened()).centre());
        repairs.0.push(format!("Capped the open end around {place}, as the patch {name:?}."));
        for corners in cap {
            let first = patches.points.len() as u32;
            patches.points.extend(corners);
            patches.cells.push([first, first + 1, first + 2], Some(patches.names.len() as u32));
        }
        patches.names.push(name);
    }
    patches
}

pub(super) fn bodies(model: &Model) -> Tagged<3> {
    if model.bodies.vertices.is_empty() {
        return Tagged::default();
    }
    Tagged::new(&model.points, model.bodies.clone(), &model.region_names, &model.region_numbers)
}

/// The file's volume cells, cut into tets. One tet is enough where all have the same tag.
pub(super) fn regions(model: &Model) -> Tagged<4> {
    let mut tets = model.tets.clone();
    cut(&model.pyramids, &PYRAMID_TETS, &mut tets);
    cut(&model.wedges, &WEDGE_TETS, &mut tets);
    cut(&model.hexes, &HEX_TETS, &mut tets);
    if tets.tags.windows(2).all(|pair| pair[0] == pair[1]) {
        let first = tets.vertices.first().zip(tets.tags.first());
        let (vertices, tags) = first.map(|(&tet, &tag)| (tet, tag)).into_iter().unzip();
        tets = Cells::new(vertices, tags);
    }
    Tagged::new(&model.points, tets, &model.region_names, &model.region_numbers)
}

fn cut<const N: usize>(cells: &Cells<N>, pieces: &[[usize; 4]], tets: &mut Cells<4>) {
    for (cell, &tag) in cells.vertices.iter().zip(&cells.tags) {
        pieces.iter().for_each(|piece| tets.push(piece.map(|corner| cell[corner]), tag));
    }
}
