//! Lays out a plane section in blocks, and fills those with quads.
//!
//! `sketch` finds the regions, `field` the directions and singularities in each, and `cuts` the patches between those.
//! `lines` makes the patches conform, `sheets` gives them counts, and `smoothing` squares the quads.

mod cuts;
mod field;
mod graph;
mod lines;
pub mod polyline;
mod sheets;
mod sketch;
mod smoothing;
mod spirals;
mod symmetry;
#[cfg(test)]
mod tests;
mod triangles;

use std::f64::consts::FRAC_PI_4;

use cuts::Patch;
use field::Field;
use graph::Track;
use hexwright_mesh::topology::{NONE, distinct};
use hexwright_mesh::{HexMesh, Point};
use lines::nodes_along;
use polyline::{Bounds, Polyline, Vec2, heading, unit};
use rayon::prelude::*;
use sheets::Sheet;
use sketch::Sketch;
pub use sketch::{Drawing, Kind, apart};
use smoothing::{Hold, smooth};
use spirals::Conforming;
pub use symmetry::Symmetry;

/// The shares of their lengths by which lines may leave their ways to join. Each is tried if the one before has failed.
const SKEWS: [f64; 3] = [0.2, 0.08, 0.3];
/// A section whose worst quad has this scaled Jacobian is not laid out again with fewer mirrors.
const GOOD: f64 = 0.62;
/// So many cells of a light mesh would fill a section, unless it took more than so many to go round its walls.
const USUAL: [f64; 2] = [120.0, 130.0];

#[derive(Clone, Copy)]
pub struct Sizing<'a> {
    /// The longest edge.
    pub cell: f64,
    /// How far an edge may be from its curve, and the angle in radians that it may span.
    pub sag: f64,
    pub angle: f64,
    /// No bend asks for shorter edges, unless those would span over 45°.
    pub least: f64,
    /// What a size may gain over a unit of distance.
    pub slope: f64,
    /// The fewest cells from wall to wall.
    pub through: usize,
    /// The most quads.
    pub most: usize,
    /// The longest edge at each place, if that differs.
    pub local: Option<&'a dyn Fn(Vec2) -> f64>,
    /// The cells that a short stretch needs, if the section stands for a curved surface.
    pub lifted: Option<&'a dyn Fn([Vec2; 2]) -> f64>,
}

impl Sizing<'_> {
    /// The longest edge along a circle.
    pub fn around(&self, radius: f64) -> f64 {
        (radius * self.angle.min((8.0 * self.sag / radius).sqrt()))
            .max(self.least.min(radius * FRAC_PI_4))
            .min(self.cell)
    }

    /// Likewise along a line, however long a cell may be elsewhere.
    fn along_bend(&self, line: &Polyline, station: f64) -> f64 {
        Self { cell: 4.0 * self.cell, ..*self }.along(line, station)
    }

    fn along(&self, line: &Polyline, station: f64) -> f64 {
        self.around(1.0 / line.curvature(station, 2.0 * self.sag).max(1e-6 / self.cell))
    }
}

#[derive(Clone, Default)]
pub struct Quads {
    pub points: Vec<Vec2>,
    /// Counter-clockwise.
    pub quads: Vec<[u32; 4]>,
    /// For each quad its region, and for each region a point inside.
    pub regions: Vec<u32>,
    pub samples: Vec<Vec2>,
    /// For each node, a number that it shares with its images.
    pub sources: Vec<u32>,
    /// By those numbers, in rising order: the nodes at which curves end.
    pub corners: Vec<u32>,
}

impl Quads {
    /// The hexes between some layers of `points`, each of which has its nodes.
    pub fn stacked(&self, points: Vec<Point>) -> HexMesh {
        let count = self.points.len();
        let hex = |layer: usize, quad: &[u32; 4]| {
            std::array::from_fn(|it| quad[it % 4] + ((layer + it / 4) * count) as u32)
        };
        let hexes = (0..points.len() / count - 1)
            .flat_map(|layer| self.quads.iter().map(move |it| hex(layer, it)))
            .collect();
        HexMesh { points, hexes }
    }

    /// The least sine of each quad's corners.
    pub fn scaled_jacobians(&self) -> impl Iterator<Item = f64> {
        self.quads.iter().map(|quad| {
            let edge = |at: usize| {
                (self.points[quad[(at + 1) % 4] as usize] - self.points[quad[at % 4] as usize])
                    .normalize()
            };
            (0..4)
                .map(|it| edge(it).perp(&edge(it + 1)))
                .fold(1.0, |least, it| if it >= least { least } else { it })
        })
    }
}

/// The blocks of one wedge of a section. They have no counts yet.
pub struct Layout {
    tracks: Vec<Track>,
    nodes: usize,
    patches: Vec<Patch>,
    sheets: Vec<Sheet>,
    samples: Vec<Vec2>,
    tolerance: f64,
    pub symmetry: Symmetry,
}

impl Layout {
    /// With as many mirrors as leave its quads good. `allows` takes a mirror's heading, and `sizing` the usual cell. If it
    /// `insists`, any section whose curves do not cross gets convex quads. The error is a place that could not be laid out.
    pub fn best<'a>(
        drawing: &Drawing,
        is_inside: &dyn Fn(Vec2) -> bool,
        allows: impl Fn(f64) -> bool,
        sizing: &dyn Fn(f64) -> Sizing<'a>,
        insists: bool,
    ) -> Result<Self, Vec2> {
        let (sketch, mut best) =
            (Sketch::new(drawing, is_inside), Err::<(Self, f64), _>(Vec2::zeros()));
        for symmetry in Symmetry::candidates(&sketch, drawing, is_inside, allows) {
            match Self::new(drawing, is_inside, symmetry) {
                Ok(layout) => {
                    let quads = layout.fill(&sizing(layout.usual_cell()), true);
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
        let is_needed = insists && !best.as_ref().is_ok_and(|it| it.1 > 0.0);
        match is_needed.then(|| triangles::conforming(&sketch)).flatten() {
            Some(blocks) => Ok(Self::of(blocks, &sketch, Symmetry::NONE)),
            None => best.map(|it| it.0),
        }
    }

    fn of(
        Conforming { tracks, nodes, patches }: Conforming,
        sketch: &Sketch,
        symmetry: Symmetry,
    ) -> Self {
        let (sheets, tolerance) = (sheets::sheets(&tracks, &patches), sketch.tolerance);
        let samples = sketch.regions.iter().map(|it| it.sample).collect();
        Self { tracks, nodes, patches, sheets, samples, tolerance, symmetry }
    }

    /// Along a cross field.
    pub fn new(
        drawing: &Drawing,
        is_inside: impl Fn(Vec2) -> bool,
        symmetry: Symmetry,
    ) -> Result<Self, Vec2> {
        let sketch =
            Sketch::new(&symmetry.drawn_on(drawing), |it| symmetry.holds(it) && is_inside(it));
        let straight = drawing.strokes.iter().flat_map(|it| it.line.segments());
        let usual = heading(
            straight.map(|[a, b]| (b - a).norm_squared() * unit(4.0 * heading(b - a))).sum(),
        ) / 4.0;
        let field = |region| Field::new(&sketch, region, usual).ok_or(region.sample);
        let fields: Vec<_> = sketch.regions.par_iter().map(field).collect();
        let fields = fields.into_iter().collect::<Result<Vec<_>, _>>()?;
        let none = drawing.strokes.first().map_or(Vec2::zeros(), |it| it.line.points[0]);
        let mut layout = Err(none);
        for skew in SKEWS.into_iter().filter(|_| !fields.is_empty()) {
            layout = layout.or_else(|_| spirals::conforming(&sketch, &fields, skew));
        }
        layout.map(|it| Self::of(it, &sketch, symmetry))
    }

    /// Of its first wedge.
    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.tracks.iter().flat_map(|it| [it.line.bounds.low, it.line.bounds.high]))
    }

    /// The edge of a cell in a light mesh.
    pub fn usual_cell(&self) -> f64 {
        let side = |it: &Track| {
            it.line.swept_area()
                * (f64::from(it.regions[1] == NONE) - f64::from(it.regions[0] == NONE))
        };
        let walls =
            self.tracks.iter().filter(|it| it.kind == Kind::Wall && it.regions.contains(&NONE));
        let (area, length) = (
            self.tracks.iter().map(side).sum::<f64>() / 2.0,
            walls.map(|it| it.line.length()).sum::<f64>(),
        );
        let wedges = self.symmetry.wedges as f64;
        (area * wedges / USUAL[0]).sqrt().max(length * wedges / USUAL[1])
    }

    /// Only a mesh that `is_smoothed` is good. One that is not has the same quads, and is soon made. `None` if they
    /// would be too many.
    pub fn fill(&self, sizing: &Sizing, is_smoothed: bool) -> Option<Quads> {
        let images =
            |point: Vec2| (0..self.symmetry.wedges).map(move |it| self.symmetry.image(point, it));
        let least = sizing
            .local
            .map(|local| move |it: Vec2| images(it).map(local).fold(f64::INFINITY, f64::min));
        let sizing = Sizing { local: least.as_ref().map(|it| it as _), ..*sizing };
        let (mut tracks, mut count) = (self.tracks.clone(), self.nodes as u32);
        let intervals = sheets::intervals(&tracks, &self.sheets, self.nodes, &sizing);
        (sheets::quads(&self.sheets, &intervals) * self.symmetry.wedges as f64
            <= sizing.most as f64)
            .then_some(())?;
        for (sheet, (cells, density)) in self.sheets.iter().zip(intervals) {
            let shares = density.shares(cells);
            for edge in &sheet.edges {
                let [(from, _), (to, _)] = edge.stops(&self.tracks);
                tracks[edge.half / 2]
                    .stops
                    .extend(shares.iter().map(|it| from + it * (to - from)).zip(count..));
                count += shares.len() as u32;
            }
        }
        tracks.iter_mut().for_each(|it| it.stops.sort_by(|a, b| a.0.total_cmp(&b.0)));
        let mut mesh = Quads {
            points: vec![Vec2::zeros(); count as usize],
            samples: self.samples.clone(),
            ..Quads::default()
        };
        for track in tracks.iter().rev() {
            track.stops.iter().for_each(|it| mesh.points[it.1 as usize] = track.line.at(it.0));
        }
        self.patches.iter().for_each(|it| fill_patch(&mut mesh, &tracks, it));
        if is_smoothed {
            let mut holds = holds(&tracks, mesh.points.len(), &sizing);
            smooth(&mut mesh.points, &mesh.quads, &mut holds);
        }
        let nodes = |track: &Track| Vec::from_iter(track.stops.iter().map(|it| it.1));
        let sides = [0, 1].map(|side| {
            let is_on = |track: &&Track| {
                track.kind != Kind::Cut
                    && track
                        .line
                        .points
                        .iter()
                        .all(|&it| self.symmetry.is_on(side, it, self.tolerance))
            };
            let (centre, along) = (self.symmetry.centre, self.symmetry.side(side));
            let nodes = Vec::from_iter(tracks.iter().filter(is_on).flat_map(nodes));
            for &node in &nodes {
                mesh.points[node as usize] =
                    centre + along * along.dot(&(mesh.points[node as usize] - centre));
            }
            nodes
        });
        let followed = tracks.iter().filter(|it| it.kind >= Kind::Edge);
        mesh.corners =
            distinct(followed.flat_map(|it| [it.stops[0].1, it.stops[it.stops.len() - 1].1]));
        let core = tracks.iter().find(|it| it.kind == Kind::Core);
        Some(self.symmetry.unfold(
            mesh,
            sides,
            &core.map(nodes).unwrap_or_default(),
            core.map_or(0, |it| it.regions[1]),
        ))
    }
}

/// By transfinite interpolation between its sides.
fn fill_patch(mesh: &mut Quads, tracks: &[Track], Patch { region, sides }: &Patch) {
    let [bottom, right, top, left] = [0, 1, 2, 3].map(|side| {
        let mut nodes = nodes_along(tracks, &sides[side]);
        let length = nodes[nodes.len() - 1].0;
        if side >= 2 {
            nodes.reverse();
        }
        let share = |way: f64| if side < 2 { way / length } else { 1.0 - way / length };
        Vec::from_iter(
            nodes.into_iter().map(|(way, half, stop)| (share(way), tracks[half / 2].stops[stop].1)),
        )
    });
    let numbers = |side: &[(f64, u32)]| Vec::from_iter(side.iter().map(|it| it.1));
    let (mut below, last) = (numbers(&bottom), bottom.len() - 1);
    for j in 1..left.len() {
        let mut row = numbers(&top);
        if j + 1 < left.len() {
            (row[0], row[last]) = (left[j].1, right[j].1);
            for i in 1..last {
                let (du, dv) = (top[i].0 - bottom[i].0, right[j].0 - left[j].0);
                let u = (bottom[i].0 + left[j].0 * du) / (1.0 - du * dv);
                let (v, at) = (left[j].0 + u * dv, |it: (f64, u32)| mesh.points[it.1 as usize]);
                let corners = at(bottom[0])
                    .lerp(&at(bottom[last]), u)
                    .lerp(&at(top[0]).lerp(&at(top[last]), u), v);
                let point = at(bottom[i]).lerp(&at(top[i]), v) + at(left[j]).lerp(&at(right[j]), u)
                    - corners;
                row[i] = mesh.points.len() as u32;
                mesh.points.push(point);
            }
        }
        mesh.quads.extend((0..last).map(|i| [below[i], below[i + 1], row[i + 1], row[i]]));
        below = row;
    }
    mesh.regions.resize(mesh.quads.len(), *region);
}

fn holds<'a>(tracks: &'a [Track], nodes: usize, sizing: &Sizing) -> Vec<Hold<'a>> {
    let mut holds = vec![Hold::Free; nodes];
    for Track { line, stops, .. } in tracks.iter().filter(|it| it.kind != Kind::Cut) {
        [stops[0], stops[stops.len() - 1]].iter().for_each(|it| holds[it.1 as usize] = Hold::Fixed);
        for &[before, (station, node), after] in stops.array_windows() {
            let most = Sizing { angle: 1.2 * sizing.angle, ..*sizing }.along(line, station);
            let lifted = sizing.lifted.map(|cells| {
                (after.0 - before.0) / cells([before.0, after.0].map(|it| line.at(it)))
            });
            let most = lifted.map_or(most, |it| most.min(0.9 * it));
            holds[node as usize] = Hold::On { line, station, between: [before.1, after.1], most };
        }
    }
    holds
}
