//! Stitches faces that were faceted apart, so that each has chords of its own along a shared curve.

use std::collections::HashMap;

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::index::CellIndex;
use hexwright_mesh::topology::edge_ends;
use hexwright_mesh::{Point, Surface, corners};
use hexwright_proximity::closest::on_segment;

use super::patching::Rim;
use super::repairs::Repairs;
use super::{edges, weld};

/// In radians. Open edges that turn by more meet at a corner, and are no chords of one curve.
const SHARPEST_TURN: f64 = 1.1;
/// The other face's corners may be this many times as far from a chord as a circle would be.
const SLACK: f64 = 1.5;
/// Two rims are the sides of one seam if they keep within this share of their length.
const WIDEST_GAP: f64 = 0.01;

/// Splits each open edge at the corners that lie on the arc that it spans.
pub(super) fn stitch(surface: &mut Surface, repairs: &mut Repairs) {
    let open = edges::open(&surface.triangles);
    let mut neighbours: HashMap<u32, Vec<u32>> = HashMap::new();
    for [from, to] in open.iter().map(|&edge| edge_ends(&surface.triangles, edge)) {
        neighbours.entry(from).or_default().push(to);
        neighbours.entry(to).or_default().push(from);
    }
    let at = |vertex: u32| surface.points[vertex as usize];
    let sag = |[from, to]: [u32; 2]| {
        let turn = |from: u32, to: u32| {
            let turns = neighbours[&to]
                .iter()
                .map(|&it| angle_between(&(at(to) - at(from)), &(at(it) - at(to))));
            turns.filter(|&turn| turn < SHARPEST_TURN).fold(0.0, f64::max)
        };
        SLACK * (at(to) - at(from)).norm() * turn(from, to).max(turn(to, from)) / 4.0
    };
    let mut stops = weld::junctions(surface, &open, sag);
    // A corner of the edge's own rim is only a neighbour.
    for ([from, to], stops) in &mut stops {
        let is_own = |stop: &u32| neighbours[stop].iter().all(|it| [*from, *to].contains(it));
        stops.retain(|stop| !is_own(stop));
    }
    stops.retain(|_, stops| !stops.is_empty());
    if stops.is_empty() {
        return;
    }
    let (mut stitched, count) = (surface.clone(), stops.len());
    weld::split_edges(&mut stitched.triangles, stops);
    weld::close_cracks(&mut stitched, &weld::CRACK_WIDTHS, &mut Repairs::default());
    let irregular = |it: &Surface| edges::irregular(&it.triangles).len();
    if irregular(&stitched) < irregular(surface) {
        *surface = stitched;
        repairs.count(
            count,
            "Stitched {edge|edges} along seams between faces that were faceted apart.",
        );
    }
}

/// A place on a rim that runs close beside another all the way.
pub(super) fn gap_between(points: &[Point], rims: &[&Rim]) -> Option<Point> {
    let segments_of = |(index, rim): (usize, &&Rim)| {
        let next = rim.vertices.iter().cycle().skip(1);
        Vec::from_iter(rim.vertices.iter().zip(next).map(|(&from, &to)| ([from, to], index)))
    };
    let (segments, owners): (Vec<_>, Vec<_>) =
        rims.iter().enumerate().flat_map(segments_of).unzip();
    let index = (rims.len() > 1).then(|| CellIndex::new(points, &segments))?;
    let is_beside_another = |&(own, rim): &(usize, &&Rim)| {
        let most = (WIDEST_GAP * rim.length(points)).powi(2);
        let is_near = |point: &Point| {
            let squared = |segment: usize| {
                let ends = corners(points, &segments[segment]);
                let gap = ends[0].lerp(&ends[1], on_segment(*point, ends)) - point;
                (if owners[segment] == own { most } else { gap.norm_squared().min(most) }, ())
            };
            index.nearest(point, squared).is_some_and(|found| found.0 < most)
        };
        rim.points(points).all(is_near)
    };
    rims.iter().enumerate().find(is_beside_another).map(|(_, rim)| points[rim.vertices[0] as usize])
}
