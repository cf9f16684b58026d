//! How the pilot judges a mesh.

use std::sync::Arc;

use hexwright_hexes::descent::Frame;
use hexwright_hexes::mesh::{Chain, raw};
use hexwright_hexes::relaxation::QUADRATIC_SAG;
use hexwright_mesh::validity::{cut_quads, touching_nodes};
use hexwright_mesh::{Figures, Point};
use hexwright_part::features::{Wires, length, resample};
use hexwright_part::geometry::Geometry;

use crate::session::state::{Hexes, State};

/// In thousandths of the diagonal: a distance beyond this is a plain fault,
pub(super) const FAR: f64 = 8.0;
/// and one below this is none.
pub(super) const NEAR: f64 = 4.0;
/// From here on a draft lacks a piece of the part, which no finishing brings back.
pub(super) const HOPELESS: f64 = 20.0;
/// A free fit need come no nearer to the part, or to its sharp edges.
pub(super) const CLOSE_ENOUGH: f64 = 2.0;
/// Most solvers object to a hex with a lower scaled Jacobian.
const USABLE: f64 = 0.2;
/// An exact mesh is worth a little less, if it has given way as far as it can.
const LEAST_LOOSENED: f64 = 0.14;
/// Taken from the score of a mesh with a node that is not on the part, and again for each thousandth
/// of the diagonal that it is off, up to a few.
const OFF_THE_PART: f64 = 0.1;
/// And from that of one with loose nodes.
const LOOSE: f64 = 0.06;
/// And from that of one whose boundary cuts itself, which is invalid unless that can be mended.
const CUT: f64 = 0.4;
/// What sharp edges count for in a fit that is meant to be free.
const FREE_EDGES: f64 = 0.5;
/// See [`Merit::is_flawed_all_over`].
const MANY_CURVES: usize = 60;
const MANY_STRAYS: usize = 10;

/// What a mesh is good for, from the worst to the best.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Grade {
    /// It has unusable hexes, which not even loose nodes have mended.
    Ruined,
    /// Its loose nodes have cost much of the part.
    Lossy,
    Usable,
    /// Nothing of the part is lost.
    Faithful,
}

/// The figures by which meshes of one part and budget are compared.
#[derive(Clone, Copy, Default)]
pub struct Merit {
    /// In a bound mesh, `j_min` is a share of what each hex's wedge allows.
    pub figures: Figures,
    /// The share of the curves' length that has a chain of edges within a thousandth of the diagonal, or
    /// [`CLOSE_ENOUGH`] in a fit that is meant to be free.
    pub curves_kept: f64,
    /// The share of all edges' length that is on smooth ones with a chain.
    pub smooth_kept: f64,
    /// In thousandths of the diagonal, if a node that should be on the part is not.
    pub gap: Option<f64>,
    /// How many such nodes there are, and how many loose ones.
    pub off_the_part: usize,
    pub loose: usize,
    /// The least share by which hexes are judged to be spoilt.
    pub usability: f64,
    /// Of the part, if the mesh should be bound to them.
    curves: usize,
    /// Whether it should be bound, and is not.
    is_adrift: bool,
    pub is_bound: bool,
    /// Whether it has transitions between sizes, which lower its mean scaled Jacobian by design.
    pub is_graded: bool,
    /// Whether its boundary passes through itself or touches itself.
    pub is_cut: bool,
}

impl Merit {
    /// `binds` is whether the mesh should be bound.
    pub fn of(state: &State, mut figures: Figures, binds: bool) -> Self {
        let standing = state.standing();
        figures.j_min = standing.map_or(figures.j_min, |it| it.quality.value.min(1.0));
        let gap = standing.filter(|it| it.off_the_part > 0).map(|it| it.gap.value);
        let is_graded = state.hexes.iter().flat_map(|it| it.mesh.sizes()).any(|size| size < 1.0);
        let is_bound = standing.is_some();
        let curves = if is_bound { state.input.geometry().curves.len() } else { 0 };
        let is_adrift = !is_bound && binds;
        let (off_the_part, loose) =
            standing.map_or((0, 0), |it| (it.off_the_part, it.loose.map_or(0, |loose| loose.0)));
        Self {
            figures,
            curves_kept: curves_kept(state, if binds { 1.0 } else { CLOSE_ENOUGH }),
            smooth_kept: state
                .hexes
                .iter()
                .filter(|it| it.is_bound)
                .map(|it| smooth_share(&it.geometry(&state.input)))
                .sum(),
            gap,
            off_the_part,
            curves,
            is_adrift,
            usability: standing.map_or(figures.j_min, |it| it.usability),
            loose,
            is_bound,
            is_graded,
            is_cut: state.hexes.as_ref().is_some_and(is_cut),
        }
    }

    /// The higher the better. A poor worst hex counts most, since it limits a solver, and a large
    /// distance more than a small one.
    pub fn score(&self) -> f64 {
        let Figures { j_min, j_avg, d_max, d_avg, .. } = self.figures;
        let far = if self.is_bound { NEAR } else { FAR };
        let beyond_fault = if self.is_bound || self.is_adrift { d_max - FAR } else { 0.0 };
        let distance = 0.01 * d_max + 0.02 * (d_max - far).max(0.0) + 0.04 * beyond_fault.max(0.0);
        let off_the_part = self
            .gap
            .or(self.is_adrift.then_some(1.0))
            .map_or(0.0, |gap| OFF_THE_PART * (1.0 + gap.min(3.0)));
        let for_edges = if self.is_bound || self.is_adrift { 1.0 } else { FREE_EDGES };
        j_avg - 0.15 * d_avg
            + 0.3 * j_min
            + j_min.min(0.45)
            + for_edges * self.curves_kept
            + self.smooth_kept
            - distance
            - off_the_part
            - LOOSE * f64::from(self.loose > 0)
            - CUT * f64::from(self.is_cut)
    }

    pub fn grade(&self) -> Grade {
        let (Figures { j_min, d_max, .. }, kept) = (self.figures, self.curves_kept);
        if (self.gap.is_some() || !self.is_bound) && j_min < USABLE
            || self.loose > 0 && j_min < LEAST_LOOSENED
        {
            Grade::Ruined
        } else if self.loose > 0 && (d_max > 1.3 * NEAR || kept < 0.97) {
            Grade::Lossy
        } else if self.strays() == 0
            && d_max < NEAR
            && kept > if self.is_bound { 0.99 } else { 0.97 }
        {
            Grade::Faithful
        } else {
            Grade::Usable
        }
    }

    /// The nodes that are not on their own face, curve or corner.
    pub fn strays(&self) -> usize {
        self.off_the_part + self.loose
    }

    /// Whether the part's details are the cause of its flaws, so that no other recipe will help.
    pub fn is_flawed_all_over(&self) -> bool {
        self.curves > MANY_CURVES && (self.strays() > MANY_STRAYS || self.grade() == Grade::Ruined)
    }

    /// Whether a finished mesh has a region that is of no use, or is further off than so many thousandths.
    pub fn is_spoilt(&self, far: f64) -> bool {
        self.figures.j_min < USABLE || self.figures.d_max > far
    }
}

fn is_cut(hexes: &Hexes) -> bool {
    let (points, quads) = (&hexes.mesh.points, hexes.mesh.boundary_quads());
    !cut_quads(points, raw(&quads)).is_empty() || !touching_nodes(points, raw(&quads)).is_empty()
}

/// The share of all edges' length that is on smooth ones which are curves.
pub(super) fn smooth_share(geometry: &Arc<Geometry>) -> f64 {
    let total = |it: &Geometry| it.curves.iter().map(|it| length(&it.points)).sum::<f64>();
    let plain = total(geometry.plain());
    let all = plain + geometry.smooth_edges().map(|it| length(&it)).sum::<f64>();
    (total(geometry) - plain) / all.max(f64::MIN_POSITIVE)
}

fn curves_kept(state: &State, thousandths: f64) -> f64 {
    let Some(hexes) = &state.hexes else { return 0.0 };
    let geometry = hexes.is_bound.then(|| state.input.geometry());
    let curves: Vec<&[Point]> = match &geometry {
        Some(geometry) => geometry.curves.iter().map(|curve| &curve.points[..]).collect(),
        None => state.input.features.iter().map(|feature| &feature.points[..]).collect(),
    };
    let polyline =
        |chain: &Chain| Vec::from_iter(chain.nodes.iter().map(|&node| hexes.mesh.points[node]));
    let polylines: Vec<_> = hexes.mesh.chains().iter().map(polyline).collect();
    let wires = Wires::new(polylines.iter().map(Vec::as_slice));
    let reach = 1e-3 * thousandths * state.input.solid.surface.extent().diagonal();
    let samples: Vec<_> = curves.iter().flat_map(|curve| resample(curve, 3.0 * reach)).collect();
    let will_bend = hexes.is_bound && state.document.solver.element.nodes > 8;
    let sag = if will_bend {
        QUADRATIC_SAG * Frame::of(&hexes.mesh, &state.input.solid.surface).unit
    } else {
        0.0
    };
    let lost = wires.distances(&samples, reach.max(sag)).filter(|&it| it >= reach.max(sag)).count();
    1.0 - lost as f64 / samples.len().max(1) as f64
}
