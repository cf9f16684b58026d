//! The command that names faces of the part.

use std::collections::BTreeSet;

use hexwright_mesh::Cells;
use hexwright_part::geometry::Geometry;
use hexwright_part::label::PatchId;
use hexwright_part::solid::{Solid, Tagged};

use crate::session::error::Refusal;
use crate::session::state::Input;
use crate::session::validation::picked;

/// Gives the faces nearest to some points to a patch, which may be new. `face_of` numbers each triangle's face.
pub fn name(
    input: &mut Input,
    name: &str,
    points: &[[f64; 3]],
    face_of: fn(&Geometry) -> &[u32],
) -> Result<(), Refusal> {
    if name.trim().is_empty() || name.contains(char::is_control) {
        return Err(format!("{name:?} is no name. Give one line of text").into());
    }
    let geometry = input.geometry();
    let (surface, old) = (geometry.surface(), &input.solid.patches);
    let face_of = face_of(&geometry);
    let faces = BTreeSet::from_iter(
        picked(points)?.iter().map(|it| face_of[surface.index().closest(it).triangle]),
    );
    let mut names = old.names.clone();
    let tag = names.iter().position(|it| it == name).unwrap_or_else(|| {
        names.push(name.into());
        names.len() - 1
    });
    let tag_of = |(face, &patch): (&u32, &PatchId)| match patch {
        _ if faces.contains(face) => Some(tag as u32),
        PatchId::Named(tag) => Some(tag),
        PatchId::Unnamed(_) => None,
    };
    let cells = Cells::new(
        surface.triangles.clone(),
        face_of.iter().zip(&geometry.patch_of).map(tag_of).collect(),
    );
    let patches =
        Tagged { points: surface.points.clone(), cells, names, numbers: old.numbers.clone() };
    input.set_solid(Solid { patches, ..(*input.solid).clone() });
    Ok(())
}

pub fn check_exists(input: &Input, patch: &str) -> Result<(), Refusal> {
    /// More patches than this are not listed.
    const MOST_LISTED: usize = 30;
    let mut names = input.geometry().patch_names();
    if names.iter().any(|name| name == patch) {
        return Ok(());
    }
    names.truncate(MOST_LISTED);
    Err(format!("there is no patch {patch:?}. Name one that there is: {names:?}").into())
}
