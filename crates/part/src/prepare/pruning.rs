//! Parts a solid from what stands on its flats, as a boss or a rib does.

use std::collections::{BTreeMap, BTreeSet};

use hexwright_mesh::topology::{NONE, edge_ends};
use hexwright_mesh::{Point, Surface, corners};

use super::halving::cut_solid;
use super::patching::{patches, rims};
use crate::geometry::{FACETING, Geometry, KINK};
use crate::symmetry::Plane;

/// A branch has no more of the part's area.
const MOST_AREA: f64 = 0.2;
/// In diagonals: a vertex this near to a flat is in it.
const FLUSH: f64 = 0.1 * FACETING;

pub struct Pruned {
    /// The outline of each branch is a curve on it.
    pub trunk: Geometry,
    /// Each with the plane that it stands on.
    pub branches: Vec<(Plane, Geometry)>,
}

/// A branch, by the numbers of the part's vertices and of those that were added where holes pass its plane.
struct Branch {
    plane: Plane,
    /// The part's triangles that reach into it,
    members: BTreeSet<usize>,
    /// and their pieces above and below the plane.
    sides: [Vec<[u32; 3]>; 2],
    /// It faces the trunk.
    cap: Vec<[u32; 3]>,
}

/// `None` unless something rises from a sharp outline all round, and touches the rest nowhere else.
pub fn pruned(whole: &Geometry) -> Option<Pruned> {
    let (surface, edges) = (whole.surface(), whole.edges());
    (!edges.twins.contains(&NONE)).then_some(())?;
    let reach = FLUSH * surface.extent().diagonal();
    let (mut points, mut branches) = (surface.points.clone(), Vec::<Branch>::new());
    let (mut tried, mut is_taken) = (BTreeSet::new(), vec![false; surface.triangles.len()]);
    for side in (0..edges.twins.len()).filter(|&it| edges.is_edge[it]) {
        let (wall, flat) = (side / 3, edges.twins[side] as usize / 3);
        let plane = Plane { point: surface.corners(flat)[0], normal: surface.normal(flat) };
        let rises = surface.normal(wall).dot(&plane.normal) < libm::cos(KINK)
            && surface.corners(wall).iter().any(|it| plane.height(it) > reach);
        if !rises
            || is_taken[wall]
            || is_taken[flat]
            || tried.contains(&(edges.face_of[flat], wall))
        {
            continue;
        }
        let (members, is_whole) = above(whole, &plane, wall, reach);
        tried.extend(members.iter().map(|&it| (edges.face_of[flat], it)));
        let is_free = is_whole && !members.iter().any(|&it| is_taken[it]);
        let cut = is_free.then(|| Branch::cut(surface, &mut points, plane, members, reach));
        if let Some(branch) = cut.flatten() {
            branch.members.iter().for_each(|&it| is_taken[it] = true);
            branches.push(branch);
        }
    }
    branches.first()?;

    let geometry = |triangles: Vec<[u32; 3]>, caps: Vec<(Vec<[u32; 3]>, Point)>| {
        let is_on_cut = |it: &Point| branches.iter().any(|own| own.plane.height(it).abs() < reach);
        let cut = Surface::among(
            &points,
            triangles.iter().chain(caps.iter().flat_map(|it| &it.0)).copied().collect(),
        );
        let caps =
            Vec::from_iter(caps.iter().map(|(cap, normal)| {
                (cap.iter().map(|it| corners(&points, it)).collect(), *normal)
            }));
        let (solid, creases) = cut_solid(&whole.solid, whole.chains(), cut, &caps, is_on_cut);
        Geometry::new(solid.into(), &creases)
    };
    let kept = (0..is_taken.len()).filter(|&it| !is_taken[it]).map(|it| surface.triangles[it]);
    let kept = kept.chain(branches.iter().flat_map(|it| it.sides[1].iter().copied()));
    let footprint =
        |it: &Branch| (it.cap.iter().map(|&[a, b, c]| [a, c, b]).collect(), it.plane.normal);
    let own = |it: &Branch| {
        (it.plane, geometry(it.sides[0].clone(), vec![(it.cap.clone(), -it.plane.normal)]))
    };
    Some(Pruned {
        trunk: geometry(kept.collect(), branches.iter().map(footprint).collect()),
        branches: branches.iter().map(own).collect(),
    })
}

/// The triangles that are joined to the `first` above a plane, and whether they ended before they were too many.
fn above(whole: &Geometry, plane: &Plane, first: usize, reach: f64) -> (BTreeSet<usize>, bool) {
    let (surface, twins) = (whole.surface(), &whole.edges().twins);
    let is_above = |vertex: u32| plane.height(&surface.points[vertex as usize]) > reach;
    let (mut members, mut open) = (BTreeSet::from([first]), vec![first]);
    let mut room = MOST_AREA * surface.area();
    while let Some(triangle) = open.pop().filter(|_| room > 0.0) {
        room -= surface.area_vector(triangle).norm();
        let sides = (3 * triangle..3 * triangle + 3)
            .filter(|&it| edge_ends(&surface.triangles, it).into_iter().any(is_above));
        open.extend(sides.map(|it| twins[it] as usize / 3).filter(|&it| members.insert(it)));
    }
    (members, room > 0.0)
}

impl Branch {
    /// `None` unless it has one outline, which is made of the part's edges. It adds to the `points`.
    fn cut(
        surface: &Surface,
        points: &mut Vec<Point>,
        plane: Plane,
        members: BTreeSet<usize>,
        reach: f64,
    ) -> Option<Self> {
        let height = |vertex: u32| {
            Some(plane.height(&surface.points[vertex as usize])).filter(|it| it.abs() > reach)
        };
        let (mut crossings, mut sides) = (BTreeMap::new(), [Vec::new(), Vec::new()]);
        for &[a, b, c] in members.iter().map(|&it| &surface.triangles[it]) {
            let mut polygons = [Vec::new(), Vec::new()];
            for [from, to] in [[a, b], [b, c], [c, a]] {
                let [here, there] = [from, to].map(|it| height(it).unwrap_or(0.0));
                polygons[0].extend((here >= 0.0).then_some(from));
                polygons[1].extend((here <= 0.0).then_some(from));
                if here * there < 0.0 {
                    let crossing =
                        *crossings.entry([from.min(to), from.max(to)]).or_insert_with(|| {
                            let [from, to] = [from, to].map(|it| points[it as usize]);
                            points.push(from.lerp(&to, here / (here - there)));
                            points.len() as u32 - 1
                        });
                    polygons.iter_mut().for_each(|it| it.push(crossing));
                }
            }
            for (side, polygon) in sides.iter_mut().zip(polygons) {
                side.extend(
                    (2..polygon.len()).map(|at| [polygon[0], polygon[at - 1], polygon[at]]),
                );
            }
        }
        let rims = rims(&sides[0]).ok()?;
        let [patch] = &patches(points, &rims)[..] else { return None };
        let is_drawn =
            patch.rims[0].vertices.iter().all(|&it| (it as usize) < surface.points.len());
        let is_under = patch.rims[0].plane(points)?.dot(&plane.normal) < 0.0;
        (is_drawn && is_under).then(|| Self { plane, members, sides, cap: patch.triangles.clone() })
    }
}
