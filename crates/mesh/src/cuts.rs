//! Where a surface passes through itself, is folded flat, or touches itself.

use rayon::prelude::*;

use super::index::{CellIndex, SurfaceIndex, depth_behind};
use super::{Extent, Point, area_vector, centre, corners};

/// Triangles closer to one plane than this share of their size are taken to lie in it.
const COPLANAR: f64 = 1e-4;
/// Quads that are parted by this share of their size need no closer look.
const WELL_APART: f64 = 0.02;
/// Quads whose normals have a lower cosine than this are face to face.
const FACING: f64 = -0.999;
/// Quads that a thread takes at once.
const GRAIN: usize = 256;

struct Facet {
    corners: [Point; 3],
    /// As long as twice the area.
    normal: Point,
}

impl Facet {
    #[inline]
    fn new(corners @ [a, b, c]: [Point; 3]) -> Self {
        Self { corners, normal: (b - a).cross(&(c - a)) }
    }

    #[inline]
    fn height(&self, point: &Point) -> f64 {
        self.normal.dot(&(point - self.corners[0]))
    }

    /// By an edge whose ends have these heights.
    #[inline]
    fn is_pierced(&self, [from, to]: [Point; 2], heights: [f64; 2]) -> bool {
        // The margin is far above the rounding, so the heights need no exact predicate.
        let least = || COPLANAR.powi(2) * self.normal.norm_squared() * (to - from).norm_squared();
        let goes_inside = || {
            let [a, b, c] = self.corners;
            let way = depth_behind([from, to, a], &b).signum();
            [[b, c], [c, a], [a, b]]
                .iter()
                .all(|[p, q]| way * depth_behind([from, to, *p], q) > 0.0)
        };
        heights[0] * heights[1] < 0.0
            && heights[0].abs().min(heights[1].abs()).powi(2) > least()
            && goes_inside()
    }

    /// On its rim too.
    fn holds(&self, point: &Point) -> bool {
        let square = self.normal.norm_squared();
        let is_within = |at: usize| {
            let part = Self::new([self.corners[at], self.corners[(at + 1) % 3], *point]);
            part.normal.dot(&self.normal) > -COPLANAR * square
        };
        self.height(point).powi(2) < COPLANAR.powi(2) * square * square.sqrt()
            && (0..3).all(is_within)
    }

    /// Whether it is folded flat onto a neighbour. The two sides of a crack match, and are not.
    #[inline]
    fn lies_back_on(&self, other: &Self) -> bool {
        if self.normal.dot(&other.normal) >= 0.0 {
            return false;
        }
        let (middle, margin) = (centre(self.corners), COPLANAR * other.normal.norm().sqrt());
        let is_within = |at: usize| {
            let part = Self::new([other.corners[at], other.corners[(at + 1) % 3], middle]);
            part.normal.dot(&other.normal) > 0.0
        };
        self.corners.iter().all(|it| other.height(it).abs() < margin * other.normal.norm())
            && (0..3).all(is_within)
            && (middle - centre(other.corners)).norm() > margin
    }
}

#[inline]
fn fan(ends @ [a, b, c, d]: [Point; 4]) -> [Facet; 4] {
    let (middle, facet) = (centre(ends), Facet::new);
    [facet([a, b, middle]), facet([b, c, middle]), facet([c, d, middle]), facet([d, a, middle])]
}

/// Whether a plane has a quad well on each side, but for the corners that they share. Most neighbours are so.
#[inline]
fn are_apart(points: &[Point], [own, other]: [&[u32; 4]; 2]) -> bool {
    let (ends, other_ends) = (corners(points, own), corners(points, other));
    let mut shared = (0..4).filter(|&at| other.contains(&own[at])).map(|at| ends[at]);
    let (mut across, size) = (centre(ends) - centre(other_ends), (ends[2] - ends[0]).norm());
    let origin = match [shared.next(), shared.next(), shared.next()] {
        [None, ..] => (centre(ends) + centre(other_ends)) / 2.0,
        [Some(corner), None, _] => corner,
        [Some(from), Some(to), None] => {
            across -= (to - from) * (across.dot(&(to - from)) / (to - from).norm_squared());
            from
        }
        _ => return false,
    };
    let margin = WELL_APART * size * across.norm();
    let height = |point: Point| across.dot(&(point - origin));
    (0..4).all(|at| {
        (other.contains(&own[at]) || height(ends[at]) > margin)
            && (own.contains(&other[at]) || height(other_ends[at]) < -margin)
    })
}

/// The nodes that lie on a quad of which they are no corner, as when two stretches of a boundary have been drawn to one
/// face. The two sides of a crack do not count, nor do bodies that rest on each other.
pub fn touching_nodes(points: &[Point], quads: &[[u32; 4]]) -> Vec<u32> {
    let (index, mut stars) = (CellIndex::new(points, quads), Vec::new());
    for (at, quad) in quads.iter().enumerate() {
        stars.extend(quad.map(|node| (node, at)));
    }
    stars.par_sort_unstable();
    let normal = |quad: usize| area_vector(corners(points, &quads[quad])).normalize();
    let touching = |star: &[(u32, usize)]| {
        let (node, mut touches, mut rests) = (star[0].0, false, false);
        let (point, [a, _, c, _]) = (points[node as usize], corners(points, &quads[star[0].1]));
        let margin = COPLANAR * (c - a).norm();
        let reach = Point::repeat(margin);
        index.overlapping(&Extent { low: point - reach, high: point + reach }, |other| {
            let ends = corners(points, &quads[other]);
            if ends.iter().all(|end| (end - point).norm() > margin)
                && fan(ends).iter().any(|facet| facet.holds(&point))
            {
                touches = true;
                rests |= star.iter().any(|it| normal(it.1).dot(&normal(other)) < FACING);
            }
        });
        (touches && !rests).then_some(node)
    };
    let stars = Vec::from_iter(stars.chunk_by(|a, b| a.0 == b.0));
    stars.into_par_iter().with_min_len(GRAIN).filter_map(touching).collect()
}

/// The quads with an edge or a half diagonal that passes through another, or that such a one passes.
pub fn cut_quads(points: &[Point], quads: &[[u32; 4]]) -> Vec<usize> {
    cut_quads_in(&CellIndex::new(points, quads), points, quads)
}

/// Likewise, with a tree over them.
pub(super) fn cut_quads_in(index: &CellIndex, points: &[Point], quads: &[[u32; 4]]) -> Vec<usize> {
    let facets = |quad: &[u32; 4]| fan(corners(points, quad));
    let cut_by = |(own, vertices): (usize, &[u32; 4])| {
        let (own_facets, ends, mut cut) = (facets(vertices), corners(points, vertices), Vec::new());
        let middle = own_facets[0].corners[2];
        index.overlapping(&Extent::around(&ends), |other| {
            if own != other && are_apart(points, [vertices, &quads[other]]) {
                return;
            }
            let is_cut = |(side, facet): (usize, &Facet)| {
                let base = [quads[other][side], quads[other][(side + 1) % 4]];
                let (mut is_shared, mut heights) = ([false; 4], [0.0; 4]);
                for at in 0..4 {
                    (is_shared[at], heights[at]) =
                        (base.contains(&vertices[at]), facet.height(&ends[at]));
                }
                let at_middle = facet.height(&middle);
                [[0, 1], [1, 2], [2, 3], [3, 0]].into_iter().any(|[from, to]| {
                    let are_neighbours = own == other || is_shared[from] || is_shared[to];
                    let by_spoke =
                        || facet.is_pierced([ends[from], middle], [heights[from], at_middle]);
                    let by_edge =
                        || facet.is_pierced([ends[from], ends[to]], [heights[from], heights[to]]);
                    !is_shared[from] && (own != other && by_spoke() || !is_shared[to] && by_edge())
                        || are_neighbours && own_facets[from].lies_back_on(facet)
                })
            };
            if facets(&quads[other]).iter().enumerate().any(is_cut) {
                cut.extend([own, other]);
            }
        });
        cut
    };
    let mut cut: Vec<_> =
        quads.par_iter().enumerate().with_min_len(GRAIN).flat_map_iter(cut_by).collect();
    cut.sort_unstable();
    cut.dedup();
    cut
}

/// An edge is not tested against a triangle that shares a vertex with this.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Contact {
    Edge,
    Triangle,
}

/// Whether an edge of a triangle passes through another, or the triangle is folded onto one.
pub(super) fn cuts_another(index: &SurfaceIndex, triangle: usize, contact: Contact) -> bool {
    let surface = index.surface;
    let (own, mut does_cut) = (Facet::new(surface.corners(triangle)), false);
    index.cells.overlapping(&Extent::around(&own.corners), |other| {
        let shares = surface.triangles[triangle].map(|it| surface.triangles[other].contains(&it));
        let other = Facet::new(surface.corners(other));
        let cuts = |edge: usize| {
            let ends = [edge, (edge + 1) % 3];
            let is_apart = match contact {
                Contact::Edge => !shares[ends[0]] && !shares[ends[1]],
                Contact::Triangle => shares == [false; 3],
            };
            let ends = ends.map(|end| own.corners[end]);
            is_apart && other.is_pierced(ends, ends.map(|end| other.height(&end)))
        };
        let is_folded =
            contact == Contact::Edge && shares.contains(&true) && own.lies_back_on(&other);
        does_cut |= is_folded || (0..3).any(cuts);
    });
    does_cut
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::{shapes, skin};

    #[test]
    fn a_node_on_another_quad_touches_it_unless_bodies_rest_on_each_other() {
        let touching = |shift: Point, tip: f64| {
            let mut mesh = shapes::hex_grid([5, 4, 4], |[x, ..]| x != 2);
            for point in mesh.points.iter_mut().filter(|point| point.x > 2.5) {
                let is_tip = *point == Point::new(3.0, 2.0, 2.0);
                *point += shift - Point::x() * if is_tip { tip } else { 0.0 };
            }
            let quads = mesh.boundary_quads();
            assert!(cut_quads(&mesh.points, &quads).is_empty());
            touching_nodes(&mesh.points, &quads).len()
        };
        assert_eq!(touching(Point::new(-0.5, 0.23, 0.31), 0.5), 1);
        assert_eq!(touching(Point::new(-0.5, 0.23, 0.0), 0.5), 1, "on an edge");
        assert_eq!(touching(Point::new(-0.5, 0.23, 0.31), 0.49), 0);
        assert_eq!(touching(Point::new(-1.0, 0.0, 0.0), 0.0), 0, "a crack");
        assert_eq!(touching(Point::new(-1.0, 0.23, 0.31), 0.0), 0, "at rest");
    }

    #[test]
    fn a_quad_is_cut_if_one_of_its_triangles_cuts_another() {
        let (mut random, mut cut_meshes) = (rand_pcg::Pcg64Mcg::seed_from_u64(0), 0);
        for _ in 0..300 {
            let mut mesh = shapes::hex_grid([2, 2, 1], |_| true);
            mesh.points
                .iter_mut()
                .for_each(|it| *it = it.map(|at| at + random.random_range(-0.6..0.6)));
            let quads = mesh.boundary_quads();
            let (cut, skin) = (cut_quads(&mesh.points, &quads), skin(&mesh.points, &quads));
            let index = SurfaceIndex::new(&skin);
            let cutting =
                (0..skin.triangles.len()).filter(|&it| cuts_another(&index, it, Contact::Edge));
            let cutting = Vec::from_iter(cutting.map(|triangle| triangle / 4));
            assert!(
                cutting.iter().all(|it| cut.contains(it)) && cutting.is_empty() == cut.is_empty()
            );
            cut_meshes += usize::from(!cut.is_empty());
        }
        assert!((10..290).contains(&cut_meshes), "{cut_meshes}");
    }
}
