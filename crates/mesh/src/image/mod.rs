//! Labelled images, and the smooth surfaces between their labels.

mod lattice;
mod net;
mod periodic;
mod pinches;

use std::sync::Arc;

use nalgebra::Matrix3x4;
use net::Net;
use rayon::prelude::*;

use super::topology::distinct;
use super::{Model, Point};

/// A grid of voxels, of which the first axis runs fastest.
#[derive(Clone, Debug, PartialEq)]
pub struct Image {
    pub size: [usize; 3],
    /// Zero is empty, and any other is one more than its region's place in a list.
    pub labels: Vec<u16>,
    /// From a voxel's numbers, and a one, to its centre.
    pub placement: Matrix3x4<f64>,
    /// For each axis, whether its first and its last layer are the two halves of one.
    pub is_periodic: [bool; 3],
}

type Voxel = [i32; 3];

impl Image {
    pub fn new(size: [usize; 3], labels: Vec<u16>, placement: Matrix3x4<f64>) -> Self {
        Self { size, labels, placement, is_periodic: [false; 3] }
    }

    /// With so many voxels along the edges of a `frame`, each with the `label` at its centre.
    pub fn sampled(
        frame: &Matrix3x4<f64>,
        counts: [usize; 3],
        is_periodic: [bool; 3],
        label: impl Fn(Point) -> u16 + Sync,
    ) -> Self {
        /// The centres of half layers are on the frame's sides, where nothing is clearly inside.
        const INWARD: f64 = 1e-5;
        let size = [0, 1, 2].map(|axis| counts[axis] + usize::from(is_periodic[axis]));
        let share = |voxel: [usize; 3]| {
            let first = |axis: usize| if is_periodic[axis] { 0.0 } else { 0.5 };
            Point::from_fn(|axis, _| (voxel[axis] as f64 + first(axis)) / counts[axis] as f64)
        };
        let mut placement = *frame;
        (0..3).for_each(|axis| placement.column_mut(axis).unscale_mut(counts[axis] as f64));
        placement.set_column(3, &(frame * share([0; 3]).push(1.0)));
        let labels = (0..size.iter().product()).into_par_iter().map(|at: usize| {
            let share = share([at % size[0], at / size[0] % size[1], at / size[0] / size[1]]);
            label(frame * share.map(|it| it.clamp(INWARD, 1.0 - INWARD)).push(1.0))
        });
        Self { size, labels: labels.collect(), placement, is_periodic }.without_pinches()
    }

    /// From the unit cube, and a one, to the image's box.
    pub fn frame(&self) -> Matrix3x4<f64> {
        let mut frame = self.placement;
        for axis in 0..3 {
            let count = self.size[axis] - usize::from(self.is_periodic[axis]);
            frame.column_mut(axis).scale_mut(count as f64);
        }
        frame.set_column(3, &self.place(&Point::zeros()));
        frame
    }

    /// That of a cube with a voxel's volume.
    pub fn edge(&self) -> f64 {
        libm::cbrt(self.determinant().abs())
    }

    pub fn solid_voxels(&self) -> usize {
        self.labels.iter().filter(|&&it| it != 0).count()
    }

    /// For each axis, those of its low and its high side. They go by the nearest axis in space, as `x_min` does.
    pub fn side_names(&self) -> [[String; 2]; 3] {
        let nearest = [0, 1, 2].map(|axis| self.placement.column(axis).iamax());
        let are_apart = (0..3).all(|it| nearest.contains(&it));
        [0, 1, 2].map(|axis| {
            let named = if are_apart { nearest[axis] } else { axis };
            let mut names = ["min", "max"].map(|end| format!("{}_{end}", ["x", "y", "z"][named]));
            (self.placement[(named, axis)] < 0.0).then(|| names.reverse());
            names
        })
    }

    fn determinant(&self) -> f64 {
        self.placement.fixed_columns::<3>(0).determinant()
    }

    /// Of a point that is given in layers from the low corner.
    fn place(&self, point: &Point) -> Point {
        let from_first_centre = |axis: usize| {
            let (at, last) = (point[axis], self.size[axis] as f64 - 1.0);
            let in_end_layer = if self.is_periodic[axis] { at - at.clamp(1.0, last) } else { 0.0 };
            at - 0.5 * in_end_layer - 0.5
        };
        self.placement * Point::from_fn(|axis, _| from_first_centre(axis)).push(1.0)
    }

    fn index(&self, voxel: Voxel) -> Option<usize> {
        let within =
            |axis: usize| usize::try_from(voxel[axis]).ok().filter(|&it| it < self.size[axis]);
        Some(within(0)? + self.size[0] * (within(1)? + self.size[1] * within(2)?))
    }

    fn label(&self, voxel: Voxel) -> u16 {
        self.index(voxel).map_or(0, |index| self.labels[index])
    }

    /// Every corner of a voxel, as the voxel that has it at its low end.
    fn corners(&self) -> impl Iterator<Item = Voxel> + use<> {
        let [x, y, z] = self.size.map(|count| count as i32);
        (0..=z).flat_map(move |k| (0..=y).flat_map(move |j| (0..=x).map(move |i| [i, j, k])))
    }

    /// With the outer surface as its triangles, and a closed one for each region. Its cut sides are patches.
    pub fn into_model(mut self, region_names: Vec<String>) -> Model {
        self = self.without_pinches();
        let net = Net::of(&self).smoothed();
        let points = net.points.iter().map(|it| self.place(it)).collect();
        let mut model = Model { points, region_names, ..Model::default() };
        let is_mirrored = self.determinant() < 0.0;
        let side_of = |quad: [u32; 4]| {
            let plane = |side: usize| (side % 2 * self.size[side / 2]) as i32;
            (0..6).find(|&side| {
                quad.iter().all(|&it| net.corners[it as usize][side / 2] == plane(side))
            })
        };
        let names = self.side_names();
        let name_of = |quad: [u32; 4]| side_of(quad).map(|side| &names[side / 2][side % 2]);
        // In the order of the axes in space, with the low side first.
        model.patch_names =
            distinct(net.quads.iter().filter_map(|&it| name_of(it))).into_iter().cloned().collect();
        model.patch_names.chunk_by_mut(|a, b| a[..1] == b[..1]).for_each(<[_]>::reverse);
        for (&[a, b, c, d], labels) in net.quads.iter().zip(&net.labels) {
            let tag = name_of([a, b, c, d])
                .and_then(|name| model.patch_names.iter().position(|it| it == name));
            let span =
                |from: u32, to: u32| (net.points[from as usize] - net.points[to as usize]).norm();
            let halves = if span(a, c) <= span(b, d) {
                [[a, b, c], [a, c, d]]
            } else {
                [[a, b, d], [b, c, d]]
            };
            for (side, mut triangle) in (0..2).flat_map(|side| halves.map(|half| (side, half))) {
                if is_mirrored != (side == 1) {
                    triangle.reverse();
                }
                if let Some(region) = labels[side].checked_sub(1) {
                    model.bodies.push(triangle, Some(region.into()));
                    if labels[1 - side] == 0 {
                        model.triangles.push(triangle, tag.map(|it| it as u32));
                    }
                }
            }
        }
        Model { image: Some(Arc::new(self)), ..model }
    }
}

/// One of the eight voxels at a corner, by a bit for each axis.
fn at_corner(corner: Voxel, octant: usize) -> Voxel {
    [0, 1, 2].map(|axis| corner[axis] - 1 + (octant >> axis & 1) as i32)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::{Surface, creases, topology};

    fn model(size: usize, mut label: impl FnMut(Point) -> u16) -> (Model, Vec<u16>) {
        let voxel = |at: usize| {
            Point::new((at % size) as f64, (at / size % size) as f64, (at / size / size) as f64)
        };
        let labels = Vec::from_iter((0..size.pow(3)).map(voxel).map(&mut label));
        let image = Image::new([size; 3], labels.clone(), Matrix3x4::identity());
        (image.into_model(vec![String::new(); 2]), labels)
    }

    #[test]
    fn nested_balls_lose_their_stairs_and_keep_their_volumes() {
        let radius = |point: Point| (point - Point::new(11.3, 11.6, 11.2)).norm();
        let (model, labels) =
            model(24, |it| u16::from(radius(it) < 10.0) + u16::from(radius(it) < 3.5));
        for region in 0..2 {
            let own = model
                .bodies
                .vertices
                .iter()
                .zip(&model.bodies.tags)
                .filter(|it| *it.1 == Some(region));
            let shell =
                Surface { points: model.points.clone(), triangles: own.map(|it| *it.0).collect() };
            let voxels = labels.iter().filter(|&&label| u32::from(label) == region + 1).count();
            assert!((shell.volume() / voxels as f64 - 1.0).abs() < 0.01, "{region}");
        }
        let outer = model.boundary();
        assert!(creases::detect(&outer, 40.0).is_empty());
        assert!(
            outer
                .triangles
                .as_flattened()
                .iter()
                .all(|&it| (radius(outer.points[it as usize]) - 10.0).abs() < 0.3)
        );
    }

    #[test]
    fn noise_has_a_manifold_outside_and_a_full_image_stays_a_box() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
        for _ in 0..20 {
            let (noise, _) = model(6, |_| random.random_range(0..5u16).saturating_sub(2));
            assert_eq!(topology::non_manifold_vertices(&noise.triangles.vertices), [0u32; 0]);
        }
        let (full, _) = model(8, |it| 1 + u16::from(it.x + it.y > 6.5));
        assert!((full.volume() - 512.0).abs() < 1e-9);
    }
}
