//! Frees the lines that would wind round a hole for ever.
//!
//! The singularities around a hole are not quite on one ring, so a cut from one misses the next, and its line spirals
//! inward. Where the miss is small the cut is made to join them. Elsewhere a pair of irregular nodes turns the line off.

use super::cuts::{Cutter, Join, Patch};
use super::field::Field;
use super::graph::{Graph, Spoke, Track, Vertex};
use super::lines::{Spiral, conform};
use super::polyline::{Polyline, Vec2};
use super::sketch::{Half, Sketch};

/// So often all is cut anew with more joins, and so often lines are turned off.
const ROUNDS: [usize; 2] = [4, 40];
/// A cut is joined to a vertex that it misses by less than this share of its length.
const MOST_MISS: f64 = 0.65;

pub struct Conforming {
    pub tracks: Vec<Track>,
    pub nodes: usize,
    pub patches: Vec<Patch>,
}

/// The error is a place that could not be cut into blocks.
pub fn conforming(sketch: &Sketch, fields: &[Field], skew: f64) -> Result<Conforming, Vec2> {
    let cut = |joins: &[Join]| {
        let mut cutter = Cutter { graph: Graph::new(sketch, fields), fields, skew };
        cutter.cut_all(joins);
        Ok::<_, Vec2>((cutter.patches()?, cutter))
    };
    let ((mut patches, mut cutter), mut joins) = (cut(&[])?, Vec::new());
    let (mut rounds, mut place) = (ROUNDS, Vec2::zeros());
    while rounds[1] > 0 {
        let spirals = match conform(&cutter.graph, &patches, skew) {
            Ok((tracks, nodes)) => return Ok(Conforming { tracks, nodes, patches }),
            Err(spirals) => spirals,
        };
        place = cutter.graph.vertices[spirals[0].vertex as usize].point;
        let new = Vec::from_iter(
            spirals
                .iter()
                .filter_map(|it| join(&cutter.graph, it))
                .filter(|it| !joins.contains(it)),
        );
        joins.extend(&new);
        if let Some(Ok(better)) = (rounds[0] > 0 && !new.is_empty()).then(|| cut(&joins)) {
            ((patches, cutter), rounds[0]) = (better, rounds[0] - 1);
            continue;
        }
        rounds = [0, rounds[1] - 1];
        for spiral in &spirals {
            if turn_off(&mut cutter, spiral).is_none() {
                cutter.cut_from(spiral.vertex, f64::INFINITY);
            }
        }
        patches = cutter.patches()?;
    }
    Err(place)
}

/// The track that a spiral's vertex is on, toward the side that it drifts away from, and the next stop there.
fn upstream(graph: &Graph, spiral: &Spiral) -> Option<(Half, (f64, u32), f64)> {
    let (spokes, is_left) =
        (&graph.vertices[spiral.vertex as usize].spokes, spiral.is_drifting_left?);
    let beside = if is_left { spiral.spoke + spokes.len() - 1 } else { spiral.spoke + 1 };
    let Spoke::Track(half, station) = spokes[beside % spokes.len()] else { return None };
    let track = &graph.tracks[half / 2];
    let next = track.stops[track.stop_at(station) + 1 - 2 * (half % 2)];
    Some((half, next, (next.0 - station).abs()))
}

/// The one that would take the cut behind a spiral to the vertex that it has missed.
fn join(graph: &Graph, spiral: &Spiral) -> Option<Join> {
    let (_, (_, target), miss) = upstream(graph, spiral)?;
    let spokes = &graph.vertices[spiral.vertex as usize].spokes;
    let Spoke::Track(half, _) = spokes[(spiral.spoke + 2) % spokes.len()] else { return None };
    let cut = &graph.tracks[half / 2];
    let vertex = cut.stops[0].1;
    let spoke = graph.vertices[vertex as usize]
        .spokes
        .iter()
        .position(|it| *it == Spoke::Track(half ^ 1, 0.0))?;
    let is_mild = vertex.max(target) < graph.seeds
        && vertex != target
        && miss < MOST_MISS * cut.line.length();
    is_mild.then_some(Join { vertex, spoke, target })
}

/// Bends the row between a spiral's vertex and the next one by a right angle, across the spiral. At the inside of the bend
/// three quads meet, and at its outside five.
fn turn_off(cutter: &mut Cutter, spiral: &Spiral) -> Option<()> {
    let start = cutter.graph.vertices[spiral.vertex as usize].clone();
    let Spoke::Open { direction, region } = start.spokes[spiral.spoke] else { return None };
    let ((half, (station, corner), width), is_left) =
        (upstream(&cutter.graph, spiral)?, spiral.is_drifting_left?);
    // The row's other side leaves from the next vertex.
    let step = |spokes: &[Spoke]| {
        let back = spokes.iter().position(|it| *it == Spoke::Track(half ^ 1, station))?;
        Some((if is_left { back + spokes.len() - 1 } else { back + 1 }) % spokes.len())
    };
    let spoke = step(&cutter.graph.vertices[corner as usize].spokes)?;
    cutter.cut(corner, spoke, f64::INFINITY);
    let Spoke::Track(side, from) = cutter.graph.vertices[corner as usize].spokes[spoke] else {
        return None;
    };
    let track = &cutter.graph.tracks[side / 2];
    let to = track.stops[track.stop_at(from) + 1 - 2 * (side % 2)].0;
    let way = (2.2 * width).min(0.7 * (to - from).abs());
    let (station, inner) = (from + way.copysign(to - from), start.point + 0.45 * way * direction);
    let outer = track.line.at(station);
    let is_clear = |end: Vec2| cutter.graph.first_hit([inner, end], &[end]).is_none();
    (is_clear(start.point) && is_clear(outer)).then_some(())?;

    let graph = &mut cutter.graph;
    let (junction, places) = graph.add_junction(side / 2, station, 0.0);
    let (across, to_outer) =
        (places[usize::from(!is_left) ^ (side % 2)], (outer - inner).normalize());
    let diagonal = across + usize::from(is_left);
    graph.vertices[junction as usize]
        .spokes
        .insert(diagonal, Spoke::Open { direction: -to_outer, region });
    let away = super::polyline::left(direction) * if is_left { 1.0 } else { -1.0 };
    let mut directions = [-direction, to_outer, away];
    directions.swap(1, 1 + usize::from(!is_left));
    let spokes =
        directions.into_iter().map(|direction| Spoke::Open { direction, region }).collect();
    let bend = graph.vertices.len() as u32;
    graph.vertices.push(Vertex { point: inner, spokes, slack: 0.0, stride: None });
    graph.add_cut(
        Polyline::new(vec![start.point, inner]),
        region,
        [(spiral.vertex, spiral.spoke), (bend, 0)],
    );
    graph.add_cut(
        Polyline::new(vec![inner, outer]),
        region,
        [(bend, 1 + usize::from(!is_left)), (junction, diagonal)],
    );
    cutter.cut(junction, across + usize::from(!is_left), f64::INFINITY);
    cutter.cut_from(bend, f64::INFINITY);
    Some(())
}
