//! A four-way tree of bounding boxes, for closest-point and overlap queries.

use nalgebra::Vector3;

const WIDTH: usize = 4;
/// Marks a child as an item, not a node.
const ITEM: u32 = 1 << 31;
/// Median splits keep the depth under 16 for 2³¹ items, and a level leaves three entries behind.
const STACK: usize = 64;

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

    pub fn around(points: impl IntoIterator<Item = Vector3<f32>>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| Self {
            low: bounds.low.inf(&point),
            high: bounds.high.sup(&point),
        })
    }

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

/// Items are known by their position in the list of boxes that the tree was built from.
#[derive(Clone)]
pub struct Tree {
    /// A parent comes before its children.
    nodes: Vec<Node>,
}

impl Tree {
    pub fn new(boxes: &[Bounds]) -> Self {
        let centres = boxes.iter().map(|bounds| bounds.low + bounds.high);
        let mut items: Vec<_> = centres.zip(0..).collect();
        let mut tree = Self { nodes: Vec::new() };
        tree.grow(&mut items);
        tree.refit(|item| boxes[item]);
        tree
    }

    fn grow(&mut self, items: &mut [(Vector3<f32>, u32)]) -> u32 {
        let index = self.nodes.len();
        self.nodes.push(Node {
            low: [[f32::INFINITY; WIDTH]; 3],
            high: [[f32::NEG_INFINITY; WIDTH]; 3],
            children: [0; WIDTH],
            count: 0,
        });
        let groups: Vec<_> = if items.len() <= WIDTH {
            items.chunks_mut(1).collect()
        } else {
            halve(items).into_iter().flat_map(halve).collect()
        };
        self.nodes[index].count = groups.len();
        for (slot, group) in groups.into_iter().enumerate() {
            self.nodes[index].children[slot] = match group {
                [(_, item)] => *item | ITEM,
                _ => self.grow(group),
            };
        }
        index as u32
    }

    /// Follows items that have moved, keeping the tree's structure.
    pub fn refit(&mut self, bounds_of: impl Fn(usize) -> Bounds) {
        for index in (0..self.nodes.len()).rev() {
            for slot in 0..self.nodes[index].count {
                let child = self.nodes[index].children[slot];
                let bounds = if child & ITEM == 0 {
                    let node = &self.nodes[child as usize];
                    Bounds {
                        low: node.low.map(|v| v[0].min(v[1]).min(v[2].min(v[3]))).into(),
                        high: node.high.map(|v| v[0].max(v[1]).max(v[2].max(v[3]))).into(),
                    }
                } else {
                    bounds_of((child & !ITEM) as usize)
                };
                for axis in 0..3 {
                    self.nodes[index].low[axis][slot] = bounds.low[axis];
                    self.nodes[index].high[axis][slot] = bounds.high[axis];
                }
            }
        }
    }

    /// Visits, nearest first, the items whose box lies within the squared distance `reach` of
    /// `point`. `visit` returns the reach for the rest of the search.
    #[inline]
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
            let mut distances = [0.0; WIDTH];
            for axis in 0..3 {
                for (slot, distance) in distances.iter_mut().enumerate() {
                    let below = node.low[axis][slot] - point[axis];
                    let above = point[axis] - node.high[axis][slot];
                    // Comparisons, unlike `f32::max`, compile to one vector instruction.
                    let gap = if below > above { below } else { above };
                    let gap = if gap > 0.0 { gap } else { 0.0 };
                    *distance += gap * gap;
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
            for (slot, &child) in node.children[..node.count].iter().enumerate() {
                let touches = (0..3).all(|axis| {
                    node.low[axis][slot] <= query.high[axis]
                        && node.high[axis][slot] >= query.low[axis]
                });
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

/// Splits at the median of the longest axis.
fn halve(items: &mut [(Vector3<f32>, u32)]) -> [&mut [(Vector3<f32>, u32)]; 2] {
    let bounds = Bounds::around(items.iter().map(|item| item.0));
    let axis = (bounds.high - bounds.low).imax();
    let middle = items.len() / 2;
    items.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    items.split_at_mut(middle).into()
}
