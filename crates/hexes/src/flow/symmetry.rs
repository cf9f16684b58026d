//! Finds the shift or the turn that takes one patch of the part onto another.

use hexwright_mesh::figures::Worst;
use hexwright_mesh::{Indexed, Motion, Point, Surface, angles, centre, coordinates};
use hexwright_part::geometry::Geometry;
use nalgebra::{Matrix3, Rotation3, UnitQuaternion};

/// In diagonals: how far two patches of one shape may differ, as when each is faceted in its own way.
const ALIKE: f64 = 1e-3;
const SAMPLES: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error(
    "they differ in shape: under the best shift or turn, they are {} apart near {}. Choose patches of one \
     shape, or mend the part",
    *distance as f32, coordinates(place)
)]
pub struct Unlike {
    pub distance: f64,
    pub place: Point,
}

struct Shape {
    surface: Indexed,
    centre: Point,
    /// The mean, which is zero for a closed band.
    normal: Point,
    /// A rotation whose columns are the principal axes, by rising spread.
    axes: Matrix3<f64>,
}

impl Shape {
    fn of(geometry: &Geometry, patch: &str) -> Self {
        let whole = geometry.surface();
        let triangles = geometry.triangles_of(patch).map(|it| whole.triangles[it]).collect();
        let mut surface = Surface { points: whole.points.clone(), triangles };
        surface.compact();
        let (areas, area) = (surface.areas(), surface.area());
        let triangles = || (0..areas.len()).map(|it| (surface.corners(it), areas[it] / area));
        let middle: Point = triangles().map(|(corners, share)| centre(corners) * share).sum();
        // The middles of the edges integrate a square exactly.
        let spread = |(corners, share): ([Point; 3], f64)| {
            let arms = [0, 1, 2].map(|at| corners[at].lerp(&corners[(at + 1) % 3], 0.5) - middle);
            arms.iter().map(|arm| arm * arm.transpose() * share).sum::<Matrix3<f64>>()
        };
        let eigen = triangles().map(spread).sum::<Matrix3<f64>>().symmetric_eigen();
        let mut order = [0, 1, 2];
        order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
        let [x, y, _] = order.map(|at| eigen.eigenvectors.column(at).into_owned());
        let normal = (0..areas.len()).map(|it| surface.area_vector(it)).sum::<Point>() / area;
        Self {
            surface: surface.into(),
            centre: middle,
            normal,
            axes: Matrix3::from_columns(&[x, y, x.cross(&y)]),
        }
    }

    /// How far it is from another after a motion. The solid lies on opposite sides of the two.
    fn miss(&self, other: &Self, motion: Motion) -> Worst {
        let (isometry, index) = (motion.isometry(), other.surface.index());
        let samples = self.surface.samples(SAMPLES, 0).into_iter().map(|it| it.0);
        let miss =
            |place: Point| Worst { value: index.closest(&motion.apply(&place)).distance, place };
        let misses = samples.chain(self.surface.points.iter().copied()).map(miss);
        let worst = misses.max_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or_default();
        let faces_back = (isometry * self.normal).dot(&other.normal) < 1e-6;
        if faces_back { worst } else { Worst { value: f64::INFINITY, ..worst } }
    }
}

/// Both patches exist. A shift is preferred.
pub fn motion_between(geometry: &Geometry, patches: [&str; 2]) -> Result<Motion, Unlike> {
    let [first, second] = patches.map(|patch| Shape::of(geometry, patch));
    let (shift, diagonal) = (second.centre - first.centre, geometry.surface().extent().diagonal());
    let turn = |rotation: UnitQuaternion<f64>| {
        let (axis, radians) = angles::axis_and_angle(&rotation).filter(|it| it.1 > 1e-6)?;
        let chord = shift - axis * axis.dot(&shift);
        let centre =
            first.centre + chord / 2.0 + axis.cross(&chord) / (2.0 * libm::tan(radians / 2.0));
        Some(Motion::Turn { centre, axis, radians })
    };
    let by_axes =
        [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]].map(|signs| {
            let matrix =
                second.axes * Matrix3::from_diagonal(&signs.into()) * first.axes.transpose();
            Some(UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(matrix)))
        });
    // Round faces have no principal axes. Half a turn is around a line in their plane.
    let half_turn =
        first.normal.cross(&shift).try_normalize(0.0).map(|it| it * std::f64::consts::PI);
    let by_normals =
        [angles::rotation_between(&first.normal, &-second.normal), half_turn.map(angles::rotation)];
    let turns = by_normals.into_iter().chain(by_axes).flatten().filter_map(turn);
    let mut nearest = Worst { value: diagonal, place: first.centre };
    for motion in [Motion::Shift(shift)].into_iter().chain(turns) {
        let [there, back] = [first.miss(&second, motion), second.miss(&first, motion.reversed())];
        let worst = if there.value > back.value { there } else { back };
        if worst.value < ALIKE * diagonal {
            return Ok(motion);
        }
        nearest = if worst.value < nearest.value { worst } else { nearest };
    }
    Err(Unlike { distance: nearest.value, place: nearest.place })
}
