//! Which patch each drawn face belongs to, and where the patches' names are written.

use std::collections::BTreeMap;

use bevy::prelude::*;

use super::geometry::area_normal;
use super::palette;
use super::skin::Skin;
use crate::editor::camera::Orbit;

/// More names than this would hide the part. The largest patches get theirs.
const MOST_NAMES: usize = 40;
/// Places on a patch at which its name is tried, until one can be seen.
const PLACES: usize = 12;
/// In pixels, each way: names are kept this far apart.
const SPACING: Vec2 = Vec2::new(60.0, 20.0);

pub struct Patches {
    names: Vec<String>,
    /// For each face of the skin.
    patch_of: Vec<Option<usize>>,
    /// By falling area, each patch with places on it from its middle outward.
    places: Vec<(usize, Vec<Vec3>)>,
}

impl Patches {
    pub fn new<const N: usize>(
        skin: &Skin<N>,
        names: Vec<String>,
        patch_of: Vec<Option<usize>>,
    ) -> Self {
        let mut faces: BTreeMap<usize, Vec<(f32, Vec3)>> = BTreeMap::new();
        for (face, patch) in patch_of.iter().enumerate().filter_map(|(at, it)| Some((at, (*it)?))) {
            let corners = skin.corners(face);
            let middle = corners.iter().sum::<Vec3>() / N as f32;
            faces.entry(patch).or_default().push((area_normal(&corners).length(), middle));
        }
        let spread = |(patch, mut faces): (usize, Vec<(f32, Vec3)>)| {
            let area: f32 = faces.iter().map(|face| face.0).sum();
            let middle = faces.iter().map(|&(area, place)| place * area).sum::<Vec3>() / area;
            faces.sort_by(|a, b| a.1.distance(middle).total_cmp(&b.1.distance(middle)));
            let places = faces.iter().step_by(faces.len().div_ceil(PLACES)).map(|face| face.1);
            (area, (patch, places.collect()))
        };
        let mut places = Vec::from_iter(faces.into_iter().map(spread));
        places.sort_by(|a, b| b.0.total_cmp(&a.0));
        Self {
            names,
            patch_of,
            places: places.into_iter().take(MOST_NAMES).map(|it| it.1).collect(),
        }
    }

    pub fn name_of(&self, face: usize) -> Option<&str> {
        Some(&self.names[(*self.patch_of.get(face)?)?])
    }

    pub fn colour_of(&self, face: usize) -> Option<LinearRgba> {
        self.patch_of[face].map(|patch| palette::patch(patch).into())
    }

    /// The names of the patches that can be seen, each with the pixel of its middle.
    pub fn captions<const N: usize>(&self, skin: &Skin<N>, orbit: &Orbit) -> Vec<(&str, Vec2)> {
        let mut captions: Vec<(&str, Vec2)> = Vec::new();
        for (patch, places) in &self.places {
            let is_clear = |pixel: &Vec2| {
                let is_apart =
                    |(_, other): &(&str, Vec2)| (other - pixel).abs().cmpgt(SPACING).any();
                orbit.area.contains(*pixel)
                    && captions.iter().all(is_apart)
                    && skin
                        .cast(orbit.ray(*pixel))
                        .is_some_and(|hit| self.patch_of[hit.0] == Some(*patch))
            };
            let pixel = places.iter().filter_map(|&place| orbit.project(place)).find(is_clear);
            captions.extend(pixel.map(|pixel| (self.names[*patch].as_str(), pixel)));
        }
        captions
    }
}
