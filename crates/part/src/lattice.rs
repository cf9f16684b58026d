//! A part as an image: its own, or one that is sampled in its box.

use hexwright_mesh::creases::Curve;
use hexwright_mesh::image::Image;
use hexwright_mesh::{HexMesh, Labels, Point, centre, topology};
use nalgebra::Matrix3x4;

use crate::geometry::Geometry;
use crate::label::label_by;
use crate::shells::shells;
use crate::solid::Solid;

/// As a share of the box: what is this near to a side lies in it.
const FLUSH: f64 = 1e-6;

/// That of a part's image, or else the one around the part.
pub struct Frame {
    /// From the unit cube, and a one.
    matrix: Matrix3x4<f64>,
    inverse: nalgebra::Matrix3<f64>,
}

impl Frame {
    pub fn of(solid: &Solid) -> Self {
        let (extent, size) = (solid.surface.extent(), solid.surface.extent().size());
        let around = [Point::x() * size.x, Point::y() * size.y, Point::z() * size.z, extent.low];
        let matrix = solid.image.as_ref().map_or(Matrix3x4::from_columns(&around), |it| it.frame());
        Self { matrix, inverse: matrix.fixed_columns::<3>(0).try_inverse().unwrap_or_default() }
    }

    /// The one that has all the points: twice its axis, and one more if it is the high one.
    pub fn side_of(&self, points: &[Point]) -> Option<usize> {
        let share = |point: &Point| self.inverse * (point - self.matrix.column(3));
        (0..6).find(|side| {
            points.iter().all(|it| (share(it)[side / 2] - (side % 2) as f64).abs() < FLUSH)
        })
    }

    /// The axis whose two sides these patches are, if there is one.
    pub fn axis_between(&self, geometry: &Geometry, patches: &[String; 2]) -> Option<usize> {
        let [first, second] = patches.each_ref().map(|name| {
            let corners = geometry.triangles_of(name).flat_map(|it| geometry.surface().corners(it));
            self.side_of(&Some(Vec::from_iter(corners)).filter(|it| !it.is_empty())?)
        });
        (first? ^ second? == 1).then_some(first? / 2)
    }

    /// The voxels along each axis, if they are to have about this edge.
    pub fn counts(&self, cell: f64) -> [usize; 3] {
        [0, 1, 2].map(|axis| (self.matrix.column(axis).norm() / cell).round().max(2.0) as usize)
    }

    /// A label is one more than its region's place among the part's shells.
    pub fn sample(&self, geometry: &Geometry, cell: f64, is_periodic: [bool; 3]) -> Image {
        let (materials, index) = (geometry.materials(), geometry.surface().index());
        let label = |point: Point| match &materials {
            Some(materials) => materials.region_at(&point).map_or(0, |it| it as u16 + 1),
            None => index.contains(&point).into(),
        };
        Image::sampled(&self.matrix, self.counts(cell), is_periodic, label)
    }
}

/// The handles, cavities and further pieces of all its regions, and the cuts through an image's struts.
pub fn intricacy(solid: &Solid) -> i64 {
    let of = |triangles: &[[u32; 3]]| {
        topology::shells(triangles).iter().map(|euler| (2 - euler / 2).max(1)).sum::<i64>() - 1
    };
    let sides = solid
        .image
        .iter()
        .filter(|it| it.labels.contains(&0))
        .flat_map(|it| it.side_names())
        .flatten();
    let cuts: i64 = sides.map(|it| of(&solid.patches.surface_of(&it).triangles).max(0)).sum();
    cuts + of(&solid.surface.triangles)
        .max(shells(solid).iter().map(|it| of(&it.surface.triangles)).sum())
}

/// As [`label`](crate::label::label), but a side of the box has just those quads that lie in it.
pub fn label(solid: &Solid, creases: &[Curve], mesh: &HexMesh) -> Labels {
    let (frame, surface) = (Frame::of(solid), &solid.surface);
    let sides =
        Vec::from_iter((0..surface.triangles.len()).map(|it| frame.side_of(&surface.corners(it))));
    let far = (0.2 * surface.extent().diagonal()).powi(2);
    label_by(solid, creases, mesh, |quad| {
        let side = frame.side_of(&quad);
        let surcharge = |it: usize| Some(if sides[it] == side { 0.0 } else { far });
        surface.index().cheapest(&centre(quad), surcharge).map_or(0, |it| it.0)
    })
}
