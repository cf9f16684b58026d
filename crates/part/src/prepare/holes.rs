//! Closes holes that are small enough to leave no doubt about the shape, and open ends on request.

use hexwright_mesh::polygon::area_vector;
use hexwright_mesh::{Point, Surface, coordinates, corners};

use super::orient::Sheets;
use super::patching::{self, MOST_EDGES, Rim};
use super::repairs::Repairs;
use super::{OpenEnds, PrepareError, edges, seams};

/// The largest patch, as a share of the area of the sheet that it mends.
const MOST_AREA: f64 = 0.02;
/// Three edges can be closed in one way only, so such a hole may be as large as a facet of a box.
const MOST_TRIANGLE_AREA: f64 = 0.2;
/// A flat rim of more edges was cut, however small it is, and is an end where ends are capped.
const MOST_EDGES_OF_FLAW: usize = 6;

/// The triangles that close an open end.
pub(super) type Cap = Vec<[Point; 3]>;

/// Patches every hole of a consistently turned surface, or refuses at the first that is too large.
/// Returns the caps, largest first.
pub(super) fn close(
    surface: &mut Surface,
    sheets: &mut Sheets,
    open_ends: OpenEnds,
    repairs: &mut Repairs,
) -> Result<Vec<Cap>, PrepareError> {
    let rims = patching::rims(&surface.triangles).map_err(|vertex| {
        let place = surface.points[vertex as usize];
        match edges::irregular(&surface.triangles).iter().any(|same| same.len() > 2) {
            true => PrepareError::NotManifold { place },
            false => PrepareError::Seam { place },
        }
    })?;
    let mut areas = vec![0.0; sheets.count];
    for (&sheet, area) in sheets.of.iter().zip(surface.areas()) {
        areas[sheet as usize] += area;
    }
    let points = &surface.points;
    let place_of = |rim: &Rim| points[rim.vertices[rim.vertices.len() - 1] as usize];
    let (mut mended, mut ends) = (Vec::new(), Vec::new());
    for rim in rims {
        let is_cut = open_ends == OpenEnds::Cap
            && rim.edges.len() > MOST_EDGES_OF_FLAW
            && rim.plane(points).is_some();
        let is_small = |patch: &Vec<[u32; 3]>| {
            let area: f64 = patch.iter().map(|it| area_vector(points, it).norm()).sum();
            let most = if rim.edges.len() == 3 { MOST_TRIANGLE_AREA } else { MOST_AREA };
            area <= most * areas[sheets.of[rim.edges[0] / 3] as usize]
        };
        let patch =
            (!is_cut && rim.edges.len() <= MOST_EDGES).then(|| patching::disc(points, &rim));
        match patch.filter(is_small) {
            Some(patch) => mended.push((rim, patch)),
            None => ends.push(rim),
        }
    }
    let caps = patching::patches(points, &ends);
    // The two rims on the end of a thin pipe share a cap, and are no seam.
    let lone = caps.iter().filter(|cap| cap.rims.len() == 1).map(|cap| cap.rims[0]);
    if let Some(place) = seams::gap_between(points, &Vec::from_iter(lone)) {
        return Err(PrepareError::Seam { place });
    }
    if let Some(rim) = ends.first().filter(|_| open_ends == OpenEnds::Refuse) {
        return Err(PrepareError::Open { edges: rim.edges.len(), place: place_of(rim) });
    }
    if let Some((first, _)) = mended.first() {
        let (which, place) =
            (if mended.len() == 1 { "" } else { ", the first" }, coordinates(&place_of(first)));
        repairs
            .count(mended.len(), &format!("Closed {{small hole|small holes}}{which} at {place}."));
    }
    let mended = mended.iter().map(|(rim, patch)| (rim, patch));
    for (rim, patch) in mended.chain(caps.iter().map(|cap| (cap.rims[0], &cap.triangles))) {
        surface.triangles.extend(patch);
        sheets.of.resize(surface.triangles.len(), sheets.of[rim.edges[0] / 3]);
    }
    let cap = |cap: &patching::Patch| cap.triangles.iter().map(|it| corners(points, it)).collect();
    Ok(caps.iter().map(cap).collect())
}
