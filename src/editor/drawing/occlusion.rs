//! Ambient occlusion on the mesh itself. It is found once for a shape, costs nothing while the
//! camera moves, and unlike the screen-space kind goes with multisampling.

use bevy::prelude::*;
use rayon::prelude::*;

use super::geometry::area_normal;
use super::skin::Skin;

const DIRECTIONS: usize = 128;
/// Texels along a shadow map's side.
const SIDE: usize = 160;
/// The light that reaches a vertex with no view of the sky.
const DARKEST: f32 = 0.22;

/// For each vertex, the share of the light that reaches it.
pub fn light<const N: usize>(skin: &Skin<N>) -> Vec<f32> {
    let mut normals = vec![Vec3::ZERO; skin.points.len()];
    let face_normals: Vec<_> =
        (0..skin.faces.len()).map(|face| area_normal(&skin.corners(face))).collect();
    for (face, &normal) in skin.faces.iter().zip(&face_normals) {
        face.iter().for_each(|&vertex| normals[vertex as usize] += normal);
    }
    let used: Vec<_> = (normals.iter().enumerate())
        .filter_map(|(vertex, normal)| Some((vertex, normal.try_normalize()?)))
        .collect();
    let radius = used.iter().map(|&(vertex, _)| skin.points[vertex].length()).fold(1e-6, f32::max);

    let shadow_map = |index| ShadowMap::new(skin, &face_normals, direction(index), radius);
    let maps: Vec<_> = (0..DIRECTIONS).into_par_iter().map(shadow_map).collect();
    let share = |&(vertex, normal): &(usize, Vec3)| {
        let place = skin.points[vertex] + normal * 2.0 * radius / SIDE as f32;
        let (mut open, mut all) = (0.0, 0.0);
        for map in &maps {
            let weight = normal.dot(map.toward_light).max(0.0);
            all += weight;
            open += if weight > 0.0 && map.reaches(place) { weight } else { 0.0 };
        }
        (vertex, DARKEST + (1.0 - DARKEST) * open / all)
    };
    let mut light = vec![1.0; skin.points.len()];
    for (vertex, share) in used.par_iter().map(share).collect::<Vec<_>>() {
        light[vertex] = share;
    }
    light
}

/// Evenly over the sphere, along a golden-angle spiral.
fn direction(index: usize) -> Vec3 {
    const GOLDEN_ANGLE: f32 = 2.399_963;
    let height = 1.0 - (2 * index + 1) as f32 / DIRECTIONS as f32;
    (Vec2::from_angle(index as f32 * GOLDEN_ANGLE) * (1.0 - height * height).sqrt()).extend(height)
}

/// The height toward the light of the topmost face that looks away from it. Leaving out the lit
/// faces keeps them from shadowing themselves.
struct ShadowMap {
    toward_light: Vec3,
    to_texels: Mat3,
    heights: Vec<f32>,
}

impl ShadowMap {
    fn new<const N: usize>(
        skin: &Skin<N>,
        normals: &[Vec3],
        toward_light: Vec3,
        radius: f32,
    ) -> Self {
        let (across, up) = toward_light.any_orthonormal_pair();
        let to_texels =
            Mat3::from_cols(across, up, toward_light).transpose() * (SIDE as f32 / 2.0 / radius);
        let mut map = Self { toward_light, to_texels, heights: vec![f32::MIN; SIDE * SIDE] };
        for face in (0..normals.len()).filter(|&face| normals[face].dot(toward_light) < 0.0) {
            let corners = skin.corners(face).map(|place| map.texel(place));
            (2..N).for_each(|i| map.cover([corners[0], corners[i - 1], corners[i]]));
        }
        map
    }

    fn texel(&self, place: Vec3) -> Vec3 {
        self.to_texels * place + SIDE as f32 / 2.0
    }

    fn cover(&mut self, [a, b, c]: [Vec3; 3]) {
        let area = (b - a).xy().perp_dot((c - a).xy());
        let (low, high) = (a.min(b).min(c) + 0.5, a.max(b).max(c) + 0.5);
        for y in low.y as usize..(high.y as usize).min(SIDE) {
            for x in low.x as usize..(high.x as usize).min(SIDE) {
                let offset = Vec2::new(x as f32, y as f32) + 0.5 - a.xy();
                let (u, v) =
                    (offset.perp_dot((c - a).xy()) / area, (b - a).xy().perp_dot(offset) / area);
                if u >= 0.0 && v >= 0.0 && u + v <= 1.0 {
                    let height = &mut self.heights[y * SIDE + x];
                    *height = height.max(a.z + u * (b.z - a.z) + v * (c.z - a.z));
                }
            }
        }
    }

    fn reaches(&self, place: Vec3) -> bool {
        let texel = self.texel(place);
        let [x, y] = [texel.x, texel.y].map(|at| (at as usize).min(SIDE - 1));
        self.heights[y * SIDE + x] <= texel.z
    }
}

#[cfg(test)]
mod tests {
    use hexwright_mesh::shapes::hex_grid;

    use super::*;

    #[test]
    fn the_bottom_of_a_pit_is_dark_and_an_open_face_is_fully_lit() {
        let mesh = hex_grid([6, 6, 6], |[x, y, z]| !(x / 2 == 1 && y / 2 == 1 && z >= 2));
        let places =
            mesh.points.iter().map(|point| Vec3::from_array(point.cast::<f32>().into()) - 3.0);
        let skin = Skin::new(places.collect(), mesh.boundary_quads());
        let light = light(&skin);
        let at = |z: f32| light[skin.points.iter().position(|&p| p == Vec3::Z * z).unwrap()];
        assert!(at(-1.0) < 0.4 && at(-3.0) > 0.97, "{} {}", at(-1.0), at(-3.0));
    }
}
