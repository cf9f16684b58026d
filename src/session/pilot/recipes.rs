//! The ways in which the pilot deforms a part, in the order in which it tries them.

use hexwright_part::geometry::Geometry;

/// In diagonals: a part of a lower mean thickness is a sheet.
const SHEET: f64 = 0.03;

/// What is done to the part before it is turned to face the axes.
#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    AsItIs,
    /// Bends are taken out, so that sheet metal becomes its flat blank.
    Unbent,
    /// A pipe or a coil is laid straight, so that its mesh is a sweep. Any other part stays as it is.
    Straightened,
    /// Nothing, and it is not deformed afterwards: a plain grid is laid through it.
    Rigid,
}

pub struct Recipe {
    pub start: Start,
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

const USUAL: Recipe = Recipe {
    start: Start::AsItIs,
    orientation: 0,
    smoothing: 1.0,
    stairs: 1.0,
    grading: 6.0,
    tets: 1.0,
};

pub(super) const RECIPES: &[Recipe] = &[
    Recipe { start: Start::Straightened, ..USUAL },
    Recipe { smoothing: 0.6, stairs: 0.7, grading: 4.0, ..USUAL },
    Recipe { smoothing: 1.5, stairs: 1.5, grading: 4.0, start: Start::Straightened, ..USUAL },
    // A shape with one orientation gets another try from its other tets.
    Recipe { orientation: 1, tets: 1.2, ..USUAL },
    Recipe { smoothing: 0.4, stairs: 0.5, grading: 0.0, tets: 1.5, ..USUAL },
    Recipe { orientation: 2, smoothing: 0.7, grading: 3.0, ..USUAL },
    Recipe { smoothing: 0.7, grading: 9.0, tets: 1.5, ..USUAL },
    Recipe { orientation: 1, smoothing: 0.5, stairs: 0.7, grading: 0.0, ..USUAL },
];

/// The last rung, which needs no PolyCube.
pub(super) const GRID: Recipe = Recipe { start: Start::Rigid, grading: 0.0, stairs: 0.3, ..USUAL };

/// A bent sheet with edges, or a bent block, gets one more, next after the usual one.
pub(super) fn recipes_for(geometry: &Geometry) -> Vec<&'static Recipe> {
    let (mut recipes, surface) = (Vec::from_iter(RECIPES), geometry.surface());
    let is_on_bent_face =
        |&triangle: &usize| !geometry.faces[geometry.face_of[triangle] as usize].is_flat;
    let bent = (0..surface.triangles.len()).filter(is_on_bent_face);
    let bent: f64 = bent.map(|triangle| surface.area_vector(triangle).norm()).sum();
    let is_sheet = 2.0 * surface.volume() < SHEET * surface.extent().diagonal() * surface.area();
    let is_block = (geometry.faces.len(), geometry.corners.len()) == (6, 8);
    if is_sheet && !geometry.curves.is_empty() && 2.0 * bent > surface.area()
        || is_block && bent > 0.0
    {
        recipes.insert(1, &Recipe { start: Start::Unbent, grading: 0.0, ..USUAL });
    }
    recipes
}
