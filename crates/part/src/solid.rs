//! What is to be meshed, as plain data. Projects store it.

use std::collections::BTreeMap;
use std::sync::Arc;

use hexwright_mesh::image::Image;
use hexwright_mesh::particulars::Origin;
use hexwright_mesh::{
    Cells, HexMesh, Indexed, IndexedCad, Labels, Point, Surface, TetMesh, compact,
};
use serde::{Deserialize, Serialize};

/// What is to be meshed.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Solid {
    /// Closed, facing away from the material, with no unused points, in the input's coordinates.
    /// It is manifold, unless it is the boundary of `tets`.
    pub surface: Indexed,
    /// The file's own tets, all positive, when it has no other volume cells.
    pub tets: Option<TetMesh>,
    /// Sentences for the user on what was changed, and on what will not be kept.
    pub repairs: Vec<String>,
    /// The file's faces, where they name patches. They may cover only part of the surface.
    pub patches: Tagged<3>,
    pub regions: Tagged<4>,
    pub unplaced: Vec<Unplaced>,
    /// A closed surface for each region, where those come from an image or from several files.
    pub bodies: Tagged<3>,
    /// The exact surfaces and the bodies of a CAD model. Like the patches, they are found by position.
    pub cad: Option<Arc<IndexedCad>>,
    /// The voxels that the surface has been smoothed from.
    pub image: Option<Arc<Image>>,
    /// The mesh to begin with, if one from elsewhere is to be improved.
    pub imported: Option<Imported>,
}

/// Cells with tags that index `names`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tagged<const N: usize> {
    pub points: Vec<Point>,
    pub cells: Cells<N>,
    pub names: Vec<String>,
    /// The file's own numbers for those names that have one.
    pub numbers: BTreeMap<String, u32>,
}

impl<const N: usize> Tagged<N> {
    pub(crate) fn new(
        points: &[Point],
        mut cells: Cells<N>,
        names: &[String],
        numbers: &BTreeMap<String, u32>,
    ) -> Self {
        let kept = compact(points.len(), &mut cells.vertices);
        let points = kept.into_iter().map(|vertex| points[vertex as usize]).collect();
        Self { points, cells, names: names.to_vec(), numbers: numbers.clone() }
    }

    /// How many tags are in use, with having none as one of them.
    pub fn kinds(&self) -> usize {
        let mut tags = self.cells.tags.clone();
        tags.sort_unstable();
        tags.dedup();
        tags.len()
    }
}

impl Tagged<3> {
    /// The faces with a name.
    pub fn surface_of(&self, name: &str) -> Surface {
        let is_own = |tag: &Option<u32>| tag.is_some_and(|it| self.names[it as usize] == name);
        let own = self.cells.vertices.iter().zip(&self.cells.tags).filter(|it| is_own(it.1));
        Surface::among(&self.points, own.map(|it| *it.0).collect())
    }
}

/// A name that no boundary quad of a mesh will get. Projects store it as it stands.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unplaced {
    pub name: String,
    pub kind: Named,
    pub place: [f64; 3],
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Named {
    /// Those inside the solid, or of faces that other patches have.
    Nodes,
    /// Those of edges and points of the surface. A point is a segment of no length.
    Segments { number: Option<u32>, ends: Vec<[[f64; 3]; 2]> },
    /// A mesh has them where they part two regions, or where blocks have followed them.
    InnerFaces,
    /// All the nodes of these patches and regions, which any mesh of the part has too.
    Union { number: Option<u32>, patches: Vec<String>, regions: Vec<String> },
}

/// A hex mesh that was made elsewhere, with its sets.
#[derive(Clone, Debug, PartialEq)]
pub struct Imported {
    pub mesh: HexMesh,
    pub labels: Labels,
    /// Whether the solid is a part that it is to follow, and not its own boundary.
    pub has_part: bool,
    /// What the solver calls its hexes, if they are all of one kind.
    pub element: Option<String>,
    /// It is empty in a project of version 2.
    pub origin: Origin,
}

/// The name for cells that the input does not tag.
pub fn untagged_region(names: &[String]) -> String {
    unused_name("solid".into(), names)
}

pub(crate) fn unused_name(mut name: String, taken: &[String]) -> String {
    while taken.contains(&name) {
        name.push('_');
    }
    name
}
