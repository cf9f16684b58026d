//! Whether a hex mesh is fit for a solver.

use rayon::prelude::*;

use super::cuts::{Contact, cut_quads_in, cuts_another};
pub use super::cuts::{cut_quads, touching_nodes};
use super::index::{CellIndex, SurfaceIndex};
use super::jacobian::is_valid_hex;
use super::topology::{non_manifold_vertices, shells};
use super::{Extent, HexMesh, Indexed, Point, Surface, centre, coordinates, corners, skin};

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
    #[error("the boundary passes through itself near {}", coordinates(.0))]
    Cut(Point),
}

impl Fault {
    /// Topology has none.
    pub fn place(&self) -> Option<Point> {
        match *self {
            Self::Inverted(at) | Self::NonManifold(at) | Self::Overlap(at) | Self::Cut(at) => {
                Some(at)
            }
            Self::Topology { .. } => None,
        }
    }
}

/// In words, from [`shells`].
fn describe_shells(shells: &[i64]) -> String {
    const MOST_LISTED: usize = 6;
    let mut genera =
        Vec::from_iter(shells.iter().take(MOST_LISTED).map(|euler| (1 - euler / 2).to_string()));
    genera.extend((shells.len() > MOST_LISTED).then(|| "…".into()));
    let plural = if shells.len() == 1 { "" } else { "s" };
    format!("{} shell{plural} of genus {}", shells.len(), genera.join(", "))
}

/// The surface's [`shells`], unless it is not manifold, when they mean nothing.
pub fn known_shells(surface: &Surface) -> Option<Vec<i64>> {
    non_manifold_vertices(&surface.triangles).is_empty().then(|| shells(&surface.triangles))
}

/// Checks the connectivity alone.
pub fn check_topology(mesh: &HexMesh, wanted: Option<&[i64]>) -> Result<(), Fault> {
    check_shells(mesh, &mesh.boundary_quads(), wanted)
}

fn check_shells(mesh: &HexMesh, quads: &[[u32; 4]], wanted: Option<&[i64]>) -> Result<(), Fault> {
    if let Some(&vertex) = non_manifold_vertices(quads).first() {
        return Err(Fault::NonManifold(mesh.points[vertex as usize]));
    }
    match (shells(quads), wanted) {
        (found, Some(wanted)) if found != wanted => {
            Err(Fault::Topology { found, wanted: wanted.to_vec() })
        }
        _ => Ok(()),
    }
}

/// Finds the first fault of a mesh of `input`, whose shells are `wanted`. Where the input touches or
/// cuts itself, so may the mesh; one such place is returned.
///
/// Hexes that are all positive inside a boundary that does not cut itself can overlap only as whole
/// bodies, which the centres of their outer hexes show.
pub fn check_against(
    mesh: &HexMesh,
    input: Option<&Indexed>,
    wanted: Option<&[i64]>,
) -> Result<Option<Point>, Fault> {
    check_cuts(mesh, check_cells(mesh, |it| check_shells(mesh, it, wanted))?, input)
}

/// Likewise for hexes that were made elsewhere, whose connectivity is their maker's choice.
pub fn check_shapes(mesh: &HexMesh, input: &Indexed) -> Result<Option<Point>, Fault> {
    check_cuts(mesh, check_cells(mesh, |_| Ok(()))?, Some(input))
}

fn check_cuts(
    mesh: &HexMesh,
    (quads, index): Boundary,
    input: Option<&Indexed>,
) -> Result<Option<Point>, Fault> {
    let cuts = cut_quads_in(&index, &mesh.points, &quads).into_iter();
    let cuts = cuts.map(|it| corners(&mesh.points, &quads[it]));
    let Some(first) = cuts.clone().next().map(centre) else { return Ok(None) };
    let index = input.ok_or(Fault::Cut(first))?.index();
    let pinches = non_manifold_vertices(&index.surface.triangles);
    let is_excused = |quad: &[Point; 4]| {
        let (Extent { low, high }, mut is_faulty) = (Extent::around(quad), false);
        let margin = Point::repeat((high - low).norm());
        index.cells.overlapping(&Extent { low: low - margin, high: high + margin }, |triangle| {
            is_faulty = is_faulty
                || index.surface.triangles[triangle]
                    .iter()
                    .any(|it| pinches.binary_search(it).is_ok())
                || cuts_another(&index, triangle, Contact::Edge);
        });
        is_faulty
    };
    cuts.into_iter()
        .find(|quad| !is_excused(quad))
        .map_or(Ok(Some(first)), |it| Err(Fault::Cut(centre(it))))
}

/// Finds the first fault by the rules of format version 1, under which the boundary may graze itself
/// by less than half a hex. One such place is returned.
pub fn check(mesh: &HexMesh, wanted: Option<&[i64]>) -> Result<Option<Point>, Fault> {
    let skin = skin(&mesh.points, &check_cells(mesh, |it| check_shells(mesh, it, wanted))?.0);
    let (index, triangles) = (SurfaceIndex::new(&skin), (0..skin.triangles.len()).into_par_iter());
    let cut = triangles.find_first(|&triangle| cuts_another(&index, triangle, Contact::Triangle));
    Ok(cut.map(|triangle| centre(skin.corners(triangle))))
}

/// The quads, and a tree over them.
type Boundary = (Vec<[u32; 4]>, CellIndex);

fn check_cells(
    mesh: &HexMesh,
    connectivity: impl Fn(&[[u32; 4]]) -> Result<(), Fault>,
) -> Result<Boundary, Fault> {
    let hexes = (0..mesh.hexes.len()).into_par_iter();
    if let Some(hex) = hexes.find_first(|&hex| !is_valid_hex(&mesh.corners(hex))) {
        return Err(Fault::Inverted(centre(mesh.corners(hex))));
    }
    let (quads, mut outer): (Vec<_>, Vec<_>) =
        mesh.boundary_faces().into_iter().map(|it| (it.vertices, it.cell as usize)).unzip();
    connectivity(&quads)?;
    outer.dedup();
    let index = CellIndex::new(&mesh.points, &quads);
    let facets = |quad: usize| {
        let ends @ [a, b, c, d] = corners(&mesh.points, &quads[quad]);
        let middle = centre(ends);
        [[a, b, middle], [b, c, middle], [c, d, middle], [d, a, middle]]
    };
    let centres = outer.into_par_iter().map(|hex| centre(mesh.corners(hex)));
    let overlap = centres.find_first(|centre| index.winding(centre, facets) > 1);
    overlap.map_or(Ok((quads, index)), |centre| Err(Fault::Overlap(centre)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shapes;

    #[test]
    fn a_boundary_that_is_folded_flat_is_cut_but_a_crack_is_not() {
        let with_flap = |reach: f64| {
            let places = [
                [0.0, 0.0],
                [1.0, 0.0],
                [1.0, 1.0],
                [0.0, 1.0],
                [1.0 - reach, 0.0],
                [1.0 - reach, 1.0],
            ];
            cut_quads(&places.map(|[x, y]| Point::new(x, y, 0.0)), &[[0, 1, 2, 3], [1, 4, 5, 2]])
        };
        assert_eq!(with_flap(0.3), [0, 1]);
        assert!(with_flap(1.0).is_empty() && with_flap(-1.0).is_empty());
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
        let mut grazing = shapes::hex_grid([3, 1, 1], |[x, ..]| x != 1);
        let apart = Indexed::from(grazing.skin());
        for vertex in grazing.hexes[1] {
            grazing.points[vertex as usize] += Point::new(-1.1, 0.23, 0.31);
        }
        assert!(matches!(check_against(&grazing, Some(&apart), Some(&[2, 2])), Err(Fault::Cut(_))));
        let as_it_is = Indexed::from(grazing.skin());
        assert!(matches!(check_against(&grazing, Some(&as_it_is), Some(&[2, 2])), Ok(Some(_))));
        assert!(matches!(pair(Point::new(-1.8, 0.13, 0.21)), Err(Fault::Overlap(_))));

        let mut cube = shapes::hex_grid([1; 3], |_| true);
        assert!(matches!(check(&cube, Some(&[0])), Err(Fault::Topology { .. })));
        cube.hexes[0].swap(0, 1);
        assert!(matches!(check(&cube, None), Err(Fault::Inverted(_))));
        let hinged = shapes::hex_grid([2, 2, 1], |[x, y, _]| x == y);
        assert!(matches!(check(&hinged, None), Err(Fault::NonManifold(_))));
    }
}
