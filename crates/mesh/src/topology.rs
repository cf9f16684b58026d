//! Connectivity: boundaries, neighbours, shells and manifoldness.

use rayon::prelude::*;

/// Stands where there is no neighbour.
pub const NONE: u32 = u32::MAX;

/// One side of a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Face<const F: usize> {
    pub vertices: [u32; F],
    pub cell: u32,
    /// The position in the cell's table of faces.
    pub side: u8,
}

#[inline(always)]
fn least<const N: usize, const F: usize>(cell: &[u32; N], side: &[usize; F]) -> usize {
    side.iter().fold(NONE, |least, &corner| least.min(cell[corner])) as usize
}

/// The vertices of the side `cell × sides + side`, in rising order.
#[inline(always)]
fn key<const N: usize, const F: usize>(
    cells: &[[u32; N]],
    sides: &[[usize; F]],
    index: u32,
) -> [u32; F] {
    let (cell, side) = (index / sides.len() as u32, index % sides.len() as u32);
    let mut key = [0; F];
    for (vertex, &corner) in key.iter_mut().zip(&sides[side as usize]) {
        *vertex = cells[cell as usize][corner];
    }
    // A network, since a sort's branches cannot be foreseen.
    for (round, at) in (0..F).flat_map(|round| (1..F).map(move |at| (round, at))) {
        if (round + at) % 2 == 1 {
            (key[at - 1], key[at]) = (key[at - 1].min(key[at]), key[at - 1].max(key[at]));
        }
    }
    key
}

/// What `pick` makes of each group of cell sides that have the same vertices, in the order of those. A side is known as
/// `cell × sides + side`. Sides are dealt out by their least vertex, so the cost is linear.
pub fn matching_sides<const N: usize, const F: usize, T: Send>(
    cells: &[[u32; N]],
    sides: &[[usize; F]],
    pick: impl Fn(&[([u32; F], u32)]) -> Option<T> + Sync,
) -> Vec<T> {
    /// Vertices that a thread takes at once.
    const GRAIN: usize = 1024;
    let mut starts = vec![0u32; vertex_count(cells) + 2];
    for cell in cells {
        sides.iter().for_each(|side| starts[least(cell, side) + 2] += 1);
    }
    (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
    let (mut dealt, mut index) = (vec![0u32; cells.len() * sides.len()], 0);
    for cell in cells {
        for side in sides {
            let next = &mut starts[least(cell, side) + 1];
            (dealt[*next as usize], *next, index) = (index, *next + 1, index + 1);
        }
    }
    let run = |first: usize| {
        let (mut hand, mut picked) = (Vec::new(), Vec::new());
        for ends in starts[first..].windows(2).take(GRAIN) {
            hand.clear();
            let own = &dealt[ends[0] as usize..ends[1] as usize];
            hand.extend(own.iter().map(|&index| (key(cells, sides, index), index)));
            let packed = |key: &[u32; F]| key.iter().fold(0, |all, &it| all << 32 | u128::from(it));
            hand.sort_by_key(|it| packed(&it.0));
            picked.extend(hand.chunk_by(|a, b| a.0 == b.0).filter_map(&pick));
        }
        picked
    };
    let runs: Vec<_> = (0..starts.len()).into_par_iter().step_by(GRAIN).map(run).collect();
    let mut all = Vec::with_capacity(runs.iter().map(Vec::len).sum());
    runs.into_iter().for_each(|run| all.extend(run));
    all
}

/// For each side, as `cell × sides + side`, the one other side with its vertices, or [`NONE`].
pub fn twins<const N: usize, const F: usize>(cells: &[[u32; N]], sides: &[[usize; F]]) -> Vec<u32> {
    let mut twins = vec![NONE; cells.len() * sides.len()];
    let pair = |group: &[_]| if let [(_, a), (_, b)] = *group { Some([a, b]) } else { None };
    for [a, b] in matching_sides(cells, sides, pair) {
        (twins[a as usize], twins[b as usize]) = (b, a);
    }
    twins
}

/// For each polygon edge, as `face × F + corner it leaves`, the same edge in the one other face
/// that has it, or [`NONE`].
pub fn edge_twins<const F: usize>(faces: &[[u32; F]]) -> Vec<u32> {
    twins(faces, &std::array::from_fn::<_, F, _>(|i| [i, (i + 1) % F]))
}

/// The vertices of the polygon edge `face × F + corner it leaves`.
#[inline]
pub fn edge_ends<const F: usize>(faces: &[[u32; F]], edge: usize) -> [u32; 2] {
    [faces[edge / F][edge % F], faces[edge / F][(edge + 1) % F]]
}

/// The sides that belong to one cell alone, in the order of the cells.
pub fn boundary<const N: usize, const F: usize>(
    cells: &[[u32; N]],
    sides: &[[usize; F]],
) -> Vec<Face<F>> {
    // The hashes of two matching sides cancel, so only the few vertices at which some are left need a closer look.
    let sum = |cells: &[[u32; N]]| {
        let first = cells.as_flattened().iter().fold(NONE, |least, &it| least.min(it)) as usize;
        let mut sums = vec![0u64; vertex_count(cells).saturating_sub(first)];
        for cell in cells {
            let mut hashes = [0; N];
            hashes.iter_mut().zip(cell).for_each(|(hash, &vertex)| *hash = scrambled(vertex));
            for side in sides {
                sums[least(cell, side) - first] ^=
                    side.iter().fold(0u64, |sum, &it| sum.wrapping_add(hashes[it]));
            }
        }
        let left = sums.into_iter().zip(first..).filter(|it| it.0 != 0);
        Vec::from_iter(left.map(|(sum, vertex)| (vertex, sum)))
    };
    let share = cells.len().div_ceil(rayon::current_num_threads()).max(4096);
    let mut left = cells.par_chunks(share).map(sum).collect::<Vec<_>>().concat();
    left.sort_by_key(|it| it.0);
    let mut is_open = vec![false; left.last().map_or(0, |it| it.0 + 1)];
    for sums in left.chunk_by(|a, b| a.0 == b.0) {
        is_open[sums[0].0] = sums.iter().fold(0, |sum, it| sum ^ it.1) != 0;
    }
    let is_open = |vertex: usize| is_open.get(vertex) == Some(&true);
    let among = |(first, own): (usize, &[[u32; N]])| {
        let mut suspects = Vec::new();
        for (at, cell) in (first * share..).zip(own) {
            if cell.iter().any(|&vertex| is_open(vertex as usize)) {
                let own = (0..sides.len()).filter(|&side| is_open(least(cell, &sides[side])));
                let indices = own.map(|side| (at * sides.len() + side) as u32);
                suspects.extend(indices.map(|index| (key(cells, sides, index), index)));
            }
        }
        suspects
    };
    let mut suspects = cells.par_chunks(share).enumerate().map(among).collect::<Vec<_>>().concat();
    suspects.par_sort_unstable();
    let groups = suspects.chunk_by(|a, b| a.0 == b.0);
    distinct(groups.filter(|group| group.len() == 1).map(|group| group[0].1 as usize))
        .into_iter()
        .map(|index| {
            let (cell, side) = (index / sides.len(), index % sides.len());
            Face {
                vertices: sides[side].map(|corner| cells[cell][corner]),
                cell: cell as u32,
                side: side as u8,
            }
        })
        .collect()
}

/// The finalizer of SplitMix64.
#[inline(always)]
fn scrambled(vertex: u32) -> u64 {
    let bits = (u64::from(vertex) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// Disjoint sets of the numbers below a size. A set is known by its least member.
pub struct Groups(Vec<u32>);

impl Groups {
    pub fn new(size: usize) -> Self {
        Self((0..size as u32).collect())
    }

    pub fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }

    #[inline]
    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b) as u32;
    }

    /// Each member's set, numbered from zero in order of appearance, and the number of sets.
    pub fn numbered(mut self) -> (Vec<u32>, usize) {
        let mut numbers = vec![0; self.0.len()];
        let mut count = 0;
        for member in 0..numbers.len() {
            let least = self.find(member);
            numbers[member] = if least == member { count as u32 } else { numbers[least] };
            count += usize::from(least == member);
        }
        (numbers, count)
    }
}

fn vertex_count<const F: usize>(faces: &[[u32; F]]) -> usize {
    faces.as_flattened().iter().copied().reduce(u32::max).map_or(0, |last| last as usize + 1)
}

/// The Euler characteristic of each connected shell of a closed surface, sorted. A shell of genus
/// g has 2 − 2g.
pub fn shells<const F: usize>(faces: &[[u32; F]]) -> Vec<i64> {
    let size = vertex_count(faces);
    let mut groups = Groups::new(size);
    let mut used = vec![false; size];
    for edge in 0..faces.len() * F {
        let [from, to] = edge_ends(faces, edge);
        groups.join(from as usize, to as usize);
        used[from as usize] = true;
    }
    // Twice V − E + F, where each face holds half of each of its edges.
    let mut doubled = vec![0; size];
    for face in faces {
        doubled[groups.find(face[0] as usize)] += 2 - F as i64;
    }
    let vertices = (0..size).filter(|&vertex| used[vertex]);
    vertices.clone().for_each(|vertex| doubled[groups.find(vertex)] += 2);
    let roots = vertices.filter(|&vertex| groups.find(vertex) == vertex);
    let mut shells: Vec<_> = roots.map(|root| doubled[root] / 2).collect();
    shells.sort_unstable();
    shells
}

/// The vertices whose faces do not form one closed, consistently turned fan, in rising order.
pub fn non_manifold_vertices<const F: usize>(faces: &[[u32; F]]) -> Vec<u32> {
    let twins = edge_twins(faces);
    let mut faulty = vec![false; vertex_count(faces)];
    let mut fans = Groups::new(twins.len());
    for (edge, &twin) in twins.iter().enumerate() {
        let [from, to] = edge_ends(faces, edge);
        if twin == NONE || edge_ends(faces, twin as usize) != [to, from] {
            (faulty[from as usize], faulty[to as usize]) = (true, true);
        } else {
            let twin = twin as usize;
            fans.join(edge, twin - twin % F + (twin + 1) % F);
        }
    }
    let mut fan_of = vec![NONE; faulty.len()];
    for (corner, &vertex) in faces.as_flattened().iter().enumerate() {
        let (fan, first) = (fans.find(corner) as u32, &mut fan_of[vertex as usize]);
        faulty[vertex as usize] |= *first != NONE && *first != fan;
        *first = fan;
    }
    (0..faulty.len() as u32).filter(|&vertex| faulty[vertex as usize]).collect()
}

/// In rising order.
pub fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items.dedup();
    items
}

/// Likewise for numbers under a `limit`. That is quicker if they are many.
pub fn distinct_below(limit: usize, numbers: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let (mut words, mut found) = (vec![0u64; limit.div_ceil(64)], Vec::new());
    numbers.into_iter().for_each(|it| words[it / 64] |= 1 << (it % 64));
    for (at, mut word) in words.into_iter().enumerate() {
        while word != 0 {
            found.push(64 * at + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::{HEX_FACES, shapes};

    #[test]
    fn the_boundary_is_the_sides_that_match_no_other() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
        // Enough for several threads.
        let large = shapes::hex_grid([30; 3], |_| true);
        assert_eq!(boundary(&large.hexes, &HEX_FACES).len(), 6 * 30 * 30);
        for _ in 0..20 {
            let mut hexes = shapes::hex_grid([5; 3], |_| true).hexes;
            hexes.retain(|_| random.random_bool(0.7));
            hexes.extend_from_within(..random.random_range(0..3));
            let sorted = |side: usize| distinct(HEX_FACES[side % 6].map(|it| hexes[side / 6][it]));
            let all = Vec::from_iter((0..6 * hexes.len()).map(sorted));
            let others = |side: usize| {
                Vec::from_iter((0..all.len()).filter(|&it| it != side && all[it] == all[side]))
            };
            let found = boundary(&hexes, &HEX_FACES).into_iter();
            let lone = (0..all.len()).filter(|&it| others(it).is_empty());
            assert!(found.map(|it| 6 * it.cell as usize + usize::from(it.side)).eq(lone));
            let twin = |side| if let [other] = others(side)[..] { other as u32 } else { NONE };
            assert!(twins(&hexes, &HEX_FACES).into_iter().eq((0..all.len()).map(twin)));
        }
    }
}
