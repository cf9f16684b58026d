//! The camera: a turntable around a point, centred in the room that the panels leave.

use std::f32::consts::FRAC_PI_2;

use bevy::camera::{ScalingMode, SubCameraView};
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::light::cluster::ClusterConfig;
use bevy::prelude::*;

use super::drawing::palette;

/// A long lens, which keeps hexes looking square.
const FIELD_OF_VIEW: f32 = 0.45;
/// How far an orthographic view reaches behind and before the eye, in the view's units.
const REACH: f32 = 50.0;
const RADIANS_PER_PIXEL: f32 = 0.008;
/// Leaves a little room around what is framed.
const MARGIN: f32 = 1.14;

#[derive(Resource, Clone, Debug)]
pub struct Orbit {
    pub target: Vec3,
    pub distance: f32,
    /// Around the upright axis; at zero the eye is in front.
    pub yaw: f32,
    /// Above the horizon.
    pub pitch: f32,
    pub orthographic: bool,
    /// Otherwise z is up.
    pub y_up: bool,
    /// Where the view is in the window, in logical pixels.
    pub area: Rect,
    /// The user has not moved the camera since it last framed the part.
    pub is_framing: bool,
}

impl Default for Orbit {
    fn default() -> Self {
        Self {
            target: Vec3::ZERO,
            distance: 5.0,
            yaw: 0.9,
            pitch: 0.45,
            orthographic: false,
            y_up: false,
            area: Rect::new(0.0, 0.0, 1280.0, 720.0),
            is_framing: true,
        }
    }
}

impl Orbit {
    fn upright(&self) -> Quat {
        Quat::from_rotation_x(if self.y_up { -FRAC_PI_2 } else { 0.0 })
    }

    pub fn rotation(&self) -> Quat {
        self.upright()
            * Quat::from_rotation_z(self.yaw)
            * Quat::from_rotation_x(FRAC_PI_2 - self.pitch)
    }

    /// From the target toward the eye.
    pub fn backward(&self) -> Vec3 {
        self.rotation() * Vec3::Z
    }

    fn eye(&self) -> Vec3 {
        self.target + self.backward() * self.distance
    }

    /// The length that a pixel covers at a place.
    pub fn pixel_size(&self, place: Vec3) -> f32 {
        let depth = if self.orthographic {
            self.distance
        } else {
            (self.eye() - place).dot(self.backward())
        };
        depth * 2.0 * (FIELD_OF_VIEW / 2.0).tan() / self.area.height()
    }

    /// `None` behind the eye.
    pub fn project(&self, place: Vec3) -> Option<Vec2> {
        let (local, size) =
            (self.rotation().inverse() * (place - self.target), self.pixel_size(place));
        (size > 0.0).then(|| self.area.center() + Vec2::new(local.x, -local.y) / size)
    }

    /// The place under a pixel that is as far away as `like`.
    pub fn unproject(&self, pixel: Vec2, like: Vec3) -> Vec3 {
        let offset = (pixel - self.area.center()) * self.pixel_size(like);
        let height = (like - self.target).dot(self.backward());
        self.target + self.rotation() * Vec3::new(offset.x, -offset.y, height)
    }

    pub fn ray(&self, pixel: Vec2) -> Ray3d {
        let through = self.unproject(pixel, self.target);
        let origin = if self.orthographic { through + self.backward() * REACH } else { self.eye() };
        Ray3d::new(origin, Dir3::new(through - origin).unwrap_or(Dir3::Y))
    }

    pub fn turn(&mut self, pixels: Vec2) {
        self.is_framing = false;
        self.yaw -= pixels.x * RADIANS_PER_PIXEL;
        self.pitch = (self.pitch + pixels.y * RADIANS_PER_PIXEL).clamp(-FRAC_PI_2, FRAC_PI_2);
    }

    pub fn pan(&mut self, pixels: Vec2) {
        self.is_framing = false;
        self.target = self.unproject(self.area.center() - pixels, self.target);
    }

    /// Moves closer by `factor`, keeping what is under the pixel in place.
    pub fn zoom(&mut self, factor: f32, pixel: Vec2) {
        self.is_framing = false;
        let distance = (self.distance / factor).clamp(0.005, 40.0);
        self.target =
            self.unproject(pixel, self.target).lerp(self.target, distance / self.distance);
        self.distance = distance;
    }

    /// Puts the eye on one side of an axis, or on the other if it is there already.
    pub fn look_along(&mut self, axis: usize) {
        let usual = [Vec3::X, if self.y_up { Vec3::Y } else { Vec3::NEG_Y }, Vec3::Z][axis];
        let side = if self.backward().dot(usual) > 0.999 { -usual } else { usual };
        let local = (self.upright().inverse() * side).round();
        self.pitch = local.z * FRAC_PI_2;
        self.yaw = if local.z == 0.0 { local.x.atan2(-local.y) } else { 0.0 };
    }

    /// Looks at a place from the side of `outward`, or from where the eye is if that is zero.
    pub fn visit(&mut self, place: Vec3, outward: Vec3, distance: f32) {
        if let Some(local) = (self.upright().inverse() * outward).try_normalize() {
            (self.yaw, self.pitch) = (local.x.atan2(-local.y), local.z.clamp(-1.0, 1.0).asin());
        }
        (self.target, self.distance, self.is_framing) = (place, distance, false);
    }

    /// Fills the view with these places, without turning.
    pub fn frame(&mut self, places: &[Vec3]) {
        let inverse = self.rotation().inverse();
        let local = || places.iter().map(|&place| inverse * place);
        let (Some(low), Some(high)) = (local().reduce(Vec3::min), local().reduce(Vec3::max)) else {
            return;
        };
        let middle = low.midpoint(high);
        let slope = (FIELD_OF_VIEW / 2.0).tan() * self.area.size() / self.area.height() / MARGIN;
        let needed =
            |place: Vec3| ((place - middle).xy().abs() / slope).max_element() + (place - middle).z;
        self.target = self.rotation() * middle;
        self.distance = local().map(needed).fold(0.005, f32::max);
    }
}

pub fn camera() -> impl Bundle {
    (
        Camera3d::default(),
        Camera { clear_color: ClearColorConfig::Custom(palette::BACKDROP.into()), ..default() },
        Tonemapping::None,
        DebandDither::Disabled,
        // The shader brings its own light.
        ClusterConfig::Single,
    )
}

pub fn place_camera(
    orbit: Res<Orbit>,
    camera: Single<(&mut Camera, &mut Transform, &mut Projection)>,
) {
    let (mut camera, mut transform, mut projection) = camera.into_inner();
    *transform = Transform::from_translation(orbit.eye()).with_rotation(orbit.rotation());
    *projection = if orbit.orthographic {
        let viewport_height = orbit.pixel_size(orbit.target) * orbit.area.height();
        Projection::Orthographic(OrthographicProjection {
            near: -REACH,
            far: 2.0 * REACH,
            scaling_mode: ScalingMode::FixedVertical { viewport_height },
            ..OrthographicProjection::default_3d()
        })
    } else {
        let near = orbit.distance / 100.0;
        Projection::Perspective(PerspectiveProjection {
            fov: FIELD_OF_VIEW,
            near,
            near_clip_plane: Vec4::new(0.0, 0.0, -1.0, -near),
            ..default()
        })
    };
    // One camera draws the whole window, panels too; this centres its lens on the free area.
    if let (Some(size), Some(scale)) =
        (camera.physical_target_size(), camera.target_scaling_factor())
    {
        camera.sub_camera_view = Some(SubCameraView {
            full_size: (orbit.area.size() * scale).round().as_uvec2().max(UVec2::ONE),
            offset: -orbit.area.min * scale,
            size,
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ray_through_a_projected_place_meets_it_before_and_after_zooming_there() {
        for orthographic in [false, true] {
            let area = Rect::new(300.0, 40.0, 1000.0, 690.0);
            let mut orbit = Orbit { orthographic, area, ..default() };
            let place = orbit.unproject(Vec2::new(400.0, 500.0), orbit.target);
            orbit.zoom(3.0, Vec2::new(400.0, 500.0));
            assert!(orbit.project(place).unwrap().distance(Vec2::new(400.0, 500.0)) < 0.1);
            let nearer = place + orbit.backward() * 0.3;
            let ray = orbit.ray(orbit.project(nearer).unwrap());
            assert!((nearer - ray.origin).reject_from(*ray.direction).length() < 1e-3);
        }
    }

    #[test]
    fn an_axis_view_asked_for_twice_shows_both_sides() {
        for (y_up, axis) in [false, true].into_iter().flat_map(|up| [(up, 0), (up, 1), (up, 2)]) {
            let mut orbit = Orbit { y_up, ..default() };
            let sides = [(); 2].map(|()| {
                orbit.look_along(axis);
                orbit.backward()[axis]
            });
            assert!(sides[0] * sides[1] < -0.999, "{y_up} {axis} {sides:?}");
        }
    }
}
