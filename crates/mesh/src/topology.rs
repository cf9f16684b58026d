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

/// What `pick` makes of each group of cell sides that have the same vertices. A side is known as
/// `cell × sides + side`. Sides are dealt out by their least vertex, so the cost is linear.
fn matching_sides<const N: usize, const F: usize, T: Send>(
    cells: &[[u32; N]],
    sides: &[[usize; F]],
    pick: impl Fn(&[([u32; F], u32)]) -> Option<T> + Sync,
) -> Vec<T> {
    /// Vertices that a thread takes at once.
    const GRAIN: usize = 1024;
    let least = |cell: &[u32; N], side: &[usize; F]| side.iter().fold(NONE, |v, &i| v.min(cell[i]));
    let leasts =
        || cells.iter().flat_map(|cell| sides.iter().map(|side| least(cell, side) as usize));
    let mut starts = vec![0u32; vertex_count(cells) + 2];
    leasts().for_each(|vertex| starts[vertex + 2] += 1);
    (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
    let mut dealt = vec![0u32; cells.len() * sides.len()];
    leasts().enumerate().for_each(|(side, vertex)| {
        dealt[starts[vertex + 1] as usize] = side as u32;
        starts[vertex + 1] += 1;
    });
    let keyed = |&index: &u32| {
        let (cell, side) = (index / sides.len() as u32, index % sides.len() as u32);
        let mut key = [0; F];
        for (vertex, &corner) in key.iter_mut().zip(&sides[side as usize]) {
            *vertex = cells[cell as usize][corner];
        }
        key.sort_unstable();
        (key, index)
    };
    let run = |first: usize| {
        let (mut hand, mut picked) = (Vec::new(), Vec::new());
        for ends in starts[first..].windows(2).take(GRAIN) {
            hand.clear();
            hand.extend(dealt[ends[0] as usize..ends[1] as usize].iter().map(keyed));
            hand.sort_unstable();
            picked.extend(hand.chunk_by(|a, b| a.0 == b.0).filter_map(&pick));
        }
        picked
    };
    (0..starts.len()).into_par_iter().step_by(GRAIN).flat_map_iter(run).collect()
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
    let mut lone =
        matching_sides(cells, sides, |group| (group.len() == 1).then(|| group[0].1 as usize));
    lone.sort_unstable();
    lone.into_iter()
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
    faces.as_flattened().iter().max().map_or(0, |&last| last as usize + 1)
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
