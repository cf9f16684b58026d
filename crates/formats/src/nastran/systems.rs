//! The coordinate systems in which a deck may give its nodes.

use std::collections::HashMap;

use hexwright_mesh::Point;
use nalgebra::Matrix3;

use crate::error::{Fault, Parsed};
use crate::sites::{self, Frame};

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
    /// Those that have been needed, with each one's place among them.
    pub frames: Vec<Frame>,
    places: HashMap<i64, u32>,
}

impl Systems {
    /// With the place of its frame, unless that is the basic one.
    pub fn in_basic(
        &mut self,
        id: i64,
        point: Point,
        depth: usize,
    ) -> Parsed<(Point, Option<u32>)> {
        if id == 0 {
            return Ok((point, None));
        }
        let unusable = || {
            Fault::new(
                format!("coordinate system {id} is no sound CORD2R, CORD2C or CORD2S"),
                "Export the nodes in the basic system",
            )
        };
        let &System { kind, reference, points } =
            self.defined.get(&id).filter(|_| depth < MOST_NESTED).ok_or_else(unusable)?;
        if !self.places.contains_key(&id) {
            let mut basic =
                |at: usize| self.in_basic(reference, points[at], depth + 1).map(|it| it.0);
            let (origin, on_axis, in_plane) = (basic(0)?, basic(1)?, basic(2)?);
            let z = (on_axis - origin).try_normalize(0.0).ok_or_else(unusable)?;
            let y = z.cross(&(in_plane - origin)).try_normalize(0.0).ok_or_else(unusable)?;
            let system = match kind {
                b'C' => sites::System::Cylindrical,
                b'S' => sites::System::Spherical,
                _ => sites::System::Rectangular,
            };
            self.places.insert(id, self.frames.len() as u32);
            self.frames.push(Frame {
                origin,
                axes: Matrix3::from_columns(&[y.cross(&z), y, z]),
                system,
            });
        }
        let place = self.places[&id];
        Ok((self.frames[place as usize].global(point), Some(place)))
    }
}
