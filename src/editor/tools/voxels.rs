//! Digs, extrudes and hides voxels, and shows beforehand which.

use std::collections::BTreeSet;

use bevy::prelude::*;
use hexwright_polycube::discretize::{EditKind, Voxel, Voxels, beside};

use super::{Tool, Tools};
use crate::editor::background::{Background, Job};
use crate::editor::drawing::canvas::{Canvas, Sheet};
use crate::editor::drawing::geometry::Geometry;
use crate::editor::drawing::material::Paint;
use crate::editor::drawing::palette;
use crate::editor::drawing::voxels::outline;
use crate::editor::gestures::{Gesture, Hand};
use crate::editor::link::{Level, Link};
use crate::editor::picking::{Pick, Target};
use crate::editor::scene::Scene;
use crate::editor::view::View;
use crate::session::state::{Shared, VoxelLayer};
use crate::session::{Command, LayerId};

/// The command that the tool would issue at a face. Hiding takes what digging would.
fn command(tools: &Tools, face: LayerId) -> Option<Command> {
    Some(match (tools.tool, tools.single_voxel) {
        (Tool::Dig | Tool::Hide, true) => Command::RemoveVoxel { voxel: face.voxel },
        (Tool::Dig | Tool::Hide, false) => Command::DigLayer(face),
        (Tool::Extrude, false) => Command::ExtrudeLayer(face),
        (Tool::Extrude, true) => Command::AddVoxel { voxel: beside(face.voxel, face.side, 1) },
        _ => return None,
    })
}

/// All that decides which voxels a click takes.
#[derive(Clone, PartialEq)]
pub struct Aim {
    tool: Tool,
    command: Command,
    /// From the entity under the pointer. A face that a cut lays bare belongs to no layer.
    layer: Option<VoxelLayer>,
    voxels: Shared<Voxels>,
    hidden: Shared<BTreeSet<Voxel>>,
}

impl Aim {
    fn at(pick: Pick, scene: &Scene, tools: &Tools, view: &View) -> Option<Self> {
        let Target::Voxel(face) = pick.target else { return None };
        let command = command(tools, face)?;
        let layer = scene.layers.get(pick.entity).ok().map(|(_, layer)| layer.clone());
        let (voxels, hidden) = (scene.voxels()?.voxels.clone(), view.hidden_voxels.clone());
        Some(Self { tool: tools.tool, command, layer, voxels, hidden })
    }

    fn affected(&self) -> Vec<Voxel> {
        let on_layer = |kind: EditKind| self.layer.as_ref().map(|layer| kind.on_layer(&layer.0).0);
        match self.command {
            Command::RemoveVoxel { voxel } => Some(vec![voxel]),
            Command::AddVoxel { voxel } => (!self.voxels.solid.get(voxel)).then(|| vec![voxel]),
            // A layer is hidden as it is seen, so hiding can go on inward.
            Command::DigLayer(face) if self.tool == Tool::Hide => {
                let mut seen = (*self.voxels).clone();
                self.hidden.iter().for_each(|&voxel| seen.solid.set(voxel, false));
                seen.layer(face).map(|layer| layer.voxels)
            }
            Command::DigLayer(face) => on_layer(EditKind::DigLayer(face.side)),
            Command::ExtrudeLayer(face) => on_layer(EditKind::ExtrudeLayer(face.side)),
            _ => None,
        }
        .unwrap_or_default()
    }
}

pub fn edit_voxels(
    mut gestures: MessageReader<Gesture>,
    (scene, tools): (Scene, Res<Tools>),
    mut view: ResMut<View>,
    mut link: ResMut<Link>,
) {
    for gesture in gestures.read() {
        let Gesture::Click(Some(pick)) = *gesture else { continue };
        let Some(aim) = Aim::at(pick, &scene, &tools, &view) else { continue };
        let changed = aim.affected();
        if changed.is_empty() {
            link.tell(
                Level::Warning,
                "that face is inside the solid, so only its one voxel can be dug or hidden",
            );
        } else if tools.tool == Tool::Hide {
            view.hidden_voxels =
                view.hidden_voxels.iter().copied().chain(changed).collect::<BTreeSet<_>>().into();
        } else if link.is_editable() {
            link.apply(aim.command);
        }
    }
}

pub fn preview_edit(
    (scene, view, tools, hand): (Scene, Res<View>, Res<Tools>, Res<Hand>),
    background: Res<Background>,
    mut canvas: ResMut<Canvas>,
    mut job: Local<Job<Option<Aim>, Geometry>>,
) {
    let key = hand.hover.and_then(|pick| Aim::at(pick, &scene, &tools, &view));
    canvas.show(Sheet::Preview, key.is_some().then_some(Paint::PREVIEW));
    if let Some(geometry) = job.take() {
        canvas.draw(Sheet::Preview, geometry);
    }
    let space = *scene.space;
    job.want(&background, key, move |key| {
        let Some(aim) = key else { return Geometry::default() };
        let changed = BTreeSet::from_iter(aim.affected());
        // No chart is this dark or this white.
        let colour =
            LinearRgba::from(if aim.tool == Tool::Dig { palette::CREASE } else { Srgba::WHITE });
        outline(space, &aim.voxels, changed.iter().copied(), |voxel| changed.contains(&voxel))
            .skin
            .paint(&[], |_| colour)
    });
}
