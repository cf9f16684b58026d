//! Whether a hex mesh is fit for a solver.

use rayon::prelude::*;
use robust::{Coord3D, orient3d};

use super::hexes::{derivatives, determinant, edges};
use super::index::SurfaceIndex;
use super::topology::{non_manifold_vertices, shells};
use super::{Extent, HexMesh, Point, Surface, centre, coordinates};

/// Halvings after which a Jacobian that is still in doubt counts as not positive.
const DEEPEST: u32 = 6;

/// What makes a mesh invalid.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Fault {
    #[error("a hex is inverted near {}", coordinates(.0))]
    Inverted(Point),
    #[error("the boundary is not manifold near {}", coordinates(.0))]
    NonManifold(Point),
    #[error("the mesh has {} where the input has {}", describe_shells(.found), describe_shells(.wanted))]
    Topology { found: Vec<i64>, wanted: Vec<i64> },
    #[error("hexes overlap near {}", coordinates(.0))]
    Overlap(Point),
}

/// In words, from [`shells`].
pub(crate) fn describe_shells(shells: &[i64]) -> String {
    let genera: Vec<_> = shells.iter().map(|euler| (1 - euler / 2).to_string()).collect();
    let plural = if shells.len() == 1 { "" } else { "s" };
    format!("{} shell{plural} of genus {}", shells.len(), genera.join(", "))
}

/// The surface's [`shells`], unless it is not manifold, when they mean nothing.
pub(crate) fn known_shells(surface: &Surface) -> Option<Vec<i64>> {
    non_manifold_vertices(&surface.triangles).is_empty().then(|| shells(&surface.triangles))
}

/// Checks the connectivity alone.
pub(crate) fn check_topology(mesh: &HexMesh, wanted: Option<&[i64]>) -> Result<(), Fault> {
    let quads = mesh.boundary_quads();
    if let Some(&vertex) = non_manifold_vertices(&quads).first() {
        return Err(Fault::NonManifold(mesh.points[vertex as usize]));
    }
    match (shells(&quads), wanted) {
        (found, Some(wanted)) if found != wanted => {
            Err(Fault::Topology { found, wanted: wanted.to_vec() })
        }
        _ => Ok(()),
    }
}

/// Finds the first fault. A valid mesh may still have places where its boundary grazes itself by
/// less than half a hex; one of them is returned.
pub(crate) fn check(mesh: &HexMesh, wanted: Option<&[i64]>) -> Result<Option<Point>, Fault> {
    let hexes = || (0..mesh.hexes.len()).into_par_iter().map(|hex| mesh.corners(hex));
    if let Some(hex) = hexes().find_first(|hex| !is_valid_hex(hex)) {
        return Err(Fault::Inverted(centre(hex)));
    }
    check_topology(mesh, wanted)?;
    let skin = mesh.skin();
    let index = SurfaceIndex::new(&skin);
    match hexes().map(centre).find_first(|centre| index.winding(centre) > 1) {
        Some(centre) => Err(Fault::Overlap(centre)),
        None => Ok(self_cut(&index)),
    }
}

/// Whether a trilinear hex's Jacobian is positive everywhere.
pub(crate) fn is_valid_hex(hex: &[Point; 8]) -> bool {
    is_positive(&edges(hex), [0.0; 3], 1.0, DEEPEST)
}

/// Whether that shows without halving the hex, as it does for all but badly warped ones.
pub(crate) fn is_plainly_valid(hex: &[Point; 8]) -> bool {
    is_positive(&edges(hex), [0.0; 3], 1.0, 0)
}

/// The least ratio, on a grid of places, of a hex's Jacobian to the blend of its corners' ones,
/// which are positive.
pub(crate) fn least_fullness(hex: &[Point; 8]) -> f64 {
    const STEPS: usize = 9;
    let edges = edges(hex);
    let jacobian = |place| determinant(derivatives(&edges, place));
    let at_corners: [f64; 8] =
        std::array::from_fn(|corner| jacobian([0, 1, 2].map(|axis| (corner >> axis & 1) as f64)));
    let fullness = |node: usize| {
        let steps = [node % STEPS, node / STEPS % STEPS, node / STEPS / STEPS];
        let place @ [u, v, w] = steps.map(|step| step as f64 / (STEPS - 1) as f64);
        let blend = |from: f64, to: f64, share: f64| from + (to - from) * share;
        let [a, b, c, d] = [0, 2, 4, 6].map(|i| blend(at_corners[i], at_corners[i + 1], u));
        jacobian(place) / blend(blend(a, b, v), blend(c, d, v), w)
    };
    (0..STEPS.pow(3)).map(fullness).fold(f64::INFINITY, f64::min)
}

/// Whether the Jacobian is positive throughout a cube of the parameters. It
/// is quadratic along each axis, and lies between its Bézier coefficients (Johnen, Weill and Remacle
/// 2017).
fn is_positive(hex: &[[Point; 4]; 3], low: [f64; 3], size: f64, halvings: u32) -> bool {
    let place = |node: usize| [node % 3, node / 3 % 3, node / 9];
    let at =
        |steps: [usize; 3]| std::array::from_fn(|axis| low[axis] + size * steps[axis] as f64 / 2.0);
    let mut values: [f64; 27] =
        std::array::from_fn(|node| determinant(derivatives(hex, at(place(node)))));
    if !values.iter().all(|&value| value > 0.0) {
        return false;
    }
    for (axis, stride) in [1, 3, 9].into_iter().enumerate() {
        for node in (0..27).filter(|&node| place(node)[axis] == 1) {
            values[node] =
                2.0 * values[node] - (values[node - stride] + values[node + stride]) / 2.0;
        }
    }
    let mut octants = (0..8).map(|octant| at([0, 1, 2].map(|axis| octant >> axis & 1)));
    values.iter().all(|&value| value > 0.0)
        || (halvings > 0 && octants.all(|low| is_positive(hex, low, size / 2.0, halvings - 1)))
}

/// A place where an edge of the surface passes through a triangle that shares no vertex with it.
fn self_cut(index: &SurfaceIndex) -> Option<Point> {
    /// Triangles closer to one plane than this share of their size are taken to lie in it.
    const COPLANAR: f64 = 1e-4;
    let surface = index.surface;
    let volume = |points: [Point; 4]| {
        let [a, b, c, d] = points.map(|p| Coord3D { x: p.x, y: p.y, z: p.z });
        orient3d(a, b, c, d)
    };
    let pierces = |[from, to]: [Point; 2], [a, b, c]: [Point; 3]| {
        let heights = [from, to].map(|end| volume([a, b, c, end]));
        let least = COPLANAR * (b - a).cross(&(c - a)).norm() * (to - from).norm();
        let turns = || [[a, b], [b, c], [c, a]].map(|[p, q]| volume([from, to, p, q]));
        heights[0].min(heights[1]) < -least
            && heights[0].max(heights[1]) > least
            && (turns().iter().all(|&turn| turn > 0.0) || turns().iter().all(|&turn| turn < 0.0))
    };
    (0..surface.triangles.len()).into_par_iter().find_map_first(|triangle| {
        let (corners, mut cut) = (surface.corners(triangle), false);
        index.cells.overlapping(&Extent::around(&corners), |other| {
            let touches = |vertex| surface.triangles[other].contains(vertex);
            cut |= !surface.triangles[triangle].iter().any(touches)
                && (0..3)
                    .any(|i| pierces([corners[i], corners[(i + 1) % 3]], surface.corners(other)));
        });
        cut.then(|| centre(corners))
    })
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::mesh::{scaled_jacobian, shapes};

    #[test]
    fn the_exact_test_agrees_with_dense_sampling() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
        let cube = shapes::hex_grid([1; 3], |_| true).corners(0);
        let (mut valid, mut deceptive) = (0, 0);
        for _ in 0..60_000 {
            let hex = cube.map(|corner| corner.map(|at| at + random.random_range(-0.8..0.8)));
            if scaled_jacobian(hex) <= 0.0 {
                continue;
            }
            let places = (0..11 * 11 * 11)
                .map(|i| [i % 11, i / 11 % 11, i / 121].map(|at| f64::from(at) / 10.0));
            let least = places
                .map(|place| determinant(derivatives(&edges(&hex), place)))
                .fold(f64::INFINITY, f64::min);
            if least.abs() > 0.02 {
                assert_eq!(is_valid_hex(&hex), least > 0.0);
                *(if least > 0.0 { &mut valid } else { &mut deceptive }) += 1;
            }
        }
        assert!(
            valid > 100 && deceptive > 0,
            "{valid} valid, {deceptive} with positive corners only"
        );
    }

    #[test]
    fn a_sheared_cube_has_the_sine_as_its_scaled_jacobian() {
        let hex = shapes::hex_grid([1; 3], |_| true).corners(0).map(|p| p + Point::x() * p.z);
        assert!((scaled_jacobian(hex) - 0.5f64.sqrt()).abs() < 1e-12);
    }

    #[test]
    fn each_fault_is_found() {
        let pair = |shift: Point| {
            let mut mesh = shapes::hex_grid([3, 1, 1], |[x, ..]| x != 1);
            mesh.hexes[1].iter().for_each(|&vertex| mesh.points[vertex as usize] += shift);
            check(&mesh, Some(&[2, 2]))
        };
        assert_eq!(pair(Point::zeros()), Ok(None));
        assert!(matches!(pair(Point::new(-1.1, 0.23, 0.31)), Ok(Some(_))));
        assert!(matches!(pair(Point::new(-1.8, 0.13, 0.21)), Err(Fault::Overlap(_))));

        let mut cube = shapes::hex_grid([1; 3], |_| true);
        assert!(matches!(check(&cube, Some(&[0])), Err(Fault::Topology { .. })));
        cube.hexes[0].swap(0, 1);
        assert!(matches!(check(&cube, None), Err(Fault::Inverted(_))));
        let hinged = shapes::hex_grid([2, 2, 1], |[x, y, _]| x == y);
        assert!(matches!(check(&hinged, None), Err(Fault::NonManifold(_))));
    }
}
