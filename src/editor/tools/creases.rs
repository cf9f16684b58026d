//! Adds a crease between two clicks, or removes the one nearest to a click.

use bevy::prelude::*;

use super::{Tool, Tools};
use crate::editor::gestures::Gesture;
use crate::editor::link::Link;
use crate::editor::picking::{Pick, Target};
use crate::editor::scene::Space;
use crate::session::Command;

pub fn edit_creases(
    mut gestures: MessageReader<Gesture>,
    space: Res<Space>,
    mut tools: ResMut<Tools>,
    mut link: ResMut<Link>,
) {
    for gesture in gestures.read() {
        let Gesture::Click(Some(Pick { target: Target::Surface, place, .. })) = *gesture else {
            continue;
        };
        let point = space.to_part(place);
        match (tools.tool, tools.crease_start.take()) {
            _ if !link.is_editable() => {}
            (Tool::AddCrease, None) => tools.crease_start = Some(point),
            (Tool::AddCrease, Some(from)) => {
                link.apply(Command::AddCrease { from: from.into(), to: point.into() })
            }
            (Tool::RemoveCrease, _) => link.apply(Command::RemoveCrease { near: point.into() }),
            _ => {}
        }
    }
}
