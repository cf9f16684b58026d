//! Vertices inside the solid. They are added without changing the boundary.

use hexwright_mesh::index::SurfaceIndex;
use hexwright_mesh::{Point, centre};
use nalgebra::{Quaternion, UnitQuaternion};
use rand::Rng;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::delaunay::{Triangulation, insertion_order};
use super::shape::{circumcentre, squared_edges};
use super::target::Target;

/// What one more vertex adds to the count of tets.
const TETS_PER_VERTEX: f64 = 6.3;
/// Lattice points keep this many cells from the surface, to leave room for a layer of fair tets.
const MARGIN: f64 = 0.4;
/// The lattice's cell stays within these multiples of the surface's spacing, whatever the count.
const CELL_RANGE: (f64, f64) = (0.8, 2.0);
/// A tet whose sphere's radius is more than this many of its shortest edge gets a vertex there.
const MOST_RADIUS: f64 = 1.8;
/// Grading stops at this multiple of the tets asked for.
const MOST_EXCESS: usize = 2;
/// Each pass doubles the size to which fine triangles are graded.
const GRADING_PASSES: usize = 3;

/// Adds a body-centred cubic lattice that brings the count of tets near `wanted`, and grades from it
/// to the finer parts of the boundary.
pub(super) fn populate(
    mesh: &mut Triangulation,
    target: &Target,
    wanted: usize,
    random: &mut Pcg64Mcg,
) {
    let vertices = wanted.saturating_sub(mesh.inside().count()) as f64 / TETS_PER_VERTEX;
    // A random turn, so that the lattice favours no pose of the input.
    let turn = Quaternion::from([(); 4].map(|()| random.random_range(-1.0..1.0)));
    let turn = UnitQuaternion::from_quaternion(turn);
    let trial = lattice(target.index, target.spacing, turn);
    let scale =
        libm::cbrt(trial.len() as f64 / vertices.max(1.0)).clamp(CELL_RANGE.0, CELL_RANGE.1);
    let points = lattice(target.index, scale * target.spacing, turn);
    for index in insertion_order(&points, random) {
        if let Some(cavity) = mesh.inner_cavity(points[index], mesh.newest()) {
            mesh.insert(cavity);
        }
    }
    let finest = target.field.sources.iter().map(|it| it.size).fold(target.spacing, f64::min);
    for _ in 0..GRADING_PASSES + libm::log2(target.spacing / finest) as usize {
        if mesh.inside().count() < MOST_EXCESS * wanted {
            grade(mesh, target);
        }
    }
}

/// Descends an octree, so that the empty part of a slender shape's box costs little.
fn lattice(index: &SurfaceIndex, cell: f64, turn: UnitQuaternion<f64>) -> Vec<Point> {
    let extent = index.surface.extent();
    let width = ((extent.diagonal() / cell) as u64 + 2).next_power_of_two() as f64;
    let place = |at: Point| extent.centre() + turn * at * cell;
    let mut points = Vec::new();
    // A block is its centre and width in cells, and whether it is known to lie deep inside.
    let mut blocks = vec![(Point::zeros(), width, false)];
    while let Some((middle, width, mut is_deep)) = blocks.pop() {
        if width <= 1.0 {
            points.extend([-0.25, 0.25].map(|shift| (place(middle.add_scalar(shift)), is_deep)));
            continue;
        }
        if !is_deep {
            let clear = index.closest(&place(middle)).distance / cell;
            let radius = (width - 0.5) * 3.0_f64.sqrt() / 2.0;
            let is_inside = index.contains(&place(middle));
            if !is_inside && clear > radius - MARGIN {
                continue;
            }
            is_deep = is_inside && clear > radius + MARGIN;
        }
        blocks.extend((0..8).map(|child| {
            let shift = Point::from_fn(|axis, _| f64::from(child >> axis & 1) - 0.5);
            (middle + shift * width / 2.0, width / 2.0, is_deep)
        }));
    }
    let fits = |(point, is_deep): &(Point, bool)| {
        *is_deep || (index.contains(point) && index.closest(point).distance > MARGIN * cell)
    };
    points.into_par_iter().filter(fits).map(|it| it.0).collect()
}

fn grade(mesh: &mut Triangulation, target: &Target) {
    let tets: Vec<_> = mesh.inside().map(|tet| (tet, mesh.tets[tet as usize])).collect();
    for (tet, vertices) in tets {
        if !mesh.is_inside(tet) || mesh.tets[tet as usize] != vertices {
            continue;
        }
        let corners = mesh.corners(tet);
        let shortest = squared_edges(corners).into_iter().fold(f64::INFINITY, f64::min).sqrt();
        let sphere_centre = circumcentre(corners);
        let radius = (sphere_centre - corners[0]).norm();
        if radius < MOST_RADIUS * shortest || !radius.is_finite() {
            continue;
        }
        // The sphere's centre may be outside; the tet's own is the next best.
        for point in [sphere_centre, centre(corners)] {
            let Some(cavity) = mesh.inner_cavity(point, vertices[0]) else { continue };
            let gaps = mesh.rim(&cavity).into_iter().map(|v| mesh.points[v as usize] - point);
            let clearance = gaps.map(|gap| gap.norm()).fold(f64::INFINITY, f64::min);
            if clearance > 1.2 * shortest && target.index.closest(&point).distance > 0.6 * clearance
            {
                mesh.insert(cavity);
                break;
            }
        }
    }
}
