//! Gathers what a reader finds into a [`Model`] that keeps its promises.

use std::collections::HashMap;

use hexwright_mesh::{Cells, Model, Point, polygon};

use super::error::{Fault, Parsed};
use super::limits::{self, MOST_POLYGON_CORNERS};
use super::names::{PATCH, REGION};
use super::tags::Tags;

/// A kind of cell. In every format the corners come before the other nodes of a curved cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Triangle,
    Quad,
    Tet,
    Pyramid,
    Wedge,
    Hex,
}

impl Shape {
    pub fn corners(self) -> usize {
        match self {
            Self::Triangle => 3,
            Self::Quad | Self::Tet => 4,
            Self::Pyramid => 5,
            Self::Wedge => 6,
            Self::Hex => 8,
        }
    }

    pub fn is_face(self) -> bool {
        matches!(self, Self::Triangle | Self::Quad)
    }
}

pub(super) struct Builder {
    model: Model,
    pub patches: Tags,
    pub regions: Tags,
    welded: HashMap<[u64; 3], u32>,
    cell_count: usize,
}

impl Builder {
    pub fn new() -> Self {
        Self {
            model: Model::default(),
            patches: Tags::new(PATCH),
            regions: Tags::new(REGION),
            welded: HashMap::new(),
            cell_count: 0,
        }
    }

    pub fn point_count(&self) -> usize {
        self.model.points.len()
    }

    pub fn position(&self, vertex: u32) -> Point {
        self.model.points[vertex as usize]
    }

    pub fn point(&mut self, point: Point) -> Parsed<u32> {
        limits::check_count(self.point_count() + 1, "vertices")?;
        self.model.points.push(point);
        Ok(self.point_count() as u32 - 1)
    }

    /// One vertex for all the points given here that are exactly equal.
    pub fn welded_point(&mut self, point: Point) -> Parsed<u32> {
        // Adding zero turns −0 into +0.
        let key = [0, 1, 2].map(|axis| (point[axis] + 0.0).to_bits());
        let next = self.point_count() as u32;
        let vertex = *self.welded.entry(key).or_insert(next);
        if vertex == next { self.point(point) } else { Ok(vertex) }
    }

    /// The vertex with this index in a file that counts from `first`.
    pub fn vertex(&self, index: i64, first: i64) -> Parsed<u32> {
        vertex_among(self.point_count(), index, first)
    }

    pub fn tags(&mut self, shape: Shape) -> &mut Tags {
        if shape.is_face() { &mut self.patches } else { &mut self.regions }
    }

    pub fn polygon(&mut self, corners: &[u32], tag: Option<u32>) -> Parsed<()> {
        let Model { points, triangles, .. } = &mut self.model;
        match *corners {
            [a, b, c] => triangles.push([a, b, c], tag),
            _ if corners.len() > MOST_POLYGON_CORNERS => {
                let count = corners.len();
                return Err(Fault::new(
                    format!("a face has {count} corners, over the limit of {MOST_POLYGON_CORNERS}"),
                    "Export the part as triangles",
                ));
            }
            _ => polygon::triangulate(points, corners, |triangle| triangles.push(triangle, tag)),
        }
        self.count_cells(corners.len().saturating_sub(2))
    }

    /// Triangles that each share an edge with the one before.
    pub fn strip(&mut self, vertices: &[u32], tag: Option<u32>) -> Parsed<()> {
        vertices.array_windows().enumerate().try_for_each(|(index, &[a, b, c])| {
            self.polygon(&if index % 2 == 0 { [a, b, c] } else { [b, a, c] }, tag)
        })
    }

    /// Adds a cell by the corners that `nodes` starts with.
    pub fn cell(&mut self, shape: Shape, nodes: &[u32], tag: Option<u32>) -> Parsed<()> {
        fn push<const N: usize>(cells: &mut Cells<N>, corners: &[u32], tag: Option<u32>) {
            cells.push(std::array::from_fn(|corner| corners[corner]), tag);
        }
        let corners = nodes.get(..shape.corners()).ok_or_else(|| {
            let (needed, found) = (shape.corners(), nodes.len());
            Fault::damaged(format!("a cell that needs {needed} vertices has {found}"))
        })?;
        match shape {
            Shape::Triangle | Shape::Quad => return self.polygon(corners, tag),
            Shape::Tet => push(&mut self.model.tets, corners, tag),
            Shape::Pyramid => push(&mut self.model.pyramids, corners, tag),
            Shape::Wedge => push(&mut self.model.wedges, corners, tag),
            Shape::Hex => push(&mut self.model.hexes, corners, tag),
        }
        self.count_cells(1)
    }

    fn count_cells(&mut self, added: usize) -> Parsed<()> {
        self.cell_count += added;
        limits::check_count(self.cell_count, "cells")
    }

    pub fn finish(self) -> Parsed<Model> {
        let Self { mut model, patches, regions, cell_count, .. } = self;
        if cell_count == 0 {
            return Err(Fault::new(
                format!(
                    "the file has {} vertices but no faces or volume cells",
                    model.points.len()
                ),
                "Export a closed surface or a volume mesh",
            ));
        }
        // One name for a whole surface is the part's name, and marks out no patch.
        if !model.has_volume_cells() && model.triangles.tags.array_windows().all(|[a, b]| a == b) {
            model.triangles.tags.fill(None);
        }
        (model.patch_names, model.patch_numbers) =
            patches.keep_used(vec![&mut model.triangles.tags]);
        (model.region_names, model.region_numbers) = regions.keep_used(vec![
            &mut model.tets.tags,
            &mut model.pyramids.tags,
            &mut model.wedges.tags,
            &mut model.hexes.tags,
        ]);
        Ok(model)
    }
}

/// The position of `index` among `count` vertices that are numbered from `first`.
pub(super) fn vertex_among(count: usize, index: i64, first: i64) -> Parsed<u32> {
    match u32::try_from(index.saturating_sub(first)) {
        Ok(vertex) if (vertex as usize) < count => Ok(vertex),
        _ => Err(Fault::damaged(format!(
            "the index {index} names no vertex: there are {count}, counted from {first}"
        ))),
    }
}
