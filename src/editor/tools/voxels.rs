//! Digs, extrudes and hides voxels, and shows beforehand which.

use std::collections::BTreeSet;

use bevy::prelude::*;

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
use crate::session::state::Shared;
use crate::session::{Command, LayerId};
use crate::stages::discretize::{Edit, EditKind, Voxel, Voxels, beside};

/// What the tool would do at a face. Hiding takes what digging would.
fn edit(tools: &Tools, voxels: &Voxels, face: LayerId) -> Option<(Edit, Command)> {
    let (kind, voxel, command) = match (tools.tool, tools.single_voxel) {
        (Tool::Dig | Tool::Hide, true) => {
            (EditKind::RemoveVoxel, face.voxel, Command::RemoveVoxel { voxel: face.voxel })
        }
        (Tool::Dig | Tool::Hide, false) => {
            (EditKind::DigLayer(face.side), face.voxel, Command::DigLayer(face))
        }
        (Tool::Extrude, false) => {
            (EditKind::ExtrudeLayer(face.side), face.voxel, Command::ExtrudeLayer(face))
        }
        (Tool::Extrude, true) => {
            let voxel = beside(face.voxel, face.side, 1);
            (EditKind::AddVoxel, voxel, Command::AddVoxel { voxel })
        }
        _ => return None,
    };
    Some((Edit { kind, place: voxels.centre(voxel) }, command))
}

/// The voxels that an edit takes. A layer is hidden as it is seen, so hiding can go on inward.
fn affected(tool: Tool, edit: Edit, voxels: &Voxels, hidden: &BTreeSet<Voxel>) -> Vec<Voxel> {
    let change = if tool == Tool::Hide {
        let mut seen = voxels.clone();
        hidden.iter().for_each(|&voxel| seen.solid.set(voxel, false));
        edit.change(&seen, 0)
    } else {
        edit.change(voxels, 0)
    };
    change.map(|(changed, _)| changed).unwrap_or_default()
}

pub fn edit_voxels(
    mut gestures: MessageReader<Gesture>,
    (scene, tools): (Scene, Res<Tools>),
    mut view: ResMut<View>,
    mut link: ResMut<Link>,
) {
    for gesture in gestures.read() {
        let Gesture::Click(Some(Pick { target: Target::Voxel(face), .. })) = *gesture else {
            continue;
        };
        let Some(voxels) = scene.voxels().map(|voxelization| &voxelization.voxels) else {
            continue;
        };
        let Some((edit, command)) = edit(&tools, voxels, face) else { continue };
        let changed = affected(tools.tool, edit, voxels, &view.hidden_voxels);
        if changed.is_empty() {
            link.tell(
                Level::Warning,
                "that face is inside the solid, so only its one voxel can be dug or hidden",
            );
        } else if tools.tool == Tool::Hide {
            view.hidden_voxels =
                view.hidden_voxels.iter().copied().chain(changed).collect::<BTreeSet<_>>().into();
        } else if link.is_editable() {
            link.apply(command);
        }
    }
}

type PreviewKey = Option<(Shared<Voxels>, Shared<BTreeSet<Voxel>>, Tool, Edit)>;

pub fn preview_edit(
    (scene, view, tools, hand): (Scene, Res<View>, Res<Tools>, Res<Hand>),
    background: Res<Background>,
    mut canvas: ResMut<Canvas>,
    mut job: Local<Job<PreviewKey, Geometry>>,
) {
    let key = scene.voxels().zip(hand.hover).and_then(|(voxelization, pick)| {
        let Target::Voxel(face) = pick.target else { return None };
        let (edit, _) = edit(&tools, &voxelization.voxels, face)?;
        Some((voxelization.voxels.clone(), view.hidden_voxels.clone(), tools.tool, edit))
    });
    canvas.show(Sheet::Preview, key.is_some().then_some(Paint::PREVIEW));
    if let Some(geometry) = job.take() {
        canvas.draw(Sheet::Preview, geometry);
    }
    let space = *scene.space;
    job.want(&background, key, move |key| {
        let Some((voxels, hidden, tool, edit)) = key else { return Geometry::default() };
        let changed: BTreeSet<_> = affected(tool, edit, &voxels, &hidden).into_iter().collect();
        // No chart is this dark or this white.
        let colour =
            LinearRgba::from(if tool == Tool::Dig { palette::CREASE } else { Srgba::WHITE });
        outline(space, &voxels, changed.iter().copied(), |voxel| changed.contains(&voxel))
            .skin
            .paint(&[], |_| colour)
    });
}
