//! Chooses the cells that each pass of the refinement halves.
//!
//! Pass p halves cells along axis p mod 3, so three passes make a level. It works on pairs of cells
//! along that axis. Where its marked cells meet unmarked solid ones sideways there is a wall, which
//! becomes a layer of transition hexes. Later passes keep a cell's width away from it.

use hexwright_mesh::lattice::between;
use hexwright_mesh::{Point, Side};
use hexwright_part::sizing::MOST_LEVELS;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Voxels;
use super::planes::TICKS;

/// Of the lattice that a pass works on, by its lowest corner. Also a vertex of that lattice.
pub(super) type Cell = [i64; 3];

/// The level that is wanted within a radius of a point of the PolyCube.
pub type Demand<'a> = &'a (dyn Fn(&Point, f64) -> u32 + Sync);

/// In cells: a cell stands for a ball of this radius.
const RADIUS: f64 = 0.7;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    Empty,
    Solid,
    Mixed,
}

/// In ticks, the edges of the cells that a pass works on.
pub(super) fn edges(pass: usize) -> [i64; 3] {
    [0, 1, 2].map(|axis| TICKS >> (pass / 3 + usize::from(axis < pass % 3)))
}

pub(super) fn content(voxels: &Voxels, pass: usize, cell: Cell) -> Content {
    let (edges, planes) = (edges(pass), &voxels.planes);
    let low = [0, 1, 2].map(|axis| planes.number(axis, cell[axis] * edges[axis]));
    let high = [0, 1, 2].map(|axis| planes.number(axis, (cell[axis] + 1) * edges[axis] - 1) + 1);
    match voxels.solid.get(low) {
        first if between(low, high).any(|voxel| voxels.solid.get(voxel) != first) => Content::Mixed,
        true => Content::Solid,
        false => Content::Empty,
    }
}

/// What a pass makes of a cell.
pub(super) fn halves(pass: usize, cell: Cell) -> [Cell; 2] {
    [0, 1].map(|half| moved(cell, pass % 3, cell[pass % 3] + half))
}

pub(super) fn moved(mut cell: Cell, axis: usize, by: i64) -> Cell {
    cell[axis] += by;
    cell
}

/// The cells of the uniform grid that hold any solid.
pub(super) fn roots(voxels: &Voxels) -> Vec<Cell> {
    let root = |voxel: [i32; 3]| {
        [0, 1, 2].map(|axis| voxels.planes.tick(axis, voxel[axis]).div_euclid(TICKS))
    };
    let mut roots = Vec::from_iter(voxels.iter().map(root));
    roots.sort_unstable_by_key(|&[x, y, z]| [z, y, x]);
    roots.dedup();
    roots
}

pub(super) struct Pass {
    pub marked: FxHashSet<Cell>,
    /// For a vertex and a pair's number, a bit for each side to which walls there face.
    pub walls: FxHashMap<(Cell, i64), u8>,
}

/// The passes that make every cell as small as is demanded, and wholly solid or wholly empty. `None`
/// if that would add more than `most` cells.
pub(super) fn mark(
    voxels: &Voxels,
    roots: &[Cell],
    demand: Demand,
    most: usize,
) -> Option<Vec<Pass>> {
    let needs = needs(voxels, roots, demand, most)?;
    let mut passes: Vec<Pass> = Vec::new();
    for (pass, mut needed) in needs.into_iter().enumerate().rev() {
        let later = passes.last().into_iter().flat_map(|later| &later.marked);
        needed.extend(
            later.map(|&cell| moved(cell, pass % 3, (cell[pass % 3] >> 1) - cell[pass % 3])),
        );
        passes.push(Marker { voxels, pass, marked: FxHashSet::default() }.around(needed));
    }
    passes.reverse();
    Some(passes)
}

/// For each pass, the cells that it has to halve for their own sake.
fn needs(voxels: &Voxels, roots: &[Cell], demand: Demand, most: usize) -> Option<Vec<Vec<Cell>>> {
    let is_too_large = |cell: &Cell, level: usize, than: usize| {
        let edge = voxels.cell * 0.5f64.powi(level as i32);
        let centre = voxels.origin + Point::from(cell.map(|at| at as f64 + 0.5)) * edge;
        demand(&centre, RADIUS * edge) as usize > than
    };
    let (mut needs, mut count) = (Vec::new(), 0);
    let (mut small, mut mixed) = (roots.to_vec(), roots.to_vec());
    for level in 0..MOST_LEVELS as usize {
        for pass in 3 * level..3 * level + 3 {
            mixed = mixed
                .into_par_iter()
                .filter(|&it| content(voxels, pass, it) == Content::Mixed)
                .collect();
            let next = mixed.iter().flat_map(|&cell| halves(pass, cell)).collect();
            needs.push(std::mem::replace(&mut mixed, next));
        }
        // A level's last pass makes the cubes that are wanted, and the others make way for it.
        let parents = small.into_par_iter().filter(|cell| is_too_large(cell, level, level));
        let eighths = |[x, y, z]: Cell| {
            (0..8).map(move |at| [2 * x + at % 2, 2 * y + at / 2 % 2, 2 * z + at / 4])
        };
        let is_wanted = |&cell: &Cell| {
            content(voxels, 3 * level + 3, cell) != Content::Empty
                && is_too_large(&cell, level + 1, level)
        };
        small = parents.flat_map_iter(eighths).filter(is_wanted).collect();
        needs[3 * level + 2].extend(small.iter().map(|&[x, y, z]| [x, y, z >> 1]));
        count += small.len().max(mixed.len()) * 7 / 8;
        if count > most {
            return None;
        }
    }
    needs.truncate(needs.iter().rposition(|it| !it.is_empty()).map_or(0, |last| last + 1));
    Some(needs)
}

struct Marker<'a> {
    voxels: &'a Voxels,
    pass: usize,
    marked: FxHashSet<Cell>,
}

impl Marker<'_> {
    fn sideways(&self) -> [usize; 2] {
        [(self.pass + 1) % 3, (self.pass + 2) % 3]
    }

    fn is_solid(&self, cell: Cell) -> bool {
        content(self.voxels, self.pass, cell) != Content::Empty
    }

    /// Marks the solid cells of a cell's pair, and returns those that are new.
    fn mark(&mut self, cell: Cell) -> impl Iterator<Item = Cell> + use<> {
        let axis = self.pass % 3;
        let pair = [cell, moved(cell, axis, 1 - 2 * (cell[axis] & 1))];
        let is_new = pair
            .map(|it| !self.marked.contains(&it) && self.is_solid(it) && self.marked.insert(it));
        pair.into_iter().zip(is_new).filter_map(|(cell, is_new)| is_new.then_some(cell))
    }

    /// Marks some cells and all beside them, and then more wherever a wall could not be built.
    fn around(mut self, mut cells: Vec<Cell>) -> Pass {
        let (axis, [first, second]) = (self.pass % 3, self.sideways());
        cells.iter_mut().for_each(|cell| cell[axis] &= !1);
        for across in [first, second] {
            cells.sort_unstable();
            cells.dedup();
            cells =
                cells.iter().flat_map(|&it| [-1, 0, 1].map(|by| moved(it, across, by))).collect();
        }
        cells.sort_unstable();
        cells.dedup();
        let mut pending: Vec<_> = cells.into_iter().flat_map(|cell| self.mark(cell)).collect();
        let mut walls = FxHashMap::default();
        // Only a new mark can change a vertex, and each is looked at again for it.
        while let Some(cell) = pending.pop() {
            for corner in 0..8 {
                let place = ([0, 1, 2].map(|it| cell[it] + (corner >> it & 1)), cell[axis] >> 1);
                match self.walls_at(place) {
                    Some(0) => drop(walls.remove(&place)),
                    Some(sides) => drop(walls.insert(place, sides)),
                    None => pending.extend(self.cells_at(place).flat_map(|cell| self.mark(cell))),
                }
            }
        }
        Pass { walls, marked: self.marked }
    }

    /// The cells of a pair's layer at a vertex.
    fn cells_at(&self, (vertex, pair): (Cell, i64)) -> impl Iterator<Item = Cell> + use<> {
        let axis = self.pass % 3;
        let around = (0..8).map(move |at| [0, 1, 2].map(|axis| vertex[axis] - (at >> axis & 1)));
        around.filter(move |cell| cell[axis] >> 1 == pair)
    }

    /// `None` if the vertex could not draw back from its walls: because they face opposite ways, or
    /// because it would leave a face of the solid.
    fn walls_at(&self, place: (Cell, i64)) -> Option<u8> {
        let (mut walls, mut bare) = (0u8, 0u8);
        for cell in self.cells_at(place).filter(|cell| self.marked.contains(cell)) {
            for across in self.sideways() {
                let side = Side::ALL[2 * across + (place.0[across] - cell[across]) as usize];
                let other = moved(cell, across, side.sign().into());
                if !self.marked.contains(&other) {
                    *(if self.is_solid(other) { &mut walls } else { &mut bare }) |= 1 << side as u8;
                }
            }
        }
        let is_blocked = |axis: usize| {
            let [walls, bare] = [walls, bare].map(|sides| sides >> (2 * axis) & 3);
            walls == 3 || walls != 0 && bare != 0
        };
        (!(0..3).any(is_blocked)).then_some(walls)
    }
}
