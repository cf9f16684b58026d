//! How a part may have been made, and the blocks that follow from that.

use std::f64::consts::TAU;
use std::iter::once_with;

use hexwright_mesh::Point;

use crate::axes::{self, Frame};
use crate::facets::Facets;
use crate::filling::{Resolution, Sweep};
use crate::finishing::Roughness;
use crate::mirrors::Plane;
use crate::section::polyline::Vec2;
use crate::section::{Drawing, Layout, Sketch, Symmetry};
use crate::squaring::Squared;
use crate::stack::Stack;
use crate::tube::Tube;
use crate::turned::Turned;
use crate::{Failure, Manner};

/// A section whose worst quad has this scaled Jacobian is not laid out again with fewer mirrors.
const GOOD: f64 = 0.62;

/// It is a tube, or else it is turned, stacked or both.
pub struct Construction {
    pub frame: Frame,
    pub turned: Option<Turned>,
    pub stack: Option<Stack>,
    pub tube: Option<Tube>,
}

impl Construction {
    /// The likeliest first.
    pub fn candidates(facets: &Facets, manner: Manner) -> impl Iterator<Item = Self> {
        let stack = |frame: &Frame, radius: f64| {
            Stack::new(Squared::new(facets, frame, radius)?, facets.has_faces)
        };
        let is_free = manner.flat_along.is_none();
        let turned = if is_free { axes::through_circles(facets) } else { Vec::new() }
            .into_iter()
            .filter_map(move |frame| {
                let turned = Turned::about(facets, frame)?;
                let stack =
                    if turned.is_whole { None } else { Some(stack(&frame, turned.radius)?) };
                Some(Self { frame: turned.frame, turned: Some(turned), stack, tube: None })
            });
        let tubes = once_with(|| Tube::of(facets)).take(usize::from(is_free)).flatten();
        let tubes = tubes.map(|it| Self {
            frame: it.frames[0].0,
            turned: None,
            stack: None,
            tube: Some(it),
        });
        let flat = move || {
            manner.flat_along.map(|it| vec![Frame::along(facets.surface.extent().centre(), it)])
        };
        let stacks = once_with(move || flat().unwrap_or_else(|| axes::across_flats(facets)))
            .flatten()
            .filter_map(move |frame| {
                let stack = stack(&frame, 0.0)
                    .filter(|it| is_free || it.levels.len() == 2 && it.is_plain())?;
                Some(Self { frame, turned: None, stack: Some(stack), tube: None })
            });
        turned.chain(tubes).chain(stacks)
    }

    pub fn lay_out(
        self,
        facets: &Facets,
        resolution: &Resolution,
        manner: Manner,
    ) -> Result<Sweep, Failure> {
        let (Self { frame, turned, stack, tube }, is_symmetric) = (&self, manner.is_symmetric);
        let levels = stack.as_ref().map_or(&[][..], |it| &it.levels);
        let profile = turned.map(|turned| {
            let is_level = |heading: f64| is_symmetric && libm::sin(heading).abs() < 1e-3;
            best_layout(
                &turned.drawing(facets, levels),
                &|it| turned.holds(facets, it),
                is_level,
                resolution,
            )
        });
        let profile = profile
            .transpose()
            .map_err(|it| Failure::NoBlocks(frame.global(&Point::new(it.x, 0.0, it.y))))?;
        let drawing = stack.as_ref().map(|it| &it.drawing).or(tube.as_ref().map(|it| &it.drawing));
        let mut drawing = drawing
            .cloned()
            .unwrap_or(Drawing { tolerance: facets.tolerance, ..Drawing::default() });
        turned.iter().for_each(|it| it.draw_rim(&mut drawing));
        let plan = match (stack, turned) {
            (None, Some(it)) => Layout::new(
                &drawing,
                |point| point.norm() < it.radius,
                Symmetry::of_sector(it.radius, it.angle),
            ),
            _ => {
                let has_core =
                    profile.as_ref().is_some_and(|it| it.bounds().low.x < facets.tolerance);
                let is_inside = |point: Vec2| match self.is_stacked(point) {
                    true => {
                        stack.iter().any(|it| !it.column(point).is_empty())
                            || tube.iter().any(|it| it.holds(point))
                    }
                    false => has_core,
                };
                best_layout(&drawing, &is_inside, |_| is_symmetric, resolution)
            }
        };
        let plan = plan.map_err(|it| {
            Failure::NoBlocks(frame.global(&it.push(levels.first().copied().unwrap_or(0.0))))
        })?;
        let roughness = self.roughness(facets, is_symmetric.then_some(plan.symmetry));
        Ok(Sweep {
            construction: self,
            plan,
            profile,
            is_flat: manner.flat_along.is_some(),
            roughness,
        })
    }

    fn roughness(&self, facets: &Facets, symmetry: Option<Symmetry>) -> Roughness {
        let (frame, stack) = (self.frame, self.stack.as_ref().filter(|it| !it.is_plain()));
        let mut mirrors = Vec::new();
        if let Some(symmetry) = symmetry.filter(|_| stack.is_some() || self.tube.is_some()) {
            let exact = axes::exact_points(facets);
            let plane = |point: Point, normal: Point| {
                Plane { point: frame.global(&point), normal: frame.axes * normal }
                    .fitted(&exact, 4.0 * facets.tolerance)
            };
            mirrors.push(
                symmetry
                    .normals()
                    .map(|it| plane(symmetry.centre.push(0.0), it.push(0.0)))
                    .collect(),
            );
            mirrors.extend(stack.map(|it| vec![plane(it.middle() * Point::z(), Point::z())]));
        }
        Roughness { has_chords: stack.is_some(), mirrors }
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
            None if levels == 2 => format!("Extruded along {axis}{holes}"),
            None => format!("Stacked along {axis} on {levels} levels{holes}"),
        }
    }

    pub fn is_stacked(&self, point: Vec2) -> bool {
        self.turned.is_none_or(|it| point.norm() > it.radius)
    }
}

/// With as many mirrors as leave its quads good.
fn best_layout(
    drawing: &Drawing,
    is_inside: &dyn Fn(Vec2) -> bool,
    allows: impl Fn(f64) -> bool,
    resolution: &Resolution,
) -> Result<Layout, Vec2> {
    let mut best: Result<(Layout, f64), Vec2> = Err(Vec2::zeros());
    for symmetry in
        Symmetry::candidates(&Sketch::new(drawing, is_inside), drawing, is_inside, allows)
    {
        match Layout::new(drawing, is_inside, symmetry) {
            Ok(layout) => {
                let quads = layout.fill(&resolution.sizing(layout.usual_cell(), 0), true);
                let least = quads.map_or(-1.0, |it| it.scaled_jacobians().fold(1.0, f64::min));
                if best.as_ref().map_or(true, |it| least > it.1 + 0.05) {
                    best = Ok((layout, least));
                }
            }
            Err(place) => best = best.or(Err(place)),
        }
        if best.as_ref().is_ok_and(|it| it.1 > GOOD) {
            break;
        }
    }
    best.map(|it| it.0)
}
