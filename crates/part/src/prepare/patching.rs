//! Triangles that close the rims of a surface.

use std::collections::{BTreeMap, HashMap};

use hexwright_mesh::polygon::{self, area_vector};
use hexwright_mesh::topology::edge_ends;
use hexwright_mesh::{Extent, Point};
use manifold_rust::linalg::Vec2;
use manifold_rust::polygon::triangulate_idx;
use manifold_rust::types::PolyVert;

use super::edges;

/// The search for the least patch is cubic in the rim's edges.
pub(super) const MOST_EDGES: usize = 200;
/// The price of a facet's squared edges beside its area, which steers a flat patch from slivers.
const EDGE_PRICE: f64 = 0.01;
/// A rim is flat if no vertex is further from its plane than this share of its diagonal.
const FLATNESS: f64 = 2e-3;

/// A loop of open edges that passes no vertex twice.
pub(super) struct Rim {
    /// As `facet × 3 + corner it leaves`.
    pub edges: Vec<usize>,
    /// In the order in which a patch turns, which is against the edges.
    pub vertices: Vec<u32>,
}

impl Rim {
    pub fn points<'a>(&'a self, points: &'a [Point]) -> impl Iterator<Item = &'a Point> + Clone {
        self.vertices.iter().map(|&vertex| &points[vertex as usize])
    }

    pub fn length(&self, points: &[Point]) -> f64 {
        let next = self.points(points).cycle().skip(1);
        self.points(points).zip(next).map(|(from, to)| (to - from).norm()).sum()
    }

    /// The normal of its patch, if that is flat.
    pub fn plane(&self, points: &[Point]) -> Option<Point> {
        let normal = area_vector(points, &self.vertices).try_normalize(0.0)?;
        self.lies_in(points, &points[self.vertices[0] as usize], &normal).then_some(normal)
    }

    fn lies_in(&self, points: &[Point], origin: &Point, normal: &Point) -> bool {
        let most = FLATNESS * Extent::around(self.points(points)).diagonal();
        self.points(points).all(|point| (point - origin).dot(normal).abs() <= most)
    }
}

/// All rims of a consistently turned surface, or a vertex where its open edges break off.
pub(super) fn rims(triangles: &[[u32; 3]]) -> Result<Vec<Rim>, u32> {
    rims_along(triangles, edges::open(triangles))
}

/// Likewise for some edges that would be open without their neighbours.
pub(super) fn rims_along(triangles: &[[u32; 3]], open: Vec<usize>) -> Result<Vec<Rim>, u32> {
    let start = |edge: usize| edge_ends(triangles, edge)[0];
    let mut leaving: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    open.iter().for_each(|&edge| leaving.entry(start(edge)).or_default().push(edge));
    let mut rims = Vec::new();
    let (mut path, mut steps) = (Vec::new(), HashMap::new());
    for edge in open {
        let mut here = start(edge);
        while let Some(next) = leaving.get_mut(&here).and_then(Vec::pop) {
            steps.insert(here, path.len());
            path.push(next);
            here = edge_ends(triangles, next)[1];
            if let Some(&step) = steps.get(&here) {
                let edges = path.split_off(step);
                let vertices = Vec::from_iter(edges.iter().rev().map(|&edge| start(edge)));
                vertices.iter().for_each(|vertex| _ = steps.remove(vertex));
                rims.push(Rim { edges, vertices });
            }
        }
        if !path.is_empty() {
            return Err(here);
        }
    }
    Ok(rims)
}

/// A patch with the rims that it closes.
pub(super) struct Patch<'a> {
    pub rims: Vec<&'a Rim>,
    pub triangles: Vec<[u32; 3]>,
}

/// A patch for each rim, but that a flat one spares the islands in it, as on the end of a pipe.
pub(super) fn patches<'a>(points: &[Point], rims: &'a [Rim]) -> Vec<Patch<'a>> {
    let mut left = Vec::from_iter(rims);
    left.sort_by_cached_key(|rim| area_vector(points, &rim.vertices).norm().to_bits());
    let mut patches = Vec::new();
    while let Some(outer) = left.pop() {
        let mut rims = vec![outer];
        let triangles = match outer.plane(points) {
            Some(normal) => {
                let origin = points[outer.vertices[0] as usize];
                let is_island = |rim: &mut &Rim| {
                    rim.lies_in(points, &origin, &normal)
                        && area_vector(points, &rim.vertices).dot(&normal) < 0.0
                        && surrounds(points, outer, &normal, &points[rim.vertices[0] as usize])
                };
                rims.extend(left.extract_if(.., is_island));
                if rims.len() > 1 {
                    with_islands(points, &rims, &normal)
                } else {
                    disc(points, outer)
                }
            }
            None => disc(points, outer),
        };
        patches.push(Patch { rims, triangles });
    }
    patches
}

fn surrounds(points: &[Point], rim: &Rim, normal: &Point, place: &Point) -> bool {
    let arms = rim.points(points).map(|point| point - place);
    let turn = |(a, b): (Point, Point)| libm::atan2(a.cross(&b).dot(normal), a.dot(&b));
    arms.clone().zip(arms.cycle().skip(1)).map(turn).sum::<f64>() > std::f64::consts::PI
}

fn with_islands(points: &[Point], rims: &[&Rim], normal: &Point) -> Vec<[u32; 3]> {
    let across = normal.cross(&Point::ith(normal.iamin(), 1.0)).normalize();
    let (up, origin) = (normal.cross(&across), points[rims[0].vertices[0] as usize]);
    let flattened = |&vertex: &u32| {
        let arm = points[vertex as usize] - origin;
        PolyVert { pos: Vec2::new(arm.dot(&across), arm.dot(&up)), idx: vertex as i32 }
    };
    let outlines = rims.iter().map(|rim| rim.vertices.iter().map(flattened).collect()).collect();
    let triangles = triangulate_idx(&outlines, -1.0, false);
    triangles.iter().map(|it| [it.x, it.y, it.z].map(|vertex| vertex as u32)).collect()
}

/// Closes one rim.
pub(super) fn disc(points: &[Point], rim: &Rim) -> Vec<[u32; 3]> {
    let mut triangles = Vec::new();
    if rim.vertices.len() > MOST_EDGES || rim.vertices.len() > 4 && rim.plane(points).is_some() {
        polygon::triangulate(points, &rim.vertices, |ear| triangles.push(ear));
    } else {
        // A facet with two edges on the rim has the chord that spans them already.
        let count = rim.edges.len();
        let facet = |corner: usize| rim.edges[(2 * count - 1 - corner) % count] / 3;
        let is_taken = |from: usize, to: usize| {
            [(from, to - from), (to, count + from - to)]
                .iter()
                .any(|&(at, span)| span == 2 && facet(at + 1) == facet((at + 2) % count))
        };
        let least = least_patch(&Vec::from_iter(rim.points(points).copied()), is_taken);
        triangles.extend(least.into_iter().map(|it| it.map(|corner| rim.vertices[corner])));
    }
    triangles
}

/// The cheapest triangulation of a loop (Barequet and Sharir 1995).
fn least_patch(rim: &[Point], is_taken: impl Fn(usize, usize) -> bool) -> Vec<[usize; 3]> {
    let count = rim.len();
    // The cost and the apex of the best patch over the chord between two corners.
    let mut best = vec![vec![(0.0, 0); count]; count];
    for span in 2..count {
        for (from, to) in (0..count).zip(span..count) {
            let with = |apex: usize| {
                let [u, v] = [rim[from] - rim[apex], rim[to] - rim[apex]];
                let edges = u.norm_squared() + v.norm_squared();
                let cost = u.cross(&v).norm() / 2.0 + EDGE_PRICE * edges;
                (best[from][apex].0 + best[apex][to].0 + cost, apex)
            };
            let cheaper = |a: (f64, usize), b: (f64, usize)| if b.0 < a.0 { b } else { a };
            best[from][to] = (from + 2..to).map(with).fold(with(from + 1), cheaper);
            if is_taken(from, to) {
                best[from][to].0 = f64::INFINITY;
            }
        }
    }
    let mut triangles = Vec::new();
    let mut chords = vec![(0, count - 1)];
    while let Some((from, to)) = chords.pop() {
        if to > from + 1 {
            let apex = best[from][to].1;
            triangles.push([from, apex, to]);
            chords.extend([(from, apex), (apex, to)]);
        }
    }
    triangles
}
