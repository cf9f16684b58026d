//! The coordinate systems in which a deck may give its nodes.

use std::collections::HashMap;

use hexwright_mesh::Point;

use crate::error::{Fault, Parsed};

/// Deeper than this, a system surely rests on itself.
const MOST_NESTED: usize = 32;

/// A `CORD2R`, `CORD2C` or `CORD2S`.
pub struct System {
    /// The last letter of that name.
    pub kind: u8,
    /// The system of the points that follow.
    pub reference: i64,
    /// The origin, one on the z axis and one in the xz plane.
    pub points: [Point; 3],
}

#[derive(Default)]
pub struct Systems {
    pub defined: HashMap<i64, System>,
    /// Each one's origin and axes, once they are known.
    frames: HashMap<i64, [Point; 4]>,
}

impl Systems {
    pub fn in_basic(&mut self, id: i64, point: Point, depth: usize) -> Parsed<Point> {
        if id == 0 {
            return Ok(point);
        }
        let unusable = || {
            Fault::new(
                format!("coordinate system {id} is no sound CORD2R, CORD2C or CORD2S"),
                "Export the nodes in the basic system",
            )
        };
        let &System { kind, reference, points } =
            self.defined.get(&id).filter(|_| depth < MOST_NESTED).ok_or_else(unusable)?;
        if !self.frames.contains_key(&id) {
            let mut basic = |at: usize| self.in_basic(reference, points[at], depth + 1);
            let (origin, on_axis, in_plane) = (basic(0)?, basic(1)?, basic(2)?);
            let z = (on_axis - origin).try_normalize(0.0).ok_or_else(unusable)?;
            let y = z.cross(&(in_plane - origin)).try_normalize(0.0).ok_or_else(unusable)?;
            self.frames.insert(id, [origin, y.cross(&z), y, z]);
        }
        let [(sin, cos), (sin_2, cos_2)] =
            [point.y, point.z].map(|it| libm::sincos(it.to_radians()));
        let local = match kind {
            b'C' => Point::new(point.x * cos, point.x * sin, point.z),
            b'S' => Point::new(sin * cos_2, sin * sin_2, cos) * point.x,
            _ => point,
        };
        let [origin, x, y, z] = self.frames[&id];
        Ok(origin + x * local.x + y * local.y + z * local.z)
    }
}
