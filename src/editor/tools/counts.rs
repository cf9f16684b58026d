//! Points at a sheet of blocks, and changes its count with the wheel.

use bevy::prelude::*;
use hexwright_hexes::mesh::{NodeId, positions};
use hexwright_mesh::{Point, centre};
use hexwright_proximity::closest::on_segment;

use super::{Tool, Tools};
use crate::editor::drawing::Pictures;
use crate::editor::drawing::blocks::{BlockKey, BlockPicture};
use crate::editor::gestures::{Gesture, Hand};
use crate::editor::link::Link;
use crate::editor::picking::{Pick, Target};
use crate::editor::scene::Scene;
use crate::session::Command;

/// In the view's space, where the part is about two across: a pointer that has moved less is still.
const STILL: f32 = 0.01;

/// A sheet, by an edge that crosses it.
#[derive(Clone, PartialEq)]
pub struct Pointed {
    pub sheet: usize,
    /// On that edge, and clear of its ends.
    pub place: Point,
    way: Point,
    /// The nodes across the sheet there, from the end that is nearer.
    pub row: Vec<Point>,
}

#[derive(Resource, Default)]
pub struct CountTool {
    pub hovered: Option<Pointed>,
    pub selected: Option<Pointed>,
    /// What the panel's fields hold for that one.
    pub fields: (u32, f64),
}

impl Pointed {
    /// The one at the nearest of some edges.
    fn among(
        picture: &BlockPicture,
        edges: impl Iterator<Item = [NodeId; 2]>,
        place: Point,
    ) -> Option<Self> {
        let points = &picture.key.0.mesh.points;
        let gap = |&(edge, _): &([NodeId; 2], _)| {
            let ends = positions(points, edge);
            (ends[0].lerp(&ends[1], on_segment(place, ends)) - place).norm().to_bits()
        };
        let (edge, line) =
            edges.filter_map(|it| Some((it, picture.line_at(it)?))).min_by_key(gap)?;
        let ends = positions(points, edge);
        let (place, mut row) = (
            ends[0].lerp(&ends[1], on_segment(place, ends).clamp(0.3, 0.7)),
            Vec::from_iter(line.nodes.iter().map(|&it| points[it])),
        );
        ((row[row.len() - 1] - place).norm() < (row[0] - place).norm()).then(|| row.reverse());
        Some(Self {
            sheet: line.sheet,
            place,
            way: (points[edge[1]] - points[edge[0]]).normalize(),
            row,
        })
    }

    pub fn count(&self) -> u32 {
        self.row.len() as u32 - 1
    }

    /// The last cell's length over the first's.
    pub fn ratio(&self) -> f64 {
        let lengths = Vec::from_iter(self.row.array_windows().map(|[a, b]| (b - a).norm()));
        (100.0 * lengths[lengths.len() - 1] / lengths[0]).round().max(1.0) / 100.0
    }

    /// Where half of its cells have been passed, which is where its bias is held.
    pub fn grip(&self) -> Option<Point> {
        let count = self.row.len() - 1;
        (count > 1).then(|| centre([self.row[count / 2], self.row[count.div_ceil(2)]]))
    }

    pub fn command(&self, (count, ratio): (u32, f64)) -> Command {
        Command::SetCount { near: self.place.into(), count, ratio, on_sheet: true }
    }

    /// Another count keeps a bias that the user has set.
    fn ratio_to_keep(&self, selected: Option<&Self>, fields: (u32, f64)) -> f64 {
        let is_alike = |it: &&Self| it.sheet == self.sheet && it.ratio() != 1.0;
        selected.filter(is_alike).map_or(1.0, |it| {
            if (it.ratio() > 1.0) == (self.ratio() > 1.0) { fields.1 } else { fields.1.recip() }
        })
    }
}

fn runs_along(picture: &BlockPicture, edge: [NodeId; 2], way: Point) -> bool {
    let [from, to] = positions(&picture.key.0.mesh.points, edge);
    (to - from).normalize().dot(&way).abs() > 0.7
}

pub fn edit_counts(
    mut gestures: MessageReader<Gesture>,
    (scene, pictures, tools): (Scene, Res<Pictures>, Res<Tools>),
    (mut tool, mut hand, mut link): (ResMut<CountTool>, ResMut<Hand>, ResMut<Link>),
    mut known: Local<Option<BlockKey>>,
    mut wheeled: Local<Option<(Vec3, Point)>>,
) {
    let shown = pictures.hexes.as_ref().zip(pictures.blocks.as_ref());
    let shown = shown.filter(|it| {
        tools.tool == Tool::Count && it.0.hexes == it.1.key.0 && scene.hexes() == Some(&it.0.hexes)
    });
    let edges = |quad: &[u32; 4]| [0, 1, 2, 3].map(|it| [quad[it], quad[(it + 1) % 4]].map(NodeId));
    // The wheel stays with its sheet until the pointer moves on, though new edges appear under that.
    wheeled.take_if(|it| hand.hover.is_some_and(|pick| pick.place.distance(it.0) > STILL));
    let held = wheeled.map(|it| it.1);
    let at = |pick: Option<Pick>| {
        let Pick { target: Target::HexFace(face), place, .. } = pick? else { return None };
        let (hexes, blocks) = shown?;
        Pointed::among(
            blocks,
            edges(hexes.skin.faces.get(face)?)
                .into_iter()
                .filter(|&it| held.is_none_or(|way| runs_along(blocks, it, way))),
            scene.space.to_part(place),
        )
    };
    // Sheets are numbered anew with each mesh.
    if let Some((hexes, blocks)) = shown.filter(|it| known.as_ref() != Some(&it.1.key)) {
        let again = |old: Pointed| {
            let is_alike = |&edge: &[NodeId; 2]| runs_along(blocks, edge, old.way);
            Pointed::among(
                blocks,
                hexes.skin.faces.iter().flat_map(edges).filter(is_alike),
                old.place,
            )
        };
        tool.selected = tool.selected.take().and_then(again);
        tool.fields = tool.selected.as_ref().map_or((1, 1.0), |it| (it.count(), it.ratio()));
        *known = Some(blocks.key.clone());
    }
    tool.selected.take_if(|_| tools.tool != Tool::Count);
    tool.hovered = at(hand.hover);
    hand.counts = tools.tool == Tool::Count
        && matches!(hand.hover, Some(Pick { target: Target::HexFace(_), .. }));
    let mut notches = 0.0;
    for gesture in gestures.read() {
        match *gesture {
            Gesture::Click(Some(Pick { target: Target::Bias, .. })) => {}
            Gesture::Click(pick) if shown.is_some() => {
                tool.selected = at(pick);
                tool.fields =
                    tool.selected.as_ref().map_or((1, 1.0), |it| (it.count(), it.ratio()));
            }
            Gesture::Wheel(turn) => notches += turn,
            _ => {}
        }
    }
    if let Some(hovered) = tool.hovered.as_ref().filter(|_| notches != 0.0 && link.is_editable()) {
        let count = hovered
            .count()
            .saturating_add_signed(notches.abs().ceil().copysign(notches) as i32)
            .max(1);
        let ratio = hovered.ratio_to_keep(tool.selected.as_ref(), tool.fields);
        *wheeled = hand.hover.map(|it| (it.place, hovered.way));
        (count != hovered.count()).then(|| link.apply(hovered.command((count, ratio))));
    }
}
