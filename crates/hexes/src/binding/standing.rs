//! How far a bound mesh is from all that its part allows.

use std::sync::Arc;

use hexwright_mesh::figures::Worst;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{Point, centre, corners, scaled_jacobian};
use hexwright_part::features::length;
use hexwright_part::geometry::Geometry;
use hexwright_part::label::PatchId;

use super::bonds::{Binding, Bond};
use super::holds::Holds;
use crate::descent::Frame;
use crate::sheets::Editable;

#[derive(Clone, Copy, Debug)]
pub struct Standing {
    /// The least scaled Jacobian, each taken as a share of what its wedge allows.
    pub quality: Worst,
    /// The largest distance of a held node from what it is bound to, in thousandths of the diagonal.
    pub gap: Worst,
    /// How many held nodes are not on the part.
    pub aloft: usize,
    /// The middle of the longest border of a patch that has no chain.
    pub lost_border: Option<Point>,
    /// How many cusps are cut off, and the tip of one.
    pub cut_cusps: Option<(usize, Point)>,
    /// How many nodes are loose, and one of them.
    pub loose: Option<(usize, Point)>,
}

impl Standing {
    /// In thousandths of the diagonal: a node is on the part if it is this near.
    pub const ON_THE_PART: f64 = 1e-3;

    /// `exempt` nodes, in rising order, may be anywhere.
    pub fn of(mesh: &Editable, binding: Binding, exempt: &[u32]) -> Self {
        let surface = binding.geometry.surface();
        let (frame, diagonal) = (
            Frame::of_cells(surface, mesh.cells.iter().map(|cell| cell.shape)),
            surface.extent().diagonal(),
        );
        let kept = distinct(mesh.nodes.iter().flat_map(|node| &node.links).map(|link| link.curve));
        let Geometry { curves, faces, .. } = &*binding.geometry;
        let lost = (0..).zip(curves).filter(|(id, curve)| {
            let [left, right] = curve.faces.map(|face| faces[face as usize].patch);
            left != right
                && matches!(left.min(right), PatchId::Named(_))
                && kept.binary_search(id).is_err()
        });
        let longest = lost.map(|(_, curve)| &curve.points).max_by_key(|it| length(it).to_bits());
        let lost_border = longest.map(|points| points[points.len() / 2]);
        let mut cut =
            binding.geometry.cusps.iter().filter(|cusp| kept.binary_search(&cusp.cap).is_ok());
        let cut_cusps =
            cut.next().map(|it| (1 + cut.count(), binding.geometry.corner(it.corner).point));
        let (holds, points) = (Holds::new(mesh, Arc::new(binding), frame, exempt), mesh.points());
        let qualities = holds.hexes.iter().zip(&holds.allowances).map(|(hex, allowance)| {
            let hex = corners(&points, &hex.vertices);
            Worst { value: scaled_jacobian(hex) / allowance, place: centre(hex) }
        });
        let feet = holds.feet(&points);
        let gaps = holds.held.iter().zip(&feet).map(|(&(node, _), foot)| Worst {
            value: 1e3 * (points[node as usize] - foot.point).norm() / diagonal,
            place: foot.point,
        });
        let mut loose = holds.held.iter().filter(|it| it.1 == Bond::Loose);
        Self {
            loose: loose.next().map(|it| (1 + loose.count(), points[it.0 as usize])),
            lost_border,
            cut_cusps,
            quality: qualities.min_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or_default(),
            aloft: gaps.clone().filter(|gap| gap.value > Self::ON_THE_PART).count(),
            gap: gaps.max_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or_default(),
        }
    }
}
