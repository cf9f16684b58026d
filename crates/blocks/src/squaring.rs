//! Sorts a surface into walls and caps about an axis, and stands its leaning walls upright.
//!
//! What is steeper than 45° is wall, so a fillet is cut in two along its middle and a hole across the axis becomes a square
//! one. A wall that leans, as a draft or half a fillet does, is moved onto one of its level rims. The blocks are laid out
//! for that shape, and then leant back.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_1_SQRT_2;

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::topology::{Groups, distinct, edge_ends, edge_twins};
use hexwright_mesh::{Point, centre, corners};
use hexwright_part::features::Wires;
use hexwright_part::geometry::KINK;

use crate::axes::Frame;
use crate::facets::{Facets, UPRIGHT};
use crate::section::polyline::in_space;

/// A triangle that leans by more is a cap, which makes one of a chamfer of 45°.
pub const STEEP: f64 = 0.69;
/// A wall that cannot be stood upright is a cap if it leans by this.
const LEAST_FOR_CAP: f64 = 0.42;
/// The leans between which a blend is cut, and those that it must have on both sides of the cut.
const BAND: [f64; 2] = [0.35, 0.93];
const AROUND_CUT: [f64; 2] = [0.64, 0.77];
/// The sine of the least angle at which an upright wall holds the vertices of a leaning one.
const OBLIQUE: f64 = 0.4;
/// A triangle is flat if its normal has less than this across the axis.
const FLAT: f64 = 2e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Upright,
    Leaning,
    Cap {
        faces_up: bool,
        is_flat: bool,
    },
    /// It is left to a sweep about the axis.
    Turned,
}

impl Role {
    pub fn is_wall(self) -> bool {
        matches!(self, Self::Upright | Self::Leaning)
    }

    /// `None` unless it is a cap.
    pub fn faces_up(self) -> Option<bool> {
        if let Self::Cap { faces_up, .. } = self { Some(faces_up) } else { None }
    }
}

pub struct Squared {
    /// In the frame: as they are, and with the walls upright.
    pub points: Vec<Point>,
    pub upright: Vec<Point>,
    /// The first so many are the part's own, and the rest are on cuts.
    pub own_points: usize,
    pub triangles: Vec<[u32; 3]>,
    pub roles: Vec<Role>,
    /// Each edge once: its ends, its two triangles, and whether a mesh should follow it.
    pub edges: Vec<([u32; 2], [usize; 2], bool)>,
    /// The edges that leaning walls have been moved onto.
    pub rims: Vec<[u32; 2]>,
    /// Within this of the axis, the part is turned.
    pub radius: f64,
    pub tolerance: f64,
}

/// Where a blend is cut.
#[derive(Clone, Copy)]
struct Cut {
    height: f64,
    is_cap_above: bool,
}

/// Those triangles that edges connect, where `joins` takes both of an edge's.
pub fn components(
    count: usize,
    pairs: impl Iterator<Item = [usize; 2]>,
    is_member: impl Fn(usize) -> bool,
) -> Vec<Vec<usize>> {
    let (mut groups, mut found) = (Groups::new(count), BTreeMap::<usize, Vec<usize>>::new());
    pairs.filter(|it| it.iter().all(|&it| is_member(it))).for_each(|[a, b]| groups.join(a, b));
    (0..count)
        .filter(|&it| is_member(it))
        .for_each(|it| found.entry(groups.find(it)).or_default().push(it));
    found.into_values().collect()
}

/// For each triangle. `None` if some blend turns from wall to cap along a line that is not level.
fn cuts(
    facets: &Facets,
    points: &[Point],
    leans: &[f64],
    is_sloped: impl Fn(usize) -> bool,
) -> Option<Vec<Option<Cut>>> {
    let pairs = facets.twins.iter().enumerate().map(|(side, &twin)| [side / 3, twin as usize / 3]);
    let smooth =
        pairs.filter(|&[a, b]| angle_between(&facets.normals[a], &facets.normals[b]) < KINK);
    let (mut cuts, mut heights) = (vec![None; leans.len()], Vec::<f64>::new());
    for band in components(leans.len(), smooth, |it| {
        is_sloped(it) && (BAND[0]..BAND[1]).contains(&leans[it])
    }) {
        let share = |test: &dyn Fn(f64) -> bool| {
            band.iter().filter(|&&it| test(leans[it])).count() as f64 / band.len() as f64
        };
        if share(&|it| it < AROUND_CUT[0]).min(share(&|it| it > AROUND_CUT[1])) < 0.08 {
            // A cone's facets lean a little more or less than it does.
            let height =
                if share(&|it| it > STEEP) > 0.5 { f64::NEG_INFINITY } else { f64::INFINITY };
            band.iter().for_each(|&it| cuts[it] = Some(Cut { height, is_cap_above: true }));
            continue;
        }
        // On an arc, the lean goes with the height.
        let sample =
            |&it: &usize| [leans[it], centre(corners(points, &facets.surface.triangles[it])).z];
        let samples = Vec::from_iter(band.iter().map(sample));
        let mean = |term: &dyn Fn([f64; 2]) -> f64| {
            samples.iter().map(|&it| term(it)).sum::<f64>() / samples.len() as f64
        };
        let [lean, height] = [0, 1].map(|at| mean(&|it| it[at]));
        let [spread, mixed, tallness] = [[2, 0], [1, 1], [0, 2]]
            .map(|[a, b]| mean(&|it| (it[0] - lean).powi(a) * (it[1] - height).powi(b)));
        (mixed * mixed > 0.4 * spread * tallness).then_some(())?;
        let height = height + (FRAC_1_SQRT_2 - lean) * mixed / spread;
        let known = heights
            .iter()
            .find(|it| (*it - height).abs() < (3.0 * facets.tolerance).max(0.1 * tallness.sqrt()))
            .copied();
        let height = known.unwrap_or_else(|| *heights.push_mut(height));
        band.iter().for_each(|&it| cuts[it] = Some(Cut { height, is_cap_above: mixed > 0.0 }));
    }
    Some(cuts)
}

impl Squared {
    /// It leaves out what is within `radius` of the axis. `None` if the rest has a wall that cannot be stood upright.
    pub fn new(facets: &Facets, frame: &Frame, radius: f64) -> Option<Self> {
        let (surface, tolerance) = (facets.surface, facets.tolerance);
        let mut points = Vec::from_iter(surface.points.iter().map(|it| frame.local(it)));
        let rises = Vec::from_iter(facets.normals.iter().map(|it| it.dot(&frame.axis())));
        let leans = Vec::from_iter(rises.iter().map(|it| it.abs()));
        let heights = facets.over_faces(|it| centre(corners(&points, &surface.triangles[it])).z);
        let spreads = facets.over_faces(|it| {
            corners(&points, &surface.triangles[it])
                .iter()
                .map(|corner| (corner.z - heights[it]).abs())
                .sum::<f64>()
                / 3.0
        });
        // However slight a CAD face's draft is, it counts if it parts the rims.
        let is_sloped = |((lean, rise), spread): ((f64, f64), f64)| {
            lean > UPRIGHT || facets.has_faces && 3.0 * rise.abs() * spread > tolerance
        };
        let means =
            facets.over_faces(|it| leans[it]).into_iter().zip(facets.over_faces(|it| rises[it]));
        let is_sloped = Vec::from_iter(means.zip(spreads).map(is_sloped));
        let is_outer = Vec::from_iter(
            surface
                .triangles
                .iter()
                .map(|it| corners(&points, it).iter().any(|it| it.xy().norm() >= radius)),
        );
        let cuts = cuts(facets, &points, &leans, |it| is_outer[it] && is_sloped[it])?;

        // Standing upright would leave nothing of a face that runs out in a cusp beside a blend, so that blend is all cap.
        let cusps = Vec::from_iter(
            facets.geometry.cusps.iter().map(|it| facets.geometry.corner(it.corner).point),
        );
        let at_cusps = (0..leans.len()).filter(|&it| {
            facets.has_faces && surface.corners(it).iter().any(|it| cusps.contains(it))
        });
        let at_cusps = distinct(at_cusps.map(|it| facets.face_of[it]));
        let blends = distinct(
            (0..leans.len())
                .filter(|&it| cuts[it].is_some_and(|it| it.height.is_finite()))
                .map(|it| facets.face_of[it]),
        );
        let mut cuts = cuts;
        for (cut, _) in cuts
            .iter_mut()
            .zip(&facets.face_of)
            .filter(|it| at_cusps.contains(it.1) && blends.contains(it.1))
        {
            *cut = Some(Cut { height: f64::NEG_INFINITY, is_cap_above: true });
        }

        let mut middles = BTreeMap::new();
        for (side, cut) in (0..facets.twins.len()).filter_map(|it| Some((it, cuts[it / 3]?))) {
            let ends @ [a, b] = facets.ends(side);
            let [from, to] = corners(&points, &ends);
            let [below, above] = [from.z.min(to.z), from.z.max(to.z)];
            if below + 0.1 * tolerance < cut.height && cut.height < above - 0.1 * tolerance {
                middles.entry([a.min(b), a.max(b)]).or_insert_with(|| {
                    points.push(from.lerp(&to, (cut.height - from.z) / (to.z - from.z)));
                    points.len() as u32 - 1
                });
            }
        }
        let split = |(source, &triangle): (usize, &[u32; 3])| {
            pieces(triangle, |a, b| middles.get(&[a.min(b), a.max(b)]).copied())
                .into_iter()
                .map(move |it| (it, source))
        };
        let (triangles, sources): (Vec<_>, Vec<_>) =
            surface.triangles.iter().enumerate().flat_map(split).unzip();
        let cap = |it: usize| Role::Cap {
            faces_up: rises[it] > 0.0,
            is_flat: 1.0 - leans[it].powi(2) < FLAT * FLAT,
        };
        let role = |(triangle, &it): (&[u32; 3], &usize)| match cuts[it] {
            _ if !is_outer[it] => Role::Turned,
            Some(cut)
                if (centre(corners(&points, triangle)).z > cut.height) == cut.is_cap_above =>
            {
                cap(it)
            }
            None if leans[it] >= BAND[1] => cap(it),
            _ if is_sloped[it] => Role::Leaning,
            _ => Role::Upright,
        };
        let mut roles = Vec::from_iter(triangles.iter().zip(&sources).map(role));
        let twins = edge_twins(&triangles);
        // The normal of a sliver may point anywhere.
        for triangle in 0..triangles.len() {
            let [a, b, c] =
                [0, 1, 2].map(|it| roles.get(twins[3 * triangle + it] as usize / 3).copied());
            let is_smooth = (0..3).all(|it| !facets.is_edge[3 * sources[triangle] + it]);
            roles[triangle] =
                a.filter(|_| a == b && b == c && is_smooth).unwrap_or(roles[triangle]);
        }
        let edge = |(side, &twin): (usize, &u32)| {
            let [own, other] = [side / 3, twin as usize / 3];
            let mut sides = 3 * sources[own]..3 * sources[own] + 3;
            let is_edge = sides.any(|it| {
                facets.is_edge[it] && sources.get(other) == Some(&(facets.twins[it] as usize / 3))
            });
            // Plain facets show a smooth edge only where a wall or a flat ends.
            let is_border = !facets.has_faces && roles.get(other) != Some(&roles[own]);
            (own < other && other < roles.len())
                .then(|| (edge_ends(&triangles, side), [own, other], is_edge || is_border))
        };
        let edges = twins.iter().enumerate().filter_map(edge).collect();
        let (upright, own_points) = (points.clone(), surface.points.len());
        let mut squared = Self {
            points,
            upright,
            own_points,
            triangles,
            roles,
            edges,
            rims: Vec::new(),
            radius,
            tolerance,
        };

        let walls = components(sources.len(), squared.edges.iter().map(|it| it.1), |it| {
            squared.roles[it] == Role::Leaning
        });
        let mut edges_at = vec![Vec::new(); sources.len()];
        squared
            .edges
            .iter()
            .for_each(|edge| edge.1.iter().for_each(|&it| edges_at[it].push(*edge)));
        let mut is_mitre = vec![false; squared.points.len()];
        for edge in squared.edges.iter().filter(|it| {
            it.2 && it.1.iter().all(|&it| squared.roles[it].is_wall()) && !squared.is_level(it.0)
        }) {
            edge.0.iter().for_each(|&it| is_mitre[it as usize] = true);
        }
        for wall in walls {
            let mut edges = Vec::from_iter(wall.iter().flat_map(|&it| &edges_at[it]).copied());
            edges.sort_unstable();
            edges.dedup();
            if squared.stand_upright(&edges, &is_mitre).is_none() {
                let sum = |term: &dyn Fn(usize) -> f64| {
                    wall.iter()
                        .map(|&it| term(sources[it]) * facets.areas[sources[it]])
                        .sum::<f64>()
                };
                (sum(&|it| rises[it]).abs() > LEAST_FOR_CAP * sum(&|_| 1.0)).then_some(())?;
                wall.iter().for_each(|&it| squared.roles[it] = cap(sources[it]));
            }
        }
        Some(squared)
    }

    pub fn is_level(&self, ends: [u32; 2]) -> bool {
        let [from, to] = corners(&self.points, &ends);
        (to.z - from.z).abs() < (0.3 * self.tolerance).min(0.1 * (to - from).norm())
    }

    /// Whether a vertex is exactly on the part, and has stayed there.
    pub fn is_exact(&self, vertex: u32) -> bool {
        (vertex as usize) < self.own_points
            && self.points[vertex as usize] == self.upright[vertex as usize]
    }

    /// Moves the vertices of a wall, which is given by its edges, onto its best rim. `None` if they are not all beside one.
    fn stand_upright(
        &mut self,
        edges: &[([u32; 2], [usize; 2], bool)],
        is_mitre: &[bool],
    ) -> Option<()> {
        let has = |sides: [usize; 2], role: Role| sides.iter().any(|&it| self.roles[it] == role);
        let height = |ends: [u32; 2]| self.points[ends[0] as usize].z;
        let is_rim = |it: &&([u32; 2], [usize; 2], bool)| {
            self.is_level(it.0) && (it.2 || self.roles[it.1[0]] != self.roles[it.1[1]])
        };
        let mut level = Vec::from_iter(edges.iter().filter(is_rim));
        level.sort_by(|a, b| height(a.0).total_cmp(&height(b.0)));
        // An upright wall cannot move, and a cut is not exact.
        let worth = |&&(ends, sides, _): &&([u32; 2], [usize; 2], bool)| {
            let [from, to] = corners(&self.points, &ends);
            let factor = if has(sides, Role::Upright) {
                4.0
            } else if ends.iter().all(|&it| self.is_exact(it)) {
                1.5
            } else {
                1.0
            };
            factor * (to - from).norm()
        };
        let rims = level.chunk_by(|a, b| height(b.0) - height(a.0) < self.tolerance);
        let rim = Vec::from_iter(
            rims.max_by_key(|it| it.iter().map(worth).sum::<f64>().to_bits())?
                .iter()
                .map(|it| it.0),
        );
        let shadow = |vertex: u32| in_space(self.points[vertex as usize].xy());
        let segments = Vec::from_iter(rim.iter().map(|it| it.map(shadow)));
        let (wires, base) = (Wires::new(segments.iter().map(|it| &it[..])), height(rim[0]));
        let mitres = Vec::from_iter(
            rim.iter().flatten().filter(|&&it| is_mitre[it as usize]).map(|&it| shadow(it)),
        );
        // A vertex that an upright wall has too must stay in that.
        let beside =
            edges.iter().filter(|it| !self.is_level(it.0)).flat_map(|&(ends, sides, _)| {
                let wall = sides.into_iter().find(|&it| self.roles[it] == Role::Upright);
                let normal = wall
                    .map(|it| corners(&self.points, &self.triangles[it]))
                    .and_then(|[a, b, c]| (b - a).cross(&(c - a)).try_normalize(0.0));
                normal.into_iter().flat_map(move |normal| ends.map(|it| (it, normal)))
            });
        let (beside, mut moves) = (BTreeMap::from_iter(beside), BTreeMap::new());
        let foot = |vertex: u32| {
            let nearer = |place: Point, _| {
                let Some((segment, foot)) = wires.closest(&place, f64::INFINITY, |_| true) else {
                    return place;
                };
                let normal = beside
                    .get(&vertex)
                    .filter(|it| it.dot(&wires.direction(segment)).abs() > OBLIQUE);
                normal.map_or(foot, |it| {
                    foot - wires.direction(segment) * it.dot(&(foot - shadow(vertex)))
                        / it.dot(&wires.direction(segment))
                })
            };
            (0..2).fold(shadow(vertex), nearer)
        };
        for &(ends, sides, _) in edges {
            for vertex in ends {
                let (start, z) = (shadow(vertex), self.points[vertex as usize].z);
                let end: Point = *moves.entry(vertex).or_insert_with(|| {
                    let corner = mitres
                        .iter()
                        .filter(|_| is_mitre[vertex as usize])
                        .min_by_key(|it| (*it - start).norm().to_bits());
                    let closest = foot(vertex);
                    corner
                        .copied()
                        .filter(|it| {
                            (it - start).norm()
                                <= 3.0 * (closest - start).norm() + 2.0 * (z - base).abs()
                        })
                        .unwrap_or(closest)
                });
                let is_held = has(sides, Role::Upright) && self.is_level(ends);
                let most = if is_held { 0.0 } else { 2.5 * (z - base).abs() };
                ((end - start).norm() < most + 3.0 * self.tolerance).then_some(())?;
            }
        }
        for (vertex, end) in moves
            .into_iter()
            .filter(|it| (it.1 - shadow(it.0)).norm() > 1e-3 * self.tolerance)
            .collect::<Vec<_>>()
        {
            self.upright[vertex as usize] = end.xy().push(self.points[vertex as usize].z);
        }
        self.rims.extend(rim);
        Some(())
    }
}

/// Of a triangle, some of whose edges have a `middle`.
pub fn pieces(mut triangle: [u32; 3], middle: impl Fn(u32, u32) -> Option<u32>) -> Vec<[u32; 3]> {
    for _ in 0..3 {
        let [a, b, c] = triangle;
        match [middle(a, b), middle(b, c), middle(c, a)] {
            [Some(ab), None, None] => return vec![[a, ab, c], [ab, b, c]],
            [Some(ab), Some(bc), None] => return vec![[ab, b, bc], [a, ab, bc], [a, bc, c]],
            [Some(ab), Some(bc), Some(ca)] => {
                return vec![[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]];
            }
            _ => triangle.rotate_left(1),
        }
    }
    vec![triangle]
}
