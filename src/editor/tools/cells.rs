//! Selects a hex and its voxel together, from either side.

use bevy::prelude::*;
use hexwright_hexes::layout::Layout;
use hexwright_mesh::centre;
use hexwright_polycube::discretize::Voxel;

use super::{Tool, Tools};
use crate::editor::drawing::Pictures;
use crate::editor::gestures::Gesture;
use crate::editor::picking::Target;
use crate::editor::scene::Scene;
use crate::session::state::Shared;

#[derive(Resource, Default)]
pub struct Selection {
    /// A number means a hex only in the layout that it came from.
    hex: Option<(Shared<Layout>, usize)>,
    pub voxel: Option<Voxel>,
}

impl Selection {
    pub fn of_hex(scene: &Scene, hex: usize) -> Self {
        let layout = scene.hexes().map(|hexes| hexes.layout.clone());
        Self { voxel: voxel_of(scene, hex), hex: layout.map(|layout| (layout, hex)) }
    }

    fn of_voxel(scene: &Scene, voxel: Voxel) -> Self {
        let layout = scene.hexes().map(|hexes| hexes.layout.clone());
        // A voxel with padding, or subdivided, has several hexes. The first will do.
        let find = |layout: &Layout| {
            (0..layout.sources.len()).find(|&hex| voxel_of(scene, hex) == Some(voxel))
        };
        Self {
            voxel: Some(voxel),
            hex: layout.and_then(|layout| find(&layout).map(|hex| (layout, hex))),
        }
    }

    pub fn hex(&self, scene: &Scene) -> Option<usize> {
        let (layout, hex) = self.hex.as_ref()?;
        (scene.hexes()?.layout == *layout).then_some(*hex)
    }
}

fn voxel_of(scene: &Scene, hex: usize) -> Option<Voxel> {
    let layout = &scene.hexes()?.layout;
    let source = *layout.sources.get(hex)? as usize;
    Some(scene.voxels()?.voxels.voxel_at(&centre(layout.mesh.corners(source))))
}

pub fn select_cell(
    mut gestures: MessageReader<Gesture>,
    (scene, tools, pictures): (Scene, Res<Tools>, Res<Pictures>),
    mut selection: ResMut<Selection>,
) {
    for gesture in gestures.read().filter(|_| tools.tool == Tool::Select) {
        let Gesture::Click(pick) = *gesture else { continue };
        *selection = match (pick.map(|pick| pick.target), &pictures.hexes) {
            (Some(Target::HexFace(face)), Some(picture)) if face < picture.sides.len() => {
                Selection::of_hex(&scene, picture.sides[face] as usize / 6)
            }
            (Some(Target::Voxel(face)), _) => Selection::of_voxel(&scene, face.voxel),
            _ => Selection::default(),
        };
    }
}
