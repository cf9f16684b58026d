//! Lays out the sections of a construction in blocks, with the mirrors that suit them.

use hexwright_mesh::Point;
use hexwright_part::symmetry::Plane;

use crate::construction::Construction;
use crate::facets::Facets;
use crate::filling::Sweep;
use crate::finishing::Roughness;
use crate::resolution::Resolution;
use crate::section::polyline::Vec2;
use crate::section::{Drawing, Layout, Symmetry};
use crate::{Failure, Manner, axes};

impl Construction {
    pub fn lay_out(
        mut self,
        facets: &Facets,
        resolution: &Resolution,
        manner: Manner,
    ) -> Result<Sweep, Failure> {
        let (Self { frame, turned, stack, tube, wall, .. }, is_symmetric) =
            (&self, manner.is_symmetric);
        let sizing = |usual: f64| resolution.sizing(usual, 0);
        let levels = stack.as_ref().map_or(&[][..], |it| &it.levels);
        let profile = turned.map(|turned| {
            let is_level = |heading: f64| is_symmetric && libm::sin(heading).abs() < 1e-3;
            Layout::best(
                &turned.drawing(facets, levels),
                &|it| turned.holds(facets, it),
                is_level,
                &sizing,
                manner.insists,
            )
        });
        let profile = profile
            .transpose()
            .map_err(|it| Failure::NoBlocks(frame.global(&Point::new(it.x, 0.0, it.y))))?;
        let drawing = stack.as_ref().map(|it| &it.drawing).or(tube.as_ref().map(|it| &it.drawing));
        let mut drawing = drawing
            .or(wall.as_ref().map(|it| &it.drawing))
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
                            || wall.iter().any(|it| it.holds(point))
                    }
                    false => has_core,
                };
                Layout::best(&drawing, &is_inside, |_| is_symmetric, &sizing, manner.insists)
            }
        };
        let plan = plan.map_err(|it| {
            let place = frame.global(&it.push(levels.first().copied().unwrap_or(0.0)));
            Failure::NoBlocks(wall.as_ref().map_or(place, |wall| wall.lift(it)[0]))
        })?;
        let roughness = self.roughness(facets, is_symmetric.then_some(plan.symmetry));
        Ok(Sweep {
            grafts: self.branches.take(),
            construction: self,
            plan,
            profile,
            is_flat: manner.flat_along.is_some(),
            roughness,
            bend: None,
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
        if let Some((wall, symmetry)) = self.wall.as_ref().zip(symmetry) {
            let (exact, corners) = (
                axes::exact_points(facets),
                Vec::from_iter(wall.drawing.strokes.iter().flat_map(|it| &it.line.points)),
            );
            let plane = |normal: Vec2| {
                let pair = |&&it: &&Vec2| {
                    [it, it - 2.0 * normal * normal.dot(&(it - symmetry.centre))]
                        .map(|it| wall.lift(it)[0])
                };
                let [a, b] =
                    corners.iter().map(pair).max_by_key(|[a, b]| (b - a).norm().to_bits())?;
                Some(
                    Plane { point: (a + b) / 2.0, normal: (b - a).try_normalize(0.0)? }
                        .fitted(&exact, 4.0 * facets.tolerance),
                )
            };
            mirrors.push(symmetry.normals().filter_map(plane).collect());
        }
        Roughness { has_chords: stack.is_some(), mirrors }
    }
}
