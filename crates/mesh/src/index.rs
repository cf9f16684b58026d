//! Closest-point and inclusion queries against a surface.

use std::sync::Arc;

use hexwright_proximity::closest;
use hexwright_proximity::tree::{Bounds, Tree};
use rayon::prelude::*;
use robust::{Coord, Coord3D, orient2d, orient3d};

use super::{Extent, Point, Surface, corners};

/// Covers the rounding of relative coordinates to single precision.
const ROUNDING: f32 = 2e-7;

/// A tree over cells, in double precision outside.
pub struct CellIndex {
    tree: Tree,
    extent: Extent,
}

impl CellIndex {
    pub fn new<const N: usize>(points: &[Point], cells: &[[u32; N]]) -> Self {
        let extent = Extent::around(cells.as_flattened().iter().map(|&v| &points[v as usize]));
        let boxes: Vec<_> = cells
            .par_iter()
            .with_min_len(1024)
            .map(|cell| cell.iter().map(|&it| extent.relative(&points[it as usize])))
            .map(|corners| Bounds::around(corners).grown(ROUNDING))
            .collect();
        Self { tree: Tree::new(&boxes), extent }
    }

    /// Takes longer to build, and finds the nearest sooner if the triangles are long and thin.
    pub fn of_triangles(points: &[Point], triangles: &[[u32; 3]]) -> Self {
        let Self { mut tree, extent } = Self::new(points, triangles);
        let relative = |it| corners(points, it).map(|point| extent.relative(&point));
        tree.tighten(&Vec::from_iter(triangles.iter().map(relative)));
        Self { tree, extent }
    }

    /// The tree in coordinates that count `unit`s from `origin`.
    pub fn tree_in(&self, origin: Point, unit: f64) -> Tree {
        let shift = (self.extent.centre() - origin) / unit;
        self.tree.moved((self.extent.diagonal() / unit) as f32, shift.cast())
    }

    /// The cell with the least squared distance, with what else `measure` found out about it.
    pub fn nearest<T>(
        &self,
        point: &Point,
        mut measure: impl FnMut(usize) -> (f64, T),
    ) -> Option<(f64, T)> {
        let scale = self.extent.size().norm_squared().recip();
        let mut best: Option<(f64, T)> = None;
        self.tree.nearest(self.extent.relative(point), f32::INFINITY, |cell| {
            let found = measure(cell as usize);
            let least = best.as_ref().map_or(f64::INFINITY, |best| best.0);
            // Nothing is nearer than a cell that holds the point.
            let reach = if found.0 == 0.0 { -1.0 } else { (found.0.min(least) * scale) as f32 };
            if found.0 < least {
                best = Some(found);
            }
            reach
        });
        best
    }

    /// Visits the cells whose box touches `extent`, and possibly some that nearly do.
    pub fn overlapping(&self, extent: &Extent, mut visit: impl FnMut(usize)) {
        let query = Bounds {
            low: self.extent.relative(&extent.low),
            high: self.extent.relative(&extent.high),
        };
        self.tree.overlapping(query, |cell| visit(cell as usize));
    }

    /// How many times the cells' triangles, which are a closed surface, wrap a point: 1 inside a solid and 0 outside.
    /// Exact: it counts the signed crossings of a ray along x.
    pub fn winding<const N: usize>(
        &self,
        query: &Point,
        triangles: impl Fn(usize) -> [[Point; 3]; N],
    ) -> i32 {
        let end = Point::new(self.extent.high.x.max(query.x), query.y, query.z);
        let mut winding = 0;
        self.overlapping(&Extent { low: *query, high: end }, |cell| {
            for corners in triangles(cell) {
                let facing = crossing(corners, query.y, query.z);
                if facing != 0 && depth_behind(corners, query) * f64::from(facing) > 0.0 {
                    winding += facing;
                }
            }
        });
        winding
    }
}

/// The place on a surface that is closest to a query.
#[derive(Clone, Copy, Debug, Default)]
pub struct Closest {
    pub triangle: usize,
    pub point: Point,
    pub distance: f64,
}

/// A surface with a tree over its triangles.
pub struct SurfaceIndex<'a> {
    pub surface: &'a Surface,
    pub cells: Arc<CellIndex>,
}

impl<'a> SurfaceIndex<'a> {
    pub fn new(surface: &'a Surface) -> Self {
        let cells = CellIndex::of_triangles(&surface.points, &surface.triangles).into();
        Self { surface, cells }
    }

    /// The distance is infinite when the surface has no triangles.
    pub fn closest(&self, query: &Point) -> Closest {
        let found = self.cells.nearest(query, |triangle| {
            let corners = self.surface.corners(triangle);
            let point = closest::blend(corners, closest::on_triangle(*query, corners));
            ((point - query).norm_squared(), (triangle, point))
        });
        let (squared, (triangle, point)) = found.unwrap_or((f64::INFINITY, (0, *query)));
        Closest { triangle, point, distance: squared.sqrt() }
    }

    /// The nearest triangle and its point, where a `surcharge` adds to each one's squared distance. One without any is left out.
    pub fn cheapest(
        &self,
        query: &Point,
        surcharge: impl Fn(usize) -> Option<f64>,
    ) -> Option<(usize, Point)> {
        let found = self.cells.nearest(query, |triangle| {
            let Some(surcharge) = surcharge(triangle) else {
                return (f64::INFINITY, (triangle, *query));
            };
            let corners = self.surface.corners(triangle);
            let point = closest::blend(corners, closest::on_triangle(*query, corners));
            ((point - query).norm_squared() + surcharge, (triangle, point))
        });
        found.map(|it| it.1)
    }

    /// See [`CellIndex::winding`].
    pub fn winding(&self, query: &Point) -> i32 {
        self.cells.winding(query, |triangle| [self.surface.corners(triangle)])
    }

    /// The way along a ray to where it leaves the solid, through a triangle whose normal has at least a
    /// `cosine` with it. It is `most` if there is none that near.
    pub fn exit_along(&self, start: Point, direction: Point, cosine: f64, most: f64) -> f64 {
        let mut least = most;
        self.cells.overlapping(&Extent::around(&[start, start + direction * most]), |triangle| {
            let (normal, corners) = (self.surface.normal(triangle), self.surface.corners(triangle));
            let way = normal.dot(&(corners[0] - start)) / normal.dot(&direction);
            let arms = corners.map(|corner| corner - start - direction * way);
            let turn = |at: usize| arms[at].cross(&arms[(at + 1) % 3]).dot(&normal);
            if normal.dot(&direction) > cosine
                && way > 1e-6 * most
                && (0..3).all(|at| turn(at) > -1e-12 * most * most)
            {
                least = least.min(way);
            }
        });
        least
    }

    pub fn contains(&self, query: &Point) -> bool {
        self.winding(query) > 0
    }
}

/// The point as the exact predicates take it.
#[inline]
pub fn exact(point: &Point) -> Coord3D<f64> {
    Coord3D { x: point.x, y: point.y, z: point.z }
}

/// How far the point is behind the triangle, times twice the triangle's area. The sign is exact.
#[inline]
pub fn depth_behind([a, b, c]: [Point; 3], point: &Point) -> f64 {
    orient3d(exact(&a), exact(&b), exact(&c), exact(point))
}

/// Whether the line along x through (y, z) meets the triangle: 1 if the triangle faces +x, −1 if it
/// faces −x, 0 for a miss. A line through an edge or a vertex meets exactly one side of it.
pub fn crossing(corners: [Point; 3], y: f64, z: f64) -> i32 {
    let side = |i: usize| {
        let flat = |point: &Point| Coord { x: point.y, y: point.z };
        let [from, to] = [flat(&corners[i]), flat(&corners[(i + 1) % 3])];
        // The later entries settle ties as if the line were moved by (ε, ε²).
        [orient2d(from, to, Coord { x: y, y: z }), from.y - to.y, to.x - from.x]
            .into_iter()
            .find(|&value| value != 0.0)
            .map_or(0, |value| value.signum() as i32)
    };
    let first = side(0);
    if first == side(1) && first == side(2) { first } else { 0 }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::shapes;

    #[test]
    fn the_tree_finds_what_brute_force_finds() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
        let ring = shapes::ring();
        let index = SurfaceIndex::new(&ring);
        for query in (0..300).map(|_| Point::from_fn(|_, _| random.random_range(-1.6..1.6))) {
            let distances = (0..ring.triangles.len()).map(|t| ring.corners(t));
            let distances = distances
                .map(|t| (closest::blend(t, closest::on_triangle(query, t)) - query).norm());
            assert_eq!(index.closest(&query).distance, distances.fold(f64::INFINITY, f64::min));
            let to_torus = libm::hypot(query.xy().norm() - 1.0, query.z) - 0.4;
            assert!((index.closest(&query).distance - to_torus.abs()).abs() < 0.01);
            assert!(to_torus.abs() < 0.01 || index.contains(&query) == (to_torus < 0.0));
        }
    }

    #[test]
    fn few_of_a_cylinder_s_long_facets_are_tried_and_the_nearest_is_among_them() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
        let cylinder = shapes::posed(shapes::cylinder(1.0, 3.0, 2000), 1);
        let (index, mut tried) = (SurfaceIndex::new(&cylinder), 0);
        for (point, _) in cylinder.samples(200, 0) {
            let query = point + Point::from_fn(|_, _| random.random_range(-0.03..0.03));
            let squared = |triangle: usize| {
                let corners = cylinder.corners(triangle);
                (closest::blend(corners, closest::on_triangle(query, corners)) - query)
                    .norm_squared()
            };
            let found = index.cells.nearest(&query, |triangle| (squared(triangle), tried += 1));
            let least = (0..cylinder.triangles.len()).map(squared).fold(f64::INFINITY, f64::min);
            assert_eq!(found.unwrap().0, least);
        }
        assert!(tried < 200 * 20, "{tried}");
    }

    #[test]
    fn a_ray_through_edges_and_vertices_counts_each_sheet_once() {
        let block = shapes::blocks([&[0.0, 1.0, 2.0]; 3], |_| true);
        let index = SurfaceIndex::new(&block);
        for [y, z] in [[1.0, 1.0], [0.5, 0.5], [1.0, 0.5]] {
            let windings = [-1.0, 0.5, 3.0].map(|x| index.winding(&Point::new(x, y, z)));
            assert_eq!(windings, [0, 1, 0]);
        }
    }
}
