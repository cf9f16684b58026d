//! Carries each node on a patch's side across to the opposite one, until the patches conform and are grids of blocks.
//!
//! All lines advance together, and two that meet nearly head-on become one. So there is no integer programme: opposite
//! sides end up with as many nodes, in places that face each other.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::cuts::{Patch, Run};
use super::graph::{Graph, Spoke, Track, Vertex};
use super::sketch::Half;

/// A line that crosses one patch more often is caught in a spiral.
const MOST_VISITS: u8 = 2;

/// A place on a side: the half, and the station on its track.
pub type Place = (Half, f64);

/// Each node of a side with its way along it, its track and its place among that one's stops.
pub fn nodes_along(tracks: &[Track], side: &[Run]) -> Vec<(f64, Half, usize)> {
    let (mut nodes, mut start) = (Vec::new(), 0.0);
    for run in side {
        let track = &tracks[run.half / 2];
        let [from, to] = run.stations.map(|it| track.stop_at(it));
        let stops = (0..=from.abs_diff(to)).map(|it| if from < to { from + it } else { from - it });
        nodes.pop();
        nodes.extend(
            stops.map(|it| (start + (track.stops[it].0 - run.stations[0]).abs(), run.half, it)),
        );
        start += run.length();
    }
    nodes
}

fn place_on(side: &[Run], mut way: f64) -> Place {
    for run in &side[..side.len() - 1] {
        if way < run.length() {
            return place_on(std::slice::from_ref(run), way);
        }
        way -= run.length();
    }
    let Run { half, stations } = side[side.len() - 1];
    (half, stations[0] + way.copysign(stations[1] - stations[0]))
}

/// Two opposite sides of a patch. Ways run along the first, and against the second.
struct Ladder {
    lengths: [f64; 2],
    /// The ways of the nodes that lines join, in order.
    rungs: Vec<[f64; 2]>,
    /// On each side, the ways of the other nodes, with how far their lines have come.
    open: [Vec<(f64, f64)>; 2],
}

/// A line that does not end.
pub struct Spiral {
    /// Where it starts.
    pub vertex: u32,
    pub spoke: usize,
    /// `None` unless it comes round to its first patch again.
    pub is_drifting_left: Option<bool>,
}

/// A line that is to cross a patch: how far it has come, the patch, the side and the way along that, and its number.
/// The one that has come least far goes first.
type Front = Reverse<(u64, usize, usize, u64, usize)>;

struct Lines<'a> {
    patches: &'a [Patch],
    ladders: Vec<Ladder>,
    fronts: BinaryHeap<Front>,
}

impl Lines<'_> {
    fn open(&mut self, (patch, side, way): (usize, usize, f64), travelled: f64, line: usize) {
        let ladder = &mut self.ladders[2 * patch + side % 2];
        let way = if side < 2 { way } else { ladder.lengths[1] - way };
        ladder.open[side / 2].push((way, travelled));
        self.fronts.push(Reverse((travelled.to_bits(), patch, side, way.to_bits(), line)));
    }

    fn place(&self, patch: usize, side: usize, way: f64) -> Place {
        let length = self.ladders[2 * patch + side % 2].lengths[1];
        place_on(&self.patches[patch].sides[side], if side < 2 { way } else { length - way })
    }
}

/// The tracks with their new stops, and the number of nodes. A line may leave its way by `skew` times its length. The
/// error has only the spirals that come round to their start, if there are any.
pub fn conform(
    graph: &Graph,
    patches: &[Patch],
    skew: f64,
) -> Result<(Vec<Track>, usize), Vec<Spiral>> {
    let mut lines = Lines { patches, ladders: Vec::new(), fronts: BinaryHeap::new() };
    // For each half, its runs: their stations, their patch and side, and their way along that.
    let mut runs = vec![Vec::new(); 2 * graph.tracks.len()];
    // For each line, its start with the patch, the side and the way along that.
    let mut starts = Vec::new();
    for (id, Patch { sides, .. }) in patches.iter().enumerate() {
        for first in 0..2 {
            let lengths = [first, first + 2].map(|it| sides[it].iter().map(Run::length).sum());
            lines.ladders.push(Ladder {
                lengths,
                rungs: vec![[0.0; 2], lengths],
                open: Default::default(),
            });
        }
        for (side, own) in sides.iter().enumerate() {
            let mut way = 0.0;
            for run in own {
                runs[run.half].push((run.stations, id, side, way));
                let track = &graph.tracks[run.half / 2];
                let vertex = track.stops[track.stop_at(run.stations[0])].1;
                let Vertex { spokes, slack, .. } = &graph.vertices[vertex as usize];
                if way > 0.0 {
                    let along =
                        spokes.iter().position(|it| *it == Spoke::Track(run.half, run.stations[0]));
                    let spoke = along.map_or(0, |it| (it + 1) % spokes.len());
                    lines.open((id, side, way), *slack, starts.len());
                    starts
                        .push((Spiral { vertex, spoke, is_drifting_left: None }, (id, side, way)));
                }
                way += run.length();
            }
        }
    }
    let (mut tracks, mut count) = (graph.tracks.clone(), graph.vertices.len());
    let (mut visits, mut is_caught) = (FxHashMap::default(), vec![false; starts.len()]);
    while let Some(Reverse((travelled, patch, side, way, line))) = lines.fronts.pop() {
        let (travelled, way) = (f64::from_bits(travelled), f64::from_bits(way));
        let (own, far, id) = (side / 2, 1 - side / 2, 2 * patch + side % 2);
        let Some(at) = lines.ladders[id].open[own].iter().position(|it| it.0 == way) else {
            continue;
        };
        lines.ladders[id].open[own].swap_remove(at);
        let Ladder { rungs, open, .. } = &lines.ladders[id];
        let rung = rungs.partition_point(|it| it[own] < way).clamp(1, rungs.len() - 1);
        let [low, high] = [rungs[rung - 1], rungs[rung]];
        let across = |way: f64| {
            low[far] + (high[far] - low[far]) * (way - low[own]) / (high[own] - low[own])
        };
        let point = |(half, station): Place| graph.tracks[half / 2].line.at(station);
        let (ahead, start) = (across(way), point(lines.place(patch, side, way)));
        let (half, station) = lines.place(patch, side ^ 2, ahead);
        let width = (point((half, station)) - start).norm();
        let between =
            open[far].iter().enumerate().filter(|it| low[far] < it.1.0 && it.1.0 < high[far]);
        let nearest = between.min_by_key(|it| (it.1.0 - ahead).abs().to_bits());
        let met = nearest.filter(|(_, (other, come))| {
            let gap = (other - ahead).abs();
            gap < (skew * (travelled + come + width)).min(width).max(0.01 * graph.tolerance)
                && open[own].iter().all(|it| (across(it.0) - other).abs() >= gap)
        });
        let end = match met.map(|it| it.0) {
            Some(at) => lines.ladders[id].open[far].swap_remove(at).0,
            None => {
                let track = &mut tracks[half / 2];
                let is_new =
                    track.stops.get(track.stop_at(station)).is_some_and(|it| it.0 != station);
                if !is_new
                    || *visits.entry((line, id)).and_modify(|it| *it += 1).or_insert(1)
                        > MOST_VISITS
                {
                    is_caught[line] = true;
                    continue;
                }
                track.add_stop(station, count as u32);
                count += 1;
                let holds =
                    |it: &&([f64; 2], _, _, _)| (it.0[0] - station) * (it.0[1] - station) < 0.0;
                if let Some(&([first, _], patch, side, way)) = runs[half ^ 1].iter().find(holds) {
                    let (next, (spiral, start)) =
                        ((patch, side, way + (station - first).abs()), &mut starts[line]);
                    if (next.0, next.1) == (start.0, start.1) {
                        spiral.is_drifting_left.get_or_insert(next.2 < start.2);
                    }
                    lines.open(next, travelled + width, line);
                }
                ahead
            }
        };
        lines.ladders[id].rungs.insert(rung, if own == 0 { [way, end] } else { [end, way] });
    }
    let mut spirals =
        Vec::from_iter(starts.into_iter().zip(is_caught).filter(|it| it.1).map(|it| it.0.0));
    if spirals.iter().any(|it| it.is_drifting_left.is_some()) {
        spirals.retain(|it| it.is_drifting_left.is_some());
    }
    if spirals.is_empty() { Ok((tracks, count)) } else { Err(spirals) }
}
