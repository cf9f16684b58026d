//! A wall of one thickness, as of sheet metal or a moulding: one side is laid flat and meshed, and offset to the other.

use std::collections::BTreeMap;

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::index::CellIndex;
use hexwright_mesh::topology::{NONE, edge_ends, edge_twins};
use hexwright_mesh::{HexMesh, Point, centre, compact, corners, creases};
use hexwright_part::features::Wires;
use hexwright_part::geometry::{Geometry, KINK};
use hexwright_part::pieces::Piece;
use hexwright_part::prepare::{Pruned, pruned};
use hexwright_part::symmetry::Plane;
use hexwright_proximity::closest::{blend, on_triangle};
use rayon::prelude::*;

use crate::facets::Facets;
use crate::flattening::{Flat, flatten};
use crate::graft::{Graft, Grafts};
use crate::section::polyline::{Vec2, in_space};
use crate::section::{Drawing, Kind, Quads, Sizing};
use crate::squaring::{components, pieces};

/// The two sides have this share of the surface at least, and are this even in their distance.
const SIDES: f64 = 0.62;
const EVEN: f64 = 1.6;
/// So many of a side's triangles are measured for that.
const SAMPLES: usize = 200;
/// The logarithms of the ranges of scales under which a side only bends, and over which it is too deep to be laid flat.
const STRETCH: [f64; 2] = [0.03, 3.0];
/// In diagonals. A side that stretches needs triangles that are no longer, since each is mapped as a whole.
const FINE: f64 = 0.04;
/// Facets within this angle are in one plane. It is a flat if it has this share of its side, and so many times the area of a plane beside it.
const COPLANAR: f64 = 1e-3;
const FLAT: [f64; 2] = [0.01, 3.0];

pub struct ThinWall {
    pub drawing: Drawing,
    pub thickness: f64,
    /// The greatest factor on a length.
    pub scale: f64,
    /// The side that is laid flat, with its outward normals, and a tree over it in the plane.
    points: Vec<Point>,
    normals: Vec<Point>,
    places: Vec<Point>,
    triangles: Vec<[u32; 3]>,
    index: CellIndex,
    /// For each triangle of the part, whether it is on the other side, and the rim of that.
    is_far: Vec<bool>,
    far_rim: Wires,
}

impl ThinWall {
    /// With the bosses and ribs that stand on it, if it has any.
    pub fn with_branches(facets: &Facets) -> Option<(Self, Option<Grafts>)> {
        let found = Self::smooth_pieces(facets)?;
        if let Some(wall) = Self::between(facets, &found) {
            return Some((wall, None));
        }
        let Pruned { trunk, branches } = pruned(facets.geometry)?;
        let facets = Facets::of(&trunk)?;
        let wall = Self::between(&facets, &Self::smooth_pieces(&facets)?)?;
        let graft = |(plane, geometry): (Plane, Geometry)| {
            Graft::new(&Piece { geometry: geometry.into(), direction: None }, &plane, &trunk)
        };
        let grafts = branches.into_iter().map(graft).collect::<Option<_>>()?;
        Some((wall, Some((trunk.into(), grafts))))
    }

    /// Those between sharp edges, the largest first. `None` unless two may be the sides of a wall that is not flat.
    fn smooth_pieces(facets: &Facets) -> Option<Vec<Vec<usize>>> {
        let (surface, twin) = (facets.surface, |side: usize| facets.twins[side] as usize / 3);
        let is_smooth = |&it: &usize| {
            !facets.is_edge[it]
                || angle_between(&facets.normals[it / 3], &facets.normals[twin(it)]) < KINK
        };
        let area = |members: &Vec<usize>| members.iter().map(|&it| facets.areas[it]).sum::<f64>();
        let mut found = components(
            facets.areas.len(),
            (0..facets.twins.len()).filter(is_smooth).map(|it| [it / 3, twin(it)]),
            |_| true,
        );
        found.sort_by_cached_key(|it| !area(it).to_bits());
        let [near, far, _, ..] = &found[..] else { return None };
        let is_bent = near.iter().map(|&it| surface.area_vector(it)).sum::<Point>().norm()
            < 0.9999 * area(near);
        (is_bent && area(near) + area(far) > SIDES * surface.area() && area(far) > 0.6 * area(near))
            .then_some(found)
    }

    fn between(facets: &Facets, found: &[Vec<usize>]) -> Option<Self> {
        let (surface, twin) = (facets.surface, |side: usize| facets.twins[side] as usize / 3);
        let area = |members: &Vec<usize>| members.iter().map(|&it| facets.areas[it]).sum::<f64>();
        // Only the near side's curves are drawn.
        let has_curves = |side: &Vec<usize>| {
            let face_of = &facets.geometry.face_of;
            side.iter().any(|&it| face_of[it] != face_of[side[0]])
        };
        let is_swapped = has_curves(&found[1]) && !has_curves(&found[0]);
        let [near, far] = [is_swapped, !is_swapped].map(|it| &found[usize::from(it)]);
        let (thickness, mut side_of) =
            (2.0 * surface.volume() / (area(near) + area(far)), vec![2; facets.areas.len()]);
        [near, far]
            .into_iter()
            .enumerate()
            .for_each(|(side, it)| it.iter().for_each(|&it| side_of[it] = side));
        let is_even = |&it: &usize| {
            let place = centre(surface.corners(it));
            let found =
                facets.geometry.project_within(&place, EVEN * thickness, |it| side_of[it] == 1);
            found.is_some_and(|it| EVEN * (it.point - place).norm() > thickness)
        };
        near.iter().step_by(near.len().div_ceil(SAMPLES)).all(is_even).then_some(())?;
        let rim_of = |own: usize| {
            Vec::from_iter(
                (0..facets.twins.len())
                    .filter(|&it| side_of[it / 3] == own && side_of[twin(it)] != own),
            )
        };
        // Every other face must reach from side to side.
        let touches = |members: &Vec<usize>, side: usize| {
            members.iter().any(|it| (3 * it..3 * it + 3).any(|it| side_of[twin(it)] == side))
        };
        found[2..].iter().all(|it| touches(it, 0) && touches(it, 1)).then_some(())?;

        let mut triangles = Vec::from_iter(near.iter().map(|&it| surface.triangles[it]));
        let vertices = compact(surface.points.len(), &mut triangles);
        let (mut points, own) = (
            Vec::from_iter(vertices.iter().map(|&it| surface.points[it as usize])),
            BTreeMap::from_iter(vertices.into_iter().zip(0..)),
        );
        let mut normals = vec![Point::zeros(); points.len()];
        near.iter().zip(&triangles).for_each(|(&it, corners)| {
            corners.iter().for_each(|&at| normals[at as usize] += surface.area_vector(it))
        });
        normals.iter_mut().for_each(|it| *it = it.try_normalize(0.0).unwrap_or_default());
        let flat_of = flats(facets, near);
        let inner = (0..facets.twins.len()).filter(|&it| {
            (facets.is_edge[it] || flat_of[it / 3] != flat_of[twin(it)])
                && it / 3 < twin(it)
                && side_of[it / 3] + side_of[twin(it)] == 0
        });
        let mut inner = Vec::from_iter(inner.map(|it| facets.ends(it).map(|it| own[&it])));
        let across = (0..facets.twins.len())
            .filter(|&it| facets.is_edge[it] && side_of[it / 3] + side_of[twin(it)] == 4);
        let marks = Vec::from_iter(across.filter_map(|it| own.get(&facets.ends(it)[0]).copied()));
        let stretch = |it: &Flat| it.scales[1] - it.scales[0];
        let mut flat = flatten(&points, &triangles).filter(|it| stretch(it) < STRETCH[1])?;
        if stretch(&flat) > STRETCH[0] {
            while halve_long_edges(
                [&mut points, &mut normals],
                &mut triangles,
                &mut inner,
                FINE * surface.extent().diagonal(),
            ) {}
            flat = flatten(&points, &triangles)?;
        }

        let (places, twins) =
            (Vec::from_iter(flat.places.iter().map(|&it| in_space(it))), edge_twins(&triangles));
        let outline = Vec::from_iter(
            (0..twins.len()).filter(|&it| twins[it] == NONE).map(|it| edge_ends(&triangles, it)),
        );
        let mut drawing = Drawing {
            tolerance: facets.tolerance,
            marks: marks.iter().map(|&it| flat.places[it as usize]).collect(),
            ..Drawing::default()
        };
        for (edges, kind) in [(&outline, Kind::Wall), (&inner, Kind::Edge)] {
            for chain in creases::chain(&points, edges) {
                drawing.trace(
                    chain.iter().map(|&it| flat.places[it as usize]).collect(),
                    kind,
                    facets.has_faces,
                );
            }
        }
        let far_rim = Vec::from_iter(
            rim_of(1).into_iter().map(|it| corners(&surface.points, &facets.ends(it))),
        );
        let (index, far_rim) = (
            CellIndex::of_triangles(&places, &triangles),
            Wires::new(far_rim.iter().map(|it| &it[..])),
        );
        let (is_far, scale) =
            (side_of.iter().map(|&it| it == 1).collect(), libm::exp(flat.scales[1]));
        Some(Self {
            drawing,
            thickness,
            scale,
            points,
            normals,
            places,
            triangles,
            index,
            is_far,
            far_rim,
        })
    }

    pub fn holds(&self, point: Vec2) -> bool {
        self.drawing
            .strokes
            .iter()
            .filter(|it| it.kind == Kind::Wall && it.line.flips(point))
            .count()
            % 2
            == 1
    }

    /// The point of the side that a place in the plane stands for, and its normal.
    pub fn lift(&self, place: Vec2) -> [Point; 2] {
        let measure = |triangle: usize| {
            let own = corners(&self.places, &self.triangles[triangle]);
            let shares = on_triangle(in_space(place), own);
            ((blend(own, shares).xy() - place).norm_squared(), (triangle, shares))
        };
        let (triangle, shares) =
            self.index.nearest(&in_space(place), measure).map_or((0, [1.0, 0.0, 0.0]), |it| it.1);
        [&self.points, &self.normals]
            .map(|it| blend(corners(it, &self.triangles[triangle]), shares))
    }

    /// Those that a short stretch in the plane needs for its true length and its bend.
    pub fn cells(&self, ends: [Vec2; 2], sizing: &Sizing) -> f64 {
        let [from, to] = ends.map(|it| self.lift(it));
        let (chord, angle) = (to[0] - from[0], angle_between(&from[1], &to[1]));
        // The outside of a bend sags more, but the inside sets the time step.
        let is_far_longer = chord.dot(&(to[1] - from[1])) < 0.0 && sizing.least == 0.0;
        let length = chord.norm() + f64::from(is_far_longer) * self.thickness * angle;
        length / sizing.around(length / angle.max(1e-9)).max(f64::MIN_POSITIVE)
    }

    /// With so many even layers. The third axis of each hex runs through the wall.
    pub fn sweep(&self, geometry: &Geometry, section: &Quads, layers: usize) -> HexMesh {
        let (twins, mut is_on_rim) =
            (edge_twins(&section.quads), vec![false; section.points.len()]);
        (0..twins.len())
            .filter(|&it| twins[it] == NONE)
            .for_each(|it| is_on_rim[edge_ends(&section.quads, it)[0] as usize] = true);
        let (smooth, tolerance) = (Vec::from_iter(geometry.smooth_edges()), self.drawing.tolerance);
        let smooth = Wires::new(smooth.iter().map(Vec::as_slice));
        let ends = |(&place, is_on_rim): (&Vec2, bool)| {
            let [near, normal] = self.lift(place);
            let mut far =
                geometry.project(&(near - self.thickness * normal), |it| self.is_far[it]).point;
            if let Some((edge, _)) = smooth.closest(&near, tolerance, |_| true) {
                let is_beside =
                    |it: usize| smooth.direction(it).dot(&smooth.direction(edge)).abs() > 0.9;
                far = smooth.closest(&far, 0.3 * self.thickness, is_beside).map_or(far, |it| it.1);
            }
            [
                self.far_rim
                    .closest(&far, if is_on_rim { f64::INFINITY } else { 0.0 }, |_| true)
                    .map_or(far, |it| it.1),
                near,
            ]
        };
        let ends: Vec<_> = section.points.par_iter().zip(is_on_rim).map(ends).collect();
        let points = (0..=layers).flat_map(|layer| {
            ends.iter().map(move |it| it[0].lerp(&it[1], layer as f64 / layers as f64))
        });
        section.stacked(points.collect())
    }
}

/// For each triangle of a `side`, the flat that it is in. Plain facets tell in no other way where a bend begins.
fn flats(facets: &Facets, side: &[usize]) -> Vec<Option<usize>> {
    let (count, twin) = (facets.areas.len(), |side: usize| facets.twins[side] as usize / 3);
    let sides = || {
        side.iter()
            .flat_map(|it| 3 * it..3 * it + 3)
            .filter(|&it| !facets.has_faces && !facets.is_edge[it])
    };
    let is_coplanar =
        |&it: &usize| angle_between(&facets.normals[it / 3], &facets.normals[twin(it)]) < COPLANAR;
    let planes =
        components(count, sides().filter(is_coplanar).map(|it| [it / 3, twin(it)]), |_| true);
    let (mut plane_of, area) = (vec![0; count], |members: &[usize]| {
        members.iter().map(|&it| facets.areas[it]).sum::<f64>()
    });
    planes
        .iter()
        .enumerate()
        .for_each(|(plane, it)| it.iter().for_each(|&it| plane_of[it] = plane));
    let (areas, mut beside) =
        (Vec::from_iter(planes.iter().map(|it| area(it))), vec![f64::INFINITY; planes.len()]);
    for [own, other] in sides().map(|it| [it / 3, twin(it)].map(|it| plane_of[it])) {
        beside[own] = beside[own].min(areas[other]);
    }
    let least = FLAT[0] * area(side);
    plane_of
        .into_iter()
        .map(|it| (areas[it] > least.max(FLAT[1] * beside[it])).then_some(it))
        .collect()
}

/// Splits each edge that is longer, with the `values` at its ends, of which the first are the points. Returns whether there was one.
fn halve_long_edges(
    mut values: [&mut Vec<Point>; 2],
    triangles: &mut Vec<[u32; 3]>,
    edges: &mut Vec<[u32; 2]>,
    longest: f64,
) -> bool {
    let (mut middles, key) = (BTreeMap::new(), |a: u32, b: u32| [a.min(b), a.max(b)]);
    for [a, b] in (0..3 * triangles.len()).map(|it| edge_ends(triangles, it)) {
        if (values[0][a as usize] - values[0][b as usize]).norm() > longest {
            middles.entry(key(a, b)).or_insert_with(|| {
                values.iter_mut().for_each(|it| it.push(centre(corners(it, &[a, b]))));
                values[0].len() as u32 - 1
            });
        }
    }
    let middle = |a: u32, b: u32| middles.get(&key(a, b)).copied();
    *triangles = triangles.iter().flat_map(|&it| pieces(it, middle)).collect();
    *edges = edges
        .iter()
        .flat_map(|&[a, b]| middle(a, b).map_or(vec![[a, b]], |it| vec![[a, it], [it, b]]))
        .collect();
    !middles.is_empty()
}
