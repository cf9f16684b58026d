//! The mirrors of a section. One wedge between two of them is meshed, and the rest are its images.

use std::f64::consts::{FRAC_PI_3, PI};

use hexwright_mesh::topology::Groups;

use super::Quads;
use super::polyline::{Bounds, Vec2, heading, left, times, turn, unit};
use super::sketch::{Drawing, Kind, Sketch, apart};

/// In radians. A mirror that meets a curve at an angle between these would halve a good corner into two poor ones.
const OBLIQUE: [f64; 2] = [0.1, 0.9];
/// So many quads may meet at a centre that is inside.
const MOST_AT_CENTRE: usize = 6;
/// The blocks at the centre reach this share of the way to the nearest curve.
const CORE: f64 = 0.55;

/// A fan of wedges, each the mirror image of the one before.
#[derive(Clone, Copy, Debug)]
pub struct Symmetry {
    pub centre: Vec2,
    /// The heading of the first wedge's first side.
    pub start: f64,
    pub angle: f64,
    pub wedges: usize,
    /// How far the blocks at the centre reach along that side. Every other mirror runs through their corners.
    pub core: Option<f64>,
}

impl Symmetry {
    pub const NONE: Self =
        Self { centre: Vec2::new(0.0, 0.0), start: 0.0, angle: 2.0 * PI, wedges: 1, core: None };

    /// That of a disc or a sector of one, about the origin.
    pub fn of_sector(radius: f64, angle: f64) -> Self {
        let wedges = 2 * ((2.0 * angle / PI).round() as usize).max(1);
        Self { angle: angle / wedges as f64, wedges, core: Some(CORE * radius), ..Self::NONE }
    }

    /// Those that a sketch can be meshed with, from the one with most mirrors to none. `allows` takes a mirror's heading.
    pub fn candidates(
        sketch: &Sketch,
        drawing: &Drawing,
        is_inside: impl Fn(Vec2) -> bool,
        allows: impl Fn(f64) -> bool,
    ) -> Vec<Self> {
        // One block is as symmetric as its sides, with any counts.
        if sketch.curves.len() == 4 && sketch.curves.iter().all(|it| it.line.points.len() == 2) {
            return vec![Self::NONE];
        }
        let (centre, mirrors) = mirrors(drawing, sketch);
        let clearance =
            sketch.curves.iter().map(|it| it.line.project(centre).1).fold(f64::INFINITY, f64::min);
        let is_solid = clearance < sketch.tolerance || is_inside(centre);
        let spokes = sketch.spokes();
        let is_usable = |&mirror: &f64| {
            let corners = sketch.corners.iter().zip(&spokes);
            let on_it =
                corners.filter(|it| unit(mirror).perp(&(it.0 - centre)).abs() < sketch.tolerance);
            let mut angles =
                on_it.flat_map(|it| it.1).map(|&it| turn(unit(mirror), sketch.leaving(it)).abs());
            allows(mirror) && angles.all(|it| !(OBLIQUE[0]..OBLIQUE[1]).contains(&it.min(PI - it)))
        };
        let is_usable = Vec::from_iter(mirrors.iter().map(is_usable));
        let group = |order: usize| {
            let step = mirrors.len() / order;
            let first = (0..step).find(|&it| is_usable[it..].iter().step_by(step).all(|&it| it))?;
            let core = (is_solid && order > 2).then_some(CORE * clearance);
            let fits = core.is_none_or(|it| order <= MOST_AT_CENTRE && it > 4.0 * sketch.tolerance);
            fits.then(|| Self {
                centre,
                start: mirrors[first],
                angle: PI / order as f64,
                wedges: 2 * order,
                core,
            })
        };
        let mut groups =
            (1..=mirrors.len()).rev().filter(|it| mirrors.len() % it == 0).filter_map(group);
        groups
            .next()
            .into_iter()
            .chain(groups.find(|it| it.wedges <= 4))
            .chain([Self::NONE])
            .collect()
    }

    /// Of a point of the first wedge.
    pub fn image(&self, point: Vec2, wedge: usize) -> Vec2 {
        let (own, turned) = (
            times(point - self.centre, unit(-self.start)),
            self.angle * wedge.next_multiple_of(2) as f64,
        );
        let own = if wedge.is_multiple_of(2) { own } else { Vec2::new(own.x, -own.y) };
        if wedge == 0 { point } else { self.centre + times(own, unit(self.start + turned)) }
    }

    /// Of all its mirrors, in order.
    pub fn normals(&self) -> impl Iterator<Item = Vec2> {
        (0..self.wedges / 2).map(|it| left(self.side(it)))
    }

    /// The direction of one of the first wedge's two sides.
    pub fn side(&self, side: usize) -> Vec2 {
        unit(self.start + self.angle * side as f64)
    }

    /// The ends of the core's side. Three blocks meet at the second, at equal angles.
    fn core_side(&self) -> Option<[Vec2; 2]> {
        let ratio = libm::sin(FRAC_PI_3 + self.angle) / libm::sin(FRAC_PI_3);
        self.core
            .map(|it| [self.centre + it * self.side(0), self.centre + it * ratio * self.side(1)])
    }

    /// Whether a point is in the first wedge, and not in its core.
    pub fn holds(&self, point: Vec2) -> bool {
        let angle = turn(self.side(0), point - self.centre);
        self.wedges == 1
            || (0.0..self.angle).contains(&angle)
                && self.core_side().is_none_or(|[a, c]| (c - a).perp(&(point - a)) < 0.0)
    }

    /// Whether a point is on one of the first wedge's sides.
    pub fn is_on(&self, side: usize, point: Vec2, tolerance: f64) -> bool {
        let (along, way) = (self.side(side), point - self.centre);
        self.wedges > 1
            && along.perp(&way).abs() < tolerance
            && (self.angle == PI || along.dot(&way) > -tolerance)
    }

    /// With the lines that part the first wedge from the rest.
    pub fn drawn_on(&self, drawing: &Drawing) -> Drawing {
        let bounds = Bounds::around(
            drawing.strokes.iter().flat_map(|it| [it.line.bounds.low, it.line.bounds.high]),
        );
        let [first, second] =
            [0, 1].map(|it| self.centre + 2.0 * bounds.diagonal() * self.side(it));
        let mut drawing = drawing.clone();
        match self.wedges {
            1 => {}
            _ if self.angle == PI => drawing.add(vec![first, second], Kind::Mirror),
            _ => [first, second]
                .into_iter()
                .for_each(|it| drawing.add(vec![self.centre, it], Kind::Mirror)),
        }
        self.core_side().into_iter().for_each(|it| drawing.add(it.into(), Kind::Core));
        drawing
    }

    /// The whole mesh from the first wedge's. `sides` has the nodes on each of its sides, and `rim` those on the core's, in order.
    pub fn unfold(
        &self,
        mut wedge: Quads,
        mut sides: [Vec<u32>; 2],
        rim: &[u32],
        region: u32,
    ) -> Quads {
        // Half of the core's block is in this wedge: the nodes (i, j) with j ≤ i.
        let mut rows = Vec::new();
        if let Some([a, c]) = self.core_side() {
            let shares = Vec::from_iter(
                rim.iter().map(|&it| (wedge.points[it as usize] - a).norm() / (c - a).norm()),
            );
            let image = self.image(a, 1);
            for (i, &u) in shares[..rim.len() - 1].iter().enumerate() {
                let first = wedge.points.len() as u32;
                wedge.points.extend(
                    shares[..=i]
                        .iter()
                        .map(|&v| self.centre.lerp(&a, u).lerp(&image.lerp(&c, u), v)),
                );
                rows.push(Vec::from_iter(first..=first + i as u32));
                sides[0].push(first);
                sides[1].push(first + i as u32);
            }
            rows.push(rim.to_vec());
            for [near, far] in rows.array_windows() {
                wedge
                    .quads
                    .extend((1..near.len()).map(|j| [near[j - 1], far[j - 1], far[j], near[j]]));
            }
            wedge.regions.resize(wedge.quads.len(), region);
        }
        let (count, is_closed) =
            (wedge.points.len(), self.angle * self.wedges as f64 > 2.0 * PI - 1e-6);
        let mut groups = Groups::new(count * self.wedges);
        for own in 0..self.wedges - usize::from(!is_closed) {
            let next = (own + 1) % self.wedges;
            sides[1 - own % 2]
                .iter()
                .for_each(|&it| groups.join(own * count + it as usize, next * count + it as usize));
        }
        let (numbers, total) = groups.numbered();
        let mut whole = Quads {
            points: vec![Vec2::zeros(); total],
            sources: vec![0; total],
            corners: wedge.corners,
            ..Quads::default()
        };
        for (own, numbers) in numbers.chunks(count).enumerate() {
            for (source, (&number, &point)) in (0..).zip(numbers.iter().zip(&wedge.points)) {
                (whole.points[number as usize], whole.sources[number as usize]) =
                    (self.image(point, own), source);
            }
            let turned =
                |&[a, b, c, d]: &[u32; 4]| if own % 2 == 0 { [a, b, c, d] } else { [a, d, c, b] };
            whole
                .quads
                .extend(wedge.quads.iter().map(|it| turned(it).map(|it| numbers[it as usize])));
            whole.regions.extend(wedge.regions.iter().map(|it| it + whole.samples.len() as u32));
            whole.samples.extend(wedge.samples.iter().map(|&it| self.image(it, own)));
        }
        for own in (0..self.wedges).step_by(2) {
            let number = |wedge: usize, node: u32| numbers[wedge * count + node as usize];
            for (i, [near, far]) in rows.array_windows().enumerate() {
                whole.quads.push([
                    number(own, near[i]),
                    number(own, far[i]),
                    number(own, far[i + 1]),
                    number(own + 1, far[i]),
                ]);
                whole.regions.push(region + (own * wedge.samples.len()) as u32);
            }
        }
        whole
    }
}

/// Their common point, and their headings in rising order.
fn mirrors(drawing: &Drawing, sketch: &Sketch) -> (Vec2, Vec<f64>) {
    let tolerance = sketch.tolerance;
    // Unlike points along the curves, these are exact.
    let loops = sketch.curves.iter().filter(|it| it.corners.is_none());
    let centres = drawing
        .strokes
        .iter()
        .filter(|it| it.line.is_loop())
        .filter_map(|it| it.line.centre(tolerance));
    let is_used = |point: &Vec2| {
        sketch
            .curves
            .iter()
            .any(|it| it.line.ends().iter().any(|it| (it - point).norm() < tolerance))
    };
    let mut features =
        apart(drawing.breakpoints().into_iter().filter(is_used).chain(centres), tolerance);
    let is_exact = |point: &Vec2| drawing.rough.iter().all(|it| (it - point).norm() > tolerance);
    if features.iter().filter(|it| is_exact(it)).count() > 1 {
        features.retain(is_exact);
    }
    if features.is_empty() {
        // A smooth loop has its mirrors through the points that are nearest to its middle, or furthest.
        for line in loops.map(|it| &it.line) {
            let middle = line.segments().map(|[a, b]| (a + b) * a.perp(&b)).sum::<Vec2>()
                / (3.0 * line.swept_area());
            let furthest = line.points.iter().max_by_key(|it| (*it - middle).norm().to_bits());
            features.extend(furthest.into_iter().flat_map(|it| [*it, 2.0 * middle - it]));
        }
    }
    let centre = features.iter().sum::<Vec2>() / features.len() as f64;
    let arms = Vec::from_iter(features.iter().map(|it| it - centre));
    let longest = arms.iter().copied().max_by_key(|it| it.norm().to_bits()).unwrap_or_default();
    let alike = arms.iter().filter(|it| (it.norm() - longest.norm()).abs() < tolerance);
    let mut headings = match longest.norm() > tolerance {
        true => Vec::from_iter(
            alike.map(|it| ((heading(longest) + heading(*it)) / 2.0 + 1e-4).rem_euclid(PI) - 1e-4),
        ),
        false => Vec::from_iter((0..4).map(|it| f64::from(it) * PI / 4.0)),
    };
    headings.sort_by(f64::total_cmp);
    headings.retain(|&mirror| {
        let image = |it: Vec2| {
            centre + times(it - centre, unit(-2.0 * mirror)).component_mul(&Vec2::new(1.0, -1.0))
        };
        let has_twin =
            |it: &Vec2| features.iter().any(|other| (image(*it) - other).norm() < tolerance);
        let mut samples = sketch.curves.iter().flat_map(|it| {
            [0.2, 0.5, 0.8].map(|share| image(it.line.at(share * it.line.length())))
        });
        features.iter().all(has_twin)
            && samples.all(|point| {
                sketch.curves.iter().any(|it| it.line.passes(point, 2.0 * tolerance).is_some())
            })
    });
    let step = PI / headings.len() as f64;
    let is_even = headings.array_windows().all(|[a, b]| (b - a - step).abs() < 1e-3);
    (centre, if is_even { headings } else { Vec::new() })
}
