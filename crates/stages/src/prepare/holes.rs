//! Closes holes that are small enough to leave no doubt about the shape.

use std::collections::{BTreeMap, HashMap};

use hexwright_mesh::topology::edge_ends;
use hexwright_mesh::{Point, Surface, coordinates};

use super::orient::Sheets;
use super::repairs::Repairs;
use super::{PrepareError, edges};

/// The largest patch, as a share of the area of the sheet that it mends.
const MOST_AREA: f64 = 0.02;
/// Three edges can be closed in one way only, so such a hole may be as large as a facet of a box.
const MOST_TRIANGLE_AREA: f64 = 0.2;
/// The search for a patch is cubic in the rim's edges.
const MOST_EDGES: usize = 200;
/// The price of a facet's squared edges beside its area, which steers a flat patch from slivers.
const EDGE_PRICE: f64 = 0.01;

/// Patches every hole of a consistently turned surface, or refuses at the first that is too large.
pub(super) fn close(
    surface: &mut Surface,
    sheets: &mut Sheets,
    repairs: &mut Repairs,
) -> Result<(), PrepareError> {
    let rims = rims(&surface.triangles)
        .map_err(|vertex| PrepareError::NotManifold { place: surface.points[vertex as usize] })?;
    let Some(first) = rims.first() else { return Ok(()) };
    let start = |surface: &Surface, edge| edge_ends(&surface.triangles, edge)[0];
    let place = coordinates(&surface.points[start(surface, first[0]) as usize]);
    let mut areas = vec![0.0; sheets.count];
    for (&sheet, area) in sheets.of.iter().zip(surface.areas()) {
        areas[sheet as usize] += area;
    }
    for rim in &rims {
        let vertices: Vec<_> = rim.iter().map(|&edge| start(surface, edge)).collect();
        let points: Vec<_> = vertices.iter().map(|&v| surface.points[v as usize]).collect();
        let refusal = PrepareError::Open { edges: rim.len(), place: points[0] };
        if rim.len() > MOST_EDGES {
            return Err(refusal);
        }
        let before = surface.triangles.len();
        surface.triangles.extend(patch(&points).into_iter().map(|t| t.map(|i| vertices[i])));
        let added = before..surface.triangles.len();
        let area: f64 = added.map(|triangle| surface.area_vector(triangle).norm()).sum();
        let sheet = sheets.of[rim[0] / 3];
        let most = if rim.len() == 3 { MOST_TRIANGLE_AREA } else { MOST_AREA };
        if area > most * areas[sheet as usize] {
            return Err(refusal);
        }
        sheets.of.resize(surface.triangles.len(), sheet);
    }
    let which = if rims.len() == 1 { "" } else { ", the first" };
    repairs.count(rims.len(), &format!("Closed {{small hole|small holes}}{which} at {place}."));
    Ok(())
}

/// The loops of open edges, none of which passes a vertex twice; or a vertex where they break off.
fn rims(triangles: &[[u32; 3]]) -> Result<Vec<Vec<usize>>, u32> {
    let open = edges::open(triangles);
    let mut leaving: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    for &edge in &open {
        leaving.entry(edge_ends(triangles, edge)[0]).or_default().push(edge);
    }
    let mut rims = Vec::new();
    let (mut path, mut steps) = (Vec::new(), HashMap::new());
    for edge in open {
        let mut here = edge_ends(triangles, edge)[0];
        while let Some(next) = leaving.get_mut(&here).and_then(Vec::pop) {
            steps.insert(here, path.len());
            path.push(next);
            here = edge_ends(triangles, next)[1];
            if let Some(&step) = steps.get(&here) {
                let rim = path.split_off(step);
                rim.iter().for_each(|&edge| _ = steps.remove(&edge_ends(triangles, edge)[0]));
                rims.push(rim);
            }
        }
        if !path.is_empty() {
            return Err(here);
        }
    }
    Ok(rims)
}

/// The cheapest triangulation of a rim (Barequet and Sharir 1995), turned against it.
fn patch(rim: &[Point]) -> Vec<[usize; 3]> {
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
        }
    }
    let mut triangles = Vec::new();
    let mut chords = vec![(0, count - 1)];
    while let Some((from, to)) = chords.pop() {
        if to > from + 1 {
            let apex = best[from][to].1;
            triangles.push([to, apex, from]);
            chords.extend([(from, apex), (apex, to)]);
        }
    }
    triangles
}
