//! The quads between voxels of different labels, and their smoothing (after Gibson 1998 and Taubin 1995).
//!
//! Neighbouring regions share the quads, so none gains or loses a neighbour.

use std::collections::HashMap;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::{Image, Voxel, at_corner};
use crate::{Point, area_vector, centre, corners};

/// A step toward the neighbours and a longer one back take out the stairs, and shrink nothing large.
const STEPS: [f64; 2] = [0.6, -0.62];
const PASSES: usize = 60;
/// In voxels, along each axis: how far a point may go.
const LEASH: f64 = 0.7;
/// Rounds that give small regions their volumes back.
const SWELLINGS: usize = 12;

pub struct Net {
    /// In voxels, from the image's low corner.
    pub points: Vec<Point>,
    pub quads: Vec<[u32; 4]>,
    /// Behind and before each quad.
    pub labels: Vec<[u16; 2]>,
    /// Those that each point is drawn to. On a line where three labels meet, they are on that line.
    neighbours: Vec<SmallVec<[u32; 6]>>,
    /// For each point and axis, zero if it is in a side of the image, and else one.
    freedom: Vec<Point>,
}

impl Net {
    pub fn of(image: &Image) -> Self {
        let (mut numbers, mut places) = (HashMap::new(), Vec::new());
        let (mut quads, mut labels) = (Vec::new(), Vec::new());
        for (corner, axis) in image.corners().flat_map(|it| [0, 1, 2].map(|axis| (it, axis))) {
            let sides = [image.label(stepped(corner, axis, -1)), image.label(corner)];
            if sides[0] != sides[1] {
                let along = |[u, v]: [i32; 2]| {
                    stepped(stepped(corner, (axis + 1) % 3, u), (axis + 2) % 3, v)
                };
                quads.push([[0, 0], [1, 0], [1, 1], [0, 1]].map(along).map(|place| {
                    *numbers.entry(place).or_insert_with(|| {
                        places.push(place);
                        places.len() as u32 - 1
                    })
                }));
                labels.push(sides);
            }
        }
        let freedom = |it: &Voxel| {
            Point::from_fn(|axis, _| f64::from(it[axis] % image.size[axis] as i32 != 0))
        };
        Self {
            points: places.iter().map(|&it| it.map(f64::from).into()).collect(),
            neighbours: places
                .par_iter()
                .map(|&it| neighbours(image, it).map(|it| numbers[&it]).collect())
                .collect(),
            freedom: places.iter().map(freedom).collect(),
            quads,
            labels,
        }
    }

    pub fn smoothed(mut self, regions: usize) -> Self {
        let (start, wanted) = (self.points.clone(), self.volumes_and_areas(regions));
        for step in STEPS.into_iter().cycle().take(2 * PASSES) {
            let moved = |index: usize| {
                let (here, around) = (self.points[index], &self.neighbours[index]);
                let pull: Point = around.iter().map(|&it| self.points[it as usize] - here).sum();
                let way = here - start[index] + pull * step / around.len().max(1) as f64;
                start[index]
                    + way.map(|it| it.clamp(-LEASH, LEASH)).component_mul(&self.freedom[index])
            };
            self.points = (0..start.len()).into_par_iter().map(moved).collect();
        }
        for _ in 0..SWELLINGS {
            let found = self.volumes_and_areas(regions);
            let lack = |label: usize| {
                f64::from(label > 0) * (wanted[label][0] - found[label][0]) / found[label][1]
            };
            let mut pushes = vec![(Point::zeros(), 0.0); start.len()];
            for (quad, [behind, before]) in self.quads.iter().zip(&self.labels) {
                let (area, pressure) = (
                    self.area_vector(quad),
                    lack(usize::from(*behind)) - lack(usize::from(*before)),
                );
                for &point in quad {
                    let (push, weight) = &mut pushes[point as usize];
                    (*push, *weight) =
                        (*push + area * pressure.clamp(-0.1, 0.1), *weight + area.norm());
                }
            }
            for ((point, freedom), (push, weight)) in
                self.points.iter_mut().zip(&self.freedom).zip(pushes)
            {
                *point += push.component_mul(freedom) / (2.0 * weight).max(f64::MIN_POSITIVE);
            }
        }
        self
    }

    fn area_vector(&self, quad: &[u32; 4]) -> Point {
        area_vector(corners(&self.points, quad))
    }

    /// For each label.
    fn volumes_and_areas(&self, regions: usize) -> Vec<[f64; 2]> {
        let mut totals = vec![[0.0, f64::MIN_POSITIVE]; regions + 1];
        for (quad, labels) in self.quads.iter().zip(&self.labels) {
            let area = self.area_vector(quad);
            let cone = centre(corners(&self.points, quad)).dot(&area) / 3.0;
            for (&label, cone) in labels.iter().zip([cone, -cone]) {
                let [volume, total] = totals[usize::from(label)];
                totals[usize::from(label)] = [volume + cone, total + area.norm()];
            }
        }
        totals
    }
}

fn stepped(mut voxel: Voxel, axis: usize, by: i32) -> Voxel {
    voxel[axis] += by;
    voxel
}

/// The corners at the ends of those edges of the net that have most labels around them. None at a junction.
fn neighbours(image: &Image, corner: Voxel) -> impl Iterator<Item = Voxel> {
    let edge = |(axis, end): (usize, usize)| {
        let around = (0..8).filter(|octant| octant >> axis & 1 == end);
        let mut labels =
            SmallVec::<[u16; 4]>::from_iter(around.map(|it| image.label(at_corner(corner, it))));
        labels.sort_unstable();
        labels.dedup();
        (stepped(corner, axis, 2 * end as i32 - 1), labels)
    };
    let mut edges = Vec::from_iter((0..3).flat_map(|axis| [(axis, 0), (axis, 1)]).map(edge));
    let least = if edges.iter().any(|it| it.1.len() > 2) { 3 } else { 2 };
    edges.retain(|it| it.1.len() >= least);
    let is_junction = least == 3 && edges.len() < 2;
    edges.into_iter().filter(move |_| !is_junction).map(|it| it.0)
}
