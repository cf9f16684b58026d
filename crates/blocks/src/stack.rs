//! A part whose walls all run along one axis: one plan for all of it, swept from cap to cap.
//!
//! The plan is the overlay of all edges, seen along the axis. A cap is a connected piece of surface that faces up or down.
//! It has one level, and lifts its nodes from there where it is not flat, as at a chamfer or the tip of a drilled hole.

use std::collections::BTreeMap;

use hexwright_mesh::index::CellIndex;
use hexwright_mesh::topology::{NONE, distinct};
use hexwright_mesh::{Extent, HexMesh, Point, centre, corners, creases};
use hexwright_part::features::Wires;
use hexwright_proximity::closest::{blend, on_segment, on_triangle};

use crate::Failure;
use crate::facets::Facets;
use crate::section::polyline::{Vec2, in_space};
use crate::section::{Drawing, Kind, Quads, apart};
use crate::spacing::Density;
use crate::squaring::{Role, Squared, components};

/// A part with more levels is something else, such as a thread.
const MOST_LEVELS: usize = 200;
/// A level is near to a cap that is not flat if it is within this share of how far the cap rises.
const NEAR_LEVEL: f64 = 0.6;
/// A local size is looked for above no more nodes of the plan.
const MOST_LOOKS: usize = 400;

struct Cap {
    level: usize,
    faces_up: bool,
    is_flat: bool,
}

pub struct Stack {
    /// The heights of the caps, in rising order.
    pub levels: Vec<f64>,
    pub drawing: Drawing,
    pub shape: Squared,
    /// The level edges between walls.
    ledges: Wires,
    caps: Vec<Cap>,
    /// The caps' triangles with their caps, and a tree over their shadows.
    triangles: Vec<([u32; 3], usize)>,
    shadows: CellIndex,
    /// Likewise their edges that walls have too, if those have been moved.
    rims: Vec<([Point; 2], usize)>,
    rim_shadows: Wires,
    has_bodies: bool,
}

/// What is asked along the axis.
pub struct Layering<'a> {
    pub cell: f64,
    pub through: usize,
    /// The most hexes.
    pub most: usize,
    pub local: Option<&'a dyn Fn(Point) -> f64>,
    /// Edges along the axis, as the heights of their ends, that the slabs which hold them must keep.
    pub given: &'a [[f64; 2]],
}

/// The nodes of a swept plan.
pub struct Swept {
    pub heights: Vec<f64>,
    /// For each node of the plan and each height.
    pub nodes: Vec<u32>,
}

impl Stack {
    /// `None` if a cap has no rim, or there are too many levels.
    pub fn new(shape: Squared, facets: &Facets) -> Option<Self> {
        let (has_faces, has_bodies) = (facets.has_faces, facets.has_bodies);
        let Squared { points, upright, triangles, roles, tolerance, .. } = &shape;
        let mut drawing = Drawing { tolerance: *tolerance, ..Drawing::default() };
        let (mut outlines, mut edges, mut ledges, mut rims) =
            (Vec::new(), Vec::new(), Vec::new(), vec![Vec::new(); roles.len()]);
        for &(ends, sides, is_edge) in &shape.edges {
            match sides.map(|it| roles[it]) {
                [Role::Turned, _] | [_, Role::Turned] => {}
                [near, far] if near.faces_up() != far.faces_up() => {
                    outlines.push(ends);
                    sides.iter().for_each(|&it| rims[it].extend(ends));
                }
                _ if !is_edge => {}
                [Role::Cap { .. }, _] => edges.push(ends),
                _ if shape.is_level(ends) => ledges.push(corners(upright, &ends)),
                // One that slants across an upright wall is where a leaning one ends, or is let go.
                _ => {
                    let [from, to] = corners(upright, &ends);
                    drawing
                        .marks
                        .extend(((to - from).xy().norm() < *tolerance).then_some(from.xy()));
                    let rough = ends.iter().filter(|&&it| !shape.is_exact(it));
                    drawing.rough.extend(rough.map(|&it| upright[it as usize].xy()));
                }
            }
        }
        // Of two strokes that are alike the first counts, so the exact ones lead.
        let lines = [(&shape.rims, Kind::Wall), (&outlines, Kind::Wall), (&edges, Kind::Edge)];
        let mut chains = Vec::from_iter(lines.iter().flat_map(|&(edges, kind)| {
            creases::chain(points, edges).into_iter().map(move |it| (it, kind))
        }));
        let is_rough = |chain: &[u32]| {
            2 * chain.iter().filter(|&&it| shape.is_exact(it)).count() < chain.len()
        };
        chains.sort_by_cached_key(|it| is_rough(&it.0));
        for (chain, kind) in chains {
            let line = Vec::from_iter(chain.iter().map(|&it| upright[it as usize].xy()));
            match is_rough(&chain) {
                true => drawing.trace_roughly(line, kind),
                false => drawing.trace(line, kind, has_faces),
            }
        }

        // A cap's level is that of its largest flat triangle, or else that of its cuts or its rim.
        let is_joined =
            |[near, far]: &[usize; 2]| roles[*near].faces_up() == roles[*far].faces_up();
        let found =
            components(roles.len(), shape.edges.iter().map(|it| it.1).filter(is_joined), |it| {
                roles[it].faces_up().is_some()
            });
        let height = |members: &Vec<usize>| {
            // One that goes on from what is turned has its level there.
            let joint = Vec2::new(0.6, 0.8) * shape.radius;
            let mut beside = members
                .iter()
                .filter(|_| shape.radius > 0.0)
                .map(|&it| under(corners(points, &triangles[it]), joint));
            if let Some((_, height)) = beside.find(|it| it.0 < (1e-4 * tolerance).powi(2)) {
                return Some((height, f64::MAX));
            }
            let flat = members
                .iter()
                .filter(|&&it| matches!(roles[it], Role::Cap { is_flat: true, .. }))
                .map(|&it| {
                    let own @ [a, b, c] = corners(points, &triangles[it]);
                    (centre(own).z, (b - a).cross(&(c - a)).norm())
                });
            let mut rim =
                Vec::from_iter(members.iter().flat_map(|&it| &rims[it]).map(|&it| it as usize));
            if rim.iter().any(|&it| it >= shape.own_points) {
                rim.retain(|&it| it >= shape.own_points);
            }
            let [low, high] =
                [f64::min, f64::max].map(|pick| rim.iter().map(|&it| points[it].z).reduce(pick));
            // A facet or two on the crest of a bend are no flat.
            let flat = Vec::from_iter(flat);
            let whole: f64 = members
                .iter()
                .map(|&it| corners(points, &triangles[it]))
                .map(|[a, b, c]| (b - a).cross(&(c - a)).norm())
                .sum();
            let largest = flat.iter().copied().max_by_key(|it| it.1.to_bits());
            largest
                .filter(|_| flat.iter().map(|it| it.1).sum::<f64>() > 0.2 * whole)
                .or(Some(((low? + high?) / 2.0, 0.0)))
        };
        let own_heights = found.iter().map(height).collect::<Option<Vec<_>>>()?;
        let is_flat = |it: &&(f64, f64)| it.1 > 0.0;
        let mut heights = Vec::from_iter(
            ledges
                .iter()
                .map(|it| (it[0].z, 0.0))
                .chain(own_heights.iter().filter(is_flat).copied()),
        );
        heights.sort_by(|a, b| a.0.total_cmp(&b.0));
        let largest =
            |alike: &[(f64, f64)]| alike.iter().max_by_key(|it| it.1.to_bits()).map(|it| it.0);
        let mut levels =
            Vec::from_iter(heights.chunk_by(|a, b| b.0 - a.0 < *tolerance).filter_map(largest));
        // Any other is lifted anyway, so it takes a level that is near, and spares the mesh a thin layer.
        for (members, &(height, _)) in found.iter().zip(&own_heights).filter(|it| !is_flat(&it.1)) {
            let rises = members
                .iter()
                .flat_map(|&it| corners(points, &triangles[it]))
                .map(|it| (it.z - height).abs());
            let reach = rises.fold(0.0, f64::max) * NEAR_LEVEL + tolerance;
            if levels.iter().all(|it| (it - height).abs() > reach) {
                levels.insert(levels.partition_point(|&it| it < height), height);
            }
        }
        (2..=MOST_LEVELS).contains(&levels.len()).then_some(())?;
        let level = |height: f64| {
            (0..levels.len()).min_by_key(|&it| (levels[it] - height).abs().to_bits()).unwrap_or(0)
        };
        let cap = |(members, (height, _)): (&Vec<usize>, (f64, f64))| {
            let (level, mut vertices) =
                (level(height), members.iter().flat_map(|&it| triangles[it]));
            let is_flat =
                vertices.all(|it| (points[it as usize].z - levels[level]).abs() < 0.01 * tolerance);
            Cap { level, faces_up: roles[members[0]].faces_up() == Some(true), is_flat }
        };
        let (caps, ledges) = (
            found.iter().zip(own_heights).map(cap).collect(),
            Wires::new(ledges.iter().map(|it| &it[..])),
        );
        let members = found
            .iter()
            .enumerate()
            .flat_map(|(cap, it)| it.iter().map(move |&it| (triangles[it], cap)));
        let of_cap = |(cap, members): (usize, &Vec<usize>)| {
            Vec::from_iter(
                members
                    .iter()
                    .flat_map(|&it| rims[it].as_chunks().0)
                    .map(|it: &[u32; 2]| (*it, cap)),
            )
        };
        let moved = found
            .iter()
            .enumerate()
            .flat_map(of_cap)
            .filter(|it| corners(upright, &it.0) != corners(points, &it.0));
        let rims = Vec::from_iter(moved.map(|(ends, cap)| (corners(upright, &ends), cap)));
        let rim_shadows = Vec::from_iter(rims.iter().map(|it| it.0.map(|it| in_space(it.xy()))));
        let rim_shadows = Wires::new(rim_shadows.iter().map(|it| &it[..]));
        let triangles = Vec::from_iter(members);
        let flattened = Vec::from_iter(upright.iter().map(|it| in_space(it.xy())));
        let shadows = CellIndex::new(&flattened, &Vec::from_iter(triangles.iter().map(|it| it.0)));
        Some(Self {
            levels,
            drawing,
            shape,
            ledges,
            caps,
            triangles,
            shadows,
            rims,
            rim_shadows,
            has_bodies,
        })
    }

    /// Whether it has only upright walls and flat caps.
    pub fn is_plain(&self) -> bool {
        self.caps.iter().all(|it| it.is_flat) && !self.shape.roles.contains(&Role::Leaning)
    }

    /// Whether it has no step, pocket or boss.
    pub fn has_two_caps(&self) -> bool {
        self.caps.len() == 2
    }

    /// Halfway between its outermost flat caps.
    pub fn middle(&self) -> f64 {
        let flats = || self.caps.iter().filter(|it| it.is_flat).map(|it| self.levels[it.level]);
        let ends = flats().reduce(f64::min).zip(flats().reduce(f64::max)).filter(|it| it.0 < it.1);
        let (low, high) = ends.unwrap_or((self.levels[0], self.levels[self.levels.len() - 1]));
        (low + high) / 2.0
    }

    /// Those that go all the way through.
    pub fn round_holes(&self) -> usize {
        let Drawing { strokes, tolerance, .. } = &self.drawing;
        let circles = strokes
            .iter()
            .filter(|it| it.line.is_loop())
            .filter_map(|it| Some((it.line.centre(*tolerance)?, it.line.points[0])));
        let is_hole = |&(centre, rim): &(Vec2, Vec2)| {
            self.column(centre).is_empty() && !self.column(centre.lerp(&rim, 1.05)).is_empty()
        };
        apart(circles.filter(is_hole).map(|it| it.0), 10.0 * tolerance).len()
    }

    fn under(&self, triangle: usize, point: Vec2) -> (f64, f64) {
        under(corners(&self.shape.upright, &self.triangles[triangle].0), point)
    }

    /// The caps above a point of the plan, from the lowest on.
    pub fn column(&self, point: Vec2) -> Vec<usize> {
        // Where a rim has moved over some triangles, those lie face down and cancel the ones that cover them.
        let mut hits = BTreeMap::new();
        self.shadows.overlapping(&Extent::around(&[in_space(point)]), |triangle| {
            let ((vertices, cap), (squared, height)) =
                (self.triangles[triangle], self.under(triangle, point));
            if squared < (1e-4 * self.drawing.tolerance).powi(2) {
                let [a, b, c] = corners(&self.shape.upright, &vertices);
                hits.entry(cap).or_insert((height, 0.0)).1 += (b - a).cross(&(c - a)).z.signum();
            }
        });
        let mut hits = Vec::from_iter(hits.into_iter().filter(|it| it.1.1 != 0.0));
        hits.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
        hits.into_iter().map(|it| it.0).collect()
    }

    /// Each two caps of a column that follow each other with some body between them. `None` unless every body ends.
    fn spans(&self, mut column: Vec<usize>) -> Option<Vec<[usize; 2]>> {
        column.sort_by_key(|&it| (self.caps[it].level, !self.caps[it].faces_up));
        let (mut depth, mut spans) = (0u32, Vec::new());
        for (at, &cap) in column.iter().enumerate() {
            depth = depth.checked_add_signed(if self.caps[cap].faces_up { -1 } else { 1 })?;
            let next = column
                .get(at + 1)
                .filter(|&&it| depth > 0 && self.caps[it].level > self.caps[cap].level);
            spans.extend(next.map(|&it| [cap, it]));
        }
        (depth == 0).then_some(spans)
    }

    /// How far above its level a cap is.
    fn lift(&self, cap: usize, point: Vec2) -> f64 {
        let measure = |it: usize| {
            if self.triangles[it].1 == cap { self.under(it, point) } else { (f64::MAX, 0.0) }
        };
        if self.caps[cap].is_flat {
            return 0.0;
        }
        // A rim that has been moved lies over some of its own cap.
        let on_rim = self
            .rim_shadows
            .closest(&in_space(point), self.drawing.tolerance, |it| self.rims[it].1 == cap);
        let on_rim = on_rim.map(|(edge, _)| self.rims[edge].0).map(|[from, to]| {
            from.lerp(&to, on_segment(in_space(point), [from, to].map(|it| in_space(it.xy())))).z
        });
        let height = on_rim.or_else(|| Some(self.shadows.nearest(&in_space(point), measure)?.1));
        height.map_or(0.0, |it| it - self.levels[self.caps[cap].level])
    }

    /// The heights of all layers of nodes, and the place among them of each level.
    fn layers(
        &self,
        plan: &Quads,
        spans: &[[usize; 2]],
        layering: &Layering,
    ) -> Option<(Vec<f64>, Vec<usize>)> {
        let (mut heights, mut places) = (vec![self.levels[0]], vec![0]);
        for (slab, &[low, high]) in self.levels.array_windows().enumerate() {
            let size = |share: f64| {
                let points = plan
                    .points
                    .iter()
                    .step_by(plan.points.len().div_ceil(MOST_LOOKS))
                    .map(|it| it.push(low + share * (high - low)));
                layering
                    .local
                    .map_or(layering.cell, |local| points.map(local).fold(layering.cell, f64::min))
            };
            let density = Density::new(|it| (high - low) / size(it), layering.local.is_some());
            let around = spans.iter().filter(|it| (it[0]..it[1]).contains(&slab));
            let thinnest = around
                .map(|it| self.levels[it[1]] - self.levels[it[0]])
                .fold(f64::INFINITY, f64::min);
            let through =
                (layering.through as f64 * (high - low) / thinnest - 1e-3).ceil() as usize;
            let given =
                layering.given.iter().filter(|it| (low..high).contains(&((it[0] + it[1]) / 2.0)));
            let mut inner = Vec::from_iter(given.map(|it| it[0].max(it[1])));
            inner.sort_by(f64::total_cmp);
            (density.count() <= layering.most).then_some(())?;
            if inner.pop().is_none() {
                inner.extend(
                    density
                        .shares(density.count().max(through))
                        .iter()
                        .map(|it| low + it * (high - low)),
                );
            }
            heights.extend(inner.into_iter().chain([high]));
            places.push(heights.len() - 1);
        }
        Some((heights, places))
    }

    /// Adds the hexes above the regions of a plan that `is_own`.
    pub fn sweep(
        &self,
        mesh: &mut HexMesh,
        plan: &Quads,
        is_own: impl Fn(Vec2) -> bool,
        layering: &Layering,
    ) -> Result<Swept, Failure> {
        let level = |cap: usize| self.caps[cap].level;
        let pairs = |&sample: &Vec2| {
            let column = if is_own(sample) { self.column(sample) } else { Vec::new() };
            if self.has_bodies {
                return self.spans(column).ok_or(Failure::NoBlocks(sample.push(self.levels[0])));
            }
            let (pairs, rest) = column.as_chunks();
            let is_sound = column.array_windows().all(|&[a, b]| level(a) < level(b))
                && pairs.iter().all(|&[a, b]| !self.caps[a].faces_up && self.caps[b].faces_up);
            (is_sound && rest.is_empty())
                .then(|| pairs.to_vec())
                .ok_or(Failure::NoBlocks(sample.push(self.levels[0])))
        };
        let columns = plan.samples.iter().map(pairs).collect::<Result<Vec<_>, _>>()?;
        let spans = distinct(columns.iter().flatten().map(|it| it.map(level)));
        let (heights, places) = self.layers(plan, &spans, layering).ok_or(Failure::TooMany)?;
        let pairs = plan.regions.iter().flat_map(|&it| &columns[it as usize]);
        let count: usize = pairs.map(|&[low, high]| places[level(high)] - places[level(low)]).sum();
        (count <= layering.most).then_some(()).ok_or(Failure::TooMany)?;
        let mut nodes = vec![NONE; plan.points.len() * heights.len()];
        let mut caps_at = vec![Vec::new(); plan.points.len()];
        for (quad, &region) in plan.quads.iter().zip(&plan.regions) {
            for &[low, high] in &columns[region as usize] {
                quad.iter().for_each(|&it| caps_at[it as usize].extend([low, high]));
                mesh.hexes.extend((places[level(low)]..places[level(high)]).map(|layer| {
                    std::array::from_fn(|corner| {
                        let (node, layer) = (quad[corner % 4] as usize, layer + corner / 4);
                        let number = &mut nodes[node * heights.len() + layer];
                        if *number == NONE {
                            *number = mesh.points.len() as u32;
                            mesh.points.push(plan.points[node].push(heights[layer]));
                        }
                        *number
                    })
                }));
            }
        }
        let is_lifted = |it: &(usize, Vec<usize>)| it.1.iter().any(|&it| !self.caps[it].is_flat);
        for (node, mut caps) in caps_at.into_iter().enumerate().filter(is_lifted) {
            caps.sort_by_key(|&it| (level(it), self.caps[it].is_flat));
            caps.dedup_by_key(|it| level(*it));
            let mut held = Vec::from_iter(
                caps.iter().map(|&it| (places[level(it)], self.lift(it, plan.points[node]))),
            );
            // The edges in walls stay where they are, unless a cap has been lifted past them.
            let is_ledge = |it: &&usize| {
                self.ledges
                    .closest(
                        &plan.points[node].push(heights[**it]),
                        3.0 * self.drawing.tolerance,
                        |_| true,
                    )
                    .is_some()
            };
            for &layer in places.iter().filter(is_ledge) {
                let (at, height) =
                    (held.partition_point(|it| it.0 < layer), |it: &(usize, f64)| {
                        heights[it.0] + it.1
                    });
                let room = held.get(at.wrapping_sub(1)).zip(held.get(at).filter(|it| it.0 > layer));
                if room.is_some_and(|(below, above)| {
                    (heights[layer] - height(below)).min(height(above) - heights[layer])
                        > self.drawing.tolerance
                }) {
                    held.insert(at, (layer, 0.0));
                }
            }
            for &[(low, below), (high, above)] in held.array_windows() {
                for layer in (low..=high).filter(|it| nodes[node * heights.len() + it] != NONE) {
                    let share = (heights[layer] - heights[low]) / (heights[high] - heights[low]);
                    mesh.points[nodes[node * heights.len() + layer] as usize].z =
                        heights[layer] + below + share * (above - below);
                }
            }
        }
        Ok(Swept { heights, nodes })
    }
}

/// How far a point is from a triangle's shadow, squared, and the triangle's height there.
fn under(corners: [Point; 3], point: Vec2) -> (f64, f64) {
    let found = blend(corners, on_triangle(in_space(point), corners.map(|it| in_space(it.xy()))));
    ((found.xy() - point).norm_squared(), found.z)
}
