//! Each hex's quality, and the statistics that the panel shows.

use hexwright_mesh::HexMesh;

pub const BINS: usize = 40;

#[derive(Clone, Copy, Debug)]
pub struct Spread {
    pub least: f64,
    pub mean: f64,
    pub deviation: f64,
}

impl Spread {
    fn of(values: &[f64]) -> Self {
        let (least, mean) = hexwright_mesh::figures::least_and_mean(values);
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        Self { least, mean, deviation: (squares / values.len() as f64).sqrt() }
    }
}

pub struct Quality {
    /// The scaled Jacobian of each hex.
    pub values: Vec<f64>,
    pub scaled: Spread,
    /// Of each hex's least Jacobian, where the mesh's average Jacobian is one.
    pub jacobian: Spread,
    /// Scaled Jacobians from 0 to 1. Inverted hexes count in the first bin.
    pub histogram: [usize; BINS],
    pub inverted: usize,
    pub worst: usize,
    /// Of each hex, in the part's units.
    pub sizes: Vec<f32>,
    /// The ends of their colour ramp.
    pub size_range: [f32; 2],
}

impl Quality {
    pub fn of(mesh: &HexMesh) -> Self {
        let (values, jacobians) =
            rayon::join(|| mesh.scaled_jacobians(), || mesh.relative_jacobians());
        let mut histogram = [0; BINS];
        for value in &values {
            histogram[((value * BINS as f64) as usize).min(BINS - 1)] += 1;
        }
        let sizes = Vec::from_iter(mesh.sizes().into_iter().map(|it| it as f32));
        let largest = sizes.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
        // An even mesh should look even.
        let least = sizes.iter().copied().fold(largest / 4.0, f32::min).max(largest * 1e-4);
        Self {
            sizes,
            size_range: [least, largest],
            scaled: Spread::of(&values),
            jacobian: Spread::of(&jacobians),
            histogram,
            inverted: values.iter().filter(|&&value| value <= 0.0).count(),
            worst: (0..values.len()).min_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0),
            values,
        }
    }
}
