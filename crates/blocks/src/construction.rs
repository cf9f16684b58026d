//! How a part may have been made.

use std::f64::consts::TAU;
use std::iter::once_with;

use hexwright_mesh::Point;

use crate::Manner;
use crate::axes::{self, Frame};
use crate::facets::Facets;
use crate::graft::Grafts;
use crate::section::polyline::Vec2;
use crate::squaring::Squared;
use crate::stack::Stack;
use crate::thin_wall::ThinWall;
use crate::tube::Tube;
use crate::turned::Turned;

/// It is a tube or a thin wall, or else it is turned, stacked or both.
pub struct Construction {
    pub frame: Frame,
    pub turned: Option<Turned>,
    pub stack: Option<Stack>,
    pub tube: Option<Tube>,
    pub wall: Option<ThinWall>,
    /// What stands on a wall, until that is laid out.
    pub branches: Option<Grafts>,
}

impl Construction {
    fn along(frame: Frame) -> Self {
        Self { frame, turned: None, stack: None, tube: None, wall: None, branches: None }
    }

    /// The likeliest first.
    pub fn candidates(facets: &Facets, manner: Manner) -> impl Iterator<Item = Self> {
        let stack =
            |frame: &Frame, radius: f64| Stack::new(Squared::new(facets, frame, radius)?, facets);
        let is_free = manner.flat_along.is_none();
        let is_along =
            move |it: &Frame| manner.along.is_none_or(|axis| axis.cross(&it.axis()).norm() < 0.01);
        let has_no_axis = usize::from(is_free && manner.along.is_none() && !facets.has_bodies);
        let turned = if is_free { axes::through_circles(facets) } else { Vec::new() }
            .into_iter()
            .filter(is_along)
            .filter_map(move |frame| {
                let turned = Turned::about(facets, frame)?;
                let stack =
                    if turned.is_whole { None } else { Some(stack(&frame, turned.radius)?) };
                Some(Self { turned: Some(turned), stack, ..Self::along(turned.frame) })
            });
        let tubes = once_with(|| Tube::of(facets)).take(has_no_axis).flatten();
        let tubes = tubes.map(|it| {
            let frame = it.frames[0].0;
            Self { tube: Some(it), ..Self::along(frame) }
        });
        let walls = once_with(|| ThinWall::with_branches(facets)).take(has_no_axis).flatten();
        let walls = walls.map(|(wall, branches)| Self {
            wall: Some(wall),
            branches,
            ..Self::along(Frame::along(Point::zeros(), Point::z()))
        });
        let flat = move || {
            manner
                .flat_along
                .or(manner.along)
                .map(|it| vec![Frame::along(facets.surface.extent().centre(), it)])
        };
        let stacks = once_with(move || flat().unwrap_or_else(|| axes::across_flats(facets)))
            .flatten()
            .filter_map(move |frame| {
                let stack = stack(&frame, 0.0)
                    .filter(|it| is_free || it.levels.len() == 2 && it.is_plain())?;
                Some(Self { stack: Some(stack), ..Self::along(frame) })
            });
        turned.chain(tubes).chain(walls).chain(stacks)
    }

    /// What was found, as a person would say it.
    pub fn describe(&self) -> String {
        let (axis, levels) =
            (self.frame.name(), self.stack.as_ref().map_or(0, |it| it.levels.len()));
        let holes = match self.stack.as_ref().map_or(0, |it| it.round_holes()) {
            0 => String::new(),
            1 => ", with a round hole".into(),
            count => format!(", with {count} round holes"),
        };
        match self.turned {
            Some(it) if it.angle < TAU => {
                format!("Turned about {axis} by {:.0}°", it.angle.to_degrees())
            }
            Some(it) if it.is_whole => format!("Turned about {axis}"),
            Some(_) if holes.is_empty() => format!("Turned about {axis}, with an extruded rim"),
            Some(_) => format!("Turned about {axis}{holes}"),
            None if self.tube.is_some() => "Carried along a path".into(),
            None if let Some(wall) = &self.wall => format!(
                "A wall of thickness {}",
                format!("{:.2e}", wall.thickness).parse().unwrap_or(0.0)
            ),
            None if levels == 2 => format!("Extruded along {axis}{holes}"),
            None => format!("Stacked along {axis} on {levels} levels{holes}"),
        }
    }

    pub fn is_stacked(&self, point: Vec2) -> bool {
        self.turned.is_none_or(|it| point.norm() > it.radius)
    }
}
