//! The regions of a mesh that was built along the interfaces, and so needs no fitting.

use hexwright_mesh::centre;
use hexwright_mesh::topology::distinct;
use hexwright_part::geometry::FACETING;
use hexwright_part::materials::Materials;
use rayon::prelude::*;

use super::Fitted;
use crate::mesh::{HexId, Mesh, NodeId, raw, sides_between};

/// `None` unless every region has hexes, and each node between two is on an interface but for its facets.
pub fn conforming(mesh: &Mesh, materials: &Materials) -> Option<Fitted> {
    // The centre of a hex in a thin, curved wall may be outside that. Places near its corners are not.
    let region = |hex: usize| {
        let corners = mesh.corners(HexId::at(hex));
        let votes = corners.map(|it| materials.region_at(&it.lerp(&centre(corners), 0.3)));
        votes
            .into_iter()
            .flatten()
            .max_by_key(|&own| votes.iter().filter(|&&it| it == Some(own)).count())
    };
    let regions: Vec<_> =
        (0..mesh.hexes().len()).into_par_iter().map(region).collect::<Option<_>>()?;
    (distinct(regions.iter().copied()).len() == materials.shells.len()).then_some(())?;
    let part = mesh.part().geometry.surface();
    let (hexes, outer, mut mesh) = (raw(mesh.hexes()), mesh.boundary_nodes(), mesh.clone());
    for node in distinct(sides_between(hexes, &regions).iter().flat_map(|it| it.nodes(hexes))) {
        let closest = materials.surface.index().closest(&mesh.points[node as usize]);
        (closest.distance < 3.0 * FACETING * materials.diagonal).then_some(())?;
        let is_on_part =
            || part.index().closest(&closest.point).distance < 1e-9 * materials.diagonal;
        if outer.binary_search(&NodeId(node)).is_err()
            || mesh.node(NodeId(node)).links.is_empty() && is_on_part()
        {
            mesh.points[node as usize] = closest.point;
        }
    }
    Some(Fitted { mesh, regions })
}
