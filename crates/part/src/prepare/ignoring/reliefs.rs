//! Holes, grooves, pins and lettering: groups of small faces whose rims can be closed flush.

use std::collections::{BTreeMap, HashSet};
use std::f64::consts::PI;

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::corners;
use hexwright_mesh::polygon::area_vector;
use hexwright_mesh::topology::{Groups, edge_ends};

use super::surgery::{Operation, cone};
use super::{Ignored, Trifle};
use crate::prepare::patching::{Patch, Rim, patches};

/// The cosine of the angle within which a patch continues a face.
const FLUSH: f64 = 0.9;
/// So much of a patch's area has to.
const FLUSH_SHARE: f64 = 0.98;
/// In radians. An edge that bends more parts two faces, even if it is too short to be a crease.
const BEND: f64 = 0.5;

pub(super) fn cut(operation: &mut Operation, sharp: &HashSet<[u32; 2]>, length: f64) {
    let (surface, twins) = (operation.surface, &operation.twins);
    let is_smooth = |edge: usize| {
        !sharp.contains(&edge_ends(&surface.triangles, edge))
            && angle_between(&surface.normal(edge / 3), &surface.normal(twins[edge] as usize / 3))
                < BEND
    };
    let face_of = grouped(twins, is_smooth);
    for region in small_regions(operation, &face_of, length) {
        let Some(rims) = operation.rims(&region) else { continue };
        let patches = patches(&surface.points, &rims);
        if !patches.iter().all(|patch| is_narrow_and_flush(operation, patch, length)) {
            continue;
        }
        let apex = surface.corners(region[0])[0];
        let added =
            patches.iter().flat_map(|it| &it.triangles).map(|it| corners(&surface.points, it));
        let gained = cone(&apex, added) - cone(&apex, region.iter().map(|&it| surface.corners(it)));
        // A rod between two faces holds them together, and a patch that changes no volume is the face itself.
        let faces =
            |rim: &Rim| HashSet::<u32>::from_iter(rim.edges.iter().map(|edge| face_of[edge / 3]));
        let is_on_one_face = rims.iter().all(|rim| !faces(rim).is_disjoint(&faces(&rims[0])));
        let area: f64 = region.iter().map(|&it| surface.area_vector(it).norm()).sum();
        if gained.abs() > 1e-4 * area * length && (gained > 0.0 || is_on_one_face) {
            let kind = match patches.len() {
                2.. if is_on_one_face => Trifle::Handle,
                _ if gained > 0.0 => Trifle::Hollow,
                _ => Trifle::Boss,
            };
            operation.replace(&region, &patches, Ignored::of(kind, surface, &region));
        }
    }
}

/// That of a rectangle with this area and perimeter, or of a rounder shape.
fn width(area: f64, perimeter: f64) -> f64 {
    let quarter = perimeter / 4.0;
    match quarter * quarter - area {
        excess if excess > 0.0 => quarter - excess.sqrt(),
        _ => area / quarter,
    }
}

/// For each triangle, a number that it shares with those that the edges which `join` lead to.
fn grouped(twins: &[u32], joins: impl Fn(usize) -> bool) -> Vec<u32> {
    let mut groups = Groups::new(twins.len() / 3);
    let edges = (0..twins.len()).filter(|&edge| joins(edge));
    edges.for_each(|edge| groups.join(edge / 3, twins[edge] as usize / 3));
    groups.numbered().0
}

/// The triangles of each group of faces that are narrow or thin tubes.
fn small_regions(operation: &Operation, face_of: &[u32], length: f64) -> Vec<Vec<usize>> {
    let (surface, twins) = (operation.surface, &operation.twins);
    let ends = |edge| edge_ends(&surface.triangles, edge);
    let mut measures = vec![(0.0, 0.0); face_of.len()];
    for (edge, &twin) in twins.iter().enumerate() {
        let (area, perimeter) = &mut measures[face_of[edge / 3] as usize];
        *area += surface.area_vector(edge / 3).norm() / 3.0;
        if face_of[edge / 3] != face_of[twin as usize / 3] {
            let [from, to] = corners(&surface.points, &ends(edge));
            *perimeter += (to - from).norm();
        }
    }
    let is_small = |triangle: usize| {
        let (area, perimeter) = measures[face_of[triangle] as usize];
        perimeter > 0.0
            && (width(area, perimeter) < length
                || perimeter < 2.0 * PI * length && area > perimeter * length / 2.0)
    };
    let region_of = grouped(twins, |edge| is_small(edge / 3) && is_small(twins[edge] as usize / 3));
    let mut regions: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    for triangle in (0..surface.triangles.len()).filter(|&it| is_small(it)) {
        regions.entry(region_of[triangle]).or_default().push(triangle);
    }
    regions.into_values().collect()
}

fn is_narrow_and_flush(operation: &Operation, patch: &Patch, length: f64) -> bool {
    let (surface, points) = (operation.surface, &operation.surface.points);
    let beside =
        Vec::from_iter(patch.rims.iter().flat_map(|it| &it.edges).map(|it| surface.normal(it / 3)));
    let (mut area, mut flush) = (0.0, 0.0);
    for facet in patch.triangles.iter().map(|it| area_vector(points, it)) {
        area += facet.norm();
        flush +=
            facet.norm() * f64::from(beside.iter().any(|it| it.dot(&facet) > FLUSH * facet.norm()));
    }
    let perimeter = patch.rims.iter().map(|rim| rim.length(points)).sum();
    flush >= FLUSH_SHARE * area && width(area, perimeter) < length
}
