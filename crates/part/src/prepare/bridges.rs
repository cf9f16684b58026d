//! Joins the voxels of a segmentation that touch only along an edge or at a corner.

use std::collections::BTreeSet;

use hexwright_mesh::topology::{edge_ends, non_manifold_vertices};
use hexwright_mesh::{Point, Surface, corners, shapes};

use super::edges;

/// In voxels: how far a bridge reaches from its contact. The first suits a grid best, and the second
/// keeps bridges from touching each other.
pub(super) const REACHES: [f64; 2] = [0.5, 0.3];
/// In voxels: how far rounding may have moved a corner from the lattice.
const ROUNDING: f64 = 0.01;
/// A few blocks that touch are a design, and no segmentation.
const FEWEST_ACROSS: f64 = 4.0;

/// The surface with a small box over each contact, still to be united, and the places of those boxes.
/// `None` unless the surface is that of voxels, and has such contacts.
pub(super) fn over_contacts(surface: &Surface, reach: f64) -> Option<(Surface, Vec<Point>)> {
    let mut pinched = BTreeSet::from_iter(non_manifold_vertices(&surface.triangles));
    let reach = reach * pinched.first().and_then(|_| voxel_size(surface))?;
    let mut contacts = Vec::new();
    for same in edges::irregular(&surface.triangles) {
        let ends = edge_ends(&surface.triangles, same[0]);
        ends.iter().for_each(|end| _ = pinched.remove(end));
        contacts.push(corners(&surface.points, &ends));
    }
    contacts.extend(pinched.into_iter().map(|vertex| [surface.points[vertex as usize]; 2]));
    let mut bridged = surface.clone();
    for [from, to] in &contacts {
        let (low, high) = (from.inf(to), from.sup(to));
        let across =
            reach.zip_map(&(high - low), |reach, span| if span < reach { reach } else { 0.0 });
        let bridge = shapes::cuboid((low - across).into(), (high + across).into());
        bridged = shapes::together(bridged, &bridge);
    }
    Some((bridged, contacts.iter().map(|[from, to]| from.lerp(to, 0.5)).collect()))
}

/// Along each axis, if every facet is square to an axis and every corner on one lattice.
fn voxel_size(surface: &Surface) -> Option<Point> {
    let is_square = |triangle| surface.normal(triangle).amax() > 1.0 - ROUNDING * ROUNDING;
    (0..surface.triangles.len()).all(is_square).then_some(())?;
    let extent = surface.extent();
    let along = |axis: usize| {
        let used = surface.triangles.as_flattened().iter();
        let mut planes = Vec::from_iter(used.map(|&it| surface.points[it as usize][axis]));
        planes.sort_by(f64::total_cmp);
        planes.dedup();
        let step = planes.windows(2).map(|pair| pair[1] - pair[0]).min_by(f64::total_cmp)?;
        let count = (extent.size()[axis] / step).round();
        let step = extent.size()[axis] / count;
        let is_on_lattice = |plane: &f64| {
            let steps = (plane - planes[0]) / step;
            (steps - steps.round()).abs() < ROUNDING
        };
        planes.iter().all(is_on_lattice).then_some(step)
    };
    let size = Point::new(along(0)?, along(1)?, along(2)?);
    (extent.size().component_div(&size).max() > FEWEST_ACROSS).then_some(size)
}
