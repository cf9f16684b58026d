//! Builds the vertex buffers that the shader takes.

use bevy::asset::RenderAssetUsages;
use bevy::mesh::{Indices, PrimitiveTopology};
use bevy::prelude::*;
use hexwright_mesh::HEX_FACES;

use crate::editor::scene::box_corners;

const QUAD_CORNERS: [[f32; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

#[derive(Default)]
pub struct Geometry {
    positions: Vec<[f32; 3]>,
    directions: Vec<[f32; 3]>,
    corners: Vec<[f32; 2]>,
    colours: Vec<[f32; 4]>,
    indices: Vec<u32>,
}

/// Of a triangle or a quad, twice as long as its area.
pub fn area_normal<const N: usize>(places: &[Vec3; N]) -> Vec3 {
    (places[2] - places[0]).cross(places[N - 1] - places[1])
}

impl Geometry {
    /// A triangle, or a quad with its four edges drawn.
    pub fn face<const N: usize>(&mut self, places: [Vec3; N], colours: [LinearRgba; N]) {
        self.push(places, area_normal(&places).normalize_or_zero(), colours);
    }

    pub fn cuboid(&mut self, bounds: [Vec3; 2], colour: Srgba) {
        let corners = box_corners(bounds);
        for face in HEX_FACES {
            self.face(face.map(|corner| corners[corner]), [colour.into(); 4]);
        }
    }

    pub fn dot(&mut self, place: Vec3, colour: Srgba) {
        self.push([place; 4], Vec3::ZERO, [colour.into(); 4]);
    }

    pub fn line(&mut self, from: Vec3, to: Vec3, colour: Srgba) {
        self.push([from, to, to, from], (to - from).normalize_or_zero(), [colour.into(); 4]);
    }

    fn push<const N: usize>(
        &mut self,
        places: [Vec3; N],
        direction: Vec3,
        colours: [LinearRgba; N],
    ) {
        let first = self.positions.len() as u32;
        self.positions.extend(places.map(|place| place.to_array()));
        self.directions.extend([direction.to_array(); N]);
        // A triangle stays in the middle of the quad, far from any edge.
        self.corners.extend((0..N).map(|i| if N == 4 { QUAD_CORNERS[i] } else { [0.5; 2] }));
        self.colours.extend(colours.map(|colour| colour.to_f32_array()));
        self.indices.extend((2..N as u32).flat_map(|i| [first, first + i - 1, first + i]));
    }

    /// Moves the buffers, copying nothing. `None` if there is nothing to draw.
    pub fn into_mesh(self) -> Option<Mesh> {
        (!self.indices.is_empty()).then(|| {
            Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::RENDER_WORLD)
                .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, self.positions)
                .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, self.directions)
                .with_inserted_attribute(Mesh::ATTRIBUTE_UV_0, self.corners)
                .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, self.colours)
                .with_inserted_indices(Indices::U32(self.indices))
        })
    }
}
