//! The order of repairs that makes loose facets the boundary of a solid.

use hexwright_mesh::index::SurfaceIndex;
use hexwright_mesh::topology::{edge_ends, non_manifold_vertices};
use hexwright_mesh::{Point, Surface, centre, coordinates, corners};

use super::holes::{self, Cap};
use super::orient::{self, Sheets};
use super::repairs::Repairs;
use super::{OpenEnds, PrepareError, bridges, edges, facets, seams, union, weld};

/// A solid whose volume over its area is a smaller share of its diagonal is flat but for rounding.
const LEAST_THICKNESS: f64 = 1e-7;

/// Makes the surface closed, manifold and outward. Points that fall out of use stay.
pub(super) fn clean(
    mut surface: Surface,
    open_ends: OpenEnds,
    repairs: &mut Repairs,
) -> Result<(Surface, Vec<Cap>), PrepareError> {
    weld::identical(&surface.points, &mut surface.triangles);
    stitch(&mut surface, repairs);
    if surface.triangles.is_empty() {
        return Err(PrepareError::NoVolume);
    }
    seams::stitch(&mut surface, repairs);
    let as_given = surface.triangles.clone();
    let mut sheets = orient::agree(&mut surface)?;
    let (mut caps, mut rim_vertices) = (Vec::new(), Vec::new());
    if !sheets.were_closed {
        rim_vertices = edges::vertices(&as_given, &edges::open(&as_given));
        caps = holes::close(&mut surface, &mut sheets, open_ends, repairs)?;
        // A cap or a patch may have joined sheets.
        if surface.triangles.len() > as_given.len() {
            sheets = orient::agree(&mut surface)?;
        }
    }
    let overlap = face_outward(&mut surface, &sheets)?;
    let flipped = as_given.iter().zip(&surface.triangles).filter(|(old, new)| old != new).count();
    repairs.count(flipped, "Turned {facet|facets} that faced into the material.");

    let bridged = bridges::REACHES.into_iter().find_map(|reach| {
        let (bridged, places) = bridges::over_contacts(&surface, reach)?;
        let solid = united(&bridged, places[0]).ok()?;
        non_manifold_vertices(&solid.triangles).is_empty().then_some((solid, places))
    });
    if let Some((bridged, places)) = bridged {
        surface = bridged;
        let first = coordinates(&places[0]);
        let sentence =
            "Thickened {place|places} where voxels touch only along an edge or at a corner";
        repairs.count(places.len(), &format!("{sentence}, as near {first}."));
    } else if let Some(place) = overlap {
        surface = united(&surface, place)?;
        let place = coordinates(&place);
        repairs.0.push(format!("Replaced solids that intersect near {place} with their union."));
    }
    if let Some(&vertex) = non_manifold_vertices(&surface.triangles).first() {
        let place = surface.points[vertex as usize];
        return Err(match rim_vertices.binary_search(&vertex) {
            Ok(_) if overlap.is_none() => PrepareError::Seam { place },
            _ => PrepareError::NotManifold { place },
        });
    }
    let area = surface.area();
    if surface.volume() <= LEAST_THICKNESS * area * surface.extent().diagonal() {
        return Err(PrepareError::NoVolume);
    }
    Ok((surface, caps))
}

/// `place` is where the surface overlaps itself.
pub(super) fn united(surface: &Surface, place: Point) -> Result<Surface, PrepareError> {
    united_in_order(surface, &[]).ok_or(PrepareError::Crossing { place })
}

/// As [`union::unite`], and stitched.
pub(super) fn united_in_order(surface: &Surface, breaks: &[usize]) -> Option<Surface> {
    Some(union::unite(surface, breaks)).filter(|it| !it.triangles.is_empty()).map(stitched)
}

pub(super) fn stitched(mut surface: Surface) -> Surface {
    weld::identical(&surface.points, &mut surface.triangles);
    stitch(&mut surface, &mut Repairs::default());
    surface
}

/// Removes useless facets and closes cracks.
fn stitch(surface: &mut Surface, repairs: &mut Repairs) {
    let (as_given, earlier) = (surface.triangles.clone(), repairs.0.len());
    let flat = facets::remove_flat(surface);
    repairs.count(flat, "Removed {facet|facets} with no area.");
    facets::remove_repeated(&mut surface.triangles, repairs);
    let before_welding = repairs.0.len();
    // The cracks that flat facets leave in a sound surface are no wider than they were.
    let is_sound = |triangles: &[[u32; 3]]| edges::irregular(triangles).is_empty();
    let was_sound = flat > 0 && is_sound(&as_given);
    let widths = if was_sound { &weld::CRACK_WIDTHS[..1] } else { &weld::CRACK_WIDTHS };
    weld::close_cracks(surface, widths, repairs);
    if repairs.0.len() > before_welding {
        facets::remove_repeated(&mut surface.triangles, repairs);
    }
    // Flat facets do less harm than the cracks that a cluster of them may leave.
    if was_sound && !is_sound(&surface.triangles) {
        surface.triangles = as_given;
        repairs.0.truncate(earlier);
    }
}

/// Turns the sheets of a surface without holes away from the material, and returns a place where
/// it overlaps itself, if it does.
fn face_outward(surface: &mut Surface, sheets: &Sheets) -> Result<Option<Point>, PrepareError> {
    let branching =
        if sheets.were_closed { Vec::new() } else { edges::irregular(&surface.triangles) };
    let middle = |edge| centre(corners(&surface.points, &edge_ends(&surface.triangles, edge)));
    if let Some(edge) = edges::unbalanced(&surface.triangles, &branching) {
        return Err(PrepareError::NotManifold { place: middle(edge) });
    }
    if let Some(shared) = branching.first() {
        // Sheets that end at a shared edge enclose nothing alone, so they can only turn together.
        let place = middle(shared[0]);
        let is_inside_out = surface.volume() < 0.0;
        sheets.flip(surface, &vec![is_inside_out; sheets.count]);
        return Ok(Some(place));
    }
    let mut index = SurfaceIndex::new(surface);
    let crossings = union::crossings(&index, sheets);
    let backward = orient::backward_shells(&index, sheets, &crossings);
    let cells = index.cells;
    sheets.flip(surface, &backward);
    index = SurfaceIndex { surface, cells };
    Ok(crossings.into_values().next().or_else(|| union::buried_place(&index)))
}
