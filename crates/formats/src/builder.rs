//! Gathers what a reader finds into a [`Model`] that keeps its promises.

use std::collections::{BTreeMap, HashMap};

use hexwright_mesh::particulars::{AddedNode, FaceSet, Particulars};
use hexwright_mesh::topology::NONE;
use hexwright_mesh::{Cells, Model, Point, polygon};

use super::error::{Fault, Parsed};
use super::export::Order;
use super::limits::{self, MOST_POLYGON_CORNERS};
use super::names::{PATCH, REGION};
use super::scanner::{Scalar, Scanner};
use super::sites::{Field, Site, Sites};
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
    pub particulars: Particulars,
    pub sites: Sites,
    /// The quads of the sets that may overlap, by their tags among the patches.
    face_sets: BTreeMap<u32, Vec<[u32; 4]>>,
    welded: HashMap<[u64; 3], u32>,
    cell_count: usize,
}

impl Builder {
    pub fn new() -> Self {
        Self {
            model: Model::default(),
            patches: Tags::new(PATCH),
            regions: Tags::new(REGION),
            particulars: Particulars::default(),
            sites: Sites::default(),
            face_sets: BTreeMap::new(),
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

    /// Reads the coordinates of `node`, which need not be there yet, and notes where they stand.
    pub fn scan(&mut self, scanner: &mut Scanner, scalar: Scalar, node: u32) -> Parsed<Point> {
        let (mut point, mut fields) = (Point::zeros(), [Field::Absent; 3]);
        for axis in 0..3 {
            fields[axis] = Field::number(scanner.position(), scanner.encoding, scalar);
            point[axis] = scanner.coordinate(scalar)?;
        }
        self.sites.list.push(Site { node, file: 0, fields, frame: None });
        Ok(point)
    }

    pub fn scan_point(&mut self, scanner: &mut Scanner, scalar: Scalar) -> Parsed<u32> {
        let point = self.scan(scanner, scalar, self.point_count() as u32)?;
        self.point(point)
    }

    /// Notes the nodes beyond the corners of the hex that was added last. One that it lacks is `NONE`.
    pub fn curve_hex(&mut self, order: &Order, nodes: &[u32]) {
        if ![8, 20, 21, 22, 23, 24, 25, 26, 27].contains(&nodes.len()) {
            self.particulars.has_higher_order = true;
            return;
        }
        let hex = self.model.hexes.vertices.len() as u32 - 1;
        let added = order.iter().zip(nodes).skip(8).filter(|it| *it.1 != NONE);
        self.particulars.added.extend(added.map(|(&place, &point)| AddedNode {
            hex,
            place: place as u8,
            point,
        }));
    }

    /// Puts a face into a set whole, whichever patch it goes to.
    pub fn list_face(&mut self, corners: &[u32], tag: Option<u32>) {
        if let (Ok(quad), Some(tag)) = (corners.try_into(), tag) {
            self.face_sets.entry(tag).or_default().push(quad);
        }
    }

    pub fn note(&mut self, other: impl Into<String>) {
        self.particulars.others.insert(other.into());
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
        self.finish_sited().map(|it| it.0)
    }

    pub fn finish_sited(self) -> Parsed<(Model, Sites)> {
        let Self {
            mut model, patches, regions, cell_count, mut particulars, sites, face_sets, ..
        } = self;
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
        let mut listed = Vec::new();
        if model.is_all_hex() {
            listed.extend(face_sets.keys().copied().map(Some));
        }
        (model.patch_names, model.patch_numbers) =
            patches.keep_used(vec![&mut model.triangles.tags, &mut listed]);
        if model.is_all_hex() {
            let set = |(tag, quads): (Option<u32>, _)| {
                Some(FaceSet { name: model.patch_names[tag? as usize].clone(), quads })
            };
            particulars.face_sets =
                listed.into_iter().zip(face_sets.into_values()).filter_map(set).collect();
            particulars.held.extend(
                sites.list.iter().filter(|it| it.fields.contains(&Field::Absent)).map(|it| it.node),
            );
            model.particulars = particulars;
        }
        (model.region_names, model.region_numbers) = regions.keep_used(vec![
            &mut model.tets.tags,
            &mut model.pyramids.tags,
            &mut model.wedges.tags,
            &mut model.hexes.tags,
        ]);
        Ok((model, sites))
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
