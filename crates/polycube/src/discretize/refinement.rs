//! Makes hexes of voxels, with smaller ones where they are demanded and no hanging node.
//!
//! Not in the paper. Each pass pillows its marked pairs of layers, which turns two layers into four
//! (Ebeida et al. 2011). The passes' walls are staggered, so that a cell holds one transition only.

use hexwright_hexes::mesh::Mesh;
use hexwright_mesh::{HexMesh, Point, Side, VERTEX_AT};
use rustc_hash::FxHashMap;

use super::Voxels;
use super::marking::{Cell, Content, Demand, Pass, content, edges, halves, mark, moved, roots};
use super::planes::TICKS;

/// Points are whole numbers of these parts of a tick.
const PARTS: i64 = 8;
/// So many parts of a cell go to a wall: under half, or a hex in a re-entrant corner would be flat.
const WALL: i64 = 3;
/// No hex of a transition should be thinner than this share of its level's cells.
const THINNEST: f32 = 1.0 / 3.0;

/// Each hex's axes are those of the grid. `None` if over about `most` hexes would be added.
pub(super) fn refine(voxels: &Voxels, demand: Option<Demand>, most: usize) -> Option<Mesh> {
    if demand.is_none() && voxels.planes.is_empty() {
        return Some(Mesh::new(voxels.hexes()));
    }
    let roots = roots(voxels);
    let passes = mark(voxels, &roots, demand.unwrap_or(&|_, _| 0), most)?;
    let (numbers, mesh, shapes) = Default::default();
    let mut builder = Builder { voxels, passes: &passes, numbers, mesh, shapes };
    roots.into_iter().for_each(|root| builder.add_cell(0, root));
    Some(Mesh::new(builder.mesh).with_shapes(builder.shapes))
}

struct Builder<'a> {
    voxels: &'a Voxels,
    passes: &'a [Pass],
    numbers: FxHashMap<[i64; 3], u32>,
    mesh: HexMesh,
    shapes: Vec<[f32; 3]>,
}

impl Builder<'_> {
    fn add_cell(&mut self, pass: usize, cell: Cell) {
        let (axis, edges) = (pass % 3, edges(pass));
        let vertices: [Cell; 8] =
            std::array::from_fn(|at| [0, 1, 2].map(|it| cell[it] + (at as i64 >> it & 1)));
        let corners = vertices.map(|it| [0, 1, 2].map(|axis| PARTS * it[axis] * edges[axis]));
        let mut shape = edges.map(|edge| edge as f32 / TICKS as f32);
        let Some(Pass { marked, walls }) =
            self.passes.get(pass).filter(|it| it.marked.contains(&cell))
        else {
            if content(self.voxels, pass, cell) == Content::Solid {
                self.add_hex(corners, shape);
            }
            return;
        };
        let facing = vertices.map(|it| walls.get(&(it, cell[axis] >> 1)).copied().unwrap_or(0));
        if facing == [0; 8] {
            return halves(pass, cell).into_iter().for_each(|half| self.add_cell(pass + 1, half));
        }
        // The cell draws back from its walls and from the end of its pair, and hexes fill the gaps.
        let end = Side::ALL[2 * axis + (cell[axis] & 1) as usize];
        let twins: [_; 8] = std::array::from_fn(|corner| {
            let back = |twin, side: Side| {
                let parts = match side {
                    _ if facing[corner] >> side as u8 & 1 == 1 => WALL,
                    _ if side == end && is_on(corner, side) => PARTS / 2,
                    _ => 0,
                };
                moved(twin, side.axis(), -i64::from(side.sign()) * parts * edges[side.axis()])
            };
            Side::ALL.into_iter().fold(corners[corner], back)
        });
        let (whole, thinnest) = (shape, THINNEST * shape[axis]);
        let cut =
            |axis: usize, parts: i64| (whole[axis] * parts as f32 / PARTS as f32).max(thinnest);
        let bridge = |side: Side| -> [_; 8] {
            let across = 1 << side.axis();
            std::array::from_fn(|at| if is_on(at, side) { corners[at] } else { twins[at ^ across] })
        };
        for side in Side::ALL.into_iter().filter(|side| side.axis() != axis) {
            let other = moved(cell, side.axis(), side.sign().into());
            if !marked.contains(&other) && content(self.voxels, pass, other) != Content::Empty {
                let mut wall = whole;
                (wall[axis], wall[side.axis()]) =
                    (cut(axis, 3 * PARTS / 4), cut(side.axis(), WALL));
                self.add_hex(bridge(side), wall);
                shape[side.axis()] = cut(side.axis(), PARTS - WALL);
            }
        }
        shape[axis] /= 2.0;
        self.add_hex(twins, shape);
        self.add_hex(bridge(end), shape);
    }

    fn add_hex(&mut self, corners: [[i64; 3]; 8], shape: [f32; 3]) {
        let Self { voxels, numbers, mesh, .. } = self;
        let vertex = |corner: usize| {
            *numbers.entry(corners[corner]).or_insert_with(|| {
                let cells = corners[corner].map(|at| at as f64 / (PARTS * TICKS) as f64);
                mesh.points.push(voxels.origin + Point::from(cells) * voxels.cell);
                mesh.points.len() as u32 - 1
            })
        };
        let hex = VERTEX_AT.map(vertex);
        self.mesh.hexes.push(hex);
        self.shapes.push(shape);
    }
}

fn is_on(corner: usize, side: Side) -> bool {
    corner >> side.axis() & 1 == side as usize % 2
}
