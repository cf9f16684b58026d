//! Joins corners that are meant to be one, and closes cracks between facets.

use std::collections::{BTreeMap, HashMap};

use hexwright_mesh::index::CellIndex;
use hexwright_mesh::topology::edge_ends;
use hexwright_mesh::{Extent, Point, Surface, corners};
use hexwright_proximity::closest;
use rayon::slice::ParallelSliceMut;

use super::edges;
use super::repairs::Repairs;

/// Crack widths in diagonals, tried in turn so that no more is merged than need be. The last covers
/// text written with five digits.
pub(super) const CRACK_WIDTHS: [f64; 3] = [1e-6, 1e-5, 1e-4];

/// Makes cells use the first of the points at each position, and returns how many fell out of use.
pub(super) fn identical<const N: usize>(points: &[Point], cells: &mut [[u32; N]]) -> usize {
    let mut used = vec![false; points.len()];
    cells.as_flattened().iter().for_each(|&vertex| used[vertex as usize] = true);
    // Adding zero turns −0 into 0.
    let bits = |v: usize| <[f64; 3]>::from(points[v]).map(|x| (x + 0.0).to_bits());
    let mut keyed: Vec<_> =
        (0..points.len()).filter(|&v| used[v]).map(|v| (bits(v), v as u32)).collect();
    keyed.par_sort_unstable();
    let mut firsts = vec![0; points.len()];
    let mut merged = 0;
    for same in keyed.chunk_by(|a, b| a.0 == b.0) {
        same.iter().for_each(|&(_, vertex)| firsts[vertex as usize] = same[0].1);
        merged += same.len() - 1;
    }
    cells.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = firsts[*vertex as usize]);
    merged
}

/// Merges nearby corners of open edges, and splits open edges at the corners that lie on them.
pub(super) fn close_cracks(surface: &mut Surface, widths: &[f64], repairs: &mut Repairs) {
    let diagonal = surface.extent().diagonal();
    let (mut merged, mut split) = (0, 0);
    let mut open = edges::open(&surface.triangles);
    for width in widths.iter().map(|share| share * diagonal) {
        let count = merge_near(surface, &open, width);
        if count > 0 {
            merged += count;
            open = edges::open(&surface.triangles);
        }
    }
    for width in widths.iter().map(|share| share * diagonal) {
        let stops = junctions(surface, &open, |_| width);
        if !stops.is_empty() {
            split += stops.values().map(Vec::len).sum::<usize>();
            split_edges(&mut surface.triangles, stops);
            open = edges::open(&surface.triangles);
        }
    }
    repairs.count(merged, "Welded {corner|corners} that differed only in the last digits.");
    repairs.count(split, "Joined {corner|corners} to the middle of a neighbour's edge.");
}

fn merge_near(surface: &mut Surface, open: &[usize], width: f64) -> usize {
    let vertices = edges::vertices(&surface.triangles, open);
    let Some(&first) = vertices.first() else { return 0 };
    let points = &surface.points;
    let cell_of = |vertex: u32, shift: f64| {
        let place = (points[vertex as usize] - points[first as usize]) / width;
        <[f64; 3]>::from(place).map(|x| ((x + shift) / 8.0).floor() as i64)
    };
    let mut keepers: Vec<_> = (0..points.len() as u32).collect();
    let mut grid: HashMap<[i64; 3], Vec<u32>> = HashMap::new();
    let mut merged = 0;
    for vertex in vertices {
        let (low, high) = (cell_of(vertex, -1.0), cell_of(vertex, 1.0));
        let is_near =
            |other: &u32| (points[*other as usize] - points[vertex as usize]).norm() < width;
        let keeper = (low[0]..=high[0])
            .flat_map(|x| (low[1]..=high[1]).map(move |y| (x, y)))
            .flat_map(|(x, y)| (low[2]..=high[2]).map(move |z| [x, y, z]))
            .find_map(|cell| grid.get(&cell)?.iter().copied().find(is_near));
        match keeper {
            Some(keeper) => (keepers[vertex as usize], merged) = (keeper, merged + 1),
            None => grid.entry(cell_of(vertex, 0.0)).or_default().push(vertex),
        }
    }
    surface.triangles.as_flattened_mut().iter_mut().for_each(|v| *v = keepers[*v as usize]);
    surface.triangles.retain(|&[a, b, c]| a != b && b != c && c != a);
    merged
}

/// For some edges, the corners that lie on them, in order.
type Junctions = BTreeMap<[u32; 2], Vec<u32>>;

/// The corners of open edges that are within an edge's `width` of its middle part.
pub(super) fn junctions(
    surface: &Surface,
    open: &[usize],
    width: impl Fn([u32; 2]) -> f64,
) -> Junctions {
    let vertices = edges::vertices(&surface.triangles, open);
    let index = CellIndex::new(&surface.points, vertices.as_chunks::<1>().0);
    let stops_on = |&edge: &usize| {
        let (triangle, key) = (surface.triangles[edge / 3], edge_ends(&surface.triangles, edge));
        let (ends, width) = (corners(&surface.points, &key), width(key));
        let Extent { low, high } = Extent::around(&ends);
        let mut stops = Vec::new();
        let reach = Extent { low: low.add_scalar(-width), high: high.add_scalar(width) };
        index.overlapping(&reach, |cell| {
            let point = surface.points[vertices[cell] as usize];
            let share = closest::on_segment(point, ends);
            let is_on = (ends[0].lerp(&ends[1], share) - point).norm() < width;
            if is_on && share > 0.0 && share < 1.0 && !triangle.contains(&vertices[cell]) {
                stops.push((share, vertices[cell]));
            }
        });
        stops.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        (!stops.is_empty()).then(|| (key, stops.into_iter().map(|it| it.1).collect()))
    };
    open.iter().filter_map(stops_on).collect()
}

/// Fans each facet out from the corner that is opposite a split edge.
pub(super) fn split_edges(triangles: &mut Vec<[u32; 3]>, mut stops: Junctions) {
    let mut edge = 0;
    while edge < 3 * triangles.len() {
        let (key, apex) = (edge_ends(triangles, edge), triangles[edge / 3][(edge + 2) % 3]);
        let mut last = key[0];
        for stop in stops.remove(&key).unwrap_or_default() {
            triangles.push([last, stop, apex]);
            last = stop;
        }
        triangles[edge / 3][edge % 3] = last;
        edge += 1;
    }
}
