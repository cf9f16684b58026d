//! How good a hex mesh is, and how close to its input.

use serde::Serialize;

use super::distance::{self, Gap, Gaps};
use super::{HexMesh, Indexed, Point, Surface};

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
    /// the symmetric Hausdorff distance.
    pub d_max: f64,
    /// The mean distance, likewise.
    pub d_avg: f64,
}

impl Figures {
    /// Measures a mesh, valid or not, against the surface that it was made from.
    pub fn against(mesh: &HexMesh, input: &Indexed) -> Self {
        Self::with(mesh, distances(mesh.skin(), input))
    }

    /// Likewise with so many samples. Few do for a mesh that was built on the part, and has no far places.
    pub fn with_samples(mesh: &HexMesh, input: &Indexed, count: usize) -> Self {
        let Gaps { samples, peaks } = Gaps::with_samples(input, &mesh.skin().into(), count);
        Self::with(mesh, in_thousandths(&peaks, &samples, input))
    }

    /// Quicker, and good enough to compare meshes by. Its largest distance is that of samples, and errs low.
    pub fn estimate(mesh: &HexMesh, input: &Indexed, samples: usize) -> Self {
        let samples = distance::samples(input, &mesh.skin().into(), samples);
        Self::with(mesh, in_thousandths(&samples, &samples, input))
    }

    fn with(mesh: &HexMesh, (d_max, d_avg): (f64, f64)) -> Self {
        let (j_min, j_avg) = least_and_mean(&mesh.scaled_jacobians());
        Self { hexes: mesh.hexes.len(), j_min, j_avg, d_max, d_avg }
    }
}

/// The largest and the mean distance between two surfaces, in thousandths of the input's diagonal.
/// As in Li et al. 2021, Table 2.
pub fn distances(skin: Surface, input: &Indexed) -> (f64, f64) {
    let Gaps { samples, peaks } = Gaps::between(input, &skin.into());
    in_thousandths(&peaks, &samples, input)
}

fn in_thousandths(peaks: &[Gap], samples: &[Gap], input: &Indexed) -> (f64, f64) {
    let mean = samples.iter().map(|it| it.1).sum::<f64>() / samples.len() as f64;
    let scale = 1e3 / input.extent().diagonal();
    (peaks.iter().map(|it| it.1).fold(0.0, f64::max) * scale, mean * scale)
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

/// The worst of some measure, and where it is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Worst {
    pub value: f64,
    pub place: Point,
}
