//! Tetrahedral meshes.

use super::{Point, Surface, corners, topology};

/// The outward faces of a tet with positive volume.
pub const TET_FACES: [[usize; 3]; 4] = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]];

/// Tetrahedra, each with its fourth vertex on the counter-clockwise side of the first three.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TetMesh {
    pub points: Vec<Point>,
    pub tets: Vec<[u32; 4]>,
}

impl TetMesh {
    pub fn corners(&self, tet: usize) -> [Point; 4] {
        corners(&self.points, &self.tets[tet])
    }

    pub fn signed_volume(&self, tet: usize) -> f64 {
        let [a, b, c, d] = self.corners(tet);
        (b - a).cross(&(c - a)).dot(&(d - a)) / 6.0
    }

    /// Drops the points that nothing uses.
    pub fn compact(&mut self) {
        let kept = super::compact(self.points.len(), &mut self.tets);
        self.points = kept.into_iter().map(|vertex| self.points[vertex as usize]).collect();
    }

    /// The boundary, over the same points.
    pub fn boundary(&self) -> Surface {
        let faces = topology::boundary(&self.tets, &TET_FACES);
        Surface {
            points: self.points.clone(),
            triangles: faces.into_iter().map(|face| face.vertices).collect(),
        }
    }
}
