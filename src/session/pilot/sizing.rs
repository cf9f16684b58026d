//! Finds the cell size that spends a budget of hexes.

use std::ops::RangeInclusive;

use hexwright_mesh::Indexed;

use crate::session::Size;
use crate::session::wishes::{ALLOWED_SHARE, count_at, resolving_count};

/// The share of a budget to aim at,
const AIM: f64 = 0.96;
/// and the shares that are near enough to stop looking.
const NEAR: RangeInclusive<f64> = 0.93..=0.995;
const MOST_TRIALS: usize = 24;

#[derive(Clone, Copy)]
pub(super) enum Budget {
    Hexes { count: f64, binding: bool },
    Edge(f64),
}

impl Budget {
    pub fn new(size: Size, surface: &Indexed) -> Self {
        match size {
            Size::Cells(count) => Self::Hexes { count: count as f64, binding: true },
            Size::Edge(length) => Self::Edge(length),
            Size::Resolving => Self::Hexes { count: resolving_count(surface), binding: false },
        }
    }

    /// With `factor` times as many hexes.
    pub fn times(self, factor: f64) -> Self {
        match self {
            Self::Hexes { count, binding } => Self::Hexes { count: count * factor, binding },
            Self::Edge(length) => Self::Edge(length / factor.cbrt()),
        }
    }

    /// About how many hexes the budget stands for.
    pub fn hexes(self, surface: &Indexed) -> f64 {
        count_at(self.guess(surface), surface)
    }

    pub fn allows(self, hexes: usize) -> bool {
        match self {
            Self::Hexes { count, binding: true } => ALLOWED_SHARE.contains(&(hexes as f64 / count)),
            _ => true,
        }
    }

    /// A cell size from the shape's volume and area alone.
    pub fn guess(self, surface: &Indexed) -> f64 {
        let count = match self {
            Self::Hexes { count, .. } => count,
            Self::Edge(length) => return length,
        };
        let (volume, area) = (surface.volume(), surface.area());
        // Newton's method on volume · n³ + area · n² = count, for n cells to a unit of length.
        let improve = |n: f64, _| {
            n - (volume * n.powi(3) + area * n * n - count)
                / (3.0 * volume * n * n + 2.0 * area * n)
        };
        (0..30).fold((count / volume).cbrt(), improve).recip()
    }

    /// The best of the cell sizes tried from `guess` on. `hexes` gives the count for a size, or
    /// `None` if that size gives no usable mesh.
    pub fn search(self, guess: f64, mut hexes: impl FnMut(f64) -> Option<usize>) -> f64 {
        let count = match self {
            Self::Hexes { count, .. } => count,
            Self::Edge(length) => return length,
        };
        let (mut cell, mut best) = (guess, (f64::INFINITY, guess));
        for trial in 0..MOST_TRIALS {
            let share = hexes(cell).map(|hexes| hexes as f64 / count);
            if let Some(share) = share {
                let miss = (share - AIM).abs() + f64::from(share > 1.0);
                best = if miss < best.0 { (miss, cell) } else { best };
                if NEAR.contains(&share) {
                    break;
                }
            }
            // The count jumps where a plane changes its place, so the search also wanders a little.
            let wander = 0.002 * trial as f64 * (2.4 * trial as f64).sin();
            cell *= (share.unwrap_or(AIM) / AIM).powf(0.3).clamp(0.5, 2.0) * (1.0 + wander);
        }
        best.1
    }
}
