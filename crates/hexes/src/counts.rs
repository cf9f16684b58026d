//! Gives a mesh's blocks the counts and the biases that are asked for on some edges, and no edge that is too short.
//!
//! Not in the paper. It works on the blocks that any mesh has, so it does not matter what has made the mesh.

use std::collections::BTreeMap;

use hexwright_mesh::topology::distinct;
use hexwright_mesh::{Point, centre, coordinates};
use hexwright_proximity::closest::on_segment;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::block_edits::{SAME_WAY, Split, nearest_edge};
use crate::mesh::{Blocks, Line, Mesh, NodeId, positions};
use crate::walls::thinnest_wall;

/// Projects store it as it stands.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Count {
    pub near: [f64; 3],
    pub count: u32,
    /// The last cell's length over the first's, counted from the nearer end.
    pub ratio: f64,
    /// Whether it is for the sheet at the nearest edge of the mesh, and not for the nearest edge of the part.
    pub is_on_sheet: bool,
    /// That edge's direction, once it is known. In a mesh with other counts, one across it may be nearer.
    pub way: Option<[f64; 3]>,
}

#[derive(Clone, Copy)]
pub struct Limits {
    /// Of an edge, or zero.
    pub least_length: f64,
    pub through: u32,
    pub most_hexes: usize,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum CountError {
    #[error("the mesh has collapsed hexes, and so no blocks. Mesh its shape anew")]
    NoBlocks,
    #[error("the mesh follows no edge of the part. Set a sheet's count in its place")]
    NoEdge,
    #[error(
        "the edge near {} cannot have {} cells, since it faces the edge near {}, which has {}. Give one of them, or give both the same",
        coordinates(&.0.near.into()), .0.count, coordinates(&.1.near.into()), .1.count
    )]
    Conflict(Count, Box<Count>),
    #[error("the blocks along the edge near {} cannot share {} cells. They can have {}", coordinates(&.0.near.into()), .0.count, .1)]
    Indivisible(Count, usize),
    #[error("the sheet at the edge near {} comes back to it the other way round, so it can have no bias", coordinates(&.0.near.into()))]
    NoBias(Count),
    #[error("near {} {}, so an edge must be shorter than {}. Allow shorter edges", coordinates(.place), .cause, *.least as f32)]
    TooShort { place: Point, cause: String, least: f64 },
    #[error("there would be {0:.1e} hexes, which is over the limit. Ask for fewer cells")]
    TooMany(f64),
}

/// A mesh's blocks, with the rows of nodes that can be pointed at.
pub struct Sheets<'a> {
    mesh: &'a Mesh,
    pub blocks: Blocks,
    /// Those on the boundary, and for each edge of those its line and whether that runs its way.
    pub lines: Vec<Line>,
    line_at: FxHashMap<[NodeId; 2], (usize, bool)>,
}

/// A line, and whether an edge of the part runs its way.
type Crossing = (usize, bool);

/// The share of its length that the first `cells` of a row of `count` take, if the logarithm of each one's length grows by a step.
fn progression(step: f64, cells: usize, count: usize) -> f64 {
    let sum = |cells: usize| {
        if step.abs() < 1e-9 { cells as f64 } else { libm::expm1(step * cells as f64) }
    };
    sum(cells) / sum(count)
}

impl<'a> Sheets<'a> {
    pub fn of(mesh: &'a Mesh, splits: &[Split]) -> Result<Self, CountError> {
        let blocks = Blocks::of(mesh, &Split::quads(mesh, splits)).ok_or(CountError::NoBlocks)?;
        let (lines, mut line_at) =
            (Vec::from_iter(blocks.lines().filter(|it| it.is_outer)), FxHashMap::default());
        for (id, line) in lines.iter().enumerate() {
            line_at.extend(
                line.nodes
                    .array_windows()
                    .flat_map(|&[a, b]| [([a, b], (id, true)), ([b, a], (id, false))]),
            );
        }
        Ok(Self { mesh, blocks, lines, line_at })
    }

    fn length(&self, nodes: &[NodeId]) -> f64 {
        nodes
            .array_windows()
            .map(|&[a, b]| (self.mesh.points[b] - self.mesh.points[a]).norm())
            .sum()
    }

    /// What a count is for, from its nearer end on.
    fn crossings(&self, count: &Count) -> Result<Vec<Crossing>, CountError> {
        let near = Point::from(count.near);
        let gap = |ends: &[NodeId; 2]| {
            let places @ [from, to] = positions(&self.mesh.points, *ends);
            let is_across = count
                .way
                .is_some_and(|it| (to - from).normalize().dot(&Point::from(it)).abs() < SAME_WAY);
            (is_across, (from.lerp(&to, on_segment(near, places)) - near).norm().to_bits())
        };
        let rows = match count.is_on_sheet {
            true => Vec::from_iter(self.lines.iter().map(|it| it.nodes.clone())),
            false => self.mesh.chains().into_iter().map(|it| it.nodes).collect(),
        };
        let mut nodes = rows
            .into_iter()
            .min_by_key(|it| it.array_windows().map(gap).min())
            .ok_or(CountError::NoEdge)?;
        if (self.mesh.points[nodes[nodes.len() - 1]] - near).norm()
            < (self.mesh.points[nodes[0]] - near).norm()
        {
            nodes.reverse();
        }
        let mut crossings = Vec::from_iter(nodes.array_windows().map(|it| self.line_at[it]));
        crossings.dedup();
        // A loop may start within a block.
        crossings.truncate(
            crossings.len()
                - usize::from(crossings.len() > 1 && crossings.first() == crossings.last()),
        );
        Ok(crossings)
    }

    /// The same count, with the direction of its edge if it is for a sheet.
    pub fn directed(&self, count: Count) -> Count {
        let edge =
            nearest_edge(self.mesh, count.near.into(), |_| true).filter(|_| count.is_on_sheet);
        let ends = edge.map(|it| positions(&self.mesh.points, it));
        Count { way: ends.map(|[from, to]| (to - from).normalize().into()), ..count }
    }

    /// The lines that a count is for, in rising order.
    pub fn edge_of(&self, count: &Count) -> Result<Vec<usize>, CountError> {
        Ok(distinct(self.crossings(count)?.iter().map(|it| it.0)))
    }

    /// Those that a count is for, in rising order.
    pub fn sheets_of(&self, count: &Count) -> Result<Vec<usize>, CountError> {
        Ok(distinct(self.edge_of(count)?.into_iter().map(|it| self.lines[it].sheet)))
    }

    /// Where nodes at some shares of a line's length are among its own, as [`Blocks::respaced`] takes them.
    fn places(&self, nodes: &[NodeId], shares: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut ways = vec![0.0];
        nodes.windows(2).for_each(|it| ways.push(ways[ways.len() - 1] + self.length(it)));
        let place = |share: f64| {
            let way = share.clamp(0.0, 1.0) * ways[nodes.len() - 1];
            let at = ways.partition_point(|&it| it < way).clamp(1, nodes.len() - 1);
            (at - 1) as f64 + (way - ways[at - 1]) / (ways[at] - ways[at - 1])
        };
        shares.map(place).collect()
    }

    /// A sheet's own spacing, with another count.
    fn resampled(&self, sheet: usize, count: usize) -> Vec<f64> {
        (0..=count).map(|it| (it * self.blocks.counts[sheet]) as f64 / count as f64).collect()
    }

    /// Shares a count among the sheets along its edge that no earlier one has `set`.
    fn meet(&self, wish: &Count, set: &mut [Option<(Count, Vec<f64>)>]) -> Result<(), CountError> {
        let (crossings, total) = (self.crossings(wish)?, f64::from(wish.count));
        let lengths =
            Vec::from_iter(crossings.iter().map(|it| self.length(&self.lines[it.0].nodes)));
        // From a share of the edge's length to a number of cells.
        let growth = libm::log(wish.ratio) / (total - 1.0).max(1.0);
        let is_even = growth.abs() < 1e-9;
        let to_cells = |share: f64| {
            if is_even {
                share * total
            } else {
                libm::log1p(share * libm::expm1(growth * total)) / growth
            }
        };
        let bound =
            |at: usize| to_cells(lengths[..at].iter().sum::<f64>() / lengths.iter().sum::<f64>());

        // Each open sheet with its first crossing, how often the edge crosses it, and the cells that it should have.
        let (mut open, mut left, mut rival) =
            (Vec::<(usize, usize, usize, f64)>::new(), i64::from(wish.count), None);
        for (at, crossing) in crossings.iter().enumerate() {
            let (sheet, wanted) = (self.lines[crossing.0].sheet, bound(at + 1) - bound(at));
            match (&set[sheet], open.iter_mut().find(|it| it.0 == sheet)) {
                (Some((other, places)), _) => {
                    (left, rival) = (left - (places.len() as i64 - 1), Some(*other))
                }
                (None, Some(known)) => {
                    (known.2, known.3) =
                        (known.2 + 1, known.3 + (wanted - known.3) / (known.2 + 1) as f64)
                }
                (None, None) => open.push((sheet, at, 1, wanted)),
            }
        }
        let wishes = Vec::from_iter(open.iter().map(|it| (it.2, it.3)));
        let Some(counts) = usize::try_from(left).ok().and_then(|it| shared(it, &wishes)) else {
            let nearest = (wish.count as usize..)
                .take(4 * crossings.len())
                .find(|&it| shared(it, &wishes).is_some());
            return Err(rival.map_or(
                CountError::Indivisible(*wish, nearest.unwrap_or(crossings.len())),
                |it| CountError::Conflict(*wish, Box::new(it)),
            ));
        };
        // Whole counts have moved the ends of the sheets, so the growth is found again from the first and the last cell.
        let end_cell = |at: usize, growth: f64| {
            let sheet = self.lines[crossings[at].0].sheet;
            let own = open.iter().position(|it| it.0 == sheet).map(|it| counts[it]);
            lengths[at]
                * progression(
                    growth,
                    1,
                    own.or(set[sheet].as_ref().map(|it| it.1.len() - 1)).unwrap_or(1),
                )
        };
        let nearer = |growth: f64, _| {
            let found = end_cell(crossings.len() - 1, -growth) / end_cell(0, growth);
            growth + libm::log(wish.ratio / found) / (total - 1.0).max(1.0)
        };
        let (low, high) = (growth.min(0.0) * 3.0, growth.max(0.0) * 3.0);
        let growth = (0..40).fold(growth, nearer).clamp(low, high);
        for ((sheet, at, times, _), count) in open.into_iter().zip(counts) {
            let (line, is_forward) = crossings[at];
            let is_plain = self.blocks.is_twisted[sheet] || times > 1;
            (is_even || !is_plain).then_some(()).ok_or(CountError::NoBias(*wish))?;
            let share = |it: usize| progression(growth, it, count);
            let shares =
                (0..=count).map(|it| if is_forward { share(it) } else { 1.0 - share(count - it) });
            let places = if self.blocks.is_twisted[sheet] {
                self.resampled(sheet, count)
            } else {
                self.places(&self.lines[line].nodes, shares)
            };
            set[sheet] = Some((*wish, places));
        }
        Ok(())
    }

    /// Its boundary nodes are not yet projected. `None` if it has those counts already.
    pub fn respaced(&self, counts: &[Count], limits: Limits) -> Result<Option<Mesh>, CountError> {
        let mut set = vec![None; self.blocks.counts.len()];
        counts.iter().try_for_each(|it| self.meet(it, &mut set))?;
        let own = |sheet: usize| self.resampled(sheet, self.blocks.counts[sheet]);
        let mut places = Vec::from_iter(
            set.iter()
                .enumerate()
                .map(|(sheet, it)| it.clone().map_or_else(|| own(sheet), |it| it.1)),
        );
        if limits.least_length > 0.0 {
            self.thin_out(&mut places, |sheet| set[sheet].is_none(), limits.least_length)?;
        }
        let is_same = |(sheet, places): (usize, &Vec<f64>)| {
            places.len() == self.blocks.counts[sheet] + 1
                && places.iter().zip(own(sheet)).all(|it| (it.0 - it.1).abs() < 1e-3)
        };
        if places.iter().enumerate().all(is_same) {
            return Ok(None);
        }
        let hexes = self.blocks.hexes(|it| places[it].len() - 1);
        (hexes <= limits.most_hexes as f64).then_some(()).ok_or(CountError::TooMany(hexes))?;
        let mesh = self.blocks.respaced(self.mesh, &places);
        match (limits.least_length > 0.0)
            .then(|| thinnest_wall(&mesh.plain(), limits.through))
            .flatten()
        {
            Some((_, hex)) => {
                let cause = format!("the wall is too thin for {} hexes through it", limits.through);
                Err(CountError::TooShort {
                    place: centre(mesh.plain().corners(hex)),
                    cause,
                    least: limits.least_length,
                })
            }
            None => Ok(Some(mesh)),
        }
    }

    /// Gives each sheet that has too short an edge the most cells that leave it none.
    fn thin_out(
        &self,
        places: &mut [Vec<f64>],
        is_open: impl Fn(usize) -> bool,
        least: f64,
    ) -> Result<(), CountError> {
        let mut lines = vec![Vec::new(); places.len()];
        self.blocks.lines().for_each(|it| lines[it.sheet].push(it.nodes));
        for (sheet, (lines, places)) in lines.iter().zip(places).enumerate() {
            let point = |nodes: &[NodeId], place: f64| {
                let layer = (place as usize).min(nodes.len() - 2);
                self.mesh.points[nodes[layer]]
                    .lerp(&self.mesh.points[nodes[layer + 1]], place - layer as f64)
            };
            let too_short = |places: &[f64]| {
                let mut edges = lines.iter().flat_map(|nodes| {
                    places.array_windows().map(|it: &[f64; 2]| it.map(|it| point(nodes, it)))
                });
                edges.find(|[from, to]| (to - from).norm() < least).map(centre)
            };
            let Some(place) = too_short(places) else { continue };
            let shortest =
                lines.iter().min_by_key(|it| self.length(it).to_bits()).unwrap_or(&lines[0]);
            let even = |count: usize| match self.blocks.is_twisted[sheet] {
                true => self.resampled(sheet, count),
                false => self.places(shortest, (0..=count).map(|it| it as f64 / count as f64)),
            };
            let most = ((self.length(shortest) / least) as usize).min(places.len() - 1);
            let cause = if is_open(sheet) {
                "a wall or a face is that narrow"
            } else {
                "an edge has been given too many cells"
            };
            let found = (1..=most)
                .rev()
                .filter(|_| is_open(sheet))
                .map(even)
                .find(|it| too_short(it).is_none());
            *places = found.ok_or(CountError::TooShort { place, cause: cause.into(), least })?;
        }
        Ok(())
    }
}

/// Counts of at least one that add up to a `total`, each taken so many times, and are as near as can be to what each wants.
fn shared(total: usize, wishes: &[(usize, f64)]) -> Option<Vec<usize>> {
    // For each sum, the least misfit of the wishes so far, and their counts.
    let mut best = BTreeMap::from_iter([(0, (0.0, Vec::new()))]);
    let scale = total as f64 / wishes.iter().map(|it| it.0 as f64 * it.1).sum::<f64>();
    for &(times, wanted) in wishes {
        let (wanted, mut next) = (wanted * scale, BTreeMap::<usize, (f64, Vec<usize>)>::new());
        for (sum, (misfit, counts)) in best {
            for count in
                (wanted as usize).saturating_sub(3 + wishes.len() / 4).max(1)..=wanted as usize + 3
            {
                let (sum, misfit) = (
                    sum + times * count,
                    misfit + times as f64 * libm::log(count as f64 / wanted).powi(2),
                );
                if sum <= total && next.get(&sum).is_none_or(|it| misfit < it.0) {
                    next.insert(sum, (misfit, [&counts[..], &[count]].concat()));
                }
            }
        }
        best = next;
    }
    best.remove(&total).map(|it| it.1)
}
