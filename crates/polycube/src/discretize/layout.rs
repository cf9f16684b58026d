//! The connectivity of the hex mesh: voxels, padding, and the edges that carry creases.

use hexwright_hexes::mesh::{Chain, Mesh, NodeId};
use hexwright_hexes::walls::{self, Sag};
use hexwright_mesh::topology::non_manifold_vertices;
use hexwright_mesh::{Point, coordinates};
use hexwright_part::features::Feature;

use super::boundary::Boundary;
use super::marking::Demand;
use super::{Voxels, collars, padding, refinement, tracing};

/// Where a layer of hexes is put along the boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Padding {
    Nowhere,
    /// Where a hex would otherwise have to flatten an edge or a corner.
    Selective,
    Global,
}

/// What to make of voxels.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub padding: Padding,
    pub demand: Option<Demand<'a>>,
    /// The fewest hexes through a wall.
    pub through: u32,
    /// It counts only where that is over one.
    pub sag: Option<Sag<'a>>,
    /// Beyond about this count, the work is given up.
    pub most_hexes: usize,
}

impl Plan<'_> {
    pub fn uniform(padding: Padding) -> Self {
        Self { padding, demand: None, through: 1, sag: None, most_hexes: usize::MAX }
    }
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
    #[error("the local sizes would give over {0} hexes. Choose larger ones")]
    TooMany(usize),
}

/// Makes hexes of the voxels, traces the creases on them, pads them and slices thin walls. `curves`
/// are the features on the deformed shape. The mesh's curves are the features, in the same order.
///
/// Global padding is that of Li et al. 2021, §3.3; the rest is not in the paper. It fails when
/// there are no voxels or their boundary is not manifold, and does not compare their topology with
/// the input's. A feature that finds no free path gets no chain, without an error.
pub fn lay_out(
    voxels: &Voxels,
    Plan { padding, demand, through, sag, most_hexes }: Plan,
    features: &[Feature],
    curves: &[Vec<Point>],
) -> Result<Mesh, LayoutError> {
    let too_many = LayoutError::TooMany(most_hexes);
    let mut mesh = refinement::refine(voxels, demand, most_hexes).ok_or(too_many)?;
    let boundary = Boundary::new(&mesh);
    if mesh.hexes().is_empty() {
        return Err(LayoutError::Empty);
    }
    if let Some(&vertex) = non_manifold_vertices(&boundary.quads).first() {
        return Err(LayoutError::NonManifold(mesh.points[vertex as usize]));
    }
    let cells = Vec::from_iter(mesh.sizes().into_iter().map(|it| voxels.cell * f64::from(it)));
    mesh.set_curves(features.iter().map(|it| it.points.clone()).collect());
    for (curve, nodes) in
        (0..).zip(tracing::trace(&boundary, &mesh.points, &cells, features, curves))
    {
        let nodes = nodes.map(|it| it.into_iter().map(NodeId).collect());
        nodes.into_iter().for_each(|nodes| mesh.mark_crease(&Chain { curve, nodes }));
    }
    if padding != Padding::Nowhere {
        let flat_corners = collars::flat_corners(&boundary, &mesh);
        // Global padding fits any manifold boundary.
        if padding == Padding::Global
            || !mesh.insert_sheet(&padding::select(&boundary, &mesh, features, &flat_corners))
        {
            mesh.insert_sheet(&boundary.faces);
        }
        if !flat_corners.is_empty() {
            collars::add_collars(&mut mesh);
        }
        mesh.reset_references();
    }
    if through > 1 {
        walls::slice(&mesh, through, sag, most_hexes).ok_or(too_many)
    } else {
        Ok(mesh)
    }
}
