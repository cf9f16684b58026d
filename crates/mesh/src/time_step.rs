//! The length that sets an explicit solver's time step, which is that over the speed of sound.

use rayon::prelude::*;

use super::{HexMesh, Point, area_vector, centre, side_of};

/// Along each of a hex's axes, its volume over the area of the larger side across that.
pub fn thicknesses(hex: &[Point; 8]) -> [f64; 3] {
    let (mut volume, mut largest) = (0.0, [f64::MIN_POSITIVE; 3]);
    let mut relative = *hex;
    relative.iter_mut().for_each(|it| *it -= hex[0]);
    for side in 0..6 {
        let quad = side_of(&relative, side);
        let area = area_vector(quad);
        volume += centre(quad).dot(&area) / 3.0;
        largest[side / 2] = area.norm().max(largest[side / 2]);
    }
    largest.map(|area| volume / area)
}

/// A hex's volume over the area of its largest side, as LS-DYNA takes it.
pub fn step_length(hex: &[Point; 8]) -> f64 {
    thicknesses(hex).into_iter().fold(f64::INFINITY, f64::min)
}

/// The hex with the least [`step_length`].
#[derive(Clone, Copy, Debug, Default)]
pub struct TimeStep {
    pub length: f64,
    pub hex: usize,
    pub place: Point,
    /// The length of the median hex.
    pub median: f64,
}

impl TimeStep {
    pub fn of(mesh: &HexMesh) -> Self {
        let hexes = (0..mesh.hexes.len()).into_par_iter();
        let mut lengths: Vec<_> = hexes.map(|hex| step_length(&mesh.corners(hex))).collect();
        let Some((hex, &length)) = lengths.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1))
        else {
            return Self::default();
        };
        let median = *lengths.select_nth_unstable_by(mesh.hexes.len() / 2, f64::total_cmp).1;
        Self { length, hex, place: centre(mesh.corners(hex)), median }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shapes;

    #[test]
    fn the_thinnest_hex_sets_the_step_however_it_is_sheared() {
        let mut mesh = shapes::hex_grid([3, 1, 1], |_| true);
        mesh.points
            .iter_mut()
            .filter(|it| it.x == 3.0)
            .for_each(|it| *it += Point::new(-0.75, 0.1, 0.0));
        let step = TimeStep::of(&mesh);
        assert!(
            step.hex == 2
                && (step.length - 0.25).abs() < 1e-12
                && (step.median - 1.0).abs() < 1e-12
        );
    }
}
