//! How good a hex mesh is, and how close to its input.

use rayon::prelude::*;
use serde::Serialize;

use super::{HexMesh, Indexed, Point, Surface};

/// Each way.
const SAMPLES: usize = 50_000;

/// A hex mesh's quality figures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figures {
    pub hexes: usize,
    /// The least scaled Jacobian.
    pub j_min: f64,
    /// The mean scaled Jacobian.
    pub j_avg: f64,
    /// The largest distance between the two surfaces, in thousandths of the input's diagonal. It is
    /// the symmetric Hausdorff distance, from samples.
    pub d_max: f64,
    /// The mean distance, likewise.
    pub d_avg: f64,
}

impl Figures {
    /// Measures a mesh, valid or not, against the surface that it was made from.
    pub fn measure(mesh: &HexMesh, input: &Surface) -> Self {
        Self::against(mesh, &input.clone().into())
    }

    #[doc(hidden)]
    pub fn against(mesh: &HexMesh, input: &Indexed) -> Self {
        let (j_min, j_avg) = least_and_mean(&mesh.scaled_jacobians());
        let (d_max, d_avg) = distances(mesh.skin(), input);
        Self { hexes: mesh.hexes.len(), j_min, j_avg, d_max, d_avg }
    }
}

/// The largest and the mean distance between two surfaces, in thousandths of the input's diagonal.
///
/// As in Li et al. 2021, Table 2. Samples can miss the furthest point, so the largest errs low.
pub fn distances(skin: Surface, input: &Indexed) -> (f64, f64) {
    let distances = Vec::from_iter(gaps(&skin.into(), input).into_iter().map(|(_, gap)| gap));
    let scale = 1e3 / input.extent().diagonal();
    (distances.iter().copied().fold(0.0, f64::max) * scale, least_and_mean(&distances).1 * scale)
}

/// Places spread evenly over both surfaces, each with its distance from the other surface.
pub fn gaps(skin: &Indexed, input: &Indexed) -> Vec<(Point, f64)> {
    let one_way = |from: &Indexed, to: &Indexed| -> Vec<_> {
        let (index, places) = (to.index(), from.samples(SAMPLES, 0).into_par_iter());
        places.map(|(place, _)| (place, index.closest(&place).distance)).collect()
    };
    let (there, back) = rayon::join(|| one_way(input, skin), || one_way(skin, input));
    [there, back].concat()
}

pub fn least_and_mean(values: &[f64]) -> (f64, f64) {
    (
        values.iter().copied().fold(f64::INFINITY, f64::min),
        values.iter().sum::<f64>() / values.len() as f64,
    )
}

impl std::fmt::Display for Figures {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { hexes, j_min, j_avg, d_max, d_avg } = self;
        write!(
            out,
            "{hexes} hexes, scaled Jacobian {j_min:.3} least and {j_avg:.3} mean, \
             distance {d_max:.2} most and {d_avg:.3} mean (‰ of the diagonal)"
        )
    }
}
