//! How far a classified mesh, as it stands, is from all that its part allows.

use hexwright_mesh::figures::Worst;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::validity::{cut_quads, touching_nodes};
use hexwright_mesh::{Point, centre, scaled_jacobian};
use hexwright_part::features::length;
use hexwright_part::geometry::{FACETING, Geometry};
use hexwright_part::label::PatchId;
use rayon::prelude::*;

use super::constraints::Constraints;
use crate::descent::Frame;
use crate::mesh::{Entity, HexId, Mesh, NodeId, raw};
use crate::quality::SPOILT;

/// In judging whether they are spoilt, the hexes of a wedge are asked for this much more, which their angle still allows.
const IN_WEDGE: f64 = 1.7;
/// However sharp a cusp is, it counts as allowing this much: a solver has no use for less.
const AT_CUSP: f64 = 0.22;
/// The defect of a node that is off the part, against that of a hex with half the share that is spoilt.
const OFF_THE_PART: f64 = 1.0;
/// That of a node of a quad that passes through another, which makes the mesh invalid, or of one that lies on another.
const CUT: f64 = 5.0;
/// And that of cutting a corner or an edge by a thousandth of the diagonal beyond the first. It grows as the square.
const ROUNDING: f64 = 0.05;

#[derive(Clone, Copy, Debug)]
pub struct Standing {
    /// The least scaled Jacobian, each taken as a share of what its wedge allows.
    pub quality: Worst,
    /// The least share by which hexes are judged to be [`SPOILT`].
    pub usability: f64,
    /// The largest distance of a held node from what it lies on, in thousandths of the diagonal.
    pub gap: Worst,
    /// How many held nodes are not on the part.
    pub off_the_part: usize,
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

    /// Pinned nodes may be anywhere. Those of a mesh that `is_exact` may be on a CAD model's surfaces, and not on its facets.
    pub fn of(mesh: &Mesh, is_exact: bool) -> Self {
        let geometry @ Geometry { curves, faces, cusps, .. } = &*mesh.part().geometry;
        let kept = distinct(mesh.node_ids().flat_map(|it| &mesh.node(it).links).map(|it| it.curve));
        let lost = (0..).zip(curves).filter(|(id, curve)| {
            let [left, right] = curve.faces.map(|face| faces[face as usize].patch);
            left != right
                && matches!(left.min(right), PatchId::Named(_))
                && kept.binary_search(id).is_err()
        });
        let longest = lost.map(|(_, curve)| &curve.points).max_by_key(|it| length(it).to_bits());
        let mut cut = cusps.iter().filter(|cusp| kept.binary_search(&cusp.cap).is_ok());
        let constraints = Constraints::for_judging(mesh, Frame::on_part(mesh));
        let hexes = (0..mesh.hexes().len()).into_par_iter().with_min_len(1024);
        let qualities: Vec<_> =
            hexes.map(|it| scaled_jacobian(mesh.corners(HexId::at(it)))).collect();
        let share = |hex: HexId| qualities[hex] / constraints.allowances[hex];
        let worst = mesh.hex_ids().min_by(|&a, &b| share(a).total_cmp(&share(b)));
        let usabilities =
            qualities.iter().zip(&constraints.allowances).map(|it| usability(*it.0, *it.1));
        let gaps = constraints.gaps(mesh);
        let near = if is_exact && geometry.solid.cad.is_some() {
            1e3 * FACETING
        } else {
            Self::ON_THE_PART
        };
        let mut loose = constraints.held.iter().filter(|it| it.1 == Entity::Surface);
        Self {
            loose: loose.next().map(|it| (1 + loose.count(), mesh.points[it.0])),
            lost_border: longest.map(|points| points[points.len() / 2]),
            cut_cusps: cut.next().map(|it| (1 + cut.count(), geometry.corner(it.corner).point)),
            quality: worst.map_or(Worst::default(), |hex| Worst {
                value: share(hex),
                place: centre(mesh.corners(hex)),
            }),
            usability: usabilities.fold(1.0, f64::min),
            off_the_part: gaps.iter().filter(|gap| gap.value > near).count(),
            gap: gaps.into_iter().max_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or_default(),
        }
    }
}

fn usability(quality: f64, allowance: f64) -> f64 {
    quality / (IN_WEDGE * allowance).clamp(AT_CUSP, 1.0)
}

/// For each node, what keeps the mesh there from being used: a spoilt hex, a gap to the part, or a cut.
pub fn defects(mesh: &Mesh, constraints: &Constraints) -> Vec<f64> {
    let mut defects = vec![0f64; mesh.points.len()];
    for hex in mesh.hex_ids() {
        let share = usability(scaled_jacobian(mesh.corners(hex)), constraints.allowances[hex]);
        let defect = (SPOILT / share.max(0.02) - 1.0).max(0.0);
        mesh.hex(hex).into_iter().for_each(|node| defects[node] = defect.max(defects[node]));
    }
    for (&(node, _), gap) in constraints.held.iter().zip(constraints.gaps(mesh)) {
        if gap.value > Standing::ON_THE_PART {
            defects[node] += OFF_THE_PART + rounding(gap.value);
        }
    }
    let quads = raw(&constraints.quads);
    let cut = cut_quads(&mesh.points, quads).into_iter().flat_map(|quad| quads[quad]);
    let cut = distinct(cut.chain(touching_nodes(&mesh.points, quads)));
    cut.into_iter().for_each(|node| defects[NodeId(node)] += CUT);
    defects
}

/// The defect of a node that is so many thousandths of the diagonal from its edge or corner.
pub fn rounding(gap: f64) -> f64 {
    ROUNDING * (gap - 1.0).max(0.0).powi(2)
}
