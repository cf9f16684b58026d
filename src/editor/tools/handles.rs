//! The handles on a cuboid, and what dragging one does to it.

use bevy::prelude::*;

use crate::editor::camera::Orbit;
use crate::session::{Cuboid, Side};

const ARROW_PIXELS: f32 = 58.0;
/// Along an axis that points this nearly at the eye, a drag could not be controlled.
const END_ON: f32 = 0.98;
/// A dragged face stops this share of the cuboid's length short of the opposite one.
const THINNEST: f64 = 0.01;

#[derive(Component, Clone, Copy, Debug, PartialEq)]
pub enum Handle {
    /// Moves one face.
    Face(Side),
    /// Moves the whole cuboid along an axis.
    Arrow(usize),
}

/// A face of another cuboid that a dragged one has been drawn to.
pub type Snap = (Cuboid, Side);

pub fn spawn_handles(mut commands: Commands) {
    commands.spawn_batch(Handle::all());
}

fn level(cuboid: &Cuboid, side: Side) -> f64 {
    (if side.sign() > 0 { cuboid.high } else { cuboid.low })[side.axis()]
}

impl Handle {
    /// In the order of drawing.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..3).map(Self::Arrow).chain(Side::ALL.map(Self::Face))
    }

    pub fn axis(self) -> usize {
        match self {
            Self::Face(side) => side.axis(),
            Self::Arrow(axis) => axis,
        }
    }

    /// Where it is on a cuboid with these bounds, unless it is of no use from here.
    pub fn place(self, [low, high]: [Vec3; 2], orbit: &Orbit) -> Option<Vec3> {
        let (centre, direction) = (low.midpoint(high), Vec3::AXES[self.axis()]);
        let reach = match self {
            Self::Face(side) => side.sign() as f32 * (high - centre)[side.axis()],
            Self::Arrow(axis) => {
                // It lengthens to stay clear of the face's handle.
                let (pixel, half) = (orbit.pixel_size(centre), (high - centre)[axis]);
                let is_crowded = (half / pixel - ARROW_PIXELS).abs() < ARROW_PIXELS / 2.0;
                if is_crowded { half + ARROW_PIXELS * pixel / 1.5 } else { ARROW_PIXELS * pixel }
            }
        };
        (orbit.backward().dot(direction).abs() < END_ON).then(|| centre + direction * reach)
    }

    /// How far along its axis the pointer has taken it from `place`.
    pub fn travel(self, place: Vec3, orbit: &Orbit, from: Vec2, to: Vec2) -> f32 {
        let axis = Vec3::AXES[self.axis()];
        let nearest = |ray: Ray3d| {
            let across = axis.reject_from_normalized(*ray.direction);
            (ray.origin - place).dot(across) / across.length_squared().max(1e-4)
        };
        nearest(orbit.ray(to)) - nearest(orbit.ray(from))
    }

    /// `start`, with this handle moved by `travel`. A face that comes within `reach` of a face of
    /// one of `others` goes exactly there.
    pub fn drag(
        self,
        start: &Cuboid,
        travel: f64,
        others: &[Cuboid],
        reach: f64,
    ) -> (Cuboid, Option<Snap>) {
        let axis = self.axis();
        let sides = [Side::ALL[2 * axis], Side::ALL[2 * axis + 1]];
        let moving = |side: Side| self == Self::Arrow(axis) || self == Self::Face(side);
        let meetings = sides.into_iter().filter(|&side| moving(side)).flat_map(|own| {
            others.iter().flat_map(move |other| {
                sides.map(|side| (own, (*other, side), level(other, side) - level(start, own)))
            })
        });
        // Of faces at one level, that of the nearest cuboid is the one to show.
        let miss = |(_, (other, _), needed): &(Side, Snap, f64)| {
            ((needed - travel).abs(), other.distance(&start.centre()))
        };
        let nearest = meetings.filter(|meeting| miss(meeting).0 < reach).min_by(|a, b| {
            let (a, b) = (miss(a), miss(b));
            a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))
        });
        let [mut low, mut high] = sides.map(|side| match nearest {
            Some((own, (other, theirs), _)) if own == side => level(&other, theirs),
            _ if moving(side) => level(start, side) + nearest.map_or(travel, |meeting| meeting.2),
            _ => level(start, side),
        });
        let least = THINNEST * (start.high[axis] - start.low[axis]);
        let is_crushed = high - low < least;
        match self {
            Self::Face(side) if is_crushed && side.sign() > 0 => high = low + least,
            Self::Face(_) if is_crushed => low = high - least,
            _ => {}
        }
        let mut cuboid = *start;
        (cuboid.low[axis], cuboid.high[axis]) = (low, high);
        (cuboid, nearest.filter(|_| !is_crushed).map(|meeting| meeting.1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNIT: Cuboid = Cuboid { low: [0.0; 3], high: [1.0; 3] };
    const OTHER: Cuboid = Cuboid { low: [1.7, 0.0, 0.0], high: [3.0, 1.0, 1.0] };

    #[test]
    fn a_face_sticks_only_within_reach() {
        let drag = |travel| Handle::Face(Side::PlusX).drag(&UNIT, travel, &[OTHER], 0.1);
        assert_eq!(
            drag(0.65),
            (Cuboid { high: [1.7, 1.0, 1.0], ..UNIT }, Some((OTHER, Side::MinusX)))
        );
        assert_eq!(drag(0.5), (Cuboid { high: [1.5, 1.0, 1.0], ..UNIT }, None));
    }

    #[test]
    fn a_moved_cuboid_sticks_by_either_face_and_keeps_its_size() {
        let (moved, snap) = Handle::Arrow(0).drag(&UNIT, 2.95, &[OTHER], 0.1);
        assert_eq!((moved.low[0], moved.high[0], snap), (3.0, 4.0, Some((OTHER, Side::PlusX))));
    }

    #[test]
    fn a_face_cannot_pass_the_opposite_one() {
        for side in Side::ALL {
            let (crushed, _) =
                Handle::Face(side).drag(&UNIT, -5.0 * f64::from(side.sign()), &[], 0.1);
            assert!(
                crushed.half().min() > 0.0
                    && level(&crushed, side.opposite()) == level(&UNIT, side.opposite())
            );
        }
    }
}
