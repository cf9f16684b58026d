//! A voxelized PolyCube.

use hexwright_mesh::lattice::between;
use hexwright_mesh::{HexMesh, Point, Side};
use serde::{Deserialize, Serialize};

use super::grid::{beside, offset};
use super::planes::{FinePlanes, TICKS};
use super::{Grid, GridTooLarge, Voxel};

/// Names a layer by any one of its faces: a solid voxel, and a side on which it is bare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LayerId {
    pub voxel: [i32; 3],
    pub side: Side,
}

/// The voxels under a patch of bare faces that share edges and look the same way.
#[derive(Clone, Debug, PartialEq)]
pub struct Layer {
    pub side: Side,
    /// Never empty.
    pub voxels: Vec<Voxel>,
}

impl Layer {
    pub fn id(&self) -> LayerId {
        LayerId { voxel: self.voxels[0], side: self.side }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Voxels {
    /// Where the grid's vertex (0, 0, 0) is.
    pub origin: Point,
    pub cell: f64,
    /// They count among the grid's planes, so the voxels beside them are thinner than a cell.
    pub planes: FinePlanes,
    pub solid: Grid<bool>,
}

impl Voxels {
    pub fn uniform(origin: Point, cell: f64, solid: Grid<bool>) -> Self {
        Self { origin, cell, planes: FinePlanes::default(), solid }
    }

    /// The position of a vertex of the grid.
    #[inline]
    pub fn point(&self, vertex: Voxel) -> Point {
        let cells = |axis, _| self.planes.tick(axis, vertex[axis]) as f64 / TICKS as f64;
        self.origin + Point::from_fn(cells) * self.cell
    }

    pub fn centre(&self, voxel: Voxel) -> Point {
        (self.point(voxel) + self.point(voxel.map(|at| at.saturating_add(1)))) / 2.0
    }

    pub fn voxel_at(&self, point: &Point) -> Voxel {
        let ticks = (point - self.origin) / self.cell * TICKS as f64;
        [0, 1, 2].map(|axis| self.planes.number(axis, ticks[axis].floor() as i64))
    }

    pub fn iter(&self) -> impl Iterator<Item = Voxel> {
        let [low, high] = self.solid.bounds();
        between([0, low[1], low[2]], [1, high[1], high[2]]).flat_map(move |[_, y, z]| {
            let row = self.solid.row(y, z);
            let row = if row.contains(&true) { row } else { &[] };
            (low[0]..).zip(row).filter(|it| *it.1).map(move |(x, _)| [x, y, z])
        })
    }

    /// Makes voxels solid or empty, growing the grid to hold them.
    pub fn fill(&mut self, voxels: &[Voxel], solid: bool) -> Result<(), GridTooLarge> {
        if solid && !voxels.iter().all(|&voxel| self.solid.holds(voxel)) {
            let [mut low, mut high] = self.solid.bounds();
            for voxel in voxels {
                low = std::array::from_fn(|axis| low[axis].min(voxel[axis]));
                high = std::array::from_fn(|axis| high[axis].max(voxel[axis].saturating_add(1)));
            }
            let mut grown = Grid::new(low, high)?;
            self.iter().for_each(|voxel| grown.set(voxel, true));
            self.solid = grown;
        }
        voxels.iter().for_each(|&voxel| self.solid.set(voxel, solid));
        Ok(())
    }

    #[inline]
    pub fn is_bare(&self, voxel: Voxel, side: Side) -> bool {
        self.solid.get(voxel) && !self.solid.get(beside(voxel, side, 1))
    }

    pub fn layer(&self, LayerId { voxel, side }: LayerId) -> Option<Layer> {
        self.is_bare(voxel, side).then(|| self.flood(voxel, side, &mut self.solid.map(|_| 0)))
    }

    pub fn layers(&self) -> Vec<Layer> {
        let mut seen = self.solid.map(|_| 0);
        let mut layers = Vec::new();
        for (voxel, side) in self.solid.bare_sides() {
            if seen.get(voxel) & 1 << side as u8 == 0 {
                layers.push(self.flood(voxel, side, &mut seen));
            }
        }
        layers
    }

    /// `seen` has a bit for each side of each voxel.
    fn flood(&self, start: Voxel, side: Side, seen: &mut Grid<u8>) -> Layer {
        let bit = 1 << side as u8;
        seen.set(start, seen.get(start) | bit);
        let mut voxels = vec![start];
        let mut done = 0;
        while let Some(&voxel) = voxels.get(done) {
            done += 1;
            for across in Side::ALL.into_iter().filter(|across| across.axis() != side.axis()) {
                let next = beside(voxel, across, 1);
                if self.is_bare(next, side) && seen.get(next) & bit == 0 {
                    seen.set(next, seen.get(next) | bit);
                    voxels.push(next);
                }
            }
        }
        Layer { side, voxels }
    }

    /// A box for each voxel, in the order of [`Self::iter`].
    pub fn hexes(&self) -> HexMesh {
        const CORNERS: [Voxel; 8] = [
            [0, 0, 0],
            [1, 0, 0],
            [1, 1, 0],
            [0, 1, 0],
            [0, 0, 1],
            [1, 0, 1],
            [1, 1, 1],
            [0, 1, 1],
        ];
        // Two planes of vertices take turns. An entry is the level that last used it, and a number.
        let [low, high] = self.solid.bounds();
        let width = (high[0] - low[0] + 1).max(0) as usize;
        let mut planes =
            [(); 2].map(|()| vec![(0, 0); width * (high[1] - low[1] + 1).max(0) as usize]);
        let mut mesh = HexMesh::default();
        for voxel in self.iter() {
            let mut hex = [0; 8];
            for (vertex, corner) in hex.iter_mut().zip(CORNERS) {
                let place @ [x, y, z] = offset(voxel, corner);
                let level = z - low[2] + 1;
                let entry = &mut planes[level as usize % 2]
                    [(y - low[1]) as usize * width + (x - low[0]) as usize];
                if entry.0 != level {
                    *entry = (level, mesh.points.len() as u32);
                    mesh.points.push(self.point(place));
                }
                *vertex = entry.1;
            }
            mesh.hexes.push(hex);
        }
        mesh
    }
}
