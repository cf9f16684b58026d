//! Asks for smaller cells where a mesh has missed its part.

use std::collections::BTreeMap;

use hexwright_mesh::{HexMesh, Indexed, Point};
use hexwright_part::geometry::Geometry;
use hexwright_part::sizing::{Detail, Levels, MOST_LEVELS, SizeField, level_for};
use hexwright_proximity::closest::{blend, on_triangle};
use rayon::prelude::*;

use crate::fit;

const SAMPLES: usize = 150_000;
/// In diagonals: a place on the part this far from the mesh is missed,
const FAR: f64 = 2.2e-3;
/// and no cell is asked to be smaller than this.
const FINEST: f64 = 1.1e-3;
/// A wall or a gap is given so many cells across.
const ACROSS: f64 = 1.3;
/// One search adds at most so many levels.
const MOST_ADDED: u32 = 2;
/// The two sides of a wall or a gap have normals whose cosine is under this.
const OPPOSITE: f64 = -0.7;

/// The worst places first, as far as they add no more than about `hexes` to the grid that made the mesh.
pub fn refine_misses(
    geometry: &Geometry,
    mesh: &HexMesh,
    levels: &Levels,
    hexes: f64,
) -> Vec<Detail> {
    let (surface, skin) = (geometry.surface(), Indexed::from(mesh.skin()));
    let diagonal = surface.extent().diagonal();
    let on_curves =
        fit::misses(geometry, mesh).curves.into_par_iter().map(|place| (place, FAR * diagonal));
    let on_faces = surface
        .samples(SAMPLES, 0)
        .into_par_iter()
        .map(|(place, _)| (place, skin.index().closest(&place).distance));
    let wish = |(place, distance): (Point, f64)| {
        let present = levels.at(&place, 0.0);
        let needed = level_for(
            width_at(geometry, &place, 2.0 * levels.cell_at(&place)) / ACROSS,
            levels.cell,
        );
        let deepest = (libm::log2(levels.cell / (FINEST * diagonal)) as u32).min(MOST_LEVELS);
        let level = needed.clamp(present + 1, present + MOST_ADDED).min(deepest);
        (level > present).then_some((distance, level, place))
    };
    let mut wishes: Vec<_> =
        on_faces.filter(|it| it.1 > FAR * diagonal).chain(on_curves).filter_map(wish).collect();
    wishes.sort_by(|a, b| b.0.total_cmp(&a.0));
    let details = |count: usize| {
        let mut places: BTreeMap<u32, Vec<_>> = BTreeMap::new();
        wishes[..count]
            .iter()
            .for_each(|&(_, level, place)| places.entry(level).or_default().push([place; 3]));
        let detail = |(level, triangles)| {
            let size = levels.cell * 0.5f64.powi(level as i32);
            Detail { size, level, triangles, reach: 2.0 * size }
        };
        Vec::from_iter(places.into_iter().map(detail))
    };
    let added = |details: &[Detail]| {
        let sources = levels
            .field
            .sources
            .iter()
            .cloned()
            .chain(details.iter().map(Detail::source))
            .collect();
        SizeField { sources, slope: levels.field.slope }
            .on_grid(levels.cell, 0)
            .added_hexes(surface)
    };
    let most = added(&[]) + hexes;
    let counts = Vec::from_iter((1..=32).map(|share| wishes.len() * share / 32));
    let affordable = counts.partition_point(|&count| added(&details(count)) <= most);
    details(affordable.checked_sub(1).map_or(0, |at| counts[at]))
}

/// Of the wall or the gap at a place, up to `most`.
fn width_at(geometry: &Geometry, place: &Point, most: f64) -> f64 {
    let (surface, index) = (geometry.surface(), geometry.surface().index());
    let normal = surface.normal(index.closest(place).triangle);
    let across = index.cells.nearest(place, |other| {
        let corners =
            (surface.normal(other).dot(&normal) < OPPOSITE).then(|| surface.corners(other));
        (
            corners
                .map_or(most, |it| (blend(it, on_triangle(*place, it)) - place).norm().min(most))
                .powi(2),
            (),
        )
    });
    across.map_or(most, |found| found.0.sqrt())
}
