//! The regularized distortion energy of a Jacobian, and of a tet.
//!
//! Li et al. 2021, §4.1, Eqs. 1 and 2: see `problem::Distortion`.

use cubecl::prelude::*;

use super::vector::*;

/// The energy as a function of a Jacobian's squared norm and determinant.
#[derive(CubeType)]
pub struct Density {
    pub value: f32,
    /// The gradient for a column is `stretch` · column + `pressure` · cofactor,
    pub stretch: f32,
    pub pressure: f32,
    /// and its stiffness about `stretch` + `bulk` · |cofactor|².
    pub bulk: f32,
}

#[cube]
pub fn density(conformal: f32, authalic: f32, epsilon: f32, norm: f32, volume: f32) -> Density {
    let root = (volume * volume + epsilon * epsilon).sqrt();
    // (x + root) / 2 cancels for a negative x. There it equals ε² / 4 over the same sum with |x|.
    let half_sum = (volume.abs() + root) * 0.5f32;
    let inverse = select(volume < 0.0f32, half_sum * 4.0f32, 1.0f32)
        / select(volume < 0.0f32, epsilon * epsilon, half_sum);
    let power = (inverse.ln() * comptime!(2.0f32 / 3.0)).exp() * conformal;
    let angles = norm * power;
    let size = (volume * volume + 1.0f32) * inverse * authalic;
    let rate = 1.0f32 / root;
    let falling = angles * comptime!(2.0f32 / 3.0) + size;
    Density {
        value: angles + size - (3.0f32 * conformal + 2.0f32 * authalic),
        stretch: power * 2.0f32,
        pressure: volume * 2.0f32 * inverse * authalic - falling * rate,
        bulk: falling * rate * rate * 0.5f32,
    }
}

/// A tet's constants are the rows of its inverse resting edges, and its weight.
#[cube(launch)]
pub fn tets(
    points: &Array<f32>,
    vertices: &Array<u32>,
    constants: &Array<f32>,
    parts: &mut Array<Four>,
    values: &mut Array<f32>,
    offset: usize,
    conformal: f32,
    authalic: f32,
    epsilon: f32,
) {
    let tet = ABSOLUTE_POS;
    if tet >= vertices.len() / 4 {
        terminate!();
    }
    // Each vertex's derivative of the Jacobian's rows.
    let mut slopes = Array::<Four>::new(4usize);
    let origin = corner(points, vertices, 4 * tet);
    let mut u = zero();
    let mut v = zero();
    let mut w = zero();
    slopes[0] = zero();
    #[unroll]
    for vertex in 1..4usize {
        let slope = load(constants, 10 * tet + comptime!(3 * (vertex - 1)));
        let edge = corner(points, vertices, 4 * tet + vertex) - origin;
        slopes[vertex] = slope;
        slopes[0] -= slope;
        u += times(edge, slope[0]);
        v += times(edge, slope[1]);
        w += times(edge, slope[2]);
    }
    let norm = square(u) + square(v) + square(w);
    let density = density(conformal, authalic, epsilon, norm, dot(u, cross(v, w)));
    let weight = constants[10 * tet + 9];
    values[offset + tet] = density.value * weight;

    let first = column_part(&density, u, cross(v, w));
    let second = column_part(&density, v, cross(w, u));
    let third = column_part(&density, w, cross(u, v));
    #[unroll]
    for vertex in 0..4usize {
        let slope = slopes[vertex];
        let part = chain(first, slope[0]) + chain(second, slope[1]) + chain(third, slope[2]);
        parts[4 * tet + vertex] = times(part, weight);
    }
}

#[cube]
fn column_part(density: &Density, column: Four, cofactor: Four) -> Four {
    let force = times(column, density.stretch) + times(cofactor, density.pressure);
    with_spare(force, square(cofactor) * density.bulk + density.stretch)
}

/// The chain rule: a gradient takes the slope once, and a stiffness twice.
#[cube]
pub fn chain(part: Four, slope: f32) -> Four {
    part * four(slope, slope, slope, slope * slope)
}
