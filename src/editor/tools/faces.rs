//! Picks faces of the part, to be named as a patch.

use bevy::prelude::*;
use hexwright_mesh::centre;

use super::{Tool, Tools};
use crate::editor::gestures::Gesture;
use crate::editor::picking::{Pick, Target};
use crate::editor::scene::Scene;

pub fn pick_faces(mut gestures: MessageReader<Gesture>, scene: Scene, mut tools: ResMut<Tools>) {
    if tools.tool != Tool::PickFaces && !tools.picked_faces.is_empty() {
        tools.picked_faces.clear();
    }
    for gesture in gestures.read() {
        let (Gesture::Click(Some(Pick { target: Target::Surface, place, .. })), Some(input)) =
            (*gesture, scene.input().filter(|_| tools.tool == Tool::PickFaces))
        else {
            continue;
        };
        let geometry = input.geometry();
        let triangle = geometry.surface().index().closest(&scene.space.to_part(place)).triangle;
        let (faces, before) =
            (Tools::faces(tools.single_face, &geometry), tools.picked_faces.len());
        tools
            .picked_faces
            .retain(|it| faces[geometry.surface().index().closest(it).triangle] != faces[triangle]);
        if tools.picked_faces.len() == before {
            tools.picked_faces.push(centre(geometry.surface().corners(triangle)));
        }
    }
}
