//! The discrepancy and gap-closing energies of a union of cuboids.
//!
//! Li et al. 2021, §4.2, Eqs. 6 and 7: see `problem::Cuboids`.

use cubecl::prelude::*;

use super::FAR;
use super::vector::*;

#[cube]
fn half_extents(rows: &Array<f32>, cuboid: usize) -> Four {
    load(rows, 6 * cuboid + 3).exp()
}

#[cube]
fn greatest(vector: Four) -> f32 {
    vector[0].max(vector[1]).max(vector[2])
}

/// From how far a point is beyond each pair of faces.
#[cube]
fn signed_distance(beyond: Four) -> f32 {
    square(beyond.max(zero())).sqrt() + greatest(beyond).min(0.0f32)
}

/// An anchor's spare number is its signed distance to the shape.
#[cube(launch)]
pub fn nearest_cuboids(rows: &Array<f32>, anchors: &Array<Four>, nearest: &mut Array<u32>) {
    let anchor = ABSOLUTE_POS;
    if anchor >= anchors.len() {
        terminate!();
    }
    let point = anchors[anchor];
    let mut least = FAR.runtime();
    let mut best = 0u32;
    for cuboid in 0..rows.len() / 6 {
        let beyond = (point - load(rows, 6 * cuboid)).abs() - half_extents(rows, cuboid);
        let distance = signed_distance(beyond);
        if distance < least {
            least = distance;
            best = cuboid as u32;
        }
    }
    nearest[anchor] = best;
}

/// A thread takes one cuboid and one of the `slices` of the anchors.
#[cube(launch)]
pub fn cuboid_forces(
    rows: &Array<f32>,
    anchors: &Array<Four>,
    nearest: &Array<u32>,
    parts: &mut Array<Four>,
    values: &mut Array<f32>,
    offset: usize,
    slices: usize,
    discrepancy: f32,
    gap_closing: f32,
) {
    let element = ABSOLUTE_POS;
    if element >= parts.len() / 2 {
        terminate!();
    }
    let cuboid = element / slices;
    let centre = load(rows, 6 * cuboid);
    let half = half_extents(rows, cuboid);
    let mut value = 0.0f32;
    let mut on_centre = zero();
    let mut on_size = zero();
    for index in range_stepped(element % slices, anchors.len(), slices) {
        if nearest[index] as usize == cuboid {
            let anchor = anchors[index];
            let away = anchor - centre;
            let beyond = away.abs() - half;
            let distance = signed_distance(beyond);
            let is_outer = anchor[3] > 0.0f32;
            let weight =
                select(is_outer, discrepancy, select(distance > 0.0f32, gap_closing, 0.0f32));
            let error = distance - anchor[3].max(0.0f32);
            value += weight * error * error;

            let along_x = beyond[0] == greatest(beyond);
            let along_y = !along_x && beyond[1] == greatest(beyond);
            let along_z = !along_x && !along_y;
            let nearest_face =
                three(f32::cast_from(along_x), f32::cast_from(along_y), f32::cast_from(along_z));
            let outward = unit_or(beyond.max(zero()), 0.0f32, nearest_face);
            let force = times(outward, -2.0f32 * weight * error);
            let signs = select_many(away.less_than(zero()), Four::new(-1.0f32), Four::new(1.0f32));
            let lever = dot(outward, half);
            on_centre += with_spare(force * signs, weight);
            on_size += with_spare(force * half, weight * lever * lever);
        }
    }
    values[offset + element] = value;
    parts[2 * element] = on_centre;
    parts[2 * element + 1] = on_size;
}
