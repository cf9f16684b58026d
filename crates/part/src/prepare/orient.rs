//! Turns facets to agree with their neighbours, and shells to face away from the material.

use std::collections::BTreeMap;

use hexwright_mesh::index::{SurfaceIndex, crossing, depth_behind};
use hexwright_mesh::topology::{NONE, edge_ends, edge_twins};
use hexwright_mesh::{Extent, Point, Surface, centre};

use super::PrepareError;

/// The parts of a surface that hang together by edges of exactly two facets.
pub(super) struct Sheets {
    /// Each facet's sheet.
    pub of: Vec<u32>,
    pub count: usize,
    /// Whether every edge had two facets when the sheets were found.
    pub were_closed: bool,
}

impl Sheets {
    /// Each sheet's first facet.
    fn firsts(&self) -> Vec<usize> {
        let mut firsts = vec![0; self.count];
        self.of.iter().enumerate().rev().for_each(|(t, &sheet)| firsts[sheet as usize] = t);
        firsts
    }

    /// The signed volume of each closed sheet.
    pub fn volumes(&self, surface: &Surface) -> Vec<f64> {
        let origins: Vec<_> = self.firsts().into_iter().map(|t| surface.corners(t)[0]).collect();
        let mut volumes = vec![0.0; self.count];
        for (triangle, &sheet) in self.of.iter().enumerate() {
            let arm = surface.corners(triangle)[0] - origins[sheet as usize];
            volumes[sheet as usize] += arm.dot(&surface.area_vector(triangle)) / 3.0;
        }
        volumes
    }

    /// Reverses the chosen sheets.
    pub fn flip(&self, surface: &mut Surface, is_chosen: &[bool]) {
        for (triangle, &sheet) in surface.triangles.iter_mut().zip(&self.of) {
            if is_chosen[sheet as usize] {
                triangle.swap(1, 2);
            }
        }
    }
}

/// Turns each sheet the way that most of its area faces.
pub(super) fn agree(surface: &mut Surface) -> Result<Sheets, PrepareError> {
    let twins = edge_twins(&surface.triangles);
    let mut sheets = Sheets {
        of: vec![NONE; surface.triangles.len()],
        count: 0,
        were_closed: !twins.contains(&NONE),
    };
    let mut is_reversed = vec![false; surface.triangles.len()];
    let mut leanings = Vec::new();
    for first in 0..surface.triangles.len() {
        if sheets.of[first] != NONE {
            continue;
        }
        sheets.of[first] = sheets.count as u32;
        let (mut pending, mut leaning) = (vec![first], 0.0);
        while let Some(triangle) = pending.pop() {
            let area = surface.area_vector(triangle).norm();
            leaning += if is_reversed[triangle] { -area } else { area };
            for edge in (3 * triangle..3 * triangle + 3).filter(|&edge| twins[edge] != NONE) {
                let (twin, ends) = (twins[edge] as usize, edge_ends(&surface.triangles, edge));
                let reverse = is_reversed[triangle] ^ (ends == edge_ends(&surface.triangles, twin));
                if sheets.of[twin / 3] == NONE {
                    (sheets.of[twin / 3], is_reversed[twin / 3]) = (sheets.of[first], reverse);
                    pending.push(twin / 3);
                } else if is_reversed[twin / 3] != reverse {
                    return Err(PrepareError::OneSided { place: surface.points[ends[0] as usize] });
                }
            }
        }
        leanings.push(leaning);
        sheets.count += 1;
    }
    for (index, triangle) in surface.triangles.iter_mut().enumerate() {
        if is_reversed[index] ^ (leanings[sheets.of[index] as usize] < 0.0) {
            triangle.swap(1, 2);
        }
    }
    Ok(sheets)
}

/// Which closed sheets face the wrong way. A shell inside an odd number of others is a cavity.
/// `crossings` lists the pairs of shells that cross, in both orders.
pub(super) fn backward_shells(
    index: &SurfaceIndex,
    shells: &Sheets,
    crossings: &BTreeMap<[u32; 2], Point>,
) -> Vec<bool> {
    let volumes = shells.volumes(index.surface);
    let is_inside_out = volumes.iter().sum::<f64>() < 0.0;
    let far = index.surface.extent().high.x;
    let is_backward = |(shell, first): (u32, usize)| {
        let point = centre(index.surface.corners(first));
        let ray = Extent { low: point, high: Point::new(far, point.y, point.z) };
        // Each crossing of another shell changes the depth by one, in or out.
        let mut is_cavity = false;
        index.cells.overlapping(&ray, |triangle| {
            let (other, corners) = (shells.of[triangle], index.surface.corners(triangle));
            is_cavity ^= other != shell
                && f64::from(crossing(corners, point.y, point.z)) * depth_behind(corners, &point)
                    > 0.0
                && !crossings.contains_key(&[shell, other]);
        });
        let faces_inward = volumes[shell as usize] < 0.0;
        // Nesting says little of a shell that crosses another, so the file decides if it is a body.
        let is_crossed = crossings.range([shell, 0]..=[shell, u32::MAX]).next().is_some();
        faces_inward != (is_cavity && (!is_crossed || faces_inward != is_inside_out))
    };
    (0..).zip(shells.firsts()).map(is_backward).collect()
}
