//! Splits every hex into eight.

use std::collections::HashMap;

use hexwright_mesh::{HexMesh, Point, VERTEX_AT};

use crate::layout::{Chain, Layout};

/// The finer layout, and the finer `points`. Old vertices keep their numbers, and new ones lie on
/// the trilinear hexes, so a valid mesh stays valid.
///
/// Not in the paper. It cannot fail, and the caller limits the count. New boundary vertices lie on
/// the old quads, so the mesh is no closer to the input until it is optimized.
pub fn subdivide(layout: &Layout, points: &[Point]) -> (Layout, Vec<Point>) {
    let mut places = [layout.mesh.points.clone(), points.to_vec()];
    // The middle of an edge, a face or a hex is known by its least vertex and the one opposite.
    let mut middles: HashMap<[u32; 2], u32> = HashMap::new();
    let mut loose = layout.loose.clone();
    let mut hexes = Vec::with_capacity(8 * layout.mesh.hexes.len());
    for hex in &layout.mesh.hexes {
        let vertex = |corner: usize| hex[VERTEX_AT[corner]];
        // The middle of the smallest part of the hex that holds both corners.
        let mut between = |first: usize, second: usize| {
            let span = first ^ second;
            if span == 0 {
                return vertex(first);
            }
            let part = || (0..8).filter(|corner| corner & !span == first & !span);
            let least = part().min_by_key(|&corner| vertex(corner)).unwrap_or(first);
            *middles.entry([vertex(least), vertex(least ^ span)]).or_insert_with(|| {
                for points in &mut places {
                    let sum: Point = part().map(|corner| points[vertex(corner) as usize]).sum();
                    points.push(sum / f64::from(1 << span.count_ones()));
                }
                let middle = places[0].len() as u32 - 1;
                let is_loose = |corner| layout.loose.binary_search(&vertex(corner)).is_ok();
                loose.extend(part().any(is_loose).then_some(middle));
                middle
            })
        };
        // The table is its own inverse.
        hexes.extend((0..8).map(|child| VERTEX_AT.map(|corner| between(child, corner))));
    }
    let refine = |chain: &Chain| {
        let middle =
            |pair: &[u32]| middles.get(&[pair[0].min(pair[1]), pair[0].max(pair[1])]).copied();
        let halves =
            chain.vertices.windows(2).flat_map(|pair| middle(pair).into_iter().chain([pair[1]]));
        Chain { vertices: [chain.vertices[0]].into_iter().chain(halves).collect(), ..chain.clone() }
    };
    let [homes, points] = places;
    let layout = Layout {
        mesh: HexMesh { points: homes, hexes },
        sources: layout.sources.iter().flat_map(|&source| [8 * source; 8]).collect(),
        shapes: layout.shapes.iter().flat_map(|&shape| [shape; 8]).collect(),
        chains: layout.chains.iter().map(refine).collect(),
        loose,
    };
    (layout, points)
}
