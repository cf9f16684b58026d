//! Overlays strokes into curves that meet only at their corners, and finds the regions between them.
//!
//! Strokes may repeat each other with other points, as the two rims of one hole do. All that is within the tolerance is one.

use std::collections::BTreeMap;

use hexwright_mesh::Extent;
use hexwright_mesh::index::CellIndex;
use hexwright_mesh::topology::NONE;

use hexwright_part::geometry::KINK;

use super::polyline::{Polyline, Vec2, crossing, heading, in_space, left};

/// The sine of the least angle at which strokes cross. Two polygons of one circle meet at less.
const CROSSING: f64 = 0.25;
/// In tolerances: a point that is this near to a line through others is spare.
const SPARE: f64 = 0.05;

/// From the one that says least about the part to the one that says most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// Between blocks, where nodes are free.
    Cut,
    /// The side of the blocks at a centre of symmetry.
    Core,
    /// The mesh goes on beyond it, as its mirror image.
    Mirror,
    /// Nodes follow it, but no material ends there.
    Edge,
    Wall,
}

#[derive(Clone, Debug)]
pub struct Stroke {
    pub line: Polyline,
    pub kind: Kind,
}

/// What a section is made from.
#[derive(Clone, Default)]
pub struct Drawing {
    pub strokes: Vec<Stroke>,
    /// Places on the strokes that need a node, besides their ends.
    pub marks: Vec<Vec2>,
    /// Breakpoints that are on the part only as nearly as its facets are, and so cannot place a mirror.
    pub rough: Vec<Vec2>,
    pub tolerance: f64,
}

#[derive(Clone, Debug)]
pub struct Curve {
    pub line: Polyline,
    pub kind: Kind,
    /// `None` for a smooth loop.
    pub corners: Option<[u32; 2]>,
    /// To its left and right, or [`NONE`] outside.
    pub regions: [u32; 2],
}

/// One side of a curve: twice its number, plus one if it is passed backward. Its region is on the left.
pub type Half = usize;

pub struct Region {
    /// The outer one first.
    pub loops: Vec<Vec<Half>>,
    /// Well inside it.
    pub sample: Vec2,
}

pub struct Sketch {
    pub corners: Vec<Vec2>,
    pub curves: Vec<Curve>,
    pub regions: Vec<Region>,
    pub tolerance: f64,
}

impl Drawing {
    pub fn add(&mut self, points: Vec<Vec2>, kind: Kind) {
        self.strokes.push(Stroke { line: Polyline::new(points), kind });
    }

    /// Likewise for a line through facets, which may have points to spare. Unless the part `has_faces` that tell, it
    /// is marked where its shape breaks.
    pub fn trace(&mut self, points: Vec<Vec2>, kind: Kind, has_faces: bool) {
        let line = Polyline::new(points).simplified(SPARE * self.tolerance);
        self.marks.extend(if has_faces { Vec::new() } else { line.breaks(KINK) });
        self.strokes.extend((line.length() > self.tolerance).then_some(Stroke { line, kind }));
    }

    /// Likewise for a line across facets, which wobbles.
    pub fn trace_roughly(&mut self, points: Vec<Vec2>, kind: Kind) {
        let line = Polyline::new(points).simplified(0.6 * self.tolerance);
        self.rough.extend(line.ends());
        self.strokes.extend((line.length() > self.tolerance).then_some(Stroke { line, kind }));
    }

    /// The marks and the ends of strokes.
    pub fn breakpoints(&self) -> Vec<Vec2> {
        let open = self.strokes.iter().filter(|it| !it.line.is_loop());
        apart(self.marks.iter().copied().chain(open.flat_map(|it| it.line.ends())), self.tolerance)
    }

    fn crossings(&self) -> Vec<Vec2> {
        let strokes = self.strokes.iter().enumerate();
        let segments = Vec::from_iter(
            strokes.flat_map(|(id, it)| it.line.segments().map(move |ends| (id, ends))),
        );
        let points = Vec::from_iter(segments.iter().flat_map(|it| it.1.map(in_space)));
        let pairs = Vec::from_iter((0..segments.len() as u32).map(|it| [2 * it, 2 * it + 1]));
        let (index, mut found) = (CellIndex::new(&points, &pairs), Vec::new());
        for (&(stroke, [a, b]), ends) in segments.iter().zip(points.chunks(2)) {
            index.overlapping(&Extent::around(ends), |other| {
                let (other, [c, d]) = segments[other];
                let sine = (b - a).normalize().perp(&(d - c).normalize()).abs();
                if other > stroke && sine > CROSSING {
                    found.extend(crossing([a, b], [c, d]).map(|it| a.lerp(&b, it[0])));
                }
            });
        }
        found
    }
}

/// The first of each group of points that are within a tolerance.
pub fn apart(points: impl IntoIterator<Item = Vec2>, tolerance: f64) -> Vec<Vec2> {
    let mut cells: BTreeMap<[i64; 2], Vec<Vec2>> = BTreeMap::new();
    let is_new = |point: &Vec2| {
        let [x, y] = [point.x, point.y].map(|it| (it / tolerance).floor() as i64);
        let around = (x - 1..=x + 1).flat_map(|x| cells.range([x, y - 1]..=[x, y + 1]));
        let is_new = around.flat_map(|it| it.1).all(|it| (it - point).norm() > tolerance);
        cells.entry([x, y]).or_default().extend(is_new.then_some(*point));
        is_new
    };
    points.into_iter().filter(is_new).collect()
}

impl Sketch {
    /// It keeps the regions that have a point which `is_inside`, and the curves around them.
    pub fn new(drawing: &Drawing, is_inside: impl Fn(Vec2) -> bool) -> Self {
        let tolerance = drawing.tolerance;
        let corners =
            apart(drawing.breakpoints().into_iter().chain(drawing.crossings()), tolerance);
        let mut sketch = Self { corners, curves: Vec::new(), regions: Vec::new(), tolerance };
        let mut known: BTreeMap<Option<[u32; 2]>, Vec<usize>> = BTreeMap::new();
        for curve in Vec::from_iter(drawing.strokes.iter().flat_map(|it| sketch.pieces(it))) {
            let alike = known.entry(curve.corners.map(|[a, b]| [a.min(b), a.max(b)])).or_default();
            let repeats = |it: &&usize| {
                let samples = [0.25, 0.5, 0.75].map(|it| curve.line.at(it * curve.line.length()));
                let line = &sketch.curves[**it].line;
                samples.into_iter().all(|it| line.passes(it, 2.0 * tolerance).is_some())
            };
            match alike.iter().find(repeats) {
                Some(&old) => sketch.curves[old].kind = sketch.curves[old].kind.max(curve.kind),
                None => {
                    alike.push(sketch.curves.len());
                    sketch.curves.push(curve);
                }
            }
        }
        // The second pass numbers what is left.
        sketch.find_regions(&is_inside);
        sketch.curves.retain(|it| it.regions != [NONE; 2]);
        sketch.find_regions(&is_inside);
        sketch
    }

    fn pieces(&self, Stroke { line, kind }: &Stroke) -> Vec<Curve> {
        let corners = (0..).zip(&self.corners);
        let mut stops = Vec::from_iter(
            corners.filter_map(|(id, &point)| Some((line.passes(point, self.tolerance)?, id))),
        );
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        let curve = |line, corners| Curve { line, kind: *kind, corners, regions: [NONE; 2] };
        match stops.first() {
            None => return vec![curve(line.clone(), None)],
            Some(&(station, id)) if line.is_loop() => stops.push((station + line.length(), id)),
            Some(_) => {}
        }
        let piece = |&[(from, start), (to, end)]: &[(f64, u32); 2]| {
            let mut points = vec![self.corners[start as usize]];
            points.extend(line.between(from, to, self.tolerance));
            points.push(self.corners[end as usize]);
            curve(Polyline::new(points), Some([start, end]))
        };
        stops.array_windows().map(piece).filter(|it| it.line.length() > self.tolerance).collect()
    }

    pub fn leaving(&self, half: Half) -> Vec2 {
        self.curves[half / 2].line.leaving(half.is_multiple_of(2))
    }

    /// For each corner, the halves that leave it, counter-clockwise.
    pub fn spokes(&self) -> Vec<Vec<Half>> {
        let mut spokes = vec![Vec::new(); self.corners.len()];
        for (id, curve) in self.curves.iter().enumerate() {
            for (end, &corner) in curve.corners.iter().flatten().enumerate() {
                spokes[corner as usize].push(2 * id + end);
            }
        }
        let order =
            |a: &Half, b: &Half| heading(self.leaving(*a)).total_cmp(&heading(self.leaving(*b)));
        spokes.iter_mut().for_each(|it| it.sort_by(order));
        spokes
    }

    fn loops(&self) -> Vec<Vec<Half>> {
        let mut next = Vec::from_iter(0..2 * self.curves.len());
        for spokes in self.spokes() {
            for (at, &half) in spokes.iter().enumerate() {
                next[spokes[(at + 1) % spokes.len()] ^ 1] = half;
            }
        }
        let mut is_seen = vec![false; next.len()];
        let follow = |start: Half| {
            let halves = std::iter::successors(Some(start), |&it| Some(next[it]));
            Vec::from_iter(halves.take_while(|&it| !std::mem::replace(&mut is_seen[it], true)))
        };
        (0..next.len()).map(follow).filter(|it| !it.is_empty()).collect()
    }

    fn find_regions(&mut self, is_inside: impl Fn(Vec2) -> bool) {
        let line = |half: &Half| &self.curves[half / 2].line;
        let area = |halves: &Vec<Half>| -> f64 {
            halves
                .iter()
                .map(|it| line(it).swept_area() * if it % 2 == 0 { 0.5 } else { -0.5 })
                .sum()
        };
        let (mut outer, holes): (Vec<_>, Vec<_>) =
            self.loops().into_iter().partition(|it| area(it) > self.tolerance.powi(2) * 1e-3);
        outer.sort_by_cached_key(|it| area(it).to_bits());
        let mut regions = Vec::from_iter(outer.into_iter().map(|it| vec![it]));
        for hole in holes {
            let own = line(&hole[0]);
            let beside =
                left(own.direction(own.length() / 2.0)) * if hole[0] % 2 == 0 { 1.0 } else { -1.0 };
            let point = own.at(own.length() / 2.0) + 1e-3 * self.tolerance * beside;
            let holds = |loops: &&mut Vec<Vec<Half>>| {
                loops[0].iter().filter(|it| line(it).flips(point)).count() % 2 == 1
            };
            regions.iter_mut().find(holds).into_iter().for_each(|it| it.push(hole.clone()));
        }
        let regions =
            regions.into_iter().map(|loops| Region { sample: self.sample(&loops), loops });
        self.regions = regions.filter(|it| is_inside(it.sample)).collect();
        self.curves.iter_mut().for_each(|it| it.regions = [NONE; 2]);
        for (id, region) in (0..).zip(&self.regions) {
            region.loops.iter().flatten().for_each(|it| self.curves[it / 2].regions[it % 2] = id);
        }
    }

    /// The way along a ray from a region's boundary to where it meets that again.
    pub fn width(&self, loops: &[Vec<Half>], start: Vec2, direction: Vec2) -> f64 {
        let lines = loops.iter().flatten().map(|it| &self.curves[it / 2].line);
        let most: f64 = loops[0].iter().map(|it| self.curves[it / 2].line.length()).sum();
        let hits = lines.flat_map(Polyline::segments);
        let ways = hits.filter_map(|it| crossing([start, start + most * direction], it));
        ways.map(|it| it[0] * most).filter(|&it| it > 1e-3 * self.tolerance).fold(most, f64::min)
    }

    /// Not quite in the middle of anything, where a part has its seams.
    fn sample(&self, loops: &[Vec<Half>]) -> Vec2 {
        let longest = loops[0].iter().max_by_key(|&it| self.curves[it / 2].line.length().to_bits());
        let half = *longest.expect("a loop has a curve");
        let line = &self.curves[half / 2].line;
        let station = 0.47 * line.length();
        let inward =
            left(line.direction(station)) * if half.is_multiple_of(2) { 1.0 } else { -1.0 };
        line.at(station) + 0.43 * self.width(loops, line.at(station), inward) * inward
    }
}
