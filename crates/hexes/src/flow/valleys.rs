//! Narrows the row of quads on one side of a sharp valley around which the layers turn.
//!
//! The line between the centres of two thin cells there passes far behind their common face. OpenFOAM
//! counts that as skewness, and it falls when one cell is narrower than the other.

use std::collections::BTreeSet;
use std::f64::consts::{PI, TAU};

use hexwright_mesh::Point;

use crate::mesh::{Fan, Mesh, NodeId, Quad};

/// OpenFOAM's limit is four.
const SKEWNESS: f64 = 3.2;
const SHARES: [f64; 8] = [1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3];

/// Of the face between thin cells of two widths, on walls that meet at an angle.
fn skewness([a, b]: [f64; 2], angle: f64) -> f64 {
    let miss = 2.0 * a * b * libm::cos(angle / 2.0) / (a + b);
    miss / (0.2 * (a * a + b * b - 2.0 * a * b * libm::cos(angle)).sqrt())
}

/// Nodes of the walls, each with where it should slide to.
pub(super) fn narrowings(mesh: &Mesh, sheet: &BTreeSet<Quad>) -> Vec<(NodeId, Point)> {
    let at_node = |node: NodeId| {
        let it = mesh.node(node);
        let link = it.links.iter().find(|link| link.is_forward).filter(|_| it.corner.is_none())?;
        let curve = mesh.part().geometry.curve(link.curve);
        let angle = Some(TAU - curve.dihedral(curve.project(&mesh.points[node]).element))
            .filter(|&it| it < PI / 2.0)?;
        (mesh.twins_at(node, |it| sheet.contains(it)) == Some(1)
            && mesh.fan(node).iter().all(|it| sheet.contains(&it.quad)))
        .then_some(())?;
        let mut sectors = mesh.sectors(node);
        sectors.sort_by_key(|sector| sector[0].next != link.to);
        let arms = |sector: &Fan| {
            Vec::from_iter(
                sector[1..]
                    .iter()
                    .map(|blade| (blade.next, mesh.points[blade.next] - mesh.points[node])),
            )
        };
        let [left, right] = [arms(sectors.first()?), arms(sectors.get(1)?)];
        let widths = [left.first()?.1.norm(), right.first()?.1.norm()];
        let share = SHARES
            .into_iter()
            .find(|share| skewness([share * widths[0], widths[1]], angle) < SKEWNESS);
        let share = share.or(SHARES.last().copied()).filter(|&share| share < 1.0)?;
        Some(left.into_iter().map(move |(other, arm)| (other, mesh.points[node] + arm * share)))
    };
    mesh.node_ids().filter_map(at_node).flatten().collect()
}
