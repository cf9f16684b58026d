//! Selects a hex and its voxel together, from either side.

use bevy::prelude::*;
use hexwright_mesh::centre;
use hexwright_polycube::discretize::Voxel;

use super::{Tool, Tools};
use crate::editor::drawing::Pictures;
use crate::editor::gestures::Gesture;
use crate::editor::picking::Target;
use crate::editor::scene::Scene;
use crate::session::state::Hexes;

#[derive(Resource, Default)]
pub struct Selection {
    /// A number means a hex only in the mesh that it came from.
    hex: Option<(Hexes, usize)>,
    pub voxel: Option<Voxel>,
}

impl Selection {
    pub fn of_hex(scene: &Scene, hex: usize) -> Self {
        Self { voxel: voxel_of(scene, hex), hex: scene.hexes().map(|hexes| (hexes.clone(), hex)) }
    }

    fn of_voxel(scene: &Scene, voxel: Voxel) -> Self {
        // A voxel with padding, or subdivided, has several hexes. The first will do.
        let find = |hexes: &Hexes| {
            let hex =
                (0..hexes.mesh.hexes().len()).find(|&hex| voxel_of(scene, hex) == Some(voxel))?;
            Some((hexes.clone(), hex))
        };
        Self { voxel: Some(voxel), hex: scene.hexes().and_then(find) }
    }

    pub fn hex(&self, scene: &Scene) -> Option<usize> {
        let (hexes, hex) = self.hex.as_ref()?;
        scene.hexes()?.has_the_hexes_of(hexes).then_some(*hex)
    }
}

fn voxel_of(scene: &Scene, hex: usize) -> Option<Voxel> {
    let mesh = &scene.hexes().filter(|it| it.rung.is_some())?.mesh;
    let references = mesh.hexes().get(hex)?.map(|node| mesh.node(node).reference);
    Some(scene.voxels()?.voxels.voxel_at(&centre(references)))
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
