//! Takes a mesh of a shape with upright walls back to the part.

use hexwright_mesh::index::CellIndex;
use hexwright_mesh::{Extent, HexMesh, Point, corners, laplace};
use hexwright_proximity::closest::{blend, on_segment, on_triangle};
use nalgebra::Matrix2;

use crate::section::polyline::{Vec2, left};
use crate::squaring::{Role, Squared};

/// In tolerances: a node this near to a triangle or an edge is on it.
const NEAR: f64 = 2.5;

/// The nodes on what has moved go back with it. The others follow, as far as their walls and edges let them.
pub fn lean_back(mesh: &mut HexMesh, squared: &Squared) {
    let Squared { points, upright, triangles, roles, edges, tolerance, .. } = squared;
    if points == upright {
        return;
    }
    let has_moved =
        |cell: &[u32; 3]| cell.iter().any(|&it| points[it as usize] != upright[it as usize]);
    let is_seen = |it: &(&[u32; 3], &Role)| {
        let [a, b, c] = corners(upright, it.0);
        let is_sloped = matches!(it.1, Role::Cap { is_flat: false, .. }) && has_moved(it.0);
        (it.1.is_wall() || is_sloped)
            && (b - a).cross(&(c - a)).norm() > 1e-3 * tolerance * tolerance
    };
    // An edge is a triangle with its second end twice, and has no role.
    let lines = edges.iter().filter(|it| it.2).map(|&([from, to], ..)| ([from, to, to], None));
    let (cells, roles): (Vec<_>, Vec<_>) = lines
        .chain(triangles.iter().zip(roles).filter(is_seen).map(|it| (*it.0, Some(*it.1))))
        .unzip();
    let (index, reach) = (CellIndex::new(upright, &cells), NEAR * tolerance);
    let hold = |point: &Point| {
        // The nearest cell that has moved, with edges first, and the sum of the normals of those that have not.
        let (mut moved, mut normals) = (None::<((bool, f64), Vec2)>, Matrix2::zeros());
        let around =
            Extent { low: point - Point::repeat(reach), high: point + Point::repeat(reach) };
        index.overlapping(&around, |cell| {
            let own @ [a, b, c] = corners(upright, &cells[cell]);
            let along = |share: f64| [1.0 - share, share, 0.0];
            let shares = roles[cell].map_or_else(
                || along(if a == b { 0.0 } else { on_segment(*point, [a, b]) }),
                |_| on_triangle(*point, own),
            );
            let rank = (roles[cell].is_some(), (blend(own, shares) - point).norm());
            if rank.1 < reach && has_moved(&cells[cell]) && roles[cell] != Some(Role::Upright) {
                let shift =
                    (blend(corners(points, &cells[cell]), shares) - blend(own, shares)).xy();
                moved = moved.filter(|it| it.0 < rank).or(Some((rank, shift)));
            } else if rank.1 < reach {
                let normal = roles[cell]
                    .map_or(left((b - a).xy()), |_| (b - a).cross(&(c - a)).xy())
                    .try_normalize(0.0);
                let is_plumb = roles[cell].is_none() && (b - a).xy().norm() < 0.1 * (b - a).norm();
                normals += normal
                    .filter(|_| !is_plumb)
                    .map_or(Matrix2::identity(), |it| it * it.transpose());
            }
        });
        let free = match normals.trace() {
            _ if moved.is_some() => Matrix2::zeros(),
            0.0 => Matrix2::identity(),
            trace if normals.determinant() > 0.03 * trace * trace => Matrix2::zeros(),
            trace => Matrix2::identity() - normals / trace,
        };
        (moved.map_or(Vec2::zeros(), |it| it.1), free)
    };
    let (mut shifts, free): (Vec<_>, Vec<_>) = mesh.points.iter().map(hold).unzip();
    laplace::spread(&mut shifts, &mesh.stiff_edges(), |node, it| free[node] * it, 1e-6);
    mesh.points.iter_mut().zip(shifts).for_each(|(point, shift)| *point += shift.push(0.0));
}
