//! How the pilot judges a mesh.

use hexwright_hexes::binding::QUADRATIC_SAG;
use hexwright_hexes::conform::SPOILT;
use hexwright_hexes::layout::Chain;
use hexwright_mesh::validity::{cut_quads, touching_nodes};
use hexwright_mesh::{Figures, Point};
use hexwright_part::features::{Wires, resample};

use super::attempt::Pilot;
use crate::session::state::{Hexes, State};

/// In thousandths of the diagonal: a distance beyond this is a plain fault,
pub(super) const FAR: f64 = 8.0;
/// and one below this is none.
pub(super) const NEAR: f64 = 4.0;
/// A free fit need come no nearer to the part, or to its sharp edges.
pub(super) const CLOSE_ENOUGH: f64 = 2.0;
/// Most solvers object to a hex with a lower scaled Jacobian.
const USABLE: f64 = 0.2;
/// An exact mesh is worth a little less, if it has given way as far as it can.
const LEAST_LOOSENED: f64 = 0.14;
/// Taken from the score of a mesh with a node that is not on the part, and again for each thousandth
/// of the diagonal that it is off, up to a few.
const ALOFT: f64 = 0.1;
/// And from that of one with loose nodes.
const LOOSE: f64 = 0.06;
/// And from that of one whose boundary cuts itself, which is invalid unless that can be mended.
const CUT: f64 = 0.4;
/// What sharp edges count for in a fit that is meant to be free.
const FREE_EDGES: f64 = 0.5;

/// The figures by which meshes of one part and budget are compared.
#[derive(Clone, Copy, Default)]
pub(super) struct Merit {
    /// In a bound mesh, `j_min` is a share of what each hex's wedge allows.
    pub figures: Figures,
    /// The share of the curves' length that has a chain of edges within a thousandth of the diagonal, or
    /// [`CLOSE_ENOUGH`] in a fit that is meant to be free.
    pub curves_kept: f64,
    /// In thousandths of the diagonal, if a node that should be on the part is not.
    pub gap: Option<f64>,
    /// How many such nodes there are, and how many loose ones.
    aloft: usize,
    loose: usize,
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
    /// Of the pilot's present mesh.
    pub fn of(pilot: &mut Pilot) -> Self {
        let head = pilot.console.head();
        let merit = pilot.merits.get(&head).copied().unwrap_or_else(|| Self::measured(pilot));
        *pilot.merits.entry(head).or_insert(merit)
    }

    fn measured(pilot: &Pilot) -> Self {
        let (mut figures, state) = (pilot.figures(), pilot.console.state());
        let standing = state.standing();
        figures.j_min = standing.map_or(figures.j_min, |it| it.quality.value.min(1.0));
        let gap = standing.filter(|it| it.aloft > 0).map(|it| it.gap.value);
        let is_graded = state.hexes.iter().flat_map(|it| it.layout.sizes()).any(|size| size < 1.0);
        let is_bound = standing.is_some();
        let curves = if is_bound { state.input.geometry().curves.len() } else { 0 };
        let is_adrift = !is_bound && pilot.binds();
        let (aloft, loose) =
            standing.map_or((0, 0), |it| (it.aloft, it.loose.map_or(0, |loose| loose.0)));
        Self {
            figures,
            curves_kept: curves_kept(state, if pilot.binds() { 1.0 } else { CLOSE_ENOUGH }),
            gap,
            aloft,
            curves,
            is_adrift,
            loose,
            is_bound,
            is_graded,
            is_cut: state.hexes.as_ref().is_some_and(is_cut),
        }
    }

    /// Whether some nodes have been let go of their edges and corners.
    pub fn is_loosened(&self) -> bool {
        self.loose > 0
    }

    /// The higher the better. A poor worst hex counts most, since it limits a solver, and a large
    /// distance more than a small one.
    pub fn score(&self) -> f64 {
        let Figures { j_min, j_avg, d_max, d_avg, .. } = self.figures;
        let far = if self.is_bound { NEAR } else { FAR };
        let beyond_fault = if self.is_bound || self.is_adrift { d_max - FAR } else { 0.0 };
        let distance = 0.01 * d_max + 0.02 * (d_max - far).max(0.0) + 0.04 * beyond_fault.max(0.0);
        let aloft = self
            .gap
            .or(self.is_adrift.then_some(1.0))
            .map_or(0.0, |gap| ALOFT * (1.0 + gap.min(3.0)));
        let for_edges = if self.is_bound || self.is_adrift { 1.0 } else { FREE_EDGES };
        j_avg - 0.15 * d_avg + 0.3 * j_min + j_min.min(0.45) + for_edges * self.curves_kept
            - distance
            - aloft
            - LOOSE * f64::from(self.is_loosened())
            - CUT * f64::from(self.is_cut)
    }

    /// Whether nothing of the part is lost.
    pub fn is_faithful(&self) -> bool {
        let kept = if self.is_bound { 0.99 } else { 0.97 };
        self.figures.d_max < NEAR
            && self.curves_kept > kept
            && self.gap.is_none()
            && !self.is_loosened()
    }

    /// Whether loose nodes have made all hexes usable, and cost next to nothing of the part.
    pub fn has_lost_little(&self) -> bool {
        self.is_loosened()
            && self.gap.is_none()
            && self.figures.j_min > 0.95 * SPOILT
            && self.figures.d_max < 0.8 * NEAR
            && self.curves_kept > 0.98
    }

    /// Whether a bound mesh has neither all its nodes on the part nor usable hexes, or not even loose
    /// nodes have made them usable.
    pub fn is_ruined(&self) -> bool {
        self.gap.is_some() && self.figures.j_min < USABLE
            || self.is_loosened() && self.figures.j_min < LEAST_LOOSENED
    }

    /// Whether the part's details are the cause of its flaws, so that no other recipe will help.
    pub fn is_flawed_all_over(&self) -> bool {
        const MANY_NODES: usize = 10;
        const MANY_CURVES: usize = 60;
        self.curves > MANY_CURVES && (self.aloft + self.loose > MANY_NODES || self.is_ruined())
    }

    /// Whether only a few nodes are off the part.
    pub fn has_nearly_landed(&self) -> bool {
        (1..=20).contains(&self.aloft) && self.figures.d_max < FAR
    }

    /// Whether so many nodes are off the part that mending them one place at a time would take long, and fail.
    pub fn is_past_mending(&self) -> bool {
        const MOST_ALOFT: usize = 1200;
        self.aloft > MOST_ALOFT && !self.is_loosened() && self.figures.j_min < USABLE
    }

    /// Whether a first fit is so poor that another rung should be tried.
    pub fn is_wrecked(&self) -> bool {
        let has_lost_much =
            self.is_loosened() && (self.figures.d_max > 1.3 * NEAR || self.curves_kept < 0.97);
        if self.is_bound { self.is_ruined() || has_lost_much } else { self.figures.j_min < USABLE }
    }

    /// Whether a finished mesh has a region that is of no use. `cell` is in the unit of its distances.
    pub fn is_spoilt(&self, cell: f64) -> bool {
        self.figures.j_min < USABLE || self.figures.d_max > FAR.max(cell)
    }

    /// Whether a first fit might be good once it is subdivided.
    pub fn is_promising(&self) -> bool {
        self.gap.is_none() && !self.is_loosened() && self.figures.j_min > 0.33
    }

    /// Whether a finer start is unlikely to give a much better mesh.
    pub fn is_good(&self) -> bool {
        self.is_faithful() && self.figures.j_min > if self.is_bound { 0.4 } else { 0.6 }
    }
}

fn is_cut(hexes: &Hexes) -> bool {
    let (points, quads) = (&hexes.points, hexes.layout.mesh.boundary_quads());
    !cut_quads(points, &quads).is_empty() || !touching_nodes(points, &quads).is_empty()
}

fn curves_kept(state: &State, thousandths: f64) -> f64 {
    let Some(hexes) = &state.hexes else { return 0.0 };
    let geometry = hexes.is_bound.then(|| state.input.geometry());
    let curves: Vec<&[Point]> = match &geometry {
        Some(geometry) => geometry.curves.iter().map(|curve| &curve.points[..]).collect(),
        None => state.input.features.iter().map(|feature| &feature.points[..]).collect(),
    };
    let polyline = |chain: &Chain| {
        Vec::from_iter(chain.vertices.iter().map(|&vertex| hexes.points[vertex as usize]))
    };
    let polylines: Vec<_> = hexes.layout.chains.iter().map(polyline).collect();
    let wires = Wires::new(polylines.iter().map(Vec::as_slice));
    let reach = 1e-3 * thousandths * state.input.solid.surface.extent().diagonal();
    let samples: Vec<_> = curves.iter().flat_map(|curve| resample(curve, 3.0 * reach)).collect();
    let will_bend = hexes.is_bound && state.document.solver.element.nodes > 8;
    let sag = if will_bend {
        QUADRATIC_SAG * hexes.layout.frame(&state.input.solid.surface).unit
    } else {
        0.0
    };
    let lost = samples.iter().filter(|point| wires.distance(point) >= reach.max(sag)).count();
    1.0 - lost as f64 / samples.len().max(1) as f64
}
