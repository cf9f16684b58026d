//! Whether a hex mesh is fit for a solver.

use rayon::prelude::*;
use robust::{Coord3D, orient3d};

use super::index::SurfaceIndex;
use super::jacobian::is_valid_hex;
use super::topology::{non_manifold_vertices, shells};
use super::{Extent, HexMesh, Point, Surface, centre, coordinates};

/// What makes a mesh invalid.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Fault {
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
fn describe_shells(shells: &[i64]) -> String {
    let genera: Vec<_> = shells.iter().map(|euler| (1 - euler / 2).to_string()).collect();
    let plural = if shells.len() == 1 { "" } else { "s" };
    format!("{} shell{plural} of genus {}", shells.len(), genera.join(", "))
}

/// The surface's [`shells`], unless it is not manifold, when they mean nothing.
pub fn known_shells(surface: &Surface) -> Option<Vec<i64>> {
    non_manifold_vertices(&surface.triangles).is_empty().then(|| shells(&surface.triangles))
}

/// Checks the connectivity alone.
pub fn check_topology(mesh: &HexMesh, wanted: Option<&[i64]>) -> Result<(), Fault> {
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
pub fn check(mesh: &HexMesh, wanted: Option<&[i64]>) -> Result<Option<Point>, Fault> {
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
    use super::*;
    use crate::shapes;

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
