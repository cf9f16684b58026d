//! Picks hexes to put a sheet around, or adds or removes a sheet with one click.

use bevy::prelude::*;
use hexwright_hexes::mesh::positions;
use hexwright_mesh::centre;

use super::{Tool, Tools};
use crate::editor::drawing::Pictures;
use crate::editor::gestures::Gesture;
use crate::editor::link::Link;
use crate::editor::picking::{Pick, Target};
use crate::editor::scene::Scene;
use crate::session::Command;
use crate::session::state::Hexes;

pub fn edit_sheets(
    mut gestures: MessageReader<Gesture>,
    (scene, pictures): (Scene, Res<Pictures>),
    mut tools: ResMut<Tools>,
    mut link: ResMut<Link>,
) {
    let shown = pictures.hexes.as_ref();
    let picture =
        shown.filter(|it| scene.hexes().is_some_and(|now| now.has_the_hexes_of(&it.hexes)));
    // A number means a hex only in the mesh that it came from.
    if !tools.picked_hexes.is_empty() && (picture.is_none() || tools.tool != Tool::PickHexes) {
        tools.picked_hexes.clear();
    }
    for gesture in gestures.read() {
        let (
            Gesture::Click(Some(Pick { target: Target::HexFace(face), place, .. })),
            Some(picture),
        ) = (*gesture, picture.filter(|_| link.is_editable()))
        else {
            continue;
        };
        let Some(hex) = picture.sides.get(face).map(|side| side / 6) else { continue };
        match tools.tool {
            Tool::PickHexes => {
                let reached = picture.adjacency.within(hex, tools.brush);
                match tools.picked_hexes.contains(&hex) {
                    true => tools.picked_hexes.retain(|hex| !reached.contains(hex)),
                    false => tools.picked_hexes.extend(reached),
                }
            }
            Tool::SheetUnder => {
                let patch = picture.patches.as_ref().and_then(|patches| patches.name_of(face));
                patch
                    .into_iter()
                    .for_each(|it| link.apply(Command::AddSheetUnder { patch: it.into() }));
            }
            Tool::RemoveSheet => {
                link.apply(Command::RemoveSheet { near: scene.space.to_part(place).into() });
            }
            _ => {}
        }
    }
}

/// For the hexes that are picked, if any are.
pub fn sheet_around(tools: &Tools, hexes: &Hexes) -> Option<Command> {
    let middle = |&hex: &u32| {
        let nodes = hexes.mesh.hexes().get(hex as usize)?;
        Some(centre(positions(&hexes.mesh.points, *nodes)).into())
    };
    let hexes = Vec::from_iter(tools.picked_hexes.iter().filter_map(middle));
    (!hexes.is_empty()).then_some(Command::AddSheetAround { hexes })
}
