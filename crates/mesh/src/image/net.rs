//! The quads between voxels of different labels, and their smoothing (after Gibson 1998 and Taubin 1995).
//!
//! Neighbouring regions share the quads, so none gains or loses a neighbour.

use std::collections::HashMap;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::{Image, Voxel, at_corner};
use crate::topology::Groups;
use crate::{Point, area_vector, centre, corners};

/// A step toward the neighbours and a longer one back take out the stairs, and shrink nothing large.
const STEPS: [f64; 2] = [0.6, -0.62];
const PASSES: usize = 60;
/// In voxels, along each axis: how far a point may go.
const LEASH: f64 = 0.7;
/// And how far, as a share of the size of a small piece, which would otherwise vanish.
const FOR_SPECKS: f64 = 0.12;
/// Rounds that give small pieces their volumes back.
const SWELLINGS: usize = 12;

pub struct Net {
    /// In voxels, from the image's low corner.
    pub points: Vec<Point>,
    /// Where each of those began.
    pub corners: Vec<Voxel>,
    /// The points, each with those that are the same in a periodic image.
    pub orbits: Vec<SmallVec<[u32; 2]>>,
    pub quads: Vec<[u32; 4]>,
    /// Behind and before each quad.
    pub labels: Vec<[u16; 2]>,
    /// Those that each point is drawn to. On a line where three labels meet, they are on that line.
    neighbours: Vec<SmallVec<[u32; 6]>>,
    /// For each point and axis, zero if it is in a side of the image, and else one.
    pub freedom: Vec<Point>,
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
        let mut orbits = vec![SmallVec::new(); places.len()];
        for (point, &corner) in (0..).zip(&places) {
            orbits[numbers[&image.original(corner)] as usize].push(point);
        }
        orbits.retain(|it| !it.is_empty());
        Self {
            orbits,
            points: places.iter().map(|&it| it.map(f64::from).into()).collect(),
            neighbours: places
                .par_iter()
                .map(|&it| neighbours(image, it).map(|it| numbers[&it]).collect())
                .collect(),
            freedom: places.iter().map(freedom).collect(),
            corners: places,
            quads,
            labels,
        }
    }

    pub fn smoothed(mut self) -> Self {
        let (shells, count) = self.shells();
        let (start, wanted) = (self.points.clone(), self.volumes_and_areas(&shells, count));
        let mut leashes = vec![LEASH; start.len()];
        for (quad, shell) in
            self.quads.iter().zip(&shells).flat_map(|(it, both)| both.map(|own| (it, own)))
        {
            let leash = FOR_SPECKS * libm::cbrt(wanted[shell as usize][0].abs());
            quad.iter().for_each(|&it| leashes[it as usize] = leashes[it as usize].min(leash));
        }
        for step in STEPS.into_iter().cycle().take(2 * PASSES) {
            let moved = |index: usize| {
                let (here, around) = (self.points[index], &self.neighbours[index]);
                let pull: Point = around.iter().map(|&it| self.points[it as usize] - here).sum();
                let way = here - start[index] + pull * step / around.len().max(1) as f64;
                start[index]
                    + way
                        .map(|it| it.clamp(-leashes[index], leashes[index]))
                        .component_mul(&self.freedom[index])
            };
            self.points = (0..start.len()).into_par_iter().map(moved).collect();
            self.unite(&start);
        }
        for _ in 0..SWELLINGS {
            let found = self.volumes_and_areas(&shells, count);
            let lack = |shell: u32| {
                let ([volume, area], wanted) = (found[shell as usize], wanted[shell as usize][0]);
                (wanted - volume) / area
            };
            let mut pushes = vec![(Point::zeros(), 0.0); start.len()];
            for (quad, &[behind, before]) in self.quads.iter().zip(&shells) {
                let (area, pressure) =
                    (self.area_vector(quad), (lack(behind) - lack(before)) / 2.0);
                for &point in quad {
                    let (push, weight) = &mut pushes[point as usize];
                    (*push, *weight) =
                        (*push + area * pressure.clamp(-0.1, 0.1), *weight + area.norm());
                }
            }
            for ((point, freedom), (push, weight)) in
                self.points.iter_mut().zip(&self.freedom).zip(pushes)
            {
                *point += push.component_mul(freedom) / weight.max(f64::MIN_POSITIVE);
            }
        }
        self.unite(&start);
        self
    }

    /// Moves the points of each orbit alike.
    fn unite(&mut self, start: &[Point]) {
        for orbit in self.orbits.iter().filter(|it| it.len() > 1) {
            let ways = orbit.iter().map(|&it| self.points[it as usize] - start[it as usize]);
            let way = ways.sum::<Point>() / orbit.len() as f64;
            orbit.iter().for_each(|&it| self.points[it as usize] = start[it as usize] + way);
        }
    }

    fn area_vector(&self, quad: &[u32; 4]) -> Point {
        area_vector(corners(&self.points, quad))
    }

    /// For each quad the closed surfaces, of the label behind it and of that before, that it is in. With their count.
    fn shells(&self) -> (Vec<[u32; 2]>, usize) {
        let mut groups = Groups::new(2 * self.quads.len());
        let mut firsts = vec![SmallVec::<[(u16, u32); 2]>::new(); self.points.len()];
        for (side, &label) in (0..).zip(self.labels.as_flattened()) {
            for point in self.quads[side as usize / 2] {
                match firsts[point as usize].iter().find(|it| it.0 == label) {
                    Some(first) => groups.join(first.1 as usize, side as usize),
                    None => firsts[point as usize].push((label, side)),
                }
            }
        }
        let (numbers, count) = groups.numbered();
        (numbers.as_chunks().0.to_vec(), count)
    }

    /// For each shell.
    fn volumes_and_areas(&self, shells: &[[u32; 2]], count: usize) -> Vec<[f64; 2]> {
        let mut totals = vec![[0.0, f64::MIN_POSITIVE]; count];
        for (quad, shells) in self.quads.iter().zip(shells) {
            let area = self.area_vector(quad);
            let cone = centre(corners(&self.points, quad)).dot(&area) / 3.0;
            for (&shell, cone) in shells.iter().zip([cone, -cone]) {
                let [volume, total] = totals[shell as usize];
                totals[shell as usize] = [volume + cone, total + area.norm()];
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
        // What is beyond the image counts as a label of its own, so that the rim of a cut is such an edge.
        let label = |voxel: Voxel| image.index(voxel).map_or(u16::MAX, |it| image.labels[it]);
        let mut labels =
            SmallVec::<[u16; 4]>::from_iter(around.map(|it| label(at_corner(corner, it))));
        labels.iter().all(|&it| it == 0 || it == u16::MAX).then(|| labels.clear());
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
