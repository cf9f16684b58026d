//! Surface, tet and hex meshes, with their topology and quality.
//!
//! This crate serves Hexwright alone. What stays stable is what `hexwright::mesh` documents.

pub mod creases;
mod cuts;
pub mod distance;
mod extent;
pub mod figures;
pub mod finite_volume;
mod hexes;
pub mod image;
pub mod index;
mod indexed;
pub mod jacobian;
mod labels;
pub mod laplace;
pub mod lattice;
mod model;
mod motion;
pub mod particulars;
pub mod paths;
pub mod polygon;
pub mod quadratic;
pub mod shapes;
mod side;
mod surface;
mod tets;
pub mod time_step;
pub mod topology;
pub mod validity;

pub use extent::Extent;
pub use figures::Figures;
pub use hexes::HexMesh;
pub use hexes::{
    HEX_EDGES, HEX_FACES, VERTEX_AT, edge_lengths, hex_size, scaled_jacobian, side_of, skin,
};
pub use hexwright_cad as cad;
pub use hexwright_cad::angles;
pub use indexed::{Indexed, IndexedCad, once};
pub use labels::{Item, Labels, Pairing, Patch, PatchType, Region, Selection};
pub use model::{Cells, Model};
pub use motion::Motion;
pub use side::Side;
pub use surface::Surface;
pub use tets::{TET_FACES, TetMesh};

/// A position or a direction.
pub type Point = nalgebra::Vector3<f64>;

/// The positions of a cell's vertices.
#[inline]
pub fn corners<const N: usize>(points: &[Point], cell: &[u32; N]) -> [Point; N] {
    // `map` would not be inlined.
    let mut corners = [Point::zeros(); N];
    for (corner, &vertex) in corners.iter_mut().zip(cell) {
        *corner = points[vertex as usize];
    }
    corners
}

/// The mean of a cell's corners.
#[inline]
pub fn centre<const N: usize>(corners: [Point; N]) -> Point {
    corners.iter().sum::<Point>() / N as f64
}

/// A quad's normal, as long as its area.
#[inline]
pub fn area_vector([a, b, c, d]: [Point; 4]) -> Point {
    (c - a).cross(&(d - b)) / 2.0
}

/// Renumbers `cells` to leave out the points that none uses, and returns each kept point's old
/// index. The points keep their order.
pub fn compact<const N: usize>(point_count: usize, cells: &mut [[u32; N]]) -> Vec<u32> {
    let mut used = vec![false; point_count];
    for &vertex in cells.as_flattened() {
        used[vertex as usize] = true;
    }
    let kept: Vec<u32> = (0..point_count as u32).filter(|&v| used[v as usize]).collect();
    let mut renumbered = vec![0; point_count];
    for (new, &old) in (0..).zip(&kept) {
        renumbered[old as usize] = new;
    }
    for vertex in cells.as_flattened_mut() {
        *vertex = renumbered[*vertex as usize];
    }
    kept
}

/// A point to nine digits, enough to find a place in survey coordinates.
pub fn coordinates(point: &Point) -> String {
    let decimals = (8.0 - libm::log10(point.amax()).floor()).clamp(1.0, 24.0) as usize;
    let [x, y, z] = <[f64; 3]>::from(*point).map(|value| {
        let digits = format!("{value:.decimals$}");
        let short = digits.trim_end_matches('0').trim_end_matches('.');
        if short == "-0" { "0" } else { short }.to_owned()
    });
    format!("({x}, {y}, {z})")
}
