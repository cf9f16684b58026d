//! Finds the hex mesh's blocks, gives each an entity, and draws their edges.

use std::collections::HashMap;

use bevy::prelude::*;
use hexwright_hexes::block_edits::Split;
use hexwright_hexes::mesh::{Blocks, Line, NodeId};
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{Point, centre};

use super::geometry::Geometry;
use super::material::Paint;
use super::{Painter, Pictures, palette};
use crate::editor::background::Job;
use crate::editor::scene::Space;
use crate::editor::tools::{Tool, Tools};
use crate::editor::view::Layer;
use crate::session::rung::Rung;
use crate::session::state::Hexes;

/// A PolyCube has too many for each to show its count and its corners.
const MOST_MARKED: usize = 2000;

/// It follows from the hex mesh, so it is no part of the document.
#[derive(Component)]
pub struct Block {
    /// Its rows of nodes on the boundary, each with its sheet. A node has its place and its normal.
    pub rows: Vec<(usize, Vec<[Vec3; 2]>)>,
}

pub type BlockKey = (Hexes, Vec<Split>);

pub struct BlockPicture {
    pub key: BlockKey,
    /// Those on the boundary, and for each of their edges, by rising ends, its line.
    lines: Vec<Line>,
    line_at: HashMap<[NodeId; 2], usize>,
    /// The corners that can slide along the part.
    pub corners: Vec<Point>,
    /// The blocks' edges on the boundary, the longest first: each as its sheet, its count, and its ends with its middle between them.
    pub edges: Vec<(usize, usize, [Vec3; 3])>,
}

impl BlockPicture {
    pub fn line_at(&self, [from, to]: [NodeId; 2]) -> Option<&Line> {
        self.line_at.get(&[from.min(to), from.max(to)]).map(|&it| &self.lines[it])
    }
}

type Drawn = (Geometry, (Option<BlockPicture>, Vec<Block>));

pub fn draw_blocks(
    mut painter: Painter,
    mut commands: Commands,
    (mut pictures, tools): (ResMut<Pictures>, Option<Res<Tools>>),
    old: Query<Entity, With<Block>>,
    mut job: Local<Job<BlockKey, Drawn>>,
) {
    // A PolyCube's are many, and are shown only while they are worked on.
    let is_counting = tools.is_some_and(|it| it.tool == Tool::Count);
    let hexes = painter.scene.hexes().filter(|it| is_counting || it.rung == Some(Rung::Blocks));
    let core = hexes.map(|it| it.layering.as_ref().map_or(it, |it| &it.core).clone());
    let core = core.filter(|_| !painter.link.moving && painter.view.filter == default());
    let (space, key) =
        (*painter.scene.space, core.map(|it| (it, painter.scene.document().blocks.splits)));
    if let Some((picture, blocks)) =
        painter.keep(Layer::Blocks, Paint::LINES, &mut job, key, move |it| draw(space, it))
    {
        old.iter().for_each(|it| commands.entity(it).despawn());
        commands.spawn_batch(blocks);
        pictures.blocks = picture;
    }
}

fn draw(space: Space, key: BlockKey) -> Drawn {
    let (mesh, mut geometry) = (&*key.0.mesh, Geometry::default());
    let Some(Blocks { blocks, .. }) = Blocks::of(mesh, &Split::quads(mesh, &key.1)) else {
        return (geometry, (None, Vec::new()));
    };
    let mut normals = vec![Point::zeros(); mesh.points.len()];
    for quad in mesh.boundary() {
        mesh.quad(quad)
            .into_iter()
            .for_each(|it| normals[it] += mesh.area_vector(quad).normalize());
    }
    let place = |node: NodeId| space.to_view(&mesh.points[node]);
    let node = |&it: &NodeId| [place(it), Vec3::from_array(normals[it].cast().into())];
    let (mut entities, mut lines) = (Vec::new(), Vec::new());
    for block in &blocks {
        let own = Vec::from_iter(block.lines().filter(|it| it.is_outer));
        entities.push(Block {
            rows: own.iter().map(|it| (it.sheet, it.nodes.iter().map(node).collect())).collect(),
        });
        lines.extend(own);
    }
    let (mut line_at, mut edges) = (HashMap::new(), Vec::new());
    for (at, Line { sheet, nodes, is_edge, .. }) in lines.iter().enumerate() {
        line_at.extend(nodes.array_windows().map(|&[a, b]| ([a.min(b), a.max(b)], at)));
        if *is_edge {
            nodes
                .array_windows()
                .for_each(|&[from, to]| geometry.line(place(from), place(to), palette::BLUE));
            let count = nodes.len() - 1;
            let middle = centre([count / 2, count.div_ceil(2)].map(|it| mesh.points[nodes[it]]));
            edges.push((
                *sheet,
                count,
                [place(nodes[0]), space.to_view(&middle), place(nodes[count])],
            ));
        }
    }
    let is_free = |&it: &NodeId| normals[it] != Point::zeros() && mesh.node(it).corner.is_none();
    let corners = distinct(blocks.iter().flat_map(|it| it.corners()).filter(is_free));
    let mut corners = Vec::from_iter(corners.into_iter().map(|it| mesh.points[it]));
    if blocks.len() > MOST_MARKED {
        (corners, edges) = Default::default();
    }
    edges.sort_by(|a, b| b.2[0].distance(b.2[2]).total_cmp(&a.2[0].distance(a.2[2])));
    (geometry, (Some(BlockPicture { key, lines, line_at, corners, edges }), entities))
}
