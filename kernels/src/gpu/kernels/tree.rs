//! Walking and refitting a four-way tree of boxes.
//!
//! A node is seven vectors of words, with a number for each child: the lows along each axis, the
//! highs, and the children.

use cubecl::prelude::*;
use hexwright_proximity::tree::{ITEM, STACK};

use super::vector::*;
use super::{FAR, NONE};

pub type Words = Vector<u32, Const<4>>;

#[cube]
fn sides(nodes: &Array<Words>, node: usize, side: usize) -> Four {
    Four::reinterpret(nodes[7 * node + side])
}

/// A search for the nearest item.
#[derive(CubeType)]
pub struct Walk {
    children: Array<u32>,
    distances: Array<f32>,
    size: usize,
}

#[cube]
impl Walk {
    pub fn new() -> Walk {
        let mut children = Array::<u32>::new(STACK);
        let mut distances = Array::<f32>::new(STACK);
        children[0] = 0u32;
        distances[0] = 0.0f32;
        Walk { children, distances, size: 1usize }
    }

    /// The next item whose box lies within the squared distance `reach`, or [`NONE`].
    pub fn advance(&mut self, nodes: &Array<Words>, point: Four, reach: f32) -> u32 {
        let mut item = NONE.runtime();
        while self.size > 0 && item == NONE {
            self.size -= 1;
            let child = self.children[self.size];
            if self.distances[self.size] <= reach {
                if child >= ITEM {
                    item = child - ITEM;
                } else {
                    self.open(nodes, child as usize, point, reach);
                }
            }
        }
        item
    }

    /// Stacks a node's children, the nearest on top.
    fn open(&mut self, nodes: &Array<Words>, node: usize, point: Four, reach: f32) {
        let mut distances = zero();
        #[unroll]
        for axis in 0..3usize {
            let at = Four::new(point[axis]);
            let gap = (sides(nodes, node, axis) - at).max(at - sides(nodes, node, axis + 3));
            distances += gap.max(zero()) * gap;
        }
        let children = nodes[7 * node + 6];
        let mut wanted = Array::<bool>::new(4usize);
        #[unroll]
        for slot in 0..4usize {
            wanted[slot] = children[slot] != NONE && distances[slot] <= reach;
        }
        let mut added = 0usize;
        #[unroll]
        for slot in 0..4usize {
            let mut place = self.size;
            #[unroll]
            for other in 0..4usize {
                if comptime!(other < slot) {
                    place += usize::cast_from(wanted[other] && distances[other] >= distances[slot]);
                } else if comptime!(other > slot) {
                    place += usize::cast_from(wanted[other] && distances[other] > distances[slot]);
                }
            }
            if wanted[slot] {
                self.children[place] = children[slot];
                self.distances[place] = distances[slot];
                added += 1;
            }
        }
        self.size += added;
    }
}

#[cube]
fn least(values: Four) -> f32 {
    values[0].min(values[1]).min(values[2].min(values[3]))
}

#[cube]
fn greatest(values: Four) -> f32 {
    values[0].max(values[1]).max(values[2].max(values[3]))
}

/// Fits the boxes of one level's nodes, from `first` up to `end`, to cells of `width` vertices.
/// The levels below are fitted already.
#[cube(launch)]
pub fn refit(
    points: &Array<f32>,
    vertices: &Array<u32>,
    nodes: &mut Array<Words>,
    first: usize,
    end: usize,
    width: usize,
) {
    let node = first + ABSOLUTE_POS / 3;
    let axis = ABSOLUTE_POS % 3;
    if node >= end {
        terminate!();
    }
    let children = nodes[7 * node + 6];
    let mut lows = zero();
    let mut highs = zero();
    #[unroll]
    for slot in 0..4usize {
        let child = children[slot];
        let mut low = FAR.runtime();
        let mut high = -low;
        if child < ITEM {
            low = least(sides(nodes, child as usize, axis));
            high = greatest(sides(nodes, child as usize, axis + 3));
        } else if child != NONE {
            for entry in 0..width {
                let vertex = vertices[(child - ITEM) as usize * width + entry];
                let at = points[3 * vertex as usize + axis];
                low = low.min(at);
                high = high.max(at);
            }
        }
        lows[slot] = low;
        highs[slot] = high;
    }
    nodes[7 * node + axis] = Words::reinterpret(lows);
    nodes[7 * node + axis + 3] = Words::reinterpret(highs);
}
