//! A value for each voxel of a box.

use std::ops::Range;

use hexwright_mesh::Side;
use hexwright_mesh::lattice::between;

use super::Voxel;

/// The most voxels in a grid, empty ones included: a few bytes each.
const MOST_VOXELS: f64 = 2e8;

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("the grid would have {0:.2e} cells, and the limit is {MOST_VOXELS:e}. Choose larger cells")]
pub struct GridTooLarge(f64);

/// Outside the box every voxel has the default value.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid<T> {
    low: Voxel,
    high: Voxel,
    values: Vec<T>,
}

impl<T: Copy + Default> Grid<T> {
    /// The voxels from `low` up to, but not including, `high`.
    pub fn new(low: Voxel, high: Voxel) -> Result<Self, GridTooLarge> {
        // Counting from the origin also refuses a small box so far away that its indices overflow.
        let reach = low.iter().chain(&high).map(|&at| f64::from(at).abs()).fold(0.0, f64::max);
        let count: f64 =
            (0..3).map(|axis| (f64::from(high[axis]) - f64::from(low[axis])).max(0.0)).product();
        if count.max(reach) > MOST_VOXELS {
            return Err(GridTooLarge(count.max(reach)));
        }
        Ok(Self { low, high, values: vec![T::default(); count as usize] })
    }

    pub fn bounds(&self) -> [Voxel; 2] {
        [self.low, self.high]
    }

    #[inline]
    fn index(&self, voxel: Voxel) -> Option<usize> {
        let mut index = 0;
        for axis in (0..3).rev() {
            if voxel[axis] < self.low[axis] || voxel[axis] >= self.high[axis] {
                return None;
            }
            index = index * (self.high[axis] - self.low[axis]) as usize
                + (voxel[axis] - self.low[axis]) as usize;
        }
        Some(index)
    }

    #[inline]
    pub fn holds(&self, voxel: Voxel) -> bool {
        self.index(voxel).is_some()
    }

    #[inline]
    pub fn get(&self, voxel: Voxel) -> T {
        self.index(voxel).map_or_else(T::default, |index| self.values[index])
    }

    /// Does nothing outside the box.
    #[inline]
    pub fn set(&mut self, voxel: Voxel, value: T) {
        if let Some(index) = self.index(voxel) {
            self.values[index] = value;
        }
    }

    /// Of the box, along x.
    pub(super) fn row(&self, y: i32, z: i32) -> &[T] {
        let first = self.index([self.low[0], y, z]);
        first.map_or(&[], |first| &self.values[first..][..(self.high[0] - self.low[0]) as usize])
    }

    /// The values of some voxels, a row along x at a time. Rows that leave the box are empty.
    pub(crate) fn rows(&self, [xs, ys, zs]: [Range<i32>; 3]) -> impl Iterator<Item = &[T]> {
        let row = move |[x, y, z]: Voxel| {
            let first = self.index([x, y, z]).filter(|_| xs.end <= self.high[0]);
            first.map_or(&[][..], |first| &self.values[first..][..(xs.end - x) as usize])
        };
        between([xs.start, ys.start, zs.start], [xs.start + 1, ys.end, zs.end]).map(row)
    }

    /// With x running fastest.
    pub fn iter(&self) -> impl Iterator<Item = (Voxel, T)> {
        between(self.low, self.high).zip(self.values.iter().copied())
    }

    pub fn map<U>(&self, convert: impl FnMut(T) -> U) -> Grid<U> {
        Grid {
            low: self.low,
            high: self.high,
            values: self.values.iter().copied().map(convert).collect(),
        }
    }
}

impl Grid<bool> {
    /// The set voxels whose neighbour on a side is not set, and that side, in the order of [`Self::iter`].
    pub(super) fn bare_sides(&self) -> Vec<(Voxel, Side)> {
        /// Most stretches of a row that are this long are like their neighbours, which one comparison shows.
        const STRETCH: usize = 32;
        let (Self { low, high, .. }, mut bare) = (self, Vec::new());
        for [_, y, z] in between(*low, [low[0] + 1, high[1], high[2]]) {
            let row = self.row(y, z);
            let others =
                [(y - 1, z), (y + 1, z), (y, z - 1), (y, z + 1)].map(|it| self.row(it.0, it.1));
            for (index, stretch) in row.chunks(STRETCH).enumerate() {
                let (first, end) = (index * STRETCH, index * STRETCH + stretch.len());
                let is_full = |it: Option<&[bool]>| {
                    it.is_some_and(|it| it == &[true; STRETCH + 2][..it.len()])
                };
                if stretch == &[false; STRETCH][..stretch.len()]
                    || is_full(row.get(first.wrapping_sub(1)..end + 1))
                        && others.iter().all(|other| is_full(other.get(first..end)))
                {
                    continue;
                }
                for x in (first..end).filter(|&x| row[x]) {
                    let voxel = [low[0] + x as i32, y, z];
                    let sides = Side::ALL.into_iter().filter(|&it| !self.get(beside(voxel, it, 1)));
                    bare.extend(sides.map(|side| (voxel, side)));
                }
            }
        }
        bare
    }

    /// The eight voxels around a vertex, the lowest first and with x running fastest.
    #[inline]
    pub(super) fn bits_around(&self, vertex: Voxel) -> u8 {
        let [width, depth] = [0, 1].map(|axis| (self.high[axis] - self.low[axis]) as usize);
        let first = self.index(offset(vertex, [-1; 3])).filter(|_| self.holds(vertex));
        let is_set = |bit: usize| match first {
            Some(first) => {
                self.values[first + (bit & 1) + width * ((bit >> 1 & 1) + depth * (bit >> 2))]
            }
            None => self.get(offset(vertex, [0, 1, 2].map(|axis| (bit >> axis & 1) as i32 - 1))),
        };
        (0..8).fold(0, |bits, bit| bits | u8::from(is_set(bit)) << bit)
    }
}

#[inline]
pub fn beside(mut voxel: Voxel, side: Side, steps: i32) -> Voxel {
    voxel[side.axis()] += side.sign() * steps;
    voxel
}

#[inline]
pub(super) fn offset(voxel: Voxel, by: [i32; 3]) -> Voxel {
    [voxel[0] + by[0], voxel[1] + by[1], voxel[2] + by[2]]
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_bare_sides_are_those_that_a_look_at_each_voxel_finds() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
        for share in [0.0, 0.003, 0.5, 0.997, 1.0] {
            let grid = Grid::<bool>::new([-3, 2, -1], [101, 8, 4]).unwrap();
            let grid = grid.map(|_| random.random_bool(share));
            let sides =
                grid.iter().filter(|it| it.1).flat_map(|it| Side::ALL.map(|side| (it.0, side)));
            let bare = sides.filter(|&(voxel, side)| !grid.get(beside(voxel, side, 1)));
            assert_eq!(grid.bare_sides(), Vec::from_iter(bare));
        }
    }
}
