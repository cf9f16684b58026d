//! Closest points between the moving mesh and fixed surfaces and curves, turned into springs.
//!
//! The projections in Li et al. 2021, Eqs. 10, 11, 15 and 16: see `problem::Proximity`. A tree
//! replaces the search of every triangle in §A.2.

use hexwright_proximity::closest::{blend, in_tet, on_segment, on_triangle};
use hexwright_proximity::tree::{Bounds, Tree};
use rayon::prelude::*;

use super::springs::Springs;
use crate::Vec3;
use crate::constants::TOUCHING;
use crate::problem::{Creases, Proximity, Spring, Target, area_between};
use crate::seam::Location;

/// Queries that a thread takes at once.
const GRAIN: usize = 256;

/// Searches a tree from `hint`, the last answer, which prunes most of it. `cost` is no less than
/// the squared distance, and may give up on an item that cannot beat its second argument.
#[inline]
fn search<T>(
    tree: &Tree,
    point: Vec3,
    hint: &mut u32,
    cost: impl Fn(usize, f32) -> Option<(f32, T)>,
) -> Option<T> {
    let first = *hint;
    let (mut least, mut best) = match cost(first as usize, f32::INFINITY) {
        Some((cost, found)) => (cost, Some(found)),
        None => (f32::INFINITY, None),
    };
    tree.nearest(point, least, |item| {
        if item != first
            && let Some((cost, found)) = cost(item as usize, least)
            && cost < least
        {
            (least, best, *hint) = (cost, Some(found), item);
        }
        least
    });
    best
}

/// The closest point of the target, and the normal of its triangle. A triangle that faces against
/// `shunned` costs more.
pub fn project(target: &Target, point: Vec3, shunned: Vec3, hint: &mut u32) -> (Vec3, Vec3) {
    let found = search(&target.tree, point, hint, |triangle, least| {
        let (corners, normal) = (target.triangles[triangle], target.normals[triangle]);
        let penalty = (-normal.dot(&shunned)).max(0.0);
        (penalty + normal.dot(&(point - corners[0])).powi(2) < least).then(|| {
            let closest = blend(corners, on_triangle(point, corners));
            (penalty + (closest - point).norm_squared(), (closest, normal))
        })
    });
    found.unwrap_or((point, Vec3::zeros()))
}

pub fn locate(points: &[Vec3], tets: &[[u32; 4]], queries: &[Vec3]) -> Vec<Location> {
    let tree = Tree::over(points, tets);
    let find = |&query: &Vec3| {
        let mut best = Location { tet: 0, squared_distance: f32::INFINITY };
        tree.nearest(query, f32::INFINITY, |tet| {
            let corners = tets[tet as usize].map(|vertex| points[vertex as usize]);
            let (squared_distance, _) = in_tet(query, corners);
            if squared_distance < best.squared_distance {
                best = Location { tet, squared_distance };
            }
            // A tet that includes the point ends the search.
            if best.squared_distance > 0.0 { best.squared_distance } else { -1.0 }
        });
        best
    };
    queries.par_iter().with_min_len(GRAIN).map(find).collect()
}

fn gap_direction(gap: Vec3, normal: Vec3) -> Vec3 {
    gap.try_normalize(TOUCHING).unwrap_or(normal)
}

fn gather<const N: usize>(rows: &[[f32; 3]], vertices: [u32; N]) -> [Vec3; N] {
    let mut points = [Vec3::zeros(); N];
    for (point, vertex) in points.iter_mut().zip(vertices) {
        *point = rows[vertex as usize].into();
    }
    points
}

/// The state that [`Proximity`] keeps between searches.
pub struct SurfaceMatcher {
    term: Proximity,
    /// The quads' vertices, each with its last closest triangle.
    vertices: Vec<(u32, u32)>,
    sample_hints: Vec<u32>,
    quad_tree: Option<Tree>,
}

impl SurfaceMatcher {
    pub fn new(term: Proximity) -> Self {
        let vertices = term.vertices().into_iter().map(|vertex| (vertex, 0)).collect();
        Self { sample_hints: vec![0; term.samples.len()], vertices, term, quad_tree: None }
    }

    pub fn add_springs(&mut self, rows: &[[f32; 3]], springs: &mut Springs) {
        let Self { term, vertices, sample_hints, quad_tree } = self;
        let quads = term.quads.par_iter().with_min_len(GRAIN).map(|&quad| gather(rows, quad));
        let normal = |[a, b, c, d]: [Vec3; 4]| (c - a).cross(&(d - b)).try_normalize(0.0);
        let (corners, normals): (Vec<_>, Vec<_>) =
            quads.map(|corners| (corners, normal(corners).unwrap_or_default())).unzip();
        let projections = || {
            if term.projection > 0.0 {
                springs.add::<1, 10>(&vertices_to_target(term, vertices, rows, &normals));
            }
        };
        let details = || {
            (term.details > 0.0 && !corners.is_empty()).then(|| {
                let bounds = |quad: usize| Bounds::around(corners[quad]);
                let build = || Tree::new(&Vec::from_iter((0..corners.len()).map(bounds)));
                let tree = quad_tree.get_or_insert_with(build);
                tree.refit(bounds);
                samples_to_quads(term, sample_hints, tree, &corners, &normals)
            })
        };
        if let ((), Some(details)) = rayon::join(projections, details) {
            springs.add::<4, 13>(&details);
        }
    }
}

fn vertices_to_target(
    term: &Proximity,
    vertices: &mut [(u32, u32)],
    rows: &[[f32; 3]],
    quad_normals: &[Vec3],
) -> Vec<Spring<1>> {
    let mut normals = vec![Vec3::zeros(); rows.len()];
    for (quad, normal) in term.quads.iter().zip(quad_normals) {
        quad.iter().for_each(|&vertex| normals[vertex as usize] += normal);
    }
    let spring = |(vertex, hint): &mut (u32, u32)| {
        let point = Vec3::from(rows[*vertex as usize]);
        let own = normals[*vertex as usize].try_normalize(0.0).unwrap_or_default();
        let area = term.sizes[*vertex as usize].powi(2);
        let (closest, normal) = project(&term.target, point, own * (term.wrong_side * area), hint);
        // The authors' weight, which trusts a match less the more the normals differ.
        let weight = term.projection / area * libm::expf(own.dot(&normal) - 1.0);
        Spring::to_point([*vertex], [1.0], closest, weight)
            .in_plane(gap_direction(point - closest, normal))
            .hardened(term.outliers / area)
    };
    vertices.par_iter_mut().with_min_len(GRAIN).map(spring).collect()
}

fn samples_to_quads(
    term: &Proximity,
    hints: &mut [u32],
    tree: &Tree,
    corners: &[[Vec3; 4]],
    normals: &[Vec3],
) -> Vec<Spring<4>> {
    let sizes = |quad: usize| term.quads[quad].map(|vertex| term.sizes[vertex as usize]);
    let spring = |(&(sample, normal), hint): (&(Vec3, Vec3), &mut u32)| {
        let found = search(tree, sample, hint, |quad, least| {
            let penalty =
                term.wrong_side * sizes(quad)[0].powi(2) * (-normal.dot(&normals[quad])).max(0.0);
            (penalty < least).then(|| {
                let shares = on_quad(sample, corners[quad], normals[quad]);
                let gap = blend(corners[quad], shares) - sample;
                (penalty + gap.norm_squared(), (shares, gap))
            })
        });
        let (shares, gap) = found.unwrap_or(([0.25; 4], Vec3::zeros()));
        let (quad, area) = (*hint as usize, area_between(sizes(*hint as usize), shares));
        Spring::to_point(term.quads[quad], shares, sample, term.details / area)
            .in_plane(gap_direction(gap, normals[quad]))
            .hardened(term.outliers / area)
    };
    term.samples.par_iter().zip(hints).with_min_len(GRAIN).map(spring).collect()
}

/// The corners' shares in the closest point of a quad, taken as four triangles around its centre.
/// Only the triangle whose sector holds the point is tried.
#[inline]
fn on_quad(point: Vec3, corners: [Vec3; 4], normal: Vec3) -> [f32; 4] {
    let centre = blend(corners, [0.25; 4]);
    let across = (point - centre).cross(&normal);
    let side = |corner: usize| (corners[corner] - centre).dot(&across);
    let sides = [side(0), side(1), side(2), side(3)];
    let first = (0..4).find(|&i| sides[i] >= 0.0 && sides[(i + 1) % 4] < 0.0).unwrap_or(0);
    let second = (first + 1) % 4;
    let weights = on_triangle(point, [corners[first], corners[second], centre]);
    let mut shares = [weights[2] / 4.0; 4];
    shares[first] += weights[0];
    shares[second] += weights[1];
    shares
}

/// Adds the springs of [`Creases`].
pub fn add_crease_springs(term: &Creases, rows: &[[f32; 3]], springs: &mut Springs) {
    let area = |vertex: u32| term.sizes[vertex as usize].powi(2);
    let (projections, details): (Vec<_>, Vec<_>) = term
        .chains
        .par_iter()
        .map(|chain| {
            let points: Vec<Vec3> =
                chain.vertices.iter().map(|&v| rows[v as usize].into()).collect();
            let projections = onto_polyline(&points, &chain.samples).zip(&chain.vertices).map(
                |((segment, share), &vertex)| {
                    let closest = chain.samples[segment].lerp(&chain.samples[segment + 1], share);
                    let gap = Vec3::from(rows[vertex as usize]) - closest;
                    Spring::to_point([vertex], [1.0], closest, term.projection / area(vertex))
                        .in_line(free_direction(&chain.samples[segment..], gap))
                },
            );
            let details = onto_polyline(&chain.samples, &points).zip(&chain.samples).map(
                |((edge, share), &sample)| {
                    let ends = [chain.vertices[edge], chain.vertices[edge + 1]];
                    let gap = points[edge].lerp(&points[edge + 1], share) - sample;
                    let sizes = ends.map(|vertex| term.sizes[vertex as usize]);
                    let weight = term.details / area_between(sizes, [1.0 - share, share]);
                    Spring::to_point(ends, [1.0 - share, share], sample, weight)
                        .in_line(free_direction(&points[edge..], gap))
                },
            );
            (projections.collect::<Vec<_>>(), details.collect::<Vec<_>>())
        })
        .unzip();
    springs.add::<1, 10>(&projections.concat());
    springs.add::<2, 11>(&details.concat());
}

/// The direction in which a match may slide: along the polyline's first segment, less what points
/// across the gap when the closest point is a segment's end.
fn free_direction(polyline: &[Vec3], gap: Vec3) -> Vec3 {
    let tangent = (polyline[1] - polyline[0]).try_normalize(0.0).unwrap_or_default();
    let across = gap_direction(gap, Vec3::zeros());
    tangent - across * across.dot(&tangent)
}

/// For each query, the polyline's closest segment and the share along it.
fn onto_polyline(queries: &[Vec3], polyline: &[Vec3]) -> impl Iterator<Item = (usize, f32)> {
    let boxes: Vec<_> =
        polyline.windows(2).map(|ends| Bounds::around([ends[0], ends[1]])).collect();
    let tree = Tree::new(&boxes);
    let mut hint = 0;
    queries.iter().map(move |&query| {
        let share = search(&tree, query, &mut hint, |segment, _| {
            let [start, end] = [polyline[segment], polyline[segment + 1]];
            let share = on_segment(query, [start, end]);
            Some(((start.lerp(&end, share) - query).norm_squared(), share))
        });
        let (mut segment, mut share) = (hint as usize, share.unwrap_or(0.0));
        // A joint goes to the earlier segment, whatever the rounding.
        while share == 0.0 && segment > 0 {
            segment -= 1;
            share = on_segment(query, [polyline[segment], polyline[segment + 1]]);
        }
        (segment, share)
    })
}
