//! Turns the hexes of a thin wall, so that each one's third axis runs through it, and all in one direction.
//!
//! Continuum shells, cohesive elements and gaskets take their thickness from that axis.

use hexwright_mesh::topology::{NONE, twins};
use hexwright_mesh::{HEX_FACES, HexMesh, Labels, Point, VERTEX_AT, area_vector, centre, corners};

/// The error is a place at which the hexes are no layers between the two sides of a wall.
pub fn stack(mesh: &mut HexMesh, labels: &mut Labels) -> Result<(), Point> {
    let (across, mut top_of) = (twins(&mesh.hexes, &HEX_FACES), vec![None; mesh.hexes.len()]);
    let quad = |side: usize| HEX_FACES[side % 6].map(|it| mesh.hexes[side / 6][it]);
    let outer_area = |side: usize| {
        if across[side] == NONE {
            area_vector(corners(&mesh.points, &quad(side))).norm()
        } else {
            0.0
        }
    };
    for first in 0..mesh.hexes.len() {
        if top_of[first].is_some() {
            continue;
        }
        let (mut best, mut fault) = (None, first);
        for axis in 0..3 {
            let tops = match spread(mesh, &across, 6 * first + 2 * axis) {
                Ok(tops) => tops,
                Err(hex) => {
                    fault = hex;
                    continue;
                }
            };
            let [above, below] =
                [0, 1].map(|flip| tops.iter().map(|it| outer_area(it ^ flip)).sum::<f64>());
            let whole: f64 =
                tops.iter().flat_map(|it| it / 6 * 6..it / 6 * 6 + 6).map(outer_area).sum();
            // The top is the outside of a bend.
            best = best
                .or((above + below > 0.5 * whole).then_some((tops, usize::from(below > above))));
        }
        let (tops, flip) = best.ok_or(centre(mesh.corners(fault)))?;
        tops.into_iter().for_each(|it| top_of[it / 6] = Some((it ^ flip) % 6));
    }
    // For each hex, the old axis that each new one is, and whether it runs the other way.
    let turn = |hex: usize| {
        let top: usize = top_of[hex].unwrap_or(5);
        let is_flipped = top.is_multiple_of(2);
        [((top / 2 + 1) % 3, is_flipped), ((top / 2 + 2) % 3, false), (top / 2, is_flipped)]
    };
    for (hex, nodes) in mesh.hexes.iter_mut().enumerate() {
        let old = |bits: usize| {
            (0..3)
                .map(|it| ((bits >> it & 1) ^ usize::from(turn(hex)[it].1)) << turn(hex)[it].0)
                .sum::<usize>()
        };
        *nodes = VERTEX_AT.map(|bits| nodes[VERTEX_AT[old(bits)]]);
    }
    labels.renumber_sides(|hex, side| {
        let axis = turn(hex).iter().position(|it| it.0 == side / 2).unwrap_or(0);
        2 * axis + ((side % 2) ^ usize::from(turn(hex)[axis].1))
    });
    Ok(())
}

/// For each hex of a body, the side that looks the way of a `first` one. The error is a hex that would need two.
fn spread(mesh: &HexMesh, across: &[u32], first: usize) -> Result<Vec<usize>, usize> {
    let (mut tops, mut known, mut at) =
        (vec![first], rustc_hash::FxHashMap::from_iter([(first / 6, first)]), 0);
    let quad = |side: usize| HEX_FACES[side % 6].map(|it| mesh.hexes[side / 6][it]);
    while let Some(&top) = tops.get(at) {
        at += 1;
        for side in (top / 6 * 6..top / 6 * 6 + 6).filter(|&it| across[it] != NONE) {
            let twin = across[side] as usize;
            let has_edge = |it: &usize| {
                *it != twin && quad(*it).iter().filter(|it| quad(top).contains(it)).count() == 2
            };
            let next = match (side % 6) ^ (top % 6) {
                0 => twin ^ 1,
                1 => twin,
                _ => (twin / 6 * 6..twin / 6 * 6 + 6).find(has_edge).ok_or(twin / 6)?,
            };
            match known.insert(next / 6, next) {
                None => tops.push(next),
                Some(other) if other != next => return Err(next / 6),
                Some(_) => {}
            }
        }
    }
    Ok(tops)
}
