//! Points at a sheet of blocks, and changes its count with the wheel.

use bevy::prelude::*;
use hexwright_hexes::mesh::{NodeId, positions};
use hexwright_mesh::{Point, centre};
use hexwright_proximity::closest::on_segment;

use super::{Tool, Tools};
use crate::editor::drawing::Pictures;
use crate::editor::gestures::{Gesture, Hand};
use crate::editor::link::Link;
use crate::editor::picking::{Pick, Target};
use crate::editor::scene::Scene;
use crate::session::Command;

/// A sheet, by an edge that crosses it.
#[derive(Clone, Copy, PartialEq)]
pub struct Pointed {
    pub sheet: usize,
    /// The edge's middle.
    pub place: Point,
    pub count: u32,
}

#[derive(Resource, Default)]
pub struct CountTool {
    pub hovered: Option<Pointed>,
    pub selected: Option<Pointed>,
    /// What the panel's fields hold for that one.
    pub fields: (u32, f64),
}

impl Pointed {
    pub fn command(self, (count, ratio): (u32, f64)) -> Command {
        Command::SetCount { near: self.place.into(), count, ratio, on_sheet: true }
    }
}

/// The one at the nearest of some edges.
fn pointed(
    pictures: &Pictures,
    edges: impl Iterator<Item = [NodeId; 2]>,
    place: Point,
) -> Option<Pointed> {
    let picture = pictures.blocks.as_ref()?;
    let ends = |edge: [NodeId; 2]| positions(&picture.hexes.mesh.points, edge);
    let gap = |&(edge, _): &([NodeId; 2], usize)| {
        (ends(edge)[0].lerp(&ends(edge)[1], on_segment(place, ends(edge))) - place).norm().to_bits()
    };
    let (edge, sheet) = edges.filter_map(|it| Some((it, picture.sheet_at(it)?))).min_by_key(gap)?;
    Some(Pointed { sheet, place: centre(ends(edge)), count: picture.counts[sheet] as u32 })
}

pub fn edit_counts(
    mut gestures: MessageReader<Gesture>,
    (scene, pictures, tools): (Scene, Res<Pictures>, Res<Tools>),
    (mut tool, mut hand, mut link): (ResMut<CountTool>, ResMut<Hand>, ResMut<Link>),
    mut known: Local<Option<crate::session::state::Hexes>>,
) {
    let shown = pictures.hexes.as_ref().zip(pictures.blocks.as_ref());
    let shown = shown.filter(|it| {
        tools.tool == Tool::Count && it.0.hexes == it.1.hexes && scene.hexes() == Some(&it.1.hexes)
    });
    let at = |pick: Option<Pick>| {
        let Pick { target: Target::HexFace(face), place, .. } = pick? else { return None };
        let quad = shown?.0.skin.faces.get(face)?.map(NodeId);
        pointed(
            &pictures,
            (0..4).map(|it| [quad[it], quad[(it + 1) % 4]]),
            scene.space.to_part(place),
        )
    };
    // Sheets are numbered anew with each mesh.
    if let Some((picture, _)) = shown.filter(|it| known.as_ref() != Some(&it.0.hexes)) {
        let edges = picture
            .skin
            .faces
            .iter()
            .flat_map(|quad| (0..4).map(|it| [quad[it], quad[(it + 1) % 4]].map(NodeId)));
        tool.selected = tool.selected.and_then(|it| pointed(&pictures, edges, it.place));
        (tool.fields.0, *known) =
            (tool.selected.map_or(1, |it| it.count), Some(picture.hexes.clone()));
    }
    tool.selected = tool.selected.filter(|_| tools.tool == Tool::Count);
    tool.hovered = at(hand.hover);
    hand.counts = tools.tool == Tool::Count
        && matches!(hand.hover, Some(Pick { target: Target::HexFace(_), .. }));
    let mut notches = 0.0;
    for gesture in gestures.read() {
        match *gesture {
            Gesture::Click(pick) if shown.is_some() => {
                tool.selected = at(pick);
                tool.fields = (tool.selected.map_or(1, |it| it.count), 1.0);
            }
            Gesture::Wheel(turn) => notches += turn,
            _ => {}
        }
    }
    if let Some(hovered) = tool.hovered.filter(|_| notches != 0.0 && link.is_editable()) {
        let count = hovered
            .count
            .saturating_add_signed(notches.abs().ceil().copysign(notches) as i32)
            .max(1);
        (count != hovered.count).then(|| link.apply(hovered.command((count, 1.0))));
    }
}
