//! Vectors in space. They are four wide, which every target has, and the last number is spare.

use cubecl::prelude::*;

pub type Four = Vector<f32, Const<4>>;

#[cube]
pub fn four(x: f32, y: f32, z: f32, spare: f32) -> Four {
    let mut vector = Four::empty();
    vector[0] = x;
    vector[1] = y;
    vector[2] = z;
    vector[3] = spare;
    vector
}

#[cube]
pub fn three(x: f32, y: f32, z: f32) -> Four {
    four(x, y, z, 0.0f32)
}

#[cube]
pub fn zero() -> Four {
    Four::new(0.0f32)
}

#[cube]
pub fn with_spare(vector: Four, spare: f32) -> Four {
    four(vector[0], vector[1], vector[2], spare)
}

/// The three values from `first` on.
#[cube]
pub fn load(values: &Array<f32>, first: usize) -> Four {
    three(values[first], values[first + 1], values[first + 2])
}

#[cube]
pub fn store(values: &mut Array<f32>, first: usize, vector: Four) {
    values[first] = vector[0];
    values[first + 1] = vector[1];
    values[first + 2] = vector[2];
}

/// The point that an entry of `vertices` names.
#[cube]
pub fn corner(points: &Array<f32>, vertices: &Array<u32>, entry: usize) -> Four {
    load(points, 3 * vertices[entry] as usize)
}

#[cube]
pub fn times(vector: Four, factor: f32) -> Four {
    vector * Four::new(factor)
}

#[cube]
pub fn dot(a: Four, b: Four) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[cube]
pub fn square(vector: Four) -> f32 {
    dot(vector, vector)
}

#[cube]
pub fn cross(a: Four, b: Four) -> Four {
    three(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])
}

/// The vector's direction, or `otherwise` if it is no longer than `least`.
#[cube]
pub fn unit_or(vector: Four, least: f32, otherwise: Four) -> Four {
    let length = square(vector).sqrt();
    let mut unit = otherwise;
    if length > least {
        unit = times(vector, 1.0f32 / length);
    }
    unit
}

#[cube]
pub fn unit(vector: Four) -> Four {
    unit_or(vector, 0.0f32, zero())
}
