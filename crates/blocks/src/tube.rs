//! A section that is carried along a path, from one flat end to another: a bent pipe, a coil or a twisted bar.
//!
//! The path is found by sliding the first end's outline along the walls in short steps.

use hexwright_mesh::angles::{angle_between, rotation};
use hexwright_mesh::{HexMesh, Point, centre, creases};
use nalgebra::{Matrix2, Matrix3};

use crate::axes::Frame;
use crate::facets::Facets;
use crate::section::polyline::Vec2;
use crate::section::{Drawing, Kind, Quads, Sizing};

/// The two ends' areas may differ by this share.
const ALIKE: f64 = 0.02;
/// In the section's radii: a step, and how far the outline may be off the walls after it.
const STEP: f64 = 0.2;
const MOST_MISFIT: f64 = 0.02;
/// So many points of the outline are fitted, in no more steps than so many, between no more pairs of ends than so many.
const SAMPLES: f64 = 60.0;
const MOST_STEPS: f64 = 20_000.0;
const MOST_PAIRS: usize = 3;
/// A round section would twist freely. This share of the stiffness of a flat bar keeps it from that.
const TWIST_DAMPING: f64 = 0.02;

pub struct Tube {
    pub drawing: Drawing,
    /// Along the path, each with whether a layer of nodes must lie there.
    pub frames: Vec<(Frame, bool)>,
    /// The section's, about its centroid.
    radius: f64,
}

/// A flat face.
struct End {
    face: u32,
    area: f64,
    centre: Point,
    normal: Point,
}

impl End {
    /// By rising area.
    fn all(facets: &Facets) -> Vec<Self> {
        let (geometry, surface) = (facets.geometry, facets.surface);
        let mut sums = vec![(0.0, Point::zeros(), Point::zeros()); geometry.faces.len()];
        for (triangle, (&face, &area)) in geometry.face_of.iter().zip(&facets.areas).enumerate() {
            let it = &mut sums[face as usize];
            let moment = centre(surface.corners(triangle)) * area;
            *it = (it.0 + area, it.1 + moment, it.2 + surface.area_vector(triangle));
        }
        let flats = (0..).zip(sums).filter(|it| geometry.faces[it.0 as usize].is_flat);
        let end = |(face, (area, moment, normal)): (u32, (f64, Point, Point))| Self {
            face,
            area,
            centre: moment / area,
            normal: normal.normalize(),
        };
        let mut ends = Vec::from_iter(flats.map(end));
        ends.sort_by(|a, b| a.area.total_cmp(&b.area));
        ends
    }

    fn is_like(&self, other: &Self) -> bool {
        (self.area - other.area).abs() < ALIKE * self.area.max(other.area)
    }
}

impl Tube {
    /// `None` for any other part, and for a straight prism.
    pub fn of(facets: &Facets) -> Option<Self> {
        let ends = End::all(facets);
        let mut pairs = ends.array_windows().filter(|[a, b]| a.is_like(b)).take(MOST_PAIRS);
        pairs.find_map(|[first, last]| Self::from_end(facets, first, last))
    }

    /// Likewise, for one that starts at a face.
    pub fn from_face(facets: &Facets, face: u32) -> Option<Self> {
        let ends = End::all(facets);
        let first = ends.iter().find(|it| it.face == face)?;
        let others = ends.iter().filter(|it| it.face != face && it.is_like(first));
        others.take(MOST_PAIRS).find_map(|last| Self::from_end(facets, first, last))
    }

    fn from_end(facets: &Facets, first: &End, last: &End) -> Option<Self> {
        // Its x points to where the path leads, which is a mirror of the section if the path is plane.
        let (z, way) = (-first.normal, last.centre - first.centre);
        let x = (way - z * z.dot(&way))
            .try_normalize(facets.tolerance)
            .unwrap_or(Frame::along(first.centre, z).axes.column(0).into());
        let start =
            Frame { origin: first.centre, axes: Matrix3::from_columns(&[x, z.cross(&x), z]) };
        let length = facets.surface.volume() / first.area;
        Self::between(facets, [first.face, last.face], start, (last.centre, last.normal), length)
    }

    fn between(
        facets: &Facets,
        ends: [u32; 2],
        start: Frame,
        (goal, facing): (Point, Point),
        length: f64,
    ) -> Option<Self> {
        let (geometry, tolerance) = (facets.geometry, facets.tolerance);
        let face = |side: usize| geometry.face_of[side / 3];
        let across = |side: usize| face(facets.twins[side] as usize);
        let rim = Vec::from_iter(
            (0..facets.twins.len())
                .filter(|&it| face(it) == ends[0] && across(it) != ends[0])
                .map(|it| facets.ends(it)),
        );
        let place = |vertex: u32| start.local(&facets.surface.points[vertex as usize]);
        let mut drawing = Drawing { tolerance, ..Drawing::default() };
        for chain in creases::chain(&facets.surface.points, &rim) {
            drawing.trace(
                chain.iter().map(|&it| place(it).xy()).collect(),
                Kind::Wall,
                facets.has_faces,
            );
        }
        let inner = Vec::from_iter((0..facets.twins.len()).filter(|&it| {
            facets.is_edge[it] && !ends.contains(&face(it)) && !ends.contains(&across(it))
        }));
        let on_rim = inner
            .iter()
            .map(|&it| facets.ends(it)[0])
            .filter(|it| rim.iter().any(|edge| edge[0] == *it));
        drawing.marks.extend(on_rim.map(|it| place(it).xy()));
        let lines = || drawing.strokes.iter().map(|it| &it.line);
        let spacing = lines().map(|it| it.length()).sum::<f64>() / SAMPLES;
        let samples = Vec::from_iter(lines().flat_map(|line| {
            let count = (line.length() / spacing).ceil();
            (0..count as u32).map(move |it| line.at((f64::from(it) + 0.5) / count * line.length()))
        }));
        let radius = lines().flat_map(|it| &it.points).map(Vec2::norm).fold(0.0, f64::max);
        let step = (STEP * radius).min(length / 20.0);
        (length / step < MOST_STEPS).then_some(())?;

        // Lays the outline on the walls, and turns it square to them if it may.
        let fitted = |mut frame: Frame, may_tilt: bool| {
            let mut misfit = 0.0;
            for _ in 0..3 {
                let (mut slide, mut pull, mut tilt, mut lean) =
                    (Matrix3::zeros(), Point::zeros(), Matrix2::zeros(), Vec2::zeros());
                misfit = 0.0;
                for sample in &samples {
                    let point = frame.global(&sample.push(0.0));
                    let found =
                        geometry.project(&point, |it| !ends.contains(&geometry.face_of[it]));
                    let (normal, gap) = (
                        frame.axes.tr_mul(&found.direction),
                        found.direction.dot(&(found.point - point)),
                    );
                    let row = normal.xy().push(sample.perp(&normal.xy()) / radius);
                    (slide, pull) = (slide + row * row.transpose(), pull + row * gap);
                    (tilt, lean) = (
                        tilt + normal.xy() * normal.xy().transpose(),
                        lean - normal.xy() * normal.z,
                    );
                    misfit += (found.point - point).norm_squared() / samples.len() as f64;
                }
                slide.m33 += TWIST_DAMPING * samples.len() as f64 / 3.0;
                let (shift, tilt) =
                    (slide.try_inverse()? * pull, tilt.try_inverse()? * lean * f64::from(may_tilt));
                let turn =
                    rotation(Point::new(-tilt.y, tilt.x, shift.z / radius)).to_rotation_matrix();
                frame =
                    Frame { origin: frame.global(&shift.xy().push(0.0)), axes: frame.axes * turn };
            }
            (misfit.sqrt() < MOST_MISFIT * radius + tolerance).then_some(frame)
        };
        let mut frames = vec![start];
        loop {
            let (last, before) = (frames[frames.len() - 1], frames[frames.len().saturating_sub(2)]);
            if (goal - last.origin).norm() < 1.6 * step {
                break;
            }
            (frames.len() as f64 * step < 1.3 * length).then_some(())?;
            let axes = last.axes * before.axes.tr_mul(&last.axes);
            let axes =
                Frame::square(last.origin, axes.column(2).into(), axes.column(0).into()).axes;
            frames.push(fitted(
                Frame { origin: last.origin + step * (last.axis() + axes.column(2)) / 2.0, axes },
                true,
            )?);
        }
        let end = fitted(
            Frame::square(goal, facing, frames[frames.len() - 1].axes.column(0).into()),
            false,
        )?;
        frames.push(Frame { origin: goal, ..end });
        (frames.len() as f64 * step > 0.8 * length
            && frames.iter().any(|it| (it.axes - start.axes).norm() > 0.02))
        .then_some(())?;

        // An edge that goes round the tube gets a layer in its own plane.
        let mut rings = vec![(0.0, Point::zeros(), Point::zeros()); frames.len()];
        for side in inner {
            let [from, to] = facets.ends(side).map(|it| facets.surface.points[it as usize]);
            let at =
                (0..frames.len()).min_by_key(|&it| (frames[it].origin - from).norm().to_bits())?;
            let (frame, span) = (frames[at], (to - from).norm());
            let is_behind =
                frame.local(&centre(facets.surface.corners(side / 3))).z < frame.local(&from).z;
            if is_behind && frame.axis().dot(&(to - from)).abs() < 0.2 * span {
                rings[at] = (
                    rings[at].0 + span,
                    rings[at].1 + span * from,
                    rings[at].2 + (from - frame.origin).cross(&(to - from)),
                );
            }
        }
        let last = frames.len() - 1;
        let mut frames =
            Vec::from_iter(frames.into_iter().enumerate().map(|(at, it)| (it, at % last == 0)));
        for at in 1..last {
            let ring = rings[at - 1..=at + 1]
                .iter()
                .fold((0.0, Point::zeros(), Point::zeros()), |a, b| {
                    (a.0 + b.0, a.1 + b.1, a.2 + b.2)
                });
            if rings[at].0 > rings[at - 1].0
                && rings[at].0 >= rings[at + 1].0
                && ring.0 > 0.3 * SAMPLES * spacing
            {
                let frame = frames[at].0;
                let normal = Some(ring.2.normalize() * ring.2.dot(&frame.axis()).signum())
                    .filter(|it| it.dot(&frame.axis()) > 0.95)
                    .unwrap_or(frame.axis());
                let origin = frame.origin + normal * normal.dot(&(ring.1 / ring.0 - frame.origin));
                frames[at] = (
                    fitted(Frame::square(origin, normal, frame.axes.column(0).into()), false)?,
                    true,
                );
            }
        }
        Some(Self { drawing, frames, radius })
    }

    pub fn holds(&self, point: Vec2) -> bool {
        self.drawing.strokes.iter().filter(|it| it.line.flips(point)).count() % 2 == 1
    }

    pub fn length(&self) -> f64 {
        self.frames.array_windows().map(|[a, b]| (b.0.origin - a.0.origin).norm()).sum()
    }

    /// `None` if there would be too many hexes.
    pub fn sweep(
        &self,
        section: &Quads,
        sizing: &Sizing,
        local: Option<&dyn Fn(&Point) -> f64>,
    ) -> Option<HexMesh> {
        const WINDOW: usize = 2;
        let (frames, last) = (&self.frames, self.frames.len() - 1);
        // How many cells each step asks for. Its turn is taken over several, since the frames are a little rough.
        let cells = |at: usize| {
            let [from, to] =
                [at.saturating_sub(WINDOW), (at + 1 + WINDOW).min(last)].map(|it| frames[it].0);
            let turn = (0..3)
                .map(|it| angle_between(&from.axes.column(it).into(), &to.axes.column(it).into()))
                .fold(1e-9, f64::max);
            let (bend, way) = (
                (to.origin - from.origin).norm() / turn,
                (frames[at + 1].0.origin - frames[at].0.origin).norm(),
            );
            let places = section
                .points
                .iter()
                .step_by(section.points.len().div_ceil(40))
                .map(|it| frames[at].0.global(&it.push(0.0)));
            let size = local.map_or(f64::INFINITY, |local| {
                places.map(|it| local(&it)).fold(f64::INFINITY, f64::min)
            });
            let outer = Sizing { cell: f64::INFINITY, ..*sizing }.around(bend + self.radius) * bend
                / (bend + self.radius);
            way / outer.min(size).min(sizing.cell)
        };
        let mut sums = vec![0.0];
        (0..last).for_each(|at| sums.push(sums[at] + cells(at)));
        (sums[last] * section.quads.len() as f64 <= sizing.most as f64).then_some(())?;
        let mut layers = vec![frames[0].0];
        for &[from, to] in Vec::from_iter((0..=last).filter(|&it| frames[it].1)).array_windows() {
            let count = (sums[to] - sums[from] - 0.06).ceil().max(1.0);
            layers.extend((1..=count as u32).map(|layer| {
                let sum = sums[from] + (sums[to] - sums[from]) * f64::from(layer) / count;
                let at = sums.partition_point(|&it| it < sum).clamp(from + 1, to);
                let ([a, b], share) = (
                    [at - 1, at].map(|it| frames[it].0),
                    (sum - sums[at - 1]) / (sums[at] - sums[at - 1]),
                );
                let axes = a.axes + (b.axes - a.axes) * share;
                Frame::square(
                    a.origin.lerp(&b.origin, share),
                    axes.column(2).into(),
                    axes.column(0).into(),
                )
            }));
        }
        let points = layers
            .iter()
            .flat_map(|frame| section.points.iter().map(|it| frame.global(&it.push(0.0))))
            .collect();
        Some(section.stacked(points))
    }
}
