//! The view's colours. Hues are Okabe and Ito's and the ramp is viridis, which stay apart for
//! colour-blind eyes.

use bevy::prelude::*;

use crate::session::{CuboidId, Side};

const fn rgb(hex: u32) -> Srgba {
    let [_, red, green, blue] = hex.to_be_bytes();
    Srgba::rgb(red as f32 / 255.0, green as f32 / 255.0, blue as f32 / 255.0)
}

const ORANGE: Srgba = rgb(0xE69F00);
const SKY: Srgba = rgb(0x56B4E9);
pub const GREEN: Srgba = rgb(0x009E73);
const YELLOW: Srgba = rgb(0xF0E442);
pub const BLUE: Srgba = rgb(0x0072B2);
pub const VERMILION: Srgba = rgb(0xD55E00);
pub const PURPLE: Srgba = rgb(0xCC79A7);

pub const BACKDROP: Srgba = rgb(0xFDFDFE);
pub const PART: Srgba = rgb(0xB9C6D6);
pub const INPUT_SHELL: Srgba = rgb(0x7F9BBD);
pub const CREASE: Srgba = rgb(0x1B2A41);
pub const SURFACE: Srgba = rgb(0xDFECFA);
pub const INTERIOR: Srgba = rgb(0xFFD24D);
pub const LOCKED: Srgba = rgb(0xB4B7BC);
pub const PICKED: Srgba = rgb(0xE8475F);
pub const AXES: [Srgba; 3] = [VERMILION, GREEN, BLUE];

pub fn pale(colour: Srgba, share: f32) -> Srgba {
    colour.mix(&Srgba::WHITE, share)
}

/// For faces that look along an axis.
pub fn axis(axis: usize) -> Srgba {
    pale([ORANGE, GREEN, SKY][axis], [0.25, 0.4, 0.15][axis])
}

/// Charts that meet differ in hue, and parallel ones at different levels in shade.
pub fn chart(side: Side, level: i32) -> Srgba {
    let hue = [VERMILION, ORANGE, GREEN, PURPLE, BLUE, SKY][side as usize];
    pale(hue, 0.15 + 0.1 * (2 * level).rem_euclid(5) as f32)
}

pub fn cuboid(CuboidId(id): CuboidId) -> Srgba {
    pale([BLUE, SKY, ORANGE, GREEN, YELLOW, VERMILION][id as usize % 6], 0.3)
}

pub fn patch(index: usize) -> Srgba {
    let hues = [SKY, ORANGE, GREEN, PURPLE, YELLOW, VERMILION, BLUE];
    pale(hues[index % hues.len()], [0.25, 0.6, 0.05][index / hues.len() % 3])
}

/// From dark violet at 0 to yellow at 1.
pub fn ramp(share: f32) -> Srgba {
    const STOPS: [u32; 9] =
        [0x440154, 0x472D7B, 0x3B528B, 0x2C728E, 0x21918C, 0x28AE80, 0x5EC962, 0xADDC30, 0xFDE725];
    let at = share.clamp(0.0, 1.0) * (STOPS.len() - 1) as f32;
    let below = (at as usize).min(STOPS.len() - 2);
    rgb(STOPS[below]).mix(&rgb(STOPS[below + 1]), at - below as f32)
}
