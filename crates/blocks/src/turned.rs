//! What is turned about an axis: its profile, swept round.
//!
//! Where the profile lies on the axis, its first columns give way to a disc of quads, so that no hex is a wedge.

use std::f64::consts::{PI, TAU};

use hexwright_mesh::topology::{NONE, edge_ends, edge_twins};
use hexwright_mesh::{HexMesh, Point, corners};

use crate::Failure;
use crate::axes::Frame;
use crate::facets::{Facets, UPRIGHT};
use crate::section::polyline::{Polyline, Vec2, distance_to, heading, left, unit};
use crate::section::{Drawing, Kind, Quads};
use crate::stack::Swept;

/// The sines of the angles by which a normal may miss the axis: at a facet's corners, as on a circle of 12 sides, and at
/// its middle, which holds near the axis too.
const MISSING: [f64; 2] = [0.28, 0.5];
/// In tolerances: the height of a sliver.
const SLIVER: f64 = 20.0;
/// In tolerances: nearer to the axis, a corner says nothing.
const ON_THE_AXIS: f64 = 60.0;
/// A face that has less than this along the axis, and is not upright, is better turned than stacked.
const STEEP: f64 = 0.62;
/// A disc's cells may be so many times as long as those of the columns that it replaces.
const COARSER: f64 = 1.5;
/// In radians.
const SLIGHT: f64 = 1e-6;

/// How much of a part is turned about an axis.
#[derive(Clone, Copy, Debug)]
pub struct Turned {
    /// A sector starts at its x.
    pub frame: Frame,
    pub angle: f64,
    pub radius: f64,
    /// Otherwise a stack goes on beyond the radius.
    pub is_whole: bool,
}

impl Turned {
    /// `None` if nothing is, or only what a stack does as well.
    pub fn about(facets: &Facets, frame: Frame) -> Option<Self> {
        let (surface, tolerance) = (facets.surface, facets.tolerance);
        let points = Vec::from_iter(surface.points.iter().map(|it| frame.local(it).xy()));
        let normals = Vec::from_iter(facets.normals.iter().map(|it| frame.axes.tr_mul(it)));
        let shadow = |triangle: usize| surface.triangles[triangle].map(|it| points[it as usize]);
        let reach = |triangle: usize| shadow(triangle).iter().map(Vec2::norm).fold(0.0, f64::max);
        let is_square = |triangle: usize| {
            let miss = |it: Vec2| it.perp(&normals[triangle].xy()).abs() / it.norm();
            let far = shadow(triangle).into_iter().filter(|it| it.norm() > ON_THE_AXIS * tolerance);
            let middle = shadow(triangle).iter().sum::<Vec2>() + Vec2::repeat(tolerance);
            far.map(miss).all(|it| it < MISSING[0]) && miss(middle) < MISSING[1]
        };
        let mut is_turned = Vec::from_iter((0..normals.len()).map(is_square));
        // The normal of a sliver on a doubly curved face may point anywhere. It goes with its neighbours.
        for _ in 0..2 {
            let goes_along = |triangle: usize| {
                let [a, b, c] = surface.corners(triangle);
                let longest = [b - a, c - b, a - c].iter().map(Point::norm).fold(0.0, f64::max);
                let beside = (3 * triangle..3 * triangle + 3).filter(|&it| {
                    is_turned[facets.twins[it] as usize / 3] && !facets.is_crease(it)
                });
                2.0 * facets.areas[triangle] < SLIVER * tolerance * longest && beside.count() > 1
            };
            is_turned = (0..normals.len()).map(|it| is_turned[it] || goes_along(it)).collect();
        }
        let (own, others): (Vec<_>, Vec<_>) = (0..normals.len()).partition(|&it| is_turned[it]);
        let radius = points.iter().map(Vec2::norm).fold(0.0, f64::max);
        let whole = Self { frame, angle: TAU, radius, is_whole: true };
        if others.is_empty() {
            return Some(whole);
        }
        // A sector has two flat faces through the axis. Its first looks clockwise.
        let side = |&triangle: &usize| {
            let (normal, middle) = (normals[triangle].xy(), shadow(triangle).iter().sum::<Vec2>());
            (middle.perp(&normal) > 0.0, left(normal) * left(normal).dot(&middle).signum())
        };
        let sides = [false, true].map(|is_last| {
            others
                .iter()
                .filter(|it| side(it).0 == is_last)
                .max_by_key(|&&it| facets.areas[it].to_bits())
                .map(|it| side(it).1)
        });
        if let [Some(first), Some(last)] = sides {
            let is_on =
                |side: Vec2, it: usize| shadow(it).iter().all(|it| side.perp(it).abs() < tolerance);
            if others.iter().all(|&it| is_on(first, it) || is_on(last, it)) {
                let angle = (heading(last) - heading(first)).rem_euclid(TAU);
                return Some(Self { frame: frame.turned(heading(first)), angle, ..whole });
            }
        }
        let nearest = |&it: &usize| {
            (0..3).map(move |at| {
                distance_to([shadow(it)[at], shadow(it)[(at + 1) % 3]], Vec2::zeros())
            })
        };
        let limit = others.iter().flat_map(nearest).fold(radius, f64::min);
        let leans = facets.over_faces(|it| normals[it].z.abs());
        let inner = Vec::from_iter(own.into_iter().filter(|&it| reach(it) < limit));
        let steep = inner.iter().filter(|&&it| leans[it] > UPRIGHT && normals[it].z.abs() < STEEP);
        let least = steep.map(|&it| reach(it)).reduce(f64::max)?;
        // The two meet in the first wide gap between the circles beyond the steep faces.
        let mut radii = Vec::from_iter(
            inner
                .iter()
                .filter(|&&it| leans[it] < 1.0 - 1e-6)
                .flat_map(|&it| shadow(it))
                .map(|it| it.norm()),
        );
        radii.retain(|&it| it >= least);
        radii.push(limit);
        radii.sort_by(f64::total_cmp);
        let widest = radii.array_windows().map(|[a, b]| b - a).fold(10.0 * tolerance, f64::max);
        let [low, high] = radii.array_windows().find(|[a, b]| b - a > 0.5 * widest)?;
        Some(Self { radius: low + 0.45 * (high - low), is_whole: false, ..whole })
    }

    /// The half plane that stands for all. It is off the seams that a part is likely to have.
    fn meridian(&self) -> Frame {
        self.frame.turned(0.4683 * self.angle.min(PI))
    }

    /// Of the profile, whose x is the radius and whose y is the height.
    pub fn holds(&self, facets: &Facets, point: Vec2) -> bool {
        let place = self.meridian().global(&Point::new(point.x, 0.0, point.y));
        point.x > 0.0 && point.x < self.radius && facets.surface.index().contains(&place)
    }

    /// The profile, with nodes at the `levels` of a stack that goes on from it.
    pub fn drawing(&self, facets: &Facets, levels: &[f64]) -> Drawing {
        let meridian = self.meridian();
        let points = Vec::from_iter(facets.surface.points.iter().map(|it| meridian.local(it)));
        let ends = |side: usize| corners(&points, &facets.ends(side));
        let is_rising = |side: &usize| ends(*side)[0].y < 0.0 && ends(*side)[1].y >= 0.0;
        let tolerance = facets.tolerance;
        // Its place and those of its edge's ends in the profile, and whether that is an edge of the part.
        let crossing = |side: usize| {
            let [from, to] = ends(side);
            let share = from.y / (from.y - to.y);
            let point = from.lerp(&to, share);
            let [mut from, mut to] =
                [from, to].map(|it| Vec2::new(it.xy().norm().copysign(point.x), it.z));
            // The sides of a sector are crossed only at the axis.
            if self.angle < TAU && point.x.abs() < tolerance {
                (from, to) = (point.xz(), point.xz());
            }
            let is_edge =
                if facets.has_faces { facets.is_edge[side] } else { facets.is_crease(side) };
            (from.lerp(&to, share), [from, to], is_edge && (to - from).norm() < 0.1 * tolerance)
        };
        // Only a facet's corners are on the part. The crossings put those in order.
        let through_corners = |crossings: &[(Vec2, [Vec2; 2], bool)]| {
            let rough = Polyline::new(crossings.iter().map(|it| it.0).collect())
                .simplified(2.0 * tolerance);
            let corners = crossings.iter().flat_map(|it| it.1).map(|it| (rough.project(it), it));
            let is_inner = |(station, gap): (f64, f64)| {
                station.min(rough.length() - station) > 3.0 * tolerance && gap < 20.0 * tolerance
            };
            let mut corners = Vec::from_iter(corners.filter(|it| is_inner(it.0)));
            corners.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
            corners.dedup_by(|a, b| a.0.0 - b.0.0 < 3.0 * tolerance);
            let [first, last] = rough.ends();
            [first].into_iter().chain(corners.into_iter().map(|it| it.1)).chain([last]).collect()
        };
        let onward = |side: &usize| {
            let triangle = facets.twins[*side] as usize / 3;
            (3 * triangle..3 * triangle + 3).find(is_rising)
        };
        let (mut drawing, mut is_seen) =
            (Drawing { tolerance, ..Drawing::default() }, vec![false; facets.twins.len()]);
        for first in (0..facets.twins.len()).filter(is_rising) {
            let sides = std::iter::successors(Some(first), onward);
            let mut ring = Vec::from_iter(
                sides.take_while(|&it| !std::mem::replace(&mut is_seen[it], true)).map(crossing),
            );
            let start = ring
                .iter()
                .position(|it| it.2)
                .or(ring.iter().position(|it| it.0.x < 0.0))
                .unwrap_or(0);
            ring.rotate_left(start);
            ring.extend(ring.first().copied());
            let breaks = Vec::from_iter(
                (0..ring.len()).filter(|&it| ring[it].2 || it % (ring.len() - 1) == 0),
            );
            for &[from, to] in breaks
                .array_windows()
                .filter(|it| ring[it[0]..=it[1]].iter().any(|it| it.0.x > tolerance))
            {
                drawing.trace(through_corners(&ring[from..=to]), Kind::Wall, facets.has_faces);
            }
        }
        let far = points.iter().map(|it| 2.0 * it.z.abs()).fold(0.0, f64::max);
        drawing.add(vec![Vec2::new(0.0, -far), Vec2::new(0.0, far)], Kind::Mirror);
        if !self.is_whole {
            drawing
                .add(vec![Vec2::new(self.radius, -far), Vec2::new(self.radius, far)], Kind::Edge);
            drawing.marks.extend(levels.iter().map(|&it| Vec2::new(self.radius, it)));
        }
        drawing
    }

    /// Its outline in the plan.
    pub fn draw_rim(&self, drawing: &mut Drawing) {
        let arc = Polyline::arc(self.radius, self.angle);
        for end in arc.ends().into_iter().filter(|_| !arc.is_loop()) {
            drawing.add(vec![Vec2::zeros(), end], Kind::Edge);
        }
        drawing.add(arc.points, Kind::Edge);
    }

    fn is_at_rim(&self, radius: f64) -> bool {
        (radius / self.radius - 1.0).abs() < 2e-4
    }

    /// Its nodes in a plan, counter-clockwise.
    fn rim(&self, plan: &Quads) -> Vec<usize> {
        let mut rim = Vec::from_iter(
            (0..plan.points.len()).filter(|&it| self.is_at_rim(plan.points[it].norm())),
        );
        rim.sort_by_key(|&it| azimuth(plan.points[it]).to_bits());
        rim
    }

    /// Turns the nodes of a disc so that those on its rim are equally far apart, since smoothing has slid them.
    pub fn space_evenly(&self, disc: &mut Quads) {
        let mut angles = Vec::from_iter(self.rim(disc).iter().map(|&it| azimuth(disc.points[it])));
        let Some(&first) = angles.first() else { return };
        angles.extend((self.angle == TAU).then_some(first + TAU));
        let step = self.angle / (angles.len() - 1) as f64;
        for point in &mut disc.points {
            let own = first + (azimuth(*point) - first + SLIGHT).rem_euclid(TAU) - SLIGHT;
            let at = angles.partition_point(|&it| it <= own).clamp(1, angles.len() - 1);
            let share = (own - angles[at - 1]) / (angles[at] - angles[at - 1]);
            *point = point.norm() * unit(first - SLIGHT + step * ((at - 1) as f64 + share));
        }
    }

    /// The heights of a profile's edges that a stack goes on from.
    pub fn shared_edges(&self, profile: &Quads) -> Vec<[f64; 2]> {
        let edges = (0..4 * profile.quads.len())
            .map(|it| edge_ends(&profile.quads, it).map(|it| profile.points[it as usize]));
        edges
            .filter(|it| it.iter().all(|it| self.is_at_rim(it.x)))
            .map(|it| it.map(|it| it.y))
            .collect()
    }

    /// Adds the hexes. The `plan` has the rim's nodes, and the disc inside them if one is needed.
    pub fn sweep(
        &self,
        mesh: &mut HexMesh,
        [profile, plan]: [&Quads; 2],
        stack: Option<&Swept>,
        most: usize,
    ) -> Result<(), Failure> {
        let failure = |point: Vec2| Failure::NoBlocks(Point::new(point.x, 0.0, point.y));
        let rim = self.rim(plan);
        let place = |point: Vec2, node: usize| {
            (point.x * plan.points[node].try_normalize(0.0).unwrap_or_default()).push(point.y)
        };
        (mesh.hexes.len() + profile.quads.len() * rim.len() <= 2 * most)
            .then_some(())
            .ok_or(Failure::TooMany)?;
        let mut rings = vec![NONE; profile.points.len() * rim.len()];
        for (node, point) in profile.points.iter().enumerate().filter(|it| self.is_at_rim(it.1.x)) {
            let Some(Swept { heights, nodes }) = stack else { break };
            let layer = (0..heights.len())
                .min_by_key(|&it| (heights[it] - point.y).abs().to_bits())
                .unwrap_or(0);
            for (step, &own) in rim.iter().enumerate() {
                let number = Some(nodes[own * heights.len() + layer])
                    .filter(|&it| it != NONE)
                    .ok_or(failure(*point))?;
                rings[node * rim.len() + step] = number;
            }
        }
        let mut ring = |mesh: &mut HexMesh, node: u32, step: usize| {
            let number = &mut rings[node as usize * rim.len() + step % rim.len()];
            if *number == NONE {
                *number = mesh.points.len() as u32;
                mesh.points.push(place(profile.points[node as usize], rim[step % rim.len()]));
            }
            *number
        };

        let is_in_disc = |it: &(&[u32; 4], &u32)| plan.samples[*it.1 as usize].norm() < self.radius;
        let disc =
            Vec::from_iter(plan.quads.iter().zip(&plan.regions).filter(is_in_disc).map(|it| *it.0));
        let radial = |edge: usize| {
            let [from, to] = edge_ends(&disc, edge).map(|it| plan.points[it as usize].norm());
            (to - from).abs() / self.radius
        };
        let mut is_replaced = vec![false; profile.quads.len()];
        for rows in cores(
            profile,
            (0..4 * disc.len()).map(radial).fold(0.0, f64::max),
            1e-6 * self.radius,
            &mut is_replaced,
        )
        .map_err(failure)?
        {
            (mesh.hexes.len() + (rows.len() - 1) * disc.len() <= most)
                .then_some(())
                .ok_or(Failure::TooMany)?;
            let mut below: Vec<u32> = Vec::new();
            for row in rows {
                let line =
                    Polyline::new(row.iter().map(|&it| profile.points[it as usize]).collect());
                let mut numbers = vec![NONE; plan.points.len()];
                rim.iter()
                    .enumerate()
                    .for_each(|(step, &it)| numbers[it] = ring(mesh, row[row.len() - 1], step));
                for node in disc.as_flattened().iter().map(|&it| it as usize) {
                    if numbers[node] == NONE {
                        numbers[node] = mesh.points.len() as u32;
                        mesh.points.push(place(
                            line.at(line.length() * plan.points[node].norm() / self.radius),
                            node,
                        ));
                    }
                }
                let hex = |quad: &[u32; 4]| {
                    std::array::from_fn(|it| [&below, &numbers][it / 4][quad[it % 4] as usize])
                };
                mesh.hexes.extend(disc.iter().filter(|_| !below.is_empty()).map(hex));
                below = numbers;
            }
        }
        for (quad, _) in profile.quads.iter().zip(is_replaced).filter(|it| !it.1) {
            for step in 0..rim.len() - usize::from(self.angle < TAU) {
                let hex = std::array::from_fn(|it| ring(mesh, quad[it % 4], step + 1 - it / 4));
                mesh.hexes.push(hex);
            }
        }
        (mesh.hexes.len() <= most).then_some(()).ok_or(Failure::TooMany)
    }
}

/// A point that is on the x axis but for rounding comes first.
fn azimuth(point: Vec2) -> f64 {
    (heading(point) + SLIGHT).rem_euclid(TAU)
}

/// For each stretch of a profile on the axis, the rows of nodes that a disc replaces, upward and each from the axis on.
/// The disc's cells are up to a `share` of its radius.
fn cores(
    profile: &Quads,
    share: f64,
    tolerance: f64,
    is_replaced: &mut [bool],
) -> Result<Vec<Vec<Vec<u32>>>, Vec2> {
    let (twins, point) = (edge_twins(&profile.quads), |node: u32| profile.points[node as usize]);
    let ends = |edge: usize| edge_ends(&profile.quads, edge);
    let turned = |edge: usize, by: usize| edge - edge % 4 + (edge + by) % 4;
    // These run downward.
    let mut edges = Vec::from_iter(
        (0..twins.len())
            .filter(|&it| twins[it] == NONE && ends(it).iter().all(|&it| point(it).x < tolerance)),
    );
    edges.sort_by(|&a, &b| point(ends(a)[0]).y.total_cmp(&point(ends(b)[0]).y));
    let core = |first: &[usize]| {
        let mut column = first.to_vec();
        let mut rows = Vec::from_iter(
            [ends(first[0])[1]]
                .into_iter()
                .chain(first.iter().map(|&it| ends(it)[0]))
                .map(|it| vec![it]),
        );
        loop {
            let far = Vec::from_iter(column.iter().map(|&it| turned(it, 2)));
            let line = Vec::from_iter(
                [ends(far[0])[0]].into_iter().chain(far.iter().map(|&it| ends(it)[1])),
            );
            let is_fine_enough = |(row, &next): (&Vec<u32>, &u32)| {
                let cells = row
                    .iter()
                    .zip(row[1..].iter().chain([&next]))
                    .map(|it| (point(*it.1) - point(*it.0)).norm());
                row.len() == 1
                    || share * (point(next) - point(row[0])).norm()
                        < COARSER * cells.fold(0.0, f64::max)
            };
            let is_regular = far.array_windows().all(|&[a, b]| ends(a)[1] == ends(b)[0])
                && [turned(column[0], 1), turned(column[column.len() - 1], 3)]
                    .iter()
                    .all(|&it| twins[it] == NONE);
            if !(is_regular && rows.iter().zip(&line).all(is_fine_enough)) {
                break;
            }
            rows.iter_mut().zip(&line).for_each(|(row, &node)| row.push(node));
            column.iter().for_each(|it| is_replaced[it / 4] = true);
            let is_corner =
                |node: u32| profile.corners.binary_search(&profile.sources[node as usize]).is_ok();
            if is_corner(line[0])
                || is_corner(line[line.len() - 1])
                || far.iter().any(|&it| twins[it] == NONE)
            {
                break;
            }
            column = far.iter().map(|&it| twins[it] as usize).collect();
        }
        if rows[0].len() > 1 { Ok(rows) } else { Err(point(rows[0][0])) }
    };
    edges.chunk_by(|&a, &b| ends(a)[0] == ends(b)[1]).map(core).collect()
}
