//! A four-way tree of bounding boxes, for closest-point and overlap queries.

use nalgebra::Vector3;
use rayon::prelude::*;

use crate::slanted::{self, Slanted, Triangle};

pub(crate) const WIDTH: usize = 4;
/// Marks a child as an item, not a node.
pub const ITEM: u32 = 1 << 31;
/// Median splits keep the depth at 16 for 2³¹ items, and a level leaves three entries behind.
pub const STACK: usize = 52;

/// Fewer items than this are not worth another thread.
const GRAIN: usize = 4096;

/// An axis-aligned box.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub low: Vector3<f32>,
    pub high: Vector3<f32>,
}

impl Bounds {
    const EMPTY: Self = Self {
        low: Vector3::new(f32::INFINITY, f32::INFINITY, f32::INFINITY),
        high: Vector3::new(f32::NEG_INFINITY, f32::NEG_INFINITY, f32::NEG_INFINITY),
    };

    #[inline]
    pub fn around(points: impl IntoIterator<Item = Vector3<f32>>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| Self {
            low: bounds.low.inf(&point),
            high: bounds.high.sup(&point),
        })
    }

    #[inline]
    pub fn grown(self, margin: f32) -> Self {
        Self { low: self.low.add_scalar(-margin), high: self.high.add_scalar(margin) }
    }
}

#[derive(Clone)]
struct Node {
    low: [[f32; WIDTH]; 3],
    high: [[f32; WIDTH]; 3],
    children: [u32; WIDTH],
    count: usize,
}

impl Node {
    const EMPTY: Self = Self {
        low: [[f32::INFINITY; WIDTH]; 3],
        high: [[f32::NEG_INFINITY; WIDTH]; 3],
        children: [0; WIDTH],
        count: 0,
    };

    fn bounds(&self) -> Bounds {
        Bounds {
            low: self.low.map(|v| v[0].min(v[1]).min(v[2].min(v[3]))).into(),
            high: self.high.map(|v| v[0].max(v[1]).max(v[2].max(v[3]))).into(),
        }
    }

    fn fit(&mut self, slot: usize, bounds: Bounds) {
        for axis in 0..3 {
            (self.low[axis][slot], self.high[axis][slot]) = (bounds.low[axis], bounds.high[axis]);
        }
    }
}

/// Items are known by their position in the list of boxes that the tree was built from.
#[derive(Clone)]
pub struct Tree {
    /// A parent comes before its children.
    nodes: Vec<Node>,
    /// Tighter boxes for each node's children, or none.
    slanted: Vec<Slanted>,
}

impl Tree {
    pub fn new(boxes: &[Bounds]) -> Self {
        let centres = boxes.iter().map(|bounds| bounds.low + bounds.high);
        let mut items: Vec<_> = centres.zip(0..).collect();
        let mut nodes = vec![Node::EMPTY; node_count(items.len())];
        grow(&mut nodes, 0, &mut items, boxes);
        Self { nodes, slanted: Vec::new() }
    }

    /// Speeds up the search for the nearest, if the items are these triangles and many are long and thin.
    /// Their coordinates are under one.
    pub fn tighten(&mut self, triangles: &[Triangle]) {
        if slanted::would_pay(triangles) {
            self.slanted = vec![Slanted::default(); self.nodes.len()];
            self.tighten_branch(0, triangles, &mut Vec::with_capacity(triangles.len()));
        }
    }

    /// Adds the branch's triangles to those `met`.
    fn tighten_branch(&mut self, node: usize, triangles: &[Triangle], met: &mut Vec<Triangle>) {
        for slot in 0..self.nodes[node].count {
            let (child, first) = (self.nodes[node].children[slot], met.len());
            match child & ITEM {
                0 => self.tighten_branch(child as usize, triangles, met),
                _ => met.push(triangles[(child & !ITEM) as usize]),
            }
            self.slanted[node].fit(slot, &met[first..]);
        }
    }

    /// The same tree over items whose coordinates are multiplied by a positive factor and shifted.
    pub fn moved(&self, factor: f32, shift: Vector3<f32>) -> Self {
        let scale = |sides: [[f32; WIDTH]; 3]| {
            std::array::from_fn(|axis| sides[axis].map(|at| at * factor + shift[axis]))
        };
        let scaled = |node: &Node| Node { low: scale(node.low), high: scale(node.high), ..*node };
        Self {
            nodes: self.nodes.par_iter().with_min_len(GRAIN).map(scaled).collect(),
            slanted: self.slanted.iter().map(|it| it.moved(factor, shift)).collect(),
        }
    }

    pub fn over<const N: usize>(points: &[Vector3<f32>], cells: &[[u32; N]]) -> Self {
        let bounds = |cell: &[u32; N]| Bounds::around(cell.map(|vertex| points[vertex as usize]));
        Self::new(&Vec::from_iter(cells.iter().map(bounds)))
    }

    /// The nodes a level at a time from the root, as the GPU reads them, and where each level ends.
    /// `none` fills the slots without a child, and `far` stands for infinity.
    pub fn by_levels(&self, none: u32, far: f32) -> (Vec<[[u32; WIDTH]; 7]>, Vec<usize>) {
        let (mut order, mut words, mut ends) = (vec![0], Vec::new(), Vec::new());
        while words.len() < order.len() {
            ends.push(order.len());
            for place in words.len()..order.len() {
                let node: &Node = &self.nodes[order[place]];
                let mut children = [none; WIDTH];
                for (slot, &child) in children.iter_mut().zip(&node.children[..node.count]) {
                    *slot = if child & ITEM == 0 { order.len() as u32 } else { child };
                    order.extend((child & ITEM == 0).then_some(child as usize));
                }
                let [[a, b, c], [x, y, z]] = [node.low, node.high]
                    .map(|sides| sides.map(|side| side.map(|at| at.clamp(-far, far).to_bits())));
                words.push([a, b, c, x, y, z, children]);
            }
        }
        (words, ends)
    }

    /// Follows items that have moved, keeping the tree's structure.
    pub fn refit(&mut self, bounds_of: impl Fn(usize) -> Bounds) {
        self.slanted.clear();
        for index in (0..self.nodes.len()).rev() {
            for slot in 0..self.nodes[index].count {
                let child = self.nodes[index].children[slot];
                let bounds = if child & ITEM == 0 {
                    self.nodes[child as usize].bounds()
                } else {
                    bounds_of((child & !ITEM) as usize)
                };
                self.nodes[index].fit(slot, bounds);
            }
        }
    }

    /// Visits, nearest first, the items whose box lies within the squared distance `reach` of
    /// `point`. `visit` returns the reach for the rest of the search.
    #[inline(always)]
    pub fn nearest(&self, point: Vector3<f32>, mut reach: f32, mut visit: impl FnMut(u32) -> f32) {
        let mut stack = [(0.0, 0); STACK];
        let mut size = 1;
        while size > 0 {
            size -= 1;
            let (distance, child) = stack[size];
            if distance > reach {
                continue;
            }
            if child & ITEM != 0 {
                reach = visit(child & !ITEM);
                continue;
            }
            let node = &self.nodes[child as usize];
            let places = [[point.x; WIDTH], [point.y; WIDTH], [point.z; WIDTH]];
            let mut distances = distances(&node.low, &node.high, &places);
            if let Some(slanted) = self.slanted.get(child as usize) {
                for (distance, other) in distances.iter_mut().zip(slanted.distances(point)) {
                    *distance = if other > *distance { other } else { *distance };
                }
            }
            let base = size;
            for (&distance, &child) in distances.iter().zip(&node.children[..node.count]) {
                if distance <= reach {
                    let mut place = size;
                    while place > base && stack[place - 1].0 < distance {
                        stack[place] = stack[place - 1];
                        place -= 1;
                    }
                    stack[place] = (distance, child);
                    size += 1;
                }
            }
        }
    }

    /// Visits the items whose box touches `query`.
    pub fn overlapping(&self, query: Bounds, mut visit: impl FnMut(u32)) {
        let mut stack = [0; STACK];
        let mut size = 1;
        while size > 0 {
            size -= 1;
            let node = &self.nodes[stack[size] as usize];
            // Without branches, the four boxes are one vector.
            let mut touches = [true; WIDTH];
            for axis in 0..3 {
                for (slot, touches) in touches.iter_mut().enumerate() {
                    *touches &= (node.low[axis][slot] <= query.high[axis])
                        & (node.high[axis][slot] >= query.low[axis]);
                }
            }
            for (&child, touches) in node.children[..node.count].iter().zip(touches) {
                if touches && child & ITEM != 0 {
                    visit(child & !ITEM);
                } else if touches {
                    stack[size] = child;
                    size += 1;
                }
            }
        }
    }
}

/// From a place to each of a node's boxes, squared.
#[inline(always)]
pub(crate) fn distances(
    low: &[[f32; WIDTH]; 3],
    high: &[[f32; WIDTH]; 3],
    places: &[[f32; WIDTH]; 3],
) -> [f32; WIDTH] {
    let mut distances = [0.0; WIDTH];
    for axis in 0..3 {
        for (slot, distance) in distances.iter_mut().enumerate() {
            let below = low[axis][slot] - places[axis][slot];
            let above = places[axis][slot] - high[axis][slot];
            // Comparisons, unlike `f32::max`, compile to one vector instruction.
            let gap = if below > above { below } else { above };
            let gap = if gap > 0.0 { gap } else { 0.0 };
            *distance += gap * gap;
        }
    }
    distances
}

/// The nodes that [`grow`] fills for so many items.
fn node_count(items: usize) -> usize {
    if items <= WIDTH {
        return 1;
    }
    // The quarters are all this large, or one larger.
    let (size, larger) = (items / WIDTH, items % WIDTH);
    let below = |size: usize, groups: usize| match (size, groups) {
        (1, _) | (_, 0) => 0,
        _ => groups * node_count(size),
    };
    1 + below(size, WIDTH - larger) + below(size + 1, larger)
}

/// Fills the nodes of a branch, whose first has the number `first`.
fn grow(nodes: &mut [Node], first: usize, items: &mut [(Vector3<f32>, u32)], boxes: &[Bounds]) {
    let (node, mut rest) = nodes.split_first_mut().expect("a branch has a node");
    let (count, mut next) = (items.len(), first + 1);
    node.count = count.min(WIDTH);
    if count <= WIDTH {
        for (slot, &(_, item)) in items.iter().enumerate() {
            node.children[slot] = item | ITEM;
            node.fit(slot, boxes[item as usize]);
        }
        return;
    }
    let [left, right] = halve(items);
    let ([a, b], [c, d]) = if count < GRAIN {
        (halve(left), halve(right))
    } else {
        rayon::join(|| halve(left), || halve(right))
    };
    let mut branches = [a, b, c, d].map(|group| {
        let size = if group.len() == 1 { 0 } else { node_count(group.len()) };
        next += size;
        (rest.split_off_mut(..size).expect("the nodes were counted"), next - size, group)
    });
    let fill = |(nodes, first, group): &mut (&mut [Node], usize, &mut [_])| {
        if !nodes.is_empty() {
            grow(nodes, *first, group, boxes);
        }
    };
    if count < GRAIN {
        branches.iter_mut().for_each(fill)
    } else {
        branches.par_iter_mut().for_each(fill)
    }
    for (slot, (nodes, first, group)) in branches.into_iter().enumerate() {
        let item = group[0].1;
        node.children[slot] = if nodes.is_empty() { item | ITEM } else { first as u32 };
        node.fit(slot, nodes.first().map_or(boxes[item as usize], Node::bounds));
    }
}

/// Splits at the median of the longest axis.
fn halve(items: &mut [(Vector3<f32>, u32)]) -> [&mut [(Vector3<f32>, u32)]; 2] {
    let (mut low, mut high) = (items[0].0, items[0].0);
    for (centre, _) in items.iter() {
        for axis in 0..3 {
            low[axis] = if centre[axis] < low[axis] { centre[axis] } else { low[axis] };
            high[axis] = if centre[axis] > high[axis] { centre[axis] } else { high[axis] };
        }
    }
    let axis = (high - low).imax();
    let middle = items.len() / 2;
    items.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    items.split_at_mut(middle).into()
}
