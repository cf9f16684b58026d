//! Fills a construction's blocks with hexes.

use hexwright_hexes::mesh::{Mesh, Reach};
use hexwright_mesh::{HexMesh, Point};

use crate::Failure;
use crate::bend::Bend;
use crate::construction::Construction;
use crate::finishing::{Roughness, finish};
use crate::graft::Grafts;
use crate::leaning::lean_back;
use crate::resolution::Resolution;
use crate::section::polyline::{Vec2, unit};
use crate::section::{Layout, Quads, Sizing};
use crate::spacing::{Density, least_along};
use crate::stack::Layering;

/// A light mesh has no more layers along its axis than this, unless its levels ask for them.
const USUAL_LAYERS: f64 = 24.0;

/// A construction with its blocks.
pub struct Sweep {
    pub construction: Construction,
    /// Seen along the axis. For a part that is turned all over, it is the disc at its core.
    pub plan: Layout,
    pub profile: Option<Layout>,
    /// Whether it has one layer, whatever the size.
    pub is_flat: bool,
    pub roughness: Roughness,
    /// With one, all else is of the part as it is straightened.
    pub bend: Option<Bend>,
    /// With these, all the above is of the trunk.
    pub grafts: Option<Grafts>,
}

impl Sweep {
    pub fn fill(&self, resolution: &Resolution, reach: Reach) -> Result<Mesh, Failure> {
        let sizing = resolution.sizing(self.plan.usual_cell(), 0);
        let finished = |mesh, part| finish(mesh, &self.roughness, (part, reach), &sizing);
        let Some((trunk, grafts)) = &self.grafts else {
            return finished(self.hexes(resolution, true)?, resolution.geometry);
        };
        let hexes = self.hexes(&Resolution { geometry: trunk, ..*resolution }, true)?;
        let mut mesh = finished(hexes, trunk)?.plain();
        grafts.iter().try_for_each(|it| it.grow(&mut mesh, resolution, self.plan.usual_cell()))?;
        finished(mesh, resolution.geometry)
    }

    /// Of the hexes that it would be filled with, unless only the filling can tell.
    pub fn count(&self, resolution: &Resolution) -> Option<Result<usize, Failure>> {
        let is_final = !self.roughness.has_chords && self.grafts.is_none();
        is_final.then(|| Ok(self.hexes(resolution, false)?.hexes.len()))
    }

    /// Only a mesh that `is_smoothed` is good.
    fn hexes(&self, resolution: &Resolution, is_smoothed: bool) -> Result<HexMesh, Failure> {
        let Some(bend) = self.bend else { return self.straight_hexes(resolution, is_smoothed) };
        let sizing = resolution.sizing(f64::INFINITY, 1);
        let local = |it: &Point| {
            bend.size(it, &sizing)
                .min(resolution.local.map_or(f64::INFINITY, |local| local(&bend.bent(it))))
        };
        let mesh =
            self.straight_hexes(&Resolution { local: Some(&local), ..*resolution }, is_smoothed);
        let mut mesh = mesh.map_err(|it| it.placed(|it| bend.bent(it)))?;
        mesh.points.iter_mut().for_each(|it| *it = bend.bent(it));
        Ok(mesh)
    }

    fn straight_hexes(
        &self,
        resolution: &Resolution,
        is_smoothed: bool,
    ) -> Result<HexMesh, Failure> {
        let construction @ Construction { frame, turned, stack, tube, wall, .. } =
            &self.construction;
        let local = resolution.local.map(|local| move |point: Point| local(&frame.global(&point)));
        let least = |length: f64, place: &dyn Fn(f64) -> Point| {
            local.map_or(f64::INFINITY, |local| least_along(length, |it| local(place(it))))
        };
        let angle = turned.map_or(0.0, |it| it.angle);
        let around =
            |point: Vec2| least(point.x * angle, &|it| (point.x * unit(it * angle)).push(point.y));
        let section = |layout: &Layout, sizes: &dyn Fn(Vec2) -> f64| {
            let sizing = resolution.sizing(layout.usual_cell(), 0);
            layout
                .fill(&Sizing { local: local.is_some().then_some(sizes), ..sizing }, is_smoothed)
                .ok_or(Failure::TooMany)
        };
        if let Some(wall) = wall {
            let sizing = resolution.sizing(self.plan.usual_cell(), 0);
            let local = resolution.local.map(|local| |it: Vec2| local(&wall.lift(it)[0]));
            let flat = Sizing {
                cell: sizing.cell * wall.scale,
                local: local.as_ref().map(|it| it as _),
                lifted: Some(&|it| wall.cells(it, &sizing)),
                ..sizing
            };
            let section = self.plan.fill(&flat, is_smoothed).ok_or(Failure::TooMany)?;
            let cell = local
                .iter()
                .flat_map(|local| section.points.iter().map(|&it| local(it)))
                .fold(sizing.cell, f64::min);
            let layers = Density::new(|_| wall.thickness / cell, false).count().max(sizing.through);
            (layers * section.quads.len() <= sizing.most).then_some(()).ok_or(Failure::TooMany)?;
            return Ok(wall.sweep(resolution.geometry, &section, layers));
        }
        if let Some(tube) = tube {
            let (length, last) = (tube.length(), (tube.frames.len() - 1) as f64);
            let along = |point: Vec2| {
                least(length, &|it| {
                    frame.local(&tube.frames[(it * last) as usize].0.global(&point.push(0.0)))
                })
            };
            let sizing = resolution.sizing(self.plan.usual_cell().max(length / USUAL_LAYERS), 1);
            return tube
                .sweep(&section(&self.plan, &along)?, &sizing, resolution.local)
                .ok_or(Failure::TooMany);
        }
        let profile = self.profile.as_ref().map(|it| section(it, &around)).transpose()?;
        let (mut mesh, most) = (HexMesh::default(), resolution.sizing.most);
        let (plan, swept) = match stack {
            Some(stack) => {
                let [low, high] = [stack.levels[0], stack.levels[stack.levels.len() - 1]];
                let plan = section(&self.plan, &|point| {
                    least(high - low, &|it| point.push(low + it * (high - low)))
                })?;
                let sizing =
                    resolution.sizing(self.plan.usual_cell().max((high - low) / USUAL_LAYERS), 1);
                let layering = Layering {
                    cell: if self.is_flat { f64::MAX } else { sizing.cell },
                    through: if self.is_flat { 1 } else { sizing.through },
                    most,
                    local: local.as_ref().filter(|_| !self.is_flat).map(|it| it as _),
                    given: &turned
                        .zip(profile.as_ref())
                        .map(|it| it.0.shared_edges(it.1))
                        .unwrap_or_default(),
                };
                let swept =
                    stack.sweep(&mut mesh, &plan, |it| construction.is_stacked(it), &layering);
                (plan, Some(swept.map_err(|it| it.placed(|it| frame.global(it)))?))
            }
            None => {
                let angles = profile.iter().flat_map(|it| &it.points).map(|&it| around(it) / it.x);
                (self.disc(resolution, angles, is_smoothed).ok_or(Failure::TooMany)?, None)
            }
        };
        if let Some((turned, profile)) = turned.zip(profile) {
            turned
                .sweep(&mut mesh, [&profile, &plan], swept.as_ref(), most)
                .map_err(|it| it.placed(|it| frame.global(it)))?;
        }
        stack.iter().filter(|_| is_smoothed).for_each(|it| lean_back(&mut mesh, &it.shape));
        mesh.points.iter_mut().for_each(|it| *it = frame.global(it));
        Ok(mesh)
    }

    /// Its edges span no more than any of some `angles`.
    fn disc(
        &self,
        resolution: &Resolution,
        angles: impl Iterator<Item = f64>,
        is_smoothed: bool,
    ) -> Option<Quads> {
        let radius = self.construction.turned.map_or(1.0, |it| it.radius);
        let sizing = resolution.sizing(radius, 1);
        let cell =
            angles.filter(|&it| it > 0.0).fold(sizing.cell, |cell, angle| cell.min(angle * radius));
        let mut disc = self.plan.fill(&Sizing { cell, through: 1, ..sizing }, is_smoothed)?;
        self.construction.turned.iter().for_each(|it| it.space_evenly(&mut disc));
        Some(disc)
    }
}

impl Failure {
    pub(crate) fn placed(self, place: impl Fn(&Point) -> Point) -> Self {
        if let Self::NoBlocks(point) = self { Self::NoBlocks(place(&point)) } else { self }
    }
}
