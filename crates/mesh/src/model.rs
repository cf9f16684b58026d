//! A mesh as a file holds it, before any repair.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hexwright_cad::Cad;
use rayon::slice::ParallelSliceMut;
use smallvec::SmallVec;

use super::image::Image;
use super::particulars::Particulars;
use super::topology::NONE;
use super::{HEX_FACES, HexMesh, Point, Selection, Surface, TET_FACES, polygon};

const PYRAMID_FACES: [&[usize]; 5] =
    [&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]];
const WEDGE_FACES: [&[usize]; 5] =
    [&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]];

/// A triangle or a quad of a volume cell.
type Side = SmallVec<[u32; 4]>;

/// Cells of one kind, each with a tag.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Cells<const N: usize> {
    pub vertices: Vec<[u32; N]>,
    /// One a cell: an index into the model's patch names for a face, and into its region names for
    /// a volume cell. `None` where the file gives no tag.
    pub tags: Vec<Option<u32>>,
}

impl<const N: usize> Cells<N> {
    pub fn new(vertices: Vec<[u32; N]>, tags: Vec<Option<u32>>) -> Self {
        Self { vertices, tags }
    }

    pub fn push(&mut self, vertices: [u32; N], tag: Option<u32>) {
        self.vertices.push(vertices);
        self.tags.push(tag);
    }
}

/// Everything read from a mesh file. Points are finite and every index names a point; nothing else
/// is promised. Volume cells are in VTK's vertex order or its mirror image.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Model {
    pub points: Vec<Point>,
    /// The faces that the file lists, with polygons triangulated. Beside volume cells they only
    /// carry tags.
    pub triangles: Cells<3>,
    pub tets: Cells<4>,
    pub pyramids: Cells<5>,
    pub wedges: Cells<6>,
    pub hexes: Cells<8>,
    pub patch_names: Vec<String>,
    pub region_names: Vec<String>,
    /// The file's own number for a patch that has both a name and a number, by name.
    pub patch_numbers: BTreeMap<String, u32>,
    /// Likewise for regions.
    pub region_numbers: BTreeMap<String, u32>,
    /// A closed, outward surface for each region, where no volume cells give them. Their tags are regions.
    pub bodies: Cells<3>,
    /// Those of hexes are read only from a mesh of hexes alone.
    pub selections: Vec<Selection>,
    /// What the solver calls its hexes, where the file says so.
    pub elements: BTreeSet<String>,
    pub particulars: Particulars,
    /// The exact surfaces that the triangles stand for.
    pub cad: Option<Arc<super::IndexedCad>>,
    /// Likewise the voxels.
    pub image: Option<Arc<Image>>,
}

impl From<Cad> for Model {
    fn from(cad: Cad) -> Self {
        let (mut model, mut tags) = (Self::default(), BTreeMap::new());
        for facet in &cad.facets {
            let face = &cad.faces[facet.face as usize];
            let tag = face.name.as_ref().map(|name| {
                *tags.entry(name).or_insert_with(|| {
                    model.patch_names.push(name.clone());
                    model.patch_names.len() as u32 - 1
                })
            });
            model.triangles.push(facet.vertices, tag);
        }
        let used = super::compact(cad.points.len(), &mut model.triangles.vertices);
        model.points = used.into_iter().map(|vertex| cad.points[vertex as usize]).collect();
        model.region_names = cad.present_bodies().map(|(name, _)| name.into()).collect();
        Self { cad: Some(super::IndexedCad::shared(cad)), ..model }
    }
}

impl Model {
    /// The volume of the volume cells, whichever way each is turned. With none, the volume that the
    /// triangles enclose.
    pub fn volume(&self) -> f64 {
        if !self.has_volume_cells() {
            return self.boundary().volume().abs();
        }
        let mut volume = 0.0;
        self.each_cell(|sides| volume += self.enclosed(sides).abs());
        volume
    }

    pub fn has_volume_cells(&self) -> bool {
        !self.hexes.vertices.is_empty() || self.has_other_cells()
    }

    pub fn is_all_hex(&self) -> bool {
        !self.hexes.vertices.is_empty() && !self.has_other_cells()
    }

    fn has_other_cells(&self) -> bool {
        self.tets.vertices.len() + self.pyramids.vertices.len() + self.wedges.vertices.len() > 0
    }

    /// The hexes alone.
    pub fn hex_mesh(&self) -> HexMesh {
        HexMesh { points: self.points.clone(), hexes: self.hexes.vertices.clone() }
    }

    /// The outward boundary of the volume cells, over the same points. With none, the triangles as
    /// they are.
    pub fn boundary(&self) -> Surface {
        let points = self.points.clone();
        if !self.has_volume_cells() {
            return Surface { points, triangles: self.triangles.vertices.clone() };
        }
        let mut keyed = Vec::new();
        self.each_cell(|sides| {
            for side in sides {
                let mut key = [NONE; 4];
                key[..side.len()].copy_from_slice(side);
                key.sort_unstable();
                keyed.push((key, keyed.len() as u32));
            }
        });
        keyed.par_sort_unstable();
        let mut is_lone = vec![false; keyed.len()];
        for group in keyed.chunk_by(|a, b| a.0 == b.0) {
            is_lone[group[0].1 as usize] = group.len() == 1;
        }

        let mut triangles = Vec::new();
        let mut is_lone = is_lone.into_iter();
        self.each_cell(|sides| {
            for side in sides.iter().filter(|_| is_lone.next() == Some(true)) {
                let mut outward = side.clone();
                if self.enclosed(sides) < 0.0 {
                    outward.reverse();
                }
                polygon::triangulate(&points, &outward, |triangle| triangles.push(triangle));
            }
        });
        Surface { points, triangles }
    }

    /// Calls `visit` with whether each cell is a face, its tag and its corners.
    pub fn each_tagged_cell(&self, mut visit: impl FnMut(bool, Option<u32>, &[u32])) {
        fn each<const N: usize>(
            cells: &Cells<N>,
            visit: &mut impl FnMut(bool, Option<u32>, &[u32]),
        ) {
            cells
                .vertices
                .iter()
                .zip(&cells.tags)
                .for_each(|(cell, &tag)| visit(N == 3, tag, cell));
        }
        each(&self.triangles, &mut visit);
        each(&self.tets, &mut visit);
        each(&self.pyramids, &mut visit);
        each(&self.wedges, &mut visit);
        each(&self.hexes, &mut visit);
    }

    /// Calls `visit` with the sides of each volume cell.
    fn each_cell(&self, mut visit: impl FnMut(&[Side])) {
        self.tets.vertices.iter().for_each(|cell| visit(&sides(cell, &TET_FACES)));
        self.pyramids.vertices.iter().for_each(|cell| visit(&sides(cell, &PYRAMID_FACES)));
        self.wedges.vertices.iter().for_each(|cell| visit(&sides(cell, &WEDGE_FACES)));
        self.hexes.vertices.iter().for_each(|cell| visit(&sides(cell, &HEX_FACES)));
    }

    /// The signed volume within a cell's sides. A fan around a quad's centre encloses exactly what
    /// the bilinear patch does.
    fn enclosed(&self, sides: &[Side]) -> f64 {
        let Some(first) = sides.first() else { return 0.0 };
        let at = |vertex: u32| self.points[vertex as usize] - self.points[first[0] as usize];
        let cone = |side: &Side| {
            let centre = side.iter().map(|&vertex| at(vertex)).sum::<Point>() / side.len() as f64;
            centre.dot(&polygon::area_vector(&self.points, side)) / 3.0
        };
        sides.iter().map(cone).sum()
    }
}

/// Solvers store wedges and pyramids as hexes with repeated vertices, so collapsed edges and sides
/// are left out.
fn sides(cell: &[u32], table: &[impl AsRef<[usize]>]) -> SmallVec<[Side; 6]> {
    let side = |corners: &[usize]| {
        let mut side: Side = corners.iter().map(|&corner| cell[corner]).collect();
        side.dedup();
        if side.first() == side.last() {
            side.pop();
        }
        side
    };
    table.iter().map(|corners| side(corners.as_ref())).filter(|side| side.len() >= 3).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::topology;

    /// A unit cube with a pyramid on top, a tet on that, and a wedge at its side.
    fn house() -> Model {
        let square = |z| [[0.0, 0.0, z], [1.0, 0.0, z], [1.0, 1.0, z], [0.0, 1.0, z]];
        let others = [[0.5, 0.5, 2.0], [2.0, 0.0, 0.0], [2.0, 0.0, 1.0], [0.5, 0.0, 2.0]];
        let points = [square(0.0), square(1.0), others].concat();
        let mut model =
            Model { points: points.into_iter().map(Point::from).collect(), ..Model::default() };
        model.hexes.push([0, 1, 2, 3, 4, 5, 6, 7], None);
        model.pyramids.push([4, 5, 6, 7, 8], None);
        model.wedges.push([1, 9, 2, 5, 10, 6], None);
        model.tets.push([4, 5, 8, 11], None);
        model
    }

    fn assert_is_the_house(model: &Model) {
        let volume = 1.0 + 1.0 / 3.0 + 0.5 + 1.0 / 12.0;
        let boundary = model.boundary();
        assert!((model.volume() - volume).abs() < 1e-12);
        assert!((boundary.volume() - volume).abs() < 1e-12);
        assert_eq!(topology::shells(&boundary.triangles), [2]);
        assert!(topology::non_manifold_vertices(&boundary.triangles).is_empty());
    }

    #[test]
    fn mixed_cells_have_one_outward_boundary() {
        assert_is_the_house(&house());
    }

    #[test]
    fn mirrored_cells_count_the_same() {
        let mut model = house();
        model.hexes.vertices[0].rotate_left(4);
        model.wedges.vertices[0].rotate_left(3);
        model.tets.vertices[0].swap(0, 1);
        assert_is_the_house(&model);
    }

    #[test]
    fn a_collapsed_hex_is_a_wedge() {
        let mut model = Model { wedges: Cells::default(), ..house() };
        model.hexes.push([1, 9, 2, 2, 5, 10, 6, 6], None);
        assert_is_the_house(&model);
    }
}
