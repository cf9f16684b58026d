//! What gestures in the view do. Each tool turns them into commands, one for a click or a drag.

pub mod blocks;
pub mod cells;
pub mod counts;
mod creases;
pub mod cuboids;
mod faces;
pub mod handles;
pub mod landmarks;
pub mod sheets;
pub mod sizes;
mod voxels;

use std::collections::BTreeSet;

use bevy::picking::PickingSystems;
use bevy::prelude::*;
use hexwright_mesh::Point;
use hexwright_part::geometry::Geometry;

use super::gestures::{Gesture, Hand, recognize_gestures};
use super::link::News;
use super::view::{Step, View};
use super::{Phase, picking};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tool {
    #[default]
    Select,
    AddCrease,
    RemoveCrease,
    Dig,
    Extrude,
    Hide,
    Landmark,
    PickFaces,
    PickHexes,
    SheetUnder,
    RemoveSheet,
    SizeOnFace,
    SizeInSphere,
    SizeInBox,
    Count,
    Ring,
    Cut,
    Direct,
}

#[derive(Resource, Default)]
pub struct Tools {
    pub tool: Tool,
    /// Dig, Extrude and Hide take one voxel, not its whole layer.
    pub single_voxel: bool,
    /// The first end of a crease that is being added.
    pub crease_start: Option<Point>,
    /// A point on each.
    pub picked_faces: Vec<Point>,
    /// A click picks one face of a CAD model, and not all that join it smoothly.
    pub single_face: bool,
    pub picked_hexes: BTreeSet<u32>,
    /// A click picks the hexes this many sides away too.
    pub brush: u32,
}

impl Tools {
    /// Whether the view shows the part's pieces, in place of its hexes.
    pub fn is_cutting(&self) -> bool {
        matches!(self.tool, Tool::Cut | Tool::Direct)
    }

    /// For each triangle, the face that a click on it picks.
    pub fn faces(single_face: bool, geometry: &Geometry) -> &[u32] {
        if single_face { &geometry.edges().face_of } else { &geometry.face_of }
    }

    /// What the pointer can do now.
    pub fn hint(&self, step: Step) -> &'static str {
        match (self.tool, step) {
            (Tool::AddCrease, _) if self.crease_start.is_some() => {
                "Click the crease's other end. Esc cancels."
            }
            (Tool::AddCrease, _) => "Click one end of the new crease.",
            (Tool::RemoveCrease, _) => "Click near a crease to remove it.",
            (Tool::Dig, _) => {
                "Click to dig what is marked. L switches between a layer and one voxel."
            }
            (Tool::Extrude, _) => {
                "Click to add what is marked. L switches between a layer and one voxel."
            }
            (Tool::Hide, _) => "Click to hide what is marked, and reach what is behind it.",
            (Tool::Landmark, _) => {
                "Click the surface to add a landmark. Drag one to pull the mesh along."
            }
            (Tool::PickFaces, _) => "Click faces to pick or drop them. Then give them a name.",
            (Tool::PickHexes, _) => "Click hexes to pick or drop them. Then press Add sheet.",
            (Tool::SheetUnder, _) => "Click a patch to add a sheet of hexes under it.",
            (Tool::RemoveSheet, _) => "Click an edge to remove the sheet of hexes that it crosses.",
            (Tool::Count, _) => {
                "Point at an edge, and turn the wheel for its count. Click it for more. Drag a dot to move a corner."
            }
            (Tool::Ring, _) => "Click a face to put a ring of blocks around it.",
            (Tool::Cut, _) => {
                "Click a flat face to cut off all that stands on it. Green pieces can be swept."
            }
            (Tool::Direct, _) => {
                "Click a piece to sweep it along that face's normal, or along the chosen axis."
            }
            (Tool::SizeOnFace, _) => "Click a face to give it the new size.",
            (Tool::SizeInSphere | Tool::SizeInBox, _) => {
                "Press on the part where the middle should be, and drag outward."
            }
            (_, Step::Decompose) => {
                "Click a cuboid to select it. Drag a square to resize it, an arrow to move it."
            }
            (_, Step::Discretize) => "Click a voxel to select it; P then shows its hex.",
            (_, Step::Hexahedralize) => "Click a hex to select it; P then shows its voxel.",
            _ => "",
        }
    }
}

pub fn plugin(app: &mut App) {
    app.add_message::<Gesture>()
        .init_resource::<Hand>()
        .init_resource::<Tools>()
        .init_resource::<cuboids::CuboidTool>()
        .init_resource::<landmarks::LandmarkTool>()
        .init_resource::<sizes::SizeTool>()
        .init_resource::<counts::CountTool>()
        .init_resource::<blocks::BlockTool>()
        .init_resource::<cells::Selection>()
        .add_systems(Startup, handles::spawn_handles)
        .add_systems(PreUpdate, picking::cast_rays.in_set(PickingSystems::Backend))
        .add_systems(
            Update,
            (
                put_tools_away,
                recognize_gestures,
                creases::edit_creases,
                faces::pick_faces,
                sizes::select_size,
                sizes::draw_zone,
                sizes::drag_zone,
                cuboids::select_cuboid,
                cuboids::drag_cuboid,
                cuboids::suggest_region,
                cuboids::emphasize_selection,
                voxels::edit_voxels,
                voxels::preview_edit,
                landmarks::place_landmark,
                landmarks::drag_landmark,
                sheets::edit_sheets,
                (counts::edit_counts, blocks::drag_blocks, blocks::click_faces).chain(),
                cells::select_cell,
            )
                .chain()
                .in_set(Phase::Edit),
        );
}

/// A tool belongs to one step, and a selection to one file.
fn put_tools_away(
    mut commands: Commands,
    mut news: MessageReader<News>,
    mut view: ResMut<View>,
    mut tools: ResMut<Tools>,
) {
    let is_replaced = news.read().filter(|news| matches!(news, News::Replaced)).count() > 0;
    if is_replaced {
        commands.insert_resource(cuboids::CuboidTool::default());
        commands.insert_resource(landmarks::LandmarkTool::default());
        commands.insert_resource(sizes::SizeTool::default());
        commands.insert_resource(cells::Selection::default());
    }
    let home = match tools.tool {
        Tool::Select => view.step,
        Tool::AddCrease | Tool::RemoveCrease | Tool::PickFaces => Step::Part,
        Tool::SizeOnFace | Tool::SizeInSphere | Tool::SizeInBox => Step::Part,
        Tool::Dig | Tool::Extrude | Tool::Hide => Step::Discretize,
        Tool::Ring | Tool::Cut | Tool::Direct => Step::Hexahedralize,
        Tool::Landmark | Tool::Count | Tool::PickHexes | Tool::SheetUnder | Tool::RemoveSheet => {
            Step::Hexahedralize
        }
    };
    if is_replaced || home != view.step {
        (tools.tool, tools.crease_start) = (Tool::Select, None);
    }
    if view.is_cutting != tools.is_cutting() {
        view.is_cutting = tools.is_cutting();
    }
}
