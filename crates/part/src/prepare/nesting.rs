//! The order of solids that overlap. The later one gets the space, so one that later ones would cover goes last.

use hexwright_mesh::cad::Cad;
use hexwright_mesh::{Indexed, Point};
use rayon::prelude::*;

use crate::shells::{Shell, bodies_of};

const PROBES: usize = 200;
/// As a share of a solid's mean thickness: how far under its surface a probe is.
const DEPTH: f64 = 0.05;

/// The places of the solids in their new order.
pub(super) fn order(solids: &[Shell]) -> Vec<usize> {
    let is_covered = |at: usize| {
        let surface: &Indexed = &solids[at].surface;
        let depth = DEPTH * 2.0 * surface.volume() / surface.area();
        let under =
            |(place, triangle): (Point, u32)| place - surface.normal(triangle as usize) * depth;
        let mut probes = surface.samples(PROBES, 0).into_iter().map(under);
        probes.all(|probe| {
            solids[at + 1..].iter().any(|later| later.contains(&probe))
                || !solids[at].contains(&probe)
        })
    };
    let (mut covered, seen): (Vec<_>, Vec<_>) =
        (0..solids.len()).into_par_iter().partition(|&at| is_covered(at));
    covered.sort_by(|&a, &b| solids[b].surface.volume().total_cmp(&solids[a].surface.volume()));
    [seen, covered].concat()
}

/// `None` if the bodies are in order.
pub(super) fn reordered(cad: &Cad) -> Option<Cad> {
    let order = Some(order(&bodies_of(cad))).filter(|it| !it.is_sorted())?;
    let body = |face: u32| cad.faces[face as usize].body;
    let bodies = Vec::from_iter(cad.facets.chunk_by(|a, b| body(a.face) == body(b.face)));
    let mut cad = cad.clone();
    cad.facets = order.into_iter().flat_map(|at| bodies[at]).copied().collect();
    Some(cad)
}
