//! Energies of triangle normals: cubeness and smoothness.
//!
//! Li et al. 2021, §4.1, Eqs. 4 and 5: see `problem::Triangle` and `problem::Hinge`.

use cubecl::prelude::*;

use super::vector::*;
use crate::constants::{FLAT, TINY};

/// A triangle's unit normal, with one over twice its area as the spare number.
#[cube]
fn normal(a: Four, b: Four, c: Four) -> Four {
    let normal = cross(a - c, b - a);
    let is_flat = square(normal) < square(a - c) * square(b - a) * FLAT + TINY;
    let inverse_length =
        select(is_flat, 0.0f32, 1.0f32 / select(is_flat, 1.0f32, square(normal)).sqrt());
    with_spare(times(normal, inverse_length), inverse_length)
}

/// Passes a gradient and a stiffness for the unit normal on to the corner opposite `edge`.
#[cube]
fn spread(normal: Four, gradient: Four, stiffness: f32, edge: Four) -> Four {
    let tangent = times(gradient - times(normal, dot(normal, gradient)), normal[3]);
    with_spare(cross(tangent, edge), stiffness * normal[3] * normal[3] * square(edge))
}

#[cube(launch)]
pub fn cubeness(
    points: &Array<f32>,
    vertices: &Array<u32>,
    weights: &Array<f32>,
    parts: &mut Array<Four>,
    values: &mut Array<f32>,
    offset: usize,
) {
    let triangle = ABSOLUTE_POS;
    if triangle >= weights.len() {
        terminate!();
    }
    let a = corner(points, vertices, 3 * triangle);
    let b = corner(points, vertices, 3 * triangle + 1);
    let c = corner(points, vertices, 3 * triangle + 2);
    let normal = normal(a, b, c);
    let squares = normal * normal;
    let weight = weights[triangle];
    values[offset + triangle] = dot(squares, three(squares[1], squares[2], squares[0])) * weight;
    let others = three(squares[1] + squares[2], squares[2] + squares[0], squares[0] + squares[1]);
    let gradient = times(normal * others, weight * 2.0f32);
    parts[3 * triangle] = spread(normal, gradient, weight * 2.0f32, c - b);
    parts[3 * triangle + 1] = spread(normal, gradient, weight * 2.0f32, a - c);
    parts[3 * triangle + 2] = spread(normal, gradient, weight * 2.0f32, b - a);
}

#[cube(launch)]
pub fn smoothness(
    points: &Array<f32>,
    vertices: &Array<u32>,
    weights: &Array<f32>,
    parts: &mut Array<Four>,
    values: &mut Array<f32>,
    offset: usize,
) {
    let hinge = ABSOLUTE_POS;
    if hinge >= weights.len() {
        terminate!();
    }
    let a = corner(points, vertices, 4 * hinge);
    let b = corner(points, vertices, 4 * hinge + 1);
    let c = corner(points, vertices, 4 * hinge + 2);
    let d = corner(points, vertices, 4 * hinge + 3);
    let left = normal(a, b, c);
    let right = normal(b, a, d);
    let weight = weights[hinge];
    values[offset + hinge] = square(left - right) * weight;
    let on_left = times(left - right, weight * 2.0f32);
    let on_right = times(right - left, weight * 2.0f32);
    let stiffness = weight * 3.0f32;
    parts[4 * hinge] =
        spread(left, on_left, stiffness, c - b) + spread(right, on_right, stiffness, b - d);
    parts[4 * hinge + 1] =
        spread(left, on_left, stiffness, a - c) + spread(right, on_right, stiffness, d - a);
    parts[4 * hinge + 2] = spread(left, on_left, stiffness, b - a);
    parts[4 * hinge + 3] = spread(right, on_right, stiffness, a - b);
}
