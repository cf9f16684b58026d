//! The edges that cross the sheet, and how long each should be.

use std::collections::{BTreeSet, VecDeque};

use hexwright_kernels::Vec3;
use hexwright_kernels::problem::{RING, Spring};
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{Indexed, Point, centre};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::grading::Profile;
use crate::mesh::{Mesh, NodeId, Quad, most_agreeable};
use crate::relaxation::Constraints;

/// The core's cells are squeezed to about this share of their height.
pub(super) const SQUEEZED: f64 = 0.8;
/// A sheet takes at most this share of the gap to the opposite boundary,
const OF_GAP: f64 = 0.33;
/// and in a wake this share of the cells beside it.
const IN_WAKE: f64 = 0.5;
/// A boundary is opposite if its normal has this cosine with a column.
const ACROSS: f64 = 0.5;
/// Its thickness changes by at most this slope.
const SLOPE: f64 = 0.2;
/// In a sharp valley, no column is longer than this many thicknesses.
const LONGEST: f64 = 2.0;
/// The stiffness that draws a column to its height, and the one that keeps it square to the wall.
const HEIGHT: f32 = 60.0;
const SQUARENESS: f32 = 4.0;
/// And the one that takes the steps out of a wake.
const FAIRNESS: f32 = 5.0;

#[derive(Clone, Default)]
pub(super) struct Column {
    pub base: NodeId,
    pub top: NodeId,
    /// Into the sheet, of each quad at the base, with whether that is of a wall, and not of a wake.
    normals: SmallVec<[(Point, bool); 4]>,
    /// The height of the cells that were there.
    pub depth: f64,
    neighbours: SmallVec<[u32; 4]>,
    /// The nearest column that stands on a wall: itself, unless it is in a wake.
    pub origin: usize,
    pub thickness: f64,
}

impl Column {
    pub fn is_on_wall(&self) -> bool {
        self.normals.iter().any(|it| it.1)
    }

    fn direction(&self) -> Point {
        most_agreeable(&Vec::from_iter(self.normals.iter().map(|it| it.0)))
    }

    /// Square to the wall.
    pub fn height(&self, points: &[Point]) -> f64 {
        let arm = points[self.top] - points[self.base];
        let heights = self.normals.iter().filter(|it| it.1).map(|it| it.0.dot(&arm));
        heights.clone().sum::<f64>() / heights.count() as f64
    }

    /// Those that draw its top to a share of its thickness, if it is on a wall.
    pub fn springs(
        &self,
        points: &[Point],
        constraints: &Constraints,
        share: f64,
    ) -> Vec<Spring<1>> {
        let (base, direction) = (points[self.base], self.direction());
        let walls = Vec::from_iter(self.normals.iter().filter(|it| it.1).map(|it| it.0));
        let cosine = walls.iter().map(|it| it.dot(&direction)).fold(1.0, f64::min);
        let length = share * self.thickness / cosine.max(1.0 / LONGEST);
        let target = constraints.frame.row(&(base + direction * length));
        let weight =
            |stiffness| stiffness * (constraints.frame.unit / self.thickness).powi(2) as f32;
        let spring = |stiffness| Spring::to_point([self.top.0], [1.0], target, weight(stiffness));
        let planes = walls.iter().map(|it| spring(HEIGHT / walls.len() as f32).in_plane(it.cast()));
        planes.chain((walls.len() == self.normals.len()).then(|| spring(SQUARENESS))).collect()
    }

    /// Levels a wake at its base, with its neighbours among all `columns`.
    pub fn fairing(
        &self,
        columns: &[Self],
        points: &[Point],
        constraints: &Constraints,
    ) -> Option<Spring<RING>> {
        let around = distinct(self.neighbours.iter().map(|&it| columns[it as usize].base));
        (!self.is_on_wall() && around.len() < RING).then_some(())?;
        let nodes = std::array::from_fn(|at| around.get(at).copied().unwrap_or(self.base).0);
        let share = |at: usize| {
            if at < around.len() {
                -1.0 / around.len() as f32
            } else {
                f32::from(at == around.len())
            }
        };
        let spring = Spring::to_point(
            nodes,
            std::array::from_fn(share),
            Vec3::zeros(),
            constraints.local(FAIRNESS, self.base),
        );
        Some(spring.in_plane((points[self.top] - points[self.base]).normalize().cast()))
    }
}

/// Of the sheet that `layered` has gained on some quads of `core`. Its hexes and nodes are the last.
pub(super) fn find(
    core: &Mesh,
    layered: &Mesh,
    quads: &[Quad],
    wakes: &BTreeSet<Quad>,
) -> Vec<Column> {
    let first_twin = core.points.len() as u32;
    let mut columns = vec![Column::default(); layered.points.len() - core.points.len()];
    for (&quad, hex) in quads.iter().zip(&layered.hexes()[core.hexes().len()..]) {
        let normal = -core.area_vector(quad).normalize();
        let depth = 2.0 * (centre(core.corners(quad.hex)) - core.middle(quad)).norm();
        for at in 0..4 {
            let (top, base) = (hex[at], hex[at + 4]);
            let column = &mut columns[(top.0 - first_twin) as usize];
            column.normals.push((normal, !wakes.contains(&quad)));
            column.depth += (depth - column.depth) / column.normals.len() as f64;
            column.neighbours.extend([1, 3].map(|on| hex[(at + on) % 4].0 - first_twin));
            (column.base, column.top) = (base, top);
        }
    }
    let mut is_reached = Vec::from_iter(columns.iter().map(Column::is_on_wall));
    let mut queue = VecDeque::from_iter((0..columns.len()).filter(|&it| is_reached[it]));
    queue.iter().for_each(|&it| columns[it].origin = it);
    while let Some(index) = queue.pop_front() {
        for other in columns[index].neighbours.clone().into_iter().map(|it| it as usize) {
            if !std::mem::replace(&mut is_reached[other], true) {
                columns[other].origin = columns[index].origin;
                queue.push_back(other);
            }
        }
    }
    columns
}

/// Gives each the profile's thickness, or less where the gap is narrow.
pub(super) fn set_thickness(
    columns: &mut [Column],
    points: &[Point],
    part: &Indexed,
    profile: Profile,
) {
    let thickness = |column: &Column| {
        let wished = profile.thickness(SQUEEZED * columns[column.origin].depth);
        if !column.is_on_wall() {
            return wished.max(IN_WAKE * column.depth);
        }
        let (base, direction) = (points[column.base], column.direction());
        OF_GAP * part.index().exit_along(base, direction, ACROSS, wished / OF_GAP)
    };
    let thicknesses: Vec<_> = columns.par_iter().map(thickness).collect();
    columns.iter_mut().zip(thicknesses).for_each(|(column, it)| column.thickness = it);
    let mut queue = VecDeque::from_iter(0..columns.len());
    while let Some(index) = queue.pop_front() {
        let Column { base, thickness, neighbours, .. } = columns[index].clone();
        for other in neighbours.into_iter().map(|it| it as usize) {
            let way = (points[columns[other].base] - points[base]).norm();
            // The margin keeps the queue short.
            if columns[other].thickness > 1.01 * (thickness + SLOPE * way) {
                columns[other].thickness = thickness + SLOPE * way;
                queue.push_back(other);
            }
        }
    }
}
