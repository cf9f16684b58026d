//! Adds points on the surface until the tets inside it have a boundary like it.

use std::collections::{HashMap, HashSet};

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::index::SurfaceIndex;
use hexwright_mesh::topology::{edge_ends, non_manifold_vertices, shells};
use hexwright_mesh::{Point, Surface, centre, corners};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::delaunay::{Cavity, FRAME_VERTICES, State, Triangulation, insertion_order};
use super::pinches;
use super::sampling::{Path, Seeds, Segment};
use super::shape::{ball_centre, unit_normal};
use super::target::{Sample, Target};

/// A boundary triangle whose normal is further than this from the surface's, as a root mean square
/// over its corners, is too coarse. A bore passes with eight triangles around.
const COARSE_DEGREES: f64 = 20.0;
/// One that is further off than this at its centre does not follow the surface at all.
const ASTRAY_DEGREES: f64 = 60.0;
/// Nor does one whose centre is further from the surface than this share of its radius.
const ASTRAY_DISTANCE: f64 = 0.4;
/// A place on the surface that is more spacings than this from the boundary has been missed.
const MISSED_DISTANCE: f64 = 0.25;
/// Probes for missed places, to a square spacing.
const PROBE_DENSITY: f64 = 4.0;
/// How often the limits on refinement are lowered while the topology is wrong, and by what factor.
const DEEPENINGS: usize = 4;
const DEEPENING: f64 = 3.0;
/// So many pinches come and go by chance.
const FEW_PINCHES: usize = 50;
/// A round about halves the triangles at a fault, so this many mean that it will not go away.
const MOST_ROUNDS: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Fault {
    /// The boundary is not manifold.
    Pinched,
    /// The boundary leaves the surface or a crease.
    Astray,
    Coarse,
}

/// A wish for a new vertex.
#[derive(Clone, Copy)]
struct Request {
    fault: Fault,
    urgency: f64,
    sample: Sample,
    near: u32,
}

/// How many vertices refinement may reach.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    /// For following curvature.
    pub wanted: usize,
    /// For getting the topology right.
    pub most: usize,
}

pub(super) struct Failure {
    /// Where most was tried.
    pub place: Point,
    /// The vertices ran out, so other random points would fare no better.
    pub is_final: bool,
}

pub(super) struct Refiner<'a> {
    target: &'a Target<'a>,
    allowance: Allowance,
    mesh: Triangulation,
    /// One a vertex.
    samples: Vec<Sample>,
    segments_at: Vec<SmallVec<[u32; 2]>>,
    paths: Vec<Path>,
    segments: Vec<Segment>,
    verdicts: HashMap<[u32; 3], Option<Request>>,
    /// Divides the limits on refinement.
    depth: f64,
    /// The first vertex of the current round.
    fresh: u32,
}

impl<'a> Refiner<'a> {
    pub fn new(
        target: &'a Target<'a>,
        seeds: Seeds,
        allowance: Allowance,
        random: &mut Pcg64Mcg,
    ) -> Self {
        let mesh = Triangulation::new(&target.index.surface.extent());
        let frame = |&point| Sample { point, normal: Point::zeros(), shell: u32::MAX };
        let mut refiner = Self {
            target,
            allowance,
            samples: mesh.points.iter().map(frame).collect(),
            segments_at: vec![SmallVec::new(); mesh.points.len()],
            mesh,
            paths: seeds.paths,
            segments: Vec::new(),
            verdicts: HashMap::new(),
            depth: 1.0,
            fresh: 0,
        };
        let points: Vec<_> = seeds.samples.iter().map(|sample| sample.point).collect();
        let mut vertices = vec![None; points.len()];
        for seed in insertion_order(&points, random) {
            let cavity = refiner.mesh.cavity(points[seed], refiner.mesh.newest());
            vertices[seed] = cavity.map(|cavity| refiner.insert(cavity, seeds.samples[seed]));
        }
        for segment in seeds.segments {
            if let [Some(from), Some(to)] = segment.ends.map(|seed| vertices[seed as usize]) {
                refiner.add_segment(Segment { ends: [from, to], ..segment });
            }
        }
        refiner
    }

    /// Refines until the boundary is manifold and has the given shells, if any are given.
    pub fn run(&mut self, wanted: Option<&[i64]>, random: &mut Pcg64Mcg) -> Result<(), Failure> {
        let mut most_pinches = usize::MAX;
        for _ in 0..=DEEPENINGS {
            let probes = self.target.scatter(PROBE_DENSITY * self.depth.min(9.0), random);
            let mut boundary = self.sort_tets();
            for _ in 0..MOST_ROUNDS {
                self.fresh = self.mesh.points.len() as u32;
                self.mend_creases(&boundary);
                self.mend_faces(&boundary, random);
                if self.fresh > self.mesh.newest() {
                    self.mend_omissions(&boundary, &probes, random);
                }
                if self.fresh > self.mesh.newest() {
                    break;
                }
                boundary = self.sort_tets();
            }
            let sorted = self.mesh.states.clone();
            if pinches::open(&mut self.mesh) {
                let found = shells(&self.mesh.boundary());
                if wanted.map_or(!found.is_empty(), |wanted| wanted == found) {
                    return Ok(());
                }
            }
            self.mesh.states = sorted;
            self.depth *= DEEPENING;
            // Where a fault multiplies with refinement, going deeper only costs time.
            let pinches = non_manifold_vertices(&boundary).len();
            if self.is_spent() || pinches > most_pinches {
                break;
            }
            most_pinches = 2 * pinches + FEW_PINCHES;
        }
        Err(Failure {
            place: self.mesh.points[self.mesh.newest() as usize],
            is_final: self.is_spent(),
        })
    }

    fn is_spent(&self) -> bool {
        self.samples.len() >= self.allowance.most
    }

    /// The tets, and the crease edges with the lesser vertex first.
    pub fn finish(self) -> (Triangulation, HashSet<[u32; 2]>) {
        let edges = self.segments.iter().map(|&Segment { ends: [a, b], .. }| [a.min(b), a.max(b)]);
        (self.mesh, edges.collect())
    }

    fn insert(&mut self, cavity: Cavity, sample: Sample) -> u32 {
        self.samples.push(sample);
        self.segments_at.push(SmallVec::new());
        self.mesh.insert(cavity)
    }

    fn add_segment(&mut self, segment: Segment) {
        for end in segment.ends {
            self.segments_at[end as usize].push(self.segments.len() as u32);
        }
        self.segments.push(segment);
    }

    /// Sorts new tets into inside and outside, and returns the boundary.
    fn sort_tets(&mut self) -> Vec<[u32; 3]> {
        let Triangulation { states, tets, .. } = &mut self.mesh;
        states.par_iter_mut().zip(&*tets).with_min_len(1024).for_each(|(state, tet)| {
            if *state == State::Unsorted {
                let is_inside = tet.iter().all(|&vertex| vertex >= FRAME_VERTICES)
                    && self.target.holds(tet.map(|vertex| self.samples[vertex as usize]));
                *state = if is_inside { State::Inside } else { State::Outside };
            }
        });
        self.mesh.boundary()
    }

    /// How close to another a vertex may be put to cure a fault. Without such a limit, noise and
    /// cusps would be refined for ever.
    fn clearance(&self, fault: Fault, sample: &Sample) -> f64 {
        let (share, vertices) = match fault {
            Fault::Pinched => (0.02 / self.depth, self.allowance.most),
            Fault::Astray => (0.06 / self.depth, self.allowance.most),
            Fault::Coarse => (0.12, self.allowance.wanted),
        };
        let is_allowed = self.samples.len() < vertices;
        if is_allowed { share * self.target.finest_at(sample) } else { f64::INFINITY }
    }

    fn mend_creases(&mut self, boundary: &[[u32; 3]]) {
        let mut is_kept = vec![false; self.segments.len()];
        for ends in (0..3 * boundary.len()).map(|edge| edge_ends(boundary, edge)) {
            for &segment in &self.segments_at[ends[0] as usize] {
                is_kept[segment as usize] |=
                    self.segments[segment as usize].ends.contains(&ends[1]);
            }
        }
        for segment in (0..is_kept.len()).filter(|&segment| !is_kept[segment]) {
            self.split(segment, Fault::Pinched);
        }
    }

    /// Halves a segment, and with it those that run close beside it, so that they stay in line.
    fn split(&mut self, first: usize, fault: Fault) {
        let mut pending = vec![first];
        while let Some(index) = pending.pop() {
            let [a, b] = corners(&self.mesh.points, &self.segments[index].ends);
            let is_twin = |[c, d]: [Point; 2]| {
                let [c, d] = if (d - c).dot(&(b - a)) > 0.0 { [c, d] } else { [d, c] };
                let squared = (b - a).norm_squared();
                [c - a, d - b].iter().all(|offset| {
                    offset.norm_squared() < squared / 2.0
                        && offset.dot(&(b - a)).abs() < squared / 10.0
                })
            };
            let rim = self.halve(index, fault).unwrap_or_default();
            let nearby = rim.iter().flat_map(|&vertex| &self.segments_at[vertex as usize]);
            pending.extend(
                nearby.map(|&other| other as usize).filter(|&other| {
                    is_twin(corners(&self.mesh.points, &self.segments[other].ends))
                }),
            );
        }
    }

    /// Returns the new vertex's neighbours. A segment is halved once a round at most.
    fn halve(&mut self, index: usize, fault: Fault) -> Option<Vec<u32>> {
        let segment @ Segment { ends: [from, to], measures: [start, end], .. } =
            self.segments[index];
        let middle = (start + end) / 2.0;
        let sample = self.paths[segment.path].at(middle);
        let reach = (sample.point - self.mesh.points[from as usize]).norm();
        if reach < self.clearance(fault, &sample) || from.max(to) >= self.fresh {
            return None;
        }
        let cavity = self.mesh.cavity(sample.point, from)?;
        let rim = self.mesh.rim(&cavity);
        let vertex = self.insert(cavity, sample);
        self.segments[index] =
            Segment { ends: [from, vertex], measures: [start, middle], ..segment };
        self.segments_at[to as usize].retain(|other| *other as usize != index);
        self.segments_at[vertex as usize].push(index as u32);
        self.add_segment(Segment { ends: [vertex, to], measures: [middle, end], ..segment });
        Some(rim)
    }

    fn mend_faces(&mut self, boundary: &[[u32; 3]], random: &mut Pcg64Mcg) {
        let unseen = boundary.par_iter().filter(|&face| !self.verdicts.contains_key(face));
        let verdicts: Vec<_> = unseen.map(|&face| (face, self.judge(face))).collect();
        self.verdicts.extend(verdicts);
        let mut requests: Vec<_> = boundary.iter().filter_map(|face| self.verdicts[face]).collect();
        let pinched = non_manifold_vertices(boundary);
        for face in boundary {
            if face.iter().any(|vertex| pinched.binary_search(vertex).is_ok()) {
                requests.push(self.request(*face, Fault::Pinched, 1.0));
            }
        }
        self.grant(requests, random);
    }

    fn request(&self, face: [u32; 3], fault: Fault, weight: f64) -> Request {
        let corners = corners(&self.mesh.points, &face);
        let middle = ball_centre(corners);
        let radius = corners.iter().map(|corner| (corner - middle).norm()).fold(0.0, f64::max);
        let sample = self.target.project(&middle);
        Request { fault, urgency: weight * radius, sample, near: face[0] }
    }

    fn judge(&self, face: [u32; 3]) -> Option<Request> {
        let corners = corners(&self.mesh.points, &face);
        let (normal, middle) = (unit_normal(corners), centre(corners));
        let degrees = |sample: Sample| angle_between(&sample.normal, &normal).to_degrees();
        let radius = corners.iter().map(|corner| (corner - middle).norm()).fold(0.0, f64::max);
        let below = self.target.project(&middle);
        if degrees(below) > ASTRAY_DEGREES
            || (below.point - middle).norm() > ASTRAY_DISTANCE * radius
        {
            return Some(self.request(face, Fault::Astray, 1.0));
        }
        // Short of the corners, so as to stay on this side of a crease.
        let off = corners.map(|corner| degrees(self.target.project(&middle.lerp(&corner, 0.7))));
        let off = (off.iter().map(|angle| angle * angle).sum::<f64>() / 3.0).sqrt();
        // A chart is a triangle wide at least, so those must not be much larger than the cells.
        let is_large = self.target.field.at(&middle, radius) < radius;
        (off > COARSE_DEGREES || is_large).then(|| self.request(face, Fault::Coarse, off.max(1.0)))
    }

    /// Finds parts of the surface that the boundary does not come near, such as a filled bore.
    fn mend_omissions(&mut self, boundary: &[[u32; 3]], probes: &[Sample], random: &mut Pcg64Mcg) {
        let skin = Surface { points: self.mesh.points.clone(), triangles: boundary.to_vec() };
        let index = SurfaceIndex::new(&skin);
        let missed = probes.par_iter().filter_map(|&sample| {
            let closest = index.closest(&sample.point);
            let face = boundary.get(closest.triangle);
            let is_missed = closest.distance > MISSED_DISTANCE * self.target.finest_at(&sample)
                || skin.normal(closest.triangle).dot(&sample.normal) < -0.5;
            let near = face.map_or(0, |face| face[0]);
            let urgency = closest.distance;
            is_missed.then_some(Request { fault: Fault::Astray, urgency, sample, near })
        });
        self.grant(missed.collect(), random);
    }

    fn grant(&mut self, mut requests: Vec<Request>, random: &mut Pcg64Mcg) {
        requests.sort_by(|a, b| {
            (a.fault as u8).cmp(&(b.fault as u8)).then(b.urgency.total_cmp(&a.urgency))
        });
        for request in requests {
            let Some(near) = self.try_insert(request, self.fresh) else { continue };
            // Left out, these would turn one fault into a fault on every sheet.
            for sample in self.target.in_line_with(&request.sample, random) {
                self.try_insert(
                    Request { fault: Fault::Pinched, sample, near, ..request },
                    u32::MAX,
                );
            }
        }
    }

    /// Inserts nothing beside a vertex from `fresh` on, which may have cured the fault already.
    fn try_insert(&mut self, request: Request, fresh: u32) -> Option<u32> {
        let Request { fault, sample, near, .. } = request;
        let clearance = self.clearance(fault, &sample);
        let gap = |mesh: &Triangulation, v: u32| (mesh.points[v as usize] - sample.point).norm();
        let is_beside = |vertex: &u32| !self.samples[*vertex as usize].is_apart_from(&sample);
        if clearance.is_infinite() || is_beside(&near) && gap(&self.mesh, near) < clearance {
            return None;
        }
        let cavity = self.mesh.cavity(sample.point, near)?;
        let rim = self.mesh.rim(&cavity);
        let nearest = (rim.iter().copied())
            .filter(is_beside)
            .min_by(|&a, &b| gap(&self.mesh, a).total_cmp(&gap(&self.mesh, b)));

        if nearest.is_some_and(|vertex| vertex >= fresh || gap(&self.mesh, vertex) < clearance) {
            return None;
        }
        // A point in the sphere on a crease segment could cut it, so that is halved instead.
        let mut segments = rim.iter().flat_map(|&vertex| &self.segments_at[vertex as usize]);
        let encroached = segments.find(|&&segment| {
            let [from, to] = corners(&self.mesh.points, &self.segments[segment as usize].ends);
            (from - sample.point).dot(&(to - sample.point)) < 0.0
        });
        if let Some(&segment) = encroached {
            self.split(segment as usize, fault);
            return None;
        }
        Some(self.insert(cavity, sample))
    }
}
