//! Joins solids that touch, though each is faceted in its own way.
//!
//! A face that lies wholly against other solids is pressed a little into them. That closes the slivers
//! between their facets, and moves nothing that can be seen from outside. The seams are then drawn back to where they were.

use std::collections::{BTreeMap, BTreeSet};

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::cad::Cad;
use hexwright_mesh::creases::DEFAULT_DEGREES;
use hexwright_mesh::index::{CellIndex, SurfaceIndex};
use hexwright_mesh::topology::{
    Groups, NONE, distinct, edge_ends, edge_twins, non_manifold_vertices, shells,
};
use hexwright_mesh::{Extent, Point, Surface, centre, corners};
use hexwright_proximity::closest::{blend, on_segment, on_triangle};
use rayon::prelude::*;

use super::{edges, facets, surface, union, weld};

/// In diagonals: the facets of curved faces that touch are this near to each other,
const TOUCHING: f64 = 4e-4;
/// flat ones this near in a file of six digits,
const ROUNDED: f64 = 1e-5;
/// and one face is pressed this far beyond the other.
const BITE: f64 = 1e-5;
/// In millimetres: exact surfaces this near touch, whatever tolerance their file claims. Splines are fitted no closer.
const MICRON: f64 = 1e-3;
/// A vertex this near to the rim of a face in exact contact belongs on it.
const SEAM: f64 = 4.0 * BITE;
/// Their normals have a cosine under this.
const OPPOSITE: f64 = -0.9;

/// Facets whose normals have a greater cosine lie in one plane.
const FLAT: f64 = 1.0 - 1e-8;

/// Of closed, outward solids that share no points. Their triangles are the facets of `cad`, if there is one. `None` if
/// that fails. `breaks` are as for [`union::unite`].
pub(super) fn union_of(solids: &Surface, cad: Option<&Cad>, breaks: &[usize]) -> Option<Surface> {
    let (mut bodies, mut faces) =
        (Groups::new(solids.triangles.len()), Groups::new(solids.triangles.len()));
    let twins = edge_twins(&solids.triangles);
    let paired = || twins.iter().enumerate().filter(|it| *it.1 != NONE);
    for (edge, &twin) in paired() {
        let [own, other] = [edge / 3, twin as usize / 3];
        bodies.join(own, other);
        if angle_between(&solids.normal(own), &solids.normal(other)) < DEFAULT_DEGREES.to_radians()
        {
            faces.join(own, other);
        }
    }
    let ((shell_of, _), (face_of, face_count)) = (bodies.numbered(), faces.numbered());
    let (index, diagonal) = (SurfaceIndex::new(solids), solids.extent().diagonal());
    let reach = TOUCHING * diagonal;
    let mut is_flat = vec![true; face_count];
    for (edge, &twin) in paired().filter(|it| face_of[it.0 / 3] == face_of[*it.1 as usize / 3]) {
        is_flat[face_of[edge / 3] as usize] &=
            solids.normal(edge / 3).dot(&solids.normal(twin as usize / 3)) > FLAT;
    }
    // Whether a gap between two facets is the part's own, and not the doing of its tessellation.
    let is_clearance = |own: usize, other: usize, place: Point, gap: f64| match cad {
        Some(cad) => {
            let on_own = cad.land(place, &[own]);
            (cad.land(on_own, &[other]) - on_own).dot(&solids.normal(own))
                > cad.tolerance.max(MICRON)
        }
        None => {
            gap > ROUNDED * diagonal
                && [own, other].iter().all(|&it| is_flat[face_of[it] as usize])
                && { (solids.corners(other)[0] - place).dot(&solids.normal(other)) < 0.0 }
        }
    };
    let gap_at = |triangle: usize, place: Point| {
        let squared = |other: usize| {
            let faces_it = solids.normal(other).dot(&solids.normal(triangle)) < OPPOSITE;
            let corners =
                (faces_it && shell_of[other] != shell_of[triangle]).then(|| solids.corners(other));
            let gap =
                corners.map_or(reach, |it| (blend(it, on_triangle(place, it)) - place).norm());
            (gap.min(reach).powi(2), (gap, other))
        };
        let found = index.cells.nearest(&place, squared).map(|found| found.1);
        let touching =
            found.filter(|&(gap, other)| gap < reach && !is_clearance(triangle, other, place, gap));
        touching.map_or(reach, |it| it.0)
    };
    let widest_gap = |triangle: usize| {
        let corners @ [a, b, c] = solids.corners(triangle);
        let places = [centre(corners), centre([a, b]), centre([b, c]), centre([c, a]), a];
        places.map(|place| gap_at(triangle, place)).into_iter().fold(0.0, f64::max)
    };
    let gaps: Vec<_> = (0..solids.triangles.len()).into_par_iter().map(widest_gap).collect();
    let mut widest = vec![0.0f64; face_count];
    face_of
        .iter()
        .zip(gaps)
        .for_each(|(&face, gap)| widest[face as usize] = widest[face as usize].max(gap));
    // Where solids overlap, rounding would decide which of two flush faces is seen. So the earlier is sunk.
    let mut is_flush = vec![[false; 2]; face_count];
    for triangle in
        (0..solids.triangles.len()).filter(|&it| cad.is_none() && is_flat[face_of[it] as usize])
    {
        let (own, normal) = (solids.corners(triangle), solids.normal(triangle));
        let Extent { low, high } = Extent::around(&own);
        let around = Extent {
            low: low.add_scalar(-ROUNDED * diagonal),
            high: high.add_scalar(ROUNDED * diagonal),
        };
        index.cells.overlapping(&around, |other| {
            let theirs = solids.corners(other);
            if shell_of[other] > shell_of[triangle]
                && solids.normal(other).dot(&normal) > 0.0
                && theirs.iter().all(|it| (it - own[0]).dot(&normal).abs() < ROUNDED * diagonal)
                && overlap_in_plane([own, theirs], normal, 2.0 * reach)
            {
                is_flush[face_of[triangle] as usize] = [true; 2];
                is_flush[face_of[other] as usize][0] = true;
            }
        });
    }
    let push = |triangle: usize| match widest[face_of[triangle] as usize] {
        gap if gap < reach => 2.0 * gap + BITE * diagonal,
        _ if is_flush[face_of[triangle] as usize][1] => -(ROUNDED + BITE / 2.0) * diagonal,
        _ => 0.0,
    };
    // The exact union is slow, and not needed where every contact is between two faces with one outline.
    let is_moved = |triangle: usize| push(triangle) != 0.0;
    let are_flat =
        (0..solids.triangles.len()).all(|it| !is_moved(it) || is_flat[face_of[it] as usize]);
    if let Some(outer) =
        are_flat.then(|| without_twins(solids, &face_of, &twins, is_moved)).flatten()
    {
        return Some(outer);
    }
    let united = surface::united_in_order(&union::swollen(solids, push), breaks)?;
    let is_exact = |triangle: usize| widest[face_of[triangle] as usize] < BITE * diagonal;
    let is_rim = |[own, other]: [usize; 2]| {
        is_exact(own) && !is_exact(other)
            || is_flush[face_of[own] as usize][0] && face_of[own] != face_of[other]
    };
    let rims = paired().filter(|&(edge, &twin)| is_rim([edge / 3, twin as usize / 3]));
    let rims = Vec::from_iter(rims.map(|(edge, _)| edge_ends(&solids.triangles, edge)));
    Some(with_seams_on(&united, &solids.points, &rims, SEAM * diagonal).unwrap_or(united))
}

/// Without the faces that `are_hidden`, if there are any. `None` unless each has a twin with the same outline, and what is
/// left is manifold and does not cross itself.
fn without_twins(
    solids: &Surface,
    face_of: &[u32],
    twins: &[u32],
    are_hidden: impl Fn(usize) -> bool,
) -> Option<Surface> {
    let (mut triangles, mut outlines) = (solids.triangles.clone(), BTreeMap::<_, Vec<_>>::new());
    weld::identical(&solids.points, &mut triangles);
    for (edge, &twin) in twins.iter().enumerate().filter(|it| are_hidden(it.0 / 3)) {
        if *face_of.get(twin as usize / 3)? != face_of[edge / 3] {
            outlines.entry(face_of[edge / 3]).or_default().push(edge_ends(&triangles, edge));
        }
    }
    let outlines = BTreeSet::from_iter(outlines.into_values().map(distinct));
    let has_twin = |outline: &Vec<[u32; 2]>| {
        outlines.contains(&distinct(outline.iter().map(|&[from, to]| [to, from])))
    };
    (!outlines.is_empty() && outlines.iter().all(has_twin)).then_some(())?;
    let triangles =
        (0..triangles.len()).filter(|&it| !are_hidden(it)).map(|it| triangles[it]).collect();
    let outer = Surface { points: solids.points.clone(), triangles };
    let is_sound = edges::irregular(&outer.triangles).is_empty()
        && non_manifold_vertices(&outer.triangles).is_empty()
        && union::buried_place(&SurfaceIndex::new(&outer)).is_none();
    is_sound.then_some(outer)
}

/// Whether no side of either triangle parts them, unless they reach this far over it. Both turn about the normal.
fn overlap_in_plane([first, second]: [[Point; 3]; 2], normal: Point, depth: f64) -> bool {
    let reaches = |own: [Point; 3], other: [Point; 3]| {
        (0..3).all(|at| {
            let inward = normal.cross(&(own[(at + 1) % 3] - own[at])).normalize();
            other.iter().any(|it| (it - own[at]).dot(&inward) > depth)
        })
    };
    reaches(first, second) && reaches(second, first)
}

/// Pressed solids overlap in a strip along each seam, where rounding decides which is seen. A border through that strip would
/// have corners that no mesh can follow, so the strip is closed. `None` if there is none, or that would harm the surface.
fn with_seams_on(
    united: &Surface,
    points: &[Point],
    rims: &[[u32; 2]],
    reach: f64,
) -> Option<Surface> {
    let index = CellIndex::new(points, Some(rims).filter(|it| !it.is_empty())?);
    let landed = |place: &Point| {
        let around = Extent { low: place.add_scalar(-reach), high: place.add_scalar(reach) };
        // Corners come first, and then later solids, so that the two sides of a seam take one rim.
        let mut best: Option<((bool, usize), Point)> = None;
        index.overlapping(&around, |rim| {
            let ends @ [from, to] = corners(points, &rims[rim]);
            for (is_corner, point) in
                [(true, from), (true, to), (false, from.lerp(&to, on_segment(*place, ends)))]
            {
                if (point - place).norm() < reach && best.is_none_or(|it| it.0 < (is_corner, rim)) {
                    best = Some(((is_corner, rim), point));
                }
            }
        });
        best.map_or(*place, |it| it.1)
    };
    let points = united.points.par_iter().map(landed).collect();
    let mut closed = surface::stitched(Surface { points, triangles: united.triangles.clone() });
    let is_sound = facets::remove_flat(&mut closed) == 0
        && edges::irregular(&closed.triangles).is_empty()
        && non_manifold_vertices(&closed.triangles).is_empty()
        && shells(&closed.triangles) == shells(&united.triangles);
    is_sound.then_some(closed)
}
