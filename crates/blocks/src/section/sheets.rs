//! Joins the edges of blocks that face each other into sheets, and gives each sheet one count and one spacing.

use hexwright_mesh::paths::Paths;
use hexwright_mesh::topology::NONE;

use super::Sizing;
use super::cuts::Patch;
use super::graph::Track;
use super::lines::nodes_along;
use super::polyline::turn;
use super::sketch::{Half, Kind};
use crate::spacing::{Density, least_along};

/// A cell may be so many times as deep as it is wide beside a hollow wall, where stress peaks, and beside any other curve.
const BESIDE: [f64; 2] = [0.55, 1.3];
/// Beside a short curve it may be so many times as long as that.
const BESIDE_SHORT: f64 = 3.0;
/// The bend of a surface is measured over this share of a sheet on either side.
const WINDOW: f64 = 0.2;

/// One side of the stretch of a track from a stop to the next.
#[derive(Clone, Copy)]
pub struct Edge {
    pub half: Half,
    pub stop: usize,
}

impl Edge {
    /// In its direction.
    pub fn stops(self, tracks: &[Track]) -> [(f64, u32); 2] {
        [self.half % 2, 1 - self.half % 2].map(|it| tracks[self.half / 2].stops[self.stop + it])
    }
}

/// A row of blocks.
pub struct Sheet {
    /// Those across it, in order and all in one direction.
    pub edges: Vec<Edge>,
    /// After each of those, the sheets that cross it in that patch.
    crossings: Vec<Vec<usize>>,
}

pub fn sheets(tracks: &[Track], patches: &[Patch]) -> Vec<Sheet> {
    let mut next = Vec::from_iter(tracks.iter().map(|it| vec![[None; 2]; it.stops.len() - 1]));
    let mut flanks = Vec::new();
    for Patch { sides, .. } in patches {
        let edges = sides.each_ref().map(|side| {
            let mut nodes = nodes_along(tracks, side);
            nodes.pop();
            Vec::from_iter(
                nodes.into_iter().map(|(_, half, stop)| Edge { half, stop: stop - half % 2 }),
            )
        });
        for side in 0..4 {
            for (own, far) in edges[side].iter().zip(edges[side ^ 2].iter().rev()) {
                next[own.half / 2][own.stop][own.half % 2] =
                    Some((Edge { half: far.half ^ 1, ..*far }, flanks.len() + (side + 1) % 4));
            }
        }
        flanks.extend(edges);
    }
    let edges =
        |half: Half| (0..tracks[half / 2].stops.len() - 1).map(move |stop| Edge { half, stop });
    let all = || (0..2 * tracks.len()).flat_map(edges);
    let outer = all().filter(|it| tracks[it.half / 2].regions[1 - it.half % 2] == NONE);
    let next = |edge: &Edge| next[edge.half / 2][edge.stop][edge.half % 2];
    let mut sheet_of = Vec::from_iter(tracks.iter().map(|it| vec![None; it.stops.len() - 1]));
    let mut rows = Vec::new();
    for first in outer.chain(all()) {
        let edges = std::iter::successors(Some(first), |it| Some(next(it)?.0));
        let is_new = |it: &Edge| {
            let sheet = &mut sheet_of[it.half / 2][it.stop];
            sheet.is_none() && *sheet.insert(rows.len()) == rows.len()
        };
        let edges = Vec::from_iter(edges.take_while(is_new));
        rows.extend((!edges.is_empty()).then_some(edges));
    }
    let crossings = |edge: &Edge| {
        let flank = next(edge).iter().flat_map(|it| &flanks[it.1]).copied().collect::<Vec<_>>();
        flank.into_iter().filter_map(|it| sheet_of[it.half / 2][it.stop]).collect()
    };
    rows.into_iter()
        .map(|edges| Sheet { crossings: edges.iter().map(crossings).collect(), edges })
        .collect()
}

/// For each node, the size that the curved and the short edges around it allow.
fn graded_sizes(tracks: &[Track], nodes: usize, sizing: &Sizing) -> Vec<f64> {
    let mut is_on_mirror = vec![false; nodes];
    tracks
        .iter()
        .filter(|it| it.kind == Kind::Mirror)
        .flat_map(|it| &it.stops)
        .for_each(|it| is_on_mirror[it.1 as usize] = true);
    let (mut neighbours, mut sources) = (vec![Vec::new(); nodes], Vec::new());
    for track in tracks {
        for &[from, to] in track.stops.array_windows() {
            neighbours[from.1 as usize].push((to.1, sizing.slope * (to.0 - from.0)));
            neighbours[to.1 as usize].push((from.1, sizing.slope * (to.0 - from.0)));
        }
        let bend: f64 = (1..track.line.points.len() - 1)
            .map(|it| turn(track.line.along(it - 1), track.line.along(it)))
            .sum();
        let is_halved = [track.stops[0], track.stops[track.stops.len() - 1]]
            .iter()
            .any(|it| is_on_mirror[it.1 as usize]);
        let beside = BESIDE[usize::from(
            track.kind != Kind::Wall || track.regions[usize::from(bend < 0.0)] != NONE,
        )];
        for &(station, node) in track.stops.iter().filter(|_| track.kind >= Kind::Edge) {
            let size = (beside * sizing.along_bend(&track.line, station))
                .min(BESIDE_SHORT * track.line.length() * if is_halved { 2.0 } else { 1.0 })
                .max(sizing.least);
            sources.extend((size < sizing.cell).then_some((node, size)));
        }
    }
    let onward = |node: u32, size: f64| {
        neighbours[node as usize].iter().copied().filter(move |it| size + it.1 < sizing.cell)
    };
    let mut sizes = vec![sizing.cell; nodes];
    let reached = Paths::search(sources, onward, |_| false).reached;
    reached.into_iter().for_each(|(node, (size, _))| sizes[node as usize] = size);
    sizes
}

/// For each sheet, its count and its spacing.
pub fn intervals(
    tracks: &[Track],
    sheets: &[Sheet],
    nodes: usize,
    sizing: &Sizing,
) -> Vec<(usize, Density)> {
    let sizes = graded_sizes(tracks, nodes, sizing);
    let station = |edge: Edge, share: f64| {
        let [from, to] = edge.stops(tracks);
        from.0 + share * (to.0 - from.0)
    };
    let point = |edge: Edge, share: f64| tracks[edge.half / 2].line.at(station(edge, share));
    let length = |edge: Edge| (station(edge, 1.0) - station(edge, 0.0)).abs();
    let interval = |Sheet { edges, .. }: &Sheet| {
        let of_edge = |edge: Edge, share: f64| {
            let (track, length) = (&tracks[edge.half / 2], length(edge));
            let [first, last] = edge.stops(tracks).map(|it| sizes[it.1 as usize]);
            let graded = (first + sizing.slope * length * share)
                .min(last + sizing.slope * length * (1.0 - share));
            // What a bend asks of the cells beside it does not hold for its own.
            match track.kind >= Kind::Edge && track.line.points.len() > 2 {
                true => {
                    length / sizing.along(&track.line, station(edge, share)).min(graded / BESIDE[0])
                }
                false => length / graded.min(sizing.cell),
            }
        };
        let of_block = |&[near, far]: &[Edge; 2], share: f64| {
            let ([from, to], longer) =
                ([point(near, share), point(far, share)], length(near).max(length(far)));
            sizing.local.map_or(0.0, |local| {
                longer / least_along((to - from).norm(), |it| local(from.lerp(&to, it)))
            })
        };
        let at = |share: f64| {
            let window @ [from, to] = [(share - WINDOW).max(0.0), (share + WINDOW).min(1.0)];
            let lifted = sizing.lifted.iter().flat_map(|cells| {
                edges.iter().map(|&edge| cells(window.map(|it| point(edge, it))) / (to - from))
            });
            let blocks = edges.array_windows().filter(|_| sizing.local.is_some());
            edges
                .iter()
                .map(|&it| of_edge(it, share))
                .chain(blocks.map(|it| of_block(it, share)))
                .chain(lifted)
                .fold(0.0, f64::max)
        };
        let density = Density::new(at, sizing.local.is_some());
        (density.count(), density)
    };
    let mut intervals = Vec::from_iter(sheets.iter().map(interval));
    for (column, least) in columns(tracks, sheets, sizing.through) {
        while column.iter().map(|&it| intervals[it].0).sum::<usize>() < least {
            let fullness =
                |it: &&usize| (intervals[**it].1.wish() / intervals[**it].0 as f64).to_bits();
            let Some(&fullest) = column.iter().max_by_key(fullness) else { break };
            intervals[fullest].0 += 1;
        }
    }
    intervals
}

/// The sheets that a row of blocks crosses from wall to wall, with the cells that it needs, if it may have too few.
fn columns(tracks: &[Track], sheets: &[Sheet], through: usize) -> Vec<(Vec<usize>, usize)> {
    let mut columns = Vec::new();
    for Sheet { edges, crossings } in sheets {
        let kind = |at: usize| tracks[edges[at].half / 2].kind;
        let ends = Vec::from_iter(
            (0..edges.len()).filter(|&it| matches!(kind(it), Kind::Wall | Kind::Mirror)),
        );
        for &[first, last] in ends.array_windows().filter(|it| it[1] - it[0] < through) {
            // Half of a column that ends at a mirror is beyond that.
            let walls =
                usize::from(kind(first) == Kind::Wall) + usize::from(kind(last) == Kind::Wall);
            columns.push((crossings[first..last].concat(), (through * walls).div_ceil(2)));
        }
    }
    columns
}

/// How many there are with these intervals.
pub fn quads(sheets: &[Sheet], intervals: &[(usize, Density)]) -> f64 {
    let length = |sheet: &Sheet| {
        sheet.crossings.iter().flatten().map(|&it| intervals[it].0 as f64).sum::<f64>()
    };
    sheets.iter().zip(intervals).map(|(sheet, it)| length(sheet) * it.0 as f64).sum::<f64>() / 2.0
}
