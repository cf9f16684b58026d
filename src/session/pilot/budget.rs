//! Finds the cell size that spends a budget of hexes.

use std::ops::RangeInclusive;

use hexwright_mesh::Indexed;

use crate::session::Size;
use crate::session::options::{ALLOWED_SHARE, count_at};
use crate::session::state::State;

/// The share of a budget to aim at,
const AIM: f64 = 0.96;
/// less where sheets are yet to be added along curves, and less again once that has proved too little.
const AIMS_WITH_CURVES: [f64; 2] = [0.9, 0.76];
/// The misses of the aim that are small enough to stop looking.
const NEAR: RangeInclusive<f64> = -0.03..=0.035;
const MOST_TRIALS: usize = 24;
/// Of a budget.
const CRAMPED: f64 = 0.99;

#[derive(Clone, Copy)]
pub(super) enum Budget {
    Hexes {
        count: f64,
        binding: bool,
        /// The share of the count that the voxels and their padding are to take.
        aim: f64,
        /// About the share that the grid's own cells leave to themselves, beside smaller ones.
        grid_share: f64,
    },
    Edge(f64),
}

impl Budget {
    pub fn new(size: Size, State { input, document, .. }: &State) -> Self {
        let has_curves = document.options.binds(input) && !input.geometry().curves.is_empty();
        let (surface, aim) =
            (&input.solid.surface, if has_curves { AIMS_WITH_CURVES[0] } else { AIM });
        match size {
            Size::Cells(count) => {
                Self::Hexes { count: count as f64, binding: true, aim, grid_share: 1.0 }
            }
            Size::Edge(length) => Self::Edge(length),
            Size::Resolving => Self::Hexes {
                count: document.options.resolving_count(surface),
                binding: false,
                aim: AIM,
                grid_share: 1.0,
            },
        }
    }

    /// With `factor` times as many hexes.
    pub fn times(self, factor: f64) -> Self {
        match self {
            Self::Hexes { count, binding, aim, grid_share } => {
                Self::Hexes { count: count * factor, binding, aim, grid_share }
            }
            Self::Edge(length) => Self::Edge(length / libm::cbrt(factor)),
        }
    }

    pub fn with_grid_share(mut self, share: f64) -> Self {
        if let Self::Hexes { grid_share, .. } = &mut self {
            *grid_share = share;
        }
        self
    }

    /// About how many hexes the budget stands for, without the smaller ones.
    pub fn hexes(self, surface: &Indexed) -> f64 {
        count_at(self.guess(surface), surface)
    }

    pub fn most(self) -> Option<usize> {
        match self {
            Self::Hexes { count, binding: true, .. } => Some((count as usize).max(1)),
            _ => None,
        }
    }

    /// Whether conforming has all but run out of room in a mesh of so many hexes.
    pub fn is_cramped(self, hexes: usize) -> bool {
        self.most().is_some_and(|most| hexes as f64 > CRAMPED * most as f64)
    }

    pub fn with_more_room(mut self) -> Self {
        if let Self::Hexes { aim, .. } = &mut self {
            // A budget for a part without curves has no sheets to make room for.
            *aim = if *aim == AIM { AIM } else { AIMS_WITH_CURVES[1] };
        }
        self
    }

    pub fn allows(self, hexes: usize) -> bool {
        match self {
            Self::Hexes { count, binding: true, .. } => {
                ALLOWED_SHARE.contains(&(hexes as f64 / count))
            }
            _ => true,
        }
    }

    /// A cell size from the shape's volume and area alone.
    pub fn guess(self, surface: &Indexed) -> f64 {
        let count = match self {
            Self::Hexes { count, grid_share, .. } => count * grid_share,
            Self::Edge(length) => return length,
        };
        let (volume, area) = (surface.volume(), surface.area());
        // Newton's method on volume · n³ + area · n² = count, for n cells to a unit of length.
        let improve = |n: f64, _| {
            n - (volume * n.powi(3) + area * n * n - count)
                / (3.0 * volume * n * n + 2.0 * area * n)
        };
        (0..30).fold(libm::cbrt(count / volume), improve).recip()
    }

    /// The best of the cell sizes tried from `guess` on. `hexes` gives the count for a size, or
    /// `None` if that size gives no usable mesh.
    pub fn search(self, guess: f64, mut hexes: impl FnMut(f64) -> Option<usize>) -> f64 {
        let (count, aim) = match self {
            Self::Hexes { count, aim, .. } => (count, aim),
            Self::Edge(length) => return length,
        };
        let (mut cell, mut best) = (guess, (f64::INFINITY, guess));
        for trial in 0..MOST_TRIALS {
            let share = hexes(cell).map(|hexes| hexes as f64 / count);
            if let Some(share) = share {
                let miss = (share - aim).abs()
                    + f64::from(share > 1.0)
                    + 0.3 * f64::from(share < *ALLOWED_SHARE.start());
                best = if miss < best.0 { (miss, cell) } else { best };
                if NEAR.contains(&(share - aim)) {
                    break;
                }
            }
            // The count jumps where a plane changes its place, so the search also wanders a little.
            let wander = 0.002 * trial as f64 * libm::sin(2.4 * trial as f64);
            cell *= libm::pow(share.unwrap_or(aim) / aim, 0.3).clamp(0.5, 2.0) * (1.0 + wander);
        }
        best.1
    }
}
