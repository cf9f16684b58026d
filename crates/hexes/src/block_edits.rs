//! What a person does to a mesh's blocks besides their counts. Each edit is known by its place, so that it can be made
//! in a later mesh too.

use hexwright_mesh::{Extent, Point, centre};
use hexwright_proximity::closest::on_segment;
use serde::{Deserialize, Serialize};

use crate::mesh::{Blocks, Entity, Mesh, NodeId, Quad, positions, sides};

/// An edge is like one of an earlier mesh if their cosine is over this.
pub(crate) const SAME_WAY: f64 = 0.7;
/// In diagonals: a corner of a later mesh may be this far from where it was.
const SAME_PLACE: f64 = 0.03;

/// Parts a sheet of blocks into two, at the layer of nodes that is nearest to a place. Projects store it as it stands.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Split {
    pub place: [f64; 3],
    /// Across the sheet.
    pub way: [f64; 3],
}

/// Takes a corner of some blocks along the part. Projects store it as it stands.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shift {
    pub from: [f64; 3],
    pub to: [f64; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Misfit {
    #[error(
        "no block has a corner there that is free to move. Take one that is on a face or an edge of the part"
    )]
    NoCorner,
    #[error("hexes would be inverted. Move the corner less far")]
    Inverts,
    #[error("the sheet there has one cell, or ends at that place. Give it more cells first")]
    NoLayer,
}

/// The edge of the boundary that is nearest to a place, of those whose direction it `accepts`. Its nearer end is first.
pub(crate) fn nearest_edge(
    mesh: &Mesh,
    place: Point,
    accepts: impl Fn(Point) -> bool,
) -> Option<[NodeId; 2]> {
    let edges = mesh.boundary().flat_map(|it| {
        let quad = mesh.quad(it);
        (0..4).map(move |at| [quad[at], quad[(at + 1) % 4]])
    });
    let gap = |edge: [NodeId; 2]| {
        let ends @ [from, to] = positions(&mesh.points, edge);
        let share = on_segment(place, ends);
        (share <= 0.5 && accepts((to - from).normalize()))
            .then(|| ((from.lerp(&to, share) - place).norm().to_bits(), edge))
    };
    edges.filter_map(gap).min().map(|it| it.1)
}

impl Split {
    /// Of the sheet that the nearest edge crosses, at that edge's nearer end or else at its other.
    pub fn near(
        mesh: &Mesh,
        blocks: &Blocks,
        earlier: &[Self],
        place: Point,
    ) -> Result<Self, Misfit> {
        let [from, to] =
            positions(&mesh.points, nearest_edge(mesh, place, |_| true).ok_or(Misfit::NoLayer)?);
        let splits = [[from, to], [to, from]]
            .map(|[a, b]| Self { place: a.lerp(&b, 0.01).into(), way: (b - a).normalize().into() });
        let parts = |split: &Self| {
            let quads = Self::quads(mesh, &[earlier, &[*split]].concat());
            Blocks::of(mesh, &quads).is_some_and(|it| it.counts.len() > blocks.counts.len())
        };
        splits.into_iter().find(parts).ok_or(Misfit::NoLayer)
    }

    /// One in each layer at which a mesh is split.
    pub fn quads(mesh: &Mesh, splits: &[Self]) -> Vec<Quad> {
        let quad = |split: &Self| {
            let is_alike = |way: Point| way.dot(&Point::from(split.way)).abs() > SAME_WAY;
            let edge @ [near, far] = nearest_edge(mesh, split.place.into(), is_alike)?;
            let is_across =
                |it: &Quad| mesh.quad(*it).contains(&near) && !mesh.quad(*it).contains(&far);
            mesh.hexes_around(edge).flat_map(sides).find(is_across)
        };
        splits.iter().filter_map(quad).collect()
    }
}

impl Shift {
    /// Of a classified mesh. The blocks at the corner follow it, and their boundary nodes are projected.
    pub fn made(&self, mesh: &Mesh, blocks: &Blocks) -> Result<Mesh, Misfit> {
        let [from, to] = [self.from, self.to].map(Point::from);
        let reach =
            (1.01 * (to - from).norm()).max(SAME_PLACE * Extent::around(&mesh.points).diagonal());
        let corners = blocks.blocks.iter().flat_map(|it| it.corners());
        let gap = |node: &NodeId| (mesh.points[*node] - from).norm();
        let corner =
            corners.filter(|&it| !mesh.fan(it).is_empty()).min_by_key(|it| gap(it).to_bits());
        let corner = corner.filter(|it| gap(it) < reach).ok_or(Misfit::NoCorner)?;
        let entity = mesh
            .entity(corner)
            .filter(|it| !matches!(it, Entity::Corner(_)))
            .ok_or(Misfit::NoCorner)?;
        let (shift, mut moved) =
            (mesh.part().project(entity, &to).point - mesh.points[corner], mesh.clone());
        for block in &blocks.blocks {
            if let Some(bits) = block.corners().iter().position(|&it| it == corner) {
                block.shares(&mesh.points, bits).for_each(|(node, share)| {
                    moved.points[node] = mesh.points[node] + shift * share
                });
            }
        }
        moved.pin(
            mesh.node_ids().filter(|&it| moved.points[it] == mesh.points[it]).collect::<Vec<_>>(),
        );
        moved.project_boundary();
        (moved.tangled().len() <= mesh.tangled().len())
            .then(|| moved.unpinned())
            .ok_or(Misfit::Inverts)
    }

    pub fn place(&self) -> Point {
        centre([self.from, self.to].map(Point::from))
    }
}
