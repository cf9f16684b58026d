//! The connectivity of the hex mesh: voxels, padding, and the edges that carry creases.

use hexwright_mesh::topology::{Face, non_manifold_vertices};
use hexwright_mesh::{HEX_FACES, HexMesh, Point, coordinates};

use super::boundary::Boundary;
use super::{Voxels, collars, padding, tracing};
use crate::features::Feature;

/// Where a layer of hexes is put along the boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Padding {
    Nowhere,
    /// Where a hex would otherwise have to flatten an edge or a corner.
    Selective,
    Global,
}

/// Boundary edges that follow a crease.
#[derive(Clone, Debug, PartialEq)]
pub struct Chain {
    pub vertices: Vec<u32>,
    /// The crease on the input,
    pub curve: Vec<Point>,
    /// and on the deformed shape.
    pub deformed_curve: Vec<Point>,
}

/// A hex mesh in the PolyCube's place.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    pub mesh: HexMesh,
    /// For each hex, a hex that lies in the voxel that it came from.
    pub sources: Vec<u32>,
    pub chains: Vec<Chain>,
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum LayoutError {
    #[error("there are no voxels. Add some, or choose smaller cells")]
    Empty,
    #[error(
        "voxels touch only along an edge or at a corner near {}. Add or remove a voxel there",
        coordinates(.0)
    )]
    NonManifold(Point),
}

/// Makes hexes of the voxels, traces the creases on them and pads them. `curves` are the features
/// on the deformed shape, in the same order.
///
/// Global padding is that of Li et al. 2021, §3.3; the rest is not in the paper. It fails when
/// there are no voxels or their boundary is not manifold, and does not compare their topology with
/// the input's. A feature that finds no free path gets no chain, without an error.
pub fn lay_out(
    voxels: &Voxels,
    padding: Padding,
    features: &[Feature],
    curves: &[Vec<Point>],
) -> Result<Layout, LayoutError> {
    let mesh = voxels.hexes();
    let boundary = Boundary::new(&mesh);
    if mesh.hexes.is_empty() {
        return Err(LayoutError::Empty);
    }
    if let Some(&vertex) = non_manifold_vertices(&boundary.quads).first() {
        return Err(LayoutError::NonManifold(mesh.points[vertex as usize]));
    }
    let traced = tracing::trace(&boundary, &mesh.points, voxels.cell, features, curves);
    let chain = |(index, vertices): (usize, Option<Vec<u32>>)| {
        let (curve, deformed_curve) = (features[index].points.clone(), curves[index].clone());
        Some((Chain { vertices: vertices?, curve, deformed_curve }, features[index].bend))
    };
    let (chains, bends): (_, Vec<_>) = traced.into_iter().enumerate().filter_map(chain).unzip();
    let mut layout = Layout { sources: (0..mesh.hexes.len() as u32).collect(), mesh, chains };
    let padded = match padding {
        Padding::Nowhere => return Ok(layout),
        Padding::Global => vec![true; boundary.quads.len()],
        Padding::Selective => {
            padding::select(&boundary, &layout, &bends, &collars::flat_corners(&boundary, &layout))
        }
    };
    padding::pad(&mut layout, &boundary, &padded, voxels.cell);
    collars::add_collars(&mut layout, voxels.cell);
    Ok(layout)
}

impl Layout {
    /// Adds a hex between a face's old vertices and those that its hex has now.
    pub(super) fn bridge(&mut self, face: &Face<4>) {
        let hex = self.mesh.hexes[face.cell as usize];
        let ([a, b, c, d], [e, f, g, h]) =
            (HEX_FACES[usize::from(face.side)].map(|i| hex[i]), face.vertices);
        self.mesh.hexes.push([a, b, c, d, e, f, g, h]);
        self.sources.push(self.sources[face.cell as usize]);
    }
}
