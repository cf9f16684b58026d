//! Finds the hex mesh's blocks, gives each an entity, and draws their edges.

use std::collections::HashMap;

use bevy::prelude::*;
use hexwright_hexes::counts::Sheets;
use hexwright_hexes::mesh::NodeId;
use hexwright_mesh::Point;

use super::geometry::Geometry;
use super::material::Paint;
use super::{Painter, Pictures, palette};
use crate::editor::background::Job;
use crate::editor::scene::Space;
use crate::editor::tools::{Tool, Tools};
use crate::editor::view::Layer;
use crate::session::rung::Rung;
use crate::session::state::Hexes;

/// It follows from the hex mesh, so it is no part of the document.
#[derive(Component)]
pub struct Block {
    /// Its rows of nodes on the boundary, each with its sheet. A node has its place and its normal.
    pub rows: Vec<(usize, Vec<[Vec3; 2]>)>,
}

pub struct BlockPicture {
    pub hexes: Hexes,
    /// For each sheet.
    pub counts: Vec<usize>,
    /// For each edge on the boundary, by rising ends.
    sheets: HashMap<[NodeId; 2], usize>,
}

impl BlockPicture {
    pub fn sheet_at(&self, [from, to]: [NodeId; 2]) -> Option<usize> {
        self.sheets.get(&[from.min(to), from.max(to)]).copied()
    }
}

type Drawn = (Geometry, (Option<BlockPicture>, Vec<Block>));

pub fn draw_blocks(
    mut painter: Painter,
    mut commands: Commands,
    (mut pictures, tools): (ResMut<Pictures>, Option<Res<Tools>>),
    old: Query<Entity, With<Block>>,
    mut job: Local<Job<Hexes, Drawn>>,
) {
    // A PolyCube's are many, and are shown only while they are worked on.
    let is_counting = tools.is_some_and(|it| it.tool == Tool::Count);
    let hexes = painter.scene.hexes().filter(|it| is_counting || it.rung == Some(Rung::Blocks));
    let core = hexes.map(|it| it.layering.as_ref().map_or(it, |it| &it.core).clone());
    let (space, key) = (*painter.scene.space, core);
    let key = key.filter(|_| !painter.link.moving && painter.view.filter == default());
    if let Some((picture, blocks)) =
        painter.keep(Layer::Blocks, Paint::LINES, &mut job, key, move |it| draw(space, it))
    {
        old.iter().for_each(|it| commands.entity(it).despawn());
        commands.spawn_batch(blocks);
        pictures.blocks = picture;
    }
}

fn draw(space: Space, hexes: Hexes) -> Drawn {
    let (mut geometry, mut sheets) = (Geometry::default(), HashMap::new());
    let Ok(Sheets { blocks, .. }) = Sheets::of(&hexes.mesh) else {
        return (geometry, (None, Vec::new()));
    };
    let (mut entities, mut normals) = (Vec::new(), vec![Point::zeros(); hexes.mesh.points.len()]);
    for quad in hexes.mesh.boundary() {
        hexes
            .mesh
            .quad(quad)
            .into_iter()
            .for_each(|it| normals[it] += hexes.mesh.area_vector(quad).normalize());
    }
    for block in &blocks.blocks {
        let mut rows = Vec::new();
        for line in block.lines().filter(|it| it.is_outer) {
            let places =
                Vec::from_iter(line.nodes.iter().map(|&it| space.to_view(&hexes.mesh.points[it])));
            sheets.extend(
                line.nodes.array_windows().map(|&[a, b]| ([a.min(b), a.max(b)], line.sheet)),
            );
            places
                .array_windows()
                .filter(|_| line.is_edge)
                .for_each(|&[from, to]| geometry.line(from, to, palette::BLUE));
            let normals = line.nodes.iter().map(|&it| Vec3::from_array(normals[it].cast().into()));
            rows.push((line.sheet, places.into_iter().zip(normals).map(Into::into).collect()));
        }
        entities.push(Block { rows });
    }
    (geometry, (Some(BlockPicture { hexes, counts: blocks.counts, sheets }), entities))
}
