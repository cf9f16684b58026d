//! The ways in which the pilot deforms a part, in the order in which it tries them.

pub(super) struct Recipe {
    /// Which local optimum of the orientation to take.
    pub orientation: usize,
    /// Bumps about this many cells across are smoothed away, not turned into charts.
    pub smoothing: f64,
    /// Steps lower than this many cells are levelled.
    pub stairs: f64,
    /// Limbs of a radius under this many cells get smaller cells.
    pub grading: f64,
    /// The tets to fill the part with, against the usual number.
    pub tets: f64,
}

const USUAL: Recipe =
    Recipe { orientation: 0, smoothing: 1.0, stairs: 1.0, grading: 6.0, tets: 1.0 };

pub(super) const RECIPES: &[Recipe] = &[
    USUAL,
    Recipe { smoothing: 0.6, stairs: 0.7, grading: 4.0, ..USUAL },
    Recipe { smoothing: 1.5, stairs: 1.5, grading: 4.0, ..USUAL },
    // A shape with one orientation gets another try from its other tets.
    Recipe { orientation: 1, tets: 1.2, ..USUAL },
    Recipe { smoothing: 0.4, stairs: 0.5, grading: 0.0, tets: 1.5, ..USUAL },
    Recipe { orientation: 2, smoothing: 0.7, grading: 3.0, ..USUAL },
    Recipe { smoothing: 0.7, grading: 9.0, tets: 1.5, ..USUAL },
    Recipe { orientation: 1, smoothing: 0.5, stairs: 0.7, grading: 0.0, ..USUAL },
];
